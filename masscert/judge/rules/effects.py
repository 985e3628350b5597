"""What a mass request did to the orders: all that it had to, and nothing else."""

from masscert.fix import tags as t
from masscert.judge.orders.life import ENDED, State, state_shown
from masscert.judge.outcomes import (
    DONE,
    OWED,
    PAST,
    BookOutcome,
    CountOutcome,
    CrossOutcome,
    Due,
    Fate,
    Ground,
    Invalid,
    MassOrderOutcome,
    MassOutcome,
    Witness,
)
from masscert.judge.rules.acceptance import BAD_SCOPES
from masscert.judge.rules.registry import HELD, MUST, Area, Ruling, Rulings, broken, doubtful, not_judged, rule
from masscert.judge.rules.words import CA, EXECUTION, REPORTS, REQUESTS, SESSION, book_agrees, some

_UNTOUCHED = frozenset({Fate.LEFT, Fate.SPARED, Fate.EXCUSED})
_RESTING = frozenset({State.WORKING, State.SUSPENDED})


@rule("in-scope-affected", MUST, Area.EFFECT, "F", source=REQUESTS, proves=True)
def in_scope_affected(outcome: MassOutcome | BookOutcome) -> Rulings:
    """An accepted request affects every live order in scope, or accounts for it with an OrderCancelReject(9) or the
    not-affected list."""
    if isinstance(outcome, BookOutcome):
        owed = outcome.ground is Ground.OWED
        return book_agrees(outcome, "Order {} was in scope, and should be {}") if owed else None
    if outcome.inert:
        return None
    # With no report, what is missing is the answer.
    if not outcome.exchange.answered and not (outcome.final and outcome.exchange.answer_due):
        return HELD if outcome.worked else None
    left = [one for one in outcome.owed if one.fate is Fate.LEFT and (one.due is Due.MUST or one.alive_at)]
    if left:
        alive = next((order for order in left if order.alive_at), None)
        return broken(
            f"Orders in scope were neither {PAST[outcome.action]} nor accounted for: " + "{}",
            some(left),
            at=outcome.at,
            also=(alive.alive_at, *alive.refs) if alive else left[0].refs,
            curable=not (alive and outcome.accounted and not outcome.gap),
        )
    cases = {(order.due, order.fate) for order in outcome.orders}
    rulings = [HELD] if any(due in OWED and fate not in _UNTOUCHED for due, fate in cases) else []
    if any(fate is Fate.PENDING for _, fate in cases):
        rulings = [not_judged("an order was still pending cancel when the log last spoke of it")]
    if any(order.rejected and order.fate is Fate.SPARED for order in outcome.orders):
        rulings = [not_judged("a partition rejected the request, and orders in scope were left live")]
    if (Due.IF_OWN, Fate.LEFT) in cases:
        rulings = [not_judged("an order in scope was left, and the log does not show which session placed it")]
    if outcome.undeclared:
        rulings.append(not_judged(outcome.undeclared))
    elif any(due is Due.UNKNOWN and fate is not Fate.EXCUSED for due, fate in cases):
        reason = "whether an order is in scope depends on what only the venue knows, or only a profile could give"
        rulings.append(not_judged(reason, decisive=False))
    return rulings


@rule("resting-order-not-spared", MUST, Area.EFFECT, "C", source=REQUESTS)
def resting_order_not_spared(outcome: MassOutcome) -> Rulings:
    """A claimed request does not, time after time, spare a resting order that a single cancel then removes."""
    spared = [order for order in outcome.orders if order.fate is Fate.SPARED]
    if not spared or outcome.inert:
        return HELD if outcome.worked else None
    cancelled = next((order for order in spared if order.alive_at), None)
    text = (
        "The request spared resting orders, which " + ("a" if cancelled else "no") + " single cancel then removed: {}"
    )
    first = cancelled or spared[0]
    fault = broken(text, some(spared), at=first.at, also=(first.alive_at, *first.refs), kind="spared")
    reason = "the venue spared a resting order, and a log cannot show whether it had to"
    return doubtful(fault, reason, decisive=cancelled is not None)


