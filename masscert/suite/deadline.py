"""Times a mass cancel against the deadline that the profile claims."""

import math
import time

from masscert.judge import Mark
from masscert.profile.model import FIRM
from masscert.strategies.dimensions import most_open
from masscert.suite.effects import Effects
from masscert.suite.scoped import ScopedRequest
from masscert.suite.venue import VenueUnderTest

_MOST_IN_A_BURST, _MOST_IN_A_FLOOD = 100, 1000
_PACED_FOR = 2


def _rate(venue: VenueUnderTest) -> int | None:
    """How many orders may go before one more message, in a window of the rate limits."""
    messages = venue.profile.limits.messages
    rates = [messages - 1] if messages else []
    return min([*rates, *filter(None, [venue.profile.terms.rates.get("D")])], default=None)


def burst(venue: VenueUnderTest) -> int:
    rate, profile = _rate(venue), venue.profile
    room = (profile.limits.open_orders or math.inf) - len(venue.driver.orders)
    return int(min(profile.large_book, _MOST_IN_A_BURST, room, math.inf if rate is None else rate))


def flood(venue: VenueUnderTest) -> int:
    """So many orders that a venue which paces them to its rate would be at them for twice its deadline."""
    limits, rate = venue.profile.limits, _rate(venue)
    most = min(most_open(venue.profile) - 2, _MOST_IN_A_FLOOD)
    if rate is None:
        return min(4 * _MOST_IN_A_BURST, most)
    venue.check_claimed("recovery", "throttle")
    windows = _PACED_FOR * (limits.cancel_within or 0) / 1000 / limits.window
    venue.require(most > rate + 1, "limits.open_orders, or orders.large_book, allows no more orders than the rate does")
    return min(math.ceil((rate + 1) * (2 + windows)), most)


def time_request(scoped: ScopedRequest, *, behind: int) -> None:
    driver, profile = scoped.driver, scoped.venue.profile
    within_the_rate = behind <= (_rate(scoped.venue) or behind)
    if profile.limits.messages or scoped.terms.rates:
        # Waiting for our own turn to send is no part of the venue's time.
        driver.wire.pause(profile.limits.window * 1.2)
    round_trip = driver.wire.round_trip()
    for place in range(behind):
        driver.send(FIRM, driver.compose.new_order(scoped.covered("12"[place % 2])), paced=False)
    request = driver.send(FIRM, scoped.stamped(), paced=False)
    started = time.thread_time()
    driver.await_answers()
    # Nor is the time that we spend reading its answers.
    allowance = round_trip + time.thread_time() - started
    driver.mark(Mark("timed", FIRM, (f"{allowance:.6f}",)))
    driver.follow()
    if request and request.throttled:
        scoped.venue.require(within_the_rate, "the venue refuses what exceeds its rate, and paces nothing")
        driver.try_again()
    outcome = scoped.venue.part(Effects).outcome
    if timing := outcome.timing:
        taken, orders = timing[1] * 1000, len(outcome.changed)
        scoped.venue.scenario.reason = f"{orders} orders in {taken:.1f} ms, less {allowance * 1000:.1f} ms allowed"
