"""An ExecutionReport may show an order alive, after a request that answers for its end or its suspension."""

from masscert.fix import Message
from masscert.fix import tags as t
from masscert.fix.values import to_decimal
from masscert.judge.events import Event
from masscert.judge.orders.life import LIVE, Exec, State, state_shown
from masscert.judge.orders.order import Order
from masscert.judge.outcomes import Ground, Witness
from masscert.judge.requests import (
    evidence,
)
from masscert.judge.requests.context import Context, Login, Observation

_REVIVING = frozenset({Exec.REPLACED, Exec.RESTATED, Exec.SUSPENDED, Exec.RESUMED})


def check(context: Context, login: Login, order: Order, event: Event, exec_type: Exec) -> None:
    """Call this before the report changes the order."""
    message, session = event.message, login.session
    if order.state in (State.WORKING, State.DONE_FOR_DAY, State.FILLED) or order.changed < session.gap_at:
        return
    # A state that is only presumed has its time to come about.
    too_soon = order.reported and session.clock - order.time < context.grace
    if order.uncertain or too_soon or message.get(t.PossDupFlag) == "Y":
        return
    if exec_type is Exec.TRADE and _is_a_new_fill(context, login, order, message):
        if order.state is not State.SUSPENDED or _is_surely_suspended(login, order):
            evidence.contradict(context, login, order, Observation(State.WORKING, Witness.TRADE, event.number, None))
    elif order.state is not State.SUSPENDED and (shown := _revived_as(context, login, order, message, exec_type)):
        evidence.contradict(context, login, order, Observation(shown, Witness.REPORT, event.number, None))


def _is_a_new_fill(context: Context, login: Login, order: Order, report: Message) -> bool:
    cum, known = to_decimal(report.get(t.CumQty)), order.cum
    # The fills behind an end that stated no CumQty(14) have their time to follow it.
    if known is None and _is_long_after(context, login, order.time, report):
        known = order.filled if state_shown(report) in (State.WORKING, State.FILLED) else None
    return cum is not None and known is not None and cum > known


def _is_long_after(context: Context, login: Login, time: float, report: Message) -> bool:
    """Whether a report in a log cannot have been on its way at that time."""
    first_sent = t.PossDupFlag not in report and t.PossResend not in report
    return not context.run and first_sent and login.session.clock - time > context.grace


def _is_surely_suspended(login: Login, order: Order) -> bool:
    releasing = order in login.pending or any(one.action == "release" and not one.overdue for one in login.masses)
    return not releasing and login.book.is_certain(order)


def _revived_as(context: Context, login: Login, order: Order, report: Message, exec_type: Exec) -> State | None:
    if exec_type is Exec.CANCELED and order.reported:
        # A cancel that names a request of its own shows that there was still something to cancel.
        cl_ord_id = report.get(t.ClOrdID)
        asking = [*login.pending.get(order, ()), *login.named("mass", cl_ord_id)[:1]]
        return State.WORKING if any(one.id == cl_ord_id and one.number > order.changed for one in asking) else None
    renews = exec_type is Exec.NEW and order.acknowledged and context.causes[order].ground is not Ground.ENTRY
    shown = state_shown(report)
    return shown if shown in LIVE and (renews or exec_type in _REVIVING) else None
