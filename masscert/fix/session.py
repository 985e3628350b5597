"""The FIX session layer for both roles, with no I/O.

Feed a Session decoded messages and the passing of time. It appends to `actions` what its owner must do: write
bytes, hand a message to the application, or close the connection. It outlives a connection, so sequence
numbers and sent messages carry over to the next logon.
"""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from enum import Enum, auto
from typing import NamedTuple

from masscert.fix import limits
from masscert.fix import tags as t
from masscert.fix.dictionary import Dictionary
from masscert.fix.encoder import encode
from masscert.fix.message import ADMIN_TYPES, UNREADABLE, Body, Fields, Flaw, Message, Problem
from masscert.fix.values import FORMATS, shown, timestamp, to_int

# SessionRejectReason(373) for each flaw that a strict session refuses.
_REJECT_REASONS = {
    Flaw.REQUIRED: "1", Flaw.UNDEFINED: "2", Flaw.EMPTY: "4", Flaw.CODE: "5", Flaw.FORMAT: "6", Flaw.REPEATED: "13",
    Flaw.ORDER: "14", Flaw.GROUP_START: "15", Flaw.GROUP_COUNT: "16",
}  # fmt: skip
_COMP_ID, _SENDING_TIME, _INVALID_TYPE = "9", "10", "11"
# A Reject goes back the way that its message came.
_WAY_BACK = {
    t.OnBehalfOfCompID: t.DeliverToCompID,
    t.OnBehalfOfSubID: t.DeliverToSubID,
    t.OnBehalfOfLocationID: t.DeliverToLocationID,
}
_WAY_BACK |= {back: forth for forth, back in _WAY_BACK.items()}
_is_time = FORMATS["UTCTIMESTAMP"]
# The seconds of silence after which we ask for a gap that NextExpectedMsgSeqNum(789) should have had filled.
_PATIENCE = 1.0


@dataclass
class SessionSettings:
    dictionary: Dictionary
    begin_string: str
    sender: str
    target: str
    initiator: bool = True
    heartbeat: int = 30
    timestamp_digits: int = 3
    header: Body = field(default_factory=dict)
    # More header fields by MsgType(35). "*" is every message but the Logon.
    message_header: Mapping[str, Body] = field(default_factory=dict)
    logon: Body = field(default_factory=dict)
    # Whether our Logon has NextExpectedMsgSeqNum(789). An acceptor also answers one with one.
    next_expected: bool = False
    # Sees our Logon with its final MsgSeqNum(34) and SendingTime(52), and returns fields to add.
    sign: Callable[[Message], Body] | None = None
    # Sees their Logon, and returns why it is refused, if it is.
    authenticate: Callable[[Message], str | None] | None = None
    # A strict session refuses malformed messages. A certifier takes them, and leaves them to the judge.
    strict: bool = False
    # The seconds by which their SendingTime(52) may differ from our clock. A certifier sets no limit.
    clock_tolerance: int | None = None

    def header_of(self, msg_type: str) -> Body:
        general = self.message_header.get("*") if msg_type != "A" else None
        own = self.message_header.get(msg_type)
        return Fields.build(self.header).put(general or {}).put(own or {}) if general or own else self.header


class State(Enum):
    DOWN = auto()
    AWAITING_LOGON = auto()
    UP = auto()
    AWAITING_LOGOUT = auto()


class Write(NamedTuple):
    raw: bytes


class Deliver(NamedTuple):
    message: Message


class LoggedOn(NamedTuple):
    logon: Message


class Close(NamedTuple):
    reason: str
    by_logout: bool = False


def _is_garbled(message: Message) -> bool:
    """One that does not start with BeginString(8), BodyLength(9) and MsgType(35) is garbled too."""
    return any(flaw in UNREADABLE or (flaw is Flaw.ORDER and not tag) for flaw, tag, _ in message.problems)


