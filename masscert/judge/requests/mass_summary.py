"""Sums a q or a CA up as an outcome: for each order, what was due, what happened, and how we know."""

from dataclasses import replace

from masscert.fix import Fields, Message
from masscert.fix import tags as t
from masscert.fix.values import to_int
from masscert.judge.events import Event
from masscert.judge.orders.book import MOST_PAST_IDS, Change
from masscert.judge.orders.life import State, state_shown
from masscert.judge.orders.order import Order
from masscert.judge.outcomes import AFTER, CHANGED, OUTSIDE, Due, Fate, ListEntry, MassOutcome, OrderOutcome
from masscert.judge.requests import evidence
from masscert.judge.requests.context import Context, Login
from masscert.judge.requests.mass import listed_id, response_of
from masscert.judge.requests.records import AnyMassRequest, Effect, MassRequest
from masscert.judge.requests.selection import OPTIONS, Selection
from masscert.judge.requests.siblings import may_hide_effects
from masscert.judge.requests.summary import exchange_of, in_sequence, is_claimed, order_outcome

_ON_LEAVING = frozenset({"cancel_on_logout", "cancel_on_disconnect"})
_Phases = tuple[tuple[Event, ...], ...]
_Listed = list[tuple[int, Fields, Order | None]]


def of_mass_request(context: Context, login: Login, request: MassRequest, missing: str) -> MassOutcome:
    gap = bool(request.cut) or login.lacks_messages(request)
    phases, last_words = _phases_by_partition(context, request)
    reports = sum(last_words, ())
    affected = _entries(context, login, request, reports, t.NoAffectedOrders, t.AffectedOrderID)
    not_affected = _entries(context, login, request, reports, t.NoNotAffectedOrders, t.NotAffectedOrderID)
    records = _records(context, login, request, {order for _, _, order in affected if order}, gap, missing)
    if "in_order" in context.profile.supports.recovery:
        _note_turns(request, records)
    beyond = (request.total or 0) > len(request.effects) or any(order is None for _, _, order in affected)
    unseen = beyond and not missing and may_hide_effects(context, login, request)
    # Reports that follow its resend may be for either.
    unseen |= any(_is_answered_resend(one) for one in login.named("mass", request.id) if one is not request)
    accepted_only = any(phase[-1].message.get(t.MassActionResponse) == "1" for phase in last_words)
    silent = not context.answers.execution_reports and not context.run
    by_risk_desk = request.selection.owners.by_risk_desk
    wide = context.profile.dialect.reaches_other_connections or (
        by_risk_desk and not request.selection.owners.names_the_login
    )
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
        orders=tuple(record for record in records.values() if record.due not in OUTSIDE),
        strays=tuple(record for record in records.values() if record.due in OUTSIDE),
        bystanders=request.bystanders,
        book_held_orders=request.book_held_orders,
        affected_list=_list(request, affected, records, gap),
        not_affected_list=_list(request, not_affected, records, gap),
        gap=gap,
        out_of_sight=wide or silent or unseen,
        whole_book=context.run,
        reported=tuple((record, record.change) for record in records.values() if record.change),
        disturbed=request.disturbed
        or (
            (request.total is not None or bool(_unsolicited(request)) or (bool(affected) and not context.run))
            and any(record.fate is Fate.PERHAPS and record.due is Due.MUST for record in records.values())
        ),
        timing=_timing(request),
        allowance=request.allowance,
        understood=_was_understood(request, records),
        undeclared=next(filter(None, map(request.selection.why_in_doubt, in_doubt)), ""),
        untold=tuple(map(str, untold(context, request))) if by_risk_desk else None,
    )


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


def _unsolicited(request: MassRequest) -> list[Message]:
    """The unsolicited reports around the request that may have affected orders."""
    reports = (event.message for event in (*request.just_before, *request.nameless) if t.ClOrdID not in event.message)
    return [report for report in reports if to_int(report.get(t.TotalAffectedOrders)) != 0]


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


