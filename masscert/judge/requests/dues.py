"""What a mass cancel or a mass action owes each order.

This is worked out once, when the venue first acts on the request, so a request that is refused or ignored costs nothing
however large the book. An order is owed something only if it has stood in scope since before the request was sent.
"""

from collections.abc import Iterator
from itertools import chain, islice, takewhile
from operator import attrgetter

from masscert.fix import tags as t
from masscert.fix.values import to_decimal
from masscert.judge.orders.life import State
from masscert.judge.orders.order import Order
from masscert.judge.outcomes import AFTER, OUTSIDE, OWED, Due, Invalid
from masscert.judge.requests.context import GRACE_SECONDS, Context, Login
from masscert.judge.requests.records import Instruction, MassRequest
from masscert.judge.requests.selection import Selection
from masscert.profile.model import RISK_DESK
from masscert.profile.scopes import ACTION_CODES

# Past this many requests that may all have caused one change, the older ones are not looked at.
MOST_CANDIDATES = 8


def work_out(context: Context, request: MassRequest, *, in_full: bool = False) -> None:
    """Until `in_full`, one order stands for each group of which only the venue knows whether it is in scope. That is
    all that a request needs if it affects none."""
    if request.in_full or (request.due_at and not in_full):
        return
    first, request.in_full = not request.due_at, in_full
    request.due_at = request.due_at or context.number
    owners = context.firm_of(context.logins[request.login])
    owners[0].reopen(request)
    if request.invalid:
        request.in_full = True
        _note_what_was_meant(context, request, owners)
        return
    dues = {order: due for owner in owners for order, due in _standing_orders(context, owner, request)}
    request.in_full |= Due.UNKNOWN not in dues.values()
    if first:
        request.bystanders = OUTSIDE.intersection(dues.values())
        request.bystanders |= {Due.OTHER_FIRM for rival in context.rivals(owners[0]) if rival.book.open}
    new = (item for item in dues.items() if first or (item[1] is Due.UNKNOWN and item[0] not in request.due))
    _cover_all(context, request, {order: due for order, due in new if due not in OUTSIDE})


def _note_what_was_meant(context: Context, request: MassRequest, owners: list[Login]) -> None:
    if request.invalid is Invalid.MALFORMED:
        orders = (one for owner in owners for one in owner.book.orders() if one.state is not AFTER[request.action])
        request.meant = {one for one in orders if due_to(context, request.selection, request.login, one) is Due.MUST}


def _cover_all(context: Context, request: MassRequest, dues: dict[Order, Due]) -> None:
    owners = context.firm_of(context.logins[request.login]) if dues and request.action != "cancel" else ()
    racing = [one for owner in owners for one in owner.masses if _races(one, request)]
    for order, due in dues.items():
        _cover(context, request, order, _allowing_for_state(context, request, order, due, racing))


def _races(earlier: MassRequest, request: MassRequest) -> bool:
    """Whether the venue may still have been at work on the earlier request when this one was sent."""
    if earlier.number >= request.number or earlier.rejected or earlier.overdue:
        return False
    return earlier.waiting or earlier.refs[-1] > request.number


def _standing_orders(context: Context, owner: Login, request: MassRequest) -> Iterator[tuple[Order, Due]]:
    """The orders that were open when the request was sent, and may be in its scope. Also a few that are not."""
    selection = request.selection
    ended = owner.book.finished_after(request.finished_before.get(owner.name, 0))
    moving = owner.pending if selection.by_terms else ()
    more = dict.fromkeys(chain(ended, (order for order in moving if not order.gone)))
    reasons = dict(owner.index.select(selection, in_full=request.in_full)) | more
    for order in sorted(reasons, key=attrgetter("placed")):
        if order.placed < request.number:
            yield order, reasons[order] or by_its_terms(context, request, order)


