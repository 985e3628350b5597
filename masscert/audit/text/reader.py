"""Finds the FIX messages in a log, whatever stands around them and whatever separates their fields."""

import json
import re
from collections.abc import Iterable, Iterator
from functools import cache
from typing import Any

from masscert.fix import limits, standard
from masscert.report.model import NotJudged, Report

_SEPARATORS = rb"\x01|\||\^A|\\001|\\x01|\\u0001|<SOH>|\[SOH\]|\xe2\x90\x81|\xe2\x98\xba|[;^~]| \| "
_START = re.compile(rb"8=FIXT?\.[0-9]\.[0-9](%s)(?:9=([0-9]{1,9})\1|(?=[0-9]+=))" % _SEPARATORS)
_USUAL_START = re.compile(rb"8=FIXT?\.[0-9]\.[0-9]\x019=([0-9]{1,6})\x01")
_LINE_END = re.compile(rb"[\r\n]")
_CHECKSUM = re.compile(rb"10=([0-9]{0,8})(?![0-9=])")
_BAR_IN_VALUE = re.compile(rb"\|(?![0-9]+=|\Z)")
_DATA_FIELD = re.compile(rb"=([0-9]{1,9})\x01([0-9]{1,5})=")
# The most that a message can hide behind the end of the buffer, when its own length is no help.
_LOOKAHEAD = 2**16


class Reader:
    """Iterate over it for each message's line number and its bytes, with SOH between the fields."""

    def __init__(self, chunks: Iterable[bytes], *, unsealed: bool = False) -> None:
        self._chunks = iter(chunks)
        # Whether a line that ends with no CheckSum(10) counts as a whole message.
        self._unsealed = unsealed
        # Once all is read: the name of a format that was met and cannot be read, such as "FIXML".
        self.found_instead = ""
        # The lines that look like FIX and were not read.
        self.unread = 0
        self._first_unread = 0

    def __iter__(self) -> Iterator[tuple[int, bytes]]:
        buffer, at, line, more, plain = b"", 0, 1, True, True
        search, usual = _START.search, _USUAL_START.finditer
        while True:
            # The usual case, in a loop of its own: SOH between fields, and a BodyLength that is right.
            for head in usual(buffer, at) if plain else ():
                start, end = head.span()
                if start != at + 1 and (start < at or buffer.find(b"8=FIX", at, start) >= 0):
                    break
                end += int(head[1]) + 7
                if buffer[end - 8 : end - 4] != b"\x0110=" or buffer[end - 1 : end] != b"\x01":
                    break
                line += buffer.count(10, at, start)
                at, raw = end, buffer[start:end]
                yield line, raw
                if 10 in raw:
                    line += raw.count(10)
            match = search(buffer, at)
            start = match.start() if match else max(at, len(buffer) - 64)
            end = match.end() + int(match[2] or 0) if match else len(buffer)
            if more and (match is None or min(end, start + limits.MESSAGE_BYTES) + _LOOKAHEAD > len(buffer)):
                line += buffer.count(b"\n", at, start)
                keep = max(start - _LOOKAHEAD, 0)
                wanted = max(min(end - len(buffer), limits.MESSAGE_BYTES), 0) + _LOOKAHEAD
                fresh, more = self._read(wanted)
                buffer, at = buffer[keep:] + fresh, start - keep
                continue
            if match is None:
                return
            line += buffer.count(b"\n", at, start)
            separator = match[1]
            plain = separator == b"\x01"
            if (
                separator == b"\x01"
                and buffer[end - 1 : end + 3] == b"\x0110="
                and buffer[end + 6 : end + 7] == separator
            ):
                at, found = end + 7, [buffer[start : end + 7]]
            elif (
                separator == b"|"
                and buffer[end - 1 : end + 3] == b"|10="
                and buffer[end + 3 : end + 6].isdigit()
                and b"\n" not in buffer[start:end]
            ):
                at, found = end + 6, [_from_bars(buffer[start : end + 6] + b"|")]
            else:
                at, found = self._irregular(buffer, start, separator, more)
                if not found:
                    self.unread, self._first_unread = self.unread + 1, self._first_unread or line
            for raw in found:
                yield line, raw
            line += buffer.count(b"\n", start, at)

    def describe(self, name: str, report: Report) -> None:
        """Once all is read, tell the report what was undone in this file, and what could not be read."""
        if self.unread:
            reason = "a message is cut off before its CheckSum(10)"
            report.not_judged.append(
                NotJudged(reason=reason, count=self.unread, where=[f"{name}:{self._first_unread}"])
            )

    def _read(self, size: int) -> tuple[bytes, bool]:
        parts, total = [], 0
        for chunk in self._chunks:
            parts.append(chunk)
            total += len(chunk)
            if total >= size:
                break
        # Some JSON writers escape the equals sign.
        return b"".join(parts).replace(b"\\u003d", b"="), total >= size

    def _irregular(self, buffer: bytes, start: int, separator: bytes, more: bool) -> tuple[int, list[bytes]]:
        """A message whose BodyLength(9) does not lead to its end. Returns where to go on, and what was found."""
        if separator != b"\x01" and (in_json := _from_json(buffer, start)):
            return in_json
        for reach in (2048, _LOOKAHEAD, limits.MESSAGE_BYTES):
            line_end = _LINE_END.search(buffer, start, start + reach)
            stop = line_end.start() if line_end else min(len(buffer), start + reach)
            pieces = buffer[start:stop].split(separator)
            count, checksum = _end_of(pieces)
            if checksum or count < len(pieces) or line_end or stop == len(buffer):
                break
        if checksum:
            body = pieces[: count - 1]
            raw = separator.join([*body, checksum[0], b""])
            used = len(raw) - len(separator)
            return start + used, [_from_bars(raw) if separator == b"|" else raw.replace(separator, b"\x01")]
        if self._unsealed and count == len(pieces) > 3 and (line_end or more):
            return stop, [b"\x01".join([*filter(None, (piece.strip() for piece in pieces)), b"10=000\x01"])]
        return start + 5, []


