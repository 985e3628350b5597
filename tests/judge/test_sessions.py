"""Sequence numbers, resends and trading days, and what logons, rejects and lost links mean for requests."""

import pytest
from rule_cases import log, run
from talk import Talk

from masscert.fix import Message
from masscert.judge import Event, State, Stream
from masscert.judge.sessions.ids import UsedIds
from masscert.judge.sessions.resends import Resends
from masscert.judge.sessions.routes import Route, route_of_answer, route_of_request
from masscert.judge.sessions.session import Session

NOON = 86_400 * 100 + 43_200


def message(text):
    """Its MsgType, its MsgSeqNum(34) and any other fields, as in "8 5 43=Y"."""
    msg_type, seq, *rest = text.split()
    fields = {int(tag): value for tag, value in (field.split("=") for field in [f"34={seq}", *rest]) if value != "-"}
    one = Message.of(msg_type, fields)
    one.raw = "".join(f"\x01{tag}={value}" for tag, value in {35: msg_type, **fields}.items()).encode() + b"\x01"
    return one


def gaps(stream):
    return [(gap.first, gap.last, gap.seen_at) for gap in stream.gaps]


def stream_of(*seqs):
    stream = Stream()
    for number, seq in enumerate(seqs, 1):
        stream.admit(message(f"0 {seq} 112={number}"), number)
    return stream


def follow(script, whole=False):
    """In a script, > is the client, < the venue, and + lets seconds pass. Also says whether the last was new."""
    session, time, number, new = Session("firm", Resends(), whole=whole), NOON, 0, None
    for line in script.split(", "):
        if line[0] == "+":
            time += int(line)
        else:
            number += 1
            new = session.admit(Event(number, "firm", line[0] == "<", message(line[1:]), time))
    return session, new


@pytest.mark.parametrize(
    ("seqs", "missing", "gap", "doubt"),
    [
        ((1, "-", 2), [], 0, 0),
        ((1, 3, 5), [(2, 2, 2), (4, 4, 3)], 3, 3),
        ((1, 4, 2), [(3, 3, 2)], 2, 3),
        ((1, 4, 3), [(2, 2, 2)], 2, 2),
        ((1, 4, 2, 3), [], 0, 0),
        ((1, 4, 2, 6), [(3, 3, 2), (5, 5, 4)], 4, 4),
        ((1, 2, 2), [], 0, 0),
        ((1, 2, 1), [(0, 0, 3)], 3, 3),
        ((1, 2, 1, 2, 4), [(0, 0, 3), (3, 3, 5)], 5, 5),
        ((1, 2, 0, 1), [(0, 0, 3)], 3, 3),
    ],
)
def test_a_stream_knows_what_is_missing_and_what_that_may_outdate(seqs, missing, gap, doubt):
    stream = stream_of(*seqs)
    assert (gaps(stream), stream.latest_gap, stream.latest_doubt, stream.heard_at) == (missing, gap, doubt, len(seqs))


def test_a_stream_keeps_only_its_latest_gaps():
    assert [gap.seen_at for gap in stream_of(*range(1, 500, 2)).gaps] == list(range(50, 251))


@pytest.mark.parametrize(("seq", "taken", "then"), [(2, False, 3), (3, True, 4), (4, False, 3)])
def test_a_stream_advances_only_by_the_next_number(seq, taken, then):
    stream = stream_of(1, 2)
    assert (stream.advance(seq), stream.advance(then)) == (taken, True)


