"""Orders that have come to rest by way of a trade."""

from dataclasses import replace

from masscert.driver.errors import KindRefused
from masscert.fix import Fields
from masscert.fix import tags as t
from masscert.suite.endings import NotTested
from masscert.suite.kinds import claimed_kind
from masscert.suite.scoped import ScopedRequest

NO_TRADE = "the other firm's order did not trade with ours"


def fill_on_arrival(scoped: ScopedRequest) -> None:
    """The other firm's order stands first, and ours takes it and rests with what is left."""
    driver, wanted = scoped.driver, scoped.first_in_line("1")
    theirs = scoped.place_crossing(wanted)
    scoped.venue.require(theirs.live, "somebody else's order stands above the buy_price")
    (ours,) = scoped.place([wanted])
    driver.wire.wait(lambda: ours.filled and not theirs.live)
    scoped.venue.require(ours.filled and ours.live, NO_TRADE)


def _trade_at(scoped: ScopedRequest, side: str) -> None:
    """A tick inside the profile's price on that side. Nothing of the two orders is left."""
    (ours,) = scoped.place([scoped.first_in_line(side)])
    traded = scoped.cross(ours)
    if ours.live:
        scoped.amend(ours, "cancel")
    scoped.reach.leave_out([ours])
    scoped.venue.require(traded, NO_TRADE)


def place_near_stop(scoped: ScopedRequest) -> None:
    """A buy stop between the last trade and the sell_price, whose limit lets it rest once it is triggered."""
    kind, listing = claimed_kind(scoped.venue, "stop_limit"), scoped.listing
    _trade_at(scoped, "1")
    prices = Fields({t.StopPx: listing.price("2", -1), t.Price: listing.price("1")})
    try:
        scoped.driver.place([replace(scoped.covered("1"), kind=kind, fields=prices)])
    except KindRefused as why:
        raise NotTested(f"{why}. It may take no buy stop whose limit is below its StopPx(99)") from None


def reach_the_stop_price(scoped: ScopedRequest) -> None:
    _trade_at(scoped, "2")
