"""Follows an OrderMassCancelRequest or an OrderMassActionRequest from the request to its reports."""

from masscert.fix import Flaw, Message
from masscert.fix import tags as t
from masscert.fix.message import UNREADABLE
from masscert.fix.values import to_int
from masscert.judge.events import Event
from masscert.judge.orders.book import are_two_firms
from masscert.judge.orders.life import State
from masscert.judge.orders.order import Order
from masscert.judge.outcomes import AFTER, Due, Fate, Ground, Invalid, ReportOutcome, Unjudged
from masscert.judge.requests import dues, evidence, instructions
from masscert.judge.requests.context import QUIET_SECONDS, Context, Count, Login
from masscert.judge.requests.records import Cause, Effect, MassRequest, Partition, Request
from masscert.judge.requests.selection import Selection
from masscert.judge.sessions.routes import route_of_answer
from masscert.profile.scopes import ACTION_CODES, KINDS

# The flaws for which the session layer prescribes a Reject. A venue may overlook the others.
MUST_REJECT = frozenset({Flaw.REQUIRED, Flaw.EMPTY, Flaw.REPEATED, Flaw.FORMAT, Flaw.CODE, Flaw.GROUP_COUNT})
_ACTIONS = {code: name for name, code in ACTION_CODES.items()}
_REQUESTS = {"r": "q", "BZ": "CA"}
_MOST_REPORTS, _MOST_NAMELESS = 100_000, 100


def on_request(context: Context, login: Login, event: Event) -> MassRequest:
    request = _request(context, event)
    message = event.message
    request.duplicate = not instructions.is_new_id(login, event, request.id)
    request.resent = instructions.is_resent(login, event, "mass", request.id, duplicate=request.duplicate)
    request.optional = request.resent or message.flawed(UNREADABLE)
    # In a log, what looks malformed may be the dialect of the two parties.
    malformed = context.run and message.flawed(MUST_REJECT)
    request.invalid = request.selection.invalid or (Invalid.MALFORMED if malformed else None)
    _begin(context, login, request)
    return request


def on_repeat(context: Context, login: Login, event: Event) -> MassRequest | None:
    """A request seen before. If it came with PossDupFlag(43) and was already carried out, it must now do nothing."""
    if event.message.get(t.PossDupFlag) != "Y":
        return on_request(context, login, event) if event.message.get(t.PossResend) == "Y" else None
    original = next(iter(login.named("mass", event.message.get(t.ClOrdID))), None)
    if not isinstance(original, MassRequest) or not original.final_at or original.waiting:
        return None
    request = _request(context, event)
    request.invalid, request.optional, request.resent = Invalid.REPEATED, True, True
    _begin(context, login, request)
    return request


def _request(context: Context, event: Event) -> MassRequest:
    return MassRequest(event, context.scenario, action_of(event.message), context.selection(event.message))


def action_of(message: Message) -> str:
    return _ACTIONS.get(message.get(t.MassActionType, "3"), "cancel")


def _begin(context: Context, login: Login, request: MassRequest) -> None:
    context.mass_request_seen, login.last_mass = True, request
    request.book_held_orders = bool(login.book.open)
    request.finished_before = {owner.name: owner.book.finished_count for owner in context.firm_of(login)}
    if not context.run:
        request.just_before = tuple(one for one in login.unsolicited if login.session.clock - one.time < QUIET_SECONDS)
    # The driver asks at once what a request is owed. Where no report is due, none may ever show the venue at work.
    if context.run or not context.answers.mass_report:
        dues.work_out(context, request, in_full=True)
    if not context.answers.mass_report:
        request.final_at = request.number
        request.optional |= not request.outstanding or request.duplicate
    login.begin(request, "mass")


