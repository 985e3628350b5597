"""Turns a step's table into the message to send."""

from collections import defaultdict
from collections.abc import Callable, Iterator, Sequence

from masscert.fix import Message, standard
from masscert.fix import tags as t
from masscert.fix.message import Pair
from masscert.fix.values import FORMATS
from masscert.profile.scopes import ACTION_CODES, ENTRY_CODES, KINDS, LEVEL_CODES, Scope, standard_scope
from masscert.suite.endings import NotTested
from masscert.suite.tables import MessageName, Row
from masscert.suite.values import Values, scope_named
from masscert.suite.venue import VenueUnderTest

_FILTERS = {
    t.Side: "side",
    t.Price: "price",
    t.NoTargetPartyIDs: "target_parties",
    t.NoTargetMarketSegments: "target_segments",
}
_IDS = {"AF": t.MassStatusReqID, "DJ": t.MassOrderRequestID} | dict.fromkeys(("q", "CA", "D", "F", "G"), t.ClOrdID)
# A dialect may leave these out without changing what the request means.
_IMPLIED = (t.MassActionType, t.TransactTime)


def written(venue: VenueUnderTest, name: MessageName, rows: Sequence[Row]) -> Message:
    """Its fields stand in the table's order, and its ids and times are still placeholders."""
    scope = _claim(venue, name.type, rows) if name.standard else None
    pairs = list(fields_of(venue, rows, name.type, scope))
    if name.standard:
        given = {row.subject.tag for row in rows}
        pairs += [pair for pair in (scope.fields.items() if scope else ()) if pair[0] not in given]
        if name.type in _IDS and _IDS[name.type] not in given:
            pairs.insert(0, (_IDS[name.type], "{id}"))
        if t.TransactTime not in given and venue.profile.terms.dictionary.has(name.type, t.TransactTime):
            pairs.append((t.TransactTime, "{now}"))
    message = Message.of(name.type)
    message.extra = pairs
    return message


def with_new_ids(messages: Sequence[Message], mint: Callable[[], str]) -> list[Message]:
    """A strategy draws the same ids again and again, and a venue takes each only once. Equal ids stay equal."""
    new: defaultdict[str, str] = defaultdict(mint)
    templates = []
    for message in messages:
        template = Message.of(message.type)
        template.tamper = message.tamper
        template.extra = [(tag, new[text] if tag in _IDS.values() and text else text) for tag, text in message.pairs()]
        if FORMATS["UTCTIMESTAMP"](message.get(t.TransactTime, "")):
            template.extra = [(tag, "{now}" if tag == t.TransactTime else text) for tag, text in template.extra]
        templates.append(template)
    return templates


def fields_of(
    venue: VenueUnderTest, rows: Sequence[Row], msg_type: str, scope: Scope | None = None, side: str = "1"
) -> Iterator[Pair]:
    """An instrument's price is the one for the Side(54) in the nearest row above it, or else in the first below."""
    values = venue.part(Values)
    side = next((value.text for subject, value in rows if subject.tag == t.Side), side)
    selector = standard_scope(msg_type, scope.name).selector if scope else ()
    for subject, value in rows:
        side = value.text if subject.tag == t.Side else side
        if value.form == "placeholder":
            yield subject.tag, value.text
        elif scope and value.form == "instrument" and not set(selector).isdisjoint(subject.tags):
            listing = values.listing(int(value.text))
            if (selecting := venue.profile.terms.selecting(scope, listing)) is None:
                raise NotTested(f"the profile does not say how the scope {scope.name} selects {listing.name}")
            yield from selecting.pairs()
        else:
            yield from values.pairs(subject, value, side)


def _claim(venue: VenueUnderTest, msg_type: str, rows: Sequence[Row]) -> Scope | None:
    """The scenario goes on only if the profile claims the request, and its version has the fields."""
    scope = None
    if msg_type in KINDS:
        scope = _claim_scope(venue, msg_type, rows)
        for subject, value in rows:
            if subject.tag in _FILTERS and value.form != "absent":
                venue.claim("filters", _FILTERS[subject.tag])
    elif msg_type == "DJ":
        for action in _named(rows, t.OrderEntryAction, ENTRY_CODES):
            venue.cover("DJ", "entries", action)
            venue.claim("mass_order", action)
        if sum(subject.tag == t.OrderEntryAction for subject, _ in rows) > (venue.profile.limits.entries or len(rows)):
            raise NotTested("the MassOrder has more entries than limits.entries allows")
        venue.claim("response_levels", *_named(rows, t.OrderResponseLevel, LEVEL_CODES))
    venue.need(msg_type)
    for subject, value in rows:
        known = not subject.component and standard("latest").has(msg_type, subject.tag)
        if known and value.form != "absent" and subject.tag not in _IMPLIED:
            venue.need(msg_type, subject.tag)
    return scope


def _claim_scope(venue: VenueUnderTest, msg_type: str, rows: Sequence[Row]) -> Scope | None:
    terms, tag = venue.profile.terms, KINDS[msg_type].scope_tag
    for value in (value for subject, value in rows if subject.tag == tag):
        on_wire = terms.scope_of(msg_type, value.text)
        name = on_wire.name if on_wire and value.form != "code" else scope_named(tag, value.text)
        if name:
            action = next(
                iter(_named(rows, t.MassActionType, ACTION_CODES)), "status" if msg_type == "AF" else "cancel"
            )
            venue.claim_scope(msg_type, action, name)
            return terms.scopes[msg_type][name]
    return None


def _named(rows: Sequence[Row], tag: int, codes: dict[str, str]) -> list[str]:
    given = {value.text for subject, value in rows if subject.tag == tag}
    return [name for name, code in codes.items() if code in given]
