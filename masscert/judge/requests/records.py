"""Each kind of request, with what has been heard of it so far."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Literal, TypeAlias

from masscert.fix import Fields, Message
from masscert.fix import tags as t
from masscert.fix.values import shown, to_decimal, to_int
from masscert.judge.events import Event
from masscert.judge.orders.book import Change
from masscert.judge.orders.life import State
from masscert.judge.orders.order import Order
from masscert.judge.outcomes import AFTER, About, Due, Fate, Ground, Invalid, RequestOutcome
from masscert.judge.requests.selection import Selection
from masscert.profile.scopes import ENTRY_CODES, LEVEL_CODES

_MOST_REFS = 40


class Request:
    # Class defaults keep the many short-lived requests of a long log cheap.
    refusal: Message | None = None
    throttled = answered = False
    # Silence is a legal answer.
    optional = False
    # It has had its time.
    overdue = False
    # Why we could not see all of its answer.
    cut = ""
    # When the venue last spoke of it, or else the first time that the venue spoke after it.
    heard: float | None = None
    claims: tuple[str, ...] = ()

    def __init__(self, event: Event, scenario: str, request_id: str) -> None:
        self.message, self.login, self.number, self.sent = event.message, event.login, event.number, event.time
        self.scenario, self.id = scenario, request_id
        self.refs = [event.number]

    @property
    def about(self) -> About:
        title = f"request {shown(self.id)}" if self.id else ""
        return About(self.scenario, title, tuple(self.refs), self.number, self.claims)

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

    @property
    def messages(self) -> list[Message]:
        return [self.message]

    def hear(self, event: Event) -> None:
        self.heard = event.time
        if len(self.refs) < _MOST_REFS:
            self.refs.append(event.number)
        else:
            self.refs[-1] = event.number


@dataclass(slots=True)
class Cause:
    """The request that answers for an order's state."""

    ground: Ground
    request: Request


class Instruction(Request):
    """A change to one order: a new order, a cancel, a replace, or one entry of a MassOrder."""

    result: Literal["applied", "refused"] | None = None
    # The venue has no cause to refuse it.
    plain = False
    parent: MassOrder | None = None
    # For the first order of a NewOrderList(E): the others.
    listed_with: tuple[Instruction, ...] = ()

    def __init__(self, event: Event, scenario: str, action: str, fields: Fields, order: Order | None) -> None:
        super().__init__(event, scenario, fields.get(t.ClOrdID, ""))
        self.action, self.fields, self.order = action, fields, order

    def empties(self, cl_ord_id: str | None) -> bool:
        """Whether it is the replace with this id, and asks for no more than is already filled."""
        quantity = (
            to_decimal(self.fields.get(t.OrderQty)) if self.action == "replace" and self.id == cl_ord_id else None
        )
        return quantity is not None and self.order is not None and quantity <= self.order.filled


class Entry(Instruction):
    parent: MassOrder
    # What its own fields show to be wrong, and why the venue must refuse it.
    flaw = unacceptable = ""
    fragment = 0
    ack: Fields | None = None
    report: Fields | None = None
    change: Change | None = None
    acked_at = reported_at = denied_at = 0
    order_id_holder = ""
    twin: tuple[int, str] | None = None

    @property
    def name(self) -> str:
        return self.id or self.fields.get(t.OrderEntryID) or self.fields.get(t.OrderID) or "with no id"


class OrderStatusRequest(Request):
    claims = ("single.status",)
    # The answer said what state the order is in.
    informative = False

    def __init__(self, event: Event, scenario: str, order: Order) -> None:
        super().__init__(event, scenario, event.message.get(t.OrdStatusReqID, ""))
        self.order = order


class _Mass(Request):
    # Its id was used before. With PossResend(97) it is `resent`, and the venue may ignore, refuse or repeat it.
    duplicate = resent = False
    invalid: Invalid | None = None
    # Messages of the client are missing just before it.
    after_gap = False
    # The venue sent Logout while it was open.
    logged_out = False
    # In a run, what it came to when it was last closed.
    outcome: RequestOutcome | None = None

    @property
    def rejected(self) -> bool:
        return self.refusal is not None


@dataclass(slots=True)
class Effect:
    """What a mass request did, or may have done, to one order."""

    due: Due
    fate: Fate
    at: int
    change: Change | None = None
    # The ExecutionReport carried the request's ClOrdID(11).
    named: bool = False
    exec_id_reused: bool = False
    time: float = 0.0
    repeated_at: int = 0
    # The other requests that may have caused it, if nothing else can have.
    rivals: tuple[MassRequest, ...] = ()


