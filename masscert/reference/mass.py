"""The reference venue's handling of scoped requests: q, CA and AF."""

from dataclasses import dataclass, field
from typing import NamedTuple

from masscert.fix import Fields, Message, standard
from masscert.fix import tags as t
from masscert.fix.message import Body
from masscert.fix.values import plain, to_decimal
from masscert.profile.model import FIRM, RISK_DESK, SAME_FIRM
from masscert.profile.scopes import KINDS, Scope
from masscert.reference.desk import EXEC_TYPES, Desk, Out
from masscert.reference.market import Order

_ACTIONS = {"1": "suspend", "2": "release", "3": "cancel"}
_NOT_REPEATED = (t.TransactTime, t.CheckSum)
_ONE_FIRM = {FIRM: SAME_FIRM, SAME_FIRM: FIRM}


class Refusal(NamedTuple):
    reason: str
    why: str


@dataclass
class Outcome:
    affected: list[Order] = field(default_factory=list)
    spared: list[Order] = field(default_factory=list)


class MassDesk(Desk):
    fragment_size = 50

    def scope_of(self, request: Message) -> Scope | None:
        scope = self.terms.scope_of(request.type, request.get(KINDS[request.type].scope_tag))
        return scope if scope and scope.name in self.terms.claimed(request.type) else None

    def action_of(self, request: Message) -> str:
        return _ACTIONS[request.get(t.MassActionType, "3")]

    def segments_of(self, request: Message) -> list[str]:
        return [entry[t.TargetMarketSegmentID] for entry in request.group(t.NoTargetMarketSegments)]

    def refusal(self, firm: str, request: Message) -> Refusal | None:
        scope, segments = self.scope_of(request), self.segments_of(request)
        if self.is_reused(firm, request.get(KINDS[request.type].id_tag, "")):
            return Refusal("99", "The request's id was used before")
        if scope is None or (request.type == "CA" and self.action_of(request) not in self.profile.supports.actions):
            return Refusal("0", "Not supported")
        if segments and t.MarketSegmentID in request:
            return Refusal("8", "MarketSegmentID and TargetMarketSegmentGrp exclude each other")
        known_segments = {listing.facts.get(t.MarketSegmentID) for listing in self.terms.listings}
        if set(segments) - known_segments:
            return Refusal("8", "Unknown market segment")
        for needed in (one for one in self.terms.filters_on(request.type) if one.required):
            if not needed.request.read(request):
                return Refusal("99", f"The request must name its {needed.name}")
        if firm == RISK_DESK and not self.terms.on_behalf.is_in(request):
            return Refusal("99", "The request must name a session")
        if not scope.selector or (segments and scope.name == "market_segment"):
            return None
        if not any(tag in request for tag in scope.selector):
            return Refusal(scope.reason, f"The scope needs {self.dictionary.name(scope.selector[0])}")
        if t.NoPartyIDs in scope.selector:
            return None
        if t.TradingSessionID in scope.selector:
            known = request[t.TradingSessionID] in self.profile.orders.trading_sessions
        else:
            known = any(self.describes(request, scope, listing.facts) for listing in self.terms.listings)
        return None if known else Refusal(scope.reason, f"Unknown {scope.name.replace('_', ' ')}")

    def describes(self, request: Message, scope: Scope, facts: Fields) -> bool:
        given = [tag for tag in request if tag in scope.selector or (scope.name == "security" and tag in facts)]
        return all(facts.get(tag) == request[tag] for tag in given)

    def in_scope(self, request: Message, order: Order) -> bool:
        scope = self.scope_of(request)
        if scope is None:
            return False
        if (segments := self.segments_of(request)) and order.listing.facts.get(t.MarketSegmentID) not in segments:
            return False
        if t.NoPartyIDs in scope.selector:
            return all(party in order.parties for party in self.terms.without_filters(request).group(t.NoPartyIDs))
        if t.TradingSessionID in scope.selector:
            return request.pick(t.TradingSessionID, t.TradingSessionSubID).items() <= order.session.items()
        return self.describes(request, scope, order.listing.facts)

    def passes_filters(self, request: Message, order: Order) -> bool:
        held = {(party.get(t.PartyID), party.get(t.PartyRole)) for party in order.parties}
        named = self.terms.without_filters(request).group(t.NoTargetPartyIDs) if t.NoTargetPartyIDs in request else ()
        targets = {(party.get(t.TargetPartyID), party.get(t.TargetPartyRole)) for party in named}
        return (
            request.get(t.Side, order.side) == order.side
            and (t.Price not in request or to_decimal(request[t.Price]) == order.price)
            and (not targets or bool(held & targets))
        )

    def values_named(self, request: Message) -> dict[str, frozenset[str]]:
        """By the name of each of the venue's own filters that the request has."""
        return {
            one.name: values for one in self.terms.filters_on(request.type) if (values := one.request.read(request))
        }

    def has_values(self, order: Order, named: dict[str, frozenset[str]]) -> bool:
        return all(not values.isdisjoint(order.values.get(name, ())) for name, values in named.items())

    def select(self, firm: str, request: Message) -> list[Order]:
        named = self.values_named(request)
        orders = [order for order in self.within_reach(firm) if self.has_values(order, named)]
        return [order for order in orders if self.in_scope(request, order) and self.passes_filters(request, order)]

    def within_reach(self, firm: str) -> list[Order]:
        orders, reach = list(self.market.firms[firm].live.values()), self.profile.dialect.reach
        if firm == RISK_DESK:
            logins = [FIRM] if self.terms.on_behalf.fields else list(_ONE_FIRM)
            return [order for login in logins for order in self.market.firms[login].live.values()]
        if reach == "logon":
            return [order for order in orders if not order.of_earlier_logon]
        if self.profile.same_firm is None or firm not in _ONE_FIRM:
            return orders
        account = self.terms.account_of(firm)
        return orders + [
            order
            for order in self.market.firms[_ONE_FIRM[firm]].live.values()
            if reach == "firm" or (reach == "account" and order.terms.get(t.Account) == account)
        ]

    def carry_out(self, firm: str, request: Message) -> Outcome:
        action, outcome = self.action_of(request), Outcome()
        for order in self.select(firm, request):
            if any(self.terms.kinds[name].spared for name in order.kinds):
                continue
            if self.spares(order, action):
                outcome.spared.append(order)
            else:
                self.act_in_mass(order, action)
                outcome.affected.append(order)
        return outcome

    def spares(self, order: Order, action: str) -> bool:
        return action != "cancel" and order.suspended == (action == "suspend")

    def rejects_cancel(self, request: Message, order: Order) -> bool:
        """Whether an OrderCancelReject accounts for a spared order, in place of the not-affected list."""
        has_list = self.dictionary.has(KINDS[request.type].report, t.NoNotAffectedOrders)
        return self.action_of(request) == "cancel" and not (has_list and self.profile.dialect.answers.mass_report)

    def act_in_mass(self, order: Order, action: str) -> None:
        self.act(order, action)

    def notices(self, request: Message, order: Order) -> list[Out]:
        """The ExecutionReports of one affected order."""
        return [Out(order.firm, self.execution(order, EXEC_TYPES[self.action_of(request)], request.get(t.ClOrdID)))]

    def arrange(self, reports: list[Out], notices: list[Out]) -> list[Out]:
        return notices + reports

    def on_mass_request(self, firm: str, request: Message) -> list[Out]:
        if refusal := self.refusal(firm, request):
            return self.on_invalid_request(firm, request, refusal)
        return self.on_valid_request(firm, request)

    def on_invalid_request(self, firm: str, request: Message, refusal: Refusal) -> list[Out]:
        return [Out(firm, self.rejection(request, refusal))]

    def on_valid_request(self, firm: str, request: Message) -> list[Out]:
        answers = self.profile.dialect.answers
        outcome = self.carry_out(firm, request)
        rejects = [
            Out(firm, self.cancel_reject(request, order, "The order cannot be cancelled now", False))
            for order in outcome.spared
            if self.rejects_cancel(request, order)
        ]
        notices = (
            [out for order in outcome.affected for out in self.notices(request, order)]
            if answers.execution_reports
            else []
        )
        reports = self.reports(request, outcome) if answers.mass_report else []
        outs = rejects + self.arrange([Out(firm, report) for report in reports], notices)
        return outs + [out for order in outcome.affected if order.live for out in self.match(order)]

    def report(self, request: Message, response: str) -> Message:
        """What every report has: its ids, the response, and the request repeated."""
        kind, header = KINDS[request.type], self.dictionary.header.members
        of_filters = {tag for one in self.terms.filters_on(request.type) for tag in one.request.fields}
        no_place = {tag for tag in of_filters if not standard(self.profile.fix).has(kind.report, tag)}
        left_out = {*header, *_NOT_REPEATED, *no_place}
        repeated = request.pick(*(tag for tag in request if tag not in left_out), t.MessageEncoding)
        ids = {tag: self.market.new_id() for tag in (t.OrderID, t.SecondaryOrderID, t.MassActionReportID)}
        return Message.of(kind.report, {**repeated, **ids, kind.response_tag: response, t.TransactTime: self.now()})

    def rejection(self, request: Message, refusal: Refusal) -> Message:
        kind = KINDS[request.type]
        if not self.profile.dialect.answers.mass_report or self.terms.omits(kind.report, kind.response_tag):
            return self.business_reject(request, "0", refusal.why)
        tag = kind.reason_tag
        reason = next(code for code in (refusal.reason, "99", "0") if self.dictionary.permits(tag, code))
        report = self.report(request, "0").drop(t.EncodedTextLen, t.EncodedText).put({tag: reason, t.Text: refusal.why})
        return report.drop(t.NoTargetMarketSegments) if t.MarketSegmentID in report else report

    def reports(self, request: Message, outcome: Outcome) -> list[Message]:
        answers = self.profile.dialect.answers
        accepted = answers.accepted[0] if answers.accepted else request.get(t.MassCancelRequestType, "1")
        report = self.report(request, accepted)
        progress = [report.clone().put({KINDS[request.type].response_tag: code}) for code in answers.in_progress[:1]]
        report.put(
            {t.TotalAffectedOrders: str(len(outcome.affected)), t.TotalNotAffectedOrders: str(len(outcome.spared))}
        )
        if segments := list(dict.fromkeys(self.segments_of(request))):
            hit = {order.listing.facts.get(t.MarketSegmentID) for order in outcome.affected}
            report.put(
                {t.NoAffectedMarketSegments: [{t.AffectedMarketSegmentID: name} for name in segments if name in hit]}
            )
            report.put(
                {
                    t.NoNotAffectedMarketSegments: [
                        {t.NotAffectedMarketSegmentID: name} for name in segments if name not in hit
                    ]
                }
            )
        listing = self.dictionary.group(report.type, t.NoAffectedOrders)
        first = listing.first if listing else t.OrigClOrdID
        affected: list[Body] = [
            {
                first: order.cl_ord_id or "MANUAL",
                t.CxlQty: plain(order.quantity - order.filled),
                t.AffectedOrderID: order.order_id,
            }
            for order in outcome.affected
        ]
        spared: list[Body] = [
            {
                t.NotAffOrigClOrdID: order.cl_ord_id or "MANUAL",
                t.NotAffectedOrderID: order.order_id,
                t.NotAffectedReason: "0" if order.suspended else None,
            }
            for order in outcome.spared
            if not self.rejects_cancel(request, order)
        ]
        return progress + self.fragments(report, affected, spared)

    def fragments(self, report: Message, affected: list[Body], spared: list[Body]) -> list[Message]:
        count, size = max(len(affected), len(spared)), self.fragment_size
        if count <= size or not self.dictionary.has(report.type, t.LastFragment):
            return [report.put({t.NoAffectedOrders: affected, t.NoNotAffectedOrders: spared})]
        return [
            report.clone().put(
                {
                    t.LastFragment: "Y" if start + size >= count else "N",
                    t.NoAffectedOrders: affected[start : start + size],
                    t.NoNotAffectedOrders: spared[start : start + size],
                }
            )
            for start in range(0, count, size)
        ]

    def on_mass_status_request(self, firm: str, request: Message) -> list[Out]:
        if refusal := self.refusal(firm, request):
            return [Out(firm, self.business_reject(request, "0", refusal.why))]
        reports = [self.execution(order, "I") for order in self.listed(firm, request)]
        total = str(len(reports))
        reports = reports or [self.no_such_order(Fields(), "I", "No orders match", "5")]
        for report in reports:
            last = "Y" if report is reports[-1] else "N"
            report.put({**request.pick(t.MassStatusReqID), t.TotNumReports: total, t.LastRptRequested: last})
        return [Out(firm, report) for report in reports]

    def listed(self, firm: str, request: Message) -> list[Order]:
        return MassDesk.select(self, firm, request)
