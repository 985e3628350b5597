"""Laying out the book."""

from masscert.fixtures.scenario import Trial
from masscert.steps.words import WORDS
from masscert.strategies.targets import REQUESTS
from pytest_bdd import parsers, step

from masscert.judge import State
from masscert.profile.model import OTHER_FIRM, SAME_FIRM
from masscert.suite import trades
from masscert.suite.endings import NotClaimed


@step(parsers.parse("the venue also supports a {kind:Kind}", WORDS))
def also_supports(trial: Trial, kind: str) -> None:
    """Checks a claim that a later step needs, before any order is placed."""
    trial.venue.claim_scope(*REQUESTS[kind], "any scope")


@step("orders inside and outside its reach")
def place_around(trial: Trial) -> None:
    """Places orders that differ in each thing that the request selects or filters by. If the request reaches them all,
    `[other_firm]` places one too."""
    trial.scoped.place_around()


@step("orders on every instrument")
def place_everywhere(trial: Trial) -> None:
    """Places a buy and a sell order in each instrument, up to six instruments."""
    trial.scoped.place(trial.scoped.spread())


@step(parsers.parse("{count:Count} orders in its reach", WORDS))
def place_inside(trial: Trial, count: int) -> None:
    """Places orders that the request covers."""
    trial.scoped.place([trial.scoped.covered("12"[place % 2]) for place in range(count)])


@step("a large book in its reach")
def place_many(trial: Trial) -> None:
    """Places `orders.large_book` orders."""
    place_inside(trial, trial.venue.profile.large_book)


@step("orders only outside its reach")
def place_outside(trial: Trial) -> None:
    """Places orders in another instrument."""
    scoped = trial.scoped
    others = [wanted for wanted in scoped.spread() if wanted.listing is not scoped.listing]
    scoped.venue.require(others, "the profile has only one instrument")
    scoped.place(others)


@step("an empty book")
def empty_book(trial: Trial) -> None:
    """Checks that no order of an earlier scenario is left."""
    trial.venue.require(not trial.venue.driver.orders, "orders of an earlier scenario could not be removed")
    trial.effects.empty_book = True


@step("another firm has orders just like them")
def place_for_other_firm(trial: Trial) -> None:
    """Places covered orders through `[other_firm]`."""
    scoped = trial.scoped
    scoped.need_other_firm()
    scoped.place([scoped.covered(side, OTHER_FIRM) for side in "12"])


@step("our other session has orders just like them")
@step("our other login has orders just like them")
def place_for_same_firm(trial: Trial) -> None:
    """Places covered orders through `[same_firm]`. `dialect.reach` says whether the request must take them."""
    scoped = trial.scoped
    if scoped.venue.profile.same_firm is None:
        raise NotClaimed("the profile has no [same_firm]")
    scoped.venue.claims.need("dialect.reach")
    orders = scoped.place([scoped.covered(side, SAME_FIRM) for side in "12"])
    why = 'with a reach of "account", give each login its Account in order_fields'
    scoped.venue.require(set(orders) <= {*scoped.reach.inside, *scoped.reach.outside}, why)


@step(parsers.parse("we {amendment:Amendment} one of them singly", WORDS))
def amend_one(trial: Trial, amendment: str) -> None:
    """Sends F or G. A venue may refuse to replace a suspended order."""
    scoped = trial.scoped
    order = min(scoped.orders_inside(), key=lambda order: not order.live)
    suspended = order.state is State.SUSPENDED
    record = scoped.amend(order, amendment)
    scoped.venue.stop_if_failed()
    if not (suspended and amendment == "replace"):
        scoped.driver.insist(record, f"a single {amendment}")
    scoped.reach.leave_out([order] * order.gone)


@step("all of them are suspended")
def suspend_all(trial: Trial) -> None:
    """By mass actions, in the widest claimed scope."""
    trial.scoped.suspend_all()


@step("an order in its reach that is part filled")
def part_fill(trial: Trial) -> None:
    """Needs `[other_firm]` and `orders.allow_trades`."""
    scoped = trial.scoped
    order = scoped.best_order()
    scoped.venue.require(scoped.cross(order) and order.live, "the other firm's order did not part fill ours")


@step("an order in its reach that was part filled on arrival")
def fill_on_arrival(trial: Trial) -> None:
    """Needs the same. It meets an order of the other firm, and the rest of it stays in the book."""
    trades.fill_on_arrival(trial.scoped)


@step("a stop limit order in its reach, near the market")
def near_stop(trial: Trial) -> None:
    """Needs the same, and the kind "stop_limit". Once it is triggered, it rests at the buy_price."""
    trades.place_near_stop(trial.scoped)


@step("there is a trade at its stop price")
def trade_at_stop(trial: Trial) -> None:
    """Between the other firm and an order of ours that is placed for the purpose."""
    trades.reach_the_stop_price(trial.scoped)


@step("an order in its reach that is first in line")
def first_in_line(trial: Trial) -> None:
    """Needs the same. The other firm first shows that nobody else's order stands at its price."""
    trial.scoped.best_order(alone=True)


@step("another firm sends an order that crosses it")
def cross(trial: Trial) -> None:
    """Crosses the last order in its reach, at the price that it has or had."""
    scoped = trial.scoped
    scoped.venue.traded = scoped.traded = scoped.cross(scoped.orders_inside()[-1])
