"""What the book makes of an order: how long it lasts, its terms, its state and its fills."""

from functools import cache

import pytest
from rule_cases import omitting, profile
from talk import Talk

from masscert.judge.orders.life import State

HEADER = ("43", "97", "50", "57", "115", "128")
SETTINGS = {
    "firms": {"other_firm": {"sender_comp_id": "OTHER"}, "orders": {"allow_trades": True}},
    "copy": {"drop_copy": {"sender_comp_id": "COPY"}},
    "desks": {"same_firm": {"sender_comp_id": "SAME"}, "dialect": {"reach": "account"}},
    "apart": {"same_firm": {"sender_comp_id": "SAME"}, "dialect": {"reach": "connection"}},
    "cancels": {"supports": {"recovery": ["cancel_on_logout"]}},
    "omits": {"dialect": omitting("8", 11)},
}
FILL, PART = "er a F 39=2 14=10 151=0", "er a F 14=4 151=6"


@cache
def profile_with(*settings):
    return profile(**{key: value for name in settings for key, value in SETTINGS[name].items()})


def play(script):
    """A log, unless the script begins with "run". A "late" log begins after the Logon.

    D a: a new order. ok a: the same, acknowledged. er a 4: a report with this ExecType. F x a, G x a: x amends a.
    >T, <T: any message of the client, of the venue. gap, skip: a message of the venue, of the client, is missing.
    night, relogon: a Logon that resets the numbers, and one that does not. as: go on with another login.
    Fields follow a step. One with no value is left out, and "_" is a space.
    """
    steps = [step.split() for step in script.split(";") if step.strip()]
    mode = steps.pop(0) if steps[0][0] in ("run", "log", "late") else ["log"]
    talk = Talk(live=mode[0] == "run", logon=mode[0] != "late", profile=profile_with(*mode[1:]) if mode[1:] else None)
    return go_on(talk, ";".join(map(" ".join, steps)))


def go_on(talk, script):
    for step in filter(str.strip, script.split(";")):
        words = [word for word in step.split() if "=" not in word]
        fields = [word.replace("_", " ") for word in step.split() if "=" in word]
        header = "|".join(one for one in fields if one.split("=")[0] in HEADER)
        seq = next((int(one[3:]) for one in fields if one.startswith("34=")), None)
        body = "|".join(one for one in fields if one.split("=")[0] not in (*HEADER, "34"))
        take_step(talk, words, body, header=header, seq=seq)
    return talk


def take_step(talk, words, body, **head):
    def terms(ids):
        fields = dict(one.split("=") for one in f"{ids}|55=ALFA|54=1|38=10|40=2|44=9|{body}".split("|") if one)
        return "|".join(f"{tag}={value}" for tag, value in fields.items() if value)

    match words:
        case ["D", name]:
            talk.send("D", terms(f"11={name}"), **head)
        case ["ok", name]:
            talk.send("D", terms(f"11={name}"), **head).report(name, "0", more=body)
        case ["er", name, exec_type]:
            talk.report(name, exec_type, more=body, **head)
        case [("F" | "G") as msg_type, request, name]:
            talk.send(msg_type, terms(f"11={request}|41={name}"), **head)
        case ["gap"]:
            talk.lose().get("0").send("0")
        case ["skip"]:
            talk.lose(from_venue=False).send("0")
        case ["night"]:
            talk.logon()
        case ["relogon"]:
            talk.logon(reset=False)
        case ["wait", seconds]:
            talk.later(float(seconds))
        case ["as", login]:
            talk.switch(login)
            if not any(f"49={login.upper()}".encode() in line for line in talk.lines):
                talk.logon()
        case ["mark", name, *values]:
            talk.mark(name, *values)
        case [word]:
            {">": talk.send, "<": talk.get}[word[0]](word[1:], body, **head)
        case _:
            raise ValueError(words)


def orders(talk, login="firm"):
    book = talk.judge.book(login)
    return sorted(dict.fromkeys(book.orders() + book.finished_after(0)), key=lambda order: order.placed)


