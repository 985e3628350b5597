"""Reads order_matrices.txt, and plays its rows as a log. The model of the orders shares nothing with the judge."""

from dataclasses import dataclass, field
from pathlib import Path
from typing import NamedTuple

from masscert.fix import frame
from masscert.fix.values import timestamp

BEGIN_STRINGS = {"4.2": "FIX.4.2", "4.4": "FIX.4.4", "latest": "FIXT.1.1"}
MONDAY_MORNING = 1_772_445_600.0
PLAIN_TERMS = {55: "ALFA", 54: "1", 40: "2", 44: "50"}
# What a NewOrderSingle says once, and later messages about the order repeat.
TERMS = (15, 18, 40, 44, 55, 59, 99, 152)


class Matrix(NamedTuple):
    names: list[str]
    rows: list[tuple[str, str]]

    def name(self, version):
        """Its name in that version, or None if the version does not have it."""
        if version == "4.4" and "E.1.f" in self.names:
            return None
        return next((name for name in self.names if ("." not in name) == (version == "4.2")), None)

    def paths(self):
        """For each step, the rows that lead to it, itself included."""
        played = ()
        for step, row in self.rows:
            yield step, (*played, row)
            if not step.endswith("?"):
                played += (row,)


def read_matrices():
    matrices = []
    for line in Path(__file__).with_name("order_matrices.txt").read_text().splitlines():
        if line.startswith("=="):
            matrices.append(Matrix(line[2:].partition(":")[0].split(), []))
        elif line and not line.startswith("#"):
            matrices[-1].rows.append(tuple(line.split(maxsplit=1)))
    return matrices


@dataclass
class Order:
    order_id: str
    id: str
    terms: dict[int, str]
    quantity: int
    filled: int = 0
    # The last OrdStatus(39) other than pending cancel and pending replace.
    reported: str = "A"

    @property
    def acknowledged(self):
        return self.reported != "A"

    @property
    def live(self):
        ended = self.reported in "48" or (self.reported == "3" and self.terms.get(59) != "1")
        return not ended and self.filled < self.quantity

    @property
    def leaves(self):
        return self.quantity - self.filled if self.live else 0

    @property
    def status(self):
        return self.reported if self.reported in "A3478" else status_by_fills(self.filled, self.quantity)


def status_by_fills(filled, quantity):
    return "2" if filled >= quantity else "1" if filled else "0"


@dataclass
class Request:
    """An F, G or H, or a D with an id already used, that has no final answer yet."""

    type: str
    id: str
    order: Order | None
    quantity: int = 0
    fields: dict[int, str] = field(default_factory=dict)
    # The pending status that the venue has reported for it.
    pending: str = ""


