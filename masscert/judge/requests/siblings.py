"""Two logins may be one firm's, and then a mass request on either may reach the other's orders and count them.

So where a request's own login does not bear its report out, what the other logins show may still excuse it.
"""

import heapq
from collections.abc import Iterator

from masscert.fix import Message
from masscert.fix import tags as t
from masscert.fix.values import to_int
from masscert.judge.orders.life import Exec, State, exec_of, state_shown
from masscert.judge.orders.order import Order
from masscert.judge.outcomes import AFTER, OUTSIDE, Fate
from masscert.judge.requests import dues, mass
from masscert.judge.requests.context import Context, Login
from masscert.judge.requests.overheard import Asked, Changed
from masscert.judge.requests.records import Effect, MassRequest
from masscert.judge.sessions.routes import route_of_answer


def share_effects(context: Context, login: Login, request: MassRequest) -> None:
    if not context.several:
        return
    entries = [entry for event in request.reports for entry in event.message.group(t.NoAffectedOrders)]
    listed = {entry.get(t.AffectedOrderID) or mass.listed_id(entry)[1] or "" for entry in entries}
    _yield_effects(context, login, request, listed)
    _claim_effects(context, login, request, listed)


def _yield_effects(context: Context, login: Login, request: MassRequest, listed: set[str]) -> None:
    """A change that the request does not own up to may be the doing of another login's."""
    fewer = request.total is not None and request.total < len(request.effects)
    inert = request.rejected or request.invalid is not None
    for order, effect in list(request.effects.items()):
        if effect.named or not effect.change or effect.fate is Fate.SHARED:
            continue
        stray, unlisted = inert or effect.due in OUTSIDE, listed and listed.isdisjoint(_ids(order))
        disowned = stray or fewer or unlisted or order in request.excused
        if disowned and _is_contested(context, login, order, effect, listed):
            if stray:
                del request.effects[order]
            else:
                effect.fate = Fate.SHARED


def _is_contested(context: Context, login: Login, order: Order, effect: Effect, listed: set[str]) -> bool:
    assert effect.change
    return any(
        AFTER[mass.action_of(asked.request.message)] is effect.change.after
        and context.selection(asked.request.message).order(order) not in OUTSIDE
        and not _has_finished(context, login, other, asked, effect.at, listed)
        for other in context.siblings(login)
        for asked in reversed(other.overheard.asked)
        if asked.request.number < effect.at and (not asked.report or effect.time - asked.report.time <= context.grace)
    )


def _has_finished(context: Context, login: Login, other: Login, asked: Asked, at: int, listed: set[str]) -> bool:
    """Whether by that message it was refused, or had had as many effects as it counts, besides those that we list."""
    request, report = asked.request, asked.report
    if report is None:
        return False
    if mass.rejects(context, report.message):
        return True
    total = to_int(report.message.get(t.TotalAffectedOrders))
    if total is None or report.number > at or report.message.get(t.LastFragment) == "N":
        return False
    for change in other.overheard.changes_after(request.number):
        if not total or change[0] > at:
            break
        order = _order_affected(context, login, other.name, change, request.message)
        total -= order is not None and order.order_id not in listed
    return not total


def _claim_effects(context: Context, login: Login, request: MassRequest, listed: set[str]) -> None:
    """What its report counts or lists beyond its own login's orders may be another login's."""
    unmet = listed.difference(*map(_ids, request.effects))
    totals = [to_int(event.message.get(t.TotalAffectedOrders)) or 0 for event in request.reports]
    # A change that may be the venue's own must not use up the total, or the total would seem to own up to it.
    short = max([*totals, request.total or 0]) - sum(
        effect.fate is not Fate.PERHAPS for effect in request.effects.values()
    )
    if request.rejected or not (unmet or short > 0):
        return
    taken = {effect.at for effect in request.effects.values()}
    for order, number in _changed_meanwhile(context, login, request):
        if number not in taken and (not unmet or not unmet.isdisjoint(_ids(order))):
            request.effects[order] = Effect(dues.due_to_newcomer(context, request, order), Fate.SHARED, number)
            unmet, short = unmet - _ids(order), short - 1
        if not unmet and short <= 0:
            return


def _changed_meanwhile(context: Context, login: Login, request: MassRequest) -> Iterator[tuple[Order, int]]:
    """The other logins' orders in its scope that changed as it asks, before it had had its time."""
    others = [
        [(change, other.name) for change in other.overheard.changes_after(request.number)]
        for other in context.siblings(login)
    ]
    heard = request.heard
    for change, name in heapq.merge(*others):
        number, time, _ = change
        if heard is not None and time - heard > context.grace and not context.run:
            return
        if order := _order_affected(context, login, name, change, request.message):
            heard = max(heard or time, time)
            yield order, number


def _order_affected(context: Context, login: Login, owner: str, change: Changed, request: Message) -> Order | None:
    """Another login's order, as far as one ExecutionReport shows it, if that may be the mass request's doing."""
    number, _, raw = change
    report = context.decode(raw)
    if not _may_answer(report, request):
        return None
    order = Order.of(owner, report, login.instruments.of(report), number, context.scenario)
    order.cl_ord_id, order.order_id = report.get(t.OrigClOrdID, order.cl_ord_id), report.get(t.OrderID, "")
    # A report's parties need not be the order's.
    order.state, order.route, order.parties = AFTER[mass.action_of(request)], route_of_answer(report), ()
    order.foreign = True
    return None if context.selection(request).order(order) in OUTSIDE else order


def _may_answer(report: Message, request: Message) -> bool:
    """Whether an ExecutionReport shows what the mass request asks for, and names no other request."""
    cl_ord_id = report.get(t.ClOrdID)
    free = cl_ord_id in (None, report.get(t.OrigClOrdID, cl_ord_id), request.get(t.ClOrdID))
    exec_type = exec_of(report)
    shown = State.CANCELED if exec_type is Exec.CANCELED else state_shown(report)
    return free and exec_type is not Exec.STATUS and shown is AFTER[mass.action_of(request)]


def _ids(order: Order) -> set[str]:
    return {order.order_id, order.cl_ord_id, *order.past_ids}


def may_hide_effects(context: Context, login: Login, request: MassRequest) -> bool:
    """Whether the log may lack what the request did to the orders of another login."""
    for other in context.siblings(login):
        if other.session.any_gap_at > request.number:
            return True
        # Some venues release an order with New, and only its own book can tell that from an acknowledgment.
        unseen = request.action == "release" or other.session.clock < (request.heard or 0)
        if unseen and ((book := context.book_of(other)).open or book.finished_since(request.number, 0)):
            return True
    return False
