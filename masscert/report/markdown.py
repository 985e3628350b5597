"""summary.md, for a pull request or a CI job's summary page."""

import re

from masscert.report.model import Report
from masscert.report.words import SIGNS, alerts, headline, safe, standing, tally

_MOST_ROWS = 30


def _text(value: object) -> str:
    """Entities keep a value out of Markdown's hands: no markup, links, mentions or table cells."""
    return re.sub(r"[\\`*_\[\]<>|&~@#!$\n]|:(?=/|\w+:)|(?<=www)\.", lambda match: f"&#{ord(match[0])};", safe(value))


def render_markdown(report: Report) -> str:
    subject = report.subject
    facts = [subject.name, subject.build, f"FIX {subject.fix}", f"masscert {report.suite_version}"]
    facts += [f"seed {report.seed}"] if report.seed is not None else []
    lines = [
        f"## masscert: {headline(report)}",
        "",
        " · ".join(_text(fact) for fact in facts if fact),
        "",
        tally(report) + ".",
        "",
    ]
    for alert in alerts(report):
        lines += [f"> **{_text(alert)}**", ""]
    if report.findings:
        lines += ["| Result | Rule | Times | Seen |", "|---|---|---|---|"]
        for finding in report.findings[:_MOST_ROWS]:
            seen = " ".join(
                filter(
                    None, [finding.where, finding.message, f"Waived: {finding.waiver_reason}" if finding.waived else ""]
                )
            )
            lines.append(
                f"| {SIGNS[standing(finding)]} {standing(finding)} | {_text(finding.rule)} | {finding.count} "
                f"| {_text(seen)} |"
            )
        if len(report.findings) > _MOST_ROWS:
            lines.append(f"| | | | {len(report.findings) - _MOST_ROWS} more are in report.html |")
        lines.append("")
    lines += [f"- Not judged ({item.count}): {_text(item.reason)}" for item in report.not_judged]
    lines += [f"- Declared deviation: {_text(deviation)}" for deviation in report.deviations]
    lines += [f"- {_text(note)}" for note in report.notes]
    return "\n".join(lines).rstrip() + "\n"
