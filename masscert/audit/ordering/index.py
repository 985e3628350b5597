"""The little that ordering needs to know of each message, in columns of a few bytes a message."""

import itertools
import operator
import re
from array import array
from collections import defaultdict
from collections.abc import Callable, Iterable, Sequence
from functools import lru_cache
from typing import TypeAlias
from zlib import crc32

from masscert.audit.sending_time import Clock

Positions: TypeAlias = Sequence[int]

# The kinds of message. An UPDATE is an ExecutionReport that has only its order's own id, and so does not say
# what caused it.
OTHER, LOGON, REQUEST, ANSWER, UPDATE, REJECT = range(6)

_KINDS = {
    b"A": LOGON,
    **dict.fromkeys((b"D", b"F", b"G", b"q", b"CA", b"DJ", b"AF"), REQUEST),
    **dict.fromkeys((b"9", b"r", b"BZ", b"DK", b"j"), ANSWER),
    b"8": UPDATE,
    b"3": REJECT,
}
_ID_TAGS = {b"DJ": b"2423", b"DK": b"2423", b"AF": b"584", b"j": b"379", b"3": b"45"}
_IDS = {kind: re.compile(rb"\x01%s=([^\x01]*)" % _ID_TAGS.get(kind, b"11")).search for kind in _KINDS}
_STATUS_REQUEST_ID = re.compile(rb"\x01584=([^\x01]*)").search
_NAMES_ITS_CAUSE = re.compile(rb"\x01(?:41=|150=[08A]\x01)").search
_ADDRESS = (b"49", b"56", b"50", b"57", b"142", b"143")
_SEQ = rb"34=([0-9]{1,9})(?=\x01)"
_TIME = rb"52=([0-9]{8}-[0-9]{2}:[0-9]{2}:)([0-9]{2}(?:\.[0-9]+)?)"
# The usual header in one step. Its groups are a _Header.
_HEADER = re.compile(
    rb"8=([^\x01]*)\x019=[0-9]*\x0135=([^\x01]*)(?:\x01(?:%s|%s|%s|43=(.)|(?:97|122|369|1128|11[56]|12[89])=[^\x01]*))*"
    % (_SEQ, _TIME, b"|".join(rb"%s=([^\x01]*)" % tag for tag in _ADDRESS))
).match
_ANY_FIELD = re.compile(rb"\x01(35|43|%s)=([^\x01]*)" % b"|".join(_ADDRESS)).findall
_ANY_SEQ, _ANY_TIME = (re.compile(b"\x01" + field).search for field in (_SEQ, _TIME))

# BeginString, MsgType, MsgSeqNum, the minute and the second of SendingTime, each of _ADDRESS, and PossDupFlag.
_Header: TypeAlias = tuple[bytes | None, ...]


def positions(values: Iterable[int] = ()) -> "array[int]":
    return array("I", values)


