"""Whether a request is answered, and accepted or refused as it should be."""

from rule_cases import (
    HELD,
    SILENT,
    Fault,
    Unjudged,
    log,
    omitting,
    pin,
    run,
)

NO = "531=0|532=99"
STAGES = {"answers": {"in_progress": ["100"], "accepted": ["101"]}}
test_answered = pin(
    "request-answered",
    report=(lambda: run("").q().r(), HELD),
    reject=(lambda: run("").q().get("3", "45=2"), HELD),
    silence=(lambda: run("").q().here(), Fault(curable=True)),
    log_ends=(lambda: log("").q(), Unjudged("ends before")),
    logout=(lambda: run("").q().get("5"), SILENT),
    dialect_has_no_report=(lambda: run("", dialect={"answers": {"mass_report": False}}).q(), SILENT),
    only_in_progress=(lambda: run("", dialect=STAGES).q().here().r("531=100"), Fault(curable=True)),
    unfinished_fragments=(lambda: run("").ca().bz("893=N"), HELD),
    ack=(lambda: run("").dj(2, "A").dk("A"), HELD),
    no_ack=(lambda: run("").dj(3, "A").here(), Fault(curable=True)),
    minimum_level=(lambda: run("").dj(1, "A"), SILENT),
    unknown_level=(lambda: log("").dj(None, "A").later(), SILENT),
    may_be_queued=(lambda: run("").dj(2, "A", more="1685=1"), SILENT),
    request_not_whole=(lambda: run("").dj(2, "A", more="893=N"), SILENT),
)
test_claimed = pin(
    "claimed-request-accepted",
    accepted=(lambda: run("").q().r(), HELD),
    refused=(lambda: run().q().r(NO).here(), Fault(says="2 orders")),
    nothing_in_scope=(lambda: run().q("530=7|54=2").r(NO), SILENT),
    only_a_brief_order=(lambda: run("").order("A", more="59=3").q().r(NO), SILENT),
    unanswered=(lambda: run().q(), SILENT),
    throttled=(lambda: run().q().get("j", "372=q|379=M|380=8"), SILENT),
    unclaimed=(lambda: run(supports={"mass_cancel": ["security"]}).q().r(NO), SILENT),
    in_a_log=(lambda: log().q().r(NO).later(), SILENT),
    with_options=(lambda: run().q("530=7|58=why").r(NO), SILENT),
    status_refused=(
        lambda: run(supports={"mass_status": ["all"]}).send("AF", "584=S|585=7").get("j", "372=AF|380=0").here(),
        Fault(curable=True),
    ),
    mass_order=(lambda: run("Z").dj(2, "A").dk("A"), HELD),
    mass_order_refused=(lambda: run("Z").dj(2, "A").dk(more="2425=3|2426=99").here(), Fault()),
    entry_refused_by_ack=(lambda: run("Z").dj(2, "A").dk("39=8|150=8|11=A").here(), Fault()),
    entry_refused_by_report=(lambda: run("Z").dj(0, "A").report("A", "8").here(), Fault()),
    instrument_never_traded=(lambda: run("").dj(2, "A").dk("39=8|150=8|11=A"), SILENT),
    bad_entry_refused=(lambda: run("Z").dj(2, "2429=3|11=X|41=NONE|55=ALFA").dk("39=8|150=8|11=X"), SILENT),
)
test_options = pin(
    "optional-fields-accepted",
    accepted=(lambda: run("").q("530=7|58=why").r(), HELD),
    refused=(lambda: run().q("530=7|58=why").r(NO).here(), Fault()),
    none=(lambda: run().q().r(NO), SILENT),
)
test_bad_scope = pin(
    "bad-scope-rejected",
    rejected=(lambda: run().q("530=1").r(NO, scope="1"), HELD),
    no_selector=(lambda: run().q("530=1").r(scope="1").here(), Fault()),
    unknown=(lambda: run().q("530=1|55=ZZNOSUCH").r(scope="1").here(), Fault()),
    unsupported=(lambda: run().q("530=Z").r(scope="Z").here(), Fault()),
    unanswered=(lambda: run().q("530=1"), SILENT),
    acted_on=(lambda: run().q("530=1").cancelled("A").r(scope="1"), SILENT),
    valid=(lambda: run("").q().r(), SILENT),
)


def again(body="530=7"):
    return run("").q().r().settle().q(body)


