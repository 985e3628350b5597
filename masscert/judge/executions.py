"""ExecutionReports: which order each is about, and which request caused it."""

from collections.abc import Callable

from masscert.fix import Message
from masscert.fix import tags as t
from masscert.fix.values import to_decimal
from masscert.judge import routine, rules, singles, status, strangers
from masscert.judge.book import AFTER, STATE_OF, Order, State
from masscert.judge.case import Case, Doubt, Login
from masscert.judge.events import Event
from masscert.judge.execution_checks import check_quantities, check_report
from masscert.judge.mass_outcome import suspect_sparing
from masscert.judge.selection import Reach
from masscert.judge.sightings import judge_doubt
from masscert.judge.tickets import Effect, Instruction, MassOrder, MassRequest

_PENDING = ("6", "A", "E")
_TRADES = ("F", "1", "2", "G", "H")
_ENDINGS = ("3", "C")
SHORT_CUTS: dict[tuple[str | None, str | None], Callable[[Case, Login, Event], bool]] = {
    ("0", "0"): routine.new_order_acknowledged,
    ("4", "4"): routine.order_mass_cancelled,
}


def on_execution_report(case: Case, login: Login, event: Event) -> None:
    message = event.message
    get = message.get
    exec_type, cl_ord_id = get(t.ExecType), get(t.ClOrdID, "")
    if exec_type == "I" or t.MassStatusReqID in message or t.OrdStatusReqID in message or get(t.ExecTransType) == "3":
        status.on_status_report(case, login, event)
        return
    fresh = login.exec_ids.first_use(get(t.ExecID))
    if status.is_replay(case, login, event, fresh):
        return
    short_cut = SHORT_CUTS.get((exec_type, get(t.OrdStatus)))
    if fresh and short_cut and short_cut(case, login, event):
        return
    if not fresh and get(t.PossResend) == "Y":
        return
    named = login.recent.get(("mass", cl_ord_id)) if cl_ord_id not in login.book.by_id else None
    request = named if isinstance(named, MassRequest) else None
    order = _order_of(case, login, event, request)
    if order is None:
        return
    case.subject = order
    if exec_type in _PENDING:
        if request:
            case.hear(request, event)
    elif exec_type in _TRADES:
        _on_trade(case, login, order, event)
    elif exec_type == "8":
        _on_rejection(case, login, order, event, request)
    else:
        _on_change(case, login, order, event, request, fresh)


def _order_of(case: Case, login: Login, event: Event, request: MassRequest | None) -> Order | None:
    message = event.message
    cl_ord_id, original, order_id = message.get(t.ClOrdID), message.get(t.OrigClOrdID), message.get(t.OrderID)
    if order := login.book.find(original, cl_ord_id, order_id=order_id):
        return order
    for rival in case.rivals(login):
        order = rival.book.find(original, cl_ord_id)
        if order and order.order_id == order_id:
            return order
    for instruction in login.instructions:
        if instruction.order is None and instruction.id == cl_ord_id:
            case.hear(instruction, event)
            if message.get(t.ExecType) == "8":
                singles.refused(case, instruction, event)
            elif message.get(t.ExecType) not in _PENDING:
                case.apply(instruction, None, event.number)
            return None
    return strangers.meet(case, login, event, original if request else cl_ord_id)


def _on_trade(case: Case, login: Login, order: Order, event: Event) -> None:
    message = event.message
    cum = to_decimal(message.get(t.CumQty))
    state = STATE_OF.get(message.get(t.OrdStatus, ""))
    if order.state is State.PENDING and order.pending:
        _carry_out(case, login, order.pending[0], event, State.WORKING)
    if cum is None:
        return
    grew = cum > order.cum and message[t.ExecType] not in ("G", "H")
    if grew and not order.unsure and order.cause and order.changed > login.blind_at:
        owed = login.unexplained.get(order)
        if order.state is State.GONE and not order.presumed and not (owed and cum <= owed[0]):
            text = "Order {} traded after it was reported cancelled"
            case.sheet.check(
                rules.GONE, False, order.cause, text, order, at=event.number, tag=t.CumQty, also=order.refs
            )
        elif order.state is State.SUSPENDED and not (owed and cum <= owed[0]):
            releasing = order.pending or any(mass.action == "release" and not mass.waited for mass in login.masses)
            text = "Order {} traded while it was suspended"
            case.sheet.check(rules.NO_TRADE, releasing, order, text, order, at=event.number, tag=t.CumQty)
    if grew or message[t.ExecType] in ("G", "H"):
        order.cum = cum
        case.progress += order in login.must_trade
    if state is State.GONE and order.state is not State.GONE:
        # It may have filled before a mass request reached it, however late we hear of that.
        for mass in (mass for mass in login.masses if not mass.waited):
            mass.demote(order)
        case.change(order, State.GONE, event.number, None)
    elif state and order.state is State.GONE and message[t.ExecType] in ("G", "H"):
        case.change(order, state, event.number, None)


