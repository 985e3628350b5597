"""Named orders, and requests that a table spells out."""

from masscert.fixtures.scenario import Trial
from masscert.steps.words import STATES, WORDS
from masscert.strategies.moves import Amend, Fill, Place, details_of
from pytest_bdd import parsers, step

from masscert.profile.scopes import SIDE_CODES
from masscert.suite.tables import Cells, message_name, read_rows
from masscert.suite.writing import written


@step(
    parsers.parse('we place order "{new_order:Name}" to {side:Side} instrument {number:Count}{details:Details}', WORDS)
)
@step(
    parsers.parse(
        'we place order "{new_order:Name}" to {side:Side} instrument {number:Count}{details:Details} with:', WORDS
    )
)
def place(trial: Trial, new_order: str, side: str, number: int, details: str, datatable: Cells | None = None) -> None:
    """A limit order that rests. The table adds fields or changes them. Instruments and parties count from 1. Details,
    each after a comma: `3 times`, `2 ticks away`, `2 ticks nearer`, `in trading session "1"`, `for party 2`,
    `with value 2 of the filter "account"`,
    `of the kind "stop"`, `in a list`, `as another firm`, `with the ClOrdID of "a"`,
    `with an id at the length limit`, `with the previous id in the other case`,
    `with an id that extends the previous one`, `without waiting`."""
    rows = read_rows(trial.venue.profile.terms.dictionary, datatable, to_send=True)
    trial.conversation.place(Place(new_order, number, SIDE_CODES[side], **details_of(details)), rows)


@step(parsers.parse('we {amendment:Change} order "{order:Name}"{hurry:Hurry}', WORDS))
def amend(trial: Trial, amendment: str, order: str, hurry: dict[str, bool]) -> None:
    """Sends OrderCancelRequest(F) or OrderCancelReplaceRequest(G). A replace moves it a tick further out. To enlarge
    or reduce it changes its quantity by `trade_quantity`. A bad replace has OrderQty(38)=0."""
    trial.conversation.amend(Amend(amendment, order, hurry.get("wait", True)))


@step(parsers.parse('another firm part fills order "{order:Name}"', WORDS))
def part_fill(trial: Trial, order: str) -> None:
    """The order must be first in line, as it is `1 ticks nearer`. If it is the other firm's, we fill it. Needs
    `[other_firm]` and `orders.allow_trades`."""
    trial.conversation.play([Fill(order)])
    trial.venue.require(order not in trial.conversation.astray, trial.conversation.astray.get(order, ""))


@step(parsers.parse("we send {message:FixName}{hurry:Hurry}:", WORDS))
def send(trial: Trial, message: str, hurry: dict[str, bool], datatable: Cells) -> None:
    """Any message, with a table of fields in wire order. It then waits for what is due, and checks the book."""
    dictionary = trial.venue.profile.terms.dictionary
    name, rows = message_name(dictionary, message), read_rows(dictionary, datatable, to_send=True)
    trial.conversation.send([written(trial.venue, name, rows)], **hurry)


@step(parsers.parse('order "{order:Name}" is {state:OrderState}', WORDS))
def order_is(trial: Trial, order: str, state: str) -> None:
    """Asks the venue's book, and does not rest on the order's last ExecutionReport."""
    named = trial.values.order(order)
    seen = trial.effects.read_state(named)
    trial.venue.expect(seen is STATES[state], f'order "{order}" is {seen} (message {named.changed})')
