"""ExecutionReports: the one place that decides which request caused which change."""

from masscert.fix import Message
from masscert.fix import tags as t
from masscert.fix.values import to_decimal
from masscert.judge.events import Event
from masscert.judge.orders.book import Change
from masscert.judge.orders.life import ENDED, LIVE, Exec, State, exec_of, state_shown
from masscert.judge.orders.order import Order
from masscert.judge.orders.terms import stated_terms
from masscert.judge.outcomes import AFTER, Due, Fate, Ground, LapseOutcome, Witness
from masscert.judge.requests import dues, evidence, instructions, mass, mass_status, refusals, which_order
from masscert.judge.requests.context import Context, Login, Observation
from masscert.judge.requests.records import Cause, Effect, Entry, Instruction, MassOrder, MassRequest

# These tell of something that no request of ours can cause.
_UNASKED = frozenset({Exec.PENDING, Exec.TRADE, Exec.CORRECTION, Exec.NOTICE})
_OWN_ACTIONS = {Exec.NEW: ("add",), Exec.REPLACED: ("replace",), Exec.CANCELED: ("cancel",)}
# ExecRestatementReason(378): corporate action, renewal, repricing, partial decline and peg refresh.
_OF_TERMS = frozenset({"0", "1", "3", "5", "11"})


def _actions(exec_type: Exec, state: State) -> tuple[str, ...]:
    """The actions that a report could be the answer to, given the state that it leaves the order in."""
    if exec_type in _UNASKED or exec_type in (Exec.EXPIRED, Exec.DONE_FOR_DAY, Exec.REJECTED):
        return ()
    own = _OWN_ACTIONS.get(exec_type, ())
    return tuple(dict.fromkeys([*own, *(action for action, after in AFTER.items() if after is state)]))


_ANSWERS = {(exec_type, state): _actions(exec_type, state) for exec_type in Exec for state in State}


def on_execution_report(context: Context, login: Login, event: Event) -> None:
    message = event.message
    exec_type = exec_of(message)
    if exec_type is Exec.STATUS:
        mass_status.on_status_report(context, login, event)
        return
    exec_id = message.get(t.ExecID)
    key = (message[t.OnBehalfOfCompID], exec_id) if t.OnBehalfOfCompID in message else exec_id
    fresh = login.session.exec_ids.first_use(key) or exec_id is None
    resent = message.get(t.PossResend) == "Y"
    if resent and not fresh:
        return
    if login.mass_statuses and mass_status.is_replay(context, login, event, fresh):
        return
    named = mass.named_by(login, message)
    if named is None and context.several and message.get(t.ClOrdID) not in login.book.by_id:
        named = next((one for other in context.of_same_firm(login) if (one := mass.named_by(other, message))), None)
    order = which_order.find_reported(login, message) or _unknown_order(context, login, event, named)
    if order is None:
        return
    if order.login != login.name:
        login = context.logins[order.login]
    context.subject = order
    if resent and _is_old_news(login, order, exec_type):
        return
    if message.get(t.MultiLegReportingType) == "2":
        # Its instrument, side and quantities are a leg's. If only legs are reported, we cannot follow the order.
        order.uncertain |= order.live and state_shown(message) in ENDED
    elif (exec_type is Exec.REJECTED and refusals.on_rejected_report(context, login, order, event, named)) or (
        exec_type is Exec.CANCELED and not named and which_order.ends_only_the_old_order(context, login, order, message)
    ):
        return
    elif not (order in login.unreported and not named and _repeats_an_ack(context, login, order, event, exec_type)):
        _on_change(context, login, order, event, exec_type, named, fresh)


def _is_old_news(login: Login, order: Order, exec_type: Exec) -> bool:
    """A venue that is unsure whether it sent a report may send it again under a new ExecID(17), after the cancel."""
    reported = order.state is State.CANCELED and order.reported is None and order not in login.unreported
    return reported and exec_type not in (Exec.TRADE, Exec.CORRECTION)


