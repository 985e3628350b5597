"""The recovery scenarios' ways of upsetting a link."""

from functools import partial

from masscert.driver.compose import Wanted
from masscert.driver.driver import Driver
from masscert.driver.errors import LinkLost
from masscert.fix import Message
from masscert.fix import tags as t
from masscert.fix.engine import Unsendable
from masscert.judge import Instruction, Mark, MassRequest
from masscert.profile.kinds import OrderKind
from masscert.profile.model import FIRM
from masscert.profile.requests import scoped_request
from masscert.profile.scopes import KINDS
from masscert.suite.endings import NotClaimed, NotTested, Unmet
from masscert.suite.kinds import of_kind
from masscert.suite.scoped import ScopedRequest


def rest_orders(scoped: ScopedRequest, count: int) -> None:
    scoped.driver.place([Wanted(scoped.terms.listings[0], "12"[place % 2]) for place in range(count)])


def rest_every_kind(scoped: ScopedRequest) -> None:
    terms, claimed = scoped.terms, scoped.venue.profile.supports.order_kinds
    if not claimed:
        raise NotClaimed("supports.order_kinds lists no kind")
    plain = Wanted(terms.listings[0])
    kinds = [terms.kinds[name] for name in claimed if not terms.why_unwritable(terms.kinds[name])]
    # A kind that the venue refuses is unproven by its own scenario, and is no reason to leave the others untried.
    scoped.driver.try_to_place([plain, *(of_kind(plain, kind) for kind in kinds)])


def note_survivors(scoped: ScopedRequest) -> None:
    """The judge has ruled on the orders that had to go. This tells the reader of all that stayed."""
    venue, driver = scoped.venue, scoped.driver
    orders = {order: wanted for order, wanted in driver.placed.items() if order.acknowledged or order.order_id}
    venue.require(orders, "no earlier step placed an order")
    if "cancel" in venue.profile.supports.single:
        with driver.asking():
            cancels = driver.exchange([(one.login, partial(driver.compose.cancel, one)) for one in orders])
        stayed = [one.order for one in cancels if isinstance(one, Instruction) and one.result == "applied"]
    else:
        stayed = [order for order in orders if order.live]
    names = {order: wanted.kind.name if wanted and wanted.kind else "plain limit" for order, wanted in orders.items()}
    if driver.can_check:
        kept, taken = ([name for one, name in names.items() if (one in stayed) is stays] for stays in (True, False))
        venue.evidence.notes.append(
            f"Orders that outlive a lost connection: {', '.join(kept) or 'none of those tried'}. "
            f"Cancelled on disconnect: {', '.join(taken) or 'none'}."
        )
    venue.need_proof()


def place_after_logon(scoped: ScopedRequest) -> None:
    if scoped.venue.profile.dialect.reach == "logon":
        scoped.venue.claims.need("dialect.reach")
    scoped.place([scoped.covered()])


def _leave(driver: Driver, how: str, *, resume: bool = False) -> None:
    driver.mark(Mark("settle"))
    driver.patience.hear_out()
    driver.wire.leave(FIRM, logout=how == "logout")
    driver.wire.log_on(FIRM, resume=resume, again=True)
    driver.mark(Mark("left", FIRM, (how,)))


def leave_and_return(scoped: ScopedRequest, how: str, *, resume: bool = False) -> None:
    """With `resume`, the sequence numbers carry on, so what the venue said meanwhile is resent."""
    driver = scoped.driver
    _leave(driver, how, resume=resume)
    if not driver.can_ask:
        # A single cancel is the only question we have, and it cannot be asked twice.
        driver.wire.pause(driver.wire.timeout)
    driver.follow()


def _cancels_at(driver: Driver, how: str) -> bool:
    return f"cancel_on_{how}" in driver.profile.supports.recovery


def place_lasting_orders(scoped: ScopedRequest, count: int) -> None:
    """Plain orders, and one of each claimed kind. Where the venue cancels at either way of leaving, only GTC and GTD
    orders may stay."""
    kinds: list[OrderKind | None] = [*[None] * count, *scoped.terms.reachable_kinds]
    if _cancels_at(scoped.driver, "logout") and _cancels_at(scoped.driver, "disconnect"):
        kinds = [kind for kind in kinds for _ in range(count) if kind and kind.name in ("gtc", "gtd")]
        why = 'the venue cancels orders however we leave. If GTC orders stay, claim "gtc" in supports.order_kinds'
        scoped.venue.require(kinds and scoped.terms.gtc_outlives_logout, why)
    covered = [scoped.covered("12"[place % 2]) for place in range(len(kinds))]
    scoped.place([of_kind(one, kind) if kind else one for one, kind in zip(covered, kinds, strict=True)])


def log_on_again(driver: Driver) -> None:
    """After leaving in the way that does not cancel orders, if there is one."""
    _leave(driver, "logout" if _cancels_at(driver, "disconnect") or not _cancels_at(driver, "logout") else "disconnect")


