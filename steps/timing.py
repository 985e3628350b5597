"""Time: waiting, logging on again, and deadlines."""

from masscert.steps.phrases import step

from masscert.suite import deadline, recovery
from masscert.suite.endings import NotClaimed
from masscert.suite.scoped import ScopedRequest
from masscert.suite.venue import VenueUnderTest


@step("we wait, and ask again")
def hold(scoped: ScopedRequest) -> None:
    """Waits for `session.hold`, and asks about every order in the request's reach, also those that were gone."""
    scoped.driver.wire.pause(scoped.venue.profile.session.hold)
    scoped.driver.ask_again(scoped.inside)


@step("{count} orders in its reach that outlive a logout")
def place_lasting(scoped: ScopedRequest, count: int) -> None:
    """With one of each claimed kind. Only GTC and GTD orders, if the venue cancels others however we leave."""
    recovery.place_lasting_orders(scoped, count)


@step("we log out and on again")
def log_out_and_on(scoped: ScopedRequest) -> None:
    """By a disconnect, if the venue cancels only at a Logout. The new logon is tried for `session.logon_wait`,
    and then the book is asked."""
    recovery.log_out_and_on(scoped)


@step("the venue claims a deadline for a mass cancel")
def claims_deadline(venue: VenueUnderTest) -> None:
    """The scenario is not claimed without `limits.cancel_within`."""
    if venue.profile.limits.cancel_within is None:
        raise NotClaimed("limits.cancel_within is not set")
    venue.claims.need("limits.cancel_within")


@step("we time it {load}")
def time_it(scoped: ScopedRequest, load: str) -> None:
    """Sends the request. A burst is up to 100 new orders, and no more than `[limits]` allows."""
    deadline.time_request(scoped, behind_a_burst="burst" in load)
