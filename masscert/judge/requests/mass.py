"""Follows an OrderMassCancelRequest or an OrderMassActionRequest from the request to its reports."""

from masscert.fix import Flaw, Message
from masscert.fix import tags as t
from masscert.fix.message import UNREADABLE
from masscert.fix.values import to_decimal, to_int
from masscert.judge.events import Event
from masscert.judge.orders.book import are_two_firms
from masscert.judge.orders.life import State
from masscert.judge.orders.order import Order
from masscert.judge.outcomes import AFTER, OUTSIDE, OWED, Due, Fate, Ground, Invalid, ReportOutcome, Unjudged
from masscert.judge.requests import evidence, instructions
from masscert.judge.requests.context import QUIET_SECONDS, Context, Count, Login
from masscert.judge.requests.records import Cause, Effect, MassRequest, Request
from masscert.judge.requests.selection import Selection
from masscert.judge.sessions.routes import route_of_answer
from masscert.profile.model import RISK_DESK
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
    request.optional = request.resent or (bool(message.problems) and message.flawed(UNREADABLE))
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
    if login.unsolicited and not context.run:
        request.just_before = tuple(one for one in login.unsolicited if login.session.clock - one.time < QUIET_SECONDS)
    if request.invalid is None:
        request.bystanders = frozenset(Due.OTHER_FIRM for rival in context.rivals(login) if rival.book.open)
        for owner in (login, *context.of_same_firm(login)):
            _note_what_is_due(context, owner, request)
    elif request.invalid is Invalid.MALFORMED:
        orders = (order for owner in (login, *context.of_same_firm(login)) for order in owner.book.orders())
        movable = (order for order in orders if order.state is not AFTER[request.action])
        request.meant = {one for one in movable if due_to(context, request.selection, login.name, one) is Due.MUST}
    if not context.answers.mass_report:
        request.final_at = request.number
        request.optional |= not request.outstanding or request.duplicate
    login.begin(request, "mass")


def _note_what_is_due(context: Context, login: Login, request: MassRequest) -> None:
    selection, book, covering = request.selection, login.book, context.covering
    bystanders, own = set[Due](), login.name == request.login
    vague = request.resent or request.message.get(t.MassActionType, "3") not in _ACTIONS
    in_turn = own and not vague and "in_order" in context.profile.supports.recovery
    alone = (request,)
    for instrument, orders in book.open.items():
        in_instrument = selection.instrument(instrument)
        if in_instrument is Due.OUT_OF_SCOPE:
            bystanders.add(in_instrument)
            continue
        for order in orders:
            due = selection.order(order, in_instrument) if own else due_to(context, selection, request.login, order)
            moves = selection.price is not None and (_may_move(login, order) or not book.is_certain(order))
            if moves or (selection.owners.values and _may_change_hands(context, login, order)):
                # Its price or its owner may have changed by the time that the request arrives.
                due = Due.MAY if due is Due.MUST or due is Due.FILTERED else due
            if due in OUTSIDE:
                bystanders.add(due)
                continue
            if due is Due.MUST:
                due = Due.MAY if vague else _due_in_scope(context, login, request, order)
                if in_turn and order.state is State.PENDING_NEW and not (order.bulk or context.is_spared(order)):
                    request.ahead.add(order)
            request.due[order] = due
            if order in login.pending and order.state is not State.PENDING_NEW:
                request.raced.add(order)
            covering[order] = (*covering[order], request) if order in covering else alone
            if due in OWED:
                request.outstanding[order] = None
                # A reset leaves no gap to show that a replace is missing.
                unbroken = context.run or order.changed > login.session.reset_at
                if unbroken and book.was_followed(order) and order not in login.pending:
                    request.ids_then[order] = (order.cl_ord_id, order.order_id, *order.standing_ids)
    request.bystanders |= bystanders


def _may_move(login: Login, order: Order) -> bool:
    """Whether something under way may give the order another price, or end it."""
    return any(
        one.action != "replace" or to_decimal(one.fields.get(t.Price)) != order.price
        for one in login.pending.get(order, ())
    )


def _may_change_hands(context: Context, login: Login, order: Order) -> bool:
    """Whether a replace that is under way, or that the log lacks, may give the order another value of a filter."""
    replaces = (one for one in login.pending.get(order, ()) if one.action == "replace" and one.parent is None)
    moving = any(context.terms.values_of(one.fields) != order.values for one in replaces)
    return not context.run and (moving or order.changed < login.session.gap_at)


