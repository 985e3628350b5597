"""Holds the record of each order against what the book shows: a status report, a single cancel, or a trade."""

from masscert.fix import Fields
from masscert.fix import tags as t
from masscert.fix.values import to_decimal
from masscert.judge.orders.book import Change
from masscert.judge.orders.life import ENDED, LIVE, Exec, State
from masscert.judge.orders.order import Order
from masscert.judge.orders.terms import changed_term
from masscert.judge.outcomes import AFTER, About, AmendmentOutcome, BookOutcome, Ground, Witness
from masscert.judge.requests import instructions, lag
from masscert.judge.requests.context import Context, Login, Observation, Statement
from masscert.judge.requests.overtaken import shows_the_change
from masscert.judge.requests.records import Cause, Entry, Instruction, MassRequest, MassStatusRequest, Request

STATUS_REPORTS = (Witness.STATUS, Witness.MASS_STATUS)


def agree(one: State, other: State) -> bool:
    """A venue need not remember how an order ended, and Done for Day hides every other state."""
    return one is other or (one in ENDED and other in ENDED) or State.DONE_FOR_DAY in (one, other)


def presume(context: Context, login: Login, order: Order, state: State, at: int, cause: Cause) -> None:
    login.book.move(order, state, at, presumed=True)
    context.causes[order] = cause


def observe(context: Context, login: Login, order: Order, seen: Observation, report: Fields | None = None) -> None:
    """The answer to a question of ours showed the order. `report` is a status report, whose terms count too."""
    if context.run and _is_out_of_date(context, login, order, seen, report):
        lag.hold_back(login, order, seen, report)
        return
    if login.stale:
        lag.note_up_to_date(context, login, order, seen)
    _believe(context, login, order, seen, report)


def _is_out_of_date(context: Context, login: Login, order: Order, seen: Observation, report: Fields | None) -> bool:
    """Whether a status answer that would count against the venue may only be behind the order's last report."""
    assert seen.question
    settled = order not in login.pending and order.reported is None and order.changed < seen.question.number
    if not (settled and seen.witness in STATUS_REPORTS and seen.witness not in context.distrusted):
        return False
    if not agree(order.state, seen.shown):
        return not order.foreign and lag.is_an_earlier_state(context, order, seen.shown)
    changed = order.live and not order.uncertain and bool(order.amended or order.filled)
    return changed and report is not None and _compare_terms(order, report)[0] != 0


def believe_stale_answers(context: Context, login: Login) -> None:
    """They have had their time to catch up."""
    held, login.stale = login.stale, {}
    for order, stale in held.items():
        _believe(context, login, order, stale.last, stale.report)


def _believe(context: Context, login: Login, order: Order, seen: Observation, report: Fields | None) -> None:
    question, book = seen.question, login.book
    assert question
    under_way = [instruction for instruction in login.pending.get(order, ()) if instruction is not question]
    if under_way:
        if seen.witness not in context.distrusted:
            _settle_entries(context, login, order, under_way, seen, report)
        return
    if order.changed > question.number and not (context.run and shows_the_change(order, seen.shown, question.number)):
        return
    if seen.witness in context.distrusted:
        if book.is_certain(order) and not agree(order.state, seen.shown):
            context.outcomes.append(outcome_of(context, order, seen, Cause(Ground.PLAIN, question)))
        return
    if seen.shown in LIVE:
        note_alive(context, order, seen.at, question.number)
        if order in login.outliving and question.number > login.session.break_at:
            login.outliving.remove(order)
            order.changed, order.uncertain = max(order.changed, login.session.break_at), False
    if not _is_known(context, login, order) or (seen.shown in ENDED and order.live and book.may_have_ended(order)):
        _take_as_shown(context, login, order, seen, report)
        return
    seen = seen._replace(during=request_under_way(context, login, order), time=login.session.clock)
    if agree(order.state, seen.shown):
        login.disagreements.pop(order, None)
        _confirm(context, login, order, seen, report)
    elif order.gone and order.reported is None:
        contradict(context, login, order, seen)
    elif order.reported is None or login.session.clock - order.time >= context.grace:
        login.disagreements[order] = seen


def _is_known(context: Context, login: Login, order: Order) -> bool:
    """An order that we did not see placed is known once a mass request has done something to it."""
    if order.foreign and order in context.causes:
        return order.changed > login.session.gap_at
    return login.book.is_certain(order)


