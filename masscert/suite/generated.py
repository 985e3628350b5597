"""Plays plans against the venue, and shrinks the one that finds a fault.

Hypothesis does not shrink them: a replay that shows a missing message costs a whole time-out, and its shrinker needs
about a hundred. Dropping moves and fields needs a dozen or two.
"""

import time
from collections.abc import Callable, Iterable, Sequence
from functools import partial

from hypothesis import strategies as st

from masscert import judge
from masscert.driver.errors import LinkLost
from masscert.fix.engine import Unsendable
from masscert.report.model import Counterexample
from masscert.strategies.moves import Plan, requests_in, to_gherkin
from masscert.strategies.plans import unrelated_request
from masscert.suite.conversation import Conversation
from masscert.suite.drawing import draw_examples
from masscert.suite.simpler import smaller
from masscert.suite.venue import VenueUnderTest

SHRINK_SECONDS, SHRINK_MESSAGES = 15.0, 5000


def is_grave(finding: judge.Finding) -> bool:
    return finding.rule.level == "must" and finding.rule.area is not judge.Area.FORMAT


def check_examples(venue: VenueUnderTest, strategy: st.SearchStrategy[Plan]) -> None:
    plans, player, unsendable = draw_examples(venue, strategy), Player(venue), 0
    venue.need_proof()
    for plan in plans:
        try:
            if player.shrink_worst(plan, player.play(plan)):
                return
        except Unsendable:
            unsendable += 1
            venue.tidy(abandon=False)
    if unsendable == len(plans):
        raise Unsendable("any of these examples")
    skipped = f"; {unsendable} more need raw bytes, which this engine cannot send" if unsendable else ""
    venue.scenario.reason = f"{len(plans) - unsendable} examples{skipped}"


class Player:
    def __init__(self, venue: VenueUnderTest) -> None:
        self._venue = venue
        # The rules for which a failure has been shrunk.
        self._shown: set[str] = set()
        # How many traits were known to end the link before the last plan was played.
        self._known_traits = 0

    def play(self, plan: Plan) -> list[judge.Finding]:
        """The findings of this scenario are the caller's to collect."""
        venue = self._venue
        venue.driver.generating, self._known_traits = True, len(venue.driver.fatal_traits)
        try:
            venue.experiment(partial(self._trial, plan))
        finally:
            venue.driver.generating = False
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

    def shrink_worst(
        self, plan: Plan, found: Sequence[judge.Finding], guesses: Callable[[judge.Finding], list[Plan]] = lambda _: []
    ) -> bool:
        """Collect a plan's findings. Returns whether one is grave enough to end the scenario."""
        collector = self._venue.collector
        for finding in found:
            collector.add(finding)
        fresh = (one for one in found if one.rule.id not in self._shown and not collector.waiver_for(one))
        worst = min(fresh, key=lambda one: (one.rule.level != "must", _gravity(one)), default=None)
        if worst is None:
            return False
        if len(self._venue.driver.fatal_traits) > self._known_traits:
            # The finding names its cause already, and the other examples are played without that trait.
            return False
        self._shown.add(worst.rule.id)
        self.shrink(plan, worst, guesses(worst))
        return is_grave(worst)

    def shrink(self, plan: Plan, first: judge.Finding, guesses: Iterable[Plan] = ()) -> Counterexample:
        """`guesses` are far smaller plans that may show the fault too, the smallest first."""
        venue, started = self._venue, time.monotonic()
        # A fault that another scenario has shown already is worth less of the run's time.
        known = any(
            fault.rule == first.rule.id and fault.scenarios != [venue.scenario.id] for fault in venue.collector.findings
        )
        deadline = started + min(SHRINK_SECONDS / (10 if known else 1), venue.shrink_seconds)
        most = venue.recorder.count + SHRINK_MESSAGES

        def spent() -> bool:
            return time.monotonic() > deadline or venue.recorder.count > most

        best = None
        for candidate in (*guesses, plan):
            if (candidate is plan or time.monotonic() < started + venue.shrink_seconds) and (
                best := self._replay(candidate, first)
            ):
                plan = candidate
                break
        shrinking = best is not None
        while shrinking and not spent():
            shrinking = False
            for candidate in smaller(plan):
                if spent():
                    shrinking = True
                    break
                if same := self._replay(candidate, first):
                    plan, best, shrinking = candidate, same, True
                    break
        venue.shrink_seconds -= time.monotonic() - started
        example = Counterexample(
            gherkin=to_gherkin(plan, venue.profile.terms.dictionary, f"It breaks {first.rule.id}"),
            requests=requests_in(plan),
            reproduced=best is not None,
            minimal=bool(best) and not shrinking,
        )
        venue.collector.add_shrunk(best or first, example)
        return example

    def _replay(self, plan: Plan, first: judge.Finding) -> judge.Finding | None:
        """A fault may need what an earlier request left behind in the venue. So an unrelated request comes first,
        or the last replay could stand in for a request that this plan has dropped."""
        venue = self._venue
        for other in self.play(unrelated_request(venue.profile.terms, plan)):
            venue.collector.add(other)
        since = venue.recorder.last_number
        found = self.play(plan)

        def is_the_same(finding: judge.Finding) -> bool:
            """One about an earlier replay may come only now, when its time-out is over."""
            return finding.rule is first.rule and finding.at > since

        for other in (finding for finding in found if finding.rule is not first.rule):
            venue.collector.add(other)
        # What is still missing shows the way, and only the finding that had its whole time-out is reported.
        return next(filter(is_the_same, found), first if any(map(is_the_same, venue.deferred)) else None)


def _gravity(finding: judge.Finding) -> int:
    return (judge.Area.EFFECT, judge.Area.SESSION, judge.Area.ANSWER, judge.Area.FORMAT).index(finding.rule.area)