def _due_in_scope(context: Context, login: Login, request: MassRequest, order: Order) -> Due:
    if order.kinds and context.is_spared(order):
        return Due.MAY
    # An order that we did not see placed may be another login's. One that came by telephone is the firm's.
    unseen = order.foreign and not (order.acknowledged and not order.cl_ord_id)
    if unseen and order.cl_ord_id and not context.run:
        live = order.order_id and login.book.is_current(order) and not login.book.may_have_lapsed(order)
        return Due.IF_OWN if live and request.action == "cancel" else Due.UNKNOWN
    if order.bulk and request.action == "cancel" and _placed_in_silence(login, order) and not context.run:
        return Due.IF_LIVE
    if order.state is State.PENDING_NEW or unseen or order in login.disagreements:
        return Due.MAY
    if request.action == "cancel":
        # An entry that draws no answer may have cancelled it.
        unanswered = order in login.pending and any(one.optional for one in login.pending[order])
        return Due.IF_LIVE if unanswered or login.book.may_have_ended(order) else Due.MUST
    # Anything that is still under way, other than a replace, may move the order first.
    contested = any(one.action != "replace" for one in login.pending.get(order, ()))
    contested = contested or any(one.waiting for one in context.covering.get(order, ()))
    idle = order.state is AFTER[request.action]
    return Due.MAY if contested or idle or order.status in ("6", "E") or login.book.may_have_ended(order) else Due.MUST


def _placed_in_silence(login: Login, order: Order) -> bool:
    """At the minimum response level, an entry that the venue has dealt with may have drawn no message of its own."""
    dealt_with = (
        one.optional and one.parent and (one.parent.overdue or (one.parent.acks and one.parent.ended))
        for one in login.pending.get(order, ())
    )
    return order.state is State.PENDING_NEW and all(dealt_with)


def due_to(context: Context, selection: Selection, asker: str, order: Order) -> Due:
    """What a request from the login `asker` owes an order, by its terms and by whose it is."""
    if context.are_rivals(asker, order.login):
        return Due.UNKNOWN if selection.may_cross_firms and selection.party(order) is not False else Due.OTHER_FIRM
    due, reach = selection.order(order), context.profile.dialect.reach
    if (
        due in OUTSIDE
        or reach == "firm"
        or asker == RISK_DESK
        or context.login(order.login) not in context.of_same_firm(context.login(asker))
    ):
        return due
    if reach != "account":
        return Due.UNKNOWN if selection.targets else Due.OTHER_LOGIN
    account = context.terms.account_of(asker)
    return Due.UNKNOWN if None in (account, order.account) else due if account == order.account else Due.OTHER_LOGIN


def due_to_newcomer(context: Context, request: MassRequest, order: Order) -> Due:
    """What a request owes an order that it did not cover when it was sent."""
    selection = request.selection
    due = due_to(context, selection, request.login, order)
    by_terms = selection.price is not None or (bool(selection.owners.values) and not context.run)
    moved = by_terms and order.amended > request.number
    return Due.MAY if due is Due.MUST or (due is Due.FILTERED and moved) else due


def excuse(context: Context, request: MassRequest, order: Order, at: int) -> None:
    """An OrderCancelReject or the not-affected list accounts for the order."""
    if order in request.excused:
        return
    context.progress += 1
    # A mass cancel may leave what is suspended, and one that is being cancelled or replaced cannot be reached.
    resting = order.state is (State.SUSPENDED if request.action == "release" else State.WORKING)
    busy = order in context.logins[order.login].pending or order.status in ("6", "7", "E")
    # Another request may have suspended it just before, with that report still to come.
    busy = busy or any(
        one.number < request.number and order in one.outstanding for one in context.covering.get(order, ())
    )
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
        (tag, _earlier_use(login, (tag, message[tag], message.get(t.OnBehalfOfCompID)), subject))
        for tag in (t.MassActionReportID, t.OrderID)
        if request and not request.resent and message.get(tag, "NONE") not in ("NONE", "")
    )
    version = event.version or context.profile.fix
    rejects = message.get(KINDS[_REQUESTS[message.type]].response_tag) == "0" and "0" not in context.answers.accepted
    context.outcomes.append(ReportOutcome(subject.about, "", context.terms, event, version, ids, rejects))


def _earlier_use(login: Login, key: object, request: Request) -> int:
    first = login.session.report_ids.setdefault(hash(key), request.number)
    return 0 if first == request.number else first


