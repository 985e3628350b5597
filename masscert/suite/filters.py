"""Scenarios on the venue's own filters."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial

from masscert.driver.compose import Wanted
from masscert.judge import AFTER, Order
from masscert.profile.filters import Filter
from masscert.profile.model import OTHER_FIRM
from masscert.profile.requests import scoped_request
from masscert.profile.scopes import KINDS
from masscert.strategies.targets import REQUESTS, is_claimed
from masscert.suite.effects import Effects
from masscert.suite.endings import NotClaimed, NotTested, Unmet
from masscert.suite.scoped import ScopedRequest
from masscert.suite.venue import VenueUnderTest

_MOST_VALUES = 4


def claimed_filter(venue: VenueUnderTest, name: str) -> Filter:
    venue.claim("filters", name)
    return venue.own_filter(name)


def _on_request(scoped: ScopedRequest, name: str) -> Filter:
    own = claimed_filter(scoped.venue, name)
    if scoped.request.type not in own.msg_types:
        raise NotClaimed(f'filters.{name}.on does not list "{KINDS[scoped.request.type].key}"')
    return own


def limit(scoped: ScopedRequest, name: str, value: str) -> None:
    """`value` is "one value", "a value with no orders" or "an unknown value"."""
    own = _on_request(scoped, name)
    held = {one for order in scoped.driver.placed for one in (order.values or {}).get(name, ())}
    unused = [one for one in own.values if one not in held]
    scoped.venue.require(unused or value != "a value with no orders", "every value has orders")
    chosen = {"one value": own.values[0], "an unknown value": own.unknown}.get(value) or unused[0]
    own.request.write(scoped.request, chosen)


def _with_value(wanted: Wanted, own: Filter, value: str) -> Wanted:
    return replace(wanted, values=((own.name, value),))


def place_of_values(scoped: ScopedRequest, name: str, *, every: bool) -> None:
    """In the request's scope. Without `every`, they have only the first value."""
    own = _on_request(scoped, name)
    if every and own.required:
        raise NotClaimed(f"filters.{name}.required says that no request goes without it")
    values = own.values[:_MOST_VALUES] if every else own.values[:1] * 2
    scoped.place([_with_value(scoped.covered("12"[place % 2]), own, one) for place, one in enumerate(values)])


def replace_each(scoped: ScopedRequest, orders: list[Order]) -> None:
    scoped.venue.check_claimed("single", "replace")
    driver = scoped.driver
    for record in driver.exchange([(one.login, partial(driver.amendment, one, "replace")) for one in orders]):
        scoped.venue.stop_if_failed()
        driver.insist(record, "a single replace")


def place_for_other_firm(scoped: ScopedRequest) -> None:
    """With the request's values, unless the venue or that login's own order_fields will not have that."""
    scoped.reach.of(scoped.request)
    theirs = scoped.covered(login=OTHER_FIRM)
    alike = replace(theirs, values=scoped.covered().values)
    if theirs.party:
        theirs = replace(theirs, party=scoped.terms.parties[1])
    if scoped.reach.selection.may_cross_firms:
        alike = replace(alike, party=theirs.party)
    if alike == theirs or scoped.driver.try_to_place([alike])[0].result != "applied":
        scoped.place([theirs])


class Proof:
    """Each method tries one thing in every claimed request that has the filter, each time on fresh orders."""

    def __init__(self, venue: VenueUnderTest, name: str) -> None:
        self._venue, self._own, terms = venue, claimed_filter(venue, name), venue.profile.terms
        # Only a status report can show a suspension or a release.
        seen = (one for one in REQUESTS if venue.driver.can_ask or REQUESTS[one][1] == "cancel")
        self._requests = [
            REQUESTS[one] for one in seen if is_claimed(terms, one) and REQUESTS[one][0] in self._own.msg_types
        ]
        if not self._requests:
            raise NotTested("no request that has the filter is claimed, or its effect cannot be seen")
        venue.need_proof()

    def one_value(self) -> None:
        terms, values, turn = self._venue.profile.terms, self._own.values, 0
        for msg_type, action in self._requests:
            for scope in terms.claimed(msg_type):
                # The scope's own claim stays unproven if the instruments do not allow it.
                if any(scoped_request(terms, msg_type, scope, one) for one in terms.listings):
                    self._play(msg_type, action, scope, partial(self._one_value, values[turn % len(values)]))
                    turn += 1

    def no_orders(self) -> None:
        for msg_type, action in self._requests:
            self._play(msg_type, action, "any scope", self._no_orders)

    def no_filter(self) -> None:
        for msg_type, action in () if self._own.required else self._requests:
            self._play(msg_type, action, "any scope", self._no_filter)

    def _play(self, msg_type: str, action: str, scope: str, steps: Callable[[ScopedRequest], None]) -> None:
        venue = self._venue

        def trial() -> NotTested | None:
            """Something legal may get in the way of one trial, and not of its repeat."""
            venue.begin_trial()
            scoped = venue.part(ScopedRequest)
            scoped.intend(msg_type, action, scope, cover=False)
            unmet = None
            try:
                steps(scoped)
            except NotTested as why:
                unmet = why
            venue.tidy(abandon=False)
            return unmet

        why = venue.experiment(trial)
        venue.stop_if_failed()
        if why:
            raise Unmet(f"in a {KINDS[msg_type].title} by {scope}, {why}")

    def _one_value(self, value: str, scoped: ScopedRequest) -> None:
        own = self._own
        own.request.write(scoped.request, value)
        inside, selected = scoped.covered(), scoped.terms.selecting(scoped.scope, scoped.listing)
        around = scoped.spread()
        of_other_values = [one for one in around if one.values != inside.values]
        elsewhere = [
            one
            for one in around
            if (one.session, one.party) != (inside.session, inside.party)
            or scoped.terms.selecting(scoped.scope, one.listing) not in (None, selected)
        ]
        replaces = "replace" in self._venue.profile.supports.single
        twins = [inside, of_other_values[0]] * replaces
        orders = scoped.place([*twins, inside, *of_other_values, *elsewhere[:1]])
        if replaces:
            replace_each(scoped, orders[:2])
        self._prepare(scoped)
        if self._venue.profile.other_firm and scoped.scope.name in ("all", "security"):
            place_for_other_firm(scoped)
        self._expect_taken(scoped)

    def _no_filter(self, scoped: ScopedRequest) -> None:
        place_of_values(scoped, self._own.name, every=True)
        self._prepare(scoped)
        self._expect_taken(scoped)

    def _no_orders(self, scoped: ScopedRequest) -> None:
        place_of_values(scoped, self._own.name, every=False)
        self._prepare(scoped)
        effects = self._venue.part(Effects)
        for value in ("a value with no orders", "an unknown value"):
            limit(scoped, self._own.name, value)
            scoped.send()
            (effects.expect_none_listed if scoped.action == "status" else effects.expect_none_affected)()

    @staticmethod
    def _prepare(scoped: ScopedRequest) -> None:
        if scoped.action == "release":
            scoped.suspend_all()

    def _expect_taken(self, scoped: ScopedRequest) -> None:
        effects = self._venue.part(Effects)
        scoped.send()
        if scoped.action == "status":
            effects.expect_listed()
        else:
            effects.expect_inside(AFTER[scoped.action])
            effects.expect_outside_untouched(need_outside=False)
