"""Takes a log's messages to the judge: decoded in the right version, unwrapped, and told apart by session."""

import itertools
from collections import deque
from collections.abc import Iterable, Sequence
from functools import cache
from typing import NamedTuple

from masscert.audit.comp_ids import SENT_BY_VENUE, CompIDs, Pair
from masscert.audit.log_judge import LogJudge
from masscert.audit.merge import Located
from masscert.audit.sending_time import Clock
from masscert.audit.sessions import Direction, Session, SubIDs, sub_ids
from masscert.audit.text.reader import Reader
from masscert.fix import VERSIONS, Decoder, Flaw, Message, standard
from masscert.fix import tags as t
from masscert.fix.dictionary import FIX_4_2, FIXT
from masscert.fix.message import ADMIN_TYPES, FRAMING
from masscert.fix.redact import Redactor
from masscert.fix.versions import BEFORE_4_3, BY_APPL_VER_ID, earliest, message_version
from masscert.judge import Event, History
from masscert.profile import Profile, profile_from
from masscert.profile.secrets import kept_secrets, redactor_for
from masscert.report.waivers import Waiver

# How many messages may wait for a pair of CompIDs to show which of them is the venue.
_MOST_HELD = 2000
# How many of the messages after it may show which session a message with new SubIDs is of.
_LOOK_AHEAD = 500
_MOST_ROUTES = 50_000
_IN_ANY_VERSION = FRAMING | {Flaw.GARBLED}
_OF_GROUPS = frozenset({Flaw.GROUP_START, Flaw.GROUP_COUNT})
_ANY_OVER_FIXT = tuple(reversed(VERSIONS[2:]))
# With MsgType(35), these fields say which session a message is of, and which version it is in.
_ADDRESS = (
    t.BeginString, t.ApplVerID, t.SenderCompID, t.SenderSubID, t.SenderLocationID,
    t.TargetCompID, t.TargetSubID, t.TargetLocationID,
)  # fmt: skip


@cache
def bare_profile(version: str) -> Profile:
    """What the judge works with when it has no profile: a version, and no claims or instruments."""
    session = {"port": 0, "sender_comp_id": "-", "target_comp_id": "-"}
    return profile_from({"name": "log", "environment": "log", "fix": version, "session": session})


class Versions(NamedTuple):
    """The versions that a message may be in, the latest first."""

    names: tuple[str, ...]
    # It is from before FIX 4.3 and there is no profile, so only its framing can be held against it.
    unchecked: bool = False


_UNCHECKED = Versions(BY_APPL_VER_ID["9"], unchecked=True)


class _Route(NamedTuple):
    """Where a message went, which holds for the next of its type with the same address."""

    decoder: Decoder
    judge: LogJudge
    direction: Direction
    login: str
    from_venue: bool
    version: str


