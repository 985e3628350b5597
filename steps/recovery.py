"""Recovery. Each needs its claim in `supports.recovery`."""

from masscert.fixtures.scenario import Trial
from masscert.steps.words import WORDS
from pytest_bdd import parsers, step

from masscert.suite import recovery


@step(parsers.parse('the venue claims the recovery behaviour "{behaviour:Name}"', WORDS))
def claims(trial: Trial, behaviour: str) -> None:
    """The scenario is not claimed otherwise."""
    trial.venue.claim("recovery", behaviour)


@step(parsers.parse("{count:Count} orders are resting", WORDS))
def resting(trial: Trial, count: int) -> None:
    """In the first instrument."""
    recovery.rest_orders(trial.scoped, count)


@step(parsers.parse("we leave by {departure:Departure} and log on again", WORDS))
def leave(trial: Trial, departure: str) -> None:
    """A disconnect closes the socket with no Logout."""
    recovery.leave_and_return(trial.scoped, departure)


@step("we lose the connection, log on again and ask for what we missed")
@step("we lose the link, log on again and ask for what we missed")
def leave_and_resume(trial: Trial) -> None:
    """The sequence numbers carry on, so the venue resends what it said meanwhile."""
    recovery.leave_and_return(trial.scoped, "disconnect", resume=True)


@step("an order in its reach that is placed after that")
def place_after_logon(trial: Trial) -> None:
    """Where `dialect.reach` is "logon", only this order is then in reach, and the scenario tries that claim."""
    recovery.place_after_logon(trial.scoped)


@step("an order of each claimed kind is resting")
def resting_kinds(trial: Trial) -> None:
    """Beside a plain limit order, in the first instrument."""
    recovery.rest_every_kind(trial.scoped)


@step("the orders are gone, except for the kinds that the profile says a lost connection spares")
@step("the orders are gone, except for the kinds that the profile says a lost link spares")
def gone_or_spared(trial: Trial) -> None:
    """Those are in `orders.outlive_disconnect`. The report says which kinds stayed in the book."""
    recovery.note_survivors(trial.scoped)


@step("the orders are gone")
def gone(trial: Trial) -> None:
    """The book is asked until the time-out, since cancelling may take a moment."""
    trial.effects.expect_gone()


@step("we send it, and lose the connection in the middle of the answer")
@step("we send it, and lose the link in the middle of the answer")
def drop_during_report(trial: Trial) -> None:
    """Then logs on with the same sequence numbers, and asks for a resend."""
    recovery.drop_during_report(trial.scoped)


@step("we resend that request with PossDupFlag")
def resend(trial: Trial) -> None:
    """With its first MsgSeqNum(34), as after a reconnection."""
    recovery.resend_request(trial.scoped)


@step("we send it after a gap in our sequence numbers")
def send_after_gap(trial: Trial) -> None:
    """The gap is filled when the venue asks."""
    recovery.send_after_gap(trial.scoped)


@step("we send it in the middle of a stream of new orders")
def race(trial: Trial) -> None:
    """Orders in flight may be cancelled or not, but the book must match what is reported."""
    recovery.race(trial.scoped)


@step("we send it right behind a replace of each of them")
def behind_replaces(trial: Trial) -> None:
    """It does not wait for the answers to the replaces."""
    recovery.send_behind_replaces(trial.scoped)


@step("we send it while we are throttled")
def throttled(trial: Trial) -> None:
    """After as many requests as `[limits]` allows. If it is refused, it is sent again."""
    recovery.send_while_throttled(trial.scoped)
