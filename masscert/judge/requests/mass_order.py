"""Follows a MassOrder(DJ) through its fragments, and matches each MassOrderAck(DK) to its entries."""

from masscert.fix import Fields
from masscert.fix import tags as t
from masscert.fix.message import UNREADABLE
from masscert.fix.values import to_int
from masscert.judge.events import Event
from masscert.judge.orders.life import EXEC_TYPES, Exec, State, state_shown
from masscert.judge.orders.order import Order, parties_of
from masscert.judge.outcomes import AFTER, Ground, Invalid, Unjudged
from masscert.judge.requests import dues, evidence, instructions
from masscert.judge.requests.context import Context, Login
from masscert.judge.requests.entry_flaws import ENTRY_IDS, flaw_of
from masscert.judge.requests.mass import MUST_REJECT
from masscert.judge.requests.records import Cause, Entry, MassOrder, Request
from masscert.judge.sessions.routes import route_of_answer, route_of_request
from masscert.profile.scopes import LEVEL_CODES

ACTIONS = {"1": "add", "2": "replace", "3": "cancel", "4": "suspend", "5": "release"}
_NATURAL = {"release": State.SUSPENDED, "add": State.PENDING_NEW}
_MOST_ACKS = 100_000


def on_request(context: Context, login: Login, event: Event) -> MassOrder:
    message = event.message
    request = _continued(login, event) or _begin(context, login, event)
    request.fragments.append(event)
    if context.run and message.flawed(MUST_REJECT):
        request.invalid = Invalid.MALFORMED
    request.optional |= message.flawed(UNREADABLE)
    entries = message.group(t.NoOrderEntries)
    request.claim_actions(entries)
    for fields in entries:
        if not request.resent:
            _add_entry(context, login, request, event, fields)
        elif not request.duplicate and (order := _target(context, login, event, fields)):
            order.uncertain = True
    # With no LastFragment(893), a total that is not yet reached also says that more is to come.
    short = len(request.entries) < (to_int(message.get(t.TotNoOrderEntries)) or 0)
    request.ended = message.get(t.LastFragment, "N" if short else "Y") == "Y"
    return request


def on_repeat(context: Context, login: Login, event: Event) -> MassOrder | None:
    """The venue may refuse one that comes again with PossResend(97), and that says nothing of the first."""
    earlier = login.named("order", event.message.get(t.MassOrderRequestID))
    ended = bool(earlier) and isinstance(earlier[0], MassOrder) and earlier[0].ended
    return on_request(context, login, event) if ended and event.message.get(t.PossDupFlag) != "Y" else None


def _continued(login: Login, event: Event) -> MassOrder | None:
    message = event.message
    request = next(iter(login.named("order", message.get(t.MassOrderRequestID), route_of_request(message))), None)
    if not isinstance(request, MassOrder) or route_of_request(request.message) != route_of_request(message):
        return None
    if request.ended and request.wrong_total and t.LastFragment in message and not request.resent:
        request.ended, request.overrun_at = False, event.number
    if request.ended or request not in login.open:
        return None
    request.refs.append(event.number)
    return request


def _begin(context: Context, login: Login, event: Event) -> MassOrder:
    message, default = event.message, context.profile.orders.default_response_level
    request = MassOrder(event, context.scenario, message.get(t.OrderResponseLevel, LEVEL_CODES.get(default or "")))
    request.ack_due = request.level in ("2", "3") and context.answers.mass_order_ack
    request.seen_from_start = login.session.seen_from_start and not login.session.sent.gaps
    request.duplicate = not instructions.is_new_id(login, event, request.id and f"DJ {request.id}")
    request.resent = instructions.is_resent(login, event, "order", request.id, duplicate=request.duplicate)
    request.optional = request.resent
    context.mass_request_seen = True
    login.begin(request, "order")
    return request


