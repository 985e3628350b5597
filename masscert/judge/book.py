"""The judge's own model of orders, built from what was said on the wire."""

from __future__ import annotations

from collections import deque
from decimal import Decimal
from enum import StrEnum
from typing import TYPE_CHECKING, NamedTuple

from masscert.fix import Fields
from masscert.fix import tags as t
from masscert.fix.values import shown, to_decimal
from masscert.judge.rules import Rule
from masscert.profile.terms import Listing

if TYPE_CHECKING:
    from masscert.judge.tickets import Instruction, Ticket

ZERO = Decimal(0)
# Fields that tell apart instruments with one symbol.
DETAILS = (t.MaturityMonthYear, t.MaturityDate, t.PutOrCall, t.StrikePrice, t.SymbolSfx, t.SecurityExchange)
_DESCRIBING = (
    t.Symbol,
    t.SecurityID,
    t.SecurityIDSource,
    t.SecurityType,
    t.Product,
    t.CFICode,
    t.MarketSegmentID,
    *DETAILS,
)
# Finished orders are remembered this long, so that a long log takes bounded memory.
_REMEMBERED = 20_000


class State(StrEnum):
    PENDING = "not yet acknowledged"
    WORKING = "working"
    SUSPENDED = "suspended"
    GONE = "gone"


STATE_OF = {
    **dict.fromkeys("015", State.WORKING),
    **dict.fromkeys("2348C", State.GONE),
    "9": State.SUSPENDED,
}
AFTER = {"cancel": State.GONE, "suspend": State.SUSPENDED, "release": State.WORKING}
PAST = {"cancel": "cancelled", "suspend": "suspended", "release": "released", "add": "added", "replace": "replaced"}


class Instrument:
    """What orders say of an instrument, and with a profile what the venue knows."""

    __slots__ = ("facts", "named", "proven")

    def __init__(self, named: dict[int, str], listing: Listing | None) -> None:
        self.named = named
        self.facts = {**named, **listing.facts} if listing else named
        # The venue has taken an order in it, so the profile's price and quantity are good.
        self.proven = False


class Instruments:
    def __init__(self, listings: list[Listing]) -> None:
        self._listings = listings
        self._tags = tuple({*_DESCRIBING, *(tag for listing in listings for tag in listing.id)})
        self._known: dict[tuple[object, ...], Instrument] = {}

    def of(self, fields: Fields) -> Instrument:
        key = tuple(map(fields.get, self._tags))
        found = self._known.get(key)
        if found is None:
            named = {tag: value for tag, value in fields.items() if tag in self._tags}
            listing = next((listing for listing in self._listings if listing.id.items() <= named.items()), None)
            found = self._known[key] = Instrument(named, listing)
        return found


class Presumption(NamedTuple):
    """A change that no ExecutionReport will confirm, and the rule that is broken if the book denies it."""

    rule: Rule
    ticket: Ticket


