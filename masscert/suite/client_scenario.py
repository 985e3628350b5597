"""One scenario with a client: what it is asked to send, and how the venue answers."""

from collections.abc import Callable
from functools import partial

from masscert.driver.errors import LinkLost
from masscert.fix import Fields, Message
from masscert.fix import tags as t
from masscert.fix.engine import Unsendable
from masscert.judge import Instruction, Mark, MassOrder, MassRequest, Request
from masscert.profile.model import FIRM
from masscert.profile.requests import scoped_request, why_unprovable
from masscert.profile.terms import Listing
from masscert.reference.desk import Out
from masscert.reference.mass import Outcome, Refusal
from masscert.reference.quirks import mix
from masscert.reference.variations import VARIATIONS
from masscert.reference.venue import Venue
from masscert.strategies.answers import AnswerStyle
from masscert.strategies.requests import segments_of
from masscert.suite.client import ClientUnderTest
from masscert.suite.endings import NotTested

PLAIN = AnswerStyle((), 50, None, {})


class _Styled(Venue):
    style = PLAIN
    # Answers are numbered and never written, so that the client must ask for them again.
    loses_answers = False

    def refusal(self, firm: str, request: Message) -> Refusal | None:
        return super().refusal(firm, request) or (
            Refusal(self.style.reason, "Rejected to test the client") if self.style.reason else None
        )

    def mass_order_refusal(self, firm: str, fragments: list[Message], entries: list[Fields]) -> Refusal | None:
        refusal = super().mass_order_refusal(firm, fragments, entries)
        return refusal or (Refusal(self.style.reason, "Rejected to test the client") if self.style.reason else None)

    def edit(self, message: Message) -> None:
        super().edit(message)
        if message.type in ("r", "BZ") and t.MessageEncoding not in message:
            message.put(self.style.text)
        if self.loses_answers:
            once = iter([b""])
            message.tamper = partial(next, once)


class ClientScenario:
    record: Request

    def __init__(self, client: ClientUnderTest) -> None:
        self.client, self.terms = client, client.profile.terms
        self.msg_type, self.action, self.scope = "q", "cancel", "all"

    def intend(self, msg_type: str, action: str, scope: str) -> None:
        self.msg_type, self.action, self.scope = msg_type, action, self.client.claim_scope(msg_type, action, scope)
        if self._request() is None:
            raise NotTested(
                why_unprovable(self.terms, msg_type, self.scope) or "the first instrument lacks that attribute"
            )

    def _request(self) -> Message | None:
        return scoped_request(self.terms, self.msg_type, self.scope, self.terms.listings[0], self.action)

    def answer_in(self, style: AnswerStyle, *, losing: bool = False) -> None:
        client = self.client
        if losing and client.options.engine != "builtin":
            raise Unsendable("a sequence gap")
        venue = mix(_Styled, VARIATIONS.pick(style.variations))(client.venue_profile, client.host.venue.market)
        venue.style, venue.loses_answers = style, losing
        venue.fragment_size = venue.ack_size = style.fragment_size
        client.host.venue = venue

    def _values(self, listing: Listing, side: str) -> dict[str, str]:
        named = "|".join(f"{tag}={value}" for tag, value in listing.id.items())
        words = {"side": {"1": "buy", "2": "sell"}[side], "price": listing.price(side), "quantity": listing.quantity}
        return {"instrument": named, "symbol": listing.name, **words}

    def _ask(self, instruction: str, values: dict[str, str], wanted: Callable[[Request], bool]) -> None:
        client = self.client
        client.records.clear()
        client.ask(instruction, values, lambda: any(map(wanted, client.records)))
        self.record = next(filter(wanted, client.records))

    def place(self, count: int) -> None:
        for place in range(count):
            listing = self.terms.listings[min(place // 2, len(self.terms.listings) - 1)]
            values = {"action": "order", **self._values(listing, "12"[place % 2])}
            instruction = (
                f"send a limit order to {values['side']} {values['quantity']} {listing.name} at {values['price']}"
            )
            self._ask(instruction, values, lambda record: isinstance(record, Instruction) and record.action == "add")
        self.client.await_reading()
        self.client.require(
            self.client.judge.book(FIRM).open, "the venue refused the client's orders; see [[instruments]]"
        )

    def request(self, *, segments: bool = False) -> None:
        request, dictionary = self._request(), self.terms.dictionary
        assert request
        selector = [
            (tag, request[tag])
            for tag in request
            if tag not in (t.MassCancelRequestType, t.MassActionType, t.MassActionScope)
        ]
        selector = [(t.TargetMarketSegmentID, name) for name in segments_of(self.terms)[:2]] if segments else selector
        values = self._values(self.terms.listings[0], "1") | {"scope": self.scope, "mass_action": self.action}
        values |= {
            "action": "mass_cancel" if self.msg_type == "q" else "mass_action",
            "selector": "|".join(f"{tag}={value}" for tag, value in selector),
        }
        what = "a mass cancel (q)" if self.msg_type == "q" else f"a mass action (CA) to {self.action}"
        named = "".join(f", {dictionary.label(tag)} = {value}" for tag, value in selector)
        self._exchange(
            partial(
                self._ask,
                f"send {what} with the scope {self.scope}{named}",
                values,
                lambda record: isinstance(record, MassRequest),
            )
        )
        sent = self.record
        asked = isinstance(sent, MassRequest) and sent.message.type == self.msg_type and sent.action == self.action
        scope = sent.selection.scope if isinstance(sent, MassRequest) else None
        self.client.require(
            asked and scope and scope.name == self.scope, "the client sent another request than it was asked to"
        )

    def mass_order(self, count: int) -> None:
        values = {"action": "mass_order", "count": str(count), **self._values(self.terms.listings[0], "1")}
        instruction = (
            f"send a MassOrder (DJ) that adds {count} orders to buy {values['quantity']} {values['symbol']} at "
            f"{values['price']}"
        )

        def ask() -> None:
            self._ask(instruction, values, lambda record: isinstance(record, MassOrder))
            self.client.wait(lambda: getattr(self.record, "ended", True), self.client.profile.session.timeout)

        self._exchange(ask)

    def suspend_one(self) -> None:
        venue = self.client.host.venue
        order = next(iter(venue.market.firms[FIRM].live.values()))
        venue.act(order, "suspend")
        self.client.host.post(venue.finish([Out(FIRM, venue.execution(order, "9"))]))

    def halt(self) -> None:
        """Cancel the client's orders unasked, with a report that names no request."""
        venue = self.client.host.venue
        orders = list(venue.market.firms[FIRM].live.values())
        outs = self.client.cancel_all()
        reports = [Out(FIRM, report) for report in venue.unsolicited(Outcome(orders), "11")]
        self._exchange(lambda: self.client.host.post(venue.finish(reports + outs)))

    def repeat_answers(self) -> None:
        engine = self.client.host.engine
        answers = [line for number in self.record.refs[1:] if (line := self.client.recorder.history.get(number))]
        numbers = [int(line.raw.split(b"\x0134=")[1].split(b"\x01")[0]) for line in answers]

        def resend() -> None:
            for seq in numbers:
                engine.resend(FIRM, seq)

        self._exchange(resend)

    def _exchange(self, act: Callable[[], object]) -> None:
        """A client that hangs up on legal traffic, and can still log on again, did so by choice."""
        client = self.client
        before = client.judge.answers_sent
        try:
            act()
            client.await_reading()
        except LinkLost as lost:
            if client.judge.answers_sent == before:
                raise
            client.ready()
            client.recorder.mark(Mark("dropped", FIRM, (lost.reason,)))
        client.recorder.mark(Mark("settle"))
