"""Answers and MassOrders that come in fragments."""

from masscert.fix import tags as t
from masscert.fix.values import to_int
from masscert.judge.events import Event
from masscert.judge.outcomes import MassOrderOutcome, MassOutcome
from masscert.judge.rules.registry import HELD, MUST, SHOULD, Area, Ruling, Rulings, broken, held_by, not_judged, rule
from masscert.judge.rules.words import BZ, DJ, DK

_AGREED = (t.MassActionType, t.MassActionScope, t.MassActionResponse, t.TotalAffectedOrders, t.TotalNotAffectedOrders)
_UNSEEN = "the log may not hold every fragment of the request"


def _fragmented(outcome: MassOutcome | MassOrderOutcome) -> list[tuple[Event, ...]]:
    """Each answer that is made of fragments."""
    if isinstance(outcome, MassOrderOutcome):
        acks, flags = outcome.acks, [event.message.get(t.LastFragment) for event in outcome.acks]
        # Each fragment of the request may get a whole ack of its own.
        own_acks = len(acks) <= len(outcome.fragments) and "N" not in flags and flags != ["Y"]
        return [acks] if outcome.in_order and not own_acks else []
    if outcome.exchange.request.type != "CA" or outcome.inert or not outcome.terms.dictionary.has("BZ", t.LastFragment):
        return []
    return [
        phase
        for phase in outcome.phases
        if any(t.LastFragment in one.message for one in phase) or _split(outcome, phase)
    ]


def _split(outcome: MassOutcome, phase: tuple[Event, ...]) -> bool:
    """Several whole reports, one for each partition say, each account for their own orders. With no profile, the
    version may be one that has no LastFragment(893)."""
    counts = [(len(one.message.group(t.NoAffectedOrders)), one.message.get(t.TotalAffectedOrders)) for one in phase]
    partial = any(total and listed not in (0, to_int(total)) for listed, total in counts)
    return len(phase) > 1 and bool(outcome.terms.listings) and partial


@rule("fragments-end-with-last", MUST, Area.ANSWER, "S", source=f"{BZ}, {DK}, LastFragment(893)", since="latest")
def fragments_end_with_last(outcome: MassOutcome | MassOrderOutcome) -> Rulings:
    """A fragmented answer carries LastFragment(893), and ends with Y."""
    text = "<893> is {} on the last of {} fragments"
    return [
        HELD
        if any(event.message.get(t.LastFragment) == "Y" for event in answer)
        else broken(text, answer[-1].message.get(t.LastFragment), len(answer), at=answer[-1].number, curable=True)
        for answer in _fragmented(outcome)
    ]


@rule("no-fragment-after-last", MUST, Area.ANSWER, "F", source=f"{BZ}, {DJ}, {DK}", since="latest", side="both")
def no_fragment_after_last(outcome: MassOutcome | MassOrderOutcome) -> Rulings:
    """No fragment follows the last."""
    rulings, text = [], "A fragment follows the one with <893>=Y"
    if isinstance(outcome, MassOrderOutcome) and outcome.overrun_at:
        rulings.append(broken(text, at=outcome.overrun_at, side="client"))
    for answer in _fragmented(outcome):
        flags = [event.message.get(t.LastFragment) for event in answer]
        if "Y" in flags:
            # After a gap, one with PossResend(97) may repeat a fragment that the log lacks.
            later = answer[flags.index("Y") + 1 :]
            after = [one for one in later if not (outcome.gap and one.message.get(t.PossResend) == "Y")]
            rulings.append(broken(text, at=after[0].number) if after else HELD)
    return rulings


def _disagreement(answer: tuple[Event, ...]) -> Ruling:
    for tag in _AGREED:
        stated = [(event.number, event.message[tag]) for event in answer if tag in event.message]
        for at, value in stated:
            first = stated[0][1]
            if value.lstrip("0") != first.lstrip("0") and (tag, first, value) != (t.MassActionResponse, "1", "2"):
                return broken("<> is {} in one fragment and {} in another", first, value, at=at, tag=tag)
    return HELD


@rule("fragments-agree", MUST, Area.ANSWER, "F", source=BZ, since="latest")
def fragments_agree(outcome: MassOutcome) -> Rulings:
    """Fragments agree on action, scope, response and totals."""
    return [_disagreement(answer) for answer in _fragmented(outcome) if len(answer) > 1]


@rule(
    "entry-total-true",
    MUST,
    Area.ANSWER,
    "S",
    source=f"{DJ}, {DK}, TotNoOrderEntries(2432)",
    since="latest",
    side="both",
)
def entry_total_true(outcome: MassOrderOutcome) -> Rulings:
    """TotNoOrderEntries(2432) is the sum of the entries over all fragments."""
    rulings, last = [], outcome.fragments[-1]
    if (
        outcome.ended
        and outcome.seen_whole
        and outcome.entries
        and not outcome.gap
        and t.TotNoOrderEntries in last.message
    ):
        text, total = "<2432> is {}, but the fragments hold {} entries", last.message[t.TotNoOrderEntries]
        fault = broken(text, total, len(outcome.entries), at=last.number, side="client")
        rulings.append(fault if outcome.wrong_total else held_by("client"))
    for event in outcome.acks if outcome.in_order else ():
        if (stated := to_int(event.message.get(t.TotNoOrderEntries))) is not None:
            # Below level 2, an ack with fewer entries may repeat the request's total.
            true = stated == outcome.acked or (outcome.level != "2" and stated == len(outcome.entries))
            text = "<2432> is {}, but the acknowledgments hold {} entries"
            fault = broken(text, stated, outcome.acked, at=event.number, curable=stated > outcome.acked)
            rulings.append(HELD if true else fault)
    return rulings


@rule("request-fragments-end", MUST, Area.FORMAT, "S", source=f"{DJ}, LastFragment(893)", since="latest", side="client")
def request_fragments_end(outcome: MassOrderOutcome) -> Rulings:
    """A fragmented MassOrder ends with LastFragment(893)=Y."""
    last = outcome.fragments[-1]
    # A client may give up on a request that the venue has refused.
    if len(outcome.fragments) == 1 if outcome.ended else outcome.exchange.refusal or not outcome.exchange.answer_due:
        return None
    flag = last.message.get(t.LastFragment)
    fault = broken("<893> is {} on the last fragment", flag, at=last.number, curable=not outcome.ended)
    return HELD if flag == "Y" else fault


@rule("broken-fragments-refused", SHOULD, Area.EFFECT, "P", source=DJ, since="latest")
def broken_fragments_refused(outcome: MassOrderOutcome) -> Rulings:
    """A wrong total or a missing last fragment is refused, not applied in silence."""
    if not outcome.entries or (outcome.ended and outcome.seen_whole and not outcome.wrong_total):
        return None
    if outcome.missing or not outcome.seen_whole:
        return not_judged(outcome.missing or _UNSEEN)
    if outcome.ended:
        # Fragments before the last may be applied before the total can be known to be wrong.
        silent, text = (
            any(entry.in_last_fragment for entry in outcome.applied),
            "<2432> was wrong, and the request was applied",
        )
    else:
        silent = not outcome.acks and any(not entry.reported_at for entry in outcome.applied)
        text = "The last fragment never came, and entries were applied in silence"
    return broken(text, at=outcome.about.refs[-1], curable=True) if silent and not outcome.exchange.refusal else HELD
