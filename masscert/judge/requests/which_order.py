"""Finds the order of a report where the book's ids alone do not."""

from masscert.fix import Message
from masscert.fix import tags as t
from masscert.fix.values import to_decimal
from masscert.judge.events import Event
from masscert.judge.orders.book import are_two_firms
from masscert.judge.orders.life import LIVE, State, state_shown
from masscert.judge.orders.order import Order
from masscert.judge.requests import dues, instructions
from masscert.judge.requests.context import Context, Login
from masscert.judge.requests.records import Entry, MassOrder
from masscert.judge.sessions.routes import route_of_answer, route_of_request


def find_reported(login: Login, report: Message) -> Order | None:
    """An order may have taken another ClOrdID out of our sight, and been adopted anew under that."""
    book, original = login.book, report.get(t.OrigClOrdID)
    order = book.find_reported(report)
    if original is None or original == "NONE":
        return order
    if order and order.order_id and original == order.cl_ord_id and not login.amendments:
        return order
    if order is None or not any(one.id == report.get(t.ClOrdID) for one in login.pending.get(order, ())):
        order = _order_of_amendment(login, report, order)
        if order and not order.order_id and _is_replaced_unasked(login, order, report):
            return book.find(order_id=report.get(t.OrderID))
    if order is None:
        return None
    if original == order.cl_ord_id or original in order.past_ids:
        return order
    double = book.by_id.get(original)
    if double and double.foreign and not double.order_id and not are_two_firms(double.route, order.route):
        instructions.merge(login, double, order)
        book.rename(order, original)
    elif double is None and not book.is_certain(order) and report.get(t.OrderID) != "NONE":
        book.rename(order, original)
    return order


def _order_of_amendment(login: Login, report: Message, found: Order | None) -> Order | None:
    """A report with both ids of a waiting amendment answers it, whichever order we took that to be for."""
    route = route_of_answer(report)
    for instruction in login.amendments.get((report.get(t.ClOrdID, ""), report[t.OrigClOrdID]), ()):
        taken, today = instruction.order, instruction.number >= login.session.day_at
        if taken is None or not today or not route_of_request(instruction.message).fits(route):
            continue
        if login.book.was_followed(taken) and (found is None or login.book.was_followed(found)):
            continue
        if found and found is not taken:
            if taken.foreign and not taken.order_id:
                instructions.merge(login, taken, found)
            else:
                instructions.retie(login, instruction, found)
        return found or taken
    return found


def _is_replaced_unasked(login: Login, order: Order, report: Message) -> bool:
    """Then our new order is a duplicate of one from before the log, and the report is about that."""
    unasked = len(login.pending.get(order, ())) == 1 and ("mass", report.get(t.ClOrdID, "")) not in login.recent
    replaced = order.state is State.PENDING_NEW and report.get(t.ExecType) in ("5", "E")
    return replaced and unasked and not login.session.seen_from_start


def ends_only_the_old_order(context: Context, login: Login, order: Order, cancel: Message) -> bool:
    """Some venues carry out a replace as a new order under a new OrderID(37), and report the old order cancelled."""
    cl_ord_id, original = cancel.get(t.ClOrdID), cancel.get(t.OrigClOrdID)
    answers = any(one.id == cl_ord_id for one in login.pending.get(order, ()))
    if answers or not (order.live and login.book.had_id(order, cancel.get(t.OrderID))):
        return False
    # It has the old ClOrdID(11), or both ids of the replace.
    if cl_ord_id in order.past_ids if cl_ord_id != order.cl_ord_id else original not in (None, cl_ord_id):
        return True
    if dues.awaiting(context, order):
        return False
    if order.changed != order.amended or login.session.clock - order.time > context.grace:
        # So long after the replace, the venue may instead have cancelled the replacement and given its old OrderID.
        dues.lose_sight_of(context, order)
    return True


def brings_a_replacement(login: Login, order: Order, report: Message) -> bool:
    """Whether a replace is answered under a new OrderID(37), after a cancel that then ended only the old order."""
    answers = any((one.action, one.id) == ("replace", report.get(t.ClOrdID)) for one in login.pending.get(order, ()))
    return answers and report.get(t.OrderID) != order.order_id and state_shown(report) in LIVE


def identify_or_adopt(context: Context, login: Login, event: Event, cl_ord_id: str | None) -> Order:
    """No id of ours leads to this order. It is an entry with no OrderID yet, one applied twice, or somebody else's."""
    message = event.message
    alike = _entries_like(context, login, message) if cl_ord_id is None or t.OrigClOrdID not in message else {}
    if order := next(
        (order for order, entry in alike.items() if _may_go_by(login, entry, order, cl_ord_id, message)), None
    ):
        login.book.identify(order, message)
        if cl_ord_id:
            # Many orders may go by this id, so it finds none of them.
            order.past_ids, order.standing_ids = (*order.past_ids, cl_ord_id), (*order.standing_ids, cl_ord_id)
        return order
    order = instructions.adopt(context, login, event, cl_ord_id)
    if cl_ord_id is None:
        _note_nameless_newcomer(context, login, event, order, alike)
    return order


def _entries_like(context: Context, login: Login, report: Message) -> dict[Order, Entry]:
    recent = [request for requests in login.recent.values() for request in requests] if context.run else login.open
    requests = (one for one in recent if isinstance(one, MassOrder) and one.scenario == context.scenario)
    entries = (entry for request in requests for entry in request.entries if entry.action == "add")
    alike = [(entry.order, entry) for entry in entries if entry.order and _describes(report, entry.order)]
    # The venue may cut a quantity, so that only says which is the likelier.
    return dict(sorted(alike, key=lambda one: one[0].quantity != to_decimal(report.get(t.OrderQty))))


def _describes(report: Message, order: Order) -> bool:
    same_price = to_decimal(report.get(t.Price)) in (None, order.price)
    return same_price and report.get(t.Side) == order.side and order.instrument.named.items() <= report.items()


def _may_go_by(login: Login, entry: Entry, order: Order, cl_ord_id: str | None, report: Message) -> bool:
    """An entry's reports may carry MassOrderReportID(2424) as ClOrdID(11), even before a MassOrderAck gives it."""
    if order.order_id or (cl_ord_id and (order.gone or not order.route.fits(route_of_answer(report)))):
        return False
    if cl_ord_id is None:
        # An entry named by OrderEntryID(2430) alone has no id that an ExecutionReport could carry.
        return not order.cl_ord_id
    if t.MassOrderRequestID in report:
        return report[t.MassOrderRequestID] == entry.parent.id
    return login.is_ack_id(cl_ord_id, report) or not (order.cl_ord_id or entry.parent.acks or login.session.gap_at)


def _note_nameless_newcomer(
    context: Context, login: Login, event: Event, order: Order, alike: dict[Order, Entry]
) -> None:
    if event.message.get(t.ExecType) == "D":
        _doubt_nameless_orders(login, order, event.message)
    if alike and context.run and order.order_id and all(twin.order_id for twin in alike):
        entry = next(iter(alike.values()))
        order.bulk, entry.twin = True, (event.number, order.order_id)
        login.reopen(entry.parent)


def _doubt_nameless_orders(login: Login, adopted: Order, restatement: Message) -> None:
    """An order with no ClOrdID(11) may have been restated under a new OrderID(37), and nothing links the two."""
    for order in login.book.orders():
        same = order.side == restatement.get(t.Side) and not order.instrument.differs(restatement)
        order.uncertain |= same and not order.cl_ord_id and order is not adopted