def _unknown_order(context: Context, login: Login, event: Event, named: MassRequest | None) -> Order | None:
    """No id in this login's book leads to it."""
    message = event.message
    for rival in context.rivals(login):
        order = rival.book.find_reported(message)
        if order and order.order_id == message.get(t.OrderID) and (order.cl_ord_id or not named):
            return order
    for instruction in login.instructions:
        if instruction.order is None and instruction.id == message.get(t.ClOrdID):
            context.hear(instruction, event)
            if exec_of(message) is Exec.REJECTED:
                refusals.refuse(context, login, instruction, event)
            elif exec_of(message) is not Exec.PENDING:
                instructions.mark_applied(context, login, instruction)
            return None
    if message.get(t.MultiLegReportingType) == "2" or message.get(t.OrdRejReason) == "6":
        # It describes a leg or a duplicate, and not the order that has this id.
        return None
    # ClOrdID(11) may be that of a mass request which we did not see, and then many orders carry it.
    cl_ord_id = message.get(t.OrigClOrdID, None if named else message.get(t.ClOrdID))
    return which_order.identify_or_adopt(context, login, event, cl_ord_id)


def _on_change(
    context: Context, login: Login, order: Order, event: Event, exec_type: Exec, named: MassRequest | None, fresh: bool
) -> None:
    cause = context.causes.get(order)
    if cause and fresh and _contradicts(context, login, order, event, exec_type, cause):
        cause = context.causes.get(order)
    pending = login.pending.get(order, ())
    stray = not (pending or named) and order.live and not login.book.may_have_ended(order)
    presumed, since = order.reported and order.state, order.time
    in_scope = _requests_for(context, login, order, event.message, exec_type, named)
    if exec_type is Exec.RESTATED and _renames_instrument(order, event.message):
        login.book.relist(order, login.instruments.of(event.message))
    awaited = not (order.acknowledged or order.foreign) and (not order.bulk or t.MassOrderRequestID in event.message)
    first_new = awaited and exec_type is Exec.NEW
    # The reports of a replace and of a suspension may come by two logins, and then in either order.
    shuffled = context.copied and any(
        one.action != "cancel" and order in one.raced for one in context.covering.get(order, ())
    )
    order.uncertain |= shuffled
    change = login.book.take(order, exec_type, event.message, event.number)
    order.uncertain |= shuffled
    if order in login.statements:
        evidence.check_statement(context, login, order, change)
    if pending and pending[0].action == "add" and change.after is not State.PENDING_NEW:
        # Its own acknowledgement may be missing from the log, and some venues release an order with New.
        own = exec_type is Exec.NEW and not (len(pending) > 1 and _names_one_of(event.message, pending[1:]))
        _apply(context, login, pending[0], event, change if own else None)
        if own:
            return
        pending = pending[1:]
    if first_new and order.sequence_at != event.number and t.OrigClOrdID not in event.message:
        # The order's own acknowledgement, resent after later news of it, releases nothing.
        return
    if order in login.disagreements and evidence.agree(login.disagreements[order].shown, order.state):
        del login.disagreements[order]
    if exec_type in _UNASKED:
        if named:
            context.hear(named, event)
        _on_own_event(context, login, order, change)
        if presumed in ENDED and order.live and exec_type is Exec.CORRECTION and not context.run:
            # It may have been filled out of our sight, and reopened only now.
            context.causes.pop(order, None)
        elif presumed and order.live and not evidence.agree(presumed, order.state):
            # It may be older than what we presumed, so that still stands.
            login.book.move(order, presumed, event.number, presumed=True)
            order.time = since
    elif named:
        _affect(context, named, order, event, change, Fate.AFFECTED, fresh)
    else:
        _find_cause(context, login, order, event, change, pending, in_scope, fresh, stray)


