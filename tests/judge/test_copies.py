"""What the messages of one login mean for another: drop copies, and logins that may be one firm's."""

from functools import cache

import pytest
from rule_cases import FILLED, profile
from talk import BOTH, Talk

from masscert.judge.orders.life import State
from masscert.judge.outcomes import Due, Fate
from masscert.judge.requests.overheard import NotSeparate

WORKING, CANCELED, SUSPENDED, PENDING_NEW = State.WORKING, State.CANCELED, State.SUSPENDED, State.PENDING_NEW
COPY = {"drop_copy": {"sender_comp_id": "COPY"}}
PROFILES = {
    "copy": COPY,
    "copy and rival": COPY | {"other_firm": {"sender_comp_id": "OTHER"}},
    "one firm": {"same_firm": {"sender_comp_id": "SAME"}, "dialect": {"reach": "firm"}},
    "words": {"dialect": {"answers": {"throttle_text": ["Slow Down"]}}},
}


@cache
def named(name):
    return profile(**PROFILES[name])


def run(name="copy"):
    return Talk(live=True, profile=named(name))


def on(talk, login, conversation):
    conversation(talk.switch(login))
    return talk.switch("firm")


def copy(talk, *report, **more):
    return talk.switch("drop_copy").report(*report, **more).switch("firm")


def second(talk, *report, **more):
    return talk.switch("second").report(*report, **more).switch("firm")


def copying(live=True):
    """The order A, acknowledged on its own session and on the drop copy."""
    return copy(on(run() if live else Talk(), "drop_copy", Talk.logon).order("A"), "A", "0")


def order(talk, name="A", login="firm"):
    return talk.judge.book(login).find(name)


def found(talk):
    return [(finding.rule.id, finding.at, finding.tag) for finding in talk.findings()]


def compared(talk):
    return talk.judge.results.exercised["venue:drop-copy-agrees"]


def exec_id(talk):
    """That of the report which was just written."""
    return f"17=E{len(talk.lines) - 1}"


@pytest.mark.parametrize(
    ("fields", "state"),
    [
        ("", CANCELED),
        ("37=ELSE", WORKING),
        ("54=2", WORKING),
        ("55=BRAVO", WORKING),
        ("442=2", WORKING),
        ("442=3", CANCELED),
        ("150=I", WORKING),
    ],
)
def test_an_unknown_sessions_report_is_a_copy_only_if_all_of_it_fits(fields, state):
    assert order(second(Talk().order("A"), "A", "4", more=fields)).state is state


@pytest.mark.parametrize(
    ("fields", "state"), [("", WORKING), ("38=", WORKING), ("38=11", PENDING_NEW), ("41=A", PENDING_NEW)]
)
def test_an_order_with_no_order_id_takes_only_a_first_report_of_its_quantity(fields, state):
    assert order(second(Talk().new("A"), "A", "0", more=fields)).state is state


@pytest.mark.parametrize(("owner", "state"), [("firm", CANCELED), ("other_firm", WORKING)])
def test_a_declared_drop_copy_is_believed_about_its_own_firm_though_a_field_differs(owner, state):
    talk = on(run("copy and rival"), owner, lambda talk: talk.order("A"))
    assert order(copy(talk, "A", "4", more="54=2"), login=owner).state is state


@pytest.mark.parametrize(("login", "names"), [("drop_copy", []), ("elsewhere", ["Z"])])
def test_a_drop_copy_keeps_no_book_of_its_own(login, names):
    talk = on(Talk().order("A"), login, lambda talk: talk.report("Z", "0"))
    assert [one.cl_ord_id for one in talk.judge.book(login).orders()] == names


def test_a_session_that_trades_is_no_copy_of_another():
    talk = on(Talk().order("A"), "second", lambda talk: talk.order("A").report("A", "4"))
    assert (order(talk).state, order(talk, login="second").state) == (WORKING, CANCELED)


def replaced(talk):
    return talk.send("G", "11=A2|41=A|55=ALFA|54=1|38=10|40=2|44=8|21=1")


