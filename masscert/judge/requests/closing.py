"""Decides when a request is over, hands its outcome to the rules, and takes on what the book showed."""

from itertools import islice

from masscert.fix import tags as t
from masscert.judge.orders.life import State
from masscert.judge.outcomes import (
    About,
    CountOutcome,
    CrossOutcome,
    Due,
    Ground,
    LinkOutcome,
    MassOutcome,
    MassStatusOutcome,
    Outcome,
    RecoveryOutcome,
    RequestOutcome,
    Unjudged,
    Witness,
)
from masscert.judge.requests import (
    copies,
    dues,
    evidence,
    instructions,
    mass,
    mass_order,
    mass_status,
    siblings,
    summary,
)
from masscert.judge.requests.context import QUIET_SECONDS, Context, Login
from masscert.judge.requests.endings import CONNECTION_ENDS, Ending
from masscert.judge.requests.mass_summary import of_mass_request, untold
from masscert.judge.requests.records import AnyMassRequest, Cause, MassOrder, MassRequest, MassStatusRequest
from masscert.profile.model import RISK_DESK

GAP = "messages are missing from the log around the request"
_CROSSED = "the venue may itself have changed an order in scope, so what the report had to count is not known"
_CROWDED = "too many later requests were open at once for its answer to be waited for"
# In a log, a request that lacks something stays open this long, since the standard sets no deadline.
_LATEST_SECONDS = 300.0
_MOST_OPEN = 5_000


def outcome_of(context: Context, login: Login, request: AnyMassRequest, unfinished: str = "") -> RequestOutcome:
    """`unfinished` is why the venue has not had its time, if it has not."""
    missing = request.cut or (GAP if login.lacks_messages(request) else unfinished)
    if any(
        one.session.gap_at > request.number or (one.session.clock < request.sent and not context.run)
        for one in login.listeners
    ):
        missing = missing or "the drop copy's log does not cover the request"
    if isinstance(request, MassRequest):
        if login.name == RISK_DESK and not (context.run or _shows_the_owners(context, request)):
            missing = missing or "the trading session's log does not cover the risk desk's request"
        return of_mass_request(context, login, request, missing)
    if isinstance(request, MassOrder):
        return summary.of_mass_order(context, login, request, missing)
    return summary.of_mass_status(context, login, request, missing)


def _shows_the_owners(context: Context, request: MassRequest) -> bool:
    """Whether the log has all that the orders' own logins were sent, for as long as they had to be told."""
    until = (request.heard or request.sent) + context.grace if request.outstanding or untold(context, request) else 0.0
    sessions = {context.logins[order.login].session for order in request.due}
    return all(max(one.gap_at, one.break_at) < request.number and one.clock >= until for one in sessions)


def expire(context: Context, login: Login, request: AnyMassRequest) -> None:
    """What is still missing has had its time."""
    if login.session.break_at > request.number and not request.answered:
        request.cut = request.cut or "the connection was lost before any answer, so the request may never have arrived"
    elif isinstance(request, MassRequest) and not request.overdue:
        mass.adopt_nameless_reports(context, login, request)
        mass.take_rejections(context, request)
    elif isinstance(request, MassStatusRequest) and not request.overdue:
        first = request.count_report
        if first and first.get(t.OrdStatus) == "8" and t.LastRptRequested not in first and len(request.markers) == 1:
            # No report followed, so it was a refusal and not a count.
            context.refuse(request, first)
        request.omitted = frozenset(summary.omitted_from(context, login, mass_status.work_out(login, request)))
    request.overdue = True


def foresee(context: Context) -> list[Outcome]:
    """The outcomes that settling now would give, for what has not yet had its time."""
    outcomes: list[Outcome | None] = []
    for login in context.logins.values():
        outcomes += [outcome_of(context, login, request) for request in login.open if not request.overdue]
        outcomes += [evidence.disagreement(context, order, seen) for order, seen in login.disagreements.items()]
        outcomes += _owed_outside_requests(login)
    return [outcome for outcome in (*outcomes, *copies.awaited(context)) if outcome]


def settle(context: Context) -> None:
    """In a run: close everything that is open."""
    logins = context.logins.values()
    copies.close_overdue(context)
    for login in logins:
        context.outcomes += _owed_outside_requests(login)
        _close_counts(context, login, 0.0)
        login.crosses.clear()
        login.own_gap = login.resend_request = None
        for request in list(login.open):
            _close(context, login, request, "" if request.overdue else "the run ends before the answer does")
    for login in logins:
        for order in list(login.disagreements):
            evidence.resolve(context, login, order)
        for instruction in list(login.instructions):
            instructions.withdraw(context, login, instruction)
            if instruction.order:
                instruction.order.uncertain = True
        login.probes.clear()


