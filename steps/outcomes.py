"""What became of the orders. A step that has no order to look at leaves its scenario not tested."""

from masscert.fixtures.scenario import Trial
from masscert.steps.words import STATES, WORDS
from pytest_bdd import parsers, step

from masscert.fix import tags as t
from masscert.judge import AFTER, State


@step(parsers.parse("every order in its reach is {state:State}", WORDS))
def all_affected(trial: Trial, state: str) -> None:
    """A mass cancel may spare a suspended order, if it accounts for it."""
    trial.effects.expect_inside(STATES[state])


@step(parsers.parse("every order in its reach is {state:State}, with the terms that it had", WORDS))
def terms_kept(trial: Trial, state: str) -> None:
    """Its price, quantity, type, time in force, expiry, stop price, instructions, displayed quantity and account, as
    far as the venue's reports give them."""
    trial.effects.expect_terms_kept(STATES[state])


@step("it affects the orders that were sent before it, and none sent after it")
def in_order(trial: Trial) -> None:
    """Of the orders in its reach, acknowledged or not."""
    trial.effects.expect_in_order()


@step("the action is done to every order in its reach")
def action_done(trial: Trial) -> None:
    """The same, for whichever action the request names."""
    trial.effects.expect_inside(AFTER[trial.scoped.mass.action])


@step("every other order is untouched")
def others_untouched(trial: Trial) -> None:
    """Those outside the scope or the filters, and another firm's. There must be at least one."""
    trial.effects.expect_outside_untouched(need_outside=True)


@step("only the orders in its reach are affected")
def only_inside_affected(trial: Trial) -> None:
    """The same, for a request that may leave no order outside its reach."""
    trial.effects.expect_outside_untouched(need_outside=False)


@step("no order is affected")
def none_affected(trial: Trial) -> None:
    """Whether the request was refused, or accepted with zero."""
    trial.effects.expect_none_affected()


@step("the venue refuses it")
def refused(trial: Trial) -> None:
    """By a rejecting report, a Reject, a BusinessMessageReject or a Logout."""
    trial.effects.expect_refusal()


@step(parsers.parse("the orders are still {state:State}", WORDS))
def still(trial: Trial, state: str) -> None:
    """Those in the request's reach, or all of them if none is. A repeated action may skip the orders, list them or
    report them again, but must not move them."""
    trial.effects.expect_still(STATES[state])


@step("the report comes in fragments")
def fragmented(trial: Trial) -> None:
    """Not tested if the venue fits it into one message."""
    trial.venue.need("BZ", t.LastFragment)
    fragments = [event for event in trial.scoped.mass.reports if event.message.get(t.LastFragment) == "N"]
    trial.venue.expect(fragments, "the report came in one message; a larger orders.large_book may force fragments")


@step("every live order in its reach gets one status report")
def all_listed(trial: Trial) -> None:
    """And no other live order does."""
    trial.effects.expect_listed()


@step("the answer lists no live order")
def none_listed(trial: Trial) -> None:
    """It may be silence, a rejected report or a BusinessMessageReject."""
    trial.effects.expect_none_listed()


@step("they trade")
def traded(trial: Trial) -> None:
    """The crossing order filled part of ours."""
    trial.effects.expect_trade(traded=True)


@step("they do not trade")
def not_traded(trial: Trial) -> None:
    """The crossing order rested until it was cancelled."""
    trial.effects.expect_trade(traded=False)


@step("they trade only if ours is working")
def trade_if_working(trial: Trial) -> None:
    """By the state that its last report gave."""
    order = trial.scoped.orders_inside()[-1]
    trial.effects.expect_trade(traded=order.state is not State.SUSPENDED)


@step("the book agrees")
def book_agrees(trial: Trial) -> None:
    """The venue's book shows each order as the reports left it. It is read by status requests, and by the single
    cancels that end the scenario. Not tested if the profile allows neither."""
    trial.effects.expect_book()
