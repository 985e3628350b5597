"""Variations in which something that looks like a fault happens once, for an innocent cause.

Each strikes at the first request where it can matter. A venue has one incident in its life, however many of these are
mixed in, since several in a row could not be told from a defect.
"""

from collections.abc import Iterable

from masscert.fix import Message
from masscert.fix import tags as t
from masscert.reference.desk import Out
from masscert.reference.market import Order
from masscert.reference.mass import MassDesk, Outcome, Refusal
from masscert.reference.quirks import Catalogue
from masscert.reference.venue import Venue

INCIDENTS = Catalogue[Venue]("variation")
variation = INCIDENTS.add


class _Incident(Venue):
    _happened = False

    def strikes(self) -> bool:
        """True for the first caller only."""
        first, self._happened = not self._happened, True
        return first

    def cancel_unasked(self, order: Order) -> Out:
        self.act(order, "cancel")
        return Out(order.firm, self.execution(order, "4").put({t.ExecRestatementReason: self.venue_option}))

    def supervise(self, orders: Iterable[Order]) -> list[Out]:
        """Cancel the first of these orders, if there is one."""
        order = next(iter(orders), None)
        return [self.cancel_unasked(order)] if order and self.strikes() else []


@variation("supervision-cancels-once")
class SupervisionCancelsOnce(_Incident):
    """Once, market supervision cancels an order outside the scope while a request is under way."""

    def on_valid_request(self, firm: str, request: Message) -> list[Out]:
        inside = set(MassDesk.select(self, firm, request))
        outs = self.supervise(order for order in self.market.firms[firm].live.values() if order not in inside)
        return outs + super().on_valid_request(firm, request)

    def on_invalid_request(self, firm: str, request: Message, refusal: Refusal) -> list[Out]:
        outs = self.supervise(self.market.firms[firm].live.values())
        return outs + super().on_invalid_request(firm, request, refusal)


@variation("supervision-cancels-other-firm-once")
class SupervisionCancelsOtherFirmOnce(_Incident):
    """Once, market supervision cancels another firm's order while a request is under way."""

    def on_mass_request(self, firm: str, request: Message) -> list[Out]:
        others = [book for name, book in self.market.firms.items() if name != firm]
        outs = self.supervise(order for book in others for order in book.live.values())
        return outs + super().on_mass_request(firm, request)


@variation("not-affected-once")
class NotAffectedOnce(_Incident):
    """Once, an order cannot be cancelled just then. It is listed as not affected, where the version has the list."""

    _busy: Order | None = None

    def spares(self, order: Order, action: str) -> bool:
        if super().spares(order, action):
            return True
        if action == "cancel" and not order.suspended and self.strikes():
            self._busy = order
            return True
        return False


@variation("cancel-reject-once")
class CancelRejectOnce(NotAffectedOnce):
    """Once, an order cannot be cancelled just then, and an OrderCancelReject says so."""

    def rejects_cancel(self, request: Message, order: Order) -> bool:
        return (self.action_of(request) == "cancel" and order is self._busy) or super().rejects_cancel(request, order)


@variation("link-drops-once", raw=True)
class LinkDropsOnce(_Incident):
    """Once, the connection is lost as a valid mass cancel or mass action arrives."""

    def on_valid_request(self, firm: str, request: Message) -> list[Out]:
        if not self.strikes():
            return super().on_valid_request(firm, request)
        self.to_disconnect.add(firm)
        return []


@variation("halt-once")
class HaltOnce(_Incident):
    """Once, a halt cancels every order while a request is under way, and an unsolicited report says so."""

    def on_mass_request(self, firm: str, request: Message) -> list[Out]:
        outs = self._halt() if self.market.firms[firm].live and self.strikes() else []
        return outs + super().on_mass_request(firm, request)

    def _halt(self) -> list[Out]:
        outs = []
        for firm, book in list(self.market.firms.items()):
            if orders := list(book.live.values()):
                outs += [self.cancel_unasked(order) for order in orders]
                outs += [Out(firm, report) for report in self.unsolicited(Outcome(orders), "11")]
        return outs
