"""Ways for the venue to be different and still right. None of them may cause a finding."""

import re

from masscert.fix import Fields, Message
from masscert.fix import tags as t
from masscert.fix.encoder import seal
from masscert.fix.message import Body, Flaw
from masscert.fix.session import Session
from masscert.fix.values import encoded, wire_text
from masscert.profile.model import DROP_COPY, FIRM, SAME_FIRM
from masscert.reference.desk import Out
from masscert.reference.habits import HABITS
from masscert.reference.incidents import INCIDENTS
from masscert.reference.market import Order
from masscert.reference.mass import Outcome, Refusal
from masscert.reference.mass_order import Result
from masscert.reference.partitions import PARTITIONS
from masscert.reference.quirks import Catalogue
from masscert.reference.venue import Venue

VARIATIONS = Catalogue[Venue]("variation")
VARIATIONS.quirks |= INCIDENTS.quirks | PARTITIONS.quirks | HABITS.quirks
variation = VARIATIONS.add

DROP_COPY_LOGIN = {"sender_comp_id": "COPY1"}
_LATE = 0.01
_ECHOES = (
    t.Side, t.Price, t.Symbol, t.SecurityID, t.SecurityIDSource, t.UnderlyingSymbol, t.Product, t.CFICode,
    t.SecurityType,
    t.TradingSessionID, t.TradingSessionSubID, t.MarketID, t.MarketSegmentID, t.NoTargetMarketSegments, t.SecurityGroup,
    t.Issuer, t.UnderlyingIssuer, t.NoPartyIDs, t.Account, t.TransactTime, t.SecondaryClOrdID, t.OrderResponseLevel,
)  # fmt: skip


def _late(outs: list[Out]) -> list[Out]:
    return [out._replace(delay=_LATE) for out in outs[:1]] + outs[1:]


def drop_figures(report: Message) -> None:
    """Take out the totals and lists, except the list that accounts for orders which a cancel has spared."""
    report.drop(t.TotalAffectedOrders, t.TotalNotAffectedOrders, t.NoAffectedOrders)
    report.drop(t.NoAffectedMarketSegments, t.NoNotAffectedMarketSegments)
    if report.get(t.MassActionType, "3") != "3":
        report.drop(t.NoNotAffectedOrders)


@variation("report-first")
class ReportFirst(Venue):
    """The report comes before the ExecutionReports."""

    def arrange(self, reports: list[Out], notices: list[Out]) -> list[Out]:
        return reports + notices


@variation("report-between")
class ReportBetween(Venue):
    """The report comes among the ExecutionReports."""

    def arrange(self, reports: list[Out], notices: list[Out]) -> list[Out]:
        return notices[:1] + reports + notices[1:]


@variation("late-execution-reports")
class LateExecutionReports(Venue):
    """The ExecutionReports come well after the report, and a Heartbeat would overtake them."""

    def arrange(self, reports: list[Out], notices: list[Out]) -> list[Out]:
        return reports + _late(notices)


@variation("late-report")
class LateReport(Venue):
    """The report comes well after the ExecutionReports."""

    def arrange(self, reports: list[Out], notices: list[Out]) -> list[Out]:
        return notices + _late(reports)


@variation("pending-first")
class PendingFirst(Venue):
    """A pending ExecutionReport comes before each final one."""

    def notices(self, request: Message, order: Order) -> list[Out]:
        status = "6" if self.action_of(request) == "cancel" else "E"
        pending = self.execution(order, status, request.get(t.ClOrdID))
        pending.put({t.OrdStatus: status, t.LeavesQty: str(order.quantity - order.filled)})
        return [Out(order.firm, pending), *super().notices(request, order)]


@variation("own-clordid")
class OwnClOrdId(Venue):
    """ExecutionReports carry the order's own ClOrdID, not the request's."""

    def notices(self, request: Message, order: Order) -> list[Out]:
        outs = super().notices(request, order)
        for out in outs:
            out.message.drop(t.OrigClOrdID, t.ClOrdID).put({t.ClOrdID: order.cl_ord_id or None})
        return outs


@variation("order-id-only", dialect={"messages": {"ExecutionReport": {"omit": ["ClOrdID"]}}})
class OrderIdOnly(Venue):
    """ExecutionReports name an order only by the venue's own OrderID, as the profile declares."""

    def edit(self, message: Message) -> None:
        super().edit(message)
        if message.type == "8" and self.terms.omits("8", t.ClOrdID):
            message.drop(t.OrigClOrdID)


