"""Joins the reports of several runs, or of several audits, and concludes again from all their evidence.

A merged report holds its parts whole, and merging it again starts from those. So it makes no difference in what steps
reports are merged.
"""

import re
from collections.abc import Callable, Hashable, Iterable, Iterator, Sequence
from typing import TypeVar

from masscert import __version__
from masscert.fix.values import singular
from masscert.report.claims import PRECEDENCE, why_untried
from masscert.report.model import (
    AREAS,
    STOPPED,
    WORST_FIRST,
    Claim,
    Finding,
    NotJudged,
    Report,
    Scenario,
    Subject,
    WaiverResult,
)
from masscert.report.parts import Named, by_setup, differences, distinct
from masscert.report.shortfalls import is_failed, shortfalls
from masscert.report.verdict import matrix_of, waiver_result
from masscert.report.waivers import Waiver
from masscert.report.words import CLAIMS_WORST_FIRST, some

_T = TypeVar("_T")
# The ids of the scenarios that a whole run has, for a role.
Suite = Callable[[str], Sequence[str]]

_COLLECTED = re.compile(r"selected \d+ of (\d{1,9}) scenarios$")
_MESSAGES_READ = re.compile(r"\d+ messages? w(as|ere) read\.")
_MOST_OCCURRENCES = 25
_MOST_PLACES = 5


def merge(reports: Iterable[tuple[str, Report]], suite: Suite, *, require_whole: bool = False) -> Report:
    """Each report comes with the name to show it by."""
    parts, notes = distinct(reports)
    report = _joined(parts)
    report.parts = [part.as_part() for part in parts]
    report.differences = differences(parts)
    report.problems = _by_part(parts, lambda part: part.problems)
    lacks = _conclude_audits(report, parts) if report.mode == "audit" else _conclude_runs(report, parts, suite)
    if require_whole and report.partial:
        report.problems.append("Some scenarios are in none of the merged reports, and --require-whole asks for all.")
    report.waivers = _waivers(report, parts)
    report.notes = [*notes, *_notes(report, parts)]
    report.arrange_by_area()
    if not is_failed(report):
        report.problems += lacks
    broken = is_failed(report) and any(_breaks(part.report, report) for part in parts)
    report.verdict = "nonconformant" if broken else "incomplete" if report.problems else "conformant"
    return report


def lacks_scenarios(report: Report) -> bool:
    """Whether a part is missing, or stopped before its end."""
    return bool(report.partial) or any(scenario.reason == STOPPED for scenario in report.scenarios)


def _breaks(part: Report, whole: Report) -> bool:
    """An interrupted run is incomplete in spite of its findings, and those settle nothing here either."""
    interrupted = part.verdict == "incomplete" and part.problems and any(map(part.fails, part.findings))
    return part.verdict == "nonconformant" or (not interrupted and any(map(whole.fails, part.findings)))


def _joined(parts: Sequence[Named]) -> Report:
    """The evidence of all the parts, with nothing concluded yet."""
    reports = [part.report for part in parts]
    scenarios = [
        min(same, key=lambda scenario: WORST_FIRST.index(scenario.status))
        for same in _grouped((one for report in reports for one in report.scenarios), lambda one: one.id)
    ]
    rules = [
        min(same, key=lambda rule: WORST_FIRST.index(rule.status)).model_copy(
            update={"checks": sum(rule.checks for rule in same)}
        )
        for same in _grouped((rule for report in reports for rule in report.rules), lambda rule: rule.id)
    ]
    started = [report.started for report in reports if report.started]
    return Report(
        verdict="incomplete",
        mode=reports[0].mode,
        subject=_subject([report.subject for report in reports]),
        suite_version=__version__,
        started=min(started, key=lambda time: time.timestamp(), default=None),
        seconds=round(sum(report.seconds for report in reports), 2),
        engine=_listed(report.engine for report in reports) or None,
        seed=_shared([report.seed for report in reports]),
        examples=_shared([report.examples for report in reports]),
        profile=_shared([report.profile for report in reports]),
        # The reports do not say which pairs they covered, so the counts cannot be added up.
        coverage=max((one.coverage for one in reports if one.coverage), key=lambda one: one.covered, default=None),
        cancel_within_ms=_shared([report.cancel_within_ms for report in reports]),
        strict=any(report.strict for report in reports),
        require_all=any(report.require_all for report in reports),
        worked=_total(report.worked for report in reports),
        requests=_total(report.requests for report in reports),
        judged=_total(report.judged for report in reports),
        findings=_findings((part.name, finding) for part in parts for finding in part.report.findings),
        other_findings=_findings((part.name, finding) for part in parts for finding in part.report.other_findings),
        scenarios=scenarios,
        rules=rules,
        unexplained=[area for area in AREAS if any(area in report.unexplained for report in reports)],
        spared_kinds=_once(kind for report in reports for kind in report.spared_kinds),
        deviations=_once(deviation for report in reports for deviation in report.deviations),
        not_judged=_not_judged(parts),
        left_behind=_once(order for report in reports for order in report.left_behind),
        timings=[timing for report in reports for timing in report.timings],
        logs=list({(log.file, log.sha256): log for report in reports for log in report.logs}.values()),
    )


