"""The venue refuses something about one order: an OrderCancelReject, a rejecting ExecutionReport, or a Reject."""

from masscert.fix import Message
from masscert.fix import tags as t
from masscert.judge.events import Event
from masscert.judge.orders.book import are_two_firms
from masscert.judge.orders.life import ENDED, LIVE, State, state_shown
from masscert.judge.orders.order import Order
from masscert.judge.outcomes import Witness
from masscert.judge.requests import dues, evidence, instructions, mass, mass_status, which_order
from masscert.judge.requests.context import Context, Login, Observation
from masscert.judge.requests.records import Entry, Instruction, MassRequest
from masscert.judge.sessions.routes import route_of_answer, route_of_request


def on_rejected_report(context: Context, login: Login, order: Order, event: Event, named: MassRequest | None) -> bool:
    """ExecType(150) is Rejected. Returns False if it is the order itself that is rejected, after it was accepted."""
    message = event.message
    if pending := login.pending.get(order):
        if _answers_unseen(login, order, message):
            return True
        instruction = next((one for one in pending if one.id == message.get(t.ClOrdID)), pending[0])
        if message.get(t.OrdRejReason) == "6" and instruction.id not in ("", message.get(t.ClOrdID, instruction.id)):
            # It rejects a duplicate of the order, which the log lacks.
            return True
        context.hear(instruction, event)
        refuse(context, login, instruction, event)
    elif order in login.probes and not _has_another_cause(message, named):
        mass_status.on_status_report(context, login, event)
    elif named:
        context.hear(named, event)
        mass.excuse(context, named, order, event.number)
    else:
        # A duplicate of the order is rejected under the same ClOrdID(11).
        return not (order.foreign or (order.order_id == message.get(t.OrderID) and message.get(t.OrdRejReason) != "6"))
    return True


def _has_another_cause(report: Message, named: MassRequest | None) -> bool:
    """An OrderStatusRequest may be on its way while a mass request, or the venue itself, deals with the order."""
    return t.OrdStatusReqID not in report and (named is not None or t.ExecRestatementReason in report)


def on_cancel_reject(context: Context, login: Login, event: Event) -> None:
    message = event.message
    order = which_order.find_reported(login, message) or context.find_reported(login, message)
    instruction = _named_instruction(login, order, message)
    of_today = instruction and instruction.number >= login.session.day_at
    if not of_today and (request := mass.named_by(login, message)):
        # An order of an earlier day may have had the request's ClOrdID(11).
        order = context.find(login, message.get(t.OrigClOrdID), message.get(t.OrderID), route_of_answer(message))
        _on_refusal_to(context, login, request, order, event)
    elif instruction:
        context.hear(instruction, event)
        refuse(context, login, instruction, event)
    elif order:
        _on_unnamed_refusal(context, login, order, event)


def _named_instruction(login: Login, order: Order | None, refusal: Message) -> Instruction | None:
    def is_named(one: Instruction) -> bool:
        ours = one.id == refusal.get(t.ClOrdID, "") and one.action != "add"
        return ours and not are_two_firms(route_of_request(one.message), route_of_answer(refusal))

    # An amendment may name its order by an id that we could not tie to it.
    untied = (one for one in login.instructions if one.order and one.order.foreign and not one.order.order_id)
    waiting = login.pending.get(order, ()) if order else login.instructions
    return next(filter(is_named, waiting), None) or next(filter(is_named, untied), None)


def _on_unnamed_refusal(context: Context, login: Login, order: Order, event: Event) -> None:
    """It answers the oldest mass request that still owes the order something, or else the oldest amendment."""
    request = next((one for one in dues.awaiting(context, order) if not one.overdue), None)
    instruction = next((one for one in login.pending.get(order, ()) if one.action != "add"), None)
    if request:
        _on_refusal_to(context, login, request, order, event)
    elif instruction and not _answers_unseen(login, order, event.message):
        context.hear(instruction, event)
        refuse(context, login, instruction, event)


