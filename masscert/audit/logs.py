"""What an audit was given to read, as one stream of messages, with what the reading showed."""

import itertools
import re
from collections import deque
from collections.abc import Callable, Iterable, Iterator, Sequence
from pathlib import Path

from masscert.audit.capture import Capture, is_capture
from masscert.audit.merge import Located, Merge
from masscert.audit.ordering.sample import seems_in_order
from masscert.audit.storage.folders import Listing, Stored
from masscert.audit.storage.log_file import LogFile
from masscert.audit.storage.unpacking import Content, unpack
from masscert.audit.text.reader import Reader
from masscert.audit.text.secrets import Secrets
from masscert.fix import UsageError
from masscert.judge import TRANSCRIPT_SIGNATURE
from masscert.profile import Profile
from masscert.report import Report
from masscert.report.model import NotJudged, Source

# Below this many bytes on disk, a full look at the order costs too little to try a sample first.
_SAMPLED_FROM = 2**19
# Logs are gone through once for their order, and once to be judged. The first counts as this share of the work.
_FIRST_PASS = 0.2
_STEP, _BATCH = 4096, 64
# An earlier audit may have left its report among the logs, and that quotes their messages.
_OWN_REPORT = re.compile(
    rb'\{\s*"format": ?[0-9]+,\s*"verdict":|## masscert: |<\?xml[^>]*>\s*<testsuites name="masscert'
    rb"|<!doctype html>.*<title>(?:(?:NON)?CONFORMANT|INCOMPLETE)",
    re.DOTALL,
)
_MOST_NAMED = 3
_MOST_SENTENCES = 20


