"""PossResend(97): whether a message under a new sequence number says what an earlier one said."""

import re
from bisect import bisect_left
from collections import deque

from masscert.judge.events import Event
from masscert.judge.sessions.ids import UsedIds

_WINDOW = 60_000
# BodyLength, CheckSum, MsgSeqNum, the resend flags, LastMsgSeqNumProcessed and the times.
_MAY_DIFFER = re.compile(rb"\x01(?:9|10|34|43|97|369|52|60|122)=[^\x01]*")


class Resends:
    """Resends are rare, so earlier messages are only compared once one comes."""

    def __init__(self) -> None:
        self._unread: deque[tuple[int, bytes]] = deque(maxlen=_WINDOW)
        # The hash of what each message said, and the number of the latest to say it.
        self._said: dict[int, int] = {}
        self._resent = UsedIds()
        self._since = 0

    def remember(self, event: Event) -> None:
        self._unread.append((event.number, event.message.raw))

    def original_of(self, event: Event) -> int:
        """The number of the latest message that said the same, or 0."""
        while self._unread:
            number, raw = self._unread.popleft()
            self._said[hash(_content(raw))] = number
        if len(self._said) > 3 * _WINDOW:
            self._said = dict(sorted(self._said.items(), key=lambda item: item[1])[-2 * _WINDOW :])
        content = _content(event.message.raw)
        self._resent.first_use(content)
        original, self._said[hash(content)] = self._said.get(hash(content), 0), event.number
        return original if original >= self._since else 0

    def forget(self, before: int) -> None:
        self._since = before
        for _ in range(bisect_left(self._unread, (before,))):
            self._unread.popleft()

    def came_as_resend(self, event: Event) -> bool:
        """A copy with PossResend(97) may overtake the original, which then comes to fill a gap."""
        return _content(event.message.raw) in self._resent


def _content(raw: bytes) -> frozenset[bytes]:
    return frozenset(_MAY_DIFFER.sub(b"", raw).split(b"\x01"))