def suspended(talk):
    return talk.report("A", "9")


@pytest.mark.parametrize(
    ("before", "report", "state", "filled", "price"),
    [
        pytest.param(None, ("4", ""), CANCELED, 0, 9, id="an end"),
        pytest.param(None, ("9", ""), SUSPENDED, 0, 9, id="a suspension"),
        pytest.param(suspended, ("D", ""), WORKING, 0, 7, id="a release"),
        pytest.param(suspended, ("0", ""), SUSPENDED, 0, 9, id="a late acknowledgment"),
        pytest.param(None, ("D", ""), WORKING, 0, 9, id="an old restatement"),
        pytest.param(None, ("D", "14="), WORKING, 0, 9, id="one with no CumQty"),
        pytest.param(None, ("F", "14=1|151=9"), WORKING, 1, 9, id="a new fill"),
        pytest.param(lambda talk: talk.report("A", "F", more="14=2"), ("D", "14=2"), WORKING, 2, 9, id="no new fill"),
        pytest.param(lambda talk: talk.report("A", "4"), ("C", ""), CANCELED, 0, 9, id="a second end"),
    ],
)
def test_a_copy_that_is_met_late_counts_only_where_it_moves_the_order_on(before, report, state, filled, price):
    talk = Talk().order("A")
    exec_type, fields = report
    copy(before(talk) if before else talk, "A", exec_type, more=f"{fields}|{'44=7' * (exec_type in 'D0')}")
    assert (order(talk).state, order(talk).filled, order(talk).price) == (state, filled, price)


@pytest.mark.parametrize(
    ("conversation", "price"),
    [
        pytest.param(lambda: run().order("A"), 7, id="declared"),
        pytest.param(lambda: copy(Talk().order("B"), "B", "0").order("A"), 7, id="known before the order"),
        pytest.param(lambda: copy(Talk().order("A", "B"), "B", "0"), 9, id="known only after it"),
        pytest.param(lambda: run().report("A", "0", more="44=9"), 9, id="an order that we did not see placed"),
    ],
)
def test_a_copy_may_restate_an_order_whose_every_report_was_kept(conversation, price):
    assert order(copy(conversation(), "A", "D", more="44=7")).price == price


def test_the_own_session_may_restate_an_order_that_we_did_not_see_placed():
    talk = on(run(), "drop_copy", Talk.logon).order("B").report("A", "0", more="44=9")
    assert order(talk.report("A", "D", more="44=7")).price == 7


@BOTH
@pytest.mark.parametrize(
    ("fields", "same_id", "filled"), [("14=2", False, 2), ("14=5", False, 5), ("14=5", True, 2), ("14=2.0", False, 2)]
)
def test_a_copys_fill_is_the_same_one_if_it_has_its_exec_id_or_its_cum_qty(live, fields, same_id, filled):
    talk = copying(live).report("A", "F", more="14=2|32=2|151=8")
    copy(talk, "A", "F", more=f"{fields}|{exec_id(talk) * same_id}")
    assert order(talk).filled == filled


@pytest.mark.parametrize(("exec_type", "price"), [("D", 8), ("5", 7)])
def test_a_copy_with_its_own_exec_id_repeats_a_report_of_its_exec_type(exec_type, price):
    talk = copying().report("A", "D", more="44=8")
    assert order(copy(talk, "A", exec_type, more="44=7|14=1")).price == price


def test_two_reports_with_no_exec_id_are_not_thereby_the_same():
    talk = copying().report("A", "D", more="17=")
    assert order(copy(talk, "A", "4", more="17=")).state is CANCELED


def test_each_login_repeats_a_report_only_once():
    talk = copy(copying().report("A", "D", more="44=8"), "A", "D", more="44=8")
    assert order(copy(talk, "A", "D", more="44=7")).price == 7


