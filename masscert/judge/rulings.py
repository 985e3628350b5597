"""Puts each outcome to the rules that read it, and files what they say."""

from collections import OrderedDict
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field
from itertools import repeat

from masscert.fix import Dictionary
from masscert.judge.experiments import Experiment, Suspicion
from masscert.judge.findings import Finding, Results, Timing, finding_of
from masscert.judge.outcomes import (
    BookOutcome,
    MassOrderOutcome,
    MassOutcome,
    MassStatusOutcome,
    Outcome,
    Unjudged,
    Witness,
)
from masscert.judge.rules.registry import CHECKS, Area, Check, Ruling, Said

_REMEMBERED = 20_000
_WITNESS_RULES = ("order-status-true", "mass-status-complete")


def rulings_on(outcome: Outcome) -> Iterator[tuple[Check, Ruling]]:
    for check in CHECKS.get(type(outcome), ()):
        if not (said := check.function(outcome)):
            continue
        if isinstance(said, Ruling):
            yield check, said
        else:
            yield from zip(repeat(check), said)


def would_wait(outcomes: Iterable[Outcome], side: str) -> bool:
    """Whether these hold a fault of that side's which a late message could still put right."""
    return any(
        ruling.curable and not outcome.missing and (ruling.side or check.side) == side
        for outcome in outcomes
        for check, ruling in rulings_on(outcome)
    )


@dataclass(slots=True)
class _Filed:
    """What was already said of a request. A late message opens it again, and nothing must count twice."""

    judged: bool = False
    said: set[str] = field(default_factory=set)


class Filing:
    """A doubt goes to `experiment`. With none, as in a log, it is not judged."""

    def __init__(
        self,
        results: Results,
        dictionary: Dictionary,
        side: str,
        experiment: Experiment | None,
        distrusted: set[Witness],
    ) -> None:
        self._results, self._dictionary, self._side = results, dictionary, side
        self._experiment, self._distrusted = experiment, distrusted
        self._requests: OrderedDict[int, _Filed] = OrderedDict()
        self._witness_faults: dict[Witness, Finding] = {}

    def file(self, outcome: Outcome) -> list[str]:
        """Returns the rules that it put to the test, by side and id."""
        results, about, tested = self._results, outcome.about, list[str]()
        if isinstance(outcome, Unjudged):
            results.skip(outcome.missing, about.refs[0])
            return tested
        whole = isinstance(outcome, MassOutcome | MassOrderOutcome | MassStatusOutcome)
        filed = self._request(outcome) if whole else _Filed()
        proven = undecided = False
        for check, ruling in rulings_on(outcome):
            side = ruling.side or check.side
            counts = side == self._side
            if ruling.said is Said.HELD:
                tested.append(f"{side}:{check.rule.id}")
                proven |= check.proves and counts
            elif ruling.said is Said.DOUBTFUL and self._experiment and not counts:
                # A doubt about our own side is no reason to play the scenario again.
                continue
            elif reason := self._why_not_judged(outcome, ruling):
                undecided |= counts and (ruling.decisive or ruling.curable) and self._side == "venue"
                if reason not in filed.said and (counts or check.proves):
                    filed.said.add(reason)
                    results.skip(reason, ruling.at if ruling.said is Said.NOT_JUDGED and ruling.at else about.refs[0])
            elif (
                self._accuse(outcome, check, ruling, filed, tested)
                and counts
                and (check.proves or check.rule.area is Area.EFFECT)
            ):
                self._count_as_judged(about.request)
        if proven and whole and not undecided:
            self._count_as_judged(about.request)
        if self._experiment and self._side == "venue" and isinstance(outcome, MassOutcome) and outcome.disturbed:
            self._experiment.disturb()
        for key in tested:
            results.exercised[key] += 1
        return tested

    def _request(self, outcome: Outcome) -> _Filed:
        number, results = outcome.about.request, self._results
        if number not in self._requests:
            self._requests[number] = _Filed()
            results.requests += 1
            if len(self._requests) > _REMEMBERED:
                self._requests.popitem(last=False)
            if isinstance(outcome, MassOutcome) and outcome.timing:
                results.time(Timing(number, outcome.exchange.request.type, len(outcome.changed), *outcome.timing))
        return self._requests[number]

    def _count_as_judged(self, request: int) -> None:
        if (filed := self._requests.get(request)) and not filed.judged:
            filed.judged = True
            self._results.judged += 1

    def _why_not_judged(self, outcome: Outcome, ruling: Ruling) -> str:
        if ruling.curable and outcome.missing:
            return outcome.missing
        return ruling.reason if ruling.said is Said.NOT_JUDGED or self._experiment is None else ""

    def _accuse(self, outcome: Outcome, check: Check, ruling: Ruling, filed: _Filed, tested: list[str]) -> bool:
        """Returns False for what is only a doubt so far."""
        side = ruling.side or check.side
        finding = finding_of(check.rule, side, ruling, outcome.about, self._dictionary)
        if ruling.said is Said.DOUBTFUL and self._experiment:
            self._experiment.suspect(Suspicion(finding, ruling.reason, ruling.decisive))
            return False
        if (key := f"{side} {check.rule.id} {finding.signature}") not in filed.said:
            filed.said.add(key)
            finding = self._blame_once(outcome, finding)
            tested.append(f"{side}:{finding.rule.id}")
            self._results.findings.append(finding)
        return True

    def _blame_once(self, outcome: Outcome, finding: Finding) -> Finding:
        """Whatever else a false witness gets wrong is the same fault."""
        witness = outcome.witness if isinstance(outcome, BookOutcome) else Witness.MASS_STATUS
        if finding.rule.id not in _WITNESS_RULES or witness not in self._distrusted:
            return finding
        first = self._witness_faults.setdefault(witness, finding)
        return finding._replace(rule=first.rule, signature=first.signature)
