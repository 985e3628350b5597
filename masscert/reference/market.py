"""The reference venue's state: each firm's orders, the price-time book, and the stops that wait outside it."""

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
    # None for a stop, which trades at any price once it is triggered.
    price: Decimal | None
    quantity: Decimal
    # What makes it more than a plain limit order, as its reports repeat it.
    terms: Fields = field(default_factory=Fields)
    # Its kinds, by the profile's names.
    kinds: tuple[str, ...] = ()
    # A stop's StopPx(99), until a trade reaches it.
    trigger: Decimal | None = None
    # An iceberg's visible quantity.
    display: Decimal | None = None
    expires: float | None = None
    session: Fields = field(default_factory=Fields)
    parties: list[Fields] = field(default_factory=list)
    # Its values, by the name of each of the profile's own filters.
    values: dict[str, frozenset[str]] = field(default_factory=dict)
    # Its login has logged out since it was placed.
    of_earlier_logon: bool = False
    filled: Decimal = Decimal(0)
    turnover: Decimal = Decimal(0)
    suspended: bool = False
    cancelled: bool = False
    expired: bool = False
    # What was done to it, oldest first.
    history: list[str] = field(default_factory=list)
    earlier_ids: list[str] = field(default_factory=list)

    @property
    def live(self) -> bool:
        return not self.cancelled and self.filled < self.quantity

    @property
    def buying(self) -> bool:
        return self.side == "1"

    @property
    def leaves(self) -> Decimal:
        return self.quantity - self.filled

    @property
    def status(self) -> str:
        if not self.live:
            return "C" if self.expired else "4" if self.cancelled else "2"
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
        self._levels: dict[tuple[Listing, bool], dict[Decimal, dict[Order, None]]] = defaultdict(dict)
        self.stops: dict[Listing, dict[Order, None]] = defaultdict(dict)
        self.expiring: dict[Order, None] = {}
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
        if order.expires:
            self.expiring[order] = None
        if order.trigger is not None:
            self.stops[order.listing][order] = None
        elif order.price is not None:
            self._levels[order.listing, order.buying].setdefault(order.price, {})[order] = None

    def lift(self, order: Order) -> None:
        self.expiring.pop(order, None)
        self.stops[order.listing].pop(order, None)
        levels = self._levels[order.listing, order.buying]
        if order.price in levels:
            levels[order.price].pop(order, None)
            if not levels[order.price]:
                del levels[order.price]

    def remove(self, order: Order) -> None:
        self.lift(order)
        self.firms[order.firm].live.pop(order.order_id, None)

    def crossed_by(
        self, listing: Listing, buying: bool, limit: Decimal | None
    ) -> Iterator[tuple[Order, Decimal, Decimal]]:
        """The resting orders that such an order can trade with, best first, each with a price and the most to take.
        At one price, what an iceberg hides comes after all that is shown."""
        levels = self._levels[listing, not buying]
        prices = [price for price in levels if limit is None or (price <= limit if buying else price >= limit)]
        for price in sorted(prices, reverse=not buying):
            orders = list(levels[price])
            yield from ((order, price, min(order.display or order.leaves, order.leaves)) for order in orders)
            yield from ((order, price, order.leaves) for order in orders if order.display)

    def triggered_by(self, listing: Listing, price: Decimal) -> list[Order]:
        """The stops that a trade at this price reaches. A suspended one goes on waiting."""
        return [
            order
            for order in self.stops[listing]
            if order.trigger is not None
            and (price >= order.trigger if order.buying else price <= order.trigger)
            and not order.suspended
        ]

    def fill(self, order: Order, quantity: Decimal, price: Decimal) -> None:
        order.filled += quantity
        order.turnover += quantity * price
        if not order.live:
            self.remove(order)
