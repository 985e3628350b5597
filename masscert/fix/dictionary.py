"""What a FIX version defines: fields, code lists and message layouts."""

from __future__ import annotations

import difflib
import json
from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cache, cached_property
from importlib import resources
from typing import Any, NamedTuple, TypeAlias

from masscert.fix import limits
from masscert.fix import tags as t
from masscert.fix.errors import DictionaryError
from masscert.fix.message import ADMIN_TYPES, Flaw
from masscert.fix.reserved import RESERVED_FROM
from masscert.fix.values import DATA_TYPES, FORMATS, shown, to_int

VERSIONS = ("4.3", "4.4", "5.0", "5.0SP1", "5.0SP2", "latest")
# No profile is of these, since they have no mass message, but a BeginString(8) brings their fields with it.
FIX_4_2, FIXT = "4.2", "FIXT.1.1"
SUPPLEMENTS = (FIX_4_2, FIXT)
APPL_VER_IDS = {"5.0": "7", "5.0SP1": "8", "5.0SP2": "9", "latest": "9"}

# A table is plain JSON. A layout item is [tag, required], [tag, required, items] or [component, required].
# A venue's own may also have "file", "warnings", and by tag "lengths" and "reserved".
Table: TypeAlias = dict[str, Any]
Items: TypeAlias = list[list[Any]]

# Code lists that the standard leaves wholly open to agreement between the parties, which the XML does not say.
_OPEN = frozenset(
    {t.MsgType, t.RefMsgType, t.ApplVerID, t.SecurityType, t.UnderlyingSecurityType, t.SymbolSfx, 63, 233}
)


def at_least(version: str, first: str) -> bool:
    return VERSIONS.index(version) >= VERSIONS.index(first)


def begin_string(version: str) -> str:
    return FIXT if version in APPL_VER_IDS else f"FIX.{version}"


class Field(NamedTuple):
    name: str
    type: str
    codes: Mapping[str, str]


@dataclass
class Layout:
    """The members of a message or a group entry, in order. A group's tag maps to its entries' layout."""

    members: dict[int, Layout | None] = field(default_factory=dict)
    required: list[int] = field(default_factory=list)
    # Where versions are read as one: the members that only a later one has, and how the others start an entry.
    later: frozenset[int] = frozenset()
    other_firsts: frozenset[int] = frozenset()

    @property
    def first(self) -> int:
        return next(iter(self.members), 0)

    @cached_property
    def position(self) -> dict[int, int]:
        return {tag: place for place, tag in enumerate(self.members)}

    def holds(self, tag: int) -> bool:
        """Whether the tag is a member, at any depth."""
        return tag in self.members or any(inner.holds(tag) for inner in self.members.values() if inner)


@dataclass(frozen=True)
class Amendment:
    """How a dialect changes one message."""

    optional: frozenset[int] = frozenset()
    allowed: frozenset[int] = frozenset()
    groups: Mapping[int, tuple[int, ...]] = field(default_factory=dict)


