"""The single cancels that end one trial need no answer before the next trial's orders are placed."""

from collections.abc import Collection, Iterable
from typing import TypeAlias

from masscert.driver.compose import Wanted
from masscert.fix import Message
from masscert.fix import tags as t
from masscert.judge import Instruction, Order, Request, State
from masscert.profile.model import FIRM
from masscert.profile.scopes import ENTRY_CODES

# They may still count against a venue's limit on open orders when the next ones arrive.
_MOST_ORDERS = 20

Sort: TypeAlias = tuple[State, bool, tuple[str, ...]]


class LastCancels:
    """Only for orders that the book has just shown, of a sort that the venue has already cancelled singly."""

    def __init__(self) -> None:
        self.unanswered: list[Instruction] = []
        # How each of their orders was asked for.
        self.orders: dict[Order, Wanted | None] = {}
        self._sorts: set[Sort] = set()
        self._failed = False

    def may_leave(self, orders: Collection[Order]) -> bool:
        shown = all(order.live and order.confirmed >= order.changed and order.order_id for order in orders)
        return shown and len(orders) <= _MOST_ORDERS and not self._failed and {*map(sort_of, orders)} <= self._sorts

    def learn(self, sorts: Iterable[Sort], cancels: Iterable[Request | None]) -> None:
        if all(isinstance(cancel, Instruction) and cancel.result == "applied" for cancel in cancels):
            self._sorts.update(sorts)

    def take_failures(self) -> dict[Order, Wanted | None]:
        """Once the answers are in or given up on: the orders that are not known to be removed."""
        removed = {cancel.order for cancel in self.unanswered if cancel.result == "applied"}
        left = {order: wanted for order, wanted in self.orders.items() if order not in removed}
        self.unanswered, self.orders = [], {}
        self._failed |= bool(left)
        return left


def sort_of(order: Order) -> Sort:
    return order.state, order.bulk, order.kinds


def spares_earlier_orders(login: str, message: Message) -> bool:
    """Whether it cannot touch an earlier order. Another login's order may be meant to cross one."""
    actions = {entry.get(t.OrderEntryAction) for entry in message.group(t.NoOrderEntries)}
    spares = message.type in ("D", "AB", "E", "H") or (message.type == "DJ" and actions == {ENTRY_CODES["add"]})
    return spares and login == FIRM and not (message.extra or message.tamper)
