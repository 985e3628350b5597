"""Recovery. Each needs its claim in `supports.recovery`."""

from masscert.steps.phrases import step

from masscert.suite import recovery
from masscert.suite.scoped import ScopedRequest
from masscert.suite.venue import VenueUnderTest


@step('the venue claims the recovery behaviour "{name}"')
def claims(venue: VenueUnderTest, name: str) -> None:
    """The scenario is not claimed otherwise."""
    venue.claim("recovery", name)


@step("{count} orders are resting")
def resting(scoped: ScopedRequest, count: int) -> None:
    """In the first instrument."""
    recovery.rest_orders(scoped, count)


@step("we leave by {departure} and log on again")
def leave(scoped: ScopedRequest, departure: str) -> None:
    """A disconnect closes the socket with no Logout."""
    recovery.leave_and_return(scoped, departure)


@step("the orders are gone")
def gone(scoped: ScopedRequest) -> None:
    """The book is asked until the time-out, since cancelling may take a moment."""
    live = [order for order in scoped.inside if order.live]
    scoped.expect_book()
    scoped.venue.expect(not live, f"order {live and live[0]} is still in the book")


@step("we send it, and lose the link in the middle of the answer")
def drop_during_report(scoped: ScopedRequest) -> None:
    """Then logs on with the same sequence numbers, and asks for a resend."""
    recovery.drop_during_report(scoped)


@step("we resend that request with PossDupFlag")
def resend(scoped: ScopedRequest) -> None:
    """With its first MsgSeqNum(34), as after a reconnection."""
    recovery.resend_request(scoped)


@step("we send it after a gap in our sequence numbers")
def send_after_gap(scoped: ScopedRequest) -> None:
    """The gap is filled when the venue asks."""
    recovery.send_after_gap(scoped)


@step("we send it in the middle of a stream of new orders")
def race(scoped: ScopedRequest) -> None:
    """Orders in flight may be cancelled or not, but the book must match what is reported."""
    recovery.race(scoped)


@step("we send it while we are throttled")
def throttled(scoped: ScopedRequest) -> None:
    """After as many requests as `[limits]` allows. If it is refused, it is sent again."""
    recovery.send_while_throttled(scoped)
