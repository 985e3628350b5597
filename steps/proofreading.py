"""Reads the user's own features before the run, so that a mistake in one stops it before any order is placed."""

import difflib
import itertools
import re
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any, get_args

import pytest
from masscert.steps.words import CHOICES
from masscert.strategies.moves import PLACEHOLDER, details_of
from pytest_bdd.parser import Scenario, Step
from pytest_bdd.steps import StepFunctionContext, step_function_context_registry

from masscert.fix import UsageError
from masscert.profile import Profile
from masscert.profile.kinds import STANDARD_KINDS
from masscert.profile.model import Recovery
from masscert.reference.variations import VARIATIONS
from masscert.suite.collection import is_ours
from masscert.suite.gherkin import read_feature, read_text
from masscert.suite.plugin import SUITE
from masscert.suite.tables import Row, group_of, message_name, read_entries, read_rows
from masscert.suite.tracebacks import shown_path

_MOST_SHOWN = 20
_KEYWORDS = ("Given", "When", "Then", "And", "But", "Scenario:", "Background:", "Examples:", "Rule:")
_ARGUMENT = re.compile(r"\{(\w+)(?::(\w+))?\}")


def pytest_sessionstart(session: pytest.Session) -> None:
    """With workers, this process collects nothing, and a worker cannot stop the run."""
    if getattr(session.config.option, "tx", None) and not hasattr(session.config, "workerinput"):
        given = [Path(argument.partition("::")[0]) for argument in session.config.args]
        found = (one for path in given for one in (sorted(path.rglob("*.feature")) if path.is_dir() else [path]))
        _proofread(
            session.config, [path for path in found if path.suffix == ".feature" and not is_ours(path.resolve())]
        )


@pytest.hookimpl(tryfirst=True)
def pytest_collection_finish(session: pytest.Session) -> None:
    if not hasattr(session.config, "workerinput"):
        _proofread(session.config, session.config.stash[SUITE].own_features)


def _proofread(config: pytest.Config, paths: Iterable[Path]) -> None:
    suite = config.stash[SUITE]
    mistakes = list(dict.fromkeys(mistake for path in paths for mistake in _mistakes(path, suite.profile)))
    if mistakes:
        more = [f"There are {len(mistakes) - _MOST_SHOWN} more."] * (len(mistakes) > _MOST_SHOWN)
        pytest.exit("\n".join(mistakes[:_MOST_SHOWN] + more), 2)


def _mistakes(path: Path, profile: Profile) -> list[str]:
    try:
        templates = read_feature(path)
    except UsageError as error:
        return [str(error)]
    reader = _Reader(profile)
    descriptions = [
        one.description for template in templates for one in (template, template.feature, template.rule) if one
    ]
    reader.read_descriptions(read_text(path), descriptions)
    for template in templates:
        for example in [one for examples in template.examples for one in examples.as_contexts()] or [{}]:
            reader.read(template.render(example))
    return [f"{shown_path(path)}:{line}: {text}" for line, text in sorted(reader.mistakes, key=lambda one: one[0])]


def _nearest(text: str, known: Iterable[str]) -> str:
    return max(known, key=lambda one: difflib.SequenceMatcher(None, text.lower(), one.lower()).ratio(), default="")


def _spellings(phrase: str, text: str) -> Iterator[str]:
    """A phrase with each choice of its words, and with the names and numbers of the step that was mistyped."""
    samples = {
        "Count": re.findall(r"\b[0-9]+\b", text)[:1] or ["1"],
        "Name": re.findall(r'"([^"]*)"', text)[:1] or ["a"],
        "FixName": re.findall(r"\b[A-Z][a-z]+[A-Z]\w+(?:\(\w+\))?", text)[:1] or ["NAME"],
        "Details": [""],
        "Hurry": [""],
    }
    pieces = _ARGUMENT.split(phrase)
    words = [
        (CHOICES | samples).get(kind, [f"{{{name}}}"]) for name, kind in zip(pieces[1::3], pieces[2::3], strict=True)
    ]
    for chosen in itertools.product(*words):
        yield "".join(itertools.chain(*zip(pieces[::3], [*chosen, ""], strict=True)))


