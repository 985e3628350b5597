"""Wording and escaping that all the writers share."""

import re
from collections import Counter
from collections.abc import Iterable, Sequence
from typing import NamedTuple, get_args

from masscert.fix.values import singular
from masscert.report.model import AreaId, AreaResult, Cell, Claim, ClaimStatus, Finding, Report, Scenario, Status
from masscert.report.waivers import waiver_to_paste

SIGNS = {
    "passed": "✓",
    "warned": "!",
    "failed": "✗",
    "waived": "~",
    "not_claimed": "○",
    "not_tested": "?",
    "not_judged": "?",
    "error": "‼",
    "proven": "✓",
    "partly_proven": "◐",
    "not_tried": "○",
    "unproven": "?",
    "broken": "✗",
}
AREA_MEANINGS = {
    "venue": {
        "effect": "what happened to the orders",
        "answer": "whether the venue told the truth about it",
        "format": "whether its messages are well formed",
        "session": "whether it kept the FIX session in order",
    },
    "client": {
        "effect": "whether the client knows what happened to its orders",
        "answer": "whether it rejected none of the legal answers",
        "format": "whether its requests are well formed",
        "session": "whether it stayed connected, and recovered from a gap",
    },
}
CLAIMS_WORST_FIRST = ("broken", "unproven", "partly_proven", "not_tried", "proven")
# Control characters, what XML forbids, and what reorders or hides text.
_UNSAFE = re.compile(
    "[\x00-\x08\x0b-\x1f\x7f-\x9f\u200b-\u200f\u2028-\u202e\u2066-\u2069\ud800-\udfff\ufeff\ufffe\uffff]"
)
_NOT_PRINTABLE = re.compile("[^ -~]")


def _escaped(match: re.Match[str]) -> str:
    code = ord(match[0])
    return f"\\x{code:02x}" if code < 256 else f"\\u{code:04x}"


def safe(text: object) -> str:
    """Text with everything that a terminal or a parser would act on written as an escape."""
    return _UNSAFE.sub(_escaped, str(text))


def wire(value: str) -> str:
    """Bytes, with all but printable ASCII escaped."""
    return _NOT_PRINTABLE.sub(_escaped, value)


def spaced(name: str) -> str:
    return name.replace("_", " ")


def kinds_in_words(kinds: Iterable[str]) -> str:
    return ", ".join(name.upper() if name in ("gtc", "gtd") else spaced(name) for name in kinds)


def verdict_word(report: Report) -> str:
    return report.verdict.upper() + (" (partial run)" if report.partial else "")


def proof(report: Report) -> str:
    """What the verdict rests on, or nothing if the report does not say."""
    if report.judged is not None:
        return f"{report.judged} of {report.requests} mass requests judged"
    counts = Counter(claim.status for claim in report.claims)
    rest = [f"{counts[status]} {spaced(status)}" for status in get_args(ClaimStatus)[1:] if counts[status]]
    return ", ".join([f"{counts['proven']} of {len(report.claims)} claims proven", *rest]) if report.claims else ""


def headline(report: Report) -> str:
    return ": ".join(filter(None, (verdict_word(report), proof(report))))


def some(names: Sequence[str], most: int) -> str:
    return ", ".join(names[:most]) + (f" and {len(names) - most} more" if len(names) > most else "")


def by_reason(claims: Iterable[Claim]) -> dict[tuple[ClaimStatus, str], list[Claim]]:
    """Claims with the same status and reason together: the worst first, and then the commonest."""
    groups: dict[tuple[ClaimStatus, str], list[Claim]] = {}
    for claim in claims:
        groups.setdefault((claim.status, claim.reason), []).append(claim)
    return dict(sorted(groups.items(), key=lambda item: (CLAIMS_WORST_FIRST.index(item[0][0]), -len(item[1]))))


def tally(report: Report) -> str:
    unit = "rules" if report.mode == "audit" else "scenarios"
    return singular(f"{sum(report.counts.values())} {unit}: ") + (
        ", ".join(f"{n} {spaced(status)}" for status, n in report.counts.items()) or "none"
    )


class AreaRow(NamedTuple):
    id: AreaId
    status: Status
    meaning: str
    detail: str

    @property
    def text(self) -> str:
        return ": ".join(filter(None, (self.meaning, self.detail)))


def area_rows(report: Report) -> list[AreaRow]:
    meanings = AREA_MEANINGS[report.subject.role]
    return [AreaRow(area.id, area.status, meanings[area.id], _detail(report, area.id)) for area in report.areas]


def _detail(report: Report, area: AreaId) -> str:
    """The rules behind an area's status. Where no effect rule is broken, what was seen instead."""
    findings = [finding for finding in report.findings if finding.area == area]
    rules = some(list(dict.fromkeys(f.rule for f in findings if f.status == findings[0].status)), 2)
    if AreaResult(id=area, status="error") in report.areas:
        return "; ".join(filter(None, (rules, "the run met a failure that it could not explain")))
    if area != "effect" or any(finding.status != "warned" for finding in findings):
        return rules
    seen, verb = report.effects_seen, "judged" if report.mode == "audit" else "seen to work"
    if seen is None:
        return "; ".join(filter(None, (rules, "this older report does not say whether a mass request worked")))
    count = f"{seen} mass request{'s' * (seen > 1)} {verb}" if seen else f"no mass request was {verb}"
    if unproven := sum(claim.status == "unproven" for claim in report.claims):
        count += f", {'but' if seen else 'and'} {unproven} claim{'s are' if unproven > 1 else ' is'} unproven"
    return "; ".join(filter(None, (rules, count)))


