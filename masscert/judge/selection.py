"""Which orders a q, CA or AF covers. Where the request or our knowledge leaves room, the answer is MAYBE."""

from enum import Enum, auto

from masscert.fix import Message
from masscert.fix import tags as t
from masscert.fix.values import to_decimal
from masscert.judge.book import DETAILS, Instrument, Order, parties_of
from masscert.profile.scopes import KINDS, UNSUPPORTED_SCOPE
from masscert.profile.terms import Terms

OPTIONS = frozenset(
    {t.SecondaryClOrdID, t.Text, t.EncodedTextLen, t.EncodedText, t.MassActionReason, t.ComplianceID, t.ComplianceText}
    | {t.EncodedComplianceTextLen, t.EncodedComplianceText}
)
_UNDERSTOOD = OPTIONS | {
    t.ClOrdID, t.MassStatusReqID, t.MassActionType, t.TransactTime, t.CheckSum, t.Side, t.Price, t.NoPartyIDs,
    t.NoTargetPartyIDs, t.SecurityIDSource, t.UnderlyingSecurityIDSource, t.ManualOrderIndicator,
}  # fmt: skip
_SOURCES = {t.SecurityID: t.SecurityIDSource, t.UnderlyingSecurityID: t.UnderlyingSecurityIDSource}


class Reach(Enum):
    INSIDE = auto()
    MAYBE = auto()
    OUTSIDE = auto()
    FILTERED = auto()


class Trouble(Enum):
    """Why a request must affect nothing."""

    NO_SELECTOR = "lacks its selector"
    UNKNOWN = "names something unknown"
    UNSUPPORTED = "has no supported scope"
    BOTH_SEGMENTS = "has both MarketSegmentID(1300) and TargetMarketSegmentGrp"


