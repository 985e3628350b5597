"""Finds a message's address, MsgSeqNum(34) and SendingTime(52), without decoding the rest.

An engine writes its header fields in one order, so each order that is met becomes a regular expression.
"""

import itertools
import re
from collections.abc import Callable, Collection
from dataclasses import dataclass, field
from typing import Any, Generic, TypeVar

from masscert.fix import Message
from masscert.fix import tags as t
from masscert.fix.message import ADDRESS

_MOST_LAYOUTS = 16
_VALUES = {t.MsgSeqNum: rb"(?P<seq>[0-9]{1,18}+)", t.SendingTime: rb"(?P<time>(?P<second>[^\x01]{0,17}+)[^\x01]*+)"}
_Route = TypeVar("_Route")


@dataclass(slots=True)
class Layout(Generic[_Route]):
    """One BeginString(8) and order of header fields, with the route of each address that was met in it."""

    match: Callable[[bytes], re.Match[bytes] | None]
    # The groups that hold the address, MsgSeqNum(34), SendingTime(52), and that time to the second.
    address: tuple[int, ...]
    seq: int
    sending_time: int
    second: int
    routes: dict[object, _Route] = field(default_factory=dict)


class Headers(Generic[_Route]):
    def __init__(self) -> None:
        self._by_key: dict[tuple[bytes, tuple[int, ...]], Layout[_Route]] = {}
        self.layouts = self._by_key.values()

    def learn(self, message: Message, header_tags: Collection[int], route: _Route) -> None:
        """A message with the same header, its number and time aside, has the same route."""
        tags = tuple(itertools.takewhile(header_tags.__contains__, message))
        needed = {t.MsgSeqNum, t.SendingTime, *(tag for tag in ADDRESS if tag in message)}
        if not needed.issubset(tags) or t.PossDupFlag in message or t.PossResend in message:
            return
        key = (message.raw.partition(b"\x01")[0], tags[1:])
        if key not in self._by_key and len(self.layouts) < _MOST_LAYOUTS:
            self._by_key[key] = _layout(*key, header_tags)
        if (layout := self._by_key.get(key)) and (found := layout.match(message.raw)):
            layout.routes[found.group(*layout.address)] = route

    def __len__(self) -> int:
        return sum(len(layout.routes) for layout in self.layouts)

    def forget_routes(self) -> None:
        for layout in self.layouts:
            layout.routes.clear()


def _layout(first_field: bytes, tags: tuple[int, ...], header_tags: Collection[int]) -> Layout[Any]:
    pattern = re.escape(first_field + b"\x01")
    for tag in tags:
        pattern += rb"%d=%b\x01" % (tag, rb"([^\x01]*+)" if tag in ADDRESS else _VALUES.get(tag, rb"[^\x01]*+"))
    # The header must end here.
    header = re.compile(pattern + b"(?!(?:%b)=)" % b"|".join(b"%d" % tag for tag in header_tags))
    named = header.groupindex
    address = tuple(group for group in range(1, header.groups + 1) if group not in named.values())
    return Layout(header.match, address, named["seq"], named["time"], named["second"])
