"""Valid requests: any claimed scope, action and filter, with any legal mix of optional fields."""

from functools import lru_cache

from hypothesis import strategies as st
from hypothesis.errors import InvalidArgument
from masscert.strategies.setting import TIME, Setting, some_of, terms_of
from masscert.strategies.values import ENCODINGS, encoded_texts, ids, price_spellings

from masscert.fix import Fields, Message
from masscert.fix import tags as t
from masscert.fix.message import Body
from masscert.profile.requests import scoped_request
from masscert.profile.scopes import ENTRY_CODES, LEVEL_CODES
from masscert.profile.terms import Listing, Terms

SIDES = st.sampled_from(["1", "2"])
# Made once, since Hypothesis validates each new strategy.
_TEXTS = {
    name: (encoded_texts(encoding=name), encoded_texts(t.EncodedComplianceText, encoding=name)) for name in ENCODINGS
}


def mass_cancel_requests(setting: Setting = "latest") -> st.SearchStrategy[Message]:
    """OrderMassCancelRequest(q)."""
    return _whole_requests(terms_of(setting, "q"), "q")


def mass_action_requests(setting: Setting = "latest") -> st.SearchStrategy[Message]:
    """OrderMassActionRequest(CA)."""
    return _whole_requests(terms_of(setting, "CA"), "CA")


@lru_cache(maxsize=64)
def possible_requests(terms: Terms, msg_type: str, action: str = "cancel") -> list[tuple[str, Listing, Message]]:
    """Each claimed scope, around each instrument that it can select. Clone a request before changing it."""
    if msg_type == "CA" and action not in terms.profile.supports.actions:
        return []
    around = [(scope, listing) for scope in terms.claimed(msg_type) for listing in terms.listings[:4]]
    return [
        (scope, listing, request)
        for scope, listing in around
        if (request := scoped_request(terms, msg_type, scope, listing, action))
    ]


def target_of(party: Fields) -> Body:
    return {
        t.TargetPartyID: party.get(t.PartyID),
        t.TargetPartyIDSource: party.get(t.PartyIDSource),
        t.TargetPartyRole: party.get(t.PartyRole),
    }


def segments_of(terms: Terms) -> list[str]:
    return list(
        dict.fromkeys(
            listing.facts[t.MarketSegmentID] for listing in terms.listings if t.MarketSegmentID in listing.facts
        )
    )


@st.composite
def filtered_requests(draw: st.DrawFn, terms: Terms, msg_type: str) -> Message:
    """A scope and filters, with no id, time or optional field."""
    filters = terms.profile.supports.filters
    actions = terms.profile.supports.actions if msg_type == "CA" else ["cancel"]
    choices = possible_requests(terms, msg_type, draw(st.sampled_from(actions))) if actions else []
    if not choices:
        raise InvalidArgument(f"the profile claims no scope of {msg_type} that its instruments can select")
    scope, listing, shared = draw(st.sampled_from(choices))
    request = shared.clone()
    options: list[Body] = []
    side = draw(SIDES)
    if "side" in filters and (msg_type == "q" or scope == "security"):
        options.append({t.Side: side})
    if "price" in filters and scope == "security":
        options.append({t.Price: draw(price_spellings(listing.price(side)))})
    if "target_parties" in filters:
        options.append({t.NoTargetPartyIDs: [target_of(draw(st.sampled_from(terms.parties)))]})
    if "target_segments" in filters and t.MarketSegmentID in request:
        names = draw(st.lists(st.sampled_from(segments_of(terms)), min_size=1, unique=True))
        options.append({t.NoTargetMarketSegments: [{t.TargetMarketSegmentID: name} for name in names]})
    request.put(some_of(draw, terms, msg_type, options))
    return request.drop(t.MarketSegmentID) if t.NoTargetMarketSegments in request else request