def _records(
    context: Context, login: Login, request: MassRequest, listed: set[Order], gap: bool, missing: str
) -> dict[Order, OrderOutcome]:
    disagreements = (item for one in context.firm_of(login) for item in one.disagreements.items())
    silent = {order: seen.at for order, seen in disagreements if evidence.is_silent_effect(request, order, seen)}
    left = [order for order in request.outstanding if order not in silent and request.due[order] is Due.MUST]
    # A total that has room for every order that changed, and for all that had to, owns up to them.
    counted = request.total is not None and request.total >= len(request.effects) + len(left) + len(silent)
    review, records = _Review(context, request, listed, counted, gap, missing), {}
    for order, effect in request.effects.items():
        records[order] = record = _reported(request, order, effect, review.fate(order, effect), order in listed, gap)
        if effect.change and not (record.mismatch or gap):
            # An id that we do not know may show that the change is somebody else's, unless the report owns up to it.
            owned = record.fate is Fate.AFFECTED and (record.listed or counted or context.run)
            record.mismatch = _strange_id(context, request, order, effect.change.report, owned=owned)
    for order, at in silent.items():
        records[order] = order_outcome(order, request.due.get(order, Due.MAY), Fate.UNREPORTED, at)
    for order in [order for order in request.due if order not in records]:
        records[order] = _left(context, request, order, order in listed, counted)
    return records


class _Review:
    """Corrects the fate that a change was given on arrival, by what the whole answer shows."""

    def __init__(
        self, context: Context, request: MassRequest, listed: set[Order], counted: bool, gap: bool, missing: str
    ) -> None:
        self._request, self._listed, self._missing = request, listed, missing
        self._in_log, self._lacking = not context.run, context.logins[request.login].lacks_messages(request)
        self._announced = [Selection(report, context.terms, exact=False) for report in _unsolicited(request)]
        # A log has no second trial to tell a report that leaves an order out from a cancel of the venue's own.
        fewer = request.total is not None and request.total < len(request.effects)
        self._selective = self._in_log and (bool(listed) or fewer)
        self._names_some = self._selective and any(effect.named for effect in request.effects.values())
        self._unseen_cause = gap or _may_be_cancel_on_logout(context, request)
        self._counted = counted and not (gap or self._selective)
        self._unclaimed = set() if self._unseen_cause else _unclaimed(context, request)
        self._counts_all = (request.total or 0) >= len(request.due.keys() | request.effects.keys())

    def fate(self, order: Order, effect: Effect) -> Fate:
        if effect.due is Due.OTHER_FIRM and self._in_log and (order.foreign or self._lacking):
            # That firm's own request may be what is missing, even under the same ClOrdID(11).
            return Fate.SHARED
        if effect.named or not effect.change:
            return effect.fate
        if order in self._listed or (effect.fate is Fate.PERHAPS and self._is_counted(order, effect)):
            return Fate.AFFECTED
        if self._unseen_cause:
            return Fate.SHARED
        if effect.fate is not Fate.AFFECTED and order not in self._unclaimed:
            return effect.fate
        return Fate.PERHAPS if self._may_be_the_venues_own(order, effect.change.report) else Fate.AFFECTED

    def _is_counted(self, order: Order, effect: Effect) -> bool:
        """A total may count idle orders too. So it owns up to the wrong effect only if it counts all in scope."""
        as_asked = effect.due in OUTSIDE or self._request.has_affected(order)
        return self._counted and not order.foreign and (as_asked or self._counts_all)

    def _may_be_the_venues_own(self, order: Order, report: Fields) -> bool:
        unlike_the_rest = t.Text in report or (self._names_some and order.cl_ord_id) or self._missing
        announced = any(one.order(order) not in OUTSIDE for one in self._announced)
        rejected = self._request.rejected or self._request.is_rejected_by_its_partition(order)
        return bool(self._selective and unlike_the_rest) or announced or rejected


def _unclaimed(context: Context, request: MassRequest) -> set[Order]:
    """As many of its shared changes as the totals of the other requests leave no room for."""
    shared = [order for order, effect in request.effects.items() if effect.rivals and effect.fate is Fate.SHARED]
    rivals = {rival for order in shared for rival in request.effects[order].rivals}
    listed = any(event.message.group(t.NoAffectedOrders) for event in request.reports)
    # A list says which changes are its own. Another login's request may have caused any of them.
    if not shared or listed or context.siblings(context.logins[request.login]):
        return set()
    room = 0
    for rival in (rival for rival in rivals if not rival.is_refused_whole):
        if rival.total is None or not rival.final_at or context.logins[rival.login].lacks_messages(rival):
            return set()
        room += max(rival.total - sum(effect.named for effect in rival.effects.values()), 0)
    return set(shared[room:])


