"""One conversation of the coverage plan: many orders, each with its own history, and the request that meets them."""

from dataclasses import dataclass, field, replace
from typing import NamedTuple

from masscert.strategies import dimensions as d
from masscert.strategies.dimensions import Case, Space, events_of
from masscert.strategies.targets import Target

from masscert.fix import tags as t

# The part fills in one instrument and on one side come one after another, and each takes round trips of its own.
_MOST_STEPS_IN_LINE = 10


class PlannedOrder(NamedTuple):
    name: str
    # Its own values, and those of the request that it counts as having met.
    case: Case
    instrument: int
    side: str
    # Where it is placed. Each replace of its price moves it a tick further from the market.
    ticks: int

    @property
    def events(self) -> tuple[str, ...]:
        return events_of(self.case["history"])

    @property
    def last_ticks(self) -> int:
        return self.ticks + self.events.count(d.NEW_PRICE)


def mass_events(history: str) -> tuple[str, ...]:
    return tuple(event for event in events_of(history) if event in d.IN_MASS)


def fill_span(history: str) -> tuple[int, int]:
    """From an order's placing to its last fill, it must be first in line. Both are counted in mass actions, back from
    the request."""
    events = events_of(history)
    after_last_fill = events[len(events) - events[::-1].index(d.FILL) :]
    return -len(mass_events(history)), -sum(event in d.IN_MASS for event in after_last_fill)


def credited(case: Case) -> Case:
    """The values that an order with this case really meets."""
    left_out: set[str] = set()
    if case.get("filter") == "price" and d.FILL in events_of(case.get("history", d.NONE)):
        # It rests at a price of its own, so it gets a request of its own, with nothing around that.
        left_out = d.OF_A_REQUEST.keys() - {*d.OF_A_TARGET, d.OWN_FILTER}
    elif case.get("filter") == "target_segments" and case.keys() & d.OF_AN_ORDER:
        # That filter takes the place of the scope's own selector.
        left_out = {"scope"}
    return {name: value for name, value in case.items() if name not in left_out}


