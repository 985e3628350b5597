"""From the text of one message to the bytes that were sent.

Each thing that a logger may have done is undone in turn, until BodyLength(9) and CheckSum(10) are both right. If they
never are, then either the logger lost something, or the message was misframed on the wire and is handed on as it is.
"""

import re
from collections import deque
from collections.abc import Iterator
from itertools import islice
from typing import NamedTuple

from masscert.audit.text import losses
from masscert.audit.text.encodings import transcodings
from masscert.audit.text.escapes import unescapings
from masscert.audit.text.seal import SOH, WHOLE, Seal, data_fields, resealed, seal_of
from masscert.audit.text.secrets import Doubt, Secrets
from masscert.audit.text.separators import Head, Spelling, ends_inside_data, head_of
from masscert.audit.text.wrapping import Joining, joinings
from masscert.fix import standard
from masscert.fix.message import FRAMING, Flaw
from masscert.fix.parser import Parser

CUT = "a message is cut off before its CheckSum(10)"
_SEVERAL_LINES = "a message on several lines does not add up"
_OF_A_BAD_JOIN = frozenset({Flaw.GARBLED, Flaw.FORMAT, Flaw.CODE})
_LOGON = b"\x0135=A\x01"
_LINE_END = re.compile(rb"[\r\n]")
_CONTROL = re.compile(rb"[\r\n\x1b]")
_RUN_TOGETHER = re.compile(rb"8=FIXT?\.[0-9]\.[0-9]9=[0-9]+35=")
# These bound the work on one message.
_SHORT = 4096
_MOST_TRAILERS = 4
_MOST_READINGS, _LEAST_READINGS, _MOST_BYTES_TRIED = 400, 16, 2**18
# A sender's BodyLength is off by a few bytes. Where a message is wrapped, more may be a line that is missing.
_MISCOUNT = 24
# So many things that look like fields, and would be legal as fields, may still be part of a text.
_LIKELY_IN_TEXT = 2


class Restored(NamedTuple):
    raw: bytes
    # Where in the text the message ends.
    end: int
    undone: tuple[str, ...] = ()
    # What the logger lost, so that the message has a new seal.
    loss: str = ""
    doubt: Doubt | None = None


class Unread(NamedTuple):
    reason: str


class _Extent(NamedTuple):
    """The text up to one CheckSum(10)."""

    text: bytes
    spelling: Spelling
    joining: Joining | None
    # Where it ends in the log's own text, and whether it is on several lines there.
    end: int
    broken: bool
    # The next few bytes of its line.
    after: bytes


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
    whole = seal_of(raw) == WHOLE and not log[end : end + 1].isdigit() and _LOGON not in raw
    return Restored(raw, end - start) if whole else None