def _subject(subjects: Sequence[Subject]) -> Subject:
    return Subject(
        name=some(_once(subject.name for subject in subjects), 5),
        build=_listed(subject.build for subject in subjects) or None,
        environment=_listed(subject.environment for subject in subjects),
        fix=_listed(subject.fix for subject in subjects),
        role=subjects[0].role,
        source=_listed(subject.source for subject in subjects) or None,
    )


def _findings(found: Iterable[tuple[str, Finding]]) -> list[Finding]:
    def fault(item: tuple[str, Finding]) -> Hashable:
        finding = item[1]
        return finding.rule, finding.level, finding.key, finding.waived, finding.waiver_reason

    joined = []
    for same in _grouped(found, fault):
        findings = [finding for _, finding in same]
        sums = {
            "count": sum(finding.count for finding in findings),
            "parts": _once(name for name, _ in same),
            "scenarios": _once(scenario for finding in findings for scenario in finding.scenarios),
            "occurrences": [one for finding in findings for one in finding.occurrences][:_MOST_OCCURRENCES],
            "counterexample": next((finding.counterexample for finding in findings if finding.counterexample), None),
        }
        joined.append(findings[0].model_copy(update=sums))
    return sorted(joined, key=lambda finding: (-len(finding.scenarios), -finding.count, finding.rule))


def _not_judged(parts: Sequence[Named]) -> list[NotJudged]:
    """Each day's log may have the same name, so a place needs its part."""
    items = ((part.name, item) for part in parts for item in part.report.not_judged)
    return [
        same[0][1].model_copy(
            update={
                "count": sum(item.count for _, item in same),
                "where": [f"{where} in {name}" for name, item in same for where in item.where][:_MOST_PLACES],
            }
        )
        for same in _grouped(items, lambda item: item[1].reason)
    ]


def _conclude_audits(report: Report, parts: Sequence[Named]) -> list[str]:
    """A day with nothing to judge is no lack, as long as another day shows that counterparty's mass requests."""
    if not report.judged:
        older = all(part.report.judged is None for part in parts)
        return [f"{_unrecorded(parts)} Audit the logs again."] if older else shortfalls(report)
    shown = {name for part in parts if part.report.judged for name in _counterparties(part.report)}
    unshown = [part for part in parts if _counterparties(part.report) - shown and not part.report.judged]
    return [
        f"No mass request of {name} was judged, in {some([part.name for part in same], 3)}."
        for same in _grouped(unshown, lambda part: part.report.subject.name)
        if (name := ", ".join(sorted(_counterparties(same[0].report) - shown)))
    ]


def _counterparties(report: Report) -> set[str]:
    """An audit that could not tell who the counterparty is has the name of its first log."""
    name = report.subject.name
    return set() if any(log.file == name for log in report.logs) else set(name.split(", "))


def _conclude_runs(report: Report, parts: Sequence[Named], suite: Suite) -> list[str]:
    """Only runs of one setup make up for what each other lacks. Each setup must then stand by itself."""
    groups = by_setup(parts)
    order = suite(report.subject.role)
    report.scenarios = _in_order(report.scenarios, order)
    cells = matrix_of(_in_order((scenario for part in parts for scenario in part.report.scenarios), order))
    report.matrix, report.kinds = [cell for cell in cells if not cell.kind], [cell for cell in cells if cell.kind]
    claims: list[Claim] = []
    lacks, narrowed = [], []
    for group in groups:
        whole = _joined(group)
        whole.problems = [problem for part in group for problem in part.problems]
        whole.partial = _left_out(group, whole, order)
        whole.claims = _claims(group, whole)
        names = some([part.name for part in group], 3)
        label = f"in {names}: " if groups[1:] else ""
        if whole.worked is None:
            lacks.append(f"{_unrecorded(group)} Run masscert again.")
        else:
            lacks += [f"{names}: {lack}" if label else lack for lack in shortfalls(whole)]
        narrowed += [f"{label}{whole.partial}"] if whole.partial else []
        claims += [one.model_copy(update={"reason": label + one.reason}) if one.reason else one for one in whole.claims]
        untried = (kind for kind in group[0].report.untried_kinds if all(kind in p.report.untried_kinds for p in group))
        report.untried_kinds = _once([*report.untried_kinds, *untried])
    report.partial = "; ".join(narrowed) or None
    report.claims = [_first_of(same, CLAIMS_WORST_FIRST) for same in _grouped(claims, lambda claim: claim.id)]
    return lacks


def _in_order(scenarios: Iterable[Scenario], suite: Sequence[str]) -> list[Scenario]:
    """As a run plays them: a profile's own examples after those of their outline, and the user's features last."""
    places = {name: place for place, name in enumerate(suite)}
    outlines = {name.partition("[")[0]: place + 0.5 for name, place in places.items()}
    return sorted(scenarios, key=lambda one: places.get(one.id, outlines.get(one.id.partition("[")[0], len(suite))))


