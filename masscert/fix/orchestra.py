"""Reads a FIX Orchestra repository as a venue's dictionary.

A message on the wire does not say which scenario it is, so the scenarios of a message or a field are read as one.
Conditional rules, constant values and workflows are not read.
"""

import re
from collections.abc import Iterator
from typing import Any
from xml.etree.ElementTree import Element

from masscert.fix import limits
from masscert.fix.dictionary import Items
from masscert.fix.draft import Draft
from masscert.fix.errors import DictionaryError
from masscert.fix.values import DATA_TYPES, PATTERNS, shown, to_int

_BASE = "base"
_ENVELOPE = {"StandardHeader": "header", "StandardTrailer": "trailer"}
_ENVELOPE_IDS = {"1024": "header", "1025": "trailer"}
_KNOWN_TYPES = {*PATTERNS, *DATA_TYPES, "MULTIPLECHARVALUE", "MULTIPLESTRINGVALUE", "MULTIPLEVALUESTRING"}
_RESERVED = re.compile("Reserved([0-9]{1,9})Plus")
_NEW_WORD = re.compile("(?<=[a-z0-9])(?=[A-Z])|(?<=[A-Z])(?=[A-Z][a-z])")


def read_orchestra(root: Element, draft: Draft) -> None:
    """Its elements have lost their namespace, which changes with each release of the schema."""
    _Reader(root, draft).read()


