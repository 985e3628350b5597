"""The judge on conversations written out by hand: above all, the legal ones that look wrong."""

import pytest
from masscert.strategies import sample_profile
from talk import BOTH, Talk, book

from masscert.suite.setup import changed

ADD = "2429=1|11={}|40=2|44=9|54=1|38=10|55=ALFA"


def dialect(**keys):
    return changed(sample_profile(), dialect=keys)


def test_a_finding_says_what_was_seen_and_where():
    (finding,) = book(True).q().cancelled("A", "B").r("533=3").findings()
    assert finding.message == "TotalAffectedOrders(533) is 3, but 2 orders were cancelled (request M, message 10)."
    assert (finding.tag, finding.at, finding.conversation) == (533, 10, (7, 8, 9, 10))


@BOTH
@pytest.mark.parametrize(
    "legal",
    [
        lambda talk: talk.q().r("533=2").later(2).cancelled("A", "B"),
        lambda talk: talk.q().cancelled("A", by=None).r("533=2").cancelled("B", by=None),
        lambda talk: talk.q().report("A", "F", more="14=10|39=2|151=0").cancelled("B").r("533=1"),
        lambda talk: talk.q().report("A", "4", "M", "14=4").cancelled("B").r().report("A", "F", more="14=4|39=4|151=0"),
        lambda talk: talk.q().get("9", "37=OA|11=M|41=A|39=0|434=1").cancelled("B").r("533=1"),
        lambda talk: talk.q().cancelled("B").r("533=1|1370=1|1372=A|1371=OA"),
        lambda talk: talk.q().cancelled("A").r("533=1").cancelled("B").r("533=1"),
        lambda talk: talk.q().cancelled("A", "B").r("534=2|1824=MANUAL|535=OA|1824=B"),
        lambda talk: talk.q().send("F", "11=X|41=A|55=ALFA|54=1").report("A", "4", "X").cancelled("B").r("533=1"),
        lambda talk: talk.send("F", "11=X|41=A|55=ALFA|54=1").q().report("A", "4", "X").cancelled("B").r("533=1"),
        lambda talk: talk.new("C").q().report("C", "0").cancelled("A", "B").r("533=2"),
        lambda talk: talk.q().new("C").report("C", "0").cancelled("A", "B", "C", by=None).r("533=3"),
        lambda talk: talk.q().q(name="N").cancelled("A", "B", by=None).r("533=2").r("533=0", "N"),
        lambda talk: talk.q().r().ask("A", "4").cancelled("A", "B"),
        lambda talk: talk.q("530=1|55=BRAVO").report("A", "4", more="378=6").r("533=0", scope="1"),
        lambda talk: talk.q("530=1|55=BRAVO").cancelled("A", "B", by=None).r("533=2", name="").r("533=0", scope="1"),
        lambda talk: talk.q("530=1|55=BRAVO").report("A", "C").r("533=0", scope="1"),
        lambda talk: talk.q("530=Z").r("531=0|532=0", scope="Z"),
        lambda talk: talk.q().get("j", "372=q|379=M|380=8"),
        lambda talk: talk.q().cancelled("A", "B").report("B", "4", "M", seq=talk.seq(), header="43=Y").r("533=2"),
        lambda talk: talk.send("CA", "11=M|1373=3|1374=7|54=2").cancelled("A").bz("533=1"),
        lambda talk: talk.send("CA", "11=M|1373=3|1374=7").bz("533=0").cancelled("A", "B").bz("1375=2|533=2"),
    ],
    ids=[
        "late reports",
        "own ids around the report",
        "filled first",
        "fill reported after the cancel",
        "cancel reject",
        "not-affected list",
        "a report for each partition",
        "manual entry",
        "single cancel overtakes",
        "single cancel first",
        "new order in flight",
        "later order taken too",
        "two requests at once",
        "status overtakes the report",
        "venue's own cancel",
        "trading halt",
        "expiry",
        "bad value repeated",
        "throttle",
        "resent report",
        "side on a wide action",
        "accepted then completed",
    ],
)
def test_legal(legal, live):
    assert legal(book(live)).later().rules() == set()


