"""Reads one message field by field, and describes whatever is wrong with it. It never raises."""

import re

from masscert.fix import limits
from masscert.fix import tags as t
from masscert.fix.dictionary import Dictionary, Layout
from masscert.fix.message import Fields, Flaw, Message, Pair, Problem
from masscert.fix.values import FORMATS, shown, to_int

_NEXT_FIELD = re.compile(r"\x01(?:[1-9][0-9]{0,8}=|\Z)")
_FIRST_THREE = [t.BeginString, t.BodyLength, t.MsgType]
_FIRST_USER_TAG = 5000


class Parser:
    """One reading of one message. `pairs` are its fields in wire order, and `message` is their structure."""

    def __init__(self, raw: bytes, dictionary: Dictionary) -> None:
        self.dictionary = dictionary
        self.pairs: list[Pair] = []
        self.problems: list[Problem] = []
        self.message = message = Message()
        message.raw, message.problems = raw, self.problems
        self._at = 0
        self._known_type = True
        self._name = ""
        if not raw.startswith(b"8="):
            self._note(
                Flaw.GARBLED, 0, f"{len(raw)} bytes are not a FIX message: {shown(raw[:41].decode('latin-1'), 40)}"
            )
            return
        text = raw.decode("latin-1")
        self._split(text)
        if self.pairs and self.pairs[-1][0] == t.CheckSum:
            self._check_frame(text)
            self._structure()
        else:
            self._note(Flaw.GARBLED, 0, f"A message breaks off before its CheckSum(10): {shown(text)}")

    def _note(self, flaw: Flaw, tag: int, text: str) -> None:
        if len(self.problems) < limits.PROBLEMS_PER_MESSAGE:
            self.problems.append(Problem(flaw, tag, text.replace("@", self.dictionary.label(tag), 1) if tag else text))

    def _split(self, text: str) -> None:
        lengths = self.dictionary.data_lengths
        at = 0
        while at < len(text):
            end = text.find("\x01", at)
            end = len(text) if end < 0 else end
            key, equals, value = text[at:end].partition("=")
            tag = to_int(key) if equals and not key.startswith("0") else None
            if tag is None:
                self._note(Flaw.GARBLED, 0, f"'{shown(text[at:end])}' is not tag=value")
            elif tag in lengths:
                start = at + len(key) + 1
                end = self._data_end(text, start, tag, lengths[tag])
                self.pairs.append((tag, text[start:end]))
            else:
                self.pairs.append((tag, value))
            at = end + 1

    def _data_end(self, text: str, start: int, tag: int, length_tag: int) -> int:
        length = self.dictionary.label(length_tag)
        last = max(text.rfind("\x0110="), start)
        adjacent = bool(self.pairs) and self.pairs[-1][0] == length_tag
        if not adjacent:
            self._note(Flaw.DATA_LENGTH, tag, f"@ does not have {length} directly before it")
        stated = next((to_int(value) for key, value in reversed(self.pairs[-8:]) if key == length_tag), None)
        if stated is not None and start + stated <= last and _NEXT_FIELD.match(text, start + stated):
            return start + stated
        # The length is no help, so take the data to run up to the next thing that looks like a field.
        end = start
        while (field := _NEXT_FIELD.search(text, end)) and field[0] == "\x0110=" and field.start() < last:
            end = field.end()
        end = field.start() if field else len(text)
        if adjacent:
            self._note(
                Flaw.DATA_LENGTH, tag, f"@ holds {end - start} bytes, but {length} is {shown(self.pairs[-1][1])}"
            )
        return end

    def _check_frame(self, text: str) -> None:
        first = [tag for tag, _ in self.pairs[:3]]
        if first != _FIRST_THREE:
            self._note(Flaw.ORDER, 0, f"The message starts with tags {', '.join(map(str, first))}, not 8, 9, 35")
        trailer = text.rfind("\x0110=") + 1
        if first[:2] == _FIRST_THREE[:2]:
            actual = trailer - text.find("\x01", text.find("\x019=") + 1) - 1
            if to_int(self.pairs[1][1]) != actual:
                self._note(
                    Flaw.BODY_LENGTH, t.BodyLength, f"@ is {shown(self.pairs[1][1])}, but the body has {actual} bytes"
                )
        due = f"{sum(self.message.raw[:trailer]) % 256:03d}"
        if self.pairs[-1][1] != due:
            self._note(Flaw.CHECKSUM, t.CheckSum, f"@ is {shown(self.pairs[-1][1])}, but the bytes add up to {due}")

    def _structure(self) -> None:
        message, dictionary = self.message, self.dictionary
        wire_type = next((value for tag, value in self.pairs if tag == t.MsgType), "")
        message.type = dictionary.standard_types.get(wire_type, wire_type)
        self._name = f"{dictionary.message_name(message.type)}({shown(wire_type)})"
        body = dictionary.layout(message.type)
        if body is None:
            body, self._known_type = Layout(), False
            if wire_type:
                flaw = Flaw.USER_DEFINED if wire_type.startswith("U") else Flaw.UNDEFINED
                self._note(flaw, t.MsgType, f"@ {shown(wire_type)} is not a message of FIX {dictionary.version}")
        parts = (dictionary.header, body, dictionary.trailer)
        reached = 0
        while self._at < len(self.pairs):
            tag = self.pairs[self._at][0]
            part = 0 if tag in parts[0].members else 2 if tag in parts[2].members else 1
            if part < reached and tag not in _FIRST_THREE:
                self._note(Flaw.ORDER, tag, f"@ stands after the {('body', 'trailer')[reached - 1]} has begun")
            # A tag that we cannot place may be the venue's own header field.
            if tag in parts[part].members:
                reached = max(reached, part)
            self._field(message, parts[part], parts)
        for layout in parts:
            self._check_required(message, layout, self._name)
        if t.MessageEncoding not in message:
            for tag, _ in self.pairs:
                if tag in dictionary.data_lengths and dictionary.name(tag).startswith("Encoded"):
                    self._note(Flaw.ENCODING, tag, "@ is present, but the header has no MessageEncoding(347)")
                    break

    def _field(self, into: Fields, layout: Layout, around: tuple[Layout, ...]) -> None:
        tag, value = self.pairs[self._at]
        self._at += 1
        if tag not in layout.members:
            self._undefined(tag, value)
            into.setdefault(tag, value)
        elif tag in into:
            self._note(Flaw.REPEATED, tag, "@ appears more than once outside a group")
        else:
            into[tag] = self._checked(tag, value)
        if inner := layout.members.get(tag):
            into.groups = {tag: self._group(tag, value, inner, around), **into.groups}

    def _undefined(self, tag: int, value: str) -> None:
        dictionary = self.dictionary
        if not value:
            self._note(Flaw.EMPTY, tag, "@ has no value")
        if not self._known_type:
            return
        if tag >= _FIRST_USER_TAG:
            self._note(Flaw.USER_DEFINED, tag, f"@ is user-defined, and not declared for {self._name}")
        elif dictionary.version == "latest" and tag > 2900 and tag not in dictionary.fields:
            self._note(Flaw.USER_DEFINED, tag, "@ is newer than our copy of FIX Latest, and not declared")
        else:
            self._note(Flaw.UNDEFINED, tag, f"@ is not a field of {self._name} in FIX {dictionary.version}")

    def _checked(self, tag: int, value: str) -> str:
        definition = self.dictionary.fields.get(tag)
        if not value:
            self._note(Flaw.EMPTY, tag, "@ has no value")
        elif definition and tag not in (t.BodyLength, t.CheckSum) and not self.dictionary.declares(tag, value):
            fits = FORMATS.get(definition.type)
            if fits and not fits(value):
                self._note(Flaw.FORMAT, tag, f"@ is {shown(value)}, which is not of type {definition.type}")
            elif definition.codes:
                if definition.type == "INT":
                    value = value.lstrip("0") or "0"  # 07 is the code 7
                if not self.dictionary.permits(tag, value):
                    self._note(Flaw.CODE, tag, f"@ is {shown(value)}, which is not in its code list")
        return value

    def _group(self, count_tag: int, stated: str, layout: Layout, around: tuple[Layout, ...]) -> list[Fields]:
        count = to_int(stated)
        entries: list[Fields] = []
        placed = (*around, layout)
        resumes = 0
        while self._at < len(self.pairs):
            tag = self.pairs[self._at][0]
            if tag not in layout.members:
                # A venue's own tag does not end the group, if the group goes on after it.
                if not entries or any(tag in outer.members for outer in around):
                    break
                if self._at >= resumes:
                    resumes = self._next_placed(placed)
                goes_on = resumes < len(self.pairs) and self.pairs[resumes][0] in layout.members
                if not goes_on and (tag not in entries[0] or tag in entries[-1]):
                    break
            elif not entries or tag in entries[-1]:
                if len(entries) == count and any(tag in outer.members for outer in around):
                    break
                if len(entries) == limits.GROUP_ENTRIES:
                    self._note(Flaw.GARBLED, count_tag, f"@ has more than the limit of {limits.GROUP_ENTRIES} entries")
                    self._at = len(self.pairs) - 1
                    return entries
                entries.append(Fields())
                if tag != layout.first:
                    due, seen = self.dictionary.label(layout.first), self.dictionary.label(tag)
                    self._note(Flaw.GROUP_START, count_tag, f"An entry of @ starts with {seen}, not {due}")
            self._field(entries[-1], layout, placed)
        if count is not None and count != len(entries):
            self._note(Flaw.GROUP_COUNT, count_tag, f"@ is {count}, but {len(entries)} entries follow")
        for entry in entries if layout.required else ():
            self._check_required(entry, layout, f"an entry of {self.dictionary.label(count_tag)}")
        return entries

    def _next_placed(self, layouts: tuple[Layout, ...]) -> int:
        at = self._at
        while at < len(self.pairs) and not any(self.pairs[at][0] in layout.members for layout in layouts):
            at += 1
        return at

    def _check_required(self, fields: Fields, layout: Layout, where: str) -> None:
        for tag in layout.required:
            if tag not in fields:
                self._note(Flaw.REQUIRED, tag, f"@ is required in {where}, and is missing")
