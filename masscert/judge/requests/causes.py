"""Decides which request caused the change that an ExecutionReport tells of.

This is a first opinion. `fates.py` corrects it once the request's totals and lists are known.
"""

from typing import NamedTuple

from masscert.fix import Message
from masscert.fix import tags as t
from masscert.judge.events import Event
from masscert.judge.orders.book import Change
from masscert.judge.orders.life import ENDED, Exec, State
from masscert.judge.orders.order import Order
from masscert.judge.outcomes import AFTER, OWED, Due, Fate, Ground, LapseOutcome
from masscert.judge.requests import (
    applied,
    dues,
    evidence,
)
from masscert.judge.requests.actions import ANSWERS, actions_answered_by
from masscert.judge.requests.context import Context, Login
from masscert.judge.requests.records import Cause, Effect, Instruction, MassRequest


class Report(NamedTuple):
    """An ExecutionReport, and what it did to its order."""

    order: Order
    event: Event
    change: Change
    # Its ExecID(17) is new.
    fresh: bool
    # Nothing had been asked of the order singly, and it could not have ended by itself.
    at_rest: bool


def before_report(
    context: Context, login: Login, order: Order, report: Message, exec_type: Exec, named: MassRequest | None
) -> tuple[list[MassRequest], bool]:
    """The mass requests that have the order in scope, and whether the order is at rest."""
    if named and not named.in_full:
        dues.work_out(context, named, in_full=True)
    if named or (order in login.pending and applied.plainly_answers(login, order, report, exec_type)):
        return [], False
    at_rest = order.live and order not in login.pending and not login.book.may_have_ended(order)
    return dues.requests_for(context, order), at_rest


def attribute(context: Context, report: Report, named: MassRequest | None, in_scope: list[MassRequest]) -> None:
    """The cause is the first of these that fits: the request that the report names, the instruction that it names, the
    requests in scope that ask for this change, any instruction that does, and the venue itself."""
    order, event, change = report.order, report.event, report.change
    login = context.logins[order.login]
    if named:
        _affect(context, named, report, Fate.AFFECTED)
        return
    instruction, sure = applied.instruction_for(context, login, order, event.message, change)
    if requests := [] if sure else _candidates(login, report, in_scope, instruction):
        _share(context, report, requests, instruction, crowded=len(in_scope) > dues.MOST_CANDIDATES)
    elif instruction:
        applied.apply(context, login, instruction, event, change)
    elif _is_repeat(change):
        _on_repeat(context, login, report)
    else:
        _on_unexplained(context, login, report)


def _candidates(
    login: Login, report: Report, in_scope: list[MassRequest], instruction: Instruction | None
) -> list[MassRequest]:
    """Those that ask for just this change. One that the venue has finished with counts only if nothing else does."""
    order, change = report.order, report.change
    actions = () if change.before in ENDED else actions_answered_by(change)
    asking = [
        one for one in in_scope if one.action in actions and not (one.is_refused_whole or one.has_affected(order))
    ]
    requests = [one for one in asking if not login.has_finished(one)]
    if instruction:
        return requests
    requests = requests or [one for one in asking if order in one.outstanding or not one.overdue]
    idle = change.before is change.after and change.certain
    return [] if idle and len(requests) > 1 else requests


def _share(
    context: Context, report: Report, requests: list[MassRequest], instruction: Instruction | None, *, crowded: bool
) -> None:
    """Each of the requests may have caused the change. So may the instruction, and if `crowded` an older request."""
    order, message, others = report.order, report.event.message, crowded or instruction is not None
    if instruction:
        applied.may_have_been_answered(instruction)
    own_reason = t.ExecRestatementReason in message or order not in requests[0].outstanding or not report.at_rest
    fate = Fate.SHARED if others or len(requests) > 1 else Fate.PERHAPS if own_reason else Fate.AFFECTED
    for request in requests:
        # A reused ExecID(17) is one fault, however many requests share the report.
        _affect(context, request, report._replace(fresh=report.fresh or request is not requests[0]), fate)
        if not (others or own_reason or t.Text in message):
            request.effects[order].rivals = tuple(one for one in requests if one is not request)
    if not (context.run or instruction) and all(0 < one.final_at < order.placed for one in requests):
        # Those had been reported before the order existed, so a later request may have reached too far instead.
        _suspect_requests(context, report)


def _is_repeat(change: Change) -> bool:
    if change.before is State.DONE_FOR_DAY and change.after in ENDED:
        return False
    return evidence.agree(change.before, change.after) and change.after is not State.DONE_FOR_DAY


def _on_repeat(context: Context, login: Login, report: Report) -> None:
    """The report leaves the order as it was."""
    order, message, change = report.order, report.event.message, report.change
    if change.exec_type is Exec.REPLACED and message.get(t.ClOrdID) and t.OrigClOrdID in message:
        login.book.rename(order, message[t.ClOrdID])
    request = context.causes[order].request if order in context.causes else None
    if isinstance(request, MassRequest) and change.exec_type is Exec.CANCELED and order in request.effects:
        _affect(context, request, report._replace(fresh=True), Fate.AFFECTED)
    elif request and change.exec_type is Exec.NEW:
        applied.note_twin(login, request, order, change)


