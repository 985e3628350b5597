"""What an audit was given to read, as one stream of messages, with what the reading showed."""

from collections.abc import Callable, Iterator, Sequence
from pathlib import Path

from masscert.audit.capture import Capture, is_capture
from masscert.audit.merge import Located, merge
from masscert.audit.storage.log_file import LogFile, peek
from masscert.audit.text.reader import Reader
from masscert.judge import TRANSCRIPT_SIGNATURE
from masscert.report import Report
from masscert.report.model import Source


class Logs:
    def __init__(self, paths: Sequence[str], advance: Callable[[int], object], *, unsealed: bool = False) -> None:
        self.files = [LogFile(path, advance) for path in dict.fromkeys(paths)]
        self._unsealed = unsealed
        self._readers: dict[LogFile, Reader | Capture] = {}
        self._paths = list(dict.fromkeys(paths))

    @property
    def size(self) -> int | None:
        """The bytes on disk, or None if something cannot be read twice."""
        if any(path == "-" or not Path(path).is_file() for path in self._paths):
            return None
        return sum(Path(path).stat().st_size for path in self._paths)

    def transcripts(self) -> Iterator[tuple[LogFile, Iterator[bytes]]]:
        """Each transcript with its content. Go through these before the messages."""
        for file in self.files:
            start, chunks = peek(file.chunks())
            if start.removeprefix(b"\xef\xbb\xbf").startswith(TRANSCRIPT_SIGNATURE.encode()):
                yield file, chunks
            elif is_capture(start):
                self._readers[file] = Capture(chunks)
            else:
                self._readers[file] = Reader(chunks, unsealed=self._unsealed)

    def messages(self) -> Iterator[Located]:
        """The messages of all that is no transcript, in the order in which they were sent."""
        streams = [_located(file, reader) for file, reader in self._readers.items()]
        return streams[0] if len(streams) == 1 else merge(streams)

    def describe(self, report: Report) -> None:
        """Once all is read, tell the report what was read and what was not."""
        report.logs = [Source(file=file.name, sha256=file.sha256, messages=file.messages) for file in self.files]
        report.notes.append(f"{sum(file.messages for file in self.files)} messages were read.")
        for file, reader in self._readers.items():
            reader.describe(file.name, report)
        report.problems += [f"{file.name} holds no FIX message." for file in self.files if not file.messages]
        report.problems += [
            f"{file.name} could not be read to its end: {file.damage}." for file in self.files if file.damage
        ]


def _located(file: LogFile, reader: Reader | Capture) -> Iterator[Located]:
    for line, raw in reader:
        file.messages += 1
        yield file.name, line, raw
