"""Follows a MassOrder(DJ) through its fragments, and turns each entry into an instruction."""

from masscert.fix import Fields
from masscert.fix import tags as t
from masscert.fix.message import UNREADABLE
from masscert.judge import rules
from masscert.judge.book import Order, State, parties_of
from masscert.judge.case import Case, Login
from masscert.judge.events import Event
from masscert.judge.mass import MUST_REJECT
from masscert.judge.tickets import Instruction, MassOrder
from masscert.profile.scopes import LEVEL_CODES

ACTIONS = {"1": "add", "2": "replace", "3": "cancel", "4": "suspend", "5": "release"}
MESSAGE_FIELDS = (
    t.MarketID, t.MarketSegmentID, t.TradingCapacity, t.ClearingAccountType, t.Account, t.AcctIDSource, t.AccountType,
    t.OrderCapacity, t.OrderRestrictions, t.CustOrderCapacity, t.ManualOrderIndicator, t.CustOrderHandlingInst,
)  # fmt: skip
NAMES = (t.OrderEntryID, t.ClOrdID, t.OrigClOrdID, t.OrderID)
_ENTRY_OWN = frozenset({*NAMES, t.OrderEntryAction, t.OrdType, t.Price, t.Side, t.TimeInForce, t.OrderQty})


def on_request(case: Case, login: Login, event: Event) -> MassOrder:
    message = event.message
    request_id = message.get(t.MassOrderRequestID, "")
    request = login.recent.get(("order", request_id))
    if isinstance(request, MassOrder) and request.ended and request.wrong_total and t.LastFragment in message:
        request.ended = False
        case.sheet.check(
            rules.AFTER_LAST, False, request, "A fragment follows the one with <893>=Y", at=event.number, side="client"
        )
    if not isinstance(request, MassOrder) or request.ended or request not in login.requests:
        default = case.profile.orders.default_response_level
        request = MassOrder(event, case.scenario, message.get(t.OrderResponseLevel, LEVEL_CODES.get(default or "")))
        request.ack_due = request.level in ("2", "3") and case.answers.mass_order_ack
        request.whole_in_sight = login.in_sight and not login.sent.gaps
        request.duplicate = not login.first_use(f"DJ {request_id}")
        if request_id and message.get(t.PossResend) != "Y":
            case.sheet.check(
                rules.ID_UNIQUE, not request.duplicate, request, "<2423> {} was used before", request_id, side="client"
            )
        login.open(request, "order")
        case.untouched = False
        case.sheet.requests += 1
    else:
        request.refs.append(event.number)
    request.fragments.append(event)
    request.malformed |= case.controlled and message.flawed(MUST_REJECT)
    request.optional |= message.flawed(UNREADABLE)
    entries = message.group(t.NoOrderEntries)
    ids = [fields[t.OrderEntryID] for fields in entries if t.OrderEntryID in fields]
    if ids:
        text = "<2430> repeats within one message"
        case.sheet.check(rules.ENTRY_ID, len(set(ids)) == len(ids), request, text, at=event.number, side="client")
    for fields in entries:
        _add_entry(case, login, request, event, fields)
    # With no LastFragment(893), a total that is not yet reached also says that more is to come.
    short = message.get(t.TotNoOrderEntries, "").isdecimal() and len(request.entries) < int(
        message[t.TotNoOrderEntries][:18]
    )
    request.ended = message.get(t.LastFragment, "N" if short else "Y") == "Y"
    return request


def _add_entry(case: Case, login: Login, request: MassOrder, event: Event, fields: Fields) -> None:
    book, action = login.book, ACTIONS.get(fields.get(t.OrderEntryAction, ""), "")
    flaw = _flaw(case, fields, action)
    case.sheet.check(
        rules.ENTRY_FIELDS, not flaw, request, "An entry {}", flaw, at=event.number, tag=t.NoOrderEntries, side="client"
    )
    order: Order | None
    if action == "add":
        order = Order(login.name, fields, case.instruments.of(fields), event.number, case.scenario)
        order.bulk, order.parties = True, parties_of(event.message)
        holder = book.by_id.get(order.cl_ord_id)
        order = None if holder and holder.state is not State.GONE else book.add(order)
        if order and case.controlled and t.OrderEntryID in fields:
            book.by_entry_id[fields[t.OrderEntryID]] = order
    else:
        order = book.find(fields.get(t.OrigClOrdID), fields.get(t.ClOrdID), order_id=fields.get(t.OrderID))
        if fields.keys().isdisjoint(NAMES[1:]):
            order = book.by_entry_id.get(fields.get(t.OrderEntryID, ""))
            # OrderEntryID(2430) need not be unique across messages, so a log does not show which order is meant.
            for candidate in () if order else book.open.get(case.instruments.of(fields), ()):
                candidate.unsure = True
        elif case.controlled and not flaw and (order is None or (order.state is State.GONE and not order.unsure)):
            flaw = "names no live order"
    entry = Instruction(event, case.scenario, action, fields, order)
    entry.parent, entry.flaw, entry.fragment = request, flaw, len(request.fragments)
    # At the minimum level, or an unknown one, an entry that succeeds may draw no message at all.
    entry.optional = request.level in ("1", None) or request.optional
    fresh = login.first_use(entry.id)
    if order and not flaw:
        natural = {"suspend": State.WORKING, "release": State.SUSPENDED, "add": State.PENDING}.get(
            action, State.WORKING
        )
        named = bool(entry.id and fresh) and (action == "add" or t.OrigClOrdID in fields)
        entry.plain = (
            named and order.state is natural and order.instrument.proven and not (order.pending or order.unsure)
        )
        book.alias(order, entry.id)
    request.entries.append(entry)
    for tag in NAMES:
        if tag in fields:
            request.named.setdefault((tag, fields[tag]), []).append(entry)
    case.instruct(entry)
    if request.refusal is not None:
        case.withdraw(entry)
        _lose_sight(entry)


def _flaw(case: Case, fields: Fields, action: str) -> str:
    if not action:
        return "has no valid OrderEntryAction(2429)"
    if fields.keys().isdisjoint((t.OrderEntryID, t.ClOrdID, t.OrderID)):
        return "has none of OrderEntryID(2430), ClOrdID(11) and OrderID(37)"
    if fields.keys() <= _ENTRY_OWN:
        return "has no instrument"
    if action in ("add", "replace"):
        needed = [t.OrdType, t.Side, *([t.Price] if fields.get(t.OrdType) == "2" else [])]
        needed += [t.OrderQty] if fields.keys().isdisjoint((t.CashOrderQty, t.OrderPercent)) else []
        if missing := next((tag for tag in needed if tag not in fields), None):
            return f"has no {case.dictionary.label(missing)}"
    return ""


def _lose_sight(entry: Instruction) -> None:
    if entry.order:
        entry.order.unsure = True


def refuse(case: Case, request: MassOrder, event: Event) -> None:
    """The whole request is refused. Earlier fragments may have been applied already, and the book will say."""
    case.progress += not request.answered
    request.answered = True
    request.refusal = request.refusal or event.message
    request.throttled = case.is_throttle(event.message)
    for entry in request.entries:
        if entry.outcome is None and len(request.fragments) > 1:
            case.withdraw(entry)
            _lose_sight(entry)
        elif entry.outcome is None:
            # It stays pending on its order, so that a report or the book can still show it applied.
            entry.optional = True
            case.logins[request.login].instructions.pop(entry, None)