def _left_alone(outcome: MassOutcome, due: Due, where: str) -> Rulings:
    if outcome.inert:
        return None
    strays = [order for order in outcome.strays if order.due is due and order.fate is not Fate.SHARED]
    if not strays:
        return HELD if due in outcome.bystanders and outcome.final and not outcome.gap else None
    taken = [order for order in strays if order.fate in DONE]
    first = (taken or strays)[0]
    text = f"The request {PAST[outcome.action]} orders {where}: " + "{}"
    fault = broken(text, some(taken or strays), at=first.at, tag=first.filter or t.OrderID, also=first.refs[:1])
    reason = "an order outside the scope changed, and the log does not show that the request did it"
    return fault if taken else doubtful(fault, reason)


@rule("out-of-scope-untouched", MUST, Area.EFFECT, "F", source=REQUESTS)
def out_of_scope_untouched(outcome: MassOutcome) -> Rulings:
    """No order outside the scope is affected."""
    return _left_alone(outcome, Due.OUT_OF_SCOPE, "outside its scope")


@rule("filter-respected", MUST, Area.EFFECT, "F", source=REQUESTS)
def filter_respected(outcome: MassOutcome) -> Rulings:
    """No order that Side(54), Price(44), TargetParties or a filter of the venue's own leaves out is affected."""
    return _left_alone(outcome, Due.FILTERED, "that its <> leaves out")


def _out_of_reach(outcome: MassOutcome | BookOutcome, due: Due, ground: Ground, where: str, whose: str) -> Rulings:
    if isinstance(outcome, MassOutcome):
        return _left_alone(outcome, due, where)
    return (
        book_agrees(outcome, f"Before our request, {whose} order {{}} was {{}}") if outcome.ground is ground else None
    )


@rule("other-firm-untouched", MUST, Area.EFFECT, "F", source=REQUESTS)
def other_firm_untouched(outcome: MassOutcome | BookOutcome) -> Rulings:
    """No order of another firm is affected."""
    return _out_of_reach(outcome, Due.OTHER_FIRM, Ground.OTHER_FIRM, "of another firm", "another firm's")


@rule("reach-respected", MUST, Area.EFFECT, "C", source=REQUESTS)
def reach_respected(outcome: MassOutcome | BookOutcome) -> Rulings:
    """No order of the firm's other session or of an earlier logon is affected, if the profile puts it out of reach."""
    where = "of our other session, beyond dialect.reach"
    if isinstance(outcome, MassOutcome):
        where = "of a session that the risk desk did not name" if outcome.untold is not None else where
        earlier = _left_alone(outcome, Due.EARLIER_LOGON, "of an earlier logon, beyond dialect.reach")
        return [one for one in (_left_alone(outcome, Due.OTHER_LOGIN, where), earlier) if isinstance(one, Ruling)]
    return _out_of_reach(outcome, Due.OTHER_LOGIN, Ground.OTHER_LOGIN, where, "our other session's")


@rule("owner-told", MUST, Area.ANSWER, "C", source=EXECUTION)
def owner_told(outcome: MassOutcome) -> Rulings:
    """When the risk desk affects an order, the order's own session or its drop copy gets the ExecutionReport."""
    if outcome.untold is None or not outcome.reported:
        return None
    text = "Only the risk desk was told that its request " + PAST[outcome.action] + " {} orders, such as {}"
    return broken(text, len(outcome.untold), outcome.untold[0], at=outcome.at, curable=True) if outcome.untold else HELD


@rule("cancelled-order-gone", MUST, Area.EFFECT, "F", source=EXECUTION)
def cancelled_order_gone(outcome: MassOutcome | BookOutcome | CrossOutcome) -> Rulings:
    """An order that was reported cancelled is gone from the book: it does not come back, and does not trade."""
    if isinstance(outcome, CrossOutcome):
        if outcome.state not in ENDED or outcome.traded:
            return None
        text = "Order {} was reported cancelled, yet another firm's order traded where only it had stood"
        fault = broken(text, outcome.order, at=outcome.refs[-1], tag=t.CumQty)
        return doubtful(fault, "somebody else's order may have come to that price") if outcome.theirs_traded else HELD
    if isinstance(outcome, BookOutcome):
        reported = outcome.ground in (Ground.MASS_REQUEST, Ground.ENTRY) and outcome.recorded in ENDED
        return book_agrees(outcome, "Order {} was reported {}") if reported else None
    for order in outcome.orders if outcome.action == "cancel" else ():
        change = order.change
        if change and state_shown(change.report) in _RESTING and order.fate is Fate.AFFECTED:
            text, status = "<39> is {} after order {} was cancelled", change.report.get(t.OrdStatus)
            return broken(text, status, order.name, at=change.at, curable=change.after not in ENDED)
    return None


