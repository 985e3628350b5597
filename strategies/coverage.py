"""The coverage plan: conversations that together hold each pair of values of two dimensions. No seed has a part in it.

It is built greedily. Each conversation starts from a pair that is still open, and then takes the values and the orders
that close the most other pairs. The costly pairs come last, for as long as the profile's limits leave orders for them.
"""

from collections import Counter
from collections.abc import Iterable, Iterator
from collections.abc import Set as AbstractSet
from functools import lru_cache
from itertools import combinations, product
from typing import TypeAlias

from masscert.strategies import dimensions as d
from masscert.strategies.combination import Combination, credited, mass_events
from masscert.strategies.dimensions import Case, Space, events_of
from masscert.strategies.targets import REQUESTS

from masscert.profile.terms import Terms

# A dimension and one of its values.
Value: TypeAlias = tuple[str, str]
Pair: TypeAlias = tuple[Value, Value]

# A small plan spreads its orders over about as many conversations as the requests need.
_MOST_ORDERS_IN_ONE, _CONVERSATIONS = 90, 75
# A plan may take this long at the profile's rate limits. It sends about this many messages of each type for an order.
_MOST_SECONDS = 120
_MESSAGES_PER_ORDER = {"*": 4.0, "D": 1.0, "G": 1.0, "H": 1.5, "F": 0.3, "q": 0.1, "CA": 0.2, "DJ": 0.2, "AF": 0.03}
# A smaller plan spends its orders on small books.
_ORDERS_NEEDED_FOR = {d.SMALL: 0, d.PAGES: 3000, d.THOUSAND: 6000}
_STATUS = "mass status request"
_CANCELS = [name for name, (_, action) in REQUESTS.items() if action == "cancel"]
# What a pair of two of a request's values is worth, against one that has an order's value.
_WEIGHT = 20
_LARGEST = ("size", d.THOUSAND)


def most_orders(terms: Terms) -> int:
    limits = terms.profile.limits
    rates = {"*": limits.messages, **terms.rates}
    paced = (
        _MOST_SECONDS * most / limits.window / share
        for name, share in _MESSAGES_PER_ORDER.items()
        if (most := rates.get(name))
    )
    return int(min([limits.planned_orders, *paced]))


def pairs_of(case: Case) -> Iterator[Pair]:
    values = sorted(case.items())
    return iter(()) if case.get("request") == _STATUS and len(case) > 2 else combinations(values, 2)


def in_words(pair: Pair) -> str:
    (one, value), (other, other_value) = pair
    return f'{one} = "{value}" with {other} = "{other_value}"'


def is_costly(one: Value, other: Value) -> bool:
    """These pairs take far more round trips or orders than the others. Each series of mass actions needs a
    conversation for every scope, and part fills cannot be sent together."""
    case = dict((one, other))
    events = events_of(case.get("history", d.NONE))
    rare = d.FILL in events or d.IN_MASS.issuperset(events)
    slow = "scope" in case or (rare and case.get("request") not in _CANCELS)
    return _LARGEST in (one, other) or (len(events) == d.LONGEST_HISTORY and slow)