def excuse(context: Context, request: MassRequest, order: Order, at: int) -> None:
    """An OrderCancelReject or the not-affected list accounts for the order."""
    if order in request.excused:
        return
    dues.work_out(context, request, in_full=True)
    context.progress += 1
    # A mass cancel may leave what is suspended, and one that is being cancelled or replaced cannot be reached.
    resting = order.state is (State.SUSPENDED if request.action == "release" else State.WORKING)
    busy = order in context.logins[order.login].pending or order.status in ("6", "7", "E")
    # Another request may have suspended it just before, with that report still to come.
    busy = busy or any(one.number < request.number for one in dues.awaiting(context, order))
    spared = request.due.get(order) is Due.MUST and order in request.outstanding and resting and not busy
    request.outstanding.pop(order, None)
    request.excused[order] = (Fate.SPARED if spared else Fate.EXCUSED, at)
    if spared:
        context.spared[order] = request


def refuse(context: Context, request: MassRequest, event: Event) -> None:
    context.refuse(request, event.message)
    request.final_at = event.number


def on_report(context: Context, login: Login, event: Event) -> None:
    message = event.message
    request = _request_of(context, login, message)
    if request is None:
        context.subject = subject = Request(event, context.scenario, "")
        _on_nameless_report(context, login, event, subject)
    else:
        subject = request
        login.reopen(request)
        take_report(context, login, request, event)
    ids = tuple(
        (tag, login.earlier_use(message, tag, subject))
        for tag in (t.MassActionReportID, t.OrderID)
        if request and not request.resent and message.get(tag, "NONE") not in ("NONE", "")
    )
    version = event.version or context.profile.fix
    context.outcomes.append(
        ReportOutcome(subject.about, "", context.terms, event, version, ids, rejects(context, message))
    )


def _request_of(context: Context, login: Login, report: Message) -> MassRequest | None:
    msg_type, cl_ord_id = _REQUESTS[report.type], report.get(t.ClOrdID)
    if cl_ord_id:
        named = login.named("mass", cl_ord_id, route_of_answer(report))
        requests = [one for one in named if isinstance(one, MassRequest)]
        return _among_namesakes(requests, report) if len(requests) > 1 else next(iter(requests), None)
    # It answers a request that had no id, or any if the dialect leaves the id out.
    omitted = context.terms.omits(report.type, t.ClOrdID)
    waiting = (one for one in login.masses if one.message.type == msg_type and not one.overdue)
    return next((one for one in waiting if not one.id or (omitted and not one.final_at)), None)


def _among_namesakes(requests: list[MassRequest], report: Message) -> MassRequest:
    """They are newest first."""
    if _continues(requests[1], requests[0], report):
        return requests[1]
    for earlier in reversed(requests[1:]) if t.PossDupFlag in report else ():
        # A fragment that was lost belongs with those that overtook it.
        if earlier.reports and sequence_of(report) < sequence_of(earlier.reports[-1].message):
            return earlier
    unanswered = (one for one in reversed(requests) if not (one.final_at or one.overdue or one.optional))
    return next((one for one in unanswered if one.message.type == _REQUESTS[report.type]), requests[0])


def _continues(first: MassRequest, second: MassRequest, report: Message) -> bool:
    """The Completed of the first request may come after a second with its id."""
    response, last = response_of(report), first.reports[-1].message if first.reports else report
    completes = (last.get(t.MassActionResponse), response) == ("1", "2") and not second.effects
    same_report = report.get(t.MassActionReportID, "") == last.get(t.MassActionReportID)
    return (second.rejected and response != "0") or (completes and (same_report or not second.reports))


def sequence_of(message: Message) -> int:
    return to_int(message.get(t.MsgSeqNum)) or 0


def response_of(report: Message) -> str | None:
    """MassCancelResponse(531) or MassActionResponse(1375)."""
    return report.get(KINDS[_REQUESTS[report.type]].response_tag)


def rejects(context: Context, report: Message) -> bool:
    return response_of(report) == "0" and "0" not in context.answers.accepted


def take_report(context: Context, login: Login, request: MassRequest, event: Event) -> None:
    message = event.message
    context.hear(request, event)
    context.progress += not request.answered
    request.answered = True
    request.first_answer = request.first_answer or event.time
    if len(request.reports) < _MOST_REPORTS:
        request.reports.append(event)
    if not (request.final_at or rejects(context, message)) or message.get(t.MassActionResponse) == "2":
        _allow_for_delay(request)
    _add_to_its_partition(context, request, event)
    if accepting := [partition for partition in request.partitions.values() if not partition.rejected_at]:
        _take_acceptance(context, login, request, event, accepting)
    else:
        refuse(context, request, event)


