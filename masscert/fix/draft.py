"""A venue's dictionary while it is read, in either format. What the file leaves undefined comes from the standard."""

from collections.abc import Iterator
from functools import cache
from typing import Any

from masscert.fix import limits
from masscert.fix import tags as t
from masscert.fix.dictionary import FIX_4_2, VERSIONS, Dictionary, Items, Layout, Table, bundled
from masscert.fix.errors import DictionaryError
from masscert.fix.message import ADMIN_TYPES
from masscert.fix.values import shown
from masscert.fix.variants import Merger

_SESSION_TYPES = (*sorted(ADMIN_TYPES), "n")
_ORDER_TYPES = ("D", "E", "F", "G", "H", "8", "9", "q", "r", "s", "AB", "AC", "AF", "CA", "BZ", "DJ", "DK")
# A message of the venue's own type is about orders if it holds one of these.
_ORDER_TAGS = (t.ClOrdID, t.OrigClOrdID, t.OrderID, t.MassCancelRequestType, t.MassActionScope)
# News and Email say nothing of what a session is for.
_NOTICES = frozenset("BC")
_ON_EVERY_MESSAGE = (t.BeginString, t.BodyLength, t.MsgType, t.SenderCompID, t.TargetCompID, t.MsgSeqNum, t.SendingTime)
_MOST_NAMES = 500


