"""A message as a map of fields with repeating groups, and the ways one can be malformed."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Mapping, Sequence
from enum import StrEnum
from functools import cached_property
from typing import NamedTuple, Self, TypeAlias

Pair: TypeAlias = tuple[int, str]
Body: TypeAlias = Mapping[int, "str | Sequence[Body] | None"]

ADMIN_TYPES = frozenset("012345A")
# MsgType, and the fields that say which session a message is of and which version it is in: BeginString, ApplVerID,
# and each side's CompID, SubID and LocationID.
ADDRESS = (35, 8, 1128, 49, 50, 142, 56, 57, 143)


class Flaw(StrEnum):
    """A kind of malformation. Each value is also the id of the rule that it breaks."""

    GARBLED = "well-formed-fields"
    ORDER = "field-order"
    BODY_LENGTH = "body-length"
    CHECKSUM = "checksum"
    REQUIRED = "required-field"
    EMPTY = "no-empty-value"
    REPEATED = "no-repeated-tag"
    FORMAT = "value-type"
    CODE = "value-in-code-list"
    UNDEFINED = "field-in-message"
    USER_DEFINED = "user-defined-declared"
    LATER_VERSION = "later-version-field"
    GROUP_COUNT = "group-count"
    GROUP_START = "group-first-field"
    DATA_LENGTH = "data-length"
    ENCODING = "message-encoding"


FRAMING = frozenset({Flaw.BODY_LENGTH, Flaw.CHECKSUM})
# A receiver may ignore such a message altogether, as the session layer says of garbled ones.
UNREADABLE = FRAMING | {Flaw.GARBLED, Flaw.DATA_LENGTH}


class Problem(NamedTuple):
    flaw: Flaw
    tag: int
    text: str


class Fields(dict[int, str]):
    """The fields of a message or of one group entry, in wire order. A group's tag holds its count."""

    # Shared until the first write, since most field sets have no group and decoding is hot.
    groups: Mapping[int, list[Fields]] = {}

    @classmethod
    def build(cls, body: Body) -> Self:
        return cls().put(body)

    def put(self, body: Body) -> Self:
        """Set fields and groups. None and an empty group set nothing."""
        for tag, value in body.items():
            if isinstance(value, str):
                self[tag] = value
            elif value:
                self.set_group(tag, [Fields.build(entry) for entry in value])
        if isinstance(body, Fields):
            for tag, entries in body.groups.items():
                self.groups = {**self.groups, tag: [Fields.build(entry) for entry in entries]}
        return self

    def group(self, tag: int) -> list[Fields]:
        return self.groups.get(tag, [])

    def set_group(self, tag: int, entries: list[Fields]) -> None:
        self[tag] = str(len(entries))
        self.groups = {**self.groups, tag: entries}

    def drop(self, *tags: int) -> Self:
        for tag in tags:
            self.pop(tag, None)
        self.groups = {tag: entries for tag, entries in self.groups.items() if tag in self}
        return self

    def pick(self, *tags: int) -> Body:
        """Those of the given fields and groups that are present, to repeat in another message."""
        return {tag: self.groups.get(tag, self[tag]) for tag in tags if tag in self}

    def pairs(self) -> Iterator[Pair]:
        for tag, value in self.items():
            yield tag, value
            for entry in self.groups.get(tag, ()):
                yield from entry.pairs()


class Message(Fields):
    """A FIX message. `type` is the standard MsgType(35), whatever alias a dialect puts on the wire."""

    type: str = ""
    raw: bytes = b""
    problems: Sequence[Problem] = ()
    # Fields sent after the others exactly as they stand, which is how a tag is repeated.
    extra: Sequence[Pair] = ()
    # Rewrites the finished bytes, for faults that fields cannot express.
    tamper: Callable[[bytes], bytes] | None = None

    @classmethod
    def of(cls, msg_type: str, body: Body | None = None) -> Message:
        message = cls.build(body or {})
        message.type = msg_type
        return message

    @cached_property
    def address(self) -> tuple[str | None, ...]:
        """The values of ADDRESS, as they were when it was received."""
        return tuple(map(self.get, ADDRESS))

    def clone(self) -> Message:
        twin = Message.of(self.type, self)
        twin.extra, twin.tamper = self.extra, self.tamper
        return twin

    def pairs(self) -> Iterator[Pair]:
        yield from super().pairs()
        yield from self.extra

    def flawed(self, flaws: frozenset[Flaw]) -> bool:
        return any(problem.flaw in flaws for problem in self.problems)

    def __repr__(self) -> str:
        return repr("|".join(f"{tag}={value}" for tag, value in [(35, self.type), *self.pairs()]))
