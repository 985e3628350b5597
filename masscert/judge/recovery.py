"""What the session layer means for the judge: logons, gaps, resends, rejects and lost links."""

from masscert.fix import tags as t
from masscert.fix.values import to_int
from masscert.judge import closing, mass, mass_order, rules, singles, status
from masscert.judge.book import Presumption, State
from masscert.judge.case import Case, Login, UsedIds
from masscert.judge.events import Event
from masscert.judge.malformed import how_malformed
from masscert.judge.tickets import Instruction, MassOrder, MassRequest, Probe, StatusRequest, Ticket


def on_logon(case: Case, login: Login, event: Event) -> None:
    """Called before the Logon's sequence number is looked at."""
    message = event.message
    restarts = message.get(t.ResetSeqNumFlag) == "Y" or message.get(t.MsgSeqNum) == "1"
    if restarts and not event.from_venue:
        if case.controlled:
            abandon(login)
        else:
            closing.close_all(case, login, logged_out=False)
        login.in_sight = True
    if restarts:
        (login.received if event.from_venue else login.sent).restart()
    if event.from_venue:
        return
    # Whether orders outlive a connection is the venue's choice.
    for order in login.book.orders():
        order.unsure = True
    # Ids need only be unique within a day, and a log does not show where the venue's day ends.
    day = message.get(t.SendingTime, "")[:8]
    if not case.controlled and (restarts or day != login.day):
        login.used_ids, login.exec_ids = UsedIds(), UsedIds()
        login.report_ids.clear()
    login.day = day


def abandon(login: Login) -> None:
    for ticket in login.tickets():
        ticket.cut = True
    login.doubts.clear()
    login.must_trade.clear()
    login.unnoticed_gap = login.resend_request = None
    for order in login.book.orders():
        order.unsure = True


def on_logout(case: Case, login: Login, event: Event) -> None:
    if not event.from_venue:
        return
    if not case.controlled:
        closing.close_all(case, login, logged_out=True)
        return
    if login.unnoticed_gap:
        login.unnoticed_gap.answered = True
    # A Logout is a legal answer to an invalid request.
    for ticket in login.requests:
        ticket.optional |= not ticket.answered


def on_sequence_reset(case: Case, login: Login, event: Event) -> None:
    first, after = to_int(event.message.get(t.MsgSeqNum)), to_int(event.message.get(t.NewSeqNo))
    if first is None or after is None:
        return
    stream = login.received if event.from_venue else login.sent
    stream.skip_to(after)
    # In a log, a gap fill may stand for application messages that the venue chose not to send again.
    if case.controlled or not event.from_venue:
        stream.fill(first if event.message.get(t.GapFillFlag) == "Y" else 0, after - 1)
        case.progress += 1
    for ticket in () if event.from_venue else login.tickets():
        if first <= (to_int(ticket.message.get(t.MsgSeqNum)) or 0) < after and not ticket.answered:
            ticket.optional = True


def on_resend_request(case: Case, login: Login, event: Event) -> None:
    if event.from_venue and login.unnoticed_gap:
        login.unnoticed_gap.answered = True
    elif not event.from_venue and case.controlled and case.profile.dialect.resend:
        login.resend_request = Ticket(event, case.scenario, "")


def on_own_gap(case: Case, login: Login, event: Event) -> None:
    """In a run we know that the numbers we skipped hold nothing."""
    login.sent.gaps.clear()
    if event.message.type != "A":
        login.unnoticed_gap = Ticket(event, case.scenario, event.message.get(t.ClOrdID, ""))


def on_resent(case: Case, login: Login, event: Event) -> Ticket | None:
    """A request seen before. If it was already carried out, it must now do nothing."""
    original = login.recent.get(("mass", event.message.get(t.ClOrdID, "")))
    if (
        event.message.type in ("q", "CA")
        and isinstance(original, MassRequest)
        and original.final
        and not original.waiting
    ):
        return mass.on_request(case, login, event, replay=True)
    return None