def picture(talk, login="firm"):
    """Each order's ids and state, and the requests that lack an answer. "*": not seen placed. "?": in doubt."""
    shown = [
        f"{'*' * one.foreign}{one.cl_ord_id}/{one.order_id} {one.state.name.lower()}"
        + "?" * (one.uncertain and one.state is not State.REJECTED)
        for one in orders(talk, login)
    ]
    return ", ".join(shown + [f"awaits {one.id}" for one in talk.judge.unanswered])


def table(**cases):
    return pytest.mark.parametrize(("script", "expected"), cases.values(), ids=cases)


def may_have_lapsed(talk):
    return talk.judge.book("firm").may_have_lapsed(orders(talk)[0])


@pytest.mark.parametrize(
    ("terms", "at_once", "overnight"),
    [
        *[(f"40={resting}", False, True) for resting in ("", *"23478JPRS")],
        *[(f"40={brief}", True, True) for brief in "1K"],
        *[(f"59={brief}", True, True) for brief in "2347"],
        ("59=0", False, True),
        ("59=1", False, False),
        ("59=1 1629=5", True, True),
        ("59=6 432=20240101", False, False),
        ("59=1 432=20200101", False, False),
        ("59=6", True, True),
        ("59=6 432=soon", True, True),
    ],
)
def test_when_an_order_may_lapse_by_its_own_terms(terms, at_once, overnight):
    talk = play(f"ok a {terms}")
    assert (may_have_lapsed(talk), may_have_lapsed(talk.logon())) == (at_once, overnight)


@table(
    a_time=("ok a 59=6 126=20231114-22:13:25", 1_700_000_005),
    a_time_with_fractions=("ok a 59=6 126=20231114-22:13:25.900", 1_700_000_005),
    a_date_in_the_earliest_zone=("ok a 59=6 432=20231116", 1_700_042_400),
    the_time_before_the_date=("ok a 59=6 432=20231116 126=20231114-22:13:25", 1_700_000_005),
    unstated=("D a 59=6", 0),
    not_yet_acknowledged=("D a 59=6 432=20231116", 1_700_042_400),
    kept_by_a_report_with_no_date=("D a 59=6 432=20231116; er a 0 59=6", 1_700_042_400),
    restated_to_a_time=("ok a 59=6 432=20231116; er a D 59=6 126=20231114-22:13:25", 1_700_000_005),
    restated_to_a_date=("ok a 59=6 432=20231120; er a D 59=6 432=20231116", 1_700_042_400),
    restated_to_good_till_cancel=("ok a 59=6 432=20231116; er a D 59=1", float("inf")),
    restated_to_an_unstated_date=("ok a 59=1; er a D 59=6", 0),
)
def test_the_earliest_expiry(script, expected):
    assert orders(play(script))[0].expiry == expected


@table(
    silent_for_under_six_hours=("run; ok a; wait 21599.5", False),
    silent_for_over_six_hours=("run; ok a; wait 21600.5", True),
    silent_but_good_till_cancel=("run; ok a 59=1; wait 30000", False),
    before_its_time=("ok a 59=6 126=20231114-22:13:25; wait 4", False),
    after_its_time=("ok a 59=6 126=20231114-22:13:25; wait 5", True),
    trading_closed=("ok a; <h 336=1 340=3", True),
    trading_opened=("ok a; <h 336=1 340=2", False),
    heard_of_since_the_close=(f"ok a; <h 336=1 340=3; {PART}", False),
    done_for_day=("ok a 59=1; er a 3", True),
    restated_as_a_day_order=("ok a 59=1; er a D 59=0; night", True),
    restated_as_good_till_cancel=("ok a; er a D 59=1; night", False),
    a_market_order_stays_brief=("D a 40=1; er a 0 59=1", True),
    in_a_list=(">E 66=L 68=1 394=3 73=1 11=a 67=1 55=ALFA 54=1 38=10 40=2; er a 0", False),
    in_a_contingent_list=(">E 66=L 68=1 394=3 1385=1 73=1 11=a 67=1 55=ALFA 54=1 38=10 40=2; er a 0", True),
    a_side_of_a_cross=(">s 548=X 549=1 550=0 552=1 54=1 11=a 38=10 55=ALFA 40=2; er a 0", True),
)
def test_whether_an_order_may_have_lapsed(script, expected):
    assert may_have_lapsed(play(script)) is expected


