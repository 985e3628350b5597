"""The moves that a generated conversation is made of. Each is also a Gherkin step, so a plan can be saved and run.

A plan holds names, not ids: `{id:a}` mints an id and calls it a, and `{a.ClOrdID}` is order a's current one.
"""

import re
from dataclasses import dataclass
from typing import Any, TypeAlias

from masscert.fix import Dictionary, Message, UsageError

SIDE_NAMES = {"1": "buy", "2": "sell"}
PLACEHOLDER = re.compile(
    r"\{(?:(?P<now>now)|id(?::(?P<mint>[\w-]+))?|(?P<order>[\w-]+)\.(?P<field>ClOrdID|OrderID)"
    r"|hex:(?P<hex>(?:[0-9a-f]{2})*))\}"
)
ID_STYLES = {
    "long": "with an id at the length limit",
    "case": "with the previous id in the other case",
    "prefix": "with an id that extends the previous one",
}
# How a step may end, each with the fields of a move that it sets.
ENDINGS: dict[str, dict[str, Any]] = {
    "": {},
    ", without waiting": {"wait": False},
    ", without checking the orders": {"check": False},
}
BAD_REPLACE = "send a bad replace of"
AMENDMENTS = ("cancel", "replace", "enlarge", "reduce", BAD_REPLACE)
_FLAGS = {
    "without waiting": ("wait", False),
    "in a list": ("in_list", True),
    "as another firm": ("by_other_firm", True),
}
_CLAUSE = re.compile(
    r"(?P<count>[1-9][0-9]{0,4}) times|(?P<ticks>[0-9]+) ticks? away|(?P<nearer>[0-9]+) ticks? nearer|"
    r'in trading session "(?P<session>.+)"|for party (?P<party>[1-9][0-9]*)|of the kind "(?P<kind>[\w-]+)"|'
    r'with the ClOrdID of "(?P<id_of>[\w-]+)"'
)
_VALUE = re.compile(r'with value ([1-9][0-9]{0,4}) of the filter "(\w+)"')


@dataclass(frozen=True)
class Place:
    """`count` orders. The name is the last one's. `instrument` and `party` count from 1, in the profile's order."""

    name: str
    instrument: int
    side: str
    ticks: int = 0
    count: int = 1
    id_style: str | None = None
    session: str | None = None
    party: int | None = None
    wait: bool = True
    # A kind of order, if it is not a plain limit order.
    kind: str | None = None
    in_list: bool = False
    by_other_firm: bool = False
    # The name of an order of the other one of the two firms, whose ClOrdID(11) it gets.
    id_of: str | None = None
    # One of the profile's own filters, and the place of its value there, counted from 1.
    value: tuple[str, int] | None = None


@dataclass(frozen=True)
class Amend:
    """One of AMENDMENTS. A replace moves the order a tick further from the market."""

    action: str
    name: str
    wait: bool = True


@dataclass(frozen=True)
class Fill:
    """Another firm trades with a part of the order, which must be first in line."""

    name: str


@dataclass(frozen=True)
class Send:
    """Any message, or the fragments of one. With `check`, the book is then asked about every order."""

    messages: tuple[Message, ...]
    wait: bool = True
    check: bool = True


@dataclass(frozen=True)
class LogOnAgain:
    """End the session in the way that leaves the orders standing, and begin another."""


@dataclass(frozen=True)
class Check:
    """Wait for all that is due, and ask the book about every order."""


Move: TypeAlias = Place | Amend | Fill | Send | LogOnAgain | Check
Plan: TypeAlias = list[Move]


def _placeholders(move: Send) -> list[re.Match[str]]:
    return [
        match for message in move.messages for _, value in message.pairs() if (match := PLACEHOLDER.fullmatch(value))
    ]


def defines(move: Move) -> set[str]:
    if isinstance(move, Send):
        return {match["mint"] for match in _placeholders(move) if match["mint"]}
    return {move.name} if isinstance(move, Place) else set()


