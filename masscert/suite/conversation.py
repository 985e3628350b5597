"""Carries out moves with named orders and tables of fields: generated plans, and a user's own scenarios."""

from dataclasses import replace
from functools import partial
from itertools import groupby

from masscert.driver.compose import Wanted
from masscert.fix import Message, UsageError, frame
from masscert.fix import tags as t
from masscert.fix.message import UNREADABLE, Pair
from masscert.fix.parser import Parser
from masscert.fix.values import shown, to_decimal, wire_text
from masscert.judge import Mark, Order
from masscert.profile.model import FIRM
from masscert.strategies.moves import PLACEHOLDER, Amend, Move, Place, Plan, Send, defines
from masscert.suite.endings import NotTested
from masscert.suite.kinds import claimed_kind
from masscert.suite.venue import VenueUnderTest


class Conversation:
    def __init__(self, venue: VenueUnderTest) -> None:
        self.venue, self.driver, self.terms = venue, venue.driver, venue.profile.terms
        self._ids: dict[str, str] = {}
        self._previous = ""
        self._received: list[Message] = []

    def play(self, plan: Plan) -> None:
        # Orders that follow one another do not depend on each other, so they go out together.
        for together, moves in groupby(plan, lambda move: isinstance(move, Place) and move.wait):
            if together:
                self._place([move for move in moves if isinstance(move, Place)])
            else:
                for move in moves:
                    self._move(move)

    def order(self, name: str) -> Order:
        order = self.venue.judge.book(FIRM).find(self._ids.get(name))
        if order is None:
            raise UsageError(f'no earlier step placed an order "{name}"')
        return order

    def _wanted(self, move: Place) -> list[Wanted]:
        if not 1 <= move.instrument <= len(self.terms.listings) or (move.party or 0) > len(self.terms.parties):
            raise NotTested(f"the profile has no instrument {move.instrument}, or no such party")
        party = self.terms.parties[move.party - 1] if move.party else None
        one = Wanted(self.terms.listings[move.instrument - 1], move.side, move.ticks, session=move.session, party=party)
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

    def _place(self, moves: list[Place]) -> None:
        wanted = [(move.name, one) for move in moves for one in self._wanted(move)]
        for (name, _), record in zip(wanted, self.driver.try_to_place([one for _, one in wanted]), strict=True):
            if record.result is None:
                self.driver.insist(record, "an order")
            self._ids[name] = record.id

    def _move(self, move: Move) -> None:
        driver = self.driver
        if isinstance(move, Place):
            for one in self._wanted(move):
                self._ids[move.name] = one.cl_ord_id or ""
                driver.send(FIRM, driver.compose.new_order(one))
        elif isinstance(move, Amend):
            build = partial(driver.amendment, self.order(move.name), move.action)
            if move.wait:
                driver.exchange([(FIRM, build)])
            else:
                driver.send(FIRM, build())
        else:
            self._send(move)

    def _send(self, move: Send) -> None:
        known = dict(self._ids)

        def build() -> list[Message]:
            self._ids = {name: value for name, value in self._ids.items() if name in known or name not in defines(move)}
            return [self._resolve(message) for message in move.messages]

        self.driver.wire.watcher = lambda login, message: self._received.append(message) if login == FIRM else None
        if move.wait:
            self.driver.request(build)
        else:
            for message in build():
                self.driver.send(FIRM, message)

    def _resolve(self, template: Message) -> Message:
        """The message with its placeholders filled in, in groups where the dictionary can make sense of it."""
        dictionary = self.terms.dictionary
        pairs = [(tag, value) for tag, text in template.pairs() if (value := self._value(text)) is not None]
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
            return self.terms.shape(message).drop(*(tag for tag, _ in message.extra))
        return self.terms.shape(message)

    def _value(self, text: str) -> str | None:
        """None for the OrderID of an order that has none yet."""
        match = PLACEHOLDER.fullmatch(text)
        if match is None:
            return text
        if match["order"]:
            order = self.order(match["order"])
            return (order.cl_ord_id if match["field"] == "ClOrdID" else order.order_id) or None
        if match["hex"] is not None:
            return bytes.fromhex(match["hex"]).decode("latin-1")
        if match["now"]:
            return self.driver.compose.now()
        minted = self.driver.compose.ids.mint()
        return self._ids.setdefault(match["mint"], minted) if match["mint"] else minted

    def table(self, name: str, rows: list[list[str]]) -> Message:
        """A message as a Gherkin table of fields and values gives it."""
        if any(len(row) != 2 for row in rows):
            raise UsageError("a table of fields has two columns: the field, and its value")
        rows = rows[1:] if rows and [cell.lower() for cell in rows[0]] == ["field", "value"] else rows
        message = Message.of(self.terms.dictionary.message_type(name))
        message.extra = [(self.terms.dictionary.tag(field), wire_text(value)) for field, value in rows]
        return message

    def expect(self, template: Message) -> None:
        """Each message meets one expectation at most."""
        due = [
            (tag, text if text in ("{any}", "{absent}") else self._value(text) or "") for tag, text in template.pairs()
        ]

        def matching() -> list[Message]:
            return [
                message
                for message in self._received
                if message.type == template.type and not self._differences(message, due)
            ]

        if self.driver.wire.wait(matching):
            self._received.remove(matching()[0])
            self.driver.mark(Mark("expected", FIRM))
            return
        self.driver.wire.require_pulse()
        name = self.terms.dictionary.message_name(template.type)
        nearest = min(
            (self._differences(message, due) for message in self._received if message.type == template.type),
            key=len,
            default=None,
        )
        text = f"No {name} came" if nearest is None else f"In the nearest {name}, {'; '.join(nearest)}"
        self.driver.mark(Mark("expected", FIRM, (text,)))
        self.venue.stop_if_failed()

    def _differences(self, message: Message, due: list[Pair]) -> list[str]:
        dictionary, differences = self.terms.dictionary, []
        for tag, value in due:
            seen = [other for key, other in message.pairs() if key == tag]
            numeric = tag in dictionary.fields and dictionary.fields[tag].type in (
                "INT",
                "PRICE",
                "QTY",
                "AMT",
                "FLOAT",
            )
            same = value in seen or (
                numeric and to_decimal(value) is not None and to_decimal(value) in map(to_decimal, seen)
            )
            if not {"{any}": bool(seen), "{absent}": not seen}.get(value, same):
                differences.append(f"{dictionary.label(tag)} is {shown(seen[0] if seen else None)}, not {shown(value)}")
        return differences
