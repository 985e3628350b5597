"""Resolves `[filters]` and `[risk_desk]` to tags, and refuses what cannot work."""

from collections.abc import Callable
from typing import TypeAlias

from masscert.fix import tags as t
from masscert.fix.dictionary import Dictionary
from masscert.fix.message import Fields, Flaw
from masscert.fix.values import wire_text
from masscert.profile.dialect import FieldMap
from masscert.profile.filters import ACCOUNT, VALUE, Filter, FilterKeys, Template
from masscert.profile.scopes import KINDS, MADE_UP, SCOPE_NAMES, standard_scope

# Gives the fields of a table by tag. It takes the table's key, for an error.
Resolver: TypeAlias = Callable[[FieldMap, str], Fields]

_NAMING = {t.Symbol, t.SecurityID, t.ClOrdID, t.OrigClOrdID, t.OrderID, t.Side, t.Price, t.TransactTime}
_SET_BY_THE_SUITE = {
    "order": {*_NAMING, t.OrderQty, t.OrdType},
    "request": {
        *_NAMING,
        t.MassActionType,
        *(tag for kind in KINDS.values() for tag in (kind.id_tag, kind.scope_tag)),
        *(tag for name in SCOPE_NAMES if name != "party" for tag in standard_scope("q", name).selector),
    },
}


def resolve_filter(name: str, keys: FilterKeys, resolve: Resolver, dictionary: Dictionary, unknown: Fields) -> Filter:
    values, templates = tuple(map(wire_text, keys.values)), {}
    for side, given in (("order", keys.order), ("request", keys.request)):
        key = f"filters.{name}.{side}"
        built_in: FieldMap = {str(t.Account): VALUE} if name == ACCOUNT else {}
        templates[side] = template = checked(resolve(given or built_in, key), side, key, dictionary)
        if not template.tag:
            raise ValueError(f'{key}: give the fields of the {side}, with "{VALUE}" in one of them')
        for value in values:
            filled = Fields()
            template.write(filled, value)
            typed = (pair for pair in filled.pairs() if pair[0] in dictionary.fields)
            if wrong := next((pair for pair in typed if dictionary.flaw_of(*pair) is Flaw.FORMAT), None):
                at = f"filters.{name}.values" if wrong[0] == template.tag else key
                raise ValueError(f"{at}: {wrong[1]!r} is not of the type of {dictionary.label(wrong[0])}")
    made_up = "987654" if all(map(str.isdigit, values)) else MADE_UP
    if (stranger := unknown.get(templates["request"].tag, made_up)) in values:
        raise ValueError(
            f"filters.{name}.values: {stranger!r} is the value that stands for an unknown one; see orders.unknown"
        )
    msg_types = tuple(msg_type for msg_type, kind in KINDS.items() if keys.on is None or kind.key in keys.on)
    return Filter(name, values, stranger, templates["order"], templates["request"], keys.required, msg_types)


def checked(fields: Fields, side: str, key: str, dictionary: Dictionary) -> Template:
    for tag, text in fields.pairs():
        label = dictionary.label(tag)
        if tag in _SET_BY_THE_SUITE[side] or dictionary.header.holds(tag) or dictionary.trailer.holds(tag):
            raise ValueError(f"{key}: masscert itself sets {label}")
        if "{" in text.replace(VALUE, "", 1):
            raise ValueError(f"{key}: {text!r} is no value of {label}; the only placeholder is {VALUE}")
    for tag in fields.keys() - fields.groups.keys():
        if tag in (t.NoPartyIDs, t.NoTargetPartyIDs) or dictionary.group("D", tag):
            raise ValueError(f"{key}: {dictionary.label(tag)} is a group, so give it a list of tables")
        if tag in (t.PartyID, t.TargetPartyID):
            raise ValueError(
                f"{key}: {dictionary.label(tag)} belongs in a group, as in NoPartyIDs = [{{ PartyID = ... }}]"
            )
    return Template(fields)


def check_apart(filters: list[Filter]) -> None:
    """An order or a request must show which filter a value belongs to."""
    for place, one in enumerate(filters):
        for other in filters[:place]:
            for side, ours, theirs in (("order", one.order, other.order), ("request", one.request, other.request)):
                sample = Fields()
                ours.write(sample, one.values[0])
                if theirs.read(sample):
                    raise ValueError(f"filters.{one.name}.{side}: filters.{other.name} has the same fields")
