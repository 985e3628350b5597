"""A vendor's own steps and tests, in Python."""

import os
import re
import subprocess
import sys
from pathlib import Path

import pytest
from harness import ROOT, live_orders, masscert, reference_profile, save, venue

MANUAL = (ROOT / "docs" / "writing.md").read_text()
FILES = dict(re.findall(r"Save this as\s+`([\w.]+)`:\n\n```\w+\n(.*?)```", MANUAL, re.S))


def write(folder, files):
    for name, text in files.items():
        (folder / name).parent.mkdir(exist_ok=True)
        (folder / name).write_text(text)


@pytest.mark.parametrize("command", re.findall(r"```sh\n(.*?)\n```", MANUAL))
def test_each_example_of_the_manual_passes(tmp_path, command):
    write(tmp_path, FILES)
    environment = os.environ | {"PATH": f"{Path(sys.executable).parent}:{os.environ['PATH']}"}
    done = subprocess.run(command.split(), cwd=tmp_path, env=environment, capture_output=True, text=True, timeout=120)
    due = "2 scenarios: 2 passed" if "test_ours" in command else "1 scenario: 1 passed"
    assert (done.returncode, due in done.stdout) == (0, True), done.stdout + done.stderr


STEPS = """from pytest_bdd import given, parsers, then
from helper import total_of


@then(parsers.parse("the last report counts {total:d} orders"))
def counts(counterparty, total):
    assert total_of(counterparty.received("r")[-1]) == total


@then("our step has a bug")
def bug(counterparty):
    return counterparty.received("r")[5]


@given("our step places an order", target_fixture="ours")
def place(counterparty):
    return counterparty.place("sell", 2, {"TimeInForce": 1}, name="mine")


@then("our step finds it cancelled")
def cancelled(counterparty, ours):
    assert counterparty.state(ours) == "cancelled"
"""
SENT = "Given a mass cancel by all\n And 2 orders in its reach\n When we send it\n"
FEATURE = f"""Feature: Ours
 Scenario: true\n {SENT} Then the last report counts 2 orders
 Scenario: false\n {SENT} Then the last report counts 3 orders
 Scenario: bug\n {SENT} Then our step has a bug
 Scenario: mixed\n Given our step places an order\n And a mass cancel by all\n When we send it
  Then our step finds it cancelled\n And order "mine" is cancelled\n And every order in its reach is cancelled
"""


def test_a_failed_assert_fails_the_scenario_and_any_other_exception_is_an_error(tmp_path):
    helper = "def total_of(report):\n    return int(report[533])\n"
    write(tmp_path, {"ours.feature": FEATURE, "mine/steps.py": STEPS, "mine/helper.py": helper})
    run = masscert(tmp_path, "run", "--features", "ours.feature", "--steps", "mine", "-k", "ours/")
    assert run.statuses == {"ours/true": "passed", "ours/false": "failed", "ours/bug": "error", "ours/mixed": "passed"}
    assert (run.status, run.rules, run.report["left_behind"]) == (1, {"expected-outcome"}, [])
    assert run.report["scenarios"][1]["failed_step"] == "Then the last report counts 3 orders"
    assert "mine/steps.py:7: assert 2 == 3" in run.report["findings"][0]["message"]
    assert run.not_passed["ours/bug"] == "error: mine/steps.py:12 raised IndexError: list index out of range"


@pytest.mark.parametrize(
    ("text", "words"),
    [
        (None, "steps.py is not a .py file"),
        ("def broken(:\n", "steps.py:1 is not valid Python"),
        ("\nimport nothing_of_the_kind\n", "steps.py:2 raised ModuleNotFoundError"),
    ],
)
def test_steps_that_cannot_be_loaded_stop_the_run(tmp_path, text, words):
    write(tmp_path, {"steps.py": text} if text else {})
    run = masscert(tmp_path, "run", "--steps", "steps.py")
    assert (run.status, words in run.output, run.out.exists()) == (2, True, False), run.output


TESTS = """import pytest
from hypothesis import given, settings, strategies as st


def test_leaves_its_orders(counterparty):
    assert counterparty.state(counterparty.place()) == "working"


def test_asserts_nothing_of_the_total(counterparty):
    counterparty.place()
    counterparty.send("q", {"MassCancelRequestType": 7})


def test_false(counterparty):
    assert counterparty.state(counterparty.place()) == "cancelled"


@pytest.mark.skip(reason="not yet")
def test_skipped(counterparty):
    pass


@settings(max_examples=30, deadline=None, derandomize=True)
@given(count=st.integers(1, 9))
def test_shrinks(counterparty, count):
    for _ in range(count):
        counterparty.place()
    assert len(counterparty.received("ExecutionReport")) < 3
"""


def test_a_test_against_a_live_gateway_is_judged_and_reported_and_leaves_no_order(tmp_path):
    write(tmp_path, {"test_ours.py": TESTS})
    profile = reference_profile()
    with venue(profile, defects=["total-off-by-one"]) as server:
        path = save(tmp_path, profile, server.port)
        run = masscert(tmp_path, "run", path, "--steps", "test_ours.py", "-k", "test_ours/")
        assert live_orders(server) == []
    assert run.statuses == {
        "test_ours/test_leaves_its_orders": "passed",
        "test_ours/test_asserts_nothing_of_the_total": "failed",
        "test_ours/test_false": "failed",
        "test_ours/test_skipped": "not_tested",
        "test_ours/test_shrinks": "failed",
    }
    assert (run.status, run.rules) == (1, {"total-affected-true", "expected-outcome"})
    assert any("count=3" in finding["message"] for finding in run.report["findings"])
