"""Generated checks. Each step draws `--examples` conversations, and shrinks the one that breaks a rule."""

from masscert.steps.phrases import step
from masscert.strategies import plans
from masscert.strategies.requests import possible_requests, segments_of

from masscert.fix import tags as t
from masscert.suite.endings import NotClaimed
from masscert.suite.generated import GeneratedChecks
from masscert.suite.kinds import kinds_to_mix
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


@step("for any valid {message}, the venue does what it asks")
def valid(venue: VenueUnderTest, message: str) -> None:
    """Any claimed scope, action and filter, with any mix of optional fields."""
    _can_send(venue, message)
    terms = venue.profile.terms
    GeneratedChecks(
        venue, plans.valid_mass_orders(terms) if message == "DJ" else plans.valid_requests(terms, message)
    ).explore()


@step("for any invalid {message}, the book is unchanged and the link stays usable or ends with a Logout")
def invalid(venue: VenueUnderTest, message: str) -> None:
    """Each example breaks one rule."""
    _can_send(venue, message)
    GeneratedChecks(venue, plans.invalid_requests(venue.profile.terms, message)).explore()


@step("for any spelling of a price, the filter selects the same orders")
def prices(venue: VenueUnderTest) -> None:
    """Leading zeros, trailing zeros, and a bare decimal point."""
    venue.claim("filters", "price")
    venue.claim_scope(
        "CA", "cancel" if "cancel" in venue.profile.supports.actions else "suspend", "security", cover=False
    )
    venue.need("CA", t.Price)
    GeneratedChecks(venue, plans.prices(venue.profile.terms)).explore()


@step("for any ids that are easily confused, each order is told apart")
def ids(venue: VenueUnderTest) -> None:
    """At `dialect.id_length`, differing in case, and prefixes of each other."""
    _can_cancel(venue)
    venue.require(
        "id_format" not in venue.profile.dialect.model_fields_set, "dialect.id_format leaves no room to vary an id"
    )
    GeneratedChecks(venue, plans.confusable_ids(venue.profile.terms)).explore()


@step("for any size of book, a mass cancel takes all of it")
def sizes(venue: VenueUnderTest) -> None:
    """Up to 70 orders."""
    _can_cancel(venue)
    GeneratedChecks(venue, plans.book_sizes(venue.profile.terms)).explore()


@step("for any use of the segment fields, only the named segments are affected")
def segments(venue: VenueUnderTest) -> None:
    """One, a group, both, neither, repeats and unknown ones."""
    venue.claim("filters", "target_segments")
    venue.claim_scope("CA", next(iter(venue.profile.supports.actions), "cancel"), "market_segment", cover=False)
    venue.need("CA", t.NoTargetMarketSegments)
    venue.require(segments_of(venue.profile.terms), "no instrument has a MarketSegmentID")
    GeneratedChecks(venue, plans.segments(venue.profile.terms)).explore()


@step("for any encoded text, the request is read whole")
def texts(venue: VenueUnderTest) -> None:
    """UTF-8, Shift_JIS and EUC-JP, holding SOH, `=` and `10=`."""
    _can_cancel(venue)
    for message in plans.kinds(venue.profile.terms):
        venue.need(message, t.EncodedText)
    GeneratedChecks(venue, plans.encoded_requests(venue.profile.terms)).explore()


@step("for any number of entries, a MassOrder loses none")
def mass_order_sizes(venue: VenueUnderTest) -> None:
    """From none to one past `limits.entries`."""
    _can_send(venue, "DJ")
    GeneratedChecks(venue, plans.mass_order_sizes(venue.profile.terms)).explore()


@step("for any split of a MassOrder, each entry is applied once or refused")
def mass_order_splits(venue: VenueUnderTest) -> None:
    """Also with wrong totals, and missing, early or repeated last fragments."""
    _can_send(venue, "DJ")
    venue.need("DJ", t.LastFragment)
    GeneratedChecks(venue, plans.mass_order_splits(venue.profile.terms)).explore()


@step("for any history of an order, a mass cancel still takes it")
def histories(venue: VenueUnderTest) -> None:
    """Replaced, suspended and released, in any order and more than once."""
    _can_cancel(venue)
    GeneratedChecks(venue, plans.order_histories(venue.profile.terms)).explore()


@step("for any sequence of requests, the book matches the judge's model")
def sequences(venue: VenueUnderTest) -> None:
    """New, replace, cancel, MassOrder, suspend, release and mass cancel, some sent back to back."""
    _can_cancel(venue)
    GeneratedChecks(venue, plans.sequences(venue.profile.terms)).explore()


@step("for any mix of the claimed kinds of order, a mass cancel takes them all")
def order_kinds(venue: VenueUnderTest) -> None:
    """Some of them replaced or suspended first."""
    _can_cancel(venue)
    kinds_to_mix(venue)
    GeneratedChecks(venue, plans.kind_mixes(venue.profile.terms)).explore()