class Traffic:
    def __init__(
        self,
        profile: Profile | None,
        comp_ids: CompIDs,
        side: str,
        waivers: Sequence[Waiver],
        *,
        fix: str | None,
        ignore_framing: bool,
    ) -> None:
        self._profile, self._comp_ids, self._side, self._waivers = profile, comp_ids, side, waivers
        self._fix, self._ignore_framing = fix or (profile.fix if profile else None), ignore_framing
        self._history = History()
        self._redactor = redactor_for(profile, kept_secrets(profile)) if profile else Redactor(standard("4.4"))
        self._decoders: dict[str, Decoder] = {}
        self._last_decoder: Decoder | None = None
        self._held: deque[tuple[Pair, Message, Decoder, str]] = deque()
        self._number = 0
        self._clock = Clock()
        self._routes: dict[tuple[str | None, ...], _Route] = {}
        self.judges: dict[tuple[str, bool], LogJudge] = {}
        # What was met, in order.
        self.versions: dict[Versions, None] = {}
        self.misframed = self.of_unknown_side = 0

    def take(self, messages: Iterable[Located]) -> None:
        routes, held, clock, decoder = self._routes, self._held, self._clock, None
        for name, line, raw in messages:
            decoder = decoder or self._decoder(self._fix or ("4.4" if raw.startswith(b"8=FIX.4.4") else "latest"))
            message = decoder.decode(raw)
            get, msg_type = message.get, message.type
            # _ADDRESS, written out because this is the hot path.
            route = routes.get((msg_type, get(8), get(1128), get(49), get(50), get(142), get(56), get(57), get(143)))
            if route and route[0] is not decoder:
                decoder = route[0]
                message = decoder.decode(raw)
            if route is None or message.problems or held:
                self._hold(message, decoder, name, line)
                decoder = self._last_decoder or decoder
                continue
            _, judge, direction, login, from_venue, version = route
            direction.last = message
            self._number += 1
            # The judge has no use for the time of a new order, and those are many.
            time = clock.now if msg_type == "D" else clock.read(get(t.SendingTime, ""))
            judge.observe(Event(self._number, login, from_venue, message, time, f"{name}:{line}", version))

    def finish(self) -> None:
        self._release(final=True)

    def _hold(self, message: Message, decoder: Decoder, name: str, line: int) -> None:
        """A message with no known route, or with something wrong, waits until its side and session are clear."""
        self._held.append((self._comp_ids.see(message), message, decoder, f"{name}:{line}"))
        self._release()
        raw = message.raw
        if message.type == "n" and "8=FIX" in message.get(t.XmlData, "") and raw.count(b"\x0135=n\x01") == 1:
            self.take((name, line, inner) for _, inner in Reader([raw[raw.index(b"\x01213=") :]]))

    def _release(self, final: bool = False) -> None:
        held = self._held
        while held and (final or self._ready(*held[0][:2])):
            pair, message, decoder, where = held.popleft()
            if pair.venue is None:
                self._comp_ids.guess(pair)
            if pair.venue is not None or message.type in SENT_BY_VENUE:
                self._judge(pair, message, decoder, where)
            else:
                self.of_unknown_side += 1

    def _ready(self, pair: Pair, message: Message) -> bool:
        if pair.venue is None:
            return len(self._held) > _MOST_HELD
        return len(self._held) > _LOOK_AHEAD or not pair.sessions.needs_look_ahead(message, _sub_ids(pair, message))

    def _judge(self, pair: Pair, message: Message, decoded_by: Decoder, where: str) -> None:
        sessions, from_venue, ids = pair.sessions, pair.from_venue(message), _sub_ids(pair, message)
        held = itertools.islice(self._held, _LOOK_AHEAD)
        ahead = ((later, pair.from_venue(later)) for its_pair, later, _, _ in held if its_pair is pair)
        count = len(sessions)
        session = sessions.place(message, ids, from_venue, ahead)
        if message.type == "A" or len(sessions) > count or len(self._routes) > _MOST_ROUTES:
            self._routes.clear()
        direction = session.directions[from_venue]
        versions = self._versions(message, message.get(t.ApplVerID), direction.default_appl_ver_id)
        # A session message is the same in every version over FIXT.
        if message.type not in ADMIN_TYPES or versions.names != _ANY_OVER_FIXT:
            self.versions[versions] = None
        decoder = self._last_decoder = self._decoder(versions.names[0])
        if decoder is not decoded_by:
            message = decoder.decode(message.raw)
        if message.problems:
            message = self._best_reading(versions, message)
        if self._fix or versions.unchecked:
            version = FIX_4_2 if versions.unchecked else message_version(decoder.dictionary, message)
        else:
            version = earliest(versions.names, message.type)
        judge, login = self._judge_of(session, message), pair.login + session.suffix
        if message.type not in ("A", "n") and sessions.settled(session, ids):
            address = (message.type, *map(message.get, _ADDRESS))
            self._routes[address] = _Route(decoder, judge, direction, login, from_venue, version)
        self._number += 1
        time = self._clock.now if message.type == "D" else self._clock.read(message.get(t.SendingTime, ""))
        judge.observe(Event(self._number, login, from_venue, message, time, where, version))

    def _versions(self, message: Message, appl_ver_id: str | None, default: str | None) -> Versions:
        begin = message.get(t.BeginString, "")
        if self._fix:
            # The decoder itself follows ApplVerID(1128) from there.
            return Versions((self._fix,), unchecked=self._profile is None and begin in BEFORE_4_3)
        if begin == FIXT:
            names = BY_APPL_VER_ID.get(appl_ver_id) or BY_APPL_VER_ID.get(default, _ANY_OVER_FIXT)
            return _UNCHECKED if names == (FIX_4_2,) else Versions(names)
        return Versions((begin[4:],)) if begin[4:] in VERSIONS else _UNCHECKED

    def _judge_of(self, session: Session, message: Message) -> LogJudge:
        """One judge sees the whole of a session, whatever version one side or one message is in."""
        names, unchecked = self._versions(message, None, session.opened_with)
        judge = self.judges.get((names[0], unchecked))
        if judge is None:
            judge = self.judges[names[0], unchecked] = LogJudge(
                self._profile or bare_profile(names[0]), self._side, self._waivers, self._history, self._redactor
            )
            judge.unchecked |= set(Flaw) - _IN_ANY_VERSION if unchecked else set()
            judge.unchecked |= FRAMING if self._ignore_framing else set()
        return judge

    def _decoder(self, version: str) -> Decoder:
        if version not in self._decoders:
            self._decoders[version] = Decoder(self._profile.terms.dictionary if self._profile else standard(version))
        return self._decoders[version]

    def _best_reading(self, versions: Versions, message: Message) -> Message:
        """Where the version is in doubt, the message is read in the one that suits it best."""
        if any(problem.flaw not in FRAMING for problem in message.problems):
            readings = (self._decoder(version).decode(message.raw) for version in versions.names[1:])
            message = min([message, *readings], key=_faults)
        misframed = message.flawed(FRAMING)
        self.misframed += misframed
        kept = [problem for problem in message.problems if not versions.unchecked or problem.flaw in _IN_ANY_VERSION]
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


def _faults(message: Message) -> tuple[bool, int, int]:
    warnings = sum(problem.flaw in (Flaw.LATER_VERSION, Flaw.USER_DEFINED) for problem in message.problems)
    return message.flawed(_OF_GROUPS), len(message.problems) - warnings, warnings


def _sub_ids(pair: Pair, message: Message) -> SubIDs:
    """With no CompIDs there are no two directions to compare, so it is all one session."""
    return (None,) * 4 if pair.names[0] == pair.names[1] else sub_ids(message, pair.from_venue(message))
