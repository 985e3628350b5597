"""Defects of mass cancel, which mass actions share."""

from masscert.fix import Message
from masscert.fix import tags as t
from masscert.profile.scopes import KINDS, Scope
from masscert.reference.defects.catalogue import (
    ALL_ORDERS,
    ANOTHER_FIRM,
    BY_SECURITY,
    BY_SIDE,
    NO_SELECTOR,
    defect,
    edit,
)
from masscert.reference.desk import Out
from masscert.reference.market import Order
from masscert.reference.mass import Outcome, Refusal
from masscert.reference.venue import Venue

_PARTIES = "mass_cancel/target-parties"
_UNKNOWN = "mass_cancel_rejects/unknown-selector[security]"


@defect("no-report", "request-answered", ALL_ORDERS)
class NoReport(Venue):
    """Orders are cancelled, and no report comes."""

    def reports(self, request: Message, outcome: Outcome) -> list[Message]:
        return []


@defect("refuses-everything", "claimed-request-accepted", ALL_ORDERS)
class RefusesEverything(Venue):
    """Every mass cancel and mass action is rejected."""

    def refusal(self, firm: str, request: Message) -> Refusal | None:
        return super().refusal(firm, request) or (None if request.type == "AF" else Refusal("99", "Not now"))


@defect("refuses-encoded-text", "optional-fields-accepted", "mass_cancel/encoded-text[UTF-8]")
class RefusesEncodedText(Venue):
    """A request with EncodedText is rejected."""

    def refusal(self, firm: str, request: Message) -> Refusal | None:
        return super().refusal(firm, request) or (Refusal("99", "Bad text") if t.EncodedText in request else None)


@edit("report-without-clordid", "r BZ", "report-names-request", ALL_ORDERS)
def _report_without_cl_ord_id(report: Message) -> None:
    """The report does not name the request."""
    report.drop(t.ClOrdID)


@edit("always-reports-all", "r BZ", "report-repeats-scope", BY_SECURITY)
def _always_reports_all(report: Message) -> None:
    """The report's scope is always all orders."""
    report[t.MassCancelRequestType if report.type == "r" else t.MassActionScope] = "7"


@edit("response-is-one", "r", "response-matches-scope", ALL_ORDERS)
def _response_is_one(report: Message) -> None:
    """MassCancelResponse is 1 for every success."""
    if report[t.MassCancelResponse] != "0":
        report[t.MassCancelResponse] = "1"


@edit("echoes-other-side", "r BZ", "report-repeats-selectors", BY_SIDE)
def _echoes_other_side(report: Message) -> None:
    """The report has the opposite Side."""
    if t.Side in report:
        report[t.Side] = "2" if report[t.Side] == "1" else "1"


@edit("own-secondary-clordid", "r BZ", "report-repeats-options", "mass_cancel/secondary-id")
def _own_secondary_cl_ord_id(report: Message) -> None:
    """The report has a SecondaryClOrdID of the venue's own in place of the request's."""
    if t.SecondaryClOrdID in report:
        report[t.SecondaryClOrdID] = "VENUE"


_FIGURES = (t.TotalAffectedOrders, t.NoAffectedOrders)


@defect("halt-on-paper", "unsolicited-report-true", BY_SECURITY)
class HaltOnPaper(Venue):
    """With each answer, an unsolicited report lists the remaining orders as cancelled, and they stay."""

    _rest = 0

    def on_mass_request(self, firm: str, request: Message) -> list[Out]:
        outs = super().on_mass_request(firm, request)
        rest = list(self.market.firms[firm].live.values())
        self._rest = len(rest)
        return [*(Out(firm, report) for report in self.unsolicited(Outcome(rest), "11") if rest), *outs]

    def edit(self, message: Message) -> None:
        super().edit(message)
        # With no figure at all, it would say nothing false.
        if message.get(t.MassActionReason) == "11" and t.ClOrdID not in message and message.keys().isdisjoint(_FIGURES):
            message[t.TotalAffectedOrders] = str(self._rest)