class Session:
    def __init__(self, settings: SessionSettings, clock: Callable[[], float]) -> None:
        self.settings = settings
        self.state = State.DOWN
        self.next_out = self.next_in = 1
        self.actions: list[Write | Deliver | LoggedOn | Close] = []
        self._clock = clock
        self._heartbeat = settings.heartbeat
        self._sent: dict[int, Message] = {}
        self._early: dict[int, Message | None] = {}
        self._last_in = self._last_out = clock()
        self._testing = False
        # Whether a ResendRequest is out for the messages that those in `_early` wait on.
        self._asked = False

    def connected(self, reset: bool = False) -> None:
        self.state = State.AWAITING_LOGON
        self._last_in, self._testing = self._clock(), False
        self._early.clear()
        if self.settings.initiator:
            if reset:
                self._reset()
            self._send_logon(reset, self.next_in if self.settings.next_expected else None)

    def disconnected(self) -> None:
        self.state = State.DOWN

    def send(self, message: Message, *, resendable: bool = True) -> int:
        """Send a message, or while the link is down keep it for a resend. Returns its MsgSeqNum(34)."""
        seq = self.next_out
        self.next_out += 1
        stamped = self._stamp(message, seq)
        if resendable and (message.type not in ADMIN_TYPES or message.type == "3"):
            self._sent[seq] = stamped
        self._sent.pop(seq - (limits.RESENT_BY_A_CLIENT if self.settings.initiator else limits.HELD_MESSAGES), None)
        if self.state is not State.DOWN and (self.state is not State.AWAITING_LOGON or message.type in ADMIN_TYPES):
            self._write(stamped)
        return seq

    def resend(self, seq: int) -> None:
        again = self._sent[seq].clone()
        first = again[t.SendingTime]
        # The clock may have been set back since.
        again.put({t.PossDupFlag: "Y", t.OrigSendingTime: first, t.SendingTime: max(first, self._now())})
        self._write(again)

    def logout(self, text: str | None = None) -> None:
        self.send(Message.of("5", {t.Text: text}))
        self.state = State.AWAITING_LOGOUT

    def tick(self) -> None:
        if self.state is not State.UP:
            return
        now = self._clock()
        silence = now - self._last_in
        if self._early and not self._asked and silence > _PATIENCE:
            self._ask_for_resend()
        if not self._heartbeat:
            return
        if silence > 2.4 * self._heartbeat and self._testing:
            self._close("the counterparty did not answer a TestRequest")
        elif silence > 1.2 * self._heartbeat and not self._testing:
            self._testing = True
            self.send(Message.of("1", {t.TestReqID: self._now()}))
        elif now - self._last_out >= self._heartbeat:
            self.send(Message.of("0"))

    def receive(self, message: Message) -> None:
        if self.state is State.DOWN or not message.type:
            return
        if self.settings.strict and _is_garbled(message):
            if self.state is State.AWAITING_LOGON:
                self._close("the first message was garbled")
            return
        self._last_in, self._testing = self._clock(), False
        seq = to_int(message.get(t.MsgSeqNum))
        if message.type == "5":
            self._on_logout(message, seq)
        elif fault := self._misaddressed(message) or self._mistimed(message):
            self._end_over(message, seq, *fault)
        elif seq is None:
            self.refuse("MsgSeqNum(34) is missing or is not a number")
        elif self.state is State.AWAITING_LOGON:
            self._on_logon(message, seq)
        elif message.type == "A" and self._starts_again(message, seq):
            self._reset()
            self._synchronize(message, seq, reset=True, answer=True)
        elif message.type == "4" and message.get(t.GapFillFlag) != "Y":
            self._skip(message)
            self._drain()
        elif seq > self.next_in:
            self.on_gap(message, seq)
        elif seq == self.next_in:
            self._accept(message)
            self._drain()
        elif message.get(t.PossDupFlag) == "Y":
            if not self._refuses_resend(message):
                self.on_duplicate(message)
        else:
            self.refuse(f"MsgSeqNum(34) is too low: expected {self.next_in}, received {seq}")

    def on_gap(self, message: Message, seq: int) -> None:
        asked = bool(self._early) and self._asked
        # A Logon is already handled, and a ResendRequest cannot wait, or two gaps would wait on each other.
        if message.type == "2":
            self.on_resend_request(message)
        self._early[seq] = None if message.type in ("2", "A") else message
        if len(self._early) > limits.HELD_MESSAGES:
            self.refuse("a sequence gap was never filled")
        elif not asked:
            self._ask_for_resend()

    def _ask_for_resend(self) -> None:
        self._asked = True
        self.send(Message.of("2", {t.BeginSeqNo: str(self.next_in), t.EndSeqNo: "0"}))

    def on_duplicate(self, message: Message) -> None:
        """A resend of what we already have is dropped."""

    def on_resend_request(self, request: Message) -> None:
        seq = max(1, to_int(request.get(t.BeginSeqNo)) or 1)
        end = min(to_int(request.get(t.EndSeqNo)) or self.next_out, self.next_out - 1)
        for kept in [*(number for number in self._sent if seq <= number <= end), end + 1]:
            if kept > seq:
                fill = {t.PossDupFlag: "Y", t.OrigSendingTime: self._now(), t.GapFillFlag: "Y", t.NewSeqNo: str(kept)}
                self._write(self._stamp(Message.of("4", fill), seq))
            if kept <= end:
                self.resend(kept)
            seq = kept + 1

    def _misaddressed(self, message: Message) -> tuple[int, str] | None:
        settings = self.settings
        due = {t.BeginString: settings.begin_string, t.SenderCompID: settings.target, t.TargetCompID: settings.sender}
        for tag, value in due.items():
            # In mid-session an empty CompID is a flaw like any other empty field.
            if message.get(tag, value) != value and (message[tag] or self.state is State.AWAITING_LOGON):
                return tag, f"{settings.dictionary.label(tag)} is {shown(message[tag])}, not {shown(value)}"
        return None

    def _mistimed(self, message: Message) -> tuple[int, str] | None:
        tolerance, sent = self.settings.clock_tolerance, message.get(t.SendingTime, "")
        if tolerance is None or not _is_time(sent):
            return None
        now = self._clock()
        if timestamp(now - tolerance, 0) <= sent.partition(".")[0] <= timestamp(now + tolerance, 0):
            return None
        return t.SendingTime, f"SendingTime(52) is {sent}, more than {tolerance} s from our time, {self._now()}"

    def _end_over(self, message: Message, seq: int | None, tag: int, text: str) -> None:
        """A wrong CompID or time is rejected before the Logout."""
        if self.settings.strict and self.state is State.UP and seq is not None and tag != t.BeginString:
            self.next_in += seq == self.next_in
            self._send_reject(message, tag, _SENDING_TIME if tag == t.SendingTime else _COMP_ID, text)
        self.refuse(text)

    def _refuses_resend(self, message: Message) -> bool:
        """A resend must say when it was first sent, and that cannot be later than now."""
        if not self.settings.strict or message.get(t.PossDupFlag) != "Y" or message.type == "3":
            return False
        first, sent = message.get(t.OrigSendingTime), message.get(t.SendingTime, "")
        if first is None and message.type != "4":
            text = "OrigSendingTime(122) is missing, though PossDupFlag(43) is Y"
            self._send_reject(message, t.OrigSendingTime, _REJECT_REASONS[Flaw.REQUIRED], text)
            return True
        # Cut, since the two may differ in precision.
        if first and _is_time(first) and _is_time(sent) and first[: len(sent)] > sent:
            text = f"OrigSendingTime(122) is {first}, which is after SendingTime(52)"
            self._send_reject(message, t.OrigSendingTime, _SENDING_TIME, text)
            self.refuse(text)
            return True
        return False

    def _starts_again(self, logon: Message, seq: int) -> bool:
        """Either side may reset the numbers in mid-session. An acceptor's first Logon said twice is no such reset."""
        repeated = logon.get(t.PossDupFlag) == "Y" or (self.settings.initiator and self.next_in == 2)
        return self.state is State.UP and seq == 1 and logon.get(t.ResetSeqNumFlag) == "Y" and not repeated

    def _skip(self, reset: Message) -> None:
        after = to_int(reset.get(t.NewSeqNo))
        if after is not None and after < self.next_in and self.settings.strict:
            text = f"NewSeqNo(36) is {after}, which would lower the sequence number from {self.next_in}"
            self._send_reject(reset, t.NewSeqNo, _REJECT_REASONS[Flaw.CODE], text)
        self.next_in = max(self.next_in, after or 0)

    def _on_logon(self, logon: Message, seq: int) -> None:
        settings = self.settings
        if logon.type != "A":
            said = f": {shown(logon[t.Text], 300)}" if t.Text in logon else ""
            return self._close(f"the first message was MsgType(35) {shown(logon.type)}, not a Logon{said}")
        if settings.authenticate and (why := settings.authenticate(logon)):
            return self.refuse(why)
        reset = logon.get(t.ResetSeqNumFlag) == "Y"
        if reset:
            self.next_in = 1
            if not settings.initiator:
                self._reset()
        if seq < self.next_in:
            return self.refuse(f"MsgSeqNum(34) is too low: expected {self.next_in}, received {seq}")
        return self._synchronize(logon, seq, reset, answer=not settings.initiator)

    def _synchronize(self, logon: Message, seq: int, reset: bool, *, answer: bool) -> None:
        """Take their Logon's place in the sequence, and send what its NextExpectedMsgSeqNum(789) shows they lack."""
        wanted = to_int(logon.get(t.NextExpectedMsgSeqNum))
        if wanted and wanted > self.next_out:
            return self.refuse(f"NextExpectedMsgSeqNum(789) is too high: expected {self.next_out}, received {wanted}")
        behind = wanted and wanted < self.next_out
        telling = self.settings.next_expected or (answer and wanted is not None)
        if seq == self.next_in:
            self.next_in += 1
        if answer:
            if not self.settings.initiator:
                self._heartbeat = to_int(logon.get(t.HeartBtInt)) or 0
            self._send_logon(reset, self.next_in if telling else None)
        was, self.state = self.state, State.UP
        if behind:
            self.on_resend_request(Message.of("2", {t.BeginSeqNo: str(wanted), t.EndSeqNo: "0"}))
        if seq > self.next_in and telling and wanted:
            # They are to fill the gap unasked. If their next message is beyond it, we ask after all.
            self._early[seq], self._asked = None, False
        elif seq > self.next_in:
            self.on_gap(logon, seq)
        return self.actions.append(LoggedOn(logon)) if was is State.AWAITING_LOGON else None

    def _on_logout(self, logout: Message, seq: int | None) -> None:
        said = f": {shown(logout[t.Text], 300)}" if logout.get(t.Text) else ""
        if seq == self.next_in:
            self.next_in += 1
        if self.state is State.UP:
            self.send(Message.of("5"))
        self._close(f"the counterparty sent Logout{said}", by_logout=True)

    def _accept(self, message: Message) -> None:
        self.next_in += 1
        if self._refuses_resend(message):
            return
        problems = (self._strictly(message, problem) for problem in message.problems)
        refused = self.settings.strict and next((p for p in problems if p.flaw in _REJECT_REASONS), None)
        if refused and message.type != "3":
            self.reject(message, refused.tag, refused.flaw, refused.text)
        elif message.type == "1":
            self.send(Message.of("0", {t.TestReqID: message.get(t.TestReqID) or None}))
        elif message.type == "2":
            self.on_resend_request(message)
        elif message.type == "4":
            self._skip(message)
        elif message.type not in ("0", "A"):
            self.actions.append(Deliver(message))

    def _strictly(self, message: Message, problem: Problem) -> Problem:
        """To a receiver that keeps to its own version, a later field is undefined and a later code is wrong."""
        if problem.flaw is not Flaw.LATER_VERSION:
            return problem
        dictionary = self.settings.dictionary
        body = dictionary.layout(message.type)
        known = body and (body.holds(problem.tag) or dictionary.header.holds(problem.tag))
        return problem._replace(flaw=Flaw.CODE if known else Flaw.UNDEFINED)

    def reject(self, message: Message, tag: int, flaw: Flaw, text: str) -> None:
        self._send_reject(message, tag, _INVALID_TYPE if tag == t.MsgType else _REJECT_REASONS[flaw], text)

    def _send_reject(self, message: Message, tag: int, reason: str, text: str) -> None:
        reject = Message.of("3", {back: message.get(forth) or None for forth, back in _WAY_BACK.items()})
        reject.put({t.RefSeqNum: message[t.MsgSeqNum], t.RefTagID: str(tag) if tag else None})
        reject.put({t.RefMsgType: message[t.MsgType], t.Text: text})
        if self.settings.dictionary.permits(t.SessionRejectReason, reason):
            reject[t.SessionRejectReason] = reason
        self.send(reject)

    def _drain(self) -> None:
        while self.next_in in self._early and self.state is not State.DOWN:
            held = self._early.pop(self.next_in)
            if held is None:
                self.next_in += 1
            else:
                self._accept(held)
        while self._early and (oldest := next(iter(self._early))) < self.next_in:
            del self._early[oldest]

    def _send_logon(self, reset: bool, next_expected: int | None) -> None:
        body = {t.EncryptMethod: "0", t.HeartBtInt: str(self._heartbeat), t.ResetSeqNumFlag: "Y" if reset else None}
        logon = self._stamp(Message.of("A", body).put(self.settings.logon), self.next_out)
        if next_expected:
            logon[t.NextExpectedMsgSeqNum] = str(next_expected)
        self.next_out += 1
        if self.settings.sign:
            logon.put(self.settings.sign(logon))
        self._write(logon)

    def _stamp(self, message: Message, seq: int) -> Message:
        settings = self.settings
        stamped = Message({t.SenderCompID: settings.sender, t.TargetCompID: settings.target, t.MsgSeqNum: str(seq)})
        stamped[t.SendingTime] = self._now()
        stamped.put(settings.header_of(message.type)).update(message)
        stamped.groups = {**stamped.groups, **message.groups} if stamped.groups else message.groups
        stamped.type, stamped.extra, stamped.tamper = message.type, message.extra, message.tamper
        return stamped

    def _now(self) -> str:
        return timestamp(self._clock(), self.settings.timestamp_digits)

    def _write(self, message: Message) -> None:
        self._last_out = self._clock()
        self.actions.append(Write(encode(message, self.settings.dictionary, self.settings.begin_string)))

    def _reset(self) -> None:
        self.next_out = self.next_in = 1
        self._sent.clear()
        self._early.clear()

    def refuse(self, why: str) -> None:
        self.send(Message.of("5", {t.Text: why}))
        self._close(why)

    def _close(self, reason: str, by_logout: bool = False) -> None:
        self.state = State.DOWN
        self.actions.append(Close(reason, by_logout))
