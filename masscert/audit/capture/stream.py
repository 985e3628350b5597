"""Cuts one direction of a TCP connection into FIX messages, and keeps count of what else it holds."""

import ipaddress
import re
from dataclasses import dataclass, field

from masscert.audit.capture.copies import Copies
from masscert.audit.capture.tcp import Endpoint, Found, Span
from masscert.fix import Framer, LinkError, standard

_START = re.compile(rb"8=FIXT?\.[0-9]\.[0-9]\x01")
_END = re.compile(rb"\x0110=[0-9]{3}\x01")
# The header of a record of the handshake, or of data.
_TLS = re.compile(rb"\x16\x03[\x00-\x04][\x00-\x48].[\x01\x02]|\x17\x03[\x01-\x03][\x00-\x48]", re.DOTALL)
# A stream with no FIX in this many bytes is other traffic.
_MOST_SEARCHED = 2**20
# Of unfinished messages, in all streams together.
_MOST_HELD = 64 * 2**20


@dataclass
class Tally:
    count: int = 0
    # The first few.
    packets: list[int] = field(default_factory=list)

    def add(self, packet: int) -> None:
        self.count += 1
        self.packets = sorted({*self.packets, packet})[:5]


@dataclass
class Totals:
    """What all the streams of a capture have shown."""

    messages: int = 0
    gaps: Tally = field(default_factory=Tally)
    lost_bytes: int = 0
    # Losses with no message after them, which no MsgSeqNum(34) can show to the judge.
    lost_ends: Tally = field(default_factory=Tally)
    copies: Copies = field(default_factory=Copies)
    # Messages whose start or end is outside the capture.
    partial: Tally = field(default_factory=Tally)
    too_long: Tally = field(default_factory=Tally)
    # What is no FIX: before a stream's first message, as a proxy's header is, and after it.
    preambles: Tally = field(default_factory=Tally)
    stray: Tally = field(default_factory=Tally)
    # The first few pairs of endpoints.
    tls: dict[str, None] = field(default_factory=dict)
    held: int = 0


class Stream:
    def __init__(self, source: Endpoint, target: Endpoint, span: Span, totals: Totals) -> None:
        self.listening = True
        self._ends, self._span, self._totals = (source, target), span, totals
        # None while it looks for the start of a message, as at first and after a gap.
        self._framer: Framer | None = None
        self._tail = b""
        self._packet = self._held = self._searched = 0
        self._is_fix = self._is_tls = False
        # Gaps count only once it is known to be FIX. Until then, these are their packets and their size.
        self._gaps: list[int] = []
        self._lost_bytes = 0
        # The packet that showed a loss, until a message follows it.
        self._lost_at = 0

    def take(self, packet: int, data: bytes) -> list[Found]:
        self._packet = packet
        if self._framer is None:
            if not self.listening or not (data := self._from_start(data)):
                return []
            self._framer = Framer(standard("latest").data_lengths)
        self._hold(len(data))
        try:
            found = self._messages(self._framer.feed(data))
        except LinkError:
            found = []
        else:
            if not self._held or self._totals.held <= _MOST_HELD:
                return found
        self._totals.too_long.add(packet)
        self._lost_at = packet
        self._stop()
        return found

    def lose(self, packet: int, size: int) -> None:
        self._lost_bytes, self._lost_at = self._lost_bytes + size, packet
        if self._is_fix or len(self._gaps) < 100:
            self._gaps.append(packet)
        self._count_gaps()
        self._stop()

    def close(self) -> list[Found]:
        # The framer holds a message back while its lengths leave room for a later CheckSum(10).
        whole = self._framer and _END.search(self._framer.pending[-8:])
        found = self._messages(self._framer.flush()) if self._framer and whole else []
        if self._framer and (rest := self._framer.pending):
            (self._totals.partial if b"8=FIX".startswith(rest[:5]) else self._totals.stray).add(self._packet)
        if self._is_fix and self._lost_at:
            self._totals.lost_ends.add(self._lost_at)
        if self._is_tls and not self._is_fix and len(self._totals.tls) < 4:
            self._totals.tls[" and ".join(map(_name, sorted(self._ends, key=lambda end: -end[1])))] = None
        self._stop()
        return found

    def _from_start(self, data: bytes) -> bytes:
        """The data from the start of its first message, if it has one."""
        self._is_tls = self._is_tls or bool(_TLS.match(data) or _TLS.match(self._tail + data[:6]))
        text = self._tail + data
        self._searched += len(data)
        if start := _START.search(text):
            before = text[: start.start()]
            # What follows a gap is part of it, and one byte alone is a keep-alive.
            if not self._is_fix and not self._gaps and len(before) > 1:
                (self._totals.partial if before.endswith(b"\x01") else self._totals.preambles).add(self._packet)
            self._is_fix = True
            self._count_gaps()
            return text[start.start() :]
        self._tail = text[-11:]
        self.listening = self._is_fix or self._searched < _MOST_SEARCHED
        return b""

    def _messages(self, pieces: list[bytes]) -> list[Found]:
        self._hold(-sum(map(len, pieces)))
        messages = list(filter(_is_message, pieces))
        for _ in range(len(pieces) - len(messages)):
            self._totals.stray.add(self._packet)
        self._totals.messages += len(messages)
        self._lost_at = 0 if messages else self._lost_at
        return [(self._packet, raw) for raw in messages if not self._totals.copies.is_copy(raw, self._span)]

    def _stop(self) -> None:
        """Give up the message under way, so that it is never joined to the rest of another."""
        self._hold(-self._held)
        self._framer, self._tail = None, b""

    def _hold(self, size: int) -> None:
        self._held += size
        self._totals.held += size

    def _count_gaps(self) -> None:
        if self._is_fix:
            for packet in self._gaps:
                self._totals.gaps.add(packet)
            self._totals.lost_bytes += self._lost_bytes
            self._gaps, self._lost_bytes = [], 0


def _is_message(piece: bytes) -> bool:
    """One end may be wrong. With both wrong it is something else, such as a gateway's own 8=FIXCOMP."""
    return bool(_START.match(piece) or (piece.startswith(b"8=FIX") and _END.search(piece[-8:])))


def _name(end: Endpoint) -> str:
    address = ipaddress.ip_address(end[0])
    return f"[{address}]:{end[1]}" if address.version == 6 else f"{address}:{end[1]}"
