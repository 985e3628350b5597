"""What report.json holds. docs/report.schema.json is generated from this."""

from collections import Counter
from datetime import date, datetime
from typing import Any, Literal, Self, get_args

from pydantic import BaseModel, ConfigDict, Field, model_validator

from masscert.judge import RULES

Status = Literal["passed", "warned", "failed", "waived", "not_claimed", "not_tested", "error"]
Level = Literal["must", "should"]
ClaimStatus = Literal["proven", "partly_proven", "not_tried", "unproven", "broken"]
AreaId = Literal["effect", "answer", "format", "session"]
Verdict = Literal["conformant", "nonconformant", "incomplete"]

WORST_FIRST: tuple[Status, ...] = ("failed", "error", "waived", "warned", "passed", "not_tested", "not_claimed")
TESTED: tuple[Status, ...] = ("passed", "warned", "failed", "waived")
AREAS: tuple[AreaId, ...] = get_args(AreaId)
# The reason of a scenario that was selected and never played.
STOPPED = "the run stopped before it"
EXIT_STATUS = {"conformant": 0, "nonconformant": 1, "incomplete": 3}


class Model(BaseModel):
    model_config = ConfigDict(defer_build=True, use_attribute_docstrings=False)


class WireField(Model):
    tag: int
    name: str
    value: str = Field(description="One character for each byte.")
    meaning: str = ""


class WireMessage(Model):
    number: int
    login: str
    sender: Literal["venue", "client"]
    type: str
    name: str
    time: float
    where: str = Field("", description="File and line, in an audit.")
    raw: str = Field(
        description="One character for each byte. A long message is cut short; the transcript has all of it."
    )
    fields: list[WireField]


class Occurrence(Model):
    message: str
    scenario: str = ""
    where: str = ""


class Counterexample(Model):
    """The shortest generated conversation that showed a fault."""

    gherkin: str
    requests: int
    reproduced: bool = Field(description="False if the fault showed once, and not when the conversation was repeated.")
    minimal: bool = Field(description="False if the budget ran out before shrinking did.")


def _area_of(rule: str) -> AreaId | None:
    return next((area for area in AREAS if rule in RULES and RULES[rule].area == area), None)


def _rank(area: AreaId | None) -> int:
    return AREAS.index(area) if area else len(AREAS)


class Finding(Model):
    rule: str
    level: Level
    area: AreaId | None = Field(None, description="The rule's area.")
    message: str
    waived: bool = False
    side: Literal["venue", "client"] = Field("venue", description="The side at fault.")
    key: str = Field("", description="The same for the same fault, from run to run.")
    due: str = ""
    source: str = ""
    basis: str = ""
    count: int = 1
    scenarios: list[str] = []
    where: str = ""
    at: int = Field(0, description="The number of the message that shows the fault.")
    tag: int = Field(0, description="The offending field, or 0.")
    conversation: list[WireMessage] = []
    occurrences: list[Occurrence] = Field([], description="The first few times that it was seen.")
    command: str = ""
    waiver_reason: str = ""
    counterexample: Counterexample | None = None
    parts: list[str] = Field([], description="In a merged report, the parts that have it. It is shown from the first.")

    @model_validator(mode="after")
    def _with_area(self) -> Self:
        self.area = self.area or _area_of(self.rule)
        return self

    @property
    def status(self) -> Status:
        return "waived" if self.waived else "failed" if self.level == "must" else "warned"


class Cell(Model):
    message: str
    scope: str
    action: str
    kind: str = Field("", description="A kind of order, in place of a scope.")
    status: Status = "not_tested"


class StepMessage(Model):
    number: int = Field(description="The `n` of its line in the transcript.")
    sender: Literal["venue", "client"]
    title: str
    fields: str = Field(description="Its fields by name, for reading. The transcript has the exact bytes.")


class LikeMessages(Model):
    """More messages of one kind, which only the transcript holds. Others may stand between the first and the last."""

    sender: Literal["venue", "client"]
    title: str
    count: int
    first: int
    last: int


