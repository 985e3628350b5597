"""Finds the TCP segment in each packet, under whatever link layer and tunnel."""

from collections import Counter
from collections.abc import Callable, Iterable, Iterator
from typing import Any

import dpkt
from dpkt.ethernet import Ethernet
from dpkt.ip import IP
from dpkt.ip6 import IP6
from dpkt.sll import SLL
from dpkt.sll2 import SLL2
from dpkt.tcp import TCP, TH_ACK, TH_FIN, TH_RST, TH_SYN
from dpkt.udp import UDP

from masscert.audit.capture.packets import Packet
from masscert.audit.capture.tcp import Segment

_VLAN = (0x8100, 0x88A8, 0x9100)
_VXLAN_PORT = 4789


def _raw(data: bytes) -> Any:
    return IP6(data) if data[0] >> 4 == 6 else IP(data)


def _loopback(data: bytes) -> Any:
    """The number of an address family, and its byte order, are those of the machine that captured."""
    return _raw(data[4:])


def _cooked(layer: Any) -> Any:
    if layer.ethtype in _VLAN:
        return Ethernet(bytes(12) + layer.ethtype.to_bytes(2) + layer.data)
    return layer


# By the link types of tcpdump.org.
_LINKS: dict[int, Callable[[bytes], Any]] = {
    0: _loopback,
    1: Ethernet,
    12: _raw,
    14: _raw,
    101: _raw,
    108: _loopback,
    113: lambda data: _cooked(SLL(data)),
    228: _raw,
    229: _raw,
    276: lambda data: _cooked(SLL2(data)),
}


class Segments:
    def __init__(self, packets: Iterable[Packet]) -> None:
        self._packets = packets
        # The packets of each link type that cannot be read.
        self.unknown_links: Counter[int] = Counter()
        # The packets, other than UDP, that the snap length cut, and the most that is left of one.
        self.snapped = self.snap_length = 0

    def __iter__(self) -> Iterator[Segment]:
        for packet in self._packets:
            decode = _LINKS.get(packet.link_type)
            if decode is None:
                self.unknown_links[packet.link_type] += 1
                continue
            try:
                ip, inner = _innermost(decode(packet.data))
            except Exception:  # On a malformed packet of any protocol, dpkt raises more than its own errors.
                ip = inner = None
            segment = _segment(packet, ip, inner) if ip is not None and isinstance(inner, TCP) else None
            cut = segment.size > len(segment.data) if segment else not isinstance(inner, UDP)
            if cut and packet.length > len(packet.data):
                self.snapped, self.snap_length = self.snapped + 1, max(self.snap_length, len(packet.data))
            if segment:
                yield segment


def _innermost(layer: Any) -> tuple[Any, Any]:
    """The innermost IP packet and its TCP or UDP, with None for what there is not."""
    ip = None
    while isinstance(layer, dpkt.Packet):
        if isinstance(layer, IP | IP6):
            ip = layer
        elif isinstance(layer, UDP) and layer.dport == _VXLAN_PORT:
            layer = Ethernet(layer.data[8:])
        elif isinstance(layer, TCP | UDP):
            return ip, layer
        elif isinstance(layer, dpkt.icmp.ICMP | dpkt.icmp6.ICMP6):
            # An error quotes the packet that caused it.
            break
        layer = layer.data
    return ip, None


def _segment(packet: Packet, ip: Any, tcp: Any) -> Segment:
    if isinstance(ip, IP):
        declared, headers = ip.len, 20 + len(ip.opts)
    else:
        declared, headers = ip.plen, sum(header.length for header in ip.all_extension_headers)
    # With segmentation offload, the length is left for the network card to fill in.
    size = declared - headers - 4 * tcp.off if declared else len(tcp.data) + packet.length - len(packet.data)
    flags = tcp.flags
    return Segment(
        packet=packet.number,
        interface=packet.interface,
        source=(ip.src, tcp.sport),
        target=(ip.dst, tcp.dport),
        seq=tcp.seq,
        # Tools that make up packets leave 0 or 1 here.
        ack=tcp.ack if flags & TH_ACK and tcp.ack > 1 else None,
        opens=bool(flags & TH_SYN),
        closes=bool(flags & (TH_FIN | TH_RST)),
        # What a reset carries is no part of the stream.
        data=b"" if flags & TH_RST else tcp.data,
        size=0 if flags & TH_RST else max(size, len(tcp.data)),
    )