def _add_entry(context: Context, login: Login, request: MassOrder, event: Event, fields: Fields) -> None:
    book, action = login.book, ACTIONS.get(fields.get(t.OrderEntryAction, ""), "")
    order = _new_order(context, login, event, fields) if action == "add" else _target(context, login, event, fields)
    entry = Entry(event, context.scenario, action, fields, order)
    entry.parent, entry.fragment, entry.flaw = request, len(request.fragments), flaw_of(context, fields, action)
    if context.run:
        named = action != "add" and not fields.keys().isdisjoint(ENTRY_IDS[1:])
        missing = named and (order is None or (order.gone and book.is_certain(order)))
        entry.unacceptable = entry.flaw or ("names no live order" if missing else "")
    # At the minimum level, or an unknown one, an entry that succeeds may draw no message at all.
    entry.optional = request.level in ("1", None) or request.optional
    fresh = instructions.is_new_id(login, event, entry.id)
    if order and not (entry.flaw or entry.unacceptable):
        named = bool(entry.id and fresh) and (action == "add" or t.OrigClOrdID in fields)
        undisturbed = order not in login.pending and book.is_certain(order)
        natural = order.state is _NATURAL.get(action, State.WORKING)
        entry.plain = context.run and named and undisturbed and natural and order.instrument.tradable
        book.alias(order, entry.id)
    request.entries.append(entry)
    for tag in ENTRY_IDS:
        if tag in fields:
            request.named.setdefault((tag, fields[tag]), []).append(entry)
    instructions.instruct(login, entry)
    if request.rejected:
        _lose_sight(context, login, entry)


def _new_order(context: Context, login: Login, event: Event, fields: Fields) -> Order | None:
    message, book = event.message, login.book
    order = context.new_order(login, event, fields)
    order.bulk, order.parties, order.route = True, parties_of(message), route_of_request(message)
    order.account = order.account or message.get(t.Account)
    holder = book.find(order.cl_ord_id, route=order.route)
    # An id that only an amendment of an earlier day bore is free again.
    holder = holder if holder and (context.run or holder.cl_ord_id == order.cl_ord_id) else None
    if holder and holder.route == order.route and not (holder.gone or book.may_have_ended(holder)):
        return None
    if context.run and t.OrderEntryID in fields:
        book.by_entry_id[fields[t.OrderEntryID]] = order
    return book.add(order)


def _target(context: Context, login: Login, event: Event, fields: Fields) -> Order | None:
    book, route = login.book, route_of_request(event.message)
    if not fields.keys().isdisjoint(ENTRY_IDS[1:]):
        names = (fields.get(t.OrigClOrdID), fields.get(t.ClOrdID))
        order = book.find(*names, order_id=fields.get(t.OrderID), route=route)
        if order is None and not context.run:
            order = instructions.adopt(context, login, event, names[0] or names[1], fields)
        return order
    order = book.by_entry_id.get(fields.get(t.OrderEntryID, ""))
    # OrderEntryID(2430) need not be unique across messages, so a log does not show which order is meant.
    for candidate in () if order else book.open.get(login.instruments.of(fields), ()):
        candidate.uncertain = True
    return order


def _lose_sight(context: Context, login: Login, entry: Entry) -> None:
    instructions.withdraw(context, login, entry)
    if entry.order:
        entry.order.uncertain = True


def refuse(context: Context, login: Login, request: MassOrder, event: Event) -> None:
    """The whole request is refused. Earlier fragments may have been applied already, and the book will say."""
    context.refuse(request, request.refusal or event.message)
    for entry in request.entries:
        if _was_only_inferred(context, entry):
            _take_back(context, login, entry, event)
        elif entry.result is None and len(request.fragments) > 1:
            _lose_sight(context, login, entry)
        elif entry.result is None:
            # It stays pending on its order, so that a report or the book can still show it applied.
            entry.optional = True
            login.instructions.pop(entry, None)


def _was_only_inferred(context: Context, entry: Entry) -> bool:
    """It was taken as applied for a report that fits it without naming it. In a log that may have another cause."""
    report = entry.report
    if context.run or entry.action == "add" or entry.result != "applied" or report is None:
        return False
    return report.get(t.MassOrderRequestID) != entry.parent.id and (not entry.id or report.get(t.ClOrdID) != entry.id)


