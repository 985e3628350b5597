"""Sequence numbers as an onlooker sees them: what is a resend, and what is missing."""

from dataclasses import dataclass

from masscert.fix import Message
from masscert.fix import tags as t
from masscert.fix.values import to_int

_MOST_GAPS = 200


@dataclass
class Gap:
    first: int
    last: int
    # The number of the message that showed it.
    seen_at: int


class Stream:
    """One direction of one login."""

    def __init__(self) -> None:
        self.gaps: list[Gap] = []
        self._next: int | None = None
        # The MsgSeqNum(34) at which we began to follow it.
        self._first = 0
        self._last = b""
        # The number of its latest message.
        self.heard_at = 0
        # The latest message that came to fill a gap, and left later ones still missing.
        self._behind_at = 0
        # The other side's Logon has not been answered.
        self.logon_due = False

    @property
    def latest_gap(self) -> int:
        """The number of the latest message before which others are missing, or 0."""
        return self.gaps[-1].seen_at if self.gaps else 0

    @property
    def latest_doubt(self) -> int:
        """The number of the latest message that one which is missing may outdate, or 0."""
        return max(self.gaps[-1].seen_at, self._behind_at) if self.gaps else 0

    def restart(self) -> None:
        self._next = None
        self.gaps.clear()

    def admit(self, message: Message, number: int) -> bool:
        """False for a message that was seen before."""
        last, self._last, self.heard_at = self._last, message.raw, number
        if self._next and message.get(t.MsgSeqNum) == str(self._next):
            self._next += 1
            return True
        seq = to_int(message.get(t.MsgSeqNum))
        if seq is None:
            return True
        if self._next is None:
            self._first, self._next = seq, seq + 1
        elif seq == self._next:
            self._next = seq + 1
        elif seq > self._next:
            self.gaps = [*self.gaps[-_MOST_GAPS:], Gap(self._next, seq - 1, number)]
            self._next = seq + 1
        elif self.fill(seq, seq):
            if any(gap.first > seq for gap in self.gaps):
                self._behind_at = number
        else:
            if message.get(t.PossDupFlag) == "Y" or last == message.raw:
                return False
            # A gateway that turns a Logon away may number its refusal outside the sequence.
            if seq + 1 < self._next and not (self.logon_due and message.type in ("5", "3")):
                self.go_back(message, number)
        return True

    def note_resend(self, message: Message, number: int) -> None:
        """One from before the log starts was not seen after all, and others like it may be missing."""
        if (to_int(message.get(t.MsgSeqNum)) or self._first) < self._first:
            self.gaps = [*(gap for gap in self.gaps if gap.last), Gap(0, 0, number)]

    def go_back(self, message: Message, number: int) -> None:
        """The numbers went back with no Logon, so the log was joined from pieces."""
        self.gaps = [Gap(0, 0, number)]
        self._next = (to_int(message.get(t.MsgSeqNum)) or 0) + 1

    def advance(self, seq: int) -> bool:
        """Take a message by its MsgSeqNum(34) alone, if that is the next one."""
        if seq != self._next:
            return False
        self._next = seq + 1
        return True

    def skip_to(self, seq: int) -> None:
        self._next = max(self._next or 0, seq)

    def fill(self, first: int, last: int) -> bool:
        """Take a range out of the gaps. False if none of it was missing."""
        hit = [gap for gap in self.gaps if gap.first <= last and first <= gap.last]
        rest = [
            Gap(low, high, gap.seen_at) for gap in hit for low, high in ((gap.first, first - 1), (last + 1, gap.last))
        ]
        if hit:
            kept = [gap for gap in self.gaps if gap not in hit] + [gap for gap in rest if gap.first <= gap.last]
            self.gaps = sorted(kept, key=lambda gap: gap.seen_at)
        return bool(hit)
