"""A vendor's own .feature files."""

import re

import pytest
from harness import ONE, ROOT, masscert
from masscert.steps.phrases import PHRASES, readings

from masscert import features


def own(tmp_path, text, *more):
    (tmp_path / "ours.feature").write_text(text, encoding="utf-8")
    return masscert(tmp_path, "run", "--features", "ours.feature", "-k", f"ours/ or {ONE}", *more)


def example():
    return re.search(r"```gherkin\n(.*?)```", (ROOT / "docs" / "ci.md").read_text(), re.S)[1]


def test_the_example_in_the_manual_appears_in_the_same_report(tmp_path):
    run = own(tmp_path, "\ufeff" + example().replace("\n", "\r\n"))
    run.assert_clean()
    assert list(run.statuses.values()) == ["passed", "passed"]


def test_an_unmet_expectation_is_a_finding(tmp_path):
    run = own(tmp_path, example(), "--variation", "no-totals", "--timeout", 0.5)
    assert (run.status, run.rules) == (1, {"expected-message"})
    assert "TotalAffectedOrders(533) is absent, not 1" in run.output


@pytest.mark.parametrize(
    ("steps", "status", "words"),
    [
        ("When we dance", 3, "Step definition is not found"),
        ("When we send q:\n | Symbl | A |", 3, "Did you mean Symbol?"),
        ('When we cancel order "a"', 3, 'no earlier step placed an order "a"'),
        ("When we send it", 3, "no earlier step prepared a request"),
        ("Then the book agrees", 0, "it put no rule to the test"),
        ("Then the book agrees\n Scenario: Ours\n Then the book agrees", 2, "two scenarios are named 'Ours'"),
        ("Then the book agrees\n nonsense\n Feature: again", 2, "cannot be read as Gherkin"),
    ],
)
def test_a_mistake_in_a_feature_is_no_pass_and_no_finding(tmp_path, steps, status, words):
    run = own(tmp_path, f"Feature: Ours\n Scenario: Ours\n {steps}\n")
    assert (run.status, words in run.output) == (status, True), run.output


def test_every_feature_is_listed_and_each_step_has_one_meaning_and_is_used(tmp_path):
    folder = ROOT / "features"
    assert {str(path.relative_to(folder).with_suffix("")) for path in folder.glob("*/*.feature")} == set(features.ORDER)
    used = set()
    for role in ("venue", "client"):
        run = masscert(tmp_path, "run", "--role", role, "--examples", 0, "--fix", "4.3")
        for step in (step for scenario in run.report["scenarios"] for step in scenario["steps"]):
            ((phrase, _),) = readings(step.partition(" ")[2])
            used.add(phrase.text)
    assert {phrase.function.__module__ for phrase in PHRASES if phrase.text not in used} == {"masscert.steps.general"}
