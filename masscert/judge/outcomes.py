"""What the rules read: immutable records of what was due, what happened, and what the evidence cannot show.

A run and a log differ only in what these say. In each, `missing` is why something may be absent through no fault of
the counterparty's. It is empty once the counterparty has had its time and we have seen all that it sent.
"""

from dataclasses import dataclass
from decimal import Decimal
from enum import StrEnum
from typing import NamedTuple, TypeAlias

from masscert.fix import Fields, Message
from masscert.fix.message import Problem
from masscert.judge.events import Event
from masscert.judge.orders.book import Change
from masscert.judge.orders.life import State
from masscert.profile.scopes import Scope
from masscert.profile.terms import Terms

# What each action leaves an order in, and how to say that it was done.
AFTER = {"cancel": State.CANCELED, "suspend": State.SUSPENDED, "release": State.WORKING}
PAST = {"cancel": "cancelled", "suspend": "suspended", "release": "released", "add": "added", "replace": "replaced"}


class About(NamedTuple):
    """The request or order that an outcome is about."""

    scenario: str
    title: str
    # The numbers of its messages.
    refs: tuple[int, ...]
    # The number of the request, and the claims of the profile that it relies on.
    request: int = 0
    claims: tuple[str, ...] = ()


class Due(StrEnum):
    """What a request owes an order."""

    MUST = "in scope"
    # In scope, if it had not already ended by itself.
    IF_LIVE = "in scope if it was live"
    MAY = "either outcome is legal"
    # Whether it is in scope depends on what only the venue knows.
    UNKNOWN = "perhaps in scope"
    # It was live, and we did not see it placed.
    IF_OWN = "in scope if it is this session's"
    OUT_OF_SCOPE = "outside its scope"
    FILTERED = "left out by a filter"
    OTHER_FIRM = "of another firm"
    OTHER_LOGIN = "of another session, beyond the reach that the profile declares"
    EARLIER_LOGON = "of an earlier logon, beyond the reach that the profile declares"


class Fate(StrEnum):
    """What became of an order, and how we know."""

    # An ExecutionReport says so, and ties it to the request.
    AFFECTED = "affected"
    # An ExecutionReport says so. Another request or instruction could be the cause.
    SHARED = "affected by this request or another"
    # An ExecutionReport says so. Only the venue could have had another cause.
    PERHAPS = "affected by this request or by the venue"
    # The dialect has no ExecutionReports, and the report is taken at its word.
    PRESUMED = "presumed affected"
    # The book shows it, or the report counts it, and no ExecutionReport came.
    UNREPORTED = "affected with no ExecutionReport"
    # It was resting, and an OrderCancelReject or the not-affected list accounts for it.
    SPARED = "spared"
    # It could not be affected, and was accounted for or ended another way.
    EXCUSED = "excused"
    PENDING = "still pending cancel"
    LEFT = "left"


REPORTED = frozenset({Fate.AFFECTED, Fate.SHARED, Fate.PERHAPS})
DONE = frozenset({Fate.AFFECTED, Fate.PRESUMED, Fate.UNREPORTED})
CHANGED = REPORTED | DONE
OWED = frozenset({Due.MUST, Due.IF_LIVE})
OUTSIDE = frozenset({Due.OUT_OF_SCOPE, Due.FILTERED, Due.OTHER_FIRM, Due.OTHER_LOGIN, Due.EARLIER_LOGON})


# Not a tuple like the rest, since it is filled in step by step.
@dataclass(slots=True)
class OrderOutcome:
    name: str
    due: Due
    fate: Fate
    # The message that shows its fate, and the order's own.
    at: int
    refs: tuple[int, ...]
    side: str
    segment: str | None
    # Its ExecutionReport, with what was known of the order before it.
    change: Change | None = None
    # The tag by which that report is not about this order, with the order's own value.
    mismatch: tuple[int, str] | None = None
    # CumQty(14) as fills account for it by now.
    filled: Decimal = Decimal(0)
    exec_id_reused: bool = False
    # The number of a second final ExecutionReport.
    repeated_at: int = 0
    # The number of a message that shows it alive after the request, or for a spared one its single cancel.
    alive_at: int = 0
    listed: bool = False
    # The tag of the filter that leaves it out.
    filter: int = 0
    foreign: bool = False
    # The partition that holds it rejected the request.
    rejected: bool = False
    # If the profile claims "in_order": it was sent just "before" the request, and not yet acknowledged, or "after" it.
    sent: str = ""


