"""Certifying a client."""

from masscert.fixtures.scenario import Trial
from masscert.steps.words import WORDS
from masscert.strategies.answers import answer_styles
from masscert.strategies.requests import segments_of
from masscert.strategies.targets import REQUESTS
from pytest_bdd import parsers, step

from masscert.fix import tags as t
from masscert.profile.scopes import KINDS
from masscert.suite.client_scenario import PLAIN
from masscert.suite.drawing import draw_examples
from masscert.suite.receiving import Receiver
from masscert.suite.tables import Cells


@step(parsers.parse("the client can send a {kind:Kind} by {scope:Scope}", WORDS))
def can_send(trial: Trial, kind: str, scope: str) -> None:
    """Checks the claim, and chooses the request that later steps ask for."""
    trial.client.intend(*REQUESTS[kind], scope)


@step("the client can cancel its orders in mass")
def can_cancel(trial: Trial) -> None:
    """By mass action if that is claimed, or else by mass cancel."""
    by_action = trial.client.terms.claimed("CA") and "cancel" in trial.client.client.profile.supports.actions
    trial.client.intend("CA" if by_action else "q", "cancel", "any scope")


@step("the client can send a MassOrder")
def can_mass_order(trial: Trial) -> None:
    """Needs "add" in `supports.mass_order`."""
    trial.client.client.cover("DJ", "entries", "add")
    trial.client.client.claim("mass_order", "add")
    trial.client.client.need("DJ")
    trial.client.msg_type = "DJ"


@step(parsers.parse("the client has {count:Count} orders resting", WORDS))
def has_orders(trial: Trial, count: int) -> None:
    """The client is asked to place each."""
    trial.client.place(count)


@step("one of them is suspended, and the venue spares suspended orders")
def suspended(trial: Trial) -> None:
    """So that the report has a not-affected list."""
    trial.client.client.need(KINDS[trial.client.msg_type].report, t.NoNotAffectedOrders)
    trial.client.suspend_one()
    trial.client.answer_in(PLAIN._replace(variations=("keeps-suspended",)))


@step(parsers.parse('the venue answers in the style "{style:Name}"', WORDS))
def answers_in(trial: Trial, style: str) -> None:
    """Any variation of the reference venue."""
    if style == "accepted-then-completed":
        trial.client.client.need(KINDS[trial.client.msg_type].report, t.LastFragment)
    trial.client.answer_in(PLAIN._replace(variations=(style,)))


@step(parsers.parse("the venue answers in fragments of {count:Count} entries", WORDS))
def fragments(trial: Trial, count: int) -> None:
    """Reports and acks alike."""
    trial.client.client.need(
        "DK" if trial.client.msg_type == "DJ" else KINDS[trial.client.msg_type].report, t.LastFragment
    )
    trial.client.answer_in(PLAIN._replace(fragment_size=count))


@step(parsers.parse("the venue rejects it with reason {reason:Code}", WORDS))
def rejects(trial: Trial, reason: str) -> None:
    """Not tested if the version lacks the reason."""
    tag = t.MassOrderRequestResult if trial.client.msg_type == "DJ" else KINDS[trial.client.msg_type].reason_tag
    trial.client.client.require(trial.client.terms.dictionary.permits(tag, reason), "this version has no such reason")
    trial.client.answer_in(PLAIN._replace(reason=reason))


@step("the venue's answers are lost on the way")
def loses(trial: Trial) -> None:
    """The client must notice the gap, and ask for a resend."""
    trial.client.answer_in(PLAIN, losing=True)


@step("the client sends that request")
def sends(trial: Trial) -> None:
    """The venue answers, and waits until the client has read it all."""
    trial.client.request()


@step("the client sends that request for a group of segments")
def sends_segments(trial: Trial) -> None:
    """Needs "target_segments" in `supports.filters`."""
    trial.client.client.claim("filters", "target_segments")
    trial.client.client.need("CA", t.NoTargetMarketSegments)
    trial.client.client.require(segments_of(trial.client.terms), "no instrument has a MarketSegmentID")
    trial.client.request(segments=True)


@step(parsers.parse("the client sends a MassOrder of {count:Count} entries", WORDS))
def sends_mass_order(trial: Trial, count: int) -> None:
    """Whole or in fragments, as the client likes."""
    trial.client.mass_order(count)


@step("the venue cancels them unasked, with an unsolicited report")
def halts(trial: Trial) -> None:
    """As at a trading halt."""
    trial.client.halt()


@step("the venue sends its answers again with PossDupFlag")
def repeats(trial: Trial) -> None:
    """With their first sequence numbers."""
    trial.client.repeat_answers()


@step(parsers.parse("the client is sent {message:FixName}:", WORDS))
def is_sent(trial: Trial, message: str, datatable: Cells) -> None:
    """Shows what the venue that we play has answered. `we receive` is for the client's own messages."""
    trial.client.client.part(Receiver).receive(message, datatable, ours=True)


@step(parsers.parse("the client is sent an accepting {report:Report}", WORDS))
@step(parsers.parse("the client is sent an accepting {report:Report} with:", WORDS))
def is_accepted(trial: Trial, report: str, datatable: Cells | None = None) -> None:
    """The acknowledgment of its last request, in however many messages."""
    trial.acknowledgment.expect_acceptance(report, datatable)


@step(parsers.parse("the client is sent a rejecting {report:Report} with:", WORDS))
def is_rejected(trial: Trial, report: str, datatable: Cells) -> None:
    """Or another kind of reject, in a dialect that has no such report."""
    trial.acknowledgment.expect_rejection(report, datatable)


@step("the client is sent the MassOrderAck(DK) that its response level calls for")
def is_acknowledged(trial: Trial) -> None:
    """The client chooses the level."""
    trial.acknowledgment.expect_level_kept()


@step(parsers.parse("the client is sent an unsolicited {report:Report} with:", WORDS))
def is_told(trial: Trial, report: str, datatable: Cells) -> None:
    """One that has no ClOrdID(11)."""
    trial.acknowledgment.expect_unsolicited(report, datatable)


@step("the client takes the answers, and its open orders match the book")
def agrees(trial: Trial) -> None:
    """It rejected nothing and kept the link. The orders are compared if the profile has `client.orders_command`."""
    client = trial.client.client
    client.step_log.current.rules |= {"client-accepts-legal-answers", "client-keeps-link", "client-book-agrees"}
    client.compare_books()
    client.stop_if_failed()


@step("for any legal way of answering, the client takes the answers")
def any_style(trial: Trial) -> None:
    """Mixes the styles, fragment sizes, reject reasons and encoded texts."""
    client = trial.client.client
    client.require(client.command, "generated scenarios need client.command, or the operator would be asked too often")
    for drawn in draw_examples(client, answer_styles(trial.client.terms, trial.client.msg_type)):
        trial.client.place(3)
        trial.client.answer_in(drawn)
        trial.client.request()
        agrees(trial)
        client.tidy(abandon=False)
