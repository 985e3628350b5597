"""Holds the model against the book, as status reports and single cancels show it."""

from masscert.fix import Fields
from masscert.fix import tags as t
from masscert.fix.values import to_decimal
from masscert.judge import rules
from masscert.judge.book import AFTER, Order, State
from masscert.judge.case import Case, Doubt, Login
from masscert.judge.events import Event
from masscert.judge.tickets import Instruction, MassOrder, MassRequest, Ticket

_WITNESS_RULES = {"H": rules.STATUS_TRUE, "AF": rules.STATUS_COMPLETE}


def sight(case: Case, order: Order, seen: State, probe: Ticket, event: Event) -> None:
    """The venue showed the order in this state."""
    login = case.logins[order.login]
    under_way = [i for i in order.pending if i is not probe]
    if probe.message.type in case.distrusted:
        if seen is not order.state and not (under_way or order.unsure or order.foreign or order.changed > probe.number):
            _blame_witness(case, order, Doubt(seen, event.number, probe, None))
        return
    if under_way:
        _prove_entries(case, order, under_way, seen, probe, event)
    elif order.changed > probe.number:
        return
    elif order.unsure or (order.foreign and not order.cause) or order.changed < login.blind_at:
        case.change(order, seen, event.number, order.cause if seen is order.state else None)
        if event.message.type == "8" and seen is not State.GONE and not case.controlled:
            _take_terms(order, event.message)
    elif seen is order.state:
        login.doubts.pop(order, None)
        _agrees(case, order, probe, event)
    else:
        masses = [mass for other in (login, *case.rivals(login)) for mass in other.masses]
        request = next((mass for mass in masses if order in mass.outstanding), None)
        latest = max(masses, key=lambda mass: mass.number, default=None)
        login.doubts[order] = Doubt(seen, event.number, probe, request or latest)


def _take_terms(order: Order, report: Fields) -> None:
    """It may have been replaced or filled while we could not see."""
    order.price, order.quantity = to_decimal(report.get(t.Price)), to_decimal(report.get(t.OrderQty))
    order.cum = to_decimal(report.get(t.CumQty)) or order.cum


def _agrees(case: Case, order: Order, probe: Ticket, event: Event) -> None:
    sheet, message = case.sheet, event.message
    if order.presumed:
        sheet.check(order.presumed.rule, True, order, "")
    if order.state is State.GONE:
        if order.cause:
            sheet.check(rules.GONE, True, order, "")
        return
    if case.logins[order.login].masses:
        sheet.check(rules.STILL_LIVE, True, order, "")
    if order.bulk:
        sheet.check(rules.STANDS_ALONE, True, order, "")
    rule = _WITNESS_RULES.get(probe.message.type) if case.untouched else None
    if (order.cause or rule) and not order.foreign and message.type == "8":
        symbol, cum = order.instrument.named.get(t.Symbol), to_decimal(message.get(t.CumQty))
        facts = {
            t.OrderQty: (order.quantity, _has(message, t.OrderQty, order.quantity)),
            t.Price: (order.price, _has(message, t.Price, order.price)),
            t.Side: (order.side, message.get(t.Side, order.side) == order.side),
            t.Symbol: (symbol, symbol in (None, "[N/A]") or message.get(t.Symbol, symbol) in (symbol, "[N/A]")),
            # More than we know of may be a fill that is still on its way.
            t.CumQty: (order.cum, cum is None or cum >= order.cum),
        }
        wrong = next((tag for tag, (_, holds) in facts.items() if not holds), 0)
        text, values = (
            "The book has order {} with <> {}, not {}",
            (order, message.get(wrong), facts[wrong][0] if wrong else None),
        )
        if rule and wrong:
            case.distrust(probe.message.type, rule)
        about = probe if rule else order
        sheet.check(
            rule or rules.BOOK_STATE, not wrong, about, text, *values, at=event.number, tag=wrong, also=probe.refs
        )


def _blame_witness(case: Case, order: Order, doubt: Doubt) -> None:
    rule, text = _WITNESS_RULES[doubt.probe.message.type], "Order {} is {}, but its status is given as {}"
    case.distrust(doubt.probe.message.type, rule)
    curable = order.state is not State.GONE
    values = (order, order.state, doubt.seen)
    case.sheet.check(
        rule, False, doubt.probe, text, *values, at=doubt.at, tag=t.OrdStatus, also=order.refs, curable=curable
    )