class Order:
    __slots__ = (
        "bulk", "cause", "changed", "cl_ord_id", "cum", "foreign", "instrument", "login", "order_id", "parties",
        "past_ids", "pending", "placed", "presumed", "price", "quantity", "released", "scenario", "session", "side",
        "state", "transient", "unsure",
    )  # fmt: skip

    def __init__(self, login: str, fields: Fields, instrument: Instrument, number: int, scenario: str) -> None:
        get = fields.get
        self.login, self.instrument, self.scenario = login, instrument, scenario
        self.cl_ord_id = get(t.ClOrdID, "")
        self.past_ids: tuple[str, ...] = ()
        self.order_id = ""
        self.side = get(t.Side, "")
        self.price = to_decimal(get(t.Price))
        self.quantity = to_decimal(get(t.OrderQty))
        self.cum = ZERO
        self.state = State.PENDING
        # The numbers of the message that placed it, and of the last one that changed it.
        self.placed = self.changed = number
        # It may end by itself at any moment.
        self.transient = get(t.TimeInForce, "0") not in ("0", "1") or get(t.OrdType, "2") != "2"
        self.session: tuple[str | None, str | None] | None = None
        self.parties: tuple[tuple[str | None, str | None], ...] = ()
        if fields.groups:
            if len(sessions := fields.group(t.NoTradingSessions)) == 1:
                self.session = (sessions[0].get(t.TradingSessionID), sessions[0].get(t.TradingSessionSubID))
            self.parties = parties_of(fields)
        self.pending: tuple[Instruction, ...] = ()
        # The request behind its last change.
        self.cause: Ticket | None = None
        self.presumed: Presumption | None = None
        # Foreign: we did not see it placed. Unsure: it may have changed while we could not see.
        self.foreign = self.unsure = self.bulk = self.released = False

    @property
    def live(self) -> bool:
        return self.state is State.WORKING or self.state is State.SUSPENDED

    @property
    def title(self) -> str:
        return f"order {self}"

    @property
    def refs(self) -> list[int]:
        return [self.placed, *(self.cause.refs[:3] if self.cause else ()), self.changed]

    @property
    def request_number(self) -> int:
        return self.cause.request_number if self.cause else 0

    @property
    def claims(self) -> tuple[str, ...]:
        return self.cause.claims if self.cause else ()

    def __str__(self) -> str:
        return shown(self.cl_ord_id or self.order_id or f"of message {self.placed}")


def parties_of(fields: Fields) -> tuple[tuple[str | None, str | None], ...]:
    return tuple((entry.get(t.PartyID), entry.get(t.PartyRole)) for entry in fields.group(t.NoPartyIDs))


class Book:
    """One login's orders."""

    def __init__(self) -> None:
        self.by_id: dict[str, Order] = {}
        self.by_order_id: dict[str, Order] = {}
        self.by_entry_id: dict[str, Order] = {}
        # Dicts, not sets, so that findings come in one order on every run.
        self.open: dict[Instrument, dict[Order, None]] = {}
        self._finished: deque[Order] = deque()

    def add(self, order: Order) -> Order:
        if order.cl_ord_id:
            self.by_id[order.cl_ord_id] = order
        self.open.setdefault(order.instrument, {})[order] = None
        return order

    def orders(self) -> list[Order]:
        return [order for orders in self.open.values() for order in orders]

    def find(self, *cl_ord_ids: str | None, order_id: str | None = None) -> Order | None:
        for cl_ord_id in cl_ord_ids:
            if cl_ord_id in self.by_id:
                return self.by_id[cl_ord_id]
        return self.by_order_id.get(order_id) if order_id else None

    def identify(self, order: Order, order_id: str | None) -> None:
        if order_id and order_id != "NONE":
            order.order_id = order_id
            self.by_order_id[order_id] = order

    def alias(self, order: Order, cl_ord_id: str) -> None:
        """Later messages may name the order by this id too."""
        if cl_ord_id and cl_ord_id != order.cl_ord_id:
            order.past_ids = (*order.past_ids[-20:], cl_ord_id)
            self.by_id[cl_ord_id] = order

    def rename(self, order: Order, cl_ord_id: str) -> None:
        before, order.cl_ord_id = order.cl_ord_id, cl_ord_id
        self.by_id[cl_ord_id] = order
        self.alias(order, before)

    def move(self, order: Order, state: State) -> None:
        gone = State.GONE
        if state is gone and order.state is not gone:
            orders = self.open[order.instrument]
            del orders[order]
            if not orders:
                del self.open[order.instrument]
            self._finished.append(order)
            if len(self._finished) > _REMEMBERED:
                self._forget(self._finished.popleft())
        elif order.state is gone and state is not gone:
            self.open.setdefault(order.instrument, {})[order] = None
        order.state = state

    def _forget(self, order: Order) -> None:
        if order.state is State.GONE:
            for cl_ord_id in (order.cl_ord_id, *order.past_ids):
                if self.by_id.get(cl_ord_id) is order:
                    del self.by_id[cl_ord_id]
            if self.by_order_id.get(order.order_id) is order:
                del self.by_order_id[order.order_id]