@edit("drops-target-parties", "r BZ", "target-parties-repeated", _PARTIES)
def _drops_target_parties(report: Message) -> None:
    """The report does not repeat TargetParties."""
    report.drop(t.NoTargetPartyIDs)


@edit("one-report-id", "r BZ", "report-id-unique", "mass_cancel/already-cancelled")
def _one_report_id(report: Message) -> None:
    """Every report has the same id."""
    report.put({tag: "REPORT" for tag in (t.OrderID, t.MassActionReportID) if tag in report})


@edit("reject-without-reason", "r BZ", "reject-reason-given", _UNKNOWN)
def _reject_without_reason(report: Message) -> None:
    """A rejection gives no reason."""
    report.drop(t.MassCancelRejectReason, t.MassActionRejectReason)


@edit("accepts-with-reject-reason", "r BZ", "acceptance-has-no-reject-reason", ALL_ORDERS)
def _accepts_with_reject_reason(report: Message) -> None:
    """Every report has a reject reason, even one that accepts."""
    report.setdefault(t.MassCancelRejectReason if report.type == "r" else t.MassActionRejectReason, "0")


@edit("party-without-role", "r BZ", "party-has-source-and-role", ALL_ORDERS)
def _party_without_role(report: Message) -> None:
    """The report names the venue as a party, with no PartyRole."""
    report.put({t.NoPartyIDs: [*report.group(t.NoPartyIDs), {t.PartyID: "VENUE", t.PartyIDSource: "D"}]})


@defect("wrong-reject-reason", "reject-reason-fits", _UNKNOWN)
class WrongRejectReason(Venue):
    """Every rejection blames the product."""

    def rejection(self, request: Message, refusal: Refusal) -> Message:
        rejection, tag = super().rejection(request, refusal), KINDS[request.type].reason_tag
        return rejection.put({tag: "3" if tag in rejection else None})


@defect("rejects-but-cancels", "rejected-changes-nothing", "mass_cancel_rejects/reused-clordid")
class RejectsButCancels(Venue):
    """A reused ClOrdID is rejected after the orders are gone."""

    def refusal(self, firm: str, request: Message) -> Refusal | None:
        refusal = super().refusal(firm, request)
        if refusal and "used before" in refusal.why and request.type != "AF":
            self.carry_out(firm, request)
        return refusal


@defect("rejection-claims-orders", "rejected-claims-nothing", _UNKNOWN)
class RejectionClaimsOrders(Venue):
    """A rejection says that one order was affected."""

    def rejection(self, request: Message, refusal: Refusal) -> Message:
        return super().rejection(request, refusal).put({t.TotalAffectedOrders: "1"})


@defect("misses-last-order", "in-scope-affected", ALL_ORDERS)
class MissesLastOrder(Venue):
    """The newest order in scope is left."""

    def select(self, firm: str, request: Message) -> list[Order]:
        return super().select(firm, request)[:-1]


@defect("misses-replaced-orders", "in-scope-affected", "mass_cancel/replaced")
class MissesReplacedOrders(Venue):
    """An order that was replaced is left."""

    def select(self, firm: str, request: Message) -> list[Order]:
        return [order for order in super().select(firm, request) if "replace" not in order.history]


@defect("misses-part-filled-orders", "in-scope-affected", "mass_cancel/part-filled")
class MissesPartFilledOrders(Venue):
    """An order that was part filled is left."""

    def select(self, firm: str, request: Message) -> list[Order]:
        return [order for order in super().select(firm, request) if not order.filled]


@defect("ignores-scope", "out-of-scope-untouched", "mass_cancel/scope[product]")
class IgnoresScope(Venue):
    """Every scope means all orders."""

    def select(self, firm: str, request: Message) -> list[Order]:
        return [order for order in self.market.firms[firm].live.values() if self.passes_filters(request, order)]


@defect("symbol-prefix", "out-of-scope-untouched", BY_SECURITY)
class SymbolPrefix(Venue):
    """A symbol also selects those that start with it."""

    def in_scope(self, request: Message, order: Order) -> bool:
        return super().in_scope(request, order) or order.listing.name.startswith(request.get(t.Symbol, "\x01"))


