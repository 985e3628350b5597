"""Certifying a client."""

from masscert.fixtures.scenario import Trial
from masscert.steps.words import WORDS
from masscert.strategies.answers import answer_styles
from masscert.strategies.requests import segments_of
from masscert.strategies.targets import REQUESTS
from pytest_bdd import parsers, step

from masscert.fix import tags as t
from masscert.profile.scopes import KINDS
from masscert.suite.clients import answers
from masscert.suite.clients.scenario import ClientScenario
from masscert.suite.drawing import draw_examples
from masscert.suite.endings import NotClaimed
from masscert.suite.receiving import Receiver
from masscert.suite.tables import Cells


def _cancels_by_mass_action(client: ClientScenario) -> bool:
    return bool(client.terms.claimed("CA")) and "cancel" in client.terms.profile.supports.actions


@step(parsers.parse("the client can send a {kind:Kind} by {scope:Scope}", WORDS))
def can_send(trial: Trial, kind: str, scope: str) -> None:
    """Checks the claim, and chooses the request that later steps ask for."""
    trial.client.intend(*REQUESTS[kind], scope)


@step(parsers.parse("the client can send a {kind:Kind}", WORDS))
def can_send_kind(trial: Trial, kind: str) -> None:
    """The step that sends the request chooses its scope."""
    trial.client.intend_kind(*REQUESTS[kind])


@step("the client can cancel its orders in mass")
def can_cancel(trial: Trial) -> None:
    """By mass action if that is claimed, or else by mass cancel."""
    trial.client.intend("CA" if _cancels_by_mass_action(trial.client) else "q", "cancel", "any scope")


@step("the client can cancel its orders by mass cancel as well as by mass action")
def can_cancel_both_ways(trial: Trial) -> None:
    """Chooses the mass cancel, which the step above then leaves out."""
    if not _cancels_by_mass_action(trial.client):
        raise NotClaimed("the profile claims no mass action to cancel, so answers/ gives a mass cancel these answers")
    trial.client.intend("q", "cancel", "any scope")


@step("the client can send a mass cancel or a mass action")
def can_send_either(trial: Trial) -> None:
    """With any scope and any action."""
    supports = trial.client.terms.profile.supports
    if not (trial.client.terms.claimed("q") or (trial.client.terms.claimed("CA") and supports.actions)):
        raise NotClaimed("the profile claims no mass cancel and no mass action")


@step("the client can send a MassOrder")
def can_mass_order(trial: Trial) -> None:
    """Needs "add" in `supports.mass_order`."""
    trial.client.client.cover("DJ", "entries", "add")
    trial.client.client.claim("mass_order", "add")
    trial.client.client.need("DJ")
    trial.client.msg_type = "DJ"


@step(parsers.parse("the client has {count:Count} orders resting", WORDS))
def has_orders(trial: Trial, count: int) -> None:
    """The client is asked to place them in the first instrument. Of three or more, one is in the last instrument."""
    trial.client.place(count)


@step("the venue has suspended them")
def all_suspended(trial: Trial) -> None:
    """Unasked, with an ExecutionReport(8) for each."""
    trial.client.suspend(trial.client.host.live)


@step("one of them is suspended, and the venue spares suspended orders")
def suspended(trial: Trial) -> None:
    """So that the report has a not-affected list. Not tested if the version has none."""
    trial.client.client.need(KINDS[trial.client.msg_type].report, t.NoNotAffectedOrders)
    trial.client.spare_one(suspended=True)


@step("the venue suspends one of them, and spares it")
def suspends_and_spares(trial: Trial) -> None:
    """In the not-affected list, or in a version that has none with an OrderCancelReject(9)."""
    trial.client.spare_one(suspended=True)


@step("the venue spares one of them, with an OrderCancelReject(9)")
def spares(trial: Trial) -> None:
    """A Pending Cancel report comes first, and the order stays live."""
    trial.client.spare_one(suspended=False)


@step(parsers.parse('the venue answers in the style "{style:Name}"', WORDS))
def answers_in(trial: Trial, style: str) -> None:
    """Any variation of the reference venue. The ways of answering that are given before one request add up."""
    if style == "accepted-then-completed":
        trial.client.client.need(KINDS[trial.client.msg_type].report, t.LastFragment)
    trial.client.answer_in(style)


