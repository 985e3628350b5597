"""Matches each MassOrderAck(DK) to its request and entries, and checks what it says."""

from masscert.fix import Fields
from masscert.fix import tags as t
from masscert.fix.values import to_decimal
from masscert.judge import rules
from masscert.judge.book import AFTER, STATE_OF, parties_of
from masscert.judge.case import Case, Login
from masscert.judge.events import Event
from masscert.judge.mass_order import MESSAGE_FIELDS, NAMES, refuse
from masscert.judge.tickets import Instruction, MassOrder
from masscert.profile.scopes import LEVEL_CODES


def on_ack(case: Case, login: Login, event: Event) -> None:
    message, sheet, at = event.message, case.sheet, event.number
    request = _request_of(case, login, event)
    if request is None:
        sheet.skip("the request is not in the log", at)
        return
    if request.waited and request not in login.requests and request.optional:
        return
    login.reopen(request)
    case.hear(request, event)
    case.progress += not request.answered
    request.answered = True
    if len(request.acks) < 100_000:
        request.acks.append(event)
    _check_echoes(case, request, event)
    if report_id := message.get(t.MassOrderReportID):
        first = login.report_ids.setdefault(hash((t.MassOrderReportID, report_id)), request.number)
        text = "<2424> {} was already used for the request in message {}"
        sheet.check(rules.ACK_ID, first == request.number, request, text, report_id, first, at=at)
    for fields in message.group(t.NoOrderEntries):
        request.acked += 1
        _on_ack_entry(case, login, request, event, fields)
    if message.get(t.MassOrderRequestStatus) == "3":
        refuse(case, request, event)
        _check_reason(case, request, event)


def _request_of(case: Case, login: Login, event: Event) -> MassOrder | None:
    message = event.message
    request_id = message.get(t.MassOrderRequestID)
    if isinstance(request := login.recent.get(("order", request_id or "")), MassOrder):
        twins = (r for r in login.requests if isinstance(r, MassOrder) and r.id == request_id and r.waiting)
        return next(twins, request)
    if request_id and not case.controlled:
        return None
    requests = [request for request in login.requests if isinstance(request, MassOrder)]
    for fields in message.group(t.NoOrderEntries)[:1]:
        for request in sorted(requests, key=lambda request: not request.waiting):
            if _entry_of(request, fields):
                return request
    unanswered = [
        r for r in requests if not r.rejected and (not r.acks or r.acks[-1].message.get(t.LastFragment) == "N")
    ]
    if not case.controlled and (len(unanswered) != 1 or login.blind_at > unanswered[0].number):
        for request in unanswered:
            request.cut = True
        return None
    return next((r for r in unanswered if r.ack_due), None) or next(iter(unanswered or requests[-1:]), None)


def _entry_of(request: MassOrder, fields: Fields) -> Instruction | None:
    keys = [(tag, fields[tag]) for tag in (t.ClOrdID, t.OrderEntryID, t.OrderID, t.OrigClOrdID) if tag in fields]
    if t.ClOrdID in fields:
        keys.append((t.OrigClOrdID, fields[t.ClOrdID]))
    found = [entry for key in keys for entry in request.named.get(key, ())]
    if not found and t.OrderID in fields:
        # An entry may be answered by the OrderID alone, which for a new order we have not seen yet.
        nameless = fields.keys().isdisjoint((t.OrderEntryID, t.ClOrdID))
        found = [entry for entry in request.entries if entry.order and entry.order.order_id == fields[t.OrderID]]
        found = found or [entry for entry in request.entries if nameless and not entry.acked][:1]
    return next((entry for entry in found if not entry.acked), found[0] if found else None)


