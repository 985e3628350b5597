"""What the benchmarks share: running the command, and traffic to audit."""

import os
import random
import subprocess
import sys
import time
from collections.abc import Callable, Iterator
from itertools import chain
from pathlib import Path
from typing import Any, NamedTuple, TypeVar

from masscert.fix import frame
from masscert.fix.message import Pair
from masscert.fix.values import timestamp

MASSCERT = [sys.executable, "-m", "masscert"]
_T = TypeVar("_T")


class Measured(NamedTuple):
    status: int
    seconds: float
    first_line: float
    megabytes: float


def measure(*arguments: object) -> Measured:
    started = time.perf_counter()
    process = subprocess.Popen([*MASSCERT, *map(str, arguments)], stdout=subprocess.PIPE, stderr=subprocess.DEVNULL)
    assert process.stdout
    process.stdout.readline()
    first = time.perf_counter() - started
    process.stdout.read()
    _, status, usage = os.wait4(process.pid, 0)
    return Measured(os.waitstatus_to_exitcode(status), time.perf_counter() - started, first, usage.ru_maxrss / 1024)


def chosen(*parts: Callable[[_T], None]) -> list[Callable[[_T], None]]:
    """The parts of a benchmark that the command line names, or else all."""
    by_name = {part.__name__: part for part in parts}
    if unknown := [name for name in sys.argv[1:] if name not in by_name]:
        sys.exit(f"there is no part named {unknown[0]}; choose from {', '.join(by_name)}")
    return [by_name[name] for name in sys.argv[1:] or by_name]


class _Login:
    def __init__(self, client: str, faulty: bool) -> None:
        self._client, self._faulty = client, faulty
        self._numbers = {client: 0, "VENUE": 0}
        # The log's clock, which `traffic` moves on.
        self.now = ""

    def _message(self, sender: str, msg_type: str, *body: Pair) -> bytes:
        self._numbers[sender] += 1
        target = "VENUE" if sender == self._client else self._client
        header = [(35, msg_type), (49, sender), (56, target), (34, str(self._numbers[sender])), (52, self.now)]
        return frame("FIX.4.4", [*header, *body])

    def _report(self, order: list[Pair], status: str, *ids: Pair) -> bytes:
        leaves = "10" if status == "0" or self._faulty else "0"
        state = [(17, f"E{self._numbers['VENUE']}"), (150, status), (39, status), (151, leaves), (14, "0"), (6, "0")]
        order_id = (37, f"{self._client[-1]}{order[0][1]}")
        return self._message("VENUE", "8", order_id, *ids, *state, *order[1:], (60, self.now))

    def quote(self, levels: int) -> bytes:
        """A MarketDataIncrementalRefresh(X) with a bid and an offer at each level."""
        number = self._numbers["VENUE"]
        entries = [
            [(279, "1"), (269, side), (55, f"SYM{number % 4}"), (270, f"{100 + price % 7}.{side}5"), (271, "300")]
            for price in range(number, number + levels)
            for side in "01"
        ]
        return self._message("VENUE", "X", (262, "MD1"), (268, str(len(entries))), *chain.from_iterable(entries))

    def messages(self) -> Iterator[tuple[bytes, bool]]:
        """Each with whether it ends a round."""
        client, numbers = self._client, self._numbers
        for sender in numbers:
            yield self._message(sender, "A", (98, "0"), (108, "30"), (141, "Y")), False
        while True:
            orders = []
            for place in range(20):
                terms = [
                    (55, f"SYM{place % 4}"),
                    (54, "12"[place % 2]),
                    (38, "10"),
                    (40, "2"),
                    (44, f"{90 + place}.50"),
                ]
                orders.append([(11, f"C{numbers[client]}"), *terms])
                yield self._message(client, "D", *orders[-1], (60, self.now)), False
                yield self._report(orders[-1], "0", orders[-1][0]), False
            for scope, selector in (("1", [(55, "SYM0")]), ("7", [])):
                name = f"M{numbers[client]}"
                yield self._message(client, "q", (11, name), (530, scope), *selector, (60, self.now)), False
                hit = [order for order in orders if (order[1][1] == "SYM0") == (scope == "1")]
                for order in hit:
                    yield self._report(order, "4", (11, name), (41, order[0][1])), False
                outcome = [(530, scope), (531, scope), (533, str(len(hit) - self._faulty))]
                yield self._message("VENUE", "r", (11, name), (37, f"R{name}"), *outcome), scope == "7"


