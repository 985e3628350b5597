"""Lays out the plot of mass cancel times. Both axes are logarithmic, and each point is a median."""

import math
import statistics
from typing import NamedTuple

from masscert.report.model import Timing

WIDTH, HEIGHT = 640, 280
LEFT, RIGHT, TOP, BOTTOM = 64, 620, 14, 232


class Point(NamedTuple):
    orders: int
    requests: int
    first_ms: float
    last_ms: float
    slowest_ms: float
    x: float
    first_y: float
    last_y: float


class Plot(NamedTuple):
    points: list[Point]
    x_ticks: list[tuple[float, str]]
    y_ticks: list[tuple[float, str]]
    deadline_y: float | None


class _Axis:
    def __init__(self, values: list[float], start: float, end: float) -> None:
        self._low = math.floor(math.log10(min(values)))
        self._high = max(math.ceil(math.log10(max(values))), self._low + 1)
        self._start, self._end = start, end

    def at(self, value: float) -> float:
        return round(
            self._start + (math.log10(value) - self._low) / (self._high - self._low) * (self._end - self._start), 1
        )

    def ticks(self) -> list[tuple[float, str]]:
        return [(self.at(10.0**power), f"{10.0**power:g}") for power in range(self._low, self._high + 1)]


def plot(timings: list[Timing], deadline_ms: float | None = None) -> Plot | None:
    by_size: dict[int, list[tuple[float, float]]] = {}
    for timing in timings:
        if timing.orders > 0:
            times = (min(max(time, 0.01), 1e9) for time in (timing.first_answer_ms, timing.last_cancel_ms))
            by_size.setdefault(timing.orders, []).append((next(times), next(times)))
    if not by_size:
        return None
    medians = {
        size: [statistics.median(column) for column in zip(*rows, strict=True)]
        for size, rows in sorted(by_size.items())
    }
    x = _Axis([float(size) for size in medians], LEFT, RIGHT)
    claimed = [min(max(deadline_ms, 0.01), 1e9)] if deadline_ms else []
    y = _Axis([*claimed, *(value for pair in medians.values() for value in pair)], BOTTOM, TOP)
    points = [
        Point(
            size,
            len(by_size[size]),
            first,
            last,
            max(row[1] for row in by_size[size]),
            x.at(size),
            y.at(first),
            y.at(last),
        )
        for size, (first, last) in medians.items()
    ]
    return Plot(points, x.ticks(), y.ticks(), y.at(claimed[0]) if claimed else None)
