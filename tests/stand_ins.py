"""Stand-ins for Binance spot and Kalshi, written from their FIX documentation.

They import nothing of masscert's and read no profile. Each rejects any tag that its documentation does not list for a
message. Neither matches orders.
"""

import base64
import itertools
import re
import threading
import time
import uuid
from collections import deque
from datetime import UTC, datetime
from typing import ClassVar

from cryptography.exceptions import InvalidSignature
from cryptography.hazmat.primitives import hashes
from cryptography.hazmat.primitives.asymmetric import padding

SOH = "\x01"
HEADER = {8, 9, 35, 49, 56, 34, 52, 10}


class Refused(Exception):
    """SessionRejectReason(373), RefTagID(371) and Text(58)."""


class Link:
    def __init__(self, connection, begin, clock):
        self._connection, self._begin, self._clock = connection, begin, clock
        self._numbers = itertools.count(1)
        self.logon = None

    def messages(self):
        text = ""
        while data := self._connection.recv(65536):
            text += data.decode("latin-1")
            while end := re.search(f"{SOH}10=[0-9]{{3}}{SOH}", text):
                fields, text = text[: end.end() - 1].split(SOH), text[end.end() :]
                yield [(int(tag), value) for tag, _, value in (field.partition("=") for field in fields)]

    def send(self, msg_type, fields):
        head = {35: msg_type, 34: next(self._numbers), 49: self.logon[56], 52: self._clock(), 56: self.logon[49]}
        body = "".join(f"{tag}={value}{SOH}" for tag, value in (head | fields).items() if value is not None)
        start = f"8={self._begin}{SOH}9={len(body)}{SOH}{body}".encode("latin-1")
        self._connection.sendall(start + f"10={sum(start) % 256:03}{SOH}".encode())


class StandIn:
    begin: ClassVar[str]
    digits: ClassVar[int]
    # Values of SessionRejectReason(373).
    bad_type: ClassVar[int]
    repeated_tag: ClassVar[int | None]
    # By MsgType: the required tags, and the optional ones.
    tables: ClassVar[dict]

    def __init__(self, public_key, symbols, tls, window):
        self.public_key, self.symbols, self.window = public_key, symbols, window
        self.book, self.rejected, self.throttled = [], [], 0
        self._tls, self._lock = tls, threading.Lock()
        self._ids, self._arrivals = itertools.count(1), deque()

    def now(self):
        return datetime.now(UTC).strftime("%Y%m%d-%H:%M:%S.%f")[: 18 + self.digits]

    def serve(self, plain):
        with self._tls.wrap_socket(plain.dup(), server_side=True) as connection:
            link = Link(connection, self.begin, self.now)
            try:
                for number, pairs in enumerate(link.messages(), 1):
                    with self._lock:
                        if not self._take(link, pairs, number):
                            break
            finally:
                with self._lock:
                    self.on_close(link)
                plain.shutdown(2)

    def _take(self, link, pairs, number):
        message = dict(pairs)
        link.logon = link.logon or message
        try:
            if len(message) < len(pairs):
                raise Refused(self.repeated_tag, None, "A tag appears more than once")
            self._check(message, number)
            getattr(self, f"on_{message[35]}")(link, message)
        except Refused as refusal:
            reason, tag, text = refusal.args
            self.rejected.append((message[35], tag, text))
            if number == 1:
                link.send("5", {58: text})
                return False
            link.send("3", {45: message[34], 371: tag, 372: message[35], 373: reason, 58: text} | self.error(reason))
        return message[35] != "5"

    def _check(self, message, number):
        if message[35] not in self.tables or (message[35] == "A") != (number == 1):
            raise Refused(self.bad_type, 35, "Invalid MsgType")
        if (message[8], message[34]) != (self.begin, str(number)):
            raise Refused(5, 34, "Unexpected BeginString or MsgSeqNum")
        required, optional = self.tables[message[35]]
        for tag in required - message.keys():
            raise Refused(1, tag, "Required tag missing")
        for tag in message.keys() - HEADER - required - optional:
            raise Refused(2, tag, "Tag not defined for this message type")

    def demand(self, message, **patterns):
        for name, pattern in patterns.items():
            tag = int(name[1:])
            if tag in message and not re.fullmatch(pattern, message[tag]):
                raise Refused(5, tag, "Value is incorrect")

    def verify(self, logon, tags, *scheme):
        try:
            self.public_key.verify(base64.b64decode(logon[96]), SOH.join(map(logon.get, tags)).encode(), *scheme)
        except InvalidSignature:
            raise Refused(8, 96, "The signature is not valid") from None

    def over(self, most):
        while self._arrivals and self._arrivals[0] < time.monotonic() - self.window:
            self._arrivals.popleft()
        if len(self._arrivals) >= most:
            self.throttled += 1
            return True
        self._arrivals.append(time.monotonic())
        return False

    def find(self, request):
        named = {tag: request[theirs] for tag, theirs in ((11, 41), (37, 37), (55, 55), (54, 54)) if theirs in request}
        return next((order for order in self.book if named.items() <= order.items()), None)

    def kill(self, order):
        """What a mass cancel does to one order."""
        self.book.remove(order)

    def error(self, reason):
        return {}

    def on_close(self, link):
        pass

    def on_0(self, link, message):
        pass

    def on_1(self, link, message):
        link.send("0", {112: message[112]})

    def on_5(self, link, message):
        link.send("5", {})


