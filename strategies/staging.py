"""Spells a combination out as moves."""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import replace

from masscert.strategies import dimensions as d
from masscert.strategies.combination import Combination, PlannedOrder, fill_span, mass_events
from masscert.strategies.moves import BAD_REPLACE, Amend, Check, Fill, LogOnAgain, Move, Place, Plan, Send
from masscert.strategies.plans import USUAL_ENTRY_LIMIT, mass_order, unstamped
from masscert.strategies.requests import order_terms, target_of
from masscert.strategies.targets import FILTERS, REQUESTS, for_an_unknown_security, for_one_security, has_filter

from masscert.fix import Message
from masscert.fix import tags as t
from masscert.fix.message import Body
from masscert.profile.kinds import PLACEHOLDERS
from masscert.profile.requests import order_list, scoped_request
from masscert.profile.scopes import KINDS

# The ids of the requests under test have names that start with this.
TESTED = "request"
_BURST, _MOST_LISTED = 6, 5
_OTHER_SIDE = {"1": "2", "2": "1"}


def moves_of(combination: Combination) -> Plan:
    return _Stager(combination).moves()


class _Stager:
    def __init__(self, combination: Combination) -> None:
        self._it, self._case, self._terms = combination, combination.case, combination.space.terms
        self._orders = combination.priced()
        self._party = combination.target.parties[0] if combination.target.parties else None
        self._names = 0

    def moves(self) -> Plan:
        it, case = self._it, self._case
        first, *others = self._requests(case["request"])
        # Sent any later, the same request would take the orders before their turn.
        repeats_early = case["just before"] == d.SAME and not it.series
        plan: Plan = [self._inside(), self._setting_up(first)] if repeats_early else []
        *earlier, last = self._stages()
        # An order that a filter leaves out must not share the others' history.
        beside_at_once = case["filter"] == d.NONE and not it.value and case.get("origin") != d.EARLIER_LOGON
        beside = list(self._beside())
        plan, beside = (plan + beside, []) if beside_at_once else (plan, beside)
        for event, stages in zip(it.series, earlier, strict=True):
            plan += [*self._in_stages(stages), *map(self._setting_up, self._reaching_all(event))]
        if case.get("origin") == d.EARLIER_LOGON:
            plan += [*self._in_stages(last), LogOnAgain(), *beside]
        else:
            plan += [*beside, *self._in_stages(last)]
        # These come last, so that a venue which limits open orders refuses them and not an order with a history.
        plan += [self._inside(it.padding)] * bool(it.padding)
        plan += [*self._twins(), *self._just_before(first), *self._in_flight(first)]
        plan += [self._tested(request) for request in others]
        for name in it.then:
            plan += [Send((unstamped(request),)) for request in self._requests(name)]
        return plan

    def _name(self, prefix: str) -> str:
        self._names += 1
        return f"{prefix}{self._names}"

    def _requests(self, name: str) -> list[Message]:
        """A filter by price takes a request for each price."""
        it, (msg_type, action) = self._it, REQUESTS[name]
        request = it.target.request.clone()
        if name != self._case["request"]:
            listing = self._terms.listings[it.instruments[0] - 1]
            other = scoped_request(self._terms, msg_type, self._case["scope"], listing, action) or request
            request = other.drop(*[t.MarketSegmentID] * (t.NoTargetMarketSegments in request))
            request.put(it.target.request.pick(*FILTERS.values()))
        self._give_value(request)
        if self._case["filter"] != "price":
            return [request.put({t.Side: it.side} if self._case["filter"] == "side" else {})]
        listing = self._terms.listings[it.instruments[0] - 1]
        prices = [listing.price(it.side, it.resting_ticks)]
        prices += [listing.price(order.side, order.last_ticks) for order in self._orders]
        return [request.clone().put({t.Price: price}) for price in dict.fromkeys(prices)]

    def _give_value(self, message: Message, value: tuple[str, int] | None = None) -> Message:
        """To a request, an order or a MassOrder."""
        if value := value or self._it.value:
            own = self._terms.filters[value[0]]
            self._terms.template(own, message.type).write(message, own.values[value[1] - 1])
        return message

    def _tested(self, request: Message, *, wait: bool = True) -> Send:
        return Send((unstamped(request).put({KINDS[request.type].id_tag: f"{{id:{self._name(TESTED)}}}"}),), wait)

    @staticmethod
    def _setting_up(request: Message) -> Send:
        return Send((unstamped(request),), check=False)

    def _reaching_all(self, event: str) -> list[Message]:
        scope = self._it.space.scope_for(event, self._case["scope"]) or ""
        listings = [self._terms.listings[number - 1] for number in sorted({one.instrument for one in self._orders})]
        requests = [request for one in listings if (request := scoped_request(self._terms, "CA", scope, one, event))]
        return [request for place, request in enumerate(requests) if request not in requests[:place]]

    def _inside(self, count: int = 1, *, wait: bool = True) -> Place:
        it = self._it
        name, ticks = self._name("in"), it.resting_ticks
        order = Place(name, it.instruments[0], it.side, ticks, count, session=it.session, party=self._party, wait=wait)
        return replace(order, value=it.value)

    def _beside(self) -> Iterator[Place]:
        """The orders that the request must leave alone."""
        it, inside = self._it, self._inside()
        numbers = dict.fromkeys(filter(None, (*it.target.outside, it.spare)))
        outside = [replace(inside, instrument=number) for number in numbers]
        outside += [replace(inside, side=_OTHER_SIDE[it.side])] * (self._case["filter"] == "side")
        outside += [replace(inside, ticks=inside.ticks + 1)] * (self._case["filter"] == "price")
        outside += [replace(inside, party=it.target.parties[1])] if it.target.parties else []
        outside += [replace(inside, value=(it.value[0], 3 - it.value[1]))] if it.value else []
        sessions = self._terms.profile.orders.trading_sessions if it.session else []
        outside += [replace(inside, session=session) for session in sessions if session != it.session][:1]
        yield from (replace(order, name=self._name("out")) for order in outside)

    def _twins(self) -> Iterator[Place]:
        """The other firm uses an id after we did, and we use one after it did."""
        if self._case["neighbour"] == d.TWIN:
            theirs = replace(self._inside(), name=self._name("theirs"), by_other_firm=True, value=None)
            yield theirs
            for order in self._orders[-1:]:
                yield replace(theirs, name=self._name("theirs"), id_of=order.name)
            yield replace(self._inside(), id_of=theirs.name)

    def _for_the_spare_instrument(self, like: Message) -> Message | None:
        listing = self._terms.listings[self._it.spare - 1] if self._it.spare else None
        return for_one_security(self._terms, listing, like=like.type) if listing else None

    def _just_before(self, request: Message) -> Iterator[Send]:
        """A filter that stays behind in the venue would hide our orders from the next request."""
        it, terms, before = self._it, self._terms, self._case["just before"]
        if before == d.ACCEPTED and (accepted := self._for_the_spare_instrument(request)):
            yield self._setting_up(accepted.put({t.Side: it.side} if has_filter(terms, accepted.type, "side") else {}))
        elif before == d.REJECTED and (rejected := for_an_unknown_security(terms, like=request.type)):
            filters: dict[str, Body] = {
                "side": {t.Side: _OTHER_SIDE[it.side]},
                "price": {t.Price: terms.listings[0].price(it.side, it.resting_ticks + 2)},
                "target_parties": {t.NoTargetPartyIDs: [target_of(terms.parties[self._party == 1])]},
            }
            for name in (name for name in filters if has_filter(terms, rejected.type, name)):
                rejected.put(filters[name])
            for name in it.space.values[d.OWN_FILTER][1:2]:
                self._give_value(rejected, (name, 3 - it.value[1] if it.value else 2))
            yield self._setting_up(rejected)

    def _in_flight(self, request: Message) -> Plan:
        in_flight = self._case["in flight"]
        if in_flight == d.BURST:
            burst = (self._inside(_BURST, wait=False) for _ in range(2))
            return [next(burst), self._tested(request, wait=False), next(burst), Check()]
        plan: Plan = []
        if in_flight == d.JUST_PLACED:
            plan = [self._inside(2)]
        elif in_flight == d.ANOTHER:
            plan = [Send((unstamped(self._for_the_spare_instrument(request) or request),), wait=False)]
        elif in_flight == d.A_REPLACE:
            # A new price would move the order out of a filter by price.
            action = "enlarge" if self._case["filter"] == "price" else "replace"
            orders = [order for order in self._orders if order.case["kind"] != "multileg"]
            late = self._inside()
            plan = [late, *(Amend(action, order.name, wait=False) for order in orders)]
            return [*plan, self._tested(request, wait=False), Amend(action, late.name, wait=False), Check()]
        return [*plan, self._tested(request)]

    def _stages(self) -> list[dict[int, list[PlannedOrder | Move]]]:
        """For each stretch between two mass actions: what is sent together, step by step."""
        stretches: list[dict[int, list[PlannedOrder | Move]]] = [defaultdict(list) for _ in (0, *self._it.series)]
        # The step from which an order may go first in line, for each stretch, instrument and side.
        free: dict[tuple[int, int, str], int] = defaultdict(int)
        filled = sorted(
            (one for one in self._orders if d.FILL in one.events), key=lambda one: fill_span(one.case["history"])
        )
        for order in [*filled, *(one for one in self._orders if one not in filled)]:
            stretch = len(stretches) - 1 - len(mass_events(order.case["history"]))
            step = free[stretch, order.instrument, order.side] if order in filled else 0
            stretches[stretch][step].append(order)
            for place, event in enumerate(order.events):
                stretch, step = (stretch + 1, -1) if event in d.IN_MASS else (stretch, step + 1)
                if event not in d.IN_MASS:
                    stretches[stretch][step].append(_move(event, order.name, place + int(order.name[1:])))
                if event == d.FILL:
                    free[stretch, order.instrument, order.side] = step + 1
        return stretches

    def _in_stages(self, stages: dict[int, list[PlannedOrder | Move]]) -> Iterator[Move]:
        for step in sorted(stages):
            orders = [one for one in stages[step] if isinstance(one, PlannedOrder)]
            entries = [order for order in orders if order.case["origin"] == d.MASS_ORDER]
            listed = [order for order in orders if order.case["origin"] == d.LIST and self._has_fixed_terms(order)]
            yield from (self._place(order) for order in orders if order not in entries and order not in listed)
            yield from self._mass_orders(entries)
            yield from (
                self._list(listed[start : start + _MOST_LISTED]) for start in range(0, len(listed), _MOST_LISTED)
            )
            yield from (one for one in stages[step] if isinstance(one, Amend))
            yield from (one for one in stages[step] if isinstance(one, Fill))

    def _place(self, order: PlannedOrder) -> Place:
        return Place(
            order.name,
            order.instrument,
            order.side,
            order.ticks,
            session=self._it.session,
            party=self._party,
            value=self._it.value,
            kind=None if order.case["kind"] == d.PLAIN else order.case["kind"],
            in_list=order.case["origin"] == d.LIST,
        )

    def _has_fixed_terms(self, order: PlannedOrder) -> bool:
        """The others get their prices and dates only as they are placed, and each goes in a list of its own."""
        kinds = [self._terms.kinds[name] for name in (order.case["kind"], "list") if name in self._terms.kinds]
        return not any(kind.omit or {*kind.fields.values()} & {*PLACEHOLDERS} for kind in kinds)

    def _list(self, orders: list[PlannedOrder]) -> Send:
        terms, session = self._terms, self._it.session
        shared: Body = {
            **terms.kinds["list"].fields,
            t.TransactTime: "{now}",
            t.NoPartyIDs: [terms.parties[self._party - 1]] if self._party else None,
            t.NoTradingSessions: [{t.TradingSessionID: session}] if session else None,
        }
        singles = [terms.shape(Message.of("D", {**shared, **self._terms_of(order)})) for order in orders]
        return Send((order_list(terms, "{id}", list(map(self._give_value, singles))),), check=False)

    def _mass_orders(self, orders: list[PlannedOrder]) -> Iterator[Send]:
        """One for each instrument that a refused entry has to be in, and one with no such entry."""
        terms, groups = self._terms, defaultdict[int, list[PlannedOrder]](list)
        for order in orders:
            place, other = order.case.get(d.ENTRY, ""), 1 + order.instrument % len(terms.listings)
            groups[0 if not place else other if "another" in place else order.instrument].append(order)
        most = max((terms.profile.limits.entries or USUAL_ENTRY_LIMIT) - 1, 1)
        for number, group in groups.items():
            for some in (group[start : start + most] for start in range(0, len(group), most)):
                before = [one for one in some if one.case.get(d.ENTRY, "").startswith("before")]
                entries = [
                    {t.OrderEntryAction: "1", **self._terms_of(order)}
                    for order in (*before, *(one for one in some if one not in before))
                ]
                if number:
                    refused = {
                        t.OrderEntryAction: "1",
                        t.ClOrdID: "{id}",
                        **order_terms(terms.listings[number - 1], "1", 0),
                    }
                    entries.insert(len(before), {**refused, t.Price: None})
                request = mass_order(terms, self._name("m"), entries)
                request.put({t.NoPartyIDs: [terms.parties[self._party - 1]]} if self._party else {})
                yield self._setting_up(self._give_value(request))

    def _terms_of(self, order: PlannedOrder) -> Body:
        kind = self._terms.kinds.get(order.case["kind"])
        own = order_terms(self._terms.listings[order.instrument - 1], order.side, order.ticks)
        return {t.ClOrdID: f"{{id:{order.name}}}", **own, **(kind.fields if kind else {})}


def _move(event: str, name: str, turn: int) -> Move:
    """Engines change a quantity in place when it falls, and queue the order anew when it rises."""
    actions = {
        d.NEW_PRICE: "replace",
        d.NEW_QUANTITY: ("enlarge", "reduce")[turn % 2],
        d.REFUSED: BAD_REPLACE,
    }
    return Fill(name) if event == d.FILL else Amend(actions[event], name)
