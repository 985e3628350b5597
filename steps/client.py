"""Certifying a client."""

from masscert.steps.phrases import REQUESTS, step
from masscert.strategies.answers import answer_styles
from masscert.strategies.requests import segments_of

from masscert.fix import tags as t
from masscert.profile.scopes import KINDS
from masscert.suite.client_scenario import PLAIN, ClientScenario
from masscert.suite.generated import draw_examples


@step("the client can send a {kind} by {scope}")
def can_send(client_scenario: ClientScenario, kind: str, scope: str) -> None:
    """Checks the claim, and chooses the request that later steps ask for."""
    client_scenario.intend(*REQUESTS[kind], scope)


@step("the client can cancel its orders in mass")
def can_cancel(client_scenario: ClientScenario) -> None:
    """By mass action if that is claimed, or else by mass cancel."""
    by_action = client_scenario.terms.claimed("CA") and "cancel" in client_scenario.client.profile.supports.actions
    client_scenario.intend("CA" if by_action else "q", "cancel", "any scope")


@step("the client can send a MassOrder")
def can_mass_order(client_scenario: ClientScenario) -> None:
    """Needs "add" in `supports.mass_order`."""
    client_scenario.client.cover("DJ", "entries", "add")
    client_scenario.client.claim("mass_order", "add")
    client_scenario.client.need("DJ")
    client_scenario.msg_type = "DJ"


@step("the client has {count} orders resting")
def has_orders(client_scenario: ClientScenario, count: int) -> None:
    """The client is asked to place each."""
    client_scenario.place(count)


@step("one of them is suspended, and the venue spares suspended orders")
def suspended(client_scenario: ClientScenario) -> None:
    """So that the report has a not-affected list."""
    client_scenario.client.need(KINDS[client_scenario.msg_type].report, t.NoNotAffectedOrders)
    client_scenario.suspend_one()
    client_scenario.answer_in(PLAIN._replace(variations=("keeps-suspended",)))


@step('the venue answers in the style "{name}"')
def style(client_scenario: ClientScenario, name: str) -> None:
    """Any variation of the reference venue."""
    if name == "accepted-then-completed":
        client_scenario.client.need(KINDS[client_scenario.msg_type].report, t.LastFragment)
    client_scenario.answer_in(PLAIN._replace(variations=(name,)))


@step("the venue answers in fragments of {count} entries")
def fragments(client_scenario: ClientScenario, count: int) -> None:
    """Reports and acks alike."""
    client_scenario.client.need(
        "DK" if client_scenario.msg_type == "DJ" else KINDS[client_scenario.msg_type].report, t.LastFragment
    )
    client_scenario.answer_in(PLAIN._replace(fragment_size=count))


@step("the venue rejects it with reason {reason}")
def rejects(client_scenario: ClientScenario, reason: str) -> None:
    """Not tested if the version lacks the reason."""
    tag = t.MassOrderRequestResult if client_scenario.msg_type == "DJ" else KINDS[client_scenario.msg_type].reason_tag
    client_scenario.client.require(
        client_scenario.terms.dictionary.permits(tag, reason), "this version has no such reason"
    )
    client_scenario.answer_in(PLAIN._replace(reason=reason))


@step("the venue's answers are lost on the way")
def loses(client_scenario: ClientScenario) -> None:
    """The client must notice the gap, and ask for a resend."""
    client_scenario.answer_in(PLAIN, losing=True)


@step("the client sends that request")
def sends(client_scenario: ClientScenario) -> None:
    """The venue answers, and waits until the client has read it all."""
    client_scenario.request()


@step("the client sends that request for a group of segments")
def sends_segments(client_scenario: ClientScenario) -> None:
    """Needs "target_segments" in `supports.filters`."""
    client_scenario.client.claim("filters", "target_segments")
    client_scenario.client.need("CA", t.NoTargetMarketSegments)
    client_scenario.client.require(segments_of(client_scenario.terms), "no instrument has a MarketSegmentID")
    client_scenario.request(segments=True)


@step("the client sends a MassOrder of {count} entries")
def sends_mass_order(client_scenario: ClientScenario, count: int) -> None:
    """Whole or in fragments, as the client likes."""
    client_scenario.mass_order(count)


@step("the venue cancels them unasked, with an unsolicited report")
def halts(client_scenario: ClientScenario) -> None:
    """As at a trading halt."""
    client_scenario.halt()


@step("the venue sends its answers again with PossDupFlag")
def repeats(client_scenario: ClientScenario) -> None:
    """With their first sequence numbers."""
    client_scenario.repeat_answers()


@step("the client takes the answers, and its open orders match the book")
def agrees(client_scenario: ClientScenario) -> None:
    """It rejected nothing and kept the link. The orders are compared if the profile has `client.orders_command`."""
    client_scenario.client.compare_books()
    client_scenario.client.stop_if_failed()


@step("for any legal way of answering, the client takes the answers")
def any_style(client_scenario: ClientScenario) -> None:
    """Mixes the styles, fragment sizes, reject reasons and encoded texts."""
    client = client_scenario.client
    client.require(client.command, "generated scenarios need client.command, or the operator would be asked too often")
    for drawn in draw_examples(client, answer_styles(client_scenario.terms, client_scenario.msg_type)):
        client_scenario.place(3)
        client_scenario.answer_in(drawn)
        client_scenario.request()
        agrees(client_scenario)
        client.tidy(abandon=False)
