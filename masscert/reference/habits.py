"""Variations that real venues have in whose orders a request selects. None of them may cause a finding."""

from masscert.fix import Fields, Message
from masscert.fix import tags as t
from masscert.profile.model import RISK_DESK
from masscert.reference.desk import Out
from masscert.reference.market import Order
from masscert.reference.mass import Refusal
from masscert.reference.quirks import Catalogue, also
from masscert.reference.venue import Venue

HABITS = Catalogue[Venue]("variation")
variation = HABITS.add

_CLIENT = {"NoPartyIDs": [{"PartyID": "{value}", "PartyIDSource": "D", "PartyRole": "81"}]}
_OF_AN_ORDER = ["OrderID", "ExecID", "ExecType", "OrdStatus", "Side", "LeavesQty", "CumQty", "AvgPx", "Symbol"]


@variation(
    "party-filter",
    filters={"client": {"values": ["C1", "C2"], "order": _CLIENT, "request": _CLIENT}},
    supports={"filters": also("client")},
)
class PartyFilter(Venue):
    """A party in the role of end client selects orders, as the profile declares."""


@variation(
    "own-tag-filter",
    filters={
        "desk": {"values": ["1", "2"], "order": {"20001": "{value}"}, "request": {"20002": "{value}", "20003": "Y"}}
    },
    supports={"filters": also("desk")},
)
class OwnTagFilter(Venue):
    """Tags of the venue's own select a desk's orders, as the profile declares."""


@variation("account-required", filters={"account": {"values": ["AC1", "AC12"], "required": True}})
class AccountRequired(Venue):
    """Every mass request must name an account, as the profile declares."""


@variation("refuses-unknown-values")
class RefusesUnknownValues(Venue):
    """A request for an unknown account, party or desk is rejected, not accepted with zero."""

    def refusal(self, firm: str, request: Message) -> Refusal | None:
        unknown = [
            name for name, values in self.values_named(request).items() if values - {*self.terms.filters[name].values}
        ]
        return super().refusal(firm, request) or (Refusal("99", f"Unknown {unknown[0]}") if unknown else None)


@variation("risk-desk-hears-first")
class RiskDeskHearsFirst(Venue):
    """The risk desk gets the ExecutionReports of its request too, a little before the orders' own session."""

    def on_valid_request(self, firm: str, request: Message) -> list[Out]:
        outs = super().on_valid_request(firm, request)
        if firm != RISK_DESK:
            return outs
        notices = [out for out in outs if out.message.type == "8" and out.firm != firm]
        copies = [Out(firm, out.message.clone()) for out in notices]
        return copies + [out._replace(delay=0.01) if out in notices else out for out in outs]


@variation("this-logon-only", dialect={"reach": "logon"})
class ThisLogonOnly(Venue):
    """A request reaches only the orders placed since this logon, as the profile declares."""


@variation("count-first", dialect={"messages": {"8": {"allow": ["MassStatusReqType"], "optional": _OF_AN_ORDER}}})
class CountFirst(Venue):
    """The first answer to a mass status request names no order, and only gives the count."""

    def on_mass_status_request(self, firm: str, request: Message) -> list[Out]:
        outs = super().on_mass_status_request(firm, request)
        if outs[0].message.type != "8" or not self.terms.may_omit("8", t.OrdStatus):
            return outs
        total = outs[0].message[t.TotNumReports]
        count = Message.of("8", {**request.pick(t.MassStatusReqID, t.MassStatusReqType), t.TotNumReports: total})
        for out in outs:
            out.message.drop(t.TotNumReports, t.LastRptRequested)
        return [Out(firm, count), *(outs if total != "0" else ())]


@variation("current-session")
class CurrentSession(Venue):
    """The scope 6 with no TradingSessionID(336) takes the orders of the current session."""

    def _in_session(self, request: Message) -> Message:
        scope = self.scope_of(request)
        if scope is None or t.TradingSessionID not in scope.selector or t.TradingSessionID in request:
            return request
        return request.clone().put({t.TradingSessionID: next(iter(self.profile.orders.trading_sessions), None)})

    def refusal(self, firm: str, request: Message) -> Refusal | None:
        return super().refusal(firm, self._in_session(request))

    def in_scope(self, request: Message, order: Order) -> bool:
        current = self._in_session(request)
        return (current is not request and order.session == Fields()) or super().in_scope(current, order)


@variation("disconnect-spares-stops", orders={"outlive_disconnect": ["stop", "stop_limit"]})
class DisconnectSparesStops(Venue):
    """Cancel on disconnect leaves the stop book, as the profile declares."""
