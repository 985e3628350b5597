"""Orders of MassOrder entries that the venue never speaks of, whatever we send to remove them."""

from collections.abc import Iterable

from masscert.judge import Entry, MassOrder, Order, State


class Unheard:
    """A venue that ignores cancels of finished orders ignores one of an order that it never placed, too. Once every way
    to remove such an order has been tried, trying them again in each later scenario only costs time."""

    def __init__(self) -> None:
        self._requests: dict[Order, MassOrder] = {}
        self._given_up: dict[Order, None] = {}

    def note_sent(self, entry: Entry) -> None:
        if entry.order:
            self._requests[entry.order] = entry.parent

    def give_up(self, orders: Iterable[Order]) -> None:
        self._given_up |= dict.fromkeys(order for order in orders if order in self._requests)

    def __contains__(self, order: Order) -> bool:
        """Any word of it makes it an order like the others again."""
        return order in self._given_up and order.state is State.PENDING_NEW and not (order.order_id or order.status)

    @property
    def in_doubt(self) -> list[Order]:
        """Those whose MassOrder the venue did not refuse."""
        return [order for order in self._given_up if order in self and not self._requests[order].rejected]
