"""Takes a log's messages to the judge: decoded in the right version, unwrapped, and told apart by session."""

import itertools
from collections import Counter, deque
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from functools import cache

from masscert.audit.comp_ids import SENT_BY_VENUE, CompIDs, Pair
from masscert.audit.headers import Headers
from masscert.audit.log_judge import Judged, LogJudge
from masscert.audit.merge import Located
from masscert.audit.readings import ANY_OVER_FIXT, Readings, Versions
from masscert.audit.sessions import Direction, Session, SubIDs, sub_ids
from masscert.audit.text.reader import Reader
from masscert.audit.text.secrets import Secrets
from masscert.fix import Decoder, Message
from masscert.fix import tags as t
from masscert.fix.message import ADMIN_TYPES, FRAMING
from masscert.fix.redact import WITH_CREDENTIALS
from masscert.judge import AGE_STEP, OF_MASS_REQUESTS, Event, History, Judge, Stream, is_needed_whole, tells_of_a_change
from masscert.profile import Profile, profile_from
from masscert.report.waivers import Waiver

# How many messages may wait for a pair of CompIDs to show which of them is the venue.
_MOST_HELD = 2000
# How many of the messages after it may show which session a message with new SubIDs is of.
_LOOK_AHEAD = 500
_MOST_ROUTES = 50_000
# A finding can show the messages of this many steps of the judge's ageing.
_STEPS_SHOWN = 15
# Even of a login that another process judges, these need more than their header.
_NEVER_SKIMMED = (ADMIN_TYPES - {"0"}) | OF_MASS_REQUESTS | WITH_CREDENTIALS
_PASSWORD = b"\x01554="


@cache
def bare_profile(version: str) -> Profile:
    """What the judge works with when it has no profile: a version, and no claims or instruments."""
    session = {"port": 0, "sender_comp_id": "-", "target_comp_id": "-"}
    return profile_from({"name": "log", "environment": "log", "fix": version, "session": session})


@dataclass(slots=True)
class _Route:
    """Where a message went, which holds for the next of its type with the same address."""

    decoder: Decoder
    take: Callable[[Event], None]
    direction: Direction
    login: str
    from_venue: bool
    version: str
    # It has a part in order handling, whichever process judges it.
    handled: bool


@dataclass(slots=True)
class _SkimmedRoute:
    """The same, for messages of which only the header is read."""

    route: _Route
    judge: Judge
    stream: Stream
    msg_type: str


