"""What a scenario is about. The judge has already ruled; these make sure that the point was reached."""

from masscert.steps.phrases import step

from masscert.fix import tags as t
from masscert.judge import AFTER, State
from masscert.suite.scoped import ScopedRequest

_STATES = {
    "cancelled": State.CANCELED,
    "suspended": State.SUSPENDED,
    "working": State.WORKING,
    "working again": State.WORKING,
}


@step("every order in its reach is {state}")
def all_affected(scoped: ScopedRequest, state: str) -> None:
    """A mass cancel may spare a suspended order, if it accounts for it."""
    scoped.expect_affected(_STATES[state])


@step("the action is done to every order in its reach")
def action_done(scoped: ScopedRequest) -> None:
    """The same, for whichever action the request names."""
    scoped.expect_affected(AFTER[scoped.mass.action])


@step("every other order is untouched")
def others_untouched(scoped: ScopedRequest) -> None:
    """Those outside the scope or the filters, and another firm's."""
    scoped.expect_untouched(only_outside=True)


@step("no order is affected")
def none_affected(scoped: ScopedRequest) -> None:
    """Whether the request was refused, or accepted with zero."""
    scoped.expect_untouched(only_outside=False)


@step("the venue refuses it")
def refused(scoped: ScopedRequest) -> None:
    """By a rejecting report, a Reject, a BusinessMessageReject or a Logout."""
    scoped.venue.expect(not scoped.mass.reports or scoped.mass.rejected, "the venue accepted the request")


@step("the orders are still {state}")
def still(scoped: ScopedRequest, state: str) -> None:
    """A repeated action may skip the orders, list them or report them again, but must not move them."""
    scoped.venue.expect(
        all(
            order.gone if state == "cancelled" else order.state is _STATES[state]
            for order in scoped.inside or scoped.driver.orders
        ),
        f"not every order is {state}",
    )


@step("the report comes in fragments")
def fragmented(scoped: ScopedRequest) -> None:
    """Not tested if the venue fits it into one message."""
    scoped.venue.need("BZ", t.LastFragment)
    fragments = [event for event in scoped.mass.reports if event.message.get(t.LastFragment) == "N"]
    scoped.venue.expect(fragments, "the report came in one message; a larger orders.large_book may force fragments")


@step("every live order in its reach gets one status report")
def all_listed(scoped: ScopedRequest) -> None:
    """And no other live order does."""
    record = scoped.mass_status
    scoped.venue.expect(
        all(order in record.listed for order in scoped.inside if order.live),
        f"the venue refused the request: {record.why}" if record.refusal else "a live order got no status report",
    )


@step("the answer lists no live order")
def none_listed(scoped: ScopedRequest) -> None:
    """It may be silence, a rejected report or a BusinessMessageReject."""
    record = scoped.mass_status
    scoped.venue.expect(
        not any(order.live for order in record.listed),
        "an order is still live, which the venue had accounted for or we did not place",
    )


@step("they trade")
def traded(scoped: ScopedRequest) -> None:
    """The crossing order filled part of ours."""
    scoped.venue.expect(scoped.venue.traded, "they did not trade")


@step("they do not trade")
def not_traded(scoped: ScopedRequest) -> None:
    """The crossing order rested until it was cancelled."""
    scoped.venue.expect(not scoped.venue.traded, "they traded")


@step("the book agrees")
def book_agrees(scoped: ScopedRequest) -> None:
    """Every order is asked about, and then cancelled singly. Not tested if the profile allows neither."""
    scoped.expect_book()
