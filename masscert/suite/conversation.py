"""Carries out moves with named orders and tables of fields: generated plans, and the steps that spell them out."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import replace
from decimal import Decimal
from functools import partial
from itertools import islice
from typing import TypeAlias

from masscert.driver.compose import Wanted
from masscert.driver.driver import BAD_REPLACE, Draft
from masscert.fix import Fields, Message, UsageError, frame
from masscert.fix import tags as t
from masscert.fix.message import UNREADABLE
from masscert.fix.parser import Parser
from masscert.judge import Instruction, MassOrder, Order, Request, State
from masscert.profile.model import FIRM, OTHER_FIRM
from masscert.profile.scopes import KINDS
from masscert.strategies.moves import Amend, Check, Fill, LogOnAgain, Move, Place, Plan, Send, defines, uses
from masscert.suite.kinds import claimed_kind
from masscert.suite.mass_order import MassOrderDraft
from masscert.suite.reach import Reach
from masscert.suite.recovery import log_on_again
from masscert.suite.scoped import ScopedRequest
from masscert.suite.tables import Row
from masscert.suite.trades import NO_TRADE
from masscert.suite.values import Values
from masscert.suite.venue import VenueUnderTest
from masscert.suite.writing import fields_of

_Hook: TypeAlias = Callable[[Message], None]
# After this many part fills that did not happen, a run tries no more. Each has cost a time-out.
_MOST_MISSED_FILLS = 3


def _batches(plan: Plan, *, by_terms: bool) -> Iterator[list[Move]]:
    """Moves that follow one another and do not depend on each other go out together. `by_terms` says that the venue's
    reports have no ClOrdID(11), so that one about a new order could be taken for that of an entry."""
    batch: list[Move] = []
    for move in plan:
        names = {name for earlier in batch for name in defines(earlier) | uses(earlier)}
        # A new order may stand ahead of the one that is being filled.
        overtakes = defines(move) and any(isinstance(earlier, Fill) for earlier in batch[-1:])
        # New orders go out ahead of the rest of their batch.
        overtakes = overtakes or (isinstance(move, Place) and any(isinstance(earlier, Send) for earlier in batch))
        confusable = by_terms and any(isinstance(one, Send) for one in (move, *batch))
        if batch and (
            overtakes or confusable or uses(move) & names or not (_is_routine(move) and _is_routine(batch[0]))
        ):
            yield batch
            batch = []
        batch.append(move)
    yield from [batch] * bool(batch)


def _waits(move: Move) -> bool:
    return not isinstance(move, Place | Amend | Send) or move.wait


def _race(moves: Iterable[Move]) -> Iterator[str]:
    """The MsgTypes of the messages that go out with no wait between them."""
    for move in moves:
        if isinstance(move, Send):
            yield from (message.type for message in move.messages)
        elif isinstance(move, Place | Amend):
            yield from "D" * move.count if isinstance(move, Place) else "F" if move.action == "cancel" else "G"
        if _waits(move):
            return


def _is_routine(move: Move) -> bool:
    """It is answered by itself, and is no request about orders that it does not name."""
    if isinstance(move, Send):
        return move.wait and not move.check and [message.type for message in move.messages] in (["DJ"], ["E"])
    return isinstance(move, Fill) or (isinstance(move, Place | Amend) and move.wait)


class Conversation:
    def __init__(self, venue: VenueUnderTest) -> None:
        self.venue, self.driver, self.terms = venue, venue.driver, venue.profile.terms
        self._values = venue.part(Values)
        self._previous = ""
        # The names of the orders to which something else happened than their moves say, each with what it was.
        self.astray: dict[str, str] = {}

    def play(self, plan: Plan) -> None:
        batches = list(_batches(plan, by_terms=self.terms.may_omit("8", t.ClOrdID)))
        for place, batch in enumerate(batches):
            if not _waits(batch[0]) and (place == 0 or _waits(batches[place - 1][0])):
                self.driver.prepare_race(_race(later[0] for later in batches[place:]))
            match move := batch[0]:
                case _ if _is_routine(move):
                    self._together(batch)
                case Place():
                    self._place_hurriedly(move.name, self._wanted(move))
                case Amend():
                    self.amend(move)
                case Send():
                    self._send(move)
                case LogOnAgain():
                    log_on_again(self.driver)
                    self.driver.follow()
                case Check():
                    self.driver.follow()

    def place(self, move: Place, rows: Sequence[Row] = ()) -> None:
        """The rows add fields to the order, change them, or with {absent} take them out."""
        template = Message.of("D")
        template.extra = list(fields_of(self.venue, rows, "D", side=move.side))
        given = self._resolve(template)
        if given.extra:
            raise UsageError("the table repeats a field, or a repeating group does not have the entries that it counts")
        absent = frozenset(tag for subject, value in rows if value.form == "absent" for tag in subject.tags)
        # A replace moves the price and takes a new id, so these cannot be fields that every message repeats.
        own = Fields.build(given.pick(*(tag for tag, _ in template.extra))).drop(t.Price, t.ClOrdID)
        wanted = [
            replace(
                one, fields=own, omit=absent, price=given.get(t.Price), cl_ord_id=given.get(t.ClOrdID, one.cl_ord_id)
            )
            for one in self._wanted(move)
        ]
        if move.wait:
            self._note_placed(move.name, self.driver.try_to_place(wanted))
        else:
            self._place_hurriedly(move.name, wanted)

    def send(self, templates: Sequence[Message], *, wait: bool = True, check: bool = True) -> list[Message]:
        """Messages that a step wrote out. The steps about a prepared request or MassOrder then work on them."""
        venue, before = self.venue, self.venue.recorder.last_number

        def adopt(message: Message) -> None:
            if message.type in KINDS:
                venue.part(ScopedRequest).adopt(message)

        records = self._send(Send(tuple(templates), wait, check), adopt)
        if mass_orders := [record for record in dict.fromkeys(records) if isinstance(record, MassOrder)]:
            venue.part(MassOrderDraft).records = mass_orders
        sent = list(venue.inbox.messages(from_venue=False, since=before, also=templates[0].type))
        venue.inbox.written |= {event.number for event in sent}
        return [event.message for event in sent[-len(templates) :]]

    def _wanted(self, move: Place) -> list[Wanted]:
        listing, party = self._values.listing(move.instrument), self._values.party(move.party) if move.party else None
        one = Wanted(listing, move.side, move.ticks, session=move.session, party=party)
        if move.value:
            name, place = move.value
            values = self.venue.own_filter(name).values
            self.venue.require(place <= len(values), f"filters.{name}.values has no value {place}")
            one = replace(one, values=((name, values[place - 1]),))
        if move.kind:
            kind = claimed_kind(self.venue, move.kind)
            one = replace(one, kind=kind, side=move.side if move.side in kind.sides else kind.sides)
        if move.in_list:
            listed, own = claimed_kind(self.venue, "list"), one.kind.fields if one.kind else {}
            kind = (one.kind or listed)._replace(msg_type="E", fields=Fields.build({**listed.fields, **own}))
            one = replace(one, kind=kind)
        if move.by_other_firm:
            self.venue.part(ScopedRequest).need_other_firm()
            one = replace(one, login=OTHER_FIRM)
        if move.id_of:
            return [replace(one, cl_ord_id=self._values.order(move.id_of).cl_ord_id)]
        return [replace(one, cl_ord_id=self._order_id(move.id_style)) for _ in range(move.count)]

    def _order_id(self, style: str | None) -> str:
        fresh, previous = self.driver.compose.ids.mint(), self._previous
        limit = self.venue.profile.dialect.id_length
        styled = {
            "long": fresh.ljust(limit, "Z"),
            "case": previous.swapcase(),
            "prefix": previous and previous + "A",
        }.get(style or "")
        usable = (
            styled and len(styled) <= limit and styled not in self.venue.judge.book(FIRM).by_id and styled != previous
        )
        self._previous = styled if styled and usable else fresh
        return self._previous

    def _place_hurriedly(self, name: str, wanted: list[Wanted]) -> None:
        self.venue.hurried = True
        for one in wanted:
            self._values.name(name, one.cl_ord_id or "", one.login)
            self.driver.send(one.login, self.driver.compose.new_order(one))

    def _note_placed(self, name: str, records: Sequence[Request | None]) -> None:
        for record in records:
            if not (isinstance(record, Instruction) and record.result):
                self.driver.insist(record, "an order")
            assert isinstance(record, Instruction)
            self._values.name(name, record.id, record.login)
            self._expect(name, record.result == "applied", "the venue refused an order")

    def _expect(self, name: str, holds: object, otherwise: str) -> None:
        if not holds:
            self.astray.setdefault(name, otherwise)

    def _together(self, moves: list[Move]) -> None:
        driver, order_of = self.driver, self._values.order
        fills = {move.name: order_of(move.name).filled for move in moves if isinstance(move, Fill)}
        fills = {name: filled for name, filled in fills.items() if self._can_fill(name)}
        orders = [(move.name, self._wanted(move)) for move in moves if isinstance(move, Place)]
        crossing = [driver.crossing(order_of(name)) for name in fills]
        others = [move for move in moves if isinstance(move, Amend | Send)]
        wanted = [*(one for _, some in orders for one in some), *crossing]
        records = iter(driver.place_among(wanted, [self._draft(move) for move in others]))
        for name, some in orders:
            self._note_placed(name, list(islice(records, len(some))))
        theirs = [record.order for record in islice(records, len(crossing)) if isinstance(record, Instruction)]
        for move, record in zip(others, records, strict=True):
            self._note_answer(move, record)
        if fills:
            self._await_fills(fills, [order for order in theirs if order])

    def _draft(self, move: Amend | Send) -> Draft:
        if isinstance(move, Amend):
            order = self._values.order(move.name)
            return order.login, partial(self.driver.amendment, order, move.action)
        build = self._builder(move)
        return FIRM, lambda: build()[0]

    def _note_answer(self, move: Amend | Send, record: Request | None) -> None:
        if isinstance(move, Amend):
            due = "refused" if move.action == BAD_REPLACE else "applied"
            why = "the venue " + ("accepted a replace with no quantity" if due == "refused" else "refused a replace")
            self._expect(move.name, isinstance(record, Instruction) and record.result == due, why)
        for name in defines(move):
            order = self._values.find(name)
            self._expect(name, order is None or order.live, "the venue refused an order of a MassOrder or a list")

    def _can_fill(self, name: str) -> bool:
        self.venue.part(ScopedRequest).need_other_firm(trades=True)
        ready = self._values.order(name).state is State.WORKING and self.venue.missed_fills < _MOST_MISSED_FILLS
        self._expect(name, ready, NO_TRADE)
        return ready

    def _await_fills(self, before: dict[str, Decimal], theirs: list[Order]) -> None:
        """Leaves nothing of the other firm's in the book, where a later order of ours would meet it."""
        driver, orders = self.driver, {name: self._values.order(name) for name in before}

        def unfilled() -> list[str]:
            return [name for name, order in orders.items() if order.filled == before[name]]

        self.venue.part(Reach).leave_out(theirs)
        driver.wire.wait(lambda: not (unfilled() or any(order.live for order in theirs)))
        self.venue.missed_fills += bool(unfilled())
        self.astray = dict.fromkeys(unfilled(), NO_TRADE) | self.astray
        driver.exchange([(order.login, partial(driver.compose.cancel, order)) for order in theirs if order.live])
        for order in (order for order in theirs if order.state is State.FILLED):
            del driver.orders[order]

    def amend(self, move: Amend) -> None:
        if move.wait:
            self._together([move])
        else:
            self.venue.hurried = True
            login, build = self._draft(move)
            self.driver.send(login, build())

    def _builder(self, move: Send, before_sending: _Hook = lambda message: None) -> Callable[[], list[Message]]:
        ids, new = self._values.ids, defines(move) - self._values.ids.keys()

        def build() -> list[Message]:
            """It is called again if a throttle refuses the messages, and must then give them new ids."""
            for name in new:
                ids.pop(name, None)
            messages = [self._resolve(message) for message in move.messages]
            before_sending(messages[-1])
            return messages

        return build

    def _send(self, move: Send, before_sending: _Hook = lambda message: None) -> list[Request]:
        build, self.venue.hurried = self._builder(move, before_sending), not move.wait
        if move.wait:
            return self.driver.request(build, check=move.check)
        return [record for message in build() if (record := self.driver.send(FIRM, message))]

    def _resolve(self, template: Message) -> Message:
        """The message with its placeholders filled in, in groups where the dictionary can make sense of it."""
        dictionary, value_of = self.terms.dictionary, self._values.placeholder
        pairs = [(tag, value) for tag, text in template.pairs() if (value := value_of(text)) is not None]
        pairs.sort(key=lambda pair: pair[0] not in dictionary.header.members)
        wire_type = dictionary.wire_types.get(template.type, template.type)
        read = Parser(frame(self.terms.begin_string, [(t.MsgType, wire_type), *pairs]), dictionary).message
        message = Message.of(template.type, read).drop(t.BeginString, t.BodyLength, t.MsgType, t.CheckSum)
        if list(message.pairs()) != pairs or read.flawed(UNREADABLE):
            message = Message.of(
                template.type, {tag: value for tag, value in pairs if tag in dictionary.header.members}
            )
            message.extra = [
                (tag, value) for tag, value in pairs if tag not in message and not self.terms.omits(template.type, tag)
            ]
        message.tamper = template.tamper
        return self.terms.shape(message).drop(*(tag for tag, _ in message.extra))
