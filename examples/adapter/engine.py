"""Stands in for a vendor's engine: FIX 4.4, one firm, no matching and no socket. Put your own in its place."""

import itertools
from datetime import UTC, datetime

from masscert.fix import Decoder, Framer, Message, frame, standard

FIX44 = standard("4.4")
SYMBOLS = ("ALFA", "BRAVO")
Body = dict[int, str]


class Engine:
    def __init__(self) -> None:
        self._orders: dict[str, Body] = {}
        self._used_ids: set[str] = set()
        self._numbers = itertools.count(1)

    def open_session(self) -> "Session":
        return Session(self)

    def answer(self, request: Message) -> list[tuple[str, Body]]:
        order = self._orders.get(request.get(37, ""))
        if request.type == "D":
            order = {tag: request[tag] for tag in (11, 55, 54, 38, 44)} | {37: str(next(self._numbers)), 39: "0"}
            self._orders[order[37]] = order
            return [self._report(order, "0")]
        if request.type == "H" and order:
            return [self._report(order, "I", {790: request[790]})]
        if request.type == "F" and order and order[39] == "0":
            return [self._cancel(order, request)]
        if request.type == "F":
            return [("9", {37: request.get(37, "NONE"), 11: request[11], 41: request[41], 39: "8", 434: "1", 102: "1"})]
        if request.type == "q":
            return self._mass_cancel(request)
        return [("j", {45: request[34], 372: request.type, 380: "1" if request.type == "H" else "3"})]

    def _mass_cancel(self, request: Message) -> list[tuple[str, Body]]:
        scope = request[530]
        report = {11: request[11], 37: str(next(self._numbers)), 530: scope}
        reused = request[11] in self._used_ids
        self._used_ids.add(request[11])
        if reused or not (scope == "7" or (scope == "1" and request.get(55) in SYMBOLS)):
            return [("r", report | {531: "0", 532: "99" if reused else "1" if scope == "1" else "0"})]
        live = [order for order in self._orders.values() if order[39] == "0"]
        orders = [order for order in live if scope == "7" or order[55] == request[55]]
        return [
            *(self._cancel(order, request) for order in orders),
            ("r", report | {531: scope, 533: str(len(orders))}),
        ]

    def _cancel(self, order: Body, request: Message) -> tuple[str, Body]:
        order[39] = "4"
        return self._report(order, "4", {11: request[11], 41: order[11]})

    def _report(self, order: Body, exec_type: str, more: Body | None = None) -> tuple[str, Body]:
        figures = {151: order[38] if order[39] == "0" else "0", 14: "0", 6: "0"}
        return "8", order | {17: str(next(self._numbers)), 150: exec_type} | figures | (more or {})


class Session:
    def __init__(self, engine: Engine) -> None:
        self._engine, self._output, self._sent = engine, b"", 0
        self._framer, self._decoder = Framer(FIX44.data_lengths), Decoder(FIX44)

    def feed(self, data: bytes) -> None:
        for request in map(self._decoder.decode, self._framer.feed(data)):
            for msg_type, body in self._answers(request):
                self._sent += 1
                now = datetime.now(UTC).strftime("%Y%m%d-%H:%M:%S")
                header = {35: msg_type, 49: request[56], 56: request[49], 34: str(self._sent), 52: now}
                self._output += frame("FIX.4.4", list((header | body).items()))

    def take_output(self) -> bytes:
        output, self._output = self._output, b""
        return output

    def _answers(self, request: Message) -> list[tuple[str, Body]]:
        if request.problems:
            return [("3", {45: request[34], 58: "The message is malformed"})]
        session: dict[str, list[tuple[str, Body]]] = {
            "A": [("A", {98: "0", 108: request.get(108, "30"), 141: "Y"})],
            "1": [("0", {112: request.get(112, "")})],
            "5": [("5", {})],
            "0": [],
        }
        return session[request.type] if request.type in session else self._engine.answer(request)
