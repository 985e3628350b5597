"""Status reports, which are also the witnesses of every other rule."""

from masscert.fix import tags as t
from masscert.judge.outcomes import BookOutcome, Ground, LagOutcome, MassStatusOutcome, StatusOutcome, Witness
from masscert.judge.rules.effects import same_terms
from masscert.judge.rules.registry import HELD, MUST, SHOULD, Area, Rulings, broken, not_judged, rule
from masscert.judge.rules.words import AF, EXECUTION, book_agrees


@rule("order-status-true", MUST, Area.ANSWER, "F", source=f"OrderStatusRequest(H), {AF}")
def order_status_true(outcome: BookOutcome) -> Rulings:
    """A status report tells the truth about an order's state, instrument, side, quantities and price."""
    if outcome.ground is not Ground.PLAIN:
        return None
    if outcome.witness not in (Witness.STATUS, Witness.MASS_STATUS):
        return book_agrees(outcome, "A status report gave order {} as {}")
    if outcome.agrees:
        return same_terms(outcome, "A status report gives order {} <> {}, not {}")
    text = "Order {} is {}, but a status report gives it as {}"
    values = (outcome.order, outcome.recorded, outcome.shown)
    return broken(text, *values, at=outcome.at, tag=t.OrdStatus, also=outcome.refs, curable=outcome.curable)


@rule("status-up-to-date", SHOULD, Area.ANSWER, "P", source=f"OrderStatusRequest(H), {AF}")
def status_up_to_date(outcome: BookOutcome | LagOutcome) -> Rulings:
    """A status answer is not behind the ExecutionReports that came before the request for it."""
    if isinstance(outcome, BookOutcome):
        return HELD if outcome.agrees and outcome.witness in (Witness.STATUS, Witness.MASS_STATUS) else None
    text = "A status answer was behind the last report on order {}, and had caught up {:.0f} ms later"
    return broken(text, outcome.order, outcome.seconds * 1000, at=outcome.at)


@rule("status-names-request", SHOULD, Area.ANSWER, "S", source=f"{EXECUTION}, OrdStatusReqID(790)", since="4.4")
def status_names_request(outcome: StatusOutcome) -> Rulings:
    """The answer to an OrderStatusRequest(H) repeats the request's OrdStatusReqID(790)."""
    report, terms = outcome.event.message, outcome.terms
    stated = report.get(t.OrdStatusReqID)
    if not (any(outcome.asked) and terms.dictionary.has("8", t.OrdStatusReqID)):
        return None
    if stated and stated in outcome.asked:
        return HELD
    # It may answer a request that had no id, or be an old report that is sent again.
    if outcome.ambiguous or not all(outcome.asked) or t.MassStatusReqID in report or report.get(t.PossResend) == "Y":
        return None
    if not stated and terms.may_omit("8", t.OrdStatusReqID):
        return None
    text = "<790> is {} in the status report, but the request had {}"
    return broken(text, stated, outcome.asked[0], at=outcome.event.number)


@rule("mass-status-complete", MUST, Area.ANSWER, "F", source=AF, proves=True)
def mass_status_complete(outcome: MassStatusOutcome | BookOutcome) -> Rulings:
    """Each live order in scope gets one status report with MassStatusReqID(584), and no other live order does."""
    if isinstance(outcome, BookOutcome):
        text = "Order {} was in scope and got no status report, yet it traded later"
        omitted = outcome.ground is Ground.OMITTED
        return broken(text, outcome.order, at=outcome.at, also=outcome.refs[::-1]) if omitted else None
    exchange = outcome.exchange
    if outcome.nameless:
        at, replayed = outcome.nameless
        return broken(
            "The answer is old ExecutionReports, with no <584>" if replayed else "A status report has no <584>", at=at
        )
    if not exchange.answer_due or exchange.throttled:
        return None
    for order in outcome.repeated:
        return broken("Order {} got two status reports", order.name, at=order.at)
    for order in outcome.strays:
        return broken(
            "Order {} is outside the scope or the filters, and got a status report",
            order.name,
            at=order.at,
            also=order.refs,
        )
    if exchange.refusal is not None:
        return None
    for order in outcome.omitted:
        text = "{} of the live orders in scope got no status report, such as {}"
        return broken(text, len(outcome.omitted), order.name, also=order.refs, curable=True)
    if outcome.undeclared:
        return not_judged(outcome.undeclared)
    return HELD if outcome.owed and not outcome.disputed else None


@rule(
    "mass-status-markers-true", MUST, Area.ANSWER, "F", source="TotNumReports(911), LastRptRequested(912)", since="4.4"
)
def mass_status_markers_true(outcome: MassStatusOutcome) -> Rulings:
    """TotNumReports(911) and LastRptRequested(912), where present, are true."""
    markers, required = outcome.markers, outcome.terms.profile.dialect.answers.mass_status_end
    if not outcome.exchange.answer_due or outcome.exchange.refusal or outcome.gap:
        return None
    counts, ruling = (len(markers), sum(real for *_, real in markers)), None
    for place, (at, total, last, real) in enumerate(markers, 1):
        final = place == len(markers)
        if total is not None or (required == "total" and real):
            if total not in counts:
                more_due = total is not None and total > counts[1]
                return broken("<911> is {}, but {} reports came", total, counts[1], at=at, curable=more_due)
            ruling = HELD
        if last is not None or (required == "last_report" and final and real):
            if (last == "Y") != final:
                return broken("<912> is {} on report {} of {}", last, place, len(markers), at=at, curable=final)
            ruling = HELD
    return ruling
