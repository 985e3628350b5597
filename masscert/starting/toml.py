"""Writes TOML. Whatever a value holds, it stays one value on one line."""

import re
from collections.abc import Mapping
from typing import Any, TypeAlias

from masscert.report.words import safe

# The way to a value, such as ("session", "tls", "verify").
Key: TypeAlias = tuple[str, ...]


def _string(text: str) -> str:
    def escaped(char: str) -> str:
        if char in '"\\':
            return f"\\{char}"
        if char.isprintable():
            return char
        code = 0xFFFD if 0xD800 <= ord(char) <= 0xDFFF else ord(char)
        return f"\\u{code:04x}" if code < 2**16 else f"\\U{code:08x}"

    return '"' + "".join(map(escaped, text)) + '"'


def dotted(key: Key) -> str:
    return ".".join(part if re.fullmatch("[A-Za-z0-9_-]+", part) else _string(part) for part in key)


def written(value: object) -> str:
    if isinstance(value, Mapping):
        pairs = ", ".join(line((name,), inner) for name, inner in value.items() if inner is not None)
        return f"{{ {pairs} }}" if pairs else "{}"
    if isinstance(value, list):
        return f"[{', '.join(map(written, value))}]"
    return str(value).lower() if isinstance(value, int | float) else _string(str(value))


def line(key: Key, value: object) -> str:
    return f"{dotted(key)} = {written(value)}"


def comment(text: str) -> str:
    return "# " + safe(text).replace("\n", " ")


def merged(data: Mapping[str, Any], keys: Mapping[Key, object]) -> dict[str, Any]:
    """A copy of the data with these keys set."""
    result = dict(data)
    for (first, *rest), value in keys.items():
        inner = result.get(first)
        result[first] = merged(inner if isinstance(inner, dict) else {}, {tuple(rest): value}) if rest else value
    return result