def test_a_copy_that_lags_by_many_reports_still_only_repeats_them():
    talk = copying()
    for price in range(11, 27):
        talk.report("A", "D", more=f"44={price}")
    for price in range(11, 27):
        assert order(copy(talk, "A", "D", more=f"44={price}")).price == 26


def test_a_copy_that_was_due_is_progress():
    talk = copying().report("A", "D")
    before = talk.judge.progress
    assert copy(talk, "A", "D").judge.progress == before + 1


@pytest.mark.parametrize(
    ("conversation", "behind"),
    [
        (lambda talk: talk, False),
        (lambda talk: talk.order("A"), True),
        (lambda talk: copy(talk.order("A"), "A", "0"), False),
        (lambda talk: copy(talk.new("A"), "A", "0"), False),
        (lambda talk: copy(talk.order("A"), "A", "0").report("A", "D"), True),
        (lambda talk: talk.switch("other_firm").order("X"), False),
    ],
)
def test_the_drop_copy_is_behind_until_it_repeats_its_firms_latest_report(conversation, behind):
    talk = on(run("copy and rival"), "drop_copy", Talk.logon)
    assert conversation(talk).judge.copy_is_behind is behind


def test_a_copy_that_the_profile_does_not_declare_is_never_waited_for():
    assert copying(False).report("A", "D").judge.copy_is_behind is False


@pytest.mark.parametrize(("report", "pending"), [(("5", "A2"), []), (("5", "ELSE"), ["A2"]), (("E", "A2"), ["A2"])])
def test_a_replace_is_answered_though_the_copy_has_already_shown_the_end(report, pending):
    talk = copy(replaced(copying()), "A", "F", more=FILLED).report("A", *report)
    assert (order(talk).state, [one.id for one in talk.judge.unanswered]) == (State.FILLED, pending)


@pytest.mark.parametrize(("exec_type", "acknowledged"), [("0", True), ("A", False)])
def test_an_acknowledgment_counts_though_the_copy_has_already_shown_the_end(exec_type, acknowledged):
    talk = copy(run().new("A"), "A", "F", more=FILLED).report("A", exec_type)
    assert (order(talk).state, order(talk).acknowledged) == (State.FILLED, acknowledged)


@pytest.mark.parametrize(("hears_the_end", "rules"), [(False, set()), (True, {"cancelled-order-gone"})])
def test_a_copy_shows_a_cancelled_order_alive_only_after_it_has_shown_the_cancel(hears_the_end, rules):
    talk = copying().q().cancelled("A").r()
    if hears_the_end:
        copy(talk, "A", "4", "M")
    copy(talk, "A", "D")
    if not hears_the_end:
        copy(talk, "A", "4", "M")
    assert (talk.rules(), talk.judge.results.judged) == (rules, 1)


def test_a_trade_counts_though_the_copy_has_yet_to_show_the_end():
    assert order(copy(copying().q().cancelled("A").r(), "A", "F", more="14=2")).filled == 2


@pytest.mark.parametrize(
    ("own", "copied", "tag"),
    [("", "151=3", 151), ("", "38=11", 38), ("", "14=1|151=3", 14), ("", "38=10.0", 0), ("", "38=", 0), ("38=", "", 0)],
)
def test_a_copy_must_have_the_same_figures_where_both_give_them(own, copied, tag):
    talk = copy(copying().q().report("A", "4", "M", own).r(), "A", "4", "M", copied).here()
    findings = [one for one in found(talk) if one[0] == "drop-copy-agrees"]
    assert (findings, compared(talk)) == ([("drop-copy-agrees", talk.at, tag)] * bool(tag), 1)


@pytest.mark.parametrize(("same_id", "count"), [(True, 1), (False, 0)])
def test_a_suspension_is_compared_only_with_the_copy_that_has_its_exec_id(same_id, count):
    talk = copying().ca(action="1").report("A", "9", "M")
    copy(talk, "A", "9", "M", exec_id(talk) * same_id).bz(action="1")
    assert (found(talk), compared(talk), talk.judge.results.judged) == ([], count, 1)


