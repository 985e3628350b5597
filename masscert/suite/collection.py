"""Collects .feature files as pytest items, and gives each scenario its stable id."""

import types
from pathlib import Path
from typing import Any

import pytest
from pytest_bdd import scenario as bind
from pytest_bdd.parser import ScenarioTemplate

from masscert import features
from masscert.profile import Profile
from masscert.profile.filters import ACCOUNT
from masscert.profile.kinds import STANDARD_KINDS
from masscert.report.model import Scenario
from masscert.suite.gherkin import name_of, read_feature, slug, written_out

SCENARIO = pytest.StashKey[Scenario]()
PROFILE = pytest.StashKey[Profile]()


_OURS = [*features.ORDER, features.SEARCH]


def feature_key(path: Path) -> str:
    return f"{path.parent.name}/{path.stem}"


def is_ours(path: Path) -> bool:
    return path.parent.parent.name == "features" and feature_key(path) in _OURS


def is_search(path: Path) -> bool:
    return is_ours(path) and feature_key(path) == features.SEARCH


class FeatureFile(pytest.Module):
    """A feature file, seen as a module with one test function for each scenario."""

    def _getobj(self) -> types.ModuleType:
        module = types.ModuleType(self.path.stem)
        for template in read_feature(self.path):
            if is_ours(self.path):
                _add_own_examples(template, self.config.stash[PROFILE])
            function: Any = bind(template.feature.filename, template.name, encoding="utf-8-sig")(lambda: None)
            function.template = template
            setattr(module, f"test_{name_of(template).replace('-', '_')}", function)
        return module

    def istestfunction(self, obj: object, name: str) -> bool:
        return hasattr(obj, "template")


def _add_own_examples(template: ScenarioTemplate, profile: Profile) -> None:
    """An outline over the kinds of order, or over filters, also takes the venue's own."""
    for examples in template.examples:
        if examples.example_params == ["order kind"]:
            own = [name for name in profile.terms.kinds if name not in STANDARD_KINDS]
            examples.examples[len(STANDARD_KINDS) :] = [[name] for name in own]
        elif examples.example_params[-1:] == ["filter"]:
            rows = [row[:-1] for row in examples.examples if row[-1] == ACCOUNT]
            examples.examples[:] = [[*row, name] for name in dict.fromkeys([ACCOUNT, *profile.filters]) for row in rows]


def describe(item: pytest.Function) -> Scenario:
    template: ScenarioTemplate = item.function.template
    example = item.callspec.params["_pytest_bdd_example"] if hasattr(item, "callspec") else {}
    assert isinstance(example, dict)
    rendered = template.render(example)
    stem = slug(item.path.stem)
    return Scenario(
        id=f"{stem}/{name_of(template)}" + (f"[{slug('-'.join(example.values()))}]" if example else ""),
        name=rendered.name,
        feature=template.feature.name,
        requirement=template.rule.name if template.rule else "",
        tags=_tags(item),
        gherkin=written_out(rendered),
        steps=[f"{step.keyword} {step.name}" for step in rendered.steps],
    )


def describe_test(item: pytest.Function) -> Scenario:
    """A pytest test of the user's own is a scenario of one step."""
    path = item.nodeid.partition("::")[2].replace("::", ".")
    title = (item.function.__doc__ or "").strip().partition("\n")[0]
    stem = slug(item.path.stem)
    return Scenario(
        id=f"{stem}/{path}", name=title or path, feature=item.path.name, tags=_tags(item), steps=[item.name]
    )


def _tags(item: pytest.Item) -> list[str]:
    return sorted({mark.name for mark in item.iter_markers()} - {"parametrize", "usefixtures"})


def rank(item: pytest.Item) -> int:
    """Our features run in a set order, the plainest first. The user's come after them."""
    return _OURS.index(feature_key(item.path)) if is_ours(item.path) else len(_OURS)
