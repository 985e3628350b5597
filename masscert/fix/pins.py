"""Certificate pins: the SHA-256 of a whole certificate in hex, or of its public key as `sha256//` and base64."""

import base64
import hashlib
import re
from collections.abc import Collection

_KEY = re.compile(r"sha256//?([A-Za-z0-9+/]{43}=)", re.IGNORECASE)
_WHOLE = re.compile(r"(?:sha-?256(?: fingerprint)?[:=])?((?:[0-9a-f]{2}[: ]?){32})", re.IGNORECASE)


def normal(pin: str) -> str:
    """One spelling of a pin. Raises ValueError if it is none."""
    if key := _KEY.fullmatch(pin.strip()):
        return f"sha256//{key[1]}"
    if whole := _WHOLE.fullmatch(pin.strip()):
        return re.sub("[: ]", "", whole[1]).lower()
    raise ValueError(
        "a pin is a certificate's SHA-256 fingerprint in hex, or sha256// and the base64 SHA-256 of its public key. "
        "To trust a certificate file, use ca_file"
    )


def mismatch(certificate: bytes | None, pins: Collection[str]) -> str | None:
    """Why a certificate in DER is not one of those pinned, if it is not."""
    if not certificate:
        return "none was shown"
    whole = hashlib.sha256(certificate).hexdigest()
    key = "sha256//" + base64.b64encode(hashlib.sha256(_public_key(certificate)).digest()).decode()
    if {whole, key}.isdisjoint(map(normal, pins)):
        return f"it does not match session.tls.pin; its SHA-256 fingerprint is {whole}"
    return None


def _public_key(certificate: bytes) -> bytes:
    """SubjectPublicKeyInfo, which follows five fields and the optional version (RFC 5280, section 4.1)."""
    at = _content(certificate, _content(certificate, 0)[0])[0]
    for _ in range(6 if certificate[at : at + 1] == b"\xa0" else 5):
        at = _content(certificate, at)[1]
    return certificate[at : _content(certificate, at)[1]]


def _content(der: bytes, at: int) -> tuple[int, int]:
    """Where the content of the element at `at` starts and ends."""
    size, start = int.from_bytes(der[at + 1 : at + 2]), at + 2
    if size < 0x80:
        return start, start + size
    end_of_size = start + size - 0x80
    return end_of_size, end_of_size + int.from_bytes(der[start:end_of_size])
