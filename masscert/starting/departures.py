"""The [dialect] keys that would declare what a venue's messages have against the dictionary."""

from collections.abc import Iterable, Iterator
from typing import Any

from masscert.fix import Dictionary, Fields, Flaw, Message, standard
from masscert.fix.message import ADMIN_TYPES, UNREADABLE
from masscert.fix.parser import Parser
from masscert.starting.toml import Key

_ANSWERS = ADMIN_TYPES | {"8", "9", "r", "BZ", "DK", "j", "N"}
_UNKNOWN = (Flaw.UNDEFINED, Flaw.USER_DEFINED, Flaw.LATER_VERSION)
_MOST_VALUES = 30


def field_name(dictionary: Dictionary, tag: int) -> str:
    """As a profile gives it. A venue's own tag need not mean what a later version does by it."""
    name = dictionary.name(tag) if tag in dictionary.fields or tag < 5000 else ""
    return name if name and dictionary.tag(name) == tag else str(tag)


def departures(dictionary: Dictionary, messages: Iterable[Message]) -> dict[Key, list[str]]:
    found: dict[Key, list[str]] = {}
    seen = set()
    for message in messages:
        kind = (message.type, *(problem.text for problem in message.problems))
        if message.type in _ANSWERS and message.problems and kind not in seen and not message.flawed(UNREADABLE):
            seen.add(kind)
            for key, value in _of_message(dictionary, message):
                values = found.setdefault(("dialect", *key), [])
                if value not in values and ("groups" in key or len(values) < _MOST_VALUES):
                    values.append(value)
    return found


def _of_message(dictionary: Dictionary, message: Message) -> Iterator[tuple[Key, str]]:
    def name(tag: int) -> str:
        return field_name(dictionary, tag)

    pairs = Parser(message.raw, dictionary).pairs
    where = ("messages", message.type)
    layout = dictionary.layout(message.type)
    groups = _own_groups(dictionary, message, pairs)
    for count, members in groups.items():
        yield from (((*where, "groups", name(count)), name(member)) for member in members)
    grouped = {*groups, *(tag for members in groups.values() for tag in members)}
    for flaw, tag, _ in message.problems:
        known = dictionary.header.holds(tag) or bool(layout and layout.holds(tag))
        if flaw is Flaw.REQUIRED and tag in dictionary.header.required:
            yield ("messages", "header", "omit"), name(tag)
        elif flaw is Flaw.REQUIRED and layout and tag in layout.required:
            yield (*where, "omit"), name(tag)
        elif flaw in (Flaw.CODE, Flaw.FORMAT, Flaw.LATER_VERSION) and known and dictionary.codes(tag):
            odd = (value for other, value in pairs if other == tag and dictionary.flaw_of(tag, value))
            yield from ((("codes", name(tag)), value) for value in odd if value.isascii() and value.isprintable())
        elif flaw in _UNKNOWN and not known and tag not in grouped:
            in_header = standard("latest").header.holds(tag) or _before_the_body(dictionary, message, tag)
            yield ("messages", "header" if in_header else message.type, "allow"), name(tag)


def _before_the_body(dictionary: Dictionary, message: Message, tag: int) -> bool:
    tags = list(message)
    return tag in message and any(later in dictionary.header.required for later in tags[tags.index(tag) :])


def _own_groups(dictionary: Dictionary, message: Message, pairs: list[tuple[int, str]]) -> dict[int, list[int]]:
    """The groups that the dictionary lacks, or has with other members."""
    groups: dict[int, list[int]] = {}
    flawed = {problem.tag for problem in message.problems if problem.flaw in (*_UNKNOWN, Flaw.GROUP_START)}
    for count, entries in message.groups.items():
        layout = dictionary.group(message.type, count)
        seen = list(dict.fromkeys(tag for entry in entries for tag in entry))
        if seen and (count in flawed or (layout and flawed & (set(seen) - layout.members.keys()))):
            nested = [tag for tag in seen if any(tag in entry.groups for entry in entries)]
            if layout or not nested:
                groups[count] = list(dict.fromkeys([*seen, *(layout.members if layout else ())]))
    tags = [tag for tag, _ in pairs]
    for at, (tag, value) in enumerate(pairs[:-1]):
        rest = tags[at + 2 :]
        alone = tag in flawed and tag not in message.groups and tags.count(tag) == 1
        if alone and tags[at + 1] in rest and value == str(rest.count(tags[at + 1]) + 1):
            groups[tag] = tags[at + 1 : at + 2 + rest.index(tags[at + 1])]
    return groups


def as_text(value: str) -> str:
    """A value from the wire, as a profile would spell it."""
    try:
        return value.encode("latin-1").decode()
    except UnicodeError:
        return value


def by_name(dictionary: Dictionary, fields: Fields, tags: Iterable[int]) -> dict[str, Any]:
    """Fields and groups, as a profile gives them."""
    return {
        field_name(dictionary, tag): (
            [by_name(dictionary, entry, entry) for entry in fields.group(tag)]
            if tag in fields.groups
            else as_text(fields[tag])
        )
        for tag in tags
    }