class _Reader:
    def __init__(self, profile: Profile) -> None:
        self._dictionary = profile.terms.dictionary
        self._definitions = list(step_function_context_registry.values())
        self._known = {
            "order_kind": ("kind of order", [*STANDARD_KINDS, *profile.terms.kinds]),
            "style": ("style", list(VARIATIONS.quirks)),
            "behaviour": ("recovery behaviour", list(get_args(Recovery))),
        }
        # The names that the scenario's steps have given so far. None once a step of the user's own may have given any.
        self._names: set[str] | None = set()
        self.mistakes: list[tuple[int, str]] = []

    @contextmanager
    def _at(self, line: int) -> Iterator[None]:
        try:
            yield
        except UsageError as error:
            self.mistakes.append((line, str(error)))

    def read_descriptions(self, text: str, descriptions: list[str]) -> None:
        """Gherkin takes a line with a mistyped keyword for free text, and so would drop the step in silence."""
        free = {line.strip() for description in descriptions for line in description.splitlines()}
        for number, line in enumerate(map(str.strip, text.split("\n")), 1):
            first, _, rest = line.partition(" ")
            near = difflib.get_close_matches(first.capitalize(), _KEYWORDS, n=1, cutoff=0.7) if line in free else []
            is_step = any(definition.parser.is_matching(rest) for definition in self._definitions if near)
            if near and (is_step or (near[0].endswith(":") and ":" in line[: len("Scenario Template :")])):
                self.mistakes.append(
                    (number, f'"{first}" is not a keyword of Gherkin here. The nearest is "{near[0]}"')
                )

    def read(self, scenario: Scenario) -> None:
        self._names = set()
        if not scenario.steps:
            self.mistakes.append((scenario.line_number, f'the scenario "{scenario.name}" has no step'))
        for step in scenario.steps:
            with self._at(step.line_number):
                self._read_step(step)

    def _read_step(self, step: Step) -> None:
        matching = [one for one in self._definitions if one.parser.is_matching(step.name)]
        usable = [one for one in matching if one.type in (None, step.type)]
        if not usable:
            self._names = None
            raise UsageError(self._why_unknown(step, matching))
        if not all(one.step_func.__module__.startswith("masscert.steps.") for one in usable):
            self._names = None
            return
        if step.docstring is not None or step.name.endswith(":") != bool(step.datatable):
            needs = "needs a table under it" if step.name.endswith(":") else "takes no table or text under it"
            raise UsageError(f'the step "{step.name}" {needs}{self._with_colon(step)}')
        self._read_arguments(step, usable[0].parser.parse_arguments(step.name) or {})

    def _with_colon(self, step: Step) -> str:
        spellings = (f"{step.name}:", f"{step.name} with:") if step.datatable else ()
        known = (text for text in spellings if any(one.parser.is_matching(text) for one in self._definitions))
        return next((f'. With a table, write "{text}"' for text in known), "")

    def _why_unknown(self, step: Step, matching: list[StepFunctionContext]) -> str:
        if matching:
            return f'the step "{step.name}" is defined only as a {str(matching[0].type).capitalize()}'
        phrases = (text for one in self._definitions for text in _spellings(one.parser.name, step.name))
        return f'there is no step "{step.name}". The nearest is "{_nearest(step.name, phrases)}"'

    def _read_arguments(self, step: Step, arguments: dict[str, Any]) -> None:
        self._define(arguments.get("new_order"))
        if "order" in arguments:
            self._use(arguments["order"])
        if arguments.get("number") == 0:
            raise UsageError("instruments count from 1")
        if "message" in arguments:
            message_name(self._dictionary, arguments["message"])
        if "group" in arguments:
            group_of(self._dictionary, arguments["group"])
        if "field" in arguments:
            self._read_values(read_rows(self._dictionary, [[arguments["field"], arguments["value"]]]), to_send=False)
        details = details_of(arguments.get("details", ""))
        if "id_of" in details:
            self._use(details["id_of"])
        kind = details.get("kind")
        for key, name in (arguments | ({"order_kind": kind} if kind else {})).items():
            if key in self._known and name not in self._known[key][1]:
                what, known = self._known[key]
                # Another profile may define a kind that this one does not, so only a near miss is a mistake.
                if key != "order_kind" or difflib.get_close_matches(name, known, cutoff=0.8):
                    raise UsageError(f'there is no {what} "{name}". The nearest is "{_nearest(name, known)}"')
        if step.datatable:
            self._read_table(step, entries="group" in arguments)

    def _read_table(self, step: Step, *, entries: bool) -> None:
        assert step.datatable
        to_send = step.name.lower().startswith(("we send ", "we place "))
        heads = [cell.value for cell in step.datatable.rows[0].cells]
        for place, row in enumerate(step.datatable.rows):
            cells = [cell.value for cell in row.cells]
            with self._at(row.location.line):
                if not cells[-1] and step.name.lower().startswith("we do not receive "):
                    raise UsageError("no field is empty, so this step could not fail. Try {absent} or {any}")
                if not entries:
                    self._read_values(read_rows(self._dictionary, [cells], to_send=to_send), to_send=to_send)
                elif place == 0:
                    read_entries(self._dictionary, [heads])
                elif not any(line == step.datatable.location.line for line, _ in self.mistakes):
                    self._read_values(read_entries(self._dictionary, [heads, cells])[0], to_send=False)

    def _read_values(self, rows: list[Row], *, to_send: bool) -> None:
        for value in (part for row in rows for part in row.value.parts() if part.form == "placeholder"):
            match = PLACEHOLDER.fullmatch(value.text)
            assert match
            if to_send and match["mint"]:
                self._define(match["mint"])
            elif name := match["order"] or match["mint"]:
                self._use(name)
            elif not to_send and match["hex"] is None:
                raise UsageError(f"{value.text} makes a new value, so no message can have it. Try {{any}}")

    def _define(self, name: str | None) -> None:
        if name and self._names is not None:
            self._names.add(name)

    def _use(self, name: str) -> None:
        if self._names is not None and name not in self._names:
            near = f'. The nearest is "{_nearest(name, sorted(self._names))}"' if self._names else ""
            raise UsageError(f'no earlier step placed an order "{name}", or made an id of that name{near}')
