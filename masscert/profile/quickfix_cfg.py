"""Reads what a QuickFIX or QuickFIX/J settings file can tell a profile."""

from pathlib import Path

from masscert.fix.dictionary import VERSIONS
from masscert.profile.loader import ProfileError, read_text
from masscert.profile.model import version_of

_APPL_VER_IDS = {"7": "5.0", "8": "5.0SP1", "9": "5.0SP2", "10": "latest"}
_STOCK = {f"fix{version.replace('.', '').lower()}.xml" for version in ("4.2", *VERSIONS)}


def _sessions(path: Path) -> list[dict[str, str]]:
    """configparser cannot read these, since [SESSION] repeats."""
    defaults: dict[str, str] = {}
    sessions: list[dict[str, str]] = []
    current = defaults
    for line in map(str.strip, read_text(path).splitlines()):
        if line.lower() == "[session]":
            sessions.append(current := {})
        elif line.lower() == "[default]":
            current = defaults
        elif "=" in line and not line.startswith(("#", ";")):
            key, _, value = line.partition("=")
            current[key.strip().lower()] = value.strip()
    return [defaults | session for session in sessions]


def profile_keys(path: Path) -> dict[str, object]:
    """Profile keys, as `table.key`, and their values. A password is never copied."""
    sessions = _sessions(path)
    if not sessions:
        raise ProfileError(f"{path} has no [SESSION]")
    first = sessions[0]
    # An acceptor's file describes the venue, so we are the other side.
    accepts = first.get("connectiontype", "").lower() == "acceptor"
    ours, theirs = ("targetcompid", "sendercompid") if accepts else ("sendercompid", "targetcompid")
    port = first.get("socketacceptport" if accepts else "socketconnectport", "")
    for name, value in (
        ("BeginString", first.get("beginstring")),
        ("SenderCompID and TargetCompID", first.get(ours) and first.get(theirs)),
        ("port", port.isdecimal()),
    ):
        if not value:
            raise ProfileError(f"{path}: the first [SESSION] has no {name}")
    keys: dict[str, object] = {
        "name": first[theirs],
        "session.host": first.get("socketconnecthost", "127.0.0.1"),
        "session.port": int(port),
    }
    keys |= {"session.sender_comp_id": first[ours], "session.target_comp_id": first[theirs]}
    begin, version = first["beginstring"], first.get("defaultapplverid", "9")
    try:
        keys["fix"] = version_of(_APPL_VER_IDS.get(version, version) if begin == "FIXT.1.1" else begin)
    except ValueError:
        keys |= {"fix": "4.4", "dialect.begin_string": begin}
    dictionary = first.get("appdatadictionary") or first.get("datadictionary")
    optional = {
        "session.heartbeat": first.get("heartbtint", "").isdecimal() and int(first["heartbtint"]),
        "session.username": first.get("username"),
        "session.password": "password" in first and '{ env = "FIX_PASSWORD" }',
        "session.tls": first.get("socketusessl", "").upper() == "Y" or "sslprotocol" in first,
        "dialect.dictionary": dictionary
        and Path(dictionary).name.lower() not in _STOCK
        and str(path.absolute().parent / dictionary),
    }
    return keys | {key: value for key, value in optional.items() if value}
