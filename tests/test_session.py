import pytest
from harness import wire

from masscert.fix import Decoder, Message, standard
from masscert.fix.session import Close, Deliver, Session, SessionSettings, State, Write

# The SendingTime(52) of all that a peer hears.
SENT_AT = 1704164645


class Peer:
    """A session on a clock that the test turns."""

    def __init__(self, log_on=True, **settings):
        self.now = 1000.0
        self.session = Session(SessionSettings(standard("4.4"), "FIX.4.4", "US", "THEM", **settings), lambda: self.now)
        self.session.connected(reset=True)
        if log_on:
            self.hear("A", 1, "98=0|108=30|141=Y")
            self.take()

    def hear(self, msg_type, seq, body="", sender="THEM"):
        raw = wire(f"35={msg_type}|49={sender}|56=US|34={seq}|52=20240102-03:04:05|{body}")
        self.session.receive(Decoder(standard("4.4")).decode(raw))

    def take(self):
        actions, self.session.actions = self.session.actions, []
        self.written = [Decoder(standard("4.4")).decode(action.raw) for action in actions if isinstance(action, Write)]
        self.delivered = [action.message[34] for action in actions if isinstance(action, Deliver)]
        self.closed = next((action for action in actions if isinstance(action, Close)), None)
        return [message.type for message in self.written]

    def after(self, seconds):
        self.now += seconds
        self.session.tick()
        return self.take()


def test_the_acceptor_answers_a_logon_with_the_same_heartbeat():
    peer = Peer(log_on=False, initiator=False)
    peer.hear("A", 1, "98=0|108=7|141=Y")
    assert peer.take() == ["A"]
    assert (peer.written[0][108], peer.written[0][141], peer.session.state) == ("7", "Y", State.UP)


def test_a_refused_logon_gives_the_reason():
    peer = Peer(log_on=False)
    peer.hear("5", 1, "58=Unknown user")
    peer.take()
    assert peer.closed == Close("the counterparty sent Logout: Unknown user", by_logout=True)


def test_the_signer_sees_the_final_header():
    peer = Peer(log_on=False, sign=lambda logon: {554: f"{logon[34]}@{logon[52]}"})
    peer.take()
    assert peer.written[0][554] == "1@19700101-00:16:40.000"


def test_silence_draws_a_heartbeat_then_a_test_request_then_a_close():
    peer = Peer()
    assert [peer.after(seconds) for seconds in (29, 1, 7)] == [[], ["0"], ["1"]]
    peer.after(36)
    assert "TestRequest" in peer.closed.reason


def test_a_test_request_is_answered():
    peer = Peer()
    peer.hear("1", 2, "112=X")
    assert (peer.take(), peer.written[0][112]) == (["0"], "X")


def test_a_gap_is_asked_for_once_and_messages_are_delivered_in_order():
    peer = Peer()
    peer.hear("B", 4)
    peer.hear("B", 5)
    assert (peer.take(), peer.written[0][7], peer.delivered) == (["2"], "2", [])
    peer.hear("B", 2, "43=Y")
    peer.hear("4", 3, "43=Y|123=Y|36=4")
    peer.hear("B", 4, "43=Y")
    assert (peer.take(), peer.delivered, peer.session.next_in) == ([], ["2", "4", "5"], 6)


def test_a_resend_keeps_group_order_and_gap_fills_session_messages():
    peer = Peer()
    peer.session.send(Message.of("0"))
    peer.session.send(Message.of("r", {37: "R", 534: [{535: "1", 41: "A"}, {41: "B", 535: "2"}], 530: "7", 531: "7"}))
    peer.session.send(Message.of("0"))
    peer.take()
    peer.now += 5
    peer.hear("2", 2, "7=1|16=0")
    assert peer.take() == ["4", "r", "4"]
    first, again, last = peer.written
    assert [(first[34], first[36]), (last[34], last[36])] == [("1", "3"), ("4", "5")]
    assert b"\x01534=2\x0141=A\x01535=1\x0141=B\x01535=2\x01" in again.raw
    assert (again[34], again[43], again[122][-6:], again[52][-6:], again.problems) == ("3", "Y", "40.000", "45.000", [])


def test_what_is_sent_while_down_comes_after_the_next_logon():
    peer = Peer(initiator=False)
    peer.session.disconnected()
    peer.session.send(Message.of("B", {148: "late"}))
    peer.session.connected()
    peer.hear("A", 2, "98=0|108=30")
    peer.hear("2", 3, "7=2|16=0")
    assert peer.take() == ["A", "B", "4"]


def test_a_low_sequence_number_or_a_stranger_ends_the_session():
    for seq, sender, why in ((1, "THEM", "too low"), (2, "OTHER", "SenderCompID(49) is OTHER")):
        peer = Peer()
        peer.hear("0", seq, sender=sender)
        assert peer.take() == ["5"]
        assert why in peer.closed.reason


