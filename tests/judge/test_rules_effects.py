"""What a mass request did to the orders: all that it had to, and nothing else."""

import pytest
from rule_cases import (
    HELD,
    ORDER_A,
    ORDER_B,
    SILENT,
    Fault,
    Unjudged,
    log,
    pin,
    run,
    suspended,
    trials,
    two_firms,
)

NO = "531=0|532=99"
QUIET = {"answers": {"execution_reports": False}}


def bystander(talk=None):
    return (talk or run("A")).q("530=7|54=2").r()


def gone():
    return run("A").q().cancelled("A").r()


def spare(talk, name):
    return talk.order(name).q(name=f"M{name}").r(f"1370=1|1372={name}", f"M{name}").here()


def spare_and_cancel(talk, name):
    return spare(talk, name).single(name).report(name, "4", f"X{name}")


def stray(talk, name):
    return talk.order(name).q("530=1|55=BRAVO", f"M{name}").cancelled(name, by=None).here().r("533=0", f"M{name}", "1")


def rejected_and_gone(talk, name):
    return talk.order(name).q(name=f"M{name}").cancelled(name, by=None).here().r(NO, f"M{name}")


test_in_scope = pin(
    "in-scope-affected",
    all=(gone, HELD),
    no_report=(lambda: run("A").q().cancelled("A"), HELD),
    no_answer_at_all=(lambda: run().q(), SILENT),
    left_where_no_report_is_due=(
        lambda: run(dialect={"answers": {"mass_report": False}}).q().here().cancelled("A"),
        Fault(curable=True),
    ),
    empty=(lambda: run("").q().r(), SILENT),
    rejected=(lambda: run().q().r(NO), SILENT),
    left=(lambda: run().q().cancelled("A").r().here(), Fault(curable=True, cites=ORDER_B, says=": B ")),
    three_left=(lambda: run("ABC").q().r().here(), Fault(curable=True, cites=ORDER_A, says="A, B, C (")),
    four_left=(lambda: run("ABCD").q().r().here(), Fault(curable=True, says="A, B, C and 1 more")),
    seen_alive=(lambda: run().q().cancelled("A").r().here().ask("B", "0"), Fault(curable=True, cites=11)),
    seen_alive_and_not_counted=(lambda: run().q().cancelled("A").r("533=1").here().ask("B", "0"), Fault()),
    not_counted=(lambda: run().q().cancelled("A").r("533=1").here(), Fault(curable=True)),
    log_ends=(lambda: log().q().r(), Unjudged("ends before")),
    brief_order=(lambda: run("").order("A", more="59=3").q().r(), SILENT),
    brief_order_seen_alive=(lambda: run("").order("A", more="59=3").q().r().here().ask("A", "0"), Fault(curable=None)),
    spared=(lambda: run("A").q().r("1370=1|1372=A"), SILENT),
    excused=(lambda: suspended().q().r("1370=1|1372=A|2677=0"), HELD),
    pending_cancel=(lambda: log("A").q().report("A", "6", "M").r().later(), Unjudged("pending cancel")),
    unknown=(lambda: log().q("530=5|167=FUT").r(scope="5").later(), Unjudged("only the venue knows")),
    presumed_and_alive=(lambda: run("A", dialect=QUIET).q().r().later().ask("A", "0").here(), Fault(39, True, ORDER_A)),
    book_of_a_bystander=(lambda: bystander().ask("A", "0"), SILENT),
)
test_spared = pin(
    "resting-order-not-spared",
    cancelled=(gone, HELD),
    empty=(lambda: run("").q().r(), SILENT),
    suspended_order=(lambda: suspended().mark("scenario", "next").q().r("1370=1|1372=A|2677=0"), HELD),
    twice=(lambda: trials(2, spare_and_cancel), Unjudged("spared a resting order")),
    three_times=(lambda: trials(3, spare_and_cancel), Fault(cites=18, says="Time after time")),
    no_single_cancel=(
        lambda: trials(3, lambda talk, name: spare(talk, name).settle().cancelled(name, by=None)),
        SILENT,
    ),
    in_a_log=(lambda: spare(log(""), "A").later(), Unjudged("spared a resting order")),
)
test_out_of_scope = pin(
    "out-of-scope-untouched",
    untouched=(lambda: run().q("530=1|55=BRAVO").r(scope="1"), HELD),
    taken=(lambda: run().q("530=1|55=BRAVO").cancelled("B").here().r(scope="1"), Fault(37, cites=ORDER_B)),
    no_bystander=(gone, SILENT),
    unanswered=(lambda: run().q("530=1|55=BRAVO"), SILENT),
    rejected=(lambda: run().q("530=1|55=BRAVO").r(NO, scope="1"), SILENT),
    gap=(lambda: log().q("530=1|55=BRAVO").lose().r(scope="1").later(), SILENT),
    doubt=(lambda: trials(1, stray), Unjudged("does not show")),
    time_after_time=(lambda: trials(3, stray), Fault(37)),
)
test_filter = pin(
    "filter-respected",
    untouched=(bystander, HELD),
    side=(lambda: run().q("530=7|54=2").cancelled("A").here().r(), Fault(54, cites=ORDER_A)),
    price=(lambda: run().ca("55=ALFA|44=8", scope="1").cancelled("A").here().bz(scope="1"), Fault(44)),
    no_filter=(lambda: run().q("530=1|55=BRAVO").cancelled("A").r(scope="1"), SILENT),
)
test_other_firm = pin(
    "other-firm-untouched",
    untouched=(lambda: two_firms().q().r(), HELD),
    taken=(lambda: two_firms().q().r().switch("other_firm").cancelled("X").here(), Fault(37)),
    gone=(lambda: two_firms().q().r().switch("other_firm").ask("X", "4").here(), Fault(39, True)),
    one_firm=(lambda: bystander().ask("A", "0"), SILENT),
)
test_gone = pin(
    "cancelled-order-gone",
    gone=(lambda: gone().ask("A", "4"), HELD),
    unknown=(lambda: gone().ask("A", "8"), HELD),
    not_asked=(gone, SILENT),
    alive=(lambda: gone().ask("A", "0").here(), Fault(39, True, cites=ORDER_A)),
    trades=(lambda: gone().report("A", "F", more="14=4").here(), Fault(14, says="traded")),
    after_an_entry=(
        lambda: run("A").dj(2, "2429=3|11=X|41=A|55=ALFA").dk("39=4|150=4|11=X").ask("A", "0").here(),
        Fault(39, None),
    ),
    reported_working=(lambda: run("A").q().report("A", "4", "M", "39=1").here().r(), Fault(39, says="is 1")),
    reported_suspended=(lambda: run("A").q().report("A", "9", "M").here().r(), Fault(39, True)),
    suspension=(lambda: suspended().ask("A", "9"), SILENT),
)
test_untouched = pin(
    "untouched-order-live",
    live=(lambda: bystander().ask("A", "0"), HELD),
    moved=(lambda: bystander().ask("A", "9"), HELD),
    gone=(lambda: bystander().ask("A", "4").here(), Fault(39, True)),
    gone_once_suspended=(lambda: suspended().ask("A", "4").here(), Fault(39, True)),
    cancelled=(lambda: gone().ask("A", "4"), SILENT),
    no_request=(lambda: run().ask("A", "0"), SILENT),
)


