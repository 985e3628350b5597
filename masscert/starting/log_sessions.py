"""Sorts a log's messages by session, and finds which side of each is the venue."""

import itertools
from collections import Counter, defaultdict
from collections.abc import Iterator
from dataclasses import dataclass

from masscert.audit.comp_ids import SENT_BY_VENUE
from masscert.audit.logs import Logs
from masscert.audit.text.reader import Reader
from masscert.fix import Decoder, Message, standard
from masscert.fix import tags as t
from masscert.fix.message import ADMIN_TYPES
from masscert.fix.values import shown
from masscert.starting.choice import Candidate, order_likeness

# A profile needs no more than this, and they are all held in memory.
MOST_MESSAGES = 50_000
_BY_VENUE = SENT_BY_VENUE | {"V": False, "W": True, "X": True, "n": True, "AB": False, "E": False}


@dataclass
class LoggedSession:
    client: str
    venue: str
    # In the log's order, each with whether the venue sent it.
    messages: list[tuple[bool, Message]]

    def sent(self, *types: str, by_venue: bool = False) -> list[Message]:
        return [one for side, one in self.messages if side == by_venue and (not types or one.type in types)]

    def candidate(self) -> Candidate:
        orders = len(self.sent("D", "AB", "E", "DJ"))
        begin = shown(self.messages[0][1].get(t.BeginString))
        title = f"{begin} {shown(self.client)} -> {shown(self.venue)} ({len(self.messages)} messages, {orders} orders)"
        requests = sum(one.type not in ADMIN_TYPES and one.type in SENT_BY_VENUE for one in self.sent())
        names = (self.client, self.venue)
        return Candidate(title, names, (orders, requests, order_likeness(names)))


def read_messages(logs: Logs) -> list[Message]:
    """Market data would crowd out the orders, so only a little of it is kept."""
    decoder, messages = Decoder(standard("latest")), []
    others: Counter[bytes] = Counter()
    for raw in itertools.islice(_raw_messages(logs), 100 * MOST_MESSAGES):
        kind = raw.partition(b"\x0135=")[2][:3].partition(b"\x01")[0]
        others[kind] += kind in (b"0", b"W", b"X", b"S", b"i")
        if others[kind] <= 1000:
            messages.append(decoder.decode(raw))
        if len(messages) == MOST_MESSAGES:
            break
    return messages


def _raw_messages(logs: Logs) -> Iterator[bytes]:
    for _, chunks in logs.transcripts():
        yield from (raw for _, raw in Reader(chunks))
    yield from (raw for _, _, raw in logs.messages())


def sessions_of(messages: list[Message]) -> list[LoggedSession]:
    pairs: dict[frozenset[str], list[Message]] = defaultdict(list)
    for message in messages:
        names = frozenset({message.get(t.SenderCompID, ""), message.get(t.TargetCompID, "")})
        if len(names) == 2 and "" not in names:
            pairs[names].append(message)
    sessions = []
    for names, own in pairs.items():
        if venue := _venue_of(own):
            (client,) = names - {venue}
            sessions.append(LoggedSession(client, venue, [(one[t.SenderCompID] == venue, one) for one in own]))
    return sessions


def _venue_of(messages: list[Message]) -> str | None:
    votes = Counter(
        one[t.SenderCompID if _BY_VENUE[one.type] else t.TargetCompID] for one in messages if one.type in _BY_VENUE
    )
    if votes:
        return votes.most_common(1)[0][0]
    return next((one[t.TargetCompID] for one in messages if one.type == "A"), None)
