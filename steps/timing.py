"""Time: waiting, logging on again, and deadlines."""

from masscert.fixtures.scenario import Trial
from masscert.steps.words import WORDS
from pytest_bdd import parsers, step

from masscert.suite import deadline, recovery
from masscert.suite.endings import NotClaimed


@step("we wait, and ask again")
def hold(trial: Trial) -> None:
    """Waits for `session.hold`, and asks about every order in the request's reach, also those that were gone."""
    scoped = trial.scoped
    scoped.driver.wire.pause(scoped.venue.profile.session.hold)
    scoped.driver.ask_again(scoped.orders_inside())


@step(parsers.parse("{count:Count} orders in its reach that outlive a logout", WORDS))
def place_lasting(trial: Trial, count: int) -> None:
    """With one of each claimed kind. Only GTC and GTD orders, if the venue cancels others however we leave."""
    recovery.place_lasting_orders(trial.scoped, count)


@step("we log out and on again")
def log_out_and_on(trial: Trial) -> None:
    """By a disconnect, if the venue cancels only at a Logout. The new logon is tried for `session.logon_wait`,
    and then the book is asked."""
    recovery.log_out_and_on(trial.scoped)


@step("the venue claims a deadline for a mass cancel")
def claims_deadline(trial: Trial) -> None:
    """The scenario is not claimed without `limits.cancel_within`."""
    if trial.venue.profile.limits.cancel_within is None:
        raise NotClaimed("limits.cancel_within is not set")
    trial.venue.claims.need("limits.cancel_within")


@step(parsers.parse("we time it {load:Load}", WORDS))
def time_it(trial: Trial, load: str) -> None:
    """Sends the request. A burst is up to 100 new orders, and no more than `[limits]` allows. The orders that
    the venue may pace go past a rate in `[limits]`, which needs "throttle" in `supports.recovery`. With no rate,
    they are up to 400."""
    venue = trial.venue
    orders = deadline.burst(venue) if "burst" in load else deadline.flood(venue) if "pace" in load else 0
    deadline.time_request(trial.scoped, behind=orders)
