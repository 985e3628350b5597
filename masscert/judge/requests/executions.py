"""The way of an ExecutionReport: find its order, take the order through the table, and look for the cause."""

from masscert.fix import Message
from masscert.fix import tags as t
from masscert.judge.events import Event
from masscert.judge.orders.book import Change
from masscert.judge.orders.life import ENDED, Exec, State, exec_of, state_shown
from masscert.judge.orders.order import Order
from masscert.judge.requests import (
    applied,
    causes,
    evidence,
    instructions,
    mass,
    mass_status,
    refusals,
    survivors,
    which_order,
)
from masscert.judge.requests.actions import UNASKED
from masscert.judge.requests.context import Context, Login
from masscert.judge.requests.records import MassRequest


def on_execution_report(context: Context, login: Login, event: Event) -> None:
    message = event.message
    exec_type = exec_of(message)
    if exec_type is Exec.STATUS:
        mass_status.on_status_report(context, login, event)
        return
    fresh = _has_a_new_exec_id(login, message)
    if not fresh and message.get(t.PossResend) == "Y":
        return
    if login.mass_statuses and mass_status.is_replay(context, login, event, fresh):
        return
    named = _named_request(context, login, message)
    order = which_order.find_reported(login, message) or _unknown_order(context, login, event, named)
    if order is None:
        return
    login, context.subject = context.logins[order.login], order
    if not _changes_nothing(context, login, order, event, exec_type, named):
        _on_change(context, login, order, event, exec_type, named, fresh)


def _has_a_new_exec_id(login: Login, report: Message) -> bool:
    exec_id = report.get(t.ExecID)
    key = (report[t.OnBehalfOfCompID], exec_id) if t.OnBehalfOfCompID in report else exec_id
    return login.session.exec_ids.first_use(key) or exec_id is None


def _named_request(context: Context, login: Login, report: Message) -> MassRequest | None:
    named = mass.named_by(login, report)
    if named or not context.several or report.get(t.ClOrdID) in login.book.by_id:
        return named
    return next(filter(None, (mass.named_by(other, report) for other in context.of_same_firm(login))), None)


def _unknown_order(context: Context, login: Login, event: Event, named: MassRequest | None) -> Order | None:
    """No id in this login's book leads to it."""
    message = event.message
    for rival in context.rivals(login):
        order = rival.book.find_reported(message)
        if order and order.order_id == message.get(t.OrderID) and (order.cl_ord_id or not named):
            return order
    for instruction in login.instructions:
        if instruction.order is None and instruction.id == message.get(t.ClOrdID):
            context.hear(instruction, event)
            if exec_of(message) is Exec.REJECTED:
                refusals.refuse(context, login, instruction, event)
            elif exec_of(message) is not Exec.PENDING:
                instructions.mark_applied(context, login, instruction)
            return None
    if message.get(t.MultiLegReportingType) == "2" or message.get(t.OrdRejReason) == "6":
        # It describes a leg or a duplicate, and not the order that has this id.
        return None
    # ClOrdID(11) may be that of a mass request which we did not see, and then many orders carry it.
    cl_ord_id = message.get(t.OrigClOrdID, None if named else message.get(t.ClOrdID))
    return which_order.identify_or_adopt(context, login, event, cl_ord_id)


def _changes_nothing(
    context: Context, login: Login, order: Order, event: Event, exec_type: Exec, named: MassRequest | None
) -> bool:
    """Deals with the reports that are about the order, and are no event in its life."""
    message = event.message
    if message.get(t.PossResend) == "Y" and _is_old_news(login, order, exec_type):
        return True
    if message.get(t.MultiLegReportingType) == "2":
        # Its instrument, side and quantities are a leg's. If only legs are reported, we cannot follow the order.
        order.uncertain |= order.live and state_shown(message) in ENDED
        return True
    if exec_type is Exec.REJECTED and refusals.on_rejected_report(context, login, order, event, named):
        return True
    if named:
        return False
    if exec_type is Exec.CANCELED and which_order.ends_only_the_old_order(context, login, order, message):
        return True
    return order in login.unreported and applied.repeats_an_ack(context, login, order, event, exec_type)


