"""What the reading of one log has shown about the log itself."""

from dataclasses import dataclass, field

from masscert.fix.values import singular
from masscert.report.model import NotJudged, Report

_MOST_PLACES = 5


@dataclass
class _Count:
    count: int = 0
    lines: list[int] = field(default_factory=list)


class _Counts(dict[str, _Count]):
    def add(self, name: str, line: int) -> None:
        one = self.get(name) or self.setdefault(name, _Count())
        one.count += 1
        if len(one.lines) < _MOST_PLACES and line not in one.lines:
            one.lines.append(line)

    @property
    def total(self) -> int:
        return sum(one.count for one in self.values())

    def listed(self) -> str:
        counts = (f"{name} ({one.count} messages, from line {one.lines[0]})" for name, one in self.items())
        return singular(", ".join(counts)).replace("1 message, from", "1 message, at")


class Tally:
    def __init__(self) -> None:
        # By what the logger did, and for what was not read by the reason.
        self.undone, self.lost, self.unread = _Counts(), _Counts(), _Counts()
        # The messages in which the end of a secret was in doubt.
        self.folded = _Counts()
        self.formats: dict[str, None] = {}
        # The first line that was not read, and what may be shown of it.
        self.first_unread: tuple[int, str] | None = None
        # The line of the first mass request that was not read.
        self.lost_request = 0

    def describe(self, name: str, report: Report, last_read: int) -> None:
        # Any other loss shows as a gap in the sequence numbers. This one would leave a request out of the count.
        if 0 < self.lost_request < last_read:
            report.problems.append(f"The mass request at {name}:{self.lost_request} could not be read.")
        if self.undone:
            report.notes.append(f"In {name}, the logger's changes were undone: {self.undone.listed()}.")
        if self.lost:
            report.notes.append(
                f"In {name}, BodyLength(9) and CheckSum(10) could not be checked where the logger may have changed a "
                f"message: {self.lost.listed()}."
            )
        if self.folded:
            report.notes.append(f"In {name}, where a secret's end was in doubt, {self.folded.listed()}.")
        if self.first_unread:
            (line, text), count = self.first_unread, self.unread.total
            lines = "1 line looks like FIX and was" if count == 1 else f"{count} lines look like FIX and were"
            formats = (
                f" The log holds {' and '.join(self.formats)}, and only tag=value is read." if self.formats else ""
            )
            first = f"{'It' if count == 1 else 'The first'} is line {line}{f': {text}' if text else '.'}"
            report.notes.append(f"In {name}, {lines} not read.{formats} {first}")
        report.not_judged += [
            NotJudged(reason=reason, count=one.count, where=[f"{name}:{line}" for line in one.lines])
            for reason, one in self.unread.items()
        ]
