"""How status requests are followed: which request a report answers, when an answer ends, and answers that lag."""

import pytest
from rule_cases import cases, log, recorded, run
from talk import BOTH

from masscert.judge.orders.life import State

NO_ORDER = "37=NONE|17=0|150=I|55=[N/A]|54=7|14=0|151=0|584=S"
BUYS = "585=7|54=1"
LEG = "442=2|55=LEG"


def live(names="AB", **changes):
    return recorded(run(names, **changes))


def logged(names="AB", **more):
    return recorded(log(names, **more))


def ask(talk, name="S", scope="585=7", **more):
    return talk.send("AF", f"584={name}|{scope}", **more)


def listing(talk, names, more="", name="S", **header):
    for one in names:
        talk.report(one, "I", more=f"584={name}|{more}", **header)
    return talk


def nothing(talk, more):
    return talk.get("8", f"{NO_ORDER}|{more}")


def names(orders):
    return "".join(order.cl_ord_id for order in orders)


def order(talk, name="A"):
    return talk.judge.book("firm").find(name)


@cases(
    ("answer", "waiting", "listening"),
    none=(lambda talk: talk, True, True),
    half=(lambda talk: listing(talk, "A"), True, True),
    unmarked=(lambda talk: listing(talk, "AB"), False, True),
    total_reached=(lambda talk: listing(talk, "AB", "911=2"), False, False),
    total_not_reached=(lambda talk: listing(talk, "AB", "911=3"), True, True),
    not_the_last=(lambda talk: listing(talk, "AB", "912=N"), True, True),
    total_reached_but_not_the_last=(lambda talk: listing(talk, "AB", "911=2|912=N"), True, True),
    only_the_first_is_marked=(lambda talk: listing(listing(talk, "A", "912=N"), "B"), False, True),
    the_last=(lambda talk: listing(talk, "A", "912=Y"), False, False),
    refused=(lambda talk: talk.get("j", "372=AF|379=S|380=3"), False, False),
    nameless=(lambda talk: talk.report("A", "I"), False, True),
    overdue=(lambda talk: talk.mark("expire"), False, True),
    concluded=(lambda talk: listing(talk, "AB").mark("listed"), False, False),
    counted=(lambda talk: listing(nothing(talk, "39=8|911=2"), "AB"), False, False),
    counted_higher=(lambda talk: listing(nothing(talk, "39=8|911=3"), "AB"), True, True),
    ended_by_a_leg=(lambda talk: listing(listing(talk, "A"), "A", f"{LEG}|912=Y"), False, False),
    counted_with_a_leg=(lambda talk: listing(listing(talk, "AB", "911=3"), "A", f"{LEG}|911=3"), False, False),
    unmarked_leg=(lambda talk: listing(listing(talk, "AB", "911=3"), "A", LEG), True, True),
)
def test_when_an_answer_is_over(answer, waiting, listening):
    (request,) = answer(ask(live())).asked
    assert (request.waiting, request.listening) == (waiting, listening)


def test_a_leg_counts_as_a_report_but_not_as_an_order_and_not_after_the_end():
    talk = listing(listing(ask(live()), "A", f"{LEG}|911=2"), "A", "911=2")
    (request,) = listing(talk, "A", f"{LEG}|911=2").asked
    assert talk.judge.outcome(request).markers == ((8, 2, None, False), (9, 2, None, True))
    assert (request.about.refs, request.repeated) == ((7, 8, 9), {})


@cases(
    ("book", "report", "counts", "ended", "refused"),
    count_with_no_status=("AB", "911=1", True, False, False),
    count=("AB", "39=8|911=2", True, False, False),
    count_of_one=("A", "39=8|911=1|912=N", True, False, False),
    counts_itself=("", "39=8|911=1", False, True, False),
    no_match=("", "39=8", False, True, False),
    declined=("A", "39=8", False, True, True),
    declined_and_counts_itself=("A", "39=8|911=1", False, True, True),
    declined_and_last=("AB", "39=8|911=2|912=Y", False, True, True),
    wrongly_says_none=("A", "39=8|911=0", False, True, False),
    throttled=("", "39=8|58=throttle", False, True, True),
    an_old_order=("A", "39=4|911=2", False, False, False),
)
def test_a_first_report_of_no_order_is_a_count_an_empty_answer_or_a_refusal(book, report, counts, ended, refused):
    (request,) = nothing(ask(live(book)), report).asked
    assert (request.count_report is not None, request.ended, request.rejected) == (counts, ended, refused)


