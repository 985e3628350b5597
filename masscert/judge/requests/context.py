"""What the requests stage knows: each login's book and open requests, and why each order is in the state that it is."""

import heapq
from collections import OrderedDict, deque
from collections.abc import Iterator
from decimal import Decimal
from typing import NamedTuple

from masscert.fix import Decoder, Fields, Message
from masscert.fix import tags as t
from masscert.judge.events import Event
from masscert.judge.orders.book import Book, are_two_firms
from masscert.judge.orders.instruments import Instrument, Instruments
from masscert.judge.orders.life import State
from masscert.judge.orders.order import Order, parties_of
from masscert.judge.outcomes import OUTSIDE, BookOutcome, CopyOutcome, Outcome, Witness
from masscert.judge.requests.index import BookIndex
from masscert.judge.requests.overheard import NotSeparate, Overheard
from masscert.judge.requests.records import (
    AnyMassRequest,
    Cause,
    Entry,
    Instruction,
    MassRequest,
    MassStatusRequest,
    OrderStatusRequest,
    Request,
)
from masscert.judge.requests.selection import Selection
from masscert.judge.sessions.resends import Resends
from masscert.judge.sessions.routes import Route, route_of_request
from masscert.judge.sessions.session import Session
from masscert.profile import Profile
from masscert.profile.dialect import THROTTLE_WORDS
from masscert.profile.model import FIRM, OTHER_FIRM, RISK_DESK, SAME_FIRM

_RECENT = 500
_VARYING = frozenset(
    {t.BodyLength, t.CheckSum, t.MsgSeqNum, t.SendingTime, t.TransactTime, t.ClOrdID, t.MassStatusReqID}
)
# In a log: a report followed by this many seconds of nothing is the venue's whole answer if it adds up, and
# something is missing once the venue's own messages have run on for the second figure.
QUIET_SECONDS, GRACE_SECONDS = 1.0, 5.0


class Observation(NamedTuple):
    """The book showed an order in this state."""

    shown: State
    witness: Witness
    at: int
    # What we sent to find out, if anything.
    question: Request | None
    # The mass request that was under way, and the venue's clock.
    during: MassRequest | None = None
    time: float = 0.0


class Stale(NamedTuple):
    """The first and the latest status answer that showed an order as it used to be, and the latest one's report."""

    first: Observation
    last: Observation
    report: Fields | None


class Statement(NamedTuple):
    """What a status answer said of an order, which only a later trade can disprove."""

    # What it comes to if it is disproved.
    outcome: BookOutcome
    # The venue's clock when it was said.
    time: float
    # The CumQty(14) that it gave, or None if it left the order out.
    cum: Decimal | None


class Cross(NamedTuple):
    """Another firm's order at the price of ours, and how ours stood then."""

    instruction: Instruction
    state: State
    filled: Decimal
    # An order just like theirs had found nobody to trade with, before ours was placed.
    alone: bool = False
    # Ours was still working when theirs was cancelled singly, in an instrument in which orders have traded.
    rested: bool = False


class Told(NamedTuple):
    """An ExecutionReport, and the logins that it has come by."""

    event: Event
    logins: list["Login"]


class Count(NamedTuple):
    """An unsolicited report that gives a total of cancelled orders and no list, with the orders that were open then."""

    report: Request
    total: int
    orders: list[Order]


def _report_key(tag: int, value: str, report: Fields) -> int:
    return hash((tag, value, report.get(t.OnBehalfOfCompID)))