SESSION = {"0": (set(), {112}), "1": ({112}, set()), "5": (set(), {58})}
TRIGGER = {1100, 1101, 1102, 1107, 1109}


class Binance(StandIn):
    begin, digits, bad_type, repeated_tag = "FIX.4.4", 6, 99, 13
    order_limit = 50
    tables: ClassVar = SESSION | {
        "A": ({98, 108, 95, 96, 141, 553, 25035}, {25000, 25036, 9406}),
        "D": ({11, 40, 54, 55}, {38, 18, 44, 59, 111, 152, 847, 7940, 25001, 25009, 25032, *TRIGGER}),
        "F": ({11, 55}, {41, 37, 25015, 66, 25002}),
        "q": ({11, 55, 530}, set()),
    }

    def error(self, reason):
        return {25016: -1170 if reason == 2 else -1102}

    def _check(self, message, number):
        super()._check(message, number)
        self.demand(message, _11=r"[\w-]{1,36}", _49=r"[\w-]{1,8}", _56="SPOT", _52=r".{17}(\.\d{3}|\.\d{6})?")
        self.demand(message, _55="|".join(self.symbols))

    def on_A(self, link, logon):
        self.demand(logon, _98="0", _108="[5-9]|[1-5][0-9]|60", _141="Y", _553="the-api-key", _25035="[12]")
        self.verify(logon, (35, 49, 56, 34, 52))
        link.send("A", {98: 0, 108: logon[108], 25037: uuid.uuid4()})

    def report(self, order, state, more):
        fields = {tag: value for tag, value in order.items() if tag not in HEADER}
        fields |= {14: "0.00000000", 17: next(self._ids), 32: "0.00000000", 39: state, 60: self.now(), 150: state}
        fields |= {151: order[38], 636: "Y", 1057: "Y", 25001: 1, 25017: "0.00000000", 25018: self.now()}
        return dict(sorted((fields | {25023: self.now()} | more).items()))

    def on_D(self, link, order):
        self.demand(order, _40="[1-4P]", _54="[12]", _59="[134]", _18="6")
        limit = {38, 44} if 18 in order else {38, 44, 59}
        due = {"2": limit, "3": {38, *TRIGGER}, "4": limit | TRIGGER}[order[40]]
        for tag in due ^ (order.keys() & {38, 44, 59, *TRIGGER}):
            raise Refused(1 if tag in due else 5, tag, "The fields do not fit the order type")
        if self.over(self.order_limit):
            text = f"Too many new orders; current limit is {self.order_limit} orders per 10 SECOND."
            link.send("8", self.report(order, "8", {17: None, 151: None, 58: text, 25016: -1015}))
        else:
            self.book.append(order | {37: str(next(self._ids))})
            link.send("8", self.report(self.book[-1], "0", {}))

    def on_F(self, link, request):
        if order := self.find(request):
            self.book.remove(order)
            link.send("8", self.report(order, "4", {11: request[11], 41: order[11], 151: "0.00000000"}))
        else:
            named = {tag: request.get(tag) for tag in (11, 37, 41, 55)}
            link.send("9", named | {58: "Unknown order sent.", 434: 1, 25016: -2011})

    def on_q(self, link, request):
        self.demand(request, _530="1")
        answer = {11: request[11], 55: request[55], 530: 1}
        orders = [order for order in self.book if order[55] == request[55]]
        for order in orders:
            self.kill(order)
            link.send("8", self.report(order, "4", {11: request[11], 41: order[11], 151: "0.00000000"}))
        refusal = {531: 0, 532: 99, 58: "Unknown order sent.", 25016: -2011}
        link.send("r", answer | ({531: 1, 533: len(orders)} if orders else refusal))