@dataclass
class Combination:
    """A mass action reaches every order that stands by then. So the orders share one series of suspensions and
    releases, and each joins it at the point that gives it its history."""

    space: Space
    case: Case
    target: Target
    # The side that a filter by side names, and that orders go to first.
    side: str = "1"
    # The requests that follow for the same orders.
    then: tuple[str, ...] = ()
    orders: list[PlannedOrder] = field(default_factory=list)

    @property
    def series(self) -> tuple[str, ...]:
        return max((mass_events(order.case["history"]) for order in self.orders), key=len, default=())

    @property
    def spare(self) -> int | None:
        """The instrument of another request, which comes before this one or is in flight with it."""
        needed = self.case["just before"] == d.ACCEPTED or self.case["in flight"] == d.ANOTHER
        if not (needed and self.space.has_spare_instrument):
            return None
        others = (number for number in range(len(self.space.terms.listings), 0, -1) if number != self.target.inside[0])
        return next(iter(self.target.outside[::-1]), None) or next(others)

    @property
    def instruments(self) -> list[int]:
        return [number for number in self.target.inside if number != self.spare]

    @property
    def sides(self) -> str:
        return self.side if self.case["filter"] == "side" else "12" if self.side == "1" else "21"

    def add(self, own: Case) -> PlannedOrder | None:
        """None if the order does not fit in with those that are here."""
        history, kind = own["history"], self.space.terms.kinds.get(own["kind"])
        shorter, longer = sorted((mass_events(history), self.series), key=len)
        if longer[len(longer) - len(shorter) :] != shorter:
            return None
        instruments = self.instruments[:1] if kind and kind.msg_type == "AB" else self.instruments
        lines = [(number, side) for number in instruments for side in self.sides if not kind or side in kind.sides]
        turn = len(self.orders) % max(len(lines), 1)
        lines = lines[turn:] + lines[:turn]
        order = PlannedOrder(f"o{len(self.orders) + 1}", credited({**self.case, **own}), 0, "", 0)
        if d.FILL in order.events:
            lines = sorted((line for line in lines if self._can_queue(line, order)), key=self._busy)
        if not lines:
            return None
        self.orders.append(order._replace(instrument=lines[0][0], side=lines[0][1]))
        return self.orders[-1]

    def _in_line(self, line: tuple[int, str]) -> list[PlannedOrder]:
        """The orders to be part filled in one instrument and on one side, in the order of their turns."""
        orders = [one for one in self.orders if (one.instrument, one.side) == line and d.FILL in one.events]
        return sorted(orders, key=lambda one: fill_span(one.case["history"]))

    def _busy(self, line: tuple[int, str]) -> int:
        return sum(len(one.events) + 1 for one in self._in_line(line))

    def _can_queue(self, line: tuple[int, str], order: PlannedOrder) -> bool:
        ahead, (start, end) = self._in_line(line), fill_span(order.case["history"])
        spans = (fill_span(one.case["history"]) for one in ahead)
        ticks = sum(one.events.count(d.NEW_PRICE) + 1 for one in (*ahead, order))
        fits = self._busy(line) < _MOST_STEPS_IN_LINE and ticks <= d.room_of(self.space.terms.listings[line[0] - 1])
        return fits and all(end <= first or last <= start for first, last in spans)

    def priced(self) -> list[PlannedOrder]:
        """An order that was part filled stays in the book, so the next one to be filled needs a better price. All the
        other orders end at one price, behind those."""
        ticks = {order.name: self.resting_ticks - order.events.count(d.NEW_PRICE) for order in self.orders}
        for line in {(order.instrument, order.side) for order in self.orders}:
            nearest = 0
            for order in self._in_line(line):
                nearest = ticks[order.name] = nearest - 1 - order.events.count(d.NEW_PRICE)
        return [order._replace(ticks=ticks[order.name]) for order in self.orders]

    @property
    def resting_ticks(self) -> int:
        return max((order.events.count(d.NEW_PRICE) for order in self.orders), default=0)

    @property
    def padding(self) -> int:
        """The plain orders that bring the first instrument's book up to its size."""
        there = sum(order.instrument == self.instruments[0] for order in self.orders if d.FILL not in order.events)
        return max(d.SIZES[self.case["size"]] - there, 0)

    @property
    def session(self) -> str | None:
        return self.target.request.get(t.TradingSessionID) if self.case["scope"] == "trading_session" else None

    @property
    def value(self) -> tuple[str, int] | None:
        """The venue's own filter, and which of its values the request names. A required one always has its first."""
        own = self.space.terms.filters.get(self.case[d.OWN_FILTER])
        return (own.name, 1 if own.required or self.side == "1" else 2) if own else None

    @property
    def cases(self) -> list[Case]:
        """Besides those of its orders."""
        return [
            self.case,
            *({"size": self.case["size"], "request": name} for name in (self.case["request"], *self.then)),
        ]

    def plainer(self, names: set[str]) -> list["Combination"]:
        """With only one of these orders, or else an ordinary one: with nothing around the request, then with one
        thing, then with all."""
        ordinary = PlannedOrder(
            "o1",
            {name: d.OF_AN_ORDER[name][0] for name in ("origin", "kind", "history")},
            self.instruments[0],
            self.side,
            0,
        )
        kept = [next((order for order in self.orders if order.name in names), ordinary)]
        plain = {name: d.OF_A_REQUEST[name][0] for name in self.case.keys() & d.OF_A_REQUEST.keys() - {*d.OF_A_TARGET}}
        things = [{name: self.case[name]} for name in sorted(plain) if self.case[name] != plain[name]]
        cases = [{**self.case, **plain, **one} for one in ({}, *things)] + [dict(self.case)] * (len(things) > 1)
        return [replace(self, case=case, orders=kept) for case in cases]
