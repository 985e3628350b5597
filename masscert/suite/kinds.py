"""Orders of other kinds than the plain limit order, in a scenario."""

from dataclasses import replace

from masscert.driver.compose import Wanted
from masscert.profile.kinds import OrderKind
from masscert.suite.endings import NotClaimed, NotTested
from masscert.suite.venue import VenueUnderTest


def claimed_kind(venue: VenueUnderTest, name: str) -> OrderKind:
    """Placing an order of a kind says nothing of its claim, so this does not tie the scenario to that."""
    venue.check_claimed("order_kinds", name)
    if why := venue.profile.terms.why_unwritable(venue.profile.terms.kinds[name]):
        raise NotTested(why)
    return venue.profile.terms.kinds[name]


def kinds_to_mix(venue: VenueUnderTest) -> list[OrderKind]:
    """The claimed kinds that a mass request must reach. There is at least one, or the scenario ends here."""
    if not venue.profile.supports.order_kinds:
        raise NotClaimed("supports.order_kinds lists no kind")
    kinds = venue.profile.terms.reachable_kinds
    venue.require(kinds, "each claimed kind is spared by design, or cannot be written")
    return kinds


def of_kind(covered: Wanted, kind: OrderKind, place: int = 0) -> Wanted:
    """Successive places take turns at the sides that the kind allows."""
    return replace(covered, kind=kind, side=kind.sides[place % len(kind.sides)])