def _owed_outside_requests(login: Login) -> list[Outcome]:
    outcomes: list[Outcome] = []
    for order, (instruction, state, filled, alone, rested) in login.crosses.items():
        theirs, traded = instruction.order, order.filled > filled
        # Their order may have traded with somebody else's instead.
        if instruction.result == "applied" and theirs and (traded or alone or not theirs.filled):
            about = About(order.scenario, f"order {order}", (*order.refs, *instruction.refs))
            if order.gone and login.last_mass:
                about = about._replace(request=login.last_mass.number, claims=login.last_mass.claims)
            released = state is State.WORKING and order.released and filled > 0
            refs = (*instruction.refs, theirs.changed)
            stuck = state is State.WORKING and rested and not (traded or theirs.filled)
            outcome = CrossOutcome(about, "", str(order), refs, state, released, traded, theirs.filled > 0, stuck)
            suspended_at = max((at for at, was in order.history if was is State.SUSPENDED), default=0)
            outcomes.append(outcome._replace(replaced=0 < suspended_at < order.amended < instruction.number))
    if gap := login.own_gap:
        outcomes.append(RecoveryOutcome(gap.about, "", "gap", gap.answered))
    if asked := login.resend_request:
        outcomes.append(RecoveryOutcome(asked.about, "", "resend", not login.session.received.gaps))
    return outcomes


def _close_counts(context: Context, login: Login, age: float) -> None:
    """An unsolicited total can count only orders that have ended, or that nothing has shown alive since."""
    session = login.session
    for number, (report, total, orders) in list(login.counts.items()):
        if session.clock - report.sent < age:
            continue
        del login.counts[number]
        ended = login.book.finished_since(context.scenario_at, 0.0 if context.run else report.sent - context.grace)
        unseen = [order for order in orders if not order.live or max(order.changed, order.confirmed) < number]
        # One that filled just then may have been counted first.
        traded = {one for one in ended if one.state is State.FILLED and one.time > report.sent + context.grace}
        own = not context.profile.dialect.reaches_other_connections and (context.run or not context.siblings(login))
        if own and session.seen_from_start and not session.gap_at and not report.message.get(t.PossDupFlag):
            context.outcomes.append(CountOutcome(report.about, "", total, len({*ended, *unseen} - traded)))


def review(context: Context, login: Login) -> None:
    """A log has no marks, so the login's own clock says when a request has had its time."""
    for request in list(login.watched):
        _review(context, login, request, old=False)
    while login.lingering and _quiet(login, request := next(iter(login.lingering))) > _LATEST_SECONDS:
        _close(context, login, request)
    if login.counts:
        _close_counts(context, login, _LATEST_SECONDS)
    for order, seen in list(login.disagreements.items()):
        under_way = seen.during and seen.during in context.logins[seen.during.login].open
        if login.session.clock - seen.time > context.grace and not under_way:
            evidence.resolve(context, login, order)


def age(context: Context, login: Login, old_before: int) -> None:
    """A request from before this message is closed if it can be, while its messages can still be shown."""
    for request in [request for request in login.open if request.number < old_before]:
        _review(context, login, request, old=True)
    review(context, login)
    for request in list(islice(login.open, max(len(login.open) - _MOST_OPEN, 0))):
        _close(context, login, request, "" if request.overdue else _CROWDED)


def _quiet(login: Login, request: AnyMassRequest) -> float:
    return 0.0 if request.heard is None else login.session.clock - request.heard


def _review(context: Context, login: Login, request: AnyMassRequest, *, old: bool) -> None:
    quiet = _quiet(login, request)
    if quiet > context.grace:
        expire(context, login, request)
    if (quiet >= QUIET_SECONDS or old) and _is_complete(context, login, request):
        request.overdue = True
        _close(context, login, request)
    elif request.overdue and old:
        _close(context, login, request)
    elif quiet > context.grace:
        login.let_linger(request)


def _is_complete(context: Context, login: Login, request: AnyMassRequest) -> bool:
    """Whether nothing is due, and nothing that came calls for more."""
    if request.resent and request.overdue and not request.answered:
        return True
    if isinstance(request, MassRequest):
        adds_up = request.total in (None, len(request.effects)) and (request.total is not None or request.overdue)
        settled = request.rejected or (adds_up and not request.owes and (request.overdue or not request.outstanding))
        # Nothing says how many partitions are to report.
        settled = settled and (request.overdue or not request.is_partitioned)
        return bool(request.final_at) and settled and not (login.disagreements or untold(context, request))
    if isinstance(request, MassStatusRequest):
        return request.rejected or ((request.ended or request.overdue) and not request.outstanding)
    answered = all(entry.result and (entry.reported_at or request.level == "2") for entry in request.entries)
    unfinished = bool(request.acks) and request.acks[-1].message.get(t.LastFragment) == "N"
    acked = not request.ack_due or (
        bool(request.acks) and (request.level != "2" or request.acked >= len(request.entries))
    )
    return request.ended and (request.rejected or (answered and acked and not unfinished))


