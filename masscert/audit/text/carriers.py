"""Encodings in which a log may hold whole messages, with no field left as it was."""

import binascii
import re
from collections.abc import Callable
from typing import NamedTuple
from urllib.parse import unquote_to_bytes


class Carrier(NamedTuple):
    name: str
    # How 8=FIX looks in it, and how far it runs from there.
    start: re.Pattern[bytes]
    run: re.Pattern[bytes]
    decode: Callable[[bytes], bytes]


def _carrier(name: str, start: bytes, unit: bytes, decode: Callable[[bytes], bytes], line_end: bytes = b"") -> Carrier:
    """A run goes on over a `line_end`, unless the next line has a start of its own."""
    goes_on = rb"|%b(?![^\n]{0,512}?%b)" % (line_end, start) if line_end else b""
    # Without the atomic group, early releases of Python 3.11 keep what a failed last repeat had matched.
    return Carrier(name, re.compile(start), re.compile(rb"(?>%b%b)*+" % (unit, goes_on)), decode)


def _from_hex(text: bytes) -> bytes:
    return binascii.a2b_hex(re.sub(rb"[^0-9a-fA-F]", b"", text))


def _from_base64(text: bytes) -> bytes:
    digits = re.sub(rb"[\s\\]", b"", text).translate(bytes.maketrans(b"-_", b"+/"))
    return binascii.a2b_base64(digits[: len(digits) - (len(digits) % 4 == 1)] + b"==")


def _from_url(text: bytes) -> bytes:
    return unquote_to_bytes(text.replace(b"+", b" "))


def _from_utf_16(text: bytes) -> bytes:
    return (text + b"\0" * (len(text) % 2)).decode("utf-16-le", "replace").encode()


_HEX_START = rb"38[ :-]?3[dD][ :-]?46[ :-]?49[ :-]?58"
CARRIERS = (
    _carrier("hexadecimal", _HEX_START, rb"[0-9a-fA-F]{2}[ :-]?", _from_hex, rb"\r?\n"),
    _carrier("Base64", rb"OD1GSV[hg]", rb"[\w+/-]|\\/", _from_base64, rb"\r?\n"),
    _carrier("URL encoding", rb"8%3[dD]FIX", rb'[^\s&"<>]', _from_url),
    _carrier("quoted-printable", rb"8=3DFIX", rb"=\r?\n|[^\n]", binascii.a2b_qp),
    _carrier("UTF-16", rb"8\0=\0F\0I\0X\0", rb"(?s:\n[^\0]|[^\n].)", _from_utf_16),
)


def carrier_at(text: bytes, at: int) -> Carrier | None:
    return next((carrier for carrier in CARRIERS if carrier.start.match(text, at)), None)
