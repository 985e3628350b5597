"""Laying out the book."""

from masscert.steps.phrases import REQUESTS, step

from masscert.judge import State
from masscert.profile.model import OTHER_FIRM, SAME_FIRM
from masscert.suite.endings import NotClaimed
from masscert.suite.scoped import ScopedRequest


@step("the venue also supports a {kind}")
def also_supports(scoped: ScopedRequest, kind: str) -> None:
    """Checks a claim that a later step needs, before any order is placed."""
    scoped.venue.claim_scope(*REQUESTS[kind], "any scope")


@step("orders inside and outside its reach")
def place_around(scoped: ScopedRequest) -> None:
    """Places orders that differ in each thing that the request selects or filters by."""
    scoped.place_around()


@step("orders on every instrument")
def place_everywhere(scoped: ScopedRequest) -> None:
    """Places a buy and a sell order in each instrument, up to six instruments."""
    scoped.place(scoped.spread())


@step("{count} orders in its reach")
def place_inside(scoped: ScopedRequest, count: int) -> None:
    """Places orders that the request covers."""
    scoped.place([scoped.covered("12"[place % 2]) for place in range(count)])


@step("a large book in its reach")
def place_many(scoped: ScopedRequest) -> None:
    """Places `orders.large_book` orders."""
    place_inside(scoped, scoped.venue.profile.orders.large_book)


@step("orders only outside its reach")
def place_outside(scoped: ScopedRequest) -> None:
    """Places orders in another instrument."""
    others = [wanted for wanted in scoped.spread() if wanted.listing is not scoped.listing]
    scoped.venue.require(others, "the profile has only one instrument")
    scoped.place(others)


@step("an empty book")
def empty_book(scoped: ScopedRequest) -> None:
    """Checks that no order of an earlier scenario is left."""
    scoped.venue.require(not scoped.driver.orders, "orders of an earlier scenario could not be removed")


@step("another firm has orders just like them")
def place_for_other_firm(scoped: ScopedRequest) -> None:
    """Places covered orders through `[other_firm]`."""
    scoped.need_other_firm()
    scoped.place([scoped.covered(side, OTHER_FIRM) for side in "12"])


@step("our other login has orders just like them")
def place_for_same_firm(scoped: ScopedRequest) -> None:
    """Places covered orders through `[same_firm]`. `dialect.reach` says whether the request must take them."""
    if scoped.venue.profile.same_firm is None:
        raise NotClaimed("the profile has no [same_firm]")
    scoped.venue.claims.need("dialect.reach")
    orders = scoped.place([scoped.covered(side, SAME_FIRM) for side in "12"])
    why = 'with a reach of "account", give each login its Account in order_fields'
    scoped.venue.require(set(orders) <= {*scoped.inside, *scoped.outside}, why)


@step("we {amendment} one of them singly")
def amend_one(scoped: ScopedRequest, amendment: str) -> None:
    """Sends F or G. A venue may refuse to replace a suspended order."""
    order = scoped.first_inside()
    suspended = order.state is State.SUSPENDED
    record = scoped.amend(order, amendment)
    scoped.venue.stop_if_failed()
    if not (suspended and amendment == "replace"):
        scoped.driver.insist(record, f"a single {amendment}")
    scoped.inside = [order for order in scoped.inside if order.live]


@step("all of them are suspended")
def suspend_all(scoped: ScopedRequest) -> None:
    """By mass actions, in the widest claimed scope."""
    scoped.suspend_all()


@step("an order in its reach that is part filled")
def part_fill(scoped: ScopedRequest) -> None:
    """Needs `[other_firm]` and `orders.allow_trades`."""
    order = scoped.best_order()
    scoped.venue.require(scoped.cross(order) and order.live, "the other firm's order did not part fill ours")


@step("an order in its reach that is first in line")
def first_in_line(scoped: ScopedRequest) -> None:
    """Needs the same. The other firm first shows that nobody else's order stands at its price."""
    scoped.best_order(alone=True)


@step("another firm sends an order that crosses it")
def cross(scoped: ScopedRequest) -> None:
    """Crosses the last order in its reach, at the price that it has or had."""
    scoped.venue.traded = scoped.cross(scoped.first_inside(-1))
