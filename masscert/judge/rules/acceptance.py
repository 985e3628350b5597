"""Whether a mass request is answered, and accepted or refused as it should be."""

from masscert.fix import Fields, standard
from masscert.fix import tags as t
from masscert.fix.values import to_int
from masscert.judge.outcomes import (
    Due,
    EntryOutcome,
    Fate,
    Invalid,
    MassOrderOutcome,
    MassOutcome,
    MassStatusOutcome,
    ReportOutcome,
    RequestOutcome,
)
from masscert.judge.rules.registry import HELD, MUST, SHOULD, Area, Ruling, Rulings, broken, first_fault, rule
from masscert.judge.rules.words import AF, DJ, DK, REPORTS, REQUESTS
from masscert.profile.scopes import KINDS, standard_scope
from masscert.profile.terms import Terms

BAD_SCOPES = (Invalid.NO_SELECTOR, Invalid.UNKNOWN, Invalid.UNSUPPORTED)
_SELECTOR_REASONS = frozenset(map(str, range(1, 12)))


@rule("request-answered", MUST, Area.ANSWER, "S", source=f"{REQUESTS}, {DK}")
def request_answered(outcome: MassOutcome | MassOrderOutcome) -> Rulings:
    """A mass request is answered promptly."""
    exchange = outcome.exchange
    if isinstance(outcome, MassOrderOutcome):
        if outcome.heard:
            return HELD
        due = outcome.in_order and outcome.level not in ("1", None) and t.ThrottleInst not in exchange.request
        return broken("No acknowledgment, ExecutionReport or reject came", curable=True) if due else None
    if not exchange.answer_due or not outcome.terms.profile.dialect.answers.mass_report:
        return None
    if not exchange.answered:
        return broken("No report or reject came", curable=True)
    due_type = KINDS[exchange.request.type].report
    if other := next((event for event in outcome.reports if event.message.type != due_type), None):
        return broken("The report has <35> {}, not {}", other.message.type, due_type, at=other.number)
    if not outcome.final and outcome.reports[-1].message.get(t.LastFragment) != "N":
        return broken("The report said that the request was in progress, and no final one came", curable=True)
    return HELD


def _accepted(outcome: RequestOutcome) -> Rulings:
    exchange, at = outcome.exchange, outcome.about.refs[-1]
    if not exchange.claimed or not exchange.answered or exchange.throttled:
        return None
    if isinstance(outcome, MassOrderOutcome):
        return broken("A valid MassOrder was refused: {}", exchange.why, at=at) if exchange.refusal else HELD
    if isinstance(outcome, MassStatusOutcome):
        waiting = len(outcome.omitted)
    else:
        waiting = sum(order.due is Due.MUST and order.fate is Fate.LEFT for order in outcome.orders)
    if exchange.refusal is None:
        return HELD
    # With nothing in scope, a refusal is legal.
    text = "A valid request with {} orders in scope was refused: {}"
    return broken(text, waiting, exchange.why, at=at) if waiting else None


@rule("claimed-request-accepted", MUST, Area.EFFECT, "C", source=f"{REQUESTS}, {DJ}, {AF}")
def claimed_request_accepted(outcome: MassOutcome | MassOrderOutcome | MassStatusOutcome) -> Rulings:
    """A plain, valid request of a kind that the profile claims is carried out."""
    if isinstance(outcome, MassOrderOutcome) and outcome.in_order:
        for entry in outcome.entries:
            if entry.claimed and entry.result == "refused":
                text = "Entry {} is valid, and was refused: {}"
                return broken(text, entry.name, entry.why, at=entry.acked_at or entry.reported_at)
    return None if outcome.exchange.has_options else _accepted(outcome)


@rule("optional-fields-accepted", SHOULD, Area.EFFECT, "P", source=f"{REQUESTS}, {DJ}")
def optional_fields_accepted(outcome: MassOutcome | MassOrderOutcome) -> Rulings:
    """A request is not refused for carrying standard optional fields."""
    return _accepted(outcome) if outcome.exchange.has_options else None


@rule("bad-scope-rejected", SHOULD, Area.ANSWER, "P", source=REQUESTS)
def bad_scope_rejected(outcome: MassOutcome) -> Rulings:
    """A request with a bad scope is rejected, not accepted with zero."""
    exchange = outcome.exchange
    if exchange.invalid not in BAD_SCOPES or not exchange.answered or outcome.changed:
        return None
    text = f"The request {exchange.invalid}, and was accepted"
    return HELD if exchange.refusal else broken(text, at=outcome.at)


@rule("duplicate-id-rejected", SHOULD, Area.EFFECT, "P", source=REQUESTS)
def duplicate_id_rejected(outcome: MassOutcome) -> Rulings:
    """A request with a ClOrdID(11) that was already used is rejected."""
    exchange = outcome.exchange
    if not (exchange.duplicate and exchange.answered) or (exchange.invalid and not exchange.refusal):
        return None
    text = "<11> {} was used before, and the request was accepted"
    return HELD if exchange.refusal else broken(text, exchange.request[t.ClOrdID], at=outcome.at)