def test_a_report_from_before_the_request_is_not_compared():
    talk = copying().report("A", "D")
    late = f"{exec_id(talk)}|38=11"
    copy(copy(talk.q().cancelled("A").r(), "A", "D", more=late), "A", "4", "M")
    assert (found(talk), compared(talk)) == ([], 1)


def test_two_copies_are_not_compared_with_each_other():
    talk = on(copying(False), "second", lambda talk: talk.logon().report("A", "0"))
    on(copy(talk.q(), "A", "4", "M"), "second", lambda talk: talk.cancelled("A")).cancelled("A").r("533=1")
    assert (found(talk), compared(talk)) == ([], 1)


def test_the_firms_other_trading_login_is_no_drop_copy():
    talk = on(run("one firm"), "same_firm", lambda talk: talk.logon().order("X")).q().cancelled("X")
    on(talk, "same_firm", lambda talk: talk.cancelled("X")).r("533=1")
    assert (found(talk), compared(talk), talk.judge.results.judged) == ([], 0, 1)


@pytest.mark.parametrize(("own_id", "reused"), [("17=COPY", False), ("17=OWN", False), ("17=USED", True)])
def test_the_own_sessions_exec_id_must_be_new_though_the_copy_came_first(own_id, reused):
    talk = copying().report("A", "D", more="17=USED")
    request = copy(talk, "A", "D", more="17=USED").q().judge.unanswered[-1]
    copy(talk, "A", "4", "M", "17=COPY").report("A", "4", "M", own_id).here()
    assert [(one.at, one.exec_id_reused) for one in request.effects.values()] == [(talk.at, reused)]


def test_the_own_sessions_late_fill_does_not_stand_for_the_cancel():
    talk = copy(copying(), "A", "F", more="14=2|151=8").q()
    request = talk.judge.unanswered[-1]
    copy(talk, "A", "4", "M", "14=2").here().report("A", "F", more="14=2|151=8")
    assert [one.at for one in request.effects.values()] == [talk.at]


@pytest.mark.parametrize(
    ("conversation", "waits"),
    [
        pytest.param(lambda talk: talk, True, id="nothing"),
        pytest.param(lambda talk: talk.report("A", "4", "M"), False, id="the cancel"),
        pytest.param(lambda talk: talk.lose().get("0"), False, id="a gap"),
        pytest.param(lambda talk: talk.logon(), False, id="a new connection"),
    ],
)
def test_a_run_waits_for_the_copy_of_a_cancel_while_the_copy_is_unbroken(conversation, waits):
    talk = on(copying().q().cancelled("A").r("533=1"), "drop_copy", conversation)
    assert talk.judge.doubtful is waits


@pytest.mark.parametrize(
    ("live", "seconds", "late"), [(True, 1.5, 0), (True, 2.5, 1), (False, 4.5, 0), (False, 5.5, 1)]
)
def test_a_copy_has_the_time_out_in_a_run_and_five_seconds_in_a_log(live, seconds, late):
    talk = copying(live).q().cancelled("A").here().r("533=1")
    on(talk, "firm" if live else "drop_copy", lambda talk: talk.later(seconds))
    assert (found(talk), talk.judge.results.judged) == ([("drop-copy-agrees", talk.at, 0)] * late, 1)


def two(names="A", others="X"):
    """A log of two logins that may be one firm's. The second has the order X."""
    return on(Talk().order(*names), "second", lambda talk: talk.logon().order(*others))


def verdict(talk):
    return on(talk, "second", Talk.later).later().rules(), talk.judge.results.judged


TOO_MANY = {"total-affected-true"}


