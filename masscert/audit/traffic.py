"""Takes a log's messages to the judge: decoded in the right version, unwrapped, and told apart by side."""

from collections import deque
from collections.abc import Iterable, Sequence
from functools import cache

from masscert.audit.clock import Clock
from masscert.audit.hearing import Hearing
from masscert.audit.merge import Located
from masscert.audit.parties import SENT_BY_VENUE, Pair, Parties
from masscert.audit.reader import Reader
from masscert.fix import Decoder, Flaw, Message, standard
from masscert.fix import tags as t
from masscert.fix.message import FRAMING
from masscert.judge import Event
from masscert.judge.history import History
from masscert.profile import Profile, profile_from
from masscert.report.waivers import Waiver

# How many messages may wait for a pair of CompIDs to show which of them is the venue.
_MOST_HELD = 2000
_IN_ANY_VERSION = FRAMING | {Flaw.GARBLED}


@cache
def bare_profile(version: str) -> Profile:
    """What the judge works with when it has no profile: a version, and no claims or instruments."""
    session = {"port": 0, "sender_comp_id": "-", "target_comp_id": "-"}
    return profile_from({"name": "log", "environment": "log", "fix": version, "session": session})


class Traffic:
    def __init__(
        self, profile: Profile | None, parties: Parties, side: str, waivers: Sequence[Waiver], ignore_framing: bool
    ) -> None:
        self._profile, self._parties, self._side, self._waivers = profile, parties, side, waivers
        self._ignore_framing = ignore_framing
        self._history = History()
        self._decoders: dict[str, Decoder] = {}
        self._held: deque[tuple[Pair, Message, str]] = deque()
        self._number = 0
        self._clock = Clock()
        # Where each sender's messages of each type went before.
        self._routes: dict[tuple[str | None, str | None, str], tuple[Decoder, Hearing, str, bool]] = {}
        self.hearings: dict[tuple[str, bool], Hearing] = {}
        self.misframed = self.sideless = 0

    def take(self, messages: Iterable[Located]) -> None:
        routes, held, decoder = self._routes, self._held, None
        for name, line, raw in messages:
            decoder = decoder or self._decoder("4.4" if raw.startswith(b"8=FIX.4.4") else "latest")
            message = decoder.decode(raw)
            route = routes.get((message.get(t.SenderCompID), message.get(t.TargetCompID), message.type))
            if route and route[0] is decoder and not message.problems and not held:
                self._pass_on(route[1], route[2], route[3], message, f"{name}:{line}")
            else:
                decoder = self._take_one(decoder, message, name, line)

    def _take_one(self, decoder: Decoder, message: Message, name: str, line: int) -> Decoder:
        """A message with no known route, or with something wrong. Returns the decoder of its version."""
        raw, pair = message.raw, self._parties.see(message)
        if message.type == "A":
            self._routes.clear()  # it may name another version
        if self._decoder(pair.versions[0]) is not decoder:
            decoder = self._decoder(pair.versions[0])
            message = decoder.decode(raw)
        if message.problems:
            message = self._kindest(pair, message)
        self._held.append((pair, message, f"{name}:{line}"))
        self._release(_MOST_HELD)
        if message.type == "n" and "8=FIX" in message.get(t.XmlData, "") and raw.count(b"\x0135=n\x01") == 1:
            self.take((name, line, inner) for _, inner in Reader([raw[raw.index(b"\x01213=") :]]))
        return decoder

    def finish(self) -> None:
        self._release(0)

    def _decoder(self, version: str) -> Decoder:
        if version not in self._decoders:
            self._decoders[version] = Decoder(self._profile.terms.dictionary if self._profile else standard(version))
        return self._decoders[version]

    def _kindest(self, pair: Pair, message: Message) -> Message:
        """Where the version is in doubt, the message is read in the one that suits it best."""
        if any(problem.flaw not in FRAMING for problem in message.problems):
            readings = (self._decoder(version).decode(message.raw) for version in pair.versions[1:])
            message = min(
                [message, *readings],
                key=lambda one: (one.flawed(frozenset({Flaw.GROUP_START, Flaw.GROUP_COUNT})), len(one.problems)),
            )
        misframed = message.flawed(FRAMING)
        self.misframed += misframed
        kept = [problem for problem in message.problems if not pair.foreign or problem.flaw in _IN_ANY_VERSION]
        if self._ignore_framing:
            unframed = (
                (t.BodyLength not in message, Flaw.ORDER),
                (misframed and message.type == "n", Flaw.DATA_LENGTH),
                (True, Flaw.CHECKSUM),
                (True, Flaw.BODY_LENGTH),
            )
            ignored = {flaw for holds, flaw in unframed if holds}
            kept = [problem for problem in kept if problem.flaw not in ignored and problem.tag != t.BodyLength]
        message.problems = kept
        return message

    def _release(self, keep: int) -> None:
        while self._held and (self._held[0][0].venue is not None or len(self._held) > keep):
            pair, message, where = self._held.popleft()
            if pair.venue is None:
                self._parties.guess(pair)
            if pair.venue is not None or message.type in SENT_BY_VENUE:
                self._judge(pair, message, where)
            else:
                self.sideless += 1

    def _judge(self, pair: Pair, message: Message, where: str) -> None:
        version = pair.versions[0]
        hearing = self.hearings.get((version, pair.foreign))
        if hearing is None:
            hearing = self.hearings[version, pair.foreign] = Hearing(
                self._profile or bare_profile(version), self._side, self._waivers, self._history
            )
            hearing.unchecked |= set(Flaw) - _IN_ANY_VERSION if pair.foreign else set()
            hearing.unchecked |= FRAMING if self._ignore_framing else set()
        sender, target = message.get(t.SenderCompID), message.get(t.TargetCompID)
        # With no CompIDs to go by, the kind of message says who sent it.
        from_venue = SENT_BY_VENUE.get(message.type, False) if sender == target else (sender or "") == pair.venue
        if message.type not in ("A", "n"):
            self._routes[sender, target, message.type] = (self._decoder(version), hearing, pair.login, from_venue)
        self._pass_on(hearing, pair.login, from_venue, message, where)

    def _pass_on(self, hearing: Hearing, login: str, from_venue: bool, message: Message, where: str) -> None:
        self._number += 1
        # The judge has no use for the time of a new order, and those are many.
        time = self._clock.now if message.type == "D" else self._clock.read(message.get(t.SendingTime, ""))
        hearing.observe(Event(self._number, login, from_venue, message, time, where))
