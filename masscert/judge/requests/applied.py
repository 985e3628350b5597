"""Which instruction an ExecutionReport answers, and what carrying that instruction out means for the order."""

from masscert.fix import Message
from masscert.fix import tags as t
from masscert.fix.values import to_decimal
from masscert.judge.events import Event
from masscert.judge.orders.book import Change
from masscert.judge.orders.life import ENDED, Exec, State, state_shown
from masscert.judge.orders.order import Order
from masscert.judge.orders.terms import stated_terms
from masscert.judge.outcomes import AFTER, OUTSIDE, Ground, Witness
from masscert.judge.requests import (
    dues,
    evidence,
    instructions,
)
from masscert.judge.requests.actions import ANSWERS, actions_answered_by, restates_terms
from masscert.judge.requests.context import Context, Login, Observation
from masscert.judge.requests.records import Cause, Entry, Instruction, MassOrder, MassRequest, Request

_FIGURES = (t.Price, t.OrderQty, t.StopPx)


def plainly_answers(login: Login, order: Order, report: Message, exec_type: Exec) -> bool:
    """Whether the report answers the order's one instruction, and no mass request can have drawn it."""
    first, *others = login.pending[order]
    if others or first.action == "add":
        return not others and exec_type is Exec.NEW
    has_its_ids = first.id == report.get(t.ClOrdID) != order.cl_ord_id and t.OrigClOrdID in report
    return has_its_ids and exec_type is Exec.CANCELED and first.action == "cancel"


def is_the_ack(context: Context, login: Login, order: Order, event: Event, change: Change) -> bool:
    """Any report that shows a new order in place answers it, since its own acknowledgment may be missing."""
    if order not in login.pending or change.after is State.PENDING_NEW:
        return False
    first, *others = login.pending[order]
    if first.action != "add":
        return False
    # Some venues release an order with New.
    message = event.message
    releases = t.OrigClOrdID in message and any(one.id == message.get(t.ClOrdID) for one in others)
    own = change.exec_type is Exec.NEW and not releases
    apply(context, login, first, event, change if own else None)
    return own


def instruction_for(
    context: Context, login: Login, order: Order, report: Message, change: Change
) -> tuple[Instruction | None, bool]:
    """The instruction that the report fits, and whether the report can have no other cause."""
    cl_ord_id = report.get(t.ClOrdID)
    fitting = [one for one in login.pending.get(order, ()) if _fits(context, one, report, change)]
    named = next((one for one in fitting if one.id == cl_ord_id != order.cl_ord_id), None)
    # After a gap, its answer may be what is missing, and then its ClOrdID(11) is the order's own by now.
    if named and (t.OrigClOrdID in report or named.number > login.session.gap_at):
        return named, True
    instruction = named or next(iter(fitting), None)
    return instruction, instruction is not None and _shows_its_new_terms(instruction, change)


def _fits(context: Context, instruction: Instruction, report: Message, change: Change) -> bool:
    actions, cl_ord_id = actions_answered_by(change), report.get(t.ClOrdID)
    # In a log it takes more than a report that fits to say that the venue applied an entry which it has refused.
    refused = instruction.parent and instruction.parent.rejected and not context.run
    if refused and t.MassOrderRequestID not in report and instruction.id != cl_ord_id:
        return False
    if instruction.action in actions:
        return True
    # A replace may be answered as a new order, and one that leaves no quantity as a cancel.
    renews = change.exec_type is Exec.NEW and change.order_id not in ("", report.get(t.OrderID))
    return (renews and (instruction.action, instruction.id) == ("replace", cl_ord_id)) or (
        "cancel" in actions and instruction.empties(cl_ord_id)
    )


def _shows_its_new_terms(replace: Instruction, change: Change) -> bool:
    """A venue may report a suspension or a release as Replaced, but neither changes a term."""
    asked = [to_decimal(replace.fields.get(tag)) for tag in _FIGURES]
    shown = [to_decimal(change.report.get(tag)) for tag in _FIGURES]
    before = [change.price, change.quantity, to_decimal(stated_terms(change.lasting).get(t.StopPx))]
    moved = any(new == now != old for new, now, old in zip(asked, shown, before, strict=True) if None not in (new, old))
    return replace.action == "replace" and change.exec_type is Exec.REPLACED and moved


def may_have_been_answered(instruction: Instruction) -> None:
    """A report that fits it may be a mass request's instead. If it is not, no other answer will come."""
    instruction.optional = True
    if instruction.parent:
        instruction.parent.answered = True


def apply(context: Context, login: Login, instruction: Instruction, event: Event, change: Change | None) -> None:
    """The venue carried out an instruction. `change` is its own ExecutionReport, if this is that."""
    order = instruction.order
    assert order
    context.hear(instruction, event)
    instructions.mark_applied(context, login, instruction)
    if isinstance(instruction, Entry):
        instruction.report, instruction.reported_at, instruction.change = event.message, event.number, change
        context.hear(instruction.parent, event)
        context.causes[order] = Cause(Ground.ENTRY, instruction.parent)
    if instruction.action == "add" or change is None:
        return
    if instruction.action == "replace":
        _take_new_terms(context, order, instruction, event.message)
        order.amended = event.number
    if instruction.parent is None:
        _on_single_applied(context, login, instruction, order, change)
    evidence.release_from_requests(context, login, order, event.number, instruction)