@table(
    undisturbed=("ok a", (True, True, True)),
    not_seen_placed=("er a 0", (True, False, False)),
    after_a_gap=("ok a; gap", (False, False, False)),
    heard_of_since_a_gap=(f"ok a; gap; {PART}", (True, True, False)),
    placed_since_a_gap=("gap; ok a", (True, True, True)),
    after_a_gap_that_a_reset_left_open=("ok a 59=1; gap; night", (False, False, False)),
    ended_before_a_gap_that_a_reset_left_open=("ok a; er a 4; gap; night", (False, False, False)),
    after_a_new_connection=("ok a; relogon", (False, False, True)),
    ended_before_a_new_connection=("ok a; er a 4; relogon", (True, True, True)),
)
def test_whether_an_order_is_current_certain_and_followed(script, expected):
    talk = play(script)
    book, [order] = talk.judge.book("firm"), orders(talk)
    assert (book.is_current(order), book.is_certain(order), book.was_followed(order)) == expected


@pytest.mark.parametrize(
    ("placed", "reported", "tag"),
    [
        ("59=1", "59=0", 59),
        ("59=6 432=20300101", "432=20300102", 432),
        ("59=6 126=20300101-10:00:00", "126=20300101-10:00:01", 126),
        ("59=6 126=20300101-10:00:00", "126=20300101-10:00:00.000", None),
        ("", "40=1", 40),
        ("40=4 99=8", "40=4 99=7", 99),
        ("40=3 99=8", "40=3 99=7", 99),
        ("40=4 99=8", "40=4 99=8.00", None),
        ("40=4 99=8", "40=3", 40),
        ("40=4 99=8", "40=2 99=0", None),
        ("40=3 99=8", "40=1 99=0", None),
        ("18=G", "18=6", 18),
        ("18=G_6", "18=6_G", None),
        ("18=G", "18=G_S", None),
        ("18=G", "18=q_G", None),
        ("111=5", "111=4", 111),
        ("111=5", "111=5.0", None),
        ("1138=5", "1138=4", 1138),
        ("1138=5", "1138=5.0", None),
        ("1=ONE", "1=TWO", 1),
        ("1=1", "1=1.0", 1),
        ("", "1=TWO", None),
        ("", "44=8", 44),
        ("40=", "44=8", 44),
        ("40=P", "44=8", None),
    ],
)
def test_a_release_keeps_the_terms(placed, reported, tag):
    talk = play(f"ok a {placed}; er a 9").ca(action="2").bz(action="2")
    go_on(talk, f"er a D 11=M 41=a {reported}; wait 10")
    assert moved_terms(talk) == ([tag] if tag else [], 1)


def moved_terms(talk):
    rule = "suspension-keeps-terms"
    return [one.tag for one in talk.findings() if one.rule.id == rule], talk.judge.results.judged


def test_an_iceberg_may_show_less_while_it_is_suspended():
    talk = play("ok a 1138=5").ca(action="1").bz(action="1")
    assert moved_terms(go_on(talk, "er a 9 11=M 41=a 1138=0; wait 10")) == ([], 1)


def test_an_iceberg_may_show_less_once_it_has_traded():
    talk = play(f"ok a 1138=5; {PART}; er a 9 14=4 151=6").ca(action="2").bz(action="2")
    assert moved_terms(go_on(talk, "er a D 11=M 41=a 14=4 151=6 1138=1; wait 10")) == ([], 1)


