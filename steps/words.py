"""The words that the steps' phrases take. In a phrase, `{side:Side}` stands for any of the choices of Side."""

import re
from collections.abc import Callable
from typing import get_args

from masscert.strategies.moves import AMENDMENTS, ENDINGS
from masscert.strategies.targets import REQUESTS
from masscert.strategies.values import ENCODINGS

from masscert.judge import State
from masscert.profile.scopes import ENTRY_CODES, LEVEL_CODES, SCOPE_NAMES
from masscert.suite.acknowledgments import REPORTS
from masscert.suite.receiving import Part

STATES = {state.value: state for state in State} | {"working again": State.WORKING, "rejected": State.REJECTED}
CHOICES: dict[str, list[str]] = {
    "Kind": list(REQUESTS),
    "Scope": [*SCOPE_NAMES, "any scope"],
    "Side": ["buy", "sell"],
    "State": ["cancelled", "suspended", "working", "working again"],
    "OrderState": ["cancelled", "suspended", "working", "working again", "filled", "expired", "rejected"],
    "FilterValue": ["one value", "a value with no orders", "an unknown value"],
    "Encoding": list(ENCODINGS),
    "Action": list(ENTRY_CODES),
    "Level": [*LEVEL_CODES, "any"],
    "Amendment": ["cancel", "replace"],
    "Change": list(AMENDMENTS),
    "Fault": [
        "no ClOrdID",
        "no scope",
        "an undefined Side",
        "a TransactTime that is no time",
        "a repeated tag",
        "a wrong EncodedTextLen",
    ],
    "Flaw": ["no price", "no quantity", "an unknown order", "an unknown instrument"],
    "Naming": ["OrderEntryID", "ClOrdID", "OrderID"],
    "Fields": ["parties", "account", "capacities", "handling", "market", "text"],
    "Direction": ["high", "low"],
    "Instruction": ["reject", "queue"],
    "Departure": ["disconnect", "logout"],
    "Load": ["on an idle link", "behind a burst of orders", "behind orders that the venue may pace"],
    "MsgType": ["q", "CA", "DJ"],
    "Report": list(REPORTS),
    "Reject": ["Reject(3)", "BusinessMessageReject(j)"],
    "Part": list(get_args(Part)),
}


class Word:
    """A type of the parse library: it has a pattern, and converts what that matched."""

    def __init__(self, pattern: str, convert: Callable[[str], object] = str) -> None:
        self.pattern, self._convert = pattern, convert

    def __call__(self, text: str) -> object:
        return self._convert(text)


def _one_of(choices: list[str]) -> Word:
    """The parse library ignores letter case, so a step is given the choice as it is spelt here."""
    spelling = {choice.lower(): choice for choice in choices}
    return Word("|".join(map(re.escape, choices)), lambda text: spelling[text.lower()])


WORDS = {name: _one_of(choices) for name, choices in CHOICES.items()} | {
    "Count": Word("[0-9]{1,6}", int),
    "Code": Word("[0-9]+"),
    "Name": Word(r"[\w-]+"),
    # A message or a field, with or without its MsgType or tag in brackets.
    "FixName": Word(r"[\w-]+(?: ?\(\w+\))?"),
    "Details": Word("(?:, [^,:]+?)*"),
    "Hurry": Word(f"(?:{'|'.join(filter(None, ENDINGS))})?", lambda text: ENDINGS[text.lower()]),
}
