"""Keeps the evidence that a new report would overwrite. Only the user deletes it."""

import itertools
import os
import shutil
from datetime import UTC, datetime
from pathlib import Path

from masscert.fix import UsageError
from masscert.report.end_mark import is_of_a_check
from masscert.report.store import RENDERINGS

FOLDER = "earlier"
_REPORT = ("report.json", *RENDERINGS)


def keep_earlier(out: Path, *, for_a_run: bool) -> str:
    """Move the report and the transcript in `out` to a dated folder. Returns a sentence that says where, if anywhere.

    Only a run writes a transcript. For an audit or a merge the transcript stays in place too, as it may be the input.
    """
    try:
        reports = [out / name for name in _REPORT if (out / name).is_file()]
        transcripts = [path for path in sorted(out.glob("transcript*.jsonl")) if _is_ours(path)]
        moved = reports + transcripts * for_a_run
        if not moved:
            return ""
        folder = _new_folder(out / FOLDER, max(path.stat().st_mtime for path in moved))
        for path in () if for_a_run else transcripts:
            _link_or_copy(path, folder / path.name)
        for path in moved:
            path.rename(folder / path.name)
    except OSError as error:
        raise UsageError(f"cannot keep the earlier report in {out / FOLDER}: {error.strerror}") from None
    return f"The earlier {'report' if reports else 'transcript'} was moved to {folder}"


def _is_ours(path: Path) -> bool:
    """Whether it is the transcript of a run, or of one worker of a parallel run that was killed."""
    middle = path.name.removeprefix("transcript").removesuffix(".jsonl")
    return path.is_file() and (not middle or middle[1:].isdigit()) and not is_of_a_check(path)


def _new_folder(parent: Path, written: float) -> Path:
    parent.mkdir(exist_ok=True)
    name = datetime.fromtimestamp(written, UTC).strftime("%Y-%m-%dT%H-%M-%SZ")
    for count in itertools.count(1):
        folder = parent / (name if count == 1 else f"{name}-{count}")
        if not os.path.lexists(folder):
            break
    folder.mkdir()
    return folder


def _link_or_copy(path: Path, to: Path) -> None:
    try:
        to.hardlink_to(path)
    except OSError:
        shutil.copy2(path, to)


def is_kept_apart(path: Path) -> bool:
    """Whether this is where a report's folder keeps the earlier evidence, which is no part of the newest."""
    return path.name == FOLDER and any(
        os.path.lexists(path.with_name(name)) for name in ("report.json", "transcript.jsonl")
    )