class Draft:
    def __init__(self, base: Dictionary) -> None:
        self._base = base
        self.header: Items = []
        self.trailer: Items = []
        self.fields: dict[str, list[Any]] = {}
        self.components: dict[str, Items] = {}
        # Each data field's length field, and the first value of each range left to the parties, if the file says.
        self.lengths: dict[str, int] = {}
        self.reserved: dict[str, int] = {}
        self.merger = Merger(self.components)
        self._messages: dict[str, tuple[str, list[Items]]] = {}
        self._undefined: dict[str, None] = {}

    def add_message(self, msg_type: str, name: str, items: Items) -> None:
        self._messages.setdefault(msg_type, (name, []))[1].append(items)

    def leave_out(self, name: str) -> None:
        self._undefined[name] = None

    def standard_field(self, name: str | int) -> int | None:
        """The tag of a field that the standard knows, by name or number. The file's own definition comes first."""
        for source in self._sources():
            tag = name if isinstance(name, int) else source.tags_by_name.get(name.lower())
            if tag in source.fields:
                self.fields.setdefault(str(tag), source.table["fields"][str(tag)])
                return tag
        return None

    def standard_component(self, name: str) -> str | None:
        """The key of the standard's component of that name."""
        for source in self._sources():
            if name in source.table["components"]:
                return str(self._borrowed([[name, 0]], source)[0][0])
        return None

    def standard_entry(self, count: int) -> Items:
        """The members of the standard's group that has this count field."""
        for source in self._sources():
            if entries := _groups(source).get(count):
                return self._borrowed(entries[0], source)
        return []

    def standard_count(self, name: str, first: int) -> int | None:
        """The count field of the standard's group that starts with this field, if only one does.

        A group of the venue's own may start so too, and is told by a count's name that is unlike the standard's.
        """
        for source in self._sources():
            counts = [tag for tag, entries in _groups(source).items() if any(one[0][0] == first for one in entries)]
            if counts:
                known = source.name(counts[0])
                alike = not name.startswith("No") or known.startswith(name) or name.startswith(known)
                return self.standard_field(counts[0]) if alike and not counts[1:] else None
        return None

    def table(self, file_name: str) -> Table:
        table: Table = {
            "header": self.header,
            "trailer": self.trailer,
            "fields": self.fields,
            "components": self.components,
            "messages": {key: [name, self.merger.merged(ways)] for key, (name, ways) in self._messages.items()},
        }
        bodies = _layouts(Dictionary(self._base.version, table))
        remarks = [*self._of_the_undefined()]
        if not any(self._about_orders(msg_type, body) for msg_type, body in bodies.items()):
            if not self._only_defines_fields():
                raise DictionaryError(
                    "the dictionary has no order messages, such as NewOrderSingle(D), ExecutionReport(8) or "
                    "OrderMassCancelRequest(q). Give the one for order entry; with FIXT, the application dictionary"
                )
            self._borrow_messages(table, (*_ORDER_TYPES, "j"))
            remarks.append("It defines the fields of orders but no order message, so those are the standard's.")
        self._add_session_layer(table, {tag for body in bodies.values() for tag in body.members})
        self._mend_erratum()
        _layouts(Dictionary(self._base.version, table))
        name = shown(file_name)
        warnings = [f"The dictionary {name} is incomplete. {' '.join(remarks)}"] if remarks else []
        more = {"file": name, "warnings": warnings, "lengths": self.lengths, "reserved": self.reserved}
        return table | {key: value for key, value in more.items() if value}

    def _sources(self) -> Iterator[Dictionary]:
        """The session's version first. The earliest still have the names that later ones dropped."""
        yield self._base
        yield from map(bundled, (*reversed(VERSIONS), FIX_4_2))

    def _borrowed(self, items: Items, source: Dictionary) -> Items:
        """Components get keys of their own, since the file may use their names for something else."""
        copied: Items = []
        for key, required, *inner in items:
            if isinstance(key, str):
                name, key = key, f"{key} of FIX {source.version}"
                if key not in self.components:
                    self.components[key] = self._borrowed(source.table["components"][name], source)
            else:
                self.fields.setdefault(str(key), source.table["fields"][str(key)])
            copied.append([key, required, *(self._borrowed(entry, source) for entry in inner)])
        return copied

    def _borrow_messages(self, table: Table, msg_types: tuple[str, ...]) -> None:
        for msg_type in msg_types:
            if msg_type not in table["messages"] and (entry := self._base.table["messages"].get(msg_type)):
                table["messages"][msg_type] = [entry[0], self._borrowed(entry[1], self._base)]

    def _add_session_layer(self, table: Table, in_bodies: set[int]) -> None:
        """A file with no Logon is an application dictionary: any header in it only adds to the session layer's."""
        base = self._base
        whole = "A" in self._messages
        for part, needed in (("header", _ON_EVERY_MESSAGE), ("trailer", (t.CheckSum,))):
            own = {item[0] for item in self.merger.flat(table[part])}
            lacking = [
                item
                for item in Merger(base.table["components"]).flat(base.table[part])
                if item[0] not in own and (item[0] in needed or not ((whole and own) or item[0] in in_bodies))
            ]
            table[part] = table[part] + self._borrowed(lacking, base)
        self._borrow_messages(table, _SESSION_TYPES)
        if not (whole and self.header):
            for tag, definition in base.table["fields"].items():
                self.fields.setdefault(tag, definition)

    def _mend_erratum(self) -> None:
        """FIX 4.4 gives MassCancelRejectReason(532) the type char and the code 99. Most copies of it repeat both."""
        key = str(t.MassCancelRejectReason)
        if key in self.fields and self.fields[key][1] == "CHAR":
            self.fields[key] = [self.fields[key][0], "STRING", self.fields[key][2]]

    def _about_orders(self, msg_type: str, body: Layout) -> bool:
        if msg_type in _ORDER_TYPES:
            return True
        return any(map(body.holds, _ORDER_TAGS)) and not self._base.message_name(msg_type)

    def _only_defines_fields(self) -> bool:
        """Unlike a file for market data or for the session layer, such a one is meant for order entry."""
        return self._messages.keys() <= _NOTICES and str(t.ClOrdID) in self.fields

    def _of_the_undefined(self) -> Iterator[str]:
        if names := [shown(name) for name in self._undefined]:
            rest = f" and {len(names) - _MOST_NAMES} more" if names[_MOST_NAMES:] else ""
            yield (
                f"Neither it nor the standard defines {', '.join(names[:_MOST_NAMES])}{rest}, "
                f"so its messages are read without {'them' if names[1:] else 'that'}."
            )


@cache
def _groups(source: Dictionary) -> dict[int, list[Items]]:
    """Each count field of a version, and the entries that it counts."""
    found: dict[int, list[Items]] = {}
    table = source.table
    waiting = [table["header"], *table["components"].values(), *(entry[1] for entry in table["messages"].values())]
    for items in waiting:
        for tag, _, entry in (item for item in items if item[2:] and item[2]):
            found.setdefault(tag, []).append(entry)
            waiting.append(entry)
    return found


def _layouts(dictionary: Dictionary) -> dict[str, Layout]:
    """Every message's body. Groups that share groups can hold far more than the file's size suggests."""
    sizes: dict[int, int] = {}

    def size(layout: Layout) -> int:
        if id(layout) not in sizes:
            sizes[id(layout)] = len(layout.members) + sum(size(inner) for inner in layout.members.values() if inner)
        return sizes[id(layout)]

    bodies = {key: body for key in dictionary.table["messages"] if (body := dictionary.layout(key))}
    if any(
        size(layout) > limits.LAYOUT_MEMBERS for layout in (dictionary.header, dictionary.trailer, *bodies.values())
    ):
        raise DictionaryError(f"a message holds more than {limits.LAYOUT_MEMBERS:,} fields")
    return bodies