@BOTH
@pytest.mark.parametrize(
    ("wrong", "rule"),
    [
        (lambda talk: talk.q().cancelled("A").r("533=1"), "in-scope-affected"),
        (lambda talk: talk.q().cancelled("A").r().ask("B", "4"), "execution-report-per-order"),
        (lambda talk: talk.q().cancelled("A").r("534=2|1824=A|1824=B"), "execution-report-per-order"),
        (lambda talk: talk.q("530=1|55=ALFA2").cancelled("A").r(scope="1"), "out-of-scope-untouched"),
        (lambda talk: talk.q("530=7|54=2").cancelled("A", by=None).r("533=1"), "filter-respected"),
        (lambda talk: talk.q().cancelled("A", "B").r("533=1"), "total-affected-true"),
        (lambda talk: talk.q().cancelled("A", "B").r("533=3"), "total-affected-true"),
        (lambda talk: talk.q().cancelled("A", "B").r("534=3|1824=A|1824=B|1824=A"), "affected-list-true"),
        (lambda talk: talk.q().cancelled("A", "B").r("534=2|1824=A|535=OB|1824=B"), "affected-list-true"),
        (lambda talk: talk.q("530=7|54=2").r("534=1|1824=A"), "affected-list-true"),
        (lambda talk: talk.q().cancelled("A", "B").r().ask("A", "0"), "cancelled-order-gone"),
        (lambda talk: talk.q().cancelled("A", "B").r().report("A", "F", more="14=4"), "cancelled-order-gone"),
        (lambda talk: talk.q().cancelled("A").report("B", "4", "M", "39=0").r(), "cancelled-order-gone"),
        (lambda talk: talk.q().cancelled("A", "B").r().cancelled("A", by=None), "one-final-report"),
        (
            lambda talk: talk.q().cancelled("A", "B").r().q(name="N").cancelled("A", by="N").r(name="N"),
            "one-final-report",
        ),
        (lambda talk: talk.q().cancelled("A").report("B", "4", "M", "54=2").r(), "execution-report-matches-order"),
        (lambda talk: talk.q().cancelled("A").report("B", "4", "M", "55=BRAVO").r(), "execution-report-matches-order"),
        (lambda talk: talk.q().cancelled("A").report("B", "4", "M", "14=3").r(), "execution-report-matches-order"),
        (lambda talk: talk.q("530=7|54=2").r().ask("A", "4"), "untouched-order-live"),
        (lambda talk: talk.q("530=1").cancelled("A").r("531=0|532=1", scope="1"), "bad-scope-affects-nothing"),
        (lambda talk: talk.q().later(1), "request-answered"),
    ],
)
def test_wrong(wrong, rule, live):
    assert wrong(book(live)).later().rules() == {rule}


def test_a_late_report_counts_against_the_scenario_of_its_order():
    talk = Talk(live=True).mark("scenario", "first").order("A").q("530=1|55=BRAVO").r(scope="1").mark("settle")
    (finding,) = talk.mark("scenario", "second").cancelled("A").findings()
    assert (finding.rule.id, finding.scenario) == ("out-of-scope-untouched", "first")


@BOTH
def test_a_full_fill_reported_after_the_last_cancel(live):
    assert book(live).q().r("533=1").cancelled("B").report("A", "F", more="14=10|39=2|151=0").later().rules() == set()


def test_an_order_outside_the_scope_is_a_doubt_until_the_report_counts_it():
    doubted = book(True).q("530=1|55=BRAVO").cancelled("A", "B", by=None).r("533=0", scope="1").mark("settle")
    assert (doubted.judge.experiment.under_way, doubted.rules()) == (True, set())
    counted = book(True).q("530=1|55=BRAVO").cancelled("A", "B", by=None).r("533=2", scope="1").mark("settle")
    assert (counted.judge.experiment.under_way, counted.rules()) == (False, {"out-of-scope-untouched"})


