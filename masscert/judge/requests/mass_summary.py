"""Sums a q or a CA up as an outcome."""

from dataclasses import replace

from masscert.fix import Fields
from masscert.fix import tags as t
from masscert.judge.events import Event
from masscert.judge.orders.life import State, state_shown
from masscert.judge.orders.order import Order
from masscert.judge.outcomes import AFTER, CHANGED, OUTSIDE, Due, Fate, ListEntry, MassOutcome, OrderOutcome
from masscert.judge.requests.context import Context, Login
from masscert.judge.requests.fates import fates_of, unsolicited_around
from masscert.judge.requests.mass import listed_id, response_of
from masscert.judge.requests.records import AnyMassRequest, MassRequest
from masscert.judge.requests.selection import OPTIONS
from masscert.judge.requests.siblings import may_hide_effects
from masscert.judge.requests.summary import exchange_of, in_sequence, is_claimed, order_outcome

_Phases = tuple[tuple[Event, ...], ...]
_Listed = list[tuple[int, Fields, Order | None]]


def of_mass_request(context: Context, login: Login, request: MassRequest, missing: str) -> MassOutcome:
    gap = bool(request.cut) or login.lacks_messages(request)
    phases, last_words = _phases_by_partition(context, request)
    reports = sum(last_words, ())
    affected = _entries(context, login, request, reports, t.NoAffectedOrders, t.AffectedOrderID)
    not_affected = _entries(context, login, request, reports, t.NoNotAffectedOrders, t.NotAffectedOrderID)
    records = fates_of(context, login, request, {order for _, _, order in affected if order}, gap, missing)
    if "in_order" in context.profile.supports.recovery:
        _note_turns(request, records)
    accepted_only = any(phase[-1].message.get(t.MassActionResponse) == "1" for phase in last_words)
    in_doubt = (order for order, one in records.items() if one.due is Due.UNKNOWN)
    return MassOutcome(
        about=request.about,
        missing=missing,
        terms=context.terms,
        exchange=exchange_of(context, request, is_claimed(context, request), OPTIONS),
        action=request.action,
        scope=request.selection.scope,
        phases=phases,
        last_words=last_words,
        final=bool(request.final_at),
        provisional=accepted_only and "2" in context.dictionary.codes(t.MassActionResponse),
        accounted=request.accounted,
        orders=tuple([record for record in records.values() if record.due not in OUTSIDE]),
        strays=tuple([record for record in records.values() if record.due in OUTSIDE]),
        bystanders=request.bystanders,
        book_held_orders=request.book_held_orders,
        affected_list=_list(request, affected, records, gap),
        not_affected_list=_list(request, not_affected, records, gap),
        gap=gap,
        out_of_sight=_may_reach_out_of_sight(context, login, request, affected, missing),
        whole_book=context.run,
        reported=tuple([(record, record.change) for record in records.values() if record.change]),
        disturbed=request.disturbed or _is_count_in_doubt(context, request, affected, records),
        timing=_timing(request),
        allowance=request.allowance,
        understood=_was_understood(request, records),
        undeclared=next(filter(None, map(request.selection.why_in_doubt, in_doubt)), ""),
        untold=tuple(map(str, untold(context, request))) if request.selection.owners.by_risk_desk else None,
    )


def _is_count_in_doubt(
    context: Context, request: MassRequest, affected: _Listed, records: dict[Order, OrderOutcome]
) -> bool:
    """Whether the venue may itself have taken an order that the report had to count or to list."""
    counts = request.total is not None or unsolicited_around(request) or (affected and not context.run)
    return bool(counts) and any(record.fate is Fate.PERHAPS and record.due is Due.MUST for record in records.values())


def _may_reach_out_of_sight(
    context: Context, login: Login, request: MassRequest, affected: _Listed, missing: str
) -> bool:
    owners = request.selection.owners
    if context.profile.dialect.reaches_other_connections or (owners.by_risk_desk and not owners.names_the_login):
        return True
    if not (context.answers.execution_reports or context.run):
        return True
    # Reports that follow its resend may be for either.
    if any(_is_answered_resend(one) for one in login.named("mass", request.id) if one is not request):
        return True
    beyond = (request.total or 0) > len(request.effects) or not all(order for _, _, order in affected)
    return beyond and not missing and may_hide_effects(context, login, request)


def untold(context: Context, request: MassRequest) -> list[Order]:
    """The orders of which only the risk desk has heard that its request affected them."""

    def is_told(order: Order) -> bool:
        reports = (one for one in context.told.get(order, ()) if one.event.number > request.number)
        final = (one for one in reports if state_shown(one.event.message) is AFTER[request.action])
        return any(login.name != request.login for one in final for login in one.logins)

    if not request.selection.owners.by_risk_desk:
        return []
    effects = ((order, one) for order, one in request.effects.items() if one.due not in OUTSIDE)
    done = (order for order, one in effects if one.change and state_shown(one.change.report) is AFTER[request.action])
    return [order for order in done if order.login != request.login and not is_told(order)]


def _note_turns(request: MassRequest, records: dict[Order, OrderOutcome]) -> None:
    for order, record in records.items():
        if order in request.ahead:
            untouched = (
                order.live and order.state is not AFTER[request.action] and not (record.change or order.uncertain)
            )
            record.sent, record.alive_at = "before", max(order.changed, order.confirmed) if untouched else 0
        elif order.login == request.login and order.placed > request.number and not order.foreign:
            record.sent = "after"


