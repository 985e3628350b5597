"""summary.md, for a pull request or a CI job's summary page."""

import re

from masscert.report.model import Claim, Report
from masscert.report.plain import bottom_line
from masscert.report.words import (
    SIGNS,
    alerts,
    area_rows,
    by_reason,
    coverage_lines,
    grid,
    headline,
    safe,
    some,
    spaced,
    tally,
)

_MOST_ROWS = 30
# An underscore inside a word is no markup, and ids are full of them.
_MARKUP = re.compile(r"[\\`*\[\]<>|&~@#!$\n]|(?<![a-z])_|_(?![a-z])|:(?=/|\w+:)|(?<=www)\.")


def _text(value: object) -> str:
    """Entities keep a value out of Markdown's hands: no markup, links, mentions or table cells."""
    return _MARKUP.sub(lambda match: f"&#{ord(match[0])};", safe(value))


def _result(status: str) -> str:
    return f"{SIGNS[status]} {spaced(status)}"


def render_markdown(report: Report) -> str:
    subject = report.subject
    facts = [subject.name, subject.build, f"FIX {subject.fix}", f"masscert {report.suite_version}"]
    facts += [f"seed {report.seed}"] if report.seed is not None else []
    lines = [
        f"## masscert: {headline(report)}",
        "",
        _text(bottom_line(report)),
        "",
        *(f"- **{row.id.capitalize()}: {_result(row.status)}** — {_text(row.text)}" for row in area_rows(report)),
        "",
        " · ".join(_text(fact) for fact in facts if fact),
        "",
        tally(report) + ".",
        "",
    ]
    for alert in alerts(report):
        lines += [f"> **{_text(alert)}**", ""]
    if report.findings:
        lines += ["| Result | Area | Rule | Times | Seen |", "|---|---|---|---|---|"]
        for finding in report.findings[:_MOST_ROWS]:
            seen = " ".join(
                filter(
                    None, [finding.where, finding.message, f"Waived: {finding.waiver_reason}" if finding.waived else ""]
                )
            )
            lines.append(
                f"| {_result(finding.status)} | {finding.area or ''} | {_text(finding.rule)} | {finding.count} "
                f"| {_text(seen)} |"
            )
        if len(report.findings) > _MOST_ROWS:
            lines.append(f"| | | | | {len(report.findings) - _MOST_ROWS} more are in report.html |")
        lines.append("")
    lines += _parts(report) + _claims(report) + _kinds(report)
    lines += [f"{'  ' * bool(place)}- {_text(line)}" for place, line in enumerate(coverage_lines(report))]
    lines += [f"- Not judged ({item.count}): {_text(item.reason)}" for item in report.not_judged]
    lines += [f"- Declared deviation: {_text(deviation)}" for deviation in report.deviations]
    lines += [f"- {_text(note)}" for note in report.notes]
    return "\n".join(lines).rstrip() + "\n"


def _parts(report: Report) -> list[str]:
    rows = [
        f"| {_text(part.name)} | {_text(part.headline)} | {_text(part.subject.name)}, FIX {_text(part.subject.fix)} |"
        for part in report.parts
    ]
    return ["| Part | Taken alone | On |", "|---|---|---|", *rows, ""] if rows else []


def _kinds(report: Report) -> list[str]:
    if all(cell.status == "not_claimed" for cell in report.kinds):
        return []
    rows, columns, cells = grid(report.kinds)
    table = [
        ["Kind of order", *(_text(f"{action} ({message})") for message, action in columns)],
        ["---"] * (len(columns) + 1),
    ]
    table += [
        [_text(row), *(_result(cells[row, key]) if (row, key) in cells else "" for key in columns)] for row in rows
    ]
    return [*(f"| {' | '.join(line)} |" for line in table), ""]


def _claims(report: Report) -> list[str]:
    """Claims with one status and reason share a row. The proven ones have a row for each key of [supports]."""
    rows: dict[tuple[str, str, str], list[Claim]] = {}
    for (status, reason), claims in by_reason(report.claims).items():
        for claim in claims:
            key = claim.id.partition(".")[0] if status == "proven" else ""
            rows.setdefault((status, reason, key), []).append(claim)
    lines = []
    for (result, reason, _), claims in rows.items():
        names = ", ".join(claim.id for claim in claims)
        scenarios = some(list(dict.fromkeys(name for claim in claims for name in claim.scenarios)), 2)
        lines.append(f"| {_result(result)} | {_text(names)} | {_text(reason)} | {_text(scenarios)} |")
    return ["| Result | Claims | Why | Scenarios |", "|---|---|---|---|", *lines, ""] if lines else []