def status(talk, fields):
    return talk.send("H", "11=A|55=ALFA|54=1").report("A", "I", more=fields).here()


test_state = pin(
    "book-state-agrees",
    same=(lambda: bystander().ask("A", "0"), HELD),
    quantity=(lambda: status(bystander(), "38=5"), Fault(38, cites=ORDER_A)),
    suspended=(lambda: bystander().ask("A", "9").here(), Fault(39, True)),
    working=(lambda: suspended().ask("A", "0").here(), Fault(39, True)),
    gone=(lambda: bystander().ask("A", "4"), SILENT),
    cancelled=(lambda: gone().ask("A", "0"), SILENT),
    trades=(lambda: suspended().report("A", "F", more="14=4"), SILENT),
    after_an_entry=(lambda: run("").dj(2, "A").dk("A").ask("A", "9"), SILENT),
    no_request=(lambda: run().ask("A", "0"), SILENT),
)


def unsolicited():
    return run().r("533=1|534=1|1824=A", name="").later()


test_unsolicited = pin(
    "unsolicited-report-true",
    gone=(lambda: unsolicited().ask("A", "4"), HELD),
    alive=(lambda: unsolicited().ask("A", "0").here(), Fault(39, True)),
    trades=(lambda: unsolicited().report("A", "F", more="14=4").here(), Fault(14)),
    not_listed=(lambda: unsolicited().ask("B", "0"), SILENT),
)
test_rejected = pin(
    "rejected-changes-nothing",
    nothing=(lambda: run().q().r(NO), HELD),
    empty=(lambda: run("").q().r(NO), SILENT),
    accepted=(gone, SILENT),
    invalid=(lambda: run().q("530=1").r(NO, scope="1"), SILENT),
    cancels=(lambda: run().q().cancelled("A").here().r(NO), Fault(cites=ORDER_A, says="was rejected")),
    cancels_in_silence=(lambda: run().q().r(NO).ask("A", "4").here(), Fault(curable=True)),
    one_of_two_in_silence=(lambda: run().q().cancelled("B").here().r(NO).ask("A", "4"), Fault()),
    doubt=(lambda: trials(1, rejected_and_gone), Unjudged("does not show")),
    time_after_time=(lambda: trials(3, rejected_and_gone), Fault()),
    gap=(lambda: log().q().lose().r(NO).later(), Unjudged("missing from the log")),
)
test_bad_scope = pin(
    "bad-scope-affects-nothing",
    nothing=(lambda: run().q("530=1").r(scope="1"), HELD),
    falls_back_to_all=(lambda: run("A").q("530=1").cancelled("A").here().r(scope="1"), Fault()),
    malformed=(lambda: run().q("530=7|54=?").r(NO), SILENT),
    valid=(gone, SILENT),
)
test_malformed = pin(
    "malformed-request-affects-nothing",
    nothing=(lambda: run().q("530=7|54=?").r(NO), HELD),
    cancels=(lambda: run().q("530=7|54=?").cancelled("A").here().r(), Fault(says="Side(54)")),
    no_entry_applied=(lambda: run("").dj(2, "A", more="1=").get("3", "45=2"), HELD),
    entry_applied=(lambda: run("").dj(2, "A", more="1=").here().dk("A"), Fault()),
    valid=(gone, SILENT),
)


