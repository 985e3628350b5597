"""What is checked before any scenario: that it is safe to start, and that the profile's orders work."""

import re
from collections.abc import Sequence
from functools import partial

from masscert.driver import witnesses
from masscert.driver.answers import lines_since, spelled
from masscert.driver.compose import Wanted
from masscert.driver.driver import Driver
from masscert.driver.errors import Obstacle
from masscert.fix import UsageError
from masscert.judge import Instruction, Mark, Request, State
from masscert.profile import Profile

# How the problem begins, if a claimed request is refused or gets no answer.
UNUSABLE = {"H": "supports.single: an OrderStatusRequest", "F": "supports.single: an OrderCancelRequest"}
_SESSION_MESSAGE = re.compile(b"\x0135=[01245A]\x01")


def require_consent(profile: Profile, allow_wide_reach: bool) -> None:
    if profile.environment != "test":
        raise UsageError(
            f'environment is "{profile.environment}". A run cancels orders, so it refuses anything but "test"'
        )
    if not profile.instruments:
        raise UsageError("instruments: a run needs at least one [[instruments]] table")
    if profile.role == "venue" and profile.dialect.reaches_other_connections and not allow_wide_reach:
        raise UsageError(
            f'dialect.reach is "{profile.dialect.reach}": a mass cancel also removes the orders of other connections. '
            "Pass --allow-wide-reach if that is acceptable"
        )
    if profile.role == "venue" and profile.risk_desk and not (profile.risk_desk.request or allow_wide_reach):
        raise UsageError(
            "risk_desk.request is not given: the risk desk's mass cancels also remove the orders of other connections "
            "that have the filter's value. Pass --allow-wide-reach if that is acceptable"
        )


def require_empty_book(driver: Driver) -> None:
    driver.list_orders(driver.profile.trading_logins)
    driver.mark(Mark("settle"))
    books = map(driver.judge.book, driver.profile.trading_logins)
    foreign = [order for book in books for order in book.orders() if order.foreign and order.live]
    if foreign:
        raise Obstacle(
            f"the book holds {len(foreign)} live orders that this run did not place, such as {foreign[0]}. "
            "A mass cancel would remove them. Cancel them first, or pass --allow-foreign-orders"
        )


def try_instruments(driver: Driver, *, look_for_foreign: bool) -> list[str]:
    """Place one order in each instrument, ask about it and cancel it. Returns what is wrong, with the key to change."""
    listings, supports = driver.terms.listings, driver.profile.supports
    problems = []
    records = driver.try_to_place([Wanted(listing) for listing in listings])
    # Silence means nothing until an answer has had time to arrive.
    driver.wire.quiet += max((record.heard - record.sent for record in records if record.heard), default=0)
    for place, record in enumerate(records, 1):
        key = f"instruments[{place}] ({listings[place - 1].name})"
        if record.result is None:
            problems.append(
                f"{key}: the order {_unanswered(driver, record, records)}. See session.timeout, and "
                "dialect.messages.D for fields the venue needs"
            )
        elif record.result == "refused":
            problems.append(
                f"{key}: the order was refused: {record.why}. See its id, buy_price and quantity, and "
                "dialect.messages.D"
            )
        elif record.order and (record.order.filled or record.order.state is not State.WORKING):
            problems.append(f"{key}: the order did not rest in the book. Lower its buy_price")
    driver.mark(Mark("settle"))
    live = [order for order in driver.orders if order.live]
    if look_for_foreign and live:
        # An empty book may draw no answer at all. Now that ours are due, a slow answer is waited for.
        require_empty_book(driver)
    if "status" in supports.single and live:
        (probe,) = driver.exchange([(live[0].login, lambda: driver.compose.status(live[0]))])
        if probe is None or not probe.answered or probe.refusal is not None:
            said = f"was refused: {probe.why}" if probe and probe.refusal else _unanswered(driver, probe, [probe])
            problems.append(f"""{UNUSABLE["H"]} {said}. Take out "status", or see dialect.messages.H""")
        driver.await_late_word()
        driver.mark(Mark("settle"))
    if not problems:
        witnesses.examine(driver, live)
    if "cancel" in supports.single:
        cancels = driver.exchange([(order.login, partial(driver.compose.cancel, order)) for order in live])
        for cancel in cancels:
            if isinstance(cancel, Instruction) and cancel.result != "applied":
                said = f"was refused: {cancel.why}" if cancel.result else _unanswered(driver, cancel, cancels)
                problems.append(f"""{UNUSABLE["F"]} {said}. Take out "cancel", or see dialect.messages.F""")
            elif isinstance(cancel, Instruction) and cancel.order:
                driver.orders.pop(cancel.order, None)
        if not problems:
            witnesses.examine(driver, live)
    return list(dict.fromkeys(problems))


def _unanswered(driver: Driver, request: Request | None, batch: Sequence[Request | None]) -> str:
    """Silence, an answer that settles nothing and one that names no request each call for another cure."""
    if request is None:
        return "got no answer"
    recorder, dictionary = driver.wire.recorder, driver.terms.dictionary
    if len(request.refs) > 1 and (last := recorder.history.get(request.refs[-1])):
        return f"was neither accepted nor refused by its answer, {spelled(recorder, dictionary, last)}"
    matched = {number for one in batch if one for number in one.refs}
    strays = [
        line
        for line in lines_since(recorder, request.number)
        if line.from_venue and line.login == request.login and line.number not in matched
        if not _SESSION_MESSAGE.search(line.raw)
    ]
    if not strays:
        return "got no answer"
    stray = next((line for line in strays if f"={request.id}\x01".encode("latin-1") in line.raw), strays[0])
    return f"got an answer that could not be matched to it, {spelled(recorder, dictionary, stray)}"