def test_a_later_report_of_no_order_ends_the_answer_and_is_no_refusal():
    (request,) = nothing(listing(ask(live()), "A"), "39=8|911=2").asked
    assert (request.count_report, request.ended, request.rejected) == (None, True, False)


def test_a_count_is_no_report_of_an_order():
    talk = listing(nothing(ask(live("A")), "39=8|911=1|912=N"), "A")
    assert talk.judge.outcome(talk.asked[0]).markers == ((6, 1, "N", False), (7, None, None, True))


def test_markers_are_read_in_the_order_in_which_they_were_first_sent():
    talk = listing(ask(logged()).lose(), "B", "912=Y")
    listing(talk, "A", "912=N", seq=4, header="43=Y|122=20231114-22:13:20")
    assert [last for _, _, last, _ in talk.judge.outcome(talk.asked[0]).markers] == ["N", "Y"]


@cases(
    ("talk", "owed", "due"),
    all=(lambda: ask(live()), 2, True),
    one_side=(lambda: ask(live().order("C", side="2"), scope="585=7|54=2"), 1, True),
    ended=(lambda: ask(live().cancelled("A", by=None)), 1, True),
    unacknowledged=(lambda: ask(live().new("C")), 2, True),
    may_have_lapsed=(lambda: ask(live().order("C", more="59=3")), 2, True),
    no_selector=(lambda: ask(live(), scope="585=1"), 0, False),
    malformed=(lambda: ask(live(), scope="585=7|58="), 0, False),
    resent=(lambda: ask(live(), header="97=Y"), 0, False),
)
def test_how_many_orders_an_answer_owes(talk, owed, due):
    talk = talk()
    outcome = talk.judge.outcome(talk.asked[-1])
    assert (outcome.owed, len(outcome.omitted), outcome.exchange.answer_due) == (owed, owed, due)


@cases(
    ("meanwhile", "omitted"),
    nothing=(lambda talk: talk, "B"),
    filled=(lambda talk: talk.report("B", "F", more="14=10|151=0|39=2"), ""),
    being_cancelled=(lambda talk: talk.single("B"), ""),
    under_a_mass_cancel=(lambda talk: talk.q(), ""),
    cancelled_after_its_time=(lambda talk: talk.mark("expire").cancelled("B", by=None), "B"),
)
def test_an_order_that_may_have_ended_meanwhile_may_be_left_out(meanwhile, omitted):
    talk = meanwhile(listing(ask(live()), "A"))
    assert "".join(one.name for one in talk.judge.outcome(talk.asked[0]).omitted) == omitted


@cases(
    ("talk", "strays", "repeated"),
    outside=(lambda: listing(ask(live(), scope="585=7|54=2"), "A"), "A", ""),
    outside_and_ended=(lambda: listing(ask(live(), scope="585=7|54=2"), "A", "39=4"), "", ""),
    never_seen_placed=(lambda: listing(ask(logged(), scope="585=7|54=2"), "Z"), "", ""),
    twice=(lambda: listing(ask(live()), "AA"), "", "A"),
    resent=(lambda: listing(listing(ask(live()), "A"), "A", header="97=Y"), "", ""),
)
def test_which_reports_are_too_many(talk, strays, repeated):
    (request,) = talk().asked
    assert (names(request.strays), names(request.repeated), len(request.listed)) == (strays, repeated, 1)


@pytest.mark.parametrize(("status", "adopted"), [("0", True), ("4", False)])
def test_a_listing_makes_an_unknown_order_known_only_if_it_is_live(status, adopted):
    assert (order(listing(ask(logged()), "Z", f"39={status}"), "Z") is not None) is adopted


def resent(talk):
    return ask(talk, header="97=Y")


