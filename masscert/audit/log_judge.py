"""One judge at work on a log or a transcript, with the evidence that it gathers."""

from collections.abc import Sequence

from masscert.judge import Event, Judge
from masscert.judge.history import History
from masscert.profile import Profile
from masscert.report.collector import Collector
from masscert.report.model import NotJudged
from masscert.report.verdict import Evidence
from masscert.report.waivers import Waiver


class LogJudge:
    def __init__(
        self, profile: Profile, side: str, waivers: Sequence[Waiver], history: History, *, controlled: bool = False
    ) -> None:
        self.profile = profile
        self.judge = Judge(profile, controlled=controlled, side=side)
        self._history = history
        self._collector = Collector(history, profile.terms.dictionary, waivers)
        self._sheet = self.judge.sheet
        self._places: dict[int, str] = {}
        self._skips = 0
        # Rules whose faults were set aside, so that they cannot be shown as passed.
        self.unchecked: set[str] = set()

    def observe(self, event: Event) -> None:
        self._history.add(event)
        self.judge.observe(event)
        if self._sheet.findings or self._sheet.places != self._skips:
            self.collect()

    def collect(self) -> None:
        """While the messages are still in the history."""
        sheet = self._sheet
        for finding in sheet.findings:
            self._collector.add(finding)
        sheet.findings.clear()
        self._skips = sheet.places
        for number in (number for doubts in sheet.not_judged.values() for number in doubts.at):
            line = self._history.get(number)
            self._places.setdefault(number, line.where if line else f"message {number}")

    def finish(self) -> tuple[Evidence, list[NotJudged]]:
        self.judge.finish()
        self.collect()
        evidence = Evidence(findings=self._collector.findings)
        evidence.take(self._sheet)
        evidence.exercised = {
            key: n for key, n in evidence.exercised.items() if key.partition(":")[2] not in self.unchecked
        }
        return evidence, [
            NotJudged(reason=reason, count=doubts.count, where=[self._places[number] for number in doubts.at])
            for reason, doubts in self._sheet.not_judged.items()
        ]