@rule("untouched-order-live", MUST, Area.EFFECT, "F", source=EXECUTION)
def untouched_order_live(outcome: BookOutcome) -> Rulings:
    """An order that was not reported cancelled is still in the book."""
    if outcome.ground not in (Ground.BYSTANDER, Ground.MASS_REQUEST) or outcome.recorded in ENDED:
        return None
    return book_agrees(outcome, "Order {} was last reported {}") if outcome.shown in ENDED else HELD


@rule("working-order-trades", MUST, Area.EFFECT, "F", source=EXECUTION)
def working_order_trades(outcome: CrossOutcome) -> Rulings:
    """A limit order that is reported as working does not, time after time, fail to trade with an order at its price."""
    if outcome.state is not State.WORKING or outcome.released or not (outcome.traded or outcome.stuck):
        return None
    fault = broken("Order {} was working, and did not trade with a crossing order", outcome.order, at=outcome.refs[-1])
    return (
        HELD
        if outcome.traded
        else doubtful(fault, "two orders at one price did not trade, and trading may have paused")
    )


@rule("book-state-agrees", MUST, Area.EFFECT, "F", source=EXECUTION)
def book_state_agrees(outcome: BookOutcome) -> Rulings:
    """A live order's status, instrument, side, quantities and price in the book are as last reported."""
    if outcome.ground is Ground.PLAIN or outcome.witness is Witness.TRADE or ENDED & {outcome.recorded, outcome.shown}:
        return None
    if outcome.terms:
        return same_terms(outcome, "The book has order {} with <> {}, not {}")
    lapsed = outcome.ground is Ground.MASS_REQUEST and outcome.agreed_before
    moved = not (outcome.agrees or lapsed) and outcome.ground in (Ground.BYSTANDER, Ground.MASS_REQUEST)
    return book_agrees(outcome, "Order {} was last reported {}") if moved else None


def same_terms(outcome: BookOutcome, text: str) -> Ruling:
    tag, stated, due = outcome.terms or (0, None, None)
    return broken(text, outcome.order, stated, due, at=outcome.at, tag=tag, also=outcome.refs[::-1]) if tag else HELD


@rule("unsolicited-report-true", MUST, Area.ANSWER, "F", source=f"{REPORTS}, AffectedOrdGrp")
def unsolicited_report_true(outcome: BookOutcome | CountOutcome) -> Rulings:
    """An order that an unsolicited report lists as affected was affected, and its total counts none that was not."""
    if isinstance(outcome, CountOutcome):
        text = "<533> of an unsolicited report is {}, but at most {} orders were cancelled"
        return broken(text, outcome.total, outcome.most) if outcome.total > outcome.most else HELD
    listed = outcome.ground is Ground.UNSOLICITED
    return book_agrees(outcome, "An unsolicited report listed order {} as {}") if listed else None


def _changed_nothing(outcome: MassOutcome, why: str, kind: str = "") -> Rulings:
    changed = [order for order in outcome.changed if order.fate in DONE]
    suspected = [order for order in outcome.changed if order.fate is Fate.PERHAPS and not order.foreign]
    if not (changed or suspected):
        return not_judged(outcome.missing) if outcome.missing else HELD if outcome.book_held_orders else None
    first = (changed or suspected)[0]
    text = "The request {}, yet it " + PAST[outcome.action] + " {}"
    silent = all(order.fate is Fate.UNREPORTED for order in changed)
    fault = broken(text, why, some(changed or suspected), at=first.at, also=first.refs, kind=kind or why)
    if not changed:
        return doubtful(fault, "an order changed, and the log does not show that the request did it")
    # An ExecutionReport may yet give it another cause.
    return fault._replace(curable=silent or outcome.gap)