class ListEntry(NamedTuple):
    """An entry of the affected or the not-affected list."""

    at: int
    fields: Fields
    tag: int
    # None if it names no order that we know.
    order: OrderOutcome | None
    repeated: bool = False
    # The ids that the order could go by during the request. Empty where we cannot be sure.
    cl_ord_ids: tuple[str, ...] = ()
    order_ids: tuple[str, ...] = ()
    secondary_id: str = ""
    # It was working throughout, as far as we can be sure.
    working: bool = False


class Invalid(StrEnum):
    """Why a request must affect nothing."""

    NO_SELECTOR = "lacks its selector"
    UNKNOWN = "names something unknown"
    UNSUPPORTED = "has no supported scope"
    BOTH_SEGMENTS = "has both MarketSegmentID(1300) and TargetMarketSegmentGrp"
    MALFORMED = "is malformed"
    REPEATED = "was a resend of one already carried out"


class Exchange(NamedTuple):
    """A mass request, and whether it was answered."""

    request: Message
    answered: bool
    # Silence is not a legal answer.
    answer_due: bool
    refusal: Message | None
    # The counterparty's words for the refusal.
    why: str
    throttled: bool
    # Its id was used before, and it does not say that it is a resend.
    duplicate: bool
    # The profile claims it, and leaves the venue no cause to refuse it.
    claimed: bool
    # It carries optional fields.
    has_options: bool
    invalid: Invalid | None
    # For a malformed one: how, in words, and as a key that is equal for the same flaw in another message.
    malformation: tuple[str, str] = ("", "")


class MassOutcome(NamedTuple):
    """An OrderMassCancelRequest or an OrderMassActionRequest."""

    about: About
    missing: str
    terms: Terms
    exchange: Exchange
    action: str
    scope: Scope | None
    # Each partition's reports in the order sent, split where Accepted gives way to Completed. Most venues have one.
    phases: tuple[tuple[Event, ...], ...]
    # The last phase of each partition that accepted it, or else the rejection.
    last_words: tuple[tuple[Event, ...], ...]
    final: bool
    # The last report is Accepted, so a Completed with the true figures may follow.
    provisional: bool
    # The report's own total shows that the venue has finished.
    accounted: bool
    # Orders that were or may have been in scope, and those outside it that changed.
    orders: tuple[OrderOutcome, ...]
    strays: tuple[OrderOutcome, ...]
    # The kinds of live order that stood outside it, and whether any order stood at all.
    bystanders: frozenset[Due]
    book_held_orders: bool
    affected_list: tuple[ListEntry, ...]
    not_affected_list: tuple[ListEntry, ...]
    # Messages are missing around it, so even what was seen may have another cause.
    gap: bool
    # It may reach orders that we hear nothing of.
    out_of_sight: bool
    # Every order of the login is known to us.
    whole_book: bool
    # Those with an ExecutionReport that may be its own, each with that report.
    reported: tuple[tuple[OrderOutcome, Change], ...]
    # The venue may itself have taken orders that it was to affect.
    disturbed: bool
    # For a cancel: the seconds to its first answer, and to its last effect.
    timing: tuple[float, float] | None
    # If it is held to the deadline: the seconds of that which are not the venue's.
    allowance: float | None = None
    # It is malformed, yet plain in what it asks, and just that was done.
    understood: bool = False
    # Why it cannot be passed, if it has a field that may select orders and the profile does not say.
    undeclared: str = ""
    # For a request of the risk desk: the orders whose ExecutionReport has not reached their own login.
    untold: tuple[str, ...] | None = None

    @property
    def reports(self) -> tuple[Event, ...]:
        """After Accepted and then Completed, only the last word has to be whole."""
        return sum(self.last_words, ())

    @property
    def at(self) -> int:
        return max((phase[-1].number for phase in self.last_words), default=0)

    @property
    def inert(self) -> bool:
        """Whether it had to leave every order as it was."""
        return self.exchange.invalid is not None or self.exchange.refusal is not None

    @property
    def owed(self) -> list[OrderOutcome]:
        return [order for order in self.orders if order.due in OWED]

    @property
    def changed(self) -> list[OrderOutcome]:
        """The orders that it did, or may have done, something to."""
        return [order for order in self.orders + self.strays if order.fate in CHANGED]

    @property
    def worked(self) -> bool:
        """Whether it did what it asks to the orders that it had to."""
        fates = {order.fate for order in self.owed if order.due is Due.MUST or order.fate is not Fate.LEFT}
        failed = {Fate.LEFT, Fate.SPARED, Fate.PENDING}
        # With no report, a change that another request may have made shows nothing of this one.
        shown = fates - {Fate.EXCUSED} - (set() if self.phases else {Fate.SHARED})
        return not self.inert and bool(shown) and fates.isdisjoint(failed)


