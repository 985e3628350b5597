"""Filters of the venue's own, and the risk desk. A filter is described in `[filters.NAME]`, and claimed in
`supports.filters`."""

from masscert.fixtures.scenario import Trial
from masscert.steps.words import WORDS
from pytest_bdd import parsers, step

from masscert.profile.model import FIRM
from masscert.suite import filters, risk_desk


@step(parsers.parse('it is limited to {value:FilterValue} of the filter "{name:Name}"', WORDS))
def limit(trial: Trial, value: str, name: str) -> None:
    """Adds the filter's `request` fields. Orders that are placed in its reach then get that value."""
    filters.limit(trial.scoped, name, value)


@step(parsers.parse('orders in its scope with one value of the filter "{name:Name}"', WORDS))
def place_of_one_value(trial: Trial, name: str) -> None:
    """Two orders, with the first of the filter's `values`."""
    filters.place_of_values(trial.scoped, name, every=False)


@step(parsers.parse('orders in its scope with each value of the filter "{name:Name}"', WORDS))
def place_of_each_value(trial: Trial, name: str) -> None:
    """One for each of the first four values. Not claimed if the filter is `required`."""
    filters.place_of_values(trial.scoped, name, every=True)


@step("each of our orders has been replaced")
def replace_each(trial: Trial) -> None:
    """Each moves a tick further from the market, and keeps its account and its parties."""
    placed = trial.venue.driver.placed
    filters.replace_each(trial.scoped, [order for order in placed if order.live and order.login == FIRM])


@step(parsers.parse('under each claimed scope, one value of the filter "{name:Name}" selects just its orders', WORDS))
def prove_one_value(trial: Trial, name: str) -> None:
    """Sends each claimed request and action under each claimed scope. New and replaced orders have the value, and
    others have another value, stand outside the scope, or are another firm's."""
    filters.Proof(trial.venue, name).one_value()


@step(parsers.parse('a value of the filter "{name:Name}" that has no orders, or is unknown, selects none', WORDS))
def prove_no_orders(trial: Trial, name: str) -> None:
    """In each claimed request and action. The venue may also refuse such a request."""
    filters.Proof(trial.venue, name).no_orders()


@step(parsers.parse('a request without the filter "{name:Name}" selects the orders of every value', WORDS))
def prove_no_filter(trial: Trial, name: str) -> None:
    """In each claimed request and action. Nothing is sent if the filter is `required`."""
    filters.Proof(trial.venue, name).no_filter()


@step("the risk desk is to send it, for our trading session")
@step("the risk desk is to send it, for our trading login")
def hand_over(trial: Trial) -> None:
    """Adds the fields of `risk_desk.request` and of `risk_desk.filter`. "We send it" then uses that session."""
    risk_desk.hand_over(trial.scoped)


@step("among them are a replaced order and one of each claimed kind")
def place_varied(trial: Trial) -> None:
    """In the request's reach, as far as the profile claims replaces and kinds of order."""
    risk_desk.place_varied(trial.scoped)


@step("another trader and another firm have orders just like them")
def place_for_others(trial: Trial) -> None:
    """Through `[same_firm]` and `[other_firm]`. Without those, the claim is at best partly proven."""
    trial.venue.require(trial.scoped.reach.login != FIRM, "no earlier step gave the request to the risk desk")
    risk_desk.place_for_others(trial.scoped)


@step("our trading session gets an ExecutionReport(8) for each of them")
@step("our trading login gets an ExecutionReport(8) for each of them")
def owner_told(trial: Trial) -> None:
    """Or its drop copy does. The risk desk may get them too."""
    risk_desk.expect_owner_told(trial.effects, trial.scoped)