@cases(
    ("talk", "listed"),
    by_id=(lambda: listing(ask(ask(live()), "T"), "A", name="T"), ["", "A"]),
    one_id_for_two=(lambda: listing(ask(ask(live())), "ABA"), ["AB", "A"]),
    the_first_has_ended=(lambda: listing(ask(listing(ask(live()), "A", "912=Y")), "B"), ["A", "B"]),
    the_first_is_overdue=(lambda: listing(ask(ask(live()).mark("expire")), "B"), ["", "B"]),
    resent=(lambda: listing(resent(ask(live())), "ABA"), ["AB", "A"]),
    resent_and_not_owed=(lambda: listing(resent(ask(live())), "Z"), ["Z", ""]),
    resent_after_the_end=(lambda: listing(resent(listing(ask(live()), "A", "912=Y")), "B"), ["A", "B"]),
    resent_after_its_time=(lambda: listing(resent(ask(live()).mark("expire")), "B"), ["", "B"]),
    dropped_as_a_duplicate=(
        lambda: listing(ask(ask(live()), seq=4, header="43=Y|122=20231114-22:13:20"), "A"),
        ["A"],
    ),
    unnamed_in_a_run=(lambda: ask(live()).report("A", "I"), ["A"]),
    unnamed_in_a_log=(lambda: ask(logged()).report("A", "I"), [""]),
    of_a_single_request=(lambda: ask(live()).report("A", "I", more="790=H"), [""]),
    unnamed_and_overdue=(lambda: ask(live()).mark("expire").report("A", "I"), [""]),
    in_turn_in_4_3=(lambda: listing(ask(ask(logged(version="4.3")), "T"), "ABA", name=""), ["AB", "A"]),
    the_newest_in_4_3=(lambda: listing(ask(ask(logged(version="4.3")), "T"), "Z", name=""), ["", "Z"]),
)
def test_which_request_a_status_report_answers(talk, listed):
    assert [names(request.listed) for request in talk().asked] == listed


@cases(
    ("report", "informative"),
    live=("", True),
    unknown_order=("39=8|103=5", True),
    no_reason=("39=8", True),
    another_reason=("39=8|103=99", False),
    throttled=("39=8|58=throttle", False),
    named_only_by_the_request=("11=|37=NONE|39=8|790=H|55=[N/A]", True),
)
def test_a_rejected_status_report_says_that_the_order_is_unknown_or_says_nothing(report, informative):
    talk = live().send("H", "11=A|790=H|55=ALFA|54=1")
    before, waited = talk.judge.progress, talk.judge.waiting
    (probe,) = talk.report("A", "I", more=report).asked
    assert (probe.answered, probe.informative, probe.about.claims) == (True, informative, ("single.status",))
    assert (waited, talk.judge.waiting, talk.judge.progress - before) == (True, False, 1)


@BOTH
@pytest.mark.parametrize("ids", ["11=A", "37=OA"])
def test_a_status_request_names_its_order_by_either_id(live, ids):
    talk = recorded((run if live else log)("AB")).send("H", f"{ids}|55=ALFA|54=1")
    assert [probe.order.cl_ord_id for probe in talk.asked] == ["A"]


@pytest.mark.parametrize(("stated", "answered"), [("790=T", [False, True]), ("", [True, False])])
def test_a_status_report_answers_the_request_that_it_names_or_else_the_oldest(stated, answered):
    talk = live().send("H", "11=A|790=S|55=ALFA|54=1").send("H", "11=A|790=T|55=ALFA|54=1")
    assert [probe.answered for probe in talk.report("A", "I", more=stated).asked] == answered


def test_only_an_order_that_is_listed_for_the_first_time_is_progress():
    talk = ask(live())
    before = talk.judge.progress
    assert [listing(talk, name).judge.progress - before for name in "AAB"] == [1, 1, 2]


@cases(
    ("talk", "replayed"),
    old_exec_id=(lambda: ask(live()).report("A", "0", more="17=E3"), True),
    old_exec_id_in_a_log=(lambda: ask(logged()).report("A", "0", more="17=E3"), True),
    new_again=(lambda: ask(live()).report("A", "0"), True),
    new_again_in_a_log=(lambda: ask(logged()).report("A", "0"), False),
    replaced_again=(lambda: ask(live()).report("A", "5"), True),
    cancelled_again=(lambda: ask(live().cancelled("A", by=None)).cancelled("A", by=None), True),
    cancelled=(lambda: ask(live()).cancelled("A", by=None), False),
    unknown_order=(lambda: ask(live()).report("Z", "0"), False),
    awaited=(lambda: ask(live().new("C")).report("C", "0"), False),
    after_a_mass_request=(lambda: ask(live().q("530=7|54=2").r().settle()).report("A", "0"), False),
    owed_by_a_mass_request=(lambda: ask(live().q()).report("A", "0", more="17=E3"), False),
    answer_under_way=(lambda: listing(ask(live()), "B").report("A", "0", more="17=E3"), False),
    overdue=(lambda: ask(live()).mark("expire").report("A", "0", more="17=E3"), False),
    possible_duplicate=(lambda: ask(live()).report("A", "0", header="43=Y|122=20231114-22:13:20"), False),
)
def test_an_old_report_may_be_the_venues_answer(talk, replayed):
    talk = talk()
    assert talk.asked[-1].nameless == ((len(talk.lines), True) if replayed else None)