def restore(
    text: bytes, prefix: bytes, secrets: Secrets, *, unsealed: bool, sealed_only: bool = False
) -> Restored | Unread:
    """`text` starts with the message and runs up to the next. `prefix` stands before it on its line.

    With `unsealed`, a line that ends with no CheckSum(10) may be a whole message.
    """
    readings, budget = [], _MOST_READINGS
    for reading in _readings(text, prefix, secrets):
        if reading.seal == WHOLE:
            return _sealed(reading, secrets)
        readings += [] if reading.guess else [reading]
        budget -= 1 + min(len(reading.raw) * _MOST_READINGS // _MOST_BYTES_TRIED, _MOST_READINGS // _LEAST_READINGS)
        if budget < 0:
            return Unread("a message may have been changed in too many ways to tell which")
    if readings := [] if sealed_only else _whole_messages(readings, secrets):
        return _misframed(readings, unsealed)
    if _RUN_TOGETHER.match(text):
        return Unread("a message has lost its separators")
    return (_without_checksum(text) if unsealed and not sealed_only else None) or Unread(CUT)


def _sealed(reading: _Reading, secrets: Secrets) -> Restored | Unread:
    raw, spelling = reading.raw, reading.extent.spelling
    split = spelling.plain(raw[:-1]) if reading.guess else raw
    if split != raw and secrets.are_rivals(doubt := Doubt(split, spelling.separator)):
        return Restored(resealed(split), reading.extent.end, reading.undone, doubt=doubt)
    return _restored(reading, losses.stale_data_length(raw) if _LOGON in raw else None)


def _readings(text: bytes, prefix: bytes, secrets: Secrets) -> Iterator[_Reading]:
    """The likeliest first."""
    extents = []
    for extent in _extents(text, prefix):
        plain = extent.spelling.plain(extent.text)
        split = extent.spelling.within_data(plain)
        extents.append((extent, plain, split))
        for fields in dict.fromkeys([split, plain] if split != plain and data_fields(plain) else [plain]):
            yield from _values(fields, extent, guess=False)
    for extent, plain, split in extents:
        for fields in secrets.readings(plain, extent.spelling.separator):
            for reading in _values(fields, extent, guess=True):
                # A wrong CheckSum may fit by chance, and a required field must not vanish into the secret.
                if reading.seal != WHOLE or secrets.lacks(fields) <= secrets.lacks(plain):
                    yield reading
        if split != plain and not data_fields(plain):
            yield from _values(split, extent, guess=True)
        for count, fields in extent.spelling.within_text(plain):
            for reading in _values(fields, extent, guess=True):
                # A wrong CheckSum may fit by chance, and true fields must not vanish into the text.
                if reading.seal != WHOLE or _faults(fields) < _faults(plain) + (count <= _LIKELY_IN_TEXT):
                    yield reading


def _faults(raw: bytes) -> int:
    return sum(problem.flaw not in FRAMING for problem in Parser(raw, standard("latest")).problems)


def _extents(text: bytes, prefix: bytes) -> Iterator[_Extent]:
    seen = set()
    for joining in _as_it_stands_then_joined(text, prefix):
        joined = joining.apply(text) if joining else text
        head = head_of(joined)
        for spelling in (head.spelling, *head.spelling.others) if head else ():
            for trailer in _trailers(joined, spelling):
                if (message := joined[: trailer.end()], spelling) not in seen:
                    seen.add((message, spelling))
                    end = joining.place_before(text, len(message)) if joining else len(message)
                    after = _LINE_END.split(text[end : end + 60], maxsplit=1)[0]
                    yield _Extent(message, spelling, joining, end, bool(_LINE_END.search(text, 0, end)), after)


def _as_it_stands_then_joined(text: bytes, prefix: bytes) -> Iterator[Joining | None]:
    yield None
    yield from joinings(text, prefix)


def _trailers(text: bytes, spelling: Spelling) -> list[re.Match[bytes]]:
    """The first few and the last, since data may hold any number of them."""
    trailers = spelling.trailer.finditer(text)
    return [*islice(trailers, _MOST_TRAILERS), *deque(trailers, maxlen=1)]


def _values(fields: bytes, extent: _Extent, *, guess: bool) -> Iterator[_Reading]:
    joining = extent.joining
    guess |= bool(joining and joining.guess)
    for raw, escapings in unescapings(fields):
        undone = (*([joining.name] if joining else []), *(escaping.name for escaping in escapings))
        unsure = guess or any(escaping.guess for escaping in escapings)
        yield (as_logged := _Reading(raw, seal_of(raw), extent, undone, unsure))
        for place, wire in enumerate(islice(transcodings(raw), 1 if unsure else None)):
            seal = seal_of(wire)
            # Among so many encodings, one may fit the CheckSum by chance.
            fits = seal.lacks == 0 != as_logged.seal.lacks or seal.sum_lacks == 0 == place
            yield _Reading(wire, seal, extent, (*undone, "a change of encoding"), unsure or not fits)


def _whole_messages(readings: list[_Reading], secrets: Secrets) -> list[_Reading]:
    """Those that end where BodyLength(9) says, or else at the first CheckSum(10) that no data field explains."""
    readings = [one for one in readings if one.seal.lacks == 0 or not _ends_inside_secret(one.extent, secrets)]
    ends: dict[tuple[Joining | None, Spelling], _Extent] = {}
    for raw, _, extent, _, _ in readings:
        if (extent.joining, extent.spelling) not in ends and not ends_inside_data(raw):
            ends[extent.joining, extent.spelling] = extent
    # The length of a data field may be what is wrong.
    for raw, seal, extent, _, _ in reversed(readings):
        if b"8=FIX" not in raw[5:] and not extent.broken and (seal.lacks or 0) < _MISCOUNT:
            ends.setdefault((extent.joining, extent.spelling), extent)
    return [
        one
        for one in readings
        if one.seal.lacks == 0 or one.extent in ends.values()
        # With neither, it is the rest of a text such as 58=FIX.4.2.
        if one.seal.lacks is not None or b"\x0135=" in one.raw
    ]


def _ends_inside_secret(extent: _Extent, secrets: Secrets) -> bool:
    """What looks like a CheckSum(10) may be part of a secret, if more fields follow it on its line."""
    goes_on = re.search(re.escape(extent.spelling.separator) + rb"[0-9]+=", extent.after)
    return bool(goes_on) and secrets.are_in(extent.text)


def _misframed(readings: list[_Reading], unsealed: bool) -> Restored | Unread:
    """No reading has a whole seal. Either the logger lost something, or the sender is at fault."""
    for reading in () if any(map(_is_closed, readings)) else readings:
        if reading.seal == (0, None) and resealed(reading.raw).startswith(reading.raw[:-1]):
            return _restored(reading, losses.Loss("a line cut within the CheckSum(10)", resealed(reading.raw)))
    # With no seal to go by, a line end or a colour is taken for the logger's, and so is whatever looks like an escape.
    extent = next((one.extent for one in readings if not _CONTROL.search(one.extent.text)), readings[0].extent)
    likeliest = max((one for one in readings if one.extent is extent), key=lambda one: len(one.undone))
    if mask := losses.mask_in(likeliest.raw, likeliest.seal):
        # A signature may be as long as a line.
        line_missing = extent.broken and (likeliest.seal.lacks or 0) > _MISCOUNT and _LOGON not in likeliest.raw
        return Unread(_SEVERAL_LINES) if line_missing else _restored(likeliest, mask)
    best = max(readings, key=lambda one: (one.seal.sum_lacks == 0, one.seal.lacks == 0, one is likeliest))
    lacks, sum_lacks, separator = best.seal.lacks or 0, best.seal.sum_lacks, best.extent.spelling.separator
    if lacks > 0 and sum_lacks is None and not (unsealed or _is_closed(best)):
        return Unread(CUT)
    if lacks > 0 and re.match(re.escape(separator) + rb"[0-9]+=", best.extent.after):
        return Unread("fields follow a message's CheckSum(10), as if the logger had sorted them")
    loss = losses.other_loss(best.raw, best.seal, separator)
    adds_up = best.seal.lacks == 0 or (abs(lacks) < _MISCOUNT and (loss or sum_lacks == 0))
    if best.extent.broken and not adds_up and not (unsealed and b"\n" in separator):
        return Unread(_SEVERAL_LINES)
    return _restored(best, loss)


def _is_closed(reading: _Reading) -> bool:
    """Whether a separator follows the CheckSum(10), so that none of its digits was cut off."""
    separator, after = reading.extent.spelling.separator, reading.extent.after
    return after.startswith(separator) or after.lstrip().startswith(separator.strip() or separator)


def _restored(reading: _Reading, loss: losses.Loss | None) -> Restored | Unread:
    doubt = None if reading.seal == WHOLE else Doubt(reading.raw, reading.extent.spelling.separator)
    if loss is None:
        return Restored(reading.raw, reading.extent.end, reading.undone, doubt=doubt)
    if loss.raw is None:
        return Unread(loss.name)
    # No seal shows that the lines were rightly joined.
    if reading.extent.broken and Parser(loss.raw, standard("latest")).message.flawed(_OF_A_BAD_JOIN):
        return Unread(_SEVERAL_LINES)
    return Restored(loss.raw, reading.extent.end, reading.undone, loss.name, doubt)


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
    return Restored(raw, len(line), doubt=Doubt(raw, head.spelling.separator)) if whole and raw.count(SOH) > 4 else None