class CoveragePlan:
    def __init__(self, terms: Terms) -> None:
        self.space = space = Space(terms)
        self.most_orders = self._orders_left = most_orders(terms)
        self._room = room = d.most_open(terms.profile) - d.EXTRA_ORDERS
        self._most_in_one = max(min(_MOST_ORDERS_IN_ONE, room, self.most_orders // _CONVERSATIONS), 2)
        values = sorted((dimension, value) for dimension, some in space.values.items() for value in some)
        # Every pair that can be put into one conversation.
        self.pairs = [pair for pair in combinations(values, 2) if _counts(*pair) and space.is_possible(dict(pair))]
        # For each value, those that it has yet to meet, and those of them that the plan is now after.
        self._open: dict[Value, set[Value]] = {value: set() for value in values}
        self._wanted: dict[Value, set[Value]] = {value: set() for value in values}
        self._of_an_order = [value for value in values if value[0] in d.OF_AN_ORDER.keys() - {"history"}]
        self.combinations: list[Combination] = []
        self._sizes = sizes = [size for size in space.values["size"] if self.most_orders >= _ORDERS_NEEDED_FOR[size]]
        affordable = [pair for pair in self.pairs if dict(pair).get("size", d.SMALL) in sizes]
        _note(self._open, self.pairs)
        _note(self._wanted, (pair for pair in affordable if _LARGEST in pair))
        largest = [self._combine(*books) for books in self._largest_books()] if d.THOUSAND in sizes else []
        self._close_all(pair for pair in affordable if not is_costly(*pair))
        self._close_all(pair for pair in affordable if _LARGEST not in pair)
        # They come late, so that a fault which a small book can show is found in a small book.
        self.combinations += largest
        self._close_all(affordable)

    def holds(self, pair: Pair) -> bool:
        return pair[1] not in self._open[pair[0]]

    @property
    def why_unplanned(self) -> str:
        by_rates = self.most_orders < self.space.terms.profile.limits.planned_orders
        cause = "at the rates in [limits]" if by_rates else "by limits.planned_orders"
        return f"the plan may place only {self.most_orders} orders, {cause}"

    def _close_all(self, pairs: Iterable[Pair]) -> None:
        self._wanted = {value: set() for value in self._open}
        _note(self._wanted, ((one, other) for one, other in pairs if other in self._open[one]))
        while (seed := self._seed()) and self._orders_left > d.SIZES[dict(seed).get("size", d.SMALL)]:
            self.combinations.append(self._combine(dict(seed)))
            self._wanted[seed[0]].discard(seed[1])
            self._wanted[seed[1]].discard(seed[0])

    def _largest_books(self) -> Iterator[tuple[Case, tuple[str, ...]]]:
        """One for each request that cancels. The first also serves those that leave their orders in the book."""
        requests = self.space.values["request"]
        cancels = [name for name in requests if name in _CANCELS]
        others = sorted((name for name in requests if name not in cancels), key=lambda name: name != _STATUS)
        for place, cancel in enumerate(cancels):
            names = [*others * (place == 0), cancel]
            scopes = [*("security", "all")[:: -1 if place else 1], *self.space.values["scope"]]
            scope = max(scopes, key=lambda one: sum((name, one, d.NONE) in self.space.targets for name in names))
            if names := [name for name in names if (name, scope, d.NONE) in self.space.targets]:
                plain = dict.fromkeys(("filter", "just before", "in flight"), d.NONE)
                yield {"size": d.THOUSAND, "request": names[0], "scope": scope, **plain}, tuple(names[1:])

    def _seed(self) -> Pair | None:
        """A history with many mass actions fits into the fewest conversations, so its pairs go first."""

        def urgency(value: Value) -> tuple[int, int, Value]:
            return len(mass_events(value[1])) if value[0] == "history" else -1, len(self._wanted[value]), value

        value = max((value for value, others in self._wanted.items() if others), key=urgency, default=None)
        return value and (value, max(self._wanted[value], key=lambda other: (len(self._wanted[other]), other)))

    def _gain(self, value: Value, others: AbstractSet[Value]) -> int:
        return 3 * len(self._wanted[value] & others) + len(self._open[value] & others)

    def _combine(self, seed: Case, then: tuple[str, ...] = ()) -> Combination:
        space, histories = self.space, self._histories_beside(seed)
        case = self._request_for(seed, histories)
        targets = space.targets_of(case)
        widest = [target for target in targets if len(target.inside) == max(len(one.inside) for one in targets)]
        # Requests that are alike take turns at their instruments, their parties and their sides.
        turn = sum(one.case["filter"] == case["filter"] for one in self.combinations)
        side = "12"[turn // len(widest) % 2]
        combination = Combination(space, case, widest[turn % len(widest)], side, then or self._cancel_after(case))
        size = d.SIZES[case["size"]]
        most = min(size, self._room - size) if size else self._most_in_one
        own = {name: seed[name] for name in seed.keys() & d.OF_AN_ORDER}
        self._add(combination, {"history": d.NONE, **own})
        within_reach = {*case.items(), *self._of_an_order}
        for history in (one for one in histories if self._wanted["history", one] & within_reach):
            if len(combination.orders) < most:
                self._add(combination, {"history": history})
        for value in self._of_an_order:
            if self._wanted[value] & within_reach and len(combination.orders) < most:
                self._add(combination, dict([value, ("history", d.NONE)]))
        self._close(combination.cases)
        fills = sum(order.events.count(d.FILL) for order in combination.orders)
        self._orders_left -= len(combination.orders) + fills + combination.padding + d.EXTRA_ORDERS // 3
        return combination

    def _histories_beside(self, seed: Case) -> list[str]:
        """Those that fit one series of mass actions, the hardest to fit first."""
        waiting = Counter[tuple[str, ...]]()
        for history in self.space.values["history"]:
            waiting[mass_events(history)] += len(self._wanted["history", history])
        fixed = mass_events(seed.get("history", d.NONE))
        endings = [{series[start:] for start in range(len(series) + 1)} for series in waiting]
        best = max((some for some in endings if fixed in some), key=lambda some: sum(waiting[one] for one in some))
        histories = [one for one in self.space.values["history"] if mass_events(one) in best]
        return sorted(histories, key=lambda one: (-len(mass_events(one)), -len(self._wanted["history", one])))

    def _request_for(self, seed: Case, histories: list[str]) -> Case:
        """A pair of these values takes a conversation to close, and one with an order's value only takes an order."""
        space = self.space
        others = {*product(["history"], histories), *self._of_an_order}
        by_seed_only = (_STATUS, d.THOUSAND, *(size for size in d.SIZES if size not in self._sizes))
        gains = {
            value: self._gain(value, others) - d.SIZES.get(value[1], 0)
            for name in d.OF_A_REQUEST
            for value in product([name], space.values[name])
        }

        def completed(scope: str) -> tuple[int, Case]:
            chosen, total = {**seed, "scope": scope}, 0
            for name in d.OF_A_REQUEST:
                values = (
                    [chosen[name]] if name in chosen else [one for one in space.values[name] if one not in by_seed_only]
                )
                worth = {one: _WEIGHT * self._gain((name, one), chosen.items()) + gains[name, one] for one in values}
                ranked = sorted(values, key=lambda one: -worth[one])
                cases = ({**chosen, name: one} for one in ranked)
                value = next(
                    (one[name] for one in cases if credited(one).keys() >= seed.keys() and space.is_possible(one)), None
                )
                if value is None:
                    return -(10**9), {}
                chosen[name], total = value, total + worth[value]
            return total, chosen

        scopes = [seed["scope"]] if "scope" in seed else space.values["scope"]
        chosen = max(map(completed, scopes), key=lambda found: found[0])[1]
        # Every order that stands at a new logon is from an earlier one, so this origin is the whole conversation's.
        case, relogon = {name: chosen[name] for name in d.OF_A_REQUEST}, {"origin": d.EARLIER_LOGON}
        if d.EARLIER_LOGON in space.values["origin"] and space.is_possible({**relogon, **chosen}):
            wanted = len(self._wanted["origin", d.EARLIER_LOGON] & others) >= len(histories) / 3
            if chosen.get("origin", d.EARLIER_LOGON if wanted else d.SINGLE) == d.EARLIER_LOGON:
                return case | relogon
        return case

    def _cancel_after(self, case: Case) -> tuple[str, ...]:
        """The orders have to go in any case, and a mass cancel of them is one more test."""
        fitting = [name for name in _CANCELS if (name, case["scope"], case["filter"]) in self.space.targets]
        return () if case["request"] in _CANCELS else tuple(fitting[len(self.combinations) % 2 :] or fitting)[:1]

    def _add(self, combination: Combination, seed: Case) -> None:
        """Add the order with this history that closes the most pairs, unless it closes none that are wanted."""
        space, known = self.space, {**seed, **combination.case}
        origins = [(origin, "") for origin in space.values["origin"] if origin != d.EARLIER_LOGON]
        origins += [(d.MASS_ORDER, place) for place in space.values[d.ENTRY]]
        origins = [(d.EARLIER_LOGON, "")] if "origin" in combination.case else origins
        own_values, all_values = set(seed.items()), set(known.items())
        gains = {
            value: 4 * self._gain(value, own_values) + self._gain(value, all_values) for value in self._of_an_order
        }

        def gain(choice: tuple[str, tuple[str, str]]) -> int:
            kind, (origin, place) = choice
            together = (("origin", origin) in self._open["kind", kind]) + ((d.ENTRY, place) in self._open["kind", kind])
            return gains["kind", kind] + gains["origin", origin] + gains.get((d.ENTRY, place), 0) + together

        choices = (
            {"kind": kind, "origin": origin, "history": seed["history"]} | ({d.ENTRY: place} if place else {})
            for kind, (origin, place) in sorted(product(space.values["kind"], origins), key=gain, reverse=True)
        )
        own = next((one for one in choices if one.items() >= seed.items() and space.allows(known | one)), None)
        wanted = own and (
            not combination.orders or any(b in self._wanted[a] for a, b in pairs_of(credited(known | own)))
        )
        if own and wanted and (order := combination.add(own)):
            self._close([order.case])

    def _close(self, cases: Iterable[Case]) -> None:
        for one, other in (pair for case in cases for pair in pairs_of(case)):
            for waiting in (self._open, self._wanted):
                waiting[one].discard(other)
                waiting[other].discard(one)


def _counts(one: Value, other: Value) -> bool:
    """A mass status request is no kill switch. Only the size of the book is a dimension of it."""
    if (d.OWN_FILTER, d.NONE) in (one, other):
        # That is every request of a venue with no such filter, so the other dimensions' pairs hold it already.
        return False
    return one[0] != other[0] and (("request", _STATUS) not in (one, other) or "size" in (one[0], other[0]))


def _note(waiting: dict[Value, set[Value]], pairs: Iterable[Pair]) -> None:
    for one, other in pairs:
        waiting[one].add(other)
        waiting[other].add(one)


@lru_cache(maxsize=4)
def coverage_plan(terms: Terms) -> CoveragePlan:
    return CoveragePlan(terms)
