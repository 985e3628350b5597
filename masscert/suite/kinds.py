"""Orders of other kinds than the plain limit order, in a scenario."""

from dataclasses import replace

from masscert.driver.compose import Wanted
from masscert.profile.kinds import OrderKind
from masscert.suite.endings import NotClaimed, NotTested
from masscert.suite.venue import VenueUnderTest


def claimed_kind(venue: VenueUnderTest, name: str) -> OrderKind:
    """Placing an order of a kind says nothing of its claim, so this does not tie the scenario to that."""
    if name not in venue.profile.supports.order_kinds:
        raise NotClaimed(f'supports.order_kinds does not list "{name}"')
    if why := venue.profile.terms.why_unwritable(venue.profile.terms.kinds[name]):
        raise NotTested(why)
    return venue.profile.terms.kinds[name]


def of_kind(covered: Wanted, kind: OrderKind, count: int) -> list[Wanted]:
    return [replace(covered, kind=kind, side=kind.sides[place % len(kind.sides)]) for place in range(count)]
