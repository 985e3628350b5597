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
_CLAUSE = re.compile(
    r"(?P<count>[1-9][0-9]{0,4}) times|(?P<ticks>[0-9]+) ticks? away|"
    r'in trading session "(?P<session>.+)"|for party (?P<party>[1-9][0-9]*)|of the kind "(?P<kind>[\w-]+)"'
)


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


@dataclass(frozen=True)
class Amend:
    """Replace an order with one a tick further from the market, or cancel it."""

    action: str
    name: str
    wait: bool = True


@dataclass(frozen=True)
class Send:
    """Any message, or the fragments of one."""

    messages: tuple[Message, ...]
    wait: bool = True


Move: TypeAlias = Place | Amend | Send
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
    return {move.name} if isinstance(move, Amend) else set()


def requests_in(plan: Plan) -> int:
    return sum(
        len(move.messages) if isinstance(move, Send) else move.count if isinstance(move, Place) else 1 for move in plan
    )


def to_gherkin(plan: Plan, dictionary: Dictionary, title: str) -> str:
    lines = ["Feature: A generated conversation", "", f"  Scenario: {title}"]
    steps = [step for move in plan for step in _steps(move, dictionary)]
    for place, (text, *table) in enumerate(steps):
        lines += [f"    {'And' if place else 'When'} {text}", *(f"      {row}" for row in table)]
    return "\n".join([*lines, "    Then the book agrees", ""])


def _steps(move: Move, dictionary: Dictionary) -> list[list[str]]:
    hurry = "" if move.wait else ", without waiting"
    if isinstance(move, Amend):
        return [[f'we {move.action} order "{move.name}"{hurry}']]
    if isinstance(move, Place):
        details = [
            f"{move.count} times" if move.count > 1 else "",
            f"{move.ticks} ticks away" if move.ticks else "",
            f'in trading session "{move.session}"' if move.session else "",
            f"for party {move.party}" if move.party else "",
            f'of the kind "{move.kind}"' if move.kind else "",
            ID_STYLES.get(move.id_style or "", ""),
        ]
        text = f'we place order "{move.name}" to {SIDE_NAMES[move.side]} instrument {move.instrument}'
        return [[", ".join([text, *filter(None, details)]) + hurry]]
    steps = []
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
    styles = {words: style for style, words in ID_STYLES.items()}
    for clause in text.split(", ")[1:]:
        if clause in styles or clause == "without waiting":
            details |= {"id_style": styles[clause]} if clause in styles else {"wait": False}
        elif match := _CLAUSE.fullmatch(clause):
            name, value = str(match.lastgroup), match[str(match.lastgroup)]
            details[name] = value if name in ("session", "kind") else int(value)
        else:
            raise UsageError(f"{clause!r} is not a detail of an order; see docs/steps.md")
    return details


def _cell(value: str) -> str:
    plain = PLACEHOLDER.fullmatch(value) or (value == value.strip() and re.fullmatch(r"[ -\[\]-z~]+", value))
    return value if plain else f"{{hex:{value.encode('latin-1').hex()}}}"
