"""Sums a request up as an outcome. Nothing here changes anything, so it can be asked at any time."""

from masscert.fix import Flaw, Message
from masscert.fix import tags as t
from masscert.fix.values import to_int
from masscert.judge.events import Event
from masscert.judge.orders.order import Order
from masscert.judge.outcomes import (
    Due,
    EntryOutcome,
    Exchange,
    Fate,
    Invalid,
    MassOrderOutcome,
    MassStatusOutcome,
    OrderOutcome,
)
from masscert.judge.requests import dues
from masscert.judge.requests.context import Context, Login
from masscert.judge.requests.mass import MUST_REJECT
from masscert.judge.requests.mass_order import ACTIONS
from masscert.judge.requests.records import AnyMassRequest, Entry, MassOrder, MassRequest, MassStatusRequest
from masscert.judge.requests.selection import OPTIONS
from masscert.profile.scopes import ENTRY_CODES, LEVEL_CODES, MASS_ORDER_FIELDS

# No venue's limit on entries is this low, so refusing such a request needs another cause.
_FEW = 3
# A venue may not know the account, the party or the market that a MassOrder names.
_NAMING = (t.Account, t.NoPartyIDs, t.MarketID, t.MarketSegmentID)


def malformation(messages: list[Message], flaws: frozenset[Flaw] = frozenset(Flaw)) -> tuple[str, str]:
    problems = (problem for message in messages for problem in message.problems if problem.flaw in flaws)
    problem = next(problems, None)
    return (problem.text, f"{problem.flaw} {problem.tag}") if problem else ("", "")


def invalidity(request: AnyMassRequest) -> tuple[str, str]:
    """Anything at all that is wrong with a request, in words and as a key."""
    if (malformed := malformation(request.messages))[0]:
        return malformed
    how = f"it {request.invalid}" if request.invalid else "its id was used before" if request.duplicate else ""
    if isinstance(request, MassOrder) and not how:
        flawed = (f"an entry {entry.unacceptable}" for entry in request.entries if entry.unacceptable)
        whole = request.ended and request.entries and not request.wrong_total
        how = next(flawed, "") if whole else "its fragments do not add up"
    return how, how


def in_sequence(events: list[Event]) -> tuple[Event, ...]:
    """The order in which they were first sent, which a resend upsets."""
    if len(events) < 2 or not any(event.message.get(t.PossDupFlag) == "Y" for event in events):
        return tuple(events)
    return tuple(sorted(events, key=lambda event: to_int(event.message.get(t.MsgSeqNum)) or 0))


def exchange_of(context: Context, request: AnyMassRequest, claimed: bool, options: frozenset[int]) -> Exchange:
    message = request.message
    plain = context.run and claimed and not (message.problems or request.duplicate or request.invalid)
    return Exchange(
        request=message,
        answered=request.answered,
        answer_due=not request.optional,
        refusal=request.refusal,
        why=request.why,
        throttled=request.throttled,
        duplicate=request.duplicate and not request.resent,
        claimed=plain,
        has_options=plain and bool((options & message.keys()) - context.terms.added.get(message.type, {}).keys()),
        invalid=request.invalid,
        malformation=malformation(request.messages, MUST_REJECT) if request.invalid is Invalid.MALFORMED else ("", ""),
    )


def is_claimed(context: Context, request: MassRequest | MassStatusRequest) -> bool:
    """Whether the profile lists its scope, its action and its filters."""
    if not context.run or request.selection.scope is None or request.selection.unusual:
        return False
    supports, scopes = context.profile.supports, context.terms.claimed(request.message.type)
    desk = context.profile.risk_desk if request.selection.owners.by_risk_desk else None
    claims = (claim.partition(".") for claim in request.claims if not (desk and claim == f"filters.{desk.filter}"))
    listed = all(name in getattr(supports, key) for key, _, name in claims)
    return listed and request.selection.scope.name in scopes


def order_outcome(order: Order, due: Due, fate: Fate, at: int) -> OrderOutcome:
    return OrderOutcome(
        str(order), due, fate, at, order.refs, order.side, order.instrument.facts.get(t.MarketSegmentID)
    )


