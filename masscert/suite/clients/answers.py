"""The venue that we play for a client, and the hard but legal ways in which a scenario can make it answer."""

from collections.abc import Callable, Collection
from functools import partial

from masscert.fix import Fields, Message
from masscert.fix import tags as t
from masscert.fix.message import Body
from masscert.profile import Profile
from masscert.profile.model import FIRM
from masscert.profile.scopes import LEVEL_CODES, SCOPE_NAMES, standard_scope
from masscert.reference.desk import Out
from masscert.reference.market import Order
from masscert.reference.mass import Refusal
from masscert.reference.venue import Venue
from masscert.suite.setup import changed

_TO_TEST = "Refused to test the client"
_OTHER = "99"
# The seconds by which one partition is slower than the other.
_SLOWER = 0.01


def host_profile(profile: Profile) -> Profile:
    """The venue that we play takes any single request, status request or response level, whatever is claimed."""
    listing = [name for name in SCOPE_NAMES if standard_scope("AF", name).code]
    taken = {"single": ["cancel", "replace", "status"], "mass_status": listing, "recovery": []}
    taken["response_levels"] = list(LEVEL_CODES)
    orders = profile.data().get("orders", {}) | {"outlive_disconnect": None}
    return changed(profile, supports=profile.data().get("supports", {}) | taken, orders=orders, limits={})


class HostVenue(Venue):
    def in_scope(self, request: Message, order: Order) -> bool:
        """The client is not asked to name a trading session on its orders, so they are in every one."""
        scope = self.scope_of(request)
        in_every_session = scope is not None and t.TradingSessionID in scope.selector and not order.session
        return in_every_session or super().in_scope(request, order)

    def passes_filters(self, request: Message, order: Order) -> bool:
        """A client may name itself in TargetParties, and all the orders here are its own."""
        return super().passes_filters(request.clone().drop(t.NoTargetPartyIDs), order)

    def turn_down(self, request: Message, why: str) -> list[Out]:
        refuse = self.ack_rejection if request.type == "DJ" else self.rejection
        return self.finish([Out(FIRM, refuse(request, Refusal(_OTHER, why)))])

    def cancel_unasked(self) -> list[Out]:
        """As a venue may at any time."""
        orders = list(self.market.firms[FIRM].live.values())
        for order in orders:
            self.act(order, "cancel")
        return [Out(FIRM, self.execution(order, "4").put({t.ExecRestatementReason: "4"})) for order in orders]


def reporting_unasked_as(msg_type: str) -> type[Venue]:
    class Reporting(Venue):
        unsolicited_type = msg_type

    return Reporting


def in_fragments(size: int) -> type[Venue]:
    class Fragments(Venue):
        fragment_size = ack_size = size

    return Fragments


def with_text(text: Body) -> type[Venue]:
    class Text(Venue):
        def edit(self, message: Message) -> None:
            super().edit(message)
            if message.type in ("r", "BZ") and t.MessageEncoding not in message:
                message.put(text)

    return Text


class RefusesOnPurpose(Venue):
    """Any other venue that refuses a request has kept the scenario from its point."""


def rejecting(reason: str) -> type[Venue]:
    """By the request's own report or ack."""

    class Rejecting(RefusesOnPurpose):
        def refusal(self, firm: str, request: Message) -> Refusal | None:
            return super().refusal(firm, request) or (None if request.type == "AF" else Refusal(reason, _TO_TEST))

        def mass_order_refusal(self, firm: str, fragments: list[Message], entries: list[Fields]) -> Refusal | None:
            return super().mass_order_refusal(firm, fragments, entries) or Refusal(reason, _TO_TEST)

    return Rejecting


def refusing_by(msg_type: str) -> type[Venue]:
    """By Reject(3) or BusinessMessageReject(j). Each refers to one message, so each fragment gets its own."""

    class Refusing(RefusesOnPurpose):
        def on_mass_request(self, firm: str, request: Message) -> list[Out]:
            if msg_type == "j":
                return [Out(firm, self.business_reject(request, "0", _TO_TEST))]
            reason = _OTHER if self.dictionary.permits(t.SessionRejectReason, _OTHER) else None
            named = {t.RefSeqNum: request[t.MsgSeqNum], t.RefMsgType: request[t.MsgType]}
            return [Out(firm, Message.of("3", {**named, t.SessionRejectReason: reason, t.Text: _TO_TEST}))]

        def on_mass_order(self, firm: str, fragment: Message) -> list[Out]:
            return self.on_mass_request(firm, fragment)

    return Refusing


def sparing(orders: Collection[Order], *, by_cancel_reject: bool) -> type[Venue]:
    """Or else in the not-affected list, where the report has one."""

    class Sparing(Venue):
        def spares(self, order: Order, action: str) -> bool:
            return order in orders or super().spares(order, action)

        def rejects_cancel(self, request: Message, order: Order) -> bool:
            return (by_cancel_reject and order in orders) or super().rejects_cancel(request, order)

        def on_valid_request(self, firm: str, request: Message) -> list[Out]:
            """Pending Cancel comes before an OrderCancelReject(9), since the order is not gone then."""
            tells = by_cancel_reject and self.profile.dialect.answers.execution_reports
            pending = [one for one in self.select(firm, request) if tells and one in orders]
            reports = [self.execution(one, "6", request.get(t.ClOrdID)).put({t.OrdStatus: "6"}) for one in pending]
            return [*(Out(firm, report) for report in reports), *super().on_valid_request(firm, request)]

    return Sparing


class RefusesEverySecondEntry(Venue):
    _entries = 0

    def entry_objection(self, firm: str, entry: Fields, order: Order | None) -> str | None:
        self._entries += 1
        return super().entry_objection(firm, entry, order) or (None if self._entries % 2 else _TO_TEST)


class ReportPerPartition(Venue):
    """The first instrument is in one partition, and the others in a second. Each has its own report, with its own
    totals, even if it has no order in scope."""

    _is_first: bool | None = None

    def select(self, firm: str, request: Message) -> list[Order]:
        first = self.terms.listings[0]
        return [one for one in super().select(firm, request) if self._is_first in (None, one.listing is first)]

    def on_valid_request(self, firm: str, request: Message) -> list[Out]:
        outs: list[Out] = []
        # The other partition answers first, so that orders remain after the first report in every scope.
        for name, self._is_first in (("2", False), ("1", True)):
            own = super().on_valid_request(firm, request)
            for out in (out for out in own if out.message.type in ("r", "BZ")):
                out.message.put({t.ApplID: name})
            outs += [out._replace(delay=_SLOWER) if outs and out is own[0] else out for out in own]
        self._is_first = None
        return outs


def withholding(on_withheld: Callable[[bytes], object]) -> type[Venue]:
    """The answers to the next mass request are numbered and kept for a resend, and are not written."""

    def withhold(first_time: list[bool], raw: bytes) -> bytes:
        if not first_time:
            return raw
        first_time.clear()
        on_withheld(raw)
        return b""

    class Withholding(Venue):
        _done = False

        def receive(self, firm: str, request: Message) -> list[Out]:
            outs = super().receive(firm, request)
            if request.type in ("q", "CA") and not self._done:
                self._done = True
                for out in (out for out in outs if out.message.type in ("8", "9", "r", "BZ", "j")):
                    out.message.tamper = partial(withhold, [True])
            return outs

    return Withholding
