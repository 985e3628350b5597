"""What the values in a table stand for in one trial: its ids, its orders, and the profile's instruments and codes."""

from masscert.fix import Fields, UsageError
from masscert.fix import tags as t
from masscert.fix.message import Pair
from masscert.judge import Order
from masscert.profile.model import FIRM
from masscert.profile.scopes import KINDS, SCOPE_NAMES, standard_scope
from masscert.profile.terms import Listing
from masscert.strategies.moves import PLACEHOLDER
from masscert.strategies.requests import target_of
from masscert.suite.endings import NotTested
from masscert.suite.tables import Subject, Value, subject_of
from masscert.suite.under_test import UnderTest
from masscert.suite.venue import VenueUnderTest

_SEGMENT_IDS = (t.TargetMarketSegmentID, t.AffectedMarketSegmentID, t.NotAffectedMarketSegmentID)
# The fields that hold a scope, each with the request that it is a scope of.
_SCOPE_FIELDS = {kind.scope_tag: msg_type for msg_type, kind in KINDS.items()} | {t.MassCancelResponse: "q"}


def scope_named(tag: int, code: str) -> str | None:
    """The scope that a code of the standard stands for, if the field holds one."""
    scopes = SCOPE_NAMES if tag in _SCOPE_FIELDS and code else ()
    return next((name for name in scopes if standard_scope(_SCOPE_FIELDS[tag], name).code == code), None)


class Values:
    def __init__(self, under_test: UnderTest) -> None:
        self._under_test, self._terms = under_test, under_test.profile.terms
        # The id that each name of the scenario stands for.
        self.ids: dict[str, str] = {}
        self._logins: dict[str, str] = {}

    def name(self, name: str, cl_ord_id: str, login: str) -> None:
        self.ids[name], self._logins[name] = cl_ord_id, login

    def find(self, name: str) -> Order | None:
        return self._under_test.judge.book(self._logins.get(name, FIRM)).find(self.ids.get(name))

    def order(self, name: str) -> Order:
        order = self.find(name)
        if order is None:
            raise UsageError(f'no earlier step placed an order "{name}"')
        return order

    def listing(self, number: int) -> Listing:
        if not 1 <= number <= len(self._terms.listings):
            raise NotTested(f"the profile has no instrument {number}")
        return self._terms.listings[number - 1]

    def party(self, number: int) -> Fields:
        if not 1 <= number <= len(self._terms.parties):
            raise NotTested(f"the profile has no party {number}")
        return self._terms.parties[number - 1]

    def placeholder(self, text: str) -> str | None:
        """Any other text stands for itself. None for the OrderID of an order that has none yet."""
        match = PLACEHOLDER.fullmatch(text)
        if match is None:
            return text
        if match["order"]:
            order = self.order(match["order"])
            return (order.cl_ord_id if match["field"] == "ClOrdID" else order.order_id) or None
        if match["hex"] is not None:
            return bytes.fromhex(match["hex"]).decode("latin-1")
        if not isinstance(self._under_test, VenueUnderTest):
            raise NotTested(f"a client chooses its own ids and times, so {text} stands for nothing")
        compose = self._under_test.driver.compose
        if match["now"]:
            return compose.now()
        minted = compose.ids.mint()
        return self.ids.setdefault(match["mint"], minted) if match["mint"] else minted

    def pairs(self, subject: Subject, value: Value, side: str = "1") -> list[Pair]:
        """The fields that a row with a definite value stands for. `side` chooses an instrument's price."""
        tag = subject.tag
        match value.form:
            case "instrument":
                return self._of_instrument(subject, self.listing(int(value.text)), side)
            case "party":
                party = self.party(int(value.text))
                return self._of_party(subject, Fields.build(party).put(target_of(party)))
            case "account":
                return [(tag, self._terms.account_of(FIRM) or self._terms.account)]
            case "as sent":
                return self._of_request(subject)
            case "request" if "request" in self.ids:
                return [(tag, self.placeholder(f"{{request.{value.text}}}") or "")]
            case "request":
                return [(tag, text) for _, text in self._of_request(subject_of(self._terms.dictionary, value.text))[:1]]
            case "code" if name := scope_named(tag, value.text):
                scope = self._terms.scopes[_SCOPE_FIELDS[tag]].get(name)
                return [(tag, scope.code if scope else value.text)]
            case "placeholder":
                return [(tag, self.placeholder(value.text) or "")]
        return [] if value.form == "absent" else [(tag, value.text)]

    def _of_instrument(self, subject: Subject, listing: Listing, side: str) -> list[Pair]:
        if subject.label == "Instrument":
            return list(listing.id.pairs())
        facts = listing.facts | {t.Price: listing.price(side), t.OrderQty: listing.quantity}
        if t.MarketSegmentID in facts:
            facts |= dict.fromkeys(_SEGMENT_IDS, facts[t.MarketSegmentID])
        if pairs := [(tag, facts[tag]) for tag in subject.tags if tag in facts]:
            return pairs
        raise NotTested(f"the profile gives {listing.name} no {subject.label}")

    def _of_party(self, subject: Subject, party: Fields) -> list[Pair]:
        entries = {
            t.NoPartyIDs: (t.PartyID, t.PartyIDSource, t.PartyRole),
            t.NoTargetPartyIDs: (t.TargetPartyID, t.TargetPartyIDSource, t.TargetPartyRole),
        }
        if subject.tag in entries:
            return [(subject.tag, "1"), *((tag, party[tag]) for tag in entries[subject.tag] if tag in party)]
        if subject.tag not in party:
            raise NotTested(f"orders.parties gives no {subject.label}")
        return [(subject.tag, party[subject.tag])]

    def _of_request(self, subject: Subject) -> list[Pair]:
        request = self._under_test.inbox.request
        if request is None:
            raise UsageError("no earlier step sent a request")
        if pairs := list(Fields.build(request.pick(*subject.tags)).pairs()):
            return pairs
        # A field of one of the request's groups.
        return [(tag, text) for tag, text in request.pairs() if tag in subject.tags]