@variation("restated-as-replace")
class RestatedAsReplace(Venue):
    """Suspend is reported with ExecType 5, and release with ExecType 0."""

    def notices(self, request: Message, order: Order) -> list[Out]:
        outs = super().notices(request, order)
        for out in outs:
            out.message[t.ExecType] = {"9": "5", "D": "0"}.get(out.message[t.ExecType], out.message[t.ExecType])
        return outs


@variation("unattributed-cancels")
class UnattributedCancels(OwnClOrdId):
    """Reports have no totals or lists, and cancels have the order's own ClOrdID and an ExecRestatementReason."""

    def notices(self, request: Message, order: Order) -> list[Out]:
        outs = super().notices(request, order)
        for out in outs:
            if out.message[t.ExecType] == "4":
                out.message[t.ExecRestatementReason] = self.venue_option
        return outs

    def edit(self, message: Message) -> None:
        super().edit(message)
        if message.type in ("r", "BZ"):
            drop_figures(message)


@VARIATIONS.edit("no-totals", "r BZ")
def _no_totals(report: Message) -> None:
    """Reports give no totals."""
    report.drop(t.TotalAffectedOrders, t.TotalNotAffectedOrders)


@VARIATIONS.edit("no-lists", "r BZ")
def _no_lists(report: Message) -> None:
    """Reports list no affected orders or segments."""
    report.drop(t.NoAffectedOrders, t.NoAffectedMarketSegments, t.NoNotAffectedMarketSegments)


@VARIATIONS.edit("no-echoes", "r BZ DK")
def _no_echoes(report: Message) -> None:
    """Answers repeat nothing that is optional."""
    report.drop(*_ECHOES, *([t.MassOrderRequestID, t.MassOrderReportID] if report.group(t.NoOrderEntries) else []))


@VARIATIONS.edit("no-status-markers", "8")
def _no_status_markers(report: Message) -> None:
    """Mass status answers have no TotNumReports or LastRptRequested."""
    report.drop(t.TotNumReports, t.LastRptRequested)


@VARIATIONS.edit("manual-entries", "r BZ")
def _manual_entries(report: Message) -> None:
    """The affected list says MANUAL, and names orders by OrderID."""
    for entry in report.group(t.NoAffectedOrders):
        entry[next(iter(entry))] = "MANUAL"


@VARIATIONS.edit("body-reversed", "8 9 r BZ DK")
def _body_reversed(message: Message) -> None:
    """Body fields come in another order."""
    if t.MessageEncoding not in message:
        fields = list(message.items())
        message.clear()
        message.update(reversed(fields))


@VARIATIONS.edit("padded-body-length", "8 9 r BZ DK", raw=True)
def _padded_body_length(message: Message) -> None:
    """BodyLength has leading zeros."""
    message.tamper = lambda raw: seal(
        re.sub(rb"\x019=([0-9]+)", lambda match: b"\x019=" + match[1].zfill(7), raw[:-7], count=1)
    )


@VARIATIONS.edit("encoded-text", "r BZ DK")
def _encoded_text(report: Message) -> None:
    """Answers carry encoded text that holds SOH and a CheckSum field."""
    if t.MessageEncoding not in report:
        report.put(
            {
                t.MessageEncoding: "UTF-8",
                t.Text: report.get(t.Text, "Done"),
                **encoded(t.EncodedText, wire_text("了解\x0110=000\x01")),
            }
        )


@variation("split-writes", raw=True)
class SplitWrites(Venue):
    """Messages are split across TCP reads."""

    write_bytes = 157


@variation("reject-when-empty")
class RejectWhenEmpty(Venue):
    """A request with nothing in scope is rejected, not accepted with zero."""

    def refusal(self, firm: str, request: Message) -> Refusal | None:
        refusal = super().refusal(firm, request)
        return Refusal("99", "No orders") if refusal is None and not self.listed(firm, request) else refusal


@variation("business-reject")
class BusinessReject(Venue):
    """Bad requests are refused with a BusinessMessageReject."""

    def rejection(self, request: Message, refusal: Refusal) -> Message:
        return self.business_reject(request, "0", refusal.why)


@variation("session-reject")
class SessionReject(Venue):
    """A request with no selector is refused with a session Reject."""

    def rejection(self, request: Message, refusal: Refusal) -> Message:
        if "needs" not in refusal.why:
            return super().rejection(request, refusal)
        return Message.of("3", {t.RefSeqNum: request[t.MsgSeqNum], t.SessionRejectReason: "1", t.Text: refusal.why})


