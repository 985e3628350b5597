"""A logger reads the wire's bytes as characters of one encoding, and may write them in another."""

from collections.abc import Iterator

_CODE_PAGES = (
    "cp1252", "iso8859-15", "cp1251", "cp1250", "iso8859-2", "cp1254", "cp850", "cp437", "koi8-r", "mac-roman",
    "cp932", "euc-jp", "gbk", "cp950", "cp949",
)  # fmt: skip
# The log's encoding and the wire's, the likeliest first.
_PAIRS = (
    ("utf-8", "latin-1"),
    ("latin-1", "utf-8"),
    *(("utf-8", page) for page in _CODE_PAGES),
    *((page, "utf-8") for page in ("cp1252", "cp1251", "cp932", "gbk")),
)


def transcodings(raw: bytes) -> Iterator[bytes]:
    """What else the bytes may have been on the wire."""
    seen = {raw}
    for of_log, of_wire in () if raw.isascii() else _PAIRS:
        try:
            wire = raw.decode(of_log).encode(of_wire)
        except UnicodeError:
            continue
        if wire not in seen:
            seen.add(wire)
            yield wire
