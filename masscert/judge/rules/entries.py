"""What became of each entry of a MassOrder."""

from masscert.fix import tags as t
from masscert.judge.orders.life import ENDED, LIVE
from masscert.judge.outcomes import AmendmentOutcome, BookOutcome, Ground, MassOrderOutcome
from masscert.judge.rules.registry import HELD, MUST, Area, Ruling, Rulings, broken, not_judged, rule
from masscert.judge.rules.words import DJ, DK, book_agrees


def _accounted(outcome: MassOrderOutcome) -> list[Ruling]:
    unanswered = [entry for entry in outcome.entries if entry.result is None]
    lost = [one for one in unanswered if not one.silence_legal or one.denied_at or one.unacceptable]
    if lost:
        text = "Entry {} was neither applied nor refused"
        return [broken(text, lost[0].name, at=lost[0].at, also=[lost[0].denied_at], curable=True)]
    reason = "an entry drew no answer, as its response level allows, and the book was not asked"
    silence = [not_judged(reason, entry.at, decisive=False) for entry in unanswered[:1]]
    return [HELD, *silence] if len(unanswered) < len(outcome.entries) else silence


@rule(
    "entry-accounted-for", MUST, Area.EFFECT, "F", source=f"{DJ}, OrderResponseLevel(2427)", since="latest", proves=True
)
def entry_accounted_for(outcome: MassOrderOutcome) -> Rulings:
    """Every entry is applied or refused. None is dropped in silence."""
    # With no word at all, what is missing is the answer.
    heard = outcome.heard or outcome.level in ("1", None)
    return (
        _accounted(outcome) if outcome.in_order and heard and t.ThrottleInst not in outcome.exchange.request else None
    )


@rule("throttle-loses-nothing", MUST, Area.EFFECT, "F", source="ThrottleInst(1685)", since="latest", proves=True)
def throttle_loses_nothing(outcome: MassOrderOutcome) -> Rulings:
    """What exceeds a throttle is rejected or queued, never lost in silence."""
    if outcome.exchange.throttled:
        return HELD
    return _accounted(outcome) if outcome.in_order and t.ThrottleInst in outcome.exchange.request else None


@rule("bad-entry-refused", MUST, Area.ANSWER, "F", source="OrderEntryGrp, OrderEntryAckGrp", since="latest")
def bad_entry_refused(outcome: MassOrderOutcome) -> Rulings:
    """A bad entry fails alone or rejects the message. It is never reported as accepted."""
    bad = [entry for entry in outcome.entries if entry.unacceptable and (entry.result or outcome.exchange.refusal)]
    text = "Entry {} {}, and was reported as accepted"
    return [
        broken(text, entry.name, entry.unacceptable, at=entry.acked_at or entry.reported_at)
        if entry.result == "applied"
        else HELD
        for entry in bad
    ]


@rule("entry-applied-once", MUST, Area.EFFECT, "F", source=DJ, since="latest")
def entry_applied_once(outcome: MassOrderOutcome) -> Rulings:
    """No entry is applied twice."""
    for entry in outcome.entries:
        if entry.twin:
            text = "The venue holds a second order just like that of entry {}, with <37> {}"
            return broken(text, entry.name, entry.twin[1], at=entry.twin[0])
    return HELD if any(entry.action == "add" for entry in outcome.applied) else None


@rule(
    "rejected-ack-applies-nothing", MUST, Area.EFFECT, "F", source=f"{DK}, MassOrderRequestStatus(2425)", since="latest"
)
def rejected_ack_applies_nothing(outcome: MassOrderOutcome) -> Rulings:
    """MassOrderRequestStatus(2425)=3 means that nothing was applied."""
    # Earlier fragments may have been applied as they came.
    whole = len(outcome.fragments) == 1 and outcome.ended and outcome.seen_whole and not outcome.wrong_total
    if outcome.exchange.refusal is None or not whole or outcome.gap:
        return None
    if not outcome.applied:
        return HELD
    text = "The request was rejected, yet entry {} was applied"
    return broken(text, outcome.applied[0].name, at=outcome.about.refs[-1], tag=t.MassOrderRequestStatus)


@rule("order-stands-alone", MUST, Area.EFFECT, "S", source=DJ, since="latest")
def order_stands_alone(outcome: AmendmentOutcome | BookOutcome) -> Rulings:
    """An order entered by MassOrder can be cancelled, replaced and asked about like any other."""
    if isinstance(outcome, BookOutcome):
        if not outcome.bulk or outcome.ground is not Ground.ENTRY or outcome.recorded not in LIVE:
            return None
        return (
            book_agrees(outcome, "After the MassOrder, order {} was said to be {}") if outcome.shown in ENDED else HELD
        )
    if not outcome.bulk or outcome.suspended:
        return None
    text = "The venue would not {} order {}, which was entered by MassOrder: {}"
    fault = broken(text, outcome.action, outcome.order, outcome.why, at=outcome.at, also=outcome.refs)
    return HELD if outcome.applied else fault
