"""One order, as the wire has shown it so far."""

from collections.abc import Mapping
from dataclasses import dataclass
from decimal import Decimal
from typing import NamedTuple

from masscert.fix import Fields
from masscert.fix import tags as t
from masscert.fix.values import shown, to_decimal
from masscert.judge.orders.duration import Duration, duration_of, expiry_of, may_last_overnight
from masscert.judge.orders.instruments import Instrument
from masscert.judge.orders.life import ENDED, LIVE, State
from masscert.judge.orders.terms import LASTING_TERMS, stated_terms
from masscert.judge.sessions.routes import DIRECT, Route

ZERO = Decimal(0)
_NEVER = float("inf")


class Party(NamedTuple):
    id: str | None
    source: str | None
    role: str | None


def parties_of(fields: Fields) -> tuple[Party, ...]:
    return tuple(
        Party(entry.get(t.PartyID), entry.get(t.PartyIDSource), entry.get(t.PartyRole))
        for entry in fields.group(t.NoPartyIDs)
    )


@dataclass(slots=True, eq=False, repr=False)
class Order:
    login: str
    scenario: str
    instrument: Instrument
    cl_ord_id: str
    side: str
    account: str | None
    price: Decimal | None
    quantity: Decimal | None
    duration: Duration
    overnight: bool
    # The price of a pegged or a triggered order may move with no report.
    floats: bool
    # The numbers of the message that placed it, and of the last that spoke of it.
    placed: int
    changed: int
    order_id: str = ""
    secondary_id: str = ""
    list_id: str = ""
    # The ApplID(1180) of its reports, by which some venues name their partitions.
    partition: str | None = None
    past_ids: tuple[str, ...] = ()
    # Those of them that may still be its current one: the standard does not say that a suspension renames an order.
    standing_ids: tuple[str, ...] = ()
    route: Route = DIRECT
    parties: tuple[Party, ...] = ()
    # Its values, by the name of each of the profile's own filters.
    values: Mapping[str, frozenset[str]] | None = None
    session: tuple[str | None, str | None] | None = None
    expiry: float = _NEVER
    # The values of LASTING_TERMS, as they were sent or last reported.
    lasting: tuple[str | None, ...] = ()
    state: State = State.PENDING_NEW
    # Its latest changes of state, each with the number of its message.
    history: tuple[tuple[int, State], ...] = ()
    # The last OrdStatus(39), which may be a pending one.
    status: str = ""
    # The MsgSeqNum(34) of its last report, and the number of that message.
    sequence: str | None = None
    sequence_at: int = 0
    # The state that it was last reported in, while `state` is only presumed.
    reported: State | None = None
    # CumQty(14) as last stated, and as fills account for it. The first is None after an end that did not state it.
    cum: Decimal | None = ZERO
    filled: Decimal = ZERO
    acknowledged: bool = False
    # We did not see it placed.
    foreign: bool = False
    # It may have changed while we could not see.
    uncertain: bool = False
    # The kinds of order that the profile knows, and that it is of.
    kinds: tuple[str, ...] = ()
    # The number of the last message by which the book agreed with the record.
    confirmed: int = 0
    # It came in a MassOrder.
    bulk: bool = False
    # The number of the last report that replaced or restated it.
    amended: int = 0
    # The number of the latest Logon that came while it was open.
    logon_at: int = 0
    # The venue's clock when it last spoke of the order.
    time: float = 0.0

    @staticmethod
    def of(login: str, fields: Fields, instrument: Instrument, number: int, scenario: str) -> "Order":
        order = Order(
            login=login,
            scenario=scenario,
            instrument=instrument,
            cl_ord_id=fields.get(t.ClOrdID, ""),
            side=fields.get(t.Side, ""),
            account=fields.get(t.Account),
            price=to_decimal(fields.get(t.Price)),
            quantity=to_decimal(fields.get(t.OrderQty)),
            duration=duration_of(fields),
            overnight=may_last_overnight(fields),
            floats=fields.get(t.OrdType, "2") != "2",
            placed=number,
            changed=number,
            lasting=tuple(map(fields.get, LASTING_TERMS)),
        )
        if fields.get(t.TimeInForce) == "6":
            order.expiry = expiry_of(fields)
        if fields.groups:
            if len(sessions := fields.group(t.NoTradingSessions)) == 1:
                order.session = (sessions[0].get(t.TradingSessionID), sessions[0].get(t.TradingSessionSubID))
            order.parties = parties_of(fields)
        return order

    @property
    def live(self) -> bool:
        return self.state in LIVE

    @property
    def gone(self) -> bool:
        return self.state in ENDED

    @property
    def released(self) -> bool:
        """Whether the last that was done to it, a fill aside, was a release."""
        states = [state for _, state in self.history[-3:] if state is not State.FILLED]
        return states[-2:] == [State.SUSPENDED, State.WORKING]

    @property
    def refs(self) -> tuple[int, ...]:
        return (self.placed, *[number for number, _ in self.history[-3:]], self.changed)

    @property
    def stated(self) -> dict[int, str]:
        return stated_terms(self.lasting)

    def state_at(self, number: int) -> State:
        """Just before that message."""
        for at, state in reversed(self.history):
            if at < number:
                return state
        return State.WORKING if self.foreign else State.PENDING_NEW

    def take_fills(self, report: Fields) -> None:
        """For an order that may have traded, or had a trade busted, out of our sight."""
        cum = to_decimal(report.get(t.CumQty))
        self.cum = self.filled = self.filled if cum is None else cum

    def take_terms(self, fields: Fields) -> None:
        """The venue may round a price or cut a quantity, and then its figure is the order's."""
        self.price = to_decimal(fields.get(t.Price)) or self.price
        self.quantity = to_decimal(fields.get(t.OrderQty)) or self.quantity
        self.lasting = tuple(map(fields.get, LASTING_TERMS, self.lasting))
        if t.TimeInForce in fields:
            self.overnight = may_last_overnight(fields)
        if t.TimeInForce in fields and self.duration is not Duration.BRIEF:
            self.duration = duration_of(fields)
            stated = t.ExpireTime in fields or t.ExpireDate in fields
            if fields[t.TimeInForce] != "6":
                self.expiry = _NEVER
            elif stated or self.expiry == _NEVER:
                self.expiry = expiry_of(fields)

    def __str__(self) -> str:
        name = shown(self.cl_ord_id or self.order_id or f"of message {self.placed}")
        return f"{name} ({', '.join(self.kinds)})" if self.kinds else name
