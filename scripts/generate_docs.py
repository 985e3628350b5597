"""Write the parts of docs/ that come from the code.

With --measure, first run the reference venue and client, to see which scenarios exercise each rule.
"""

import importlib
import inspect
import json
import re
import subprocess
import sys
import tempfile
from pathlib import Path
from typing import Any, Literal, get_args, get_origin

from masscert.steps.words import CHOICES
from pydantic import BaseModel
from pytest_bdd.steps import step_function_context_registry

from masscert import steps
from masscert.cli.listing import effect_first, outlines, rule_rows
from masscert.judge import BASES
from masscert.profile import Profile
from masscert.profile.base import Secret
from masscert.report.store import report_schema
from masscert.report.words import AREA_MEANINGS

ROOT = Path(__file__).parent.parent
MARK = "<!-- scripts/generate_docs.py writes the rest of this page. -->\n"


def measure() -> dict[str, list[str]]:
    scenarios: dict[str, list[str]] = {}
    for role in ("venue", "client"):
        with tempfile.TemporaryDirectory() as out:
            command = [sys.executable, "-m", "masscert", "run", "--role", role, "--examples", "0", "--out", out]
            # The coverage plan puts nearly every rule to the test, so it would say nothing here.
            subprocess.run([*command, "--planned-orders", "0"], check=True, capture_output=True)
            for scenario in json.loads(Path(out, "report.json").read_text())["scenarios"]:
                for rule in scenario["rules"]:
                    scenarios.setdefault(rule, []).append(scenario["id"])
    return dict(sorted(scenarios.items()))


def table(heads: list[str], rows: list[list[str]]) -> str:
    lines = [heads, ["---"] * len(heads), *rows]
    return "".join(
        "| " + " | ".join(" ".join(cell.split()).replace("|", "\\|") for cell in line) + " |\n" for line in lines
    )


def rules() -> str:
    rows = effect_first(rule_rows())
    meanings = [[area, venue, AREA_MEANINGS["client"][area]] for area, venue in AREA_MEANINGS["venue"].items()]
    text = "\n" + table(["Area", "For a venue", "For a client"], meanings)
    text += "\nBasis: " + "; ".join(f"**{key}**, {meaning}" for key, meaning in BASES.items()) + ".\n"
    for side, title in (("both", "Either side"), ("venue", "The venue"), ("client", "The client")):
        cells = [
            [
                f"`{row['id']}`",
                row["area"],
                f"{row['level']}, {row['basis']}",
                row["since"],
                row["due"],
                row["source"],
                outlines(row["scenarios"], 2),
            ]
            for row in rows
            if row["side"] == side
        ]
        text += f"\n## {title}\n\n" + table(
            ["Rule", "Area", "Level, basis", "From", "What is due", "Source", "Scenarios"], cells
        )
    return text


def _as_written(phrase: str) -> str:
    """With the name of each word's type, which is what the table of words explains."""
    return re.sub(r"\{\w+:(\w+)\}", r"{\1}", phrase)


def step_reference() -> str:
    words = [[f"`{{{name}}}`", "; ".join(options)] for name, options in CHOICES.items()]
    text = "\n## Words\n\n" + table(["In a step", "Stands for one of"], words)
    for name in steps.MODULES:
        module = importlib.import_module(f"{steps.__name__}.{name}")
        phrases: dict[Any, list[str]] = {}
        for one in step_function_context_registry.values():
            if one.step_func.__module__ == module.__name__:
                phrases.setdefault(one.step_func, []).insert(0, f"`{_as_written(one.parser.name)}`")
        title, _, more = (inspect.getdoc(module) or "").partition(".")
        text += f"\n## {title}\n\n" + (f"{' '.join(more.split())}\n\n" if more.strip() else "")
        text += table(["Step", "Notes"], [[" or ".join(texts), one.__doc__ or ""] for one, texts in phrases.items()])
    return text


def _inside(annotation: Any) -> list[Any]:
    return [annotation, *(inner for argument in get_args(annotation) for inner in _inside(argument))]


def _keys(model: type[BaseModel], path: str, seen: set[type[BaseModel]]) -> list[list[str]]:
    rows = []
    # The keys of a base class have been listed already.
    inherited = {name for base in seen if base in model.__mro__[1:] for name in base.model_fields}
    for name, field in model.model_fields.items():
        if name in inherited:
            continue
        parts = _inside(field.annotation)
        inner = next(
            (part for part in parts if inspect.isclass(part) and issubclass(part, BaseModel) and part is not Secret),
            None,
        )
        choices = [f"`{word}`" for part in parts if get_origin(part) is Literal for word in get_args(part)]
        about = (field.description or "") + (f" Values: {', '.join(choices)}." if 0 < len(choices) < 12 else "")
        simple = isinstance(field.default, str | int | float) or type(field.default).__name__ == "Decimal"
        default = (
            "required" if field.is_required() else f"`{json.dumps(field.default, default=float)}`" if simple else ""
        )
        if inner is None or about:
            rows.append([f"`{path}{name}`", default, about])
        if inner and inner not in seen:
            seen.add(inner)
            step = {list: "[]", dict: ".NAME"}.get(get_origin(field.annotation), "")
            rows += _keys(inner, f"{path}{name}{step}.", seen)
    return rows


def profile_keys() -> str:
    return "\n" + table(["Key", "Default", "Meaning"], _keys(Profile, "", set()))


def pages() -> dict[Path, str]:
    docs = ROOT / "docs"
    rendered = {docs / "report.schema.json": report_schema()}
    for name, rest in (("rules.md", rules), ("steps.md", step_reference), ("profile.md", profile_keys)):
        rendered[docs / name] = (docs / name).read_text("utf-8").partition(MARK)[0] + MARK + rest()
    return rendered


if __name__ == "__main__":
    if "--measure" in sys.argv:
        lines = (f"{json.dumps(rule)}: {json.dumps(ids)}" for rule, ids in measure().items())
        (ROOT / "fixtures" / "rule_scenarios.json").write_text("{\n" + ",\n".join(lines) + "\n}\n")
    for page, content in pages().items():
        page.write_text(content, "utf-8")
