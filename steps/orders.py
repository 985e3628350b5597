"""Laying out the book."""

from masscert.steps.phrases import REQUESTS, step

from masscert.judge.book import State
from masscert.profile.model import OTHER_FIRM
from masscert.suite.scene import Scene


@step("the venue also supports a {kind}")
def also_supports(scene: Scene, kind: str) -> None:
    """Checks a claim that a later step needs, before any order is placed."""
    scene.stage.claim_scope(*REQUESTS[kind], "any scope")


@step("orders inside and outside its reach")
def place_around(scene: Scene) -> None:
    """Places orders that differ in each thing that the request selects or filters by."""
    scene.place_around()


@step("orders on every instrument")
def place_everywhere(scene: Scene) -> None:
    """Places a buy and a sell order in each instrument, up to six instruments."""
    scene.place(scene.spread())


@step("{count} orders in its reach")
def place_inside(scene: Scene, count: int) -> None:
    """Places orders that the request covers."""
    scene.place([scene.covered("12"[place % 2]) for place in range(count)])


@step("a large book in its reach")
def place_many(scene: Scene) -> None:
    """Places `orders.large_book` orders."""
    place_inside(scene, scene.stage.profile.orders.large_book)


@step("orders only outside its reach")
def place_outside(scene: Scene) -> None:
    """Places orders in another instrument."""
    others = [wanted for wanted in scene.spread() if wanted.listing is not scene.listing]
    scene.stage.require(others, "the profile has only one instrument")
    scene.place(others)


@step("an empty book")
def empty_book(scene: Scene) -> None:
    """Checks that no order of an earlier scenario is left."""
    scene.stage.require(not scene.driver.orders, "orders of an earlier scenario could not be removed")


@step("another firm has orders just like them")
def place_for_other_firm(scene: Scene) -> None:
    """Places covered orders through `[other_firm]`."""
    scene.need_other_firm()
    scene.place([scene.covered(side, OTHER_FIRM) for side in "12"])


@step("we {amendment} one of them singly")
def amend_one(scene: Scene, amendment: str) -> None:
    """Sends F or G. A venue may refuse to replace a suspended order."""
    order = scene.first_inside()
    suspended = order.state is State.SUSPENDED
    ticket = scene.amend(order, amendment)
    scene.stage.stop_if_failed()
    if not (suspended and amendment == "replace"):
        scene.driver.insist(ticket, f"a single {amendment}")
    scene.inside = [order for order in scene.inside if order.live]


@step("all of them are suspended")
def suspend_all(scene: Scene) -> None:
    """By mass actions, in the widest claimed scope."""
    scene.suspend_all()


@step("an order in its reach that is part filled")
def part_fill(scene: Scene) -> None:
    """Needs `[other_firm]` and `orders.allow_trades`."""
    order = scene.best_order()
    scene.stage.require(scene.cross(order) and order.live, "the other firm's order did not part fill ours")


@step("another firm sends an order that crosses it")
def cross(scene: Scene) -> None:
    """Crosses the part filled order again."""
    scene.stage.traded = scene.cross(scene.first_inside(-1))
