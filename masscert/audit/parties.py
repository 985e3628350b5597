"""Works out, for each pair of CompIDs in a log, which one is the venue and which FIX version they speak."""

from dataclasses import dataclass

from masscert.fix import VERSIONS, Message, UsageError
from masscert.fix import tags as t
from masscert.fix.values import shown
from masscert.profile import Profile

SENT_BY_VENUE = {
    **dict.fromkeys(("8", "9", "r", "BZ", "DK"), True),
    **dict.fromkeys(("D", "F", "G", "H", "q", "CA", "DJ", "AF"), False),
}
_FIXT = tuple(reversed(VERSIONS[2:]))
# 9 is both 5.0SP2 and FIX Latest.
_BY_APPL_VER_ID = {"5": ("4.3",), "6": ("4.4",), "7": ("5.0",), "8": ("5.0SP1",), "9": _FIXT[:2], "10": _FIXT[:1]}


@dataclass
class Pair:
    """Two CompIDs that talk to each other."""

    names: tuple[str, str]
    venue: str | None = None
    login: str = ""
    # The versions that it may be, likeliest first.
    versions: tuple[str, ...] = ()
    # Its BeginString has none of our dictionaries, so only its framing can be held against it.
    foreign: bool = False
    first_logon_by: str | None = None


class Parties:
    def __init__(self, profile: Profile | None, venue: str | None, fix: str | None) -> None:
        self._profile, self._fix = profile, fix or (profile.fix if profile else None)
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
        if not pair.versions or message.type == "A":
            self._version(pair, message)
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

    def _version(self, pair: Pair, message: Message) -> None:
        begin = message.get(t.BeginString, "")
        if self._fix:
            pair.versions = (self._fix,)
            pair.foreign = self._profile is None and begin in ("FIX.4.0", "FIX.4.1", "FIX.4.2")
        elif begin == "FIXT.1.1":
            pair.versions = _BY_APPL_VER_ID.get(
                message.get(t.DefaultApplVerID) or message.get(t.ApplVerID, ""), pair.versions or _FIXT
            )
        elif begin[4:] in VERSIONS:
            pair.versions = (begin[4:],)
        else:
            pair.versions, pair.foreign = _FIXT[:2], True