class Selection:
    def __init__(self, message: Message, terms: Terms, controlled: bool) -> None:
        kind = KINDS[message.type]
        code = message.get(kind.scope_tag)
        self._message = message
        self.scope = scope = terms.scope_of(message.type, code)
        selector = scope.selector if scope else ()
        self.asked = {tag: message[tag] for tag in selector if message.get(tag, "[N/A]") not in ("[N/A]", "")}
        self.segments = [entry.get(t.TargetMarketSegmentID, "") for entry in message.group(t.NoTargetMarketSegments)]
        self.side = message.get(t.Side)
        self.price = to_decimal(message.get(t.Price))
        self.targets = [(e.get(t.TargetPartyID), e.get(t.TargetPartyRole)) for e in message.group(t.NoTargetPartyIDs)]
        self._by_segments = bool(self.segments and scope and scope.name == "market_segment")
        self._by_session = t.TradingSessionID in selector
        # On CA the standard describes Side and Price for one instrument only.
        self._filters_bind = message.type != "CA" or (scope is not None and scope.name == "security")
        added = {*terms.added.get(message.type, ()), *terms.added.get("*", ())}
        self._parties = () if t.NoPartyIDs in added else parties_of(message)
        understood = {kind.scope_tag, *selector, *(scope.fields if scope else ()), *added}
        understood |= {t.NoTargetMarketSegments} if self._by_segments else set()
        understood |= {t.TradingSessionSubID} if self._by_session else set()
        header = terms.dictionary.header.members
        # Any other field may narrow the request in a way that only the venue knows.
        self._narrowing = {tag: message[tag] for tag in message.keys() - _UNDERSTOOD - understood if tag not in header}
        self._instruments: dict[Instrument, Reach] = {}
        self.trouble: Trouble | None = None
        if self.segments and t.MarketSegmentID in message:
            self.trouble = Trouble.BOTH_SEGMENTS
        elif scope is None:
            undefined = code == UNSUPPORTED_SCOPE or not terms.dictionary.permits(kind.scope_tag, code or "")
            self.trouble = Trouble.UNSUPPORTED if code is None or (controlled and undefined) else None
        elif selector and not self.asked and not self._by_segments:
            # In a log, a field that we do not know may be the venue's own selector.
            self.trouble = Trouble.NO_SELECTOR if controlled or not self._narrowing else None
        elif any(terms.surely_unknown(tag, value) for tag, value in self.asked.items()):
            self.trouble = Trouble.UNKNOWN
        unknown = [terms.surely_unknown(t.MarketSegmentID, segment) for segment in self.segments]
        if unknown and all(unknown) and not self.trouble:
            self.trouble = Trouble.UNKNOWN
        used = {
            "side": self.side,
            "price": t.Price in message,
            "target_parties": self.targets,
            "target_segments": self.segments,
        }
        self.filters = {name for name, value in used.items() if value}
        self.claims = (
            *([f"{kind.key}.{scope.name}"] if scope else []),
            *(f"filters.{name}" for name in sorted(self.filters)),
        )
        # A venue may well refuse these, though they are valid.
        self.unusual = bool(
            any(unknown)
            or len(set(self.segments)) < len(self.segments)
            or self._parties
            or any(all(tag not in listing.id for listing in terms.listings) for tag in self._narrowing)
            or (self.filters & {"side", "price"} and not self._filters_bind)
        )

    def instrument(self, instrument: Instrument) -> Reach:
        if instrument not in self._instruments:
            self._instruments[instrument] = self._instrument(instrument)
        return self._instruments[instrument]

    def order(self, order: Order) -> Reach:
        reach = self.instrument(order.instrument)
        if reach is Reach.OUTSIDE or not (self.filters or self._by_session or self._parties):
            return reach
        session = self._session(order)
        if session is False:
            return Reach.OUTSIDE
        side, price, party = self._side(order), self._price(order), self.party(order)
        if party is False or (self._filters_bind and False in (side, price)):
            return Reach.FILTERED
        sure = session and side and price and party and set(self._parties) <= set(order.parties)
        return reach if sure else Reach.MAYBE

    def excluded_by(self, order: Order) -> int:
        """The tag of the filter that leaves an order out."""
        return t.Side if self._side(order) is False else t.NoTargetPartyIDs if self.party(order) is False else t.Price

    def party(self, order: Order) -> bool | None:
        roles = {role for _, role in order.parties}
        matches = {
            True if target in order.parties else False if target[1] in roles else None for target in self.targets
        }
        return True if not matches else matches.pop() if len(matches) == 1 else None

    def _instrument(self, instrument: Instrument) -> Reach:
        facts, scope = instrument.facts, self.scope
        if scope is None:
            return Reach.MAYBE
        if self._by_segments:
            matches = {facts[t.MarketSegmentID] in self.segments} if t.MarketSegmentID in facts else set()
        elif self._by_session or not scope.selector:
            matches = {True}
        else:
            matches = {facts[tag] == value for tag, value in self.asked.items() if self._comparable(tag, facts)}
        if matches != {True}:
            return Reach.OUTSIDE if matches == {False} else Reach.MAYBE
        differing = [tag for tag, value in self._narrowing.items() if facts.get(tag) != value]
        if scope.name == "security":
            if any(
                tag in DETAILS and tag in facts and not _same_number(facts[tag], self._message[tag])
                for tag in differing
            ):
                return Reach.OUTSIDE
            if t.SecurityID not in self.asked and any(
                tag in instrument.named and tag not in self._message for tag in DETAILS
            ):
                return Reach.MAYBE
        return Reach.MAYBE if differing else Reach.INSIDE

    def _comparable(self, tag: int, facts: dict[int, str]) -> bool:
        source = _SOURCES.get(tag, 0)
        return facts.get(tag, "[N/A]") != "[N/A]" and facts.get(source) == self._message.get(source, facts.get(source))

    def _session(self, order: Order) -> bool | None:
        if not self._by_session:
            return True
        if order.session is None or not self.asked:
            return None
        session, phase = order.session
        if session != self.asked.get(t.TradingSessionID):
            return False
        asked = self._message.get(t.TradingSessionSubID)
        return True if asked is None else None if phase is None else phase == asked

    def _side(self, order: Order) -> bool | None:
        if self.side in (None, order.side):
            return True
        # A short sale may or may not count as a sell.
        buying = {"1": True, "3": True, "2": False, "4": False, "5": False, "6": False}
        return False if {buying.get(self.side or ""), buying.get(order.side)} == {True, False} else None

    def _price(self, order: Order) -> bool | None:
        if t.Price not in self._message:
            return True
        unknown = self.price is None or order.price is None or order.unsure or order.pending
        return None if unknown else order.price == self.price


def _same_number(one: str, other: str) -> bool:
    return to_decimal(one) is not None and to_decimal(one) == to_decimal(other)