def _request_of(context: Context, login: Login, report: Message) -> MassRequest | None:
    msg_type, cl_ord_id = _REQUESTS[report.type], report.get(t.ClOrdID)
    if not cl_ord_id:
        # It answers a request that had no id, or any if the dialect leaves the id out.
        omitted = context.terms.omits(report.type, t.ClOrdID)
        waiting = (one for one in login.masses if one.message.type == msg_type and not one.overdue)
        return next((one for one in waiting if not one.id or (omitted and not one.final_at)), None)
    requests = [one for one in login.named("mass", cl_ord_id, route_of_answer(report)) if isinstance(one, MassRequest)]
    if len(requests) < 2:
        return requests[0] if requests else None
    response = report.get(KINDS[msg_type].response_tag)
    for earlier in requests[1:2]:
        # The Completed of the first request may come after a second with its id.
        last = earlier.reports[-1].message if earlier.reports else report
        completes = (last.get(t.MassActionResponse), response) == ("1", "2") and not requests[0].effects
        same_report = report.get(t.MassActionReportID, "") == last.get(t.MassActionReportID)
        if (requests[0].rejected and response != "0") or (completes and (same_report or not requests[0].reports)):
            return earlier
    for earlier in reversed(requests[1:]) if t.PossDupFlag in report else ():
        # A fragment that was lost belongs with those that overtook it.
        if earlier.reports and _sequence(report) < _sequence(earlier.reports[-1].message):
            return earlier
    unanswered = (one for one in reversed(requests) if not (one.final_at or one.overdue or one.optional))
    return next((one for one in unanswered if one.message.type == msg_type), requests[0])


def _sequence(message: Message) -> int:
    return to_int(message.get(t.MsgSeqNum)) or 0


def take_report(context: Context, login: Login, request: MassRequest, event: Event) -> None:
    message, answers = event.message, context.answers
    response = message.get(KINDS[_REQUESTS[message.type]].response_tag)
    context.hear(request, event)
    context.progress += not request.answered
    request.answered = True
    request.first_answer = request.first_answer or event.time
    if len(request.reports) < _MOST_REPORTS:
        request.reports.append(event)
    if response == "0" and response not in answers.accepted:
        refuse(context, request, event)
        return
    if request.refusal and request.refusal.type == "9":
        # That was about an order that we do not know.
        request.refusal, request.throttled = None, False
    request.total = to_int(message.get(t.TotalAffectedOrders))
    if not request.final_at or message.get(t.MassActionResponse) == "2":
        _allow_for_delay(request)
    if response not in answers.in_progress:
        # After a resend the last fragment can arrive before the others.
        last = message.get(t.LastFragment) != "N" or (message.get(t.PossDupFlag) == "Y" and request.final_at)
        request.final_at = event.number if last else 0
    for entry in message.group(t.NoNotAffectedOrders):
        ids = (entry.get(t.NotAffOrigClOrdID), entry.get(t.NotAffectedOrderID))
        if order := context.find(login, *ids, request.selection.route):
            excuse(context, request, order, event.number)
    if request.final_at and not answers.execution_reports:
        _presume_effects(context, login, request, event)


def _allow_for_delay(request: MassRequest) -> None:
    """The venue was still at work, so an order that traded or ended meanwhile did not outlive the request."""
    for order in list(request.outstanding) if request.overdue else ():
        request.seen_alive.pop(order, None)
        if order.gone and order.reported is None:
            del request.outstanding[order]
            request.due[order] = Due.MAY


def _presume_effects(context: Context, login: Login, request: MassRequest, event: Event) -> None:
    """With no ExecutionReports, the report is taken at its word until the book is asked."""
    after, cause = AFTER[request.action], Cause(Ground.OWED, request)
    for order, due in request.due.items():
        if order in request.outstanding:
            del request.outstanding[order]
            request.effects[order] = Effect(due, Fate.PRESUMED if due is Due.MUST else Fate.SHARED, event.number)
            evidence.presume(context, context.logins[order.login], order, after, event.number, cause)
        elif not (order.gone or order.state is after or order in request.excused or order in request.effects):
            request.effects[order] = Effect(due, Fate.SHARED, event.number)
            order.uncertain = True
    for order in login.book.orders():
        # It was sent behind the request, and may have been taken with no word.
        order.uncertain |= order.placed > request.number and request.selection.order(order) not in OUTSIDE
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
    for request in login.masses if unsolicited or context.run else ():
        theirs = are_two_firms(request.selection.route, route_of_answer(message))
        if len(request.nameless) < _MOST_NAMELESS and not (request.overdue or theirs):
            request.nameless.append(event)
    kind = KINDS[_REQUESTS[message.type]]
    if message.get(kind.response_tag) == "0" or to_int(message.get(t.TotalAffectedOrders)) == 0:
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
                ours.effects[order] = Effect(due_to_newcomer(context, ours, order), Fate.PERHAPS, event.number)
    # With no list, any order in its scope may have gone, with its ExecutionReport still to come or sent elsewhere.
    for order in login.book.orders() if not (context.run or (listed and unsolicited)) else ():
        order.uncertain |= selection.order(order) not in OUTSIDE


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
