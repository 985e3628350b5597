"""The vocabulary of the steps. `{side}` in a phrase stands for any of the words listed for it here."""

import inspect
import re
from collections.abc import Callable
from functools import cache
from typing import NamedTuple, TypeVar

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
    "load": ["on an idle link", "behind a burst of orders"],
    "message": ["q", "CA", "DJ"],
}
# These take a number, a name, or a list of clauses.
FREE = {"count": r"[0-9]+", "name": r"[\w-]+", "reason": r"[0-9]+", "details": r"(?:, [^,:]+)*"}


class Phrase(NamedTuple):
    text: str
    pattern: re.Pattern[str]
    function: Callable[..., object]
    parameters: tuple[str, ...]


PHRASES: list[Phrase] = []


def step(text: str) -> Callable[[_Step], _Step]:
    """Define a step. It may follow Given, When or Then. Its arguments are the phrase's words, then fixtures."""

    def words(match: re.Match[str]) -> str:
        name = match[1]
        return f"(?P<{name}>{FREE.get(name) or '|'.join(map(re.escape, WORDS[name]))})"

    def define(function: _Step) -> _Step:
        pattern = re.compile(re.sub(r"\\\{(\w+)\\\}", words, re.escape(text)))
        PHRASES.append(Phrase(text, pattern, function, tuple(inspect.signature(function).parameters)))
        return function

    return define


@cache
def readings(text: str) -> list[tuple[Phrase, dict[str, object]]]:
    """The phrases that a step's text matches, with their arguments. A test sees to it that there is one."""
    matches = [(phrase, match) for phrase in PHRASES if (match := phrase.pattern.fullmatch(text))]
    return [
        (phrase, {name: int(word) if name == "count" else word for name, word in match.groupdict().items()})
        for phrase, match in matches
    ]
