"""Named orders and tables of fields, for scenarios of your own and for saved conversations."""

import re

from masscert.steps.phrases import step
from masscert.strategies.moves import ID_STYLES, Amend, Place, Send

from masscert.fix import UsageError
from masscert.profile.scopes import SIDE_CODES
from masscert.suite.conversation import Conversation

_HURRY = ", without waiting"
_CLAUSE = re.compile(
    r"(?P<count>[0-9]+) times|(?P<ticks>[0-9]+) ticks? away|"
    r'in trading session "(?P<session>.+)"|for party (?P<party>[0-9]+)|of the kind "(?P<kind>\w+)"'
)


@step('we place order "{name}" to {side} instrument {count}{details}')
def place(conversation: Conversation, name: str, side: str, count: int, details: str) -> None:
    """Instruments and parties count from 1. Details, each after a comma: `3 times`, `2 ticks away`,
    `in trading session "1"`, `for party 2`, `of the kind "stop"`,
    `with an id at the length limit`, `with the previous id in the other case`,
    `with an id that extends the previous one`, `without waiting`."""
    found: dict[str, str] = {}
    styles = {words: style for style, words in ID_STYLES.items()}
    for clause in details.removesuffix(_HURRY).split(", ")[1:]:
        match = _CLAUSE.fullmatch(clause)
        if not match and clause not in styles:
            raise UsageError(f"{clause!r} is not a detail of an order; see docs/steps.md")
        found |= (
            {key: value for key, value in match.groupdict().items() if value} if match else {"style": styles[clause]}
        )
    ticks, times, party = (int(found.get(key, default)) for key, default in (("ticks", 0), ("count", 1), ("party", 0)))
    wait = not details.endswith(_HURRY)
    conversation.play(
        [
            Place(
                name,
                count,
                SIDE_CODES[side],
                ticks,
                times,
                found.get("style"),
                found.get("session"),
                party or None,
                wait,
                found.get("kind"),
            )
        ]
    )


@step('we {amendment} order "{name}"{details}')
def amend(conversation: Conversation, amendment: str, name: str, details: str) -> None:
    """A replace moves it a tick further from the market. The one detail is `without waiting`."""
    conversation.play([Amend(amendment, name, details != _HURRY)])


@step("we send {name}{details}:")
def send(conversation: Conversation, name: str, details: str, datatable: list[list[str]]) -> None:
    """Any message, by name or MsgType, with a table of fields in wire order. The header is added. A value may be `{id}`
    (a new id), `{id:a}` (a new id that is remembered as a), `{a.ClOrdID}`, `{a.OrderID}`, `{now}` or `{hex:e58f96}`."""
    conversation.play([Send((conversation.table(name, datatable),), details != _HURRY)])


@step("we receive {name}:")
def receive(conversation: Conversation, name: str, datatable: list[list[str]]) -> None:
    """A message with at least these fields, or the rule `expected-message` is broken. A value may also be `{any}`
    or `{absent}`.
    """
    conversation.expect(conversation.table(name, datatable))