@pytest.mark.parametrize(
    ("script", "new", "missing"),
    [
        ("<8 5, <8 6, <8 5 43=Y", False, []),
        ("<8 5, <8 6, <8 4 43=Y", False, [(0, 0, 3)]),
        ("<8 5, <8 7, <8 3 43=Y, <8 4 43=Y", False, [(6, 6, 2), (0, 0, 4)]),
        ("<8 5, <8 6, <0 4 43=Y", False, []),
        ("<8 5, <8 6, <8 5 43=N", True, [(0, 0, 3)]),
        ("<8 5, <8 6, +900, <8 5 43=Y", False, []),
        ("<8 5, <8 6, +901, <8 5 43=Y", True, [(0, 0, 3)]),
        ("<8 5, <8 6, +901, <8 7", True, []),
        ("<8 5, <8 6, >A 9, <5 1", True, []),
        ("<8 5, <8 6, >A 9, <3 1", True, []),
        ("<8 5, <8 6, >A 9, <8 1", True, [(0, 0, 4)]),
        ("<8 5, <8 6, <5 1", True, [(0, 0, 3)]),
        ("<8 5, >A 9, <A 6, <5 1", True, [(0, 0, 4)]),
        ("<8 5, <8 7, <A 1", True, []),
        ("<8 5, <8 7, <A 2 141=Y", True, []),
        ("<8 5, <8 7, <A 8 141=N", True, [(6, 6, 2)]),
        ("<8 5, <8 7, >A 1", True, [(6, 6, 2)]),
        ("<8 5, <4 6 36=9, <8 9", True, []),
        ("<8 5, <4 6, <8 9", True, [(7, 8, 3)]),
        ("<8 5, <4 - 36=9, <8 9", True, [(6, 8, 3)]),
        ("<8 1, <8 5, <4 2 123=Y 36=5", True, [(3, 4, 2)]),
        ("<8 1, <8 3 11=A 97=Y, <8 2 11=A 43=Y", False, []),
        ("<8 1, <8 3 11=A 97=Y, <8 2 11=B 43=Y", True, []),
        ("<8 1, <8 3 11=A 97=Y, <8 2 11=A", True, []),
        (">D 1, >D 3 11=A 97=Y, >D 2 11=A 43=Y", True, []),
        ("<8 1 11=A, <8 2 11=A 97=N", True, []),
    ],
)
def test_a_log_shows_what_is_new_and_what_the_venue_sent_unseen(script, new, missing):
    session, admitted = follow(script)
    assert (admitted, gaps(session.received)) == (new, missing)


@pytest.mark.parametrize("script", ["<8 5, <8 6, <8 4 43=Y", "<8 5, <8 6, +901, <8 5 43=Y"])
def test_a_resend_in_a_run_is_never_a_sign_of_missing_messages(script):
    session, new = follow(script, whole=True)
    assert (new, session.gap_at) == (False, 0)


@pytest.mark.parametrize(("side", "whole"), [("<", True), (">", True), (">", False)])
@pytest.mark.parametrize(
    ("reset", "missing"),
    [("3 123=Y 36=5", [(2, 2, 2), (5, 5, 2)]), ("3 36=5", [(5, 5, 2)]), ("2 123=Y 36=6", [])],
)
def test_a_gap_fill_covers_its_range_and_a_reset_all_before_it(side, whole, reset, missing):
    session, _ = follow(f"{side}0 1, {side}0 6, {side}4 {reset}", whole)
    assert gaps(session.sent) + gaps(session.received) == missing


@pytest.mark.parametrize(
    ("script", "expected"),
    [
        (
            "<0 5",
            {
                "gap_at": 0,
                "any_gap_at": 0,
                "lost_at": 0,
                "break_at": 0,
                "reset_at": 0,
                "logout_at": 0,
                "seen_from_start": False,
            },
        ),
        (">A 1, <A 1", {"break_at": 1, "reset_at": 2, "day_at": 1, "seen_from_start": True}),
        (">A 5, <A 5", {"break_at": 1, "reset_at": 0, "day_at": 1, "seen_from_start": False}),
        ("<A 1", {"break_at": 0, "reset_at": 1, "day_at": 1, "seen_from_start": False}),
        (">A 1, >A 2", {"break_at": 2, "seen_from_start": True}),
        ("<0 1, <0 3, <0 2", {"gap_at": 0, "any_gap_at": 2, "lost_at": 0}),
        ("<0 1, <0 3, <A 1, <A 1 141=Y", {"gap_at": 0, "any_gap_at": 2, "lost_at": 2}),
        ("<0 1, <0 3, >0 1, >0 3", {"gap_at": 4}),
        ("<0 1, <0 4, <0 2", {"gap_at": 3}),
        (">0 1, >0 4, >0 2", {"gap_at": 2}),
        ("<0 1, +900, <A 2", {"day_at": 1}),
        ("<0 1, +901, <A 2", {"day_at": 2}),
        ("<0 1, +901, >A 2", {"day_at": 1}),
        (">0 1, +901, <A 2", {"day_at": 1}),
        ("<0 1, +43199, <0 2", {"day_at": 1}),
        ("<0 1, +43200, <0 2", {"day_at": 2}),
        ("<0 1, +43200, <0 2, +86399, <0 3", {"day_at": 2}),
    ],
)
def test_a_session_notes_its_gaps_breaks_and_days(script, expected):
    """The first message of a log begins its first day."""
    session, _ = follow(script)
    assert {name: getattr(session, name) for name in expected} == expected