@pytest.mark.parametrize(
    ("report", "header", "rules"),
    [
        pytest.param(("X", "4"), "", set(), id="names no request"),
        pytest.param(("X", "4", "M"), "", set(), id="names ours"),
        pytest.param(("X", "4", "X"), "", set(), id="has its id twice"),
        pytest.param(("X", "4", None, "11=|41=X"), "", set(), id="has no ClOrdID"),
        pytest.param(("X", "4", None, "39=6"), "", set(), id="cancelled by its ExecType alone"),
        pytest.param(("X", "D", None, "39=4|151=0"), "", set(), id="cancelled by its OrdStatus alone"),
        pytest.param(("X", "4", "ELSE"), "", TOO_MANY, id="names another"),
        pytest.param(("X", "9"), "", TOO_MANY, id="is suspended"),
        pytest.param(("X", "I", None, "39=4|151=0"), "", TOO_MANY, id="is a status report"),
        pytest.param(("X", "4", None, "54=2"), "", TOO_MANY, id="is filtered out"),
        pytest.param(("X", "4"), "128=G", TOO_MANY, id="is another firm's"),
    ],
)
def test_a_total_may_count_another_logins_order_that_changed_as_it_asks(report, header, rules):
    talk = on(Talk(), "second", lambda talk: talk.logon().order("X")).q("530=7|54=1", header="115=F")
    talk.switch("second").report(*report, header=header).switch("firm").r("533=1", header="128=F")
    assert verdict(talk)[0] == rules
    assert talk.judge.results.exercised["venue:total-affected-true"] == 1


def listing(*entries):
    return "|".join([f"534={len(entries)}", *entries])


def claimed(talk, request):
    verdict(talk)
    return [one.cl_ord_id for one, effect in request.effects.items() if one.login == "second"]


@pytest.mark.parametrize(
    ("report", "names"),
    [
        ("533=1", []),
        ("533=2", ["X"]),
        ("533=3", ["X", "Y"]),
        ("", []),
        ("531=0|533=3", []),
        (listing("1824=A|535=OA", "1824=Y"), ["Y"]),
        (listing("1824=A|535=OA", "1824=OLD|535=OY"), ["Y"]),
        (listing("1824=X", "1824=Z"), ["X", "Z"]),
        ("533=3|" + listing("1824=Y"), ["Y", "Z"]),
    ],
)
def test_a_report_claims_as_many_of_another_logins_cancels_as_it_counts_or_lists(report, names):
    talk = two(others="XYZ").q()
    request = talk.judge.unanswered[-1]
    on(talk.cancelled("A"), "second", lambda talk: talk.cancelled("X", "Y", "Z")).r(report)
    assert claimed(talk, request) == names
    assert {effect.fate for one, effect in request.effects.items() if one.login == "second"} <= {Fate.SHARED}


@pytest.mark.parametrize(("pauses", "names"), [((4,), ["X"]), ((6,), []), ((4, 4), ["X", "Y"]), ((4, 6), ["X"])])
def test_another_logins_cancels_are_claimed_until_they_pause_for_five_seconds(pauses, names):
    talk = two(others="XY").q()
    request = talk.judge.unanswered[-1]
    talk.cancelled("A").r("533=3").switch("second")
    for name, pause in zip("XY", pauses, strict=False):
        talk.later(pause).cancelled(name)
    assert claimed(talk.switch("firm"), request) == names


def test_a_cancel_from_before_the_request_is_not_claimed():
    assert verdict(second(two(), "X", "4").q().cancelled("A").r("533=2")) == (TOO_MANY, 1)


def test_a_copy_of_our_own_cancel_is_not_counted_twice():
    talk = copy(copying(False).q(), "A", "4", "M").r("533=2")
    assert (on(talk, "drop_copy", Talk.later).later().rules(), talk.judge.results.judged) == (TOO_MANY, 1)


def fate_of_b(theirs, report, by=None, after=lambda talk: talk):
    """What our request makes of a cancel of B that follows something on the second login."""
    talk = two("AB").q()
    request = talk.judge.unanswered[-1]
    on(talk.cancelled("A"), "second", theirs).report("B", "4", by).r(report)
    verdict(on(talk, "second", after))
    effect = request.effects.get(order(talk, "B"))
    return effect and effect.fate


