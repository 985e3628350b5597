"""Recovery. Each needs its claim in `supports.recovery`."""

from masscert.steps.phrases import step

from masscert.suite import upsets
from masscert.suite.scene import Scene
from masscert.suite.venue_stage import VenueStage


@step('the venue claims the recovery behaviour "{name}"')
def claims(venue: VenueStage, name: str) -> None:
    """The scenario is not claimed otherwise."""
    venue.claim("recovery", name)


@step("{count} orders are resting")
def resting(scene: Scene, count: int) -> None:
    """In the first instrument."""
    upsets.rest_orders(scene, count)


@step("we leave by {departure} and log on again")
def leave(scene: Scene, departure: str) -> None:
    """A disconnect closes the socket with no Logout."""
    upsets.leave_and_return(scene, departure)


@step("the orders are gone")
def gone(scene: Scene) -> None:
    """The book is asked until the time-out, since cancelling may take a moment."""
    live = [order for order in scene.inside if order.live]
    scene.expect_book()
    scene.stage.expect(not live, f"order {live and live[0]} is still in the book")


@step("we send it, and lose the link in the middle of the answer")
def drop_during_report(scene: Scene) -> None:
    """Then logs on with the same sequence numbers, and asks for a resend."""
    upsets.drop_during_report(scene)


@step("we resend that request with PossDupFlag")
def resend(scene: Scene) -> None:
    """With its first MsgSeqNum(34), as after a reconnection."""
    upsets.resend_request(scene)


@step("we send it after a gap in our sequence numbers")
def send_after_gap(scene: Scene) -> None:
    """The gap is filled when the venue asks."""
    upsets.send_after_gap(scene)


@step("we send it in the middle of a stream of new orders")
def race(scene: Scene) -> None:
    """Orders in flight may be cancelled or not, but the book must match what is reported."""
    upsets.race(scene)


@step("we send it while we are throttled")
def throttled(scene: Scene) -> None:
    """After as many requests as `[limits]` allows. If it is refused, it is sent again."""
    upsets.send_while_throttled(scene)