def _cover(context: Context, request: MassRequest, order: Order, due: Due) -> None:
    owner = context.logins[order.login]
    request.due[order] = due
    context.covering.setdefault(order, {})[request] = None
    if order in owner.pending and order.state is not State.PENDING_NEW:
        request.raced.add(order)
    if due not in OWED:
        return
    request.outstanding[order] = None
    # A reset leaves no gap to show that a replace is missing.
    unbroken = owner.book.was_followed(order) and (context.run or order.changed > owner.session.reset_at)
    if (
        unbroken
        and order.amended < request.number
        and not (order in owner.pending and _ahead_of(request, owner, order))
    ):
        request.ids_then[order] = (order.cl_ord_id, order.order_id, *order.standing_ids)


def _ahead_of(request: MassRequest, owner: Login, order: Order) -> list[Instruction]:
    """The order's unanswered instructions that were sent before the request."""
    return [one for one in owner.pending.get(order, ()) if one.number < request.number]


def due_to(context: Context, selection: Selection, asker: str, order: Order) -> Due:
    """What a request from the login `asker` owes an order, by the terms that the order has now and by whose it is."""
    if context.are_rivals(asker, order.login):
        return Due.UNKNOWN if selection.may_cross_firms and selection.party(order) is not False else Due.OTHER_FIRM
    due, reach = selection.order(order), context.profile.dialect.reach
    own_firm = context.of_same_firm(context.login(asker))
    if due in OUTSIDE or reach == "firm" or asker == RISK_DESK or context.login(order.login) not in own_firm:
        return due
    if reach != "account":
        return Due.UNKNOWN if selection.targets else Due.OTHER_LOGIN
    account = context.terms.account_of(asker)
    return Due.UNKNOWN if None in (account, order.account) else due if account == order.account else Due.OTHER_LOGIN


def by_its_terms(context: Context, request: MassRequest, order: Order) -> Due:
    """The same, allowing that the order may have had another price or owner when the request arrived."""
    selection = request.selection
    due = selection.order(order) if order.login == request.login else due_to(context, selection, request.login, order)
    if not selection.by_terms or due not in (Due.MUST, Due.FILTERED):
        return due
    login = context.logins[order.login]
    moves = selection.price is not None and _may_change_price(login, request, order)
    return Due.MAY if moves or (selection.owners.values and _may_change_hands(context, request, order)) else due


def _may_change_price(login: Login, request: MassRequest, order: Order) -> bool:
    if order.amended > request.number or not login.book.is_certain(order):
        return True
    ahead = _ahead_of(request, login, order)
    return any(one.action != "replace" or to_decimal(one.fields.get(t.Price)) != order.price for one in ahead)


def _may_change_hands(context: Context, request: MassRequest, order: Order) -> bool:
    """A run never replaces an order into another account or party, and a client in a log may."""
    login = context.logins[order.login]
    replaces = (one for one in _ahead_of(request, login, order) if one.action == "replace" and one.parent is None)
    moving = any(context.terms.values_of(one.fields) != order.values for one in replaces)
    return not context.run and (moving or order.amended > request.number or order.changed < login.session.gap_at)


def _allowing_for_state(
    context: Context, request: MassRequest, order: Order, due: Due, racing: list[MassRequest]
) -> Due:
    """What the request owes an order that its terms select."""
    if due is not Due.MUST:
        return due
    vague = request.resent or request.message.get(t.MassActionType, "3") not in ACTION_CODES.values()
    if vague or order.gone or (order.kinds and context.is_spared(order)):
        return Due.MAY
    login = context.logins[order.login]
    # An order that came by telephone has no ClOrdID(11), and is the firm's.
    if order.foreign and (order.cl_ord_id or not order.acknowledged):
        return _to_a_foreign_order(context, login, request, order)
    if order.state_at(request.number) is State.PENDING_NEW:
        return _to_a_new_order(context, login, request, order)
    if order in login.disagreements and login.disagreements[order].at < request.number:
        return Due.MAY
    if request.action != "cancel":
        return Due.MAY if _may_move_first(context, login, request, order, racing) else Due.MUST
    # An entry that draws no answer may have cancelled it.
    silent = order in login.pending and any(one.optional for one in _ahead_of(request, login, order))
    return Due.IF_LIVE if silent or login.book.may_have_ended(order, request.number) else Due.MUST


