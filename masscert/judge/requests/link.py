"""What the session layer means for requests: logons, gaps, rejects and lost links."""

from collections.abc import Iterable

from masscert.fix import Message
from masscert.fix import tags as t
from masscert.fix.values import to_int
from masscert.judge.events import Event
from masscert.judge.orders.book import are_two_firms
from masscert.judge.orders.duration import Duration
from masscert.judge.orders.life import State
from masscert.judge.outcomes import Due, Ground, LinkOutcome
from masscert.judge.requests import closing, evidence, mass, mass_order, mass_status, refusals
from masscert.judge.requests.context import Context, Login
from masscert.judge.requests.endings import CONNECTION_ENDS
from masscert.judge.requests.records import (
    AnyMassRequest,
    Cause,
    Entry,
    Instruction,
    MassOrder,
    MassRequest,
    MassStatusRequest,
    OrderStatusRequest,
    Request,
)
from masscert.judge.requests.summary import invalidity
from masscert.judge.sessions.routes import route_of_answer, route_of_request
from masscert.judge.sessions.session import SHORTEST_NIGHT, is_restart

_LINK_FAILED = "the connection failed before the answer was whole"


def before_logon(context: Context, login: Login, event: Event) -> None:
    """With the sequence numbers reset, what was still due will never come."""
    for order in login.book.orders() if event.from_venue and context.profile.dialect.reach == "logon" else ():
        order.logon_at = event.number
    if context.run and event.from_venue and (ours := login.last_event) and not ours.from_venue:
        # Our NextExpectedMsgSeqNum(789) asks for a resend, if the venue's Logon is beyond it.
        wanted = to_int(ours.message.get(t.NextExpectedMsgSeqNum))
        if context.side == "venue" and wanted and wanted < (to_int(event.message.get(t.MsgSeqNum)) or 0):
            on_resend_request(context, login, ours)
    # The venue's Logon stands for the client's, if the log lacks that.
    if not is_restart(event) or (event.from_venue and (context.run or login.session.received.logon_due)):
        return
    if context.run:
        abandon(login)
    else:
        for selection in {request.selection for request in login.masses if not (request.due_at or request.rejected)}:
            login.lose_sight_of(selection)
        closing.close_all(context, login, lambda number, heard: CONNECTION_ENDS)


def on_gap(context: Context, login: Login, silence: float) -> Login:
    """A gap that is long enough may hide a night, after which any id may stand for something else."""
    if context.run or silence < SHORTEST_NIGHT:
        return login
    login.disagreements.clear()
    for request in login.open:
        request.cut = request.cut or closing.GAP
    closing.close_all(context, login, lambda number, heard: closing.GAP)
    login.session.begin_day(login.session.gap_at)
    return context.forget_all(login)


def abandon(login: Login) -> None:
    for request in login.requests():
        request.cut = _LINK_FAILED
    login.disagreements.clear()
    login.crosses.clear()
    login.own_gap = login.resend_request = None
    for order in login.book.orders():
        order.uncertain = True


def on_logout(context: Context, login: Login, event: Event) -> None:
    login.session.logout_at = event.number
    if not event.from_venue:
        return
    if login.own_gap:
        login.own_gap.answered = True
    for request in login.open:
        # A Logout is a legal answer to an invalid request, if it comes in time. It also ends an answer that adds up.
        request.optional |= not (request.answered or request.overdue)
        request.logged_out = True


def on_trading_session_status(context: Context, login: Login, event: Event) -> None:
    """At the close, day orders may lapse with no message, even those that a request on its way was to affect."""
    if event.message.get(t.TradSesStatus) != "3" or context.run:
        return
    login.book.closed_at = event.number
    for request in [request for request in login.masses if not request.answered]:
        for order in [order for order in request.outstanding if login.book.may_have_ended(order)]:
            request.due[order] = Due.IF_LIVE if request.action == "cancel" else Due.MAY


def on_sequence_reset(context: Context, login: Login, event: Event) -> None:
    first, after = to_int(event.message.get(t.MsgSeqNum)), to_int(event.message.get(t.NewSeqNo))
    context.progress += 1
    for request in login.requests() if first and after and not event.from_venue else ():
        # A request that we gap filled may never have arrived.
        if first and after and first <= (to_int(request.message.get(t.MsgSeqNum)) or 0) < after:
            request.optional |= not request.answered