def _add_to_its_partition(context: Context, request: MassRequest, event: Event) -> None:
    message = event.message
    partition = request.partitions.setdefault(request.partition_of(message), Partition())
    if rejects(context, message):
        partition.rejected_at = event.number
        return
    partition.total = to_int(message.get(t.TotalAffectedOrders))
    if response_of(message) not in context.answers.in_progress:
        # After a resend the last fragment can arrive before the others.
        partition.final = message.get(t.LastFragment) != "N" or (partition.final and message.get(t.PossDupFlag) == "Y")


def _take_acceptance(
    context: Context, login: Login, request: MassRequest, event: Event, accepting: list[Partition]
) -> None:
    if request.refusal and request.refusal.type not in ("3", "j"):
        # That refused only an order that we do not know, or only for one partition.
        request.refusal, request.throttled = None, False
    totals = [partition.total for partition in accepting if partition.total is not None]
    request.total = sum(totals) if len(totals) == len(accepting) else None
    request.final_at = event.number if all(partition.final for partition in accepting) else 0
    names_orders = t.NoAffectedOrders in event.message.groups or t.NoNotAffectedOrders in event.message.groups
    dues.work_out(context, request, in_full=any(totals) or names_orders or not context.answers.execution_reports)
    for entry in event.message.group(t.NoNotAffectedOrders):
        ids = (entry.get(t.NotAffOrigClOrdID), entry.get(t.NotAffectedOrderID))
        if order := context.find(login, *ids, request.selection.route):
            excuse(context, request, order, event.number)
    if request.overdue:
        take_rejections(context, request)
    if request.final_at and not (context.answers.execution_reports or rejects(context, event.message)):
        _presume_effects(context, login, request, event)


def take_rejections(context: Context, request: MassRequest) -> None:
    """Once every partition has had its time: one that rejected the request has accounted for its own orders."""
    rejections = [partition.rejected_at for partition in request.partitions.values() if partition.rejected_at]
    if request.rejected or not rejections:
        return
    comparable = any(order.partition in request.partitions for order in request.due)
    for order in list(request.outstanding):
        if partition := request.partitions.get(order.partition):
            at = partition.rejected_at
        else:
            # Its partition has not answered. Or else we cannot tell its partition, which may be one that rejected.
            at = 0 if order.partition and comparable else rejections[0]
        if at:
            excuse(context, request, order, at)


def _allow_for_delay(request: MassRequest) -> None:
    """The venue was still at work, so an order that traded or ended meanwhile did not outlive the request."""
    for order in list(request.outstanding) if request.overdue else ():
        request.seen_alive.pop(order, None)
        if order.gone and order.reported is None:
            request.release(order)


def _presume_effects(context: Context, login: Login, request: MassRequest, event: Event) -> None:
    """With no ExecutionReports, the report is taken at its word until the book is asked."""
    after, cause = AFTER[request.action], Cause(Ground.OWED, request)
    for order, due in request.due.items():
        if order in request.outstanding:
            del request.outstanding[order]
            request.effects[order] = Effect(due, Fate.PRESUMED if due is Due.MUST else Fate.SHARED, event.number)
            evidence.presume(context, context.logins[order.login], order, after, event.number, cause)
            evidence.release_from_requests(context, context.logins[order.login], order, event.number, request)
        elif not (order.gone or order.state is after or order in request.excused or order in request.effects):
            request.effects[order] = Effect(due, Fate.SHARED, event.number)
            order.uncertain = True
    # An order that was sent behind the request may have been taken with no word.
    login.lose_sight_of(request.selection, placed_after=request.number)
    request.last_effect = event.time


