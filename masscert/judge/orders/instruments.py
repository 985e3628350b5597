"""What orders say of an instrument, and with a profile what the venue knows of it."""

from masscert.fix import Fields
from masscert.fix import tags as t
from masscert.profile.terms import Listing

# Fields that tell apart instruments with one symbol.
DETAILS = (t.MaturityMonthYear, t.MaturityDate, t.PutOrCall, t.StrikePrice, t.SymbolSfx, t.SecurityExchange)
_DESCRIBING = (
    t.Symbol, t.SecurityID, t.SecurityIDSource, t.SecurityType, t.Product, t.CFICode, t.MarketSegmentID, *DETAILS,
)  # fmt: skip
_NAMING = (t.Symbol, t.SecurityID)
NO_NAME = (None, "", "[N/A]")


class Instrument:
    __slots__ = ("facts", "named", "other_names", "tradable")

    def __init__(self, named: dict[int, str], listing: Listing | None) -> None:
        self.named = named
        self.facts = {**named, **listing.facts} if listing else named
        # The symbols and ids of its legs, and those that the venue acknowledged it under.
        self.other_names: set[str] = set()
        # The venue has taken an order in it, so the profile's price and quantity are good.
        self.tradable = False

    def learn_names(self, ack: Fields) -> None:
        for tag in _NAMING:
            if tag in ack and ack[tag] != self.named.get(tag) and len(self.other_names) < 100:
                self.other_names.add(ack[tag])

    def differs(self, report: Fields) -> int:
        """The tag by which a report names another instrument, or 0. Ids compare only if their sources are the same."""
        named = self.named
        for tag in _NAMING:
            ours, theirs = named.get(tag), report.get(tag)
            if ours == theirs or ours in NO_NAME or theirs in NO_NAME or theirs in self.other_names:
                continue
            if tag == t.Symbol or named.get(t.SecurityIDSource) == report.get(t.SecurityIDSource):
                return tag
        return 0


class Instruments:
    def __init__(self, listings: list[Listing]) -> None:
        self._listings = listings
        self._tags = tuple({*_DESCRIBING, *(tag for listing in listings for tag in listing.id)})
        self._known: dict[tuple[object, ...], Instrument] = {}

    def of(self, fields: Fields) -> Instrument:
        key = tuple(map(fields.get, self._tags))
        found = self._known.get(key)
        if found is None:
            named = {tag: value for tag, value in fields.items() if tag in self._tags}
            listing = next((listing for listing in self._listings if listing.id.items() <= named.items()), None)
            found = self._known[key] = Instrument(named, listing)
        for leg in fields.group(t.NoLegs) if fields.groups else ():
            found.other_names.update(leg[tag] for tag in (t.LegSymbol, t.LegSecurityID) if tag in leg)
        return found