def on_reject(case: Case, login: Login, event: Event) -> None:
    """Reject(3) or BusinessMessageReject(j) from the venue."""
    ticket = _rejected(case, login, event)
    if ticket is None:
        return
    case.hear(ticket, event)
    if isinstance(ticket, Instruction):
        singles.refused(case, ticket, event)
    elif isinstance(ticket, MassRequest):
        mass.refuse(case, ticket, event)
    elif isinstance(ticket, MassOrder):
        mass_order.refuse(case, ticket, event)
    else:
        ticket.refusal, ticket.throttled, ticket.answered = event.message, case.is_throttle(event.message), True
        case.progress += 1
        if isinstance(ticket, Probe):
            unknown = event.message.get(t.BusinessRejectReason) == "1"
            status.close_probe(case, ticket, event, State.GONE if unknown else None)


def _rejected(case: Case, login: Login, event: Event) -> Ticket | None:
    get = event.message.get
    tickets = [ticket for ticket in login.tickets() if not (isinstance(ticket, Instruction) and ticket.parent)]
    if seq := to_int(get(t.RefSeqNum)):
        for ticket in sorted(tickets, key=lambda ticket: ticket.answered):
            sent = (
                [fragment.message for fragment in ticket.fragments]
                if isinstance(ticket, MassOrder)
                else [ticket.message]
            )
            if any(to_int(message.get(t.MsgSeqNum)) == seq for message in sent):
                return ticket
        return None
    msg_type = case.dictionary.standard_types.get(get(t.RefMsgType, ""), get(t.RefMsgType))
    tickets = [ticket for ticket in tickets if not ticket.answered and msg_type in (None, ticket.message.type)]
    reference = get(t.BusinessRejectRefID)
    named = (ticket for ticket in tickets if reference and reference in (ticket.id, ticket.message.get(t.ClOrdID)))
    return next(named, None) or (
        min(tickets, key=lambda ticket: ticket.number, default=None) if case.controlled or not reference else None
    )


def on_lost(case: Case, login: Login, reason: str, by_logout: bool) -> None:
    """The counterparty ended the link. That may be chance, so the request under way is only suspected."""
    requests = [request for other in case.logins.values() for request in other.requests]
    asked = [r for r in requests if not isinstance(r, StatusRequest)] or requests
    request = max(asked, key=lambda one: (not one.answered, one.number), default=None)
    if request is None or (request.answered and login.instructions):
        return
    how, kind = _invalidity(request)
    if by_logout and (how or login.unnoticed_gap):
        return
    rule = rules.LINK_KEPT if how else rules.LINK_SURVIVES
    text = "Time after time, the link went down with no Logout at a request that is invalid ({}): {}"
    values: tuple[str, ...] = (how, reason)
    if not how:
        text = "Time after time, the link went down at a valid {}: {}"
        values = (case.dictionary.message_name(request.message.type), reason)
    case.sheet.check(rule, False, request, text, *values, kind=kind, doubt=case.experiment.suspect)


def _invalidity(request: Ticket) -> tuple[str, str]:
    if request.message.problems:
        return how_malformed(request.message)
    how = ""
    if isinstance(request, MassRequest | StatusRequest) and request.selection.trouble:
        how = f"it {request.selection.trouble.value}"
    elif isinstance(request, MassRequest | MassOrder) and request.duplicate:
        how = "its id was used before"
    elif isinstance(request, MassOrder) and (request.wrong_total or not request.ended or not request.entries):
        how = "its fragments do not add up"
    elif isinstance(request, MassOrder):
        how = next((f"an entry {entry.flaw}" for entry in request.entries if entry.flaw), "")
    return how, how


def on_left(case: Case, login: Login, how: str, last: Event) -> None:
    """We ended the login on purpose, so the profile's claim says what must become of its orders."""
    if f"cancel_on_{how}" not in case.profile.supports.recovery or login.requests:
        return
    rule = rules.ON_LOGOUT if how == "logout" else rules.ON_DISCONNECT
    ticket = Ticket(last, case.scenario, "")
    for order in login.book.orders():
        if order.live and not order.foreign:
            case.change(order, State.GONE, last.number, None)
            order.presumed = Presumption(rule, ticket)
