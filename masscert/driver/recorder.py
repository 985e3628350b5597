"""The one path from the wire to the judge, which sees the true bytes, and to the transcript, which is masked."""

import time
from contextlib import suppress
from pathlib import Path

from masscert.fix import Decoder, Message, UsageError
from masscert.fix.redact import Redactor
from masscert.fix.versions import message_version
from masscert.judge import Event, History, Mark, Request, RunJudge, event_line, header_line, mark_line
from masscert.profile import Profile
from masscert.profile.secrets import public_data

# The marks that may quote the counterparty.
_WITH_SENTENCES = ("lost", "dropped", "expected", "unmet", "asked", "open_orders", "stated_orders", "earlier_orders")


class _Transcript:
    """A full disk ends the file and nothing else, since the run must still remove its orders."""

    def __init__(self, path: Path) -> None:
        self.problem = ""
        try:
            path.parent.mkdir(parents=True, exist_ok=True)
            self._file = path.open("w", encoding="ascii", newline="\n")
        except OSError as error:
            raise UsageError(f"cannot write {path}: {error.strerror}") from None

    def write(self, line: str = "", *, flush: bool = False) -> None:
        if self.problem:
            return
        try:
            self._file.write(line)
            if flush:
                self._file.flush()
        except OSError as error:
            self.problem = f"The transcript could not be written to its end: {error.strerror}."

    def close(self) -> None:
        self.write(flush=True)
        with suppress(OSError):
            self._file.close()


class Recorder:
    def __init__(self, profile: Profile, redactor: Redactor, path: Path, first_number: int = 1) -> None:
        self.judge = RunJudge(profile)
        self.history = History()
        # Those since it was last emptied, which a run does before each trial.
        self.events: list[Event] = []
        self.redactor = redactor
        self.count = 0
        # The numbers of the messages that were recorded and never sent.
        self.withheld: set[int] = set()
        self._first = first_number
        self._decoder = Decoder(profile.terms.dictionary)
        self._transcript = _Transcript(path)
        table = profile.terms.dictionary.table if profile.dialect.dictionary else None
        self._transcript.write(header_line(public_data(profile), table))

    @property
    def problem(self) -> str:
        """Why the transcript is not whole, if it is not."""
        return self._transcript.problem

    @property
    def last_number(self) -> int:
        return self._first + self.count - 1

    def record(self, login: str, from_venue: bool, raw: bytes, decoded: Message | None) -> Request | None:
        if not raw:
            return None
        message = self._decoder.decode(raw) if decoded is None else decoded
        self.redactor.learn(message)
        version = message_version(self._decoder.dictionary, message)
        event = Event(self._first + self.count, login, from_venue, message, time.time(), version=version)
        self.count += 1
        self._transcript.write(event_line(event, self.redactor.message(raw)))
        self.history.add(event)
        self.events.append(event)
        return self.judge.observe(event)

    def mark(self, mark: Mark) -> None:
        if mark.name == "withheld":
            self.withheld.add(self.last_number + 1)
        values = tuple(map(self.redactor.text, mark.values)) if mark.name in _WITH_SENTENCES else mark.values
        self._transcript.write(mark_line(mark._replace(values=values)))
        self.judge.mark(mark)

    def flush(self) -> None:
        self._transcript.write(flush=True)

    def close(self) -> None:
        self.judge.finish()
        self._transcript.close()