@defect("ignores-side", "filter-respected", BY_SIDE)
class IgnoresSide(Venue):
    """Side is ignored."""

    def select(self, firm: str, request: Message) -> list[Order]:
        return super().select(firm, request.clone().drop(t.Side))


@defect("ignores-target-parties", "filter-respected", _PARTIES)
class IgnoresTargetParties(Venue):
    """TargetParties is ignored."""

    def select(self, firm: str, request: Message) -> list[Order]:
        return super().select(firm, request.clone().drop(t.NoTargetPartyIDs))


@defect("cancels-other-firms", "other-firm-untouched", ANOTHER_FIRM)
class CancelsOtherFirms(Venue):
    """The request reaches every firm's orders."""

    def select(self, firm: str, request: Message) -> list[Order]:
        select = super().select
        return [order for name in list(self.market.firms) for order in select(name, request)]


@defect("no-execution-reports", "execution-report-per-order", ALL_ORDERS)
class NoExecutionReports(Venue):
    """Affected orders get no ExecutionReport."""

    def notices(self, request: Message, order: Order) -> list[Out]:
        return []


@defect("double-execution-reports", "one-final-report", ALL_ORDERS)
class DoubleExecutionReports(Venue):
    """Each affected order gets two final ExecutionReports."""

    def notices(self, request: Message, order: Order) -> list[Out]:
        return super().notices(request, order) + super().notices(request, order)


class _EditsNotices(Venue):
    def change(self, notice: Message, order: Order) -> None:
        raise NotImplementedError

    def notices(self, request: Message, order: Order) -> list[Out]:
        outs = super().notices(request, order)
        self.change(outs[-1].message, order)
        return outs


@defect("new-order-id-on-cancel", "execution-report-matches-order", ALL_ORDERS)
class NewOrderIdOnCancel(_EditsNotices):
    """The ExecutionReport has a new OrderID."""

    def change(self, notice: Message, order: Order) -> None:
        notice[t.OrderID] = self.market.new_id()


@defect("forgets-cum-qty", "execution-report-matches-order", "mass_cancel/part-filled")
class ForgetsCumQty(_EditsNotices):
    """The ExecutionReport has CumQty 0, whatever was filled."""

    def change(self, notice: Message, order: Order) -> None:
        notice[t.CumQty] = "0"


@defect("one-exec-id", "exec-id-unique", ALL_ORDERS)
class OneExecId(_EditsNotices):
    """All the ExecutionReports share one ExecID."""

    def change(self, notice: Message, order: Order) -> None:
        notice[t.ExecID] = "MASS"


@defect("keeps-leaves-qty", "leaves-qty-zero", ALL_ORDERS)
class KeepsLeavesQty(_EditsNotices):
    """A cancelled order still shows its LeavesQty."""

    def change(self, notice: Message, order: Order) -> None:
        notice[t.LeavesQty] = str(order.quantity - order.filled)


@defect("reports-but-keeps", "cancelled-order-gone", ALL_ORDERS)
class ReportsButKeeps(_EditsNotices):
    """Orders are reported cancelled, and stay in the book."""

    def act_in_mass(self, order: Order, action: str) -> None:
        if action != "cancel":
            super().act_in_mass(order, action)

    def change(self, notice: Message, order: Order) -> None:
        if notice[t.ExecType] == "4":
            notice.put({t.OrdStatus: "4", t.LeavesQty: "0"})


@defect("cancels-the-rest-silently", "untouched-order-live", BY_SECURITY)
class CancelsTheRestSilently(Venue):
    """Orders outside the scope vanish with no word."""

    def carry_out(self, firm: str, request: Message) -> Outcome:
        outcome = super().carry_out(firm, request)
        for order in list(self.market.firms[firm].live.values()) if self.action_of(request) == "cancel" else ():
            self.act(order, "cancel")
        return outcome


