"""Works out, for each pair of CompIDs in a log, which one is the venue."""

from dataclasses import dataclass, field

from masscert.audit.sessions import Sessions
from masscert.fix import Message, UsageError
from masscert.fix import tags as t
from masscert.fix.values import shown
from masscert.profile import Profile

SENT_BY_VENUE = {
    **dict.fromkeys(("8", "9", "r", "BZ", "DK"), True),
    **dict.fromkeys(("D", "F", "G", "H", "q", "CA", "DJ", "AF"), False),
}


@dataclass
class Pair:
    """Two CompIDs that talk to each other."""

    names: tuple[str, str]
    venue: str | None = None
    login: str = ""
    first_logon_by: str | None = None
    sessions: Sessions = field(default_factory=Sessions)

    def from_venue(self, message: Message) -> bool:
        if self.names[0] == self.names[1]:
            # With no CompIDs to go by, the kind of message says who sent it.
            return SENT_BY_VENUE.get(message.type, False)
        return message.get(t.SenderCompID, "") == self.venue


class CompIDs:
    def __init__(self, profile: Profile | None, venue: str | None) -> None:
        self._venue = venue
        self._logins: dict[str, str] = {}
        if profile and profile.role == "venue":
            self._logins = {session.sender_comp_id: name for name, session in profile.logins.items()}
        self.pairs: dict[tuple[str, str], Pair] = {}

    def see(self, message: Message) -> Pair:
        sender, target = message.get(t.SenderCompID, ""), message.get(t.TargetCompID, "")
        pair = self.pairs.get((sender, target))
        if pair is None:
            pair = self.pairs[sender, target] = self.pairs[target, sender] = Pair((sender, target))
        if message.type == "A" and pair.first_logon_by is None:
            pair.first_logon_by = sender
        if pair.venue is None and self._venue in pair.names:
            self._settle(pair, self._venue or "")
        role = SENT_BY_VENUE.get(message.type)
        if role is not None and sender != target and self._venue not in pair.names:
            venue = sender if role else target
            if pair.venue is None:
                self._settle(pair, venue)
            elif pair.venue != venue:
                raise UsageError(
                    f"both {shown(sender)} and {shown(target)} act as the venue in this log; say which is "
                    "with --venue COMPID"
                )
        return pair

    def guess(self, pair: Pair) -> None:
        """For a pair that has sent only session messages."""
        venues = {other.venue for other in self.pairs.values()}
        known = next((name for name in pair.names if name in venues), None)
        answering = (
            next((name for name in pair.names if name != pair.first_logon_by), None)
            if pair.first_logon_by is not None
            else None
        )
        if (venue := known or answering) is not None:
            self._settle(pair, venue)

    def _settle(self, pair: Pair, venue: str) -> None:
        client = pair.names[pair.names[0] == venue]
        pair.venue, pair.login = venue, self._logins.get(client) or f"{shown(client)}->{shown(venue)}"
