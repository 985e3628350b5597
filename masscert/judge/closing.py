"""Closing requests: when an answer is over, its checks run and the model takes on what the book showed."""

from masscert.fix import tags as t
from masscert.judge import mass_order_outcome, mass_outcome, rules, status
from masscert.judge.book import State
from masscert.judge.case import SETTLING_SECONDS, Case, Login
from masscert.judge.sheet import Timing
from masscert.judge.sightings import explains, judge_doubt, judge_login
from masscert.judge.tickets import MassOrder, MassRequest, StatusRequest

Request = MassRequest | MassOrder | StatusRequest

# In a log: how long a venue may be silent about a request, and how many requests may be open at once.
_GRACE_SECONDS = 5.0
_KEPT_OPEN, _MOST_OPEN = 4, 64
_MOST_TIMINGS = 2000


def check(case: Case, request: Request) -> None:
    if isinstance(request, MassRequest):
        mass_outcome.check_outcome(case, request)
    elif isinstance(request, MassOrder):
        mass_order_outcome.check_outcome(case, request)
    elif request.cut or case.logins[request.login].blind_at > request.number:
        case.sheet.skip("messages are missing from the log around the request", request.number)
    else:
        status.check_mass_status(case, request)


def rehearse(case: Case) -> bool:
    """Whether settling now would find a fault that a late message could still put right."""
    fresh = [request for login in case.logins.values() for request in login.requests if not request.waited]

    def checks() -> None:
        for request in fresh:
            check(case, request)
        for login in case.logins.values():
            judge_login(case, login)

    for request in fresh:
        request.waited = True
    try:
        return case.sheet.would_wait(checks)
    finally:
        for request in fresh:
            request.waited = False


def settle(case: Case) -> None:
    """Judge everything that is open."""
    logins = list(case.logins.values())
    for login in logins:
        judge_login(case, login)
    for login in logins:
        for request in list(login.requests):
            _close(case, login, request)
    for login in logins:
        for order, doubt in list(login.doubts.items()):
            if doubt.probe.message.type in case.distrusted:
                del login.doubts[order]
            else:
                case.change(order, doubt.seen, doubt.at, None)
        for instruction in list(login.instructions):
            case.withdraw(instruction)
            if instruction.order:
                instruction.order.unsure = True
        login.probes.clear()
        login.must_trade.clear()
        login.unnoticed_gap = login.resend_request = None


def _close(case: Case, login: Login, request: Request) -> None:
    sheet = case.sheet
    before = len(sheet.findings)
    if isinstance(request, MassRequest):
        mass_outcome.adopt_nameless_report(case, request)
    counted = request.judged
    check(case, request)
    if case.side == "client":
        request.judged = True
    elif len(sheet.findings) > before:
        request.judged |= any(finding.rule.area is rules.Area.EFFECT for finding in sheet.findings[before:])
    sheet.judged += request.judged - counted
    if request.written or len(sheet.findings) > before:
        # A late message opens a request again, and what was already said must not count twice.
        new = [finding for finding in sheet.findings[before:] if finding.signature not in request.written]
        sheet.findings[before:] = new
        request.written = request.written | {finding.signature for finding in new}
    del login.requests[request]
    if isinstance(request, MassOrder):
        mass_order_outcome.release_entries(case, request)
        if not case.controlled and len(login.unreported) > 10_000:
            login.unreported = dict(list(login.unreported.items())[-5000:])
    elif isinstance(request, MassRequest):
        login.masses.remove(request)
        _after_mass(case, login, request)
    if request.answered and case.controlled and not request.cut:
        sheet.check(rules.LINK_KEPT if request.message.problems else rules.LINK_SURVIVES, True, request, "")


def _after_mass(case: Case, login: Login, request: MassRequest) -> None:
    if login.unexplained:
        for order, (cum, _, cause) in list(login.unexplained.items()):
            if cause is request:
                order.cum = max(order.cum, cum)
                del login.unexplained[order]
    if request.cut or not request.waited:
        for order in request.outstanding:
            order.unsure = True
    timings = case.sheet.timings
    first, last = request.first_answer, request.last_effect
    if request.action == "cancel" and first and last and not request.rejected and len(timings) < _MOST_TIMINGS:
        if first >= request.sent and not any(event.message.get(t.PossDupFlag) == "Y" for event in request.reports):
            timings.append(
                Timing(request.message.type, len(request.effects), first - request.sent, last - request.sent)
            )
        request.first_answer = None


def close_stale(case: Case, login: Login) -> None:
    """A log has no marks, so the venue's own clock says when a request has had its time."""
    grace = max(_GRACE_SECONDS, case.profile.session.timeout)
    login.review_at = login.clock + SETTLING_SECONDS / 4
    while login.requests:
        request = next(iter(login.requests))
        if request.heard is None:
            request.heard = login.clock
        request.waited = request.waited or login.clock - request.heard > grace
        crowd = len(login.requests)
        if not (
            request.waited or crowd > _MOST_OPEN or (crowd > _KEPT_OPEN and not request.waiting and _adds_up(request))
        ):
            return
        _close_in_log(case, login, request)


def _adds_up(request: Request) -> bool:
    return not isinstance(request, MassRequest) or (request.total or 0) <= len(request.effects)


def close_all(case: Case, login: Login, logged_out: bool) -> None:
    """The connection or the log ends. What was still on its way may never have been written down."""
    for request in list(login.requests):
        quiet = request.heard is not None and login.clock - request.heard >= SETTLING_SECONDS
        if isinstance(request, MassRequest):
            # A report after the ExecutionReports is the venue's way of saying that it has finished.
            report_last = bool(request.effects and request.reports) and request.reports[-1].number == request.refs[-1]
            request.waited |= request.final and (quiet or (logged_out and report_last))
        else:
            request.waited |= request.answered and quiet
        _close_in_log(case, login, request)
    for order, doubt in list(login.doubts.items()):
        judge_doubt(case, order, doubt)
        case.change(order, doubt.seen, doubt.at, None)


def _close_in_log(case: Case, login: Login, request: Request) -> None:
    _close(case, login, request)
    for other in (login, *case.rivals(login)):
        for order, doubt in list(other.doubts.items()) if other.doubts else ():
            if doubt.request is request or (
                doubt.request is None and (order.cause is request or order.state is State.GONE)
            ):
                if not (doubt.request and explains(doubt.request, order, doubt)):
                    judge_doubt(case, order, doubt)
                case.change(order, doubt.seen, doubt.at, None)
