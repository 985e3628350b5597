from harness import wire

from masscert.fix import Decoder, Message, standard
from masscert.fix.session import Close, Deliver, Session, SessionSettings, State, Write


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
