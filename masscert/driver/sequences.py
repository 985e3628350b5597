"""The sequence file, which carries MsgSeqNum(34) from one run to the next."""

import json
import re
import sys
from pathlib import Path

from masscert.files import write_atomically
from masscert.fix import UsageError
from masscert.profile.session import Session

if sys.platform != "win32":
    import fcntl

FORMAT = 1
# A write within one page is whole or absent, whenever the process is killed.
_PAGE = 4096
_ABOUT_NUMBERS = re.compile(
    r"(?<!con)(?<!sub)seq|tag\W?(34|141|789)\b|\b(34|141|789)=|expect(ed|ing):? [0-9]+\b.*[0-9]", re.IGNORECASE
)


def _key(session: Session) -> str:
    return f"{session.sender_comp_id}->{session.target_comp_id}"


def _read(path: Path, content: bytes | None = None) -> dict[str, tuple[int, int]]:
    try:
        stored = json.loads(path.read_bytes() if content is None else content)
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


def _text(known: dict[str, tuple[int, int]]) -> str:
    entries = (f'    {json.dumps(key)}: {{"next_out": {out}, "next_in": {due}}}' for key, (out, due) in known.items())
    return f'{{\n  "format": {FORMAT},\n  "sessions": {{\n' + ",\n".join(entries) + "\n  }\n}\n"


def save(session: Session, numbers: tuple[int, int]) -> None:
    """Written in place, since this comes before every write to the socket and replacing a file is slow."""
    if not (path := session.sequence_file):
        return
    try:
        with path.open("r+b", buffering=0) as file:
            if sys.platform != "win32":
                # Another run may keep its own session in the same file.
                fcntl.flock(file, fcntl.LOCK_EX)
            before = file.readall()
            text = _text(_read(path, before) | {_key(session): numbers})
            if max(len(text), len(before)) <= _PAGE:
                file.seek(0)
                file.write(text.encode().ljust(len(before)))
                return
    except OSError:
        text = _text(_read(path) | {_key(session): numbers})
    try:
        write_atomically(path, text)
    except UsageError as error:
        raise UsageError(f"session.sequence_file: {error}") from None


class Keeper:
    """Keeps one login's numbers in its sequence file, if it has one."""

    def __init__(self, session: Session) -> None:
        self._session = session
        self.numbers = load(session)
        # A file that cannot be written is found before a number is used.
        save(session, self.numbers)

    def keep(self, numbers: tuple[int, int]) -> None:
        if numbers != self.numbers:
            self.numbers = numbers
            save(self._session, numbers)


def is_about_numbers(refusal: str) -> bool:
    return bool(_ABOUT_NUMBERS.search(refusal))


def advice(session: Session) -> str:
    """What to do about a logon that failed over sequence numbers."""
    if session.sequence_file:
        return (
            f'In session.sequence_file, {session.sequence_file}, set next_out of "{_key(session)}" to the number that '
            "the counterparty expects, and next_in to the one that it sends next. If it has started again from 1, "
            "remove the file"
        )
    return (
        "Each run starts from 1. If the counterparty keeps its numbers, set session.sequence_file to a file that holds "
        f'{{"format": 1, "sessions": {{"{_key(session)}": {{"next_out": N, "next_in": M}}}}}}, where it expects N and '
        "sends M next"
    )
