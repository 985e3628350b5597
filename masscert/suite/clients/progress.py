"""The saved progress of a certification by web page: each attempt with its evidence, and the transcripts."""

import hashlib
import json
import re
import shutil
from collections.abc import Collection, Iterator
from contextlib import ExitStack
from datetime import UTC, datetime
from pathlib import Path
from typing import Literal

from pydantic import ValidationError

from masscert.driver.locks import HeldFile
from masscert.files import write_atomically
from masscert.fix import UsageError
from masscert.profile import Profile
from masscert.profile.secrets import public_data
from masscert.report.model import Model, ScenarioAttempt
from masscert.report.verdict import Evidence

FOLDER = "progress"
# What the evidence is about. The rest of the profile, such as a port or a time-out, may change on the way.
_SUBJECT = ("name", "build", "fix", "supports", "filters", "instruments", "dialect")
# An id of an order or a request, as a transcript writes it.
_ID = re.compile(r"\\u0001(?:11|37|2430)=((?:[^\\]|\\(?!u0001).)*)")


class Played(Model):
    scenario: str
    attempt: ScenarioAttempt
    evidence: Evidence = Evidence()
    # masscert was stopped, or the link was lost, so the scenario is still due.
    cut_short: bool = True

    @property
    def is_failed(self) -> bool:
        return any(finding.status == "failed" for finding in self.evidence.findings)

    @property
    def is_settled(self) -> bool:
        """Whether nothing speaks for trying it again."""
        return not (self.cut_short or self.is_failed or self.evidence.problems or self.attempt.status == "error")

    @property
    def has_result(self) -> bool:
        return self.is_settled or self.is_failed


class Saved(Model):
    format: Literal[1] = 1
    subject: dict[str, str]
    started: datetime
    # One for each time that masscert was started, so that each link which it printed goes on working.
    token_digests: list[str] = []
    played: list[Played] = []
    # What was seen outside any attempt, such as a Logon. No later attempt replaces it.
    between: list[Evidence] = []


def _subject(profile: Profile) -> dict[str, str]:
    data = public_data(profile)
    parts = {key: data.get(key) for key in _SUBJECT} | {"session.target_comp_id": profile.session.target_comp_id}
    return {key: hashlib.sha256(json.dumps(part, sort_keys=True).encode()).hexdigest() for key, part in parts.items()}


class Progress:
    def __init__(self, out: Path, profile: Profile, held: ExitStack) -> None:
        self.folder = out / FOLDER
        self._path, subject = self.folder / "progress.json", _subject(profile)
        anew = f"To start a new certification, give another --out, or remove {self.folder}"
        try:
            if (lock := HeldFile.take(self.folder / "lock", create=True)) is None:
                raise UsageError(f"another masscert is using {self.folder}. Stop it, or give another --out")
            held.callback(lock.release)
            self.saved = Saved.model_validate_json(self._path.read_bytes())
        except FileNotFoundError:
            self.saved = Saved(subject=subject, started=datetime.now(UTC).replace(microsecond=0))
        except OSError as error:
            raise UsageError(f"cannot read {self._path}: {error.strerror}") from None
        except ValidationError:
            raise UsageError(f"{self._path} is damaged, or a later masscert wrote it. {anew}") from None
        changed = [key for key, digest in subject.items() if self.saved.subject.get(key) != digest]
        if changed and any(one.has_result for one in self.saved.played):
            raise UsageError(
                f"{self.folder} holds a certification whose profile differs in {', '.join(changed)}. {anew}"
            )
        self.saved.subject = subject

    def save(self) -> None:
        write_atomically(self._path, self.saved.model_dump_json())

    def attempts_at(self, scenario: str) -> list[Played]:
        return [one for one in self.saved.played if one.scenario == scenario]

    def counted(self, scenario: str) -> Played | None:
        """The last attempt that came to a result, so that a skip does not undo a failure. With none, the last."""
        attempts = self.attempts_at(scenario)
        return next((one for one in reversed(attempts) if one.has_result), attempts[-1] if attempts else None)

    def is_due(self, scenario: str) -> bool:
        return all(one.cut_short for one in self.attempts_at(scenario)[-1:])

    def evidence(self, scenarios: Collection[str]) -> list[Evidence]:
        """All that the verdict rests on, with every attempt listed under its scenario."""
        parts = [one.model_copy(deep=True) for one in self.saved.between]
        for counted in filter(None, map(self.counted, scenarios)):
            parts.append(counted.evidence.model_copy(deep=True))
            for scenario in parts[-1].scenarios:
                attempts = self.attempts_at(scenario.id) if scenario.status != "not_claimed" else []
                scenario.attempts = [one.attempt.model_copy(update={"counts": one is counted}) for one in attempts]
        return parts

    def _lines(self) -> Iterator[bytes]:
        """Less a last line that was being written when masscert was killed."""
        for path in sorted(self.folder.glob("transcript.*.jsonl"), key=lambda path: (len(path.name), path.name)):
            with path.open("rb") as file:
                yield from (line for line in file if line.endswith(b"\n"))

    def earlier_ids(self) -> set[str]:
        return {json.loads(f'"{name}"') for line in self._lines() for name in _ID.findall(line.decode("latin-1"))}

    def join_transcripts(self, path: Path) -> int:
        """Returns the number of messages."""
        count = 0
        with path.open("wb") as whole:
            for line in self._lines():
                whole.write(line)
                count += line.startswith(b'{"n":')
        return count

    def remove(self) -> None:
        """Once the report and its transcript hold all of it."""
        shutil.rmtree(self.folder, ignore_errors=True)