def _take_as_shown(context: Context, login: Login, order: Order, seen: Observation, report: Fields | None) -> None:
    if not agree(order.state, seen.shown):
        context.causes.pop(order, None)
    _move(login, order, seen)
    if report is not None and order.live:
        # It may have been replaced or filled while we could not see.
        login.book.identify(order, report)
        order.take_terms(report)
        order.take_fills(report)


def _move(login: Login, order: Order, seen: Observation) -> None:
    """The ExecutionReport of an end that only the book has shown may still come."""
    unreported = seen.shown in ENDED and (order.live or order.reported is not None)
    login.book.move(
        order, seen.shown if not order.gone or seen.shown in LIVE else order.state, seen.at, presumed=unreported
    )


def note_alive(context: Context, order: Order, at: int, asked_at: int) -> None:
    """For each request that had given its last word when we asked, the order outlived it."""
    for request in context.covering.get(order, ()):
        if 0 < request.final_at < asked_at and order in request.outstanding:
            request.seen_alive.setdefault(order, at)


def note_outlived_listings(login: Login, order: Order, asked_at: int) -> None:
    """A request of ours changed the order, so it was live during any whole answer that came before that request."""
    for listing in login.mass_statuses:
        if listing.ended and listing.refs[-1] < asked_at and order in listing.outstanding:
            listing.omitted |= {order}


def request_under_way(context: Context, login: Login, order: Order) -> MassRequest | None:
    """The request that covers the order, or else the latest of any login that the profile gives."""
    if covering := [request for request in context.covering.get(order, ()) if order in request.outstanding]:
        return covering[-1]
    latest = [next(reversed(other.masses)) for other in (login, *context.neighbours(login)) if other.masses]
    if not context.run:
        latest = [request for request in latest if not (request.overdue and request.number < order.placed)]
    return max(latest, key=lambda request: request.number, default=None)


def _confirm(context: Context, login: Login, order: Order, seen: Observation, report: Fields | None) -> None:
    terms = _compare_terms(order, report) if report is not None and order.live and not order.foreign else None
    if cause := _answerable(context, order, seen):
        outcome = outcome_of(context, order, seen, cause)._replace(terms=terms)
        context.outcomes.append(outcome)
        if terms and terms[0] and cause.ground is Ground.PLAIN:
            _distrust(context, seen.witness)
        elif report is not None and terms and (cum := to_decimal(report.get(t.CumQty))) and cum > order.filled:
            plain = outcome._replace(ground=Ground.PLAIN, terms=(t.CumQty, report[t.CumQty], order.filled))
            login.statements.setdefault(order, Statement(plain, login.session.clock, cum))
    order.confirmed = seen.at
    if order.live:
        # It did not lapse.
        order.time = login.session.clock


def note_omission(context: Context, login: Login, order: Order, request: MassStatusRequest) -> None:
    """A whole answer left out an order that may have ended by itself. That is true only if it had."""
    seen = Observation(State.WORKING, Witness.TRADE, request.refs[-1], request)
    outcome = outcome_of(context, order, seen, Cause(Ground.OMITTED, request))
    login.statements[order] = Statement(outcome, request.heard or login.session.clock, None)


def check_statement(context: Context, login: Login, order: Order, change: Change) -> None:
    """Reports that were on their way have their time. A fill after that is new, and the statement must allow it."""
    outcome, time, stated = login.statements.pop(order)
    cum = to_decimal(change.report.get(t.CumQty))
    late = not context.run and login.session.clock - time > context.grace
    fresh = t.PossDupFlag not in change.report and t.PossResend not in change.report
    new_fill = change.exec_type is Exec.TRADE and cum is not None and cum > change.filled
    if not (late and fresh and change.certain and new_fill) or (stated and cum and cum >= stated):
        return
    context.outcomes.append(outcome._replace(refs=(*outcome.refs, change.at), curable=False))


