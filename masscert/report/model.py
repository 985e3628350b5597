"""What report.json holds. docs/report.schema.json is generated from this."""

from collections import Counter
from datetime import date, datetime
from typing import Any, Literal

from pydantic import BaseModel, ConfigDict, Field

Status = Literal["passed", "warned", "failed", "waived", "not_claimed", "not_tested", "error"]
Level = Literal["must", "should"]
ClaimStatus = Literal["proven", "partly_proven", "not_tried", "unproven", "broken"]
Verdict = Literal["conformant", "nonconformant", "incomplete"]

WORST_FIRST: tuple[Status, ...] = ("failed", "error", "waived", "warned", "passed", "not_tested", "not_claimed")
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


class Finding(Model):
    rule: str
    level: Level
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


class Cell(Model):
    message: str
    scope: str
    action: str
    status: Status = "not_tested"


class Scenario(Model):
    id: str
    status: Status = "not_tested"
    name: str = ""
    feature: str = ""
    tags: list[str] = []
    steps: list[str] = []
    reason: str = ""
    seconds: float = 0.0
    cells: list[Cell] = []
    rules: list[str] = Field([], description="The rules that it put to the test, beyond those on every message's form.")


class RuleResult(Model):
    id: str
    level: Level
    due: str
    status: Status
    checks: int = Field(description="How often it was put to the test.")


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


class Report(Model):
    format: Literal[1] = 1
    verdict: Verdict
    findings: list[Finding] = Field(description="Faults of the side under test, worst first.")
    scenarios: list[Scenario]
    mode: Literal["run", "audit"] = "run"
    partial: str | None = Field(None, description="How the run was narrowed, if it was.")
    problems: list[str] = Field([], description="What kept the run from being complete.")
    subject: Subject = Subject()
    started: datetime | None = None
    seconds: float = 0.0
    suite_version: str = ""
    engine: str | None = None
    seed: int | None = None
    examples: int | None = None
    strict: bool = False
    other_findings: list[Finding] = Field([], description="In an audit, faults of the other side. They do not count.")
    rules: list[RuleResult] = []
    matrix: list[Cell] = []
    deviations: list[str] = []
    waivers: list[WaiverResult] = []
    not_judged: list[NotJudged] = []
    notes: list[str] = []
    left_behind: list[str] = Field([], description="Orders that could not be removed.")
    timings: list[Timing] = []
    profile: dict[str, Any] | None = Field(None, description="It names where secrets are kept, and holds none.")
    transcript: Source | None = None
    logs: list[Source] = []

    @property
    def exit_status(self) -> int:
        return EXIT_STATUS[self.verdict]

    @property
    def counts(self) -> dict[Status, int]:
        """Scenarios by status, or in an audit rules."""
        counted = Counter(item.status for item in (self.rules if self.mode == "audit" else self.scenarios))
        return {status: counted[status] for status in WORST_FIRST if counted[status]}

    def fails(self, finding: Finding) -> bool:
        return not finding.waived and (finding.level == "must" or self.strict)
