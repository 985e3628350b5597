"""Collects .feature files as pytest items, and gives each scenario its stable id."""

import re
import types
from collections import Counter
from pathlib import Path
from typing import Any

import pytest
from pytest_bdd import scenario as bind
from pytest_bdd.exceptions import GherkinParseError
from pytest_bdd.feature import get_feature
from pytest_bdd.parser import ScenarioTemplate

from masscert import features
from masscert.fix import UsageError
from masscert.profile.kinds import STANDARD_KINDS
from masscert.report.model import Scenario

SCENARIO = pytest.StashKey[Scenario]()
OWN_KINDS = pytest.StashKey[list[str]]()
_ID_TAG = "id."
_HEADING = re.compile(r"^\s*(?:Scenario|Scenario Outline|Scenario Template|Example):\s*(.*?)\s*$", re.MULTILINE)


def _slug(text: str) -> str:
    return re.sub(r"[^\w.+]+", "-", text).strip("-")


def is_ours(path: Path) -> bool:
    return path.parent.parent.name == "features" and f"{path.parent.name}/{path.stem}" in features.ORDER


class FeatureFile(pytest.Module):
    """A feature file, seen as a module with one test function for each scenario."""

    def _getobj(self) -> types.ModuleType:
        module = types.ModuleType(self.path.stem)
        for template in read_feature(self.path):
            if is_ours(self.path):
                _list_kinds(template, self.config.stash[OWN_KINDS])
            function: Any = bind(str(self.path), template.name, encoding="utf-8-sig")(lambda: None)
            function.template = template
            setattr(module, f"test_{_name(template).replace('-', '_')}", function)
        return module

    def istestfunction(self, obj: object, name: str) -> bool:
        return hasattr(obj, "template")


def _list_kinds(template: ScenarioTemplate, own: list[str]) -> None:
    """An outline over the kinds of order also takes the venue's own."""
    for examples in template.examples:
        if examples.example_params == ["order kind"]:
            examples.examples[len(STANDARD_KINDS) :] = [[name] for name in own]


def read_feature(path: Path) -> list[ScenarioTemplate]:
    try:
        templates = list(get_feature(str(path.parent), path.name, encoding="utf-8-sig").scenarios.values())
        names = _HEADING.findall(path.read_text("utf-8-sig"))
    except (GherkinParseError, UnicodeDecodeError, OSError, KeyError) as error:
        raise UsageError(f"{path} cannot be read as Gherkin in UTF-8: {error}") from None
    # pytest-bdd would keep one of them in silence.
    for name, count in (Counter(names) | Counter(map(_name, templates))).items():
        if count > 1:
            raise UsageError(f"{path}: two scenarios are named {name!r}")
    return templates


def _name(template: ScenarioTemplate) -> str:
    return next(
        (tag.removeprefix(_ID_TAG) for tag in template.tags if tag.startswith(_ID_TAG)), _slug(template.name.lower())
    )


def describe(item: pytest.Function) -> Scenario:
    template: ScenarioTemplate = item.function.template
    example = item.callspec.params["_pytest_bdd_example"] if hasattr(item, "callspec") else {}
    assert isinstance(example, dict)
    rendered = template.render(example)
    stem = _slug(item.path.stem)
    tags = {mark.name for mark in item.iter_markers()} - {"parametrize", "usefixtures"}
    return Scenario(
        id=f"{stem}/{_name(template)}" + (f"[{_slug('-'.join(example.values()))}]" if example else ""),
        name=rendered.name,
        feature=template.feature.name,
        tags=sorted(tags),
        steps=[f"{step.keyword} {step.name}" for step in rendered.steps],
    )


def rank(item: pytest.Item) -> int:
    """Our features run in a set order, the plainest first. The user's come after them."""
    key = f"{item.path.parent.name}/{item.path.stem}"
    return features.ORDER.index(key) if is_ours(item.path) else len(features.ORDER)
