"""Reports about an order that no id of ours leads to."""

from masscert.fix import Message
from masscert.fix import tags as t
from masscert.fix.values import to_decimal
from masscert.judge import rules
from masscert.judge.book import Order
from masscert.judge.case import Case, Login
from masscert.judge.events import Event
from masscert.judge.tickets import MassOrder


def meet(case: Case, login: Login, event: Event, cl_ord_id: str | None) -> Order:
    """It is a MassOrder entry that has no ids yet, the same entry applied again, or somebody else's order."""
    message = event.message
    requests = login.recent.values() if case.controlled else login.requests
    alike = [
        (request, entry.order)
        for request in (requests if cl_ord_id is None else ())
        if isinstance(request, MassOrder) and request.scenario == case.scenario
        for entry in request.entries
        if entry.action == "add" and entry.order and _describes(message, entry.order)
    ]
    # An entry named by OrderEntryID(2430) alone has no id that an ExecutionReport could carry.
    nameless = next((order for _, order in alike if not order.cl_ord_id and not order.order_id), None)
    if nameless:
        login.book.identify(nameless, message.get(t.OrderID))
        return nameless
    order = case.adopt(login, event, cl_ord_id)
    if alike and case.controlled and order.order_id and all(twin.order_id for _, twin in alike):
        request, twin = alike[0]
        order.bulk = True
        text = "The venue holds a second order just like {}, with <37> {}"
        case.sheet.check(rules.APPLIED_ONCE, False, request, text, twin, order.order_id, at=event.number)
    return order


def _describes(message: Message, order: Order) -> bool:
    same_price = to_decimal(message.get(t.Price)) in (None, order.price)
    return same_price and message.get(t.Side) == order.side and order.instrument.named.items() <= message.items()
