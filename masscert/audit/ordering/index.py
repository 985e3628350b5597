"""The little that ordering needs to know of each message, in columns of a few bytes a message."""

import re
from array import array
from collections import defaultdict
from collections.abc import Iterable, Sequence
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
_TAGS = (b"35", b"49", b"56", b"34", b"52", b"50", b"57", b"142", b"143", b"43")
# The usual header in one step, with a group for each of _TAGS.
_HEADER = re.compile(
    rb"8=[^\x01]*\x019=[0-9]*\x0135=([^\x01]*)(?:\x01(?:%s|(?:97|122|369|1128|115|116|128|129|347)=[^\x01]*))*"
    % b"|".join(rb"%s=([^\x01]*)" % tag for tag in _TAGS[1:])
).match
_ANY_FIELD = re.compile(rb"\x01(%s)=([^\x01]*)" % b"|".join(_TAGS)).findall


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
        self._streams: dict[tuple[bytes | None, ...], int] = {}
        self._sides: dict[tuple[bytes | None, bytes | None], int] = {}
        self._clock = Clock()

    def __len__(self) -> int:
        return len(self.kind)

    def side(self, position: int) -> int:
        return self.side_of_stream[self.stream[position]]

    def when(self, position: int) -> tuple[float, int]:
        """What orders the messages of one side."""
        return self.time[position], self.seq[position]

    def by_stream(self, some: Iterable[int]) -> dict[int, "array[int]"]:
        return _grouped(some, self.stream, range(len(self.side_of_stream)))

    def by_side(self, some: Iterable[int]) -> dict[int, "array[int]"]:
        return _grouped(some, self.stream, self.side_of_stream)

    def in_time_order(self, some: Iterable[int]) -> "array[int]":
        order = sorted(some, key=self.seq.__getitem__)
        order.sort(key=self.time.__getitem__)
        return positions(order)

    def extend(self, messages: Iterable[bytes]) -> None:
        streams, read_time = self._streams, self._clock.read
        for raw in messages:
            header = _HEADER(raw)
            fields: Sequence[bytes | None] = header.groups() if header else ()
            if not fields or None in fields[:5]:
                fields = tuple(map(dict(reversed(_ANY_FIELD(raw))).get, _TAGS))
            msg_type, sender, target, seq, time, sub, target_sub, location, target_location, resent = fields
            address = (sender, target, sub, target_sub, location, target_location, raw[:9])
            stream = streams.get(address)
            self.stream.append(self._new_stream(address) if stream is None else stream)
            numbered = seq and seq.isdigit() and len(seq) < 20 and resent != b"Y" and msg_type != b"4"
            self.seq.append(int(seq) & 0xFFFFFFFF if seq and numbered else 0)
            self.time.append(read_time(time.decode("latin-1") if time else ""))
            kind, found = _KINDS.get(msg_type or b"", OTHER), None
            if kind > LOGON and msg_type:
                if kind == UPDATE and ((found := _STATUS_REQUEST_ID(raw)) or _NAMES_ITS_CAUSE(raw)):
                    kind = ANSWER
                found = found or _IDS[msg_type](raw)
            self.kind.append(kind)
            self.id.append(crc32(found[1]) if found else kind == LOGON)
            # One copy of a Logon may have its password masked.
            self.content.append(0 if kind == LOGON else crc32(raw))

    def _new_stream(self, address: tuple[bytes | None, ...]) -> int:
        sender, target = address[:2]
        if (sender, target) not in self._sides:
            side = len(self.senders)
            self._sides[target, sender], self._sides[sender, target] = side + 1, side
            self.senders |= {side: sender, side + 1: target}
        self._streams[address] = len(self.side_of_stream)
        self.side_of_stream.append(self._sides[sender, target])
        return self._streams[address]


def _grouped(some: Iterable[int], stream: Sequence[int], group_of: Sequence[int]) -> dict[int, "array[int]"]:
    groups: dict[int, array[int]] = defaultdict(positions)
    for position in some:
        groups[group_of[stream[position]]].append(position)
    return dict(groups)
