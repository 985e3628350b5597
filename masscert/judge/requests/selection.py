"""Which orders a q, CA or AF covers. Where the request or our knowledge leaves room, the answer is UNKNOWN."""

from collections.abc import Sequence

from masscert.fix import Message
from masscert.fix import tags as t
from masscert.fix.values import to_decimal
from masscert.judge.orders.instruments import DETAILS, NO_NAME, Instrument
from masscert.judge.orders.order import Order, Party, parties_of
from masscert.judge.outcomes import OUTSIDE, Due, Invalid
from masscert.judge.requests.owners import Owners, holds_role, same
from masscert.judge.sessions.routes import DIRECT, route_of_answer, route_of_request
from masscert.profile.model import FIRM, SAME_FIRM
from masscert.profile.scopes import KINDS, SCOPE_NAMES, UNSUPPORTED_SCOPE, Scope, standard_scope
from masscert.profile.terms import Terms

OPTIONS = frozenset(
    {t.SecondaryClOrdID, t.Text, t.EncodedTextLen, t.EncodedText, t.MassActionReason, t.ComplianceID, t.ComplianceText}
    | {t.EncodedComplianceTextLen, t.EncodedComplianceText}
)
_UNDERSTOOD = OPTIONS | {
    t.ClOrdID, t.MassStatusReqID, t.MassActionType, t.TransactTime, t.CheckSum, t.Side, t.Price, t.NoPartyIDs,
    t.NoTargetPartyIDs, t.SecurityIDSource, t.UnderlyingSecurityIDSource, t.ManualOrderIndicator, t.Account,
    t.AcctIDSource,
}  # fmt: skip
_SOURCES = {t.SecurityID: t.SecurityIDSource, t.UnderlyingSecurityID: t.UnderlyingSecurityIDSource}
_REQUESTS = {"r": "q", "BZ": "CA"}
_BUYING = {"1": True, "3": True, "2": False, "4": False, "5": False, "6": False}

# PartyRole(452): a client, a trader of any sort, a customer account or a desk.
_WITHIN_A_FIRM = frozenset({"3", "11", "12", "24", "36", "53", "76"})


