"""Whether a mass request or its answer says enough of each party. A dictionary cannot state these conditions."""

from collections.abc import Iterator

from masscert.fix import Fields, Flaw, Message
from masscert.fix import tags as t
from masscert.fix.message import UNREADABLE
from masscert.judge.events import Event
from masscert.judge.outcomes import MassOrderOutcome, MassOutcome, MassStatusOutcome, ReportOutcome
from masscert.judge.rules.registry import SHOULD, Area, Ruling, Rulings, broken, held_by, rule
from masscert.profile.terms import Terms

# After these we cannot tell which fields belong to which entry.
_MISREAD = UNREADABLE | {Flaw.GROUP_COUNT, Flaw.GROUP_START}


def _declared_parties(terms: Terms) -> Iterator[Fields]:
    templates = (terms.on_behalf, *(part for one in terms.filters.values() for part in (one.order, one.request)))
    yield from terms.parties
    for fields in (*terms.added.values(), *terms.order_fields.values(), *(one.fields for one in templates)):
        yield from fields.group(t.NoPartyIDs)


def _is_due(terms: Terms, message: Message, tag: int) -> bool:
    """The venue's dictionary or its profile may do without the field. A malformed one has a rule of its own."""
    if terms.may_omit(message.type, tag) or not terms.dictionary.has(message.type, t.NoPartyIDs, tag):
        return False
    malformed = any(problem.tag == tag for problem in message.problems)
    return not malformed and all(tag in party for party in _declared_parties(terms))


def _ruling(terms: Terms, message: Message, at: int, side: str, asked: tuple[Message, ...] = ()) -> Ruling | None:
    parties = message.group(t.NoPartyIDs)
    if not parties or message.flawed(_MISREAD):
        return None
    for party, tag in ((party, tag) for party in parties for tag in (t.PartyIDSource, t.PartyRole) if tag not in party):
        name = party.get(t.PartyID)
        # Repeating a party as the request gave it is not the venue's fault.
        echo = any(one.get(t.PartyID) == name and tag not in one for sent in asked for one in sent.group(t.NoPartyIDs))
        if not echo and _is_due(terms, message, tag):
            return broken("The party {} has no <>", name, at=at, tag=tag, kind=message.type, side=side)
    return held_by(side)


def _messages(outcome: MassOutcome | MassOrderOutcome | MassStatusOutcome) -> tuple[dict[int, Message], list[Event]]:
    """The request's messages by their numbers, and the venue's reports or acknowledgments."""
    if isinstance(outcome, MassOrderOutcome):
        return {event.number: event.message for event in outcome.fragments}, list(outcome.acks)
    phases = outcome.phases if isinstance(outcome, MassOutcome) else ()
    return {outcome.about.request: outcome.exchange.request}, [event for phase in phases for event in phase]


@rule("party-has-source-and-role", SHOULD, Area.FORMAT, "S", source="Parties", side="both")
def party_has_source_and_role(outcome: MassOutcome | MassOrderOutcome | MassStatusOutcome | ReportOutcome) -> Rulings:
    """In a mass request, report or acknowledgment, each entry of Parties has PartyIDSource(447) and PartyRole(452)."""
    terms = outcome.terms
    if isinstance(outcome, ReportOutcome):
        # A solicited report is judged with its request, whose parties it may repeat.
        event = outcome.event
        unsolicited = outcome.about.request == event.number and t.ClOrdID not in event.message
        return _ruling(terms, event.message, event.number, "venue") if unsolicited else None
    requests, answers = _messages(outcome)
    rulings = [_ruling(terms, message, at, "client") for at, message in requests.items()]
    rulings += [_ruling(terms, event.message, event.number, "venue", (*requests.values(),)) for event in answers]
    return list(filter(None, rulings))
