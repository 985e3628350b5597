"""A run may go on without an answer that the venue has shown it does not send, and rules on it when its time is up."""

import pytest
from rule_cases import profile
from talk import Talk

from masscert.judge import RunJudge
from masscert.judge.silences import Silence, Silences

CAME_LATE = "an answer came late, after the run had gone on without it"
LINK_ENDED = "the connection ended before a missing answer had had its time"
START = 1_700_000_000


def run(names="AB", **changes):
    talk = Talk(live=True, profile=profile(**changes), logon=False)
    talk.judge = RunJudge(talk.profile)
    return talk.logon().mark("scenario", "first").order(*names)


def time_out(talk):
    return talk.mark("waited").mark("expire").settle()


def go_on(talk):
    return talk.mark("deferred").mark("expire").settle().mark("scenario", "second")


def found(talk):
    return sorted(finding.rule.id for finding in talk.judge.results.findings)


def concluded(talk):
    return found(talk.mark("elapsed", str(START + 100))), talk.judge.undecided


def probe(talk, name):
    return talk.send("H", f"11={name}|55=ALFA|54=1")


def replace(talk, name):
    return talk.send("G", f"11={name}2|41={name}|55=ALFA|54=1|38=10|40=2|44=8")


@pytest.mark.parametrize(
    ("established", "refuted", "known"),
    [("", "", ""), ("a", "", "a"), ("ab", "", "abc"), ("a", "a", ""), ("ab", "b", "a"), ("ab", "c", "ab")],
)
@pytest.mark.parametrize("refuted_first", [True, False])
def test_two_silent_varieties_stand_for_all_that_have_not_come_late(established, refuted, known, refuted_first):
    silences = Silences()
    steps = [(silences.establish, established), (silences.refute, refuted)]
    for step, varieties in steps[:: -1 if refuted_first else 1]:
        step(Silence("q", "answer", one) for one in varieties)
    assert "".join(one for one in "abc" if Silence("q", "answer", one) in silences) == known
    assert bool(silences) is bool(known)
    assert Silence("q", "reports") not in silences
    assert Silence("CA", "answer") not in silences


def ordered(talk, name):
    return talk.order(name, symbol=name)


def asked(talk, name):
    return ordered(talk, name).q(f"530=1|55={name}", f"M{name}")


def entry(talk, action, name):
    return ordered(talk, name).dj(2, f"2429={action}|11=X{name}|41={name}|40=2|44=8|54=1|38=10|55={name}", name=name)


MISSING = {
    "any word": asked,
    "any word of another scope": lambda talk, name: ordered(talk, name).q(name=f"M{name}"),
    "the report": lambda talk, name: asked(talk, name).cancelled(name, by=f"M{name}"),
    "the action's report": lambda talk, name: talk.ca("55=NONE", scope="1", name=name),
    "the cancels": lambda talk, name: asked(talk, name).r("533=1", f"M{name}", "1"),
    "the cancels after none": lambda talk, name: asked(talk, name).r("533=0", f"M{name}", "1"),
    "a status": lambda talk, name: probe(ordered(talk, name), name),
    "a finished order's status": lambda talk, name: probe(ordered(talk, name).cancelled(name, by=None), name),
    "a suspended order's status": lambda talk, name: probe(ordered(talk, name).report(name, "9"), name),
    "a listing": lambda talk, name: ordered(talk, name).send("AF", f"584={name}|585=1|55={name}"),
    "a cancel": lambda talk, name: ordered(talk, name).single(name),
    "a replace": lambda talk, name: replace(ordered(talk, name), name),
    "an entry to add": lambda talk, name: talk.dj(2, name, name=name),
    "an entry to modify": lambda talk, name: entry(talk, 2, name),
    "a bad entry": lambda talk, name: talk.dj(2, f"2429=1|11={name}|40=2|54=1|38=10|55=ALFA", name=name),
}


@pytest.mark.parametrize("kind", MISSING)
def test_a_kind_of_answer_is_waited_for_until_it_has_cost_a_time_out(kind):
    talk = MISSING[kind](run(""), "ALFA")
    assert (talk.judge.waiting, talk.judge.awaits_only_silences) == (True, False)
    MISSING[kind](time_out(talk), "BETA")
    assert (talk.judge.waiting, talk.judge.awaits_only_silences) == (True, True)


