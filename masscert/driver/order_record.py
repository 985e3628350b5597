"""Keeps the record of a run's open orders, so that the next start can remove them if this process is killed."""

from collections import defaultdict
from collections.abc import Callable, Collection, Iterable
from typing import Any

from masscert.driver import order_file
from masscert.driver.locks import HeldFile
from masscert.fix import Fields, Message
from masscert.fix import tags as t
from masscert.fix.values import plain
from masscert.judge import Order
from masscert.profile import Profile

_TERMS = (
    t.Symbol, t.SymbolSfx, t.SecurityID, t.SecurityIDSource, t.SecurityType, t.SecurityExchange, t.Product, t.CFICode,
    t.MarketSegmentID, t.MaturityMonthYear, t.MaturityDate, t.PutOrCall, t.StrikePrice, t.Side, t.OrderQty, t.Price,
)  # fmt: skip
_ADD, _DELETE = "1", "3"
# Past this many, the names of orders that are gone are dropped.
_MOST_NAMES = 10_000


def unwritable(error: OSError) -> str:
    return (
        f"No record of open orders can be kept, so a killed run would leave its orders: {error.strerror}"
        f"{f' ({error.filename})' if error.filename else ''}. Set XDG_STATE_HOME to a folder that can be written."
    )


class OrderRecord:
    """It writes nothing until it is opened."""

    def __init__(self, profile: Profile, say: Callable[[str], None] = lambda text: None) -> None:
        self._profile, self._say = profile, say
        self._tags = {*_TERMS, *(tag for listing in profile.terms.listings for tag in listing.id)}
        # A cancel may need the order's account.
        self._tags |= {t.Account for one in profile.terms.filters.values() if one.order.tag == t.Account}
        self._files: dict[str, HeldFile] = {}
        self._lines: dict[str, list[dict[str, Any]]] = defaultdict(list)
        self._count = 0
        # The number of each order, by its login and an id that a request may name it by.
        self._named: dict[tuple[str, int, str], int] = {}
        # The orders that are not written as gone, each with its number and the ids last written.
        self._open: dict[Order, tuple[int, str, str]] = {}
        self._unacknowledged: dict[Order, None] = {}
        # The login of each number that is not written as gone.
        self._logins: dict[int, str] = {}

    def open(self) -> None:
        for login, session in self._profile.logins.items():
            self._files[login] = order_file.create(session)

    def before_sending(self, login: str, message: Message) -> list[int]:
        """Write down each order that the message places, and each new ClOrdID(11). Returns the new orders' numbers."""
        if login not in self._files:
            return []
        numbers = []
        for fields, adds in _parts(message):
            number = self._new_number(login) if adds else self._number_of(login, fields)
            if number is None:
                continue
            numbers += [number] * adds
            for tag in (t.ClOrdID, t.OrderEntryID):
                if tag in fields:
                    self._named[login, tag, fields[tag]] = number
            terms = {tag: value for tag, value in fields.items() if tag in self._tags}
            self._note(login, number, cl_ord_id=fields.get(t.ClOrdID), terms=terms)
        self._take_acknowledgments(in_order=True)
        self._write()
        return numbers

    def follow(self, numbers: list[int], orders: list[Order]) -> None:
        """These are the judge's records of the orders just sent."""
        if len(numbers) == len(orders):
            for number, order in zip(numbers, orders, strict=True):
                self._open[order], self._unacknowledged[order] = (number, order.cl_ord_id, ""), None

    def note_order_ids(self) -> None:
        """Cheap enough for every turn of a wait."""
        self._take_acknowledgments(in_order=False)
        self._write()

    def keep_up(self, unproven: Collection[Order]) -> None:
        """An order stays in the record until it is proven gone, since a venue may report a cancel and keep it."""
        if not self._files:
            return
        for order in unproven:
            if order not in self._open:
                number = self._new_number(order.login)
                self._open[order] = (number, "", "")
                self._note(order.login, number, terms=_terms_of(order))
        for order in list(self._open):
            if order.gone and order not in unproven:
                self._note_gone(self._open.pop(order)[0])
                self._unacknowledged.pop(order, None)
            else:
                self._note_ids(order)
        if len(self._named) > _MOST_NAMES:
            self._named = {name: number for name, number in self._named.items() if number in self._logins}
        self._write()

    def close(self, left_behind: Collection[Order]) -> None:
        """Only a login with orders that could not be removed keeps its file."""
        self.keep_up(dict.fromkeys(left_behind))
        for number in self._logins.keys() - {self._open[order][0] for order in left_behind if order in self._open}:
            self._note_gone(number)
        self._write()
        keeping = {order.login for order in left_behind}
        for login, file in self._files.items():
            (file.release if login in keeping else file.remove)()
        self._files.clear()

    def _new_number(self, login: str) -> int:
        self._count += 1
        self._logins[self._count] = login
        return self._count

    def _number_of(self, login: str, amendment: Fields) -> int | None:
        names = ((t.ClOrdID, t.OrigClOrdID), (t.OrderID, t.OrderID), (t.OrderEntryID, t.OrderEntryID))
        found = (self._named.get((login, kind, amendment.get(tag, ""))) for kind, tag in names)
        return next((number for number in found if number in self._logins), None)

    def _take_acknowledgments(self, *, in_order: bool) -> None:
        answered = []
        for order in self._unacknowledged:
            if order.order_id or order.gone:
                answered.append(order)
            elif in_order:
                break
        for order in answered:
            del self._unacknowledged[order]
            self._note_ids(order)

    def _note_ids(self, order: Order) -> None:
        number, cl_ord_id, order_id = self._open[order]
        if order.cl_ord_id != cl_ord_id:
            self._named[order.login, t.ClOrdID, order.cl_ord_id] = number
            self._note(order.login, number, cl_ord_id=order.cl_ord_id, accepted=True, terms=_terms_of(order))
        if order.order_id != order_id:
            self._named[order.login, t.OrderID, order.order_id] = number
            self._note(order.login, number, order_id=order.order_id)
        self._open[order] = (number, order.cl_ord_id, order.order_id)

    def _note_gone(self, number: int) -> None:
        self._note(self._logins.pop(number), number, gone=True)

    def _note(self, login: str, number: int, **facts: object) -> None:
        self._lines[login].append({"order": number, **{key: value for key, value in facts.items() if value}})

    def _write(self) -> None:
        while self._lines:
            login, lines = self._lines.popitem()
            try:
                if login in self._files:
                    order_file.append(self._files[login], lines)
            except OSError as error:
                self._files.pop(login).remove()
                self._say(unwritable(error))


def _parts(message: Message) -> Iterable[tuple[Fields, bool]]:
    """The parts of a message that place an order or may rename one, and whether each places one."""
    if message.type in ("D", "AB", "G", "AC"):
        return [(message, message.type in ("D", "AB"))]
    if message.type == "E":
        return [(entry, True) for entry in message.group(t.NoOrders)]
    if message.type == "s":
        return [(Fields.build({**message, **side}), True) for side in message.group(t.NoSides)]
    entries = message.group(t.NoOrderEntries) if message.type == "DJ" else []
    return [(one, one.get(t.OrderEntryAction) == _ADD) for one in entries if one.get(t.OrderEntryAction) != _DELETE]


def _terms_of(order: Order) -> dict[int, str]:
    figures = {t.OrderQty: order.quantity, t.Price: order.price}
    known = {tag: plain(value) for tag, value in figures.items() if value is not None}
    return {**order.instrument.named, t.Side: order.side or "1", **known}