def close_all(context: Context, login: Login, ending: Ending) -> None:
    """The connection or the log ends. What was still on its way may never have been written down."""
    clock = login.session.clock
    _close_counts(context, login, context.grace)
    login.counts.clear()
    for request in list(login.open):
        heard = request.heard if request.heard is not None else clock
        if clock - heard > context.grace:
            expire(context, login, request)
        finished = _is_complete(context, login, request)
        if isinstance(request, MassRequest) and request.final_at and not request.rejected:
            # A report that follows its ExecutionReports is the venue's way of saying that it has finished.
            report_last = bool(request.effects) and request.final_at == request.refs[-1]
            counts_more = (request.total or 0) > len(request.effects)
            says_so = (request.accounted or report_last) and not request.is_partitioned
            finished = says_so or not (request.owes or counts_more)
        finished = finished and (request.logged_out or clock - heard >= QUIET_SECONDS)
        _close(context, login, request, "" if request.overdue or finished else ending(request.number, heard))
    for order, seen in list(login.disagreements.items()):
        evidence.resolve(context, login, order, "" if clock - seen.time > context.grace else ending(seen.at, seen.time))


def _close(context: Context, login: Login, request: AnyMassRequest, unfinished: str = "") -> None:
    if isinstance(request, MassStatusRequest):
        mass_status.work_out(login, request)
    elif isinstance(request, MassRequest):
        if any(seen.during is request for seen in login.disagreements.values()):
            dues.work_out(context, request, in_full=True)
        siblings.share_effects(context, login, request)
    outcome = outcome_of(context, login, request, unfinished)
    # A log's requests are too many to keep these for, and nobody asks.
    request.outcome = outcome if context.run else None
    context.outcomes += [outcome, *_beside(context, request, outcome)]
    login.close(request)
    if isinstance(request, MassOrder):
        mass_order.release_entries(context, login, request)
    elif isinstance(request, MassRequest):
        _release_orders(context, login, request, heard_out=not outcome.missing)
    elif isinstance(outcome, MassStatusOutcome):
        _learn_from_listing(context, login, request, outcome)


def _beside(context: Context, request: AnyMassRequest, outcome: RequestOutcome) -> list[Outcome]:
    """In a run, that the connection outlasted the request. In a log, what keeps the request from being judged."""
    if context.run:
        lasted = request.answered and not request.cut
        return [LinkOutcome(outcome.about, "", "venue", "", summary.invalidity(request))] if lasted else []
    if not isinstance(outcome, MassOutcome):
        return []
    unanswered = context.answers.mass_report and not (request.answered or request.invalid or request.resent)
    reasons = {_CROSSED: outcome.disturbed, CONNECTION_ENDS: unanswered and request.logged_out and request.optional}
    return [Unjudged(outcome.about, reason) for reason, holds in reasons.items() if holds]


def _learn_from_listing(context: Context, login: Login, request: MassStatusRequest, outcome: MassStatusOutcome) -> None:
    whole = not (outcome.missing or request.rejected)
    for order in request.brief if whole and request.answered else ():
        if order not in request.listed and order.state is State.WORKING and order.changed < request.number:
            evidence.note_omission(context, login, order, request)
    if (
        (outcome.nameless or outcome.strays or (outcome.omitted and whole))
        and context.run
        and not context.mass_request_seen
    ):
        context.distrusted.add(Witness.MASS_STATUS)


def _release_orders(context: Context, login: Login, request: MassRequest, *, heard_out: bool) -> None:
    for order in [order for order in request.due if order in context.covering]:
        context.covering[order].pop(request, None)
        if not context.covering[order]:
            del context.covering[order]
    for order in () if request.rejected else request.outstanding:
        owner = context.logins[order.login]
        if order.gone or order in request.seen_alive or order in owner.disagreements:
            continue
        busy = order.status == "6" or any(one.action != "add" for one in owner.pending.get(order, ()))
        if not heard_out:
            order.uncertain = True
        elif request.due[order] is Due.IF_LIVE and not busy:
            # It is excused only if it did end by itself, and whatever shows it alive later will say that it did not.
            heard, changed = order.time, order.changed
            evidence.presume(context, owner, order, State.CANCELED, request.number, Cause(Ground.OWED, request))
            order.time = min(heard, request.heard or heard)
            if changed < owner.session.day_at:
                # It is still an order of an earlier day, whose ids may be given out again.
                order.changed = changed
