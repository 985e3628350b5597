"""The packets of a pcap or pcapng file.

dpkt decodes the records. Its own readers know one interface and one section, and trust every length in the file.
"""

import struct
from collections.abc import Iterable, Iterator
from typing import Literal, NamedTuple

import dpkt
from dpkt import pcap, pcapng

_SECTION = b"\n\r\r\n"
_ORDERS: dict[bytes, Literal["little", "big"]] = {b"\x4d\x3c\x2b\x1a": "little", b"\x1a\x2b\x3c\x4d": "big"}
_BLOCKS = {
    ("big", pcapng.PCAPNG_BT_IDB): pcapng.InterfaceDescriptionBlock,
    ("little", pcapng.PCAPNG_BT_IDB): pcapng.InterfaceDescriptionBlockLE,
    ("big", pcapng.PCAPNG_BT_EPB): pcapng.EnhancedPacketBlock,
    ("little", pcapng.PCAPNG_BT_EPB): pcapng.EnhancedPacketBlockLE,
    ("big", pcapng.PCAPNG_BT_PB): pcapng.PacketBlock,
    ("little", pcapng.PCAPNG_BT_PB): pcapng.PacketBlockLE,
}
# Journal entries and custom blocks hold no packet, but Wireshark gives each a number.
_NUMBERED = (9, 0xBAD, 0x40000BAD)
_LONGEST_PACKET = 2**20
_LONGEST_BLOCK = 16 * 2**20
_MOST_INTERFACES = 2**16


class Packet(NamedTuple):
    number: int
    interface: int
    link_type: int
    data: bytes
    # Its length on the wire, which is more than that of `data` if the snap length cut it.
    length: int


class _Damaged(Exception):
    pass


class Packets:
    def __init__(self, chunks: Iterable[bytes]) -> None:
        self._chunks = iter(chunks)
        self._buffer, self._at = b"", 0
        self.count = 0
        # Whether the file ends within a record, and whether it has one that makes no sense.
        self.cut_short = self.damaged = False

    def __iter__(self) -> Iterator[Packet]:
        try:
            start = self._read(4)
            yield from self._pcapng(start) if start == _SECTION else self._pcap(start)
        except EOFError:
            self.cut_short = True
        except (_Damaged, dpkt.UnpackError, struct.error):
            self.damaged = True
            # The file's digest is of all of it.
            for _ in self._chunks:
                pass

    def _pcap(self, magic: bytes) -> Iterator[Packet]:
        record = pcap.MAGIC_TO_PKT_HDR.get(int.from_bytes(magic))
        if record is None:
            raise _Damaged
        header = pcap.FileHdr if magic.startswith(b"\xa1") else pcap.LEFileHdr
        # The upper bits tell of a frame check sequence.
        link_type = header(magic + self._read(20)).linktype & 0xFFFF
        while self._has(1):
            head = self._read(record.__hdr_len__)
            if head.startswith(magic) and head[4:8] in (b"\x02\0\x04\0", b"\0\x02\0\x04"):
                # Files that were joined end to end.
                link_type = header(head + self._read(24 - len(head))).linktype & 0xFFFF
                continue
            fields = record(head)
            if fields.caplen > _LONGEST_PACKET:
                raise _Damaged
            yield self._packet(0, link_type, self._read(fields.caplen), fields.len)

    def _pcapng(self, start: bytes) -> Iterator[Packet]:
        # The link type and the snap length of each interface of the section.
        interfaces: list[tuple[int, int]] = []
        for order, kind, block in self._blocks(start):
            if kind == pcapng.PCAPNG_BT_SHB:
                interfaces = []
            elif kind in _NUMBERED:
                self.count += 1
            elif kind == pcapng.PCAPNG_BT_SPB and interfaces:
                length, (link_type, snap) = int.from_bytes(block[8:12], order), interfaces[0]
                yield self._packet(0, link_type, block[12:-4][: min(length, snap or length)], length)
            elif layout := _BLOCKS.get((order, kind)):
                # The fixed fields alone: a comment in another encoding is no reason to lose a packet.
                fields = layout.__new__(layout)
                fields.unpack_hdr(block)
                if kind == pcapng.PCAPNG_BT_IDB and len(interfaces) < _MOST_INTERFACES:
                    interfaces.append((fields.linktype, fields.snaplen))
                elif kind == pcapng.PCAPNG_BT_IDB or fields.iface_id >= len(interfaces):
                    raise _Damaged
                else:
                    data = block[28:-4][: fields.caplen]
                    yield self._packet(fields.iface_id, interfaces[fields.iface_id][0], data, fields.pkt_len)

    def _blocks(self, start: bytes) -> Iterator[tuple[Literal["little", "big"], int, bytes]]:
        order = None
        while start or self._has(1):
            head, start = start + self._read(12 - len(start)), b""
            if head.startswith(_SECTION):
                order = _ORDERS.get(head[8:])
            if order is None or not 12 <= (length := int.from_bytes(head[4:8], order)) <= _LONGEST_BLOCK:
                raise _Damaged
            block = head + self._read(length - 12)
            if block[-4:] != head[4:8]:
                raise _Damaged
            yield order, int.from_bytes(head[:4], order), block

    def _packet(self, interface: int, link_type: int, data: bytes, length: int) -> Packet:
        self.count += 1
        return Packet(self.count, interface, link_type, data, length)

    def _has(self, size: int) -> bool:
        ready = len(self._buffer) - self._at
        if ready < size:
            parts = [self._buffer[self._at :]]
            while ready < size and (chunk := next(self._chunks, None)) is not None:
                parts.append(chunk)
                ready += len(chunk)
            self._buffer, self._at = b"".join(parts), 0
        return ready >= size

    def _read(self, size: int) -> bytes:
        if not self._has(size):
            raise EOFError
        self._at += size
        return self._buffer[self._at - size : self._at]
