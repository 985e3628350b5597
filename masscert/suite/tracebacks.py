"""Says where an exception came from: the user's own Python, or ours."""

import os
import re
import sysconfig
import traceback
from pathlib import Path
from types import FrameType

_LIBRARIES = tuple({sysconfig.get_path(name) for name in ("stdlib", "platstdlib", "purelib", "platlib")})
_OURS = ("masscert", "pytest", "_pytest", "pytest_bdd", "pluggy", "hypothesis")
_LONGEST = 300


def shown_path(path: str | Path) -> str:
    """Relative to the working folder where it lies inside it, so that a report holds no more of a path than it must."""
    whole = Path(os.path.abspath(path))  # noqa: PTH100
    return str(whole.relative_to(Path.cwd()) if whole.is_relative_to(Path.cwd()) else whole)


def _package(frame: FrameType) -> str:
    return str(frame.f_globals.get("__name__", "")).partition(".")[0]


def _users_frame(error: BaseException) -> traceback.FrameSummary | None:
    """The innermost one outside any library, or else the innermost in a package that the user has installed."""
    frames = [
        traceback.FrameSummary(frame.f_code.co_filename, line, frame.f_code.co_name)
        for frame, line in traceback.walk_tb(error.__traceback__)
        if _package(frame) not in _OURS and not frame.f_code.co_filename.startswith("<")
    ]
    own = [frame for frame in frames if not frame.filename.startswith(_LIBRARIES)]
    installed = [frame for frame in frames if "-packages" in frame.filename]
    return own[-1] if own else next(iter(installed), None)


def users_place(error: BaseException) -> str:
    frame = _users_frame(error)
    return f"{shown_path(frame.filename)}:{frame.lineno}" if frame else ""


def is_users_check(error: BaseException) -> bool:
    """An assert of masscert's own is a bug in masscert, even where the user's step called it."""
    *_, (innermost, _) = traceback.walk_tb(error.__traceback__)
    return _users_frame(error) is not None and _package(innermost) != "masscert"


def failed_check(error: BaseException) -> str:
    frame = _users_frame(error)
    said = " ".join(str(error).partition("\n")[0].split()) or (frame.line if frame else "")
    # Hypothesis adds the example as a note.
    example = " ".join(" ".join(getattr(error, "__notes__", [])[:1]).split())
    example = re.sub(r"counterparty=<[^>]*>, ", "", example)
    return f"{users_place(error)}: {said}"[:_LONGEST] + (f". {example[:_LONGEST]}" if example else "")


def origin(error: BaseException) -> str:
    place = traceback.extract_tb(error.__traceback__)[-1]
    return f"{place.name} ({Path(place.filename).name}:{place.lineno})"
