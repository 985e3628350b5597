"""From evidence to a verdict: the status of each scenario, rule, matrix cell and waiver, and of the whole."""

from collections import Counter
from collections.abc import Callable, Iterable, Iterator, Sequence
from datetime import date

from masscert import __version__
from masscert.fix.values import singular
from masscert.judge import OWN_FEATURE, RULES, Results
from masscert.profile import Profile
from masscert.profile.dialect import Dialect
from masscert.profile.kinds import STANDARD_KINDS
from masscert.profile.secrets import public_data
from masscert.report.claims import Attempt, claims_of, other_claims_of
from masscert.report.model import (
    AREAS,
    TESTED,
    WORST_FIRST,
    AreaId,
    Cell,
    Finding,
    Model,
    Report,
    RuleResult,
    Scenario,
    Status,
    Subject,
    Timing,
    WaiverResult,
)
from masscert.report.shortfalls import is_failed, shortfalls
from masscert.report.waivers import Waiver

__all__ = ["MATRIX_TAG", "Attempt", "Evidence", "conclude", "matrix_of", "status_of", "subject_of", "waiver_result"]

# A scenario with this tag is the one that proves its matrix cells. Others can only make them worse.
MATRIX_TAG = "matrix"


class Evidence(Model):
    """What one worker, or one audit, found."""

    findings: list[Finding] = []
    scenarios: list[Scenario] = []
    attempts: list[Attempt] = []
    # Mass requests: all of them, those whose effect was judged, and in a run those seen to work with the book agreeing.
    requests: int = 0
    judged: int = 0
    worked: int = 0
    exercised: dict[str, int] = {}
    # The pairs of the coverage plan that were tried, each with the reason if it was not met.
    pairs: dict[str, str] = {}
    timings: list[Timing] = []
    problems: list[str] = []
    notes: list[str] = []
    left_behind: list[str] = []
    messages: int = 0
    # It settles nothing, whatever it has found.
    interrupted: bool = False
    # The transcript lacks some of what was sent.
    cut_transcript: bool = False
    unexplained: set[AreaId] = set()

    def mask(self, masked: Callable[[str], str]) -> None:
        """Take secrets out of every sentence that may quote the counterparty. Findings are masked already."""
        for sentences in (self.problems, self.notes, self.left_behind):
            sentences[:] = map(masked, sentences)
        for scenario in self.scenarios:
            scenario.reason = masked(scenario.reason)
        for attempt in self.attempts:
            attempt.reason = masked(attempt.reason)

    def take(self, results: Results) -> None:
        self.exercised, self.requests, self.judged = dict(results.exercised), results.requests, results.judged
        self.timings = [
            Timing(
                message=kind,
                orders=orders,
                first_answer_ms=round(first * 1000, 3),
                last_cancel_ms=round(last * 1000, 3),
            )
            for _, kind, orders, first, last in results.timings
        ]


def status_of(findings: Iterable[Finding], otherwise: Status) -> Status:
    seen: set[Status] = {finding.status for finding in findings}
    if otherwise == "error":
        seen.add("error")
    return next((status for status in WORST_FIRST if status in seen), otherwise)


def conclude(parts: Sequence[Evidence], profile: Profile, waivers: Sequence[Waiver], report: Report) -> Report:
    """Fill in a report that so far says only how the run or audit was set up."""
    side = report.subject.role
    found = sorted(_merged(parts), key=lambda f: (-len(f.scenarios), -f.count, f.rule))
    report.findings = [finding for finding in found if finding.side == side]
    report.other_findings = [finding for finding in found if finding.side != side and report.mode == "audit"]
    report.scenarios = [scenario for part in parts for scenario in part.scenarios]
    for scenario in report.scenarios:
        _give_status(scenario, [finding for finding in report.findings if scenario.id in finding.scenarios])
    exercised = sum((Counter(part.exercised) for part in parts), Counter[str]())
    report.rules = _rules(report, exercised, profile)
    if report.mode == "audit":
        report.requests, report.judged = sum(part.requests for part in parts), sum(part.judged for part in parts)
    else:
        report.worked = sum(part.worked for part in parts)
        report.claims = claims_of((attempt for part in parts for attempt in part.attempts), profile, report)
        report.other_claims = other_claims_of((one for part in parts for one in part.attempts), profile, report)
    report.unexplained = [area for area in AREAS if any(area in part.unexplained for part in parts)]
    report.arrange_by_area()
    cells = matrix_of(report.scenarios)
    report.matrix, report.kinds = [cell for cell in cells if not cell.kind], [cell for cell in cells if cell.kind]
    _name_kinds(report, profile)
    report.cancel_within_ms = profile.limits.cancel_within
    report.waivers = [waiver_result(waiver, report) for waiver in waivers]
    report.timings = [timing for part in parts for timing in part.timings]
    report.left_behind = [order for part in parts for order in part.left_behind]
    notes = [*(note for part in parts for note in part.notes), *_limits_of_the_kill_switch(report, profile)]
    report.notes = list(dict.fromkeys([*profile.terms.warnings, *report.notes, *notes]))
    report.problems = list(dict.fromkeys([*report.problems, *(problem for part in parts for problem in part.problems)]))
    report.deviations = Dialect.model_validate(public_data(profile).get("dialect", {})).deviations()
    report.suite_version = __version__
    if errors := [scenario for scenario in report.scenarios if scenario.status == "error"]:
        count = singular(f"{len(errors)} scenarios")
        report.problems.append(f"{count} could not be finished. The first, {errors[0].id}: {errors[0].reason}")
    failed = is_failed(report)
    if not failed:
        report.problems += shortfalls(report)
    broken = failed and not any(part.interrupted for part in parts)
    report.verdict = "nonconformant" if broken else "incomplete" if report.problems else "conformant"
    return report