def test_a_run_is_one_day_seen_from_its_start():
    session, _ = follow("<0 5, +90000, <A 6", whole=True)
    assert (session.day_at, session.seen_from_start, follow(">A 1", whole=True)[0].day_at) == (0, True, 0)


@pytest.mark.parametrize(
    ("script", "unseen"),
    [
        (">0 1, <0 1", False),
        (">0 1, >0 3", True),
        (">0 1, >0 3, +86400, <0 1", False),
        (">0 1, +86400, >0 3", False),
        (">0 1, <0 1, <0 3", True),
        (">0 1, <0 1, <0 3, >0 2", False),
        ("<0 1", False),
    ],
)
def test_a_gap_may_hide_the_clients_messages_until_it_speaks_in_sequence(script, unseen):
    assert follow(script)[0].client_unseen is unseen


@pytest.mark.parametrize(
    ("script", "shown"),
    [("<0 1, <0 3, >0 1, >0 3, <0 4, <0 6", [0, 2, 2, 4, 4, 6]), ("<0 1, <0 4, <0 2", [0, 2, 3, 3, 3, 3])],
)
def test_the_gaps_that_had_shown_by_each_message(script, shown):
    assert [follow(script)[0].gap_before(number) for number in range(1, 7)] == shown


def test_forgetting_our_own_gap_keeps_the_venues():
    session, _ = follow("<0 1, <0 3, >0 1, >0 3", whole=True)
    session.forget_own_gap()
    assert (session.gap_at, gaps(session.sent)) == (2, [])


@pytest.mark.parametrize("tag", [9, 10, 43, 369, 52, 60, 122, 11, 39, 160])
def test_a_resend_may_differ_only_in_its_framing_and_times(tag):
    assert follow(f"<8 1 37=A {tag}=1, <8 2 {tag}=2 37=A 97=Y")[1] is (tag in (11, 39, 160))


@pytest.mark.parametrize(
    ("fields", "from_venue", "day", "asked_today", "new"),
    [
        ("11=M", True, 2, "M", True),
        ("11=M", True, 2, "N", False),
        ("11=M", True, 1, "M", False),
        ("11=M", False, 2, "M", False),
        ("2423=B", True, 2, "DJ B", True),
        ("2423=B", True, 2, "B", False),
        ("11=M 128=X", True, 2, (Route("X"), "M"), True),
        ("11=M 128=Y", True, 2, (Route("X"), "M"), False),
        ("37=A", True, 2, None, False),
    ],
)
def test_a_resend_like_one_of_yesterday_is_new_if_it_answers_a_request_of_today(
    fields, from_venue, day, asked_today, new
):
    session, _ = follow(f"{'<' if from_venue else '>'}r 1 {fields}")
    session.begin_day(day)
    session.request_ids.first_use(asked_today)
    assert session.admit(Event(3, "firm", from_venue, message(f"r 2 {fields} 97=Y"), NOON)) is new


def said(number, text="8 1 11=A"):
    return Event(number, "firm", True, message(text))


@pytest.mark.parametrize(("before", "original"), [(0, 5), (5, 5), (6, 0)])
@pytest.mark.parametrize("compared", [True, False])
def test_the_original_of_a_resend_is_the_latest_that_is_not_forgotten(before, original, compared):
    resends = Resends()
    resends.remember(said(4))
    resends.remember(said(5))
    if compared:
        assert resends.original_of(said(6, "8 1 11=B")) == 0
    resends.forget(before)
    assert not resends.came_as_resend(said(7))
    assert [resends.original_of(said(7)), resends.original_of(said(8))] == [original, 7]
    assert resends.came_as_resend(said(9))


