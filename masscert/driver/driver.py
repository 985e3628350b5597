"""Places orders, sends requests, and after each one asks the book what really happened."""

import re
import time
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import replace
from functools import partial
from typing import TypeAlias

from masscert.driver.compose import Composer, Wanted
from masscert.driver.errors import KindRefused, LinkLost, Obstacle, TraitLeftOut
from masscert.driver.ids import Ids
from masscert.driver.lag import Lag
from masscert.driver.last_cancels import LastCancels, spares_earlier_orders
from masscert.driver.order_record import OrderRecord
from masscert.driver.patience import Patience
from masscert.driver.questions import EarlyQuestions, names_after
from masscert.driver.traits import Trait
from masscert.driver.unheard import Unheard
from masscert.driver.wire import Wire
from masscert.fix import Fields, Message
from masscert.fix import tags as t
from masscert.fix.values import plain
from masscert.judge import (
    AnyMassRequest,
    Entry,
    Instruction,
    Mark,
    MassOrder,
    MassRequest,
    MassStatusRequest,
    Order,
    OrderStatusRequest,
    Request,
    Witness,
)
from masscert.profile.model import FIRM, OTHER_FIRM
from masscert.profile.requests import requests_for_every_order

# A login, and what builds its message. It is called again, for new ids, if a throttle refuses the first.
Draft: TypeAlias = tuple[str, Callable[[], Message]]

# It moves the order and has no quantity, so the venue has to refuse it.
BAD_REPLACE = "send a bad replace of"
_THROTTLE_TRIES = 7
_MOST_QUESTIONS = 4
# The venue can be at work on this many messages while we build the next.
_BATCH = 16
# What answers a question about the book: a status report, or a reject that stands for "no such order".
_ANSWER = re.compile(b"\x01(35=j\x01|150=I\x01|20=3\x01|584=|790=)")


