"""What one login's judging may know of another's: the mass requests and the changes that its messages show.

No book is needed for that, so logins can be judged apart.
"""

import re
from collections import deque
from dataclasses import dataclass
from typing import TypeAlias

from masscert.fix import tags as t
from masscert.judge.events import Event

OF_MASS_REQUESTS = frozenset({"q", "CA", "r", "BZ"})
# Whether an ExecutionReport's OrdStatus(39) or ExecType(150) could be that of a cancel, a suspension or a release.
tells_of_a_change = re.compile(rb"\x01(?:39=[49]|150=[^0-3568A-CE-K])").search
_MOST_CHANGES, _MOST_REQUESTS = 20_000, 500


class NotSeparate(Exception):
    """A login cannot be judged without the book of one that was left to another judge."""


# The number, time and bytes of an ExecutionReport that tells of a change. Few are ever decoded.
Changed: TypeAlias = tuple[int, float, bytes]


@dataclass(slots=True)
class Asked:
    """A mass request, and its latest report."""

    request: Event
    report: Event | None = None


class Overheard:
    def __init__(self) -> None:
        self.changes: deque[Changed] = deque(maxlen=_MOST_CHANGES)
        self.asked: deque[Asked] = deque(maxlen=_MOST_REQUESTS)

    def hear(self, event: Event) -> None:
        """A mass request, or a report of one."""
        if event.message.type in ("q", "CA"):
            self.asked.append(Asked(event))
        elif cl_ord_id := event.message.get(t.ClOrdID):
            for asked in reversed(self.asked):
                if asked.request.message.get(t.ClOrdID) == cl_ord_id:
                    asked.report = event
                    break

    def changes_after(self, number: int) -> list[Changed]:
        later = []
        for change in reversed(self.changes):
            if change[0] <= number:
                break
            later.append(change)
        return later[::-1]

    def forget(self, before: int) -> None:
        while self.changes and self.changes[0][0] < before:
            self.changes.popleft()
        while self.asked and self.asked[0].request.number < before:
            self.asked.popleft()