class Login:
    def __init__(self, session: Session, book: Book, instruments: Instruments) -> None:
        self.name, self.session, self.book, self.instruments = session.name, session, book, instruments
        self.index, self.overheard = BookIndex(book), Overheard()
        # Unanswered instructions, all together and by order.
        self.instructions: dict[Instruction, None] = {}
        self.pending: dict[Order, tuple[Instruction, ...]] = {}
        # Those that name an order by OrigClOrdID(41), by their ClOrdID(11) and that.
        self.amendments: dict[tuple[str, str], dict[Instruction, None]] = {}
        # Entries that an ack or the book settled, whose ExecutionReport may still come.
        self.unreported: dict[Order, list[Entry]] = {}
        self.probes: dict[Order, list[OrderStatusRequest]] = {}
        self.open: dict[AnyMassRequest, None] = {}
        # In a log, each open one is either watched, or has had its time and lingers in case of a late message.
        self.watched: dict[AnyMassRequest, None] = {}
        self.lingering: OrderedDict[AnyMassRequest, None] = OrderedDict()
        # The open ones of two kinds, oldest first.
        self.masses: dict[MassRequest, None] = {}
        self.mass_statuses: dict[MassStatusRequest, None] = {}
        # The latest requests by their kind and id, since a late message opens one again.
        self.recent: OrderedDict[tuple[str, str], list[AnyMassRequest]] = OrderedDict()
        # What the book showed against the record. A late ExecutionReport may yet explain it.
        self.disagreements: dict[Order, Observation] = {}
        self.stale: dict[Order, Stale] = {}
        self.statements: dict[Order, Statement] = {}
        # The latest unsolicited reports, whose cancels may come after a request of ours.
        self.unsolicited: deque[Event] = deque(maxlen=5)
        self.counts: dict[int, Count] = {}
        self.crosses: dict[Order, Cross] = {}
        # Our own sequence gap, and our ResendRequest.
        self.own_gap: Request | None = None
        self.resend_request: Request | None = None
        self.last_event: Event | None = None
        # The time of the last message of the client, and of the venue.
        self.spoke = [0.0, 0.0]
        # The time of the client's message that last showed a gap.
        self.gap_time = 0.0
        # When its open requests were last looked over, by the venue's clock.
        self.reviewed = 0.0
        self.last_mass: MassRequest | None = None
        self.last_order: Order | None = None
        # It has sent an order or a request. One that has not may be a drop copy.
        self.trades = False
        # Whether the venue has acknowledged an order with its ClOrdID(11), and whether it has without.
        self.acks_have_ids = self.acks_lack_ids = False
        # The first orders of a log to be given such an acknowledgment, each with that message.
        self.guesses: dict[Order, Event] = {}
        # The drop copies of its orders, each with the number of its first such message.
        self.listeners: dict[Login, int] = {}
        # Orders that the profile says outlive the connection that we ended.
        self.outliving: set[Order] = set()
        # Requests sent since the venue last spoke. The two sides' clocks differ, so their time runs from its next word.
        self.unheard: list[AnyMassRequest] = []

    def reopen(self, request: AnyMassRequest) -> None:
        self.watched[request] = None
        if request in self.open:
            self.lingering.pop(request, None)
        else:
            self.open[request] = None
            if isinstance(request, MassRequest):
                self.masses[request] = None
            elif isinstance(request, MassStatusRequest):
                self.mass_statuses[request] = None

    def close(self, request: AnyMassRequest) -> None:
        del self.open[request]
        self.watched.pop(request, None)
        self.lingering.pop(request, None)
        if isinstance(request, MassRequest):
            del self.masses[request]
        elif isinstance(request, MassStatusRequest):
            del self.mass_statuses[request]

    def let_linger(self, request: AnyMassRequest) -> None:
        self.watched.pop(request, None)
        self.lingering[request] = None

    def begin(self, request: AnyMassRequest, kind: str) -> None:
        self.reopen(request)
        self.unheard.append(request)
        request.after_gap = self.session.sent.latest_gap > 0 and request.sent - self.gap_time < GRACE_SECONDS
        if request.id:
            self.recent[kind, request.id] = [request, *self.recent.pop((kind, request.id), ())][:20]
            if len(self.recent) > _RECENT and next(iter(self.recent.values()))[0] not in self.open:
                self.recent.popitem(last=False)

    def keep_recent(self, count: int) -> None:
        """An open request stays, since its answer will name it."""
        for key in list(self.recent)[:-count]:
            if not any(request in self.open for request in self.recent[key]):
                del self.recent[key]

    def named(self, kind: str, request_id: str | None, route: Route | None = None) -> list[AnyMassRequest]:
        """The requests with this id, newest first. An id belongs to its sender, for one day."""
        requests = self.recent.get((kind, request_id or ""), [])
        if route and route.on_behalf_of:
            requests = [one for one in requests if not are_two_firms(route, route_of_request(one.message))]
        if len(requests) > 1 and route:
            requests = [one for one in requests if route.fits(route_of_request(one.message))] or requests
        if requests and requests[-1].number < self.session.day_at:
            requests = [one for one in requests if one.number >= self.session.day_at or one in self.open]
        return requests

    def earlier_use(self, report: Message, tag: int, request: Request) -> int:
        """The number of another request whose report had this id today, or 0."""
        first = self.session.report_ids.setdefault(_report_key(tag, report[tag], report), request.number)
        return 0 if first == request.number else first

    def is_ack_id(self, value: str, report: Fields) -> bool:
        """An ExecutionReport of a MassOrder entry may carry MassOrderReportID(2424) in place of a ClOrdID."""
        return (
            value == report.get(t.MassOrderReportID)
            or _report_key(t.MassOrderReportID, value, report) in self.session.report_ids
        )

    def lose_sight_of(self, selection: Selection, placed_after: int = 0) -> None:
        """Any order in this scope may have been changed with no word to us."""
        for order, reason in self.index.select(selection, in_full=True):
            order.uncertain |= not reason and order.placed > placed_after and selection.order(order) not in OUTSIDE

    def newest_first(self) -> Iterator[Request]:
        """The same as `requests`, for a search that usually ends at once."""
        probes = (probe for probes in reversed(self.probes.values()) for probe in probes)
        streams: list[Iterator[Request]] = [reversed(self.open), reversed(self.instructions), probes]
        return heapq.merge(*streams, key=lambda request: -request.number)

    def requests(self) -> list[Request]:
        return [*self.open, *self.instructions, *(probe for probes in self.probes.values() for probe in probes)]

    def lacks_messages(self, request: AnyMassRequest) -> bool:
        """Whether a gap may hold a part of its answer, or another request that was under way with it."""
        return request.after_gap or self.session.gap_at > request.number

    def has_finished(self, request: MassRequest) -> bool:
        """Whether the venue has had its chance with this request, so that nothing later can excuse it."""
        if request.overdue or not request.final_at:
            return request.overdue
        return request.accounted and not request.is_partitioned


