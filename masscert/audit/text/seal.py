"""BodyLength(9) and CheckSum(10) as a seal: where both are right, the bytes are those that were sent."""

import re
import zlib
from functools import cache
from typing import NamedTuple

from masscert.fix import standard

SOH = b"\x01"
_HEADER = re.compile(rb"8=[^\x01]*\x01(?:9=([0-9]{1,18})\x01)?")
_MAYBE_DATA = re.compile(rb"\x01([0-9]{1,9})=([^\x01]*)(?=\x01([0-9]{2,5})=)")


class Seal(NamedTuple):
    # How many bytes the body has fewer than BodyLength(9) says. None if there is no BodyLength.
    lacks: int | None
    # How far the sum of the bytes is below CheckSum(10), modulo 256. None if that is no number of three digits.
    sum_lacks: int | None


WHOLE = Seal(0, 0)


def seal_of(raw: bytes) -> Seal:
    header, trailer = _HEADER.match(raw), raw.rfind(b"\x0110=") + 1
    stated, summed = raw[trailer + 3 : -1], raw[:trailer]
    # Below 256 bytes, Adler-32's low half is one more than the plain sum, and far quicker.
    total = (zlib.adler32(summed) & 0xFFFF) - 1 if trailer < 256 else sum(summed)
    return Seal(
        int(header[1]) - trailer + header.end() if header and header[1] else None,
        (int(stated) - total) % 256 if len(stated) == 3 and stated.isdigit() else None,
    )


@cache
def data_tags() -> dict[bytes, bytes]:
    """The tags of the data fields, each with that of its length."""
    return {b"%d" % tag: b"%d" % length for tag, length in standard("latest").data_lengths.items()}


def data_fields(raw: bytes) -> list[re.Match[bytes]]:
    """The length field of each data field. Its groups are its tag, its value and the data field's tag."""
    return [field for field in _MAYBE_DATA.finditer(raw) if data_tags().get(field[3]) == field[1]]


def data_start(length_field: re.Match[bytes]) -> int:
    return length_field.end(3) + 1


def resealed(raw: bytes) -> bytes:
    """The message with the lengths and the CheckSum that its values now call for."""
    parts, at = [], 0
    for field in data_fields(raw):
        start, stated = data_start(field), field[2]
        if not (stated.isdigit() and len(stated) < 9 and raw.startswith(SOH, start + int(stated))):
            parts += [raw[at : field.start(2)], b"%d" % (raw.index(SOH, start) - start)]
            at = field.end(2)
    raw = b"".join([*parts, raw[at:]])
    header = _HEADER.match(raw)
    body = raw[header.end() if header else 0 : raw.rfind(b"\x0110=") + 1]
    summed = b"%b\x019=%d\x01%b" % (raw.partition(SOH)[0], len(body), body)
    return b"%b10=%03d\x01" % (summed, sum(summed) % 256)


def with_seal(whole: bytes, seal: Seal) -> bytes:
    """A message with a whole seal, made as wrong as `seal` is. A CheckSum(10) that was no number is off by one."""
    begin, length, rest = whole[:-7].split(SOH, 2)
    lengths = [] if seal.lacks is None else [b"9=%d" % (int(length[2:]) + seal.lacks)]
    summed = SOH.join([begin, *lengths, rest])
    return b"%b10=%03d\x01" % (summed, (sum(summed) + (1 if seal.sum_lacks is None else seal.sum_lacks)) % 256)