def _on_unexplained(context: Context, login: Login, report: Report) -> None:
    """Nobody asked for this change."""
    order, change = report.order, report.change
    # The report of a cancel on disconnect may come after we have left.
    cause = context.causes.get(order)
    if not (cause and cause.ground in (Ground.DISCONNECT, Ground.LOGOUT) and order.gone):
        _note_lapse(context, order, change, context.causes.pop(order, None))
    awaiting = [request for request in context.covering.get(order, ()) if order in request.outstanding]
    _suspect_requests(context, report)
    for request in awaiting:
        request.disturbed |= order not in request.effects
    evidence.release_from_requests(context, login, order, change.at, None)


def _note_lapse(context: Context, order: Order, change: Change, cause: Cause | None) -> None:
    """Only a run can show that a suspension's end, which nobody asked for, was no chance."""
    released = (change.before, change.after) == (State.SUSPENDED, State.WORKING)
    if context.run and released and cause and cause.ground is Ground.MASS_REQUEST:
        context.outcomes.append(LapseOutcome(cause.request.about, "", str(order), order.refs, change.at))


def _suspect_requests(context: Context, report: Report) -> None:
    """No request that covers the order explains its change. One that is under way may have done what it should not."""
    order, message, change = report.order, report.event.message, report.change
    login = context.logins[order.login]
    latest = (next(reversed(other.masses), None) for other in (login, *context.neighbours(login)))
    suspects = [request for request in latest if request and _may_have_erred(context, request, order, change)]
    if request := max(suspects, key=lambda one: one.number, default=None):
        if request.id == message.get(t.ClOrdID) and t.OrigClOrdID in message:
            _affect(context, request, report._replace(fresh=True), Fate.AFFECTED)
        elif report.at_rest:
            _affect(context, request, report._replace(fresh=True), Fate.PERHAPS)


def _may_have_erred(context: Context, request: MassRequest, order: Order, change: Change) -> bool:
    # In a run a request stays under way until the book has been read.
    if order in request.effects or (request.overdue and not context.run):
        return False
    actions = ANSWERS[change.exec_type, change.after]
    if order in request.due and not request.rejected:
        return _may_be_the_wrong_action(request, order, change, actions)
    # A run can try again, so it suspects a request of any change at all.
    return context.run or request.action in actions


def _may_be_the_wrong_action(request: MassRequest, order: Order, change: Change, actions: tuple[str, ...]) -> bool:
    """A mass cancel that has another action's effect still owes the order its end, and needs no suspicion."""
    if request.action == "cancel" or request.action in actions:
        return False
    # A report may list an order that was already as asked, and the venue may then cancel that for a cause of its own.
    owed = request.due[order] is Due.MUST or change.after not in ENDED
    return owed and (bool(actions) or change.exec_type is Exec.SUSPENDED)


def _affect(context: Context, request: MassRequest, report: Report, fate: Fate) -> None:
    """A mass request changed this order, or may have."""
    order, event, change, fresh, _ = report
    login, after, named = (
        context.logins[request.login],
        AFTER[request.action],
        event.message.get(t.ClOrdID) == request.id,
    )
    if request not in login.open:
        login.reopen(request)
    context.hear(request, event)
    if (earlier := request.effects.get(order)) and _repeats(earlier, change, after, named=named):
        earlier.repeated_at = change.at
        return
    if not request.in_full:
        dues.work_out(context, request, in_full=True)
    due = request.due.get(order) or dues.due_to_newcomer(context, request, order, certain=change.certain)
    request.effects[order] = Effect(due, fate, change.at, change, named, not fresh, event.time)
    request.outstanding.pop(order, None)
    request.last_effect = event.time
    request.first_answer = request.first_answer or event.time
    context.progress += not order.foreign
    if login.mass_statuses and fate is Fate.AFFECTED:
        evidence.note_outlived_listings(login, order, request.number)
    if not evidence.agree(order.state, after):
        context.causes.pop(order, None)
    elif change.before is not change.after or named:
        context.causes[order] = request.cause
    if order.login != request.login and fate is Fate.SHARED:
        # The requests of the order's own login have as good a claim to it.
        return
    evidence.release_from_requests(context, context.logins[order.login], order, change.at, request)


def _repeats(earlier: Effect, change: Change, asked: State, *, named: bool) -> bool:
    if earlier.change is None:
        return False
    # If something has undone it since, the first change need not have been the request's.
    lasted = asked in ENDED or change.before is asked
    done = earlier.fate is Fate.AFFECTED and earlier.change.after is asked
    return (done and lasted) or (earlier.change.after in ENDED and not named)


def take_back(context: Context, order: Order) -> None:
    """The order's cancel was a part of a replace after all, unless it named a request."""
    for request in context.covering.get(order, ()):
        if order in request.effects and not request.effects[order].named:
            del request.effects[order]
            context.causes.pop(order, None)
            if request.due[order] in OWED:
                request.outstanding[order] = None


def allow_for(request: MassRequest, order: Order, change: Change) -> None:
    """A fill, a bust or a pending status, none of which the request can have caused."""
    if change.report.get(t.ExecType) == "6":
        request.pending_cancel.add(order)
    if order not in request.outstanding:
        return
    traded = change.exec_type is Exec.TRADE
    # A bust may have reopened an order that stood filled when the request arrived.
    reopened = change.exec_type is Exec.CORRECTION and not change.certain and request.due[order] is Due.IF_LIVE
    if traded and request.overdue and order not in request.pending_cancel:
        if change.report.get(t.OrdStatus) != "6":
            request.seen_alive.setdefault(order, change.at)
    elif reopened or (traded and order.gone):
        request.release(order)
