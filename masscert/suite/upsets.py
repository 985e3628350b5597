"""The recovery scenarios' ways of upsetting a link."""

from masscert.driver.compose import Wanted
from masscert.driver.errors import LinkLost
from masscert.fix import Message
from masscert.fix import tags as t
from masscert.fix.engine import Unsendable
from masscert.judge import Mark
from masscert.judge.tickets import MassRequest
from masscert.profile.model import FIRM
from masscert.profile.requests import scoped_request
from masscert.profile.scopes import KINDS
from masscert.suite.endings import NotTested, Unmet
from masscert.suite.scene import Scene


def rest_orders(scene: Scene, count: int) -> None:
    scene.inside = scene.driver.place([Wanted(scene.terms.listings[0], "12"[place % 2]) for place in range(count)])


def leave_and_return(scene: Scene, how: str) -> None:
    driver = scene.driver
    driver.mark(Mark("settle"))
    driver.wire.leave(FIRM, logout=how == "logout")
    driver.wire.log_on(FIRM, again=True)
    driver.mark(Mark("left", FIRM, (how,)))
    if not driver.can_ask:
        # A single cancel is the only question we have, and it cannot be asked twice.
        driver.wire.pause(driver.wire.timeout)
    driver.follow()


def drop_during_report(scene: Scene) -> None:
    driver, wire = scene.driver, scene.driver.wire
    if scene.stage.options.engine != "builtin":
        raise NotTested("only the builtin engine can cut a link in the middle of an answer")

    # Where a report cannot be fragmented, the cut comes among the ExecutionReports.
    report = KINDS[scene.request.type].report
    cut_at = (report,) if scene.terms.dictionary.has(report, t.LastFragment) else (report, "8")

    def cut(login: str, message: Message) -> None:
        if login == FIRM and message.type in cut_at:
            wire.watcher = None
            wire.leave(FIRM, logout=False)

    wire.watcher = cut
    wire.pause(scene.stage.profile.limits.window if scene.terms.rates else 0)
    driver.send(FIRM, scene.stamped())
    wire.wait(lambda: FIRM not in wire.up)
    wire.watcher = None
    lost_some = scene.ticket.waiting
    if FIRM not in wire.up:
        wire.log_on(FIRM, resume=True, again=True)
    driver.follow()
    scene.stage.require(
        lost_some, "the whole answer had come before the link was cut; a larger orders.large_book may force fragments"
    )


def resend_request(scene: Scene) -> None:
    ticket = scene.driver.wire.resend(FIRM, int(scene.ticket.message[t.MsgSeqNum]))
    if not isinstance(ticket, MassRequest):
        raise Unmet("the first request was never fully answered, so the venue may rightly act on its resend")
    scene.driver.requests.append(ticket)
    scene.driver.follow()


def send_after_gap(scene: Scene) -> None:
    if scene.stage.options.engine != "builtin":
        raise Unsendable("a sequence gap")
    engine = scene.driver.wire.engine
    next_out, next_in = engine.sequences(FIRM)
    engine.set_sequences(FIRM, next_out + 3, next_in)
    try:
        scene.send()
    except LinkLost as lost:
        if not lost.by_logout:
            raise
        scene.driver.abandon()
        raise Unmet("the venue answered the gap with a Logout, as it may") from None


def race(scene: Scene) -> None:
    driver = scene.driver

    def stream() -> list[Message]:
        orders = [driver.compose.new_order(scene.covered()) for _ in range(6)]
        return [*orders[:3], scene.stamped(), *orders[3:]]

    driver.request(stream)


def send_while_throttled(scene: Scene) -> None:
    driver, terms, limits = scene.driver, scene.terms, scene.stage.profile.limits
    msg_type = scene.request.type
    limit = terms.rates.get(msg_type) or limits.messages
    if limit is None:
        raise NotTested(f"[limits] gives no rate for {terms.dictionary.message_name(msg_type)}")
    others = [
        listing for listing in terms.listings if listing is not scene.listing and "security" in terms.claimed(msg_type)
    ]
    # Requests that hit nothing use up the allowance, so that the one that matters is over it.
    filler = (scoped_request(terms, msg_type, "security", others[0]) if others else None) or scene.request
    driver.wire.pause(limits.window)
    sent = [
        driver.send(FIRM, driver.compose.stamped(request), paced=False)
        for request in [*[filler] * limit, scene.request]
    ]
    driver.wire.wait(lambda: not driver.judge.waiting, limits.window)
    driver.follow()
    scene.stage.expect(any(ticket and ticket.throttled for ticket in sent), "nothing showed that the throttle acted")
    driver.wire.pause(limits.window)
    if filler is scene.request:
        # The first did the work.
        del driver.requests[-limit:]
    elif scene.ticket.throttled:
        scene.send()