@pytest.mark.parametrize(("count", "known"), [(1, "cd"), (2, "cd"), (3, "abcd")])
def test_used_ids_are_forgotten_a_generation_at_a_time(count, known):
    ids = UsedIds()
    for pair in ("ab", "cd"):
        assert all(map(ids.first_use, pair))
        ids.keep(count)
    assert "".join(one for one in "abcd" if one in ids) == known
    assert "".join(one for one in "abcd" if not ids.first_use(one)) == known


def test_used_ids_are_bounded_with_nobody_asking():
    ids = UsedIds()
    assert all(map(ids.first_use, range(300_000)))
    assert (0 in ids, ids.first_use(300_000), 149_999 in ids, 150_000 in ids) == (True, True, False, True)


@pytest.mark.parametrize(
    ("asked", "answered", "route"),
    [(115, 128, ("X", None, None)), (128, 115, (None, "X", None)), (50, 57, (None, None, "X"))],
)
def test_an_answer_has_the_route_of_its_request_in_the_opposite_fields(asked, answered, route):
    ours = route_of_request(message(f"q 1 {asked}=X"))
    assert ours == route_of_answer(message(f"r 1 {answered}=X")) == route
    fits = [ours.fits(route_of_answer(message(f"r 1 {answered}={value}"))) for value in "X-Y"]
    assert fits == [True, True, False]


def open_ids(talk):
    return "".join(request.id for request in talk.judge.unanswered)


@pytest.mark.parametrize(
    ("live", "msg_type", "body", "left"),
    [
        (True, "3", "45=2", "NZ"),
        (True, "3", "45=3", "MZ"),
        (True, "3", "45=4", "MN"),
        (True, "3", "45=9", "MNZ"),
        (True, "j", "372=q|379=N|380=0", "MZ"),
        (True, "j", "372=q|380=0", "NZ"),
        (True, "j", "372=D|380=0", "MN"),
        (True, "j", "372=CA|380=0", "MNZ"),
        (True, "j", "379=Z|380=0", "MN"),
        (True, "j", "372=q|379=OTHER|380=0", "NZ"),
        (False, "j", "372=q|379=OTHER|380=0", "MNZ"),
        (False, "j", "372=q|380=0", "NZ"),
    ],
)
def test_a_reject_answers_the_request_that_it_names_or_else_the_oldest(live, msg_type, body, left):
    assert open_ids(Talk(live=live).q().q(name="N").new("Z").get(msg_type, body)) == left


@pytest.mark.parametrize(("firm", "left"), [("X", "N"), ("Y", "M"), ("Z", "MN")])
def test_a_reject_for_one_firm_is_no_answer_to_another(firm, left):
    talk = log("").q(header="115=X").q(name="N", header="115=Y")
    assert open_ids(talk.get("j", "372=q|380=0", header=f"128={firm}")) == left


def test_rejects_that_name_nothing_answer_one_request_each():
    assert open_ids(run("").q().q(name="N").q(name="P").get("j", "372=q|380=0").get("j", "372=q|380=0")) == "P"


@pytest.mark.parametrize(("rejects", "left"), [(1, "M"), (2, "")])
def test_of_two_requests_with_one_number_a_reject_answers_the_newer_first(rejects, left):
    talk = log("").q().q(name="N", seq=2)
    for _ in range(rejects):
        talk.get("3", "45=2")
    assert open_ids(talk) == left


@pytest.mark.parametrize(("reason", "disputed"), [("1", True), ("0", False)])
def test_only_an_unknown_id_in_a_business_reject_says_that_an_order_is_gone(reason, disputed):
    talk = run("A").send("H", "11=A|55=ALFA|54=1").get("j", f"45=3|372=H|380={reason}")
    assert (talk.judge.is_disputed(talk.judge.book("firm").find("A")), talk.judge.waiting) == (disputed, False)


@pytest.mark.parametrize(("first", "after", "waits"), [(2, 3, True), (2, 4, False), (3, 4, False), (4, 5, True)])
def test_a_request_that_we_gap_filled_need_not_be_answered(first, after, waits):
    talk = run("").send("0").q().send("0")
    before = talk.judge.progress
    talk.send("4", f"123=Y|36={after}", seq=first, header="43=Y")
    assert (talk.judge.waiting, talk.judge.listening, talk.judge.progress - before) == (waits, not waits, 1)


def test_the_venues_gap_fill_excuses_no_request():
    assert run("").q().get("4", "123=Y|36=5").judge.waiting