def _requests_for(
    context: Context, login: Login, order: Order, report: Message, exec_type: Exec, named: MassRequest | None
) -> list[MassRequest]:
    """The mass requests that the report may answer. Each learns what it owes before the report changes the order."""
    if exec_type in _UNASKED:
        return []
    if named:
        dues.work_out(context, named)
        return [named]
    first, *others = login.pending.get(order) or [None]
    if first is None or others:
        return dues.requests_for(context, order)
    # A cancel with both ids of a replace is that of the old order, at a venue that replaces an order by a new one.
    has_its_ids = first.id == report.get(t.ClOrdID) != order.cl_ord_id and t.OrigClOrdID in report
    plain = exec_type is Exec.NEW if first.action == "add" else has_its_ids and exec_type is Exec.CANCELED
    return [] if plain else dues.requests_for(context, order)


def _names_one_of(report: Message, pending: tuple[Instruction, ...]) -> bool:
    return t.OrigClOrdID in report and any(one.id == report.get(t.ClOrdID) for one in pending)


def _renames_instrument(order: Order, report: Message) -> bool:
    restated = report.get(t.ExecType) == "D" and order.live and state_shown(report) is order.state
    return restated and bool(order.instrument.differs(report))


def _contradicts(context: Context, login: Login, order: Order, event: Event, exec_type: Exec, cause: Cause) -> bool:
    """Whether the report shows the order alive, after a request that answers for its end or its suspension."""
    message, book = event.message, login.book
    if order.state in (State.WORKING, State.DONE_FOR_DAY) or order.changed < login.session.gap_at or order.uncertain:
        return False
    if message.get(t.PossDupFlag) == "Y":
        return False
    cum = to_decimal(message.get(t.CumQty))
    # The fills behind an end that stated no CumQty(14) have their time to follow it.
    known = order.filled if order.cum is None and _outlasts_its_end(context, login, order, message) else order.cum
    traded = exec_type is Exec.TRADE and cum is not None and known is not None and cum > known
    shown = State.WORKING if traded else state_shown(message)
    if order.state is State.SUSPENDED:
        releasing = order in login.pending or any(one.action == "release" and not one.overdue for one in login.masses)
        alive = traded and not releasing and book.is_certain(order)
    else:
        revives = exec_type in (Exec.REPLACED, Exec.RESTATED, Exec.SUSPENDED, Exec.RESUMED) or (
            exec_type is Exec.NEW and order.acknowledged and cause.ground is not Ground.ENTRY
        )
        # A cancel that names a request of its own shows that there was still something to cancel.
        asked_again = exec_type is Exec.CANCELED and order.reported and _asked_later(login, order, message)
        alive = order.state is not State.FILLED and (traded or asked_again or (revives and shown in LIVE))
        shown = State.WORKING if asked_again else shown
    if not alive or shown is None or (order.reported and login.session.clock - order.time < context.grace):
        return False
    witness = Witness.TRADE if traded else Witness.REPORT
    evidence.contradict(context, login, order, Observation(shown, witness, event.number, None))
    return True


def _outlasts_its_end(context: Context, login: Login, order: Order, report: Message) -> bool:
    late = not context.run and login.session.clock - order.time > context.grace
    return late and state_shown(report) in (State.WORKING, State.FILLED) and t.PossResend not in report


def _asked_later(login: Login, order: Order, message: Message) -> bool:
    cl_ord_id = message.get(t.ClOrdID)
    asking = [*login.pending.get(order, ()), *login.named("mass", cl_ord_id)[:1]]
    return any(request.id == cl_ord_id and request.number > order.changed for request in asking)