def _on_ack_entry(case: Case, login: Login, request: MassOrder, event: Event, fields: Fields) -> None:
    sheet, at = case.sheet, event.number
    missing = next((tag for tag in (t.OrdStatus, t.ExecType) if tag not in fields), 0)
    nameless = fields.keys().isdisjoint((t.OrderEntryID, t.ClOrdID, t.OrderID))
    # An entry that had no id cannot be answered by one.
    excused = nameless and any(entry.fields.keys().isdisjoint(NAMES) for entry in request.entries)
    missing = missing or (t.OrderEntryID if nameless and not excused else 0)
    sheet.check(rules.ACK_FIELDS, not missing, request, "An ack entry has no <>", at=at, tag=missing)
    entry = (
        next((e for e in request.entries if not e.acked and e.fields.keys().isdisjoint(NAMES)), None)
        if nameless
        else _entry_of(request, fields)
    )
    if entry is None or entry.acked:
        if not nameless and login.blind_at < request.number and (case.controlled or not request.partly_seen):
            name = fields.get(t.ClOrdID) or fields.get(t.OrderEntryID) or fields.get(t.OrderID)
            text = (
                "The ack answers entry {} twice"
                if entry
                else "The ack answers entry {}, which the request did not have"
            )
            sheet.check(rules.ACK_TRUE, False, request, text, name, at=at, tag=t.NoOrderEntries)
        return
    entry.acked = at
    case.progress += 1
    exec_type, status = fields.get(t.ExecType), fields.get(t.OrdStatus, "")
    if exec_type in ("6", "A", "E") and status != "8":
        return
    said = "refused" if "8" in (exec_type, status) else "applied"
    text, values = (
        "The ack says that entry {} was {}, and an ExecutionReport that it was {}",
        (entry.name, said, entry.outcome),
    )
    sheet.check(
        rules.ACK_TRUE,
        entry.outcome in (None, said),
        request,
        text,
        *values,
        at=at,
        tag=t.ExecType,
        also=[entry.reported],
    )
    if said == "applied":
        _on_accepted_entry(case, login, request, entry, event, fields)
    elif entry.outcome is None:
        case.refuse(entry, event)


def _on_accepted_entry(
    case: Case, login: Login, request: MassOrder, entry: Instruction, event: Event, fields: Fields
) -> None:
    sheet, at, order = case.sheet, event.number, entry.order
    status = fields.get(t.OrdStatus, "")
    state = STATE_OF.get(status)
    if entry.action in AFTER and state and not entry.flaw:
        text = "<39> is {} in the ack of entry {}, which was to " + entry.action
        sheet.check(
            rules.ACK_TRUE, state is AFTER[entry.action] or status == "2", request, text, status, entry.name, at=at
        )
    for tag in (t.OrderEntryAction, t.Side, t.Symbol, t.Price, t.OrderQty):
        asked, said = entry.fields.get(tag), fields.get(tag)
        if asked and said and said != "[N/A]":
            same = to_decimal(asked) == to_decimal(said) if tag in (t.Price, t.OrderQty) else asked == said
            sheet.check(
                rules.ACK_TRUE,
                same,
                request,
                "<> is {} in the ack, but entry {} had {}",
                said,
                entry.name,
                asked,
                at=at,
                tag=tag,
            )
    if order and entry.action == "add" and order.order_id and t.OrderID in fields and order.changed == entry.reported:
        text = "<37> is {} in the ack, but the ExecutionReport of order {} said {}"
        sheet.check(
            rules.ACK_TRUE,
            fields[t.OrderID] == order.order_id,
            request,
            text,
            fields[t.OrderID],
            order,
            order.order_id,
            at=at,
        )
    if entry.outcome is None:
        case.apply(entry, state or AFTER.get(entry.action), at)
        if order:
            if entry.action in ("add", "replace"):
                login.book.identify(order, fields.get(t.OrderID))
            order.cum = max(order.cum, to_decimal(fields.get(t.CumQty)) or order.cum)
            login.unreported.setdefault(order, []).append(entry)


def _check_echoes(case: Case, request: MassOrder, event: Event) -> None:
    ack, asked = event.message, request.message
    for tag in (t.MassOrderRequestID, t.OrderResponseLevel, *MESSAGE_FIELDS):
        if ack.get(tag) and asked.get(tag):
            same = sorted(ack[tag].split(" ")) == sorted(asked[tag].split(" "))
            text = "<> is {}, but the request had {}"
            case.sheet.check(rules.ACK_REPEATS, same, request, text, ack[tag], asked[tag], at=event.number, tag=tag)
    # The venue may add parties of its own, but not change who holds a role.
    ours, theirs = parties_of(asked), parties_of(ack)
    for party, role in ours:
        if holders := [other for other, other_role in theirs if other_role == role]:
            text = "<448> is {} in role {}, but the request had {}"
            case.sheet.check(
                rules.ACK_REPEATS, party in holders, request, text, holders[0], role, party, at=event.number
            )


def _check_reason(case: Case, request: MassOrder, event: Event) -> None:
    reason = event.message.get(t.MassOrderRequestResult)
    if request.throttled or case.terms.omits("DK", t.MassOrderRequestResult):
        return
    claimed = [LEVEL_CODES[name] for name in case.profile.supports.response_levels]
    only_the_level = (
        case.controlled and request.level not in (None, *claimed) and all(entry.plain for entry in request.entries)
    )
    holds = reason == "1" if only_the_level and request.ended and not request.wrong_total else reason not in (None, "0")
    text = "<2426> is {} in the rejection" + (" of an unsupported level" if only_the_level else "")
    case.sheet.check(rules.ACK_REASON, holds, request, text, reason, at=event.number)
