"""The link, and recovery from its loss."""

from masscert.fix import tags as t
from masscert.judge.outcomes import BookOutcome, Ground, LinkOutcome, RecoveryOutcome
from masscert.judge.rules.registry import HELD, MUST, Area, Ruling, Rulings, broken, doubtful, rule
from masscert.judge.rules.words import AF, DJ, REQUESTS, SESSION, book_agrees


def _lost(outcome: LinkOutcome, fault: Ruling) -> Ruling:
    return fault if outcome.repeatable else doubtful(fault, "the connection was lost once, which may be chance")


@rule("link-survives-bad-request", MUST, Area.SESSION, "S", source=f"{SESSION}, Logout(5), Reject(3)")
def link_survives_bad_request(outcome: LinkOutcome) -> Rulings:
    """After an invalid request the connection stays usable, or ends with a Logout."""
    how, kind = outcome.invalidity
    if outcome.side != "venue" or not how:
        return None
    text = "The connection went down with no Logout at an invalid request ({}): {}"
    return _lost(outcome, broken(text, how, outcome.reason, kind=kind)) if outcome.reason else HELD


@rule("link-survives-valid-request", MUST, Area.SESSION, "C", source=f"{REQUESTS}, {DJ}, {AF}")
def link_survives_valid_request(outcome: LinkOutcome) -> Rulings:
    """A valid request does not, time after time, end the connection."""
    if outcome.side != "venue" or outcome.invalidity[0]:
        return None
    fault = broken("The connection went down at a valid {}: {}", outcome.request, outcome.reason, kind=outcome.request)
    if outcome.trait:
        text = "The connection went down at a valid {} with {}, and holds without that: {}"
        fault = broken(text, outcome.request, outcome.trait, outcome.reason, kind=outcome.trait)
    return _lost(outcome, fault) if outcome.reason else HELD


@rule("cancel-on-disconnect", MUST, Area.EFFECT, "C", source="The profile")
def cancel_on_disconnect(outcome: BookOutcome) -> Rulings:
    """Orders are cancelled when the connection is lost, except for the kinds in `orders.outlive_disconnect`."""
    return book_agrees(outcome, "Order {} should be {}") if outcome.ground is Ground.DISCONNECT else None


@rule("cancel-on-logout", MUST, Area.EFFECT, "C", source="The profile")
def cancel_on_logout(outcome: BookOutcome) -> Rulings:
    """Orders are cancelled at Logout."""
    return book_agrees(outcome, "Order {} should be {}") if outcome.ground is Ground.LOGOUT else None


@rule("resend-request-answered", MUST, Area.SESSION, "S", source=f"{SESSION}, ResendRequest(2)")
def resend_request_answered(outcome: RecoveryOutcome) -> Rulings:
    """A ResendRequest is answered with the missing messages, a gap fill or a reset."""
    if outcome.kind != "resend":
        return None
    text = "Messages are still missing after our ResendRequest"
    return HELD if outcome.answered else broken(text, tag=t.BeginSeqNo, curable=True)


@rule("sequence-gap-noticed", MUST, Area.SESSION, "S", source=f"{SESSION}, ResendRequest(2)")
def sequence_gap_noticed(outcome: RecoveryOutcome) -> Rulings:
    """A gap in MsgSeqNum(34) draws a ResendRequest or a Logout."""
    if outcome.kind != "gap":
        return None
    text = "We skipped sequence numbers, and the venue asked for no resend"
    return HELD if outcome.answered else broken(text, tag=t.MsgSeqNum, curable=True)