@BOTH
@pytest.mark.parametrize("late", [True, False])
def test_a_late_completed_belongs_to_the_first_of_two_requests_with_one_id(live, late):
    request = ("CA", "11=M|1373=3|1374=7")
    talk = book(live).send(*request).cancelled("A", "B").bz().send(*request)
    answers = [lambda: talk.get("BZ", "11=M|1369=R2|1373=3|1374=7|1375=0|1376=99"), lambda: talk.bz("1375=2|533=2")]
    for answer in answers if late else reversed(answers):
        answer()
    assert talk.later().rules() == set()


def test_a_lost_link_accuses_nobody():
    assert book(True).q().cancelled("A").mark("abandon").rules() == set()


def test_the_judge_waits_for_what_is_due_and_no_longer():
    talk = book(True).q()
    states = [
        talk.judge.waiting,
        talk.r("533=2").judge.waiting,
        talk.cancelled("A").judge.waiting,
        talk.cancelled("B").judge.waiting,
    ]
    assert (states, talk.judge.doubtful, talk.judge.listening) == ([True, True, True, False], False, False)
    assert talk.q(name="N").r("533=1", "N").judge.doubtful


@pytest.mark.parametrize(
    ("cut", "reason"),
    [
        (lambda talk: talk.q(), "ends before"),
        (lambda talk: talk.q().r("533=2").cancelled("A"), "ends before"),
        (lambda talk: talk.q().r().send("5").get("5"), "ends before"),
        (lambda talk: talk.q().cancelled("A").lose().r("533=2").later(), "missing from the log"),
        (lambda talk: talk.q().lose().get("4", "123=Y|36=99", seq=talk.seq()).lose(90).later(), "missing from the log"),
        (lambda talk: talk.cancelled("A").r("533=1").later(), "request is not in the log"),
        (lambda talk: talk.q("530=5|167=FUT").cancelled("A").r("533=1", scope="5").later(), "only a profile"),
        (
            lambda talk: talk.q("530=7|54=2").cancelled("A", by=None).r("533=0").later(),
            "does not show that the request did it",
        ),
    ],
)
def test_what_a_log_cannot_show_is_not_judged(cut, reason):
    talk = cut(book(False))
    assert talk.rules() == set()
    assert any(reason in key for key in talk.judge.results.not_judged)


@pytest.mark.parametrize(
    "unseen",
    [
        lambda talk: talk.q().cancelled("A", "B", "OLD").r("533=3|534=3|1824=A|1824=B|1824=OLD"),
        lambda talk: talk.q().cancelled("A", "B", "OLD", by=None).r("533=3"),
        lambda talk: talk.lose().later().q().cancelled("A").r("533=1"),
        lambda talk: (
            talk.lose(from_venue=False)
            .lose()
            .later()
            .ask("A", "0")
            .q()
            .cancelled("A", "B")
            .r("534=2|1824=NEW|535=OA|1824=B")
        ),
        lambda talk: talk.logon().q().r("533=0"),
        lambda talk: talk.q().cancelled("A", "B").r().logon().q().r(),
        lambda talk: talk.order("C", more="59=3").q().cancelled("A", "B").r("533=2"),
        lambda talk: talk.order("C", side="5").q("530=7|54=2").r("533=0"),
        lambda talk: talk.q("530=7|5002=mine").cancelled("A").r("533=1"),
        lambda talk: talk.order("C", symbol="ES", more="200=202403").q("530=1|55=ES").r("533=0", scope="1"),
    ],
    ids=[
        "orders before the log",
        "the same with their own ids",
        "changed in a gap",
        "replaced in a gap",
        "cancelled on disconnect",
        "an id used again after a reset",
        "immediate or cancel",
        "short sale",
        "the venue's own filter",
        "no maturity",
    ],
)
def test_a_log_is_not_accused_of_what_may_have_happened_out_of_sight(unseen):
    assert unseen(book(False)).later().rules() == set()


