"""The stored record of one login's open orders: JSON Lines, only ever appended to. docs/safety.md gives the format."""

import hashlib
import json
import os
import secrets
import sys
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from masscert.driver.locks import HeldFile
from masscert.profile.session import Session

FORMAT = 1


@dataclass(eq=False)
class Recorded:
    """What the lines say of one order."""

    # Those that it may go by, oldest first. A replace may have been sent and not applied.
    cl_ord_ids: list[str] = field(default_factory=list)
    order_id: str = ""
    # Its instrument, side, quantity and price.
    terms: dict[int, str] = field(default_factory=dict)
    gone: bool = False
    # How many starts have tried to remove it, and drawn no answer.
    unanswered: int = 0

    def take(self, line: dict[str, Any]) -> None:
        if cl_ord_id := str(line.get("cl_ord_id", "")):
            earlier = [] if line.get("accepted") else [one for one in self.cl_ord_ids if one != cl_ord_id]
            self.cl_ord_ids = [*earlier, cl_ord_id]
        self.order_id = str(line.get("order_id", self.order_id))
        self.terms |= {int(tag): str(value) for tag, value in line.get("terms", {}).items()}
        self.gone, self.unanswered = bool(line.get("gone")), int(line.get("unanswered", self.unanswered))


def folder() -> Path:
    """Not under `--out` or the working folder, since the next run may have others."""
    for name in ("XDG_STATE_HOME", *["LOCALAPPDATA"] * (sys.platform == "win32")):
        if (given := Path(os.environ.get(name, ""))).is_absolute():
            return given / "masscert"
    try:
        return Path.home() / ".local" / "state" / "masscert"
    except RuntimeError:
        raise FileNotFoundError(0, "there is no home folder") from None


def _owner(session: Session) -> dict[str, object]:
    return {
        "host": session.adapter or session.host.lower(),
        "port": session.port,
        "sender_comp_id": session.sender_comp_id,
        "target_comp_id": session.target_comp_id,
    }


def key_of(*sessions: Session) -> str:
    """Names these logins at their venues, in characters that any file system takes."""
    return hashlib.sha256(json.dumps([*map(_owner, sessions)]).encode()).hexdigest()[:20]


def paths_of(session: Session) -> list[Path]:
    return sorted(folder().glob(f"orders-{key_of(session)}-*.jsonl"))


def create(session: Session) -> HeldFile:
    file = None
    while file is None:
        file = HeldFile.take(folder() / f"orders-{key_of(session)}-{secrets.token_hex(6)}.jsonl", create=True)
    append(file, [{"format": FORMAT, **_owner(session)}])
    return file


def append(file: HeldFile, lines: list[dict[str, Any]]) -> None:
    file.append("".join(json.dumps(line, separators=(",", ":")) + "\n" for line in lines).encode())


def read(file: HeldFile, session: Session) -> dict[int, Recorded]:
    """The orders that may be open, by their numbers. ValueError says why the file is not to be used."""
    data = file.read()
    # A line that a kill cut short was about a message that had not been sent.
    *lines, torn = data.split(b"\n")
    if not lines:
        return {}
    try:
        header = json.loads(lines[0])
        version = header["format"]
    except (ValueError, KeyError, TypeError, RecursionError):
        raise ValueError("it is not a record of orders") from None
    if version != FORMAT:
        raise ValueError(f"it has format {version}, which a later masscert wrote")
    if any(header.get(key) != value for key, value in _owner(session).items()):
        raise ValueError("it is of another venue or session")
    if torn:
        file.append(b"\n")
    orders: dict[int, Recorded] = {}
    for text in lines[1:]:
        try:
            line = json.loads(text)
            orders.setdefault(int(line["order"]), Recorded()).take(line)
        except (ValueError, KeyError, TypeError, AttributeError, OverflowError, RecursionError):
            continue
    return {number: order for number, order in orders.items() if order.terms and not order.gone}
