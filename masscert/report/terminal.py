"""The verdict as terminal text."""

from pathlib import Path

from rich.console import Console
from rich.text import Text

from masscert.fix.values import singular
from masscert.report import words
from masscert.report.model import Finding, Report
from masscert.report.plain import bottom_line
from masscert.report.words import safe, some, spaced

STYLES = {
    "passed": "green", "conformant": "bold green", "failed": "red", "nonconformant": "bold red", "error": "magenta",
    "incomplete": "bold magenta", "warned": "yellow", "waived": "cyan", "not_claimed": "dim", "not_tested": "dim",
    "broken": "red", "unproven": "magenta", "partly_proven": "yellow", "not_tried": "",
}  # fmt: skip
_MOST_FINDINGS = 6
_MOST_REASONS = 5


def area_lines(report: Report) -> list[tuple[str, str]]:
    return [
        (f"{row.id.capitalize():9}{spaced(row.status):12}{row.text}", STYLES[row.status])
        for row in words.area_rows(report)
    ]


def untested_lines(report: Report) -> list[tuple[str, str]]:
    untested = (scenario for scenario in report.scenarios if scenario.status == "not_tested")
    return [
        (safe(f"{'not tested':12}{some(ids, 1)}" + (f"  ({reason})" if reason else "")), STYLES[status])
        for (status, reason), ids in words.ids_by_reason(untested).items()
    ]


def waiver_lines(report: Report) -> list[tuple[str, str]]:
    paste = words.waivers_to_paste(report)
    advice = "To accept a finding, put this in a file with your reason, and pass it as --waivers:"
    return [("", ""), (advice, "dim"), (paste, "dim")] if paste else []


def terminal_lines(
    report: Report, folder: Path | None, verbose: bool = False, *, waivers: bool = False
) -> list[tuple[str, str]]:
    """Each line with its style."""
    lines = [("", ""), (bottom_line(report), STYLES[report.verdict]), ("", ""), *area_lines(report), ("", "")]
    lines += _findings(report, report.findings, verbose, counted=True)
    lines += _findings(report, report.other_findings, verbose, counted=False)
    lines += _claims(report, verbose)
    lines += [
        (f"Not judged ({item.count}): {item.reason}, as at {', '.join(item.where[:2])}", "")
        for item in report.not_judged
    ]
    count, *reasons = words.coverage_lines(report) or [""]
    more = " The report gives the reasons." * bool(reasons and not verbose)
    lines += [(count + more, ""), *((f"  {reason}", "") for reason in reasons if verbose)] if count else []
    lines += [(note, "") for note in report.notes]
    if report.deviations:
        count = singular(f"{len(report.deviations)} deviations")
        lines.append((f"The profile declares {count} from the standard, as the report lists.", ""))
    lines += waiver_lines(report) if waivers else []
    lines += [(f"  {line}" if place else line, "") for place, line in enumerate(words.part_lines(report))]
    lines += [(alert, "yellow") for alert in words.alerts(report)]
    lines.append((words.headline(report), STYLES[report.verdict]))
    # Said again, since many findings push the first lines off the screen.
    results = ", ".join(f"{area.id} {spaced(area.status)}" for area in report.areas)
    lines.append((f"{report.subject.name}, FIX {report.subject.fix}: {results}.", ""))
    lines.append(
        (
            words.tally(report)
            + (f". Seed {report.seed}, {report.seconds:.1f} s." if report.seed is not None else "."),
            "",
        )
    )
    if folder:
        lines.append((f"Report: {folder / 'report.html'}", ""))
    return [(safe(text), style) for text, style in lines]


def _claims(report: Report, verbose: bool) -> list[tuple[str, str]]:
    groups = list(words.by_reason(claim for claim in report.claims if claim.status != "proven").items())
    shown = groups if verbose else groups[:_MOST_REASONS]
    lines = []
    for (status, reason), claims in shown:
        names = some([claim.id for claim in claims], len(claims) if verbose else 3)
        lines.append((f"{spaced(status).capitalize()}: {names}" + (f" ({reason})" if reason else ""), STYLES[status]))
    if rest := sum(len(claims) for _, claims in groups[len(shown) :]):
        lines.append((f"Not proven, for reasons that the report gives: {rest} more.", ""))
    return lines


def _findings(report: Report, findings: list[Finding], verbose: bool, *, counted: bool) -> list[tuple[str, str]]:
    """Where not all fit, failures go before the rest, and each area and then each rule gets a turn."""
    turns = {}
    for place, finding in enumerate(findings):
        repeats = sum(other.rule == finding.rule for other in findings[:place])
        follows = any(other.area == finding.area for other in findings[:place])
        turns[place] = (finding.status != "failed", repeats, follows)
    chosen = sorted(turns, key=turns.__getitem__)[: None if verbose else _MOST_FINDINGS]
    lines = [line for place in sorted(chosen) for line in _finding(report, findings[place], counted)]
    if rest := [finding.rule for place, finding in enumerate(findings) if place not in chosen]:
        lines.append((f"{len(rest)} more in the report, under {', '.join(dict.fromkeys(rest))}.", ""))
    return lines


def _finding(report: Report, finding: Finding, counted: bool) -> list[tuple[str, str]]:
    label, style = (finding.status.upper(), STYLES[finding.status]) if counted else ("NOT COUNTED", "dim")
    lines = [(f"{label} {finding.rule} ({words.kind(finding)}, {finding.side}), {words.times(finding)}", style)]
    lines.append((f"  {finding.where}: {finding.message}" if finding.where else f"  {finding.message}", ""))
    if (step := report.failed_step_of(finding)) and step not in finding.message:
        lines.append((f"  Failed step: {step}", ""))
    if finding.waived:
        lines.append((f"  Waived: {finding.waiver_reason}", ""))
    if finding.counterexample and not finding.counterexample.reproduced:
        lines.append(("  It showed once, and not when the conversation was repeated.", ""))
    return lines + ([(f"  Repeat: {finding.command}", "dim")] if finding.command and finding.scenarios else [])


def print_report(
    console: Console, report: Report, folder: Path | None, verbose: bool = False, *, waivers: bool = False
) -> None:
    for text, style in terminal_lines(report, folder, verbose, waivers=waivers):
        console.print(Text(text, style), soft_wrap=True)
