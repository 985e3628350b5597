"""From the text of one message to the bytes that were sent.

Each thing that a logger may have done is undone in turn, until BodyLength(9) and CheckSum(10) are both right. If they
never are, then either the logger lost something, or the message was misframed on the wire and is handed on as it is.
"""

import re
from collections.abc import Iterator
from itertools import islice
from typing import NamedTuple

from masscert.audit.text import losses
from masscert.audit.text.encodings import transcodings
from masscert.audit.text.escapes import unescapings
from masscert.audit.text.seal import SOH, WHOLE, Seal, data_fields, resealed, seal_of
from masscert.audit.text.separators import Head, Spelling, ends_inside_data, head_of
from masscert.audit.text.wrapping import Joining, joinings

CUT = "a message is cut off before its CheckSum(10)"
_LINE_END = re.compile(rb"[\r\n]")
_RUN_TOGETHER = re.compile(rb"8=FIXT?\.[0-9]\.[0-9]9=[0-9]+35=")
# These bound the work on one message.
_SHORT = 4096
_MOST_TRAILERS = 4
_MOST_READINGS, _LEAST_READINGS, _MOST_BYTES_TRIED = 400, 16, 2**18
# A sender's BodyLength is off by a few bytes. Where a message is wrapped, more may be a line that is missing.
_MISCOUNT = 24


class Restored(NamedTuple):
    raw: bytes
    # Where in the text the message ends.
    end: int
    undone: tuple[str, ...] = ()
    # What the logger lost, so that the message has a new seal.
    loss: str = ""


class Unread(NamedTuple):
    reason: str


class _Extent(NamedTuple):
    """The text up to one CheckSum(10)."""

    text: bytes
    spelling: Spelling
    joining: Joining | None
    # It is on several lines of the log.
    broken: bool
    # Something other than the line's end follows, so its last digits were not cut off.
    closed: bool


class _Reading(NamedTuple):
    raw: bytes
    seal: Seal
    extent: _Extent
    undone: tuple[str, ...]
    # Nothing but a whole seal speaks for it.
    guess: bool


def respell(log: bytes, start: int, head: Head) -> Restored | None:
    """A short way for a short message in which only the separator was changed."""
    separator = head.spelling.separator
    end = max(log.find(separator + b"10=", start, start + _SHORT), start) + len(separator) + 6
    raw = log[start:end].replace(separator, SOH) + SOH
    whole = seal_of(raw) == WHOLE and not log[end : end + 1].isdigit() and b"\x0135=A\x01" not in raw
    return Restored(raw, end - start) if whole else None