class Traffic:
    def __init__(
        self,
        profile: Profile | None,
        secrets: Secrets,
        comp_ids: CompIDs,
        side: str,
        waivers: Sequence[Waiver],
        *,
        fix: str | None,
        ignore_framing: bool,
    ) -> None:
        self._profile, self.comp_ids, self.side, self._waivers = profile, comp_ids, side, waivers
        self._readings = Readings(profile, fix, ignore_framing=ignore_framing)
        self._history = History()
        self._secrets = secrets
        self._decoder: Decoder | None = None
        self._held: deque[tuple[Pair, Message, Decoder, str, int]] = deque()
        self._routes: dict[tuple[str | None, ...], _Route] = {}
        self._headers = Headers[_SkimmedRoute]()
        self._is_ours: Callable[[str], bool] = lambda login: True
        self._steps = deque([0] * _STEPS_SHOWN, maxlen=_STEPS_SHOWN)
        self.judges: dict[tuple[str, bool], LogJudge] = {}
        # What was met, in order.
        self.versions: dict[Versions, None] = {}
        # The number of the last message, and how many of them have a part in order handling.
        self.number = self.handled = 0
        self.misframed = self.of_unknown_side = 0

    def take(self, messages: Iterable[Located]) -> None:
        routes, held, skimmed, decoder = self._routes, self._held, self._headers.layouts, self._decoder
        for name, line, raw in messages:
            if skimmed and not held and self._skim(raw):
                continue
            decoder = decoder or self._readings.first_decoder(raw)
            message = decoder.decode(raw)
            route = routes.get(message.address)
            if route and route.decoder is not decoder:
                decoder = self._decoder = route.decoder
                message = decoder.decode(raw)
            if route is None or message.problems or held:
                self._hold(message, decoder, name, line)
                decoder = self._decoder or decoder
            else:
                self._deliver(route, message, name, line)

    def finish(self) -> list[Judged]:
        self._release(final=True)
        return [judge.finish(self.number) for judge in self.judges.values()]

    @property
    def related_logins(self) -> list[str]:
        """Those whose relation the profile gives, and which therefore read each other's books."""
        return list(self._profile.logins) if self._profile and len(self._profile.logins) > 1 else []

    def busy_logins(self) -> Counter[str]:
        """How many of the latest ExecutionReports each login had."""
        return Counter(line.login for line in self._history if b"\x0135=8\x01" in line.raw)

    def keep(self, is_ours: Callable[[str], bool], *, results_so_far: bool) -> None:
        """From here on, judge only some logins. Each of the others is left to another process."""
        self._is_ours = is_ours
        self._forget_routes()
        self.misframed *= results_so_far
        for judge in self.judges.values():
            judge.keep(is_ours, results_so_far=results_so_far)

    def _deliver(self, route: _Route, message: Message, file: str, line: int) -> None:
        route.direction.last = message
        self.number += 1
        time = route.direction.clock.read(message.get(t.SendingTime, ""))
        route.take(Event(self.number, route.login, route.from_venue, message, time, file, line, route.version))
        if route.handled:
            self.handled += 1
            if not self.handled % AGE_STEP:
                self._age()

    def _age(self) -> None:
        self._steps.append(self.number)
        for judge in self.judges.values():
            judge.age(self.number)
        self._history.forget(self._steps[0])

    def _skim(self, raw: bytes) -> bool:
        """Follow a message's sequence number, if that is all that it is needed for."""
        for layout in self._headers.layouts:
            if header := layout.match(raw):
                break
        else:
            return False
        skimmed = layout.routes.get(header.group(*layout.address))
        if skimmed is None or raw.rfind(_PASSWORD) > 0:
            return False
        route, seq = skimmed.route, int(header[layout.seq])
        direction = route.direction
        if header[layout.second] != direction.second or not skimmed.stream.advance(seq):
            # The judge is shown what is out of sequence, and how time passes.
            message = Message({t.MsgSeqNum: str(seq), t.SendingTime: header[layout.sending_time].decode("latin-1")})
            message.type, message.raw, direction.second = skimmed.msg_type, raw, header[layout.second]
            self._deliver(route, message, "", 0)
            return True
        direction.last, direction.skimmed = None, seq
        self.number += 1
        if route.handled:
            if skimmed.msg_type == "8" and route.from_venue and tells_of_a_change(raw):
                time = direction.clock.read(header[layout.sending_time].decode("latin-1"))
                skimmed.judge.overhear(route.login, self.number, time, raw)
            self.handled += 1
            if not self.handled % AGE_STEP:
                self._age()
        return True

    def _hold(self, message: Message, decoder: Decoder, name: str, line: int) -> None:
        """A message with no known route, or with something wrong, waits until its side and session are clear."""
        self._held.append((self.comp_ids.see(message), message, decoder, name, line))
        self._release()
        raw = message.raw
        if message.type == "n" and "8=FIX" in message.get(t.XmlData, "") and raw.count(b"\x0135=n\x01") == 1:
            self.take((name, line, inner) for _, inner in Reader([raw[raw.index(b"\x01213=") :]], self._secrets))

    def _release(self, final: bool = False) -> None:
        held = self._held
        while held and (final or self._ready(*held[0][:2])):
            pair, message, decoder, file, line = held.popleft()
            if pair.venue is None:
                self.comp_ids.guess(pair)
            if pair.venue is not None or message.type in SENT_BY_VENUE:
                self._judge(pair, message, decoder, file, line)
            else:
                self.of_unknown_side += 1

    def _ready(self, pair: Pair, message: Message) -> bool:
        if pair.venue is None:
            return len(self._held) > _MOST_HELD
        return len(self._held) > _LOOK_AHEAD or not pair.sessions.needs_look_ahead(message, _sub_ids(pair, message))

    def _judge(self, pair: Pair, message: Message, decoded_by: Decoder, file: str, line: int) -> None:
        sessions, from_venue, ids = pair.sessions, pair.from_venue(message), _sub_ids(pair, message)
        held = itertools.islice(self._held, _LOOK_AHEAD)
        ahead = ((later, pair.from_venue(later)) for its_pair, later, _, _, _ in held if its_pair is pair)
        count, readings = len(sessions), self._readings
        session = sessions.place(message, ids, from_venue, ahead)
        if message.type == "A" or len(sessions) > count or len(self._routes) + len(self._headers) > _MOST_ROUTES:
            self._forget_routes()
        direction = session.directions[from_venue]
        versions = readings.versions(message, message.get(t.ApplVerID), direction.default_appl_ver_id)
        # A session message is the same in every version over FIXT.
        if message.type not in ADMIN_TYPES or versions.names != ANY_OVER_FIXT:
            self.versions[versions] = None
        decoder = self._decoder = readings.decoder(versions.names[0])
        if decoder is not decoded_by:
            message = decoder.decode(message.raw)
        judge, login = self._judge_of(session, message), pair.login + session.suffix
        needed = is_needed_whole(message.type, decoder.dictionary)
        ours = self._is_ours(login)
        if ours and needed and message.problems:
            self.misframed += message.flawed(FRAMING)
            message = readings.best(versions, message)
            if logged := self._secrets.unfolded.get(message.raw):
                # A finding must quote the BodyLength(9) and the CheckSum(10) that the log has.
                framing = {one.flaw: one for one in decoder.decode(logged).problems if one.flaw in FRAMING}
                message.problems = [framing.get(one.flaw, one) for one in message.problems]
        if not ours:
            judge.judge.leave(login)
        take = judge.observe if ours and needed else judge.skim
        route = _Route(decoder, take, direction, login, from_venue, readings.version(versions, message), needed)
        self._deliver(route, message, file, line)
        if message.type in ("A", "n") or not sessions.settled(session, ids):
            return
        self._routes[message.address] = route
        if not (ours and needed) and message.type not in _NEVER_SKIMMED:
            skimmed = _SkimmedRoute(route, judge.judge, judge.judge.stream(login, from_venue), message.type)
            self._headers.learn(message, decoder.dictionary.header.members, skimmed)

    def _forget_routes(self) -> None:
        self._routes.clear()
        self._headers.forget_routes()

    def _judge_of(self, session: Session, message: Message) -> LogJudge:
        """One judge sees the whole of a session, whatever version one side or one message is in."""
        versions = self._readings.versions(message, None, session.opened_with)
        key = (versions.names[0], versions.unchecked)
        if key not in self.judges:
            profile = self._profile or bare_profile(versions.names[0])
            self.judges[key] = LogJudge(profile, self.side, self._waivers, self._history, self._secrets.redactor)
            self.judges[key].unchecked = self._readings.unchecked_rules(versions)
        return self.judges[key]


def _sub_ids(pair: Pair, message: Message) -> SubIDs:
    """With no CompIDs there are no two directions to compare, so it is all one session."""
    return (None,) * 4 if pair.names[0] == pair.names[1] else sub_ids(message, pair.from_venue(message))
