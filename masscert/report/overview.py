"""overview.html: a row for each of many reports. It joins no verdicts."""

import os
from collections.abc import Sequence
from pathlib import Path
from typing import NamedTuple
from urllib.parse import quote

from masscert.files import write_atomically
from masscert.fix import UsageError
from masscert.report.html import template
from masscert.report.model import Report
from masscert.report.plain import kill_switch, what_is_wrong, worst_first
from masscert.report.store import load_report
from masscert.report.words import verdict_word

NAME = "overview.html"


class Row(NamedTuple):
    folder: str
    # None if it could not be read, and then `worst` says why.
    report: Report | None
    worst: str
    link: str = ""
    verdict: str = ""
    kill_switch: str = ""


def _row(file: Path, out: Path) -> Row:
    try:
        report = load_report(file)
    except UsageError as error:
        return Row(str(file.parent), None, str(error))
    page = file.with_name("report.html")
    target = page if file.name == "report.json" and page.is_file() else file
    # "./" keeps a folder with a colon in its name from being read as a scheme.
    link = "./" + quote(os.fsencode(Path(os.path.relpath(target.resolve(), out.resolve())).as_posix()))
    labels = {"failed": "", "waived": "Waived: ", "warned": "Warning: "}
    worst = [
        labels[one.status] + what_is_wrong(one)
        for one in worst_first(report)[:1]
        if report.fails(one) or not report.problems
    ]
    said = next(iter(worst + report.problems), "No fault was found.")
    return Row(str(file.parent), report, said, link, verdict_word(report), kill_switch(report))


def write_overview(files: Sequence[Path], out: Path) -> list[Row]:
    rows = [_row(file, out) for file in files]
    write_atomically(out / NAME, template(NAME).render(rows=rows))
    return rows
