"""The two ExecutionReports that make up most traffic, when all is well with them.

These are short cuts through executions.py, and change nothing but the time. They take a report only if every
check would hold, and leave anything else to the long way. A test holds the two ways against each other.
"""

from masscert.fix import tags as t
from masscert.fix.values import to_decimal
from masscert.judge import rules
from masscert.judge.book import State
from masscert.judge.case import Case, Login
from masscert.judge.events import Event
from masscert.judge.selection import Reach
from masscert.judge.tickets import Effect

_PENDING, _WORKING, _GONE, _INSIDE = State.PENDING, State.WORKING, State.GONE, Reach.INSIDE
_CANCEL_CHECKS = tuple(f"venue:{rule.id}" for rule in (rules.ONE_FINAL, rules.EXEC_ID, rules.IDENTITY, rules.LEAVES))


def new_order_acknowledged(case: Case, login: Login, event: Event) -> bool:
    message, book = event.message, login.book
    get = message.get
    order = book.by_id.get(get(t.ClOrdID, ""))
    if order is None or order.state is not _PENDING or len(order.pending) != 1 or t.OrigClOrdID in message:
        return False
    (instruction,) = order.pending
    if instruction.parent or instruction.action != "add" or instruction not in login.instructions or login.doubts:
        return False
    del login.instructions[instruction]
    instruction.answered, instruction.outcome = True, "applied"
    instruction.hear(event)
    case.subject = instruction
    case.progress += 1
    book.identify(order, get(t.OrderID))
    order.instrument.proven = True
    order.pending, order.state, order.changed, order.unsure = (), _WORKING, event.number, False
    order.price = to_decimal(get(t.Price)) or order.price
    order.quantity = to_decimal(get(t.OrderQty)) or order.quantity
    return True


def order_mass_cancelled(case: Case, login: Login, event: Event) -> bool:
    message = event.message
    get = message.get
    request = login.masses[-1] if login.masses else None
    order = login.book.by_id.get(get(t.OrigClOrdID, ""))
    if request is None or order is None or order not in request.outstanding:
        return False
    named = order.instrument.named
    if (
        (get(t.ClOrdID), get(t.OrderID), get(t.Side)) != (request.id, order.order_id, order.side)
        or (get(t.Symbol), get(t.SecurityID)) != (named.get(t.Symbol), named.get(t.SecurityID))
        or request.action != "cancel"
        or request.duplicate
        or order.pending
        or order.state is not _WORKING
        or to_decimal(get(t.CumQty)) != order.cum
        or to_decimal(get(t.LeavesQty))
    ):
        return False
    exercised = case.sheet.exercised
    for key in _CANCEL_CHECKS:
        exercised[key] += 1
    case.hear(request, event)
    case.progress += 1
    del request.outstanding[order]
    request.effects[order] = Effect(event.number, _INSIDE, True, True)
    request.last_effect = event.time
    request.first_answer = request.first_answer or event.time
    case.change(order, _GONE, event.number, request)
    return True