def _on_own_event(context: Context, login: Login, order: Order, change: Change) -> None:
    """A fill, a bust or a pending report. A fill may have come before any request reached the order."""
    context.progress += order in login.crosses
    if change.exec_type is Exec.TRADE and context.run:
        context.traded.add(order.instrument)
    for request in context.covering.get(order, ()) if change.exec_type is Exec.TRADE else ():
        if request.overdue and order in request.outstanding and order not in request.pending_cancel:
            if change.report.get(t.OrdStatus) != "6":
                request.seen_alive.setdefault(order, change.at)
        elif order.gone and order in request.outstanding:
            del request.outstanding[order]
            request.due[order] = Due.MAY
    if change.exec_type is Exec.CORRECTION and not change.certain:
        for request in context.covering.get(order, ()):
            if order in request.outstanding and request.due[order] is Due.IF_LIVE:
                # It may have stood filled when the request arrived.
                del request.outstanding[order]
                request.due[order] = Due.MAY
    if change.report.get(t.ExecType) == "6":
        for request in context.covering.get(order, ()):
            request.pending_cancel.add(order)
    if change.after is not change.before:
        context.causes.pop(order, None)


def _find_cause(
    context: Context,
    login: Login,
    order: Order,
    event: Event,
    change: Change,
    pending: tuple[Instruction, ...],
    in_scope: list[MassRequest],
    fresh: bool,
    stray: bool,
) -> None:
    """The report names no mass request."""
    message, actions = event.message, _ANSWERS[change.exec_type, change.after]
    if change.before is change.after and change.certain and _restates_terms(message):
        actions = ()
    cl_ord_id = message.get(t.ClOrdID)
    fitting = [one for one in pending if _fits(context, one, change, actions)]
    if instruction := next((one for one in fitting if one.id == cl_ord_id != order.cl_ord_id), None):
        if t.OrigClOrdID in message or instruction.number > login.session.gap_at:
            _apply(context, login, instruction, event, change)
            return
        # Its answer may be in the gap, and then this is the order's own ClOrdID(11) by now.
        fitting = [instruction]
    requests = _candidates(login, order, change, in_scope, actions, overdue_too=not fitting)
    if fitting and _shows_its_new_terms(fitting[0], change):
        requests = []
    if requests and (fitting or change.before is not change.after or not change.certain or len(requests) == 1):
        if fitting:
            _may_have_been_answered(fitting[0])
        unseen = bool(fitting) or len(in_scope) > dues.MOST_CANDIDATES
        _share(context, requests, order, event, change, fresh=fresh, stray=stray, or_another=unseen)
        if not (context.run or fitting) and all(0 < one.final_at < order.placed for one in requests):
            # Those had been reported before the order existed, so a later request may have reached too far instead.
            _suspect_requests(context, login, order, event, change, stray)
    elif fitting:
        _apply(context, login, fitting[0], event, change)
    elif _is_repeat(change):
        _on_repeat(context, login, order, event, change)
    else:
        _on_unexplained(context, login, order, event, change, stray)


def _may_have_been_answered(instruction: Instruction) -> None:
    """A report that fits it may be a mass request's instead. If it is not, no other answer will come."""
    instruction.optional = True
    if instruction.parent:
        instruction.parent.answered = True


def _share(
    context: Context,
    requests: list[MassRequest],
    order: Order,
    event: Event,
    change: Change,
    *,
    fresh: bool,
    stray: bool,
    or_another: bool,
) -> None:
    """Each of the requests may have caused the change. With `or_another`, so may something else that was asked for."""
    own_reason = t.ExecRestatementReason in change.report or order not in requests[0].outstanding or not stray
    fate = Fate.SHARED if or_another or len(requests) > 1 else Fate.PERHAPS if own_reason else Fate.AFFECTED
    for request in requests:
        _affect(context, request, order, event, change, fate, fresh or request is not requests[0])
        if fate is Fate.SHARED and not (or_another or own_reason or t.Text in change.report):
            request.effects[order].rivals = tuple(one for one in requests if one is not request)


def _fits(context: Context, instruction: Instruction, change: Change, actions: tuple[str, ...]) -> bool:
    report, cl_ord_id = change.report, change.report.get(t.ClOrdID)
    # In a log it takes more than a report that fits to say that the venue applied an entry which it has refused.
    refused = instruction.parent and instruction.parent.rejected and not context.run
    if refused and t.MassOrderRequestID not in report and instruction.id != cl_ord_id:
        return False
    # A replace may be answered as a new order, and one that leaves no quantity as a cancel.
    renews = change.exec_type is Exec.NEW and change.order_id not in ("", report.get(t.OrderID))
    renews = renews and (instruction.action, instruction.id) == ("replace", cl_ord_id)
    return instruction.action in actions or renews or ("cancel" in actions and instruction.empties(cl_ord_id))


