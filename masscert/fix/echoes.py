"""Finds a secret in text that repeats it: whole or cut short, in another case, another encoding, or escaped."""

import json
import re
from collections import defaultdict
from collections.abc import Container, Iterator
from urllib.parse import quote

from masscert.fix.values import shown, wire_text

MASK = "***"
# This many characters in a row of a secret are no chance in a counterparty's text, or in our own sentences.
_IN_TEXT, _IN_SENTENCE = 6, 8
# A shorter secret would be found inside words and numbers.
_WORD = 4
_LONGEST = 4096
_START, _END = r"(?<![0-9A-Za-z])", r"(?![0-9A-Za-z])"
# What must stand around a piece that is too short to give itself away. The piece takes the place of the dots.
_ANYWHERE = ""
_AS_A_WORD = f"{_START}.{{%d}}{_END}"
_BEFORE_A_CUT = rf"{_START}.{{%d}}(?=\.\.|\*|\xe2\x80\xa6|\W{{0,2}}\Z)"
_AFTER_A_CUT = rf"(?<=[.*]).{{%d}}{_END}"


def as_text(wire: str) -> str:
    try:
        return wire.encode("latin-1").decode()
    except UnicodeError:
        return wire


def _spellings(secret: str) -> set[str]:
    """`secret` has one character for each byte."""
    text = as_text(secret)
    forms = {secret, wire_text(secret), text, json.dumps(text)[1:-1], quote(secret, safe="", encoding="latin-1")}
    if not text.isascii():
        forms |= {wire_text(text.upper()), wire_text(text.lower()), re.sub("[^ -~]", "?", secret)}
        forms |= {text.encode(code, "replace").decode("latin-1") for code in ("ascii", "cp1252")}
        forms |= {text.encode("ascii", "ignore").decode(), re.sub("[^ -~]", "\xef\xbf\xbd", secret)}
    forms |= {shown(form, _LONGEST * 4) for form in forms if form and max(form) <= "\xff"}
    return {form for form in forms if form in (secret, text) or len(form.strip("? ")) >= _WORD}


def _pieces(text: str, size: int) -> Iterator[str]:
    return (text[at : at + size] for at in range(len(text) - size + 1))


def _lower(text: str) -> str:
    """Unlike `str.lower`, this keeps every character in its place."""
    return text.translate({code: code + 32 for code in range(65, 91)})


class Echoes:
    def __init__(self) -> None:
        self._in_text: set[str] = set()
        self._in_sentence: set[str] = set()
        self._short: defaultdict[str, set[str]] = defaultdict(set)

    def add(self, secret: str) -> None:
        for form in _spellings(secret[:_LONGEST]):
            self._in_sentence.update(_pieces(form, _IN_SENTENCE))
            lower = _lower(form)
            self._in_text.update(_pieces(lower, _IN_TEXT))
            if len(lower) < _IN_TEXT:
                self._short[lower].add(_ANYWHERE if len(lower) >= _WORD else _AS_A_WORD)
            for size in range(2, min(len(lower), _IN_TEXT)):
                self._short[lower[:size]].add(_AS_A_WORD if size >= _WORD else _BEFORE_A_CUT)
                self._short[lower[-size:]].add(_AFTER_A_CUT)

    def in_text(self, text: str) -> str:
        """For a counterparty's own words."""
        lower = _lower(text) if self._short else ""
        spans = _spans(lower, self._in_text, _IN_TEXT)
        for size in range(1, _IN_TEXT):
            for start, end in _spans(lower, self._short, size):
                places = self._short[lower[start:end]]
                if _ANYWHERE in places or any(re.compile(one % size, re.S | re.A).match(text, start) for one in places):
                    spans.append((start, end))
        return _covered(text, spans)

    def in_sentence(self, text: str) -> str:
        """For a sentence of ours, whose own words and numbers must stay."""
        return _covered(text, _spans(text, self._in_sentence, _IN_SENTENCE)) if self._in_sentence else text


def _spans(text: str, pieces: Container[str], size: int) -> list[tuple[int, int]]:
    return [(at, at + size) for at, piece in enumerate(_pieces(text, size)) if piece in pieces]


def _covered(text: str, spans: list[tuple[int, int]]) -> str:
    parts, done = [], -1
    for start, end in sorted(spans):
        if start > done:
            parts += [text[max(done, 0) : start], MASK]
        done = max(done, end)
    return "".join(parts) + text[max(done, 0) :]
