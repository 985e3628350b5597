"""Market segments on a mass action and its report."""

from masscert.fix import tags as t
from masscert.judge.outcomes import DONE, MassOutcome, ReportOutcome
from masscert.judge.rules.registry import HELD, MUST, SHOULD, Area, Rulings, broken, held_by, rule
from masscert.judge.rules.words import BZ, CA


@rule(
    "segment-fields-exclusive",
    MUST,
    Area.FORMAT,
    "S",
    source=f"{CA}, {BZ}, MarketSegmentID(1300)",
    since="latest",
    side="both",
)
def segment_fields_exclusive(outcome: MassOutcome | ReportOutcome) -> Rulings:
    """MarketSegmentID(1300) and TargetMarketSegmentGrp never stand together."""
    if isinstance(outcome, MassOutcome):
        message, at, side = outcome.exchange.request, outcome.about.request, "client"
    else:
        message, at, side = outcome.event.message, outcome.event.number, "venue"
    present = (t.MarketSegmentID in message, t.NoTargetMarketSegments in message.groups)
    if not any(present) or not outcome.terms.dictionary.has(message.type, t.NoTargetMarketSegments):
        return None
    return broken("<1300> and <1789> stand together", at=at, side=side) if all(present) else held_by(side)


def _segments(outcome: MassOutcome) -> tuple[set[str], set[str], set[str]]:
    """Those that the request targets, and those that the report lists as affected and as not affected."""
    reports = [event.message for event in outcome.reports] if outcome.final and not outcome.inert else []
    target, affected, spared = (
        {entry.get(tag, "") for message in messages for entry in message.group(group)}
        for messages, group, tag in (
            ([outcome.exchange.request], t.NoTargetMarketSegments, t.TargetMarketSegmentID),
            (reports, t.NoAffectedMarketSegments, t.AffectedMarketSegmentID),
            (reports, t.NoNotAffectedMarketSegments, t.NotAffectedMarketSegmentID),
        )
    )
    return target, affected, spared


@rule("segment-lists-solicited", SHOULD, Area.FORMAT, "S", source=f"{BZ}, AffectedMarketSegmentGrp", since="latest")
def segment_lists_solicited(outcome: MassOutcome) -> Rulings:
    """The segment lists appear only when the request had a target group."""
    if outcome.exchange.request.type != "CA":
        return None
    target, affected, spared = _segments(outcome)
    if not (affected or spared):
        return None
    text = "The report lists segments, but the request had no <1789>"
    return HELD if target else broken(text, at=outcome.at, tag=t.NoAffectedMarketSegments)


@rule("segment-lists-true", MUST, Area.ANSWER, "F", source=BZ, since="latest")
def segment_lists_true(outcome: MassOutcome) -> Rulings:
    """The segment lists are disjoint, lie within the target, and agree with what happened to the orders."""
    if outcome.exchange.request.type != "CA":
        return None
    target, affected, spared = _segments(outcome)
    if not (affected or spared):
        return None
    hit = {order.segment for order in outcome.changed if order.fate in DONE and order.segment}
    # A segment with no orders may stand in either list: the action reached it, and found nothing.
    for wrong, text in (
        (affected & spared, "Segment {} stands in both <1791> and <1793>"),
        (target and (affected | spared) - target, "Segment {} is listed, and was not in <1789>"),
        (hit & spared, "Segment {} stands in <1793>, but its orders were affected"),
        (
            affected and not outcome.gap and hit - affected,
            "Segment {} is missing from <1791>, but its orders were affected",
        ),
    ):
        if wrong:
            return broken(text, ", ".join(sorted(wrong)), at=outcome.at)
    return HELD
