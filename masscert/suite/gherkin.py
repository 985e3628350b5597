"""Reads a .feature file, or says in one sentence why it cannot be read."""

import re
import tempfile
from collections import Counter
from functools import cache
from pathlib import Path

from pytest_bdd.exceptions import GherkinParseError
from pytest_bdd.feature import get_feature
from pytest_bdd.parser import Feature, Scenario, ScenarioTemplate

from masscert.fix import UsageError
from masscert.fix.values import shown
from masscert.suite.tracebacks import shown_path

_ID_TAG = "id."
_HEADING = re.compile(r"^\s*(?:Scenario|Scenario Outline|Scenario Template|Example):\s*(.*?)\s*$", re.MULTILINE)
# What a wiki or a word processor leaves in pasted text: the no-break spaces, and one that has no width.
_SPACES = str.maketrans(dict.fromkeys("\u00a0\u2007\u202f", " ") | {"\u200b": ""})


def slug(text: str) -> str:
    return re.sub(r"[^\w.+]+", "-", text).strip("-")


def name_of(template: ScenarioTemplate) -> str:
    tagged = (tag.removeprefix(_ID_TAG) for tag in sorted(template.tags) if tag.startswith(_ID_TAG))
    return next(tagged, slug(template.name.lower()))


@cache
def _copies() -> tempfile.TemporaryDirectory[str]:
    return tempfile.TemporaryDirectory(prefix="masscert-")


@cache
def _copy_of(name: str, text: str) -> Path:
    """pytest-bdd reads only files, and the user's own is left as it is."""
    path = Path(tempfile.mkdtemp(dir=_copies().name), name)
    path.write_text(text, "utf-8")
    return path


def read_text(path: Path) -> str:
    return path.read_text("utf-8-sig").translate(_SPACES)


def _parse(path: Path) -> Feature:
    cannot = f"{shown_path(path)} cannot be read as Gherkin"
    try:
        text = read_text(path)
        source = path if text == path.read_text("utf-8-sig") else _copy_of(path.name, text)
        return get_feature(str(source.parent), source.name, encoding="utf-8-sig")
    except UnicodeDecodeError:
        raise UsageError(f"{cannot}: it is not text in UTF-8.") from None
    except OSError as error:
        raise UsageError(f"{cannot}: {error.strerror}.") from None
    except KeyError:
        raise UsageError(f'{cannot}: it has no line that starts with "Feature:".') from None
    except GherkinParseError as error:
        line = shown("".join(text.split("\n")[error.line - 1 : error.line]).strip(), 60)
        raise UsageError(f'{cannot}: line {error.line}, "{line}", {_fault(error, text)}.') from None


def _fault(error: GherkinParseError, text: str) -> str:
    if "inconsistent cell count" in error.message:
        return "does not have as many cells as the row above it"
    if error.message.startswith("First step"):
        return "is the first step, and must start with Given, When or Then"
    if not re.search(r"^\s*Feature:", "\n".join(text.split("\n")[: error.line - 1]), re.MULTILINE):
        return 'comes before any line that starts with "Feature:"'
    return "is not a step, a row of a table or a heading that can stand there"


def read_feature(path: Path) -> list[ScenarioTemplate]:
    templates = list(_parse(path).scenarios.values())
    # pytest-bdd would keep one of them in silence.
    for name, count in (Counter(_HEADING.findall(read_text(path))) | Counter(map(name_of, templates))).items():
        if count > 1:
            raise UsageError(f"{shown_path(path)}: two scenarios are named {name!r}")
    if not templates:
        raise UsageError(f'{shown_path(path)} has no line that starts with "Scenario:".')
    return templates


def written_out(scenario: Scenario) -> list[str]:
    """Its steps with their tables, a line each."""
    lines = []
    for step in scenario.steps:
        lines.append(f"{step.keyword} {step.name}")
        rows = [[cell.value for cell in row.cells] for row in step.datatable.rows] if step.datatable else []
        widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
        lines += ["  | " + " | ".join(map(str.ljust, row, widths)) + " |" for row in rows]
    return lines