@cases(
    ("answer", "gone"),
    silence=(lambda talk: talk, True),
    others_are_listed=(lambda talk: listing(talk, "A", "912=Y"), True),
    no_orders=(lambda talk: nothing(talk, "39=8|911=0"), True),
    other=(lambda talk: talk.get("j", "372=AF|379=S|380=0"), True),
    unknown_security=(lambda talk: talk.get("j", "372=AF|379=S|380=2"), True),
    unsupported=(lambda talk: talk.get("j", "372=AF|379=S|380=3"), False),
    unavailable=(lambda talk: talk.get("j", "372=AF|379=S|380=4"), False),
    field_missing=(lambda talk: talk.get("j", "372=AF|379=S|380=5"), False),
    not_authorized=(lambda talk: talk.get("j", "372=AF|379=S|380=6"), False),
    throttled=(lambda talk: talk.get("j", "372=AF|379=S|380=8"), False),
    session_reject=(lambda talk: talk.get("3", f"45={talk.seq(False)}|372=AF"), False),
    nameless=(lambda talk: talk.report("A", "I"), False),
)
def test_a_whole_answer_shows_that_an_order_which_it_leaves_out_is_gone(answer, gone):
    talk = answer(ask(live("A").dj(1, "N"))).mark("listed")
    assert bool(talk.asked[0].entries[0].denied_at) is gone


def behind(talk=None):
    """A status report shows the order A live after its cancel."""
    return (talk or live()).cancelled("A", by=None).ask("A", "0")


def lags(talk):
    return [(finding.rule.id, finding.at) for finding in talk.findings()]


def test_a_status_report_that_catches_up_is_only_late():
    talk = behind()
    assert talk.judge.questions_to_repeat == talk.asked
    talk.later(2).ask("A", "4")
    assert talk.judge.questions_to_repeat == []
    (finding,) = talk.findings()
    assert (finding.rule.id, finding.at) == ("status-up-to-date", 9)
    assert "2003 ms" in finding.message
    assert {3, 8, 9, 11, 12} <= set(finding.conversation)


@cases(
    ("talk", "found"),
    from_the_first_stale_answer=(lambda: behind().ask("A", "0").ask("A", "4"), [("status-up-to-date", 9)]),
    never_caught_up=(lambda: behind().ask("A", "0"), [("order-status-true", 11)]),
    by_another_kind_of_request=(lambda: listing(listing(ask(behind()), "A", "39=4"), "B"), [("order-status-true", 9)]),
    new_order_not_yet_known=(lambda: live().ask("A", "8").ask("A", "0"), [("status-up-to-date", 8)]),
)
def test_how_a_stale_status_report_is_judged(talk, found):
    assert lags(talk()) == found


@cases(
    ("talk", "again"),
    earlier_state=(behind, 1),
    unknown=(lambda: live().ask("A", "8"), 1),
    never_in_that_state=(lambda: live().ask("A", "9"), 0),
    owed_a_cancel=(lambda: live().q().ask("A", "8"), 0),
    owed_a_suspension=(lambda: live().ca(action="1").ask("A", "8"), 1),
    in_a_log=(lambda: behind(logged()), 0),
    two_orders=(lambda: live().ask("A", "8").ask("B", "8"), 2),
    incomplete=(lambda: listing(ask(live()), "A"), 1),
    complete=(lambda: listing(ask(live()), "AB"), 0),
    one_scope_twice=(lambda: ask(ask(live()), "T"), 1),
    two_scopes=(lambda: ask(ask(live()), "T", "585=7|54=1"), 2),
    overdue=(lambda: ask(live()).mark("expire"), 0),
    throttled=(lambda: ask(live()).get("j", "372=AF|379=S|380=8"), 0),
    nameless=(lambda: ask(live()).report("A", "I"), 0),
    changed_since=(lambda: ask(live("A")).report("A", "F", more="14=1|151=9"), 0),
    one_changed_since=(lambda: ask(live()).report("A", "F", more="14=1|151=9"), 1),
)
def test_which_questions_the_driver_is_told_to_repeat(talk, again):
    assert len(talk().judge.questions_to_repeat) == again


def second(talk, listed, scope="585=7"):
    return listing(ask(talk.mark("listed"), "T", scope), listed, name="T").mark("listed")


