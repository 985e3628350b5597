"""How a log spells SOH and the equals sign, as a message's first fields show, and the way back to SOH."""

import re
from collections.abc import Iterator
from functools import lru_cache
from itertools import islice
from typing import NamedTuple

from masscert.audit.text.seal import SOH, data_fields, data_start

EQUALS = rb"=|\\{1,4}(?:u003[dD]|x3[dD]|075|=)|&#0*61;|&#x0*3[dD];|&equals;| = "
_BEGIN = rb"8(?P<equals>%b)FIX(?:T?\.[0-9]\.[0-9](?:SP[0-9])?|\.Latest)" % EQUALS
# A separator may end in digits, as \x01 does, so the surest sign comes first: it stands on both sides of BodyLength.
_HEADS = [
    re.compile(_BEGIN + rest, re.DOTALL)
    for rest in (
        rb"(?!9(?P=equals))(?P<separator>.{1,40}?)9(?P=equals)(?P<length>[0-9]{1,9})(?P=separator)",
        rb"(?![0-9]+(?P=equals))(?P<separator>[^=]{1,40}?)9(?P=equals)(?P<length>[0-9]{1,9})(?![0-9])",
        rb"(?![0-9]+(?P=equals))(?P<separator>[^=]{1,40}?)(?:9|35|34|49|52|56)(?P=equals)(?P<length>)",
        rb"(?P<separator>[^=0-9]{1,8})[0-9]+(?P=equals)(?P<length>)",
    )
]
TEXT_TAGS = (b"58", b"355", b"1328", b"1665", b"927", b"148", b"107", b"351")
_TEXT_FIELD = re.compile(rb"\x01(?:%b)=" % b"|".join(TEXT_TAGS))
_QUOTED_START = re.compile(rb"\x01213=[^\x01]*8=FIX")
# How many things that look like fields may be part of a text.
_MOST_IN_TEXT = 6


class Spelling:
    """Each pattern is for the text of the log, in which neither SOH nor the equals sign need be itself."""

    def __init__(self, separator: bytes, equals: bytes, *, padded: bool = False) -> None:
        self.separator, self.equals = separator, equals
        one, core = re.escape(separator), re.escape(separator.strip())
        if padded:
            one = rb"(?<!\s)\s*+%b\s*+" % core if core else rb"(?<!\s)\s++"
        # The same with any amount of white space, as where columns are padded or a wrapped line is trimmed.
        self.others = [] if padded or separator == separator.strip() else [Spelling(separator, equals, padded=True)]
        self._between_fields = re.compile(one + rb"(?=[0-9]{1,9}=)")
        value = rb"[0-9]{3}(?=%b)|[0-9]{0,8}+(?![0-9=])" % re.escape(separator)
        self.trailer = re.compile(rb"%b10%b(?P<sum>%b)" % (one, re.escape(equals), value))

    def plain(self, text: bytes) -> bytes:
        """`text` has whole fields, with no separator after the last. One that starts no field is part of a value."""
        text = text if self.equals == b"=" else text.replace(self.equals, b"=")
        return (text if self.separator == SOH else self._between_fields.sub(SOH, text)) + SOH

    def within_data(self, raw: bytes) -> bytes:
        """With every separator taken for SOH from the first data field on, or in a message with none everywhere."""
        start = next(map(data_start, data_fields(raw)), 0)
        return raw[:start] + raw[start:].replace(self.separator, SOH)

    def within_text(self, raw: bytes) -> Iterator[tuple[int, bytes]]:
        """With some of the fields that follow a text taken for part of it, and how many."""
        for field in islice(_TEXT_FIELD.finditer(raw), 0 if self.separator == SOH else 2):
            before, after = raw[: field.end()], raw[field.end() :]
            # It may also quote a whole message.
            quoted = after.count(SOH, 0, after.find(b"\x0110=") + 1)
            for count in {*range(1, _MOST_IN_TEXT + 1), quoted}:
                if 0 < count <= after.count(SOH) - 2:
                    yield count, before + after.replace(SOH, self.separator, count)


class Head(NamedTuple):
    spelling: Spelling
    # BodyLength(9), and where the separator after it ends.
    length: int | None
    end: int


_spelling = lru_cache(maxsize=64)(Spelling)


def head_of(text: bytes, at: int = 0) -> Head | None:
    for pattern in _HEADS:
        if head := pattern.match(text, at):
            length = int(head["length"]) if head["length"] else None
            return Head(_spelling(head["separator"], head["equals"]), length, head.end())
    return None


def ends_inside_data(raw: bytes) -> bool:
    """Whether the CheckSum(10) that ends these bytes may be part of a data field, or of a message in XmlData(213)."""
    if len(_QUOTED_START.findall(raw)) >= raw.count(b"\x0110="):
        return True
    trailer = raw.rfind(b"\x0110=")
    lengths = (field for field in data_fields(raw) if field[2].isdigit() and len(field[2]) < 9)
    return any(data_start(field) + int(field[2]) > trailer for field in lengths)
