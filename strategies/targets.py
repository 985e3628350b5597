"""The mass requests that a profile allows, each with the instruments and parties on both sides of what it selects."""

from collections.abc import Iterator
from typing import NamedTuple

from masscert.strategies.requests import segments_of, target_of

from masscert.fix import Message
from masscert.fix import tags as t
from masscert.profile.requests import scoped_request
from masscert.profile.scopes import KINDS
from masscert.profile.terms import Listing, Terms

# Each request by its name in a step, with its MsgType and its action.
REQUESTS = {
    "mass cancel": ("q", "cancel"),
    "mass action to cancel": ("CA", "cancel"),
    "mass action to suspend": ("CA", "suspend"),
    "mass action to release": ("CA", "release"),
    "mass status request": ("AF", "status"),
}
FILTERS = {
    "side": t.Side,
    "price": t.Price,
    "target_parties": t.NoTargetPartyIDs,
    "target_segments": t.NoTargetMarketSegments,
}
# The standard describes these filters of CA for one scope only.
_SCOPE_OF_FILTER = {"side": "security", "price": "security", "target_segments": "market_segment"}
_INSTRUMENTS_TRIED, _MOST_INSIDE, _MOST_OUTSIDE = 12, 3, 2


class Target(NamedTuple):
    """A request with no id, time, Side(54) or Price(44). Instruments and parties count from 1."""

    request: Message
    inside: tuple[int, ...]
    outside: tuple[int, ...]
    # The party that it names, and one that it does not.
    parties: tuple[int, int] | None = None
    # "selector" or "party", if what stands outside it could be mistaken for what it names.
    confusable: frozenset[str] = frozenset()


def is_claimed(terms: Terms, request: str) -> bool:
    msg_type, action = REQUESTS[request]
    offered = msg_type != "CA" or action in terms.profile.supports.actions
    return offered and terms.dictionary.has(msg_type) and bool(terms.claimed(msg_type))


def has_filter(terms: Terms, msg_type: str, name: str) -> bool:
    tag = FILTERS[name]
    writable = terms.dictionary.has(msg_type, tag) and not terms.omits(msg_type, tag)
    return msg_type != "AF" and name in terms.profile.supports.filters and writable


def targets(terms: Terms, request: str, scope: str, narrowed_by: str = "none") -> list[Target]:
    msg_type, action = REQUESTS[request]
    if not (is_claimed(terms, request) and scope in terms.claimed(msg_type)):
        return []
    if narrowed_by != "none":
        fits_scope = msg_type != "CA" or _SCOPE_OF_FILTER.get(narrowed_by, scope) == scope
        if not (fits_scope and has_filter(terms, msg_type, narrowed_by)):
            return []
    found = list(_by_instrument(terms, msg_type, action, scope))
    if narrowed_by == "target_segments":
        return [_with_segments(terms, target) for target in found]
    if narrowed_by == "target_parties":
        return [one for target in found for one in _with_parties(terms, target)]
    return found


def _are_confusable(one: str, other: str) -> bool:
    return one != other and (one.lower().startswith(other.lower()) or other.lower().startswith(one.lower()))


def _by_instrument(terms: Terms, msg_type: str, action: str, scope_name: str) -> Iterator[Target]:
    scope = terms.scopes[msg_type][scope_name]
    requests = {
        number: request
        for number, listing in enumerate(terms.listings[:_INSTRUMENTS_TRIED], 1)
        if (request := scoped_request(terms, msg_type, scope_name, listing, action))
    }
    selectors = {
        number: "".join(request.get(tag, "") for tag in scope.selector) for number, request in requests.items()
    }
    for number, request in requests.items():
        inside = [other for other in requests if requests[other] == request]
        outside = [other for other in requests if selectors[other] != selectors[number]]
        near = [other for other in outside if _are_confusable(selectors[number], selectors[other])]
        if number == inside[0]:
            beside = tuple(dict.fromkeys(near + outside))[:_MOST_OUTSIDE]
            yield Target(request, tuple(inside[:_MOST_INSIDE]), beside, None, frozenset(["selector"] * bool(near)))


def _with_segments(terms: Terms, target: Target) -> Target:
    """It names its own segment and the next, unless no instrument would then stand outside."""
    known, own = segments_of(terms), target.request.get(t.MarketSegmentID, "")
    names = [own, *[name for name in known if name != own][: len(known) > 2]]
    request = target.request.clone().drop(t.MarketSegmentID)
    request.put({t.NoTargetMarketSegments: [{t.TargetMarketSegmentID: name} for name in names]})
    segments = [listing.facts.get(t.MarketSegmentID) for listing in terms.listings[:_INSTRUMENTS_TRIED]]
    inside = [number for number, segment in enumerate(segments, 1) if segment in names]
    outside = [number for number, segment in enumerate(segments, 1) if segment and segment not in names]
    near = any(_are_confusable(name, segments[number - 1] or "") for name in names for number in outside)
    return Target(
        request, tuple(inside[:_MOST_INSIDE]), tuple(outside[:_MOST_OUTSIDE]), None, frozenset(["selector"] * near)
    )


def _with_parties(terms: Terms, target: Target) -> Iterator[Target]:
    names = [party.get(t.PartyID, "") for party in terms.parties]
    near = [
        (ours, theirs)
        for ours, name in enumerate(names, 1)
        for theirs, other in enumerate(names, 1)
        if _are_confusable(name, other)
    ]
    for parties in near or [(1, 2)]:
        request = target.request.clone().put({t.NoTargetPartyIDs: [target_of(terms.parties[parties[0] - 1])]})
        confusable = target.confusable | frozenset(["party"] * bool(near))
        yield target._replace(request=request, parties=parties, confusable=confusable)


def for_one_security(terms: Terms, listing: Listing, *, like: str) -> Message | None:
    """A request that cancels the orders of one instrument. It has the MsgType `like` if it can."""
    for name in sorted(REQUESTS, key=lambda name: REQUESTS[name][0] != like):
        msg_type, action = REQUESTS[name]
        if action == "cancel" and is_claimed(terms, name) and "security" in terms.claimed(msg_type):
            return scoped_request(terms, msg_type, "security", listing)
    return None


def for_an_unknown_security(terms: Terms, *, like: str) -> Message | None:
    """A request that the venue has to reject."""
    request = for_one_security(terms, terms.listings[0], like=like)
    if request is None:
        return None
    scope = terms.scope_of(request.type, request[KINDS[request.type].scope_tag])
    unknown = {tag: terms.unknown(tag) or "" for tag in (scope.selector if scope else ()) if tag in request}
    sure = unknown and all(terms.surely_unknown(tag, value) for tag, value in unknown.items())
    return request.put(unknown) if sure else None