class Context:
    """In a `run` we wrote every request, saw every order placed, and marks say what has had its time."""

    def __init__(self, profile: Profile, side: str, *, run: bool) -> None:
        self.profile, self.terms, self.side, self.run = profile, profile.terms, side, run
        self.dictionary, self.answers = self.terms.dictionary, profile.dialect.answers
        self.grace = 0.0 if run else max(GRACE_SECONDS, profile.session.timeout)
        self.decode = Decoder(self.dictionary).decode
        self.logins: dict[str, Login] = {}
        # Whether there is more than one.
        self.several = False
        # The logins that were left to another judge. Only their sessions are followed, and what can be overheard.
        self.left: set[str] = set()
        # The scenario under way, and the number of the last message before it.
        self.scenario, self.scenario_at = "", 0
        # The outcomes that the rules have yet to read.
        self.outcomes: list[Outcome] = []
        # The number of the latest message.
        self.number = 0
        self.causes: dict[Order, Cause] = {}
        # The open mass requests that have worked out what they owe each order.
        self.covering: dict[Order, dict[MassRequest, None]] = {}
        # Resting orders that a request spared.
        self.spared: dict[Order, MassRequest] = {}
        # Witnesses that lied about an order on which no mass request bore.
        self.distrusted: set[Witness] = set()
        self.mass_request_seen = False
        # The instruments in which an order has traded.
        self.traded: set[Instrument] = set()
        # Where reports may come by two logins: each order's latest, and the ends that a drop copy has yet to show.
        self.copied = profile.drop_copy is not None
        self.told: dict[Order, list[Told]] = {}
        self.uncopied: dict[Order, tuple[Login, float, CopyOutcome]] = {}
        self.last_told: Told | None = None
        # What the message in hand is about.
        self.subject: Request | Order | None = None
        # Goes up whenever something that was due arrives.
        self.progress = 0
        self._resends = Resends()
        self._instruments = Instruments(self.terms.listings)
        self._selections: dict[tuple[object, ...], Selection] = {}
        # Which firm each login of the profile is.
        self._firms = {
            name: OTHER_FIRM if name == OTHER_FIRM else FIRM for name in profile.logins if len(profile.logins) > 1
        }
        self._senders = [name for name in (FIRM, SAME_FIRM, RISK_DESK) if name in self._firms]

    def login(self, name: str) -> Login:
        if name not in self.logins:
            session = Session(name, self._resends, whole=self.run)
            # The profile's logins trade with each other, so they must agree on what an instrument is.
            instruments = self._instruments if self.run or name in self._firms else Instruments(self.terms.listings)
            self.logins[name] = Login(session, Book(session, self._forget), instruments)
            self.several = len(self.logins) > 1
        return self.logins[name]

    def forget_all(self, login: Login) -> Login:
        """Start again with an empty book."""
        self.causes = {order: cause for order, cause in self.causes.items() if order.login != login.name}
        fresh = self.logins[login.name] = Login(login.session, Book(login.session, self._forget), login.instruments)
        fresh.trades, fresh.overheard = login.trades, login.overheard
        return fresh

    def forget_messages(self, before: int) -> None:
        self._resends.forget(before)
        for login in self.logins.values():
            login.overheard.forget(before)

    def book_of(self, other: Login) -> Book:
        """For a login whose relation to the one in hand the profile does not give."""
        if other.name in self.left:
            raise NotSeparate
        return other.book

    def _forget(self, order: Order) -> None:
        self.causes.pop(order, None)
        self.spared.pop(order, None)
        self.told.pop(order, None)
        self.uncopied.pop(order, None)
        self.logins[order.login].unreported.pop(order, None)
        self.logins[order.login].statements.pop(order, None)

    def are_rivals(self, one: str, other: str) -> bool:
        """Whether two logins are known to be two firms. Without a profile, they may be one."""
        return one in self._firms and other in self._firms and self._firms[one] != self._firms[other]

    def rivals(self, login: Login) -> list[Login]:
        return (
            [other for other in self.logins.values() if self.are_rivals(login.name, other.name)] if self._firms else []
        )

    def siblings(self, login: Login) -> list[Login]:
        """The other logins that may be of the same firm, for all that the profile says."""
        known = self._firms if login.name in self._firms else ()
        return [one for one in self.logins.values() if one is not login and one.name not in known]

    def of_same_firm(self, login: Login) -> list[Login]:
        """The other logins of its firm that send requests, if the profile gives any."""
        names = self._senders if login.name in self._senders else ()
        return [self.login(name) for name in names if name != login.name]

    def firm_of(self, login: Login) -> list[Login]:
        """The login first, and then those."""
        return [login, *self.of_same_firm(login)]

    def neighbours(self, login: Login) -> list[Login]:
        """The logins whose relation to this one the profile gives."""
        return [*self.of_same_firm(login), *self.rivals(login)] if self._firms else []

    def find_reported(self, login: Login, report: Message) -> Order | None:
        """A report may be about an order of the firm's other login, whose ClOrdIDs may be the same as ours."""
        found = [order for one in self.firm_of(login) if (order := one.book.find_reported(report))]
        return max(found, key=lambda order: order.order_id == report.get(t.OrderID), default=None)

    def find(self, login: Login, cl_ord_id: str | None, order_id: str | None, route: Route) -> Order | None:
        books = (one.book for one in self.firm_of(login))
        found = [order for book in books if (order := book.find(cl_ord_id, order_id=order_id, route=route))]
        return max(found, key=lambda order: order.order_id == order_id, default=None)

    def new_order(self, login: Login, event: Event, fields: Fields) -> Order:
        order = Order.of(login.name, fields, login.instruments.of(fields), event.number, self.scenario)
        if self.terms.kinds:
            order.kinds = self.terms.kinds_of(event.message.type, fields)
        if self.terms.filters:
            # A list or a MassOrder may give a value once, for all of its orders.
            order.values = self.terms.values_of(event.message) | self.terms.values_of(fields)
        return order

    def take_owners(self, order: Order, replace: Fields, report: Fields) -> None:
        """A replace may change an order's account or party. In a log, an old value stays only if the report has it."""
        order.account = replace.get(t.Account) or report.get(t.Account) or order.account
        order.parties = parties_of(replace) or order.parties
        if self.terms.filters:
            kept = order.values or {}
            if not self.run:
                confirmed = self.terms.values_of(report)
                kept = {name: held for name, held in kept.items() if held == confirmed.get(name)}
            order.values = {**kept, **self.terms.values_of(replace)}

    def is_spared(self, order: Order) -> bool:
        """Whether the profile declares that mass requests leave orders of its kind."""
        return any(self.terms.kinds[name].spared for name in order.kinds)

    def selection(self, request: Message) -> Selection:
        """A client repeats a few requests all day, so what one covers is worked out once."""
        if request.groups:
            return Selection(request, self.terms, exact=self.run)
        key = (request.type, *[item for item in request.items() if item[0] not in _VARYING])
        if key not in self._selections:
            if len(self._selections) >= _RECENT:
                self._selections.clear()
            self._selections[key] = Selection(request, self.terms, exact=self.run)
        return self._selections[key]

    def hear(self, request: Request, event: Event) -> None:
        self.subject = request
        request.hear(event)
        if request.overdue and isinstance(request, AnyMassRequest) and request in self.logins[request.login].open:
            self.logins[request.login].reopen(request)

    def refuse(self, request: Request, refusal: Message) -> None:
        self.progress += not request.answered
        request.answered, request.refusal, request.throttled = True, refusal, self.is_throttle(refusal)

    def is_throttle(self, refusal: Fields) -> bool:
        text = (refusal.get(t.Text) or refusal.get(t.RejectText) or "").lower()
        words = [*THROTTLE_WORDS, *(word.lower() for word in self.answers.throttle_text)]
        return refusal.get(t.BusinessRejectReason) in ("8", "9", "10") or any(word in text for word in words)
