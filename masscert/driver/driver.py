"""Places orders, sends requests, and after each one asks the book what really happened."""

import time
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import replace
from functools import partial
from typing import TypeAlias

from masscert.driver.compose import Composer, Wanted
from masscert.driver.errors import LinkLost, Obstacle
from masscert.driver.ids import Ids
from masscert.driver.wire import Wire
from masscert.fix import Message
from masscert.fix.values import plain
from masscert.judge import Mark
from masscert.judge.book import Order, State
from masscert.judge.tickets import Instruction, MassOrder, MassRequest, Probe, StatusRequest, Ticket
from masscert.profile.model import FIRM
from masscert.profile.requests import scoped_request

# A login, and what builds its message. It is called again, for new ids, if a throttle refuses the first.
Draft: TypeAlias = tuple[str, Callable[[], Message]]

_THROTTLE_TRIES = 7


class Driver:
    def __init__(self, wire: Wire) -> None:
        self.wire, self.profile, self.terms = wire, wire.profile, wire.profile.terms
        self.judge = wire.recorder.judge
        self.compose = Composer(self.terms, Ids(self.profile.dialect))
        # Our orders that are not yet proven gone, and how each was asked for.
        self.orders: dict[Order, Wanted | None] = {}
        # The mass requests of the trial in hand, less those that only read the book.
        self.requests: list[MassRequest | MassOrder | StatusRequest] = []
        # H, if it draws no answer about a finished order.
        self.silent_witnesses: set[str] = set()
        self._timed_out = False
        self._asked_at = 0

    @property
    def has_status(self) -> bool:
        return "status" in self.profile.supports.single and "H" not in self.judge.distrusted | self.silent_witnesses

    @property
    def status_scope(self) -> str | None:
        """The scope of mass status by which the book can be listed."""
        claimed = [] if "AF" in self.judge.distrusted else self.terms.claimed("AF")
        return next((name for name in ("all", "security") if name in claimed), None)

    @property
    def can_check(self) -> bool:
        """Whether the book can be read at all."""
        return self.can_ask or "cancel" in self.profile.supports.single

    @property
    def can_ask(self) -> bool:
        """Whether the book can be read without cancelling anything."""
        return self.has_status or self.status_scope is not None

    @property
    def stale(self) -> bool:
        """Whether an order has changed since the book was last asked."""
        return any(order.changed > self._asked_at for order in self.orders)

    def mark(self, mark: Mark) -> None:
        self.wire.recorder.mark(mark)

    def log_on(self, *, again: bool = False) -> None:
        self.wire.forget_losses()
        for login in self.profile.logins:
            if login not in self.wire.up:
                self.wire.log_on(login, again=again)

    def abandon(self) -> None:
        """Give up on whatever is under way, and accuse nobody of what is missing."""
        self.mark(Mark("abandon"))
        self.mark(Mark("settle"))

    def send(self, login: str, message: Message, *, paced: bool = True) -> Ticket | None:
        """Send without waiting."""
        ticket = self.wire.send(login, message, paced=paced)
        for entry in ticket.entries if isinstance(ticket, MassOrder) else [ticket]:
            if isinstance(entry, Instruction) and entry.order and entry.action == "add":
                self.orders.setdefault(entry.order, None)
        if isinstance(ticket, MassRequest | MassOrder | StatusRequest) and ticket not in self.requests[-2:]:
            self.requests.append(ticket)
        return ticket

    def await_answers(self) -> bool:
        """False if something that was due did not come in time."""
        if self.wire.wait(lambda: not self.judge.waiting):
            return True
        self.wire.require_pulse()
        self._timed_out = True
        return False

    def exchange(self, drafts: Sequence[Draft]) -> list[Ticket | None]:
        """Send messages back to back and wait for all their answers. What a throttle refuses is sent again."""
        tickets: list[Ticket | None] = [None] * len(drafts)
        todo, tries = list(range(len(drafts))), 0
        while todo:
            for place in todo:
                login, build = drafts[place]
                tickets[place] = self.send(login, build())
            self.await_answers()
            again = [place for place in todo if (ticket := tickets[place]) and ticket.throttled]
            tries = tries + 1 if len(again) == len(todo) else 0
            todo = again
            if todo:
                self.back_off(tries)
        return tickets

    def back_off(self, tries: int) -> None:
        if tries >= _THROTTLE_TRIES:
            raise Obstacle("the venue keeps throttling us; set its rates under [limits]")
        self.wire.pause(min(self.profile.limits.window, 1.0) / 4 * 2**tries)

    def try_to_place(self, wanted: Sequence[Wanted]) -> list[Instruction]:
        tickets = self.exchange([(one.login, partial(next, self._attempts(one))) for one in wanted])
        placed = [ticket for ticket in tickets if isinstance(ticket, Instruction)]
        for one, ticket in zip(wanted, placed, strict=True):
            if ticket.order:
                self.orders[ticket.order] = replace(one, cl_ord_id=None)
        return placed

    def _attempts(self, wanted: Wanted) -> Iterator[Message]:
        """A chosen ClOrdID is used up by the first attempt."""
        yield self.compose.new_order(wanted)
        while True:
            yield self.compose.new_order(replace(wanted, cl_ord_id=None))

    def place(self, wanted: Sequence[Wanted]) -> list[Order]:
        orders = []
        for one, ticket in zip(wanted, self.try_to_place(wanted), strict=True):
            self.insist(ticket, f"an order in {one.listing.name}")
            assert ticket.order
            orders.append(ticket.order)
        return orders

    def amendment(self, order: Order, action: str) -> Message:
        """A single cancel, or a replace that moves the order a tick further from the market."""
        if action == "cancel":
            return self.compose.cancel(order)
        listing = next(
            listing for listing in self.terms.listings if listing.id.items() <= order.instrument.named.items()
        )
        wanted = self.orders.get(order) or Wanted(listing, order.side)
        step = -listing.spec.tick if order.side == "1" else listing.spec.tick
        return self.compose.replace(order, replace(wanted, price=plain((order.price or listing.spec.buy_price) + step)))

    def insist(self, ticket: Ticket | None, what: str) -> None:
        if not isinstance(ticket, Instruction) or ticket.outcome is None:
            raise Obstacle(f"the venue did not answer {what} within {self.wire.timeout:g} s")
        if ticket.outcome == "refused":
            raise Obstacle(f"the venue refused {what}: {ticket.why}")

    def request(self, build: Callable[[], Sequence[Message]], *, login: str = FIRM) -> list[Ticket]:
        """Send mass requests, or the fragments of one, and follow them to the end."""
        for tries in range(1, _THROTTLE_TRIES + 1):
            tickets = self._send_all(login, build)
            try:
                self.follow()
            except LinkLost as lost:
                if not (lost.by_logout and any(map(_invalid, tickets))):
                    raise
                # A Logout may answer an invalid request.
                self.mark(Mark("expire"))
                self.mark(Mark("settle"))
                self.log_on(again=True)
                self.follow()
            if not any(ticket.throttled for ticket in tickets):
                break
            self.back_off(tries)
        return tickets

    def suspects(self, lost: LinkLost) -> bool:
        """Tell the judge of a lost link. Returns whether a request may have cost it, which a repeat can show."""
        if lost.by_peer:
            self.mark(Mark("lost", FIRM, (lost.reason, "logout") if lost.by_logout else (lost.reason,)))
        return lost.by_peer and self.judge.experiment.under_way

    def _send_all(self, login: str, build: Callable[[], Sequence[Message]]) -> list[Ticket]:
        tickets = [self.send(login, message) for message in build()]
        return list(dict.fromkeys(ticket for ticket in tickets if ticket))

    def follow(self) -> None:
        """Wait for what is due, ask the book, and let the judge settle. Nobody is accused before a full time-out."""
        self._timed_out = False
        self.await_answers()
        if self.judge.listening:
            self.wire.wait(lambda: not self.judge.listening, self.wire.quiet)
            self.await_answers()
        if self._timed_out:
            self.mark(Mark("expire"))
        self.ask_book(self.orders)
        self.await_late_word()
        self._asked_at = self.wire.recorder.last_number
        # With no way to ask, the single cancels that end the scenario are the evidence.
        self.mark(Mark("settle" if self.can_ask else "expire"))

    def await_late_word(self) -> None:
        deadline, pause = time.monotonic() + self.wire.timeout, self.wire.quiet
        while not self._timed_out and self.judge.doubtful:
            left = deadline - time.monotonic()
            if left <= 0:
                self.wire.require_pulse()
                return
            self.wire.wait(lambda: not self.judge.doubtful, min(pause, left))
            pause *= 2
            # Where no message is promised, only asking again can show that the venue was merely slow.
            self.ask_book([order for order in self.orders if order.presumed or order.pending])

    def ask_book(self, orders: Iterable[Order]) -> None:
        asked = [order for order in orders if order.cl_ord_id or order.order_id]
        if self.has_status:
            probes = self.exchange([(order.login, partial(self.compose.status, order)) for order in asked])
            if any(probe and not probe.answered for probe in probes):
                raise Obstacle("the venue did not answer an OrderStatusRequest, which supports.single claims")
            proven = [probe.order for probe in probes if isinstance(probe, Probe) and probe.informative]
        elif self.status_scope and asked:
            answers = self.list_orders(dict.fromkeys(order.login for order in asked))
            listings = [answer.listed for answer in answers if isinstance(answer, StatusRequest) and not answer.refusal]
            unclear = {order for listed in listings for order, state in listed.items() if state is None}
            proven = [order for order in asked if order not in unclear and len(listings) == len(answers)]
        else:
            return
        for order in proven:
            if order.state is State.GONE and order not in self.judge.login(order.login).doubts:
                self.orders.pop(order, None)

    def list_orders(self, logins: Iterable[str]) -> list[Ticket | None]:
        """Ask for every order by mass status, if the profile claims a scope that can."""
        if (scope := self.status_scope) is None:
            return []
        listings = self.terms.listings if scope == "security" else self.terms.listings[:1]
        requests = [scoped_request(self.terms, "AF", scope, listing) for listing in listings]
        before = len(self.requests)
        tickets = self.exchange(
            [(login, partial(self.compose.stamped, request)) for login in logins for request in requests if request]
        )
        del self.requests[before:]
        if any(ticket and ticket.listening for ticket in tickets):
            self.wire.wait(lambda: not any(ticket and ticket.listening for ticket in tickets), self.wire.quiet)
        self.mark(Mark("listed"))
        # A second copy of one of our entries is ours to remove.
        listed = (order for ticket in tickets if isinstance(ticket, StatusRequest) for order in ticket.listed)
        self.orders |= {order: None for order in listed if order.bulk and order.foreign and order.live}
        return tickets


def _invalid(ticket: Ticket) -> bool:
    if isinstance(ticket, MassRequest) and (ticket.selection.trouble or ticket.duplicate):
        return True
    if isinstance(ticket, MassOrder) and (
        ticket.wrong_total or not (ticket.ended and ticket.entries) or any(entry.flaw for entry in ticket.entries)
    ):
        return True
    return bool(ticket.message.problems)
