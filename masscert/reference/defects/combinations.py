"""Defects that show only where two dimensions of the coverage plan meet."""

from collections.abc import Callable

from masscert.fix import Fields, Message
from masscert.fix import tags as t
from masscert.profile.terms import Listing
from masscert.reference.defects.catalogue import defect
from masscert.reference.desk import Out
from masscert.reference.market import Order
from masscert.reference.mass import Outcome
from masscert.reference.mass_order import Result
from masscert.reference.partitions import Overtakes, Partitions
from masscert.reference.venue import Venue

_MISSED = "in-scope-affected"
_BY_Q, _BY_CA = "combinations/planned[mass-cancel]", "combinations/planned[mass-action-to-cancel]"
_PLANNED, _LARGEST = "combinations/planned", "combinations/largest-book"
_FILTERS = (t.Side, t.Price, t.NoTargetPartyIDs)


class _Misses(Venue):
    """A mass cancel or mass action passes over some orders, and does not say so."""

    def misses(self, request: Message, order: Order) -> bool:
        return False

    def select(self, firm: str, request: Message) -> list[Order]:
        return [order for order in super().select(firm, request) if not self.misses(request, order)]


class _Remembers(_Misses):
    """It also keeps the trades and the refused replaces in each order's history."""

    def cancel_reject(self, fields: Fields, order: Order | None, why: str, replacing: bool) -> Message:
        if order and replacing:
            order.history.append("refusal")
        return super().cancel_reject(fields, order, why, replacing)

    def execution(self, order: Order, exec_type: str, answering: str | None = None) -> Message:
        order.history += ["fill"] * (exec_type == "F")
        return super().execution(order, exec_type, answering)


def _missing(name: str, shown_by: str = _PLANNED) -> Callable[[Callable[[Message, Order], object]], None]:
    def register(misses: Callable[[Message, Order], object]) -> None:
        methods = {"misses": lambda self, request, order: bool(misses(request, order)), "__doc__": misses.__doc__}
        defect(name, _MISSED, shown_by)(type(name, (_Remembers,), methods))

    return register


@_missing("party-filter-misses-lists")
def _party_filter_misses_lists(request: Message, order: Order) -> object:
    """A filter by party misses the orders that came in a list."""
    return t.NoTargetPartyIDs in request and t.ListID in order.terms


@_missing("issuer-misses-icebergs")
def _issuer_misses_icebergs(request: Message, order: Order) -> object:
    """A request by issuer misses icebergs."""
    return t.Issuer in request and order.display


@_missing("refused-replace-sticks", _BY_Q)
def _refused_replace_sticks(request: Message, order: Order) -> object:
    """After a refused replace, an order is missed until something else happens to it."""
    return order.history[-1:] == ["refusal"]


@_missing("replace-between-fills-escapes", _BY_CA)
def _replace_between_fills_escapes(request: Message, order: Order) -> object:
    """An order that was part filled, replaced and part filled again is missed."""
    return order.history[-3:] == ["fill", "replace", "fill"]


@_missing("released-leaves-segment")
def _released_leaves_segment(request: Message, order: Order) -> object:
    """A request by market segment misses an order that was released."""
    return t.MarketSegmentID in request and "release" in order.history


@defect("earlier-logon-leaves-group", _MISSED, _PLANNED)
class EarlierLogonLeavesGroup(_Misses):
    """A request by security group misses the orders of an earlier logon."""

    def on_close(self, firm: str, by_logout: bool) -> list[Out]:
        for order in self.market.firms[firm].live.values():
            order.history.append("logon")
        return super().on_close(firm, by_logout)

    def misses(self, request: Message, order: Order) -> bool:
        return t.SecurityGroup in request and "logon" in order.history


@defect("entry-after-a-refused-one-escapes", _MISSED, _BY_Q)
class EntryAfterARefusedOneEscapes(_Misses):
    """The order whose entry follows a refused one in the same instrument is missed."""

    _refused: Listing | None = None

    def on_mass_order(self, firm: str, fragment: Message) -> list[Out]:
        self._refused = None
        return super().on_mass_order(firm, fragment)

    def enter(self, firm: str, request: Message, entry: Fields) -> Result:
        result = super().enter(firm, request, entry)
        order = None if result.refused else self.find(firm, None, result.ack.get(t.OrderID))
        if order and order.listing is self._refused:
            order.history.append("after a refusal")
        self._refused = self.listing_of(entry) if result.refused else None
        return result

    def misses(self, request: Message, order: Order) -> bool:
        return "after a refusal" in order.history