@table(
    as_sent=("D a 1=ONE", {"price": 9, "quantity": 10, "account": "ONE", "stated": {40: "2", 1: "ONE"}}),
    cut_and_rounded=("D a; er a 0 44=8 38=7", {"price": 8, "quantity": 7, "amended": 0}),
    not_repeated=("D a; er a 0 38=", {"price": 9, "quantity": 10}),
    not_by_a_fill=(f"ok a; {PART} 44=8 38=7", {"price": 9, "quantity": 10}),
    by_a_fill_after_a_gap=(f"ok a; gap; {PART} 44=8 54=5", {"price": 8, "side": "1"}),
    restated=("ok a 54=2; er a D 44=8 54=5", {"price": 8, "side": "5", "amended": 5}),
    replaced_unasked=("ok a 54=2; er a 5 44=8 54=", {"price": 8, "side": "2", "amended": 5}),
    suspended=("ok a; er a 9 44=8 38=7 59=1", {"price": 8, "quantity": 10, "overnight": True}),
    triggered=("ok a; er a L 39=0 44=8 38=7", {"price": 8, "quantity": 10}),
    left_out_of_a_replace=("ok a 111=5; G b a; er a 5 11=b 41=a", {"stated": {40: "2"}}),
    left_out_of_a_cancel=("ok a 111=5; F b a; er a 4 11=b 41=a", {"stated": {40: "2", 111: "5"}}),
    the_venues_own_ids=("D a; er a 0 198=S 1180=P; er a D", {"secondary_id": "S", "partition": "P"}),
    no_ids_of_the_venue=("D a", {"secondary_id": "", "partition": None, "list_id": "", "status": "", "bulk": False}),
    no_order_id=("D a; er a 0 37=NONE", {"order_id": "", "acknowledged": True}),
    unacknowledged=(f"D a; {PART}", {"acknowledged": False, "status": "1", "sequence": "2"}),
    no_side=("D a 54=", {"side": ""}),
    one_session=("D a 386=1 336=1 625=3", {"session": ("1", "3")}),
    two_sessions=(">D 11=a 55=ALFA 54=1 386=2 336=1 336=2", {"session": None}),
    a_party=("D a 453=1 448=P 447=D 452=3", {"parties": (("P", "D", "3"),)}),
    not_a_reports_party=("er a 0 453=1 448=P 447=D 452=3", {"parties": ()}),
    the_party_of_a_cross=(">s 552=1 54=1 11=a 453=1 448=P 447=D 452=3 55=ALFA", {"parties": (("P", "D", "3"),)}),
    released=("ok a; er a 9; er a D", {"released": True}),
    released_and_filled=(f"ok a; er a 9; er a D; {FILL}", {"released": True}),
    released_and_cancelled=("ok a; er a 9; er a D; er a 4", {"released": False}),
    never_suspended=("ok a", {"released": False}),
    cites_its_last_changes=("ok a; er a 9; er a D; er a 9; er a D; er a D", {"refs": (3, 6, 7, 8, 9)}),
    a_fill=(f"ok a; {PART}", {"cum": 4, "filled": 4}),
    fills_out_of_turn=(f"ok a; er a F 14=6; {PART}", {"cum": 6, "filled": 6}),
    a_cancel_is_no_fill=("ok a; er a 4 14=4", {"cum": 4, "filled": 0}),
    a_cancel_after_a_gap=("ok a; gap; er a 4 14=4", {"cum": 4, "filled": 4}),
    an_end_with_no_figure=(f"ok a; {PART}; er a 4 14=", {"cum": None, "filled": 4}),
    a_repeated_end_with_no_figure=(f"ok a; {PART}; er a 4 14=4; er a 4 14=", {"cum": 4, "filled": 4}),
    no_end_and_no_figure=(f"ok a; {PART}; er a D 14=", {"cum": 4, "filled": 4}),
    a_fill_behind_an_end_with_no_figure=(f"ok a; er a 4 14=; {PART}", {"cum": None, "filled": 4}),
    revived_after_an_end_with_no_figure=(f"ok a; {PART}; er a 4 14=; er a 0 14=2", {"cum": 2, "filled": 4}),
    restated_after_an_end_with_no_figure=(f"ok a; {PART}; er a 4 14=; er a D 14=2", {"cum": 2, "filled": 2}),
    a_bust=(f"ok a; {PART}; er a H 39=0", {"cum": 0, "filled": 0}),
    restated_fills=(f"ok a; {PART}; er a D 14=1", {"cum": 1, "filled": 1}),
    a_resent_fill=(f"ok a; gap; er a D 44=8; {PART} 44=7 43=Y 34=3", {"filled": 4, "price": 8}),
    a_resent_earlier_fill=(f"ok a; gap; er a F 14=6; gap; {PART} 43=Y 34=3", {"filled": 6}),
    a_resent_restatement=("ok a; gap; er a 9; er a D 14=4 44=7 43=Y 34=3", {"filled": 0, "price": 9}),
    a_resend_that_is_the_latest=("ok a; gap; er a D 44=7 43=Y 34=3", {"price": 7}),
    a_resend_since_a_reset=("ok a 59=1; er a D; er a D; night; gap; er a D 44=7 43=Y 34=2", {"price": 7}),
    a_possible_resend_that_lacks_fills=(f"ok a; gap; {PART}; er a D 44=7 97=Y", {"filled": 4, "price": 9}),
    a_possible_resend_with_the_fills=(f"ok a; gap; {PART}; er a D 44=7 14=4 97=Y", {"filled": 4, "price": 7}),
    a_possible_resend_with_no_gap=(f"ok a; {PART}; er a D 44=7 97=Y", {"filled": 0, "price": 7}),
)
def test_what_is_known_of_an_order(script, expected):
    [order] = orders(play(script))
    assert {name: getattr(order, name) for name in expected} == expected