@variation("logout-on-malformed", raw=True)
class LogoutOnMalformed(Venue):
    """A malformed request is answered with a Logout."""

    class _Session(Session):
        def reject(self, message: Message, tag: int, flaw: Flaw, text: str) -> None:
            self.refuse(text)

    session_class = _Session


@variation("bilateral-reasons")
class BilateralReasons(Venue):
    """Reject reasons come from the range left to the parties."""

    def rejection(self, request: Message, refusal: Refusal) -> Message:
        return super().rejection(request, refusal._replace(reason="101"))


@variation("keeps-suspended")
class KeepsSuspended(Venue):
    """A mass cancel leaves suspended orders, and lists them as not affected."""

    def spares(self, order: Order, action: str) -> bool:
        return (action == "cancel" and order.suspended) or super().spares(order, action)


@variation("cancel-reject-for-suspended")
class CancelRejectForSuspended(KeepsSuspended):
    """It leaves suspended orders, and accounts for each with an OrderCancelReject."""

    def rejects_cancel(self, request: Message, order: Order) -> bool:
        return (self.action_of(request) == "cancel" and order.suspended) or super().rejects_cancel(request, order)


@variation("lone-last-fragment")
class LoneLastFragment(Venue):
    """A report that is not fragmented says LastFragment=Y."""

    def fragments(self, report: Message, affected: list[Body], spared: list[Body]) -> list[Message]:
        fragments = super().fragments(report, affected, spared)
        fragments[-1][t.LastFragment] = "Y"
        return fragments


@variation("small-fragments")
class SmallFragments(Venue):
    """Reports and acknowledgments come in fragments of one or two entries."""

    fragment_size = 2
    ack_size = 1


@variation("id-per-fragment")
class IdPerFragment(Venue):
    """Each fragment has a MassActionReportID of its own."""

    def fragments(self, report: Message, affected: list[Body], spared: list[Body]) -> list[Message]:
        return [
            part.put({t.MassActionReportID: self.market.new_id()})
            for part in super().fragments(report, affected, spared)
        ]


@variation("accepted-then-completed")
class AcceptedThenCompleted(Venue):
    """A mass action is first Accepted with no figures yet, and later Completed."""

    def on_valid_request(self, firm: str, request: Message) -> list[Out]:
        outs = super().on_valid_request(firm, request)
        reports = [out.message for out in outs if out.message.get(t.MassActionResponse) == "1"]
        if not reports or not self.dictionary.permits(t.MassActionResponse, "2"):
            return outs
        for report in reports:
            report[t.MassActionResponse] = "2"
        return [Out(firm, self.report(request, "1").put({t.TotalAffectedOrders: "0"})), *_late(outs)]


@variation("unsolicited-reports")
class UnsolicitedReports(Venue):
    """A report that nobody asked for, of a halt that hit no order, comes before each answer."""

    def on_mass_request(self, firm: str, request: Message) -> list[Out]:
        return [
            *(Out(firm, report) for report in self.unsolicited(Outcome(), "11")),
            *super().on_mass_request(firm, request),
        ]


@variation("chatter")
class Chatter(Venue):
    """News and TestRequests come in the middle of answers."""

    def on_mass_request(self, firm: str, request: Message) -> list[Out]:
        news = Message.of("B", {t.Headline: "Market notice", t.NoLinesOfText: [{t.Text: "No action is needed"}]})
        outs = super().on_mass_request(firm, request)
        return [Out(firm, Message.of("1", {t.TestReqID: "PING"})), *outs[:1], Out(firm, news), *outs[1:]]


@variation("fill-in-flight")
class FillInFlight(Venue):
    """An order is part filled while a mass cancel is on its way."""

    def on_mass_request(self, firm: str, request: Message) -> list[Out]:
        outs = []
        unfilled = [order for order in self.listed(firm, request) if self.can_trade(order) and not order.filled]
        for order in [order for order in unfilled if order.quantity > order.listing.part][:1]:
            assert order.price is not None
            self.market.fill(order, order.listing.part, order.price)
            outs.append(
                Out(
                    order.firm,
                    self.execution(order, "F").put({t.LastQty: str(order.listing.part), t.LastPx: str(order.price)}),
                )
            )
        return outs + super().on_mass_request(firm, request)


@variation("forgets-finished-orders")
class ForgetsFinishedOrders(Venue):
    """A finished order is unknown, not reported as cancelled."""

    def find(self, firm: str, cl_ord_id: str | None, order_id: str | None) -> Order | None:
        order = super().find(firm, cl_ord_id, order_id)
        return order if order and order.live else None


