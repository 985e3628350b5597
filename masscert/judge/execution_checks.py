"""Whether the ExecutionReport of an order that a mass request affected tells the truth about it."""

from masscert.fix import tags as t
from masscert.fix.values import to_decimal
from masscert.judge import rules
from masscert.judge.book import AFTER, PAST, STATE_OF, Order, State
from masscert.judge.case import Case
from masscert.judge.events import Event
from masscert.judge.tickets import MassOrder, MassRequest


def check_report(case: Case, request: MassRequest, order: Order, event: Event, fresh: bool) -> None:
    sheet, message, at = case.sheet, event.message, event.number
    login = case.logins[order.login]
    get = message.get
    known = not order.foreign and not order.unsure and order.changed > login.blind_at
    if known and order.state is State.GONE and not order.presumed and order.changed < request.number:
        text = "Order {} was already gone, and is reported {} again"
        sheet.check(rules.ONE_FINAL, False, request, text, order, PAST[request.action], at=at, also=order.refs)
        return
    sheet.check(rules.ONE_FINAL, True, request, "")
    sheet.check(
        rules.EXEC_ID, fresh or t.ExecID not in message, request, "<17> {} was used before", get(t.ExecID), at=at
    )
    if not order.foreign:
        due = {t.Side: order.side, t.OrderID: order.order_id if known and not order.pending else ""}
        due |= {tag: order.instrument.named.get(tag, "") for tag in (t.Symbol, t.SecurityID)}
        if get(t.SecurityIDSource) != order.instrument.named.get(t.SecurityIDSource):
            del due[t.SecurityID]
        wrong = next(
            (
                tag
                for tag, value in due.items()
                if value not in ("", "[N/A]") and (get(tag) or value) not in (value, "[N/A]")
            ),
            0,
        )
        text = "<> is {}, but order {} has {}"
        sheet.check(
            rules.IDENTITY,
            not wrong,
            request,
            text,
            get(wrong),
            order,
            due.get(wrong),
            at=at,
            tag=wrong,
            also=order.refs,
        )
    cum = to_decimal(get(t.CumQty))
    if known and cum is not None and cum != order.cum:
        login.unexplained[order] = (cum, at, request)
    if request.action == "cancel":
        text = "<151> is {} on the cancelled order {}"
        sheet.check(rules.LEAVES, not to_decimal(get(t.LeavesQty)), request, text, get(t.LeavesQty), order, at=at)
    state = STATE_OF.get(get(t.OrdStatus, ""))
    if state:
        rule = {"cancel": rules.GONE, "suspend": rules.SUSPENDS, "release": rules.RELEASES}[request.action]
        text = "<39> is {} after order {} was " + PAST[request.action]
        holds = state is AFTER[request.action] or get(t.OrdStatus) == "2"
        if not holds or request.action != "cancel":
            sheet.check(rule, holds, request, text, get(t.OrdStatus), order, at=at)
    if request.action != "cancel" and known and state is not State.GONE:
        check_quantities(case, request, order, event)


def check_quantities(case: Case, request: MassRequest | MassOrder, order: Order, event: Event) -> None:
    message = event.message
    cum = to_decimal(message.get(t.CumQty))
    if order.quantity is None or cum is None or order.foreign or any(i.action == "replace" for i in order.pending):
        return
    for tag, due in ((t.OrderQty, order.quantity), (t.LeavesQty, order.quantity - cum)):
        holds = to_decimal(message.get(tag)) in (None, due)
        text = "<> of order {} became {}, and was {}"
        case.sheet.check(
            rules.QUANTITY_KEPT,
            holds,
            request,
            text,
            order,
            message.get(tag),
            due,
            at=event.number,
            tag=tag,
            also=order.refs,
        )


def check_cum_qty(case: Case, request: MassRequest) -> None:
    """A fill may be reported late, so a CumQty(14) that differs from ours is judged when the request closes."""
    for order, (cum, at, cause) in case.logins[request.login].unexplained.items():
        if cause is request and (request.waited or cum < order.cum):
            text = "<14> is {}, but order {} was filled for {}"
            holds = cum == order.cum or (cum < order.cum and request.action != "cancel" and order.changed > at)
            case.sheet.check(
                rules.IDENTITY,
                holds,
                request,
                text,
                cum,
                order,
                order.cum,
                at=at,
                also=order.refs,
                curable=cum > order.cum,
            )
