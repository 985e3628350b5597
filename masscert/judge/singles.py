"""Requests about one order (D, F, G), and the OrderCancelReject(9) that may answer them."""

from masscert.fix import tags as t
from masscert.judge import rules
from masscert.judge.book import STATE_OF, Order, State
from masscert.judge.case import Case, Login
from masscert.judge.events import Event
from masscert.judge.sightings import sight
from masscert.judge.tickets import Instruction, MassRequest


def on_new_order(case: Case, login: Login, event: Event) -> Instruction:
    message = event.message
    order = Order(login.name, message, case.instruments.of(message), event.number, case.scenario)
    login.first_use(order.cl_ord_id)
    instruction = Instruction(event, case.scenario, "add", message, order)
    holder = login.book.by_id.get(order.cl_ord_id)
    if holder and holder.state is not State.GONE:
        # Two orders under one id: we can no longer tell which one a report is about.
        holder.unsure, instruction.order, instruction.optional = True, None, True
    else:
        login.book.add(order)
    case.instruct(instruction)
    if case.controlled and case.profile.orders.allow_trades:
        _expect_trades(case, login, order, instruction)
    return instruction


def _expect_trades(case: Case, login: Login, order: Order, instruction: Instruction) -> None:
    for rival in case.rivals(login):
        opposite = [one for one in rival.book.open.get(order.instrument, ()) if {one.side, order.side} == {"1", "2"}]
        crossed = [resting for resting in opposite if resting.price == order.price]
        if any(resting.state is State.SUSPENDED for resting in crossed):
            # This puts the rule to the test. A fill, if one comes, is what breaks it.
            case.sheet.check(rules.NO_TRADE, True, instruction, "")
        # Having traded before shows that this venue matches these two firms at all.
        if len(crossed) == 1 and crossed[0].state is State.WORKING and crossed[0].released and crossed[0].cum:
            rival.must_trade[crossed[0]] = (crossed[0].cum, instruction)


def on_amendment(case: Case, login: Login, event: Event) -> Instruction:
    message = event.message
    order = login.book.find(message.get(t.OrigClOrdID), order_id=message.get(t.OrderID))
    if order is None and not case.controlled:
        order = case.adopt(login, event, message.get(t.OrigClOrdID))
    instruction = Instruction(event, case.scenario, "cancel" if message.type == "F" else "replace", message, order)
    if login.first_use(instruction.id) and order:
        instruction.plain = order.live and not order.pending and not order.unsure and not message.problems
        login.book.alias(order, instruction.id)
    case.instruct(instruction)
    return instruction


def on_cancel_reject(case: Case, login: Login, event: Event) -> None:
    message = event.message
    cl_ord_id = message.get(t.ClOrdID, "")
    order = login.book.find(message.get(t.OrigClOrdID), cl_ord_id, order_id=message.get(t.OrderID))
    request = login.recent.get(("mass", cl_ord_id))
    candidates = [i for i in (order.pending if order else login.instructions) if i.action != "add"]
    instruction = next((i for i in candidates if i.id == cl_ord_id), None)
    if instruction is None and order:
        if request is None:
            request = next((mass for mass in login.masses if order in mass.outstanding and not mass.waited), None)
        if isinstance(request, MassRequest):
            case.hear(request, event)
            case.progress += order in request.outstanding
            request.excuse(order)
            return
        instruction = candidates[0] if candidates else None
    if instruction:
        case.hear(instruction, event)
        refused(case, instruction, event)


def refused(case: Case, instruction: Instruction, event: Event) -> None:
    """Any refusal of an instruction. Refusing to cancel may also tell us that the order is gone."""
    case.refuse(instruction, event)
    message, order = event.message, instruction.order
    if instruction.parent:
        instruction.reported = event.number
        instruction.parent.hear(event)
    if order is None or instruction.action == "add" or instruction.throttled or instruction.parent:
        return
    status, reason = message.get(t.OrdStatus, ""), message.get(t.CxlRejReason)
    # Many venues put Rejected(8) here for any refusal, so that alone says nothing if another reason is given.
    gone = reason == "1" or (STATE_OF.get(status) is State.GONE and (status != "8" or reason in (None, "0")))
    if gone and instruction.action == "cancel":
        sight(case, order, State.GONE, instruction, event)
    elif (
        case.controlled and instruction.plain and order.live and order.changed < instruction.number and not order.unsure
    ):
        if instruction.action == "cancel" and order.state is State.SUSPENDED:
            text = "The venue would not cancel the suspended order {}: {}"
            case.sheet.check(
                rules.CANCELLABLE, False, instruction, text, order, instruction.why, at=event.number, also=order.refs
            )
        elif order.bulk and order.state is State.WORKING and instruction.action in case.profile.supports.single:
            text = "The venue would not {} order {}, which was entered by MassOrder: {}"
            values = (instruction.action, order, instruction.why)
            case.sheet.check(rules.STANDS_ALONE, False, instruction, text, *values, at=event.number, also=order.refs)
