"""Puts TCP streams together again, and the two directions of each connection in the order of cause and effect.

Every segment waits in one queue, so that by its turn the capture is known far beyond it. Then it goes on, after all
that must have been sent before it: the earlier bytes of its own direction, and those of the other that it
acknowledges. Bytes that have not turned up by then are lost. So nothing ever waits for a lost segment.
"""

import heapq
from collections import OrderedDict, deque
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, field
from typing import NamedTuple, Protocol, TypeAlias

# An address and a port.
Endpoint: TypeAlias = tuple[bytes, int]
# The number of a packet, and a message that ends in it.
Found: TypeAlias = tuple[int, bytes]

_QUEUED_SEGMENTS = 50_000
_QUEUED_BYTES = 32 * 2**20
_MOST_PORT_PAIRS = 10_000
# A sequence number that is further than this from the last one is of another connection.
_REACH = 2**26


class Segment(NamedTuple):
    packet: int
    interface: int
    source: Endpoint
    target: Endpoint
    seq: int
    ack: int | None
    opens: bool
    closes: bool
    data: bytes
    # How many bytes it carried, which is more than `data` has if the capture cut it.
    size: int


@dataclass(slots=True)
class Span:
    """The first and the latest packet in which a connection carried data."""

    first: int = 0
    last: int = 0

    def overlaps(self, other: "Span") -> bool:
        return self.first <= other.last and other.first <= self.last


class Receiver(Protocol):
    """Takes the bytes of one direction in order."""

    # False once it has no use for more.
    listening: bool

    def take(self, packet: int, data: bytes) -> list[Found]: ...

    def lose(self, packet: int, size: int) -> None: ...

    def close(self) -> list[Found]: ...


class _Piece(NamedTuple):
    """Positions are sequence numbers that do not wrap."""

    start: int
    packet: int
    data: bytes
    # The position in the other direction that its sender had read up to.
    read: float


@dataclass(slots=True)
class _Direction:
    receiver: Receiver
    # A heap.
    waiting: list[_Piece] = field(default_factory=list)
    # The position of its first byte and the interface, if the SYN was seen.
    opened: tuple[int, int] | None = None
    # Where its latest segment starts, and that packet.
    latest: int | None = None
    packet: int = 0
    # The position of the next byte for the receiver.
    due: int | None = None
    # How far it is known to have sent.
    sent: float = float("-inf")
    # The first acknowledgment of it, which stands in for `latest` until there is one.
    first_ack: int | None = None

    def position(self, seq: int) -> int:
        near = self.latest if self.latest is not None else self.first_ack
        return seq if near is None else near + (seq - near + 2**31) % 2**32 - 2**31

    def near(self, position: int) -> bool:
        return self.latest is None or abs(position - self.latest) < _REACH

    def first_before(self, end: float) -> _Piece | None:
        return self.waiting[0] if self.waiting and self.waiting[0].start < end else None

    def pass_on(self) -> list[Found]:
        start, packet, data, _ = heapq.heappop(self.waiting)
        due = start if self.due is None else self.due
        self.due = max(due, start + len(data))
        if start > due:
            self.receiver.lose(packet, start - due)
        fresh = data[max(due - start, 0) :]
        return self.receiver.take(packet, fresh) if fresh else []

    def close(self) -> list[Found]:
        # A FIN takes up one number.
        if self.due is not None and self.sent > self.due + 1:
            self.receiver.lose(self.packet, int(self.sent - self.due))
        return self.receiver.close()


@dataclass(slots=True)
class _Connection:
    # By their senders.
    directions: dict[Endpoint, _Direction]
    span: Span
    closed: bool = False

    def holds(self, segment: Segment) -> bool:
        own = self.directions[segment.source]
        position = own.position(segment.seq)
        if not segment.opens:
            return own.near(position) and (own.opened is None or position >= own.opened[0] - 1)
        if own.opened:
            # A second interface may tell of a connection long after the first.
            return own.opened[0] == position + 1 and not (self.closed and own.opened[1] == segment.interface)
        if own.latest is None:
            # Each direction may have had a tap of its own, with another clock.
            return not self.closed or own.first_ack == position + 1
        # The SYN may have been overtaken by the first data.
        return not self.closed and own.due is None and 0 < own.latest - position < 2**16