def resent():
    return gone().settle().order("B").q(seq=3, header="43=Y")


test_resent = pin(
    "resent-request-acts-once",
    ignored=(resent, HELD),
    acts_again=(lambda: resent().cancelled("B").here(), Fault()),
    sent_once=(gone, SILENT),
)


def both():
    return run().ca("1300=MAR0|1789=1|1790=MAR0", scope="9")


test_both = pin(
    "both-segment-fields-refused",
    refused=(lambda: both().bz("1375=0|1376=99", scope="9"), HELD),
    unanswered=(both, HELD),
    accepted=(lambda: both().bz(scope="9").here(), Fault()),
    acted_on=(lambda: both().cancelled("A").here().bz(scope="9"), Fault(says="yet")),
    one=(lambda: run("").ca("1300=MAR0", scope="9").bz(scope="9"), SILENT),
)


@pytest.mark.parametrize("second", ["530=7|54=?", "530=7|58="])
def test_only_the_same_malformation_is_the_same_fault(second):
    talk = run().q("530=7|54=?").cancelled("A").r().settle().q(second, "N").cancelled("B", by="N").r(name="N")
    signatures = [one.signature for one in talk.findings() if one.rule.id == "malformed-request-affects-nothing"]
    assert (signatures[0] == signatures[1]) == ("54=" in second)


@pytest.mark.parametrize(
    ("conversation", "judged"),
    [
        (gone, 1),
        (lambda: run().q().r(NO + "|58=throttled"), 1),
        (lambda: run().q("530=1").r(NO, scope="1"), 1),
        (lambda: run().q("530=7|54=?").r(NO), 1),
        (lambda: both().bz("1375=0|1376=99", scope="9"), 1),
        (lambda: run("").dj(2, "A").dk("A"), 1),
        (lambda: run("").dj(2, "A", more="1685=1").dk("A"), 1),
        (lambda: log("").dj(1, "A", "C").report("A", "0").later(), 1),
        (lambda: run("A").send("AF", "584=S|585=7").report("A", "I", more="584=S"), 1),
        (lambda: log("A").order("C", side="5").order("D", side="2").q("530=7|54=2").cancelled("D").r().later(), 1),
        (lambda: log().q().cancelled("A").report("B", "6", "M").r().later(), 0),
        (lambda: run("").q().r(), 0),
    ],
)
def test_whether_the_effect_of_a_request_counts_as_judged(conversation, judged):
    talk = conversation()
    assert (talk.rules(), talk.judge.results.requests, talk.judge.results.judged) == (set(), 1, judged)


def test_two_malformations_of_a_mass_order_are_two_faults():
    talk = run("").dj(2, "A", more="1=").dk("A").settle().dj(2, "C", more="58=", name="C").dk("C", name="C")
    assert len({one.signature for one in talk.findings() if one.rule.id == "malformed-request-affects-nothing"}) == 2


def halted(talk, total):
    return talk.r(f"533={total}", name="").here()


test_unsolicited_total = pin(
    "unsolicited-report-true",
    reported=(lambda: halted(run().report("A", "4"), 1).ask("B", "0"), HELD),
    may_be_silent=(lambda: halted(run(), 2), HELD),
    all_alive=(lambda: halted(run(), 1).ask("A", "0").ask("B", "0"), Fault(533, says="at most 0")),
    more_than_there_are=(lambda: halted(log(), 3).later(), Fault(533, says="at most 2")),
    log_ends=(lambda: halted(log(), 3), SILENT),
    firm_wide=(lambda: halted(run(dialect={"reach": "firm"}), 3), SILENT),
)