def _on_unexplained(context: Context, login: Login, order: Order, event: Event, change: Change, stray: bool) -> None:
    """Nobody asked for this change."""
    # The report of a cancel on disconnect may come after we have left.
    cause = context.causes.get(order)
    if not (cause and cause.ground in (Ground.DISCONNECT, Ground.LOGOUT) and order.gone):
        _note_lapse(context, order, change, context.causes.pop(order, None))
    awaiting = [request for request in context.covering.get(order, ()) if order in request.outstanding]
    _suspect_requests(context, login, order, event, change, stray)
    for request in awaiting:
        request.disturbed |= order not in request.effects
    evidence.release_from_requests(context, login, order, change.at, None)


def _shows_its_new_terms(replace: Instruction, change: Change) -> bool:
    """A venue may report a suspension or a release as Replaced, but neither changes a term."""
    asked = [to_decimal(replace.fields.get(tag)) for tag in (t.Price, t.OrderQty, t.StopPx)]
    shown = [to_decimal(change.report.get(tag)) for tag in (t.Price, t.OrderQty, t.StopPx)]
    before = [change.price, change.quantity, to_decimal(stated_terms(change.lasting).get(t.StopPx))]
    moved = any(new == now != old for new, now, old in zip(asked, shown, before, strict=True) if None not in (new, old))
    return replace.action == "replace" and change.exec_type is Exec.REPLACED and moved


def _restates_terms(report: Message) -> bool:
    """Whether the venue gives a reason of its own for new terms. The state that it shows is then no answer."""
    own = report.get(t.ExecRestatementReason) in _OF_TERMS and report.get(t.ExecType) == "D"
    return own and t.OrigClOrdID not in report and t.MassOrderRequestID not in report


def _is_repeat(change: Change) -> bool:
    if change.before is State.DONE_FOR_DAY and change.after in ENDED:
        return False
    return evidence.agree(change.before, change.after) and change.after is not State.DONE_FOR_DAY


def _note_lapse(context: Context, order: Order, change: Change, cause: Cause | None) -> None:
    """Only a run can show that a suspension's end, which nobody asked for, was no chance."""
    released = (change.before, change.after) == (State.SUSPENDED, State.WORKING)
    if context.run and released and cause and cause.ground is Ground.MASS_REQUEST:
        context.outcomes.append(LapseOutcome(cause.request.about, "", str(order), order.refs, change.at))


def _candidates(
    login: Login,
    order: Order,
    change: Change,
    in_scope: list[MassRequest],
    actions: tuple[str, ...],
    *,
    overdue_too: bool,
) -> list[MassRequest]:
    """Those of the requests that could have drawn this report."""
    if change.before in ENDED:
        return []
    requests = [
        one for one in in_scope if one.action in actions and not (one.is_refused_whole or one.has_affected(order))
    ]
    unfinished = [request for request in requests if not login.has_finished(request)]
    late = [request for request in requests if order in request.outstanding or not request.overdue]
    return unfinished or (late if overdue_too else [])


def _on_repeat(context: Context, login: Login, order: Order, event: Event, change: Change) -> None:
    """The report leaves the order as it was."""
    message, cause = event.message, context.causes.get(order)
    if change.exec_type is Exec.REPLACED and message.get(t.ClOrdID) and t.OrigClOrdID in message:
        login.book.rename(order, message[t.ClOrdID])
    if cause is None:
        return
    request = cause.request
    if isinstance(request, MassOrder) and change.exec_type is Exec.NEW and change.order_id not in ("", order.order_id):
        # On a later day, New with another OrderID may renew the order.
        for entry in request.entries if request.number >= login.session.day_at else ():
            if entry.order is order and entry.action == "add":
                entry.twin = (change.at, order.order_id)
                login.reopen(request)
    elif isinstance(request, MassRequest) and change.exec_type is Exec.CANCELED and order in request.effects:
        _affect(context, request, order, event, change, Fate.AFFECTED, True)


