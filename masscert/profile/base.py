"""What every table of a profile has in common: forgiving spelling, and no unknown keys."""

import difflib
import os
from decimal import Decimal
from pathlib import Path
from typing import Annotated, Any, Self

from pydantic import AfterValidator, BaseModel, BeforeValidator, ConfigDict, ValidationInfo, model_validator

from masscert.fix.errors import UsageError
from masscert.fix.values import plain


def _text(value: Any) -> Any:
    if isinstance(value, bool):
        return "Y" if value else "N"
    if isinstance(value, Decimal):
        return plain(value)
    return str(value) if isinstance(value, int | float) else value


def _sendable(value: str) -> str:
    if not value or any(char < " " for char in value):
        raise ValueError("a FIX value cannot be empty or hold a control character")
    return value


def _ascii(value: str) -> str:
    if not value.isascii():
        raise ValueError("this must be ASCII")
    return value


def name_of(value: Any) -> Any:
    return value.strip().lower().replace("-", "_").replace(" ", "_") if isinstance(value, str) else value


def _beside_the_profile(path: Path, info: ValidationInfo) -> Path:
    folder: Path = (info.context or {}).get("folder", Path())
    return folder / os.path.expanduser(path)  # noqa: PTH111 - Path's own raises for a user that does not exist


Text = Annotated[str, BeforeValidator(_text)]
Value = Annotated[Text, AfterValidator(_sendable)]
Code = Annotated[Value, AfterValidator(_ascii)]
File = Annotated[Path, AfterValidator(_beside_the_profile)]
AnyCase = BeforeValidator(name_of)


class Table(BaseModel):
    model_config = ConfigDict(extra="forbid", hide_input_in_errors=True, allow_inf_nan=False, defer_build=True)

    @model_validator(mode="before")
    @classmethod
    def _known_keys(cls, data: Any) -> Any:
        if not isinstance(data, dict):
            return data
        keys = {name.replace("_", ""): name for name in cls.model_fields}
        tidy = {}
        for key, value in data.items():
            name = keys.get(name_of(key).replace("_", ""))
            if name is None:
                near = difflib.get_close_matches(name_of(key), cls.model_fields, n=1, cutoff=0.5)
                hint = f"Did you mean {near[0]!r}?" if near else f"The keys are: {', '.join(cls.model_fields)}."
                raise ValueError(f"unknown key {key!r}. {hint}")
            if name in tidy:
                raise ValueError(f"the key {name!r} is given twice")
            tidy[name] = value
        return tidy


class Secret(Table):
    """Where a secret is kept. The profile never holds the secret itself, so a report can show the profile."""

    env: str | None = None
    file: File | None = None

    @model_validator(mode="before")
    @classmethod
    def _not_inline(cls, data: Any) -> Any:
        if not isinstance(data, dict | Secret):
            raise ValueError('a secret cannot stand in the profile; write { env = "NAME" } or { file = "path" }')
        return data

    @model_validator(mode="after")
    def _one_source(self) -> Self:
        if (self.env is None) == (self.file is None):
            raise ValueError("give either env or file")
        return self

    def reveal(self) -> str:
        """The secret's bytes, one character each."""
        if self.file is None:
            if not os.environ.get(self.env or ""):
                raise UsageError(
                    f"the profile takes a secret from the environment variable {self.env}, which is not set"
                )
            return os.fsencode(os.environ[self.env or ""]).decode("latin-1")
        try:
            return self.file.read_bytes().removeprefix(b"\xef\xbb\xbf").decode("latin-1").rstrip("\r\n")
        except OSError as error:
            raise UsageError(f"cannot read the secret in {self.file}: {error.strerror}") from None