@pytest.mark.parametrize(
    ("first", "second"),
    [
        ("any word", "any word of another scope"),
        ("any word", "the report"),
        ("the report", "any word"),
        ("the report", "the action's report"),
        ("the report", "the cancels"),
        ("the cancels", "the report"),
        ("the cancels", "the cancels after none"),
        ("the cancels after none", "the cancels"),
        ("a status", "a finished order's status"),
        ("a status", "a suspended order's status"),
        ("a status", "a listing"),
        ("a status", "a cancel"),
        ("a cancel", "a status"),
        ("a cancel", "a replace"),
        ("an entry to add", "an entry to modify"),
        ("an entry to add", "a bad entry"),
    ],
)
def test_one_kind_of_silence_says_nothing_of_another(first, second):
    talk = MISSING[second](time_out(MISSING[first](run(""), "ALFA")), "BETA")
    assert (talk.judge.waiting, talk.judge.awaits_only_silences, talk.judge.doubts_only_silences) == (
        True,
        False,
        False,
    )


@pytest.mark.parametrize(
    "conversation",
    [lambda talk, name: talk.new(name), lambda talk, name: talk.lose().get("0").send("2", "7=2|16=0")],
    ids=["a new order", "a resend"],
)
def test_what_a_scenario_cannot_do_without_always_gets_its_time(conversation):
    talk = time_out(conversation(time_out(probe(run("A"), "A")), "Y"))
    assert talk.judge.awaits_only_silences
    assert not conversation(talk, "Z").judge.awaits_only_silences


@pytest.mark.parametrize(
    "then",
    [
        lambda talk: talk.q().mark("abandon"),
        lambda talk: talk.q("530=7|54=2").r("533=0"),
        lambda talk: talk.lose().get("0"),
        lambda talk: talk.send("2", "7=1|16=0"),
        lambda talk: talk.dj(2, "C", more="893=N"),
    ],
    ids=["a cut request", "an answered one", "a gap", "a needless ResendRequest", "an unfinished MassOrder"],
)
def test_what_is_not_due_is_not_waited_for(then):
    talk = then(time_out(probe(run("A"), "A")))
    assert (bool(talk.judge.waiting), talk.judge.awaits_only_silences) == (False, True)


@pytest.mark.parametrize(
    ("kind", "goes_on"),
    [("the report", True), ("a status", True), ("the cancels", True), ("the cancels after none", False)],
)
def test_an_order_that_is_still_to_be_acted_on_is_not_left_to_the_background(kind, goes_on):
    talk = MISSING[kind](time_out(MISSING[kind](run(""), "ALFA")), "BETA")
    assert talk.judge.doubts_only_silences is goes_on


def test_a_fault_that_a_late_message_could_have_cured_establishes_only_its_own_kind():
    talk = MISSING["the report"](MISSING["the report"](run(""), "ALFA").settle(), "BETA")
    assert (found(talk), talk.judge.awaits_only_silences) == (["request-answered"], False)
    assert talk.cancelled("BETA", by="MBETA").r("533=1", "MBETA", "1").judge.awaits_only_silences


@pytest.mark.parametrize("end", ["expire", "settle"])
@pytest.mark.parametrize(("total", "still_silent"), [(0, False), (1, True)])
def test_a_venue_that_once_acts_after_a_report_of_none_is_always_waited_for(end, total, still_silent):
    talk = time_out(MISSING["the cancels after none"](run(""), "ALFA"))
    asked(talk, "BETA").r(f"533={total}", "MBETA", "1").cancelled("BETA", by="MBETA").mark(end)
    assert MISSING["the cancels after none"](talk, "GAMA").judge.awaits_only_silences is still_silent


def no_report(names="A"):
    return go_on(run(names).q().cancelled(*names))


def test_nobody_is_accused_while_the_time_out_runs():
    judge = no_report().judge
    waiting = {name: [(one.rule.id, one.at) for one in findings] for name, findings in judge.deferred.items()}
    assert (waiting, judge.results.findings) == ({"first": [("request-answered", 5)]}, [])
    assert judge.deadlines == [pytest.approx(START + 2.006, abs=1e-5, rel=0)]