@defect("rejected-filter-stays", _MISSED, _BY_Q)
class RejectedFilterStays(_Misses):
    """The filters of a rejected request also narrow the next request."""

    _left_over = Fields()

    def on_mass_request(self, firm: str, request: Message) -> list[Out]:
        outs = super().on_mass_request(firm, request)
        rejected = any(
            out.message.get(t.MassCancelResponse, out.message.get(t.MassActionResponse)) == "0" for out in outs
        )
        self._left_over = Fields.build(request.pick(*_FILTERS) if rejected else {})
        return outs

    def misses(self, request: Message, order: Order) -> bool:
        return not self.passes_filters(Message.of("q", self._left_over), order)


@defect("repeat-does-nothing", _MISSED, _BY_Q)
class RepeatDoesNothing(Venue):
    """A request with a filter that is just like the one before it is taken as done."""

    _last: object = None

    def carry_out(self, firm: str, request: Message) -> Outcome:
        own = (t.ClOrdID, t.TransactTime, t.CheckSum, *self.dictionary.header.members)
        body, before = list(request.clone().drop(*own).pairs()), self._last
        self._last = body
        filtered = not request.keys().isdisjoint(_FILTERS)
        return Outcome() if filtered and body == before else super().carry_out(firm, request)


@defect("replace-in-flight-escapes", _MISSED, _BY_Q)
class ReplaceInFlightEscapes(_Misses, Overtakes):
    """An order is missed if a replace of it is still in its partition's queue."""

    def misses(self, request: Message, order: Order) -> bool:
        return any(one.type == "G" and one.get(t.OrigClOrdID) == order.cl_ord_id for one in self.queued)


@defect("busy-answers-with-nothing", _MISSED, _BY_Q)
class BusyAnswersWithNothing(Partitions):
    """A mass cancel that arrives while another mass request is queued is accepted, and cancels nothing."""

    def dispatch(self, handler: Callable[[str, Message], list[Out]], firm: str, request: Message) -> list[Out]:
        if request.type == "q" and any(one.type in ("q", "CA") for one in self.queued):
            return [Out(firm, report) for report in self.reports(request, Outcome())]
        return super().dispatch(handler, firm, request)


@defect("party-by-prefix", "filter-respected", _PLANNED)
class PartyByPrefix(Venue):
    """A filter by party also takes the parties whose ids start with that one."""

    def passes_filters(self, request: Message, order: Order) -> bool:
        named = tuple(party[t.TargetPartyID] for party in request.group(t.NoTargetPartyIDs))
        alike = any(party.get(t.PartyID, "").startswith(named) for party in order.parties)
        return super().passes_filters(request.clone().drop(t.NoTargetPartyIDs) if alike else request, order)


@defect("clordids-of-all-firms-collide", _MISSED, _BY_Q)
class ClOrdIdsOfAllFirmsCollide(_Misses):
    """An order is missed once another firm has used its ClOrdID."""

    def misses(self, request: Message, order: Order) -> bool:
        others = (firm for name, firm in self.market.firms.items() if name != order.firm)
        return any(order.cl_ord_id in firm.by_cl_ord_id for firm in others)


@defect("stops-at-a-thousand", _MISSED, _LARGEST)
class StopsAtAThousand(Venue):
    """A request affects 1,000 orders at most."""

    def select(self, firm: str, request: Message) -> list[Order]:
        return super().select(firm, request)[:1000]


@defect("status-stops-at-one-page", "mass-status-complete", _LARGEST)
class StatusStopsAtOnePage(Venue):
    """A mass status answer lists 500 orders at most."""

    def listed(self, firm: str, request: Message) -> list[Order]:
        return super().listed(firm, request)[:500]


@defect("cancel-unlinks-the-level", "working-order-trades", "witnesses/bystander-trades")
class CancelUnlinksTheLevel(Venue):
    """The orders that a mass cancel leaves at the prices that it touched are shown as working, and never trade."""

    def act_in_mass(self, order: Order, action: str) -> None:
        super().act_in_mass(order, action)
        for firm in self.market.firms.values() if action == "cancel" else ():
            for other in firm.live.values():
                if (other.listing, other.price) == (order.listing, order.price):
                    self.market.lift(other)