def test_two_logins_are_two_firms_only_if_the_profile_says_so():
    other = changed(sample_profile(), other_firm={"sender_comp_id": "OTHER"})
    for profile, rules in ((other, {"other-firm-untouched"}), (sample_profile(), set())):
        talk = Talk(live=True, profile=profile)
        talk.login = "other_firm"
        talk.logon().order("X")
        talk.login = "firm"
        talk.q().r()
        talk.login = "other_firm"
        assert talk.cancelled("X").rules() == rules


def test_a_gap_that_is_filled_leaves_the_fragments_in_their_order():
    talk = book(True).send("CA", "11=M|1373=3|1374=7").cancelled("A", "B").lose()
    lost = talk.seq()
    talk.bz("533=2|893=Y|534=1|1824=B").bz("533=2|893=N|534=1|1824=A", seq=lost, header="43=Y")
    assert (talk.judge.waiting, talk.rules()) == (False, set())


def test_a_dialect_changes_what_is_expected():
    two = dialect(answers={"in_progress": ["100"], "accepted": ["101"]})
    talk = book(True, profile=two).q().r("531=100").cancelled("A", "B")
    assert talk.judge.waiting
    assert talk.r("531=101|533=2").rules() == set()
    assert book(True, profile=two).q().r("531=100").cancelled("A", "B").rules() == {"request-answered"}
    silent = dialect(answers={"execution_reports": False})
    assert book(True, profile=silent).q().r("533=2").ask("A", "4").ask("B", "4").rules() == set()
    assert book(True, profile=silent).q().r("533=2").ask("A", "4").ask("B", "0").rules() == {"in-scope-affected"}
    assert book(True, profile=dialect(reach="account")).q().cancelled("A", "B").r("533=5").rules() == set()
    assert book(True, profile=dialect(answers={"mass_report": False})).q().cancelled("A", "B").rules() == set()


def mass_order(live, level, *names):
    entries = "|".join(ADD.format(name) for name in names)
    return Talk(live=live).send("DJ", f"2423=B|2427={level}|2428={len(names)}|{entries}")


def ack(talk, entries=(), more="2425=1"):
    listed = "|".join(f"39=0|150=0|11={name}|37=O{name}" for name in entries)
    return talk.get("DK", f"2423=B|{more}|1815=1" + (f"|2428={len(entries)}|{listed}" if entries else ""))


@BOTH
@pytest.mark.parametrize(
    ("level", "answer", "rules"),
    [
        (0, lambda talk: talk.report("A", "0").report("B", "0"), set()),
        (1, lambda talk: talk, set()),
        (2, lambda talk: ack(talk.report("A", "0"), "AB").report("B", "0"), set()),
        (2, lambda talk: ack(ack(talk, "A", "2425=1|2432=2|893=N"), "B", "2425=1|2432=2|893=Y"), set()),
        (3, lambda talk: ack(talk.report("A", "0")).report("B", "8"), set()),
        (0, lambda talk: talk.report("A", "0"), {"entry-accounted-for"}),
        (1, lambda talk: talk.ask("A", "0").ask("B", "8"), {"entry-accounted-for"}),
        (2, lambda talk: ack(talk, "A").report("B", "0"), {"response-level-kept"}),
        (2, lambda talk: ack(talk, "AX").report("B", "0"), {"ack-entry-true"}),
        (2, lambda talk: ack(talk, "AB").report("A", "0", more="37=OTHER"), {"ack-entry-true"}),
        (2, lambda talk: ack(talk.report("B", "8"), "AB"), {"ack-entry-true"}),
        (2, lambda talk: ack(talk, "AB").ask("A", "8"), {"order-stands-alone"}),
        (3, lambda talk: ack(talk, "AB"), {"response-level-kept"}),
        (3, lambda talk: ack(talk).ask("A", "0").ask("B", "0"), {"response-level-kept"}),
        (3, lambda talk: ack(talk, more="2425=3|2426=99").report("A", "0"), {"rejected-ack-applies-nothing"}),
    ],
)
def test_response_levels(live, level, answer, rules):
    assert answer(mass_order(live, level, "A", "B")).later().rules() == rules


