"""What the user's own scenarios expect."""

from rule_cases import (
    HELD,
    SILENT,
    Fault,
    pin,
    run,
)

test_message = pin(
    "expected-message",
    came=(lambda: run("").mark("expected"), HELD),
    missing=(lambda: run("").here().mark("expected", "no {News} <55>"), Fault(says="no {News} <55>")),
    outcome=(lambda: run("").mark("unmet", "false"), SILENT),
)
test_outcome = pin(
    "expected-outcome",
    false=(lambda: run("").here().mark("unmet", "it is false"), Fault(says="it is false")),
    message=(lambda: run("").mark("expected", "none"), SILENT),
)


def test_each_scenario_has_its_own_fault():
    talk = run("").mark("scenario", "one").mark("unmet", "false").mark("scenario", "two").mark("unmet", "false")
    assert len({finding.signature for finding in talk.findings()}) == 2