def subject_of(profile: Profile) -> Subject:
    return Subject.model_validate(profile.model_dump(include=set(Subject.model_fields)))


def _merged(parts: Sequence[Evidence]) -> list[Finding]:
    merged: dict[tuple[str, str, str], Finding] = {}
    for finding in (finding for part in parts for finding in part.findings):
        first = merged.setdefault((finding.side, finding.key, finding.waiver_reason), finding)
        if first is not finding:
            first.count += finding.count
            first.scenarios += finding.scenarios
            first.counterexample = first.counterexample or finding.counterexample
    return list(merged.values())


def _rules(report: Report, exercised: Counter[str], profile: Profile) -> list[RuleResult]:
    side, results = report.subject.role, []
    for rule in RULES.values():
        findings = [finding for finding in report.findings if finding.rule == rule.id]
        checks = max(exercised[f"{side}:{rule.id}"], sum(finding.count for finding in findings))
        applies = rule.side in (side, "both") and profile.fix in rule.versions
        if checks or (applies and rule.source != OWN_FEATURE):
            status = status_of(findings, "passed" if checks else "not_tested")
            results.append(RuleResult(id=rule.id, level=rule.level, due=rule.due, status=status, checks=checks))
    return results


def _give_status(scenario: Scenario, findings: list[Finding]) -> None:
    """A kind's cell says only whether the request reached such orders, so a field that every report lacks leaves it."""
    ending, scenario.status = scenario.status, status_of(findings, scenario.status)
    for cell in scenario.cells:
        areas = ("effect", "answer") if cell.action == "status" else ("effect",)
        cell.status = status_of((f for f in findings if f.area in areas), ending) if cell.kind else scenario.status


def matrix_of(scenarios: list[Scenario]) -> list[Cell]:
    cells: dict[tuple[str, str, str, str], set[Status]] = {}
    for scenario in sorted(scenarios, key=lambda scenario: MATRIX_TAG not in scenario.tags):
        for cell in scenario.cells:
            key = (cell.message, cell.scope, cell.action, cell.kind)
            if MATRIX_TAG in scenario.tags or cell.kind or (key in cells and scenario.status in WORST_FIRST[:4]):
                cells.setdefault(key, set()).add(cell.status)
    return [
        Cell(message=message, scope=scope, action=action, kind=kind, status=min(seen, key=WORST_FIRST.index))
        for (message, scope, action, kind), seen in cells.items()
    ]


def _name_kinds(report: Report, profile: Profile) -> None:
    """The reader relies on a kill switch, and must know what it is not known to reach."""
    kinds = profile.terms.kinds
    report.spared_kinds = [name for name, kind in kinds.items() if kind.spared]
    if report.mode == "run" and report.subject.role == "venue":
        tried = {cell.kind for cell in report.kinds if cell.action == "cancel" and cell.status in TESTED}
        names = dict.fromkeys([*STANDARD_KINDS, *kinds])
        report.untried_kinds = [name for name in names if name not in tried and name not in report.spared_kinds]


def _limits_of_the_kill_switch(report: Report, profile: Profile) -> Iterator[str]:
    """What the profile itself says that the reader cannot rely on."""
    if report.subject.role != "venue":
        return
    if profile.dialect.reach == "logon":
        yield "By design, a mass request does not reach the orders from before the last logon."
    for name in (name for name, keys in profile.filters.items() if keys.required):
        yield f"By design, each mass request must name its {name}, so no single request cancels all orders."
    if report.mode == "run" and not report.partial and "cancel_on_disconnect" not in profile.supports.recovery:
        yield "Any order may outlive a lost connection: the venue is not said to cancel on disconnect."


def waiver_result(waiver: Waiver, report: Report) -> WaiverResult:
    used = any(
        finding.waived and finding.rule == waiver.rule and any(map(waiver.names, finding.scenarios or [""]))
        for finding in report.findings
    )
    # A waiver is stale only if what it waives was really tried, and passed.
    ran = [scenario for scenario in report.scenarios if waiver.names(scenario.id) and scenario.status in TESTED]
    checked = any(rule.id == waiver.rule and rule.checks for rule in report.rules)
    whole = not (report.partial or report.problems)
    tried = checked and (whole if waiver.scenario is None else bool(ran) or (whole and report.mode == "run"))
    state = "expired" if waiver.expired(date.today()) else "used" if used else "stale" if tried else "not_tested"
    return WaiverResult.model_validate({**waiver.model_dump(), "state": state})