def texts(draw: st.DrawFn) -> list[Body]:
    """The optional texts of a message, in one encoding."""
    text, compliance_text = _TEXTS[draw(st.sampled_from(list(ENCODINGS)))]
    return [{t.Text: "test", **draw(text)}, {t.ComplianceText: "test", **draw(compliance_text)}]


@st.composite
def _whole_requests(draw: st.DrawFn, terms: Terms, msg_type: str) -> Message:
    request = Message.of(msg_type, {t.ClOrdID: draw(ids())}).put(draw(filtered_requests(terms, msg_type)))
    options: list[Body] = [
        {t.SecondaryClOrdID: draw(ids())},
        {t.MassActionReason: draw(st.sampled_from(terms.dictionary.codes(t.MassActionReason) or ["0"]))},
        {t.ComplianceID: draw(ids())},
        *texts(draw),
    ]
    return terms.shape(request.put({t.TransactTime: TIME, **some_of(draw, terms, msg_type, options)}))


def order_terms(listing: Listing, side: str, ticks: int) -> Body:
    return {
        t.OrdType: "2",
        t.Price: listing.price(side, ticks),
        t.Side: side,
        t.OrderQty: listing.quantity,
        **listing.id,
    }


def message_fields(terms: Terms) -> dict[str, Body]:
    """The message-level fields of a MassOrder, in the sets that belong together."""
    return {
        "parties": {t.NoPartyIDs: terms.parties[:1]},
        "account": {t.Account: terms.account, t.AcctIDSource: "99", t.AccountType: "1"},
        "capacities": {
            t.TradingCapacity: "1",
            t.ClearingAccountType: "1",
            t.OrderCapacity: "A",
            t.OrderRestrictions: "E",
            t.CustOrderCapacity: "4",
        },
        "handling": {t.ManualOrderIndicator: "N", t.CustOrderHandlingInst: "Y"},
        "market": terms.listings[0].facts.pick(t.MarketID, t.MarketSegmentID),
    }


@st.composite
def mass_orders(
    draw: st.DrawFn, setting: Setting = "latest", *, size: int | None = None, actions: list[str] | None = None
) -> Message:
    """MassOrder(DJ), whole. Entries that do not add name orders that are made up."""
    terms = terms_of(setting, "DJ")
    supports = terms.profile.supports
    if not (actions or supports.mass_order):
        raise InvalidArgument("the profile claims no entry action of MassOrder")
    request_id, entries = draw(ids()), []
    for place in range(draw(st.integers(1, min(6, terms.profile.limits.entries or 6))) if size is None else size):
        action = draw(st.sampled_from(actions or supports.mass_order))
        listing, name = draw(st.sampled_from(terms.listings)), f"{request_id}-{place}"
        namings: list[Body] = [
            {t.ClOrdID: name},
            {t.OrderEntryID: str(place + 1), t.ClOrdID: name},
            {t.OrderEntryID: str(place + 1)},
        ]
        if action != "add":
            namings += [{t.OrderID: f"O{name}"}, {t.ClOrdID: name, t.OrigClOrdID: f"P{name}"}]
        details = (
            order_terms(listing, draw(SIDES), draw(st.integers(0, 3))) if action in ("add", "modify") else listing.id
        )
        entries.append({t.OrderEntryAction: ENTRY_CODES[action], **draw(st.sampled_from(namings)), **details})
    levels: list[Body] = (
        [{t.OrderResponseLevel: LEVEL_CODES[draw(st.sampled_from(supports.response_levels))]}]
        if supports.response_levels
        else []
    )
    options = [
        *levels,
        *message_fields(terms).values(),
        {t.TransactTime: TIME},
        {t.ThrottleInst: draw(st.sampled_from("01"))},
        *texts(draw),
    ]
    request = Message.of("DJ", {t.MassOrderRequestID: request_id, **some_of(draw, terms, "DJ", options)})
    request.set_group(t.NoOrderEntries, [Fields.build(entry) for entry in entries])
    return terms.shape(request)