class Index:
    """A side is one CompID's messages to another, and `side ^ 1` is the way back, so `side >> 1` is the pair.

    SubIDs may name a session with numbers of its own, so MsgSeqNum(34) is compared only within a stream: the
    messages of one side with the same BeginString(8), SubIDs and LocationIDs.
    """

    def __init__(self) -> None:
        self.stream = array("I")
        # 0 where it says nothing of the order, as in a resend.
        self.seq = array("I")
        self.time = array("d")
        self.kind = bytearray()
        # A checksum of the id that ties an answer to its request, or 0.
        self.id = array("I")
        # A checksum of the message.
        self.content = array("I")
        self.side_of_stream: list[int] = []
        self.senders: dict[int, bytes | None] = {}
        self._streams = _Streams(self._new_stream)
        self._sides: dict[tuple[bytes | None, bytes | None], int] = {}
        self._last_header: _Header = (None, None, None, b"", b"0")

    def __len__(self) -> int:
        return len(self.kind)

    def side(self, position: int) -> int:
        return self.side_of_stream[self.stream[position]]

    def when(self, position: int) -> tuple[float, int]:
        """What orders the messages of one side."""
        return self.time[position], self.seq[position]

    def sides(self, some: Iterable[int]) -> set[int]:
        return {self.side_of_stream[stream] for stream in set(map(self.stream.__getitem__, some))}

    def time_range(self, some: Positions) -> tuple[float, float]:
        times = array("d", map(self.time.__getitem__, some))
        return min(times), max(times)

    def by_stream(self, some: Iterable[int]) -> dict[int, "array[int]"]:
        return _grouped(some, self.stream, range(len(self.side_of_stream)))

    def by_side(self, some: Iterable[int]) -> dict[int, "array[int]"]:
        return _grouped(some, self.stream, self.side_of_stream)

    def in_time_order(self, some: Iterable[int]) -> "array[int]":
        order = sorted(some, key=self.seq.__getitem__)
        order.sort(key=self.time.__getitem__)
        return positions(order)

    def is_steady(self, some: Positions) -> bool:
        """Whether time, and then number, only rises in each stream. It is quick to tell, and spares closer looks."""
        for stream in self.by_stream(some).values():
            numbered = positions(filter(self.seq.__getitem__, stream))
            whens = zip(map(self.time.__getitem__, numbered), map(self.seq.__getitem__, numbered), strict=True)
            if not all(itertools.starmap(operator.lt, itertools.pairwise(whens))):
                return False
        return True

    def extend(self, messages: Sequence[bytes]) -> None:
        """A column at a time, as that is faster."""
        headers: list[_Header] = []
        for raw in messages:
            header = found.groups() if (found := _HEADER(raw)) else ()
            if not (header and header[2] and header[3] and header[5] and header[6]):
                header = self._any_header(raw, headers)
            headers.append(header)
        if not headers:
            return
        self._last_header = headers[-1]
        begins, types, seqs, minutes, seconds, *address, resent = zip(*headers, strict=True)
        self.stream.extend(map(self._streams.__getitem__, zip(*address, begins, strict=True)))
        if b"Y" in resent or b"4" in types:
            seqs = tuple(
                0 if dup == b"Y" or its == b"4" else seq for seq, dup, its in zip(seqs, resent, types, strict=True)
            )
        self.seq.extend(map(int, seqs))
        self.time.extend(map(operator.add, map(_start_of, minutes), map(float, seconds)))
        self.content.extend(map(crc32, messages))
        self._add_causes(messages, types)

    def _any_header(self, raw: bytes, before: list[_Header]) -> _Header:
        """A time that cannot be read is taken to be the one before it."""
        get, seq, time = dict(reversed(_ANY_FIELD(raw))).get, _ANY_SEQ(raw), _ANY_TIME(raw)
        minute_and_second = time.groups() if time else (before[-1] if before else self._last_header)[3:5]
        begin = raw[2:20].partition(b"\x01")[0]
        return begin, get(b"35"), seq[1] if seq else b"0", *minute_and_second, *map(get, _ADDRESS), get(b"43")

    def _add_causes(self, messages: Sequence[bytes], types: Sequence[bytes]) -> None:
        start = len(self.kind)
        kinds, ids = self.kind, self.id
        kinds.extend(map(_KINDS.get, types, itertools.repeat(OTHER)))
        ids.extend(itertools.repeat(0, len(types)))
        for position, raw, msg_type in itertools.compress(zip(itertools.count(start), messages, types), kinds[start:]):
            if msg_type == b"A":
                # One copy of a Logon may have its password masked.
                ids[position], self.content[position] = 1, 0
                continue
            found = None
            if msg_type == b"8" and ((found := _STATUS_REQUEST_ID(raw)) or _NAMES_ITS_CAUSE(raw)):
                kinds[position] = ANSWER
            if found := found or _IDS[msg_type](raw):
                ids[position] = crc32(found[1])

    def _new_stream(self, address: tuple[bytes | None, ...]) -> int:
        sender, target = address[:2]
        if (sender, target) not in self._sides:
            side = len(self.senders)
            self._sides[target, sender], self._sides[sender, target] = side + 1, side
            self.senders |= {side: sender, side + 1: target}
        self.side_of_stream.append(self._sides[sender, target])
        return len(self.side_of_stream) - 1


class _Streams(dict[tuple[bytes | None, ...], int]):
    def __init__(self, new: Callable[[tuple[bytes | None, ...]], int]) -> None:
        self._new = new

    def __missing__(self, address: tuple[bytes | None, ...]) -> int:
        return self.setdefault(address, self._new(address))


@lru_cache(4096)
def _start_of(minute: bytes) -> float:
    return Clock().read(f"{minute.decode()}00")


def _grouped(some: Iterable[int], stream: Sequence[int], group_of: Sequence[int]) -> dict[int, "array[int]"]:
    groups: dict[int, array[int]] = defaultdict(positions)
    for position in some:
        groups[group_of[stream[position]]].append(position)
    return dict(groups)