@BOTH
@pytest.mark.parametrize(
    ("level", "total", "rest"),
    [
        (2, 1, lambda talk: talk.get("DK", "2423=C|2425=1|1815=1|2428=1|39=8|150=8|11=X")),
        (2, 0, lambda talk: talk.get("DK", "2423=C|2425=1|1815=1|2428=1|39=4|150=4|11=X")),
        (0, 1, lambda talk: talk.get("9", "37=OA|11=X|41=A|39=4|434=1")),
        (0, 0, lambda talk: talk),
    ],
)
def test_a_report_that_either_a_mass_cancel_or_an_entry_could_have_caused(live, level, total, rest):
    talk = book(live, "A").q().send("DJ", f"2423=C|2427={level}|2428=1|2429=3|11=X|41=A|55=ALFA")
    talk = rest(talk.cancelled("A", by=None).r(f"533={total}"))
    assert (talk.judge.waiting, talk.later().rules()) == (False, set())


def test_what_a_log_cannot_show_of_a_mass_order():
    last = f"2423=B|2427=2|2432=2|893=Y|2428=1|{ADD.format('B')}"
    assert ack(Talk(logon=False).send("DJ", last), "AB").later().rules() == set()
    assert ack(Talk().send("DJ", last.replace("893=Y", "893=N")), "AB").later().rules() == set()
    by_entry_id = ack(mass_order(False, 2, "A"), "A").send("DJ", "2423=C|2427=2|2428=1|2429=3|2430=1|55=ALFA")
    assert (
        by_entry_id.get("DK", "2423=C|2425=1|1815=1|2428=1|39=4|150=4|2430=1").q().r("533=0").later().rules() == set()
    )
    unnamed = mass_order(False, 3, "A").report("A", "0").send("DJ", f"2423=C|2427=3|2428=1|{ADD.format('B')}")
    assert unnamed.get("DK", "2425=3|2426=99|1815=1").later().rules() == set()
    twice = book(False).q().cancelled("A", "B").r()
    assert twice.lose(from_venue=False).send("0").r("531=0|532=99").later().rules() == set()


@BOTH
@pytest.mark.parametrize(
    ("reports", "rules"),
    [
        ([("A", "911=2|912=N"), ("B", "911=2|912=Y")], set()),
        ([("A", ""), ("B", "")], set()),
        ([("A", "912=Y")], {"mass-status-complete"}),
        ([("A", ""), ("B", ""), ("B", "")], {"mass-status-complete"}),
        ([("A", ""), ("B", ""), ("C", "")], {"mass-status-complete"}),
        ([("A", "912=Y"), ("B", "912=Y")], {"mass-status-markers-true"}),
        ([("A", "912=N"), ("B", "912=N")], {"mass-status-markers-true"}),
    ],
)
def test_mass_status(live, reports, rules):
    talk = book(live).order("C", symbol="BRAVO").send("AF", "584=S|585=1|55=ALFA")
    for name, markers in reports:
        talk.report(name, "I", more=f"584=S|{markers}")
    assert talk.later().rules() == rules


def test_a_run_listens_for_the_effects_of_an_invalid_request_that_was_accepted():
    talk = book(True).q("530=1").r(scope="1")
    assert talk.judge.listening
    assert talk.cancelled("A").rules() >= {"bad-scope-affects-nothing"}
    assert not book(True).q("530=1").r("531=0|532=1", scope="1").judge.listening
