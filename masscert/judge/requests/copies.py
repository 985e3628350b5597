"""ExecutionReports that come by another login than the order's own: a drop copy, or the firm's other login.

Whichever way a report comes first, it counts. When it comes the other way too, it is only compared.
"""

from dataclasses import replace

from masscert.fix import Message
from masscert.fix import tags as t
from masscert.fix.values import to_decimal
from masscert.judge.events import Event
from masscert.judge.orders.life import ENDED, Exec, State, exec_of, state_shown
from masscert.judge.orders.order import Order
from masscert.judge.outcomes import CopyOutcome, Ground
from masscert.judge.requests import evidence, executions, instructions
from masscert.judge.requests.context import Context, Login, Told
from masscert.judge.requests.records import MassRequest
from masscert.profile.model import DROP_COPY

_MOST_TOLD = 16
_COMPARED = (t.CumQty, t.LeavesQty, t.OrderQty)
_FINAL = (Exec.CANCELED, Exec.EXPIRED)


def on_execution_report(context: Context, login: Login, event: Event) -> None:
    """Where there is more than one login, this comes before `executions`."""
    message = event.message
    exec_type = exec_of(message)
    order = None if exec_type is Exec.STATUS else _order_of(context, login, message)
    if order is None or message.get(t.MultiLegReportingType) == "2":
        if login.name != DROP_COPY:
            executions.on_execution_report(context, login, event)
        return
    owner = context.logins[order.login]
    if login is not owner and not login.trades and login not in owner.listeners:
        owner.listeners[login] = event.number
    _on_report(context, login, owner, order, event, exec_type)
    _expect_copy(context, owner, order, event)


def _order_of(context: Context, login: Login, message: Message) -> Order | None:
    """The order, if its reports can come by more than one login."""
    if login.trades:
        shared = login.listeners or context.copied or context.of_same_firm(login)
        return context.find_reported(login, message) if shared else None
    for other in context.logins.values():
        order = context.book_of(other).find_reported(message) if other.trades else None
        # Without a profile to say that it is a drop copy, another session's ids may be the same by chance.
        same = order and _has_its_order_id(order, message) and _looks_like(order, message)
        if order and (same or (login.name == DROP_COPY and not context.are_rivals(DROP_COPY, other.name))):
            return order
    return None


def _has_its_order_id(order: Order, message: Message) -> bool:
    """An order that has none yet gets it from its first report."""
    if order.order_id:
        return order.order_id == message.get(t.OrderID)
    return t.OrigClOrdID not in message and to_decimal(message.get(t.OrderQty)) in (None, order.quantity)


def _looks_like(order: Order, message: Message) -> bool:
    return evidence.same_side(order.side, message.get(t.Side)) and not order.instrument.differs(message)


def _on_report(context: Context, login: Login, owner: Login, order: Order, event: Event, exec_type: Exec) -> None:
    message, told = event.message, context.told.setdefault(order, [])
    if first := _first_telling(told, login, message, exec_type):
        _on_second_telling(context, login, owner, order, first, event)
        return
    behind = order.gone and _is_yet_to_hear_the_end(told, login)
    _record(context, login, owner, told, event)
    if behind and exec_type is not Exec.TRADE:
        _answer_replace(context, owner, order, message, exec_type)
        is_news = exec_type in (Exec.NEW, Exec.REJECTED) and not order.acknowledged
    else:
        is_news = login is owner or not _has_unkept_reports(context, login, owner, order) or _moves_on(order, message)
    if is_news:
        executions.on_execution_report(context, owner, event)


def _first_telling(told: list[Told], login: Login, message: Message, exec_type: Exec) -> Told | None:
    """The same report, if it has come by another login and not yet by this one."""
    unmatched = [one for one in told if login not in one.logins]
    by_id = next((one for one in unmatched if _same_id(one.event.message, message)), None)
    return by_id or next((one for one in unmatched if _alike(one.event.message, message, exec_type)), None)


def _on_second_telling(context: Context, login: Login, owner: Login, order: Order, first: Told, event: Event) -> None:
    first.logins.append(login)
    context.progress += 1
    if login is owner:
        _prefer_own(context, owner, order, first.event, event)
    both = {first.logins[0], login}
    if owner in both and not both.isdisjoint(owner.listeners):
        exactly = _same_id(first.event.message, event.message) or exec_of(event.message) in _FINAL
        _compare(context, order, first.event, event, exactly=exactly)


def _is_yet_to_hear_the_end(told: list[Told], login: Login) -> bool:
    """Whether the order's end has come, and only by other logins."""
    ends = [one for one in told if state_shown(one.event.message) in ENDED]
    return bool(ends) and not any(login in one.logins for one in ends)


def _record(context: Context, login: Login, owner: Login, told: list[Told], event: Event) -> None:
    told[:] = [*told[-_MOST_TOLD:], Told(event, [login])]
    if not context.are_rivals(DROP_COPY, owner.name):
        context.last_told = told[-1]