def _compare_terms(order: Order, report: Fields) -> tuple[int, str | None, object]:
    """The first tag that a status report gets wrong, with its value and the order's."""
    quantity, price, cum = (to_decimal(report.get(tag)) for tag in (t.OrderQty, t.Price, t.CumQty))
    named, leaves = order.instrument.differs(report), to_decimal(report.get(t.LeavesQty))
    working = report.get(t.OrdStatus) in ("0", "1")
    open_quantity = quantity - cum if working and quantity is not None and cum is not None else leaves
    for tag, due, holds in (
        (t.OrderQty, order.quantity, order.quantity is None or quantity in (None, order.quantity)),
        (t.Price, order.price, order.price is None or order.floats or price in (None, order.price)),
        (t.Side, order.side, same_side(order.side, report.get(t.Side))),
        (named, order.instrument.named.get(named), not named),
        # More than we know of may be a fill that is still on its way.
        (t.CumQty, order.filled, cum is None or cum >= order.filled),
        (t.LeavesQty, open_quantity, leaves in (None, open_quantity)),
        (t.OrderID, order.order_id, not order.order_id or report.get(t.OrderID, "NONE") in ("NONE", order.order_id)),
    ):
        if not holds:
            return tag, report.get(tag), due
    suspended = any(state is State.SUSPENDED for _, state in order.history)
    if suspended and (changed := changed_term(order.lasting, report)):
        return changed[0], report[changed[0]], changed[1]
    return 0, None, None


def same_side(ours: str, theirs: str | None) -> bool:
    """A venue may report a short sale as a sale, and a multileg order by the side of its first leg."""
    return theirs in (None, ours) or ours not in "123456" or (ours, theirs) in (("5", "2"), ("6", "2"))


def _answerable(context: Context, order: Order, seen: Observation) -> Cause | None:
    """The request that answers for the order's recorded state."""
    cause, during = context.causes.get(order), seen.during
    if during and order.live and order.reported is None and (cause is None or cause.request.number < during.number):
        return as_bystander(context, order, during)
    if cause is None and seen.question and seen.witness in STATUS_REPORTS:
        return Cause(Ground.PLAIN, seen.question)
    return cause


def as_bystander(context: Context, order: Order, during: MassRequest) -> Cause:
    if during.login == order.login or order in during.due:
        return Cause(Ground.BYSTANDER, during)
    return Cause(Ground.OTHER_FIRM if context.are_rivals(during.login, order.login) else Ground.OTHER_LOGIN, during)


def outcome_of(context: Context, order: Order, seen: Observation, cause: Cause, missing: str = "") -> BookOutcome:
    about = cause.request.about
    return BookOutcome(
        about=about if about.title else About(order.scenario, f"order {order}", order.refs, *about[3:]),
        missing=missing,
        order=str(order),
        refs=(*order.refs, *(seen.question.refs[:1] if seen.question else ())),
        at=seen.at,
        ground=cause.ground,
        witness=seen.witness,
        recorded=order.state,
        shown=seen.shown,
        agrees=agree(order.state, seen.shown),
        bulk=order.bulk,
        agreed_before=bool(order.history) and order.confirmed > order.history[-1][0],
        curable=order.reported is not None or not order.gone,
    )


def contradict(context: Context, login: Login, order: Order, seen: Observation) -> None:
    """The book shows alive an order that had ended. No later message can put that right."""
    if cause := _answerable(context, order, seen):
        context.outcomes.append(outcome_of(context, order, seen, cause)._replace(curable=False))
    _adopt_state(context, login, order, seen, cause)


def is_silent_effect(request: MassRequest, order: Order, seen: Observation) -> bool:
    """Whether the request changed the order with no ExecutionReport, which its own outcome then says."""
    if seen.during is not request or order.reported or order in request.effects:
        return False
    reached = order in request.due or (
        order.login == request.login and (request.rejected or request.invalid is not None)
    )
    return reached and agree(seen.shown, AFTER[request.action])


def disagreement(context: Context, order: Order, seen: Observation, missing: str = "") -> BookOutcome | None:
    """A difference that no late message has explained, and no request's own outcome does."""
    if seen.during and is_silent_effect(seen.during, order, seen):
        return None
    cause = _answerable(context, order, seen)
    if cause and cause.ground is Ground.PLAIN and not context.run:
        missing = "a status report shows a change that no ExecutionReport told of, and either could be at fault"
    return outcome_of(context, order, seen, cause, missing) if cause else None


def resolve(context: Context, login: Login, order: Order, missing: str = "") -> None:
    """A disagreement has had its time."""
    seen = login.disagreements.pop(order)
    if outcome := disagreement(context, order, seen, missing):
        context.outcomes.append(outcome)
    silent = seen.during is not None and is_silent_effect(seen.during, order, seen)
    _adopt_state(context, login, order, seen, None if silent else _answerable(context, order, seen))


def _adopt_state(context: Context, login: Login, order: Order, seen: Observation, cause: Cause | None) -> None:
    doubtful = cause is not None and cause.ground is Ground.PLAIN and seen.witness in STATUS_REPORTS
    if doubtful and (context.run or order.gone):
        _distrust(context, seen.witness)
        return
    _move(login, order, seen)
    order.time = seen.time or order.time
    context.causes.pop(order, None)
    if cause and doubtful:
        # If the order shows up alive after all, the status report was false.
        context.causes[order] = cause


