"""Everything that the judge knows so far, and the one way in which its model of an order changes."""

from collections import OrderedDict
from decimal import Decimal
from typing import NamedTuple

from masscert.fix import Fields, Message
from masscert.fix import tags as t
from masscert.fix.values import to_decimal
from masscert.judge.book import Book, Instruments, Order, State
from masscert.judge.events import Event
from masscert.judge.experiments import Experiment
from masscert.judge.link import Stream
from masscert.judge.rules import Rule
from masscert.judge.selection import Selection
from masscert.judge.sheet import Sheet, Subject
from masscert.judge.tickets import Instruction, MassOrder, MassRequest, Probe, StatusRequest, Ticket
from masscert.profile import Profile

_RECENT = 500
_IDS_REMEMBERED = 150_000
_VARYING = frozenset(
    {t.BodyLength, t.CheckSum, t.MsgSeqNum, t.SendingTime, t.TransactTime, t.ClOrdID, t.MassStatusReqID}
)
_RELEASE = (State.SUSPENDED, State.WORKING)
# In a log, a report followed by this many seconds of nothing is taken to be the venue's whole answer.
SETTLING_SECONDS = 1.0


class Doubt(NamedTuple):
    """The book showed something other than the model. A late ExecutionReport may yet explain it."""

    seen: State
    at: int
    probe: Ticket
    # The mass request that was under way.
    request: MassRequest | None


class UsedIds:
    """The latest ids, as hashes: a day's ids are many, and only equality matters."""

    def __init__(self) -> None:
        self._new: set[int] = set()
        self._old: set[int] = set()

    def first_use(self, value: str | None) -> bool:
        key = hash(value)
        if key in self._new or key in self._old:
            return False
        if len(self._new) >= _IDS_REMEMBERED:
            self._new, self._old = set(), self._new
        self._new.add(key)
        return True


class Login:
    def __init__(self, name: str) -> None:
        self.name = name
        self.book = Book()
        self.sent, self.received = Stream(), Stream()
        # The time of the venue's last message, by its own clock.
        self.clock = 0.0
        # In a log, the time at which the open requests are next looked over.
        self.review_at = 0.0
        self.day = ""
        # The log shows this login from its first message.
        self.in_sight = False
        self.instructions: dict[Instruction, None] = {}
        self.probes: dict[Order, list[Probe]] = {}
        self.requests: dict[MassRequest | MassOrder | StatusRequest, None] = {}
        self.masses: list[MassRequest] = []
        self.recent: OrderedDict[tuple[str, str], Ticket] = OrderedDict()
        self.used_ids, self.exec_ids = UsedIds(), UsedIds()
        self.report_ids: dict[int, int] = {}
        self.doubts: dict[Order, Doubt] = {}
        # Entries that an ack settled, whose ExecutionReport may still come.
        self.unreported: dict[Order, list[Instruction]] = {}
        # CumQty(14) in a cancel report that fills have not yet explained.
        self.unexplained: dict[Order, tuple[Decimal, int, MassRequest]] = {}
        # A released order that another firm's order crosses, and the CumQty it must pass.
        self.must_trade: dict[Order, tuple[Decimal, Instruction]] = {}
        # Our own sequence gap that the venue has not asked about.
        self.unnoticed_gap: Ticket | None = None
        self.resend_request: Ticket | None = None

    @property
    def blind_at(self) -> int:
        """The number of the latest message before which others are missing, or 0."""
        return max(
            self.sent.gaps[-1].seen_at if self.sent.gaps else 0,
            self.received.gaps[-1].seen_at if self.received.gaps else 0,
        )

    def reopen(self, request: MassRequest | MassOrder | StatusRequest) -> None:
        """A late message brings a closed request back, to be judged again."""
        if request not in self.requests and isinstance(request, MassRequest):
            self.masses.append(request)
        self.requests[request] = None
        self.review_at = 0.0

    def open(self, request: MassRequest | MassOrder | StatusRequest, kind: str) -> None:
        self.reopen(request)
        if request.id:
            self.recent[kind, request.id] = request
        if len(self.recent) > _RECENT:
            oldest = self.recent.popitem(last=False)[1]
            if oldest not in self.requests:
                oldest.let_go()

    def tickets(self) -> list[Ticket]:
        probes = [probe for probes in self.probes.values() for probe in probes]
        return [*self.requests, *self.instructions, *probes]

    def first_use(self, request_id: str) -> bool:
        return self.used_ids.first_use(request_id) or not request_id

    def settled(self, request: MassRequest) -> bool:
        """Whether the venue has had its chance with this request, so that nothing later can excuse it."""
        if request.waited or not request.final:
            return request.waited
        return request.total == len(request.effects) or self.clock - (request.heard or self.clock) >= SETTLING_SECONDS