def _answer_replace(context: Context, owner: Login, order: Order, message: Message, exec_type: Exec) -> None:
    """A report that the order's end has overtaken still answers the replace that it names."""
    for instruction in owner.pending.get(order, ()):
        if instruction.id == message.get(t.ClOrdID) and exec_type is Exec.REPLACED:
            instructions.mark_applied(context, owner, instruction)


def _has_unkept_reports(context: Context, login: Login, owner: Login, order: Order) -> bool:
    """Reports from before we knew of the copy were not kept, so only what moves the order on is taken from it."""
    return order.foreign or (not context.copied and order.placed < owner.listeners.get(login, 0))


def _prefer_own(context: Context, owner: Login, order: Order, copy: Event, own: Event) -> None:
    """The copy came first, and the rules on a mass request's reports are about those on the order's own session."""
    cause, exec_id = context.causes.get(order), own.message.get(t.ExecID)
    request = cause.request if cause else None
    fresh = exec_id == copy.message.get(t.ExecID) or owner.session.exec_ids.first_use(exec_id)
    effect = request.effects.get(order) if isinstance(request, MassRequest) else None
    if isinstance(request, MassRequest) and effect and effect.change and effect.at == copy.number:
        effect.change, effect.at = replace(effect.change, at=own.number, report=own.message), own.number
        effect.exec_id_reused |= not fresh
        context.logins[request.login].reopen(request)


def _same_id(first: Message, second: Message) -> bool:
    return first.get(t.ExecID) == second.get(t.ExecID, "")


def _alike(first: Message, second: Message, exec_type: Exec) -> bool:
    """A copy may have an ExecID(17) of its own."""
    same_fill = exec_type is not Exec.TRADE or to_decimal(first.get(t.CumQty)) == to_decimal(second.get(t.CumQty))
    return exec_of(first) is exec_type and same_fill


def _moves_on(order: Order, message: Message) -> bool:
    shown, cum = state_shown(message), to_decimal(message.get(t.CumQty))
    suspension = (
        order.live and {shown, order.state} == {State.WORKING, State.SUSPENDED} and exec_of(message) is not Exec.NEW
    )
    return (
        order.state is State.PENDING_NEW or (order.live and shown in ENDED) or suspension or (cum or 0) > order.filled
    )


def _compare(context: Context, order: Order, first: Event, second: Event, *, exactly: bool) -> None:
    cause = context.causes.get(order)
    if not (exactly and cause and cause.ground is Ground.MASS_REQUEST and first.number > cause.request.number):
        return
    one, other = first.message, second.message
    stated: list[tuple[int, object, object]] = [(t.OrdStatus, state_shown(one), state_shown(other))]
    stated += [(tag, to_decimal(one.get(tag)), to_decimal(other.get(tag))) for tag in _COMPARED]
    differing = [tag for tag, ours, theirs in stated if ours is not None and theirs is not None and ours != theirs]
    difference = next(((tag, one[tag], other[tag]) for tag in differing), None)
    refs = (first.number, second.number, *order.refs)
    context.outcomes.append(CopyOutcome(cause.request.about, "", str(order), refs, difference, absent=False))


def _expect_copy(context: Context, owner: Login, order: Order, event: Event) -> None:
    """A drop copy may carry only trades. One that showed the order being placed must show its end."""
    cause, told = context.causes.get(order), context.told[order]
    context.uncopied.pop(order, None)
    if not (order.gone and cause and cause.ground is Ground.MASS_REQUEST):
        return
    for listener in owner.listeners:
        own = [one.event.message for one in told if listener in one.logins]
        if any(exec_of(one) is Exec.NEW for one in own) and not any(state_shown(one) in ENDED for one in own):
            outcome = CopyOutcome(cause.request.about, "", str(order), order.refs[::-1], None, absent=True)
            context.uncopied[order] = (listener, event.time, outcome)


def awaited(context: Context) -> list[CopyOutcome]:
    """The ends that a drop copy has yet to show."""
    return [outcome for order, (listener, _, outcome) in context.uncopied.items() if _unbroken(listener, order)]


def _unbroken(listener: Login, order: Order) -> bool:
    return max(listener.session.gap_at, listener.session.break_at) < order.changed


def close_overdue(context: Context) -> None:
    """A drop copy may lag, so its time runs from its own last word on the order. A run has one clock."""
    now = max((login.session.clock for login in context.logins.values()), default=0.0)
    for order, (listener, since, outcome) in list(context.uncopied.items()):
        if (now if context.run else listener.session.clock) - since >= (
            context.grace or context.profile.session.timeout
        ):
            del context.uncopied[order]
            if _unbroken(listener, order):
                context.outcomes.append(outcome)


def is_behind(context: Context) -> bool:
    """Whether the profile's drop copy has yet to repeat the latest report."""
    told = context.last_told
    return context.copied and told is not None and all(login.name != DROP_COPY for login in told.logins)
