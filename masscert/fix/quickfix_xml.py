"""Reads a venue's dictionary in QuickFIX's format. Many are written by hand or cut from a manual, and have gaps."""

from typing import Any
from xml.etree.ElementTree import Element

from masscert.fix import limits
from masscert.fix.dictionary import Items
from masscert.fix.draft import Draft
from masscert.fix.errors import DictionaryError
from masscert.fix.values import shown, to_int


def fields_of(root: Element) -> list[tuple[int, list[Any]]]:
    """Each field's tag, and its name, type and codes."""
    found = []
    for node in root.findall("fields/field"):
        number = to_int(node.get("number", "").strip())
        if not number:
            raise DictionaryError(f"field '{shown(_name(node))}' has no valid number")
        codes = {value.get("enum", ""): value.get("description", "") for value in node.findall("value")}
        found.append((number, [_name(node), node.get("type", "STRING").upper(), codes]))
    return found


def read_quickfix(root: Element, draft: Draft) -> None:
    _Reader(root, draft).read()


def _name(node: Element) -> str:
    return node.get("name", "").strip()


class _Reader:
    def __init__(self, root: Element, draft: Draft) -> None:
        self._root, self._draft = root, draft
        fields = fields_of(root)
        draft.fields.update((str(tag), definition) for tag, definition in fields)
        self._tags = {name.lower(): tag for tag, (name, *_) in fields} | {name: tag for tag, (name, *_) in fields}
        self._components = {_name(node): node for node in root.findall("components/component")}

    def read(self) -> None:
        root, draft = self._root, self._draft
        draft.header, draft.trailer = (self._items(root.find(part), f"the {part}") for part in ("header", "trailer"))
        for name, node in self._components.items():
            draft.components[name] = self._items(node, f"component {shown(name)}")
        for node in root.findall("messages/message"):
            items = self._items(node, f"message {shown(_name(node))}")
            draft.add_message(node.get("msgtype", "").strip(), _name(node), items)

    def _items(self, parent: Element | None, where: str, depth: int = 0) -> Items:
        if depth > limits.NESTING:
            raise DictionaryError(f"groups in {where} nest deeper than {limits.NESTING}")
        found: Items = []
        for node in () if parent is None else parent:
            name, required = _name(node), int(node.get("required", "N").upper() == "Y")
            item: list[Any]
            if node.tag == "group":
                item = self._group(name, self._items(node, where, depth + 1))
            else:
                item = [self._component(name) if node.tag == "component" else self._tag(name)]
            if item[0]:
                found.append([item[0], required, *item[1:]])
            elif name:
                self._draft.leave_out(name)
        return found

    def _tag(self, name: str) -> int | None:
        return self._tags.get(name) or self._draft.standard_field(name) or self._tags.get(name.lower())

    def _component(self, name: str) -> str | None:
        return name if name in self._components else self._draft.standard_component(name)

    def _group(self, name: str, members: Items) -> list[Any]:
        """Some files name a group as the standard names its component, or leave its members to the standard."""
        count = self._tag(name)
        if not count and not members:
            return [self._component(name)]
        count = count or self._draft.standard_count(name, members[0][0])
        members = members or self._draft.standard_entry(count or 0)
        return [count, members] if members else [count]
