"""Defects of suspend and release, of market segments, and of fragmented reports."""

from masscert.fix import Message
from masscert.fix import tags as t
from masscert.fix.message import Body
from masscert.reference.defects.catalogue import defect, edit
from masscert.reference.desk import Out
from masscert.reference.market import Order
from masscert.reference.mass import Refusal
from masscert.reference.venue import Venue

_CYCLE = "suspension/suspend-then-release"
_TRADING = "suspension/trading"
_GROUP = "segments/target-group[cancel]"
_LARGE = "mass_action/large-book[cancel]"


@defect("suspend-cancels", "suspend-leaves-suspended", _CYCLE)
class SuspendCancels(Venue):
    """Suspend cancels the order."""

    def act_in_mass(self, order: Order, action: str) -> None:
        super().act_in_mass(order, "cancel" if action == "suspend" else action)


@defect("release-does-nothing", "release-leaves-working", _CYCLE)
class ReleaseDoesNothing(Venue):
    """A released order is still reported suspended."""

    def act_in_mass(self, order: Order, action: str) -> None:
        if action != "release":
            super().act_in_mass(order, action)


@defect("suspends-on-paper", "book-state-agrees", _CYCLE)
class SuspendsOnPaper(Venue):
    """An order is reported suspended, and stays working."""

    def notices(self, request: Message, order: Order) -> list[Out]:
        outs = super().notices(request, order)
        order.suspended = False
        return outs


@edit("suspend-zeroes-leaves", "8", "suspension-keeps-quantity", _CYCLE)
def _suspend_zeroes_leaves(report: Message) -> None:
    """A suspended order shows LeavesQty 0."""
    if report[t.OrdStatus] == "9" and report[t.ExecType] in ("9", "5"):
        report[t.LeavesQty] = "0"


@defect("suspended-cannot-be-cancelled", "suspended-order-cancellable", "suspension/single-cancel")
class SuspendedCannotBeCancelled(Venue):
    """A single cancel of a suspended order is refused."""

    def on_amendment(self, firm: str, request: Message) -> list[Out]:
        order = self.find(firm, request.get(t.OrigClOrdID), request.get(t.OrderID))
        if order and order.live and order.suspended and request.type == "F":
            return [Out(firm, self.cancel_reject(request, order, "The order is suspended", False))]
        return super().on_amendment(firm, request)


@defect("suspended-orders-trade", "suspended-order-does-not-trade", _TRADING)
class SuspendedOrdersTrade(Venue):
    """Matching does not look at suspension."""

    def can_trade(self, order: Order) -> bool:
        return order.live


@defect("released-orders-do-not-trade", "released-order-trades", _TRADING)
class ReleasedOrdersDoNotTrade(Venue):
    """A released order never returns to matching."""

    def can_trade(self, order: Order) -> bool:
        return super().can_trade(order) and "release" not in order.history


@defect("release-wipes-fills", "book-state-agrees", _TRADING)
class ReleaseWipesFills(Venue):
    """After its release is reported, an order's fills are forgotten."""

    def notices(self, request: Message, order: Order) -> list[Out]:
        outs = super().notices(request, order)
        order.filled *= self.action_of(request) != "release"
        return outs


@defect("ignores-price", "filter-respected", "mass_action/price-filter[cancel]")
class IgnoresPrice(Venue):
    """Price is ignored."""

    def select(self, firm: str, request: Message) -> list[Order]:
        return super().select(firm, request.clone().drop(t.Price))


@edit("wrong-not-affected-total", "BZ", "total-not-affected-true", "suspension/suspend-twice")
def _wrong_not_affected_total(report: Message) -> None:
    """TotalNotAffectedOrders is always 0."""
    if t.TotalNotAffectedOrders in report:
        report[t.TotalNotAffectedOrders] = "0"


@edit("both-segment-fields", "BZ", "segment-fields-exclusive", _GROUP)
def _both_segment_fields(report: Message) -> None:
    """The report has MarketSegmentID beside the target group."""
    for entry in report.group(t.NoTargetMarketSegments)[:1]:
        report[t.MarketSegmentID] = entry[t.TargetMarketSegmentID]


