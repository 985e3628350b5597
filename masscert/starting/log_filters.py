"""The filters that a log shows: fields by which a mass request names one of several values that orders have."""

from collections import Counter, defaultdict
from collections.abc import Iterator
from typing import NamedTuple

from masscert.fix import Dictionary, Fields, Message, standard
from masscert.fix import tags as t
from masscert.profile.filters import ACCOUNT, VALUE, Template
from masscert.profile.scopes import KINDS
from masscert.starting.credentials import looks_like_a_key
from masscert.starting.departures import as_text, by_name
from masscert.starting.draft import Draft
from masscert.starting.log_sessions import LoggedSession

_MOST_VALUES = 4
_ROLES = {"3": "client", "81": "client", "11": "trader", "12": "trader", "36": "trader", "76": "desk"}


class _Place(NamedTuple):
    """A field, or for PartyID(448) the party in one role."""

    tag: int
    source: str | None = None
    role: str | None = None

    @property
    def template(self) -> Template:
        party = {t.PartyID: VALUE, t.PartyIDSource: self.source, t.PartyRole: self.role}
        return Template(Fields.build({t.NoPartyIDs: [party]} if self.tag == t.PartyID else {self.tag: VALUE}))

    @property
    def name(self) -> str:
        if self.tag == t.PartyID:
            return _ROLES.get(self.role or "", "party")
        return ACCOUNT if self.tag == t.Account else f"tag_{self.tag}"


def _values_by_place(messages: list[Message], secret: set[int]) -> dict[_Place, Counter[str]]:
    found: dict[_Place, Counter[str]] = defaultdict(Counter)
    for place, value in (pair for message in messages for pair in _places(message) if pair[1]):
        if secret.isdisjoint(place.template.fields) and not looks_like_a_key(value):
            found[place][value] += 1
    return found


def _places(message: Message) -> Iterator[tuple[_Place, str]]:
    known = standard("latest").fields
    yield from ((_Place(tag), value) for tag, value in message.items() if tag == t.Account or tag not in known)
    for party in message.group(t.NoPartyIDs):
        yield _Place(t.PartyID, party.get(t.PartyIDSource), party.get(t.PartyRole)), party.get(t.PartyID, "")


def _on_orders(place: _Place, asked: Counter[str], held: dict[_Place, Counter[str]]) -> _Place | None:
    """A venue's own tag need not be the same on an order. A flag such as Y or 1 would match another by chance."""
    own = place.tag not in (t.Account, t.PartyID) and min(map(len, asked)) > 1
    others = [one for one in held if own and one.tag not in (t.Account, t.PartyID) and asked.keys() & held[one].keys()]
    return next((one for one in (place, *others) if len(held.get(one, ())) > 1), None)


def learn_filters(
    draft: Draft, dictionary: Dictionary, session: LoggedSession, requests: list[Message], secret: set[int]
) -> list[Message]:
    """Returns the requests without the fields of the filters that it drafts."""
    requests = [one.clone() if one.type in KINDS else one for one in requests]
    mass = [one for one in requests if one.type in KINDS]
    held = _values_by_place([one for one in requests if one.type == "D"], secret)
    for place, asked in _values_by_place(mass, secret).items():
        if (ours := _on_orders(place, asked, held)) is None:
            continue
        name = (
            place.name
            if ("filters", place.name) not in draft.keys | draft.offers
            else f"{place.name}_{len(draft.keys)}"
        )
        having = [one for one in mass if place.template.read(one)]
        request = Template(Fields.build(_companions(having, mass)).put(place.template.fields))
        keys: dict[str, object] = {"values": [as_text(value) for value, _ in held[ours].most_common(_MOST_VALUES)]}
        for side, template in (("order", ours.template), ("request", request)):
            if template.fields != {t.Account: VALUE}:
                keys[side] = by_name(dictionary, template.fields, list(template.fields))
        if (kinds := {one.type for one in having}) != {one.type for one in mass}:
            keys["on"] = [kind.key for msg_type, kind in KINDS.items() if msg_type in kinds]
        label = dictionary.label(place.tag) + (f" in the role {place.role}" if place.role else "")
        if _takes_other_values(session, ours.template, request):
            draft.offers["filters", name] = keys
            draft.warn(
                f"a mass request with one {label} also cancelled orders of another. If it is meant to select, take the "
                f"# off filters.{name} and claim it. If not, see not_filters in docs/filters.md."
            )
            continue
        draft.keys["filters", name] = keys
        always = " Every mass request has it. If the venue needs it, set its `required`." * (len(having) == len(mass))
        draft.notes.append(f"Mass requests select orders by {label}, as filters.{name} says.{always}")
        for one in having:
            request.take_out(one)
    return requests


def _companions(having: list[Message], mass: list[Message]) -> dict[int, str]:
    """The venue's own tags that have one value, and come exactly when the filter does."""
    lacking, known = [one for one in mass if one not in having], standard("latest").fields
    pairs = ((tag, value) for tag, value in having[0].items() if tag not in known and lacking)
    steady = [pair for pair in pairs if all(pair in one.items() for one in having)]
    return {tag: value for tag, value in steady if not any(tag in one for one in lacking)}


def _takes_other_values(session: LoggedSession, order: Template, request: Template) -> bool:
    """Whether a mass request for one value drew a cancel of an order that has another."""
    values: dict[str | None, frozenset[str]] = {}
    asked: frozenset[str] = frozenset()
    singly: set[str | None] = set()
    for by_venue, message in session.messages:
        names = [message[tag] for tag in (t.OrigClOrdID, t.ClOrdID, t.OrderID) if tag in message]
        held = next((values[name] for name in names if name in values), None)
        if message.type in ("D", "G"):
            values[message.get(t.ClOrdID)] = order.read(message) or held or frozenset()
        elif message.type == "F":
            singly |= {*names}
        elif message.type in ("q", "CA", "A", "5"):
            asked = request.read(message)
        elif by_venue and held and message.type == "8":
            values[message.get(t.OrderID)] = held
            if message.get(t.ExecType) == "4" and asked and asked.isdisjoint(held) and singly.isdisjoint(names):
                return True
    return False
