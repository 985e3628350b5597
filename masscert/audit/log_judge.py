"""One judge at work on a log or a transcript, with the evidence that it gathers."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import partial
from itertools import filterfalse

from masscert.fix import tags as t
from masscert.fix.redact import WITH_CREDENTIALS, Redactor
from masscert.judge import Event, Finding, History, Judge, Mark, NotSeparate, Results, RunJudge
from masscert.profile import Profile
from masscert.report.collector import MOST_FAULTS, Collector, Fault
from masscert.report.model import NotJudged
from masscert.report.verdict import Evidence
from masscert.report.waivers import Waiver


@dataclass
class Judged:
    """What a judge came to."""

    faults: list[Fault]
    results: Results
    # Where in the log each message that was not judged stands.
    places: dict[int, str]
    unchecked: set[str]

    def add(self, other: "Judged") -> None:
        """Take in what another process made of other logins."""
        faults: dict[tuple[str, ...], Fault] = {}
        for fault in self.faults + other.faults:
            key = (fault.finding.side, fault.finding.key, fault.finding.waiver_reason)
            faults[key] = faults[key].joined(fault) if key in faults else fault
        if len(faults) > MOST_FAULTS:
            # Which of them get an entry of their own depends on the order in which they were found.
            raise NotSeparate
        self.faults = list(faults.values())
        self.results.add(other.results)
        self.places = other.places | self.places

    def evidence(self) -> Evidence:
        faults = sorted(self.faults, key=lambda fault: (fault.numbers[0], fault.finding.key))
        evidence = Evidence(findings=[fault.finding for fault in faults])
        evidence.take(self.results)
        evidence.exercised = {
            key: n for key, n in evidence.exercised.items() if key.partition(":")[2] not in self.unchecked
        }
        return evidence

    def not_judged(self) -> list[NotJudged]:
        return [
            NotJudged(reason=reason, count=skipped.count, where=[self.places[number] for number in skipped.at])
            for reason, skipped in sorted(self.results.not_judged.items(), key=lambda item: (item[1].at[0], item[0]))
        ]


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
        self.judge = RunJudge(profile, side=side) if run else Judge(profile, side=side)
        self._history = history
        self._new_collector = partial(Collector, history, profile.terms.dictionary, waivers, redactor)
        self._collector = self._new_collector()
        self._redactor = redactor
        self._results = self.judge.results
        self._places: dict[int, str] = {}
        self._skips = 0
        # Rules whose faults were set aside, so that they cannot be shown as passed.
        self.unchecked: set[str] = set()
        # A client's operator may try a scenario again, so the findings of each attempt wait until the end.
        self._attempts: list[tuple[str, list[Finding]]] = []
        self._in_attempt = self.in_scenario = False

    def observe(self, event: Event) -> None:
        message = event.message
        if t.Password in message or message.type in WITH_CREDENTIALS:
            self._redactor.learn(message)
        self._history.add(event)
        self.judge.observe(event)
        if self._results.findings or self._results.places != self._skips:
            self.collect()

    def mark(self, mark: Mark) -> None:
        self.judge.mark(mark)
        if self._results.findings:
            self.collect()
        if mark.name == "attempt":
            self._attempts.append((mark.values[0], []))
            self._in_attempt = True
        elif mark.name == "replaces":
            self.withdraw(mark.values[0], keeping_last=True)
        elif mark.name == "scenario":
            self.in_scenario = bool(mark.values[0])
            self._in_attempt &= self.in_scenario

    def withdraw(self, scenario: str, *, keeping_last: bool = False) -> None:
        """Drop the findings of the attempts at a scenario."""
        for name, findings in self._attempts[: -1 if keeping_last else None]:
            if name == scenario:
                findings.clear()

    def skim(self, event: Event) -> None:
        self._redactor.learn(event.message)
        self.judge.skim(event)
        if self._results.findings or self._results.places != self._skips:
            self.collect()

    def age(self, number: int) -> None:
        self.judge.age(number)
        self.collect()

    def keep(self, is_ours: Callable[[str], bool], *, results_so_far: bool) -> None:
        for login in filterfalse(is_ours, self.judge.logins):
            self.judge.leave(login)
        if not results_so_far:
            self.judge.discard_results()
            self._collector = self._new_collector()

    def collect(self) -> None:
        """While the messages are still in the history."""
        results = self._results
        keep = self._attempts[-1][1].append if self._in_attempt else self._collector.add
        for finding in results.findings:
            keep(finding)
        results.findings.clear()
        self._skips = results.places
        for number in {
            number for skipped in results.not_judged.values() for number in skipped.at
        } - self._places.keys():
            line = self._history.get(number)
            self._places[number] = line.where if line else f"message {number}"

    def finish(self, last: int = 0) -> Judged:
        self.judge.finish(last)
        self._results.findings[:0] = [finding for _, findings in self._attempts for finding in findings]
        self._in_attempt = False
        self.collect()
        self._collector.mask_again()
        return Judged(self._collector.numbered(), self._results, self._places, self.unchecked)