def asks(talk, body="530=7"):
    return talk.q(body, "N")


@pytest.mark.parametrize(
    ("report", "by", "fate"),
    [
        ("533=2", None, Fate.AFFECTED),
        ("", None, Fate.AFFECTED),
        ("533=1", None, Fate.SHARED),
        ("533=1", "M", Fate.AFFECTED),
        (listing("1824=A"), None, Fate.SHARED),
        (listing("1824=A", "1824=B"), None, Fate.AFFECTED),
        (listing("1824=A", "1824=OLD|535=OB"), None, Fate.AFFECTED),
    ],
)
def test_a_cancel_that_a_report_does_not_own_up_to_may_be_another_logins_doing(report, by, fate):
    assert fate_of_b(asks, report, by=by) is fate


@pytest.mark.parametrize(
    ("theirs", "shared"),
    [
        pytest.param(lambda talk: talk, False, id="no request"),
        pytest.param(lambda talk: talk.ca(name="N"), True, id="a mass action"),
        pytest.param(lambda talk: talk.ca(action="1", name="N"), False, id="a suspension"),
        pytest.param(lambda talk: asks(talk, "530=7|54=2"), False, id="for sells"),
        pytest.param(lambda talk: asks(talk).r("531=0", "N"), False, id="rejected"),
        pytest.param(lambda talk: asks(talk).r("531=0", "ELSE"), True, id="another was rejected"),
        pytest.param(lambda talk: asks(talk).r("531=0", ""), True, id="a rejection names none"),
        pytest.param(lambda talk: asks(talk).r("", "N"), True, id="no total"),
        pytest.param(lambda talk: asks(talk).r("533=0", "N"), False, id="it counts none"),
        pytest.param(lambda talk: asks(talk).r("533=0|893=N", "N"), True, id="more fragments are due"),
        pytest.param(lambda talk: asks(talk).r("533=0|893=Y", "N"), False, id="the last fragment"),
        pytest.param(lambda talk: asks(talk).r("533=1", "N"), True, id="it has room"),
        pytest.param(lambda talk: asks(talk).r("533=1", "N").cancelled("X", by="N"), False, id="it has had its one"),
        pytest.param(lambda talk: asks(talk).r("533=2", "N").cancelled("X", by="N"), True, id="one of its two"),
        pytest.param(lambda talk: asks(talk).r("533=1", "N").cancelled("X", by="F"), True, id="not its own"),
        pytest.param(lambda talk: asks(talk).r("533=0", "N").cancelled("X", by="N"), False, id="more than it counts"),
        pytest.param(lambda talk: asks(talk).r("", "N").later(4), True, id="reported just before"),
        pytest.param(lambda talk: asks(talk).r("", "N").later(6), False, id="reported long before"),
    ],
)
def test_another_logins_request_may_be_the_cause_until_it_has_finished(theirs, shared):
    talk = on(two("AB"), "second", theirs).q()
    request = talk.judge.unanswered[-1]
    verdict(talk.cancelled("A").report("B", "4").r("533=1"))
    assert request.effects[order(talk, "B")].fate is (Fate.SHARED if shared else Fate.AFFECTED)


@pytest.mark.parametrize(
    ("before", "after", "fate"),
    [
        pytest.param(lambda talk: talk, asks, Fate.AFFECTED, id="it was sent later"),
        pytest.param(asks, lambda talk: talk.r("533=0", "N"), Fate.SHARED, id="it was reported later"),
        pytest.param(
            lambda talk: asks(talk).r("533=1", "N"),
            lambda talk: talk.cancelled("X", by="N"),
            Fate.SHARED,
            id="it had its effect later",
        ),
    ],
)
def test_another_logins_request_is_taken_as_it_stood_at_the_cancel(before, after, fate):
    assert fate_of_b(before, "533=1", after=after) is fate


