"""Plays the coverage plan, and notes which pairs of values the venue really met."""

import re
from collections.abc import Iterable, Iterator
from functools import partial

from masscert import judge
from masscert.judge import OUTSIDE, Due, MassRequest, MassStatusRequest, Order
from masscert.strategies import dimensions as d
from masscert.strategies.combination import Combination
from masscert.strategies.coverage import coverage_plan, in_words, pairs_of
from masscert.strategies.dimensions import Case
from masscert.strategies.moves import Plan
from masscert.strategies.staging import TESTED, moves_of
from masscert.suite.conversation import Conversation
from masscert.suite.endings import NotTested
from masscert.suite.generated import Player
from masscert.suite.values import Values
from masscert.suite.venue import VenueUnderTest

_STOPPED = "the scenario stopped at a fault"


def play_combinations(venue: VenueUnderTest, request: str | None) -> None:
    """Those whose first request is this one. With none, those on the largest books."""
    plan, player = coverage_plan(venue.profile.terms), Player(venue)
    mine = [
        one for one in plan.combinations if request == (None if one.case["size"] == d.THOUSAND else one.case["request"])
    ]
    if not mine:
        why = plan.space.left_out.get(("request", request) if request else ("size", d.THOUSAND))
        raise NotTested(why or plan.why_unplanned)
    venue.need_proof()
    # For each conversation, why it did not go as planned, if it did not.
    noted, reasons = venue.evidence.pairs, list[str]()

    def note(case: Case, why_not: str) -> None:
        for pair in map(in_words, pairs_of(case)):
            noted[pair] = noted.get(pair, why_not) and why_not

    for place, combination in enumerate(mine):
        moves = moves_of(combination)
        found = player.play(moves)
        for case, why_not in _what_was_met(venue, combination):
            note(case, why_not)
            reasons += [why_not] * (case is combination.case)
        if player.shrink_worst(moves, found, partial(plainer_plans, venue, combination)):
            for left in mine[place + 1 :]:
                for case in (*left.cases, *(order.case for order in left.orders)):
                    note(case, _STOPPED)
            return
    venue.require(not all(reasons), f"no conversation went as planned, since {reasons[0]}")
    venue.scenario.reason = f"{len(mine)} conversations, with {sum(len(one.orders) for one in mine)} planned orders"


def _orders(venue: VenueUnderTest, names: Iterable[str]) -> dict[str, Order]:
    values = venue.part(Values)
    return {name: order for name in names if (order := values.find(name))}


def _what_was_met(venue: VenueUnderTest, combination: Combination) -> Iterator[tuple[Case, str]]:
    """Each case, with the reason if the venue did not meet it after all."""
    ids, astray = venue.part(Values).ids, venue.part(Conversation).astray
    tested = {cl_ord_id for name, cl_ord_id in ids.items() if name.startswith(TESTED)}
    reached: set[Order] = set()
    for request in (one for one in venue.requests if one.id in tested):
        if isinstance(request, MassRequest):
            reached |= {order for order, due in request.due.items() if due not in (*OUTSIDE, Due.UNKNOWN)}
        elif isinstance(request, MassStatusRequest):
            reached |= {*request.listed, *request.outstanding}
    orders = _orders(venue, (order.name for order in combination.orders))
    planned = {order.name for order in combination.orders}
    # An order that stands beside the planned ones is part of every case.
    around = next((why for name, why in astray.items() if name not in planned), "")
    for order in combination.orders:
        missed = "" if orders.get(order.name) in reached else "the order was gone, or not surely in scope, by then"
        met = {name: value for name, value in order.case.items() if not (around and name in ("size", "neighbour"))}
        yield met, astray.get(order.name, missed)
        yield from [(order.case, around)] * bool(around)
    for case in combination.cases:
        yield case, around or ("" if reached else "no order was in scope")


def plainer_plans(venue: VenueUnderTest, combination: Combination, finding: judge.Finding) -> list[Plan]:
    """Call it while the trial that drew the finding is the last one."""
    words = set(re.split(r"[\s,()]+", finding.message))
    orders = _orders(venue, (order.name for order in combination.orders))
    named = {name for name, order in orders.items() if words & {order.cl_ord_id, *order.past_ids}}
    return [moves_of(one) for one in combination.plainer(named)]