class Selection:
    """Of a request, or of an unsolicited report. `exact` says that we wrote it, and know what each field means."""

    def __init__(self, message: Message, terms: Terms, *, exact: bool) -> None:
        msg_type = _REQUESTS.get(message.type, message.type)
        kind = KINDS[msg_type]
        code = message.get(kind.scope_tag)
        self.route = route_of_request(message) if msg_type == message.type else route_of_answer(message)
        self.scope = scope = terms.scope_of(msg_type, code) or (None if exact else _later_scope(terms, msg_type, code))
        selector = scope.selector if scope else ()
        self._by_party = t.NoPartyIDs in selector
        self.owners = owners = Owners(message, msg_type, terms, exact=exact, by_party=self._by_party)
        self._message = message = owners.rest
        self._exact, self._profile = exact, terms.profile
        self.asked = {tag: message[tag] for tag in selector if message.get(tag) not in NO_NAME}
        self.segments = [entry.get(t.TargetMarketSegmentID, "") for entry in message.group(t.NoTargetMarketSegments)]
        self.side, self.price = message.get(t.Side), to_decimal(message.get(t.Price))
        self.targets = [
            Party(entry.get(t.TargetPartyID), entry.get(t.TargetPartyIDSource), entry.get(t.TargetPartyRole))
            for entry in message.group(t.NoTargetPartyIDs)
        ]
        self._scope_parties = parties_of(message) if self._by_party else ()
        self._by_segments = bool(self.segments and scope and scope.name == "market_segment")
        self._by_session = t.TradingSessionID in selector
        # On CA the standard describes Side and Price for one instrument only.
        self._filters_bind = msg_type != "CA" or (scope is not None and scope.name == "security")
        # The price that an order must have not to be left out.
        self.binding_price = self.price if self._filters_bind else None
        # Whether a replace can move an order into it, or out of it.
        self.by_terms = self.price is not None or bool(owners.values)
        added = {*terms.added.get(msg_type, ()), *terms.added.get("*", ())}
        self._lists = msg_type == "AF"
        understood = {kind.scope_tag, *selector, *(scope.fields if scope else ()), *added}
        understood |= {t.NoTargetMarketSegments} if self._by_segments else set()
        understood |= {t.TradingSessionSubID} if self._by_session else set()
        header = terms.dictionary.header.members
        # Any other field may narrow the request in a way that only the venue knows.
        self._narrowing = {
            tag: message[tag]
            for tag in message.keys() - _UNDERSTOOD - understood
            if tag not in header and message[tag] not in NO_NAME
        }
        self._instruments: dict[Instrument, Due] = {}
        self.invalid = self._invalidity(terms, kind.scope_tag, exact)
        used = {
            "side": self.side,
            "price": t.Price in message,
            "target_parties": self.targets,
            "target_segments": self.segments,
        }
        # A filter that every request must have says nothing of what this one is to prove.
        self.filters = {name for name, value in used.items() if value} | {
            one.name for one in owners.values if not one.required
        }
        self.claims = (
            *([f"{kind.key}.{scope.name}"] if scope else []),
            *(f"filters.{name}" for name in sorted(self.filters)),
        )
        self._by_instrument_alone = owners.are_all and not (
            self.filters or self._by_session or self._by_party or terms.profile.dialect.reach == "logon"
        )
        # A venue may well refuse these, though they are valid.
        self.unusual = bool(
            any(terms.surely_unknown(t.MarketSegmentID, segment) for segment in self.segments)
            or len(set(self.segments)) < len(self.segments)
            or owners.are_unusual
            or self.for_current_session
            or any(all(tag not in listing.id for listing in terms.listings) for tag in self._narrowing)
            or (self.filters & {"side", "price"} and not self._filters_bind)
        )

    def _invalidity(self, terms: Terms, scope_tag: int, exact: bool) -> Invalid | None:
        code = self._message.get(scope_tag)
        if self.segments and t.MarketSegmentID in self._message:
            return Invalid.BOTH_SEGMENTS
        if self.scope is None:
            undefined = code == UNSUPPORTED_SCOPE or not terms.dictionary.permits(scope_tag, code or "")
            return Invalid.UNSUPPORTED if code is None or (exact and undefined) else None
        if self.scope.selector and not (self.asked or self._by_segments or self._by_session):
            return Invalid.NO_SELECTOR if exact or not self._narrowing else None
        unknown = [terms.surely_unknown(t.MarketSegmentID, segment) for segment in self.segments]
        if (unknown and all(unknown)) or any(terms.surely_unknown(tag, value) for tag, value in self.asked.items()):
            return Invalid.UNKNOWN
        return None

    @property
    def may_cross_firms(self) -> bool:
        """TargetParties may name another firm's orders on purpose. A firm's own risk desk names only its own people."""
        own_people = self.owners.by_risk_desk and all(target.role in _WITHIN_A_FIRM for target in self.targets)
        return bool(self.targets) and not own_people

    @property
    def for_current_session(self) -> bool:
        """TradingSessionID(336) is optional with its own scope. A venue may refuse that, or take it to mean now."""
        return self._by_session and not self.asked

    def instrument(self, instrument: Instrument) -> Due:
        if instrument not in self._instruments:
            self._instruments[instrument] = self._select(instrument)
        due = self._instruments[instrument]
        if instrument.other_names and due is Due.OUT_OF_SCOPE and instrument.other_names & {*self.asked.values()}:
            return Due.UNKNOWN
        return due

    def order(self, order: Order) -> Due:
        due = self.instrument(order.instrument)
        if order.route is DIRECT is self.route and self._by_instrument_alone:
            return due
        due = self._as_declared(order, self._price(order))
        return due if due in OUTSIDE or self.owners.by_undeclared(order) else Due.UNKNOWN

    def excludes_at_any_price(self, order: Order) -> Due | None:
        """Why it leaves out every order that differs from this one only in its price, its ids and its past."""
        due = self.instrument(order.instrument)
        if due is not Due.OUT_OF_SCOPE and not (order.route is DIRECT is self.route and self._by_instrument_alone):
            due = self._as_declared(order, True)
        return due if due in OUTSIDE and due is not Due.EARLIER_LOGON else None

    def _as_declared(self, order: Order, by_price: bool | None) -> Due:
        """As if an account or a party that no filter explains selected nothing."""
        owners, due = self.owners, self.instrument(order.instrument)
        route = order.route if owners.by_risk_desk else self.route
        firm, venue, desk = (same(ours, theirs) for ours, theirs in zip(route, order.route, strict=True))
        # In a run every order is this login's own, and a profile may name the trader on some messages only.
        desk = desk or (self._exact and None in (route.sub_id, order.route.sub_id))
        if firm is False:
            return Due.UNKNOWN if self.targets else Due.OTHER_FIRM
        scope = [venue, self._session(order), _agreed(self._scope_parties, order)]
        # The standard makes Account(1) a filter on AF alone.
        if due is Due.OUT_OF_SCOPE or False in scope or (self._lists and owners.by_account(order) is False):
            return Due.OUT_OF_SCOPE
        terms, filters = [self._side(order), by_price], [self.party(order), owners.by_filters(order)]
        if False in filters or (self._filters_bind and False in terms):
            return Due.FILTERED
        reach = self._on_behalf(order) if owners.by_risk_desk else self._by_logon(order)
        if reach is False:
            return Due.OTHER_LOGIN if owners.by_risk_desk else Due.EARLIER_LOGON
        return due if all((firm, desk, reach, *scope, *terms, *filters)) else Due.UNKNOWN

    def _on_behalf(self, order: Order) -> bool | None:
        """The profile says how the risk desk names the orders of one login, and nothing of its other requests."""
        desk, owners = self._profile.risk_desk, self.owners
        assert desk
        if desk.request:
            return {FIRM: True, SAME_FIRM: False}.get(order.login) if owners.names_the_login else None
        named = (
            self.targets if desk.filter == "target_parties" else any(one.name == desk.filter for one in owners.values)
        )
        return True if named and order.login == FIRM else None

    def _by_logon(self, order: Order) -> bool | None:
        """A listing may show an earlier order, and one that was acknowledged or replaced since may count as new."""
        if not order.logon_at or self._profile.dialect.reach != "logon":
            return True
        begun = next((at for at, _ in order.history), order.logon_at)
        return None if self._lists or max(order.amended, begun) >= order.logon_at else False

    def is_undeclared(self, order: Order) -> bool:
        """Whether only a field that the profile does not explain, and that the order lacks, leaves it in doubt."""
        due = self._as_declared(order, self._price(order))
        return due is Due.MUST and self.owners.by_undeclared(order) is None

    def why_in_doubt(self, order: Order) -> str:
        """For an order that is UNKNOWN: the key that would decide it, if it is one about filters."""
        return self.owners.why_in_doubt(order, [tag for tag in self._narrowing if tag not in order.instrument.facts])

    def excluded_by(self, order: Order) -> int:
        """The tag of the filter that leaves an order out."""
        if own := self.owners.excluding(order):
            return own.request.tag
        return t.Side if self._side(order) is False else t.NoTargetPartyIDs if self.party(order) is False else t.Price

    def party(self, order: Order) -> bool | None:
        return _agreed(self.targets, order)

    def _select(self, instrument: Instrument) -> Due:
        facts, scope = instrument.facts, self.scope
        if scope is None:
            return Due.UNKNOWN
        if self._by_segments:
            matches = {facts[t.MarketSegmentID] in self.segments} if t.MarketSegmentID in facts else set()
        elif self._by_session or self._by_party or not scope.selector:
            matches = {True}
        else:
            matches = {facts[tag] == value for tag, value in self.asked.items() if self._comparable(tag, facts)}
        if matches != {True}:
            return Due.OUT_OF_SCOPE if matches == {False} else Due.UNKNOWN
        differing = [tag for tag, value in self._narrowing.items() if facts.get(tag) != value]
        if scope.name == "security":
            details = [tag for tag in differing if tag in DETAILS and tag in facts]
            if any(not _same_number(facts[tag], self._message[tag]) for tag in details):
                return Due.OUT_OF_SCOPE
            unnamed = any(tag in instrument.named and tag not in self._message for tag in DETAILS)
            if unnamed and t.SecurityID not in self.asked:
                return Due.UNKNOWN
        return Due.UNKNOWN if differing else Due.MUST

    def _comparable(self, tag: int, facts: dict[int, str]) -> bool:
        source = _SOURCES.get(tag, 0)
        return facts.get(tag) not in NO_NAME and facts.get(source) == self._message.get(source, facts.get(source))

    def _session(self, order: Order) -> bool | None:
        if not self._by_session:
            return True
        if order.session is None or not self.asked:
            return None
        session, phase = order.session
        if session != self.asked.get(t.TradingSessionID):
            return False
        asked = self._message.get(t.TradingSessionSubID)
        return True if asked is None else same(asked, phase)

    def _side(self, order: Order) -> bool | None:
        if self.side in (None, order.side):
            return True
        # A short sale may or may not count as a sell.
        return False if {_BUYING.get(self.side or ""), _BUYING.get(order.side)} == {True, False} else None

    def _price(self, order: Order) -> bool | None:
        if t.Price not in self._message:
            return True
        return None if self.price is None or order.price is None else order.price == self.price


def _later_scope(terms: Terms, msg_type: str, code: str | None) -> Scope | None:
    """Since EP270 a session may use a later version's scope, unless the dialect has a meaning of its own for it."""
    if not code or terms.dictionary.has_own_table or terms.dictionary.declares(KINDS[msg_type].scope_tag, code):
        return None
    scopes = (standard_scope(msg_type, name) for name in SCOPE_NAMES if name not in terms.scopes[msg_type])
    return next((scope for scope in scopes if scope.code == code), None)


def _agreed(parties: Sequence[Party], order: Order) -> bool | None:
    """The standard does not say whether an order needs all of several parties, or any."""
    matches = {holds_role(party, order.parties) for party in parties}
    return True if not matches else matches.pop() if len(matches) == 1 else None


def _same_number(one: str, other: str) -> bool:
    return to_decimal(one) is not None and to_decimal(one) == to_decimal(other)