@defect("accepts-both-segment-fields", "both-segment-fields-refused", "segments/both")
class AcceptsBothSegmentFields(Venue):
    """A request with both segment fields is carried out."""

    def refusal(self, firm: str, request: Message) -> Refusal | None:
        return super().refusal(
            firm, request.clone().drop(t.NoTargetMarketSegments) if t.MarketSegmentID in request else request
        )


@edit("unasked-segment-list", "BZ", "segment-lists-solicited", "mass_action/scope[cancel-market_segment]")
def _unasked_segment_list(report: Message) -> None:
    """The affected segments are listed though the request had no target group."""
    if t.MarketSegmentID in report and report[t.MassActionResponse] != "0":
        report.put({t.NoAffectedMarketSegments: [{t.AffectedMarketSegmentID: report[t.MarketSegmentID]}]})


@edit("segments-all-not-affected", "BZ", "segment-lists-true", _GROUP)
def _segments_all_not_affected(report: Message) -> None:
    """Every target segment is listed as not affected."""
    if t.NoAffectedMarketSegments in report:
        names = [entry[t.AffectedMarketSegmentID] for entry in report.group(t.NoAffectedMarketSegments)]
        names += [entry[t.NotAffectedMarketSegmentID] for entry in report.group(t.NoNotAffectedMarketSegments)]
        report.drop(t.NoAffectedMarketSegments).put(
            {t.NoNotAffectedMarketSegments: [{t.NotAffectedMarketSegmentID: name} for name in names]}
        )


@edit("no-last-fragment", "BZ DK", "fragments-end-with-last", _LARGE)
def _no_last_fragment(report: Message) -> None:
    """The last fragment says LastFragment=N."""
    if t.LastFragment in report:
        report[t.LastFragment] = "N"


@edit("every-fragment-last", "BZ DK", "no-fragment-after-last", _LARGE)
def _every_fragment_last(report: Message) -> None:
    """Every fragment says LastFragment=Y."""
    if t.LastFragment in report:
        report[t.LastFragment] = "Y"


@defect("running-totals", "fragments-agree", _LARGE)
class RunningTotals(Venue):
    """Each fragment's total counts only the orders so far."""

    def fragments(self, report: Message, affected: list[Body], spared: list[Body]) -> list[Message]:
        fragments, count = super().fragments(report, affected, spared), 0
        for fragment in fragments:
            count += len(fragment.group(t.NoAffectedOrders))
            fragment[t.TotalAffectedOrders] = str(count)
        return fragments


@defect("loses-a-fragment", "affected-list-true", _LARGE)
class LosesAFragment(Venue):
    """The first of several fragments that list orders is not sent."""

    def finish(self, outs: list[Out]) -> list[Out]:
        outs = super().finish(outs)
        early = (out for out in outs if out.message.get(t.LastFragment) == "N" and t.NoAffectedOrders in out.message)
        lost = next(early, None)
        return [out for out in outs if out is not lost]


@defect("release-ends-at-close", "suspension-keeps-terms", "suspension/terms-kept")
class ReleaseEndsAtClose(Venue):
    """A released order is a day order, whatever it was before."""

    def act(self, order: Order, action: str) -> None:
        super().act(order, action)
        if action == "release":
            order.terms.put({t.TimeInForce: "0"}).drop(t.ExpireDate, t.ExpireTime)


@defect("suspensions-are-counted", "released-order-trades", "suspension/suspended-twice-trades")
class SuspensionsAreCounted(Venue):
    """An order that was suspended twice needs two releases before it trades, though it is shown as working."""

    def spares(self, order: Order, action: str) -> bool:
        return action != "suspend" and super().spares(order, action)

    def can_trade(self, order: Order) -> bool:
        return super().can_trade(order) and order.history.count("suspend") <= order.history.count("release")


@defect("replace-wakes-silently", "suspended-order-does-not-trade", "suspension/replaced-does-not-trade")
class ReplaceWakesSilently(Venue):
    """A suspended order that is replaced is still shown as suspended, and trades."""

    def can_trade(self, order: Order) -> bool:
        return super().can_trade(order) or (order.live and order.history[-2:] == ["suspend", "replace"])