class Logs:
    def __init__(
        self,
        paths: Sequence[str],
        advance: Callable[[int], object],
        profile: Profile | None = None,
        *,
        unsealed: bool = False,
    ) -> None:
        self.secrets = Secrets(profile)
        self._listing = Listing(paths)
        if not self._listing.files:
            raise UsageError(f"there is no file in {_names(paths)}")
        # It grows as archives are opened, and is whole once the transcripts have been gone through.
        self.files: list[LogFile] = []
        self._advance, self._unsealed = advance, unsealed
        # What the readers had to say. They hold buffers, so they are not kept.
        self._said = Report(verdict="incomplete", findings=[], scenarios=[])
        self._merge = Merge()
        # The only log, if it is in order, and so can be judged as it is read.
        self._alone: tuple[LogFile, Reader | Capture] | None = None
        # The bytes that `advance` has yet to hear of, and the share of each chunk that it hears of at once.
        self._owed, self._share = 0, _FIRST_PASS
        self._transcripts = self._read()

    @property
    def size(self) -> int | None:
        """The bytes on disk, or None if something cannot be read twice."""
        return self._listing.size

    def transcripts(self) -> Iterator[tuple[LogFile, Iterator[bytes]]]:
        """Each transcript with its content. Go through these before the messages."""
        return self._transcripts

    def messages(self) -> Iterator[Located]:
        """The messages of all that is no transcript, in the order in which they were sent."""
        deque(self._transcripts, 0)
        return itertools.chain.from_iterable(_located(*self._alone) if self._alone else self._steps())

    def _read(self) -> Iterator[tuple[LogFile, Iterator[bytes]]]:
        for stored in self._listing.files:
            whole = LogFile(stored.name)
            path = None if stored.size is None else Path(stored.path)
            for content in unpack(whole, self._counted(whole.hashed(stored.chunks(whole))), path):
                file, start, chunks = content
                self.files.append(file)
                if start.removeprefix(b"\xef\xbb\xbf").startswith(TRANSCRIPT_SIGNATURE.encode()):
                    self._advance_in_full()
                    yield file, chunks
                    self._share = _FIRST_PASS
                elif not _OWN_REPORT.match(start):
                    reader = (
                        Capture(chunks) if is_capture(start) else Reader(chunks, self.secrets, unsealed=self._unsealed)
                    )
                    if file is whole and len(self._listing.files) == 1 and self._in_order(stored, content):
                        self._alone = file, reader
                        self._advance_in_full()
                        return
                    self._merge.add(file, reader)
                    self._hear(file, reader)

    def _hear(self, file: LogFile, reader: Reader | Capture) -> None:
        reader.describe(file.name, self._said)
        if isinstance(reader, Reader) and reader.found_instead and not file.messages:
            self._said.problems.append(f"{file.name} holds only {reader.found_instead}, which was not judged.")

    def _in_order(self, stored: Stored, content: Content) -> bool:
        if is_capture(content.start):
            return True
        if (stored.size or 0) < _SAMPLED_FROM:
            return False
        again = LogFile(stored.name)
        return seems_in_order(next(unpack(again, stored.chunks(again))).chunks, unsealed=self._unsealed)

    def _counted(self, chunks: Iterator[bytes]) -> Iterator[bytes]:
        for chunk in chunks:
            told = int(len(chunk) * self._share)
            self._owed += len(chunk) - told
            self._advance(told)
            yield chunk

    def _advance_in_full(self) -> None:
        """For what is judged as it is read."""
        self._share = 1
        if len(self._listing.files) == 1:
            self._advance(self._owed)
            self._owed = 0

    def _steps(self) -> Iterator[Iterable[Located]]:
        messages, step = self._merge.messages(), self._owed * _STEP // max(len(self._merge), _STEP)
        for first in messages:
            yield (first,)
            yield itertools.islice(messages, _STEP - 1)
            told = min(step, self._owed)
            self._owed -= told
            self._advance(told)
        self._advance(self._owed)

    def describe(self, report: Report) -> None:
        """Once all is read, tell the report what was read and what was not."""
        report.logs = [Source(file=file.name, sha256=file.sha256, messages=file.messages) for file in self.files]
        total = sum(file.messages for file in self.files)
        report.notes.append(f"{total} messages were read.")
        self._describe_readers(report)
        report.notes += self._on_order()
        damaged = [f"{file.name} could not be read to its end: {file.damage}." for file in self.files if file.damage]
        report.problems += _first(damaged)
        if others := [file.name for file in self.files if not (file.messages or file.damage)]:
            sentence = f"{_names(others)} {'holds' if len(others) == 1 else 'hold'} no FIX message."
            (report.notes if total else report.problems).append(sentence)
        if self._listing.not_files:
            report.notes.append(f"Passed over, as no plain file: {_names(self._listing.not_files)}.")

    def _describe_readers(self, report: Report) -> None:
        """A thousand files must not make a thousand notes."""
        if self._alone:
            self._hear(*self._alone)
        said = self._said
        report.notes += _first(said.notes)
        report.problems += _first(said.problems)
        reasons: dict[str, NotJudged] = {}
        for one in said.not_judged:
            if (known := reasons.setdefault(one.reason, one)) is not one:
                known.count += one.count
                known.where = [*known.where, *one.where][:_MOST_SENTENCES]
        report.not_judged += reasons.values()

    def _on_order(self) -> Iterator[str]:
        merge = self._merge
        for files, what in (
            (merge.newest_first, "Reordered by time, as the newest message came first"),
            (merge.sides_joined, "Reordered by time, as incoming and outgoing were joined end to end"),
            (merge.out_of_order, "Reordered by time, as later messages came before earlier ones"),
            (merge.at_odds, "Not reordered, as different messages have the same MsgSeqNum(34)"),
            (merge.repeating, "Passed over, as an engine's store or event log beside its message log"),
            (list(merge.copies), f"{sum(merge.copies.values())} messages were logged twice, and judged once"),
        ):
            if files:
                yield f"{what}: {_names([file.name for file in files])}."


def _located(file: LogFile, reader: Reader | Capture) -> Iterator[Iterable[Located]]:
    messages, name = iter(reader), file.name
    while batch := [(name, line, raw) for line, raw in itertools.islice(messages, _BATCH)]:
        file.messages += len(batch)
        yield batch


def _names(names: Sequence[str]) -> str:
    if len(names) > _MOST_NAMED + 1:
        return f"{', '.join(names[:_MOST_NAMED])} and {len(names) - _MOST_NAMED} more files"
    return " and ".join(filter(None, [", ".join(names[:-1]), *names[-1:]]))


def _first(sentences: list[str]) -> list[str]:
    more = len(sentences) - _MOST_SENTENCES
    return sentences if more < 2 else [*sentences[:_MOST_SENTENCES], f"{more} more remarks on files are left out."]
