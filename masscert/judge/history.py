"""The latest messages by number, kept so that a finding can show its conversation."""

from bisect import bisect_left
from collections import deque
from collections.abc import Iterator
from typing import NamedTuple

from masscert.judge.events import Event


class Line(NamedTuple):
    number: int
    login: str
    from_venue: bool
    raw: bytes
    time: float
    file: str
    line: int

    @property
    def where(self) -> str:
        return f"{self.file}:{self.line}" if self.file else ""


_MOST_LINES = 32_000
_LONGEST = 2000


class History:
    """Numbers must be given in order."""

    def __init__(self) -> None:
        self._lines: deque[tuple[int, str, bool, bytes, float, str, int]] = deque(maxlen=_MOST_LINES)

    def add(self, event: Event) -> None:
        raw = event.message.raw[:_LONGEST]
        self._lines.append((event.number, event.login, event.from_venue, raw, event.time, event.file, event.line))

    def get(self, number: int) -> Line | None:
        lines = self._lines
        place = number - lines[0][0] if lines else 0
        if not (0 <= place < len(lines) and lines[place][0] == number):
            place = bisect_left(lines, (number,))
        return Line(*lines[place]) if place < len(lines) and lines[place][0] == number else None

    def forget(self, before: int) -> None:
        for _ in range(bisect_left(self._lines, (before,))):
            self._lines.popleft()

    def __iter__(self) -> Iterator[Line]:
        return map(Line._make, self._lines)
