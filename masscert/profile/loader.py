"""Reads the TOML files that users write, however they were saved."""

import codecs
import difflib
import re
import tomllib
from decimal import Decimal
from pathlib import Path
from typing import Any, TypeVar

from pydantic import BaseModel, ValidationError

from masscert.fix import limits
from masscert.fix.errors import UsageError
from masscert.profile.base import name_of
from masscert.profile.model import MORE_LOGINS
from masscert.profile.terms import Profile

_Model = TypeVar("_Model", bound=BaseModel)


class ProfileError(UsageError):
    """A profile or a waiver file is wrong. The message names the key."""


def wide_encoding(start: bytes) -> str | None:
    """The UTF-16 or UTF-32 codec that a file's first bytes show, with or without a byte-order mark."""
    if start.startswith((codecs.BOM_UTF32_LE, codecs.BOM_UTF32_BE)):
        return "utf-32"
    if start.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        return "utf-16"
    if len(start) >= 4 and start[:4].count(0) == 2 and (start[0] == start[2] == 0 or start[1] == start[3] == 0):
        return "utf-16-le" if start[0] else "utf-16-be"
    return None


def read_text(path: Path) -> str:
    try:
        with path.open("rb") as file:
            data = file.read(limits.PROFILE_BYTES + 1)
        if len(data) > limits.PROFILE_BYTES:
            raise ProfileError(f"{path} is larger than the limit of {limits.PROFILE_BYTES // 2**20} MiB")
        text = data.decode(wide_encoding(data) or "utf-8-sig")
    except OSError as error:
        raise ProfileError(f"cannot read {path}: {error.strerror}") from None
    except UnicodeDecodeError as error:
        line = data.count(b"\n", 0, error.start) + 1
        raise ProfileError(f"{path}, line {line}: the text is neither UTF-8 nor UTF-16; save it as UTF-8") from None
    return re.sub(r"\r+\n?", "\n", text).rstrip("\x1a")


def read_toml(path: Path) -> dict[str, Any]:
    try:
        # As Decimal, an unquoted 9.00 keeps its spelling.
        return tomllib.loads(read_text(path), parse_float=Decimal)
    except (ValueError, ArithmeticError) as error:
        raise ProfileError(f"{path} is not valid TOML: {error}") from None
    except RecursionError:
        raise ProfileError(f"{path} nests too deeply") from None


def validated(model: type[_Model], data: Any, origin: str, folder: Path | None = None, **context: Any) -> _Model:
    try:
        return model.model_validate(data, context={"folder": folder or Path(), **context})
    except ValidationError as error:
        raise refusal(error, origin) from None


def refusal(error: ValidationError, origin: str) -> ProfileError:
    lines = list(dict.fromkeys(_explain(dict(problem)) for problem in error.errors()))
    # The other logins inherit from [session], and with it every mistake.
    inherited = {f"{login}{line[7:]}" for login in MORE_LOGINS for line in lines if line.startswith("session")}
    lines = [line for line in lines if line not in inherited]
    return ProfileError("\n".join(f"{origin}: {line}" for line in lines[:10]))


def _explain(problem: dict[str, Any]) -> str:
    parts = [
        f"[{part + 1}]" if isinstance(part, int) else f".{part}"
        for part in problem["loc"]
        if part not in ("=", "==", "[key]")
    ]
    key, text = "".join(parts).lstrip("."), problem["msg"].removeprefix("Value error, ")
    if problem["type"] == "missing":
        text = "this key is required"
    elif problem["type"] == "literal_error":
        near = difflib.get_close_matches(str(problem["input"]), re.findall(r"'(\w+)'", problem["ctx"]["expected"]), n=1)
        text = f"{problem['input']!r} is not one of {problem['ctx']['expected']}" + (
            f". Did you mean {near[0]!r}?" if near else ""
        )
    elif problem["type"] == "model_type":
        text = "this must be a table"
    # A check of a whole table names the key within it.
    inner = problem["type"] == "value_error" and re.match(r"[a-z_]+: ", text)
    return f"{key}{'.' if inner else ': '}{text}" if key else text


def profile_from(data: dict[str, Any], origin: str = "profile", folder: Path | None = None) -> Profile:
    """A profile from data laid out as the TOML file is. Relative paths start at `folder`."""
    profile = validated(Profile, data, origin, folder)
    for session in profile.logins.values():
        if session.logon_hook and folder:
            session.logon_hook = str(folder / session.logon_hook)
        if session.adapter and folder and session.adapter.rpartition(":")[0].endswith(".py"):
            session.adapter = str(folder / session.adapter)
    return profile


def load_profile(path: str | Path, fix: str | None = None) -> Profile:
    """Read a profile. `fix` overrides its FIX version."""
    data = read_toml(Path(path))
    if fix:
        data = {key: value for key, value in data.items() if name_of(key) != "fix"} | {"fix": fix}
    return profile_from(data, str(path), Path(path).absolute().parent)