class Driver:
    def __init__(self, wire: Wire, record: OrderRecord | None = None) -> None:
        self.wire, self.profile, self.terms = wire, wire.profile, wire.profile.terms
        self.judge = wire.recorder.judge
        self.patience = Patience(wire)
        self._lag = Lag(wire)
        self.last_cancels = LastCancels()
        self.unheard = Unheard()
        self._early = EarlyQuestions()
        self.record = record or OrderRecord(self.profile)
        self.compose = Composer(self.terms, Ids(self.profile.dialect))
        # Our orders that are not yet proven gone, and how each was asked for.
        self.orders: dict[Order, Wanted | None] = {}
        # Every order of the trial in hand, gone or not.
        self.placed: dict[Order, Wanted | None] = {}
        # What we sent in this trial only to read the book or to remove orders. No step looks at its answers.
        self.questions: list[Request] = []
        self._asking = False
        # The mass requests of the trial in hand, less those that only read the book.
        self.requests: list[AnyMassRequest] = []
        # H, if it draws no answer about a finished order.
        self.silent_witnesses: set[Witness] = set()
        # The orders that mass cancels took.
        self.cancelled: list[Order] = []
        # The traits that are known to end the link. They are taken out of a generated message. Any other message that
        # has one is not sent.
        self.fatal_traits: list[Trait] = []
        self.generating = False
        self._timed_out = False
        self._asked_at = 0

    @property
    def has_status(self) -> bool:
        return (
            "status" in self.profile.supports.single
            and Witness.STATUS not in self.judge.distrusted | self.silent_witnesses
        )

    @property
    def status_scope(self) -> str | None:
        """The scope of mass status by which the book can be listed."""
        claimed = [] if Witness.MASS_STATUS in self.judge.distrusted else self.terms.claimed("AF")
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

    def begin_trial(self) -> None:
        self.placed, self.questions = {}, [*self.last_cancels.unanswered]

    @contextmanager
    def asking(self) -> Iterator[None]:
        """What is sent meanwhile is one of the suite's own questions."""
        before, self._asking = self._asking, True
        try:
            yield
        finally:
            self._asking = before

    def mark(self, mark: Mark) -> None:
        if mark.name == "settle":
            self.await_last_cancels()
        self.wire.recorder.mark(mark)
        if mark.name == "settle":
            self.record.keep_up(self.orders)

    def log_on(self, *, again: bool = False) -> None:
        self.wire.forget_losses()
        for login in self.profile.logins:
            if login not in self.wire.up:
                self.wire.log_on(login, again=again)

    def abandon(self) -> None:
        """Give up on whatever is under way, and accuse nobody of what is missing."""
        self.orders |= self.last_cancels.take_failures()
        self.mark(Mark("abandon"))
        self.mark(Mark("settle"))

    def send(self, login: str, message: Message, *, paced: bool = True) -> Request | None:
        """Send without waiting."""
        for trait in (trait for trait in self.fatal_traits if trait.is_in(message)):
            if not self.generating:
                raise TraitLeftOut(f"it needs {trait.name}, which was shown to end the connection")
            message = trait.taken_from(message)
        if not (paced and spares_earlier_orders(login, message)):
            self.await_last_cancels()
        if message.type == "AF":
            self._lag.give_a_head_start()
        message = self.terms.for_login(login, message)
        numbers = self.record.before_sending(login, message)
        record = self.wire.send(login, message, paced=paced)
        if record and self._asking:
            self.questions.append(record)
        placed = []
        listed = record.listed_with if isinstance(record, Instruction) else ()
        for entry in record.entries if isinstance(record, MassOrder) else [record, *listed]:
            if isinstance(entry, Instruction) and entry.order and entry.action == "add":
                placed += [entry.order] * (entry.order not in self.orders)
                self.orders.setdefault(entry.order, None)
                self.placed.setdefault(entry.order, None)
                if isinstance(entry, Entry):
                    self.unheard.note_sent(entry)
        self.record.follow(numbers, placed)
        if isinstance(record, MassRequest | MassOrder | MassStatusRequest) and record not in self.requests[-2:]:
            self.requests.append(record)
        return record

    def prepare_race(self, msg_types: Iterable[str]) -> None:
        """Do now any waiting that these messages would need. A wait between them would let the first be answered."""
        self.await_last_cancels()
        self.wire.await_room(FIRM, msg_types)

    def cancel_and_go_on(self) -> None:
        """Send a single cancel for each of our orders, and leave the answers to `await_last_cancels`."""
        cancels = [self.send(order.login, self.compose.cancel(order)) for order in self.orders]
        self.last_cancels.unanswered = [cancel for cancel in cancels if isinstance(cancel, Instruction)]
        self.last_cancels.orders, self.orders = self.orders, {}
        self.wire.flush()

    def await_last_cancels(self) -> None:
        if not self.last_cancels.orders:
            return
        cancels = self.last_cancels.unanswered
        try:
            self.wire.wait(lambda: not any(cancel.waiting for cancel in cancels))
        finally:
            left = self.last_cancels.take_failures()
            self.orders |= left
        if left and self.orders.keys() - left:
            # They stand among the orders of the trial in hand.
            self.try_again()

    def await_answers(self, *, in_full: bool = False) -> bool:
        """False if something that was due did not come in time. Unless `in_full`, an established silence is not
        waited for."""
        return (self.wire if in_full else self.patience).wait(self._is_answered) or self._time_out()

    def _time_out(self) -> bool:
        """Returns whether nothing is missing after all."""
        self.wire.require_pulse()
        self.mark(Mark("waited"))
        if not self.judge.waiting:
            return True
        self._timed_out = True
        return False

    def _is_answered(self) -> bool:
        self.record.note_order_ids()
        return not self.judge.waiting

    def exchange(self, drafts: Sequence[Draft], *, in_full: bool = False) -> list[Request | None]:
        """Send messages back to back and wait for all their answers. What a throttle refuses is sent again."""
        records: list[Request | None] = [None] * len(drafts)
        todo, tries = list(range(len(drafts))), 0
        while todo:
            for place in todo:
                login, build = drafts[place]
                records[place] = self.send(login, build())
                if place % _BATCH == _BATCH - 1:
                    self.wire.flush()
            sent = [record for place in todo if (record := records[place])]
            self._await_own(sent, in_full=in_full)
            self.await_last_cancels()
            again = [place for place in todo if (record := records[place]) and record.throttled]
            tries = tries + 1 if len(again) == len(todo) else 0
            todo = again
            if todo:
                self.back_off(tries)
        return records

    def _await_own(self, sent: list[Request], *, in_full: bool) -> None:
        """The silence of a mass request that is still being followed is not these messages' to wait for."""

        def missing() -> bool:
            return any(record.waiting for record in sent)

        if in_full and not self.wire.wait(lambda: self._is_answered() or not missing()):
            self._time_out()
        elif self.await_answers() and missing() and not self.patience.defer():
            self.await_answers(in_full=True)

    def back_off(self, tries: int) -> None:
        if tries >= _THROTTLE_TRIES:
            raise Obstacle("the venue keeps throttling us; set its rates under [limits]")
        self.wire.pause(min(self.profile.limits.window, 1.0) / 4 * 2**tries)

    def try_to_place(self, wanted: Sequence[Wanted]) -> list[Instruction]:
        return [record for record in self.place_among(wanted, ()) if isinstance(record, Instruction)]

    def place_among(self, wanted: Sequence[Wanted], others: Sequence[Draft]) -> list[Request | None]:
        """The other messages share the round trip of the orders, and their records follow those of the orders."""
        records = self.exchange([*((one.login, partial(next, self._attempts(one))) for one in wanted), *others])
        for one, record in zip(wanted, records, strict=False):
            if isinstance(record, Instruction) and record.order:
                self.orders[record.order] = self.placed[record.order] = replace(one, cl_ord_id=None)
        return records

    def _attempts(self, wanted: Wanted) -> Iterator[Message]:
        """A chosen ClOrdID is used up by the first attempt."""
        yield self.compose.new_order(wanted)
        while True:
            yield self.compose.new_order(replace(wanted, cl_ord_id=None))

    def place(self, wanted: Sequence[Wanted]) -> list[Order]:
        orders = []
        for one, record in zip(wanted, self.try_to_place(wanted), strict=True):
            what = f"an order{f' of the kind {one.kind.name}' if one.kind else ''} in {one.listing.name}"
            if one.kind and record.result == "refused":
                raise KindRefused(f"the venue refused {what}: {record.why}")
            self.insist(record, what)
            assert record.order
            orders.append(record.order)
        return orders

    def wanted(self, order: Order) -> Wanted:
        """How an order was asked for, or might have been if it came in a message that a step wrote out."""
        if known := self.orders.get(order) or self.placed.get(order):
            return known
        named = (one for one in self.terms.listings if one.id.items() <= order.instrument.named.items())
        listing, own = (
            next(named, self.terms.listings[0]),
            Fields.build({t.TimeInForce: order.stated.get(t.TimeInForce)}),
        )
        session = order.session[0] if order.session else None
        party = next(
            (one for one in self.terms.parties if any(its.id == one.get(t.PartyID) for its in order.parties)), None
        )
        return Wanted(listing, order.side, session=session, party=party, fields=own)

    def amendment(self, order: Order, action: str) -> Message:
        """A single cancel, or a replace that keeps all of the order's terms but those that the action changes."""
        if action == "cancel":
            return self.compose.cancel(order)
        wanted = self.wanted(order)
        listing, moves = wanted.listing, action in ("replace", BAD_REPLACE)
        step = -listing.spec.tick if order.side == "1" else listing.spec.tick
        price, quantity = (
            (order.price or listing.spec.buy_price) + step * moves,
            order.quantity or listing.spec.quantity,
        )
        quantity += {"enlarge": listing.part, "reduce": -listing.part, BAD_REPLACE: -quantity}.get(action, 0)
        # A stop's prices follow from its ticks.
        changed = replace(wanted, ticks=wanted.ticks + moves)
        if action == "replace" and self.orders.get(order):
            self.orders[order] = changed
        return self.compose.replace(order, replace(changed, price=plain(price), quantity=plain(quantity)))

    def crossing(self, order: Order) -> Wanted:
        """The order of the other one of the two firms that trades with a part of this one."""
        ours, login = self.wanted(order), FIRM if order.login == OTHER_FIRM else OTHER_FIRM
        price, quantity = plain(order.price) if order.price else None, plain(ours.listing.part)
        side = "2" if order.side == "1" else "1"
        return Wanted(ours.listing, side, login=login, session=ours.session, price=price, quantity=quantity)

    def insist(self, record: Request | None, what: str) -> None:
        if not isinstance(record, Instruction) or record.result is None:
            verb = "neither accepted nor refused" if record and record.heard else "did not answer"
            when = f" within {self.wire.timeout:g} s" if self._timed_out else ""
            raise Obstacle(f"the venue {verb} {what}{when}")
        if record.result == "refused":
            raise Obstacle(f"the venue refused {what}: {record.why}")

    def request(
        self, build: Callable[[], Sequence[Message]], *, login: str = FIRM, alone: bool = False, check: bool = True
    ) -> list[Request]:
        """Send mass requests, or the fragments of one, and follow them to the end. With `alone`, nothing is sent
        behind them before they are answered. Without `check`, the book is asked only about orders that no report
        has told of."""
        for tries in range(1, _THROTTLE_TRIES + 1):
            only_last_cancels = self.last_cancels.orders and not self.orders
            calm = not alone and (only_last_cancels or not (self.judge.unsettled or self.judge.waiting))
            records = self._send_all(login, build)
            try:
                if check:
                    self.follow(self._ask_early(records[0]) if calm and len(records) == 1 else None)
                else:
                    self.follow(lambda: (order for order in self.orders if not self.judge.is_unconfirmed(order)))
            except LinkLost as lost:
                if not (lost.by_logout and any(map(_invalid, records))):
                    raise
                # A Logout may answer an invalid request.
                self.mark(Mark("expire"))
                self.mark(Mark("settle"))
                self.log_on(again=True)
                self.follow()
            if not any(record.throttled for record in records):
                break
            self.back_off(tries)
        for record in records:
            self.cancelled += [one for one in record.effects if one.gone] if isinstance(record, MassRequest) else []
        return records

    def _send_all(self, login: str, build: Callable[[], Sequence[Message]]) -> list[Request]:
        records = [self.send(login, message) for message in build()]
        return list(dict.fromkeys(record for record in records if record))

    def _ask_early(self, request: Request) -> Callable[[], Iterable[Order]] | None:
        """Returns what gives the orders that the answers have shown."""
        if not (self.has_status and isinstance(request, AnyMassRequest)):
            return None
        named = self.compose.can_ask_by_cl_ord_id or all(order.order_id for order in self.orders)
        if not (self._early.may_follow(request, self.orders) and named):
            return None
        self._early.are_sent(request)
        # Those that must change come first, so that their answers vouch for the rest being newer than the request.
        owed = request.outstanding if isinstance(request, MassRequest) else {}
        orders = sorted(self.orders, key=lambda order: order not in owed)
        self.wire.flush()
        names, questions = names_after(request), []
        for place, order in enumerate(orders, 1):
            with self.asking():
                questions.append(self.send(order.login, self.compose.status(order, names.get(order))))
            if place % _BATCH == 0:
                # The answer's times are in the report, so its reading must not be held up.
                self.wire.flush()
        return lambda: orders if self._early.accept(request, questions) else []

    def try_again(self) -> None:
        """The trial did not come to its point, for a cause that may not come again."""
        self.mark(Mark("disturbed"))

    def follow(self, shown: Callable[[], Iterable[Order]] | None = None) -> None:
        """Wait for what is due, ask the book, and let the judge settle. Nobody is accused before a full time-out.
        `shown` gives the orders that the book has shown by the time that the answers are in."""
        self._timed_out = False
        self.await_answers()
        if self.judge.listening:
            self.wire.wait(lambda: not self.judge.listening, self.wire.quiet)
            self.await_answers()
        if self._timed_out:
            self._lag.outwait(self._repeat_questions)
            self.mark(Mark("expire"))
        self.await_last_cancels()
        known = {order for order in (shown() if shown else ()) if not self.judge.is_disputed(order)}
        self.orders = {order: wanted for order, wanted in self.orders.items() if order.live or order not in known}
        self.ask_book(order for order in self.orders if order not in known)
        if self.judge.waiting and not (self._timed_out or self.patience.defer()):
            # The book shows that more is amiss than a known silence.
            if not self.await_answers(in_full=True):
                self.mark(Mark("expire"))
            self.ask_book(self.orders)
        self.await_late_word()
        self._asked_at = self.wire.recorder.last_number
        # With no way to ask, the single cancels that end the scenario are the evidence.
        self.mark(Mark("settle" if self.can_ask else "expire"))

    def ask_again(self, orders: Iterable[Order]) -> None:
        """About orders that the book has already shown, gone or not."""
        for order in orders:
            self.orders.setdefault(order, None)
        self.follow()

    def _repeat_questions(self) -> None:
        questions = self.judge.questions_to_repeat
        self.ask_book(one.order for one in questions if isinstance(one, OrderStatusRequest))
        if listings := [one for one in questions if isinstance(one, MassStatusRequest)]:
            header = self.terms.dictionary.header.members
            bodies = [(one.login, one.message.clone().drop(*header, t.CheckSum, t.MassStatusReqID)) for one in listings]
            self._list([(login, partial(self.compose.stamped, body)) for login, body in bodies])

    def await_late_word(self) -> None:
        self._lag.outwait(self._repeat_questions)
        deadline, pause = time.monotonic() + self.wire.timeout, self.wire.quiet
        while not self._timed_out and self.judge.doubtful and not self.patience.defer():
            left = deadline - time.monotonic()
            if left <= 0:
                self.wire.require_pulse()
                return
            self.wire.wait(lambda: not self.judge.doubtful, min(pause, left))
            pause *= 2
            # Where no message is promised, only asking again can show that the venue was merely slow.
            self.ask_book([order for order in self.orders if self.judge.is_unconfirmed(order)])

    def ask_book(self, orders: Iterable[Order]) -> None:
        """An answer may be older than a report that overtook it, so the judge sets it aside, and we ask again."""
        asked = [order for order in orders if order.cl_ord_id or order.order_id]
        for _ in range(_MOST_QUESTIONS):
            since, distrusted = self.wire.recorder.last_number, len(self.judge.distrusted)
            answered = self._ask_once(asked)
            if len(self.judge.distrusted) > distrusted:
                # These answers prove no order gone, so each is still ours to cancel.
                return
            overtaken = dict.fromkeys(order for order in answered if self._is_overtaken(order, since))
            for order in answered:
                if order.gone and order not in overtaken and not self.judge.is_disputed(order):
                    self.orders.pop(order, None)
            if not (asked := list(overtaken)):
                return

    def _ask_once(self, asked: list[Order]) -> list[Order]:
        """Returns those whose state the book gave."""
        if self.has_status:
            with self.asking():
                probes = self.exchange([(order.login, partial(self.compose.status, order)) for order in asked])
            if any(probe and not probe.answered for probe in probes):
                raise Obstacle("the venue did not answer an OrderStatusRequest, which supports.single claims")
            return [probe.order for probe in probes if isinstance(probe, OrderStatusRequest) and probe.informative]
        if not (self.status_scope and asked):
            return []
        answers = self.list_orders(dict.fromkeys(order.login for order in asked))
        listings = [answer.listed for answer in answers if isinstance(answer, MassStatusRequest) and not answer.refusal]
        unclear = {order for listed in listings for order, state in listed.items() if state is None}
        # Where a request reaches only this logon's orders, a listing says nothing of an earlier one that it leaves out.
        unclear |= {order for order in asked if order.logon_at and not any(order in listed for listed in listings)}
        return [order for order in asked if order not in unclear and len(listings) == len(answers)]

    def _is_overtaken(self, order: Order, since: int) -> bool:
        """Whether something other than the answer to a question has changed it since that message."""
        line = self.wire.recorder.history.get(order.changed) if order.changed > since else None
        return line is not None and not _ANSWER.search(line.raw)

    def list_orders(self, logins: Iterable[str]) -> list[Request | None]:
        """Ask for every order by mass status, if the profile claims a scope that can."""
        if (scope := self.status_scope) is None:
            return []
        every = requests_for_every_order(self.terms, "AF", scope)
        records = self._list([(login, partial(self.compose.stamped, request)) for login in logins for request in every])
        self._lag.outwait(self._repeat_questions)
        return records

    def _list(self, drafts: Sequence[Draft]) -> list[Request | None]:
        before = len(self.requests)
        # What a listing leaves out is taken as gone, and that cannot be taken back.
        with self.asking():
            records = self.exchange(drafts, in_full=True)
        del self.requests[before:]
        if any(record and record.listening for record in records):
            self.wire.wait(lambda: not any(record and record.listening for record in records), self.wire.quiet)
        self.mark(Mark("listed"))
        # A second copy of one of our entries is ours to remove.
        listed = (order for record in records if isinstance(record, MassStatusRequest) for order in record.listed)
        self.orders |= {order: None for order in listed if order.bulk and order.foreign and order.live}
        return records


def _invalid(record: Request) -> bool:
    if isinstance(record, MassRequest) and (record.invalid or record.duplicate):
        return True
    if isinstance(record, MassOrder) and (
        record.wrong_total
        or not (record.ended and record.entries)
        or any(entry.unacceptable for entry in record.entries)
    ):
        return True
    return bool(record.message.problems)
