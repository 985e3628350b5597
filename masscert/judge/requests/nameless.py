"""ExecutionReports with no ClOrdID(11): which order each is about, and whether the id was due.

A report whose OrderID(37) we know needs nothing more. Any other is given the id that it left out, so that the rest of
this stage reads it like any report. It may have that id in OrderID(37), or else it answers the oldest request with its
terms.
"""

from collections.abc import Iterator
from dataclasses import replace

from masscert.fix import Fields, Flaw, Message
from masscert.fix import tags as t
from masscert.fix.message import Problem
from masscert.fix.values import to_decimal
from masscert.judge.events import Event
from masscert.judge.orders.life import Exec, State, exec_of, state_shown
from masscert.judge.orders.order import Order
from masscert.judge.outcomes import About, MessageOutcome
from masscert.judge.requests.context import Context, Login
from masscert.judge.requests.evidence import same_side
from masscert.judge.requests.instructions import adopt, mark_applied
from masscert.judge.requests.records import Instruction
from masscert.judge.sessions.routes import route_of_answer
from masscert.profile.model import DROP_COPY

_ACKNOWLEDGES = ("0", "A")
_MOST_GUESSES = 20
_FIGURES = (t.Price, t.OrderQty, t.StopPx)
_CODES = (t.OrdType, t.TimeInForce, t.Account)
_MISSING = Problem(
    Flaw.REQUIRED,
    t.ClOrdID,
    "ClOrdID(11) is required in the ExecutionReport(8) that answers an order sent with one, and is missing",
)


def with_its_id(context: Context, login: Login, event: Event) -> Event:
    report = event.message
    if report.get(t.MultiLegReportingType) == "2":
        return event
    known = context.find_reported(login, report)
    if context.run and exec_of(report) is Exec.CANCELED and (known is None or known.foreign):
        _answer_cancel(context, login, known, report)
    if known and not _may_be_another(login, known, report):
        _note_omission(context, login, known, event)
        return event
    if login.name == DROP_COPY:
        ours = [one for one in context.logins.values() if one.trades and not context.are_rivals(DROP_COPY, one.name)]
        _identify_from_copy(context, ours, report)
        return event
    order, cl_ord_id = _named_in_order_id(login, report), report.get(t.OrderID, "")
    sure = order is not None or context.run or login.acks_lack_ids
    if order is None and exec_of(report) is Exec.STATUS:
        order = _shown(context, login, report)
        cl_ord_id = order.cl_ord_id if order else ""
    elif order is None:
        instruction = _answered(context, login, report)
        if instruction is None:
            if context.profile.dialect.reach != "connection":
                _identify_from_copy(context, context.of_same_firm(login), report)
            return event
        order, cl_ord_id = instruction.order, instruction.id
        if order and not cl_ord_id and report.get(t.OrdStatus) != "8":
            login.book.identify(order, report)
    if order and order.cl_ord_id and report.get(t.ExecType) in _ACKNOWLEDGES:
        login.acks_lack_ids = True
        if not context.run and len(login.guesses) < _MOST_GUESSES:
            login.guesses[order] = event
    # In a log, one report that fits our order by chance may be about an order that was entered by hand.
    if order and sure:
        _note_omission(context, login, order, event)
    if not cl_ord_id:
        return event
    named = report.clone().put({t.ClOrdID: cl_ord_id})
    named.raw, named.problems = report.raw, report.problems
    return replace(event, message=named)


def on_named_report(context: Context, login: Login, event: Event) -> None:
    """An acknowledgment by name shows that an earlier one with another OrderID(37) was not about our order."""
    report = event.message
    order = login.book.by_id.get(report[t.ClOrdID])
    if order is None or report.get(t.ExecType) != "0":
        return
    login.acks_have_ids = True
    guess = login.guesses.pop(order, None)
    if guess and order.changed == guess.number and order.order_id != report.get(t.OrderID):
        login.acks_lack_ids, order.order_id = False, ""
        adopt(context, login, guess, None)


def _answer_cancel(context: Context, login: Login, known: Order | None, report: Message) -> None:
    """A run may cancel an order that it did not place, by a ClOrdID(11) that no report has shown."""
    for one in login.instructions if known not in login.pending else ():
        alike = all(one.fields.get(tag, report.get(tag)) == report.get(tag) for tag in (t.Side, t.Symbol))
        if one.action == "cancel" and one.order is None and one.parent is None and alike:
            mark_applied(context, login, one)
            return


def _may_be_another(login: Login, order: Order, report: Message) -> bool:
    """A duplicate is rejected with the first order's OrderID(37), and a new day gives the OrderIDs out again."""
    if t.OrigClOrdID in report:
        return False
    duplicate = report.get(t.ExecType) == "8" and report.get(t.OrdRejReason) == "6" and order not in login.pending
    return duplicate or (report.get(t.ExecType) in _ACKNOWLEDGES and order.changed < login.session.day_at)