@pytest.mark.parametrize(("early", "rules"), [(0.001, []), (0, ["request-answered"])])
def test_the_finding_stands_from_the_very_deadline(early, rules):
    talk = no_report()
    talk.mark("elapsed", repr(talk.judge.deadlines[0] - early))
    assert (found(talk), len(talk.judge.deadlines), talk.judge.undecided) == (rules, 1 - len(rules), {})


def test_each_deferral_has_its_own_time():
    talk = go_on(no_report().later(1).q(name="N"))
    assert list(talk.judge.deferred) == ["first", "second"]
    talk.mark("elapsed", str(START + 2.5))
    assert (found(talk), list(talk.judge.deferred)) == (["request-answered"], ["second"])


def test_a_late_answer_is_judged_and_starts_the_time_again():
    talk = no_report().later(1).r("533=1")
    assert talk.judge.deadlines == [pytest.approx(START + 3.008, abs=1e-5, rel=0)]
    assert concluded(talk.settle()) == ([], {})
    assert "venue:total-affected-true" in talk.judge.checked["first"]
    assert "second" not in talk.judge.checked


def test_a_late_answer_that_is_false_is_a_fault():
    assert concluded(no_report().r("533=1", scope="1").settle())[0] == [
        "report-repeats-scope",
        "response-matches-scope",
    ]


@pytest.mark.parametrize(("late", "silent"), [(True, False), (False, True)])
def test_a_kind_that_has_come_late_is_waited_for_again(late, silent):
    talk = go_on(time_out(run("").q(name="L")).q())
    (talk.r("533=0") if late else talk.get("0")).settle()
    assert talk.q(name="N").judge.awaits_only_silences is silent


def test_what_is_still_missing_after_a_late_message_is_a_fault_once():
    talk = go_on(run("").q().q(name="N")).r("533=0").settle()
    assert found(talk) == []
    assert concluded(talk) == (["request-answered"], {})
    assert [(one.side, one.at, one.scenario) for one in talk.judge.results.findings] == [("venue", 4, "first")]


def test_a_fault_that_no_late_message_could_cure_is_reported_at_once():
    talk = go_on(run("A").order("B", side="2").q("530=7|54=1").cancelled("A", "B"))
    assert found(talk) == ["filter-respected"]
    assert concluded(talk) == (["filter-respected", "request-answered"], {})


@pytest.mark.parametrize(
    "end",
    [lambda talk: talk.judge.finish(), lambda talk: concluded(talk.logon(reset=False))],
    ids=["the run", "the link"],
)
def test_an_answer_that_never_had_its_time_is_not_judged(end):
    talk = no_report()
    end(talk)
    judge = talk.judge
    assert (found(talk), judge.undecided, judge.deadlines) == ([], {"first": LINK_ENDED}, [])
    assert judge.results.not_judged[LINK_ENDED].at == [5]


def test_a_new_logon_leaves_nothing_undecided_if_no_finding_was_waiting():
    assert concluded(go_on(probe(run("A"), "A")).logon(reset=False)) == ([], {})


def test_a_run_that_ends_with_no_finding_waiting_names_the_message_after_which_it_went_on():
    judge = go_on(probe(run("A"), "A")).judge
    assert (judge.finish(), judge.results.not_judged[LINK_ENDED].at) == ([], [5])


def test_a_run_that_ends_before_it_has_settled_is_undecided():
    judge = run("").q().mark("deferred").mark("expire").judge
    assert (judge.finish(), judge.undecided) == ([], {"first": LINK_ENDED})


def left_one():
    return go_on(run().q().cancelled("A").r("533=1"))