class Reassembly:
    def __init__(self, receiver: Callable[[Endpoint, Endpoint, Span], Receiver]) -> None:
        self._receiver = receiver
        # For each pair of ports its latest two connections, the later first.
        self._connections: OrderedDict[tuple[Endpoint, Endpoint], list[_Connection]] = OrderedDict()
        # A piece with its direction and the other, or a connection to close.
        self._queue: deque[tuple[_Piece, _Direction, _Direction] | _Connection] = deque()
        self._queued_bytes = 0

    def read(self, segments: Iterable[Segment]) -> Iterator[Found]:
        for segment in segments:
            if segment.source != segment.target and (connection := self._connection(segment)):
                self._add(segment, connection)
            while len(self._queue) > _QUEUED_SEGMENTS or self._queued_bytes > _QUEUED_BYTES:
                yield from self._next()
        self._queue.extend(connection for latest in self._connections.values() for connection in reversed(latest))
        while self._queue:
            yield from self._next()

    def _connection(self, segment: Segment) -> _Connection | None:
        source, target = segment.source, segment.target
        key = (source, target) if source < target else (target, source)
        latest = self._connections.get(key, [])
        for connection in latest:
            if connection.holds(segment):
                self._connections.move_to_end(key)
                return connection
        if not (segment.opens or segment.size):
            return None
        span = Span()
        directions = {one: _Direction(self._receiver(one, other, span)) for one, other in (key, key[::-1])}
        connection = _Connection(directions, span)
        self._queue.extend(latest[1:])
        self._connections[key] = [connection, *latest[:1]]
        self._connections.move_to_end(key)
        if len(self._connections) > _MOST_PORT_PAIRS:
            self._queue.extend(self._connections.popitem(last=False)[1])
        return connection

    def _add(self, segment: Segment, connection: _Connection) -> None:
        own, other = connection.directions[segment.source], connection.directions[segment.target]
        connection.closed |= segment.closes
        start = own.latest = own.position(segment.seq) + segment.opens
        # A segment that is sent again says nothing of how long the connection was in use.
        if segment.size and start + segment.size > own.sent:
            connection.span.first, connection.span.last = connection.span.first or segment.packet, segment.packet
        own.packet, own.sent = segment.packet, max(own.sent, start + segment.size)
        if segment.opens and own.opened is None:
            own.opened, own.due = (start, segment.interface), start
        read = float("-inf")
        if segment.ack is not None:
            other.first_ack = other.first_ack or segment.ack
            if other.near(position := other.position(segment.ack)):
                read = position
                other.sent = max(other.sent, read) if other.latest is not None else other.sent
        if segment.data and own.receiver.listening:
            piece = _Piece(start, segment.packet, segment.data, read)
            heapq.heappush(own.waiting, piece)
            self._queue.append((piece, own, other))
            self._queued_bytes += len(piece.data)

    def _next(self) -> Iterator[Found]:
        item = self._queue.popleft()
        if isinstance(item, _Connection):
            for direction in item.directions.values():
                yield from direction.close()
            return
        piece, own, other = item
        self._queued_bytes -= len(piece.data)
        while ours := own.first_before(piece.start + 1):
            theirs = other.first_before(piece.read)
            yield from (other if theirs and _goes_first(theirs, ours, piece) else own).pass_on()


def _goes_first(theirs: _Piece, ours: _Piece, last: _Piece) -> bool:
    """`last` is the piece whose turn it is. It acknowledges `theirs`, and `ours` is it or comes before it."""
    if ours.start == last.start:
        return True
    if (ours.read > theirs.start) != (theirs.read > ours.start):
        return ours.read > theirs.start
    return theirs.packet < ours.packet
