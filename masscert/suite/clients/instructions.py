"""What a client is asked to send, and whether a request is the one that was asked for."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

from masscert.fix import Fields, Message
from masscert.fix import tags as t
from masscert.fix.values import shown, singular
from masscert.profile.scopes import KINDS, SIDE_CODES
from masscert.profile.terms import Listing, Terms

_SAID_IN_WORDS = (t.MassCancelRequestType, t.MassActionType, t.MassActionScope)
_NO_NAME = "[N/A]"


class Wanted(NamedTuple):
    """One message to send."""

    # The fields that matter. The client adds its own ids and times.
    message: Message
    # The same, as the placeholders of client.command.
    values: dict[str, str]
    listing: Listing


class Instruction(NamedTuple):
    # It goes on from "Please ...".
    text: str
    wanted: Sequence[Wanted]
    # Why it is asked for a second time, if it is.
    again: str = ""


def _written(pairs: Iterator[tuple[int, str]]) -> str:
    return "|".join(f"{tag}={value}" for tag, value in pairs)


def _values(listing: Listing, side: str) -> dict[str, str]:
    terms = {"side": side, "price": listing.price(SIDE_CODES[side]), "quantity": listing.quantity}
    return {"instrument": _written(iter(listing.id.items())), "symbol": listing.name, **terms}


def _limit_order(listing: Listing, side: str) -> Fields:
    code = SIDE_CODES[side]
    terms = {t.Side: code, t.OrderQty: listing.quantity, t.OrdType: "2", t.Price: listing.price(code)}
    return Fields.build({**listing.id, **terms})


def _in_words(values: dict[str, str]) -> str:
    return f"{values['side']} {values['quantity']} {values['symbol']} at {values['price']}"


def for_orders(listings: Sequence[Listing]) -> Instruction:
    """One order in each, to buy and to sell in turn."""
    sides = [("buy", "sell")[place % 2] for place in range(len(listings))]
    wanted = [
        Wanted(Message.of("D", _limit_order(listing, side)), {"action": "order", **_values(listing, side)}, listing)
        for listing, side in zip(listings, sides, strict=True)
    ]
    count = "a limit order" if len(wanted) == 1 else f"{len(wanted)} limit orders"
    return Instruction(f"send {count}: {'; '.join(_in_words(one.values) for one in wanted)}", wanted)


def for_mass_request(terms: Terms, request: Message, listing: Listing, scope: str, action: str) -> Instruction:
    selector = [(tag, request[tag]) for tag in request if tag not in _SAID_IN_WORDS and tag not in request.groups]
    selector += [(t.TargetMarketSegmentID, name) for name in _segments(request)]
    values = _values(listing, "buy") | {
        "action": KINDS[request.type].key,
        "scope": scope,
        "mass_action": action,
        "selector": _written(iter(selector)),
    }
    what = "a mass cancel (q)" if request.type == "q" else f"a mass action (CA) to {action}"
    named = "".join(f", {terms.dictionary.label(tag)} = {value}" for tag, value in selector)
    return Instruction(f"send {what} with the scope {scope}{named}", [Wanted(request, values, listing)])


def for_mass_order(listing: Listing, count: int) -> Instruction:
    values = {"action": "mass_order", "count": str(count), **_values(listing, "buy")}
    entry = Fields.build({t.OrderEntryAction: "1", **_limit_order(listing, "buy")})
    wanted = Wanted(Message.of("DJ", {t.NoOrderEntries: [entry] * count}), values, listing)
    return Instruction(
        singular(f"send a MassOrder (DJ) that adds {count} orders, each to {_in_words(values)}"), [wanted]
    )


def _segments(request: Message) -> list[str]:
    return [entry.get(t.TargetMarketSegmentID, "") for entry in request.group(t.NoTargetMarketSegments)]


def difference(terms: Terms, wanted: Wanted, sent: Message) -> str:
    """How a request, or a fragment of a MassOrder, is not the one that was asked for. Empty if it is that one."""
    dictionary, asked = terms.dictionary, wanted.message
    if sent.type != asked.type:
        names = [dictionary.message_label(one.type) for one in (sent, asked)]
        return f"it is {names[0]}, and {names[1]} was asked for"
    pairs = _entry_values(wanted, sent) if sent.type == "DJ" else _request_values(terms, wanted, sent)
    for tag, theirs, ours in pairs:
        if theirs != ours:
            due = "it was not asked for" if ours is None else f"{shown(ours)} was asked for"
            return f"{dictionary.label(tag)} is {'missing' if theirs is None else shown(theirs)}, and {due}"
    return ""


# A field, with its value in the request and the value that is due.
_Compared = Iterator[tuple[int, str | None, str | None]]


def _entry_values(wanted: Wanted, sent: Message) -> _Compared:
    for entry in sent.group(t.NoOrderEntries):
        yield t.OrderEntryAction, entry.get(t.OrderEntryAction), "1"
        yield from ((tag, entry.get(tag), value) for tag, value in wanted.listing.id.items())


def _request_values(terms: Terms, wanted: Wanted, sent: Message) -> _Compared:
    asked, scope_tag = wanted.message, KINDS[sent.type].scope_tag
    scope = terms.scope_of(asked.type, asked[scope_tag])
    assert scope
    # Side(54) and Price(44) would narrow the request, and so leave orders that it was to reach.
    for tag in (scope_tag, *asked.pick(t.MassActionType), *scope.fields, t.Side, t.Price):
        yield tag, sent.get(tag), asked.get(tag)
    if _segments(sent) or _segments(asked):
        # A group of one segment says the same as MarketSegmentID(1300).
        due = _segments(asked) or [asked[tag] for tag in asked if tag == t.MarketSegmentID]
        yield t.TargetMarketSegmentID, ", ".join(sorted(_segments(sent))) or None, ", ".join(sorted(due)) or None
        return
    # Any one of the selector's fields will do, such as SecurityID(48) for Symbol(55). None may name something else.
    facts = {**wanted.listing.facts, **asked}
    known = [tag for tag in scope.selector if facts.get(tag, _NO_NAME) != _NO_NAME]
    given = [tag for tag in known if sent.get(tag, _NO_NAME) != _NO_NAME]
    yield from ((tag, sent.get(tag), facts[tag]) for tag in given or known[:1])
    # Where it takes more than a symbol to name the instrument, such as a maturity, that is part of the selector.
    details = [tag for tag in asked if tag in wanted.listing.id and tag not in (*scope.selector, t.SecurityIDSource)]
    yield from ((tag, sent.get(tag), asked[tag]) for tag in details if tag in sent or t.SecurityID not in given)
