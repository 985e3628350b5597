"""`masscert init`."""

import shlex
from pathlib import Path

from masscert.audit.storage.archives import is_tar, is_zip
from masscert.files import write_atomically
from masscert.fix import UsageError, limits
from masscert.profile.loader import read_text, wide_encoding
from masscert.profile.quickfix_cfg import has_sections
from masscert.report.words import safe
from masscert.starting.draft import Draft
from masscert.starting.for_client import client_profile
from masscert.starting.from_log import read_log
from masscert.starting.from_settings import read_settings
from masscert.suite.setup import bundled_profiles


def write_profile(path: Path, source: str, force: bool, session: str | None = None, role: str = "venue") -> None:
    if role.lower() not in ("venue", "client"):
        raise UsageError(f"--role is venue or client, not {role!r}")
    bundled = bundled_profiles()
    name = source.lower().replace("_", "-")
    if path.suffix.lower() in (".cfg", ".log"):
        raise UsageError(f"{path} would be overwritten. To read a QuickFIX file or a log, use --from {path}")
    if path.exists() and not force:
        raise UsageError(f"{path} exists; give another name, or --force")
    if name in bundled:
        if session is not None:
            raise UsageError("--session chooses among the sessions of a settings file or a log; give one with --from")
        text, notes = read_text(bundled[name]), []
    elif source != "-" and not Path(source).exists():
        raise UsageError(f"--from: {source} is not a file, or one of {', '.join(bundled)}")
    elif path.exists() and source != "-" and path.samefile(source):
        raise UsageError(f"{path} is the file to read, and would be overwritten; give another name")
    else:
        draft = _learn(Path(source), session, read_text(bundled["plain"]))
        text, notes = draft.text(), draft.notes
    flag = "--check"
    if role.lower() == "client":
        text, flag = client_profile(text), "--web 8080"
        taken = "Only the version, port, CompIDs, signature, claims, dialect and instruments were taken from"
        notes = [f"{taken} {source}. Add any credentials and TLS."] * (name != "plain")
    write_atomically(path, text)
    check = f"masscert run {shlex.quote(str(path))} {flag}"
    for line in [*notes, f"Wrote {path}. Go through its instruments and claims, then try: {check}"]:
        print(safe(line))


def _learn(source: Path, session: str | None, template: str) -> Draft:
    start = b""
    try:
        # A folder or a pipe can only be a log.
        if source.is_file():
            with source.open("rb") as file:
                start = file.read(limits.PROFILE_BYTES)
    except OSError as error:
        raise UsageError(f"cannot read {source}: {error.strerror}") from None
    try:
        text = start.decode(wide_encoding(start) or "utf-8-sig")
    except UnicodeDecodeError:
        text = start.decode("cp1252", "replace")
    draft = Draft(template)
    # An engine may print its settings at the top of its log.
    archive = is_tar(start) or is_zip(start)
    if has_sections(text) and not archive and (source.suffix.lower() == ".cfg" or "8=FIX" not in text):
        read_settings(draft, source, text, session)
    else:
        read_log(draft, source, session)
    return draft