def _to_a_foreign_order(context: Context, login: Login, request: MassRequest, order: Order) -> Due:
    """In a log, an order that we did not see placed may be another login's."""
    if context.run or not order.cl_ord_id:
        return Due.MAY
    live = order.order_id and login.book.is_current(order, request.number) and not login.book.may_have_lapsed(order)
    return Due.IF_OWN if live and request.action == "cancel" else Due.UNKNOWN


def _to_a_new_order(context: Context, login: Login, request: MassRequest, order: Order) -> Due:
    """It was not yet acknowledged when the request was sent."""
    if not order.bulk:
        if order.login == request.login and "in_order" in context.profile.supports.recovery:
            request.ahead.add(order)
        return Due.MAY
    # At the minimum response level, an entry that the venue has dealt with may have drawn no message of its own.
    entries = _ahead_of(request, login, order)
    in_silence = order.state is State.PENDING_NEW and all(_was_dealt_with(one, request) for one in entries)
    return Due.IF_LIVE if in_silence and request.action == "cancel" and not context.run else Due.MAY


def _was_dealt_with(entry: Instruction, request: MassRequest) -> bool:
    parent = entry.parent
    if parent is None or not entry.optional:
        return False
    had_its_time = parent.overdue and request.sent - parent.sent > GRACE_SECONDS
    return had_its_time or (parent.ended and any(ack.number < request.number for ack in parent.acks))


def _may_move_first(
    context: Context, login: Login, request: MassRequest, order: Order, racing: list[MassRequest]
) -> bool:
    """Whether a suspension or a release may find the order in another state, or already in the one that it asks for."""
    moved = any(at > request.number for at, _ in order.history)
    if moved or order.state is AFTER[request.action] or order.status in ("6", "E"):
        return True
    contested = any(one.action != "replace" for one in _ahead_of(request, login, order))
    contested = contested or any(by_its_terms(context, one, order) not in OUTSIDE for one in racing if not one.invalid)
    return contested or login.book.may_have_ended(order, request.number)


def due_to_newcomer(context: Context, request: MassRequest, order: Order, *, certain: bool = True) -> Due:
    """For an order that was not in scope when it was sent. Unless `certain`, the order's terms were in doubt."""
    due, selection = by_its_terms(context, request, order), request.selection
    moved = not certain and (selection.price is not None or (selection.by_terms and not context.run))
    return Due.MAY if due is Due.MUST or (due is Due.FILTERED and moved) else due


def requests_for(context: Context, order: Order) -> list[MassRequest]:
    """The open requests that have the order in scope. Call this before a report changes the order."""
    found = dict.fromkeys(context.covering.get(order, ()))
    others = (one for login in context.firm_of(context.logins[order.login]) for one in _undecided(login, order))
    selecting = (one for one in others if one not in found and by_its_terms(context, one, order) not in OUTSIDE)
    for request in list(islice(selecting, MOST_CANDIDATES + 1)):
        work_out(context, request)
        found[request] = None
    # Those that it came into later have the weaker claim.
    return sorted(found, key=lambda request: (order not in request.due, request.number))


def _undecided(login: Login, order: Order) -> Iterator[MassRequest]:
    """The requests that the venue may yet apply to an order which they do not cover so far, newest first."""
    lingering = takewhile(lambda request: request.number > order.placed, reversed(login.lingering))
    for request in chain(reversed(login.watched), lingering):
        if not isinstance(request, MassRequest) or request.is_refused_whole or request.invalid:
            continue
        if not request.overdue or (not request.due_at and request.number > order.placed):
            yield request


def awaiting(context: Context, order: Order) -> list[MassRequest]:
    """The open requests that have yet to affect the order, oldest first."""
    return [request for request in requests_for(context, order) if order in request.outstanding]


def lose_sight_of(context: Context, order: Order) -> None:
    """Something that we cannot see may have ended the order, or moved it."""
    order.uncertain = True
    for request in context.covering.get(order, ()):
        if request.due[order] is Due.MUST:
            request.due[order] = Due.IF_LIVE if request.action == "cancel" else Due.MAY
