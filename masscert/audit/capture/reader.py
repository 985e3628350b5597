"""A capture as a source of messages, and what it tells the report."""

from collections.abc import Iterable, Iterator
from functools import partial

from masscert.audit.capture.stream import Stream, Totals
from masscert.audit.capture.tcp import Reassembly
from masscert.fix import UsageError
from masscert.report.model import NotJudged, Report

# With microseconds, with nanoseconds, and as some old Linux tools wrote it.
_PCAP = (b"\xa1\xb2\xc3\xd4", b"\xa1\xb2\x3c\x4d", b"\xa1\xb2\xcd\x34")
_PCAPNG = b"\x1a\x2b\x3c\x4d"


def is_capture(start: bytes) -> bool:
    """Whether a file that starts so is pcap or pcapng. It takes 12 bytes to tell."""
    if start.startswith(b"\n\r\r\n"):
        return start[8:12] in (_PCAPNG, _PCAPNG[::-1])
    return start[:4] in _PCAP or start[:4][::-1] in _PCAP


class Capture:
    """Iterate over it for each FIX message as it was sent, with the number of the packet that holds its end."""

    def __init__(self, chunks: Iterable[bytes]) -> None:
        try:
            from masscert.audit.capture.packets import Packets
            from masscert.audit.capture.segments import Segments
        except ImportError:
            raise UsageError(
                "a packet capture needs masscert's [pcap] extra. In masscert's folder, run: pip install '.[pcap]'"
            ) from None
        self._packets = Packets(chunks)
        self._segments = Segments(self._packets)
        self._totals = Totals()

    def __iter__(self) -> Iterator[tuple[int, bytes]]:
        return Reassembly(partial(Stream, totals=self._totals)).read(self._segments)

    def describe(self, name: str, report: Report) -> None:
        """Once all is read, tell the report what the capture holds, and what it lacks."""
        totals, count = self._totals, self._packets.count
        report.notes.append(f"{name} is a packet capture, so a number after its name is that of a packet.")
        if totals.gaps.count:
            lost = _counted(totals.lost_bytes, "byte")
            report.notes.append(f"{name} lacks {lost} of its FIX streams. That is no fault of either party.")
        if totals.lost_ends.count:
            report.problems.append(
                f"{name} lacks the end of {_counted(totals.lost_ends.count, 'FIX stream')}, as at packet "
                f"{totals.lost_ends.packets[0]}, so what was sent last is not known."
            )
        if totals.stray.count:
            # No logger put them there, but they have no CompID to blame.
            report.problems.append(
                f"In {name}, bytes that are no FIX message were sent between messages, "
                f"{_counted(totals.stray.count, 'time')}. The first end by packet {totals.stray.packets[0]}."
            )
        if totals.copies.count:
            report.notes.append(
                f"{name} has {_counted(totals.copies.count, 'message')} on two connections at once, as on both sides "
                "of a proxy. Each was judged once."
            )
        if self._packets.cut_short:
            report.notes.append(f"{name} is cut short after packet {count}.")
        if self._packets.damaged:
            report.problems.append(f"{name} could not be read to its end: it is damaged after packet {count}.")
        # Beside FIX that was read, these may well be of other traffic.
        (report.notes if totals.messages else report.problems).extend(self._unread(name))
        if snapped := self._segments.snapped:
            (report.problems if totals.gaps.count or not totals.messages else report.notes).append(
                f"In {name}, a snap length of {self._segments.snap_length} cut {_counted(snapped, 'packet')} "
                "short. Capture whole packets, as with tcpdump -s 0."
            )
        for tally, reason in (
            (totals.gaps, "the capture lacks a part of a TCP stream"),
            (totals.partial, "the capture starts or ends within a message"),
            (totals.too_long, "a message in the capture is longer than the limit"),
            (totals.preambles, "bytes before the first message of a TCP stream are no FIX message"),
        ):
            if tally.count:
                where = [f"{name}:{packet}" for packet in tally.packets]
                report.not_judged.append(NotJudged(reason=reason, count=tally.count, where=where))

    def _unread(self, name: str) -> Iterator[str]:
        segments, tls = self._segments, list(self._totals.tls)
        if tls:
            between = "; ".join(tls[:3]) + ("; and others" if tls[3:] else "")
            yield (
                f"{name} holds TLS, which is encrypted and was not read (between {between}). "
                "For FIX over TLS, capture on the plain side of the TLS proxy, or audit the engine's log."
            )
        for link_type, packets in segments.unknown_links.most_common(3):
            yield f"{name} has {_counted(packets, 'packet')} of link type {link_type}, which masscert cannot read."


def _counted(count: int, noun: str) -> str:
    return f"{count} {noun}{'' if count == 1 else 's'}"
