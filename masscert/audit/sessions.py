"""Tells apart the FIX sessions between two CompIDs.

SubIDs and LocationIDs may name a session, or only a trader within one. A session has its own Logon and its own
sequence numbers, so those decide. Where they cannot, it is one session: what looks lost from it is then not judged.
"""

from collections.abc import Iterable
from dataclasses import dataclass, field
from typing import TypeAlias

from masscert.audit.sending_time import Clock
from masscert.fix import Message
from masscert.fix import tags as t
from masscert.fix.values import shown, to_int

# The client's SubID and LocationID, then the venue's.
SubIDs: TypeAlias = tuple[str | None, ...]

_SENDER, _TARGET = (t.SenderSubID, t.SenderLocationID), (t.TargetSubID, t.TargetLocationID)
# Threads may write neighbouring messages of one session to a log in the wrong order.
_DISORDER = 10
# These bound the work on a log with ever new SubIDs.
_MOST_COMPARED = 50
_MOST_CANDIDATES = 32
_MOST_SUB_IDS = 50_000


def sub_ids(message: Message, from_venue: bool) -> SubIDs:
    return tuple(map(message.get, _TARGET + _SENDER if from_venue else _SENDER + _TARGET))


def _seq(message: Message | None) -> int | None:
    return to_int(message.get(t.MsgSeqNum)) if message else None


def _resent(message: Message) -> bool:
    return message.get(t.PossDupFlag) == "Y"


@dataclass(slots=True)
class Direction:
    """What one side of a session has sent."""

    # Its last message, or if that was only skimmed, the MsgSeqNum(34).
    last: Message | None = None
    skimmed: int | None = None
    clock: Clock = field(default_factory=Clock)
    # The SendingTime(52), to the second, of the last skimmed message that the judge was shown.
    second: bytes = b""
    # The SubIDs of its Logon, or else of its first message.
    sub_ids: SubIDs | None = None
    default_appl_ver_id: str | None = None

    def next_seq(self) -> int | None:
        if self.last and self.last.type == "4":
            return to_int(self.last.get(t.NewSeqNo))
        seq = _seq(self.last) if self.last else self.skimmed
        return None if seq is None else seq + 1


@dataclass(eq=False)
class Session:
    # Empty for the first session between its CompIDs.
    suffix: str
    # From the client, and from the venue.
    directions: tuple[Direction, Direction] = field(default_factory=lambda: (Direction(), Direction()))
    # Whether the venue owes the answer to a Logon, or the client does. None if neither does.
    answer_due_from_venue: bool | None = None
    has_logon: bool = False
    # The DefaultApplVerID(1137) of the Logon that opened it.
    opened_with: str | None = None

    def named_by(self, ids: SubIDs) -> bool:
        return any(direction.sub_ids == ids for direction in self.directions)

    def likeness(self, ids: SubIDs) -> int:
        own = next(direction.sub_ids for direction in self.directions if direction.sub_ids)
        return sum(1 if ours == theirs else -1 for ours, theirs in zip(own, ids, strict=True) if ours and theirs)

    def continued_by(self, message: Message, from_venue: bool) -> bool:
        due = self.directions[from_venue].next_seq()
        return due is not None and due == _seq(message)


