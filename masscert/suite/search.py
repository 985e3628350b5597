"""`--explore`: plays ever longer conversations until the time is up, and saves each distinct failure."""

import itertools
import time
from collections.abc import Iterator

from masscert import judge
from masscert.files import write_atomically
from masscert.strategies.dimensions import Space
from masscert.strategies.moves import Plan
from masscert.strategies.searching import long_conversations
from masscert.suite.drawing import examples_of
from masscert.suite.generated import SHRINK_SECONDS, Player
from masscert.suite.venue import VenueUnderTest

FAILURES = "failures"
_LENGTHS, _EXAMPLES_OF_A_LENGTH = range(8, 121, 4), 6
_SECONDS_BETWEEN_COUNTS = 10.0
# A venue may answer an earlier scenario's unfinished MassOrder only when it gives up on the last fragment.
_SECONDS_FOR_LATE_ANSWERS = 30.0
# What later checks look back on. A search must not keep all that it has sent.
_REQUESTS_KEPT, _ORDERS_KEPT = 50, 300


def search(venue: VenueUnderTest) -> None:
    venue.need_proof()
    driver, player, started = venue.driver, Player(venue), time.monotonic()
    end, count_due = started + 60 * (venue.options.explore or 0), started + _SECONDS_BETWEEN_COUNTS
    # A finding must come with the conversation that drew it.
    driver.patience.may_defer = False
    saved: set[tuple[str, str]] = set()
    for count, plan in enumerate(_plans(venue), 1):
        found = player.play(plan)
        for finding in found:
            venue.collector.add(finding)
        for finding in found:
            if (fault := (finding.rule.id, finding.signature)) not in saved and not venue.collector.waiver_for(finding):
                saved.add(fault)
                venue.shrink_seconds = SHRINK_SECONDS
                _save(venue, finding, player.shrink(plan, finding).gherkin)
        del driver.requests[_REQUESTS_KEPT:], driver.cancelled[:-_ORDERS_KEPT], venue.step_log.findings[_REQUESTS_KEPT:]
        if time.monotonic() > started + _SECONDS_FOR_LATE_ANSWERS:
            venue.judge.forget_the_past(10 * _ORDERS_KEPT, _REQUESTS_KEPT)
        venue.scenario.reason = f"conversations played: {count}, failures saved: {len(saved)}"
        if (now := time.monotonic()) >= end:
            return
        if now >= count_due:
            count_due = now + _SECONDS_BETWEEN_COUNTS
            venue.say(f"Searching, {now - started:.0f} of {end - started:.0f} s: {venue.scenario.reason}")


def _plans(venue: VenueUnderTest) -> Iterator[Plan]:
    space = Space(venue.profile.terms)
    for turn, length in enumerate(itertools.chain(_LENGTHS, itertools.cycle(_LENGTHS[::-1]))):
        examples = examples_of(long_conversations(space, length), f"{venue.options.seed} {turn}")
        yield from itertools.islice(examples, _EXAMPLES_OF_A_LENGTH)


def _save(venue: VenueUnderTest, finding: judge.Finding, gherkin: str) -> None:
    """The failures of an earlier search stay, so a name that is taken gets a number."""
    folder = venue.options.out / FAILURES
    paths = (folder / f"{finding.rule.id}-{number}.feature" for number in itertools.count(1))
    path = next(path for path in paths if not path.exists())
    write_atomically(path, gherkin)
    venue.say(f"Saved {path}: {finding.message}")