@variation("no-quantity-cancels")
class NoQuantityCancels(Venue):
    """A replace that leaves an order no quantity cancels the order."""

    def on_amendment(self, firm: str, request: Message) -> list[Out]:
        cancels = request.type == "G" and request.get(t.OrderQty) == "0"
        return super().on_amendment(firm, Message.of("F", request) if cancels else request)


@variation("fragment-by-fragment")
class FragmentByFragment(Venue):
    """Each fragment of a MassOrder is applied and acknowledged as it comes."""

    def on_mass_order(self, firm: str, fragment: Message) -> list[Out]:
        partial, request_id = self.market.firms[firm].partial, fragment[t.MassOrderRequestID]
        if t.LastFragment not in fragment or self.level_of(fragment) != "2":
            return super().on_mass_order(firm, fragment)
        fragments = [*partial.pop(request_id, (0.0, []))[1], fragment]
        if fragment[t.LastFragment] == "N":
            partial[request_id] = (float("inf"), fragments)
        elif refusal := self.mass_order_refusal(firm, fragments, self.entries_of(fragments)):
            return [Out(firm, self.ack_rejection(fragment, refusal))]
        outs = self.answer(
            firm, fragment, [self.enter(firm, fragment, entry) for entry in fragment.group(t.NoOrderEntries)]
        )
        acks = [out.message for out in outs if out.message.type == "DK"]
        for ack in acks:
            ack.drop(t.TotNoOrderEntries).put({t.LastFragment: fragment[t.LastFragment] if ack is acks[-1] else "N"})
        return outs


@variation("bad-entry-rejects-all")
class BadEntryRejectsAll(Venue):
    """One entry with bad terms rejects the whole MassOrder."""

    def mass_order_refusal(self, firm: str, fragments: list[Message], entries: list[Fields]) -> Refusal | None:
        why = next(filter(None, (self.objection(entry) for entry in entries if entry[t.OrderEntryAction] == "1")), None)
        return super().mass_order_refusal(firm, fragments, entries) or (Refusal("99", why) if why else None)


@variation("acks-and-reports")
class AcksAndReports(Venue):
    """Entries that the acknowledgment answers get ExecutionReports too."""

    def entry_notices(self, level: str, results: list[Result]) -> list[Message]:
        return (
            [result.notice for result in results if not result.refused]
            if level == "2"
            else super().entry_notices(level, results)
        )


@variation("silent-minimum")
class SilentMinimum(Venue):
    """At the minimum response level, entries that succeed draw no message at all."""

    def answer(self, firm: str, request: Message, results: list[Result]) -> list[Out]:
        quiet = self.level_of(request) == "1" and not any(result.refused or result.trades for result in results)
        return [] if quiet else super().answer(firm, request, results)


@variation("sell-side-takes-short-sales")
class SellSideTakesShortSales(Venue):
    """A request for the sell side also takes short sales."""

    def passes_filters(self, request: Message, order: Order) -> bool:
        short = (request.get(t.Side), order.side) == ("2", "5")
        return super().passes_filters(request.clone().drop(t.Side) if short else request, order)


@variation("firm-wide-reach", dialect={"reach": "firm"})
class FirmWideReach(Venue):
    """A request reaches both of the firm's sessions, and each hears of every order of the firm."""

    def finish(self, outs: list[Out]) -> list[Out]:
        both = {FIRM: SAME_FIRM, SAME_FIRM: FIRM} if self.profile.same_firm else {}
        finished = super().finish(outs)
        shared = [out for out in finished if out.firm in both and out.message.get(t.ExecType, "I") not in "I8"]
        return finished + [out._replace(firm=both[out.firm], message=out.message.clone()) for out in shared]


@variation("drop-copy", drop_copy=DROP_COPY_LOGIN)
class LateDropCopy(Venue):
    """A drop copy repeats each ExecutionReport a little later, with an ExecID of its own."""

    def with_copy(self, out: Out) -> list[Out]:
        return [
            one._replace(delay=one.delay + _LATE / 5, message=one.message.put({t.ExecID: self.market.new_id()}))
            if one.firm == DROP_COPY
            else one
            for one in super().with_copy(out)
        ]


@variation("drop-copy-only", drop_copy=DROP_COPY_LOGIN)
class DropCopyOnly(Venue):
    """The ExecutionReports of a mass cancel or mass action go only to the drop copy."""

    def notices(self, request: Message, order: Order) -> list[Out]:
        ours = self.profile.drop_copy and order.firm in (FIRM, SAME_FIRM)
        return [out._replace(firm=DROP_COPY) if ours else out for out in super().notices(request, order)]
