"""Follows a q or CA from the request to its reports, and checks what each report says by itself."""

from masscert.fix import Flaw, Message
from masscert.fix import tags as t
from masscert.fix.message import UNREADABLE
from masscert.fix.values import to_decimal, to_int
from masscert.judge import rules
from masscert.judge.book import AFTER, Presumption, State
from masscert.judge.case import Case, Login
from masscert.judge.events import Event
from masscert.judge.selection import Reach, Trouble
from masscert.judge.tickets import Effect, MassRequest, Ticket
from masscert.profile.scopes import ACTION_CODES, KINDS, standard_scope

# The flaws for which the session layer prescribes a Reject. A venue may overlook the others.
MUST_REJECT = frozenset({Flaw.REQUIRED, Flaw.EMPTY, Flaw.REPEATED, Flaw.FORMAT, Flaw.CODE, Flaw.GROUP_COUNT})
_ACTIONS = {code: name for name, code in ACTION_CODES.items()}
_SELECTORS = (
    t.Side, t.Symbol, t.SecurityID, t.UnderlyingSymbol, t.UnderlyingSecurityID, t.Product, t.CFICode, t.SecurityType,
    t.TradingSessionID, t.TradingSessionSubID, t.MarketID, t.MarketSegmentID, t.SecurityGroup, t.Issuer,
    t.UnderlyingIssuer,
)  # fmt: skip
_SELECTOR_REASONS = frozenset(map(str, range(1, 12)))


def on_request(case: Case, login: Login, event: Event, replay: bool = False) -> MassRequest:
    message = event.message
    selection = case.selection(message)
    action = _ACTIONS.get(message.get(t.MassActionType, "3"), "cancel")
    request = MassRequest(event, case.scenario, action, selection)
    request.replay = replay
    case.untouched = False
    case.sheet.requests += not replay
    request.malformed = case.controlled and message.flawed(MUST_REJECT) and not selection.trouble
    request.optional = replay or message.flawed(UNREADABLE)
    if not replay:
        request.duplicate = not login.first_use(request.id)
        if isinstance(namesake := login.recent.get(("mass", request.id)), MassRequest):
            request.namesake, namesake.namesake = namesake, None
        # PossResend(97) warns that the venue may have had it already, and then it says nothing.
        request.optional |= request.duplicate and message.get(t.PossResend) == "Y"
        _check_request(case, request)
    request.at_stake = bool(login.book.open)
    if not (replay or request.malformed or selection.trouble):
        _snapshot(login, request)
    if not case.answers.mass_report:
        request.final, request.optional = True, request.optional or not request.outstanding or request.duplicate
    login.open(request, "mass")
    return request


def _check_request(case: Case, request: MassRequest) -> None:
    sheet, selection = case.sheet, request.selection
    if selection.scope and selection.scope.selector:
        holds = selection.trouble is not Trouble.NO_SELECTOR
        text = "The scope is {}, but <> is missing"
        sheet.check(
            rules.HAS_SELECTOR,
            holds,
            request,
            text,
            selection.scope.name,
            tag=selection.scope.selector[0],
            side="client",
        )
    if request.message.get(t.PossResend) != "Y":
        sheet.check(
            rules.ID_UNIQUE, not request.duplicate, request, "<11> {} was used before", request.id, side="client"
        )
    _check_segment_fields(case, request, request.message, request.number, "client")


def _check_segment_fields(case: Case, about: Ticket, message: Message, at: int, side: str) -> None:
    fields = (t.MarketSegmentID in message, bool(message.group(t.NoTargetMarketSegments)))
    if any(fields) and message.type in ("CA", "BZ") and case.dictionary.has(message.type, t.NoTargetMarketSegments):
        case.sheet.check(rules.EXCLUSIVE, not all(fields), about, "<1300> and <1789> stand together", at=at, side=side)


def _snapshot(login: Login, request: MassRequest) -> None:
    selection, blind_at = request.selection, login.blind_at
    vague = request.message.get(t.MassActionType, "3") not in _ACTIONS
    outside = filtered = False
    inside, after = Reach.INSIDE, AFTER[request.action]
    for instrument, orders in login.book.open.items():
        if selection.instrument(instrument) is Reach.OUTSIDE:
            outside = True
            continue
        for order in orders:
            reach = selection.order(order)
            if reach is inside and not (vague or order.pending or order.unsure or order.foreign or order.transient):
                # A request that is still under way may move the order first.
                contested = request.action != "cancel" and any(
                    mass.waiting and (order in mass.outstanding or order in mass.maybe) for mass in login.masses
                )
                if order.changed > blind_at and order.state is not after and not contested:
                    request.outstanding[order] = None
                    # A replace may have given it new ids in a gap.
                    if order.placed > blind_at:
                        request.ids_then[order] = (order.cl_ord_id, order.order_id)
                    continue
            if reach is Reach.INSIDE or reach is Reach.MAYBE:
                request.maybe[order] = None
            outside, filtered = outside or reach is Reach.OUTSIDE, filtered or reach is Reach.FILTERED
    request.due, request.bystanders = len(request.outstanding), (outside, filtered)