def log_out_and_on(scoped: ScopedRequest) -> None:
    driver, inside = scoped.driver, scoped.reach.inside
    lasting = [order for order in inside if order.live]
    log_on_again(driver)
    driver.ask_again(inside)
    scoped.venue.stop_if_failed()
    if lasting:
        # A venue may drop some kinds of order at a logout, and that is no fault of its kill switch.
        scoped.reach.leave_out(order for order in inside if not order.live)
        why = "the orders did not outlive the logout. If that is by design, claim cancel_on_logout in supports.recovery"
        scoped.venue.expect(any(order.live for order in lasting), why)


def drop_during_report(scoped: ScopedRequest) -> None:
    driver, wire = scoped.driver, scoped.driver.wire
    if scoped.venue.options.engine != "builtin":
        raise NotTested("only the builtin engine can drop a connection in the middle of an answer")

    # Where a report cannot be fragmented, the cut comes among the ExecutionReports.
    report = KINDS[scoped.request.type].report
    cut_at = (report,) if scoped.terms.dictionary.has(report, t.LastFragment) else (report, "8")

    def cut(login: str, message: Message) -> None:
        # An unsolicited report is no part of the answer.
        if login == FIRM and message.type in cut_at and (message.type == "8" or scoped.record.answered):
            wire.watcher = None
            wire.leave(FIRM, logout=False)

    driver.patience.hear_out()
    wire.watcher = cut
    wire.pause(scoped.venue.profile.limits.window if scoped.terms.rates else 0)
    driver.send(FIRM, scoped.stamped())
    driver.patience.wait(lambda: FIRM not in wire.up)
    was_cut, wire.watcher = wire.watcher is None, None
    lost_some = was_cut and scoped.record.waiting
    if FIRM not in wire.up:
        wire.log_on(FIRM, resume=True, again=True)
        if not was_cut:
            driver.try_again()
    driver.follow()
    scoped.venue.require(
        lost_some,
        "the whole answer had come before the connection was dropped; a larger orders.large_book may force fragments",
    )


def resend_request(scoped: ScopedRequest) -> None:
    record = scoped.driver.wire.resend(FIRM, int(scoped.record.message[t.MsgSeqNum]))
    if not isinstance(record, MassRequest):
        raise Unmet("the first request was never fully answered, so the venue may rightly act on its resend")
    scoped.driver.requests.append(record)
    scoped.driver.follow()


def send_after_gap(scoped: ScopedRequest) -> None:
    if scoped.venue.options.engine != "builtin":
        raise Unsendable("a sequence gap")
    engine = scoped.driver.wire.engine
    next_out, next_in = engine.sequences(FIRM)
    engine.set_sequences(FIRM, next_out + 3, next_in)
    try:
        scoped.send(alone=True)
    except LinkLost as lost:
        if not lost.by_logout:
            raise
        scoped.driver.abandon()
        raise Unmet("the venue answered the gap with a Logout, as it may") from None


def race(scoped: ScopedRequest) -> None:
    driver = scoped.driver

    def stream() -> list[Message]:
        orders = [driver.compose.new_order(scoped.covered()) for _ in range(6)]
        return [*orders[:3], scoped.stamped(), *orders[3:]]

    driver.prepare_race([*"DDDDDD", scoped.request.type])
    driver.request(stream)


def send_behind_replaces(scoped: ScopedRequest) -> None:
    scoped.venue.check_claimed("single", "replace")
    driver, orders = scoped.driver, scoped.orders_inside()
    driver.prepare_race([*"G" * len(orders), scoped.request.type])
    driver.request(lambda: [*(driver.amendment(order, "replace") for order in orders), scoped.stamped()])


def send_while_throttled(scoped: ScopedRequest) -> None:
    driver, terms, limits = scoped.driver, scoped.terms, scoped.venue.profile.limits
    msg_type = scoped.request.type
    limit = terms.rates.get(msg_type) or limits.messages
    if limit is None:
        raise NotTested(f"[limits] gives no rate for {terms.dictionary.message_name(msg_type)}")
    others = [
        listing for listing in terms.listings if listing is not scoped.listing and "security" in terms.claimed(msg_type)
    ]
    # Requests that hit nothing use up the allowance, so that the one that matters is over it.
    filler = (scoped_request(terms, msg_type, "security", others[0]) if others else None) or scoped.request
    driver.wire.pause(limits.window)
    sent = [
        driver.send(FIRM, driver.compose.stamped(request), paced=False)
        for request in [*[filler] * limit, scoped.request]
    ]
    driver.wire.wait(lambda: not driver.judge.waiting, limits.window)
    driver.follow()
    scoped.venue.expect_throttle(any(record and record.throttled for record in sent))
    driver.wire.pause(limits.window)
    if filler is scoped.request:
        # The first did the work.
        del driver.requests[-limit:]
    elif scoped.record.throttled:
        scoped.send()