class _Reader:
    def __init__(self, root: Element, draft: Draft) -> None:
        self._root, self._draft = root, draft
        self._scenarios = {node.get("id"): node.get("name", "") for node in self._all("scenarios")}
        self._base_types = {node.get("name"): node.get("baseType", "") for node in self._all("datatypes")}
        self._code_sets: dict[str, dict[str, Element]] = {}
        for node in self._all("codeSets"):
            self._code_sets.setdefault(node.get("name", ""), {})[self._scenario(node)] = node
        # By kind and id, then by scenario. The schema of 2016 keeps groups among the components.
        self._blocks: dict[tuple[str, str], dict[str, Element]] = {}
        for node in (*self._all("components"), *self._all("groups")):
            self._blocks.setdefault((node.tag, node.get("id", "")), {})[self._scenario(node)] = node
        self._keys: dict[Element, str] = {}

    def read(self) -> None:
        draft = self._draft
        self._read_fields()
        for node in self._keys_of_blocks():
            draft.components[self._keys[node]] = self._block(node)
        envelope: dict[str, list[Items]] = {"header": [], "trailer": []}
        for node in sorted(self._all("messages"), key=lambda node: self._scenario(node) != _BASE):
            if not (msg_type := node.get("msgType")):
                continue
            body: Items = []
            for member in node.findall("structure/*"):
                part = self._envelope_part(member)
                if not part:
                    body += self._member(member)
                elif blocks := self._referred(member):
                    envelope[part] += [[[self._keys[block], 1]] for block in blocks]
            draft.add_message(msg_type, node.get("name", ""), self._once(body))
        draft.header, draft.trailer = (draft.merger.merged(ways) if ways else [] for ways in envelope.values())

    def _all(self, section: str) -> list[Element]:
        return [*self._root.findall(f"{section}/*"), *self._root.findall(f"protocol/{section}/*")]

    def _scenario(self, node: Element) -> str:
        """Since version 1.1 of the schema, a scenario may be given by its id."""
        number = node.get("scenarioId", "1")
        return node.get("scenario") or (_BASE if number == "1" else self._scenarios.get(number) or number)

    def _read_fields(self) -> None:
        draft = self._draft
        for node in sorted(self._all("fields"), key=lambda node: self._scenario(node) != _BASE):
            name, number = node.get("name", ""), to_int(node.get("id"))
            if not number:
                raise DictionaryError(f"field '{shown(name)}' has no valid id")
            key, (kind, codes) = str(number), self._domain(node)
            if reserved := _RESERVED.fullmatch(union := node.get("unionDataType", "")):
                draft.reserved[key] = int(reserved[1])
            elif union:
                kind, codes = "STRING", {}
            if length := to_int(node.get("lengthId")):
                draft.lengths[key] = length
            if key in draft.fields:
                name, other_kind, others = draft.fields[key]
                kind = kind if kind == other_kind else other_kind if other_kind in DATA_TYPES else "STRING"
                codes = codes | others if codes and others else {}
            draft.fields[key] = [name, kind, codes]

    def _domain(self, field: Element) -> tuple[str, dict[str, str]]:
        """A field's type, and the codes of every scenario of its code set."""
        named = field.get("codeSet") or field.get("type", "")
        sets = list(self._code_sets.get(named, {}).values())
        codes = {
            code.get("value", ""): _NEW_WORD.sub("_", code.get("name", "")).upper()
            for one in sets
            for code in one.findall("code")
        }
        kind = sets[0].get("type", "") if sets else field.get("type", "")
        for _ in range(limits.NESTING):
            if kind.upper() in _KNOWN_TYPES:
                return kind.upper(), codes
            kind = self._base_types.get(kind, "")
        return "STRING", codes

    def _keys_of_blocks(self) -> list[Element]:
        for (kind, number), scenarios in self._blocks.items():
            for scenario, node in scenarios.items():
                self._keys[node] = f"{node.get('name', '')} ({kind} {number}, {scenario})"
        return list(self._keys)

    def _block(self, node: Element) -> Items:
        members = [item for member in node for item in self._member(member)]
        if node.get("which"):
            # Only one, or at least one, of them is due.
            members = [[key, 0, *inner] for key, _, *inner in members]
        if node.tag != "group":
            return members
        counter = node.find("numInGroup")
        count = to_int(node.get("numInGroupId") if counter is None else counter.get("id"))
        if not count:
            self._draft.leave_out(f"the count field of {node.get('name', '')}")
            return []
        return [[self._defined(count), 1, *([members] if members else [])]]

    def _defined(self, tag: int) -> int:
        """A tag that nothing defines keeps its place, and may hold any value."""
        if str(tag) not in self._draft.fields:
            self._draft.standard_field(tag)
        return tag

    def _referred(self, reference: Element) -> list[Element]:
        """The component or group in the scenario that is named, or else in all that it has."""
        kind, number = reference.tag.removesuffix("Ref"), reference.get("id", "")
        scenarios = self._blocks.get((kind, number)) or self._blocks.get(("group", number), {})
        named = scenarios.get(self._scenario(reference), scenarios.get(_BASE))
        return list(scenarios.values()) if named is None else [named]

    def _envelope_part(self, member: Element) -> str | None:
        if member.tag != "componentRef":
            return None
        name = next(iter(self._referred(member)), member).get("name")
        return _ENVELOPE.get(name) if name else _ENVELOPE_IDS.get(member.get("id", ""))

    def _member(self, node: Element) -> Iterator[list[Any]]:
        presence = node.get("presence", "optional")
        required = int(presence == "required")
        if presence == "forbidden" or node.tag not in ("fieldRef", "componentRef", "groupRef"):
            return
        name = node.get("name", "")
        if node.tag == "fieldRef" and (tag := to_int(node.get("id"))):
            yield [self._defined(tag), required]
        elif node.tag != "fieldRef" and (blocks := self._referred(node)):
            yield from ([self._keys[block], 0 if blocks[1:] else required] for block in blocks)
        elif key := (self._draft.standard_field if node.tag == "fieldRef" else self._draft.standard_component)(name):
            yield [key, required]
        else:
            self._draft.leave_out(name or f"{node.tag.removesuffix('Ref')} {node.get('id', 'with no id')}")

    def _once(self, body: Items) -> Items:
        """A message may hold one group in several scenarios, as with a Parties for each role."""
        in_scenarios = any(isinstance(item[0], str) and not item[0].endswith(f", {_BASE})") for item in body)
        return self._draft.merger.flat(body) if in_scenarios else body