def _on_rejection(case: Case, login: Login, order: Order, event: Event, request: MassRequest | None) -> None:
    message = event.message
    if order.pending:
        instruction = next((i for i in order.pending if i.id == message.get(t.ClOrdID)), order.pending[0])
        case.hear(instruction, event)
        singles.refused(case, instruction, event)
    elif order in login.probes:
        status.on_status_report(case, login, event)
    elif request:
        case.hear(request, event)
        request.excuse(order)
    elif order.foreign or (order.order_id == message.get(t.OrderID) and message.get(t.OrdStatus) == "8"):
        _unasked(case, login, order, event, State.GONE, ())


def _readings(message: Message, state: State | None) -> tuple[str, ...]:
    """The actions that this report could be the answer to."""
    exec_type = message.get(t.ExecType)
    if exec_type in _ENDINGS:
        return ()
    if state is State.GONE:
        return ("cancel", "replace") if exec_type == "5" else ("cancel",)
    first = ("add",) if exec_type == "0" else ("replace",) if exec_type == "5" else ()
    return (*first, "suspend" if state is State.SUSPENDED else "release")


def _on_change(case: Case, login: Login, order: Order, event: Event, named: MassRequest | None, fresh: bool) -> None:
    message = event.message
    exec_type, cl_ord_id = message.get(t.ExecType), message.get(t.ClOrdID)
    state = State.GONE if exec_type == "4" else STATE_OF.get(message.get(t.OrdStatus, ""))
    if order.state is State.PENDING and order.pending and order.pending[0].action == "add":
        _carry_out(case, login, order.pending[0], event, state if exec_type == "0" else State.WORKING)
        if exec_type == "0" and named is None:
            return
    readings = _readings(message, state)
    if named:
        _affect(case, named, order, event, state, sure=True, fresh=fresh)
        return
    fitting = [i for i in order.pending if i.action in readings]
    instruction = next((i for i in fitting if i.id == cl_ord_id != order.cl_ord_id), None)
    if instruction:
        _carry_out(case, login, instruction, event, state)
        return
    if _repeats_an_ack(case, login, order, event, readings):
        return
    masses = [
        mass
        for mass in login.masses
        if mass.action in readings
        and order not in mass.effects
        and not (mass.waited and fitting)
        and _covers(mass, order)
    ]
    if fitting and not masses:
        _carry_out(case, login, fitting[0], event, state)
    elif masses and (fitting or order.state is not state or len(masses) == 1):
        # It may be the instruction's answer instead, and then no other will come.
        for rival in fitting[:1]:
            rival.optional = True
            if rival.parent:
                rival.parent.answered = True
        for mass in masses:
            sure = len(masses) == 1 and not fitting and order in mass.outstanding and not order.unsure
            _affect(case, mass, order, event, state, sure=sure, fresh=fresh or mass is not masses[0])
    else:
        _unasked(case, login, order, event, state, readings)


def _covers(request: MassRequest, order: Order) -> bool:
    if order in request.outstanding:
        return True
    if (
        request.rejected
        or request.waited
        or request.replay
        or request.selection.trouble
        or order.login != request.login
    ):
        return False
    newcomer = order.foreign or order.changed > request.number
    return order in request.maybe or (
        newcomer and order.live and request.selection.order(order) in (Reach.INSIDE, Reach.MAYBE)
    )


def _carry_out(case: Case, login: Login, instruction: Instruction, event: Event, state: State | None) -> None:
    order = instruction.order
    assert order
    case.hear(instruction.parent or instruction, event)
    instruction.reported = event.number
    if instruction.action == "cancel" and order in case.spared:
        suspect_sparing(case, case.spared.pop(order), cancelled=event.number)
    if instruction.parent is None:
        instruction.refs.append(event.number)
        if order.state is State.GONE and not order.unsure and order.changed < instruction.number:
            # It could be cancelled or replaced, so it was there.
            judge_doubt(case, order, Doubt(State.WORKING, event.number, instruction, None))
        elif instruction.action != "add":
            if instruction.action == "cancel":
                for mass in login.masses:
                    mass.spared_cancellable |= order in mass.spared
            if order.state is State.SUSPENDED and instruction.action == "cancel":
                case.sheet.check(rules.CANCELLABLE, True, order, "")
            if order.bulk:
                case.sheet.check(rules.STANDS_ALONE, True, order, "")
            if login.masses and order.live and not any(order in mass.outstanding for mass in login.masses):
                case.sheet.check(rules.STILL_LIVE, True, order, "")
    elif instruction.action in ("suspend", "release"):
        check_quantities(case, instruction.parent, order, event)
    if instruction.action in ("add", "replace"):
        login.book.identify(order, event.message.get(t.OrderID))
        # The venue may round a price or cut a quantity, and then its figure is the order's.
        stated = {tag: event.message[tag] for tag in (t.Price, t.OrderQty) if tag in event.message}
    case.apply(instruction, state, event.number)
    order.cum = max(order.cum, to_decimal(event.message.get(t.CumQty)) or order.cum)
    if instruction.action in ("add", "replace") and instruction.parent is None:
        order.price = to_decimal(stated.get(t.Price)) or order.price
        order.quantity = to_decimal(stated.get(t.OrderQty)) or order.quantity