def _suspect_requests(context: Context, login: Login, order: Order, event: Event, change: Change, stray: bool) -> None:
    """No request that covers the order explains its change. One that is under way may have done what it should not."""
    latest = (next(reversed(other.masses), None) for other in (login, *context.neighbours(login)))
    suspects = [request for request in latest if request and _may_have_erred(context, request, order, change)]
    if request := max(suspects, key=lambda one: one.number, default=None):
        if request.id == event.message.get(t.ClOrdID) and t.OrigClOrdID in event.message:
            _affect(context, request, order, event, change, Fate.AFFECTED, True)
        elif stray:
            _affect(context, request, order, event, change, Fate.PERHAPS, True)


def _may_have_erred(context: Context, request: MassRequest, order: Order, change: Change) -> bool:
    # In a run a request stays under way until the book has been read.
    if order in request.effects or (request.overdue and not context.run):
        return False
    actions = _ANSWERS[change.exec_type, change.after]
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


def _affect(
    context: Context, request: MassRequest, order: Order, event: Event, change: Change, fate: Fate, fresh: bool
) -> None:
    """A mass request changed this order, or may have."""
    login = context.logins[request.login]
    login.reopen(request)
    context.hear(request, event)
    earlier = request.effects.get(order)
    after = AFTER[request.action]
    reported = earlier and earlier.change and earlier.fate is Fate.AFFECTED and earlier.change.after is after
    # If something has undone it since, the first change need not have been the request's.
    if earlier and reported and (after in ENDED or change.before is after):
        earlier.repeated_at = change.at
        return
    named = event.message.get(t.ClOrdID) == request.id
    if earlier and earlier.change and earlier.change.after in ENDED and not named:
        earlier.repeated_at = change.at
        return
    due = request.due.get(order) or dues.due_to_newcomer(context, request, order, certain=change.certain)
    request.effects[order] = Effect(due, fate, change.at, change, named, not fresh, event.time)
    request.outstanding.pop(order, None)
    request.last_effect = event.time
    request.first_answer = request.first_answer or event.time
    context.progress += not order.foreign
    if fate is Fate.AFFECTED:
        evidence.note_outlived_listings(login, order, request.number)
    if not evidence.agree(order.state, after):
        context.causes.pop(order, None)
    elif change.before is not change.after or named:
        context.causes[order] = request.cause
    if order.login != request.login and fate is Fate.SHARED:
        # The requests of the order's own login have as good a claim to it.
        return
    evidence.release_from_requests(context, context.logins[order.login], order, change.at, request)


def _apply(context: Context, login: Login, instruction: Instruction, event: Event, change: Change | None) -> None:
    """The venue carried out an instruction. `change` is its own ExecutionReport, if this is that."""
    order = instruction.order
    assert order
    context.hear(instruction, event)
    instructions.mark_applied(context, login, instruction)
    if isinstance(instruction, Entry):
        instruction.report, instruction.reported_at, instruction.change = event.message, event.number, change
        context.hear(instruction.parent, event)
        context.causes[order] = Cause(Ground.ENTRY, instruction.parent)
    if instruction.action == "add" or change is None:
        return
    if instruction.action == "replace":
        order.take_terms(instruction.fields)
        order.take_terms(event.message)
        order.amended = event.number
        if instruction.parent is None:
            context.take_owners(order, instruction.fields, event.message)
        if context.terms.kinds:
            order.kinds = tuple(dict.fromkeys(order.kinds + context.terms.kinds_of("G", instruction.fields)))
    if instruction.parent is None:
        _on_single_applied(context, login, instruction, order, change)
    evidence.release_from_requests(context, login, order, event.number, instruction)