def refuse(case: Case, request: MassRequest, event: Event) -> None:
    case.progress += not request.answered
    request.refusal, request.throttled = event.message, case.is_throttle(event.message)
    request.answered = request.final = True
    request.outstanding.clear()


def on_report(case: Case, login: Login, event: Event) -> None:
    message = event.message
    msg_type = "q" if message.type == "r" else "CA"
    request = _request_of(login, message, msg_type, case.controlled)
    if request is None and t.ClOrdID not in message and case.terms.omits(message.type, t.ClOrdID):
        request = next((mass for mass in login.masses if not mass.final and mass.message.type == msg_type), None)
    if request is None:
        if t.ClOrdID in message:
            case.sheet.skip("the request is not in the log", event.number)
        for mass in login.masses:
            if len(mass.unsolicited) < 100 and (t.ClOrdID not in message or case.controlled):
                mass.unsolicited.append(event)
        about = case.subject = Ticket(event, case.scenario, "")
        _check_alone(case, about, event, msg_type)
        return
    login.reopen(request)
    case.hear(request, event)
    take_report(case, request, event)
    _check_alone(case, request, event, msg_type)
    check_echoes(case, request, event)
    if request.refusal is message and not request.throttled:
        _check_reason(case, request, event)


def _request_of(login: Login, message: Message, msg_type: str, controlled: bool) -> MassRequest | None:
    cl_ord_id = message.get(t.ClOrdID)
    if not cl_ord_id:
        # Only a request that had no id is answered with none.
        return next((mass for mass in login.masses if not mass.id and not mass.waited), None)
    unanswered = (
        mass for mass in login.masses if mass.id == cl_ord_id and not mass.final and mass.message.type == msg_type
    )
    request = next(unanswered, None) or login.recent.get(("mass", cl_ord_id))
    if not isinstance(request, MassRequest):
        return None
    response = message.get(KINDS[msg_type].response_tag)
    if (earlier := request.namesake) and earlier.reports and response != "0":
        last = earlier.reports[-1].message
        same_report = message.get(t.MassActionReportID, "") == last.get(t.MassActionReportID)
        completes = (
            msg_type == "CA" and (last.get(t.MassActionResponse), response) == ("1", "2") and not request.effects
        )
        if request.rejected or (completes and (same_report or not request.reports)):
            return earlier
    # In a log, a rejection after an acceptance may answer a second request that is not in it.
    return None if response == "0" and request.final and not request.rejected and not controlled else request


def take_report(case: Case, request: MassRequest, event: Event) -> None:
    message = event.message
    login = case.logins[request.login]
    response = message.get(KINDS[request.message.type].response_tag)
    case.progress += not request.answered
    request.answered = True
    request.first_answer = request.first_answer or event.time
    if len(request.reports) < 100_000:
        request.reports.append(event)
    if response == "0" and response not in case.answers.accepted:
        refuse(case, request, event)
        return
    if response not in case.answers.in_progress:
        # After a resend the last fragment can arrive before the others.
        request.final = message.get(t.LastFragment) != "N" or (message.get(t.PossDupFlag) == "Y" and request.final)
    for entry in message.group(t.NoNotAffectedOrders):
        order = login.book.find(entry.get(t.NotAffOrigClOrdID), order_id=entry.get(t.NotAffectedOrderID))
        if order and order not in request.excused:
            case.progress += 1
            request.excuse(order)
    if request.final and not case.answers.execution_reports:
        _presume(case, request, event)


def _presume(case: Case, request: MassRequest, event: Event) -> None:
    """With no ExecutionReports, the report is taken at its word until the book is asked."""
    for order in list(request.outstanding):
        del request.outstanding[order]
        request.effects[order] = Effect(event.number, Reach.INSIDE, True)
        case.change(order, AFTER[request.action], event.number, request)
        order.presumed = Presumption(rules.IN_SCOPE, request)
    for order in request.maybe:
        if order.state is not AFTER[request.action] and order.state is not State.GONE:
            request.effects[order] = Effect(event.number, Reach.MAYBE, False)
            order.unsure = True
    request.last_effect = event.time