class _Script(_Login):
    """One login whose messages are written out in turn, `step` seconds apart."""

    def __init__(self, step: float) -> None:
        super().__init__("CLIENT", faulty=False)
        self._step, self._written = step, 0
        self.lines = [self.say(sender, "A", (98, "0"), (108, "30"), (141, "Y")) for sender in ("CLIENT", "VENUE")]

    def say(self, sender: str, msg_type: str, *body: Pair) -> bytes:
        self._written += 1
        self.now = timestamp(1_700_000_000 + self._written * self._step)
        return self._message(sender, msg_type, *body)

    def place(self, count: int) -> None:
        """Buy orders in four symbols, each at a price of its own."""
        for place in range(count):
            order = [(11, f"C{place}"), (55, f"SYM{place % 4}"), (54, "1"), (38, "10"), (40, "2"), (44, f"{place + 1}")]
            self.lines += [
                self.say("CLIENT", "D", *order, (59, "1"), (60, self.now)),
                self._report(order, "0", order[0]),
            ]

    def ask(self, count: int, filters: list[Pair], answer: list[Pair] | None) -> None:
        """Mass cancels of all orders. With no `answer`, the venue sends only a Heartbeat after each."""
        for name in (f"M{place}" for place in range(count)):
            self.lines.append(self.say("CLIENT", "q", (11, name), (530, "7"), *filters, (60, self.now)))
            report = [(11, name), (37, f"R{name}"), (530, "7"), *(answer or ())]
            self.lines.append(self.say("VENUE", "r", *report) if answer else self.say("VENUE", "0"))


# Logs in which the requests, and in all but the first the live orders too, grow in number with the log.
SHAPES: dict[str, tuple[bool, list[Pair], list[Pair] | None]] = {
    "Requests that get no answer": (False, [], None),
    "A live book, and requests that get no answer": (True, [], None),
    "A live book, and requests whose filter takes none of it": (True, [(54, "2")], [(531, "7"), (533, "0")]),
    "A live book, and requests that are refused": (True, [], [(531, "0"), (532, "99")]),
}


def write_shape(path: Path, shape: str, requests: int, step: float = 0.01) -> int:
    large_book, filters, answer = SHAPES[shape]
    script = _Script(step)
    script.place(requests if large_book else 10)
    script.ask(requests, filters, answer)
    path.write_bytes(b"\n".join(script.lines) + b"\n")
    return len(script.lines)


def traffic(
    count: int, *, faulty: bool = False, logins: int = 1, in_step: bool = True, levels: int = 0
) -> Iterator[bytes]:
    """FIX 4.4: rounds of 20 orders in 4 symbols, each round ended by a cancel by symbol and a cancel of all.

    A faulty venue gives wrong totals and leaves LeavesQty, so findings repeat all through the log. The logins speak a
    millisecond apart, `in_step` or in a random order, and with `levels` nine quotes follow each of their messages.
    """
    clients = [_Login(f"CLIENT{place or ''}", faulty) for place in range(logins)]
    streams = [(client, client.messages()) for client in clients]
    written, ended, draw = 0, False, random.Random(1)
    while written < count or not ended:
        for client, messages in streams if in_step else draw.choices(streams, k=logins):
            client.now = timestamp(1_700_000_000 + written / 1000)
            raw, ended = next(messages)
            more = [client.quote(levels) for _ in range(9 if levels and written >= 2 * logins else 0)]
            yield from (raw, *more)
            written += 1 + len(more)


def write_log(path: Path, count: int, **kind: Any) -> int:
    with path.open("wb") as file:
        return sum(bool(file.write(raw + b"\n")) for raw in traffic(count, **kind))