def _is_old_news(login: Login, order: Order, exec_type: Exec) -> bool:
    """A venue that is unsure whether it sent a report may send it again under a new ExecID(17), after the cancel."""
    cancelled = order.state is State.CANCELED and order.reported is None and order not in login.unreported
    return cancelled and exec_type not in (Exec.TRADE, Exec.CORRECTION)


def _on_change(
    context: Context, login: Login, order: Order, event: Event, exec_type: Exec, named: MassRequest | None, fresh: bool
) -> None:
    if order.state is State.CANCELED and which_order.brings_a_replacement(login, order, event.message):
        causes.take_back(context, order)
    if fresh and order in context.causes:
        survivors.check(context, login, order, event, exec_type)
    if exec_type in UNASKED:
        _on_unasked(context, login, order, event, exec_type, named)
        return
    acknowledges = exec_type is Exec.NEW and _awaits_its_ack(order, event.message)
    in_scope, at_rest = causes.before_report(context, login, order, event.message, exec_type, named)
    change = _take(context, login, order, event, exec_type)
    if applied.is_the_ack(context, login, order, event, change):
        return
    if acknowledges and order.sequence_at != event.number and t.OrigClOrdID not in event.message:
        # The order's own acknowledgment, resent after later news of it, releases nothing.
        return
    _settle_disagreement(login, order)
    causes.attribute(context, causes.Report(order, event, change, fresh, at_rest), named, in_scope)


def _awaits_its_ack(order: Order, report: Message) -> bool:
    return not (order.acknowledged or order.foreign) and (not order.bulk or t.MassOrderRequestID in report)


def _take(context: Context, login: Login, order: Order, event: Event, exec_type: Exec) -> Change:
    message = event.message
    restated = exec_type is Exec.RESTATED and message.get(t.ExecType) == "D" and state_shown(message) is order.state
    if restated and order.live and order.instrument.differs(message):
        login.book.relist(order, login.instruments.of(message))
    # The reports of a replace and of a suspension may come by two logins, and then in either order.
    shuffled = context.copied and any(
        request.action != "cancel" and order in request.raced for request in context.covering.get(order, ())
    )
    order.uncertain |= shuffled
    change = login.book.take(order, exec_type, message, event.number)
    order.uncertain |= shuffled
    if order in login.statements:
        evidence.check_statement(context, login, order, change)
    return change


def _settle_disagreement(login: Login, order: Order) -> None:
    if order in login.disagreements and evidence.agree(login.disagreements[order].shown, order.state):
        del login.disagreements[order]


def _on_unasked(
    context: Context, login: Login, order: Order, event: Event, exec_type: Exec, named: MassRequest | None
) -> None:
    """A fill, a bust or a pending status."""
    presumed, since = order.reported and order.state, order.time
    change = _take(context, login, order, event, exec_type)
    applied.is_the_ack(context, login, order, event, change)
    _settle_disagreement(login, order)
    for request in context.covering.get(order, ()):
        causes.allow_for(request, order, change)
    context.progress += order in login.crosses
    if named:
        context.hear(named, event)
    if exec_type is Exec.TRADE:
        context.traded.add(order.instrument)
    # In a log, the order may have been filled out of our sight, and reopened by a bust only now.
    reopened = presumed in ENDED and order.live and exec_type is Exec.CORRECTION and not context.run
    if reopened or change.after is not change.before:
        context.causes.pop(order, None)
    if presumed and order.live and not reopened and not evidence.agree(presumed, order.state):
        # This report may predate the presumed state, so keep that state.
        login.book.move(order, presumed, event.number, presumed=True)
        order.time = since
