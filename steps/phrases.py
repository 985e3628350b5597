"""The vocabulary of the steps. `{side}` in a phrase stands for any of the words listed for it here."""

import re
from collections.abc import Callable
from typing import NamedTuple, TypeVar

import pytest_bdd
from masscert.strategies.values import ENCODINGS

from masscert.profile.scopes import ENTRY_CODES, LEVEL_CODES, SCOPE_NAMES

_Step = TypeVar("_Step", bound=Callable[..., object])

REQUESTS = {
    "mass cancel": ("q", "cancel"),
    "mass action to cancel": ("CA", "cancel"),
    "mass action to suspend": ("CA", "suspend"),
    "mass action to release": ("CA", "release"),
    "mass status request": ("AF", "status"),
}
WORDS: dict[str, list[str]] = {
    "kind": list(REQUESTS),
    "scope": [*SCOPE_NAMES, "any scope"],
    "side": ["buy", "sell"],
    "state": ["cancelled", "suspended", "working", "working again"],
    "encoding": list(ENCODINGS),
    "action": list(ENTRY_CODES),
    "level": [*LEVEL_CODES, "any"],
    "amendment": ["cancel", "replace"],
    "fault": [
        "no ClOrdID",
        "no scope",
        "an undefined Side",
        "a TransactTime that is no time",
        "a repeated tag",
        "a wrong EncodedTextLen",
    ],
    "flaw": ["no price", "no quantity", "an unknown order", "an unknown instrument"],
    "naming": ["OrderEntryID", "ClOrdID", "OrderID"],
    "fields": ["parties", "account", "capacities", "handling", "market", "text"],
    "direction": ["high", "low"],
    "instruction": ["reject", "queue"],
    "departure": ["disconnect", "logout"],
    "message": ["q", "CA", "DJ"],
}
# These take a number, a name, or a list of clauses.
FREE = {"count": r"[0-9]+", "name": r"[\w-]+", "reason": r"[0-9]+", "details": r"(?:, [^,:]+)*"}


class Phrase(NamedTuple):
    text: str
    module: str
    description: str


PHRASES: list[Phrase] = []


def step(text: str) -> Callable[[_Step], _Step]:
    """Define a step. It may follow Given, When or Then."""

    def pattern(match: re.Match[str]) -> str:
        name = match[1]
        return f"(?P<{name}>{FREE.get(name) or '|'.join(map(re.escape, WORDS[name]))})"

    def define(function: _Step) -> _Step:
        PHRASES.append(Phrase(text, function.__module__, function.__doc__ or ""))
        parser = pytest_bdd.parsers.re(re.sub(r"\\\{(\w+)\\\}", pattern, re.escape(text)))
        pytest_bdd.step(parser, converters={"count": int}, stacklevel=2)(function)
        return function

    return define
