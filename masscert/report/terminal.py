"""The verdict as terminal text."""

from pathlib import Path

from rich.console import Console
from rich.text import Text

from masscert.report.model import Finding, Report
from masscert.report.words import alerts, headline, safe, standing, tally, times, waivers_to_paste

STYLES = {
    "passed": "green", "conformant": "bold green", "failed": "red", "nonconformant": "bold red", "error": "magenta",
    "incomplete": "bold magenta", "warned": "yellow", "waived": "cyan", "not_claimed": "dim", "not_tested": "dim",
}  # fmt: skip
_MOST_FINDINGS = 20


def terminal_lines(report: Report, folder: Path | None) -> list[tuple[str, str]]:
    """Each line with its style."""
    lines = [("", "")]
    for finding in report.findings[:_MOST_FINDINGS]:
        lines += _finding(finding, standing(finding).upper(), STYLES[standing(finding)])
    if len(report.findings) > _MOST_FINDINGS:
        lines.append((f"{len(report.findings) - _MOST_FINDINGS} more findings are in the report.", ""))
    for finding in report.other_findings[:_MOST_FINDINGS]:
        lines += _finding(finding, "NOT COUNTED", "dim")
    lines += [
        (f"Not judged ({item.count}): {item.reason}, as at {', '.join(item.where[:2])}", "")
        for item in report.not_judged
    ]
    lines += [(note, "") for note in report.notes]
    if report.deviations:
        lines.append(
            (f"The profile declares {len(report.deviations)} deviations from the standard; the report lists them.", "")
        )
    if paste := waivers_to_paste(report):
        lines += [
            ("", ""),
            ("To accept a finding, put this in a file with your reason, and pass it as --waivers:", "dim"),
            (paste, "dim"),
        ]
    lines += [(alert, "yellow") for alert in alerts(report)]
    lines.append((headline(report), STYLES[report.verdict]))
    lines.append(
        (tally(report) + (f". Seed {report.seed}, {report.seconds:.1f} s." if report.seed is not None else "."), "")
    )
    if folder:
        lines.append((f"Report: {folder / 'report.html'}", ""))
    return [(safe(text), style) for text, style in lines]


def _finding(finding: Finding, label: str, style: str) -> list[tuple[str, str]]:
    lines = [(f"{label} {finding.rule} ({finding.level}, {finding.side}), {times(finding)}", style)]
    lines.append((f"  {finding.where}: {finding.message}" if finding.where else f"  {finding.message}", ""))
    if finding.waived:
        lines.append((f"  Waived: {finding.waiver_reason}", ""))
    if finding.counterexample and not finding.counterexample.reproduced:
        lines.append(("  It showed once, and not when the conversation was repeated.", ""))
    return lines + ([(f"  Repeat: {finding.command}", "dim")] if finding.command and finding.scenarios else [])


def print_report(console: Console, report: Report, folder: Path | None) -> None:
    for text, style in terminal_lines(report, folder):
        console.print(Text(text, style), soft_wrap=True)
