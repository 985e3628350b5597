"""The coverage plan. Each step plays its share of the plan, and shrinks the conversation that breaks a rule."""

from masscert.fixtures.scenario import Trial
from masscert.steps.words import WORDS
from masscert.strategies.targets import REQUESTS
from pytest_bdd import parsers, step

from masscert.suite.combinations import play_combinations


@step(parsers.parse("in each planned combination, a {kind:Kind} reaches the orders in its scope and no other", WORDS))
def planned(trial: Trial, kind: str) -> None:
    """A request that leaves the orders in the book is followed by one that cancels them."""
    trial.venue.claim_scope(*REQUESTS[kind], "any scope", cover=False)
    play_combinations(trial.venue, kind)


@step("on a book past 1,000 orders, each request reaches the orders in its scope and no other")
def largest(trial: Trial) -> None:
    """The orders are in one instrument. `limits.open_orders` can rule this out."""
    play_combinations(trial.venue, None)
