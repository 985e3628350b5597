"""Wording and escaping that all the writers share."""

import re
from collections import Counter
from collections.abc import Iterable, Sequence
from typing import get_args

from masscert.fix.values import singular
from masscert.report.model import Claim, ClaimStatus, Finding, Report
from masscert.report.waivers import waiver_to_paste

SIGNS = {
    "passed": "✓",
    "warned": "!",
    "failed": "✗",
    "waived": "~",
    "not_claimed": "○",
    "not_tested": "?",
    "error": "‼",
}
_CLAIMS_WORST_FIRST = ("broken", "unproven", "partly_proven", "not_tried", "proven")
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
    """Claims with the same status and reason together, the worst first."""
    groups: dict[tuple[ClaimStatus, str], list[Claim]] = {}
    for claim in sorted(claims, key=lambda claim: _CLAIMS_WORST_FIRST.index(claim.status)):
        groups.setdefault((claim.status, claim.reason), []).append(claim)
    return groups


def tally(report: Report) -> str:
    unit = "rules" if report.mode == "audit" else "scenarios"
    return singular(f"{sum(report.counts.values())} {unit}: ") + (
        ", ".join(f"{n} {spaced(status)}" for status, n in report.counts.items()) or "none"
    )


def standing(finding: Finding) -> str:
    return "waived" if finding.waived else "failed" if finding.level == "must" else "warned"


def times(finding: Finding) -> str:
    seen = "once" if finding.count == 1 else f"{finding.count} times"
    return f"seen {seen}" + (f" in {len(finding.scenarios)} scenarios" if len(finding.scenarios) > 1 else "")


def alerts(report: Report) -> list[str]:
    """What a reader must know before trusting the verdict."""
    lines = [f"Partial run: {report.partial}."] if report.partial else []
    lines += [f"Incomplete: {problem}" for problem in report.problems]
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
    return "\n".join(waiver_to_paste(rule, list(dict.fromkeys(ids))) for rule, ids in scenarios.items())
