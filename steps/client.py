"""Certifying a client."""

from masscert.steps.phrases import REQUESTS, step
from masscert.strategies.answers import answer_styles
from masscert.strategies.requests import segments_of

from masscert.fix import tags as t
from masscert.profile.scopes import KINDS
from masscert.suite.client_scene import PLAIN, ClientScene
from masscert.suite.explorer import draw_examples


@step("the client can send a {kind} by {scope}")
def can_send(client_scene: ClientScene, kind: str, scope: str) -> None:
    """Checks the claim, and chooses the request that later steps ask for."""
    client_scene.intend(*REQUESTS[kind], scope)


@step("the client can cancel its orders in mass")
def can_cancel(client_scene: ClientScene) -> None:
    """By mass action if that is claimed, or else by mass cancel."""
    by_action = client_scene.terms.claimed("CA") and "cancel" in client_scene.stage.profile.supports.actions
    client_scene.intend("CA" if by_action else "q", "cancel", "any scope")


@step("the client can send a MassOrder")
def can_mass_order(client_scene: ClientScene) -> None:
    """Needs "add" in `supports.mass_order`."""
    client_scene.stage.cover("DJ", "entries", "add")
    client_scene.stage.claim("mass_order", "add")
    client_scene.stage.need("DJ")
    client_scene.msg_type = "DJ"


@step("the client has {count} orders resting")
def has_orders(client_scene: ClientScene, count: int) -> None:
    """The client is asked to place each."""
    client_scene.place(count)


@step("one of them is suspended, and the venue spares suspended orders")
def suspended(client_scene: ClientScene) -> None:
    """So that the report has a not-affected list."""
    client_scene.stage.need(KINDS[client_scene.msg_type].report, t.NoNotAffectedOrders)
    client_scene.suspend_one()
    client_scene.answer_in(PLAIN._replace(variations=("keeps-suspended",)))


@step('the venue answers in the style "{name}"')
def style(client_scene: ClientScene, name: str) -> None:
    """Any variation of the reference venue."""
    if name == "accepted-then-completed":
        client_scene.stage.need(KINDS[client_scene.msg_type].report, t.LastFragment)
    client_scene.answer_in(PLAIN._replace(variations=(name,)))


@step("the venue answers in fragments of {count} entries")
def fragments(client_scene: ClientScene, count: int) -> None:
    """Reports and acks alike."""
    client_scene.stage.need(
        "DK" if client_scene.msg_type == "DJ" else KINDS[client_scene.msg_type].report, t.LastFragment
    )
    client_scene.answer_in(PLAIN._replace(fragment_size=count))


@step("the venue rejects it with reason {reason}")
def rejects(client_scene: ClientScene, reason: str) -> None:
    """Not tested if the version lacks the reason."""
    tag = t.MassOrderRequestResult if client_scene.msg_type == "DJ" else KINDS[client_scene.msg_type].reason_tag
    client_scene.stage.require(client_scene.terms.dictionary.permits(tag, reason), "this version has no such reason")
    client_scene.answer_in(PLAIN._replace(reason=reason))


@step("the venue's answers are lost on the way")
def loses(client_scene: ClientScene) -> None:
    """The client must notice the gap, and ask for a resend."""
    client_scene.answer_in(PLAIN, losing=True)


@step("the client sends that request")
def sends(client_scene: ClientScene) -> None:
    """The venue answers, and waits until the client has read it all."""
    client_scene.request()


@step("the client sends that request for a group of segments")
def sends_segments(client_scene: ClientScene) -> None:
    """Needs "target_segments" in `supports.filters`."""
    client_scene.stage.claim("filters", "target_segments")
    client_scene.stage.need("CA", t.NoTargetMarketSegments)
    client_scene.stage.require(segments_of(client_scene.terms), "no instrument has a MarketSegmentID")
    client_scene.request(segments=True)


@step("the client sends a MassOrder of {count} entries")
def sends_mass_order(client_scene: ClientScene, count: int) -> None:
    """Whole or in fragments, as the client likes."""
    client_scene.mass_order(count)


@step("the venue cancels them unasked, with an unsolicited report")
def halts(client_scene: ClientScene) -> None:
    """As at a trading halt."""
    client_scene.halt()


@step("the venue sends its answers again with PossDupFlag")
def repeats(client_scene: ClientScene) -> None:
    """With their first sequence numbers."""
    client_scene.repeat_answers()


@step("the client takes the answers, and its open orders match the book")
def agrees(client_scene: ClientScene) -> None:
    """It rejected nothing and kept the link. The orders are compared if the profile has `client.orders_command`."""
    client_scene.stage.compare_books()
    client_scene.stage.stop_if_failed()


@step("for any legal way of answering, the client takes the answers")
def any_style(client_scene: ClientScene) -> None:
    """Mixes the styles, fragment sizes, reject reasons and encoded texts."""
    stage = client_scene.stage
    stage.require(stage.command, "generated scenarios need client.command, or the operator would be asked too often")
    for drawn in draw_examples(stage, answer_styles(client_scene.terms, client_scene.msg_type)):
        client_scene.place(3)
        client_scene.answer_in(drawn)
        client_scene.request()
        agrees(client_scene)
        stage.tidy(abandon=False)