def _take_back(context: Context, login: Login, entry: Entry, refusal: Event) -> None:
    entry.report, entry.change, entry.reported_at = None, None, 0
    instructions.mark_refused(context, login, entry, refusal)
    if entry.order:
        context.causes.pop(entry.order, None)


def release_entries(context: Context, login: Login, request: MassOrder) -> None:
    """Stop waiting for whatever the request left open."""
    for entry in request.entries:
        order = entry.order
        if entry.result is None and (order is None or entry in login.pending.get(order, ())):
            instructions.withdraw(context, login, entry)
            never_placed = entry.denied_at or (request.rejected and not context.run)
            if order and order.state is State.PENDING_NEW and never_placed:
                login.book.move(order, State.REJECTED, entry.denied_at or entry.number)
                _hold_to_refusal(context, entry)
            elif order and not entry.denied_at:
                order.uncertain = True


def _hold_to_refusal(context: Context, entry: Entry) -> None:
    """A run asks the book about a refused order. In a log it may trade, unless its id can be an older order's."""
    duplicate = entry.parent.duplicate or (entry.ack is not None and entry.ack.get(t.OrdRejReason) == "6")
    order, whole = entry.order, entry.parent.seen_from_start and not context.run
    if order and entry.action == "add" and order.state is State.REJECTED and whole and not duplicate:
        context.causes[order] = Cause(Ground.ENTRY, entry.parent)


def on_ack(context: Context, login: Login, event: Event) -> None:
    message = event.message
    request = _request_of(context, login, event)
    if request is None:
        context.outcomes.append(Unjudged(Request(event, context.scenario, "").about, "the request is not in the log"))
        for fields in message.group(t.NoOrderEntries):
            names = (fields.get(t.OrigClOrdID), fields.get(t.ClOrdID))
            if order := login.book.find(*names, order_id=fields.get(t.OrderID), route=route_of_answer(message)):
                dues.lose_sight_of(context, order)
        return
    if request.optional and (request.resent or (request.overdue and request not in login.open)):
        return
    if message.get(t.PossResend) == "Y" and _says_nothing_new(request, message):
        return
    login.reopen(request)
    context.hear(request, event)
    context.progress += not request.answered
    request.answered = True
    if len(request.acks) < _MOST_ACKS:
        request.acks.append(event)
    if message.get(t.MassOrderReportID) and (first := login.earlier_use(message, t.MassOrderReportID, request)):
        request.reused_ids.append((event, first))
    for fields in message.group(t.NoOrderEntries):
        request.acked += 1
        _on_ack_entry(context, login, request, event, fields)
    if message.get(t.MassOrderRequestStatus) == "3":
        refuse(context, login, request, event)


def _says_nothing_new(request: MassOrder, ack: Fields) -> bool:
    """A resent ack may have a new MassOrderReportID(2424)."""
    said = (t.MassOrderRequestStatus, t.LastFragment)
    alike = any(all(one.message.get(tag) == ack.get(tag) for tag in said) for one in request.acks)
    entries = (_entry_of(request, fields) for fields in ack.group(t.NoOrderEntries))
    return alike and all(entry and entry.ack for entry in entries)


def _request_of(context: Context, login: Login, event: Event) -> MassOrder | None:
    message = event.message
    request_id = message.get(t.MassOrderRequestID)
    if named := [
        one for one in login.named("order", request_id, route_of_answer(message)) if isinstance(one, MassOrder)
    ]:
        return next((request for request in reversed(named) if request.waiting), named[0])
    if request_id and not context.run:
        return None
    requests = [request for request in login.open if isinstance(request, MassOrder)]
    for fields in message.group(t.NoOrderEntries)[:1]:
        for request in sorted(requests, key=lambda request: not request.waiting):
            if _entry_of(request, fields):
                return request
    unanswered = [
        one
        for one in requests
        if not one.rejected and (not one.acks or one.acks[-1].message.get(t.LastFragment) == "N")
    ]
    if not context.run and (len(unanswered) != 1 or login.session.gap_at > unanswered[0].number):
        for request in unanswered:
            request.cut = "an acknowledgment does not say which of several requests it answers"
        return None
    return next((one for one in unanswered if one.ack_due), None) or next(iter(unanswered or requests[-1:]), None)


