"""The requests that a profile's instruments allow, before they have an id or a time."""

from masscert.fix import Fields, Message
from masscert.fix import tags as t
from masscert.fix.message import Body
from masscert.profile.scopes import ACTION_CODES, KINDS
from masscert.profile.terms import Listing, Terms

_NO_BIDDING, _IMMEDIATE = "3", "1"


def bare_request(terms: Terms, msg_type: str, code: str, action: str = "cancel") -> Message:
    """A q, CA or AF with a scope and no selector."""
    names_action = msg_type == "CA" and not terms.omits("CA", t.MassActionType)
    return Message.of(
        msg_type, {t.MassActionType: ACTION_CODES[action] if names_action else None, KINDS[msg_type].scope_tag: code}
    )


def scoped_request(
    terms: Terms, msg_type: str, scope_name: str, listing: Listing, action: str = "cancel"
) -> Message | None:
    """A request whose scope covers the instrument, or None if the profile does not say how to select it."""
    scope = terms.scopes[msg_type][scope_name]
    sessions = terms.profile.orders.trading_sessions
    selector: Body | None
    if t.TradingSessionID in scope.selector:
        selector = {t.TradingSessionID: sessions[0]} if sessions else None
    elif t.NoPartyIDs in scope.selector:
        selector = {t.NoPartyIDs: terms.parties[:1]}
    else:
        selector = terms.selecting(scope, listing)
    if selector is None:
        return None
    return bare_request(terms, msg_type, scope.code, action).put(scope.fields).put(selector)


def _for_every_value(terms: Terms, request: Message) -> list[Message]:
    """Where the venue needs a filter, it takes one request for each value to reach all of our orders."""
    requests = [request]
    for needed in (one for one in terms.filters_on(request.type) if one.required):
        copies = [(one.clone(), value) for one in requests for value in needed.values]
        for copy, value in copies:
            needed.request.write(copy, value)
        requests = [copy for copy, _ in copies]
    return requests


def why_unprovable(terms: Terms, msg_type: str, scope_name: str) -> str | None:
    """Why the profile cannot put orders both inside and outside a scope, or None if it can."""
    scope = terms.scopes[msg_type][scope_name]
    if t.TradingSessionID in scope.selector:
        return (
            None if len(set(terms.profile.orders.trading_sessions)) > 1 else "orders.trading_sessions needs two values"
        )
    values = {tuple(sorted(found.items())) for listing in terms.listings if (found := terms.selecting(scope, listing))}
    if not scope.selector or t.NoPartyIDs in scope.selector or len(values) > 1:
        return None
    return f"two instruments must differ in {terms.dictionary.label(scope.selector[0])}"


def order_list(terms: Terms, list_id: str, orders: list[Message]) -> Message:
    """A NewOrderList(E) of these NewOrderSingles, to be executed at once."""
    has, shared = terms.dictionary.has, terms.added.get("*", ())
    own = [tag for tag in orders[0] if not has("E", t.NoOrders, tag) or (tag in shared and has("E", tag))]
    entries = [
        Fields.build({t.ClOrdID: order[t.ClOrdID], t.ListSeqNo: str(place)}).put(order).drop(*own)
        for place, order in enumerate(orders, 1)
    ]
    head = {t.ListID: list_id, t.BidType: _NO_BIDDING, t.ListExecInstType: _IMMEDIATE, t.TotNoOrders: str(len(orders))}
    return terms.shape(Message.of("E", {**head, **orders[0].pick(*own), t.NoOrders: entries}))


def requests_for_every_order(terms: Terms, msg_type: str, scope: str, action: str = "cancel") -> list[Message]:
    """Together they reach all of a login's orders. The scope is "all", or "security" for each instrument in turn."""
    listings = terms.listings if scope == "security" else terms.listings[:1]
    requests = filter(None, (scoped_request(terms, msg_type, scope, one, action) for one in listings))
    return [one for request in requests for one in _for_every_value(terms, request)]
