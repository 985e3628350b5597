"""What a client can get wrong: its requests, and how it takes the answers."""

from masscert.fix import tags as t
from masscert.judge.outcomes import (
    ClientAnswerOutcome,
    ClientBookOutcome,
    ClientGapOutcome,
    ClientRequestOutcome,
    Invalid,
    LinkOutcome,
    MassOrderOutcome,
    MassOutcome,
)
from masscert.judge.rules.registry import HELD, MUST, Area, Rulings, broken, rule
from masscert.judge.rules.words import EXECUTION, SESSION


@rule(
    "request-has-selector",
    MUST,
    Area.FORMAT,
    "F",
    source="MassCancelRequestType(530), MassActionScope(1374)",
    side="client",
)
def request_has_selector(outcome: MassOutcome) -> Rulings:
    """A request carries the field that its scope selects by."""
    scope = outcome.scope
    if scope is None or not scope.selector or t.TradingSessionID in scope.selector:
        return None
    fault = broken("The scope is {}, but <> is missing", scope.name, tag=scope.selector[0])
    return fault if outcome.exchange.invalid is Invalid.NO_SELECTOR else HELD


@rule(
    "request-id-unique",
    MUST,
    Area.FORMAT,
    "S",
    source="ClOrdID(11), MassOrderRequestID(2423)",
    side="client",
    proves=True,
)
def request_id_unique(outcome: MassOutcome | MassOrderOutcome) -> Rulings:
    """A mass request's id is not used again by its sender that day."""
    request = outcome.exchange.request
    tag = t.MassOrderRequestID if request.type == "DJ" else t.ClOrdID
    return broken("<> {} was used before", request.get(tag), tag=tag) if outcome.exchange.duplicate else HELD


@rule("request-entry-fields", MUST, Area.FORMAT, "S", source="OrderEntryGrp", since="latest", side="client")
def request_entry_fields(outcome: MassOrderOutcome) -> Rulings:
    """Each entry has its action, an instrument, an id, and what its action needs. Its OrdType(40) and
    TimeInForce(59) need no field that it lacks, so by the standard it is no stop or GTD order."""
    for entry in outcome.entries:
        if entry.flaw:
            return broken("An entry {}", entry.flaw, at=entry.at, tag=t.NoOrderEntries)
    return HELD if outcome.entries else None


@rule("request-entry-id-unique", MUST, Area.FORMAT, "S", source="OrderEntryID(2430)", since="latest", side="client")
def request_entry_id_unique(outcome: MassOrderOutcome) -> Rulings:
    """OrderEntryID(2430) is unique in a message."""
    rulings = []
    for event in outcome.fragments:
        if ids := [one[t.OrderEntryID] for one in event.message.group(t.NoOrderEntries) if t.OrderEntryID in one]:
            rulings.append(
                HELD if len(set(ids)) == len(ids) else broken("<2430> repeats within one message", at=event.number)
            )
    return rulings


@rule("client-accepts-legal-answers", MUST, Area.ANSWER, "F", source=f"{SESSION}, Reject(3)", side="client")
def client_accepts_legal_answers(outcome: ClientAnswerOutcome) -> Rulings:
    """The client rejects no legal answer."""
    if outcome.reject is None:
        return HELD
    return broken("The client rejected a legal {}: {}", outcome.name, outcome.reject.get(t.Text), also=[outcome.at])


@rule("client-keeps-link", MUST, Area.SESSION, "F", source=SESSION, side="client")
def client_keeps_link(outcome: ClientAnswerOutcome | LinkOutcome) -> Rulings:
    """The client keeps the connection up through legal traffic."""
    if isinstance(outcome, ClientAnswerOutcome):
        return HELD
    return broken("The connection went down: {}", outcome.reason) if outcome.side == "client" else None


@rule("client-recovers-gap", MUST, Area.SESSION, "S", source=f"{SESSION}, ResendRequest(2)", side="client")
def client_recovers_gap(outcome: ClientGapOutcome) -> Rulings:
    """After a gap in MsgSeqNum(34), the client recovers what it missed: by a ResendRequest(2), by a new logon with
    recovery, or by a status request."""
    text = "The venue withheld {} answers. The client did not recover them, by a resend or by a status request"
    return HELD if outcome.recovered else broken(text, outcome.withheld)


@rule("client-sends-what-is-asked", MUST, Area.EFFECT, "C", source="The profile", side="client")
def client_sends_what_is_asked(outcome: ClientRequestOutcome) -> Rulings:
    """The client's request has the type, the action, the scope and the selector that were asked for."""
    return (
        broken("The client kept sending another request than it was asked for: {}", outcome.difference)
        if outcome.difference
        else HELD
    )


@rule("client-book-agrees", MUST, Area.EFFECT, "F", source=EXECUTION, side="client")
def client_book_agrees(outcome: ClientBookOutcome) -> Rulings:
    """The client's open orders are those in the venue's book. A suspended order is open."""
    faults = [
        (
            outcome.forgotten,
            "has forgotten live orders. This is the worse fault, since they can still trade. It does not list {}",
        ),
        (outcome.not_live, "holds {} open, but the venue reported it gone"),
        (outcome.unknown, "holds {} open, which is not the ClOrdID(11) or OrderID(37) of any order"),
    ]
    who = "By its operator's statement, the client " if outcome.by_operator else "The client "
    return [broken(who + text, _some(ids), curable=True) for ids, text in faults if ids] or HELD


def _some(ids: tuple[str, ...]) -> str:
    return ", ".join(ids[:3]) + (f" and {len(ids) - 3} more" if ids[3:] else "")
