"""Generated checks. Each step draws `--examples` conversations, and shrinks the one that breaks a rule."""

from masscert.fixtures.scenario import Trial
from masscert.steps.words import WORDS
from masscert.strategies import plans
from masscert.strategies.requests import possible_requests, segments_of
from pytest_bdd import parsers, step

from masscert.fix import tags as t
from masscert.suite.endings import NotClaimed
from masscert.suite.generated import check_examples
from masscert.suite.kinds import kinds_to_mix
from masscert.suite.search import search
from masscert.suite.venue import VenueUnderTest


def _can_send(venue: VenueUnderTest, message: str) -> None:
    supports = venue.profile.supports
    if message == "DJ":
        venue.claim("mass_order", "add")
        venue.need("DJ")
        return
    actions = supports.actions if message == "CA" else ["cancel"]
    venue.claim_scope(message, actions[0] if actions else "cancel", "any scope", cover=False)
    venue.require(
        all(possible_requests(venue.profile.terms, message, action) for action in actions),
        "the instruments select no claimed scope",
    )


def _can_cancel(venue: VenueUnderTest) -> None:
    if not plans.kinds(venue.profile.terms):
        raise NotClaimed("the profile claims no mass cancel that this version has and its instruments can select")


@step(parsers.parse("for any valid {message:MsgType}, the venue does what it asks", WORDS))
def valid(trial: Trial, message: str) -> None:
    """Any claimed scope, action and filter, with any mix of optional fields."""
    venue = trial.venue
    _can_send(venue, message)
    terms = venue.profile.terms
    check_examples(venue, plans.valid_mass_orders(terms) if message == "DJ" else plans.valid_requests(terms, message))


@step(
    parsers.parse(
        "for any invalid {message:MsgType}, the book is unchanged and the link stays usable or ends with a Logout",
        WORDS,
    )
)
def invalid(trial: Trial, message: str) -> None:
    """Each example breaks one rule."""
    venue = trial.venue
    _can_send(venue, message)
    check_examples(venue, plans.invalid_requests(venue.profile.terms, message))


@step("for any spelling of a price, the filter selects the same orders")
def prices(trial: Trial) -> None:
    """Leading zeros, trailing zeros, and a bare decimal point."""
    venue = trial.venue
    venue.claim("filters", "price")
    venue.claim_scope(
        "CA", "cancel" if "cancel" in venue.profile.supports.actions else "suspend", "security", cover=False
    )
    venue.need("CA", t.Price)
    check_examples(venue, plans.prices(venue.profile.terms))


@step("for any ids that are easily confused, each order is told apart")
def ids(trial: Trial) -> None:
    """At `dialect.id_length`, differing in case, and prefixes of each other."""
    venue = trial.venue
    _can_cancel(venue)
    venue.require(
        "id_format" not in venue.profile.dialect.model_fields_set, "dialect.id_format leaves no room to vary an id"
    )
    check_examples(venue, plans.confusable_ids(venue.profile.terms))


@step("for any size of book, a mass cancel takes all of it")
def sizes(trial: Trial) -> None:
    """Up to 70 orders."""
    venue = trial.venue
    _can_cancel(venue)
    check_examples(venue, plans.book_sizes(venue.profile.terms))


@step("for any use of the segment fields, only the named segments are affected")
def segments(trial: Trial) -> None:
    """One, a group, both, neither, repeats and unknown ones."""
    venue = trial.venue
    venue.claim("filters", "target_segments")
    venue.claim_scope("CA", next(iter(venue.profile.supports.actions), "cancel"), "market_segment", cover=False)
    venue.need("CA", t.NoTargetMarketSegments)
    venue.require(segments_of(venue.profile.terms), "no instrument has a MarketSegmentID")
    check_examples(venue, plans.segments(venue.profile.terms))


@step("for any encoded text, the request is read whole")
def texts(trial: Trial) -> None:
    """UTF-8, Shift_JIS and EUC-JP, holding SOH, `=` and `10=`."""
    venue = trial.venue
    _can_cancel(venue)
    for message in plans.kinds(venue.profile.terms):
        venue.need(message, t.EncodedText)
    check_examples(venue, plans.encoded_requests(venue.profile.terms))


@step("for any number of entries, a MassOrder loses none")
def mass_order_sizes(trial: Trial) -> None:
    """From none to one past `limits.entries`."""
    venue = trial.venue
    _can_send(venue, "DJ")
    check_examples(venue, plans.mass_order_sizes(venue.profile.terms))


@step("for any split of a MassOrder, each entry is applied once or refused")
def mass_order_splits(trial: Trial) -> None:
    """Also with wrong totals, and missing, early or repeated last fragments."""
    venue = trial.venue
    _can_send(venue, "DJ")
    venue.need("DJ", t.LastFragment)
    check_examples(venue, plans.mass_order_splits(venue.profile.terms))


@step("for any history of an order, a mass cancel still takes it")
def histories(trial: Trial) -> None:
    """Replaced, suspended and released, in any order and more than once."""
    venue = trial.venue
    _can_cancel(venue)
    check_examples(venue, plans.order_histories(venue.profile.terms))


@step("for any sequence of requests, the book holds the orders that it should")
@step("for any sequence of requests, the book matches the judge's model")
def sequences(trial: Trial) -> None:
    """New, replace, cancel, MassOrder, suspend, release and mass cancel, some sent back to back."""
    venue = trial.venue
    _can_cancel(venue)
    check_examples(venue, plans.sequences(venue.profile.terms))


@step("for any mix of the claimed kinds of order, a mass cancel takes them all")
def order_kinds(trial: Trial) -> None:
    """Some of them replaced or suspended first."""
    venue = trial.venue
    _can_cancel(venue)
    kinds_to_mix(venue)
    check_examples(venue, plans.kind_mixes(venue.profile.terms))


@step("for as long as we search, the book holds the orders that it should")
@step("for as long as we search, the book matches the judge's model")
def explore(trial: Trial) -> None:
    """For the minutes that `--explore` gives. Each distinct failure is shrunk, and saved as a feature file."""
    venue = trial.venue
    venue.require(venue.options.explore, "--explore gives it no time")
    _can_cancel(venue)
    search(venue)
