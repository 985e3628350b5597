"""What the benchmarks share: running the command, and traffic to audit."""

import os
import subprocess
import sys
import time
from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

from masscert.fix import frame
from masscert.fix.values import timestamp

MASSCERT = [sys.executable, "-m", "masscert"]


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


def traffic(count: int, *, faulty: bool = False) -> Iterator[bytes]:
    """FIX 4.4: rounds of 20 orders in 4 symbols, each round ended by a cancel by symbol and a cancel of all.

    A faulty venue gives wrong totals and leaves LeavesQty, so findings repeat all through the log.
    """
    numbers, clock = {"CLIENT": 0, "VENUE": 0}, 1_700_000_000.0

    def message(sender: str, msg_type: str, *body: tuple[int, str]) -> bytes:
        nonlocal clock
        clock += 0.001
        numbers[sender] += 1
        target = "VENUE" if sender == "CLIENT" else "CLIENT"
        header = [(35, msg_type), (49, sender), (56, target), (34, str(numbers[sender])), (52, timestamp(clock))]
        return frame("FIX.4.4", [*header, *body])

    def report(order: list[tuple[int, str]], status: str, *ids: tuple[int, str]) -> bytes:
        leaves = "10" if status == "0" or faulty else "0"
        state = [(17, f"E{numbers['VENUE']}"), (150, status), (39, status), (151, leaves), (14, "0"), (6, "0")]
        return message("VENUE", "8", (37, f"O{order[0][1]}"), *ids, *state, *order[1:], (60, timestamp(clock)))

    for sender in numbers:
        yield message(sender, "A", (98, "0"), (108, "30"), (141, "Y"))
    while sum(numbers.values()) < count:
        orders = []
        for place in range(20):
            terms = [(55, f"SYM{place % 4}"), (54, "12"[place % 2]), (38, "10"), (40, "2"), (44, f"{90 + place}.50")]
            orders.append([(11, f"C{numbers['CLIENT']}"), *terms])
            yield message("CLIENT", "D", *orders[-1], (60, timestamp(clock)))
            yield report(orders[-1], "0", orders[-1][0])
        for scope, selector in (("1", [(55, "SYM0")]), ("7", [])):
            name = f"M{numbers['CLIENT']}"
            yield message("CLIENT", "q", (11, name), (530, scope), *selector, (60, timestamp(clock)))
            hit = [order for order in orders if (order[1][1] == "SYM0") == (scope == "1")]
            for order in hit:
                yield report(order, "4", (11, name), (41, order[0][1]))
            outcome = [(530, scope), (531, scope), (533, str(len(hit) - faulty))]
            yield message("VENUE", "r", (11, name), (37, f"R{name}"), *outcome)


def write_log(path: Path, count: int, *, faulty: bool = False) -> int:
    with path.open("wb") as file:
        return sum(bool(file.write(raw + b"\n")) for raw in traffic(count, faulty=faulty))
