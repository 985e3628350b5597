"""The last line of a transcript, which shows whether the lines before it are all there and unchanged.

It has their count and their SHA-256, and says how the run ended. It is no signature: whoever can change a transcript
can write a new end mark too.
"""

import hashlib
import json
import os
import re
from pathlib import Path
from typing import Any

from pydantic import ValidationError

from masscert.judge import TRANSCRIPT_SIGNATURE
from masscert.report.model import Model, Report, Verdict

_END = b'{"mark": "end"'
_HEADER = TRANSCRIPT_SIGNATURE.encode()
_NUMBER = re.compile(rb'\{"n": ?([0-9]{1,18}),')
_BOM = b"\xef\xbb\xbf"


class RunEnd(Model):
    verdict: Verdict
    interrupted: bool
    report_sha256: str


class _EndMark(Model):
    lines: int
    sha256: str
    # None after `--check`, which has no verdict.
    run: RunEnd | None


def digest_of_report(data: dict[str, Any]) -> str:
    """Of all that report.json says, less the transcript's own hash, which is not known before the end mark is."""
    rest = {key: value for key, value in data.items() if key != "transcript"}
    return hashlib.sha256(json.dumps(rest, sort_keys=True).encode()).hexdigest()


class EndCheck:
    """Give it each line of a transcript, and then call `finish`. Line ends and blank lines make no difference."""

    def __init__(self) -> None:
        self.run: RunEnd | None = None
        # Why it is not whole. After a cut the rest still holds, and after a change nothing can be relied on.
        self.cut = self.changed = ""
        # It is from a release that wrote no end mark.
        self.unchecked = False
        self._hash, self._lines, self._expects_end = hashlib.sha256(), 0, False
        self._last: int | None = None

    def feed(self, line: bytes) -> None:
        line = line.removeprefix(_BOM).strip()
        if line.startswith(_END):
            self._compare(line)
        elif line:
            self._hash.update(line + b"\n")
            self._lines += 1
            self._follow(line)

    def _follow(self, line: bytes) -> None:
        if found := _NUMBER.match(line):
            number = int(found[1])
            if self._last is not None and number != self._last + 1 and self._expects_end:
                self.changed = self.changed or f"message {self._last} is followed by message {number}"
            self._last = number
        elif line.startswith(_HEADER):
            # Each worker of a parallel run has a header, and numbers its messages apart.
            self._last = None
            self._expects_end |= b'"end_mark": true' in line[:100]

    def _digest(self, run: RunEnd | None) -> str:
        self._hash.update(run.model_dump_json().encode() if run else b"")
        return self._hash.hexdigest()

    def _compare(self, line: bytes) -> None:
        try:
            mark = _EndMark.model_validate_json(line)
        except ValidationError:
            self.changed = self.changed or "its end mark is damaged"
        else:
            if mark.lines != self._lines:
                self.changed = self.changed or f"it has {self._lines} lines, and its end mark counts {mark.lines}"
            elif mark.sha256 != self._digest(mark.run):
                self.changed = self.changed or "its lines do not have the SHA-256 that its end mark gives"
            self.run = mark.run
        # Another transcript may follow in the same file.
        self._hash, self._lines, self._expects_end, self._last = hashlib.sha256(), 0, False, None

    def finish(self) -> None:
        if self._lines and self._expects_end:
            self.cut = "it has no end mark, so it was cut short, or its run was killed"
        elif self._lines and self.run:
            self.changed = self.changed or "lines follow its end mark"
        self.unchecked = bool(self._lines) and not self._expects_end

    def end_mark(self, run: RunEnd | None) -> bytes:
        """For the lines so far. An earlier release passes over it, as a mark that it does not know."""
        mark = _EndMark(lines=self._lines, sha256=self._digest(run), run=run)
        return json.dumps({"mark": "end", "login": "", "values": [], **mark.model_dump()}).encode() + b"\n"


def read_end(path: Path) -> EndCheck:
    check = EndCheck()
    with path.open("rb") as file:
        for line in file:
            check.feed(line)
    return check


def is_of_a_check(path: Path) -> bool:
    """The transcript of `--check` backs no verdict, so it need not be kept."""
    ending = b'"run": null}\n'
    try:
        with path.open("rb") as file:
            file.seek(-len(ending), os.SEEK_END)
            return file.read() == ending
    except OSError:
        return False


def append_end_mark(path: Path, report: Report | None = None, *, interrupted: bool = False) -> None:
    run = None
    if report:
        digest = digest_of_report(report.model_dump(mode="json"))
        run = RunEnd(verdict=report.verdict, interrupted=interrupted, report_sha256=digest)
    line = read_end(path).end_mark(run)
    with path.open("ab") as file:
        file.write(line)
