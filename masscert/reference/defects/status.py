"""Defects of the status requests (H and AF), by which the book is read."""

import time
from collections import defaultdict
from functools import cached_property

from masscert.fix import Fields, Message
from masscert.fix import tags as t
from masscert.profile import Profile
from masscert.reference.defects.catalogue import ALL_ORDERS, defect, edit
from masscert.reference.desk import Desk, Out
from masscert.reference.market import Market, Order
from masscert.reference.venue import Venue

_REPLAYED = 100


@defect("mass-status-replays-reports", "mass-status-complete", "mass_status/scope[all]")
class MassStatusReplaysReports(Venue):
    """A mass status request draws the firm's recent ExecutionReports again, with no MassStatusReqID."""

    @cached_property
    def _sent(self) -> dict[str, dict[str, Message]]:
        return defaultdict(dict)

    def finish(self, outs: list[Out]) -> list[Out]:
        for firm, message, _ in outs:
            if message.type == "8" and message[t.ExecType] != "I":
                sent = self._sent[firm]
                sent.setdefault(message[t.ExecID], message.clone())
                if len(sent) > _REPLAYED:
                    del sent[next(iter(sent))]
        return super().finish(outs)

    def on_mass_status_request(self, firm: str, request: Message) -> list[Out]:
        return [Out(firm, report.clone()) for report in self._sent[firm].values()]


@defect("status-always-new", "order-status-true", ALL_ORDERS)
class StatusAlwaysNew(Venue):
    """An order status request says New of any order that was ever entered."""

    def on_status_request(self, firm: str, request: Message) -> list[Out]:
        order = Desk.find(self, firm, request.get(t.ClOrdID), request.get(t.OrderID))
        if order is None:
            return super().on_status_request(firm, request)
        report = self.execution(order, "I").put(request.pick(t.OrdStatusReqID))
        return [Out(firm, report.put({t.OrdStatus: "0", t.LeavesQty: report[t.OrderQty], t.CumQty: "0", t.AvgPx: "0"}))]


@defect("status-always-unknown", "order-status-true", ALL_ORDERS)
class StatusAlwaysUnknown(Venue):
    """An order status request says of every order that it is unknown."""

    def on_status_request(self, firm: str, request: Message) -> list[Out]:
        return [Out(firm, self.no_such_order(request, "I", "Unknown order", "5").put(request.pick(t.OrdStatusReqID)))]


@edit("status-without-request-id", "8", "status-names-request", ALL_ORDERS)
def _status_without_request_id(report: Message) -> None:
    """A status report does not repeat OrdStatusReqID."""
    report.drop(t.OrdStatusReqID)


@defect("status-lags", "status-up-to-date", "mass_status/around-cancel[mass-cancel]")
class StatusLags(Venue):
    """Status requests are answered from a store that is 20 ms behind the book."""

    lag = 0.02

    def __init__(self, profile: Profile, market: Market | None = None) -> None:
        super().__init__(profile, market)
        # For each order, when it changed, and its status report from then on.
        self._store: dict[Order, list[tuple[float, Message]]] = {}

    def execution(self, order: Order, exec_type: str, answering: str | None = None) -> Message:
        if exec_type == "I":
            return (
                self._stored(order) or self.no_such_order(Fields({t.ClOrdID: order.cl_ord_id}), "I", "Unknown", "5")
            ).clone()
        report = super().execution(order, "I").put({t.ClOrdID: answering if exec_type == "5" else order.cl_ord_id})
        self._store.setdefault(order, []).append((time.monotonic(), report))
        return super().execution(order, exec_type, answering)

    def _stored(self, order: Order) -> Message | None:
        known = [report for at, report in self._store.get(order, ()) if at + self.lag <= time.monotonic()]
        return known[-1] if known else None

    def listed(self, firm: str, request: Message) -> list[Order]:
        recent = (order for order in self._store if order.firm == firm and self.in_scope(request, order))
        return [order for order in recent if (report := self._stored(order)) and report[t.OrdStatus] in "019"]
