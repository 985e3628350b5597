"""OrderStatusRequest(H), OrderMassStatusRequest(AF), and the status reports that answer them."""

from masscert.fix import tags as t
from masscert.fix.values import to_int
from masscert.judge import rules, strangers
from masscert.judge.book import STATE_OF, Order, State
from masscert.judge.case import Case, Login
from masscert.judge.events import Event
from masscert.judge.selection import Reach
from masscert.judge.sightings import sight
from masscert.judge.tickets import Probe, StatusRequest


def on_probe(case: Case, login: Login, event: Event) -> Probe | None:
    order = login.book.find(event.message.get(t.ClOrdID), order_id=event.message.get(t.OrderID))
    if order is None:
        return None
    probe = Probe(event, case.scenario, order)
    login.probes[order] = [*login.probes.get(order, [])[-8:], probe]
    return probe


def close_probe(case: Case, probe: Probe, event: Event, seen: State | None) -> None:
    login = case.logins[probe.login]
    login.probes[probe.order].remove(probe)
    if not login.probes[probe.order]:
        del login.probes[probe.order]
    probe.hear(event)
    probe.answered = True
    case.progress += 1
    if seen:
        probe.informative = True
        sight(case, probe.order, seen, probe, event)


def on_mass_status_request(case: Case, login: Login, event: Event) -> StatusRequest:
    selection = case.selection(event.message)
    request = StatusRequest(event, case.scenario, selection)
    request.optional = bool(event.message.problems or selection.trouble)
    if not selection.trouble:
        request.outstanding = {order: None for order in login.book.orders() if order.live and _covers(request, order)}
    reaches = {selection.order(order) for order in login.book.orders()}
    request.bystanders = (Reach.OUTSIDE in reaches, Reach.FILTERED in reaches)
    login.open(request, "status")
    case.sheet.requests += 1
    return request


def _covers(request: StatusRequest, order: Order) -> bool:
    return not order.unsure and not order.foreign and request.selection.order(order) is Reach.INSIDE


def is_replay(case: Case, login: Login, event: Event, fresh: bool) -> bool:
    """Whether this is an old ExecutionReport, sent again in answer to a mass status request."""
    request = next((r for r in login.requests if isinstance(r, StatusRequest) and not r.ended), None)
    if request is None or event.message.get(t.PossResend) == "Y":
        return False
    get = event.message.get
    order = login.book.find(get(t.OrigClOrdID), get(t.ClOrdID), order_id=get(t.OrderID))
    if order is not None and (order.pending or any(order in mass.outstanding for mass in login.masses)):
        return False
    if fresh and not ((case.untouched or "AF" in case.distrusted) and order and order.changed < request.number):
        return False
    if fresh and order and order.live and get(t.ExecType) not in ("0", "5"):
        return False
    if not case.dictionary.has("8", t.MassStatusReqID):
        return True
    case.distrust("AF", rules.STATUS_COMPLETE)
    request.optional = request.answered = True
    text = "The answer is old ExecutionReports, with no <584>"
    case.sheet.check(rules.STATUS_COMPLETE, False, request, text, at=event.number)
    return True


def on_status_report(case: Case, login: Login, event: Event) -> None:
    message = event.message
    get = message.get
    order = login.book.find(get(t.ClOrdID), get(t.OrigClOrdID), order_id=get(t.OrderID))
    seen = STATE_OF.get(get(t.OrdStatus, ""))
    if get(t.OrdStatus) == "8" and (get(t.OrdRejReason) not in (None, "5") or case.is_throttle(message)):
        seen = None
    request = login.recent.get(("status", get(t.MassStatusReqID, "")))
    if request is None and order is None and t.OrdStatusReqID in message:
        order = next((key for key, probes in login.probes.items() if probes[0].id == message[t.OrdStatusReqID]), None)
    case.subject = order
    if request is None and order in login.probes:
        assert order
        close_probe(case, login.probes[order][0], event, seen)
        return
    if request is None and not case.dictionary.has("8", t.MassStatusReqID):
        # In 4.3 a status report cannot name its request.
        requests = [
            r for r in login.requests if isinstance(r, StatusRequest) and order not in r.listed and not r.waited
        ]
        request = next((r for r in requests if order in r.outstanding), requests[-1] if requests else None)
    elif request is None and case.controlled:
        request = next((r for r in login.requests if isinstance(r, StatusRequest) and order in r.outstanding), None)
        if request:
            text = "<584> is {} in the status report of order {}"
            case.distrust("AF", rules.STATUS_COMPLETE)
            case.sheet.check(
                rules.STATUS_COMPLETE, False, request, text, get(t.MassStatusReqID), order, at=event.number
            )
    if isinstance(request, StatusRequest):
        if order is None and seen and seen is not State.GONE:
            order = strangers.meet(case, login, event, get(t.ClOrdID))
        _on_listing(case, request, order, seen, event)


