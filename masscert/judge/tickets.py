"""A ticket is one request, and what has been heard of it so far."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Literal

from masscert.fix import Fields, Message
from masscert.fix import tags as t
from masscert.fix.values import shown, to_int
from masscert.judge.book import Order, State
from masscert.judge.events import Event
from masscert.judge.selection import Reach, Selection
from masscert.profile.scopes import ENTRY_CODES, LEVEL_CODES

_MOST_REFS = 40


class Ticket:
    # Class defaults keep the many short-lived tickets of a long log cheap.
    refusal: Message | None = None
    throttled = False
    answered = False
    # Silence is a legal answer.
    optional = False
    # It has had its time, so what is missing is missing.
    waited = False
    # We could not see all of its answer.
    cut = False
    # The venue's clock when it last spoke of this request.
    heard: float | None = None
    # The signatures of the faults already written, in case a late message opens it again.
    written: frozenset[str] = frozenset()
    # Its effect on the orders was judged, and it did what it asks.
    judged = worked = False

    def __init__(self, event: Event, scenario: str, request_id: str) -> None:
        self.message = event.message
        self.login = event.login
        self.number = event.number
        self.sent = event.time
        self.scenario = scenario
        self.id = request_id
        self.refs = [event.number]

    @property
    def title(self) -> str:
        return f"request {shown(self.id)}" if self.id else ""

    @property
    def request_number(self) -> int:
        return self.number

    @property
    def claims(self) -> tuple[str, ...]:
        return ()

    @property
    def waiting(self) -> bool:
        """Whether a message is due that has not come."""
        return not (self.answered or self.optional)

    @property
    def listening(self) -> bool:
        """Whether more may come, though nothing is due."""
        return self.optional and not self.answered

    @property
    def why(self) -> str:
        """The counterparty's words for a refusal."""
        text = self.refusal and (self.refusal.get(t.Text) or self.refusal.get(t.RejectText))
        return shown(text, 200) if text else "no Text(58) was given"

    def let_go(self) -> None:
        """No message can name it any more. Orders point at it, so what it holds would otherwise never be freed."""
        for held in vars(self).values():
            if isinstance(held, dict | list) and held is not self.refs and not isinstance(held, Message):
                held.clear()

    def hear(self, event: Event) -> None:
        self.heard = event.time
        if len(self.refs) < _MOST_REFS:
            self.refs.append(event.number)
        else:
            self.refs[-1] = event.number


class Instruction(Ticket):
    """A change to one order: D, F, G, or one entry of a MassOrder."""

    outcome: Literal["applied", "refused", None] = None
    parent: MassOrder | None = None
    # Why the entry must be refused.
    flaw = ""
    fragment = 0
    # How we know the outcome: the numbers of its ack entry, its ExecutionReport, and a status report that denies it.
    acked = reported = denied = 0
    # The venue has no cause to refuse it.
    plain = False

    def __init__(self, event: Event, scenario: str, action: str, fields: Fields, order: Order | None) -> None:
        Ticket.__init__(self, event, scenario, fields.get(t.ClOrdID, ""))
        self.action, self.fields, self.order = action, fields, order

    @property
    def name(self) -> str:
        return self.id or self.fields.get(t.OrderEntryID) or self.fields.get(t.OrderID) or "with no id"


class Probe(Ticket):
    """An OrderStatusRequest."""

    # The answer said what state the order is in.
    informative = False

    claims = ("single.status",)

    def __init__(self, event: Event, scenario: str, order: Order) -> None:
        super().__init__(event, scenario, event.message.get(t.OrdStatusReqID, ""))
        self.order = order


@dataclass(slots=True)
class Effect:
    """What a mass request did to one order. It is `sure` unless something else could have done it."""

    at: int
    reach: Reach
    sure: bool
    # The ExecutionReport carried the request's ClOrdID(11).
    named: bool = False