@pytest.mark.parametrize(("listed", "fate"), [("1824=X|535=OX", Fate.SHARED), ("1824=Z|535=OZ", Fate.AFFECTED)])
def test_an_order_that_our_report_lists_does_not_use_up_the_other_requests_total(listed, fate):
    assert fate_of_b(lambda talk: asks(talk).r("533=1", "N").report("X", "4"), listing("1824=A", listed)) is fate


@pytest.mark.parametrize(("ours", "report"), [("530=7|54=2", "533=0"), ("530=7", "531=0"), ("530=1", "533=1")])
@pytest.mark.parametrize("contested", [True, False])
def test_a_stray_cancel_is_no_effect_if_another_logins_request_explains_it(ours, report, contested):
    talk = on(two(), "second", asks if contested else Talk.logon).q(ours)
    request = talk.judge.unanswered[-1]
    verdict(talk.report("A", "4").r(report))
    assert (order(talk) in request.effects) is not contested


@pytest.mark.parametrize(
    ("others", "ending", "judged"),
    [
        pytest.param("X", Talk.later, True, id="the other log goes on"),
        pytest.param("X", lambda talk: talk.lose().later(), False, id="it has a gap"),
        pytest.param("X", lambda talk: talk, False, id="it stops, with an order open"),
        pytest.param("", lambda talk: talk, True, id="it stops, with none"),
    ],
)
def test_a_total_is_too_high_only_if_the_other_logins_log_covers_the_request(others, ending, judged):
    talk = on(two(others=others).later(1).q().cancelled("A").r("533=2"), "second", ending)
    assert (talk.later().rules(), talk.judge.results.requests) == (TOO_MANY if judged else set(), 1)


@pytest.mark.parametrize(
    ("others", "meanwhile", "rules"),
    [
        ("X", lambda talk: talk, set()),
        ("X", lambda talk: talk.report("X", "F", more=FILLED), set()),
        ("", lambda talk: talk, TOO_MANY),
    ],
)
def test_a_release_may_count_another_logins_orders_that_no_report_shows(others, meanwhile, rules):
    talk = suspended(two(others=others)).ca(action="2").report("A", "D", "M").bz("533=2", "2")
    assert (verdict(on(talk, "second", meanwhile))[0], talk.judge.results.requests) == (rules, 1)


def test_the_book_of_a_login_that_was_left_to_another_judge_cannot_be_read():
    talk = two()
    talk.judge.leave("second")
    assert (talk.judge.book("second").orders(), order(talk).state) == ([], WORKING)
    with pytest.raises(NotSeparate):
        copy(talk, "X", "4")


def test_a_login_that_was_left_is_still_overheard():
    talk = second(two().q().cancelled("A"), "X", "4", "M")
    talk.judge.leave("second")
    assert verdict(talk.r("533=2")) == (set(), 1)


@pytest.mark.parametrize(("steps", "fate"), [(2, Fate.SHARED), (30, Fate.AFFECTED)])
def test_a_long_log_forgets_another_logins_unanswered_request(steps, fate):
    talk = on(two("AB"), "second", lambda talk: asks(talk).report("X", "9"))
    for _ in range(steps):
        talk.judge.age(len(talk.lines) + 1)
    request = talk.q().judge.unanswered[-1]
    verdict(talk.cancelled("A").report("B", "4").r("533=1"))
    assert request.effects[order(talk, "B")].fate is fate


@pytest.mark.parametrize(("order_id", "states"), [("OURS", [CANCELED, WORKING]), ("THEIRS", [WORKING, CANCELED])])
def test_the_order_id_tells_apart_two_logins_orders_with_one_cl_ord_id(order_id, states):
    talk = run("one firm").new("A").report("A", "0", more="37=OURS")
    on(talk, "same_firm", lambda talk: talk.logon().new("A").report("A", "0", more="37=THEIRS"))
    request = talk.q().judge.unanswered[-1]
    talk.r(listing(f"1824=A|535={order_id}")).report("A", "4", "M", f"37={order_id}")
    assert [order(talk, login=login).state for login in ("firm", "same_firm")] == states
    assert list(request.due.values()) == [Due.MUST, Due.MUST]