@step("the venue answers in each of these styles that the version allows:")
def answers_in_all(trial: Trial, datatable: Cells) -> None:
    """The first column names variations of the reference venue."""
    trial.client.answer_in(*(row[0] for row in datatable))


@step(parsers.parse("the venue answers in fragments of {count:Count} entries", WORDS))
def fragments(trial: Trial, count: int) -> None:
    """Reports and acknowledgments alike."""
    trial.client.client.need(
        "DK" if trial.client.msg_type == "DJ" else KINDS[trial.client.msg_type].report, t.LastFragment
    )
    trial.client.answer(answers.in_fragments(count))


@step(parsers.parse("the venue's report has EncodedText(355) in {encoding:Encoding}", WORDS))
def in_encoding(trial: Trial, encoding: str) -> None:
    """Its bytes need not be UTF-8, and here they hold no SOH."""
    trial.client.answer_with_text_in(encoding)


@step("each of the venue's two partitions sends its own report")
def partitions(trial: Trial) -> None:
    """One holds the first instrument. Each report has ApplID(1180), if the dialect allows it there."""
    trial.client.answer(answers.ReportPerPartition)


@step(parsers.parse("the venue rejects it with reason {reason:Code}", WORDS))
def rejects(trial: Trial, reason: str) -> None:
    """Not tested if the version lacks the reason."""
    tag = t.MassOrderRequestResult if trial.client.msg_type == "DJ" else KINDS[trial.client.msg_type].reason_tag
    trial.client.client.require(trial.client.terms.dictionary.permits(tag, reason), "this version has no such reason")
    trial.client.answer(answers.rejecting(reason))


@step("the venue rejects it in its own acknowledgment")
def rejects_for_any_reason(trial: Trial) -> None:
    """With the reason 99 (other), or 0 in a version that lacks it."""
    trial.client.answer(answers.rejecting("99"))


@step(parsers.parse("the venue refuses it with a {reject:Reject}", WORDS))
def refuses(trial: Trial, reject: str) -> None:
    """In place of a report or an acknowledgment. Each fragment of a MassOrder gets one."""
    trial.client.answer(answers.refusing_by(reject[-2]))


@step("the venue refuses every second entry")
def refuses_entries(trial: Trial) -> None:
    """In the acknowledgment, or by ExecutionReport(8), as the client's response level calls for."""
    trial.client.answer(answers.RefusesEverySecondEntry)


@step("the venue's answers are lost on the way")
def loses(trial: Trial) -> None:
    """The client must notice the gap, and recover: by a ResendRequest(2), a new logon or a status request."""
    trial.client.withhold_answers()


@step("the client sends that request")
def sends(trial: Trial) -> None:
    """The venue answers, and waits until the client has read it all."""
    trial.client.request()


@step(parsers.parse("the client sends that request by its scope number {count:Count}", WORDS))
def sends_by_scope(trial: Trial, count: int) -> None:
    """The claimed scopes are counted from security, all and market_segment, and from the start again after the last."""
    trial.client.request_by_scope(count)


@step("the client sends a request by each claimed scope that no other scenario has tried")
def sends_the_rest(trial: Trial) -> None:
    """At least one, and always the scope security. Where it can, a request selects other instruments than the first."""
    trial.client.request_the_rest()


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
    """With their first sequence numbers, and then the acknowledgments of the orders too."""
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
    """It rejected nothing and kept the connection. `client.orders_command` or the operator's page gives its orders."""
    client = trial.client.client
    client.step_log.current.rules |= {"client-accepts-legal-answers", "client-book-agrees"}
    client.compare_books()
    client.stop_if_failed()


@step("for any legal way of answering, the client takes the answers")
def any_style(trial: Trial) -> None:
    """Mixes the styles, fragment sizes, reject reasons and encoded texts."""
    client = trial.client.client
    client.require(
        not client.operator.by_hand, "generated scenarios need client.command, or the operator would be asked too often"
    )
    for drawn in draw_examples(client, answer_styles(trial.client.terms, trial.client.msg_type)):
        trial.client.place(3)
        trial.client.answer_as_drawn(drawn)
        trial.client.request()
        agrees(trial)
        client.empty_the_book()