@rule("reject-reason-given", MUST, Area.FORMAT, "S", source="MassCancelRejectReason(532), MassActionRejectReason(1376)")
def reject_reason_given(outcome: ReportOutcome) -> Rulings:
    """A rejection gives its reason in 532 or 1376."""
    report = outcome.event.message
    if not outcome.rejects:
        return None
    tag = t.MassCancelRejectReason if report.type == "r" else t.MassActionRejectReason
    given = tag in report or outcome.terms.omits(report.type, tag)
    return HELD if given else broken("The request is rejected with no <>", at=outcome.event.number, tag=tag)


@rule("reject-reason-fits", SHOULD, Area.ANSWER, "P", source=REPORTS)
def reject_reason_fits(outcome: MassOutcome) -> Rulings:
    """The reject reason fits the cause."""
    exchange, scope, terms = outcome.exchange, outcome.scope, outcome.terms
    request, tag = exchange.request, KINDS[exchange.request.type].reason_tag
    reason = exchange.refusal.get(tag) if exchange.refusal and not exchange.throttled else None
    cause = exchange.invalid if exchange.invalid in (*BAD_SCOPES, Invalid.BOTH_SEGMENTS) else None
    if reason is None or terms.dictionary.declares(tag, reason) or not (cause or exchange.duplicate):
        return None
    by_segments = bool(request.group(t.NoTargetMarketSegments))
    own = standard_scope("q", "market_segment").reason if by_segments else scope.reason if scope else ""
    # "Not supported" is the only catch-all that 4.3 has.
    supported = scope is not None and scope.name in terms.claimed(request.type) and terms.profile.fix != "4.3"
    if reason in _SELECTOR_REASONS:
        fits = bool(cause) and reason == own
    else:
        fits = not (reason == "0" and supported and cause in (Invalid.UNKNOWN, Invalid.NO_SELECTOR))
    field = terms.dictionary.fields.get(tag)
    meaning = (field.codes.get(reason, "") if field else "").replace("_", " ").lower()
    text = "<> is {} ({}), but the request {}"
    return HELD if fits else broken(text, reason, meaning, cause or "reuses a ClOrdID(11)", at=outcome.at, tag=tag)


@rule("rejected-claims-nothing", MUST, Area.ANSWER, "F", source=REPORTS)
def rejected_claims_nothing(outcome: ReportOutcome) -> Rulings:
    """A rejection claims no order as affected."""
    report = outcome.event.message
    if not outcome.rejects:
        return None
    claimed = to_int(report.get(t.TotalAffectedOrders)) or len(report.group(t.NoAffectedOrders))
    text = "The rejection claims {} affected orders"
    return broken(text, claimed, at=outcome.event.number, tag=t.TotalAffectedOrders) if claimed else HELD


def _no_reason(terms: Terms, msg_type: str, fields: Fields, tag: int, at: int) -> Ruling:
    """Only the venue knows what a code of its own means, and the profile may say that a code is always sent."""
    reason = fields.get(tag, "")
    always = terms.added.get(msg_type, Fields()).get(tag) == reason
    if reason not in standard("latest").fields[tag].codes or always or terms.dictionary.declares(tag, reason):
        return HELD
    return broken("<> is {}, which is a reason for a rejection, in an acceptance", reason, at=at, tag=tag)


def _accepting_report(outcome: ReportOutcome) -> Ruling | None:
    report, terms = outcome.event.message, outcome.terms
    kind, answers = KINDS["q" if report.type == "r" else "CA"], terms.profile.dialect.answers
    accepting = (*standard("latest").codes(kind.response_tag), *answers.accepted, *answers.in_progress)
    if outcome.rejects or report.get(kind.response_tag) not in accepting:
        return None
    return _no_reason(terms, report.type, report, kind.reason_tag, outcome.event.number)


def _accepting_acks(outcome: MassOrderOutcome) -> list[Ruling]:
    # Other (99) may be about the entries that were refused.
    harmless = ("0", "99") if any(entry.result == "refused" for entry in outcome.entries) else ("0",)
    return [
        HELD
        if event.message.get(t.MassOrderRequestResult) in harmless
        else _no_reason(outcome.terms, "DK", event.message, t.MassOrderRequestResult, event.number)
        for event in outcome.acks
        if event.message.get(t.MassOrderRequestStatus) in ("1", "2")
    ]


def _accepting_entry(terms: Terms, entry: EntryOutcome) -> Ruling | None:
    ack = entry.ack
    if ack is None or ack.get(t.OrdStatus) == "8" or ack.get(t.ExecType) in (None, "8", "I"):
        return None
    # A venue that ends an order as it arrives may say why.
    if entry.action != "cancel" and ack.get(t.OrdStatus) in ("4", "C"):
        return None
    return _no_reason(terms, "DK", ack, t.OrdRejReason, entry.acked_at)


@rule("acceptance-has-no-reject-reason", SHOULD, Area.ANSWER, "F", source=f"{REPORTS}, {DK}")
def acceptance_has_no_reject_reason(outcome: ReportOutcome | MassOrderOutcome) -> Rulings:
    """An acceptance gives no reason for a rejection: no MassCancelRejectReason(532) or MassActionRejectReason(1376), no
    MassOrderRequestResult(2426) but 0, and no OrdRejReason(103) in an accepted entry."""
    if isinstance(outcome, ReportOutcome):
        return _accepting_report(outcome)
    entries = (_accepting_entry(outcome.terms, entry) for entry in outcome.applied)
    rulings = [*_accepting_acks(outcome), *filter(None, entries)]
    return first_fault(ruling for ruling in rulings if ruling is not HELD) if rulings else None
