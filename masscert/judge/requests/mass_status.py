"""OrderStatusRequest(H), OrderMassStatusRequest(AF), and the status reports that answer them."""

from masscert.fix import Message
from masscert.fix import tags as t
from masscert.fix.values import to_int
from masscert.judge.events import Event
from masscert.judge.orders.duration import Duration
from masscert.judge.orders.life import ENDED, LIVE, Exec, State, exec_of, state_shown
from masscert.judge.orders.order import Order
from masscert.judge.outcomes import OUTSIDE, Due, StatusOutcome, Witness
from masscert.judge.requests import dues, evidence, which_order
from masscert.judge.requests.context import Context, Login, Observation
from masscert.judge.requests.records import AnyMassRequest, MassStatusRequest, OrderStatusRequest
from masscert.judge.sessions.routes import route_of_answer, route_of_request

_MOST_LISTED = 100_000


def on_order_status_request(context: Context, login: Login, event: Event) -> OrderStatusRequest | None:
    message = event.message
    if t.OrdStatusReqID in message:
        login.session.request_ids.first_use(("H", message[t.OrdStatusReqID]))
    order = login.book.find(message.get(t.ClOrdID), order_id=message.get(t.OrderID), route=route_of_request(message))
    if order is None:
        return None
    probe = OrderStatusRequest(event, context.scenario, order)
    login.probes[order] = [*login.probes.get(order, [])[-8:], probe]
    return probe


def answer(context: Context, login: Login, probe: OrderStatusRequest, event: Event, shown: State | None) -> None:
    login.probes[probe.order].remove(probe)
    if not login.probes[probe.order]:
        del login.probes[probe.order]
    probe.hear(event)
    probe.answered = True
    context.progress += 1
    if shown:
        probe.informative = True
        report = event.message if event.message.type == "8" else None
        evidence.observe(context, login, probe.order, Observation(shown, Witness.STATUS, event.number, probe), report)


def on_request(context: Context, login: Login, event: Event) -> MassStatusRequest:
    request = MassStatusRequest(event, context.scenario, context.selection(event.message))
    request.invalid = request.selection.invalid
    request.resent = event.message.get(t.PossResend) == "Y"
    request.optional = bool(event.message.problems or request.invalid or request.resent)
    if context.run:
        work_out(login, request)
    login.begin(request, "status")
    return request


def work_out(login: Login, request: MassStatusRequest) -> MassStatusRequest:
    """Which orders it must list. As for a mass cancel, a log's request that is refused never needs this."""
    if request.owed is not None or request.rejected:
        return request
    selection = request.selection
    standing = (one for one in login.index.select(selection, in_full=False) if _was_live(one[0], request.number))
    owed = {
        order: reason or selection.order(order) for order, reason in sorted(standing, key=lambda one: one[0].placed)
    }
    request.bystanders = OUTSIDE.intersection(owed.values())
    in_scope = [order for order, due in owed.items() if due is Due.MUST and not request.optional]
    request.outstanding = {order: None for order in in_scope if not login.book.may_have_ended(order, request.number)}
    request.brief = [order for order in in_scope if order.duration is Duration.BRIEF]
    request.owed = len(request.outstanding)
    in_doubt = (order for order, due in owed.items() if due is Due.UNKNOWN)
    request.undeclared = next(filter(None, map(selection.why_in_doubt, in_doubt)), "")
    return request


def _was_live(order: Order, number: int) -> bool:
    return order.placed < number and order.state_at(number) in LIVE


