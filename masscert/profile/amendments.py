"""Makes the dictionary say what the profile says, so that a declared deviation is not a finding."""

from collections import defaultdict
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Protocol

from masscert.fix import tags as t
from masscert.fix.dictionary import Amendment, Dictionary
from masscert.fix.errors import DictionaryError
from masscert.fix.message import Fields
from masscert.profile.filters import Filter, Template
from masscert.profile.kinds import OrderKind
from masscert.profile.model import ProfileKeys
from masscert.profile.scopes import KINDS, Scope


class Resolved(Protocol):
    """The parts of `Terms` that are resolved against the plain dictionary."""

    dictionary: Dictionary
    scopes: dict[str, dict[str, Scope]]
    kinds: dict[str, OrderKind]
    order_fields: dict[str, Fields]
    filters: dict[str, Filter]
    on_behalf: Template

    @property
    def profile(self) -> ProfileKeys: ...

    def is_standard_on(self, one: Filter, *path: str | int) -> bool: ...


@contextmanager
def blamed_on(key: str) -> Iterator[None]:
    """A name that the dictionary lacks is an error in this key of the profile."""
    try:
        yield
    except DictionaryError as error:
        raise ValueError(f"{key}: {error}") from None


def new_groups(base: Dictionary, key: str, fields: Fields) -> dict[int, tuple[int, ...]]:
    return {tag: tuple(entries[0]) for tag, entries in fields.groups.items() if not base.group(key, tag)}


def amended(terms: Resolved, declared: dict[str, Amendment]) -> Dictionary:
    """`declared` is what `[dialect.messages]` says. Other keys of the profile imply more."""
    dialect, base, amendments = terms.profile.dialect, terms.dictionary, dict(declared)
    with blamed_on("dialect.msg_types"):
        aliases = {base.message_type(name): wire for name, wire in dialect.msg_types.items()}
    with blamed_on("dialect.codes"):
        codes = defaultdict(frozenset, {base.tag(name): frozenset(values) for name, values in dialect.codes.items()})
    for tag, code in _implied_codes(terms):
        codes[tag] |= {code}
    for key, more in _implied_amendments(terms):
        if more.allowed:
            before = amendments.get(key, Amendment())
            groups = {**more.groups, **before.groups}
            amendments[key] = Amendment(before.optional | more.optional, before.allowed | more.allowed, groups)
    if not (aliases or amendments or codes or dialect.appl_ver_id):
        return base
    return Dictionary(
        base.version,
        base.table,
        aliases=aliases,
        amendments=amendments,
        codes=dict(codes),
        appl_ver_id=dialect.appl_ver_id,
    )


def _changed_scopes(terms: Resolved, msg_type: str) -> list[Scope]:
    changed = getattr(terms.profile.dialect.scopes, KINDS[msg_type].key)
    return [scope for name, scope in terms.scopes[msg_type].items() if name in changed]


def _changed_kinds(terms: Resolved) -> list[Fields]:
    return [terms.kinds[name].fields for name in terms.profile.orders.kinds]


def _implied_codes(terms: Resolved) -> Iterator[tuple[int, str]]:
    selecting = [template.fields for one in terms.filters.values() for template in (one.order, one.request)]
    for fields in (*_changed_kinds(terms), *selecting, terms.on_behalf.fields):
        for tag, value in fields.pairs():
            if "{" not in value and not terms.dictionary.permits(tag, value):
                yield from ((tag, code) for code in value.split(" "))
    answers = terms.profile.dialect.answers
    for msg_type, kind in KINDS.items():
        own = [scope.code for scope in _changed_scopes(terms, msg_type)]
        responses = [*answers.accepted, *answers.in_progress, *(own if msg_type == "q" else ())]
        yield from ((kind.scope_tag, code) for code in own)
        yield from ((kind.response_tag, code) for code in responses if kind.response_tag)


def _implied_amendments(terms: Resolved) -> Iterator[tuple[str, Amendment]]:
    base = terms.dictionary
    on_orders = (*_changed_kinds(terms), *terms.order_fields.values())
    own = frozenset(tag for fields in on_orders for tag in fields if not base.has("D", tag))
    yield from ((key, Amendment(allowed=own)) for key in ("D", "G", "AB", "E", "8"))
    if terms.profile.dialect.begin_string:
        # DefaultApplVerID(1137) goes with FIXT, whichever version the messages are of.
        either = frozenset({t.DefaultApplVerID})
        yield "A", Amendment(either, either)
    for msg_type, kind in KINDS.items():
        selectors = (tag for scope in _changed_scopes(terms, msg_type) for tag in (*scope.selector, *scope.fields))
        yield from dict.fromkeys((msg_type, kind.report), Amendment(allowed=frozenset(selectors))).items()
    for key, fields in _selecting_fields(terms):
        new = frozenset(tag for tag in fields if not base.has(key, tag))
        yield key, Amendment(allowed=new, groups=new_groups(base, key, fields))


def _selecting_fields(terms: Resolved) -> Iterator[tuple[str, Fields]]:
    """The messages that may carry the fields of a filter or of the risk desk, each with those fields."""
    for one in terms.filters.values():
        yield from ((key, one.order.fields) for key in ("D", "G", "AB", "8"))
        yield from ((key, one.order.fields) for key in ("DJ", "DK") if not terms.is_standard_on(one, "DJ"))
        if not terms.is_standard_on(one, "E", t.NoOrders):
            yield "E", one.order.fields
        yield from ((key, one.request.fields) for kind in one.msg_types for key in (kind, KINDS[kind].report))
    for msg_type in ("q", "CA"):
        yield from ((key, terms.on_behalf.fields) for key in (msg_type, KINDS[msg_type].report))
