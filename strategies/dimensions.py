"""The dimensions that the coverage plan combines: their values, those that a profile allows, and which go together."""

from collections.abc import Iterator, Mapping
from functools import cache
from itertools import product
from typing import TypeAlias

from masscert.strategies.plans import level_of
from masscert.strategies.targets import (
    FILTERS,
    REQUESTS,
    Target,
    for_an_unknown_security,
    for_one_security,
    is_claimed,
    targets,
)

from masscert.fix import Fields
from masscert.fix import tags as t
from masscert.profile import Profile
from masscert.profile.kinds import STANDARD_KINDS
from masscert.profile.scopes import SCOPE_NAMES
from masscert.profile.terms import Listing, Terms

# A value for each of some dimensions.
Case: TypeAlias = Mapping[str, str]

NEW_PRICE, NEW_QUANTITY, REFUSED, FILL, SUSPEND, RELEASE = EVENTS = (
    "replace of price",
    "replace of quantity",
    "refused replace",
    "part fill",
    "suspend",
    "release",
)
REPLACES, IN_MASS = frozenset({NEW_PRICE, NEW_QUANTITY, REFUSED}), frozenset({SUSPEND, RELEASE})
NONE, PLAIN = "none", "limit"
SINGLE, MASS_ORDER, LIST, EARLIER_LOGON = "NewOrderSingle", "MassOrder", "a list", "an earlier logon"
ACCEPTED, REJECTED, SAME = "an accepted request", "a rejected request with a filter", "the same request"
A_REPLACE, JUST_PLACED, BURST, ANOTHER = (
    "a replace",
    "orders acknowledged a moment ago",
    "a burst of orders",
    "another mass request",
)
TWIN = "another firm's order with the same ClOrdID"
CONFUSABLE = {"a confusable selector": "selector", "a confusable party": "party"}
SMALL, PAGES, THOUSAND = "small", "past the usual page sizes", "past 1,000"
# The first is past 50, 64, 100 and 128. The second is past 200, 256, 500, 1,000 and 1,024.
SIZES = {SMALL: 0, PAGES: 130, THOUSAND: 1030}
OWN_FILTER = "the venue's own filter"
ENTRY = "place in a MassOrder"
ENTRIES = [
    f"{place} a refused entry in {which} instrument"
    for place in ("before", "after")
    for which in ("the same", "another")
]
LONGEST_HISTORY = 3
# The orders that a conversation has besides those that it is about, at most.
EXTRA_ORDERS = 22
_USUAL_LARGE_BOOK, _USUAL_MOST_OPEN = 200, 1200
# The kinds that rest in the book at the profile's price, so that an order at that price trades with them.
_PRICED = (PLAIN, "gtc", "gtd", "iceberg", "post_only", "short_sale")
_MOST_TICKS_NEARER = 18


@cache
def events_of(history: str) -> tuple[str, ...]:
    return () if history == NONE else tuple(history.split(", "))


def can_happen(events: tuple[str, ...]) -> bool:
    """A suspended order does not trade."""
    suspended = False
    for event in events:
        if event == FILL and suspended:
            return False
        suspended = event == SUSPEND or (suspended and event != RELEASE)
    return True


def _histories() -> Iterator[str]:
    for length in range(LONGEST_HISTORY + 1):
        yield from (", ".join(events) or NONE for events in product(EVENTS, repeat=length) if can_happen(events))


# The first value of each is the plainest.
OF_AN_ORDER = {
    "origin": [SINGLE, MASS_ORDER, LIST, EARLIER_LOGON],
    "kind": [PLAIN, *(name for name in STANDARD_KINDS if name != "list")],
    "history": list(_histories()),
    ENTRY: ENTRIES,
}
OF_A_REQUEST = {
    "request": list(REQUESTS),
    # The scope "party" is of mass status alone, which is no kill switch.
    "scope": [name for name in SCOPE_NAMES if name != "party"],
    "filter": [NONE, *FILTERS],
    OWN_FILTER: [NONE],
    "just before": [NONE, ACCEPTED, REJECTED, SAME],
    "in flight": [NONE, A_REPLACE, JUST_PLACED, BURST, ANOTHER],
    "neighbour": [NONE, *CONFUSABLE, TWIN],
    "size": list(SIZES),
}
OF_A_TARGET = ("request", "scope", "filter")