def on_status_report(context: Context, login: Login, event: Event) -> None:
    message = event.message
    get = message.get
    if get(t.MultiLegReportingType) == "2":
        _on_leg_listed(login, event)
        return
    order, shown = context.find_reported(login, message), state_shown(message)
    if shown is State.REJECTED and (get(t.OrdRejReason) not in (None, "5") or context.is_throttle(message)):
        shown = None
    requests = login.named("status", get(t.MassStatusReqID), route_of_answer(message))
    listings = [work_out(login, one) for one in requests if isinstance(one, MassStatusRequest)]
    # A request that was sent again has its first answer first.
    owing = (one for one in reversed(listings) if order in one.outstanding)
    request = next((one for one in owing if not (one.ended or one.overdue)), None) or _next_to_list(requests, order)
    if request is None and order is None and t.OrdStatusReqID in message:
        order = next((key for key, probes in login.probes.items() if probes[0].id == get(t.OrdStatusReqID)), None)
    context.subject = order
    if request is None and order in login.probes and order:
        probes = login.probes[order]
        context.outcomes.append(_echo_outcome(context, login, probes, event))
        answer(
            context, login, next((one for one in probes if one.id == get(t.OrdStatusReqID)), probes[0]), event, shown
        )
        return
    request = request or _unnamed_request(context, login, order, event)
    if isinstance(request, MassStatusRequest):
        if order is None and shown and shown not in ENDED:
            order = which_order.identify_or_adopt(context, login, event, get(t.ClOrdID))
        _on_listed(context, login, request, order, shown, event)


def _echo_outcome(context: Context, login: Login, probes: list[OrderStatusRequest], event: Event) -> StatusOutcome:
    session, stated = login.session, event.message.get(t.OrdStatusReqID)
    # A late or a second answer has the id of a request that is no longer open.
    another = ("H", stated) in session.request_ids if stated else bool(login.mass_statuses)
    unseen = session.any_gap_at > session.day_at or probes[0].number < session.break_at
    asked = tuple(probe.id for probe in probes)
    return StatusOutcome(probes[0].about, "", context.terms, event, asked, another or unseen)


def _next_to_list(requests: list[AnyMassRequest], order: Order | None) -> AnyMassRequest | None:
    """The newest request, unless it only repeats one whose answer is still under way."""
    first = next((one for one in requests if not one.resent), None)
    if isinstance(first, MassStatusRequest) and not (first.ended or first.overdue or first.rejected):
        return requests[0] if order in first.listed else first
    return requests[0] if requests else None


def _on_leg_listed(login: Login, event: Event) -> None:
    """A report on a leg says nothing of the order, but the venue may count it, and end its answer with it."""
    message = event.message
    request = next(iter(login.named("status", message.get(t.MassStatusReqID), route_of_answer(message))), None)
    marked = t.TotNumReports in message or t.LastRptRequested in message
    if marked and isinstance(request, MassStatusRequest) and not request.ended:
        request.hear(event)
        _note_markers(request, event, real=False)


def _note_markers(request: MassStatusRequest, event: Event, *, real: bool) -> None:
    message = event.message
    total, last = to_int(message.get(t.TotNumReports)), message.get(t.LastRptRequested)
    if len(request.markers) < _MOST_LISTED:
        request.markers.append((to_int(message.get(t.MsgSeqNum)) or 0, (event.number, total, last, real)))
    first = request.count_report
    total, count = to_int(first[t.TotNumReports]) if first else total, len(request.markers) - bool(first)
    request.ended |= last == "Y" or (total is not None and last is None and count >= total)


def _unnamed_request(context: Context, login: Login, order: Order | None, event: Event) -> MassStatusRequest | None:
    requests = [work_out(login, one) for one in login.mass_statuses if order not in one.listed and not one.overdue]
    owing = next((request for request in requests if order in request.outstanding), None)
    if not context.dictionary.has("8", t.MassStatusReqID):
        # In 4.3 a status report cannot name its request.
        return owing or (requests[-1] if requests else None)
    if owing and context.run and t.OrdStatusReqID not in event.message:
        owing.nameless = owing.nameless or (event.number, False)
        return owing
    return None