def _on_single_applied(context: Context, login: Login, instruction: Instruction, order: Order, change: Change) -> None:
    """It could be cancelled or replaced, so it was there."""
    cause = context.causes.pop(order, None)
    seen = Observation(State.WORKING, Witness.SINGLE, change.at, instruction)
    ended_at = next((number for number, state in reversed(order.history) if state is change.before), 0)
    if change.before in ENDED and change.before is not State.FILLED:
        if cause and change.certain and ended_at < instruction.number:
            outcome = evidence.outcome_of(context, order, seen, cause)
            context.outcomes.append(outcome._replace(recorded=change.before, agrees=False, curable=False))
        return
    evidence.note_alive(context, order, change.at, instruction.number)
    evidence.note_outlived_listings(login, order, instruction.number)
    for rival in context.rivals(login) if order.instrument in context.traded else ():
        for crossed, cross in rival.crosses.items():
            if cross.instruction.order is order and crossed.state is State.WORKING and not crossed.kinds:
                rival.crosses[crossed] = cross._replace(rested=True)
    if instruction.action == "cancel" and context.run and (request := context.spared.pop(order, None)):
        request.seen_alive[order] = change.at
        context.logins[request.login].reopen(request)
    if (during := evidence.request_under_way(context, login, order)) and order not in during.due and change.certain:
        outcome = evidence.outcome_of(context, order, seen, evidence.as_bystander(context, order, during))
        context.outcomes.append(outcome._replace(recorded=change.before, agrees=True))
    evidence.note_amendment(context, instruction, order, change.before, change.at)


def _repeats_an_ack(context: Context, login: Login, order: Order, event: Event, exec_type: Exec) -> bool:
    """Whether this is the ExecutionReport of a MassOrder entry whose result we already know."""
    entries, message = login.unreported[order], event.message
    actions = _ANSWERS[exec_type, state_shown(message) or order.state]
    entry = next((entry for entry in entries if entry.action in actions), None)
    if entry is None:
        # An ack that says Canceled may stand for an order that was placed and cancelled at once.
        ack = entries[-1].ack
        return ack is not None and exec_type is Exec.CANCELED and state_shown(ack) is State.CANCELED
    if _restates_terms(message) or _suspends_or_releases(context, order, message, entry, entries[-1]):
        return False
    # A venue that never sends these leaves old entries behind, and they must not swallow a later request's report.
    cause = context.causes.get(order)
    outdated = not (cause and cause.request is entry.parent) and order.state is not AFTER.get(entry.action, order.state)
    cl_ord_id = message.get(t.ClOrdID)
    later = any(
        one.id == cl_ord_id != entry.id if cl_ord_id else one.action == actions[0] != entry.action
        for one in login.pending.get(order, ())
    )
    if later or (outdated and dues.awaiting(context, order)):
        return False
    entries.remove(entry)
    entry.report, entry.reported_at = message, event.number
    login.reopen(entry.parent)
    context.hear(entry.parent, event)
    context.progress += 1
    order.acknowledged |= exec_type is Exec.NEW
    if not entries:
        del login.unreported[order]
        if entry.action in ("add", "replace") and order.amended <= (entry.acked_at or order.amended):
            login.book.identify(order, message)
            order.instrument.learn_names(message)
    return True


def _suspends_or_releases(context: Context, order: Order, report: Message, entry: Entry, latest: Entry) -> bool:
    """Whether a report that fits an acknowledged entry, and does not name it, tells of a later change instead."""
    shown = state_shown(report)
    if {shown, order.state} != {State.WORKING, State.SUSPENDED} or report.get(t.MassOrderRequestID) == entry.parent.id:
        return False
    if t.OrigClOrdID in report and report.get(t.ClOrdID) == entry.id:
        return False
    # The ack of a later entry may have overtaken it.
    return entry is latest or any(AFTER[request.action] is shown for request in dues.requests_for(context, order))
