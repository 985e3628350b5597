"""The ways in which the characters of a value are escaped, and the way back from each."""

import html
import re
from collections.abc import Callable, Iterator
from typing import NamedTuple
from urllib.parse import unquote_to_bytes

_BACKSLASHED = re.compile(
    rb"\\(?:u([dD][89abAB]\w\w\\u[dD][c-fC-F]\w\w|\w{4})|U(\w{8})|u\{(\w{1,6})\}|x(\w\w)|([0-3][0-7]{2})|(.))",
    re.DOTALL,
)
_LETTERS = dict(zip(b"abefnrtv0", b"\a\b\x1b\f\n\r\t\v\0", strict=True))
_ENTITY = re.compile(rb"&(?:#([0-9]{1,7})|#[xX]([0-9a-fA-F]{1,6})|[A-Za-z][A-Za-z0-9]{1,30});|_x([0-9A-F]{4})_")
_OCTAL = re.compile(rb"#([0-3][0-7]{2})")
_CARET = re.compile(rb"M-\^([?-_])|M-([ -~])|\^([?-_])")
# Text may be escaped again at each step on its way, as JSON within JSON within CSV.
_MOST_LAYERS = 3


def _character(code: int) -> bytes:
    return chr(code).encode("utf-8", "replace")


def _backslashed(escape: re.Match[bytes]) -> bytes:
    units, long, braced, byte, octal, other = escape.groups()
    try:
        if units:
            return bytes.fromhex(units.replace(b"\\u", b"").decode()).decode("utf-16-be", "replace").encode()
        if long or braced:
            return _character(int(long or braced, 16))
        return bytes([int(byte, 16) if byte else int(octal, 8) if octal else _LETTERS.get(other[0], other[0])])
    except (ValueError, OverflowError):
        return escape[0]


def _backslashed_characters(raw: bytes) -> bytes:
    """Where a language's text is escaped, and not its bytes, \\xe9 is a character."""
    return _BACKSLASHED.sub(lambda it: _backslashed(it).decode("latin-1").encode() if it[4] else _backslashed(it), raw)


def _entity(entity: re.Match[bytes]) -> bytes:
    # html.unescape would drop control characters.
    if entity.lastindex:
        code = int(entity[entity.lastindex], 10 if entity.lastindex == 1 else 16)
        return _character(code) if code < 0x110000 else entity[0]
    return html.unescape(entity[0].decode()).encode()


def _caret(shown: re.Match[bytes]) -> bytes:
    high_control, high, control = shown.groups()
    return bytes([high[0] | 128 if high else high_control[0] ^ 192 if high_control else control[0] ^ 64])


class Escaping(NamedTuple):
    name: str
    sign: bytes
    undo: Callable[[bytes], bytes]
    # Its sign is common in plain text, so nothing but a whole seal speaks for it.
    guess: bool = False


_ESCAPINGS = (
    Escaping("CSV quoting", b'""', lambda raw: raw.replace(b'""', b'"')),
    Escaping("backslash escapes", b"\\", lambda raw: _BACKSLASHED.sub(_backslashed, raw)),
    Escaping("backslash escapes", b"\\x", _backslashed_characters, guess=True),
    Escaping("XML entities", b"&", lambda raw: _ENTITY.sub(_entity, raw)),
    Escaping("a spreadsheet's escapes", b"_x0", lambda raw: _ENTITY.sub(_entity, raw)),
    Escaping("SQL quoting", b"''", lambda raw: raw.replace(b"''", b"'")),
    Escaping("URL encoding", b"%", unquote_to_bytes, guess=True),
    Escaping("syslog's escapes", b"#0", lambda raw: _OCTAL.sub(lambda it: bytes([int(it[1], 8)]), raw), guess=True),
    Escaping("caret notation", b"^", lambda raw: _CARET.sub(_caret, raw), guess=True),
    Escaping("caret notation", b"M-", lambda raw: _CARET.sub(_caret, raw), guess=True),
    Escaping("CR before LF", b"\r\n", lambda raw: raw.replace(b"\r\n", b"\n"), guess=True),
)
_SIGNS = re.compile(b"|".join(re.escape(escaping.sign) for escaping in _ESCAPINGS))


def unescapings(raw: bytes) -> Iterator[tuple[bytes, tuple[Escaping, ...]]]:
    """The bytes as they stand, and then with one layer of escapes undone, with two, and so on."""
    layer: dict[bytes, tuple[Escaping, ...]] = {raw: ()}
    seen = {raw}
    yield raw, ()
    for _ in range(_MOST_LAYERS if _SIGNS.search(raw) else 0):
        outer, layer = layer, {}
        for text, undone in outer.items():
            for escaping in _ESCAPINGS:
                if escaping.sign in text and (inner := escaping.undo(text)) not in seen:
                    seen.add(inner)
                    layer[inner] = (*undone, escaping)
                    yield inner, layer[inner]