def _was_understood(request: MassRequest, records: dict[Order, OrderOutcome]) -> bool:
    """A flaw in the action leaves open what was asked. One in the selection leaves no order that was surely meant."""
    if not request.meant or any(one.tag == t.MassActionType for one in request.message.problems):
        return False
    return {order for order, record in records.items() if record.fate in CHANGED} == request.meant


def _is_answered_resend(request: AnyMassRequest) -> bool:
    return isinstance(request, MassRequest) and request.resent and bool(request.effects)


def _timing(request: MassRequest) -> tuple[float, float] | None:
    first, last = request.first_answer, request.last_effect
    resent = any(t.PossDupFlag in event.message for event in request.reports)
    if request.action != "cancel" or not (first and last) or request.rejected or resent or first < request.sent:
        return None
    return first - request.sent, last - request.sent


def _phases_by_partition(context: Context, request: MassRequest) -> tuple[_Phases, _Phases]:
    """All the phases, and the last of each partition that accepted the request or else the rejection."""
    partitions: dict[str | None, list[Event]] = {}
    for event in in_sequence(request.reports):
        partitions.setdefault(request.partition_of(event.message), []).append(event)
    phases = {name: _phases(context, reports) for name, reports in partitions.items()}
    last = (one[-1] for name, one in phases.items() if request.rejected or not request.partitions[name].rejected_at)
    return sum(phases.values(), ()), tuple(last)


def _phases(context: Context, reports: list[Event]) -> _Phases:
    answers = context.answers
    later = {*["2"] * (reports[0].message.type == "BZ"), *(answers.in_progress and answers.accepted)}
    early = tuple(event for event in reports if response_of(event.message) not in later)
    late = tuple(event for event in reports if response_of(event.message) in later)
    # Fragments that run on from Accepted into Completed are one report.
    return (early, late) if early and late and early[-1].message.get(t.LastFragment) != "N" else (tuple(reports),)


def _entries(
    context: Context, login: Login, request: MassRequest, reports: tuple[Event, ...], group: int, order_id: int
) -> _Listed:
    entries = [(event.number, entry) for event in reports for entry in event.message.group(group)]
    if not entries:
        return []
    siblings = context.siblings(login)
    # The list may name an order of another login.
    elsewhere = {order.order_id: order for order in request.effects if order.login != login.name}
    elsewhere |= {order.cl_ord_id: order for order in elsewhere.values()}
    # By now a day may have ended, and the book may give their ids to other orders.
    own = {(order.cl_ord_id, order.order_id): order for order in request.effects}
    own |= {(then[0], then[1]): order for order, then in request.ids_then.items()}
    listed: _Listed = []
    for at, entry in entries:
        ids = (entry.get(t.NotAffOrigClOrdID) or listed_id(entry)[1], entry.get(order_id))
        order = own.get((ids[0] or "", ids[1] or "\0")) or elsewhere.get(ids[1] or "\0")
        order = order or login.book.find(ids[0], order_id=ids[1], route=request.selection.route)
        if order and order not in request.due and order not in request.effects:
            # The request had nothing to do with it, so it takes both ids to say that this order is meant.
            both = ids[0] in (None, order.cl_ord_id, *order.past_ids) and ids[1] in (None, order.order_id)
            sure = order.placed < at and login.book.was_followed(order)
            sure = sure and (not siblings or (both and order.changed >= login.session.day_at))
            order = order if context.run or sure else None
        elif order and ids[1] and order.order_id != ids[1] and any(_may_have_orders(context, one) for one in siblings):
            order = None
        listed.append((at, entry, order or (None if ids[1] else elsewhere.get(ids[0] or "\0"))))
    return listed


def _may_have_orders(context: Context, login: Login) -> bool:
    """Each login has ClOrdIDs of its own, so only the OrderID tells its orders from ours."""
    session = login.session
    return login.trades or bool(session.gap_at) or not session.seen_from_start or bool(context.book_of(login).by_id)


def _list(
    request: MassRequest, entries: _Listed, records: dict[Order, OrderOutcome], gap: bool
) -> tuple[ListEntry, ...]:
    listed, seen = [], set()
    for at, fields, order in entries:
        tag = t.NotAffOrigClOrdID if t.NotAffOrigClOrdID in fields else listed_id(fields)[0]
        if order is None:
            listed.append(ListEntry(at, fields, tag, None))
            continue
        record = records.get(order) or replace(
            order_outcome(order, Due.OUT_OF_SCOPE, Fate.LEFT, 0), foreign=order.foreign
        )
        then = request.ids_then.get(order)
        # A replace or a restatement during the request may have given it other ids.
        steady = then is not None and order.amended < request.number and not gap
        suspended = order.state is State.SUSPENDED or any(state is State.SUSPENDED for _, state in order.history)
        listed.append(
            ListEntry(
                at=at,
                fields=fields,
                tag=tag,
                order=record,
                repeated=order in seen,
                cl_ord_ids=(then[0], *then[2:]) if then and then[0] and steady else (),
                order_ids=then[1:2] if then and then[1] and steady else (),
                secondary_id=order.secondary_id if steady else "",
                working=steady and not suspended,
            )
        )
        seen.add(order)
    return tuple(listed)