def _check_alone(case: Case, about: Ticket, event: Event, msg_type: str) -> None:
    sheet, message, at, kind = case.sheet, event.message, event.number, KINDS[msg_type]
    ids = case.logins[event.login].report_ids
    if isinstance(about, MassRequest) and not about.replay:
        for tag in (t.MassActionReportID, t.OrderID):
            if message.get(tag, "NONE") not in ("NONE", ""):
                first = ids.setdefault(hash((tag, message[tag])), about.number)
                text = "<> {} was already used for the request in message {}"
                sheet.check(rules.REPORT_ID, first == about.number, about, text, message[tag], first, at=at, tag=tag)
    if message.get(kind.response_tag) == "0" and "0" not in case.answers.accepted:
        given = kind.reason_tag in message or case.terms.omits(message.type, kind.reason_tag)
        sheet.check(rules.REASON_GIVEN, given, about, "The request is rejected with no <>", at=at, tag=kind.reason_tag)
        claimed = to_int(message.get(t.TotalAffectedOrders)) or len(message.group(t.NoAffectedOrders))
        text = "The rejection claims {} affected orders"
        sheet.check(rules.REJECTED_CLAIMS, not claimed, about, text, claimed, at=at, tag=t.TotalAffectedOrders)
    for group, order_id in ((t.NoAffectedOrders, t.AffectedOrderID), (t.NoNotAffectedOrders, t.NotAffectedOrderID)):
        for entry in message.group(group):
            if "MANUAL" in (entry.get(t.OrigClOrdID), entry.get(t.AffectedOrigClOrdID), entry.get(t.NotAffOrigClOrdID)):
                sheet.check(rules.MANUAL, order_id in entry, about, "An entry of MANUAL has no <>", at=at, tag=order_id)
    _check_segment_fields(case, about, message, at, "venue")


def check_echoes(case: Case, request: MassRequest, event: Event) -> None:
    sheet, report, asked, at = case.sheet, event.message, request.message, event.number
    kind = KINDS[asked.type]
    if t.ClOrdID in report:
        sheet.check(rules.NAMES_REQUEST, True, request, "")
    text = "<> is {}, but the request had {}"
    for tag in (kind.scope_tag, t.MassActionType):
        if report.get(tag) and asked.get(tag) and not any(problem.tag == tag for problem in asked.problems):
            sheet.check(
                rules.REPEATS_SCOPE, report[tag] == asked[tag], request, text, report[tag], asked[tag], at=at, tag=tag
            )
    response = report.get(t.MassCancelResponse)
    if response and asked.get(t.MassCancelRequestType):
        legal = ("0", asked[t.MassCancelRequestType], *case.answers.accepted, *case.answers.in_progress)
        sheet.check(
            rules.RESPONSE, response in legal, request, "<531> is {}, but <530> was {}", response, legal[1], at=at
        )
    malformed = {problem.tag for problem in (*report.problems, *asked.problems)}
    for tag in (tag for tag in (*_SELECTORS, t.Price) if tag in asked and tag not in malformed):
        if report.get(tag, "[N/A]") not in ("[N/A]", "") and asked.get(tag, "[N/A]") not in ("[N/A]", ""):
            same = to_decimal(report[tag]) == to_decimal(asked[tag]) if tag == t.Price else report[tag] == asked[tag]
            sheet.check(rules.REPEATS_SELECTORS, same, request, text, report[tag], asked[tag], at=at, tag=tag)
    if segments := {entry.get(t.TargetMarketSegmentID) for entry in report.group(t.NoTargetMarketSegments)}:
        foreign = sorted(map(str, segments - set(request.selection.segments) - {asked.get(t.MarketSegmentID)}))
        sheet.check(
            rules.REPEATS_SELECTORS, not foreign, request, "<1790> {} was not in the request", ", ".join(foreign), at=at
        )


def _check_reason(case: Case, request: MassRequest, event: Event) -> None:
    kind, selection = KINDS[request.message.type], request.selection
    reason = event.message.get(kind.reason_tag)
    scope = selection.scope
    if (
        reason is None
        or case.dictionary.declares(kind.reason_tag, reason)
        or not (selection.trouble or request.duplicate)
    ):
        return
    own = standard_scope("q", "market_segment").reason if selection.segments else scope.reason if scope else ""
    # "Not supported" is the only catch-all that 4.3 has.
    supported = (
        scope is not None and scope.name in case.terms.claimed(request.message.type) and case.profile.fix != "4.3"
    )
    misleads = (reason in _SELECTOR_REASONS and not (selection.trouble and reason == own)) or (
        reason == "0" and supported and selection.trouble in (Trouble.UNKNOWN, Trouble.NO_SELECTOR)
    )
    meaning = (
        case.dictionary.fields[kind.reason_tag].codes.get(reason, "")
        if kind.reason_tag in case.dictionary.fields
        else ""
    )
    cause = selection.trouble.value if selection.trouble else "reuses a ClOrdID(11)"
    text = "<> is {} ({}), but the request {}"
    values = (reason, meaning.replace("_", " ").lower(), cause)
    case.sheet.check(rules.REASON_FITS, not misleads, request, text, *values, at=event.number, tag=kind.reason_tag)
