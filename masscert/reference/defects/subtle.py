"""Defects that no fixed scenario meets. They depend on a size, a spelling, a repeat or an order of steps."""

from masscert.fix import Fields, Message
from masscert.fix import tags as t
from masscert.fix.message import Body
from masscert.reference.defects.catalogue import defect, edit
from masscert.reference.market import Order
from masscert.reference.mass import Outcome
from masscert.reference.venue import Venue

_LIVES = "generated/order-histories"


@defect("leading-zero-price", "in-scope-affected", "generated/prices")
class LeadingZeroPrice(Venue):
    """A Price filter with a leading zero matches nothing."""

    def passes_filters(self, request: Message, order: Order) -> bool:
        price = request.get(t.Price, "")
        return super().passes_filters(request, order) and not (price[:1] == "0" and price[1:2].isdigit())


@defect("case-blind-list", "affected-list-true", "generated/ids")
class CaseBlindList(Venue):
    """The affected list takes ids that differ only in case for one order."""

    def fragments(self, report: Message, affected: list[Body], spared: list[Body]) -> list[Message]:
        distinct = {str(next(iter(entry.values()))).replace("MANUAL", str(entry)).lower(): entry for entry in affected}
        return super().fragments(report, list(distinct.values()), spared)


@edit("truncates-long-ids", "r BZ", "affected-list-true", "generated/ids")
def _truncates_long_ids(report: Message) -> None:
    """The affected list cuts ids to 19 characters."""
    for entry in report.group(t.NoAffectedOrders):
        tag = next(iter(entry))
        entry[tag] = entry[tag][:19]


@defect("prefix-id-escapes", "in-scope-affected", "generated/ids")
class PrefixIdEscapes(Venue):
    """An order is left if its id extends, by a letter, that of the order before it."""

    def select(self, firm: str, request: Message) -> list[Order]:
        orders = super().select(firm, request)
        ids = {order.cl_ord_id for order in orders}
        return [order for order in orders if not (order.cl_ord_id[-1:].isalpha() and order.cl_ord_id[:-1] in ids)]


@defect("mid-size-batch-drops-one", "in-scope-affected", "generated/book-sizes")
class MidSizeBatchDropsOne(Venue):
    """With between 17 and 64 orders in scope, one is left."""

    def select(self, firm: str, request: Message) -> list[Order]:
        orders = super().select(firm, request)
        return orders[:-1] if 16 < len(orders) <= 64 else orders


@defect("twice-replaced-escapes", "in-scope-affected", _LIVES)
class TwiceReplacedEscapes(Venue):
    """An order that was replaced twice is left."""

    def select(self, firm: str, request: Message) -> list[Order]:
        return [order for order in super().select(firm, request) if order.history.count("replace") < 2]


@defect("second-suspension-lost", "suspend-leaves-suspended", _LIVES)
class SecondSuspensionLost(Venue):
    """An order that was released cannot be suspended again by a mass action."""

    def act_in_mass(self, order: Order, action: str) -> None:
        if not (action == "suspend" and "release" in order.history):
            super().act_in_mass(order, action)


@defect("replaced-while-suspended-escapes", "in-scope-affected", _LIVES)
class ReplacedWhileSuspendedEscapes(Venue):
    """An order whose last two changes were suspend and replace is missed by the next mass request."""

    def select(self, firm: str, request: Message) -> list[Order]:
        return [order for order in super().select(firm, request) if order.history[-2:] != ["suspend", "replace"]]


@defect("repeated-segment-counts-twice", "total-affected-true", "generated/segments")
class RepeatedSegmentCountsTwice(Venue):
    """Orders in a segment that the request names twice are counted twice."""

    def reports(self, request: Message, outcome: Outcome) -> list[Message]:
        segments = self.segments_of(request)
        total = sum(segments.count(order.listing.facts.get(t.MarketSegmentID, "")) or 1 for order in outcome.affected)
        return [report.put({t.TotalAffectedOrders: str(total)}) for report in super().reports(request, outcome)]


@edit("euc-jp-length", "r BZ", "data-length", "generated/encoded-text", raw=True)
def _euc_jp_length(report: Message) -> None:
    """EUC-JP text is repeated with its length in characters."""
    if report.get(t.MessageEncoding) == "EUC-JP" and t.EncodedText in report:
        report[t.EncodedTextLen] = str(len(report[t.EncodedText].encode("latin-1").decode("euc_jp", "replace")))


@defect("mid-size-mass-order-drops-one", "entry-accounted-for", "generated/mass-order-sizes")
class MidSizeMassOrderDropsOne(Venue):
    """A MassOrder of between 9 and 50 entries loses its last one."""

    def entries_of(self, fragments: list[Message]) -> list[Fields]:
        entries = super().entries_of(fragments)
        return entries[:-1] if len(fragments) == 1 and 8 < len(entries) <= 50 else entries
