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
    assert list(run.statuses.values()) == ["passed", "passed"], run.not_passed


def test_an_unmet_expectation_is_a_finding(tmp_path):
    run = own(tmp_path, example(), "--variation", "no-totals", "--timeout", 0.5)
    assert (run.status, run.rules) == (1, {"expected-message"})
    assert "TotalAffectedOrders(533) is absent, not 1" in run.output


SENT = "Given a mass cancel by all\n And 2 orders in its reach\n When we send it\n"
NAMED = """When we place order "a" to buy instrument 1
 And we send q:
   | ClOrdID               | {id}  |
   | MassCancelRequestType | 7     |
   | TransactTime          | {now} |
"""


@pytest.mark.parametrize(
    "steps",
    [
        f"{SENT} Then no order is affected",
        f"{NAMED} Then no order is affected",
        f"{SENT} Then the venue refuses it",
        f"{SENT} Then every order in its reach is suspended",
        f"{SENT} Then the orders are still working",
        f"{SENT} Then they trade",
        "Given a MassOrder at response level each\n And it adds 2 orders\n When we send the MassOrder\n"
        "Then the MassOrder is rejected, and nothing is applied",
        "Given 2 orders are resting\n Then the orders are gone",
    ],
)
def test_a_then_that_is_false_fails_the_scenario(tmp_path, steps):
    run = own(tmp_path, f"Feature: Ours\n Scenario: Ours\n {steps}\n")
    assert (run.status, run.rules, run.statuses["ours/ours"]) == (1, {"expected-outcome"}, "failed"), run.output
    assert {claim["status"] for claim in run.report["claims"]} == {"proven"}


def test_a_then_that_an_innocent_cause_made_false_is_tried_again(tmp_path):
    (tmp_path / "ours.feature").write_text(
        "Feature: Ours\n Scenario: Ours\n Given a mass cancel by security\n And orders inside and outside its reach\n"
        " When we send it\n Then every other order is untouched\n"
    )
    run = masscert(
        tmp_path, "run", "--features", "ours.feature", "-k", "ours/", "--variation", "supervision-cancels-once"
    )
    run.assert_clean()
    assert len(run.sent("client", "q")) == 3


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
