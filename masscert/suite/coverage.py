"""Sums up, for the report, which pairs of the coverage plan a run covered."""

from collections import defaultdict
from collections.abc import Sequence

from masscert.profile.terms import Terms
from masscert.report.model import Coverage, LeftOut, Missed
from masscert.report.verdict import Evidence
from masscert.strategies.coverage import Pair, coverage_plan, in_words
from masscert.strategies.dimensions import EVENTS

_EXAMPLES = 5
_NOT_PLAYED = "their scenario was not played to its end"


def coverage_of(terms: Terms, parts: Sequence[Evidence]) -> Coverage | None:
    """None if no part of the plan was played."""
    noted: dict[str, str] = {}
    for words, why_not in (item for part in parts for item in part.pairs.items()):
        noted[words] = noted.get(words, why_not) and why_not
    if not noted:
        return None
    plan = coverage_plan(terms)
    missed: defaultdict[str, list[Pair]] = defaultdict(list)
    for pair in plan.pairs:
        if why_not := noted.get(in_words(pair), _NOT_PLAYED if plan.holds(pair) else plan.why_unplanned):
            missed[why_not].append(pair)
    left_out: defaultdict[tuple[str, str], list[str]] = defaultdict(list)
    for (dimension, value), why in plan.space.left_out.items():
        # One event stands for every history that has it.
        if dimension != "history" or value in EVENTS:
            left_out[dimension, why].append(value)
    return Coverage(
        pairs=len(plan.pairs),
        covered=len(plan.pairs) - sum(map(len, missed.values())),
        left_out=[LeftOut(dimension=name, values=values, reason=why) for (name, why), values in left_out.items()],
        missed=[
            Missed(reason=why, pairs=len(pairs), examples=[in_words(pair) for pair in _sample(pairs)])
            for why, pairs in missed.items()
        ],
    )


def _sample(pairs: list[Pair]) -> list[Pair]:
    """The first of each two dimensions."""
    return list({(one[0], other[0]): (one, other) for one, other in reversed(pairs)}.values())[:_EXAMPLES]