@table(
    a_day_order_is_done=("ok a; er a 3", "a/Oa expired?"),
    a_day_order_expires=("ok a; er a C", "a/Oa expired"),
    done_after_it_expired=("ok a; er a C; er a 3", "a/Oa expired"),
    restated_as_expired=("ok a; er a D 39=C", "a/Oa expired?"),
    good_till_cancel_is_done=("ok a 59=1; er a 3", "a/Oa done_for_day"),
    an_unseen_order_is_done=("er a 3", "*a/Oa done_for_day"),
    a_notice_ends_nothing=("ok a; er a B 39=4", "a/Oa working"),
    a_notice_shows_an_unseen_end=("ok a; gap; er a B 39=4", "a/Oa canceled"),
    a_notice_may_follow_an_unseen_end=("ok a; gap; er a B 39=0", "a/Oa working?"),
    a_pending_report_ends_nothing=("ok a; gap; er a 6 39=4", "a/Oa working"),
    a_pending_status_hides_what_was_missed=("ok a; gap; er a 6", "a/Oa working?"),
    a_possible_resend_may_be_from_before_the_gap=("ok a; gap; er a D 97=Y", "a/Oa working?"),
    a_plain_report_ends_the_doubt=("ok a; gap; er a 6; er a D", "a/Oa working"),
    a_bust_under_a_pending_status=(f"ok a; {FILL}; er a H 39=6", "a/Oa working"),
    a_correction_that_leaves_nothing=(f"ok a; {FILL}; er a G 39=6 151=0 14=9", "a/Oa filled"),
    a_correction_that_shows_filled=(f"ok a; {FILL}; er a G 39=2 151=1 14=9", "a/Oa filled"),
    a_late_fill=(f"ok a; {FILL}; {PART}", "a/Oa filled"),
    a_fill_after_an_unseen_bust=(f"ok a; {FILL}; gap; {PART}", "a/Oa working?"),
    pending_after_an_unseen_bust=(f"ok a; {FILL}; gap; er a 6 14=10", "a/Oa working?"),
    pending_with_nothing_left=(f"ok a; {FILL}; gap; er a 6 14=10 151=0", "a/Oa filled"),
    pending_with_nothing_missed=(f"ok a; {FILL}; er a 6 14=10", "a/Oa filled"),
    cancelled_after_an_unseen_bust=(f"ok a; {FILL}; gap; er a 4 14=4", "a/Oa canceled"),
    cancelled_with_all_its_fills=(f"ok a; {FILL}; gap; er a 4 14=10", "a/Oa filled"),
    cancelled_with_no_figure=(f"ok a; {FILL}; gap; er a 4 14=", "a/Oa filled"),
    a_fill_while_suspended=(f"ok a; er a 9; {PART}", "a/Oa suspended"),
    a_fill_after_an_unseen_release=(f"ok a; er a 9; gap; {PART}", "a/Oa suspended?"),
    an_overtaken_acknowledgment=("D a; er a 4; er a 0", "a/Oa canceled"),
    a_second_acknowledgment=("ok a; er a 4; er a 0", "a/Oa working"),
    an_overtaken_suspension=("ok a; gap; er a D; er a 9 43=Y 34=3", "a/Oa working"),
    an_overtaken_cancel=("ok a; gap; er a D; er a 4 43=Y 34=3", "a/Oa canceled"),
    a_possible_resend_of_a_known_report=("ok a; er a D 17=X; er a 9 17=X 97=Y", "a/Oa working"),
    a_possible_resend_of_a_new_report=("ok a; er a D 17=X; er a 9 17=Y 97=Y", "a/Oa suspended"),
    a_possible_resend_with_no_exec_id=("ok a; er a D 17=; er a 9 17= 97=Y", "a/Oa suspended"),
    a_reused_exec_id=("ok a; er a D 17=X; er a 9 17=X", "a/Oa suspended"),
    the_exec_id_of_another_market=("ok a; er a D 17=X 115=M; er a 9 17=X 97=Y 115=N", "a/Oa suspended"),
    the_exec_id_of_the_same_market=("ok a; er a D 17=X 115=M; er a 9 17=X 97=Y 115=M", "a/Oa working"),
    a_possible_resend_after_the_cancel=("ok a; er a 4; er a D 97=Y", "a/Oa canceled"),
    a_restatement_after_the_cancel=("ok a; er a 4; er a D", "a/Oa working"),
    a_leg_is_filled=(f"ok a; {FILL} 442=2", "a/Oa working?"),
    a_leg_is_partly_filled=(f"ok a; {PART} 442=2", "a/Oa working"),
    a_leg_after_the_whole=(f"ok a; {FILL} 442=3; {FILL} 442=2", "a/Oa filled"),
    a_leg_of_an_unknown_order=(f"ok b; {PART} 442=2", "b/Ob working"),
    a_duplicate_of_an_unknown_order=("ok b; er a 8 103=6", "b/Ob working"),
    a_list_status_ends_it=("ok a; <N 66=L 73=1 11=a 39=4", "a/Oa working?"),
    a_list_status_leaves_it=("ok a; <N 66=L 73=1 11=a 39=0", "a/Oa working"),
    a_list_status_repeats_its_end=("ok a; er a 4; <N 66=L 73=1 11=a 39=4", "a/Oa canceled"),
    a_list_status_of_another_firm=("D a 115=P; er a 0; <N 128=Q 66=L 73=1 11=a 39=4", "a/Oa working"),
    a_stop_is_held_pending=("run; D a 40=4 99=8; er a A; mark waited", "a/Oa working"),
    a_stop_is_unanswered=("run; D a 40=4 99=8; mark waited", "a/ pending_new, awaits a"),
    a_limit_order_is_held_pending=("run; D a; er a A; mark waited", "a/Oa pending_new, awaits a"),
)
def test_the_state_that_reports_leave(script, expected):
    assert picture(play(script)) == expected


