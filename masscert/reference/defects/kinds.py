"""Defects in which a mass request misses one kind of order."""

from collections.abc import Callable

from masscert.fix import Message
from masscert.fix import tags as t
from masscert.reference.defects.catalogue import defect
from masscert.reference.market import Order
from masscert.reference.order_terms import is_post_only
from masscert.reference.venue import Venue


def _misses(name: str, kind: str, what: str, missed: Callable[[Order], object]) -> None:
    class Misses(Venue):
        def select(self, firm: str, request: Message) -> list[Order]:
            return [order for order in super().select(firm, request) if not missed(order)]

    Misses.__doc__ = f"A mass cancel or mass action succeeds, and leaves {what}."
    defect(name, "in-scope-affected", f"order_kinds/mass-cancel[{kind}]")(Misses)


_misses("misses-stops", "stop", "the orders in the stop book", lambda order: order.trigger is not None)
_misses("misses-stop-limits", "stop_limit", "stop limit orders", lambda order: order.terms[t.OrdType] == "4")
_misses("misses-gtc", "gtc", "GTC orders", lambda order: order.terms.get(t.TimeInForce) == "1")
_misses("misses-gtd", "gtd", "GTD orders", lambda order: order.expires)
_misses("misses-icebergs", "iceberg", "icebergs", lambda order: order.display)
_misses("misses-post-only", "post_only", "post-only orders", lambda order: is_post_only(order.terms))
_misses("misses-short-sales", "short_sale", "short sales", lambda order: order.side == "5")
_misses("misses-multileg", "multileg", "multileg orders", lambda order: "multileg" in order.kinds)
_misses("misses-list-orders", "list", "the orders of a list", lambda order: t.ListID in order.terms)


@defect("suspend-misses-stops", "in-scope-affected", "order_kinds/suspend[stop]")
class SuspendMissesStops(Venue):
    """A cancel reaches the stop book, and a suspension does not."""

    def select(self, firm: str, request: Message) -> list[Order]:
        suspending = self.action_of(request) == "suspend"
        return [order for order in super().select(firm, request) if not suspending or order.trigger is None]


@defect("status-misses-stops", "mass-status-complete", "order_kinds/status[stop]")
class StatusMissesStops(Venue):
    """The answer to a mass status request leaves out the stop book."""

    def listed(self, firm: str, request: Message) -> list[Order]:
        return [order for order in super().listed(firm, request) if order.trigger is None]


@defect("stops-only-if-book-is-empty", "in-scope-affected", "order_kinds/mixed-book[mass-cancel]")
class StopsOnlyIfBookIsEmpty(Venue):
    """The stop book is searched only when the main book has nothing to cancel."""

    def select(self, firm: str, request: Message) -> list[Order]:
        orders = super().select(firm, request)
        return [order for order in orders if order.trigger is None] or orders