PARTY = {100, 448, 452, 453, 79}


class Kalshi(StandIn):
    begin, digits, bad_type, repeated_tag = "FIXT.1.1", 3, 11, None
    tables: ClassVar = SESSION | {
        # The documentation does not list RawDataLength(95), without which RawData(96) cannot be read.
        "A": ({98, 96, 108, 1137, 141}, {95, 8013, 20126, 21005, 21007, 21008, 21011, 21012, 21026, 21027}),
        "D": ({11, 38, 40, 44, 54, 55}, {18, 59, 126, 117, 526, 2964, 21006, 21009, 21023, *PARTY}),
        "G": ({11, 38, 40, 41, 54, 55}, {37, 44, *PARTY}),
        "F": ({11, 41, 54, 55}, {37, *PARTY}),
        "q": ({11, 530}, set()),
    }

    def _check(self, message, number):
        super()._check(message, number)
        self.demand(message, _11=".{1,64}", _56="KalshiNR", _52=r".{17}\.\d{3}", _40="2", _44="[1-9][0-9]?")
        self.demand(message, _54="[12]", _59="[01346]", _18="6")

    def on_A(self, link, logon):
        self.demand(logon, _98="0", _108="[4-9]|[1-9][0-9]+", _141="Y", _1137="9")
        digest = hashes.SHA256()
        self.verify(logon, (52, 35, 34, 49, 56), padding.PSS(padding.MGF1(digest), 32), digest)
        link.send("A", {98: 0, 108: logon[108], 141: "Y", 1137: 9})

    def on_close(self, link):
        if link.logon and link.logon.get(8013) == "Y":
            self.book[:] = [order for order in self.book if order["link"] is not link]

    def report(self, link, order, state, more=()):
        pending, live = state in "A6E", state not in "48"
        if pending and link.logon.get(21011) == "Y":
            return
        # OrderQty is CumQty plus LeavesQty, unless the Logon asked otherwise.
        quantity = order[38] if live or link.logon.get(21008) == "Y" else "0.00"
        fields = {6: 0, 11: order[11], 14: "0.00", 17: "-1;-1" if pending else f"{next(self._ids)};1", 37: order[37]}
        fields |= {38: quantity, 39: state, 44: order[44], 54: order[54], 55: order[55], 60: self.now(), 150: state}
        link.send("8", dict(sorted((fields | {151: order[38] if live else "0.00"} | dict(more)).items())))

    def on_D(self, link, request):
        order = request | {37: str(uuid.uuid4()), "link": link}
        self.report(link, order, "A")
        if order[55] not in self.symbols:
            self.report(link, order, "8", {58: "MARKET_NOT_FOUND", 103: 1})
        elif any(other[11] == order[11] for other in self.book):
            self.report(link, order, "8", {58: "ORDER_ALREADY_EXISTS", 103: 6})
        else:
            self.book.append(order)
            self.report(link, order, "0")

    def on_F(self, link, request):
        if not (order := self.find(request)):
            named = {11: request[11], 37: request.get(37, "NONE"), 39: 8, 41: request[41]}
            link.send("9", named | {102: 1, 434: 1 if request[35] == "F" else 2})
            return
        ids = {11: request[11], 41: order[11]}
        self.report(link, order, "6" if request[35] == "F" else "E", ids)
        if request[35] == "F":
            self.book.remove(order)
        else:
            order.update({tag: request[tag] for tag in (11, 38, 44) if tag in request})
        self.report(link, order, "4" if request[35] == "F" else "5", ids)

    on_G = on_F

    def on_q(self, link, request):
        answer = {11: request[11], 37: uuid.uuid4()}
        if self.over(1):
            link.send("j", {45: request[34], 58: "Rate limit exceeded", 372: "q", 379: request[11], 380: 8})
        elif request[530] != "6":
            link.send("r", answer | {531: 0, 532: 0})
        else:
            link.send("r", answer | {531: 6})
            for order in [order for order in self.book if order["link"] is link]:
                self.kill(order)
                self.report(link, order, "4", {41: order[11]})
