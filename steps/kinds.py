"""Kinds of order. Each needs its claim in `supports.order_kinds`."""

from masscert.fixtures.scenario import Trial
from masscert.steps.words import WORDS
from pytest_bdd import parsers, step

from masscert.fix import tags as t
from masscert.suite.kinds import claimed_kind, kinds_to_mix, of_kind


@step(parsers.parse('{count:Count} "{order_kind:Name}" orders in its reach', WORDS))
def place_of_kind(trial: Trial, count: int, order_kind: str) -> None:
    """Of a standard kind, or of one from `orders.kinds`. Stops are placed where they do not trigger."""
    scoped, name = trial.scoped, order_kind
    scoped.venue.cover(scoped.request.type, "", scoped.action, name)
    scoped.venue.claim("order_kinds", name)
    kind = claimed_kind(scoped.venue, name)
    scoped.venue.require(
        not kind.spared or scoped.action == "status", "the profile declares that the venue spares them"
    )
    if kind.msg_type == "AB" and t.Symbol in kind.fields and t.Symbol in scoped.request:
        scoped.request.drop(*scoped.listing.id)[t.Symbol] = kind.fields[t.Symbol]
    orders = scoped.place([of_kind(scoped.covered(), kind, place) for place in range(count)])
    why = f'no claimed scope is known to reach them: claim the scope "all", or give orders.kinds.{name} a Symbol'
    scoped.venue.require(set(orders) <= set(scoped.reach.inside), why)


@step("orders of every claimed kind in its reach")
def place_mixed(trial: Trial) -> None:
    """One of each, among plain ones. Kinds that the venue spares by design are left out."""
    scoped = trial.scoped
    kinds = kinds_to_mix(scoped.venue)
    wanted = [of_kind(scoped.covered(), kind, place % 2) for place, kind in enumerate(kinds)]
    scoped.place([scoped.covered("1"), *wanted, scoped.covered("2")])


@step("a short sale rests beside them")
def place_short_sale(trial: Trial) -> None:
    """The standard does not say whether Side(54)=2 selects it."""
    scoped = trial.scoped
    kind = claimed_kind(scoped.venue, "short_sale")
    scoped.venue.require(not kind.spared, "the profile declares that the venue spares them")
    scoped.place([of_kind(scoped.covered(), kind)])


@step("the report says whether the short sale was taken")
def note_short_sale(trial: Trial) -> None:
    """Either is legal."""
    if not trial.venue.driver.can_ask:
        # Only its single cancel can show whether it is still there.
        trial.venue.tidy(abandon=False)
    outcome = trial.effects.outcome
    sales = [order for order in outcome.orders if order.side == "5"]
    trial.venue.require(sales, "no earlier step placed a short sale")
    verb = "takes" if sales[0] in outcome.changed else "leaves"
    trial.venue.evidence.notes.append(f"A mass cancel with Side(54)=2 {verb} short sales. The standard allows either.")