class StepMessages(Model):
    step: int = Field(description="Its place in `steps`, from 0. -1 is the removal of the orders after the last step.")
    messages: list[StepMessage] = Field([], description="Those that went either way while the step was played.")
    left_out: list[LikeMessages] = []
    too_old: int = Field(0, description="How many more, at the start of a very long step, only the transcript holds.")
    checked: list[int] = Field([], description="The numbers of the first messages that the step is about.")


class ScenarioAttempt(Model):
    started: datetime
    status: Status
    reason: str = ""
    findings: list[str] = Field([], description="Each as its rule and its message.")
    first_message: int = Field(description="Where it starts in the transcript.")
    counts: bool = Field(False, description="The verdict rests on it: it is the last attempt that came to a result.")


class Scenario(Model):
    id: str
    status: Status = "not_tested"
    name: str = ""
    feature: str = ""
    requirement: str = Field("", description="The Gherkin Rule that it stands under.")
    tags: list[str] = []
    steps: list[str] = []
    gherkin: list[str] = Field([], description="The lines of its steps, with those of their tables.")
    failed_step: str | None = Field(None, description="The one of its steps that failed, if the scenario did.")
    reason: str = ""
    seconds: float = 0.0
    cells: list[Cell] = []
    rules: list[str] = Field([], description="The rules that it put to the test, beyond those on every message's form.")
    messages: list[StepMessages] = Field([], description="Of the last time that it was played.")
    stated_by_operator: bool = Field(False, description="The client's open orders were stated by its operator.")
    attempts: list[ScenarioAttempt] = Field([], description="In a run with --web, every attempt at it, oldest first.")


class RuleResult(Model):
    id: str
    level: Level
    area: AreaId | None = None
    due: str
    status: Status
    checks: int = Field(description="How often it was put to the test.")

    @model_validator(mode="after")
    def _with_area(self) -> Self:
        self.area = self.area or _area_of(self.id)
        return self


class AreaResult(Model):
    id: AreaId
    status: Status = Field(description="The worst of its rules. Effect needs `worked`, or `judged`, to pass.")


class Claim(Model):
    id: str = Field(
        description="A key of [supports] and a value, as in mass_cancel.security; limits.cancel_within; dialect.reach."
    )
    status: ClaimStatus
    reason: str = ""
    scenarios: list[str] = Field([], description="The scenarios behind its status.")


class WaiverResult(Model):
    rule: str
    scenario: str | None = None
    reason: str
    expires: date | None = None
    state: Literal["used", "stale", "expired", "not_tested"]


class NotJudged(Model):
    reason: str
    count: int
    where: list[str]


class LeftOut(Model):
    dimension: str
    values: list[str]
    reason: str


class Missed(Model):
    reason: str
    pairs: int
    examples: list[str]


class Coverage(Model):
    """What the coverage plan came to. A pair is a value of one dimension with a value of another."""

    pairs: int = Field(description="The pairs that the profile allows, less those that cannot be put together.")
    covered: int = Field(description="Those of them that the venue was seen to meet.")
    left_out: list[LeftOut] = Field(description="The values that the profile does not allow, and so all their pairs.")
    missed: list[Missed] = Field(description="Why the other pairs were not covered.")


class Timing(Model):
    message: str
    orders: int
    first_answer_ms: float
    last_cancel_ms: float


class Subject(Model):
    name: str = ""
    build: str | None = None
    environment: str = ""
    fix: str = ""
    role: Literal["venue", "client"] = "venue"
    source: str | None = None


class Source(Model):
    file: str
    sha256: str
    messages: int


class Part(Model):
    """One run or audit of a merged report."""

    name: str
    verdict: Verdict = Field(description="Its own, when taken alone.")
    headline: str
    subject: Subject
    started: datetime | None = None
    sources: list[Source] = Field([], description="Its transcript or its logs.")
    report: dict[str, Any] = Field(description="All of its report.json, from which a later merge starts.")


