"""From BeginString(8) and DefaultApplVerID(1137) to the keys of a profile."""

from masscert.fix.dictionary import APPL_VER_IDS, FIXT
from masscert.profile.model import version_of
from masscert.starting.draft import Draft

_BY_CODE = {"2": "4.0", "3": "4.1", "4": "4.2", "5": "4.3", "6": "4.4", "7": "5.0", "8": "5.0SP1", "9": "5.0SP2"}
_BY_CODE |= {"10": "latest"}
_CODES = {version: code for code, version in _BY_CODE.items()}
_BEFORE_MASS_MESSAGES = ("4.0", "4.1", "4.2")


def version_named(name: str) -> str | None:
    """As a code of ApplVerID(1128), or as FIX.4.2 and the like."""
    short = _BY_CODE.get(name, name.upper().removeprefix("FIX").removeprefix("."))
    try:
        return short if short in _BEFORE_MASS_MESSAGES else version_of(short)
    except ValueError:
        return None


def fitness(begin: str, appl_ver_id: str) -> int:
    """How much of the suite a session in this version can take."""
    version = version_named(appl_ver_id if begin == FIXT else begin)
    return 0 if version in _BEFORE_MASS_MESSAGES else 1 if version == "4.3" else 2


def set_version(draft: Draft, version: str, *, over_fixt: bool) -> None:
    old = version in _BEFORE_MASS_MESSAGES
    draft.set("fix", "4.4" if old else version)
    if over_fixt and APPL_VER_IDS.get(version) != _CODES[version]:
        draft.set("dialect.appl_ver_id", _CODES[version])
    if version not in APPL_VER_IDS and (old or over_fixt):
        draft.set("dialect.begin_string", FIXT if over_fixt else f"FIX.{version}")
    if version in ("4.0", "4.1"):
        draft.set("dialect.timestamps", "seconds")
    if old:
        draft.notes.append(
            f"FIX {version} has no mass messages, so those of FIX 4.4 are sent under it. Ask the venue which it takes."
        )
