"""What the user's own scenarios expect."""

from masscert.judge.outcomes import Expectation
from masscert.judge.rules.registry import HELD, MUST, Area, Rulings, broken, rule

OWN_FEATURE = "Your feature file"


@rule("expected-message", MUST, Area.ANSWER, "C", source=OWN_FEATURE)
def expected_message(outcome: Expectation) -> Rulings:
    """A message that one of your own scenarios expects arrives."""
    return None if outcome.kind != "message" else broken("{}", outcome.unmet) if outcome.unmet else HELD


@rule("expected-outcome", MUST, Area.EFFECT, "C", source=OWN_FEATURE)
def expected_outcome(outcome: Expectation) -> Rulings:
    """Each Then of your own scenarios is true."""
    return broken("{}", outcome.unmet, kind=outcome.about.scenario) if outcome.kind == "outcome" else None