class Report(Model):
    format: Literal[1] = 1
    verdict: Verdict
    areas: list[AreaResult] = Field([], description="Effect, answer, format and session, in that order.")
    claims: list[Claim] = Field([], description="A narrowed run lists those that it came to, and an audit none.")
    other_claims: list[Claim] = Field(
        [], description="In a narrowed run, what only the checks before the first scenario showed. They do not count."
    )
    worked: int | None = Field(None, description="In a run, the mass requests seen to work, with the book agreeing.")
    requests: int | None = Field(None, description="In an audit, the mass requests seen.")
    judged: int | None = Field(None, description="In an audit, the mass requests whose effect was judged.")
    findings: list[Finding] = Field(description="Faults of the side under test, by area and then worst first.")
    scenarios: list[Scenario]
    mode: Literal["run", "audit"] = "run"
    partial: str | None = Field(None, description="How the run was narrowed, if it was.")
    problems: list[str] = Field([], description="What kept the run from being complete.")
    unexplained: list[AreaId] = Field(
        [], description="The areas in which a run met a failure that it could not explain."
    )
    subject: Subject = Subject()
    started: datetime | None = None
    seconds: float = 0.0
    suite_version: str = ""
    engine: str | None = None
    seed: int | None = None
    examples: int | None = None
    strict: bool = False
    require_all: bool = False
    other_findings: list[Finding] = Field([], description="In an audit, faults of the other side. They do not count.")
    rules: list[RuleResult] = []
    matrix: list[Cell] = []
    kinds: list[Cell] = Field([], description="Kinds of order against actions.")
    spared_kinds: list[str] = Field([], description="Kinds of order that the venue spares by design.")
    untried_kinds: list[str] = Field([], description="In a run, kinds of order that no mass cancel was tried on.")
    coverage: Coverage | None = Field(None, description="In a run that played the coverage plan, or a part of it.")
    cancel_within_ms: float | None = Field(None, description="The deadline that the profile claims.")
    deviations: list[str] = []
    waivers: list[WaiverResult] = []
    not_judged: list[NotJudged] = []
    notes: list[str] = []
    left_behind: list[str] = Field([], description="Orders that could not be removed.")
    timings: list[Timing] = []
    profile: dict[str, Any] | None = Field(None, description="It names where secrets are kept, and holds none.")
    transcript: Source | None = None
    logs: list[Source] = []
    parts: list[Part] = Field([], description="The reports that this one was merged from, if it was.")
    differences: list[str] = Field([], description="Where those differ in what they tested.")

    @model_validator(mode="after")
    def _with_areas(self) -> Self:
        """The first release wrote no areas."""
        if not self.areas:
            self.arrange_by_area()
        return self

    def arrange_by_area(self) -> None:
        """Put effect first, and give each area its status."""
        for findings in (self.findings, self.other_findings):
            findings.sort(key=lambda f: (_rank(f.area), f.waived, f.level != "must"))
        self.rules.sort(key=lambda rule: _rank(rule.area))
        self.areas = [AreaResult(id=area, status=self._area_status(area)) for area in AREAS]

    def _area_status(self, area: AreaId) -> Status:
        seen = {rule.status for rule in self.rules if rule.area == area}
        seen |= {finding.status for finding in self.findings if finding.area == area}
        if area == "effect" and not self.effects_seen:
            # A venue that does nothing at all passes several of these rules.
            seen -= {"passed", "warned"}
        if area in self.unexplained and seen & {"passed", "warned"}:
            seen.add("error")
        return next((status for status in WORST_FIRST if status in seen), "not_tested")

    @property
    def effects_seen(self) -> int | None:
        """The mass requests that a good result rests on. None in a report of the first release, which kept no count."""
        return self.judged if self.mode == "audit" else self.worked

    @property
    def exit_status(self) -> int:
        return EXIT_STATUS[self.verdict]

    @property
    def counts(self) -> dict[Status, int]:
        """Scenarios by status, or in an audit rules."""
        counted = Counter(item.status for item in (self.rules if self.mode == "audit" else self.scenarios))
        return {status: counted[status] for status in WORST_FIRST if counted[status]}

    def failed_step_of(self, finding: Finding) -> str | None:
        """In the first scenario that showed it."""
        first = (scenario for scenario in self.scenarios if scenario.id in finding.scenarios[:1])
        return next((scenario.failed_step for scenario in first if self.fails(finding)), None)

    def fails(self, finding: Finding) -> bool:
        return not finding.waived and (finding.level == "must" or self.strict)
