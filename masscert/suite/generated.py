"""Runs generated plans against the venue, and shrinks the one that finds a fault.

Hypothesis draws the plans. It does not shrink them: a replay that shows a missing message costs a whole time-out,
and its shrinker needs about a hundred. Dropping moves and fields needs a dozen or two.
"""

import time
import zlib
from collections.abc import Iterator
from contextlib import AbstractContextManager, nullcontext
from dataclasses import replace
from functools import partial
from typing import TypeVar
from unittest import mock

import hypothesis
from hypothesis import strategies as st
from hypothesis.internal.conjecture import providers

from masscert import judge
from masscert.driver.errors import LinkLost
from masscert.fix import Message
from masscert.fix import tags as t
from masscert.fix.engine import Unsendable
from masscert.judge import OPTIONS
from masscert.report.model import Counterexample
from masscert.strategies.fragments import split
from masscert.strategies.moves import Move, Place, Plan, Send, defines, requests_in, to_gherkin, uses
from masscert.suite.conversation import Conversation
from masscert.suite.endings import NotTested
from masscert.suite.under_test import UnderTest
from masscert.suite.venue import VenueUnderTest

_T = TypeVar("_T")
SHRINK_SECONDS, SHRINK_MESSAGES = 15.0, 5000
_DROPPABLE = (
    (t.MessageEncoding, *OPTIONS), (t.Side,), (t.Price,), (t.NoTargetPartyIDs,), (t.SecondaryClOrdID,),
    (t.MassActionReason,),
    (t.ComplianceID, t.ComplianceText, t.EncodedComplianceTextLen, t.EncodedComplianceText),
)  # fmt: skip


def without_local_literals() -> AbstractContextManager[object]:
    """Hypothesis also draws literals that it finds in local source files, which ties a seed to what is imported."""
    if not (hasattr(providers, "_get_local_constants") and hasattr(providers, "Constants")):
        return nullcontext()
    return mock.patch.object(providers, "_get_local_constants", vars(providers)["Constants"])


def draw_examples(venue: UnderTest, strategy: st.SearchStrategy[_T]) -> list[_T]:
    """The same seed gives the same examples, whichever scenarios run and whatever settings Hypothesis would load."""
    count = venue.options.examples
    if not count:
        raise NotTested("--examples is 0")
    drawn: list[_T] = []

    @hypothesis.seed(zlib.crc32(f"{venue.options.seed} {venue.scenario.id}".encode()))
    @hypothesis.settings(
        hypothesis.settings.get_profile("default"),
        max_examples=count + 1,
        phases=[hypothesis.Phase.generate],
        database=None,
        deadline=None,
        derandomize=False,
        print_blob=False,
        suppress_health_check=list(hypothesis.HealthCheck),
        verbosity=hypothesis.Verbosity.quiet,
    )
    @hypothesis.given(strategy)
    def collect(example: _T) -> None:
        drawn.append(example)

    with without_local_literals():
        collect()
    # The first is always the simplest, whatever the seed.
    return drawn[-count:]


