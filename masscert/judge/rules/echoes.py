"""Whether a report names its request, and repeats it truly."""

from collections.abc import Iterator

from masscert.fix import Fields, Message
from masscert.fix import tags as t
from masscert.fix.values import to_decimal, to_int
from masscert.judge.events import Event
from masscert.judge.orders.instruments import NO_NAME
from masscert.judge.outcomes import DONE, MassOutcome, ReportOutcome
from masscert.judge.rules.registry import HELD, MUST, SHOULD, Area, Ruling, Rulings, broken, first_fault, rule
from masscert.judge.rules.words import REPORTS

_SELECTORS = frozenset({
    t.Side, t.Price, t.Symbol, t.SecurityID, t.UnderlyingSymbol, t.UnderlyingSecurityID, t.Product, t.CFICode,
    t.SecurityType, t.TradingSessionID, t.TradingSessionSubID, t.MarketID, t.MarketSegmentID, t.SecurityGroup, t.Issuer,
    t.UnderlyingIssuer,
})  # fmt: skip
_SCOPE = frozenset({t.MassCancelRequestType, t.MassActionScope, t.MassActionType})
_OPTIONS = frozenset({t.SecondaryClOrdID, t.ComplianceID})
_SOURCES = {t.SecurityID: t.SecurityIDSource, t.UnderlyingSecurityID: t.UnderlyingSecurityIDSource}


def _all_reports(outcome: MassOutcome) -> list[Event]:
    return [event for phase in outcome.phases for event in phase]


def _comparable(tag: int, request: Message, report: Message) -> bool:
    if request[tag] in NO_NAME or report.get(tag) in NO_NAME:
        return False
    if any(problem.tag == tag for problem in (*request.problems, *report.problems)):
        return False
    # A security that both name by one id may go by the venue's own symbol.
    same_id = tag == t.Symbol and t.SecurityID in request and request[t.SecurityID] == report.get(t.SecurityID)
    return not same_id and request.get(_SOURCES.get(tag, 0)) == report.get(_SOURCES.get(tag, 0))


def _repeats(outcome: MassOutcome, tags: frozenset[int]) -> Iterator[Ruling]:
    """A ruling on each of these fields that both the request and a report have."""
    request = outcome.exchange.request
    for tag in sorted(request.keys() & tags):
        for event in _all_reports(outcome):
            report = event.message
            if report.get(tag) == request[tag]:
                yield HELD
            elif _comparable(tag, request, report) and not (
                tag == t.Price and to_decimal(report[tag]) == to_decimal(request[tag])
            ):
                yield broken("<> is {}, but the request had {}", report[tag], request[tag], at=event.number, tag=tag)


def _worst(rulings: list[Ruling]) -> Rulings:
    return first_fault(ruling for ruling in rulings if ruling is not HELD) if rulings else None


@rule("report-names-request", MUST, Area.ANSWER, "S", source=f"{REPORTS}, ClOrdID(11)")
def report_names_request(outcome: MassOutcome) -> Rulings:
    """A solicited report carries the request's ClOrdID(11)."""
    request_id = outcome.exchange.request.get(t.ClOrdID)
    if not (request_id and outcome.phases) or outcome.terms.omits(outcome.reports[0].message.type, t.ClOrdID):
        return None
    for event in _all_reports(outcome):
        if event.message.get(t.ClOrdID) != request_id:
            return broken("<11> is {} in the report", event.message.get(t.ClOrdID), at=event.number)
    return HELD


@rule("report-repeats-scope", MUST, Area.ANSWER, "F", source=REPORTS)
def report_repeats_scope(outcome: MassOutcome) -> Rulings:
    """The report's scope and action are the request's."""
    return _worst(list(_repeats(outcome, _SCOPE)))


@rule("response-matches-scope", MUST, Area.ANSWER, "F", source="MassCancelResponse(531)")
def response_matches_scope(outcome: MassOutcome) -> Rulings:
    """MassCancelResponse(531) is 0, or the scope that was accepted."""
    scope, answers = outcome.exchange.request.get(t.MassCancelRequestType), outcome.terms.profile.dialect.answers
    responses = [event for event in _all_reports(outcome) if scope and event.message.get(t.MassCancelResponse)]
    for event in responses:
        response = event.message[t.MassCancelResponse]
        if response not in ("0", scope, *answers.accepted, *answers.in_progress):
            return broken("<531> is {}, but <530> was {}", response, scope, at=event.number)
    return HELD if responses else None