@pytest.mark.parametrize(
    ("conversation", "waits"),
    [
        (lambda: run("").q().get("5"), False),
        (lambda: run("").q().send("5"), True),
        (lambda: run("A").q().r("533=1").get("5"), True),
        (lambda: run("").q().logon(), False),
        (lambda: run("").q().logon(reset=False), True),
        (lambda: run("").q().get("A", "98=0|108=30|141=Y|1137=9", seq=1), True),
        (lambda: run("").q().mark("abandon"), False),
        (lambda: run("").lose().get("0"), False),
        (lambda: run("").send("2", "7=1|16=0"), False),
        (lambda: run("").lose().get("0").send("2", "7=2|16=0"), True),
        (lambda: run("").lose().get("0").send("2", "7=2|16=0").mark("abandon"), False),
        (lambda: run("").lose().get("0").get("2", "7=2|16=0"), False),
        (lambda: log("").lose().get("0").send("2", "7=2|16=0"), False),
        (lambda: run("", dialect={"resend": False}).lose().get("0").send("2", "7=2|16=0"), False),
    ],
)
def test_what_the_session_layer_makes_due_or_excuses(conversation, waits):
    assert bool(conversation().judge.waiting) is waits


@pytest.mark.parametrize(
    ("expected", "side", "waits"),
    [("789=2", None, True), ("789=3", None, False), ("", None, False), ("789=2", "client", False)],
)
def test_a_logon_that_expects_an_earlier_number_asks_for_a_resend(expected, side, waits):
    talk = run("", side=side).lose().send("A", f"98=0|108=30|1137=9|{expected}").get("A", "98=0|108=30|1137=9")
    assert bool(talk.judge.waiting) is waits


def test_a_logon_that_skips_numbers_is_no_test_of_the_venue():
    talk = run("").lose(from_venue=False).logon(reset=False)
    assert (talk.rules(), talk.judge.results.exercised["venue:sequence-gap-noticed"]) == (set(), 0)


def test_a_failed_link_leaves_the_request_unjudged_and_its_orders_uncertain():
    talk = run("A").q().mark("abandon")
    assert talk.judge.book("firm").find("A").uncertain is True
    assert (talk.rules(), list(talk.judge.results.not_judged)) == (
        set(),
        ["the connection failed before the answer was whole"],
    )


@pytest.mark.parametrize(
    "logon", [Talk.logon, lambda talk: talk.get("A", "98=0|108=30|141=Y|1137=9", seq=1)], ids=["both", "the venue's"]
)
def test_a_reset_in_a_log_ends_the_answer_and_leaves_orders_in_scope_uncertain(logon):
    talk = logon(log("A").order("B", symbol="BETA").q("530=1|55=ALFA"))
    assert [talk.judge.book("firm").find(name).uncertain for name in "AB"] == [True, False]
    assert list(talk.judge.results.not_judged) == ["the connection ends before the answer does"]


@pytest.mark.parametrize(
    ("live", "lost", "seconds", "known"),
    [(False, 1, 901, False), (False, 1, 899, True), (False, 0, 901, True), (True, 1, 901, True)],
)
def test_a_gap_in_a_log_that_may_hide_a_night_empties_the_book(live, lost, seconds, known):
    talk = Talk(live=live).order("A").lose(lost).later(seconds)
    assert (talk.judge.book("firm").find("A") is not None) is known


def test_a_request_before_such_a_gap_is_not_judged():
    talk = log("A").q().lose().later(901)
    assert (talk.rules(), list(talk.judge.results.not_judged)) == (
        set(),
        ["messages are missing from the log around the request"],
    )


@pytest.mark.parametrize(("live", "status", "missed"), [(False, "3", False), (False, "2", True), (True, "3", True)])
def test_day_orders_may_lapse_at_the_close_in_a_log(live, status, missed):
    talk = Talk(live=live).order("A", "B").q().cancelled("A").get("h", f"336=1|340={status}").r("533=1").later()
    assert ("in-scope-affected" in talk.rules(), talk.judge.results.requests) == (missed, 1)


def blamed(conversation, *how):
    talk = run("")
    for name in "123":
        conversation(talk, name).mark("lost", "reset", *how).mark("abandon").settle().mark("trial")
    return [finding.message.split(" (request ")[0] for finding in talk.findings() if "link" in finding.rule.id]