def _distrust(context: Context, witness: Witness) -> None:
    """In a log there is no other way to read the book, and each false report is its own finding."""
    if context.run:
        context.distrusted.add(witness)


def _settle_entries(
    context: Context, login: Login, order: Order, under_way: list[Instruction], seen: Observation, report: Fields | None
) -> None:
    """MassOrder entries that drew no word are settled by what the book shows."""
    assert seen.question
    entries = [one for one in under_way if isinstance(one, Entry) and one.number < seen.question.number]
    if len(entries) < len(under_way):
        return
    applied = _shows_applied(context, login, entries[-1], order, seen.shown, report)
    for entry in entries:
        entry.denied_at = 0 if applied else seen.at
    if applied:
        _apply_entries(context, login, order, entries, seen, report)


def _shows_applied(
    context: Context, login: Login, entry: Entry, order: Order, shown: State, report: Fields | None
) -> bool:
    """A run asks at once and about a book at rest. In a log the order may have moved on, or been so all along."""
    refused = entry.parent.rejected and not context.run
    if entry.action in AFTER:
        return agree(shown, AFTER[entry.action]) and not (refused and agree(order.state, shown))
    if entry.action == "add" and not context.run:
        return shown is not State.REJECTED
    if entry.action != "replace" or report is None or shown not in LIVE:
        return shown in LIVE
    stated = [(to_decimal(report.get(tag)), to_decimal(entry.fields.get(tag))) for tag in (t.Price, t.OrderQty)]
    changed = any(new not in (None, old) for (new, _), old in zip(stated, (order.price, order.quantity), strict=True))
    has_its_terms = all(None in pair or pair[0] == pair[1] for pair in stated)
    return has_its_terms and (not refused or (changed and login.book.was_followed(order)))


def _apply_entries(
    context: Context, login: Login, order: Order, entries: list[Entry], seen: Observation, report: Fields | None
) -> None:
    for entry in entries:
        instructions.mark_applied(context, login, entry)
        login.unreported.setdefault(order, []).append(entry)
        if entry.action == "replace":
            order.take_terms(entry.fields)
    order.instrument.tradable = True
    if report is not None and not login.book.is_certain(order):
        # It may have traded while we could not see.
        order.take_fills(report)
    login.book.move(order, seen.shown, seen.at)
    context.causes[order] = Cause(Ground.ENTRY, entries[-1].parent)
    release_from_requests(context, login, order, seen.at, entries[-1])
    if report is not None and not order.order_id:
        login.book.identify(order, report)


def release_from_requests(context: Context, login: Login, order: Order, at: int, cause: Request | None) -> None:
    """Something else changed the order. A request that it overtook no longer owes the order anything."""
    for request in context.covering.get(order, ()):
        if request is cause or order not in request.outstanding:
            continue
        after_it = cause is not None and 0 < request.final_at < cause.number
        # What was asked for first may take as long as it likes.
        before_it = cause is not None and cause.number < request.number
        if (request.overdue and not before_it) or (after_it and request.accounted):
            if cause and cause.number > request.number and order.reported is None:
                request.seen_alive.setdefault(order, at)
        elif order.gone or _has_left_the_scope(request, order, cause):
            request.release(order)


def _has_left_the_scope(request: MassRequest, order: Order, cause: Request | None) -> bool:
    """A replace leaves a live order to the request, unless it changes the price or the state that the request needs."""
    replaced = isinstance(cause, Instruction) and cause.action == "replace"
    if request.selection.price is not None and not (replaced and order.price == request.selection.price):
        return True
    if replaced and request.selection.owners.by_filters(order) is not True:
        return True
    return request.action != "cancel" and (not replaced or order.state is AFTER[request.action])


def note_amendment(context: Context, instruction: Instruction, order: Order, state: State, at: int) -> None:
    suspended, applied = state is State.SUSPENDED, instruction.result == "applied"
    if (suspended or order.bulk) and (applied or instruction.action in context.profile.supports.single):
        context.outcomes.append(
            AmendmentOutcome(
                about=instruction.about._replace(request=0),
                missing="",
                order=str(order),
                refs=order.refs,
                at=at,
                action=instruction.action,
                applied=applied,
                why=instruction.why,
                suspended=suspended,
                bulk=order.bulk,
            )
        )