@cache
def _data_tags() -> frozenset[bytes]:
    return frozenset(b"%d" % tag for tag in standard("latest").data_lengths)


def _end_of(pieces: list[bytes]) -> tuple[int, re.Match[bytes] | None]:
    """How many pieces the message has, and its CheckSum(10). One inside a data field does not end it."""
    in_data, wrapped = 0, 0
    for place, piece in enumerate(pieces[1:], 1):
        tag, _, value = piece.partition(b"=")
        if tag == b"213" and b"8=FIX" in value:
            wrapped += 1
        elif in_data > 0:
            in_data -= len(piece) + 1
        elif checksum := _CHECKSUM.match(piece):
            if not wrapped:
                return place + 1, checksum
            wrapped -= 1
        elif b"8=FIX" in piece and place + 1 < len(pieces) and pieces[place + 1].startswith(b"9="):
            return place, None
        elif (
            tag.isdigit()
            and int(tag[:9]) > 88
            and (length := pieces[place - 1].partition(b"=")[2]).isdigit()
            and len(length) < 9
            and tag in _data_tags()
        ):
            in_data = int(length) - len(value)
            # A length that runs past the last CheckSum is wrong, and no reason to lose the message.
            in_data *= in_data <= sum(len(rest) + 1 for rest in pieces[place + 1 :]) - 7
    return len(pieces), None


def _from_bars(text: bytes) -> bytes:
    """A bar that starts no field is part of a value, or stands for SOH in a data field. The checksum says which."""
    raw = text.replace(b"|", b"\x01")
    if not _BAR_IN_VALUE.search(text):
        return raw
    kept = re.sub(rb"\|(?=[0-9]+=|\Z)", b"\x01", text)
    for candidate in (raw, kept):
        if b"%03d" % (sum(candidate[:-7]) % 256) == candidate[-4:-1]:
            return candidate
    return raw if any(match[2] in _data_tags() for match in _DATA_FIELD.finditer(raw)) else kept


def _from_json(buffer: bytes, start: int) -> tuple[int, list[bytes]] | None:
    line_start = buffer.rfind(b"\n", max(0, start - _LOOKAHEAD), start) + 1
    brace = buffer.find(b"{", max(line_start, start - _LOOKAHEAD), start)
    line_end = buffer.find(b"\n", start, start + limits.MESSAGE_BYTES) if brace >= 0 else 0
    line_end = len(buffer) if line_end < 0 else line_end
    if brace < 0 or b'"' not in buffer[brace:start]:
        return None
    try:
        text = buffer[brace:line_end].decode("utf-8", "surrogateescape")
        value, used = json.JSONDecoder(strict=False).raw_decode(text)
        texts = list(_strings(value))
    except (ValueError, RecursionError):
        return None
    end = brace + len(text[:used].encode("utf-8", "surrogateescape"))
    return (end, [raw for string in texts for raw in _from_text(string)]) if end > start else None


def _strings(value: Any) -> Iterator[str]:
    if isinstance(value, dict | list):
        for inner in value.values() if isinstance(value, dict) else value:
            yield from _strings(inner)
    elif isinstance(value, str) and "8=FIX" in value:
        yield value


def _from_text(text: str) -> list[bytes]:
    """JSON holds characters, not bytes. They are UTF-8, unless the checksum shows one character for each byte."""
    as_utf8 = [raw for _, raw in Reader([text.encode("utf-8", "replace")])]
    if text.isascii() or max(text) > "\xff":
        return as_utf8
    as_bytes = [raw for _, raw in Reader([text.encode("latin-1")])]
    return as_bytes if as_bytes and all(b"%03d" % (sum(raw[:-7]) % 256) == raw[-4:-1] for raw in as_bytes) else as_utf8