def _take_new_terms(context: Context, order: Order, replace: Instruction, report: Message) -> None:
    order.take_terms(replace.fields)
    order.take_terms(report)
    if replace.parent is None:
        context.take_owners(order, replace.fields, report)
    if context.terms.kinds:
        order.kinds = tuple(dict.fromkeys(order.kinds + context.terms.kinds_of("G", replace.fields)))


def _on_single_applied(context: Context, login: Login, instruction: Instruction, order: Order, change: Change) -> None:
    """It could be cancelled or replaced, so it was there."""
    cause = context.causes.pop(order, None)
    seen = Observation(State.WORKING, Witness.SINGLE, change.at, instruction)
    ended_at = next((number for number, state in reversed(order.history) if state is change.before), 0)
    if change.before in ENDED and change.before is not State.FILLED:
        if cause and change.certain and ended_at < instruction.number:
            outcome = evidence.outcome_of(context, order, seen, cause)
            context.outcomes.append(outcome._replace(recorded=change.before, agrees=False, curable=False))
        return
    _note_alive(context, login, instruction, order, change.at)
    if (during := evidence.request_under_way(context, login, order)) and _stands_by(order, during) and change.certain:
        outcome = evidence.outcome_of(context, order, seen, evidence.as_bystander(context, order, during))
        context.outcomes.append(outcome._replace(recorded=change.before, agrees=True))
    evidence.note_amendment(context, instruction, order, change.before, change.at)


def _stands_by(order: Order, request: MassRequest) -> bool:
    return order not in request.due if request.due_at else request.selection.order(order) in OUTSIDE


def _note_alive(context: Context, login: Login, instruction: Instruction, order: Order, at: int) -> None:
    evidence.note_alive(context, order, at, instruction.number)
    evidence.note_outlived_listings(login, order, instruction.number)
    for rival in context.rivals(login) if order.instrument in context.traded else ():
        for crossed, cross in rival.crosses.items():
            if cross.instruction.order is order and crossed.state is State.WORKING and not crossed.kinds:
                rival.crosses[crossed] = cross._replace(rested=True)
    if instruction.action == "cancel" and context.run and (request := context.spared.pop(order, None)):
        request.seen_alive[order] = at
        context.logins[request.login].reopen(request)


def note_twin(login: Login, request: Request, order: Order, change: Change) -> None:
    """New came for an order that was already in place. On a later day, another OrderID(37) may only renew it."""
    second = change.order_id not in ("", order.order_id) and request.number >= login.session.day_at
    if second and isinstance(request, MassOrder):
        for entry in request.entries:
            if entry.order is order and entry.action == "add":
                entry.twin = (change.at, order.order_id)
                login.reopen(request)


def repeats_an_ack(context: Context, login: Login, order: Order, event: Event, exec_type: Exec) -> bool:
    """Whether this is the ExecutionReport of a MassOrder entry whose result we already know."""
    entries, message = login.unreported[order], event.message
    actions = ANSWERS[exec_type, state_shown(message) or order.state]
    entry = next((entry for entry in entries if entry.action in actions), None)
    if entry is None:
        # An ack that says Canceled may stand for an order that was placed and cancelled at once.
        ack = entries[-1].ack
        return ack is not None and exec_type is Exec.CANCELED and state_shown(ack) is State.CANCELED
    if restates_terms(message) or _suspends_or_releases(context, order, message, entry, entries[-1]):
        return False
    if _answers_something_later(context, login, order, message, entry, actions[0]):
        return False
    _take_entrys_report(context, login, order, entry, event)
    order.acknowledged |= exec_type is Exec.NEW
    return True


def _suspends_or_releases(context: Context, order: Order, report: Message, entry: Entry, latest: Entry) -> bool:
    """Whether a report that fits an acknowledged entry, and does not name it, tells of a later change instead."""
    shown = state_shown(report)
    if {shown, order.state} != {State.WORKING, State.SUSPENDED} or report.get(t.MassOrderRequestID) == entry.parent.id:
        return False
    if t.OrigClOrdID in report and report.get(t.ClOrdID) == entry.id:
        return False
    # The ack of a later entry may have overtaken it.
    return entry is latest or any(AFTER[request.action] is shown for request in dues.requests_for(context, order))


def _answers_something_later(
    context: Context, login: Login, order: Order, report: Message, entry: Entry, action: str
) -> bool:
    """A venue that never reports acknowledged entries leaves old ones behind, which must not swallow a later report."""
    cl_ord_id, cause = report.get(t.ClOrdID), context.causes.get(order)
    waiting = login.pending.get(order, ())
    if any(one.id == cl_ord_id != entry.id if cl_ord_id else one.action == action != entry.action for one in waiting):
        return True
    outdated = not (cause and cause.request is entry.parent) and order.state is not AFTER.get(entry.action, order.state)
    return outdated and bool(dues.awaiting(context, order))


def _take_entrys_report(context: Context, login: Login, order: Order, entry: Entry, event: Event) -> None:
    entries = login.unreported[order]
    entries.remove(entry)
    entry.report, entry.reported_at = event.message, event.number
    login.reopen(entry.parent)
    context.hear(entry.parent, event)
    context.progress += 1
    if not entries:
        del login.unreported[order]
        if entry.action in ("add", "replace") and order.amended <= (entry.acked_at or order.amended):
            login.book.identify(order, event.message)
            order.instrument.learn_names(event.message)