@pytest.mark.parametrize("report", [PART, "er a G 14=4 39=4"])
def test_a_trade_that_may_be_a_resend_counts_after_the_cancel(report):
    assert orders(play(f"ok a; er a 4; {report} 97=Y"))[0].filled == 4


@pytest.mark.parametrize("tag", [55, 48, 22, 167, 460, 461, 1300, 200, 541, 201, 202, 65, 207])
def test_a_field_tells_two_instruments_apart(tag):
    a, b, c = orders(play(f"D a {tag}=1; D b {tag}=2; D c {tag}=1 44=8"))
    assert (a.instrument is b.instrument, a.instrument is c.instrument) == (False, True)


@table(
    another_symbol=("ok a; er a D 55=BETA", {55: "BETA"}),
    another_id=("ok a 48=1 22=8; er a D 48=2 22=8", {55: "ALFA", 48: "2", 22: "8"}),
    an_id_of_another_source=("ok a 48=1 22=8; er a D 48=2 22=4", {55: "ALFA", 48: "1", 22: "8"}),
    another_symbol_and_source=("ok a 48=1 22=8; er a D 55=BETA", {55: "BETA"}),
    no_symbol=("ok a; er a D 55=[N/A]", {55: "ALFA"}),
    sent_with_no_symbol=("ok a 55=[N/A]; er a D", {55: "[N/A]"}),
    the_symbol_of_its_acknowledgment=("D a; er a 0 55=BETA; er a D 55=BETA", {55: "ALFA"}),
    the_id_of_its_acknowledgment=("D a 48=1; er a 0 48=2; er a D 48=2", {55: "ALFA", 48: "1"}),
    the_symbol_of_a_leg=(">AB 11=a 54=1 55=ALFA 555=1 600=BETA; er a 0; er a D 55=BETA", {55: "ALFA"}),
    the_id_of_a_leg=(">AB 11=a 54=1 55=ALFA 48=1 555=1 600=BETA 602=2; er a 0; er a D 48=2", {55: "ALFA", 48: "1"}),
    with_a_change_of_state=("ok a; er a D 39=9 55=BETA", {55: "ALFA"}),
    by_a_replace=("ok a; er a 5 55=BETA", {55: "ALFA"}),
    by_an_exec_type_of_the_venues_own=("ok a; er a Z 39=0 55=BETA", {55: "ALFA"}),
    after_its_end=("ok a; er a 4; er a D 39=4 55=BETA", {55: "ALFA"}),
)
def test_a_restatement_may_move_a_live_order_to_another_instrument(script, expected):
    assert orders(play(script))[0].instrument.named == expected