def ids_by_reason(items: Iterable[Scenario | Claim]) -> dict[tuple[str, str], list[str]]:
    """The ids of the scenarios or claims that share a status and a reason, in the order given."""
    groups: dict[tuple[str, str], list[str]] = {}
    for item in items:
        groups.setdefault((item.status, item.reason), []).append(item.id)
    return groups


class Grid(NamedTuple):
    """Scopes or kinds of order, against messages and their actions."""

    rows: list[str]
    columns: list[tuple[str, str]]
    cells: dict[tuple[str, tuple[str, str]], Status]


def grid(cells: Sequence[Cell]) -> Grid:
    statuses = {(cell.kind or cell.scope, (cell.message, cell.action)): cell.status for cell in cells}
    return Grid(
        list(dict.fromkeys(row for row, _ in statuses)), list(dict.fromkeys(key for _, key in statuses)), statuses
    )


def kind(finding: Finding) -> str:
    return ", ".join(filter(None, (finding.area, finding.level)))


def times(finding: Finding) -> str:
    seen = "once" if finding.count == 1 else f"{finding.count} times"
    seen += f" in {len(finding.scenarios)} scenarios" if len(finding.scenarios) > 1 else ""
    return f"seen {seen}" + (f", in {some(finding.parts, 3)}" if finding.parts else "")


def coverage_lines(report: Report) -> list[str]:
    """The count of pairs first, and then why it is not higher."""
    if (coverage := report.coverage) is None:
        return []
    values = sum(len(one.values) for one in coverage.left_out)
    left_out = f" The profile leaves out {values} value{'s' * (values > 1)}, and every pair with them." * bool(values)
    lines = [f"Combinations: {coverage.covered:,} of {coverage.pairs:,} pairs of values covered.{left_out}"]
    lines += [f"{one.pairs:,} not covered, since {one.reason}. One is {one.examples[0]}." for one in coverage.missed]
    for one in coverage.left_out:
        lines.append(f"Left out: {one.dimension} = {'; '.join(one.values)} ({one.reason}).")
    return lines


def part_lines(report: Report) -> list[str]:
    """The parts of a merged report, with those of one verdict together and the worst first."""
    names = {
        verdict: [part.name for part in report.parts if part.verdict == verdict]
        for verdict in ("nonconformant", "incomplete", "conformant")
    }
    lines = [f"{len(own)} {verdict}: {some(own, 8)}" for verdict, own in names.items() if own]
    return [f"Merged from {len(report.parts)} part{'s' * (len(report.parts) > 1)}:", *lines] if lines else []


def _has_failed(scenario: Scenario) -> bool:
    return any(attempt.status == "failed" for attempt in scenario.attempts)


def alerts(report: Report) -> list[str]:
    """What a reader must know before trusting the verdict."""
    lines = [f"Partial run: {report.partial}."] if report.partial else []
    lines += [f"Incomplete: {problem}" for problem in report.problems]
    lines += report.differences
    if any(scenario.stated_by_operator for scenario in report.scenarios):
        lines.append(
            "The client's open orders were stated by its operator. masscert did not read them from its system."
        )
    if mended := [one.id for one in report.scenarios if one.status != "failed" and _has_failed(one)]:
        lines.append(f"These scenarios failed at an earlier attempt, which the report lists: {some(mended, 5)}.")
    if report.spared_kinds:
        lines.append(
            f"By design, a mass cancel leaves these kinds of order in the book: {kinds_in_words(report.spared_kinds)}."
        )
    if report.untried_kinds and not report.partial:
        lines.append(f"No mass cancel was tried on these kinds of order: {kinds_in_words(report.untried_kinds)}.")
    if report.left_behind:
        lines.append(f"{len(report.left_behind)} orders could not be removed: {'; '.join(report.left_behind)}")
    for waiver in report.waivers:
        if waiver.state in ("stale", "expired"):
            why = (
                f"expired on {waiver.expires}" if waiver.state == "expired" else "is stale: nothing matches it any more"
            )
            lines.append(f"The waiver of {waiver.rule}{f' in {waiver.scenario}' if waiver.scenario else ''} {why}.")
    return [singular(line) for line in lines]


def waivers_to_paste(report: Report) -> str:
    scenarios: dict[str, list[str]] = {}
    for finding in filter(report.fails, report.findings):
        scenarios.setdefault(finding.rule, []).extend(occurrence.scenario for occurrence in finding.occurrences)
        scenarios[finding.rule] += finding.scenarios
    return "".join(waiver_to_paste(rule, list(dict.fromkeys(ids))) for rule, ids in scenarios.items())
