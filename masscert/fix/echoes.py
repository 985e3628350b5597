"""Finds a secret in text that repeats it: whole or cut short, in another case, another encoding, or escaped."""

import json
import re
from collections.abc import Iterator
from urllib.parse import quote

from masscert.fix.values import shown, wire_text

MASK = "***"
# This many characters in a row of a secret are no chance in a counterparty's text, or in our own sentences.
_IN_TEXT, _IN_SENTENCE = 6, 8
# A shorter secret would be found inside words and numbers.
_WORD = 4
_LONGEST = 4096
_START, _END, _CUT = r"(?<![0-9A-Za-z])", r"(?![0-9A-Za-z])", r"(?=\.\.|\*|\xe2\x80\xa6|\W{0,2}\Z)"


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
        self._patterns: set[str] = set()
        self._short: re.Pattern[str] | None = None

    def add(self, secret: str) -> None:
        for form in _spellings(secret[:_LONGEST]):
            self._in_text.update(_pieces(_lower(form), _IN_TEXT))
            self._in_sentence.update(_pieces(form, _IN_SENTENCE))
            if len(form) < _IN_TEXT:
                self._patterns.add(re.escape(form) if len(form) >= _WORD else f"{_START}{re.escape(form)}{_END}")
            for size in range(2, min(len(form), _IN_TEXT)):
                self._patterns.add(f"{_START}{re.escape(form[:size])}{_END if size >= _WORD else _CUT}")
                self._patterns.add(rf"(?<=[.*]){re.escape(form[-size:])}{_END}" * (size >= _WORD - 1))
        self._patterns.discard("")
        self._short = None

    def in_text(self, text: str) -> str:
        """For a counterparty's own words."""
        if not self._patterns:
            return text
        if self._short is None:
            self._short = re.compile("|".join(sorted(self._patterns, key=len, reverse=True)), re.I | re.A)
        spans = [match.span() for match in self._short.finditer(text)]
        return _covered(text, spans + _spans(_lower(text), self._in_text, _IN_TEXT))

    def in_sentence(self, text: str) -> str:
        """For a sentence of ours, whose own words and numbers must stay."""
        return _covered(text, _spans(text, self._in_sentence, _IN_SENTENCE)) if self._in_sentence else text


def _spans(text: str, pieces: set[str], size: int) -> list[tuple[int, int]]:
    return [(at, at + size) for at, piece in enumerate(_pieces(text, size)) if piece in pieces]


def _covered(text: str, spans: list[tuple[int, int]]) -> str:
    parts, done = [], -1
    for start, end in sorted(spans):
        if start > done:
            parts += [text[max(done, 0) : start], MASK]
        done = max(done, end)
    return "".join(parts) + text[max(done, 0) :]