class MassRequest(Ticket):
    """A q or a CA."""

    duplicate = at_stake = False
    # The request that had this ClOrdID(11) before.
    namesake: MassRequest | None = None
    # A resend of a request that was already carried out.
    replay = False
    malformed = False
    # The last word has come: a report that is neither in progress nor a middle fragment.
    final = False
    first_answer: float | None = None
    last_effect: float | None = None
    # Whether live orders stood outside its scope, and outside its filters.
    bystanders = (False, False)

    def __init__(self, event: Event, scenario: str, action: str, selection: Selection) -> None:
        super().__init__(event, scenario, event.message.get(t.ClOrdID, ""))
        self.action, self.selection = action, selection
        # Orders that must be affected and have not been; orders for which either outcome is legal.
        self.outstanding: dict[Order, None] = {}
        self.maybe: dict[Order, None] = {}
        self.due = 0
        self.effects: dict[Order, Effect] = {}
        # The ClOrdID and OrderID that each due order had when the request was sent.
        self.ids_then: dict[Order, tuple[str, str]] = {}
        # Orders that an OrderCancelReject or the not-affected list accounts for.
        self.excused: dict[Order, None] = {}
        # Those of them that were resting, and whether a single cancel then removed one.
        self.spared: list[Order] = []
        self.spared_cancellable = False
        self.reports: list[Event] = []
        self.unsolicited: list[Event] = []

    @property
    def rejected(self) -> bool:
        return self.refusal is not None

    @property
    def claims(self) -> tuple[str, ...]:
        return (*self.selection.claims, *([f"actions.{self.action}"] if self.message.type == "CA" else []))

    @property
    def total(self) -> int | None:
        return to_int(self.reports[-1].message.get(t.TotalAffectedOrders)) if self.reports else None

    @property
    def waiting(self) -> bool:
        if self.rejected or self.waited or (self.optional and not self.answered):
            return False
        return not self.final or bool(self.outstanding)

    @property
    def listening(self) -> bool:
        unproven = (
            self.final and not self.rejected and self.total is None and not self.effects.keys() >= self.maybe.keys()
        )
        return super().listening or (
            unproven and any(order.state is State.PENDING or order.changed > self.number for order in self.maybe)
        )

    def excuse(self, order: Order) -> None:
        if order in self.outstanding and not (self.action == "cancel" and order.state is State.SUSPENDED):
            self.spared.append(order)
        self.outstanding.pop(order, None)
        self.excused[order] = None

    def demote(self, order: Order) -> None:
        """Something else reached the order while this request was under way."""
        if order in self.outstanding:
            del self.outstanding[order]
            self.ids_then.pop(order, None)
            self.maybe[order] = None


class MassOrder(Ticket):
    """All the fragments of one DJ."""

    ended = False
    # The log was already running before the first fragment.
    whole_in_sight = False
    duplicate = False
    malformed = False

    def __init__(self, event: Event, scenario: str, level: str | None) -> None:
        super().__init__(event, scenario, event.message.get(t.MassOrderRequestID, ""))
        self.level = level
        self.fragments: list[Event] = []
        self.entries: list[Instruction] = []
        self.named: dict[tuple[int, str], list[Instruction]] = {}
        self.acks: list[Event] = []
        self.acked = 0
        self.ack_due = False

    @property
    def rejected(self) -> bool:
        return self.refusal is not None

    @property
    def claims(self) -> tuple[str, ...]:
        codes = {entry.fields.get(t.OrderEntryAction) for entry in self.entries}
        return (
            *(f"mass_order.{name}" for name, code in ENTRY_CODES.items() if code in codes),
            *(f"response_levels.{name}" for name, code in LEVEL_CODES.items() if code == self.level),
        )

    @property
    def wrong_total(self) -> bool:
        totals = {to_int(event.message.get(t.TotNoOrderEntries)) for event in self.fragments}
        return self.ended and bool(totals - {None, len(self.entries)})

    @property
    def partly_seen(self) -> bool:
        """In a log, whether fragments of it may be missing."""
        fragmented = t.LastFragment in self.message or t.TotNoOrderEntries in self.message
        return not self.ended or (
            fragmented and not self.whole_in_sight and (self.wrong_total or t.TotNoOrderEntries not in self.message)
        )

    @property
    def expects_entries(self) -> bool:
        return self.ended and not (self.rejected or self.waited or self.optional)

    @property
    def waiting(self) -> bool:
        if not self.expects_entries:
            return False
        unfinished = bool(self.acks) and self.acks[-1].message.get(t.LastFragment) == "N"
        short = self.level == "2" and self.acked < len(self.entries)
        return unfinished or (self.ack_due and (not self.acks or short))

    @property
    def listening(self) -> bool:
        silent = self.optional or not self.ended or self.level in ("1", None)
        return silent and not self.rejected and any(entry.outcome is None for entry in self.entries)


class StatusRequest(Ticket):
    """An AF."""

    ended = concluded = False

    def __init__(self, event: Event, scenario: str, selection: Selection) -> None:
        super().__init__(event, scenario, event.message.get(t.MassStatusReqID, ""))
        self.selection = selection
        self.outstanding: dict[Order, None] = {}
        # Each order that got a report, and its state if the report said.
        self.listed: dict[Order, State | None] = {}
        # For each report: its number, TotNumReports(911), LastRptRequested(912), and whether it is about an order.
        self.markers: list[tuple[int, int | None, str | None, bool]] = []
        self.bystanders = (False, False)

    @property
    def claims(self) -> tuple[str, ...]:
        return self.selection.claims

    @property
    def waiting(self) -> bool:
        if self.ended or self.refusal is not None or self.waited or self.optional:
            return False
        return bool(self.outstanding) or (bool(self.markers) and self.markers[-1][1:3] != (None, None))

    @property
    def listening(self) -> bool:
        return not (self.ended or self.concluded) and self.refusal is None