def room_of(listing: Listing) -> int:
    """How many ticks nearer to the market than the profile's price an order may rest, on either side."""
    spec = listing.spec
    return min(int((spec.sell_price - spec.buy_price) / spec.tick - 1) // 2, _MOST_TICKS_NEARER)


def most_open(profile: Profile) -> int:
    """How many orders may rest at once. A `large_book` that the user has lowered says that the venue takes no more."""
    large_book = profile.orders.large_book
    return profile.limits.open_orders or (large_book if large_book < _USUAL_LARGE_BOOK else _USUAL_MOST_OPEN)


class Space:
    """What one profile allows."""

    def __init__(self, terms: Terms) -> None:
        self.terms, self._profile = terms, terms.profile
        self._kinds = {kind.name: kind for kind in terms.reachable_kinds}
        every = OF_AN_ORDER | OF_A_REQUEST
        every["kind"] = list(dict.fromkeys([*every["kind"], *(name for name in self._kinds if name != "list")]))
        every[OWN_FILTER] = [NONE, *(name for name in terms.filters if name in self._profile.supports.filters)]
        self.targets = {
            key: found
            for key in product(every["request"], every["scope"], every["filter"])
            if (found := targets(terms, *key))
        }
        # Each value that the profile leaves out, with the reason.
        self.left_out = {
            (dimension, value): why
            for dimension, values in every.items()
            for value in values
            if (why := self._why_left_out(dimension, value))
        }
        self.values = {
            dimension: [value for value in values if (dimension, value) not in self.left_out]
            for dimension, values in every.items()
        }
        self._possible: dict[frozenset[tuple[str, str]], bool] = {}

    def _why_left_out(self, dimension: str, value: str) -> str:
        terms, profile = self.terms, self._profile
        if dimension == "history":
            return next(filter(None, map(self._why_no_event, events_of(value))), "")
        if dimension in OF_A_TARGET:
            usable = any(key[OF_A_TARGET.index(dimension)] == value for key in self.targets)
            return "" if usable else "it is not claimed, or the FIX version or the instruments do not allow it"
        if dimension == OWN_FILTER:
            return ""
        if dimension == "kind":
            return "" if value in (PLAIN, *self._kinds) else "it is not claimed, cannot be written, or is spared"
        if dimension == "size":
            fits = not SIZES[value] or SIZES[value] + EXTRA_ORDERS < most_open(profile)
            return "" if fits else "limits.open_orders, or a lowered orders.large_book, allows no such book"
        if value in (MASS_ORDER, *ENTRIES):
            answered = terms.dictionary.has("DJ") and level_of(terms) not in (None, "1")
            if not (answered and "add" in profile.supports.mass_order):
                return "no MassOrder that adds orders and answers each entry is claimed"
            if value in ENTRIES and (profile.limits.entries == 1 or ("another" in value and len(terms.listings) < 2)):
                return "limits.entries is 1, or the profile has one instrument"
        if value in CONFUSABLE:
            found = any(CONFUSABLE[value] in one.confusable for some in self.targets.values() for one in some)
            return "" if found else "no two in the profile differ only in case, or in that one extends the other"
        lacking = {
            LIST: ("list" not in self._kinds, 'supports.order_kinds does not list "list"'),
            EARLIER_LOGON: (
                not self._lasting_kinds,
                'supports.recovery lacks "relogon", no order outlives a logout, or dialect.reach is "logon"',
            ),
            ACCEPTED: (not self.has_spare_instrument, "it needs two instruments, and a mass cancel by security"),
            REJECTED: (not for_an_unknown_security(terms, like="q"), "it needs a mass cancel by security"),
            A_REPLACE: (True, self._why_no_event(NEW_PRICE)),
            TWIN: (not profile.other_firm, "the profile has no [other_firm]"),
        }
        lacks, why = lacking.get(value, (False, ""))
        return why if lacks else ""

    def _why_no_event(self, event: str) -> str:
        profile = self._profile
        if event in REPLACES:
            return "" if "replace" in profile.supports.single else 'supports.single does not list "replace"'
        if event in IN_MASS:
            return "" if is_claimed(self.terms, f"mass action to {event}") else f"no mass action to {event} is claimed"
        if not (profile.other_firm and profile.orders.allow_trades and "cancel" in profile.supports.single):
            return 'a part fill needs [other_firm], orders.allow_trades, and "cancel" in supports.single'
        roomy = all(room_of(listing) >= LONGEST_HISTORY for listing in self.terms.listings)
        return "" if roomy else "a part fill needs seven ticks between each buy_price and sell_price"

    @property
    def has_spare_instrument(self) -> bool:
        """Whether another request can be carried out that leaves the orders under test alone."""
        listings = self.terms.listings
        return len(listings) > 1 and for_one_security(self.terms, listings[0], like="q") is not None

    @property
    def _lasting_kinds(self) -> list[str]:
        recovery = self._profile.supports.recovery
        if self._profile.dialect.reach == "logon":
            return []
        if "cancel_on_logout" in recovery and "cancel_on_disconnect" in recovery:
            return [name for name in ("gtc", "gtd") if name in self._kinds and self.terms.gtc_outlives_logout]
        return [PLAIN, *self._kinds] if "relogon" in recovery else []

    def targets_of(self, case: Case) -> list[Target]:
        found = self.targets.get((case["request"], case["scope"], case["filter"]), [])
        needed = CONFUSABLE.get(case.get("neighbour", ""))
        return [target for target in found if needed in target.confusable] if needed else found

    def scope_for(self, event: str, scope: str) -> str | None:
        """The scope by which the orders in `scope` are suspended or released on their way to the request."""
        request = f"mass action to {event}"
        return next((name for name in (scope, "all", "security") if (request, name, NONE) in self.targets), None)

    def allows(self, case: Case) -> bool:
        """Whether these values go together. The case must have a request, a scope and a filter."""
        scope, narrowed_by, name = case["scope"], case["filter"], case.get("kind", PLAIN)
        events, kind = events_of(case.get("history", NONE)), self._kinds.get(name)
        origin = case.get("origin", MASS_ORDER if ENTRY in case else SINGLE)
        if not self.targets_of(case) or (ENTRY in case and origin != MASS_ORDER):
            return False
        if not self._allows_own_filter(case, origin):
            return False
        in_mass = [event for event in events if event in IN_MASS]
        if not all(self.scope_for(event, scope) for event in in_mass):
            return False
        if in_mass and case.get("just before") == SAME:
            # The last mass action of the history is then the request just before.
            same = (case["request"], narrowed_by) == (f"mass action to {in_mass[-1]}", NONE)
            if not (same and scope != "security" and case.get(OWN_FILTER, NONE) == NONE):
                return False
        if name not in _PRICED and (FILL in events or narrowed_by == "price"):
            return False
        if kind and t.Side in kind.fields and narrowed_by == "side":
            # A venue may or may not count a short sale as a sale.
            return False
        if kind and kind.msg_type == "AB":
            # Only the venue knows which other scopes take in a spread.
            by_all = scope == "all" and all(self.scope_for(event, scope) == "all" for event in in_mass)
            if not (by_all and REPLACES.isdisjoint(events) and origin in (SINGLE, EARLIER_LOGON)):
                return False
        if origin == MASS_ORDER:
            has = self.terms.dictionary.has
            fits = not kind or all(has("DJ", t.NoOrderEntries, tag) for tag in kind.fields)
            in_a_session = t.TradingSessionID in self.targets_of(case)[0].request
            return fits and not in_a_session and (narrowed_by != "target_parties" or has("DJ", t.NoPartyIDs))
        return origin != EARLIER_LOGON or name in self._lasting_kinds

    def _allows_own_filter(self, case: Case, origin: str) -> bool:
        terms = self.terms
        if (own := terms.filters.get(case.get(OWN_FILTER, NONE))) is None:
            return True
        if case["filter"] == "target_parties":
            # The standard does not say whether an order needs all of several parties, or any.
            parties = Fields.build({t.NoPartyIDs: terms.parties})
            if t.NoTargetPartyIDs in own.request.fields or own.order.read(parties):
                return False
        path: tuple[str | int, ...] = {MASS_ORDER: ("DJ",), LIST: ("E", t.NoOrders)}.get(origin, ())
        return REQUESTS[case["request"]][0] in own.msg_types and (not path or terms.is_standard_on(own, *path))

    def _targets_like(self, case: Case) -> Iterator[tuple[str, ...]]:
        choices = ([case[name]] if name in case else self.values[name] for name in OF_A_TARGET)
        return (key for key in product(*choices) if key in self.targets)

    def is_possible(self, case: Case) -> bool:
        """Whether some request and some kind of order would make a whole case of these values."""
        events = events_of(case.get("history", NONE))
        # Histories with the same sorts of event go with the same values.
        like = [NEW_PRICE] * (not REPLACES.isdisjoint(events)) + [FILL] * (FILL in events)
        like += reversed(dict.fromkeys(event for event in reversed(events) if event in IN_MASS))
        case = {**case, "history": ", ".join(like) or NONE}
        if (key := frozenset(case.items())) not in self._possible:
            kinds = self._lasting_kinds[:1] if case.get("origin") == EARLIER_LOGON else [PLAIN]
            self._possible[key] = any(
                self.allows({"request": request, "scope": scope, "filter": narrowed_by, "kind": kind, **case})
                for request, scope, narrowed_by in self._targets_like(case)
                for kind in kinds
            )
        return self._possible[key]