class ReportOutcome(NamedTuple):
    """An OrderMassCancelReport or an OrderMassActionReport by itself, solicited or not."""

    about: About
    missing: str
    terms: Terms
    event: Event
    version: str
    # The tags of its ids, each with the number of another request that the id was used for, or 0.
    ids: tuple[tuple[int, int], ...]
    rejects: bool


class CountOutcome(NamedTuple):
    """The total of an unsolicited report that lists no order, and the most that it can truly count."""

    about: About
    missing: str
    total: int
    most: int


class EntryOutcome(NamedTuple):
    """One entry of a MassOrder."""

    name: str
    action: str
    fields: Fields
    at: int
    in_last_fragment: bool
    # What the request's own text shows to be wrong with it, and why the venue must refuse it.
    flaw: str
    unacceptable: str
    # "applied", "refused", or None if nothing showed either.
    result: str | None
    why: str
    # Silence may mean that it was applied.
    silence_legal: bool
    # The profile claims it, and leaves the venue no cause to refuse it.
    claimed: bool
    has_order: bool
    ack: Fields | None
    acked_at: int
    # Its ExecutionReport, or the OrderCancelReject.
    report: Fields | None
    reported_at: int
    change: Change | None
    # The number of a status report that shows it not applied.
    denied_at: int
    # Another live order that its ack entry's OrderID(37) belongs to.
    order_id_holder: str
    # The number of a message that shows a second copy of its order, and that copy's OrderID(37).
    twin: tuple[int, str] | None


class MassOrderOutcome(NamedTuple):
    about: About
    missing: str
    terms: Terms
    exchange: Exchange
    level: str | None
    # The level is one that the profile does not claim, and nothing else is wrong.
    unclaimed_level: bool
    fragments: tuple[Event, ...]
    # Its last fragment came, and none can have been missed.
    ended: bool
    seen_whole: bool
    wrong_total: bool
    # The number of a fragment that followed the last.
    overrun_at: int
    entries: tuple[EntryOutcome, ...]
    acks: tuple[Event, ...]
    ack_due: bool
    # How many entries the acks hold.
    acked: int
    gap: bool
    # Ack entries that answer no entry, or one for a second time: the message, the entry, and which of the two.
    stray_acks: tuple[tuple[int, Fields, bool], ...]
    # Acks whose id was used for another request, with that request's number.
    reused_ids: tuple[tuple[Event, int], ...]

    @property
    def applied(self) -> list[EntryOutcome]:
        return [entry for entry in self.entries if entry.result == "applied"]

    @property
    def heard(self) -> bool:
        return self.exchange.answered or any(entry.result for entry in self.entries)

    @property
    def in_order(self) -> bool:
        """Whether it was whole, valid and not refused, so that each entry is owed an answer."""
        exchange = self.exchange
        whole = self.ended and self.seen_whole and not self.wrong_total
        return whole and exchange.answer_due and exchange.invalid is None and exchange.refusal is None

    @property
    def worked(self) -> bool:
        return self.in_order and bool(self.applied)


