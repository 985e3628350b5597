"""`masscert report`."""

from collections.abc import Sequence
from pathlib import Path

from rich.console import Console

from masscert.fix import UsageError
from masscert.report import Report, load_report, write_report
from masscert.report.compare import compare
from masscert.report.earlier import keep_earlier
from masscert.report.merge import lacks_scenarios, merge
from masscert.report.model import EXIT_STATUS
from masscert.report.overview import NAME, write_overview
from masscert.report.plain import bottom_line
from masscert.report.terminal import area_lines, print_report, waiver_lines
from masscert.report.words import alerts, headline, safe


def write_anew(report: Report, out: Path, suggest_waivers: bool) -> None:
    """The report of an audit or a merge."""
    if kept := keep_earlier(out, for_a_run=False):
        print(safe(kept))
    write_report(report, out)
    print_report(Console(highlight=False), report, out, waivers=suggest_waivers)


def rewrite(path: Path, out: Path | None, old: Path | None, suggest_waivers: bool = False) -> int:
    report, before = load_report(_file(path)), load_report(_file(old)) if old else None
    folder = out or _file(path).parent
    write_report(report, folder, with_json=False)
    lines = [bottom_line(report), *(text for text, _ in area_lines(report)), *alerts(report), headline(report)]
    lines += [text for text, _ in waiver_lines(report)] if suggest_waivers else []
    print(safe("\n".join([*lines, f"Wrote report.html, junit.xml and summary.md in {folder}"])))
    return _compare(before, report, old) if before else 0


def merge_reports(
    paths: Sequence[Path], out: Path, old: Path | None, require_whole: bool, suggest_waivers: bool = False
) -> int:
    reports = [(file, load_report(file)) for file in map(_file, paths)]
    before = load_report(_file(old)) if old else None
    for file, part in reports:
        # A merged report may grow in place, since it goes on holding all that it held.
        if not part.parts and file.resolve() == (out / "report.json").resolve():
            raise UsageError(f"the merged report would overwrite its part {file}. Give another folder as --out")
    report = merge([(_name(file), part) for file, part in reports], _suite, require_whole=require_whole)
    write_anew(report, out, suggest_waivers)
    if before is None:
        return report.exit_status
    if not (require_whole and lacks_scenarios(report)):
        return _compare(before, report, old)
    # Missing scenarios have an exit status of their own, so the incomplete verdict must not count as a regression.
    status = _compare(before, report.model_copy(update={"verdict": before.verdict}), old)
    print("Some scenarios are missing, and --require-whole asks for all. The comparison says nothing of those.")
    return status or EXIT_STATUS["incomplete"]


def overview(paths: Sequence[Path], out: Path) -> int:
    rows = write_overview([path if path.is_file() else path / "report.json" for path in paths], out)
    lines = [f"{row.verdict or 'NO REPORT':14} {row.folder}: {row.worst}" for row in rows]
    print(safe("\n".join([*lines, f"Wrote {out / NAME}"])))
    return 0 if all(row.report for row in rows) else 2


def _file(path: Path) -> Path:
    return path / "report.json" if path.is_dir() else path


def _name(file: Path) -> str:
    return (file.parent if file.name == "report.json" and file.parent.name else file).as_posix()


def _suite(role: str) -> list[str]:
    from masscert.suite.contents import scenario_ids

    return scenario_ids(role)


def _compare(before: Report, report: Report, old: Path | None) -> int:
    result, lines = compare(before, report), []
    for title, items in (
        ("Broke", result.broke),
        ("No longer tested", result.lost),
        ("No longer proven", result.lost_claims),
        ("Changed", result.changed),
        ("Fixed", result.fixed),
    ):
        lines += [f"{title}:", *(f"  {item}" for item in items)] if items else []
    print(safe("\n".join([*lines, f"{'A regression' if result.regressed else 'No regression'} since {old}."])))
    return int(result.regressed)
