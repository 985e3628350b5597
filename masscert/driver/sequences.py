"""The sequence file, which carries MsgSeqNum(34) from one run to the next."""

import json
from pathlib import Path

from masscert.files import write_atomically
from masscert.fix import UsageError
from masscert.profile.session import Session

FORMAT = 1


def _key(session: Session) -> str:
    return f"{session.sender_comp_id}->{session.target_comp_id}"


def _read(path: Path) -> dict[str, tuple[int, int]]:
    try:
        stored = json.loads(path.read_bytes())
        if stored["format"] != FORMAT:
            raise UsageError(f"{path} has format {stored['format']}, which a later masscert wrote")
        return {key: (int(entry["next_out"]), int(entry["next_in"])) for key, entry in stored["sessions"].items()}
    except FileNotFoundError:
        return {}
    except (OSError, ValueError, KeyError, TypeError, AttributeError):
        raise UsageError(f"session.sequence_file: {path} is not a readable sequence file; mend or remove it") from None


def load(session: Session) -> tuple[int, int]:
    """The next number to send, and the next one expected."""
    return _read(session.sequence_file).get(_key(session), (1, 1)) if session.sequence_file else (1, 1)


def save(session: Session, numbers: tuple[int, int]) -> None:
    if path := session.sequence_file:
        known = _read(path) | {_key(session): numbers}
        sessions = {key: {"next_out": out, "next_in": expected} for key, (out, expected) in known.items()}
        write_atomically(path, json.dumps({"format": FORMAT, "sessions": sessions}, indent=2) + "\n")