def omitted_from(context: Context, login: Login, request: MassStatusRequest) -> list[Order]:
    """The orders that got no status report, though nothing can have ended them."""
    return [
        order
        for order in request.outstanding
        if order in request.omitted
        or (
            order.changed < request.number
            and not (order in login.pending or order in login.disagreements or login.book.may_have_ended(order))
            and not dues.awaiting(context, order)
        )
    ]


def of_mass_status(context: Context, login: Login, request: MassStatusRequest, missing: str) -> MassStatusOutcome:
    omitted = omitted_from(context, login, request)
    return MassStatusOutcome(
        about=request.about,
        missing=missing,
        terms=context.terms,
        exchange=exchange_of(context, request, is_claimed(context, request), OPTIONS),
        scope=request.selection.scope,
        owed=request.owed or 0,
        omitted=tuple(order_outcome(order, Due.MUST, Fate.LEFT, 0) for order in omitted),
        strays=tuple(order_outcome(order, Due.OUT_OF_SCOPE, Fate.AFFECTED, at) for order, at in request.strays.items()),
        repeated=tuple(order_outcome(order, Due.MUST, Fate.AFFECTED, at) for order, at in request.repeated.items()),
        nameless=request.nameless,
        markers=tuple(marker for _, marker in sorted(request.markers, key=lambda one: one[0])),
        gap=login.lacks_messages(request),
        disputed=not login.disagreements.keys().isdisjoint(request.listed),
        bystanders=request.bystanders,
        undeclared=request.undeclared,
    )


def of_mass_order(context: Context, login: Login, request: MassOrder, missing: str) -> MassOrderOutcome:
    supports, message = context.profile.supports, request.message
    levels = [LEVEL_CODES[name] for name in supports.response_levels]
    actions = [ACTIONS[ENTRY_CODES[name]] for name in supports.mass_order]
    keys = message.keys() - context.terms.added.get("DJ", {}).keys()
    owed = (
        len(request.entries) <= min(_FEW, context.profile.limits.entries or _FEW)
        and not (message.problems or request.duplicate)
        and request.level in levels
        and keys.isdisjoint(_NAMING)
    )
    claimed = [owed and entry.plain and entry.action in actions for entry in request.entries]
    plain = bool(request.entries) and all(entry.plain for entry in request.entries)
    options = frozenset({*OPTIONS, *MASS_ORDER_FIELDS, t.ThrottleInst})
    return MassOrderOutcome(
        about=request.about,
        missing=missing,
        terms=context.terms,
        exchange=exchange_of(context, request, plain and all(claimed) and t.TotNoOrderEntries not in keys, options),
        level=request.level,
        unclaimed_level=plain and request.level not in (None, *levels) and request.ended and not request.wrong_total,
        fragments=tuple(request.fragments),
        ended=request.ended,
        seen_whole=request.seen_whole,
        wrong_total=request.wrong_total,
        overrun_at=request.overrun_at,
        entries=tuple(_entry(entry, sure) for entry, sure in zip(request.entries, claimed, strict=True)),
        acks=in_sequence(request.acks),
        ack_due=request.ack_due,
        acked=request.acked,
        gap=bool(request.cut) or login.lacks_messages(request),
        stray_acks=tuple(request.stray_acks),
        reused_ids=tuple(request.reused_ids),
    )


def _entry(entry: Entry, claimed: bool) -> EntryOutcome:
    order = entry.order
    undisturbed = order is not None and (entry.action == "add" or order.changed < entry.number)
    return EntryOutcome(
        name=entry.name,
        action=entry.action,
        fields=entry.fields,
        at=entry.number,
        in_last_fragment=entry.fragment == len(entry.parent.fragments),
        flaw=entry.flaw,
        unacceptable=entry.unacceptable,
        result=entry.result,
        why=entry.why,
        silence_legal=entry.optional,
        claimed=claimed and not entry.throttled and (entry.result == "applied" or undisturbed),
        has_order=order is not None,
        ack=entry.ack,
        acked_at=entry.acked_at,
        report=entry.report,
        reported_at=entry.reported_at,
        change=entry.change,
        denied_at=entry.denied_at,
        order_id_holder=entry.order_id_holder,
        twin=entry.twin,
    )
