"""The latest messages by number, kept so that a finding can show its conversation."""

from collections import deque
from typing import NamedTuple

from masscert.judge.events import Event


class Line(NamedTuple):
    number: int
    login: str
    from_venue: bool
    raw: bytes
    time: float
    where: str


_MOST_LINES = 30_000
_LONGEST = 2000


class History:
    """Numbers must be given in order, with none left out."""

    def __init__(self) -> None:
        self._lines: deque[tuple[int, str, bool, bytes, float, str]] = deque(maxlen=_MOST_LINES)

    def add(self, event: Event) -> None:
        self._lines.append(
            (event.number, event.login, event.from_venue, event.message.raw[:_LONGEST], event.time, event.where)
        )

    def get(self, number: int) -> Line | None:
        place = number - self._lines[0][0] if self._lines else -1
        return Line(*self._lines[place]) if 0 <= place < len(self._lines) else None