def _on_listed(
    context: Context, login: Login, request: MassStatusRequest, order: Order | None, shown: State | None, event: Event
) -> None:
    message = event.message
    if order in request.listed and message.get(t.PossResend) == "Y":
        return
    login.reopen(request)
    context.hear(request, event)
    request.answered = True
    # With no match, some venues send one report that stands for none.
    real = order is not None or message.get(t.OrdStatus) != "8"
    context.progress += order not in request.listed and len(request.markers) < _MOST_LISTED
    if order is None and not request.markers and _only_counts(message):
        request.count_report = message
        _note_markers(request, event, real=False)
        return
    _note_markers(request, event, real=real)
    request.ended |= not real
    # A total of none is an answer, though it may be a wrong one.
    declined = request.outstanding and message.get(t.TotNumReports) != "0"
    if not real and (declined or context.is_throttle(message)) and len(request.markers) == 1:
        context.refuse(request, message)
    if order is None:
        return
    if order in request.listed:
        request.repeated[order] = event.number
    elif shown not in ENDED and not order.foreign and request.selection.order(order) in OUTSIDE:
        request.strays[order] = event.number
    request.listed[order] = shown
    request.outstanding.pop(order, None)
    if shown:
        seen = Observation(shown, Witness.MASS_STATUS, event.number, request)
        evidence.observe(context, context.logins[order.login], order, seen, message)


def _only_counts(report: Message) -> bool:
    """Whether it gives only the number of reports to follow. One that says there are none may count itself."""
    total, status, last = to_int(report.get(t.TotNumReports)), report.get(t.OrdStatus), report.get(t.LastRptRequested)
    return total is not None and last != "Y" and (status is None or (status == "8" and (total > 1 or last == "N")))


def is_replay(context: Context, login: Login, event: Event, fresh: bool) -> bool:
    """Whether this is an old ExecutionReport, sent again in answer to a mass status request."""
    message = event.message
    request = next((one for one in reversed(login.mass_statuses) if not (one.ended or one.overdue)), None)
    if request is None or request.markers or message.get(t.PossDupFlag) == "Y":
        return False
    order = login.book.find_reported(message)
    if order and (order in login.pending or dues.awaiting(context, order)):
        return False
    if fresh:
        # Under a new ExecID it shows only by telling us nothing new, when there is nothing else that it could answer.
        suspect = context.run and (not context.mass_request_seen or Witness.MASS_STATUS in context.distrusted)
        stale = order is not None and (order.gone or exec_of(message) in (Exec.NEW, Exec.REPLACED))
        if not (suspect and stale):
            return False
    request.answered, request.nameless = True, request.nameless or (event.number, True)
    return True


def take_omissions(context: Context, login: Login, request: MassStatusRequest, at: int) -> None:
    """A whole answer also speaks of the orders that it leaves out: they are gone.

    A live order left out counts as gone only if a request under way could have removed it.
    """
    request.concluded = True
    unusable = request.optional or request.throttled or request.cut or request.nameless
    if unusable or Witness.MASS_STATUS in context.distrusted or (request.rejected and not _means_no_match(request)):
        return
    masses = [mass for other in (login, *context.neighbours(login)) for mass in other.masses]
    finished = [order for mass in masses for order in mass.effects if order.gone and order.login == login.name]
    for order in dict.fromkeys([*login.book.orders(), *finished, *login.disagreements]):
        explained = masses or order not in request.outstanding or order in login.pending
        if order not in request.listed and request.selection.order(order) is Due.MUST and explained:
            evidence.observe(context, login, order, Observation(State.REJECTED, Witness.MASS_STATUS, at, request))
            request.outstanding.pop(order, None)


def _means_no_match(request: MassStatusRequest) -> bool:
    """Venues say "no orders" with a BusinessMessageReject or a rejected report, and never with a session Reject."""
    refusal = request.refusal
    return (
        refusal is not None and refusal.type != "3" and refusal.get(t.BusinessRejectReason) not in ("3", "4", "5", "6")
    )


def on_repeat(context: Context, login: Login, event: Event) -> MassStatusRequest | None:
    """One that comes again with PossResend(97) may be answered again."""
    return on_request(context, login, event) if event.message.get(t.PossDupFlag) != "Y" else None