def _on_listing(case: Case, request: StatusRequest, order: Order | None, seen: State | None, event: Event) -> None:
    message = event.message
    case.hear(request, event)
    request.answered = True
    # With no match, some venues send one report that stands for none.
    real = order is not None or message.get(t.OrdStatus) != "8"
    total, last = to_int(message.get(t.TotNumReports)), message.get(t.LastRptRequested)
    request.markers.append((event.number, total, last, real))
    request.ended = last == "Y" or not real or (total is not None and last is None and len(request.markers) >= total)
    if not real and (request.outstanding or case.is_throttle(message)) and len(request.markers) == 1:
        request.refusal, request.throttled = message, case.is_throttle(message)
    if order is None:
        return
    if order in request.listed:
        case.sheet.check(
            rules.STATUS_COMPLETE, False, request, "Order {} got two status reports", order, at=event.number
        )
    elif seen is not State.GONE and not order.foreign:
        inside = request.selection.order(order) in (Reach.INSIDE, Reach.MAYBE)
        text = "Order {} is outside the scope, and got a status report"
        case.sheet.check(rules.STATUS_COMPLETE, inside, request, text, order, at=event.number, also=order.refs)
    case.progress += order not in request.listed and len(request.listed) < 100_000
    request.listed[order] = seen
    request.outstanding.pop(order, None)
    if seen:
        sight(case, order, seen, request, event)


def conclude(case: Case, request: StatusRequest, event: Event) -> None:
    """A whole answer also speaks of the orders that it leaves out: they are gone.

    A live order left out counts as gone only if a request under way could have removed it.
    """
    login = case.logins[request.login]
    request.concluded = True
    if request.optional or request.throttled or request.cut or (request.refusal and not _means_no_match(request)):
        return
    if "AF" in case.distrusted:
        return
    busy = any(other.masses for other in (login, *case.rivals(login)))
    finished = [order for mass in login.masses for order in mass.effects if order.state is State.GONE]
    for order in dict.fromkeys([*login.book.orders(), *finished, *login.doubts]):
        if (
            order not in request.listed
            and request.selection.order(order) is Reach.INSIDE
            and (busy or order not in request.outstanding or order.pending)
        ):
            sight(case, order, State.GONE, request, event)
            request.outstanding.pop(order, None)


def _means_no_match(request: StatusRequest) -> bool:
    """Venues say "no orders" with a BusinessMessageReject or a rejected report, and never with a session Reject."""
    refusal = request.refusal
    return (
        refusal is not None and refusal.type != "3" and refusal.get(t.BusinessRejectReason) not in ("3", "4", "5", "6")
    )


def check_mass_status(case: Case, request: StatusRequest) -> None:
    sheet, login = case.sheet, case.logins[request.login]
    if request.optional or request.throttled:
        return
    missing = [
        order
        for order in request.outstanding
        if order.changed < request.number
        and order.changed > login.blind_at
        and not order.pending
        and order not in login.doubts
    ]
    if request.refusal is not None:
        scope = request.selection.scope
        if (
            missing
            and case.controlled
            and scope
            and scope.name in case.terms.claimed("AF")
            and not request.selection.unusual
        ):
            sheet.check(rules.ACCEPTED, False, request, "The request was refused: {}", request.why, at=request.refs[-1])
        elif not request.outstanding and _means_no_match(request):
            sheet.check(rules.STATUS_COMPLETE, True, request, "")
        return
    if not (request.waited or request.ended):
        sheet.skip("the log ends before the answer does", request.number)
        return
    text = "{} of the live orders in scope got no status report, such as {}"
    if missing:
        case.distrust("AF", rules.STATUS_COMPLETE)
    request.judged = bool(missing) or any(not order.foreign and state for order, state in request.listed.items())
    request.worked = request.judged and not missing
    first = missing[0] if missing else None
    sheet.check(
        rules.STATUS_COMPLETE,
        not missing,
        request,
        text,
        len(missing),
        first,
        also=first.refs if first else (),
        curable=True,
    )
    _check_markers(case, request)


def _check_markers(case: Case, request: StatusRequest) -> None:
    sheet, markers = case.sheet, request.markers
    counts = (len(markers), sum(real for *_, real in markers))
    required = case.answers.mass_status_end
    for place, (at, total, last, real) in enumerate(markers, 1):
        final = place == len(markers)
        if total is not None or (required == "total" and real):
            text = "<911> is {}, but {} reports came"
            sheet.check(rules.STATUS_MARKERS, total in counts, request, text, total, counts[1], at=at, curable=True)
        if last is not None or (required == "last_report" and final and real):
            text = "<912> is {} on report {} of {}"
            sheet.check(
                rules.STATUS_MARKERS,
                (last == "Y") == final,
                request,
                text,
                last,
                place,
                len(markers),
                at=at,
                curable=final,
            )