def _entry_of(request: MassOrder, fields: Fields) -> Entry | None:
    if fields.keys().isdisjoint((t.OrderEntryID, t.ClOrdID, t.OrderID)):
        # An entry that had no id cannot be answered by one.
        return next((one for one in request.entries if not one.ack and one.fields.keys().isdisjoint(ENTRY_IDS)), None)
    keys = [(tag, fields[tag]) for tag in (t.ClOrdID, t.OrderEntryID, t.OrderID, t.OrigClOrdID) if tag in fields]
    if t.ClOrdID in fields:
        keys.append((t.OrigClOrdID, fields[t.ClOrdID]))
    found = [entry for key in keys for entry in request.named.get(key, ())]
    if not found and t.OrderID in fields:
        # An entry may be answered by the OrderID alone, which for a new order we have not seen yet.
        nameless = fields.keys().isdisjoint((t.OrderEntryID, t.ClOrdID))
        found = [entry for entry in request.entries if entry.order and entry.order.order_id == fields[t.OrderID]]
        found = found or [entry for entry in request.entries if nameless and not entry.ack][:1]
    return next((entry for entry in found if not entry.ack), found[0] if found else None)


def _on_ack_entry(context: Context, login: Login, request: MassOrder, event: Event, fields: Fields) -> None:
    entry = _entry_of(request, fields)
    if entry is None or entry.ack:
        request.stray_acks.append((event.number, fields, entry is not None))
        return
    entry.ack, entry.acked_at = fields, event.number
    context.progress += 1
    exec_type, order = EXEC_TYPES.get(fields.get(t.ExecType, "")), entry.order
    refused = exec_type is Exec.REJECTED or fields.get(t.OrdStatus) == "8"
    if order and entry.action == "add" and not refused:
        holder = login.book.by_order_id.get(fields.get(t.OrderID, ""))
        if holder and holder is not order and holder.route == order.route and holder.placed >= login.session.day_at:
            entry.order_id_holder = "" if holder.foreign or holder.state is State.REJECTED else str(holder)
    if refused and _was_only_inferred(context, entry):
        _take_back(context, login, entry, event)
    elif order and entry.action == "replace" and _was_only_inferred(context, entry):
        # That report may have had another cause, and then it gave the old terms.
        order.take_terms(entry.fields)
        login.book.note_changed(order)
    if entry.result or (exec_type is Exec.PENDING and not refused):
        return
    if refused:
        instructions.mark_refused(context, login, entry, event)
        _hold_to_refusal(context, entry)
        return
    instructions.mark_applied(context, login, entry)
    if order:
        _apply_ack(context, login, entry, order, event)


def _apply_ack(context: Context, login: Login, entry: Entry, order: Order, event: Event) -> None:
    """An ack entry gives a status, and the fills behind it may follow as ExecutionReports."""
    assert entry.ack
    book, ack = login.book, entry.ack
    if entry.action == "replace":
        order.take_terms(entry.fields)
        order.amended = event.number
    if entry.action in ("add", "replace"):
        book.identify(order, ack)
        order.instrument.tradable = True
    before = State.WORKING if order.state is State.PENDING_NEW else order.state
    shown = state_shown(ack) or AFTER.get(entry.action, before)
    # What has happened to the order since may have overtaken the ack.
    if not (order.changed > entry.number and order.state is not State.PENDING_NEW and order.gone):
        book.take_ack(order, shown, ack, event.number)
        context.causes[order] = Cause(Ground.ENTRY, entry.parent)
    login.unreported.setdefault(order, []).append(entry)
    evidence.release_from_requests(context, login, order, event.number, entry)