@edit("total-off-by-one", "r BZ", "total-affected-true", ALL_ORDERS)
def _total_off_by_one(report: Message) -> None:
    """TotalAffectedOrders is one too many."""
    if t.TotalAffectedOrders in report:
        report[t.TotalAffectedOrders] = str(int(report[t.TotalAffectedOrders]) + 1)


@edit("short-affected-list", "r BZ", "affected-list-true", ALL_ORDERS)
def _short_affected_list(report: Message) -> None:
    """The affected list leaves out its first order."""
    if len(entries := report.group(t.NoAffectedOrders)) > 1:
        report.set_group(t.NoAffectedOrders, entries[1:])


@defect("lists-stale-ids", "affected-list-true", "mass_cancel/replaced")
class ListsStaleIds(Venue):
    """The affected list names a replaced order by its first ClOrdID."""

    def reports(self, request: Message, outcome: Outcome) -> list[Message]:
        first_ids = {order.order_id: order.earlier_ids[0] for order in outcome.affected if order.earlier_ids}
        reports = super().reports(request, outcome)
        for entry in (entry for report in reports for entry in report.group(t.NoAffectedOrders)):
            tag = next(iter(entry))
            entry[tag] = first_ids.get(entry[t.AffectedOrderID], entry[tag])
        return reports


@defect("order-in-both-lists", "not-affected-list-true", ALL_ORDERS)
class OrderInBothLists(Venue):
    """An affected order is also listed as not affected."""

    def reports(self, request: Message, outcome: Outcome) -> list[Message]:
        return super().reports(request, Outcome(outcome.affected, outcome.spared + outcome.affected[:1]))


@edit("manual-without-order-id", "r BZ", "manual-entry-has-order-id", ALL_ORDERS)
def _manual_without_order_id(report: Message) -> None:
    """A list entry says MANUAL and gives no OrderID."""
    for entry in report.group(t.NoAffectedOrders)[:1]:
        entry.drop(t.AffectedOrderID)[next(iter(entry))] = "MANUAL"


@defect("no-selector-means-all", "bad-scope-affects-nothing", NO_SELECTOR)
class NoSelectorMeansAll(Venue):
    """A scope with no selector falls back to all orders."""

    def refusal(self, firm: str, request: Message) -> Refusal | None:
        refusal = super().refusal(firm, request)
        return None if refusal and "needs" in refusal.why else refusal


@defect("unsupported-means-all", "bad-scope-affects-nothing", "mass_action_rejects/unsupported-scope")
class UnsupportedMeansAll(Venue):
    """A scope that is not supported falls back to all orders."""

    def scope_of(self, request: Message) -> Scope | None:
        known = KINDS[request.type].scope_tag in request
        return super().scope_of(request) or (self.terms.scopes[request.type].get("all") if known else None)


@defect("accepts-unknown", "bad-scope-rejected", _UNKNOWN)
class AcceptsUnknown(Venue):
    """An unknown selector is accepted with zero."""

    def refusal(self, firm: str, request: Message) -> Refusal | None:
        refusal = super().refusal(firm, request)
        return None if refusal and refusal.why.startswith("Unknown") else refusal


@defect("accepts-reused-clordid", "duplicate-id-rejected", "mass_cancel_rejects/reused-clordid")
class AcceptsReusedClOrdId(Venue):
    """Ids are not checked for reuse."""

    def is_reused(self, firm: str, request_id: str) -> bool:
        return False


@defect("status-leaves-out-an-order", "mass-status-complete", "mass_status/scope[all]")
class StatusLeavesOutAnOrder(Venue):
    """A mass status answer leaves out the oldest order."""

    def listed(self, firm: str, request: Message) -> list[Order]:
        orders = super().listed(firm, request)
        return orders[1:] or orders


@edit("wrong-status-total", "8", "mass-status-markers-true", "mass_status/scope[all]")
def _wrong_status_total(report: Message) -> None:
    """TotNumReports is one too many."""
    if report.get(t.TotNumReports, "0") != "0":
        report[t.TotNumReports] = str(int(report[t.TotNumReports]) + 1)