class MassStatusOutcome(NamedTuple):
    about: About
    missing: str
    terms: Terms
    exchange: Exchange
    scope: Scope | None
    # How many live orders were in scope, and those that got no report.
    owed: int
    omitted: tuple[OrderOutcome, ...]
    # Orders that got a report though they are outside the scope, and those that got two.
    strays: tuple[OrderOutcome, ...]
    repeated: tuple[OrderOutcome, ...]
    # The number of a report that does not name the request, and whether it is an old ExecutionReport.
    nameless: tuple[int, bool] | None
    # For each report: its number, TotNumReports(911), LastRptRequested(912), and whether it is about an order.
    markers: tuple[tuple[int, int | None, str | None, bool], ...]
    gap: bool
    # It gives an order in another state than the record has.
    disputed: bool
    bystanders: frozenset[Due]
    # As for a mass cancel.
    undeclared: str = ""

    @property
    def worked(self) -> bool:
        faulty = self.omitted or self.strays or self.repeated or self.nameless
        return bool(self.owed) and self.exchange.refusal is None and not faulty


class StatusOutcome(NamedTuple):
    """A status report on an order about which an OrderStatusRequest was open."""

    about: About
    missing: str
    terms: Terms
    event: Event
    # The OrdStatusReqID(790) of each open request about the order. It is empty for a request that had none.
    asked: tuple[str, ...]
    # The report may answer another request: an earlier one, a mass status request, or one that we did not see.
    ambiguous: bool


class Ground(StrEnum):
    """Why an order ought to be in the state that we hold it in."""

    MASS_REQUEST = "an ExecutionReport of a mass request said so"
    # Also one that might have ended by itself.
    OWED = "a mass request had to, and no ExecutionReport was due"
    UNSOLICITED = "an unsolicited report listed it"
    DISCONNECT = "the profile claims cancel on disconnect"
    LOGOUT = "the profile claims cancel on Logout"
    ENTRY = "the answer to a MassOrder said so"
    BYSTANDER = "a mass request was under way, and no report said that it changed"
    OTHER_FIRM = "the same, and the request was another firm's"
    OTHER_LOGIN = "the same, and the request was from the firm's other session"
    OMITTED = "the answer to a mass status request left it out"
    # A status report that denies it is itself at fault.
    PLAIN = "ordinary reports said so, and no mass request bears on it"


class Witness(StrEnum):
    """How the book showed an order, the strongest first."""

    TRADE = "a trade"
    SINGLE = "a single cancel or replace"
    REPORT = "an ExecutionReport"
    STATUS = "H"
    MASS_STATUS = "AF"


class BookOutcome(NamedTuple):
    """The book showed one order, and agreed with the record or did not."""

    about: About
    missing: str
    order: str
    refs: tuple[int, ...]
    at: int
    ground: Ground
    witness: Witness
    recorded: State
    shown: State
    agrees: bool
    # It came in a MassOrder.
    bulk: bool
    # Where a status report's terms were compared: the tag that differs or 0, its value, and the order's.
    terms: tuple[int, str | None, object] | None = None
    # A late message could still explain a difference.
    curable: bool = False
    # The book had already shown it in the recorded state.
    agreed_before: bool = False


class LapseOutcome(NamedTuple):
    """An ExecutionReport ended a mass suspension of one order, and nobody had asked for that."""

    about: About
    missing: str
    order: str
    refs: tuple[int, ...]
    at: int