def _note_omission(context: Context, login: Login, order: Order, event: Event) -> None:
    """The field is required of an order that was sent with it. The standard's own matrices leave it out of a later
    report, so only the answer to the new order is held to that."""
    adding = any(one.action == "add" and one.id for one in login.pending.get(order, ()))
    sent_with_one = adding and event.message.get(t.ExecType) in (*_ACKNOWLEDGES, "8")
    ours = order.login == login.name and login.book.was_followed(order)
    if sent_with_one and ours and not context.terms.omits("8", t.ClOrdID):
        about = About(order.scenario, f"order {order}", order.refs)
        context.outcomes.append(MessageOutcome(about, "", event, (_MISSING,)))


def _named_in_order_id(login: Login, report: Message) -> Order | None:
    order_id = report.get(t.OrderID, "")
    order = login.book.find(order_id, route=route_of_answer(report))
    if order is None or order.foreign or not _looks_like(order, report):
        return None
    if order.order_id:
        return order if order.order_id in (order.cl_ord_id, *order.past_ids) else None
    # Two counters may meet by chance, and then the queue knows better.
    first = next((one.order for one in _waiting(login, report) if _has_terms(one.fields, report)), order)
    return order if first is order or not order_id.isdigit() else None


def _answered(context: Context, login: Login, report: Message) -> Instruction | None:
    """The request that it answers, by its terms and its place in the queue."""
    exec_type = report.get(t.ExecType)
    habit = _has_the_habit(context, login)
    if login.acks_have_ids and exec_type not in ("8", "5"):
        return None
    if not (habit or context.run or exec_type in (*_ACKNOWLEDGES, "8")):
        return None
    first = exact = None
    for one in _waiting(login, report):
        first = first or one
        if _has_terms(one.fields, report):
            # An entry with no ClOrdID(11) explains the report without any omission.
            if habit or not one.id:
                return one
            exact = exact or one
            if one.parent is None:
                break
    # The venue may round a price or cut a quantity, and a rejection need not repeat them.
    loosely = (habit or context.run) and exec_type in (*_ACKNOWLEDGES, "8")
    return exact or (first if loosely else None)


def _has_the_habit(context: Context, login: Login) -> bool:
    return login.acks_lack_ids or context.terms.omits("8", t.ClOrdID)


def _waiting(login: Login, report: Message) -> Iterator[Instruction]:
    """The unanswered requests of the report's instrument and side that could draw it, oldest first."""
    exec_type, route = exec_of(report), route_of_answer(report)
    for one in login.instructions:
        order = one.order
        if exec_type is Exec.REJECTED:
            # The cancel of a known order is refused with its OrderID(37), or by an OrderCancelReject.
            fits = one.action == "add" or one.parent is not None
        elif exec_type is Exec.REPLACED:
            # A replace may give the order a new OrderID(37).
            fits = one.action == "replace"
        else:
            fits = one.action == "add" and order is not None and not order.order_id
        missed = one.number < max(login.session.day_at, login.session.gap_at)
        if fits and not missed and (order is None or (order.route.fits(route) and _looks_like(order, report))):
            yield one


def _shown(context: Context, login: Login, report: Message) -> Order | None:
    """The order of a status report: one that was asked about, or one whose acknowledgment was not due."""
    unknown = state_shown(report) is State.REJECTED
    if t.MassStatusReqID not in report:
        asked = report.get(t.OrdStatusReqID)
        for order, probes in login.probes.items():
            if any(probe.id == asked for probe in probes) if asked else unknown and _looks_like(order, report):
                return order
    if unknown or login.acks_have_ids or not (context.run or context.terms.omits("8", t.ClOrdID)):
        return None
    alike = [order for order in login.book.orders() if _is_unidentified(order, report)]
    habit = _has_the_habit(context, login)
    if not alike or not (habit or all(one.cl_ord_id for one in alike)):
        return None
    login.book.identify(alike[0], report)
    return alike[0]


def _identify_from_copy(context: Context, logins: list[Login], report: Message) -> None:
    """A drop copy, or the firm's other login, may be the first to give the OrderID(37) of these logins' order."""
    if report.get(t.ExecType) not in _ACKNOWLEDGES or any(one.book.find_reported(report) for one in logins):
        return
    waiting = [
        (login, one.order)
        for login in logins
        if (context.run or _has_the_habit(context, login)) and not login.acks_have_ids
        for one in _waiting(login, report)
        if one.order and _has_terms(one.fields, report)
    ]
    if len({login for login, _ in waiting}) == 1:
        waiting[0][0].book.identify(waiting[0][1], report)


def _is_unidentified(order: Order, report: Message) -> bool:
    figures = ((order.price, t.Price), (order.quantity, t.OrderQty))
    same = all(to_decimal(report.get(tag)) in (None, ours) for ours, tag in figures)
    return not (order.order_id or order.foreign) and same and _looks_like(order, report)


def _looks_like(order: Order, report: Message) -> bool:
    return (not order.side or same_side(order.side, report.get(t.Side))) and not order.instrument.differs(report)


def _has_terms(request: Fields, report: Message) -> bool:
    """As far as both give them."""
    figures = (tag for tag in _FIGURES if tag in request and tag in report)
    codes = (tag for tag in _CODES if tag in request and tag in report)
    return all(to_decimal(request[tag]) == to_decimal(report[tag]) for tag in figures) and all(
        request[tag] == report[tag] for tag in codes
    )