@pytest.mark.parametrize(
    ("then", "late"),
    [
        (lambda talk: talk, False),
        (lambda talk: talk.cancelled("B"), True),
        (lambda talk: talk.cancelled("B", by=None), True),
        (lambda talk: talk.report("B", "I"), True),
        (lambda talk: talk.ask("B", "0"), False),
        (lambda talk: talk.send("AF", "584=S|585=7").report("B", "I", more="584=S"), False),
        (lambda talk: talk.single("B").report("B", "4", "XB"), False),
        (lambda talk: talk.single("B").report("B", "4", "XB").report("B", "4", "XB"), False),
        (lambda talk: talk.q(name="N").cancelled("B", by="N"), False),
        (lambda talk: talk.order("C").cancelled("C", by=None), False),
        (lambda talk: talk.get("9", "37=OB|11=Y|41=B|39=0|434=1"), True),
    ],
    ids=[
        "nothing",
        "its cancel",
        "a cancel that names no request",
        "an unasked status",
        "an asked status",
        "a listing",
        "a single cancel",
        "its repeat",
        "a later mass cancel",
        "another order",
        "a refusal",
    ],
)
def test_an_order_that_was_taken_as_left_is_undecided_if_the_venue_speaks_of_it_unasked(then, late):
    talk = left_one()
    waiting = {finding.rule.id for finding in talk.judge.deferred["first"]}
    rules, undecided = concluded(then(talk))
    assert "in-scope-affected" in waiting
    assert (waiting & {*rules}, undecided) == ((set(), {"first": CAME_LATE}) if late else (waiting, {}))


@pytest.mark.parametrize(
    ("answer", "late"),
    [
        (lambda talk: talk.report("A", "4", "XA"), True),
        (lambda talk: talk.report("A", "4"), True),
        (lambda talk: talk.report("A", "4", more="11="), True),
        (lambda talk: talk.get("9", "37=OA|11=XA|41=A|39=0|434=1"), True),
        (lambda talk: talk.ask("A", "0"), False),
        (lambda talk: talk.report("B", "4"), False),
        (lambda talk: talk.send("F", "11=Y|41=A|55=ALFA|54=1").report("A", "4", "Y"), False),
    ],
    ids=["named", "the order's id", "no id", "refused", "a status", "another order", "another cancel"],
)
def test_a_late_answer_to_a_cancel_is_known_by_its_own_id_or_the_orders(answer, late):
    talk = go_on(run().single("A"))
    [before] = talk.judge.deadlines
    assert (answer(talk).judge.deadlines[0] > before) is late
    assert concluded(talk) == ([], {})


def test_a_late_answer_to_a_replace_is_applied_as_if_we_had_waited():
    talk = go_on(replace(run("A"), "A"))
    order = talk.judge.book("firm").find("A")
    assert order.uncertain is True
    talk.report("A", "5", "A2", "44=8")
    assert (order.cl_ord_id, order.uncertain, bool(talk.judge.waiting)) == ("A2", False, False)


def test_a_late_refusal_of_a_cancel_makes_the_order_certain_again():
    talk = go_on(run("A").single("A")).get("9", "37=OA|11=XA|41=A|39=0|434=1")
    assert talk.judge.book("firm").find("A").uncertain is False


@pytest.mark.parametrize(
    ("conversation", "late", "undecided"),
    [
        (lambda: run("A").dj(2, "C"), lambda talk: talk.dk("C"), True),
        (lambda: run("A").dj(2, "C").report("C", "0"), lambda talk: talk.dk("C"), False),
        (lambda: run("A").send("AF", "584=S|585=7"), lambda talk: talk.report("A", "I", more="584=S|912=Y"), True),
        (lambda: run("A").q().r("533=0"), lambda talk: talk.cancelled("A"), True),
        (lambda: run("").q().r("533=0", name=""), lambda talk: talk.r("533=0"), True),
        (lambda: probe(run("A"), "A"), lambda talk: talk.report("A", "I"), True),
    ],
    ids=["an entry", "only the ack", "a listing", "after a report of none", "after a nameless report", "a status"],
)
def test_a_late_answer_is_not_judged_if_the_record_took_something_for_granted(conversation, late, undecided):
    assert concluded(late(go_on(conversation())).settle()) == ([], {"first": CAME_LATE} if undecided else {})


def test_a_report_of_none_is_held_against_the_venue_only_after_the_time_out():
    talk = go_on(run("A").q().r("533=0"))
    assert found(talk) == []
    assert "in-scope-affected" in concluded(talk)[0]