class LagOutcome(NamedTuple):
    """A status answer showed an order as it used to be, and one that was asked for `seconds` later did not."""

    about: About
    missing: str
    order: str
    at: int
    seconds: float


class CopyOutcome(NamedTuple):
    """What a drop copy said of an order that a mass request affected."""

    about: About
    missing: str
    order: str
    refs: tuple[int, ...]
    # A tag in which the two reports differ, with both values.
    difference: tuple[int, str, str] | None
    # It showed the order being placed, and not its end.
    absent: bool


class AmendmentOutcome(NamedTuple):
    """A plain single cancel or replace of an order that was suspended, or that came in a MassOrder."""

    about: About
    missing: str
    order: str
    refs: tuple[int, ...]
    at: int
    action: str
    applied: bool
    why: str
    suspended: bool
    bulk: bool


class CrossOutcome(NamedTuple):
    """Another firm's order met the price of ours."""

    about: About
    missing: str
    order: str
    refs: tuple[int, ...]
    state: State
    # It had traded before it was suspended and released.
    released: bool
    traded: bool
    theirs_traded: bool = False
    # Both orders were working at that price, and orders have traded in this instrument before.
    stuck: bool = False
    # A replace came after its suspension, so no mass request answers for its state any more.
    replaced: bool = False


class LinkOutcome(NamedTuple):
    """The link outlasted a request, or did not."""

    about: About
    missing: str
    side: str
    # Why it went down, or empty if it did not.
    reason: str
    # How the request was invalid, in words and as a key. Empty for a valid one.
    invalidity: tuple[str, str] = ("", "")
    request: str = ""
    # Repeats have already shown that it is no chance.
    repeatable: bool = False
    # What the request carried, without which the link holds.
    trait: str = ""


class RecoveryOutcome(NamedTuple):
    """We left a sequence gap ("gap"), or asked for a resend ("resend")."""

    about: About
    missing: str
    kind: str
    answered: bool


class Expectation(NamedTuple):
    """A "message" or an "outcome" that the user's own scenario expects. `unmet` says how it failed."""

    about: About
    missing: str
    kind: str
    unmet: str


class ClientAnswerOutcome(NamedTuple):
    """We sent the client a legal answer, which it took or rejected."""

    about: About
    missing: str
    name: str
    at: int
    reject: Message | None


class ClientBookOutcome(NamedTuple):
    """The client's list of its open orders, against the venue's book."""

    about: About
    missing: str
    # Live orders that it leaves out, orders that it lists though they are not live, and ids of no order at all.
    forgotten: tuple[str, ...]
    not_live: tuple[str, ...]
    unknown: tuple[str, ...]
    by_operator: bool


class ClientRequestOutcome(NamedTuple):
    """The client was asked for a request. `difference` says how the one that it sent was another."""

    about: About
    missing: str
    difference: str


class ClientGapOutcome(NamedTuple):
    """We withheld answers from the client, and it has had its time to recover them."""

    about: About
    missing: str
    withheld: int
    recovered: bool


class MessageOutcome(NamedTuple):
    """A malformed message, less any bad values that it only repeats from the request."""

    about: About
    missing: str
    event: Event
    problems: tuple[Problem, ...]


class Unjudged(NamedTuple):
    """Something that no rule can be asked about."""

    about: About
    missing: str


RequestOutcome: TypeAlias = MassOutcome | MassOrderOutcome | MassStatusOutcome
Outcome: TypeAlias = (
    RequestOutcome
    | ReportOutcome
    | CountOutcome
    | StatusOutcome
    | BookOutcome
    | LapseOutcome
    | LagOutcome
    | CopyOutcome
    | AmendmentOutcome
    | CrossOutcome
    | LinkOutcome
    | RecoveryOutcome
    | Expectation
    | ClientAnswerOutcome
    | ClientBookOutcome
    | ClientRequestOutcome
    | ClientGapOutcome
    | MessageOutcome
    | Unjudged
)
