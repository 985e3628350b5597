"""PossResend(97): whether a message under a new sequence number says what an earlier one said."""

import re
from collections import deque
from collections.abc import Callable

from masscert.judge.events import Event
from masscert.judge.sessions.ids import UsedIds

_WINDOW = 50_000
_NEW_DAY = b"new day"
# BodyLength, CheckSum, MsgSeqNum, the resend flags, LastMsgSeqNumProcessed and the times.
_MAY_DIFFER = re.compile(rb"\x01(?:9|10|34|43|97|369|52|60|122)=[^\x01]*")


class Resends:
    """Resends are rare, so earlier messages are only compared once one comes."""

    def __init__(self) -> None:
        self._unread: deque[bytes] = deque(maxlen=_WINDOW)
        self._contents, self._today, self._resent = UsedIds(), UsedIds(), UsedIds()
        self.remember = self._unread.append

    def begin_day(self) -> None:
        self._unread.append(_NEW_DAY)

    def repeats(self, event: Event, awaited: Callable[[], bool]) -> bool:
        """Ids come round again, so an answer that is awaited may be the same as one of an earlier day."""
        while self._unread:
            if (raw := self._unread.popleft()) is _NEW_DAY:
                self._today = UsedIds()
            else:
                self._contents.first_use(content := _content(raw))
                self._today.first_use(content)
        content = _content(event.message.raw)
        self._resent.first_use(content)
        ever, today = not self._contents.first_use(content), not self._today.first_use(content)
        return today or (ever and not awaited())

    def came_as_resend(self, event: Event) -> bool:
        """A copy with PossResend(97) may overtake the original, which then comes to fill a gap."""
        return _content(event.message.raw) in self._resent


def _content(raw: bytes) -> frozenset[bytes]:
    return frozenset(_MAY_DIFFER.sub(b"", raw).split(b"\x01"))
