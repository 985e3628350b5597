"""FIX data types: what a value may look like, and reading or writing one."""

import re
import time
from decimal import Decimal
from functools import lru_cache

from masscert.fix import tags as t

_DECIMAL = r"-?+(?=\.?[0-9])[0-9]*+\.?+[0-9]*+"
_MONTH = r"[0-9]{4}(?:0[1-9]|1[0-2])"
_DAY = r"(?:0[1-9]|[12][0-9]|3[01])"
_TIME = r"(?:[01][0-9]|2[0-3]):[0-5][0-9]:(?:[0-5][0-9]|60)(?:\.[0-9]{3}|\.[0-9]{6}|\.[0-9]{9}|\.[0-9]{12}|)"

# Possessive repeats spare the matcher its bookkeeping, which is most of the cost of decoding.
ANY = r"[^\x01]++"
PATTERNS = {
    "INT": r"-?+[0-9]++",
    **dict.fromkeys(("LENGTH", "NUMINGROUP", "SEQNUM", "TAGNUM", "DAYOFMONTH"), r"[0-9]++"),
    **dict.fromkeys(("FLOAT", "QTY", "PRICE", "PRICEOFFSET", "AMT", "PERCENTAGE"), _DECIMAL),
    **dict.fromkeys(("LOCALMKTDATE", "UTCDATE", "UTCDATEONLY"), _MONTH + _DAY),
    "CHAR": r"[^\x01]",
    "BOOLEAN": "[YN]",
    "MONTHYEAR": f"{_MONTH}(?:{_DAY}|w[1-5])?",
    "UTCTIMEONLY": _TIME,
    "UTCTIMESTAMP": f"{_MONTH}{_DAY}-{_TIME}",
}
FORMATS = {name: re.compile(pattern).fullmatch for name, pattern in PATTERNS.items()}
DATA_TYPES = frozenset({"DATA", "XMLDATA"})
PRECISIONS = {"seconds": 0, "milliseconds": 3, "microseconds": 6, "nanoseconds": 9}

# An encoded field and the field that gives its length.
LENGTH_OF = {
    t.EncodedText: t.EncodedTextLen,
    t.EncodedComplianceText: t.EncodedComplianceTextLen,
    t.EncodedRejectText: t.EncodedRejectTextLen,
}


def to_int(value: str | None) -> int | None:
    """The value of an unsigned integer field, or None if it is absent or is not one."""
    if value and value.isascii() and value.isdigit() and len(value) < 40:
        return int(value)
    return None


@lru_cache(maxsize=4096)
def to_decimal(value: str | None) -> Decimal | None:
    """The value of a price or quantity, so that 9.0 equals 9.00."""
    return Decimal(value) if value and len(value) < 80 and FORMATS["FLOAT"](value) else None


def plain(number: Decimal) -> str:
    """FIX has no exponents."""
    return format(number, "f")


@lru_cache(maxsize=4)
def _second(second: int) -> str:
    return time.strftime("%Y%m%d-%H:%M:%S", time.gmtime(second))


def timestamp(seconds: float, digits: int = 3) -> str:
    whole = int(seconds)
    fraction = f".{int((seconds - whole) * 10**digits):0{digits}d}" if digits else ""
    return _second(whole) + fraction


def wire_text(text: str, encoding: str = "utf-8") -> str:
    """Text as its bytes, one character each."""
    return text.encode(encoding).decode("latin-1")


def encoded(tag: int, data: str) -> dict[int, str]:
    """An encoded field with its length before it."""
    return {LENGTH_OF[tag]: str(len(data)), tag: data}


def shown(value: str | None, limit: int = 80) -> str:
    """A counterparty's value, fit to stand in a sentence: printable ASCII, and not too long."""
    if value is None:
        return "absent"
    text = value[:limit]
    if not (text.isascii() and text.isprintable()):
        text = "".join(char if " " <= char <= "~" else f"\\x{ord(char):02x}" for char in text)
    return (text + "..." if len(value) > limit else text) or "empty"


def singular(sentence: str) -> str:
    """Mend "1 orders were", so that messages need not choose their own number."""
    nouns = "answer|order|entrie|report|ack|fragment|scenario|message|rule|deviation"
    pattern = rf"(?<![\w.-])1 ((?:affected |live )?)({nouns})s\b( were\b)?"
    return re.sub(pattern, lambda m: f"1 {m[1]}{m[2].replace('entrie', 'entry')}{' was' if m[3] else ''}", sentence)
