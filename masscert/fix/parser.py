"""Reads one message field by field, and describes whatever is wrong with it. It never raises."""

import re

from masscert.fix import limits
from masscert.fix import tags as t
from masscert.fix.dictionary import FIXT, Dictionary, Layout, standard
from masscert.fix.message import Fields, Flaw, Message, Pair, Problem
from masscert.fix.values import shown, to_int
from masscert.fix.versions import for_message, legal_later, with_later_versions, without_own_table

_NEXT_FIELD = re.compile(r"\x01(?:[1-9][0-9]{0,8}=|\Z)")
_FIRST_THREE = [t.BeginString, t.BodyLength, t.MsgType]
_FIRST_USER_TAG = 5000
# From about here on, extension packs have given out tags that our copy of FIX Latest lacks.
_NEWEST_TAGS = 2900
# No dictionary has a say in these.
_OF_THE_SYNTAX = frozenset({Flaw.BODY_LENGTH, Flaw.CHECKSUM, Flaw.EMPTY})


class OwnProblem(Problem):
    """A problem that only the venue's own dictionary makes: the standard does not have it."""

    __slots__ = ()


class Parser:
    """The reading of one message. `pairs` are its fields in wire order, and `message` is their structure.

    `dictionary` ends as the one that it was read with, which the message itself may have called for.
    """

    def __init__(self, raw: bytes, dictionary: Dictionary) -> None:
        self._raw = raw
        self._begin(dictionary)
        text = raw.decode("latin-1")
        if not text.startswith("8="):
            self._note(Flaw.GARBLED, 0, f"{len(raw)} bytes are not a FIX message: {shown(text[:41], 40)}")
            return
        begin = text[2:20].partition("\x01")[0]
        self.dictionary = for_message(dictionary, begin)
        self._split(text)
        if begin == FIXT and "\x011128=" in text:
            appl_ver_id = next((value for tag, value in self.pairs if tag == t.ApplVerID), None)
            if (named := for_message(dictionary, begin, appl_ver_id)) is not self.dictionary:
                self._begin(named)
                self._split(text)
        self._declared = self.dictionary
        self._read(text)
        # Loading the later versions takes time, so it waits for a message that may need them.
        if self._may_be_later and self.dictionary.version != "latest":
            self._begin(with_later_versions(self.dictionary))
            self._split(text)
            self._read(text)
        if self.problems and dictionary.has_own_table:
            self._attribute(dictionary)

    def _attribute(self, own: Dictionary) -> None:
        """Read the message again by the standard, to tell which problems rest on the venue's file."""
        shared = set(map(_gist, Parser(self._raw, without_own_table(own)).problems))
        version = f"FIX {own.version}"
        for place, problem in enumerate(self.problems):
            if problem.flaw not in _OF_THE_SYNTAX and _gist(problem) not in shared:
                text = problem.text
                for blame in (f" in {version}, only in a later version", f" in {version}"):
                    text = text.removesuffix(blame)
                text = text.replace(f"a message of {version}", "a message of this venue")
                self.problems[place] = OwnProblem(problem.flaw, problem.tag, f"{text}, according to {own.own_file}")

    def _begin(self, dictionary: Dictionary) -> None:
        self.dictionary = dictionary
        self.pairs: list[Pair] = []
        self.problems: list[Problem] = []
        self.message = message = Message()
        message.raw, message.problems = self._raw, self.problems
        # Whether a later version's value is among the problems, which the tags alone would not show.
        self.later_value = False
        self._at = 0
        self._known_type = True
        self._name = ""
        self._may_be_later = False
        # A later version's message, group or field is noted once, and not again for what it holds.
        self._within_later = False
        self._noted_later: set[int] = set()

    def _read(self, text: str) -> None:
        if self.pairs and self.pairs[-1][0] == t.CheckSum:
            self._check_frame(text)
            self._structure()
        else:
            self._note(Flaw.GARBLED, 0, f"A message breaks off before its CheckSum(10): {shown(text)}")

    def _note(self, flaw: Flaw, tag: int, text: str) -> None:
        if len(self.problems) < limits.PROBLEMS_PER_MESSAGE:
            self.problems.append(Problem(flaw, tag, text.replace("@", self.dictionary.label(tag), 1) if tag else text))

    def _note_later(self, tag: int, text: str) -> None:
        # Warnings must leave room for the faults.
        room = len(self._noted_later) < limits.PROBLEMS_PER_MESSAGE // 2
        if room and not self._within_later and tag not in self._noted_later:
            self._noted_later.add(tag)
            self._note(Flaw.LATER_VERSION, tag, f"{text} in FIX {self.dictionary.version}, only in a later version")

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
            self._may_be_later = bool(dictionary.message_name(message.type))
            if wire_type and not dictionary.declares(t.MsgType, wire_type):
                flaw = Flaw.USER_DEFINED if wire_type.startswith("U") else Flaw.UNDEFINED
                self._note(flaw, t.MsgType, f"@ {shown(wire_type)} is not a message of FIX {dictionary.version}")
        elif dictionary is not self._declared and not self._declared.has(message.type):
            self._note_later(t.MsgType, f"@ {shown(wire_type)} is not a message")
            self._within_later = True
        parts = (dictionary.header, body, dictionary.trailer)
        reached = 0
        while self._at < len(self.pairs):
            tag = self.pairs[self._at][0]
            part = 0 if tag in parts[0].members else 2 if tag in parts[2].members else 1
            if tag in parts[0].later and tag in body.members:
                part = 1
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
        within_later = self._within_later
        if tag in layout.later:
            self._note_later(tag, f"@ is not a field of {self._name}")
            self._within_later = True
        if tag not in layout.members:
            self._undefined(tag, value)
            into.setdefault(tag, value)
        elif tag in into:
            self._note(Flaw.REPEATED, tag, "@ appears more than once outside a group")
        else:
            into[tag] = self._checked(tag, value)
        if inner := layout.members.get(tag):
            into.groups = {tag: self._group(tag, value, inner, around), **into.groups}
        self._within_later = within_later

    def _undefined(self, tag: int, value: str) -> None:
        dictionary, in_latest = self.dictionary, tag in standard("latest").fields
        if not value:
            self._note(Flaw.EMPTY, tag, "@ has no value")
        if not self._known_type:
            return
        self._may_be_later |= in_latest or tag < _FIRST_USER_TAG
        if tag >= _FIRST_USER_TAG:
            self._note(Flaw.USER_DEFINED, tag, f"@ is user-defined, and not declared for {self._name}")
        elif tag > _NEWEST_TAGS and not in_latest and tag not in dictionary.fields:
            self._note(Flaw.USER_DEFINED, tag, "@ is newer than our copy of FIX Latest, and not declared")
        else:
            self._note(Flaw.UNDEFINED, tag, f"@ is not a field of {self._name} in FIX {dictionary.version}")

    def _checked(self, tag: int, value: str) -> str:
        dictionary = self.dictionary
        # A tag that the dialect has added need not mean what it does in a later version.
        definition = (dictionary if self._within_later else self._declared).fields.get(tag)
        if not value:
            self._note(Flaw.EMPTY, tag, "@ has no value")
        elif definition and tag not in (t.BodyLength, t.CheckSum) and not dictionary.declares(tag, value):
            if definition.codes and definition.type == "INT" and to_int(value) is not None:
                value = value.lstrip("0") or "0"  # 07 is the code 7
            flaw = dictionary.flaw_of(tag, value)
            if flaw and legal_later(dictionary, tag, value):
                self.later_value = True
                self._note_later(tag, f"@ is {shown(value)}, which is not a value of it")
            elif flaw is Flaw.FORMAT:
                self._note(flaw, tag, f"@ is {shown(value)}, which is not of type {definition.type}")
            elif flaw:
                self._note(flaw, tag, f"@ is {shown(value)}, which is not in its code list")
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
                if tag != layout.first and tag not in layout.other_firsts:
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


def _gist(problem: Problem) -> tuple[Flaw, int, str]:
    """What two readings of one message share, whatever each calls the field. Each entry of a group has its value."""
    of_a_value = problem.flaw in (Flaw.CODE, Flaw.FORMAT)
    return problem.flaw, problem.tag, problem.text.partition(") is ")[2].rpartition(", which")[0] if of_a_value else ""