def restore(text: bytes, prefix: bytes, *, unsealed: bool, sealed_only: bool = False) -> Restored | Unread:
    """`text` starts with the message and runs up to the next. `prefix` stands before it on its line.

    With `unsealed`, a line that ends with no CheckSum(10) may be a whole message.
    """
    readings, budget = [], _MOST_READINGS
    for reading in _readings(text, prefix):
        if reading.seal == WHOLE:
            stale = losses.stale_data_length(reading.raw) if b"\x0135=A\x01" in reading.raw else None
            return _restored(text, reading, stale)
        readings += [] if reading.guess else [reading]
        budget -= 1 + min(len(reading.raw) * _MOST_READINGS // _MOST_BYTES_TRIED, _MOST_READINGS // _LEAST_READINGS)
        if budget < 0:
            return Unread("a message may have been changed in too many ways to tell which")
    if sealed_only:
        return Unread(CUT)
    if readings := _whole_messages(readings):
        return _misframed(text, readings, unsealed)
    if _RUN_TOGETHER.match(text):
        return Unread("a message has lost its separators")
    return (_without_checksum(text) if unsealed else None) or Unread(CUT)


def _readings(text: bytes, prefix: bytes) -> Iterator[_Reading]:
    extents = []
    for extent in _extents(text, prefix):
        extents.append(extent)
        yield from _values(extent.spelling.plain(extent.text), extent, guess=False)
    for extent in extents:
        plain = extent.spelling.plain(extent.text)
        if (split := extent.spelling.within_data(plain)) != plain:
            yield from _values(split, extent, guess=not data_fields(plain))
        for raw in extent.spelling.within_text(plain):
            yield from _values(raw, extent, guess=True)


def _extents(text: bytes, prefix: bytes) -> Iterator[_Extent]:
    seen = set()
    for joining in _as_it_stands_then_joined(text, prefix):
        joined = joining.apply(text) if joining else text
        head = head_of(joined)
        for trailer in _trailers(joined, head) if head else ():
            message, end = joined[: trailer.end()], trailer.end()
            if head and (message, head.spelling) not in seen:
                seen.add((message, head.spelling))
                end = joining.place_before(text, end) if joining else end
                closed = bool(text[end : end + 1].strip(b"\r\n"))
                yield _Extent(message, head.spelling, joining, bool(_LINE_END.search(text, 0, end)), closed)


def _as_it_stands_then_joined(text: bytes, prefix: bytes) -> Iterator[Joining | None]:
    yield None
    yield from joinings(text, prefix)


def _trailers(text: bytes, head: Head) -> Iterator[re.Match[bytes]]:
    """The first few and the last, since data may hold any number of them."""
    trailers = head.spelling.trailer.finditer(text)
    yield from islice(trailers, _MOST_TRAILERS)
    last = None
    for last in trailers:  # noqa: B007
        pass
    yield from filter(None, [last])


def _values(fields: bytes, extent: _Extent, *, guess: bool) -> Iterator[_Reading]:
    joining = extent.joining
    guess |= bool(joining and joining.guess)
    for raw, escapings in unescapings(fields):
        undone = (*([joining.name] if joining else []), *(escaping.name for escaping in escapings))
        unsure = guess or any(escaping.guess for escaping in escapings)
        yield (as_logged := _Reading(raw, seal_of(raw), extent, undone, unsure))
        for wire in transcodings(raw):
            seal = seal_of(wire)
            mends_length = seal.lacks == 0 != as_logged.seal.lacks
            yield _Reading(wire, seal, extent, (*undone, "a change of encoding"), unsure or not mends_length)


def _whole_messages(readings: list[_Reading]) -> list[_Reading]:
    """Those that end where BodyLength(9) says, or else at the first CheckSum(10) that no data field explains."""
    ends: dict[Joining | None, _Extent] = {}
    for reading in readings:
        if reading.extent.joining not in ends and not ends_inside_data(reading.raw):
            ends[reading.extent.joining] = reading.extent
    # The length of a data field may be what is wrong.
    for reading in reversed(readings):
        if b"8=FIX" not in reading.raw[5:] and not reading.extent.broken and (reading.seal.lacks or 0) < _MISCOUNT:
            ends.setdefault(reading.extent.joining, reading.extent)
    return [one for one in readings if one.seal.lacks == 0 or one.extent is ends.get(one.extent.joining)]


def _misframed(text: bytes, readings: list[_Reading], unsealed: bool) -> Restored | Unread:
    # With no seal to go by, a line end is taken for the logger's, and so is whatever looks like an escape.
    likeliest = max(
        readings, key=lambda one: (not _has_line_end(one), _is_one_line(one), _first(one, readings), len(one.undone))
    )
    if mask := losses.mask_in(likeliest.raw, likeliest.seal):
        return _restored(text, likeliest, mask)
    best = max(readings, key=lambda one: (one.seal.sum_lacks == 0, one.seal.lacks == 0, one is likeliest))
    lacks, sum_lacks = best.seal
    if lacks == 0 and sum_lacks is None and not best.extent.closed and resealed(best.raw).startswith(best.raw[:-1]):
        return _restored(text, best, losses.Loss("a line cut within the CheckSum(10)", resealed(best.raw)))
    if loss := losses.other_loss(best.raw, best.seal, best.extent.spelling.separator):
        sound = not best.extent.broken or abs(lacks or 0) < _MISCOUNT
        return _restored(text, best, loss) if sound else Unread(CUT)
    by_lines = unsealed and b"\n" in best.extent.spelling.separator
    if best.extent.broken and lacks != 0 and not by_lines and not (sum_lacks == 0 and abs(lacks or 0) < _MISCOUNT):
        return Unread("a message on several lines does not add up")
    return _restored(text, best, None)


def _has_line_end(reading: _Reading) -> bool:
    return reading.extent.broken and not reading.extent.joining and bool(_LINE_END.search(reading.raw))


def _is_one_line(reading: _Reading) -> bool:
    return not reading.extent.broken and b"\x1b" not in reading.raw


def _first(reading: _Reading, readings: list[_Reading]) -> int:
    return -next(place for place, one in enumerate(readings) if one.extent is reading.extent)


def _restored(text: bytes, reading: _Reading, loss: losses.Loss | None) -> Restored | Unread:
    if loss and loss.raw is None:
        return Unread(loss.name)
    extent = reading.extent
    end = extent.joining.place_before(text, len(extent.text)) if extent.joining else len(extent.text)
    return Restored((loss and loss.raw) or reading.raw, end, reading.undone, loss.name if loss else "")


def _without_checksum(text: bytes) -> Restored | None:
    """A whole line, unless BodyLength(9) or the next line shows that there was more."""
    head, line_end = head_of(text), _LINE_END.search(text)
    if head is None:
        return None
    line, rest = (text[: line_end.start()], text[line_end.end() :]) if line_end else (text, b"")
    separator = head.spelling.separator.strip() or head.spelling.separator
    raw = head.spelling.plain(line.rstrip().removesuffix(separator).rstrip()) + b"10=000\x01"
    lacks = seal_of(raw).lacks
    goes_on = re.search(re.escape(separator) + rb"\s*[0-9]+=", rest.lstrip().partition(b"\n")[0])
    whole = lacks <= 0 if lacks is not None else line_end and not goes_on
    return Restored(raw, len(line)) if whole and raw.count(SOH) > 4 else None
