"""Reads a message's address, MsgSeqNum(34) and SendingTime(52), without decoding the rest.

An engine writes its header fields in one order, so each order that is met becomes a regular expression.
"""

import itertools
import re
from collections.abc import Callable, Collection
from typing import Generic, NamedTuple, TypeVar

from masscert.fix import Message
from masscert.fix import tags as t
from masscert.fix.message import ADDRESS

_MOST_LAYOUTS = 12
_Route = TypeVar("_Route")


class _Layout(NamedTuple):
    match: Callable[[bytes], re.Match[bytes] | None]
    # The groups that hold the address, then the one for each of the other two fields.
    address: tuple[int, ...]
    seq: int
    sending_time: int


class Headers(Generic[_Route]):
    def __init__(self) -> None:
        self._layouts: dict[tuple[int, ...], _Layout] = {}
        # Each layout with the route of each address.
        self.known: list[tuple[_Layout, dict[object, _Route]]] = []

    def learn(self, message: Message, header_tags: Collection[int], route: _Route) -> None:
        """A message with the same header, its number and time aside, has the same route."""
        tags = tuple(itertools.takewhile(header_tags.__contains__, message))
        needed = {t.MsgSeqNum, t.SendingTime, *(tag for tag in ADDRESS if tag in message)}
        if not needed.issubset(tags) or t.PossDupFlag in message or t.PossResend in message:
            return
        if tags not in self._layouts and len(self._layouts) < _MOST_LAYOUTS:
            self._layouts[tags] = _layout(tags, header_tags)
            self.known.append((self._layouts[tags], {}))
        for layout, routes in self.known:
            if layout is self._layouts.get(tags) and (found := layout.match(message.raw)):
                routes[found.group(*layout.address)] = route

    def __len__(self) -> int:
        return sum(len(routes) for _, routes in self.known)

    def forget_routes(self) -> None:
        for _, routes in self.known:
            routes.clear()

    def read(self, raw: bytes) -> tuple[_Route, int, bytes] | None:
        for (match, address, seq, sending_time), routes in self.known:
            if found := match(raw):
                route = routes.get(found.group(*address))
                return (route, int(found[seq]), found[sending_time]) if route else None
        return None


def _layout(tags: tuple[int, ...], header_tags: Collection[int]) -> _Layout:
    read = [tag for tag in tags if tag in (t.MsgSeqNum, t.SendingTime, *ADDRESS)]
    values = {**dict.fromkeys(read, rb"([^\x01]*+)"), t.MsgSeqNum: rb"([0-9]{1,18}+)"}
    pattern = b"".join(rb"%d=%b\x01" % (tag, values.get(tag, rb"[^\x01]*+")) for tag in tags)
    # The header must end here.
    pattern += b"(?!(?:%b)=)" % b"|".join(b"%d" % tag for tag in header_tags)
    address = tuple(place for place, tag in enumerate(read, 1) if tag not in (t.MsgSeqNum, t.SendingTime))
    return _Layout(re.compile(pattern).match, address, read.index(t.MsgSeqNum) + 1, read.index(t.SendingTime) + 1)