def test_a_sequence_reset_only_goes_forward():
    peer = Peer()
    peer.hear("4", 99, "36=10")
    peer.hear("4", 99, "36=3")
    assert peer.session.next_in == 10


def test_logout_both_ways():
    peer = Peer()
    peer.hear("5", 2)
    assert (peer.take(), peer.closed.by_logout) == (["5"], True)
    peer = Peer()
    peer.session.logout()
    peer.hear("5", 2)
    assert (peer.take(), peer.closed.by_logout) == (["5"], True)


def test_only_a_strict_session_rejects():
    strict, lenient = Peer(strict=True), Peer()
    for peer in (strict, lenient):
        peer.hear("q", 2, "11=M|530=7")
    assert (strict.take(), strict.written[0][371], strict.written[0][373], strict.delivered) == (["3"], "60", "1", [])
    assert (lenient.take(), lenient.delivered) == ([], ["2"])


def rejection(peer):
    """What was written, with the first Reject's RefTagID(371) and SessionRejectReason(373)."""
    types = peer.take()
    return types, *next(((one.get(371), one[373]) for one in peer.written if one.type == "3"), ())


@pytest.mark.parametrize("ahead", [-121, 121])
def test_only_a_session_with_a_tolerance_minds_the_other_clock(ahead):
    for tolerance, due in ((120, (["3", "5"], "52", "10")), (122, ([],)), (None, ([],))):
        peer = Peer(strict=True)
        peer.session.settings.clock_tolerance, peer.now = tolerance, SENT_AT + ahead
        peer.hear("0", 2)
        assert (rejection(peer), peer.session.next_in) == (due, 3)
    peer = Peer(log_on=False, initiator=False, strict=True, clock_tolerance=120)
    peer.now = SENT_AT + ahead
    peer.hear("A", 1, "98=0|108=30")
    assert (peer.take(), "SendingTime(52)" in peer.closed.reason) == (["5"], True)


@pytest.mark.parametrize("seq", [1, 2])
@pytest.mark.parametrize(
    ("first", "due"),
    [
        ("", (["3"], "122", "1")),
        ("122=20240102-03:04:06", (["3", "5"], "122", "10")),
        ("122=20240102-03:04:05.900", ([],)),
    ],
)
def test_a_strict_session_checks_when_a_resend_was_first_sent(seq, first, due):
    strict, lenient = Peer(strict=True), Peer()
    for peer in (strict, lenient):
        peer.hear("0", seq, f"43=Y|{first}")
    assert (rejection(strict), strict.session.next_in, lenient.take()) == (due, seq + 1, [])


def test_a_resend_is_never_older_than_its_original():
    peer = Peer()
    peer.session.send(Message.of("B", {148: "x"}))
    peer.now -= 5
    peer.session.resend(2)
    peer.take()
    assert peer.written[1][52] == peer.written[1][122]


@pytest.mark.parametrize("initiator", [True, False])
def test_a_reset_in_mid_session_is_answered_and_forgets_what_was_sent(initiator):
    peer = Peer(initiator=initiator)
    peer.session.send(Message.of("B", {148: "old"}))
    peer.hear("0", 2)
    peer.hear("B", 4)
    peer.take()
    peer.hear("A", 1, "98=0|108=30|141=Y")
    assert (peer.take(), peer.written[0][34], peer.written[0][141]) == (["A"], "1", "Y")
    peer.hear("1", 2, "112=X")
    peer.hear("2", 3, "7=1|16=0")
    assert (peer.take(), peer.delivered, peer.session.next_in) == (["0", "4"], [], 4)


@pytest.mark.parametrize(
    ("message", "due", "next_in"),
    [
        (("4", 0, "36=1"), (["3"], "36", "5"), 2),
        (("4", 2, "123=Y|36=2"), (["3"], "36", "5"), 3),
        (("4", 0, "36=2"), ([],), 2),
        (("0", 2, "", "OTHER"), (["3", "5"], "49", "9"), 3),
        (("0", 2, "", ""), (["3"], "49", "4"), 3),
    ],
)
def test_a_strict_session_rejects_as_the_session_standard_says(message, due, next_in):
    peer = Peer(strict=True)
    peer.hear(*message)
    assert (rejection(peer), peer.session.next_in) == (due, next_in)


def test_a_reject_goes_back_by_the_route_of_its_message():
    peer = Peer(strict=True)
    peer.hear("0", 2, "115=HUB|116=DESK|55=X")
    peer.take()
    assert [peer.written[0].get(tag) for tag in (128, 129, 115)] == ["HUB", "DESK", None]


def test_a_garbled_message_is_ignored_unless_it_is_the_first():
    garbled = Decoder(standard("4.4")).decode(wire("34=2|35=A|49=THEM|56=US|52=20240102-03:04:05|98=0|108=30"))
    for log_on in (True, False):
        peer = Peer(log_on=log_on, initiator=False, strict=True)
        peer.session.receive(garbled)
        assert (peer.take(), peer.session.next_in, peer.closed is None) == ([], 1 + log_on, log_on)