def _on_refusal_to(context: Context, login: Login, request: MassRequest, order: Order | None, event: Event) -> None:
    """An OrderCancelReject accounts for one order of a mass request, or refuses a whole q."""
    context.logins[request.login].reopen(request)
    context.hear(request, event)
    # A request that was sent again may be answered only once.
    originals = [one for one in login.masses if one.id == request.id and one is not request] if request.resent else []
    if order:
        for one in (*originals, request):
            mass.excuse(context, one, order, event.number)
        order.uncertain |= order.live and _says_gone(event.message)
    elif _names_unseen_order(login, event.message):
        # If it refuses the whole request instead, no report will come.
        request.optional |= not request.answered
    elif not request.reports and request.message.type == "q":
        mass.refuse(context, next((one for one in originals[::-1] if one.waiting and not one.answered), request), event)


def _answers_unseen(login: Login, order: Order, refusal: Message) -> bool:
    """Whether its ClOrdID(11) may be that of a request which the log does not hold."""
    if login.session.seen_from_start and not login.session.sent.gaps:
        return False
    known = (None, order.cl_ord_id, *order.past_ids, *(one.id for one in login.pending.get(order, ())))
    return refusal.get(t.ClOrdID) not in known


def _names_unseen_order(login: Login, refusal: Message) -> bool:
    found = refusal.get(t.OrderID, "NONE") != "NONE" and state_shown(refusal) is not State.REJECTED
    return found and (not login.session.seen_from_start or bool(login.session.gap_at))


def _says_gone(refusal: Message) -> bool:
    """Many venues put Rejected(8) here for any refusal, so that alone says nothing if another reason is given."""
    shown, reason = state_shown(refusal), refusal.get(t.CxlRejReason)
    return reason == "1" or (shown in ENDED and (shown is not State.REJECTED or reason in (None, "0")))


def _says_live(order: Order, refusal: Message) -> bool:
    """Only if the venue found the order, and gives a reason other than that it is too late or unknown."""
    found = refusal.get(t.OrderID) == order.order_id and refusal.get(t.CxlRejReason) not in (None, "0", "1")
    return found and state_shown(refusal) is State.WORKING


def on_instruction_rejected(context: Context, login: Login, instruction: Instruction, event: Event) -> None:
    """By a Reject or a BusinessMessageReject, which refuses every order of a list or a cross."""
    for sibling in [one for one in login.instructions if one.number == instruction.number]:
        refuse(context, login, sibling, event)


def refuse(context: Context, login: Login, instruction: Instruction, event: Event) -> None:
    """Any refusal of an instruction."""
    instructions.mark_refused(context, login, instruction, event)
    if isinstance(instruction, Entry):
        instruction.report, instruction.reported_at = event.message, event.number
        instruction.parent.hear(event)
    elif instruction.order and instruction.action != "add" and not instruction.throttled:
        _take_status(context, login, instruction, instruction.order, event)


def _take_status(context: Context, login: Login, instruction: Instruction, order: Order, event: Event) -> None:
    """A refusal to cancel or replace an order also gives the order's status."""
    message = event.message
    shown = state_shown(message) if message.type == "9" else None
    if order.status in ("6", "E") and order not in login.pending and shown in LIVE:
        order.status = message[t.OrdStatus]
    if context.run and order.logon_at and shown in (None, State.REJECTED) and context.profile.asks_across_logons:
        # The venue may call an earlier logon's order unknown though it is live, so this refusal proves nothing.
        return
    # A mass request may have got to the order first, with its report still to come.
    raced = any(order in request.raced for request in context.covering.get(order, ()))
    if proven := _state_proven(context, instruction, order, message, shown):
        evidence.observe(context, login, order, Observation(proven, Witness.SINGLE, event.number, instruction))
    elif instruction.plain and order.live and order.changed < instruction.number and not raced:
        evidence.note_amendment(context, instruction, order, order.state, event.number)


def _state_proven(
    context: Context, instruction: Instruction, order: Order, refusal: Message, shown: State | None
) -> State | None:
    # A venue may not know the order by an id that it no longer has.
    current = instruction.fields.get(t.OrigClOrdID, order.cl_ord_id) == order.cl_ord_id or shown is not State.REJECTED
    if current and _says_gone(refusal) and (instruction.action == "cancel" or shown in ENDED - {State.REJECTED}):
        return shown if shown in ENDED else State.REJECTED
    return State.WORKING if order.gone and order in context.causes and _says_live(order, refusal) else None
