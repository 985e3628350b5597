"""`masscert report`."""

from pathlib import Path

from masscert.report import load_report, write_report
from masscert.report.compare import compare
from masscert.report.terminal import area_lines
from masscert.report.words import alerts, headline, safe


def rewrite(path: Path, out: Path | None, old: Path | None) -> int:
    report, before = load_report(path), load_report(old) if old else None
    folder = out or path.parent
    write_report(report, folder, with_json=False)
    lines = [*(text for text, _ in area_lines(report)), *alerts(report), headline(report)]
    lines.append(f"Wrote report.html, junit.xml and summary.md in {folder}")
    if before is None:
        print(safe("\n".join(lines)))
        return 0
    result = compare(before, report)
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