@table(unanswered=("D a", False), rejected=("D a; er a 8", False), taken=("ok a", True), unseen=("er a 0", False))
def test_an_instrument_is_tradable_once_the_venue_takes_our_order(script, expected):
    assert orders(play(script))[0].instrument.tradable is expected


def test_the_state_of_an_order_just_before_a_message():
    ours, unseen = orders(play("ok a; er a 9; er b 9"))
    assert [ours.state_at(number) for number in (4, 5, 6)] == [State.PENDING_NEW, State.WORKING, State.SUSPENDED]
    assert unseen.state_at(6) is State.WORKING


@table(ours=("ok a", "a"), the_venues=("er a 0 11=", "Oa"), neither=("D a 11=", "of message 3"))
def test_an_order_is_named_by_the_best_id_that_it_has(script, expected):
    assert str(orders(play(script))[0]) == expected


@pytest.mark.parametrize(("kept", "known"), [(3, "abcd"), (2, "bcd"), (1, "cd")])
def test_the_oldest_finished_orders_are_forgotten(kept, known):
    talk = play("ok a; ok b; ok c; ok d; F x a; er a 4 11=x 41=a; er b 4; er c 4")
    talk.judge.forget_the_past(kept, 10)
    book = talk.judge.book("firm")
    assert "".join(name for name in "abcd" if book.find(name)) == known
    assert "".join(name for name in "abcd" if book.find(order_id=f"O{name}")) == known
    assert (book.find("x") is not None) == ("a" in known)


@table(
    reopened=(f"ok a; {FILL}; er a H 39=0", "Oa"),
    its_ids_were_given_out_again=("ok a 37=1; er a 4 37=1; night; ok a 37=1", "1"),
)
def test_forgetting_a_finished_order_spares_the_ids_of_a_live_one(script, expected):
    talk = play(f"{script}; ok b; er b 4")
    talk.judge.forget_the_past(1, 10)
    book = talk.judge.book("firm")
    assert [book.find("a")] == [book.find(order_id=expected)] == book.orders()


def test_the_orders_that_have_finished_since():
    talk = play("ok a; ok b; ok c; er a 4; er b 4; er c 4")
    book, (a, b, c) = talk.judge.book("firm"), orders(talk)
    assert book.finished_since(b.changed, 0) == book.finished_since(0, b.time) == [b, c]
    assert [book.finished_after(count) for count in (0, 2, 3)] == [[c, b, a], [c], []]
