"""The bundled features are the specification, and their steps are ordinary pytest-bdd definitions."""

import importlib
import re

import pytest
from harness import ROOT, masscert
from pytest_bdd.steps import step_function_context_registry

from masscert import features, steps
from masscert.fix import standard
from masscert.suite.contents import scenario_ids
from masscert.suite.gherkin import read_feature, written_out

FOLDER = ROOT / "features"
NAMES = [*features.ORDER, features.SEARCH]
TEMPLATES = [template for name in NAMES for template in read_feature(FOLDER / f"{name}.feature")]
SCENARIOS = [
    template.render(example)
    for template in TEMPLATES
    for example in [one for examples in template.examples for one in examples.as_contexts()] or [{}]
]


def test_every_feature_is_listed():
    assert {str(path.relative_to(FOLDER).with_suffix("")) for path in FOLDER.glob("*/*.feature")} == set(NAMES)


def test_each_step_has_one_definition():
    for name in steps.pytest_plugins:
        importlib.import_module(name)
    parsers = [one.parser for one in step_function_context_registry.values()]
    texts = {step.name for scenario in SCENARIOS for step in scenario.steps}
    assert {text for text in texts if sum(parser.is_matching(text) for parser in parsers) != 1} == set()
    assert not any(parser.is_matching("anything at all") for parser in parsers)


def test_each_scenario_stands_under_a_rule_that_gives_its_source():
    assert [one.name for one in TEMPLATES if not (one.rule and re.search(r"\w \[.+\]$", one.rule.name))] == []


@pytest.mark.parametrize("msg_type", ["r", "BZ", "DJ", "DK"])
def test_each_top_level_field_and_component_is_named_in_a_step_about_its_message(msg_type):
    dictionary, named = standard("latest"), ""
    title = f"{dictionary.message_name(msg_type)}({msg_type})"
    for scenario in SCENARIOS:
        about = False
        for line in written_out(scenario):
            # The steps that go on about "its" groups and fragments are about the same message.
            about = title in line or (about and bool(re.match(r" +\||And (its|each) ", line)))
            named += line if about else ""
    keys = [key for key, *_ in dictionary.table["messages"][msg_type][1]]
    names = [dictionary.label(key) if isinstance(key, int) else key for key in keys]
    missing = [name for name in names if not re.search(rf"(\| |its ){re.escape(name)}[ ,]", named)]
    # That one numbers the messages of a feed, and has no use in order entry.
    assert missing == ["ApplicationSequenceControl"] * (msg_type == "DK")


def test_the_scenario_ids_of_the_last_release_remain():
    released = (ROOT / "tests" / "formats" / "0.2.0" / "scenario-ids.txt").read_text().split()
    assert set(released) - {*scenario_ids("venue"), *scenario_ids("client")} == set()


def test_the_readme_shows_a_real_scenario():
    shown = re.search(r"```gherkin\n(.*?)```", (ROOT / "README.md").read_text(), re.S)[1]
    assert any(shown.split("\n", 1)[1].split() == " ".join(written_out(one)).split() for one in SCENARIOS)


@pytest.mark.parametrize(
    ("defect", "scenario", "step"),
    [
        ("total-off-by-one", "mass_cancel/accepted", "Then we receive OrderMassCancelReport(r):"),
        (
            "total-off-by-one",
            "mass_action/scope[cancel-all]",
            "Then we receive an accepting OrderMassActionReport(BZ) with:",
        ),
        ("no-report", "mass_cancel/accepted", "Then we receive OrderMassCancelReport(r):"),
        ("no-execution-reports", "mass_cancel/scope[all]", "And each of them gets its own ExecutionReport(8)"),
        ("reports-but-keeps", "mass_cancel/accepted", 'And order "a" is cancelled'),
        ("double-execution-reports", "mass_cancel/scope[all]", "And each of them gets its own ExecutionReport(8)"),
        ("ignores-side", "mass_cancel/side-filter[all-buy]", "And every other order is untouched"),
    ],
)
def test_the_step_that_describes_the_fault_is_the_one_that_fails(tmp_path, defect, scenario, step):
    run = masscert(tmp_path, "run", "--defect", defect, "-k", scenario)
    assert [(one["status"], one["failed_step"]) for one in run.report["scenarios"]] == [("failed", step)]
    assert (len(run.rules), step in run.output) == (1, True), run.output
    assert step.replace('"', "&#34;") in (run.out / "report.html").read_text().partition("Failed step")[2][:200]


def test_the_terminal_names_the_step_of_a_scenario_that_fails_after_the_run_has_gone_on(tmp_path):
    run = masscert(tmp_path, "run", "--defect", "no-report", "-k", "mass_cancel/scope")
    failed = [one for one in run.report["scenarios"] if one["status"] == "failed"]
    assert len(failed) == 12
    assert [one["id"] for one in failed if run.output.count(f"{one['id']}  (at: {one['failed_step']})") != 1] == []
