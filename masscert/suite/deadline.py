"""Times a mass cancel against the deadline that the profile claims."""

import time

from masscert.judge import Mark
from masscert.profile.model import FIRM
from masscert.suite.effects import Effects
from masscert.suite.scoped import ScopedRequest

_MOST_IN_A_BURST = 100


def time_request(scoped: ScopedRequest, *, behind_a_burst: bool) -> None:
    driver, profile = scoped.driver, scoped.venue.profile
    if profile.limits.messages or scoped.terms.rates:
        # Waiting for our own turn to send is no part of the venue's time.
        driver.wire.pause(profile.limits.window * 1.2)
    round_trip = driver.wire.round_trip()
    most = min(profile.orders.large_book, _MOST_IN_A_BURST, (profile.limits.messages or _MOST_IN_A_BURST + 1) - 1)
    for place in range(min(most, scoped.terms.rates.get("D", most)) if behind_a_burst else 0):
        driver.send(FIRM, driver.compose.new_order(scoped.covered("12"[place % 2])))
    request = driver.send(FIRM, scoped.stamped())
    started = time.thread_time()
    driver.await_answers()
    # Nor is the time that we spend reading its answers.
    allowance = round_trip + time.thread_time() - started
    driver.mark(Mark("timed", FIRM, (f"{allowance:.6f}",)))
    driver.follow()
    if request and request.throttled:
        driver.try_again()
    outcome = scoped.venue.part(Effects).outcome
    if timing := outcome.timing:
        taken, orders = timing[1] * 1000, len(outcome.changed)
        scoped.venue.scenario.reason = f"{orders} orders in {taken:.1f} ms, less {allowance * 1000:.1f} ms allowed"
