"""What a scenario is about. The judge has already ruled; these make sure that the point was reached."""

from masscert.steps.phrases import step

from masscert.fix import tags as t
from masscert.judge.book import AFTER, State
from masscert.suite.scene import Scene

_STATES = {
    "cancelled": State.GONE,
    "suspended": State.SUSPENDED,
    "working": State.WORKING,
    "working again": State.WORKING,
}


@step("every order in its reach is {state}")
def all_affected(scene: Scene, state: str) -> None:
    """A mass cancel may spare a suspended order, if it accounts for it."""
    scene.expect_affected(_STATES[state])


@step("the action is done to every order in its reach")
def action_done(scene: Scene) -> None:
    """The same, for whichever action the request names."""
    scene.expect_affected(AFTER[scene.mass.action])


@step("every other order is untouched")
def others_untouched(scene: Scene) -> None:
    """Those outside the scope or the filters, and another firm's."""
    scene.expect_untouched(only_outside=True)


@step("no order is affected")
def none_affected(scene: Scene) -> None:
    """Whether the request was refused, or accepted with zero."""
    scene.expect_untouched(only_outside=False)


@step("the venue refuses it")
def refused(scene: Scene) -> None:
    """By a rejecting report, a Reject, a BusinessMessageReject or a Logout."""
    scene.stage.expect(not scene.mass.reports or scene.mass.rejected, "the venue accepted the request")


@step("the orders are still {state}")
def still(scene: Scene, state: str) -> None:
    """A repeated action may skip the orders, list them or report them again, but must not move them."""
    scene.stage.expect(
        all(order.state is _STATES[state] for order in scene.inside or scene.driver.orders),
        f"not every order is {state}",
    )


@step("the report comes in fragments")
def fragmented(scene: Scene) -> None:
    """Not tested if the venue fits it into one message."""
    scene.stage.need("BZ", t.LastFragment)
    fragments = [event for event in scene.mass.reports if event.message.get(t.LastFragment) == "N"]
    scene.stage.expect(fragments, "the report came in one message; a larger orders.large_book may force fragments")


@step("every live order in its reach gets one status report")
def all_listed(scene: Scene) -> None:
    """And no other live order does."""
    ticket = scene.mass_status
    scene.stage.expect(
        all(order in ticket.listed for order in scene.inside if order.live),
        f"the venue refused the request: {ticket.why}" if ticket.refusal else "a live order got no status report",
    )


@step("the answer lists no live order")
def none_listed(scene: Scene) -> None:
    """It may be silence, a rejected report or a BusinessMessageReject."""
    ticket = scene.mass_status
    scene.stage.expect(
        not any(order.live for order in ticket.listed),
        "an order is still live, which the venue had accounted for or we did not place",
    )


@step("they trade")
def traded(scene: Scene) -> None:
    """The crossing order filled part of ours."""
    scene.stage.expect(scene.stage.traded, "they did not trade")


@step("they do not trade")
def not_traded(scene: Scene) -> None:
    """The crossing order rested until it was cancelled."""
    scene.stage.expect(not scene.stage.traded, "they traded")


@step("the book agrees")
def book_agrees(scene: Scene) -> None:
    """Every order is asked about, and then cancelled singly. Not tested if the profile allows neither."""
    scene.expect_book()
