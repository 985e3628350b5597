"""Once a q or a CA is over: for each order, what was due, what happened, and how we know."""

from dataclasses import replace

from masscert.fix import Fields, Message
from masscert.fix import tags as t
from masscert.fix.values import to_int
from masscert.judge.orders.book import MOST_PAST_IDS, Change
from masscert.judge.orders.order import Order
from masscert.judge.outcomes import OUTSIDE, Due, Fate, OrderOutcome
from masscert.judge.requests import evidence
from masscert.judge.requests.context import Context, Login
from masscert.judge.requests.records import Effect, MassRequest
from masscert.judge.requests.selection import Selection
from masscert.judge.requests.summary import order_outcome

_ON_LEAVING = frozenset({"cancel_on_logout", "cancel_on_disconnect"})


def fates_of(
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
        self._announced = [Selection(report, context.terms, exact=False) for report in unsolicited_around(request)]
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
        if self._lacking and effect.due not in OUTSIDE and not self._request.has_affected(order):
            # The report of what the request asked for may be what is missing, and this change another's.
            return Fate.PERHAPS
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
    rejected = any(partition.rejected_at == at > 0 for partition in request.partitions.values())
    return replace(record, alive_at=alive_at, listed=listed, rejected=rejected)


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


def unsolicited_around(request: MassRequest) -> list[Message]:
    """The unsolicited reports around the request that may have affected orders."""
    reports = (event.message for event in (*request.just_before, *request.nameless) if t.ClOrdID not in event.message)
    return [report for report in reports if to_int(report.get(t.TotalAffectedOrders)) != 0]