def _left(context: Context, request: MassRequest, order: Order, listed: bool, counted: bool) -> OrderOutcome:
    due, alive_at = request.due[order], request.seen_alive.get(order, 0)
    fate, at = _unaffected(context, request, order, due, listed or counted)
    # Had the request cancelled an order of an earlier day, an ExecutionReport would say so.
    lapsed = due is Due.IF_LIVE and order.changed < context.logins[request.login].session.day_at
    record = order_outcome(order, Due.MAY if lapsed and not (alive_at or listed) else due, fate, at)
    return replace(record, alive_at=alive_at, listed=listed)


def _strange_id(
    context: Context, request: MassRequest, order: Order, report: Fields, *, owned: bool
) -> tuple[int, str] | None:
    """The report names the order by an id that the client sent neither for the order nor for the request."""
    sent = (None, request.id, order.cl_ord_id, *order.past_ids)
    # Some venues give the cancel an id of their own. OrigClOrdID(41) then still tells the client which order it is.
    tag = t.OrigClOrdID if report.get(t.OrigClOrdID, "NONE") != "NONE" else t.ClOrdID
    known = order in request.ids_then and order.cl_ord_id and len(order.past_ids) <= MOST_PAST_IDS
    if report.get(tag) in sent or not known:
        return None
    login = context.logins[order.login]
    # A copy of a report, or one that goes to another login, may give the order an id of the venue's own.
    copied = order.login != request.login or context.copied or login.listeners
    # The request of the firm's other login, which may have had the same effect, has an id of its own.
    anothers = tag == t.ClOrdID and (not owned or context.siblings(login))
    return None if copied or anothers or login.is_ack_id(report[tag], report) else (tag, order.cl_ord_id)


def _may_be_cancel_on_logout(context: Context, request: MassRequest) -> bool:
    """The venue answered with a Logout. Another login may then hear of the orders that it cancelled for that."""
    cancels = not context.run or not _ON_LEAVING.isdisjoint(context.profile.supports.recovery)
    return cancels and request.logged_out and (request.rejected or not request.answered)


def _unaffected(context: Context, request: MassRequest, order: Order, due: Due, counted: bool) -> tuple[Fate, int]:
    if order in request.excused:
        fate, at = request.excused[order]
        # It may have been about to fill or to expire.
        return Fate.EXCUSED if order.gone and order not in request.seen_alive else fate, at
    if order not in request.outstanding:
        return Fate.EXCUSED if order.gone else Fate.LEFT, 0
    # A report that it was suspended or released instead shows that it was not cancelled in silence.
    if (
        order in request.seen_alive
        or request.rejected
        or (order.live and order.state is not order.state_at(request.due_at))
    ):
        return Fate.LEFT, 0
    # The standard sets no deadline, and only a run has been told how long to wait.
    if order.status == "6" and order.live and not context.run:
        return Fate.PENDING, 0
    return Fate.UNREPORTED if counted and due is Due.MUST else Fate.LEFT, 0


def _reported(request: MassRequest, order: Order, effect: Effect, fate: Fate, listed: bool, gap: bool) -> OrderOutcome:
    change = effect.change
    # An order that lacks the request's account or party, and was taken, was in scope however the venue reads those.
    in_scope = effect.due is Due.UNKNOWN and fate is Fate.AFFECTED and not order.foreign
    declared = in_scope and order.login == request.login and request.selection.is_undeclared(order)
    record = order_outcome(order, Due.MUST if declared else effect.due, fate, effect.at)
    record.change, record.filled, record.listed, record.foreign = change, order.filled, listed, order.foreign
    record.exec_id_reused, record.repeated_at = effect.exec_id_reused, effect.repeated_at
    record.mismatch = _mismatch(request, order, change, gap) if change and not order.foreign else None
    record.filter = request.selection.excluded_by(order) if effect.due is Due.FILTERED else 0
    record.rejected = request.is_rejected_by_its_partition(order)
    return record


def _mismatch(request: MassRequest, order: Order, change: Change, gap: bool) -> tuple[int, str] | None:
    report = change.report
    if not evidence.same_side(order.side, report.get(t.Side)):
        return t.Side, order.side
    # A replace that was under way may have given it a new OrderID.
    known = order in request.ids_then and not (gap and not change.certain)
    if known and change.order_id not in ("", report.get(t.OrderID) or change.order_id):
        return t.OrderID, change.order_id
    tag = order.instrument.differs(report)
    return (tag, order.instrument.named[tag]) if tag else None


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