class Sessions:
    """The sessions between one client and one venue."""

    def __init__(self) -> None:
        self._all: list[Session] = []
        self._by_sub_ids: dict[SubIDs, Session] = {}

    def __len__(self) -> int:
        return len(self._all)

    def needs_look_ahead(self, message: Message, ids: SubIDs) -> bool:
        return bool(self._all) and message.type != "A" and ids not in self._by_sub_ids

    def settled(self, session: Session, ids: SubIDs) -> bool:
        """Whether every message with these SubIDs is the session's, until there is a Logon or a new session."""
        return len(self._all) == 1 or session.named_by(ids)

    def place(self, message: Message, ids: SubIDs, from_venue: bool, ahead: Iterable[tuple[Message, bool]]) -> Session:
        """The session of a message. `ahead` has the next messages between these CompIDs, and if each is the venue's."""
        if message.type == "A":
            session = self._of_logon(message, ids, from_venue)
        elif session_before := self._by_sub_ids.get(ids):
            session = self._of_known(message, ids, from_venue, session_before)
        else:
            session = self._of_unknown(message, ids, from_venue, list(ahead))
        if len(self._by_sub_ids) > _MOST_SUB_IDS:
            self._by_sub_ids = {key: one for key, one in self._by_sub_ids.items() if one.named_by(key)}
        self._by_sub_ids[ids] = session
        direction = session.directions[from_venue]
        direction.last = message
        if message.type == "A":
            direction.sub_ids, direction.default_appl_ver_id = ids, message.get(t.DefaultApplVerID)
            opens = session.answer_due_from_venue is not from_venue
            session.answer_due_from_venue, session.has_logon = (not from_venue if opens else None), True
            if opens:
                session.opened_with = direction.default_appl_ver_id
        elif session.answer_due_from_venue is from_venue:
            session.answer_due_from_venue = None
        direction.sub_ids = direction.sub_ids or ids
        return session

    def _of_logon(self, logon: Message, ids: SubIDs, from_venue: bool) -> Session:
        recent, known = self._all[-_MOST_CANDIDATES:], self._by_sub_ids.get(ids)
        # An answer need not mirror the SubIDs.
        if waiting := [session for session in recent if session.answer_due_from_venue is from_venue]:
            return max(waiting, key=lambda session: (session.named_by(ids), session.likeness(ids)))
        if known and (known.named_by(ids) or not known.has_logon):
            return known
        # Another trader may log on to a session that has ended, and go on with its numbers.
        for session in recent:
            ended = any(direction.last and direction.last.type == "5" for direction in session.directions)
            if ended and session.continued_by(logon, from_venue):
                return session
        return self._new(ids)

    def _of_known(self, message: Message, ids: SubIDs, from_venue: bool, before: Session) -> Session:
        """A trader may use more than one session."""
        if self.settled(before, ids) or _resent(message):
            return before
        candidates = (before, *self._all[-_MOST_CANDIDATES:])
        return next((session for session in candidates if session.continued_by(message, from_venue)), before)

    def _of_unknown(
        self, message: Message, ids: SubIDs, from_venue: bool, ahead: list[tuple[Message, bool]]
    ) -> Session:
        def fit(session: Session) -> tuple[bool, int, int]:
            gap = abs((_seq(message) or 0) - (session.directions[from_venue].next_seq() or 0))
            return session.continued_by(message, from_venue), session.likeness(ids), -gap

        messages = [(message, from_venue), *ahead]
        candidates = sorted(self._all[-_MOST_CANDIDATES:], key=fit, reverse=True)
        return next((one for one in candidates if self._one_sequence(one, ids, messages)), None) or self._new(ids)

    def _one_sequence(self, session: Session, ids: SubIDs, messages: list[tuple[Message, bool]]) -> bool:
        """Whether the session's messages and those with these SubIDs can share their sequence numbers."""
        # For each direction: the numbers of the session's own messages, and of the others.
        numbers: dict[tuple[bool, bool], list[int]] = {}
        for from_venue in (False, True):
            due = session.directions[from_venue].next_seq()
            numbers[from_venue, True], numbers[from_venue, False] = [due - 1] if due else [], []
        compared = 0
        for message, from_venue in messages:
            its_ids, seq = sub_ids(message, from_venue), _seq(message)
            own = its_ids != ids
            if seq is None or _resent(message) or (own and self._by_sub_ids.get(its_ids) is not session):
                continue
            same, others = numbers[from_venue, own], numbers[from_venue, not own]
            # After a Logon or a new start, the numbers say nothing of those before.
            if message.type in ("A", "4") or (same and seq < same[-1] - _DISORDER) or compared == _MOST_COMPARED:
                break
            if others and (seq in others or seq < others[-1] - _DISORDER or (not compared and seq < others[0])):
                return False
            same.append(seq)
            compared += 1
        return True

    def _new(self, ids: SubIDs) -> Session:
        names = "/".join(shown(name, 30) for name in dict.fromkeys(ids) if name)
        self._all.append(Session(f" #{len(self._all) + 1} {names}".rstrip() if self._all else ""))
        return self._all[-1]