@dataclass(slots=True)
class Partition:
    """What one of the venue's partitions has reported. Most venues answer as one."""

    total: int | None = None
    final: bool = False
    rejected_at: int = 0


class MassRequest(_Mass):
    """An OrderMassCancelRequest or an OrderMassActionRequest."""

    # The number of its last word: a report that is neither in progress nor a middle fragment.
    final_at = 0
    total: int | None = None
    # The number of the message at which `due` was worked out, or 0, and whether it has every order in doubt.
    due_at, in_full = 0, False
    first_answer: float | None = None
    last_effect: float | None = None
    bystanders: frozenset[Due] = frozenset()
    book_held_orders = False
    # Unsolicited reports that came just before it.
    just_before: tuple[Event, ...] = ()
    # If it is held to the deadline: the seconds of its time that are not the venue's.
    allowance: float | None = None
    # The venue itself changed an order that it was to affect.
    disturbed = False

    def __init__(self, event: Event, scenario: str, action: str, selection: Selection) -> None:
        super().__init__(event, scenario, event.message.get(t.ClOrdID, ""))
        self.action, self.selection = action, selection
        self.claims = (*selection.claims, f"actions.{action}") if event.message.type == "CA" else selection.claims
        # By login, how many orders had ended when it was sent.
        self.finished_before: dict[str, int] = {}
        # What it owed each order that was or may have been in scope, and those that it must still affect.
        self.due: dict[Order, Due] = {}
        self.outstanding: dict[Order, None] = {}
        self.effects: dict[Order, Effect] = {}
        # The ids that each order had when the request was sent, where we are sure of them: its ClOrdID, its OrderID,
        # and any other ClOrdID that may have been current.
        self.ids_then: dict[Order, tuple[str, ...]] = {}
        # Orders that it no longer owes anything, each with its fate and the number of the message that says so.
        self.excused: dict[Order, tuple[Fate, int]] = {}
        self.seen_alive: dict[Order, int] = {}
        self.pending_cancel: set[Order] = set()
        # If the venue claims to keep our messages in order: the orders in scope that are not yet acknowledged.
        self.ahead: set[Order] = set()
        # The orders in scope whose replace was under way with it.
        self.raced: set[Order] = set()
        # If it is malformed: the orders that it would have had to affect otherwise.
        self.meant: set[Order] = set()
        self.reports: list[Event] = []
        # By ApplID(1180).
        self.partitions: dict[str | None, Partition] = {}
        # Reports that name no request. Each may be unsolicited, or its answer.
        self.nameless: list[Event] = []

    @property
    def cause(self) -> Cause:
        """Made anew each time, since a cycle would keep a long log's requests in memory."""
        return Cause(Ground.MASS_REQUEST, self)

    @property
    def is_partitioned(self) -> bool:
        return bool(self.partitions) and None not in self.partitions

    @property
    def is_refused_whole(self) -> bool:
        """One partition's rejection may yet be followed by another's acceptance."""
        return self.rejected and not self.is_partitioned

    def partition_of(self, report: Message) -> str | None:
        """A report with no ApplID(1180), and any that follows such a one, is not a partition's own."""
        first = next(iter(self.partitions), report.get(t.ApplID))
        return first and report.get(t.ApplID, first)

    def is_rejected_by_its_partition(self, order: Order) -> bool:
        partition = self.partitions.get(order.partition) if order.partition else None
        return partition is not None and partition.rejected_at > 0

    def release(self, order: Order) -> None:
        """Something overtook the request, which no longer owes the order anything."""
        del self.outstanding[order]
        self.due[order] = Due.MAY

    def has_affected(self, order: Order) -> bool:
        """Or may have. A change to another state than it asks for does not count."""
        effect = self.effects.get(order)
        return effect is not None and (effect.change is None or effect.change.after is AFTER[self.action])

    @property
    def accounted(self) -> bool:
        """Whether the report's own total shows that the venue has finished."""
        if not self.final_at or self.total != len(self.effects):
            return False
        # A change that may be another's doing leaves room for one that is still to come.
        return not any(
            effect.change or order.foreign for order, effect in self.effects.items() if effect.fate is Fate.SHARED
        )

    @property
    def waiting(self) -> bool:
        if self.is_refused_whole or self.overdue or (self.optional and not self.answered):
            return False
        if self.rejected:
            return not all(map(self.is_rejected_by_its_partition, self.outstanding))
        return not self.final_at or self.owes

    @property
    def owes(self) -> bool:
        """Whether an order that was surely live has yet to be affected."""
        return any(self.due[order] is Due.MUST for order in self.outstanding)

    @property
    def listening(self) -> bool:
        if self.optional and not self.answered:
            return True
        # It was accepted though it should not have been, so its ExecutionReports may follow.
        if self.invalid and self.reports and not (self.rejected or self.accounted):
            return True
        # With no total, only silence shows that it did not take an order in flight.
        return (
            bool(self.final_at)
            and not self.rejected
            and self.total is None
            and any(
                order not in self.effects and (order.state is State.PENDING_NEW or order.changed > self.number)
                for order, due in self.due.items()
                if due is not Due.MUST and not order.gone
            )
        )


