"""Defects of MassOrder."""

from masscert.fix import Fields, Message
from masscert.fix import tags as t
from masscert.profile.terms import Listing
from masscert.reference.defects.catalogue import defect, edit
from masscert.reference.desk import Out
from masscert.reference.market import Order
from masscert.reference.mass import Refusal
from masscert.reference.mass_order import Result
from masscert.reference.venue import Venue

_EACH = "mass_order/response-level[each]"
_REFUSED = "mass_order/unknown-market"
_BAD = "mass_order/bad-entry[no-price-each]"


@defect("always-acks-each", "response-level-kept", "mass_order/response-level[none]")
class AlwaysAcksEach(Venue):
    """OrderResponseLevel is ignored."""

    def level_of(self, request: Message) -> str:
        return "2"


@edit("ack-without-exec-type", "DK", "ack-entry-fields", _EACH)
def _ack_without_exec_type(ack: Message) -> None:
    """Ack entries have no ExecType."""
    for entry in ack.group(t.NoOrderEntries):
        entry.drop(t.ExecType)


@edit("ack-always-says-new", "DK", "ack-entry-true", "mass_order/action[delete]")
def _ack_always_says_new(ack: Message) -> None:
    """Every ack entry that succeeds has OrdStatus New."""
    for entry in ack.group(t.NoOrderEntries):
        if entry[t.OrdStatus] != "8":
            entry[t.OrdStatus] = "0"


@edit("ack-changes-account", "DK", "ack-repeats-request", "mass_order/message-level-fields[account]")
def _ack_changes_account(ack: Message) -> None:
    """The ack has another Account."""
    ack[t.Account] = "HOUSE"


@edit("one-ack-id", "DK", "ack-id-unique", "mass_order/action[release]")
def _one_ack_id(ack: Message) -> None:
    """Every ack has the same MassOrderReportID."""
    ack[t.MassOrderReportID] = "ACK"


@defect("rejects-but-applies", "rejected-ack-applies-nothing", _REFUSED)
class RejectsButApplies(Venue):
    """The entries of a rejected MassOrder are applied."""

    def mass_order_refusal(self, firm: str, fragments: list[Message], entries: list[Fields]) -> Refusal | None:
        refusal = super().mass_order_refusal(firm, fragments, entries)
        for entry in entries if refusal else ():
            self.enter(firm, fragments[0], entry)
        return refusal


@edit("ack-without-result", "DK", "ack-reject-reason", _REFUSED)
def _ack_without_result(ack: Message) -> None:
    """A rejecting ack gives no MassOrderRequestResult."""
    ack.drop(t.MassOrderRequestResult)


@defect("mass-orders-cannot-be-replaced", "order-stands-alone", "mass_order/stands-alone[replace]")
class MassOrdersCannotBeReplaced(Venue):
    """A single replace of an order from a MassOrder is refused."""

    def objection_to_amend(self, order: Order, fields: Fields) -> str | None:
        if "mass add" in order.history and t.OrderEntryAction not in fields:
            return "Use MassOrder"
        return super().objection_to_amend(order, fields)


@defect("drops-bad-entries", "entry-accounted-for", "mass_order/bad-entry[no-price-summary]")
class DropsBadEntries(Venue):
    """A bad entry is left out with no word."""

    def answer(self, firm: str, request: Message, results: list[Result]) -> list[Out]:
        return super().answer(firm, request, [result for result in results if not result.refused])


@defect("accepts-bad-entries", "bad-entry-refused", _BAD)
class AcceptsBadEntries(Venue):
    """A bad entry is acknowledged as new."""

    def enter(self, firm: str, request: Message, entry: Fields) -> Result:
        result = super().enter(firm, request, entry)
        result.ack.put({t.OrdStatus: "0", t.ExecType: "0"} if result.refused else {}).drop(t.OrdRejReason)
        return result


@defect("adds-twice", "entry-applied-once", "mass_order/response-level[none]")
class AddsTwice(Venue):
    """The last new order of a MassOrder is entered twice."""

    def answer(self, firm: str, request: Message, results: list[Result]) -> list[Out]:
        outs = super().answer(firm, request, results)
        if results and results[-1].ack[t.ExecType] == "0":
            twin = self.add(firm, results[-1].ack, [])
            outs.append(Out(firm, self.execution(twin, "0")))
        return outs


@defect("adds-twice-silently", "entry-applied-once", _EACH)
class AddsTwiceSilently(Venue):
    """A new order of a MassOrder gets a twin that nothing announces."""

    def enter(self, firm: str, request: Message, entry: Fields) -> Result:
        result = super().enter(firm, request, entry)
        if result.ack[t.ExecType] == "0":
            self.add(firm, Fields(entry).drop(t.ClOrdID), [])
        return result


@defect("books-the-other-side", "book-state-agrees", "mass_order/action[add]")
class BooksTheOtherSide(Venue):
    """A new order of a MassOrder is booked on the opposite side."""

    def add(self, firm: str, fields: Fields, parties: list[Fields], listing: Listing | None = None) -> Order:
        flipped = {t.Side: "2" if fields[t.Side] == "1" else "1"} if t.OrderEntryAction in fields else {}
        return super().add(firm, Fields.build({**fields, **flipped}) if flipped else fields, parties, listing)


@edit("ack-total-per-fragment", "DK", "entry-total-true", "mass_order_fragments/large-request")
def _ack_total_per_fragment(ack: Message) -> None:
    """TotNoOrderEntries counts only the fragment's own entries."""
    if t.TotNoOrderEntries in ack:
        ack[t.TotNoOrderEntries] = ack[t.NoOrderEntries]


@defect("ignores-entry-total", "broken-fragments-refused", "mass_order_fragments/wrong-total[high]")
class IgnoresEntryTotal(Venue):
    """TotNoOrderEntries is not checked."""

    def total_is_right(self, fragments: list[Message], count: int) -> bool:
        return True


@defect("keeps-only-last-fragment", "entry-accounted-for", "mass_order_fragments/fragments")
class KeepsOnlyLastFragment(Venue):
    """Each fragment overwrites the one before."""

    def entries_of(self, fragments: list[Message]) -> list[Fields]:
        return super().entries_of(fragments[-1:])


@defect("throttle-drops-mass-orders", "throttle-loses-nothing", "mass_order/throttle[queue]")
class ThrottleDropsMassOrders(Venue):
    """A MassOrder over the throttle is dropped."""

    def on_throttled(self, firm: str, request: Message) -> list[Out]:
        return [] if request.type == "DJ" else super().on_throttled(firm, request)


@defect("lone-entry-fragment-lost", "entry-accounted-for", "mass_order_fragments/two-fragments")
class LoneEntryFragmentLost(Venue):
    """A fragment of one entry is lost, unless it is the last."""

    def entries_of(self, fragments: list[Message]) -> list[Fields]:
        kept = [fragment for fragment in fragments[:-1] if len(fragment.group(t.NoOrderEntries)) != 1]
        return super().entries_of([*kept, fragments[-1]])
