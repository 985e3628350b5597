"""What the steps of one scenario looked at, so that a failure can be laid at the right one.

The judge rules while a request is under way, which is during a When. The step that fails is the Then that describes
the faulty message.
"""

from collections.abc import Collection
from dataclasses import dataclass, field
from typing import Literal, NamedTuple

from masscert.judge import Area, Finding

_OF_MISSING_MESSAGES = ("request-answered", "execution-report-per-order", "report-names-request", "response-level-kept")


@dataclass(eq=False)
class PlayedStep:
    text: str
    # Its place in the scenario, and the number of the last message before it began.
    place: int
    since: int
    # The numbers of the acknowledgments that it describes, and of the reports on the orders that it describes.
    acknowledgments: set[int] = field(default_factory=set)
    reports: set[int] = field(default_factory=set)
    # The rules that it states in its own words.
    rules: set[str] = field(default_factory=set)

    def describes(self, finding: Finding) -> bool:
        """What happened to the orders is not the acknowledgment's fault, even where a finding points at it."""
        about_orders = finding.rule.area is Area.EFFECT or finding.rule.id == "execution-report-per-order"
        stated = finding.at in self.reports or finding.rule.id in self.rules
        return stated or (finding.at in self.acknowledgments and not about_orders)


class FalseStep(NamedTuple):
    """A Then that was false. The judge may have found the same fault under a rule of its own."""

    step: PlayedStep
    # The mark that makes it a finding: "expected" for a message, and "unmet" for anything else.
    mark: Literal["expected", "unmet"]
    why: str
    # The numbers of the mass requests that it was about, and the fields that were not as it says.
    requests: Collection[int] = ()
    tags: Collection[int] = ()

    @property
    def rule(self) -> str:
        return "expected-message" if self.mark == "expected" else "expected-outcome"

    def is_explained_by(self, finding: Finding, *, waived: bool = False) -> bool:
        """A waived finding must surely be the same fault, or the waiver would hide another."""
        rule = finding.rule
        if finding.at in self.step.acknowledgments and finding.tag in self.tags:
            return True
        related = rule.area is Area.EFFECT or (rule.id in _OF_MISSING_MESSAGES and self.mark == "expected")
        grave = rule.level == "must" and rule.area is not Area.FORMAT
        return finding.request in self.requests and grave and (related or not waived)


class StepLog:
    def __init__(self) -> None:
        # Of every trial, in the order played.
        self._played: list[PlayedStep] = []
        self._place = 0
        # Of the last trial alone, since a step may have been false in an earlier one for an innocent cause.
        self.false: list[FalseStep] = []
        self.findings: list[Finding] = []
        # The number of the last message before the steps ended.
        self.ended_at = 0

    @property
    def last_trial(self) -> list[PlayedStep]:
        return self._played[len(self._played) - self._place :]

    @property
    def current(self) -> PlayedStep:
        return self._played[-1]

    def begin_trial(self) -> None:
        self._place, self.false = 0, []

    def begin_step(self, text: str, since: int) -> None:
        self._played.append(PlayedStep(text, self._place, since))
        self._place += 1

    def failed_step(self, failing: Collection[Finding]) -> str | None:
        """The first step that is false for one of these findings, or describes the message that shows one. Where
        there is none, the step that drew that message."""
        if not (failing and self._played):
            return None
        rules = {finding.rule.id for finding in failing}
        grave = any(finding.rule.area is Area.EFFECT for finding in failing)
        blamed = [
            one.step
            for one in self.false
            if one.rule in rules or any(map(one.is_explained_by, failing)) or (grave and one.mark == "unmet")
        ]
        # A report may say that an order is cancelled while it works. The step about the order is then the false one.
        shown = [finding for finding in failing if not (blamed and finding.rule.area is Area.EFFECT)]
        describing = [step for step in self._played if any(map(step.describes, shown))]
        blamed = [step for step in blamed if step in describing] or blamed + describing
        if blamed:
            return min(blamed, key=lambda step: step.place).text
        first = min(finding.at for finding in failing)
        return next((step for step in reversed(self._played) if step.since < first), self._played[0]).text
