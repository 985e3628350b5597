"""Time: a mass request is quick enough, and what it did lasts."""

from masscert.fix import tags as t
from masscert.judge.orders.life import ENDED
from masscert.judge.outcomes import PAST, BookOutcome, Fate, Ground, LapseOutcome, MassOutcome, Witness
from masscert.judge.rules.registry import HELD, MUST, Area, Rulings, broken, doubtful, rule
from masscert.judge.rules.words import CA, REQUESTS, book_agrees, some


@rule("mass-action-lasts", MUST, Area.EFFECT, "F", source=CA, since="5.0SP1")
def mass_action_lasts(outcome: BookOutcome | LapseOutcome) -> Rulings:
    """A suspension or a release lasts until something else is asked for, also over a logon if "relogon" is claimed."""
    if isinstance(outcome, LapseOutcome):
        text = "Order {} was suspended, and became working again though nobody asked"
        fault = broken(text, outcome.order, at=outcome.at, tag=t.OrdStatus, also=outcome.refs)
        return doubtful(fault, "the venue released a suspended order, and may have had its own cause")
    asked_again = outcome.ground is Ground.MASS_REQUEST and outcome.agreed_before
    if not asked_again or outcome.witness is Witness.TRADE or ENDED & {outcome.recorded, outcome.shown}:
        return None
    return book_agrees(outcome, "Order {} was {} when we first asked")


@rule("requests-in-order", MUST, Area.EFFECT, "C", source=REQUESTS)
def requests_in_order(outcome: MassOutcome) -> Rulings:
    """If "in_order" is claimed, a mass request affects an order that was sent before it, and none sent after it."""
    orders, done = [order for order in outcome.orders if order.sent], PAST[outcome.action]
    if not orders or outcome.inert or outcome.gap or not outcome.final:
        return None
    if left := [one for one in orders if one.sent == "before" and one.alive_at and one.fate is not Fate.EXCUSED]:
        text = f"Orders that were sent before the request were not {done}: " + "{}"
        return broken(text, some(left), at=outcome.at, also=(left[0].alive_at, *left[0].refs), curable=True)
    later = [order for order in orders if order.sent == "after" and order.fate in (Fate.AFFECTED, Fate.PERHAPS)]
    if not later:
        return HELD
    fault = broken(
        f"Orders that were sent after the request were {done}: " + "{}", some(later), at=later[0].at, also=later[0].refs
    )
    certain = any(order.fate is Fate.AFFECTED for order in later)
    return (
        fault
        if certain
        else doubtful(fault, "a later order changed, and the log does not show that the request did it")
    )


@rule("cancel-within-deadline", MUST, Area.EFFECT, "C", source=REQUESTS)
def cancel_within_deadline(outcome: MassOutcome) -> Rulings:
    """A mass cancel's last cancel does not, time after time, come later than `limits.cancel_within` allows."""
    deadline = outcome.terms.profile.limits.cancel_within
    if deadline is None or outcome.allowance is None or outcome.timing is None or not outcome.worked:
        return None
    taken = (outcome.timing[1] - outcome.allowance) * 1000
    if taken <= deadline:
        return HELD
    text = "The last of {} orders was cancelled after {:.0f} ms, the round trip aside, and the claim is {:g} ms"
    fault = broken(text, len(outcome.changed), taken, deadline, at=max(order.at for order in outcome.changed))
    return doubtful(fault, "a mass cancel was late, and the network may have been the cause")
