"""The operator of a client at another firm, who is reached through the web page."""

import math
from collections.abc import Callable, Iterator, Mapping

from masscert.fix import Fields, LinkError
from masscert.fix import tags as t
from masscert.fix.values import plain
from masscert.judge import Event, Line, Mark, Order
from masscert.profile.model import FIRM, Client
from masscert.report.collector import wire_field, wire_message
from masscert.report.model import WireField
from masscert.report.words import safe, wire
from masscert.suite.clients.instructions import Instruction, Wanted
from masscert.suite.clients.operators import Condition, Operator
from masscert.suite.clients.under_test import ClientUnderTest
from masscert.suite.endings import Unmet
from masscert.web.board import Board
from masscert.web.server import is_every_address
from masscert.web.state import Answer, Choice, Connection, Logon, OrderToState, Prompt, Shown, ToSend

ID_TAGS = (t.ClOrdID, t.OrderID, t.OrderEntryID)
_LEAVING: dict[Choice, str] = {"retry": "the operator started it again", "skip": "the operator skipped it"}


class PageOperator(Operator):
    patient = shows_orders = True

    def __init__(self, client: ClientUnderTest, board: Board, earlier_ids: set[str]) -> None:
        super().__init__(client, Client())
        self._client, self._board, self._dictionary = client, board, client.profile.terms.dictionary
        self._earlier, self._ids = earlier_ids, set(earlier_ids)
        board.is_known = self._ids.__contains__
        # What the operator chose at the last prompt, if anything.
        self.choice: Choice | None = None

    def show_connection(self) -> None:
        session, settings = self._client.profile.session, self._client.host.engine.endpoints[FIRM].settings
        names = [*["Username"] * bool(session.username), *["Password"] * bool(session.password), *session.logon]
        needed = [self._dictionary.label(self._dictionary.tag(name)) for name in names]
        if signing := session.signing:
            into = self._dictionary.label(self._dictionary.tag(signing.into))
            method = signing.method + f" with {signing.digest}" * (signing.method != "ed25519")
            joined = f"{', '.join(signing.fields)}, joined by {wire(signing.separator) or 'nothing'}"
            needed.append(f"{into}, with the signature ({method}, in {signing.encoding}) of {joined}")
        connection = Connection(
            host="" if is_every_address(session.host) else session.host,
            port=self._client.host.port,
            tls=bool(session.tls),
            begin_string=settings.begin_string,
            default_appl_ver_id=Fields.build(settings.logon).get(t.DefaultApplVerID),
            sender_comp_id=session.target_comp_id,
            target_comp_id=session.sender_comp_id,
            logon_fields=needed,
        )
        self._board.show(connection=connection)

    def on_logon(self, text: str, *, up: bool) -> None:
        self._board.show(logon=Logon(up=up, text=safe(text)))

    def on_message(self, event: Event, *, withheld: bool) -> None:
        message = event.message
        for fields in (message, *message.group(t.NoOrderEntries), *message.group(t.NoOrders)):
            self._ids.update(fields[tag] for tag in ID_TAGS if tag in fields)
        raw = self._client.recorder.redactor.message(message.raw)
        shown = wire_message(Line(event.number, FIRM, event.from_venue, raw, event.time, "", 0), self._dictionary)
        for field in shown.fields:
            field.value = wire(field.value)
        self._board.add_message(Shown(**dict(shown) | {"type": wire(shown.type), "withheld": withheld}))

    def on_answering(self) -> None:
        self._board.hold_messages()

    def prompt(self, prompt: Prompt, done: Condition, *, linked: bool) -> Answer | None:
        """Show it until the operator answers, or the condition holds."""
        board, self.choice = self._board, None
        board.ask(prompt)
        try:
            self._client.wait(lambda: board.answer or done(), math.inf, linked=linked)
            answer = board.answer
        finally:
            board.ask(None)
        self.choice = answer.choice if answer else None
        return answer

    def _in_scenario(self, prompt: Prompt, done: Condition) -> Answer | None:
        answer = self.prompt(prompt.model_copy(update={"choices": list(_LEAVING)}), done, linked=True)
        if self.choice:
            raise Unmet(_LEAVING[self.choice])
        return answer

    def await_logon(self, is_up: Condition) -> None:
        text = "Connect your client with the connection details on this page, and log on."
        # Before the first result there is nothing to finish, and a slip would cost the link.
        choices: list[Choice] = ["finish"] if self._board.state.results else []
        if not is_up() and self.prompt(Prompt(kind="logon", text=text, choices=choices), is_up, linked=False):
            raise LinkError("The operator finished the certification while the client was not logged on.")

    def await_recovery(self, is_up: Condition, has_recovered: Condition) -> None:
        text = (
            "Your client has closed the connection. Bring it back as you would in production. If it is back and this "
            "prompt stays, or if it cannot come back, choose to go on."
        )
        if not has_recovered():
            self.prompt(Prompt(kind="recover", text=text, choices=["continue"]), has_recovered, linked=False)

    def instruct(self, instruction: Instruction, count_sent: Callable[[], int]) -> None:
        def is_done() -> bool:
            self._board.count_sent(count_sent())
            return count_sent() >= len(instruction.wanted)

        text = f"Please {instruction.text}. Your client adds its own ids, and the other fields that FIX requires."
        send = [self._to_send(wanted) for wanted in instruction.wanted]
        self._in_scenario(Prompt(kind="send", text=text, again=safe(instruction.again), send=send), is_done)

    def _to_send(self, wanted: Wanted) -> ToSend:
        message = wanted.message
        name = self._dictionary.message_name(message.type)
        return ToSend(type=message.type, name=name, fields=list(self._fields(message)), values=wanted.values)

    def _fields(self, fields: Fields) -> Iterator[WireField]:
        for tag, value in fields.items():
            yield wire_field(tag, value, self._dictionary)
            yield from (field for entry in fields.group(tag) for field in self._fields(entry))

    def earlier_orders(self) -> tuple[str, ...]:
        return tuple(sorted(self._earlier))

    def open_orders(self, orders: Mapping[Order, str], agrees: Callable[[tuple[str, ...]], bool]) -> Mark:
        """They are listed by the client's own names, since an OrderID(37) would show that an order was accepted."""
        named = {name: order for order, name in orders.items()}
        self._ids.update(named)
        listed = [OrderToState(id=name, text=_described(name, order)) for name, order in named.items()]
        text = "Which of these orders does your own system show as open now? A suspended order counts as open."
        answer = self._in_scenario(Prompt(kind="open_orders", text=text, orders=listed), lambda: False)
        assert answer
        # The judge knows an entry with no ClOrdID(11) by its OrderID(37).
        known = {name: order.order_id for name, order in named.items() if order.order_id and not order.cl_ord_id}
        return Mark("stated_orders", FIRM, tuple(known.get(name, name) for name in answer.open or ()))


def _described(name: str, order: Order) -> str:
    facts = order.instrument.named
    side = {"1": "buy", "2": "sell"}.get(order.side, f"side {order.side}")
    terms = [side, order.quantity and plain(order.quantity), facts.get(t.Symbol) or facts.get(t.SecurityID)]
    terms += [f"at {plain(order.price)}"] if order.price else []
    label = "ClOrdID" if order.cl_ord_id else "MassOrderRequestID/OrderEntryID"
    return wire(f"{label} {name}: {' '.join(str(one) for one in terms if one)}")