test_duplicate = pin(
    "duplicate-id-rejected",
    rejected=(lambda: again().r(NO), HELD),
    accepted=(lambda: again().r().here(), Fault(11)),
    unanswered=(again, SILENT),
    also_invalid_and_accepted=(lambda: again("530=1").r(scope="1"), SILENT),
    also_invalid_and_rejected=(lambda: again("530=1").r(NO, scope="1"), HELD),
    new_id=(lambda: run("").q().r(), SILENT),
)
test_reason_given = pin(
    "reject-reason-given",
    given=(lambda: run("").q().r(NO), HELD),
    given_on_an_action=(lambda: run("").ca().bz("1375=0|1376=99"), HELD),
    missing=(lambda: run("").q().r("531=0").here(), Fault(532)),
    missing_on_an_action=(lambda: run("").ca().bz("1375=0").here(), Fault(1376)),
    dialect_omits_it=(lambda: run("", dialect=omitting("r", 532)).q().r("531=0"), HELD),
    accepted=(lambda: run("").q().r(), SILENT),
)


def reason(code, body="530=1", **more):
    return run("", **more).q(body).r(f"531=0|532={code}", scope=body[4]).here()


def both_segments(code):
    return run("").ca("1300=MAR0|1789=1|1790=MAR0").bz(f"1375=0|1376={code}").here()


test_reason_fits = pin(
    "reject-reason-fits",
    own=(lambda: reason(1), HELD),
    other=(lambda: reason(99), HELD),
    of_another_scope=(lambda: reason(2), Fault(532, says="underlying security), but the request lacks")),
    first_selector_reason=(lambda: reason(1, "530=2"), Fault(532)),
    last_selector_reason=(lambda: reason(11), Fault(532)),
    bilateral_reason=(lambda: reason(100), HELD),
    unsupported_yet_claimed=(lambda: reason(0), Fault(532)),
    unsupported_for_an_unknown_name=(lambda: reason(0, "530=1|55=ZZNOSUCH"), Fault(532)),
    unsupported_and_unclaimed=(lambda: reason(0, supports={"mass_cancel": ["all"]}), HELD),
    unsupported_scope=(lambda: reason(0, "530=Z"), HELD),
    catch_all_of_4_3=(lambda: reason(0, version="4.3"), HELD),
    valid_request=(lambda: reason(2, "530=7"), SILENT),
    no_reason=(lambda: run("").q("530=1").r("531=0", scope="1"), SILENT),
    throttled=(lambda: reason("2|58=throttled"), SILENT),
    duplicate=(lambda: again().r(NO), HELD),
    duplicate_blamed_on_the_security=(lambda: again("530=1|55=ALFA").r("531=0|532=1", scope="1").here(), Fault(532)),
    segments=(lambda: both_segments(8), HELD),
    segments_blamed_on_the_security=(lambda: both_segments(1), Fault(1376)),
)
test_claims_nothing = pin(
    "rejected-claims-nothing",
    zero=(lambda: run("").q().r(f"{NO}|533=0"), HELD),
    total=(lambda: run("").q().r(f"{NO}|533=1").here(), Fault(533)),
    listed=(lambda: run("").q().r(f"{NO}|534=1|1824=A").here(), Fault(533)),
    accepted=(lambda: run("").q().r("533=0"), SILENT),
)


def acked(entry="39=0|150=0", more=""):
    return run("").dj(2, "A").dk(f"{entry}|11=A|37=OA", more=more).here()


def with_reason(fields, **dialect):
    return run("", dialect=dialect).q().r(fields).here()


test_no_reason = pin(
    "acceptance-has-no-reject-reason",
    none=(lambda: with_reason(""), HELD),
    mass_cancel=(lambda: with_reason("532=1"), Fault(532)),
    not_supported=(lambda: with_reason("532=0"), Fault(532)),
    mass_action=(lambda: run("").ca().bz("1376=99").here(), Fault(1376)),
    completed=(lambda: run("").ca().bz().bz("1375=2|1376=1").here(), Fault(1376)),
    unsolicited=(lambda: run("").r("532=1", name="").here(), Fault(532)),
    rejection=(lambda: with_reason("531=0|532=1"), SILENT),
    unknown_response=(lambda: with_reason("531=Z|532=1"), SILENT),
    bilateral_code=(lambda: with_reason("532=100"), HELD),
    dialects_own_code=(lambda: with_reason("532=0", codes={"532": ["0"]}), HELD),
    dialect_always_sends_it=(lambda: with_reason("532=0", messages={"r": {"add": {"532": "0"}}}), HELD),
    ack=(acked, HELD),
    ack_successful=(lambda: acked(more="2426=0"), HELD),
    ack_with_a_result=(lambda: acked(more="2426=2"), Fault(2426)),
    ack_with_events=(lambda: acked(more="2425=2|2426=99"), Fault(2426)),
    ack_of_a_refused_entry=(lambda: acked("39=8|150=8|103=99", "2426=99"), HELD),
    rejecting_ack=(lambda: run("").dj(2, "A").dk(more="2425=3|2426=2"), SILENT),
    accepted_entry=(lambda: acked("39=0|150=0|103=1"), Fault(103)),
    entry_ended_on_arrival=(lambda: acked("39=4|150=4|103=99"), HELD),
)
