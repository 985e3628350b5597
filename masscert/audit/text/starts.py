"""Where a message starts in a log, and how far its text can reach."""

import re
from collections.abc import Iterator

from masscert.audit.text.carriers import CARRIERS
from masscert.audit.text.separators import EQUALS, head_of
from masscert.audit.text.wrapping import COLOUR

# A line may be wrapped anywhere, even here.
_BREAK = rb"(?:[\\=]?\r?\n[ \t]{0,80}|(?:%b){1,4})?" % COLOUR
_BEGIN_STRING = _BREAK.join([b"8", b"(?:%b)" % EQUALS, b"F", b"I", b"X", rb"(?:T%b)?\." % _BREAK])
START = re.compile(b"|".join([_BEGIN_STRING, *(carrier.start.pattern for carrier in CARRIERS)]))
# No start is longer.
LONGEST = 1024
# How many other messages one may quote.
MOST_QUOTED = 8
_IN_XML_DATA = re.compile(rb"213=(?:<[^<>=\r\n]{1,40}>|&lt;\w{1,40}&gt;)?\Z")


def next_starts(text: bytes, start: int, stop: int) -> Iterator[int]:
    """The starts after the one at `start`, less a few that are plainly within a field."""
    for count, found in enumerate(START.finditer(text, start + 1, stop)):
        if count >= MOST_QUOTED or not _within_field(text, start, found):
            yield found.start()


def _within_field(text: bytes, start: int, found: re.Match[bytes]) -> bool:
    at = found.start()
    if _IN_XML_DATA.search(text, max(start, at - 60), at):
        return True
    if found[0].startswith(b"8=FIX"):
        # As in 58=FIX.4.2 is not supported.
        return _after_a_tag(text, start, at) and not _has_length(text, at)
    return text[at - 1 : at] == b"=" and _after_a_tag(text, start, at - 1)


def _after_a_tag(text: bytes, start: int, at: int) -> bool:
    return text[at - 1 : at].isdigit() and text[max(start, at - 6) : at - 3] != b"10="


def _has_length(text: bytes, at: int) -> bool:
    head = head_of(text, at)
    return head is not None and head.length is not None
