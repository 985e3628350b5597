"""Defects that leave resting orders in the book, and account for each as if it could not be cancelled just then."""

from masscert.fix import Message
from masscert.reference.defects.catalogue import ALL_ORDERS, defect
from masscert.reference.market import Order
from masscert.reference.mass import Outcome
from masscert.reference.venue import Venue

_RULE = "resting-order-not-spared"


class _RejectsCancels(Venue):
    def rejects_cancel(self, request: Message, order: Order) -> bool:
        return self.action_of(request) == "cancel"


@defect("lists-all-as-not-affected", _RULE, ALL_ORDERS)
class ListsAllAsNotAffected(Venue):
    """A mass cancel is accepted, cancels nothing, and lists every order as not affected."""

    def spares(self, order: Order, action: str) -> bool:
        return action == "cancel" or super().spares(order, action)


@defect("cancel-rejects-all", _RULE, ALL_ORDERS)
class CancelRejectsAll(_RejectsCancels, ListsAllAsNotAffected):
    """A mass cancel is accepted, cancels nothing, and answers each order with an OrderCancelReject."""


@defect("lists-every-second-as-not-affected", _RULE, ALL_ORDERS)
class ListsEverySecondAsNotAffected(Venue):
    """A mass cancel leaves every second order, and lists it as not affected."""

    _seen = 0

    def carry_out(self, firm: str, request: Message) -> Outcome:
        self._seen = 0
        return super().carry_out(firm, request)

    def spares(self, order: Order, action: str) -> bool:
        self._seen += 1
        return (action == "cancel" and self._seen % 2 == 0) or super().spares(order, action)


@defect("cancel-rejects-every-second", _RULE, ALL_ORDERS)
class CancelRejectsEverySecond(_RejectsCancels, ListsEverySecondAsNotAffected):
    """A mass cancel leaves every second order, and answers it with an OrderCancelReject."""
