"""A report on disk."""

import json
from pathlib import Path

from pydantic import ValidationError

from masscert.files import write_atomically
from masscert.fix import UsageError
from masscert.report.html import render_html
from masscert.report.junit import render_junit
from masscert.report.markdown import render_markdown
from masscert.report.model import Report

RENDERINGS = {"report.html": render_html, "junit.xml": render_junit, "summary.md": render_markdown}


def write_report(report: Report, folder: Path, *, with_json: bool = True) -> None:
    if with_json:
        write_atomically(
            folder / "report.json", json.dumps(report.model_dump(mode="json"), separators=(",", ":")) + "\n"
        )
    for name, render in RENDERINGS.items():
        write_atomically(folder / name, render(report))


def load_report(path: str | Path) -> Report:
    try:
        data = json.loads(Path(path).read_bytes())
    except OSError as error:
        raise UsageError(f"cannot read {path}: {error.strerror}") from None
    except (ValueError, RecursionError) as error:
        raise UsageError(f"{path} is not JSON: {error}") from None
    return report_from(data, str(path))


def report_from(data: object, path: str) -> Report:
    if not isinstance(data, dict) or "format" not in data:
        raise UsageError(f'{path} is not a masscert report: it has no "format"')
    if data["format"] != 1:
        raise UsageError(f"{path} has format {data['format']!r}, and this masscert reads format 1; upgrade it")
    try:
        return Report.model_validate(data)
    except ValidationError as error:
        first = error.errors()[0]
        raise UsageError(
            f"{path} is not a masscert report: {'.'.join(map(str, first['loc']))}: {first['msg']}"
        ) from None


def report_schema() -> str:
    schema = {"$schema": "https://json-schema.org/draft/2020-12/schema", **Report.model_json_schema()}
    return json.dumps(schema, indent=1) + "\n"