def status(talk, name):
    return talk.send("AF", f"584=S{name}|585=7")


@pytest.mark.parametrize(
    ("conversation", "request_name"),
    [
        (status, "OrderMassStatusRequest"),
        (lambda talk, name: status(talk.q(name=name), name), "OrderMassCancelRequest"),
        (lambda talk, name: talk.q(name=name).ca(name=f"N{name}"), "OrderMassActionRequest"),
        (lambda talk, name: talk.q(name=name).ca(name=f"N{name}").bz(name=f"N{name}"), "OrderMassCancelRequest"),
        (lambda talk, name: talk.q(name=name).r(name=name), "OrderMassCancelRequest"),
        (lambda talk, name: talk.q(name=name).new(f"Z{name}"), "OrderMassCancelRequest"),
        (lambda talk, name: talk.q(name=name).r(name=name).new(f"Z{name}"), None),
        (lambda talk, name: talk, None),
    ],
)
def test_a_lost_link_is_laid_to_the_latest_unanswered_mass_request(conversation, request_name):
    said = f"Time after time: The connection went down at a valid {request_name}: reset"
    assert blamed(conversation) == ([said] if request_name else [])


@pytest.mark.parametrize("how", ["logout", "silence", ""])
@pytest.mark.parametrize(("body", "skipped"), [("530=7", 0), ("530=1", 0), ("530=7", 1)])
def test_a_logout_or_silence_is_a_legal_answer_to_an_invalid_request_or_a_gap(how, body, skipped):
    legal = bool(how) and (body == "530=1" or skipped)
    faults = blamed(lambda talk, name: talk.lose(skipped, from_venue=False).q(body, name), how)
    assert len(faults) == (0 if legal else 1)


def test_a_lost_link_names_the_trait_without_which_it_holds():
    [said] = blamed(lambda talk, name: talk.q(name=name), "", "Text(58)")
    assert "with Text(58), and holds without that" in said


@pytest.mark.parametrize(
    ("claim", "how", "state"),
    [
        ("cancel_on_logout", "logout", State.CANCELED),
        ("cancel_on_logout", "disconnect", State.WORKING),
        ("cancel_on_disconnect", "disconnect", State.CANCELED),
        ("relogon", "disconnect", State.WORKING),
    ],
)
@pytest.mark.parametrize("busy", [False, True])
def test_orders_are_presumed_cancelled_when_we_leave_as_claimed_with_no_request_open(claim, how, state, busy):
    talk = run("A", supports={"recovery": [claim]})
    (talk.q("530=7|54=2") if busy else talk).mark("left", how)
    assert talk.judge.book("firm").find("A").state is (State.WORKING if busy else state)


def client(names=""):
    return run(names, side="client")


@pytest.mark.parametrize("reject", ["3", "j"])
@pytest.mark.parametrize("msg_type", ["8", "9", "r", "BZ", "DK", "j", "B"])
def test_a_client_may_not_reject_an_answer_by_its_type_alone(reject, msg_type):
    talk = client().send(reject, f"45=99|372={msg_type}" + "|380=0" * (reject == "j"))
    found = [(one.rule.id, one.conversation) for one in talk.findings("client")]
    assert found == [("client-accepts-legal-answers", (3,))] * (msg_type != "B")


@pytest.mark.parametrize(("flaw", "scenarios"), [("", ["first"]), ("54=Z", [])])
def test_a_client_may_reject_a_malformed_answer_and_is_blamed_in_the_answers_scenario(flaw, scenarios):
    talk = client().mark("scenario", "first").q().r(flaw).mark("scenario", "second").send("3", "45=2")
    assert [finding.scenario for finding in talk.findings("client")] == scenarios
    assert talk.judge.answers_sent == 1


def test_only_the_venues_answers_count_as_sent():
    assert client("AB").get("0").get("3", "45=9").send("j", "372=B|380=3").judge.answers_sent == 2


