"""The ways in which a message is broken over lines, or has a terminal's colours in it."""

import re
from collections.abc import Iterator
from functools import lru_cache
from typing import NamedTuple

COLOUR = rb"\x1b\[[0-9;]{0,20}[mK]"
_BREAK = rb"(?:\r{0,2}\n|\r)"
_WRAPPED = "wrapped lines"
_LONGEST_PREFIX = 300


class Joining(NamedTuple):
    """What was put into a message, and what stood there before."""

    pattern: re.Pattern[bytes]
    was: bytes = b""
    name: str = _WRAPPED
    # Nothing but a whole seal speaks for it.
    guess: bool = False

    def apply(self, text: bytes) -> bytes:
        return self.pattern.sub(self.was, text)

    def place_before(self, text: bytes, place: int) -> int:
        """Where a place in the joined text is in `text`."""
        for found in self.pattern.finditer(text):
            if found.start() >= place:
                break
            place += len(found[0]) - len(self.was)
        return place


def _joining(pattern: bytes, was: bytes = b"", *, guess: bool = False) -> Joining:
    return Joining(re.compile(b"%b|%b" % (pattern, COLOUR) if not was else pattern), was, guess=guess)


_COLOURS = Joining(re.compile(COLOUR), name="a terminal's colours")
# A container runtime cuts a long line into several records.
_RECORDS = _joining(
    rb'","stream":"std(?:out|err)","time":"[^"\n]{0,40}"\}\r?\n\{"log":"|\n\S{1,40} std(?:out|err) [PF] '
)
_CONTINUED = _joining(rb"[\\=]%b[ \t]*" % _BREAK, guess=True)
_INDENTED = _joining(_BREAK + rb"[ \t]*")
_FOLDED = _joining(_BREAK, guess=True)
_AT_WORDS = _joining(_BREAK + rb"[ \t]*", b" ", guess=True)
_PADDED = _joining(rb"(?<![ \t])[ \t]*+%b[ \t]*" % _BREAK, guess=True)
_MARKED = _joining(_BREAK + rb"[ \t]*(?:\.\.\.|[-+>#*/]{1,3}) ?", guess=True)


def unwrapped(text: bytes) -> bytes:
    """In the likeliest way."""
    return _INDENTED.apply(text)


def joinings(text: bytes, prefix: bytes) -> Iterator[Joining]:
    """Those that may apply, the likeliest first. `prefix` stands before the message on its line."""
    if _COLOURS.pattern.search(text):
        yield _COLOURS
    if not re.search(rb"[\r\n]", text.rstrip()):
        return
    if b"stdout" in text or b"stderr" in text:
        yield _RECORDS
    if prefix.strip() and len(prefix) <= _LONGEST_PREFIX:
        yield from (one for one in _after_prefix(re.sub(rb"[0-9]", b"0", prefix)) if one.pattern.search(text))
    yield from (_INDENTED, _FOLDED, _CONTINUED, _AT_WORDS, _PADDED, _MARKED)


@lru_cache(maxsize=64)
def _after_prefix(prefix: bytes) -> tuple[Joining, Joining]:
    """Each line has the first one's prefix, with other digits. The break was put in, or is the separator."""
    again = re.compile(_BREAK + b"[0-9]".join(map(re.escape, prefix.split(b"0"))))
    return Joining(again), Joining(again, b"\n", guess=True)