class MatrixLog:
    def __init__(self, version, rows=()):
        self.version, self.now = version, MONDAY_MORNING
        self.messages, self.orders, self.requests = [], [], []
        self._by_id = {}
        self._log_on()
        for row in rows:
            self.play(row)

    def __str__(self):
        return "\n".join(raw.decode().replace("\x01", "|") for _, _, raw in self.messages)

    def play(self, row):
        words = [word for word in row.split() if "=" not in word]
        fields = {int(tag): value for tag, _, value in (word.partition("=") for word in row.split()) if value}
        if words == ["night"]:
            return self._night()
        kind, names, *values = words
        own, _, original = names.partition(",")
        ids = {11: own, 41: original}
        if kind == "8":
            return self._execution_report(ids, fields, *values)
        if kind == "9":
            return self._cancel_reject(ids, fields, *values)
        return self._request(kind, ids, fields, *values)

    def report(self, order, exec_type, more="", by=None):
        """An ExecutionReport that changes nothing but what its ExecType says."""
        status = {"0": "0", "4": "4"}.get(exec_type) or self._status(order)
        ids = f"{by},{order.id}" if by else order.id
        leaves = 0 if status == "4" else order.leaves
        self.play(f"8 {ids} {exec_type} {status} {order.quantity} {order.filled} {leaves} {more}")

    def answer_requests(self, *, grant):
        """Each request gets its final answer. A cancel or replace is granted where it can be, or else refused."""
        for request in list(self.requests):
            order, request.pending = request.order, ""
            if order is None:
                self.play(f"8 {request.id} I 8 0 0 0 103=5" if request.type == "H" else f"9 {request.id},X 8 102=1")
            elif request.type == "H" or 97 in request.fields:
                self.report(order, "I")
            elif request.type == "D":
                self.report(order, "8", "103=6")
            elif grant and request.type == "F" and order.live:
                self.report(order, "4", by=request.id)
            elif grant and request.type == "G" and (order.live or request.quantity > order.filled):
                quantity = max(request.quantity, order.filled)
                status = self._pending(order) or status_by_fills(order.filled, quantity)
                price = request.fields.get(44, order.terms[44])
                quantities = f"{quantity} {order.filled} {quantity - order.filled}"
                self.play(f"8 {request.id},{order.id} 5 {status} {quantities} 44={price}")
            else:
                self.play(f"9 {request.id},{order.id} {self._status(order)} 102={2 if order.live else 0}")

    def request_mass_cancel(self):
        self._write(False, "q", {11: "M", 530: "7", 60: timestamp(self.now)})

    def mass_cancel(self, orders):
        """Accepts the request, and cancels just these orders. In FIX Latest the report lists them too."""
        fields = [(11, "M"), (37, "R"), (530, "7"), (531, "7"), (533, len(orders))]
        if self.version == "latest":
            fields += [(1369, "R"), (534, len(orders))]
            for order in orders:
                fields += [(1824, "MANUAL" if order.id == "-" else order.id), (535, order.order_id)]
        self._write(True, "r", fields)
        for order in orders:
            self.report(order, "4", by=None if order.id == "-" else "M")

    def heartbeats(self, seconds):
        for _ in range(seconds // 30):
            self.now += 30
            self._write(False, "0", {})
            self._write(True, "0", {})

    def _pending(self, order):
        statuses = {request.pending for request in self.requests if request.order is order}
        return next((status for status in "6E" if status in statuses), None)

    def _status(self, order):
        return (order.reported not in "48" and self._pending(order)) or order.status

    def _add(self, name, fields, quantity):
        terms = PLAIN_TERMS | {tag: fields[tag] for tag in TERMS if tag in fields}
        order = self._by_id[name] = Order(f"O{len(self.orders) + 1}", name, terms, quantity)
        self.orders.append(order)
        return order

    def _request(self, kind, ids, fields, quantity="-"):
        order = self._by_id.get(ids[41] or ids[11])
        if kind == "D" and order is None:
            amount = int(fields[152]) // int(fields[44]) if quantity == "-" else int(quantity)
            order = self._add(ids[11], fields, amount)
        else:
            self.requests.append(Request(kind, ids[11], order, 0 if quantity == "-" else int(quantity), fields))
            if order:
                self._by_id[ids[11]] = order
        terms = order.terms | {21: "1"} if kind in "DG" else {55: "ALFA", 54: "1"}
        # An order with no ClOrdID can be asked about only by its OrderID.
        ids |= {37: order.order_id} if ids[11] == "-" else {}
        time = {} if kind == "H" else {60: timestamp(self.now)}
        self._write(False, kind, ids | terms | {38: quantity} | time | fields)

    def _answered(self, kinds, name=None):
        request = next((one for one in self.requests if one.type in kinds and name in (None, one.id)), None)
        self.requests = [one for one in self.requests if one is not request]
        return request

    def _cancel_reject(self, ids, fields, status):
        request = self._answered("FG", ids[11])
        order_id = request.order.order_id if request.order else "NONE"
        self._write(True, "9", {37: order_id} | ids | {39: status, 434: "1" if request.type == "F" else "2"} | fields)

    def _execution_report(self, ids, fields, exec_type, status, quantity, filled, leaves):
        if ids[11] == "-":
            order = self.orders[0] if self.orders else self._add("-", {}, int(quantity))
        else:
            order = self._by_id.get(ids[41] or ids[11])
        if exec_type in "45":
            self._answered("FG", ids[11])
        elif exec_type in "8I":
            self._answered("DH" if exec_type == "I" else "D")
        elif exec_type in "6E":
            next(request for request in self.requests if request.id == ids[11]).pending = exec_type
        if order and exec_type not in "6E":
            order.id = ids[11] if exec_type == "5" else order.id
            order.quantity = order.quantity if quantity == "-" else int(quantity)
            order.filled = int(filled)
            order.reported = order.reported if status in "6E" else status
            order.terms[44] = fields.get(44, order.terms[44])
        terms = order.terms if order else PLAIN_TERMS
        body = {
            37: order.order_id if order else "NONE",
            **ids,
            17: "0" if exec_type == "I" else f"E{len(self.messages)}",
            150: exec_type,
            39: status,
            **terms,
            38: quantity,
            14: filled,
            151: leaves,
            6: terms[44] if int(filled) else "0",
            31: terms[44] if 32 in fields else "-",
        } | fields
        self._write(True, "8", _in_fix_42(body) if self.version == "4.2" else body)

    def _night(self):
        self._write(False, "5", {})
        self._write(True, "5", {})
        self.now += 86_400
        self._log_on()

    def _log_on(self):
        self._sent = {False: 0, True: 0}
        for from_venue in (False, True):
            self._write(from_venue, "A", {98: "0", 108: "30", 141: "Y", 1137: "9" if self.version == "latest" else "-"})

    def _write(self, from_venue, msg_type, fields):
        self.now += 0.002
        self._sent[from_venue] += 1
        sender, target = ("VENUE", "FIRM") if from_venue else ("FIRM", "VENUE")
        header = [(35, msg_type), (49, sender), (56, target), (34, self._sent[from_venue]), (52, timestamp(self.now))]
        pairs = fields.items() if isinstance(fields, dict) else fields
        # PossResend(97) belongs to the header, so it goes first.
        body = sorted(((tag, value) for tag, value in pairs if value not in ("", "-")), key=lambda pair: pair[0] != 97)
        self.messages.append((from_venue, self.now, frame(BEGIN_STRINGS[self.version], header + body)))


def _in_fix_42(report):
    exec_type, status = report[150], report[39]
    changes = {20: {"H": "1", "G": "2", "I": "3"}.get(exec_type, "0")}
    if exec_type in "FGH":
        changes[150] = "2" if report[14] == report[38] else "1"
    elif exec_type == "I":
        changes[150] = status
    elif exec_type == "5" and status == "0":
        changes[39] = "5"
    return report | changes