def uses(move: Move) -> set[str]:
    if isinstance(move, Send):
        return {match["order"] for match in _placeholders(move) if match["order"]}
    if isinstance(move, Place):
        return {move.id_of} if move.id_of else set()
    return {move.name} if isinstance(move, Amend | Fill) else set()


def requests_in(plan: Plan) -> int:
    sent = (move for move in plan if not isinstance(move, Check))
    return sum(
        len(move.messages) if isinstance(move, Send) else move.count if isinstance(move, Place) else 1 for move in sent
    )


def to_gherkin(plan: Plan, dictionary: Dictionary, title: str) -> str:
    lines = ["Feature: A generated conversation", "", f"  Scenario: {title}"]
    steps = [step for move in plan for step in _steps(move, dictionary)]
    for place, (text, *table) in enumerate(steps):
        lines += [f"    {'And' if place else 'When'} {text}", *(f"      {row}" for row in table)]
    return "\n".join([*lines, "    Then the book agrees", ""])


def _steps(move: Move, dictionary: Dictionary) -> list[list[str]]:
    if isinstance(move, LogOnAgain | Check):
        return [["the book agrees" if isinstance(move, Check) else "we log out and on again"]]
    if isinstance(move, Fill):
        return [[f'another firm part fills order "{move.name}"']]
    hurry = "" if move.wait else ", without waiting"
    if isinstance(move, Amend):
        return [[f'we {move.action} order "{move.name}"{hurry}']]
    if isinstance(move, Place):
        details = [
            f"{move.count} times" if move.count > 1 else "",
            f"{abs(move.ticks)} ticks {'away' if move.ticks > 0 else 'nearer'}" if move.ticks else "",
            f'in trading session "{move.session}"' if move.session else "",
            f"for party {move.party}" if move.party else "",
            f'with value {move.value[1]} of the filter "{move.value[0]}"' if move.value else "",
            f'of the kind "{move.kind}"' if move.kind else "",
            "in a list" if move.in_list else "",
            "as another firm" if move.by_other_firm else "",
            f'with the ClOrdID of "{move.id_of}"' if move.id_of else "",
            ID_STYLES.get(move.id_style or "", ""),
        ]
        text = f'we place order "{move.name}" to {SIDE_NAMES[move.side]} instrument {move.instrument}'
        return [[", ".join([text, *filter(None, details)]) + hurry]]
    steps, hurry = [], hurry or ("" if move.check else ", without checking the orders")
    for place, message in enumerate(move.messages, 1):
        rows = [(dictionary.name(tag) or str(tag), _cell(value)) for tag, value in message.pairs()]
        widths = [max((len(row[column]) for row in rows), default=0) for column in (0, 1)]
        ending = hurry if place == len(move.messages) else ", without waiting"
        text = f"we send {dictionary.message_name(message.type)}{ending}:"
        steps.append([text, *(f"| {name:{widths[0]}} | {value:{widths[1]}} |" for name, value in rows)])
    return steps


def details_of(text: str) -> dict[str, Any]:
    """Reads back the clauses that a Place is written with, as its fields."""
    details: dict[str, Any] = {}
    flags: dict[str, tuple[str, object]] = {**_FLAGS, **{words: ("id_style", key) for key, words in ID_STYLES.items()}}
    for clause in text.split(", ")[1:]:
        if clause in flags:
            details.update([flags[clause]])
        elif match := _VALUE.fullmatch(clause):
            details["value"] = (match[2], int(match[1]))
        elif match := _CLAUSE.fullmatch(clause):
            name, value = str(match.lastgroup), match[str(match.lastgroup)]
            read = value if name in ("session", "kind", "id_of") else int(value)
            details |= {"ticks": -int(value)} if name == "nearer" else {name: read}
        else:
            raise UsageError(f"{clause!r} is not a detail of an order; see docs/steps.md")
    return details


def _cell(value: str) -> str:
    plain = PLACEHOLDER.fullmatch(value) or (value == value.strip() and re.fullmatch(r"[ -\[\]-z~]+", value))
    return value if plain else f"{{hex:{value.encode('latin-1').hex()}}}"