def _left_out(group: Sequence[Named], whole: Report, suite: Sequence[str]) -> str | None:
    """Only the count that a narrowed run gives tells of the user's own scenarios and kinds of order."""
    if any(part.report.scenarios and not part.report.partial for part in group):
        return None
    selected = {scenario.id for scenario in whole.scenarios}
    missing = [name for name in suite if name not in selected]
    counts = [int(found[1]) for part in group if (found := _COLLECTED.search(part.report.partial or ""))]
    total = max([len(selected) + len(missing), *counts])
    if len(selected) == total:
        return None
    which = f", and left out {some(missing, 3)}" if missing else ""
    return f"together the parts selected {len(selected)} of {total} scenarios{which}"


def _claims(group: Sequence[Named], whole: Report) -> list[Claim]:
    if whole.worked is None:
        return []
    listed = {claim.id for part in group for claim in part.report.claims}
    seen = (claim for part in group for claim in part.report.claims + part.report.other_claims)
    claims = {same[0].id: _first_of(same, PRECEDENCE) for same in _grouped(seen, lambda claim: claim.id)}
    for part in group:
        selected = {scenario.id for scenario in part.report.scenarios}
        for own in (claim for claim in part.report.claims if claim.status == "unproven"):
            # It had the very scenarios that gave the proof elsewhere, and there they gave none.
            if claims[own.id].status != "broken" and selected.issuperset(claims[own.id].scenarios):
                claims[own.id] = own
    return [
        claims.get(name) or Claim(id=name, status="not_tried", reason=why_untried(whole))
        for name in _once([*group[0].claims, *claims])
        if name in listed or not whole.partial
    ]


def _first_of(claims: Sequence[Claim], order: Sequence[str]) -> Claim:
    first = min(claims, key=lambda claim: order.index(claim.status))
    scenarios = _once(name for claim in claims if claim.status == first.status for name in claim.scenarios)
    return first.model_copy(update={"scenarios": scenarios})


def _waivers(report: Report, parts: Sequence[Named]) -> list[WaiverResult]:
    """Whether a waiver had expired was settled when its part was judged."""
    results = []
    given = (waiver for part in parts for waiver in part.report.waivers)
    for same in _grouped(given, lambda waiver: (waiver.rule, waiver.scenario, waiver.reason, waiver.expires)):
        first, states = same[0], {waiver.state for waiver in same}
        state: str | None = next((state for state in ("expired", "used") if state in states), None)
        if state is None:
            waiver = Waiver.model_construct(rule=first.rule, scenario=first.scenario, reason=first.reason)
            # A part that was not given the waiver may have the fault.
            needed = any(f.rule == waiver.rule and any(map(waiver.names, f.scenarios or [""])) for f in report.findings)
            state = "not_tested" if needed else waiver_result(waiver, report).state
        results.append(first.model_copy(update={"state": state}))
    return results


def _notes(report: Report, parts: Sequence[Named]) -> Iterator[str]:
    if report.mode == "audit":
        yield singular(f"{sum(log.messages for part in parts for log in part.report.logs)} messages were read.")
        if report.judged and (older := [part for part in parts if part.report.judged is None]):
            yield _unrecorded(older)
    lacking = [part.name for part in parts if part.report.verdict == "incomplete" and not part.problems]
    if lacking and parts[1:]:
        why = "no mass request was judged" if report.mode == "audit" else "proof was lacking"
        yield f"Incomplete when taken alone, only because {why}: {some(lacking, 5)}."
    for flag, setting in (("--strict", "strict"), ("--require-all", "require_all")):
        if len({getattr(part.report, setting) for part in parts}) > 1:
            yield f"Only some of the parts had {flag}. It is applied to all."
    yield from _by_part(parts, lambda part: [note for note in part.report.notes if not _MESSAGES_READ.fullmatch(note)])


def _unrecorded(parts: Sequence[Named]) -> str:
    names = some([part.name for part in parts], 3)
    return f"{names}: masscert {parts[0].report.suite_version} did not record whether a mass request worked."


def _by_part(parts: Sequence[Named], sentences: Callable[[Named], list[str]]) -> list[str]:
    """Each sentence once, after the names of the parts that have it."""
    said = ((part.name, sentence) for part in parts for sentence in sentences(part))
    return [f"{some([name for name, _ in same], 3)}: {same[0][1]}" for same in _grouped(said, lambda item: item[1])]


def _grouped(items: Iterable[_T], key: Callable[[_T], Hashable]) -> list[list[_T]]:
    groups: dict[Hashable, list[_T]] = {}
    for item in items:
        groups.setdefault(key(item), []).append(item)
    return list(groups.values())


def _once(names: Iterable[str]) -> list[str]:
    return list(dict.fromkeys(names))


def _listed(values: Iterable[str | None]) -> str:
    return ", ".join(_once(filter(None, values)))


def _shared(values: Sequence[_T]) -> _T | None:
    return values[0] if all(value == values[0] for value in values) else None


def _total(counts: Iterable[int | None]) -> int | None:
    """None if no part kept the count."""
    known = [count for count in counts if count is not None]
    return sum(known) if known else None