def _has(fields: Fields, tag: int, due: object) -> bool:
    return due is None or to_decimal(fields.get(tag)) in (None, due)


def _prove_entries(
    case: Case, order: Order, entries: list[Instruction], seen: State, probe: Ticket, event: Event
) -> None:
    """MassOrder entries that drew no word are settled by what the book shows."""
    if any(entry.parent is None or entry.number > probe.number for entry in entries):
        return
    last = entries[-1]
    shows = seen is AFTER[last.action] if last.action in AFTER else seen is not State.GONE
    if last.action == "replace":
        shows = shows and all(
            _has(event.message, tag, to_decimal(last.fields.get(tag))) for tag in (t.Price, t.OrderQty)
        )
    for entry in entries:
        entry.denied = 0 if shows else event.number
        if shows:
            case.apply(entry, seen, event.number)
            case.logins[order.login].unreported.setdefault(order, []).append(entry)
    if shows and not order.order_id:
        case.logins[order.login].book.identify(order, event.message.get(t.OrderID))


def judge_doubt(case: Case, order: Order, doubt: Doubt) -> None:
    """A difference that no request's own checks explain."""
    cause, request = order.cause, doubt.request
    about = order.presumed.ticket if order.presumed else cause if order.state is State.GONE else request or cause
    if about is None:
        if case.untouched and doubt.probe.message.type in _WITNESS_RULES:
            _blame_witness(case, order, doubt)
        return
    if order.presumed:
        rule, text = order.presumed.rule, "Order {} should be {}, but the book has it {}"
    elif order.state is State.GONE:
        rule, text = rules.GONE, "Order {} was reported {}, but the book has it {}"
    elif isinstance(cause, MassOrder) and (request is None or request.number < cause.number):
        rule = rules.STANDS_ALONE if doubt.seen is State.GONE and order.bulk else rules.ACK_TRUE
        about, text = cause, "After the MassOrder, order {} was said to be {}, but the book has it {}"
    elif isinstance(about, MassRequest) and about.login != order.login:
        rule, text = rules.OTHER_FIRM, "Another firm's order {} was {}, and after our request the book has it {}"
    else:
        rule = rules.STILL_LIVE if doubt.seen is State.GONE else rules.BOOK_STATE
        text = "Order {} was last reported {}, but the book has it {}"
    if order.state is not State.GONE and not case.controlled and not about.waited:
        case.sheet.skip("the log ends before a late ExecutionReport could be ruled out", doubt.at)
        return
    state = "cancelled" if order.state is State.GONE else order.state
    also = (order.placed, order.changed, doubt.probe.number)
    curable = order.state is not State.GONE or order.presumed is not None
    case.sheet.check(
        rule, False, about, text, order, state, doubt.seen, at=doubt.at, tag=t.OrdStatus, also=also, curable=curable
    )


def judge_login(case: Case, login: Login) -> None:
    """What is owed outside any one request."""
    sheet = case.sheet
    for order, doubt in login.doubts.items():
        if not (doubt.request and explains(doubt.request, order, doubt)):
            judge_doubt(case, order, doubt)
    for order, (cum, entry) in login.must_trade.items():
        if entry.outcome == "applied" and (order.cum > cum or (entry.order and not entry.order.cum)):
            text = "Order {} was released, but did not trade with a crossing order"
            sheet.check(
                rules.TRADES_AGAIN,
                order.cum > cum,
                order,
                text,
                order,
                at=entry.refs[-1],
                also=entry.refs,
                curable=True,
            )
    if gap := login.unnoticed_gap:
        text = "We skipped sequence numbers, and the venue asked for no resend"
        sheet.check(rules.GAP_NOTICED, gap.answered, gap, text, tag=t.MsgSeqNum, curable=True)
    if asked := login.resend_request:
        text = "Messages are still missing after our ResendRequest"
        sheet.check(rules.RESENDS, not login.received.gaps, asked, text, tag=t.BeginSeqNo, curable=True)


def explains(request: MassRequest, order: Order, doubt: Doubt) -> bool:
    """Whether the request changed the order with no ExecutionReport, which its own checks then report."""
    if order.state is State.GONE or order.presumed or order.login != request.login or order in request.effects:
        return False
    inert = request.rejected or request.replay or request.malformed or request.selection.trouble
    return doubt.seen is AFTER[request.action] and bool(inert or order in request.outstanding or order in request.maybe)