@rule("report-repeats-selectors", MUST, Area.ANSWER, "F", source=f"{REPORTS}, Side(54)")
def report_repeats_selectors(outcome: MassOutcome) -> Rulings:
    """A side, price, instrument, market or segment that the report repeats is the request's. It gives no Side(54) of
    its own that the affected orders belie."""
    request, rulings = outcome.exchange.request, list(_repeats(outcome, _SELECTORS))
    for event in _all_reports(outcome):
        report = event.message
        if segments := {entry.get(t.TargetMarketSegmentID) for entry in report.group(t.NoTargetMarketSegments)}:
            asked = {entry.get(t.TargetMarketSegmentID) for entry in request.group(t.NoTargetMarketSegments)}
            others = ", ".join(sorted(map(str, segments - asked - {request.get(t.MarketSegmentID)})))
            rulings.append(broken("<1790> {} was not in the request", others, at=event.number) if others else HELD)
        if t.Side not in request and report.get(t.Side) in ("1", "2") and len(outcome.reports) == 1:
            other = "2" if report[t.Side] == "1" else "1"
            if any(order.side == other and order.fate in DONE for order in outcome.orders):
                text = "<54> is {}, but the request had none, and orders of the other side were affected"
                rulings.append(broken(text, report[t.Side], at=event.number))
    return _worst(rulings)


@rule("report-repeats-options", SHOULD, Area.ANSWER, "P", source="SecondaryClOrdID(526), ComplianceID(376)")
def report_repeats_options(outcome: MassOutcome) -> Rulings:
    """A SecondaryClOrdID(526) or ComplianceID(376) that both the request and the report have is the same in both."""
    return _worst(list(_repeats(outcome, _OPTIONS)))


def _target_differs(asked: Fields, stated: Fields) -> int:
    """The first tag in which two entries contradict each other, or 0. The source and the role are optional in both."""
    for tag in (t.TargetPartyID, t.TargetPartyIDSource, t.TargetPartyRole):
        one, other = asked.get(tag), stated.get(tag)
        if one and other and (to_int(one) != to_int(other) if tag == t.TargetPartyRole else one != other):
            return tag
    return 0


def _wrong_target(asked: list[Fields], stated: Fields, at: int) -> Ruling | None:
    if not all(_target_differs(one, stated) for one in asked):
        return None
    namesake = next((one for one in asked if _target_differs(one, stated) != t.TargetPartyID), None)
    if namesake is None:
        return broken("<1461> does not repeat the request's", at=at)
    tag, text = _target_differs(namesake, stated), "<> is {} for the target party {}, but the request had {}"
    return broken(text, stated[tag], stated.get(t.TargetPartyID), namesake[tag], at=at, tag=tag)


def _repeats_all(asked: list[Fields], stated: list[Fields]) -> bool:
    named = [one for one in stated if t.TargetPartyID in one]
    return all(any(not _target_differs(one, other) for other in named) for one in asked if t.TargetPartyID in one)


@rule("target-parties-repeated", SHOULD, Area.ANSWER, "S", source=f"{REPORTS}, TargetParties", since="5.0SP2")
def target_parties_repeated(outcome: MassOutcome) -> Rulings:
    """The report repeats the request's TargetParties, and gives none of them another source or role."""
    request = outcome.exchange.request
    asked = request.group(t.NoTargetPartyIDs)
    if not (asked and outcome.phases) or outcome.terms.omits(outcome.reports[0].message.type, t.NoTargetPartyIDs):
        return None
    stated = [(one, event.number) for event in _all_reports(outcome) for one in event.message.group(t.NoTargetPartyIDs)]
    # A refusal need not repeat them, but what it does repeat of a well-formed request must be true.
    if outcome.inert and (request.problems or not stated):
        return None
    whole = outcome.inert or _repeats_all(asked, [one for one, _ in stated])
    left_out = None if whole else broken("<1461> does not repeat the request's", at=outcome.at)
    return first_fault([*(_wrong_target(asked, *one) for one in stated), left_out])


@rule("report-id-unique", MUST, Area.ANSWER, "S", source="MassActionReportID(1369); OrderID(37) on r")
def report_id_unique(outcome: ReportOutcome) -> Rulings:
    """The id of a report is not used again for another request that day."""
    event, text = outcome.event, "<> {} was already used for the request in message {}"
    return [
        broken(text, event.message[tag], earlier, at=event.number, tag=tag) if earlier else HELD
        for tag, earlier in outcome.ids
    ]