@pytest.mark.parametrize(
    ("conversation", "unanswered", "unsettled", "listening"),
    [
        (lambda: run(), [], False, False),
        (lambda: run("").new("Z").q(), [3, 4], True, False),
        (lambda: run("").new("Z"), [3], True, False),
        (lambda: run("A").q().r("533=1"), [5], True, False),
        (lambda: run("").q().r("533=0"), [], True, False),
        (lambda: run("").q().mark("expire"), [3], False, False),
        (lambda: run("").q().q(name="N").mark("expire").q(name="P"), [3, 4, 5], True, False),
        (lambda: run("").q().get("5"), [3], True, True),
        (lambda: run("").q().get("5").mark("expire"), [3], False, False),
    ],
)
def test_the_driver_is_told_what_is_open(conversation, unanswered, unsettled, listening):
    judge = conversation().judge
    assert ([one.number for one in judge.unanswered], judge.unsettled, judge.listening) == (
        unanswered,
        unsettled,
        listening,
    )


@pytest.mark.parametrize(
    ("then", "disputed", "unconfirmed"),
    [
        (lambda talk: talk, False, False),
        (lambda talk: talk.single("A"), False, True),
        (lambda talk: talk.ask("A", "4"), True, False),
        (lambda talk: talk.q().cancelled("A").r("533=1").ask("A", "0"), True, False),
    ],
    ids=["resting", "a cancel under way", "shown gone", "shown alive"],
)
def test_the_driver_is_told_which_orders_are_in_question(then, disputed, unconfirmed):
    judge = then(run("A")).judge
    order = judge.book("firm").find("A")
    assert (judge.is_disputed(order), judge.is_unconfirmed(order)) == (disputed, unconfirmed)
    assert judge.stale_answers_accuse is True


@pytest.mark.parametrize(("logs_on", "accuses"), [(False, True), (True, False)])
def test_a_stale_answer_accuses_only_about_an_order_that_stayed_in_sight(logs_on, accuses):
    talk = run("A").ca(action="1").report("A", "9", "M").bz(action="1").settle()
    judge = (talk.logon() if logs_on else talk).ask("A", "0").judge
    assert (len(judge.questions_to_repeat), judge.stale_answers_accuse) == (1, accuses)


def test_a_failed_link_leaves_no_question_to_repeat_and_no_order_in_dispute():
    talk = run().q().cancelled("A").r("533=2").ask("A", "0").ask("B", "4")
    judge, orders = talk.judge, [talk.judge.book("firm").find(name) for name in "AB"]
    assert [judge.is_disputed(order) for order in orders] == [True, True]
    talk.mark("abandon")
    assert ([judge.is_disputed(order) for order in orders], judge.questions_to_repeat) == ([False, False], [])


def test_the_outcome_of_a_request_follows_a_message_that_opens_it_again():
    talk = run().q()
    [request] = talk.judge.unanswered
    changed = [len(talk.cancelled("A").judge.outcome(request).changed)]
    closed = talk.r("533=2").settle().judge.outcome(request)
    assert talk.judge.outcome(request) is closed
    changed.append(len(talk.cancelled("B").judge.outcome(request).changed))
    assert changed == [1, 2]


def test_a_trade_with_our_own_crossing_order_is_no_late_answer():
    talk = run("A", other_firm={"sender_comp_id": "OTHER"}, orders={"allow_trades": True})
    talk.ca(action="1").bz("533=1", "1").mark("deferred").mark("expire").settle()
    [before] = talk.judge.deadlines
    talk.switch("other_firm").logon().order("X", side="2").switch("firm").report("A", "F", more="14=4|151=6|32=4")
    assert talk.judge.deadlines == [before]
    assert talk.cancelled("A", by=None).judge.deadlines > [before]


@pytest.mark.parametrize(("by", "undecided"), [("M", {}), (None, {"first": CAME_LATE})])
def test_a_late_cancel_that_the_report_counted_is_judged_only_if_it_names_the_request(by, undecided):
    talk = go_on(run("A").q().r("533=1"))
    assert [finding.rule.id for finding in talk.judge.deferred["first"]] == ["execution-report-per-order"]
    assert concluded(talk.cancelled("A", by=by).settle()) == ([], undecided)


def test_a_status_report_in_the_old_form_is_no_answer_to_a_cancel():
    talk = go_on(run("A").single("A"))
    before = talk.judge.deadlines
    assert probe(talk, "A").report("A", "0", more="20=3").judge.deadlines == before