def adopt_nameless_reports(context: Context, login: Login, request: MassRequest) -> None:
    """A report that does not name a request may be unsolicited. It is the answer if no other came."""
    if request.answered or request.optional or login.session.gap_at > request.number:
        return
    kind = KINDS[request.message.type]
    reports = [event for event in request.nameless if event.message.type == kind.report]
    scope = request.message.get(kind.scope_tag)
    for event in [event for event in reports if event.message.get(kind.scope_tag) == scope] or reports[-1:]:
        for other in login.masses:
            if event in other.nameless:
                other.nameless.remove(event)
        login.counts.pop(event.number, None)
        take_report(context, login, request, event)


def _on_nameless_report(context: Context, login: Login, event: Event, subject: Request) -> None:
    message = event.message
    unsolicited = t.ClOrdID not in message
    if not unsolicited:
        context.outcomes.append(Unjudged(subject.about, "the request is not in the log"))
    if unsolicited or context.run:
        _offer_as_an_answer(context, login, event)
    if response_of(message) == "0" or to_int(message.get(t.TotalAffectedOrders)) == 0:
        return
    after = AFTER[action_of(message)]
    selection = Selection(message, context.terms, exact=False)
    login.unsolicited += [event] * unsolicited
    listed = [
        login.book.find(listed_id(entry)[1], order_id=entry.get(t.AffectedOrderID), route=selection.route)
        for entry in message.group(t.NoAffectedOrders)
    ]
    if unsolicited and not listed and after is State.CANCELED and (total := to_int(message.get(t.TotalAffectedOrders))):
        login.counts[event.number] = Count(subject, total, login.book.orders())
    for order in listed if unsolicited else ():
        if order and order.live and order.state is not after and login.book.is_certain(order):
            evidence.presume(context, login, order, after, event.number, Cause(Ground.UNSOLICITED, subject))
            # If this happens each time that our request is sent, the report is that request's, whatever it says.
            ours = next(reversed(login.masses), None) if context.run else None
            if ours and order not in ours.due and order not in ours.effects:
                ours.effects[order] = Effect(dues.due_to_newcomer(context, ours, order), Fate.PERHAPS, event.number)
    # With no list, any order in its scope may have gone, with its ExecutionReport still to come or sent elsewhere.
    if not (context.run or (listed and unsolicited)):
        login.lose_sight_of(selection)


def _offer_as_an_answer(context: Context, login: Login, event: Event) -> None:
    """It may be the answer to any request that is under way, with the wrong ClOrdID(11) or with none."""
    route = route_of_answer(event.message)
    for request in login.watched:
        if isinstance(request, MassRequest) and not (request.overdue or are_two_firms(request.selection.route, route)):
            request.nameless += [event] * (len(request.nameless) < _MOST_NAMELESS)
            if not request.rejected:
                dues.work_out(context, request)


def listed_id(entry: dict[int, str]) -> tuple[int, str | None]:
    """The tag by which an entry of the affected list gives a ClOrdID, and its value."""
    tag = t.OrigClOrdID if t.OrigClOrdID in entry else t.AffectedOrigClOrdID
    return tag, entry.get(tag)


def named_by(login: Login, message: Message) -> MassRequest | None:
    """The request whose ClOrdID(11) a message about one order carries."""
    cl_ord_id = message.get(t.ClOrdID, "")
    if ("mass", cl_ord_id) not in login.recent or (cl_ord_id in login.book.by_id and t.OrigClOrdID not in message):
        return None
    requests = login.recent["mass", cl_ord_id]
    if len(requests) > 1 or requests[0].number < login.session.day_at:
        requests = login.named("mass", cl_ord_id, route_of_answer(message))
        # A request that was refused for its id did not cause the first one's late reports.
        requests = [one for one in requests if not one.rejected] or requests
    request = requests[0] if requests else None
    if not isinstance(request, MassRequest):
        return None
    if t.DeliverToCompID in message and are_two_firms(request.selection.route, route := route_of_answer(message)):
        # Another client of the hub may have used the id itself, within our sight or out of it.
        session = login.session
        unsure = not session.seen_from_start or session.gap_at or t.OrigClOrdID not in message
        if unsure or login.book.find(cl_ord_id, route=route):
            return None
    return request