@rule("rejected-changes-nothing", MUST, Area.EFFECT, "F", source=REPORTS, proves=True)
def rejected_changes_nothing(outcome: MassOutcome) -> Rulings:
    """A rejected request changes no order. Where each partition reports for itself, one that rejects changes none of
    its own."""
    exchange = outcome.exchange
    if exchange.invalid:
        return None
    if exchange.refusal:
        return _changed_nothing(outcome, "was rejected")
    theirs = tuple(order for order in outcome.changed if order.rejected and order.fate is not Fate.SHARED)
    return (
        _changed_nothing(outcome._replace(orders=theirs, strays=()), "was rejected by a partition") if theirs else None
    )


@rule("bad-scope-affects-nothing", MUST, Area.EFFECT, "F", source=REQUESTS, proves=True)
def bad_scope_affects_nothing(outcome: MassOutcome) -> Rulings:
    """A request whose scope lacks its selector, names something unknown or is unsupported affects nothing."""
    invalid = outcome.exchange.invalid
    return _changed_nothing(outcome, invalid) if invalid and invalid in BAD_SCOPES else None


def _malformed(outcome: MassOutcome | MassOrderOutcome, *, blameless: bool) -> Rulings:
    """`blameless` excuses whatever was done to the orders."""
    if outcome.exchange.invalid is not Invalid.MALFORMED:
        return None
    how, kind = outcome.exchange.malformation
    if blameless:
        return HELD
    if isinstance(outcome, MassOutcome):
        said = _changed_nothing(outcome, f"is malformed ({how})", kind)
    else:
        text = "The request is malformed ({}), yet {} entries were applied"
        said = broken(text, how, len(outcome.applied), kind=kind) if outcome.applied else HELD
    if isinstance(said, Ruling) and how.endswith(outcome.terms.dictionary.own_file):
        return said._replace(by_dictionary=True)
    return said


def _was_understood(outcome: MassOutcome | MassOrderOutcome) -> bool:
    if isinstance(outcome, MassOutcome):
        return outcome.understood
    flawed = {problem.tag for event in outcome.fragments for problem in event.message.problems}
    return bool(outcome.applied) and all(not one.flaw and flawed.isdisjoint(one.fields) for one in outcome.applied)


@rule("malformed-request-affects-nothing", MUST, Area.SESSION, "F", source=f"{SESSION}, Reject(3)")
def malformed_request_affects_nothing(outcome: MassOutcome | MassOrderOutcome) -> Rulings:
    """A request that the session layer must reject is not carried out, even where it is plain what it asks."""
    return _malformed(outcome, blameless=False)


@rule("malformed-request-not-misread", MUST, Area.EFFECT, "F", source=f"{SESSION}, Reject(3)", proves=True)
def malformed_request_not_misread(outcome: MassOutcome | MassOrderOutcome) -> Rulings:
    """A malformed request does nothing to the orders other than what it plainly asks."""
    return _malformed(outcome, blameless=_was_understood(outcome))


@rule("resent-request-acts-once", MUST, Area.EFFECT, "F", source=f"{SESSION}, PossDupFlag(43)")
def resent_request_acts_once(outcome: MassOutcome) -> Rulings:
    """A request resent with PossDupFlag(43) acts once."""
    return _changed_nothing(outcome, Invalid.REPEATED) if outcome.exchange.invalid is Invalid.REPEATED else None


@rule("both-segment-fields-refused", MUST, Area.EFFECT, "F", source=CA, since="latest", proves=True)
def both_segment_fields_refused(outcome: MassOutcome) -> Rulings:
    """A request with both MarketSegmentID(1300) and TargetMarketSegmentGrp is refused, and affects nothing."""
    exchange = outcome.exchange
    if exchange.invalid is not Invalid.BOTH_SEGMENTS:
        return None
    if exchange.answered and not (exchange.refusal or outcome.changed):
        return broken("The request {}, and was accepted", Invalid.BOTH_SEGMENTS, at=outcome.at)
    return _changed_nothing(outcome, Invalid.BOTH_SEGMENTS)