@pytest.mark.parametrize(
    ("then", "recovered"),
    [
        (lambda talk: talk, False),
        (lambda talk: talk.r(seq=2, header="43=Y"), True),
        (lambda talk: talk.r(seq=2, header="43=N"), False),
        (lambda talk: talk.r(seq=3, header="43=Y"), False),
        (lambda talk: talk.mark("withheld", "3").r().r(seq=2, header="43=Y"), False),
        (lambda talk: talk.send("H", "11=A|55=ALFA|54=1"), True),
        (lambda talk: talk.get("H", "11=A|55=ALFA|54=1"), False),
        (lambda talk: talk.mark("scenario", "next"), True),
        (lambda talk: talk.mark("gap_over"), True),
    ],
)
def test_a_withheld_answer_is_owed_until_it_is_resent_or_asked_about_or_the_test_is_over(then, recovered):
    assert then(client().q().mark("withheld", "2").r()).judge.client_has_recovered is recovered


@pytest.mark.parametrize(
    ("conversation", "listed", "differs"),
    [
        (lambda: client("A"), ["OA"], False),
        (lambda: client("A"), ["A", "X"], False),
        (lambda: client("A").mark("earlier_orders", "Y"), ["A", "X"], True),
        (lambda: client("A").mark("scenario", "next"), [], False),
        (lambda: client("A").mark("scenario", "next").mark("carried", "2"), [], True),
        (lambda: client("A").mark("carried", "3"), [], False),
        (lambda: client("A").mark("scenario", "next").mark("carried", "0"), [], True),
        (lambda: client("A").cancelled("A", by=None).mark("carried", "2"), ["A"], True),
        (lambda: client("A").cancelled("A", by=None).mark("carried", "3"), ["A"], False),
        (lambda: client().dj(2, "2429=1|2430=E1|11=A|40=2|44=9|54=1|38=10|55=ALFA").dk("A"), ["E1"], False),
    ],
)
def test_a_clients_book_is_compared_by_any_id_and_only_for_this_scenarios_orders(conversation, listed, differs):
    assert conversation().judge.would_differ("firm", tuple(listed)) is differs


@pytest.mark.parametrize(("seconds", "judged"), [(1, 0), (10, 1)])
def test_a_request_just_after_a_gap_in_the_clients_messages_is_not_judged(seconds, judged):
    talk = log("").lose(from_venue=False).send("0").later(seconds).order("A", "B")
    talk.q().cancelled("A").r("533=1").later()
    assert (talk.rules(), talk.judge.results.judged) == ({"in-scope-affected"} if judged else set(), judged)


@pytest.mark.parametrize(("reach", "owed"), [("logon", False), ("connection", True)])
def test_a_request_that_reaches_one_logon_owes_nothing_to_the_orders_of_an_earlier_one(reach, owed):
    talk = run("A", dialect={"reach": reach}, supports={"recovery": ["relogon"]}).logon(reset=False).ask("A", "0")
    assert bool(talk.q().r().judge.waiting) is owed


@pytest.mark.parametrize(
    ("claims", "terms", "state"),
    [
        (["cancel_on_logout", "relogon"], "59=1", State.WORKING),
        (["cancel_on_logout", "relogon"], "59=0", State.CANCELED),
        (["cancel_on_logout"], "59=1", State.CANCELED),
    ],
)
def test_a_gtc_order_outlives_a_logout_if_the_venue_also_claims_relogon(claims, terms, state):
    talk = run("", supports={"recovery": claims}).order("A", more=terms).mark("left", "logout")
    assert talk.judge.book("firm").find("A").state is state


@pytest.mark.parametrize(("mark", "waits"), [("waited", False), ("listed", True)])
def test_a_stop_that_stays_pending_for_a_whole_time_out_is_in_place(mark, waits):
    talk = run("").send("D", "11=A|55=ALFA|54=1|38=10|40=3|99=9").report("A", "A")
    assert bool(talk.mark(mark).judge.waiting) is waits


@pytest.mark.parametrize(
    ("msg_type", "body"),
    [
        ("AB", "11=Z|55=ALFA|54=1|38=10|40=1"),
        ("AC", "11=Z|41=A|55=ALFA|54=1|38=10|40=1"),
        ("E", "66=L|394=3|68=1|73=1|11=Z|67=1|55=ALFA|54=1|38=10|40=1"),
        ("s", "548=C|549=1|550=0|552=1|54=1|11=Z|38=10|55=ALFA|40=1"),
    ],
)
def test_every_kind_of_order_instruction_is_followed(msg_type, body):
    assert open_ids(log("A").send(msg_type, body)) == "Z"
