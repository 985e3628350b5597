"""The reference venue's state: a book for each firm, and price-time matching across them."""

import itertools
import secrets
from collections import defaultdict, deque
from collections.abc import Iterator
from dataclasses import dataclass, field
from decimal import Decimal

from masscert.fix import Fields, Message
from masscert.profile.terms import Listing

_KEPT = 200_000


@dataclass(eq=False)
class Order:
    firm: str
    order_id: str
    cl_ord_id: str
    listing: Listing
    side: str
    price: Decimal
    quantity: Decimal
    session: Fields = field(default_factory=Fields)
    parties: list[Fields] = field(default_factory=list)
    filled: Decimal = Decimal(0)
    turnover: Decimal = Decimal(0)
    suspended: bool = False
    cancelled: bool = False
    # What was done to it, oldest first.
    history: list[str] = field(default_factory=list)
    earlier_ids: list[str] = field(default_factory=list)

    @property
    def live(self) -> bool:
        return not self.cancelled and self.filled < self.quantity

    @property
    def status(self) -> str:
        if not self.live:
            return "4" if self.cancelled else "2"
        return "9" if self.suspended else "1" if self.filled else "0"


@dataclass
class Firm:
    live: dict[str, Order] = field(default_factory=dict)
    by_order_id: dict[str, Order] = field(default_factory=dict)
    by_cl_ord_id: dict[str, Order] = field(default_factory=dict)
    by_entry_id: dict[str, Order] = field(default_factory=dict)
    used_ids: set[str] = field(default_factory=set)
    # MassOrders whose last fragment has not come: when the latest did, and the fragments.
    partial: dict[str, tuple[float, list[Message]]] = field(default_factory=dict)
    arrivals: dict[str, deque[float]] = field(default_factory=lambda: defaultdict(deque))


class Market:
    def __init__(self) -> None:
        self.firms: dict[str, Firm] = defaultdict(Firm)
        self._levels: dict[tuple[Listing, str], dict[Decimal, dict[Order, None]]] = defaultdict(dict)
        self._prefix = 1000 + secrets.randbelow(9000)
        self._numbers = itertools.count(1)

    def new_id(self) -> str:
        """All digits, since some venues' dictionaries type their ids as int."""
        return f"{self._prefix}{next(self._numbers)}"

    def enter(self, order: Order) -> None:
        firm = self.firms[order.firm]
        firm.live[order.order_id] = firm.by_order_id[order.order_id] = order
        self.rename(order, order.cl_ord_id)
        self.rest(order)
        if len(firm.by_order_id) > _KEPT + len(firm.live):
            self.firms[order.firm] = Firm(firm.live, dict(firm.live), {o.cl_ord_id: o for o in firm.live.values()})

    def rename(self, order: Order, cl_ord_id: str) -> None:
        if cl_ord_id != order.cl_ord_id:
            order.earlier_ids.append(order.cl_ord_id)
        order.cl_ord_id = cl_ord_id
        if cl_ord_id:
            self.firms[order.firm].by_cl_ord_id[cl_ord_id] = order

    def rest(self, order: Order) -> None:
        self._levels[order.listing, order.side].setdefault(order.price, {})[order] = None

    def lift(self, order: Order) -> None:
        levels = self._levels[order.listing, order.side]
        levels.get(order.price, {}).pop(order, None)
        if not levels.get(order.price):
            levels.pop(order.price, None)

    def remove(self, order: Order) -> None:
        self.lift(order)
        self.firms[order.firm].live.pop(order.order_id, None)

    def crossed_by(self, order: Order) -> Iterator[Order]:
        """The resting orders that this one can trade with, best first."""
        buying = order.side == "1"
        levels = self._levels[order.listing, "2" if buying else "1"]
        prices = [price for price in levels if (price <= order.price if buying else price >= order.price)]
        for price in sorted(prices, reverse=not buying):
            yield from list(levels[price])

    def fill(self, order: Order, quantity: Decimal, price: Decimal) -> None:
        order.filled += quantity
        order.turnover += quantity * price
        if not order.live:
            self.remove(order)
