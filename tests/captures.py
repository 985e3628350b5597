"""Writes packet captures by hand, so that the reader's library is not its own witness."""

import struct
from typing import NamedTuple

FIN, SYN, RST, ACK = 1, 2, 4, 16
VENUE_PORT = 9878


class Segment(NamedTuple):
    port: int
    from_venue: bool
    seq: int
    ack: int
    flags: int
    data: bytes = b""


def connection(writes, port=40000, first=1000, size=1460):
    """From SYN to FIN. Each write is whether the venue made it, and its bytes."""
    due, segments = {False: first, True: first + 77_000}, []

    def send(from_venue, flags, data=b""):
        segments.append(Segment(port, from_venue, due[from_venue], due[not from_venue], flags, data))
        due[from_venue] += len(data) + bool(flags & (SYN | FIN))

    send(False, SYN)
    send(True, SYN | ACK)
    for from_venue, data in writes:
        for start in range(0, len(data), size):
            send(from_venue, ACK, data[start : start + size])
    send(False, FIN | ACK)
    send(True, FIN | ACK)
    return segments


def ip(segment, version=4, offloaded=False):
    ports = (VENUE_PORT, segment.port) if segment.from_venue else (segment.port, VENUE_PORT)
    numbers = segment.seq % 2**32, segment.ack % 2**32
    tcp = struct.pack(">HHIIBBHHH", *ports, *numbers, 6 << 4, segment.flags, 65535, 0, 0) + b"\1\1\1\1" + segment.data
    if version == 6:
        return struct.pack(">IHBB", 6 << 28, 0 if offloaded else len(tcp), 6, 64) + (bytes(15) + b"\1") * 2 + tcp
    header = struct.pack(">BBHHHBBH", 0x45, 0, 0 if offloaded else 20 + len(tcp), 0, 0x4000, 64, 6, 0)
    return header + b"\x7f\0\0\1" * 2 + tcp


def _ether_type(packet):
    return b"\x86\xdd" if packet[0] >> 4 == 6 else b"\x08\x00"


# A link type, and what puts an IP packet into its frame.
LINKS = {
    "ethernet": (1, lambda packet: (bytes(12) + _ether_type(packet) + packet).ljust(60, b"\0")),
    "vlan": (1, lambda packet: bytes(12) + b"\x81\0\0\7" + _ether_type(packet) + packet),
    "two vlans": (1, lambda packet: bytes(12) + b"\x88\xa8\0\5\x81\0\0\7" + _ether_type(packet) + packet),
    "cooked": (113, lambda packet: b"\0\0\3\4\0\6" + bytes(8) + _ether_type(packet) + packet),
    "cooked vlan": (113, lambda packet: b"\0\0\0\1\0\6" + bytes(8) + b"\x81\0\0\7" + _ether_type(packet) + packet),
    "cooked 2": (276, lambda packet: _ether_type(packet) + b"\0\0\0\0\0\1\3\4\0\6" + bytes(8) + packet),
    "null": (0, lambda packet: (b"\x1e" if packet[0] >> 4 == 6 else b"\2") + bytes(3) + packet),
    "loop": (108, lambda packet: bytes(3) + (b"\x18" if packet[0] >> 4 == 6 else b"\2") + packet),
    "raw": (101, lambda packet: packet),
}


def pcap(segments, link="ethernet", order="<", magic=0xA1B2C3D4, snap=2**18, **how):
    link_type, framed = LINKS[link]
    frames = (framed(ip(segment, **how)) for segment in segments)
    records = (struct.pack(f"{order}IIII", 0, 0, len(one[:snap]), len(one)) + one[:snap] for one in frames)
    return struct.pack(f"{order}IHHiIII", magic, 2, 4, 0, 0, snap, link_type) + b"".join(records)


def pcapng(segments, links=("ethernet",), order="<", **how):
    """The packets take turns on an interface for each link."""

    def block(kind, layout, *fields, data=b""):
        body = struct.pack(order + layout, *fields) + data + bytes(-len(data) % 4)
        length = struct.pack(f"{order}I", len(body) + 12)
        return struct.pack(f"{order}I", kind) + length + body + length

    blocks = [block(0x0A0D0D0A, "IHHq", 0x1A2B3C4D, 1, 0, -1)]
    blocks += [block(1, "HHI", LINKS[link][0], 0, 0) for link in links]
    for place, segment in enumerate(segments):
        frame = LINKS[links[place % len(links)]][1](ip(segment, **how))
        blocks.append(block(6, "IIIII", place % len(links), 0, 0, len(frame), len(frame), data=frame))
    return b"".join([*blocks, block(5, "III", 0, 0, 0)])