class Case:
    def __init__(self, profile: Profile, controlled: bool, side: str) -> None:
        self.profile, self.terms = profile, profile.terms
        self.dictionary = self.terms.dictionary
        self.answers = profile.dialect.answers
        # Whether the traffic is a run's own. If so, nothing else touches our orders, and marks say what had its time.
        self.controlled = controlled
        self.side = side
        self.sheet = Sheet(self.dictionary)
        self.experiment = Experiment(self.sheet)
        # H and AF, once they were caught lying about orders that no mass request had touched.
        self.distrusted: set[str] = set()
        self.untouched = controlled
        self.spared: dict[Order, MassRequest] = {}
        self.instruments = Instruments(self.terms.listings)
        self.logins: dict[str, Login] = {}
        self.scenario = ""
        # What the message in hand is about.
        self.subject: Subject | None = None
        # Goes up whenever something that was due arrives.
        self.progress = 0
        self._selections: dict[tuple[object, ...], Selection] = {}
        self._firms = set(profile.logins) if profile.other_firm else set()

    def rivals(self, login: Login) -> list[Login]:
        """The logins known to be another firm's. Without a profile, two logins may be one firm."""
        if login.name not in self._firms:
            return []
        return [other for name, other in self.logins.items() if other is not login and name in self._firms]

    def selection(self, request: Message) -> Selection:
        """A client repeats a few requests all day, so what one covers is worked out once."""
        if request.groups:
            return Selection(request, self.terms, self.controlled)
        key = (request.type, *[item for item in request.items() if item[0] not in _VARYING])
        if key not in self._selections:
            if len(self._selections) >= _RECENT:
                self._selections.clear()
            self._selections[key] = Selection(request, self.terms, self.controlled)
        return self._selections[key]

    def is_throttle(self, refusal: Fields) -> bool:
        text = (refusal.get(t.Text) or refusal.get(t.RejectText) or "").lower()
        words = ["throttl", "rate limit", *(word.lower() for word in self.answers.throttle_text)]
        return refusal.get(t.BusinessRejectReason) in ("8", "9", "10") or any(word in text for word in words)

    def distrust(self, witness: str, rule: Rule) -> None:
        if self.untouched and not self.sheet.rehearsing:
            self.distrusted.add(witness)
            self.sheet.told_once.add(rule.id)

    def hear(self, ticket: Ticket, event: Event) -> None:
        self.subject = ticket
        ticket.hear(event)

    def change(self, order: Order, state: State, number: int, cause: Ticket | None) -> None:
        """Move an order, and excuse every other request that can no longer be blamed for missing it."""
        login = self.logins[order.login]
        if order.state is not state:
            order.released |= (order.state, state) == _RELEASE
            login.book.move(order, state)
        order.changed, order.cause, order.presumed, order.unsure = number, cause, None, False
        if login.doubts and (doubt := login.doubts.get(order)) and doubt.seen is state:
            del login.doubts[order]
        for request in login.masses:
            if request is not cause and order in request.outstanding and not login.settled(request):
                earlier = cause is not None and cause.number < request.number
                if state is State.GONE or not (earlier and request.action == "cancel"):
                    request.demote(order)

    def instruct(self, instruction: Instruction) -> None:
        self.logins[instruction.login].instructions[instruction] = None
        if instruction.order:
            instruction.order.pending += (instruction,)

    def withdraw(self, instruction: Instruction) -> None:
        """Stop waiting for an instruction."""
        instruction.answered = True
        self.progress += 1
        self.logins[instruction.login].instructions.pop(instruction, None)
        if (order := instruction.order) and order.pending:
            order.pending = (
                () if order.pending == (instruction,) else tuple(i for i in order.pending if i is not instruction)
            )

    def apply(self, instruction: Instruction, state: State | None, number: int) -> None:
        """The venue carried out an instruction, and the order is now in `state` if it says."""
        self.withdraw(instruction)
        instruction.outcome = "applied"
        order = instruction.order
        if order is None:
            return
        book = self.logins[order.login].book
        if instruction.action == "add":
            order.instrument.proven = True
        elif instruction.action == "replace":
            order.price = to_decimal(instruction.fields.get(t.Price))
            order.quantity = to_decimal(instruction.fields.get(t.OrderQty))
        if instruction.action != "add" and instruction.id:
            book.rename(order, instruction.id)
        state = state or (State.WORKING if order.state is State.PENDING else order.state)
        self.change(order, state, number, instruction.parent)

    def refuse(self, instruction: Instruction, event: Event) -> None:
        self.withdraw(instruction)
        instruction.outcome, instruction.refusal = "refused", event.message
        instruction.throttled = self.is_throttle(event.message)
        if instruction.action == "add" and instruction.order and instruction.order.state is State.PENDING:
            self.change(instruction.order, State.GONE, event.number, None)

    def adopt(self, login: Login, event: Event, cl_ord_id: str | None) -> Order:
        """An order that we did not see placed."""
        message = event.message
        order = Order(login.name, message, self.instruments.of(message), event.number, self.scenario)
        order.cl_ord_id, order.foreign, order.unsure, order.state = cl_ord_id or "", True, True, State.WORKING
        # A report's parties need not be the order's.
        order.parties = ()
        login.book.identify(order, message.get(t.OrderID))
        return login.book.add(order)
