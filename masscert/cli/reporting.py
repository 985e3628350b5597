"""`masscert report`."""

from collections.abc import Sequence
from pathlib import Path

from rich.console import Console

from masscert.fix import UsageError
from masscert.report import Report, load_report, write_report
from masscert.report.compare import compare
from masscert.report.merge import merge
from masscert.report.terminal import area_lines, print_report
from masscert.report.words import alerts, headline, safe


def rewrite(path: Path, out: Path | None, old: Path | None) -> int:
    report, before = load_report(_file(path)), load_report(_file(old)) if old else None
    folder = out or _file(path).parent
    write_report(report, folder, with_json=False)
    lines = [*(text for text, _ in area_lines(report)), *alerts(report), headline(report)]
    print(safe("\n".join([*lines, f"Wrote report.html, junit.xml and summary.md in {folder}"])))
    return _compare(before, report, old) if before else 0


def merge_reports(paths: Sequence[Path], out: Path, old: Path | None, require_whole: bool) -> int:
    reports = [(file, load_report(file)) for file in map(_file, paths)]
    before = load_report(_file(old)) if old else None
    for file, part in reports:
        # A merged report may grow in place, since it goes on holding all that it held.
        if not part.parts and file.resolve() == (out / "report.json").resolve():
            raise UsageError(f"the merged report would overwrite its part {file}. Give another folder as --out")
    report = merge([(_name(file), part) for file, part in reports], _suite, require_whole=require_whole)
    write_report(report, out)
    print_report(Console(highlight=False), report, out)
    return _compare(before, report, old) if before else report.exit_status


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
