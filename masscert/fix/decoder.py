"""Bytes to messages, fast.

Traffic repeats a few sequences of tags. Once the parser has passed one several times, it becomes a shape: one
regular expression that checks and captures every value at once. Whatever a shape does not match goes to the
parser, which alone says what is wrong.
"""

import re
import zlib
from collections import Counter
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from operator import itemgetter

from masscert.fix import tags as t
from masscert.fix.dictionary import Dictionary
from masscert.fix.message import ADDRESS, Body, Fields, Flaw, Message, Problem
from masscert.fix.parser import Parser
from masscert.fix.values import ANY, PATTERNS

_SIGHTINGS = 8
_MOST_SHAPES = 2000
_MOST_BYTES = 1500
_MOST_GUESSES = 4
_NO_GROUPS = Fields.groups
# These depend on the tags alone, so they hold for every message of a shape. The parser tells of the one exception.
_OF_THE_TAGS = frozenset({Flaw.USER_DEFINED, Flaw.UNDEFINED, Flaw.REQUIRED, Flaw.LATER_VERSION})
# These choose the dictionary or the layout, so a shape has one value of each.
_FIXED = (t.BeginString, t.MsgType, t.ApplVerID)
# The low byte of a whole message's Adler-32, by its trailer. That is one more than the low byte of the plain sum, until
# the sum passes 65,520, and far quicker to work out.
ADLER = {(trailer := b"\x0110=%03d\x01" % total): (total + sum(trailer[1:]) + 1) % 256 for total in range(256)}


class _Decoded(Message):
    """Slots spare each message a dict of attributes, and are quicker to read."""

    __slots__ = ("address", "groups", "problems", "raw", "type")

    @classmethod
    def build(cls, body: Body) -> Message:  # type: ignore[override]
        """Only the decoder fills the slots."""
        return Message.build(body)


@dataclass(slots=True)
class _Plan:
    """Which captured value goes to which tag."""

    tags: list[int]
    places: list[int]
    groups: dict[int, list["_Plan"]]


@dataclass(slots=True)
class _Shape:
    match: Callable[[str], re.Match[str] | None]
    type: str
    plan: _Plan
    problems: tuple[Problem, ...]
    address: Callable[[tuple[str, ...]], tuple[str | None, ...]]
    # The shapes that came after this one, the latest first, which are the best guesses for next time.
    followers: tuple["_Shape", ...] = ()


class Decoder:
    """Decodes the pieces that a Framer cuts. A malformed message comes back with its `problems`."""

    def __init__(self, dictionary: Dictionary) -> None:
        self.dictionary = dictionary
        self._shapes: dict[tuple[str, ...], _Shape] = {}
        self._seen: Counter[tuple[str, ...]] = Counter()
        self._last = _Shape(lambda text: None, "", _Plan([], [], {}), (), tuple)

    def decode(self, raw: bytes) -> Message:
        if len(raw) > _MOST_BYTES:
            return Parser(raw, self.dictionary).message
        text = raw.decode("latin-1")
        followers = self._last.followers
        for shape in followers:
            if match := shape.match(text):
                if shape is not followers[0]:
                    self._last.followers = (shape, *[other for other in followers if other is not shape])
                break
        else:
            parts = text.replace("=", "\x01").split("\x01")
            key = (*parts[1:6:4], *parts[::2])
            if "\x011128=" in text:
                key += (text.partition("\x011128=")[2].partition("\x01")[0],)
            if key not in self._shapes or (match := self._shapes[key].match(text)) is None:
                parser = Parser(raw, self.dictionary)
                if key not in self._shapes and len(parts) == 2 * len(parser.pairs) + 1:
                    self._learn(key, parser)
                return parser.message
            shape = self._shapes[key]
            self._last.followers = (shape, *followers[: _MOST_GUESSES - 1])
        self._last = shape
        values, size = match.groups(), len(raw)
        if size < 256 or (size < 512 and text.isascii()):
            summed = zlib.adler32(raw) & 255 == ADLER.get(raw[-8:])
        else:
            summed = sum(raw[:-7]) & 255 == int(values[-2])
        if not summed or size - match.end(2) - 8 != int(values[1]):
            return Parser(raw, self.dictionary).message
        plan = shape.plan
        if plan.groups:
            message = _Decoded(zip(plan.tags, map(values.__getitem__, plan.places)))  # noqa: B905
            _fill_groups(message, plan, values)
        else:
            message = _Decoded(zip(plan.tags, values))  # noqa: B905
            message.groups = _NO_GROUPS
        message.type, message.raw, message.problems = shape.type, raw, shape.problems
        message.address = shape.address(values)
        return message

    def _learn(self, key: tuple[str, ...], parser: Parser) -> None:
        message, pairs, dictionary = parser.message, parser.pairs, parser.dictionary
        if len(self._shapes) >= _MOST_SHAPES:
            return
        if parser.later_value or any(problem.flaw not in _OF_THE_TAGS for problem in parser.problems):
            return
        if len(self._seen) > 10 * _MOST_SHAPES:
            self._seen.clear()
        self._seen[key] += 1
        if self._seen[key] < _SIGHTINGS or list(message.pairs()) != pairs:
            return
        if any(tag in dictionary.data_lengths for tag, _ in pairs):
            return
        counts = set(_group_tags(message))
        pattern = "".join(f"{tag}=({_value(dictionary, tag, value, tag in counts)})\x01" for tag, value in pairs)
        plan = _plan(message, iter(range(len(pairs))))
        # The last group never matches, and so gives None for each field of the address that is absent.
        match, places = re.compile(f"{pattern}((?!))?+").fullmatch, dict(zip(plan.tags, plan.places, strict=True))
        address = itemgetter(*(places.get(tag, -1) for tag in ADDRESS))
        self._shapes[key] = _Shape(match, message.type, plan, tuple(parser.problems), address)


def _value(dictionary: Dictionary, tag: int, value: str, is_count: bool) -> str:
    if is_count or tag in _FIXED:
        return re.escape(value)
    if tag in (t.BodyLength, t.CheckSum):
        return "[0-9]{3}" if tag == t.CheckSum else "[0-9]{1,9}+"
    definition = dictionary.fields.get(tag)
    if definition is None:
        return ANY
    pattern = PATTERNS.get(definition.type, ANY)
    if definition.codes:
        codes = [code for code in definition.codes if re.fullmatch(pattern, code)]
        return "|".join(map(re.escape, dict.fromkeys([value, *codes])))
    return pattern


def _group_tags(fields: Fields) -> Iterator[int]:
    for tag, entries in fields.groups.items():
        yield tag
        for entry in entries:
            yield from _group_tags(entry)


def _plan(fields: Fields, places: Iterator[int]) -> _Plan:
    plan = _Plan(list(fields), [], {})
    for tag in fields:
        plan.places.append(next(places))
        if tag in fields.groups:
            plan.groups[tag] = [_plan(entry, places) for entry in fields.groups[tag]]
    return plan


def _fill_groups(fields: Fields, plan: _Plan, values: tuple[str, ...]) -> None:
    groups: dict[int, list[Fields]] = {}
    for tag, plans in plan.groups.items():
        groups[tag] = entries = []
        for inner in plans:
            entry = Fields(zip(inner.tags, map(values.__getitem__, inner.places)))  # noqa: B905
            if inner.groups:
                _fill_groups(entry, inner, values)
            entries.append(entry)
    fields.groups = groups
