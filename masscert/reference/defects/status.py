"""Defects of the status requests (H and AF), by which the book is read."""

from collections import defaultdict
from functools import cached_property

from masscert.fix import Message
from masscert.fix import tags as t
from masscert.reference.defects.catalogue import ALL_ORDERS, defect
from masscert.reference.desk import Desk, Out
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