@pytest.mark.parametrize(
    ("msg_type", "fields", "throttled"),
    [
        *(("j", f"372=q|379=M|380={reason}", reason in (8, 9, 10)) for reason in (0, 7, 8, 9, 10, 18)),
        ("j", "372=q|379=M|380=0|58=Throttled", True),
        ("j", "372=q|379=M|380=0|58=SLOW DOWN, please", True),
        ("j", "372=q|379=M|380=0|58=closed", False),
        ("r", "11=M|37=R|530=7|531=0|1328=Rate limit", True),
    ],
)
def test_a_refusal_is_a_throttle_by_its_reason_or_its_words(msg_type, fields, throttled):
    talk = run("words").q()
    request, before = talk.judge.unanswered[-1], talk.judge.progress
    talk.get(msg_type, fields)
    assert (request.rejected, request.throttled, talk.judge.progress) == (True, throttled, before + 1)


@pytest.mark.parametrize(
    ("first", "then", "answer", "left"),
    [
        ("115=F", "115=G", "128=F", [2]),
        ("115=F", "115=G", "128=G", [1]),
        ("115=F", "115=G", "128=H", [1, 2]),
        ("50=T", "50=U", "57=U", [1]),
        ("50=T", "50=U", "57=V", [2]),
    ],
)
def test_a_report_answers_the_request_of_its_own_sender(first, then, answer, left):
    talk = Talk().q(header=first).q(header=then).r("533=0", header=answer)
    assert [one.number - 2 for one in talk.judge.unanswered] == left


def test_a_report_for_another_firm_does_not_answer_the_only_request_with_its_id():
    talk = Talk().q(header="115=F").r("533=0", header="128=G")
    assert [one.id for one in talk.judge.unanswered] == ["M"]


@pytest.mark.parametrize(("kept", "known"), [(1, False), (2, True)])
def test_a_closed_request_is_forgotten_beyond_the_number_to_keep(kept, known):
    talk = run("words").q()
    request = talk.judge.unanswered[-1]
    talk.r("533=0").q(name="N").r("533=0", "N").settle().judge.forget_the_past(10, kept)
    talk.r("533=0")
    assert len(request.reports) == 1 + known


def test_an_open_request_is_never_forgotten():
    talk = run("words").q().q(name="N").r("533=0", "N")
    talk.judge.forget_the_past(10, 1)
    assert (talk.r("533=0").judge.unanswered, talk.rules(), talk.judge.results.requests) == ([], set(), 2)


@pytest.mark.parametrize(("firm", "count"), [("F", 1), ("G", 0)])
def test_a_report_id_is_unique_for_each_venue_behind_a_hub(firm, count):
    talk = Talk()
    for name, behind in (("M", "F"), ("N", firm)):
        talk.ca(name=name).get("BZ", f"11={name}|1369=R|1373=3|1374=7|1375=1|533=0", header=f"115={behind}")
    assert ([(at, tag) for _, at, tag in found(talk)], talk.judge.results.requests) == ([(6, 1369)] * count, 2)


def test_the_missing_copy_of_an_order_that_is_forgotten_is_no_longer_waited_for():
    talk = copying().q().cancelled("A").r("533=1")
    assert talk.judge.doubtful
    talk.judge.forget_the_past(0, 10)
    assert (talk.judge.doubtful, order(talk)) == (False, None)


@pytest.mark.parametrize(("order_id", "owner"), [("OURS", "firm"), ("THEIRS", "same_firm")])
def test_a_list_entry_means_the_order_that_has_its_order_id(order_id, owner):
    talk = run("one firm").new("A").report("A", "0", more="37=OURS")
    on(talk, "same_firm", lambda talk: talk.logon().new("A").report("A", "0", more="37=THEIRS"))
    request = talk.ca().judge.unanswered[-1]
    talk.bz(f"1370=1|1372=A|1371={order_id}")
    assert [one.login for one in request.excused] == [owner]