class GeneratedChecks:
    def __init__(self, venue: VenueUnderTest, strategy: st.SearchStrategy[Plan]) -> None:
        self._venue = venue
        self._plans = draw_examples(venue, strategy)

    def explore(self) -> None:
        venue, unsendable, shown = self._venue, 0, set[str]()
        venue.need_proof()
        for plan in self._plans:
            try:
                found = self._play(plan)
            except Unsendable:
                unsendable += 1
                venue.tidy(abandon=False)
                continue
            worst = min(
                (one for one in found if one.rule.id not in shown),
                key=lambda one: (venue.collector.waiver_for(one) is not None, one.rule.level != "must", _gravity(one)),
                default=None,
            )
            for finding in found:
                venue.collector.add(finding)
            if worst and not venue.collector.waiver_for(worst):
                shown.add(worst.rule.id)
                self._shrink(plan, worst)
                if worst.rule.level == "must" and worst.rule.area is not judge.Area.FORMAT:
                    return
        if unsendable == len(self._plans):
            raise Unsendable("any of these examples")
        skipped = f"; {unsendable} more need raw bytes, which this engine cannot send" if unsendable else ""
        venue.scenario.reason = f"{len(self._plans) - unsendable} examples{skipped}"

    def _play(self, plan: Plan) -> list[judge.Finding]:
        venue = self._venue
        venue.experiment(partial(self._trial, plan))
        found = venue.fresh_findings()
        for late in (finding for finding in found if finding.scenario != venue.scenario.id):
            venue.collector.add(late)
        return [finding for finding in found if finding.scenario == venue.scenario.id]

    def _trial(self, plan: Plan) -> None:
        venue = self._venue
        try:
            venue.begin_trial()
            venue.part(Conversation).play(plan)
            if venue.judge.unsettled:
                venue.driver.follow()
            venue.tidy(abandon=False)
        except LinkLost as lost:
            if not venue.suspects(lost):
                raise
            venue.tidy(abandon=True)
            venue.ready()

    def _shrink(self, plan: Plan, first: judge.Finding) -> None:
        venue, started = self._venue, time.monotonic()
        # A fault that another scenario has shown already is worth less of the run's time.
        known = any(
            fault.rule == first.rule.id and fault.scenarios != [venue.scenario.id] for fault in venue.collector.findings
        )
        deadline = started + min(SHRINK_SECONDS / (10 if known else 1), venue.shrink_seconds)
        most = venue.recorder.count + SHRINK_MESSAGES

        def replay(candidate: Plan) -> judge.Finding | None:
            waiting = venue.deferred
            found = self._play(candidate)
            # What is still missing shows the way, and only the finding that had its whole time-out is reported.
            likely = any(one.rule is first.rule and one not in waiting for one in venue.deferred)
            same = next((finding for finding in found if finding.rule is first.rule), first if likely else None)
            for other in (finding for finding in found if finding.rule is not first.rule):
                venue.collector.add(other)
            return same

        def spent() -> bool:
            return time.monotonic() > deadline or venue.recorder.count > most

        best = replay(plan)
        shrinking = best is not None
        while shrinking and not spent():
            shrinking = False
            for candidate in _smaller(plan):
                if spent():
                    shrinking = True
                    break
                if same := replay(candidate):
                    plan, best, shrinking = candidate, same, True
                    break
        venue.shrink_seconds -= time.monotonic() - started
        gherkin = to_gherkin(plan, venue.profile.terms.dictionary, f"It breaks {first.rule.id}")
        example = Counterexample(
            gherkin=gherkin,
            requests=requests_in(plan),
            reproduced=best is not None,
            minimal=bool(best) and not shrinking,
        )
        venue.collector.add_shrunk(best or first, example)


def _gravity(finding: judge.Finding) -> int:
    return (judge.Area.EFFECT, judge.Area.SESSION, judge.Area.ANSWER, judge.Area.FORMAT).index(finding.rule.area)


def _smaller(plan: Plan) -> Iterator[Plan]:
    """Plans that are simpler in one way, the boldest first."""
    size = len(plan) // 2
    while size:
        for start in range(len(plan) - size, -1, -size):
            if (rest := _coherent(plan[:start] + plan[start + size :])) and any(
                isinstance(move, Send) for move in rest
            ):
                yield rest
        size //= 2
    for place, move in enumerate(plan):
        for simpler in _simpler(move):
            yield _coherent([*plan[:place], simpler, *plan[place + 1 :]])


def _coherent(plan: Plan) -> Plan:
    """Without the moves that name an order which is no longer placed."""
    kept: Plan = []
    known: set[str] = set()
    for move in plan:
        if uses(move) <= known:
            kept.append(move)
            known |= defines(move)
    return kept


def _fewer(count: int) -> list[int]:
    return sorted({count - max(1, count // part) for part in (2, 4, 8, count)} - {0}) if count > 1 else []


def _simpler(move: Move) -> Iterator[Move]:
    if not move.wait:
        yield replace(move, wait=True)
    if isinstance(move, Place):
        yield from (replace(move, count=count) for count in _fewer(move.count))
        if move.id_style:
            yield replace(move, id_style=None)
        if move.kind:
            yield replace(move, kind=None)
    elif isinstance(move, Send):
        yield from (replace(move, messages=tuple(messages)) for messages in _simpler_messages(move.messages))


def _simpler_messages(messages: tuple[Message, ...]) -> Iterator[list[Message]]:
    first = messages[0]
    entries = [entry for message in messages for entry in message.group(t.NoOrderEntries)]
    if len(messages) > 1 and len(entries) > 2:
        yield split(first.clone().put({t.NoOrderEntries: entries[:2]}), [1])
    elif len(messages) == 1:
        yield from ([first.clone().put({t.NoOrderEntries: entries[:count]})] for count in _fewer(len(entries)))
        yield from ([first.clone().drop(*tags)] for tags in _DROPPABLE if not first.keys().isdisjoint(tags))