def _repeats_an_ack(case: Case, login: Login, order: Order, event: Event, readings: tuple[str, ...]) -> bool:
    """Whether this is the ExecutionReport of a MassOrder entry that we already know the outcome of."""
    entries = login.unreported.get(order, [])
    entry = next((entry for entry in entries if entry.action in readings), None)
    if entry is None or entry.parent is None:
        return False
    # A venue that never sends these leaves old entries behind, and they must not swallow a mass request's report.
    outdated = order.cause is not entry.parent and order.state is not AFTER.get(entry.action, order.state)
    if outdated and any(order in mass.outstanding for mass in login.masses):
        return False
    entries.remove(entry)
    entry.reported = event.number
    case.hear(entry.parent, event)
    case.progress += 1
    order_id = event.message.get(t.OrderID)
    if entry.action == "add" and order.order_id and not entries:
        text = "The ack gave order {} <37> {}, but its ExecutionReport says {}"
        case.sheet.check(
            rules.ACK_TRUE,
            order.order_id == order_id,
            entry.parent,
            text,
            order,
            order.order_id,
            order_id,
            at=event.number,
        )
    if entry.action in ("add", "replace") and not entries:
        login.book.identify(order, order_id)
    return True


def _unasked(
    case: Case, login: Login, order: Order, event: Event, state: State | None, readings: tuple[str, ...]
) -> None:
    """No request that covers the order explains this report."""
    message, cause = event.message, order.cause
    if "add" in readings and order.bulk and isinstance(cause, MassOrder):
        text = "Order {} was acknowledged again, with <37> {} after {}"
        order_id = message.get(t.OrderID)
        case.sheet.check(
            rules.APPLIED_ONCE,
            order_id == order.order_id,
            cause,
            text,
            order,
            order_id,
            order.order_id,
            at=event.number,
        )
        return
    if state is None or state is order.state:
        if isinstance(cause, MassRequest) and state is State.GONE and readings and not order.presumed:
            _second_report(case, cause, order, event)
        elif state:
            order.presumed = None
            order.quantity = to_decimal(message.get(t.OrderQty)) or order.quantity
            order.price = to_decimal(message.get(t.Price)) or order.price
        return
    if order.state is State.GONE and not order.unsure and not order.presumed:
        return
    suspects = [mass for other in (login, *case.rivals(login)) for mass in other.masses if not mass.waited]
    if suspects and readings and not (order.transient or order.unsure):
        request = max(suspects, key=lambda mass: mass.number)
        if request.action in readings or order in request.outstanding:
            # ExecRestatementReason(378) says that the venue had a reason of its own.
            sure = case.controlled and t.ExecRestatementReason not in message
            _affect(case, request, order, event, state, sure=sure, fresh=True)
            return
    opened = [mass for other in (login, *case.rivals(login)) for mass in other.masses]
    if case.controlled and opened and not (order.transient or order.unsure or order.foreign):
        request = max(opened, key=lambda mass: mass.number)
        if order not in request.outstanding and order not in request.effects:
            _affect(case, request, order, event, state, sure=False, fresh=True)
            return
    case.change(order, state, event.number, None)


def _second_report(case: Case, request: MassRequest, order: Order, event: Event) -> None:
    text = "Order {} got a second final ExecutionReport"
    case.sheet.check(rules.ONE_FINAL, False, request, text, order, at=event.number, also=[order.changed])


def _affect(
    case: Case, request: MassRequest, order: Order, event: Event, state: State | None, *, sure: bool, fresh: bool
) -> None:
    """A mass request changed this order."""
    login, at = case.logins[request.login], event.number
    login.reopen(request)
    case.hear(request, event)
    if order in request.effects and request.effects[order].sure:
        _second_report(case, request, order, event)
        return
    due = order in request.outstanding
    reach = Reach.INSIDE if due else Reach.MAYBE if order in request.maybe else request.selection.order(order)
    request.effects[order] = Effect(at, reach, sure, event.message.get(t.ClOrdID) == request.id)
    request.outstanding.pop(order, None)
    request.last_effect = event.time
    request.first_answer = request.first_answer or event.time
    case.progress += not order.foreign
    if sure:
        check_report(case, request, order, event, fresh)
    if state:
        case.change(order, state, at, request if sure or case.controlled else None)