class Dictionary:
    """One version's definitions, with a dialect's changes if it has any."""

    def __init__(
        self,
        version: str,
        table: Table,
        *,
        aliases: Mapping[str, str] | None = None,
        amendments: Mapping[str, Amendment] | None = None,
        codes: Mapping[int, frozenset[str]] | None = None,
        appl_ver_id: str | None = None,
    ) -> None:
        self.version = version
        self.table = table
        # The dialect's own ApplVerID(1128) for this version.
        self.appl_ver_id = appl_ver_id
        self.fields = {int(tag): Field(*entry) for tag, entry in table["fields"].items()}
        self._lengths = {int(tag): int(length) for tag, length in table.get("lengths", {}).items()}
        self._reserved_from = {int(tag): int(first) for tag, first in table.get("reserved", {}).items()}
        # What the venue's file left undefined.
        self.warnings = [shown(str(sentence), 100_000) for sentence in table.get("warnings", ())]
        self.wire_types = dict(aliases or {})
        self.standard_types = {wire: name for name, wire in self.wire_types.items()}
        self._amendments = amendments or {}
        self._own_codes = codes or {}
        self._layouts: dict[str, Layout] = {}
        self._components: dict[str, Layout] = {}
        self.header = self._amend(self._expand(table["header"]), "header")
        self.trailer = self._expand(table["trailer"])

    @property
    def has_dialect(self) -> bool:
        """Whether it differs from the standard in more than `additions`."""
        changed = self._amendments.keys() - self.additions.keys()
        return bool(self.wire_types or changed or self._own_codes) or self.has_own_table

    @property
    def additions(self) -> dict[str, Amendment]:
        """The amendments that only add fields to the body of one application message."""
        stock = standard(self.version)
        return {
            key: change
            for key, change in self._amendments.items()
            if key not in ("*", "header", *ADMIN_TYPES)
            if not (change.optional or any(stock.has(key, tag) for tag in change.groups))
        }

    @property
    def has_own_table(self) -> bool:
        """Whether it was read from a venue's own XML."""
        return self.table is not standard(self.version).table

    @property
    def own_file(self) -> str:
        """How a finding names the venue's own dictionary."""
        name = self.table.get("file")
        return f"the venue's dictionary {shown(str(name), 400)}" if name else "the venue's dictionary"

    def in_version(self, version: str) -> Dictionary:
        """The same dialect over another version of the standard."""
        table = standard(version).table
        return Dictionary(version, table, aliases=self.wire_types, amendments=self._amendments, codes=self._own_codes)

    @cached_property
    def tags_by_name(self) -> dict[str, int]:
        """The names are in lower case."""
        return {definition.name.lower(): tag for tag, definition in self.fields.items()}

    @cached_property
    def data_lengths(self) -> dict[int, int]:
        """Each data field's tag, and the tag of its length."""
        named, stated = self.tags_by_name, self._lengths
        return {
            tag: stated.get(tag) or named.get(f"{name}len".lower()) or named.get(f"{name}length".lower(), tag - 1)
            for tag, (name, kind, _) in self.fields.items()
            if kind in DATA_TYPES
        }

    def tag(self, name: str | int) -> int:
        """The tag of a field given by name in any letter case, by number, or as Name(tag)."""
        key = str(name).strip().lower()
        latest = standard("latest")
        found = (
            to_int(key.removesuffix(")").rpartition("(")[2])
            or self.tags_by_name.get(key)
            or latest.tags_by_name.get(key)
        )
        if found:
            return found
        known = latest if self.version != "latest" and len(self.fields) < 300 else self
        near = difflib.get_close_matches(key, known.tags_by_name, n=1)
        hint = f"Did you mean {known.fields[known.tags_by_name[near[0]]].name}?" if near else "Give its tag number."
        raise DictionaryError(f"no FIX field is named {name!r}. {hint}")

    def name(self, tag: int) -> str:
        definition = self.fields.get(tag) or standard("latest").fields.get(tag)
        return definition.name if definition else ""

    def label(self, tag: int) -> str:
        """Name(tag), as messages to the user give a field."""
        name = self.name(tag)
        return f"{name}({tag})" if name else f"tag {tag}"

    def _message(self, msg_type: str) -> list[Any] | None:
        messages: dict[str, list[Any]] = self.table["messages"]
        return messages.get(self.wire_types.get(msg_type, msg_type)) or messages.get(msg_type)

    def message_label(self, msg_type: str) -> str:
        """As Name(MsgType)."""
        return f"{self.message_name(msg_type)}({msg_type})"

    def message_name(self, msg_type: str) -> str:
        entry = self._message(msg_type) or standard("latest")._message(msg_type)
        return str(entry[0]) if entry else ""

    def message_type(self, name: str) -> str:
        """The MsgType of a message given by MsgType, or by name in any letter case."""
        names = {str(entry[0]).lower(): key for key, entry in standard("latest").table["messages"].items()}
        if name in self.standard_types or self._message(name) or standard("latest")._message(name):
            return self.standard_types.get(name, name)
        if name.lower() in names:
            return str(names[name.lower()])
        near = difflib.get_close_matches(name.lower(), names, n=1)
        hint = f" Did you mean {self.message_name(names[near[0]])}?" if near else ""
        raise DictionaryError(f"no FIX message is named {name!r}.{hint}")

    def layout(self, msg_type: str) -> Layout | None:
        """The body of a message, or None if this version lacks it."""
        if msg_type not in self._layouts:
            entry = self._message(msg_type)
            if entry is None:
                return None
            self._layouts[msg_type] = self._amend_body(self._expand(entry[1]), msg_type)
        return self._layouts[msg_type]

    def has(self, msg_type: str, *path: int) -> bool:
        """Whether the message exists and holds the field. A longer path leads into groups."""
        layout = self.layout(msg_type)
        for tag in path:
            if layout is None or tag not in layout.members:
                return False
            layout = layout.members[tag]
        return bool(path) or layout is not None

    def group(self, msg_type: str, tag: int) -> Layout | None:
        layout = self.layout(msg_type)
        return layout.members.get(tag) if layout else None

    def codes(self, tag: int) -> list[str]:
        return list(self.fields[tag].codes) if tag in self.fields else []

    def declares(self, tag: int, value: str) -> bool:
        """Whether the dialect lists the value as one of its own."""
        return value in self._own_codes.get(tag, ())

    def permits(self, tag: int, value: str) -> bool:
        """Whether the value is in the field's code list, or in a range left to the parties."""
        definition = self.fields.get(tag)
        if not definition or not definition.codes or value in definition.codes or tag in _OPEN:
            return True
        if self.declares(tag, value) or self._reserved(tag, value):
            return True
        if definition.type.startswith("MULTIPLE"):
            return all(part in definition.codes or self.declares(tag, part) for part in value.split(" "))
        return tag in (t.TradingSessionID, t.TradingSessionSubID) and value[:1].isalpha()

    def flaw_of(self, tag: int, value: str) -> Flaw | None:
        """What is wrong with a value of a field that this version defines."""
        _, kind, codes = self.fields[tag]
        fits = FORMATS.get(kind)
        if fits and not fits(value) and value not in codes:
            # Some lists with a reserved range were of type char at first.
            return None if self.declares(tag, value) or self._reserved(tag, value) else Flaw.FORMAT
        return None if self.permits(tag, value) else Flaw.CODE

    def _reserved(self, tag: int, value: str) -> bool:
        firsts = (RESERVED_FROM.get(tag), self._reserved_from.get(tag))
        return any(first and (to_int(value) or 0) >= first for first in firsts)

    def _expand(self, items: Items, depth: int = 0) -> Layout:
        if depth > limits.NESTING:
            raise DictionaryError(f"groups and components nest deeper than {limits.NESTING}, or in a circle")
        layout = Layout()
        for key, required, *inner in items:
            if isinstance(key, str):
                if key not in self._components:
                    self._components[key] = self._expand(self.table["components"][key], depth + 1)
                layout.members.update(self._components[key].members)
                if required:
                    layout.required = list(dict.fromkeys(layout.required + self._components[key].required))
            else:
                layout.members[key] = self._expand(inner[0], depth + 1) if inner else None
                if required:
                    layout.required.append(key)
        return layout

    def _amend_body(self, layout: Layout, msg_type: str) -> Layout:
        return self._amend(layout if msg_type in ADMIN_TYPES else self._amend(layout, "*"), msg_type)

    def _amend(self, layout: Layout, key: str) -> Layout:
        change = self._amendments.get(key)
        if change is None:
            return layout
        members = layout.members | dict.fromkeys(change.allowed - layout.members.keys())
        own = {tag: Layout(dict.fromkeys(inside)) for tag, inside in change.groups.items()}
        for tag, inside in change.groups.items():
            known = layout.members.get(tag) or Layout()
            members[tag] = Layout({member: known.members.get(member) or own.get(member) for member in inside})
        return Layout(members, [tag for tag in layout.required if tag not in change.optional])


def standard(version: str) -> Dictionary:
    """The dictionary of a FIX version as the standard has it."""
    if version not in VERSIONS:
        raise DictionaryError(f"unknown FIX version {version!r}; use one of {', '.join(VERSIONS)}")
    return bundled(version)


@cache
def bundled(name: str) -> Dictionary:
    """A table that ships with us: a version's, or one of SUPPLEMENTS."""
    return Dictionary(name, json.loads(resources.files("masscert.fix").joinpath("tables", f"{name}.json").read_bytes()))
