"""One judge at work on a log or a transcript, with the evidence that it gathers."""

from collections.abc import Sequence

from masscert.fix import tags as t
from masscert.fix.redact import WITH_CREDENTIALS, Redactor
from masscert.judge import Event, History, Judge
from masscert.profile import Profile
from masscert.report.collector import Collector
from masscert.report.model import NotJudged
from masscert.report.verdict import Evidence
from masscert.report.waivers import Waiver


class LogJudge:
    def __init__(
        self,
        profile: Profile,
        side: str,
        waivers: Sequence[Waiver],
        history: History,
        redactor: Redactor,
        *,
        run: bool = False,
    ) -> None:
        self.profile = profile
        self.judge = Judge(profile, run=run, side=side)
        self._history = history
        self._collector = Collector(history, profile.terms.dictionary, waivers, redactor)
        self._redactor = redactor
        self._results = self.judge.results
        self._places: dict[int, str] = {}
        self._skips = 0
        # Rules whose faults were set aside, so that they cannot be shown as passed.
        self.unchecked: set[str] = set()

    def observe(self, event: Event) -> None:
        message = event.message
        if t.Password in message or message.type in WITH_CREDENTIALS:
            self._redactor.learn(message)
        self._history.add(event)
        self.judge.observe(event)
        if self._results.findings or self._results.places != self._skips:
            self.collect()

    def collect(self) -> None:
        """While the messages are still in the history."""
        results = self._results
        for finding in results.findings:
            self._collector.add(finding)
        results.findings.clear()
        self._skips = results.places
        for number in (number for skipped in results.not_judged.values() for number in skipped.at):
            line = self._history.get(number)
            self._places.setdefault(number, line.where if line else f"message {number}")

    def finish(self) -> tuple[Evidence, list[NotJudged]]:
        self.judge.finish()
        self.collect()
        self._collector.mask_again()
        evidence = Evidence(findings=self._collector.findings)
        evidence.take(self._results)
        evidence.exercised = {
            key: n for key, n in evidence.exercised.items() if key.partition(":")[2] not in self.unchecked
        }
        return evidence, [
            NotJudged(reason=reason, count=skipped.count, where=[self._places[number] for number in skipped.at])
            for reason, skipped in self._results.not_judged.items()
        ]
