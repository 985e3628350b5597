"""A book's open orders, grouped so that a request need not look at each order that its filters leave out."""

from collections.abc import Iterator
from decimal import Decimal
from typing import TypeAlias

from masscert.judge.orders.book import Book
from masscert.judge.orders.instruments import Instrument
from masscert.judge.orders.order import Order
from masscert.judge.outcomes import Due
from masscert.judge.requests.selection import Selection

# Orders that differ in no field that a request can select by, other than the price.
_Group: TypeAlias = dict[Decimal | None, dict[Order, None]]


def _selectable(order: Order) -> tuple[object, ...]:
    values = frozenset(order.values.items()) if order.values else None
    return order.side, order.route, order.account, order.parties, order.session, values


class BookIndex:
    def __init__(self, book: Book) -> None:
        self._book = book
        self._groups: dict[Instrument, dict[tuple[object, ...], _Group]] = {}
        self._places: dict[Order, tuple[Instrument, tuple[object, ...], Decimal | None]] = {}

    def update(self) -> None:
        """Take in the orders that were placed or changed since the last update."""
        for order in self._book.take_changed():
            place = None if order.gone else (order.instrument, _selectable(order), order.price)
            if order in self._places and place != self._places[order]:
                self._remove(order)
            if place and order not in self._places:
                self._places[order] = instrument, key, price = place
                self._groups.setdefault(instrument, {}).setdefault(key, {}).setdefault(price, {})[order] = None

    def _remove(self, order: Order) -> None:
        instrument, key, price = self._places.pop(order)
        groups = self._groups[instrument]
        del groups[key][price][order]
        if not groups[key][price]:
            del groups[key][price]
        if not groups[key]:
            del groups[key]
        if not groups:
            del self._groups[instrument]

    def select(self, selection: Selection, *, in_full: bool) -> Iterator[tuple[Order, Due | None]]:
        """Each order that may be in scope, with None. Of each group that is not, one order, with the reason. Unless
        `in_full`, also only one order of each group of which only the venue knows."""
        self.update()
        for groups in self._groups.values():
            for group in groups.values():
                sample = _first(next(iter(group.values())))
                if reason := selection.excludes_at_any_price(sample):
                    yield sample, reason
                elif not in_full and selection.binding_price is None and selection.order(sample) is Due.UNKNOWN:
                    yield sample, None
                else:
                    yield from _by_price(group, selection.binding_price)


def _first(orders: dict[Order, None]) -> Order:
    return next(iter(orders))


def _by_price(group: _Group, asked: Decimal | None) -> Iterator[tuple[Order, Due | None]]:
    prices = group.keys() if asked is None else [price for price in (asked, None) if price in group]
    yield from ((order, None) for price in prices for order in group[price])
    if len(prices) < len(group):
        yield next(_first(orders) for price, orders in group.items() if price not in prices), Due.FILTERED