class MassOrder(_Mass):
    """All the fragments of one MassOrder."""

    ended = ack_due = False
    # The log was already running before the first fragment.
    seen_from_start = False
    overrun_at = acked = 0

    def __init__(self, event: Event, scenario: str, level: str | None) -> None:
        super().__init__(event, scenario, event.message.get(t.MassOrderRequestID, ""))
        self.level = level
        self.claims = tuple(f"response_levels.{name}" for name, code in LEVEL_CODES.items() if code == level)
        self.fragments: list[Event] = []
        self.entries: list[Entry] = []
        self.named: dict[tuple[int, str], list[Entry]] = {}
        self.acks: list[Event] = []
        self.stray_acks: list[tuple[int, Fields, bool]] = []
        self.reused_ids: list[tuple[Event, int]] = []

    def claim_actions(self, entries: list[Fields]) -> None:
        codes = {fields.get(t.OrderEntryAction) for fields in entries}
        names = [f"mass_order.{name}" for name, code in ENTRY_CODES.items() if code in codes]
        self.claims = tuple(dict.fromkeys([*self.claims, *names]))

    @property
    def messages(self) -> list[Message]:
        return [event.message for event in self.fragments]

    @property
    def wrong_total(self) -> bool:
        totals = {to_int(event.message.get(t.TotNoOrderEntries)) for event in self.fragments}
        return self.ended and bool(totals - {None, len(self.entries)})

    @property
    def seen_whole(self) -> bool:
        """Whether no fragment can have come before the log starts."""
        fragmented = t.LastFragment in self.message or t.TotNoOrderEntries in self.message
        adds_up = self.ended and t.TotNoOrderEntries in self.message and not self.wrong_total
        return self.seen_from_start or adds_up or not fragmented

    @property
    def expects_entries(self) -> bool:
        return self.ended and not (self.rejected or self.overdue or self.optional)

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
        return silent and not self.rejected and any(entry.result is None for entry in self.entries)


class MassStatusRequest(_Mass):
    # Its answer is over, and what it left out has been taken as gone.
    ended = concluded = False
    nameless: tuple[int, bool] | None = None
    bystanders: frozenset[Due] = frozenset()
    # How many live orders are in scope, once that has been worked out.
    owed: int | None = None
    # A first answer that names no order and gives a total, and the key that would decide the orders in doubt.
    count_report: Message | None = None
    undeclared = ""
    # What it had left out once it had had its time. Nothing that happens to those orders later excuses that.
    omitted: frozenset[Order] = frozenset()

    def __init__(self, event: Event, scenario: str, selection: Selection) -> None:
        super().__init__(event, scenario, event.message.get(t.MassStatusReqID, ""))
        self.selection, self.claims = selection, selection.claims
        self.outstanding: dict[Order, None] = {}
        # Orders in scope that may end at any moment, and so may be left out.
        self.brief: list[Order] = []
        # Each order that got a report, and its state if the report said.
        self.listed: dict[Order, State | None] = {}
        self.strays: dict[Order, int] = {}
        self.repeated: dict[Order, int] = {}
        # Each with its MsgSeqNum(34), since a resend upsets their order.
        self.markers: list[tuple[int, tuple[int, int | None, str | None, bool]]] = []

    @property
    def waiting(self) -> bool:
        if self.ended or self.rejected or self.overdue or self.optional or self.nameless:
            return False
        marked = self.count_report is not None or (bool(self.markers) and self.markers[-1][1][1:3] != (None, None))
        return bool(self.outstanding) or marked

    @property
    def listening(self) -> bool:
        return not (self.ended or self.concluded or self.rejected)


AnyMassRequest: TypeAlias = MassRequest | MassOrder | MassStatusRequest