def on_resend_request(context: Context, login: Login, event: Event) -> None:
    if event.from_venue and login.own_gap:
        login.own_gap.answered = True
    elif not event.from_venue and context.run and context.profile.dialect.resend:
        login.resend_request = Request(event, context.scenario, "")


def on_own_gap(context: Context, login: Login, event: Event) -> None:
    login.session.forget_own_gap()
    if event.message.type != "A":
        login.own_gap = Request(event, context.scenario, event.message.get(t.ClOrdID, ""))


def on_reject(context: Context, login: Login, event: Event) -> None:
    """Reject(3) or BusinessMessageReject(j) from the venue."""
    request = _rejected(context, login, event.message)
    if request is None:
        return
    context.hear(request, event)
    if isinstance(request, Instruction):
        refusals.on_instruction_rejected(context, login, request, event)
    elif isinstance(request, MassRequest):
        mass.refuse(context, request, event)
    elif isinstance(request, MassOrder):
        mass_order.refuse(context, login, request, event)
    else:
        context.refuse(request, event.message)
        if isinstance(request, OrderStatusRequest):
            unknown = event.message.get(t.BusinessRejectReason) == "1"
            mass_status.answer(context, login, request, event, State.REJECTED if unknown else None)


def _rejected(context: Context, login: Login, reject: Message) -> Request | None:
    requests = (request for request in login.newest_first() if not isinstance(request, Entry))
    if seq := to_int(reject.get(t.RefSeqNum)):
        # The numbers may have been reset, and then two requests have this one.
        numbered = (request for request in requests if seq in map(mass.sequence_of, request.messages))
        newest = next(numbered, None)
        return next((one for one in numbered if not one.answered), newest) if newest and newest.answered else newest
    return _oldest_named(context, (one for one in requests if _may_draw(context, one, reject)), reject)


def _oldest_named(context: Context, requests: Iterable[Request], reject: Message) -> Request | None:
    """The requests are newest first. Of several with one id, the first to be sent is the first to be answered."""
    reference, oldest, named = reject.get(t.BusinessRejectRefID), None, None
    for oldest in requests:
        if reference and reference in (oldest.id, oldest.message.get(t.ClOrdID)):
            named = oldest
            # Only a request whose id was not new can have an older namesake.
            if isinstance(named, AnyMassRequest) and not (named.duplicate or named.resent):
                break
    return named or (oldest if context.run or not reference else None)


def _may_draw(context: Context, request: Request, reject: Message) -> bool:
    msg_type = context.dictionary.standard_types.get(reject.get(t.RefMsgType, ""), reject.get(t.RefMsgType))
    if request.answered or msg_type not in (None, request.message.type):
        return False
    return not are_two_firms(route_of_request(request.message), route_of_answer(reject))


def on_lost(context: Context, login: Login, reason: str = "", how: str = "", trait: str = "") -> None:
    """The counterparty ended the link. The request under way may have cost it."""
    requests = [request for other in context.logins.values() for request in other.open]
    asked = [request for request in requests if not isinstance(request, MassStatusRequest)] or requests
    request = max(asked, key=lambda one: (not one.answered, one.number), default=None)
    if request is None or (request.answered and login.instructions):
        return
    invalid = invalidity(request)
    # After a garbled message or a gap, our TestRequest may itself have been gap filled, so silence says nothing.
    if not (how in ("logout", "silence") and (invalid[0] or login.own_gap)):
        name = context.dictionary.message_name(request.message.type)
        context.outcomes.append(LinkOutcome(request.about, "", "venue", reason, invalid, name, trait=trait))


def on_left(context: Context, login: Login, how: str) -> None:
    """We ended the login on purpose, so the profile's claim says what must become of its orders."""
    last, claims = login.last_event, context.profile.supports.recovery
    if last is None or login.open:
        return
    cause = Cause(Ground.LOGOUT if how == "logout" else Ground.DISCONNECT, Request(last, context.scenario, ""))
    login.outliving.clear()
    for order in login.book.finished_since(context.scenario_at, 0.0) if f"cancel_on_{how}" in claims else ():
        # A drop copy may have told of it already.
        context.causes.setdefault(order, cause)
    for order in [order for order in login.book.orders() if order.live and not order.foreign]:
        spared = context.terms.may_outlive(how, order.kinds, lasts_days=order.duration is Duration.DAYS)
        if f"cancel_on_{how}" in claims and not spared:
            evidence.presume(context, login, order, State.CANCELED, last.number, cause)
        elif "relogon" in claims:
            login.outliving.add(order)