@cases(
    ("talk", "rules"),
    made_up_for=(lambda: second(listing(ask(live()), "A"), "AB"), {"status-up-to-date"}),
    by_another_scope=(lambda: second(listing(ask(live()), "A"), "AB", "585=7|54=1"), {"mass-status-complete"}),
    by_another_incomplete_answer=(lambda: second(listing(ask(live()), "A"), "B"), {"mass-status-complete"}),
    said_with_a_reject=(lambda: second(ask(live()).get("j", "372=AF|379=S|380=0"), "AB"), {"status-up-to-date"}),
    ended_order_is_dropped=(
        lambda: second(listing(ask(live().cancelled("A", by=None)), "AB"), "B"),
        {"status-up-to-date"},
    ),
    ended_order_stays=(lambda: second(listing(ask(live().cancelled("A", by=None)), "AB"), "AB"), {"order-status-true"}),
    ended_order_is_out_of_scope=(
        lambda: second(listing(ask(live().cancelled("A", by=None)), "AB"), "", "585=7|54=2"),
        {"order-status-true"},
    ),
)
def test_a_later_whole_answer_to_the_same_question_makes_up_for_an_earlier_one(talk, rules):
    assert talk().rules() == rules


def test_a_late_listing_is_told_of_its_oldest_order_and_then_counts_as_complete():
    talk = second(listing(ask(live("ABC")), "A"), "CBA")
    first = talk.asked[0]
    assert (set(first.listed.values()), len(first.listed), first.outstanding) == ({State.WORKING}, 3, {})
    (finding,) = talk.findings()
    assert (finding.at, "order B" in finding.message) == (10, True)


@cases(
    ("talk", "claimed"),
    claimed=(lambda: ask(live(supports={"mass_status": ["all"]})), True),
    another_scope=(lambda: ask(live(supports={"mass_status": ["security"]})), False),
    claimed_filter=(lambda: ask(live(supports={"mass_status": ["all"], "filters": ["side"]}), scope=BUYS), True),
    unclaimed_filter=(lambda: ask(live(supports={"mass_status": ["all"], "filters": []}), scope=BUYS), False),
    malformed=(lambda: ask(live(supports={"mass_status": ["all"]}), scope="585=7|58="), False),
    unknown_scope=(lambda: ask(live(supports={"mass_status": ["all"]}), scope="585=99"), False),
    in_a_log=(lambda: ask(logged()), False),
)
def test_only_a_request_of_a_claimed_scope_and_filter_must_be_accepted(talk, claimed):
    talk = talk()
    assert bool(talk.judge.outcome(talk.asked[0]).exchange.claimed) is claimed


@cases(
    ("talk", "waiting", "listening"),
    unanswered=(lambda: live().q(), True, False),
    resent_and_unanswered=(lambda: live().q().r("533=2").cancelled("A", "B").settle().q(header="97=Y"), False, True),
    reports_are_owed=(lambda: live().q().r("533=2").cancelled("A"), True, False),
    the_report_is_owed=(lambda: live().q().cancelled("A", "B"), True, False),
    done=(lambda: live().q().r("533=2").cancelled("A", "B"), False, False),
    overdue=(lambda: live().q().mark("expire"), False, False),
    rejected=(lambda: live().q().r("531=0|532=0"), False, False),
    bad_scope_accepted=(lambda: live().q("530=1").r(scope="1"), False, True),
    bad_scope_accepted_with_none=(lambda: live().q("530=1").r("533=0", scope="1"), False, False),
    bad_scope_rejected=(lambda: live().q("530=1").r("531=0|532=1", scope="1"), False, False),
    order_in_flight=(lambda: live("").new("A").q().r(), False, True),
    order_placed_meanwhile=(lambda: live("").new("A").q().report("A", "0").r(), False, True),
    order_in_flight_and_a_total=(lambda: live("").new("A").q().r("533=0"), False, False),
    order_in_flight_is_taken=(lambda: live("").new("A").q().report("A", "0").r().cancelled("A"), False, False),
    order_in_flight_and_rejected=(lambda: live("").new("A").q().r("531=0|532=0"), False, False),
)
def test_what_a_mass_cancel_still_waits_for(talk, waiting, listening):
    request = talk().asked[-1]
    assert (request.waiting, bool(request.listening)) == (waiting, listening)


@cases(
    ("partitions", "waiting"),
    its_own_rejects=(["P1"], False),
    another_rejects=(["P2"], True),
    both_reject=(["P2", "P1"], False),
)
def test_a_partitions_rejection_answers_only_for_its_own_orders(partitions, waiting):
    talk = live("").new("A").report("A", "0", more="1180=P1").q()
    for partition in partitions:
        talk.r(f"1180={partition}|531=0|532=0")
    assert talk.asked[-1].waiting is waiting
