"""Carries out moves with named orders and tables of fields: generated plans, and the steps that spell them out."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import partial
from itertools import groupby

from masscert.driver.compose import Wanted
from masscert.fix import Fields, Message, UsageError, frame
from masscert.fix import tags as t
from masscert.fix.message import UNREADABLE
from masscert.fix.parser import Parser
from masscert.judge import MassOrder, Request
from masscert.profile.model import FIRM
from masscert.profile.scopes import KINDS
from masscert.strategies.moves import Amend, Move, Place, Plan, Send, defines
from masscert.suite.kinds import claimed_kind
from masscert.suite.mass_order import MassOrderDraft
from masscert.suite.scoped import ScopedRequest
from masscert.suite.tables import Row
from masscert.suite.values import Values
from masscert.suite.venue import VenueUnderTest
from masscert.suite.writing import fields_of


class Conversation:
    def __init__(self, venue: VenueUnderTest) -> None:
        self.venue, self.driver, self.terms = venue, venue.driver, venue.profile.terms
        self._values = venue.part(Values)
        self._previous = ""

    def play(self, plan: Plan) -> None:
        # Orders that follow one another do not depend on each other, so they go out together.
        for together, moves in groupby(plan, lambda move: isinstance(move, Place) and move.wait):
            if together:
                places = [move for move in moves if isinstance(move, Place)]
                self._place([(move.name, one) for move in places for one in self._wanted(move)], wait=True)
            else:
                for move in moves:
                    self._move(move)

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
        self._place([(move.name, one) for one in wanted], wait=move.wait)

    def send(self, templates: Sequence[Message], *, wait: bool = True) -> list[Message]:
        """Messages that a step wrote out. The steps about a prepared request or MassOrder then work on them."""
        venue, before = self.venue, self.venue.recorder.last_number

        def adopt(message: Message) -> None:
            if message.type in KINDS:
                venue.part(ScopedRequest).adopt(message)

        records = self._send(Send(tuple(templates), wait), adopt)
        if mass_orders := [record for record in dict.fromkeys(records) if isinstance(record, MassOrder)]:
            venue.part(MassOrderDraft).records = mass_orders
        sent = list(venue.inbox.messages(from_venue=False, since=before, also=templates[0].type))
        venue.inbox.written |= {event.number for event in sent}
        return [event.message for event in sent[-len(templates) :]]

    def _wanted(self, move: Place) -> list[Wanted]:
        listing, party = self._values.listing(move.instrument), self._values.party(move.party) if move.party else None
        one = Wanted(listing, move.side, move.ticks, session=move.session, party=party)
        if move.kind:
            kind = claimed_kind(self.venue, move.kind)
            one = replace(one, kind=kind, side=move.side if move.side in kind.sides else kind.sides)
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

    def _place(self, wanted: list[tuple[str, Wanted]], *, wait: bool) -> None:
        driver, ids = self.driver, self._values.ids
        if not wait:
            self.venue.hurried = True
            for name, one in wanted:
                ids[name] = one.cl_ord_id or ""
                driver.send(FIRM, driver.compose.new_order(one))
            return
        for (name, _), record in zip(wanted, driver.try_to_place([one for _, one in wanted]), strict=True):
            if record.result is None:
                driver.insist(record, "an order")
            ids[name] = record.id

    def _move(self, move: Move) -> None:
        if isinstance(move, Place):
            self._place([(move.name, one) for one in self._wanted(move)], wait=move.wait)
        elif isinstance(move, Send):
            self._send(move)
        else:
            self.amend(move)

    def amend(self, move: Amend) -> None:
        build = partial(self.driver.amendment, self._values.order(move.name), move.action)
        if move.wait:
            self.driver.exchange([(FIRM, build)])
        else:
            self.venue.hurried = True
            self.driver.send(FIRM, build())

    def _send(self, move: Send, before_sending: Callable[[Message], None] = lambda message: None) -> list[Request]:
        ids, new = self._values.ids, defines(move) - self._values.ids.keys()

        def build() -> list[Message]:
            """It is called again if a throttle refuses the messages, and must then give them new ids."""
            for name in new:
                ids.pop(name, None)
            messages = [self._resolve(message) for message in move.messages]
            before_sending(messages[-1])
            return messages

        self.venue.hurried = not move.wait
        if move.wait:
            return self.driver.request(build)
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
