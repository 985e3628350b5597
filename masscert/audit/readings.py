"""Which FIX version a log's message is in, and how it reads there."""

from typing import NamedTuple

from masscert.fix import VERSIONS, Decoder, Flaw, Message, standard
from masscert.fix import tags as t
from masscert.fix.dictionary import FIX_4_2, FIXT
from masscert.fix.message import FRAMING
from masscert.fix.versions import BEFORE_4_3, BY_APPL_VER_ID, earliest, message_version
from masscert.profile import Profile

ANY_OVER_FIXT = tuple(reversed(VERSIONS[2:]))
_IN_ANY_VERSION = FRAMING | {Flaw.GARBLED}
_OF_GROUPS = frozenset({Flaw.GROUP_START, Flaw.GROUP_COUNT})


class Versions(NamedTuple):
    """The versions that a message may be in, the latest first."""

    names: tuple[str, ...]
    # It is from before FIX 4.3 and there is no profile, so only its framing can be held against it.
    unchecked: bool = False


_UNCHECKED = Versions(BY_APPL_VER_ID["9"], unchecked=True)


class Readings:
    def __init__(self, profile: Profile | None, fix: str | None, *, ignore_framing: bool) -> None:
        self._profile, self._ignore_framing = profile, ignore_framing
        self._fix = fix or (profile.fix if profile else None)
        self._decoders: dict[str, Decoder] = {}

    def versions(self, message: Message, appl_ver_id: str | None, default: str | None) -> Versions:
        begin = message.get(t.BeginString, "")
        if self._fix:
            # The decoder itself follows ApplVerID(1128) from there.
            return Versions((self._fix,), unchecked=self._profile is None and begin in BEFORE_4_3)
        if begin == FIXT:
            names = BY_APPL_VER_ID.get(appl_ver_id) or BY_APPL_VER_ID.get(default, ANY_OVER_FIXT)
            return _UNCHECKED if names == (FIX_4_2,) else Versions(names)
        return Versions((begin[4:],)) if begin[4:] in VERSIONS else _UNCHECKED

    def version(self, versions: Versions, message: Message) -> str:
        """The earliest that it could be in."""
        if versions.unchecked:
            return FIX_4_2
        if self._fix:
            return message_version(self.decoder(versions.names[0]).dictionary, message)
        return earliest(versions.names, message.type)

    def unchecked_rules(self, versions: Versions) -> set[str]:
        return {
            *(set(Flaw) - _IN_ANY_VERSION if versions.unchecked else ()),
            *(FRAMING if self._ignore_framing else ()),
        }

    def first_decoder(self, raw: bytes) -> Decoder:
        return self.decoder(self._fix or ("4.4" if raw.startswith(b"8=FIX.4.4") else "latest"))

    def decoder(self, version: str) -> Decoder:
        if version not in self._decoders:
            self._decoders[version] = Decoder(self._profile.terms.dictionary if self._profile else standard(version))
        return self._decoders[version]

    def best(self, versions: Versions, message: Message) -> Message:
        """Where the version is in doubt, the message is read in the one that suits it best."""
        if any(problem.flaw not in FRAMING for problem in message.problems):
            readings = (self.decoder(version).decode(message.raw) for version in versions.names[1:])
            message = min([message, *readings], key=_faults)
        misframed = message.flawed(FRAMING)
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
