"""What was learnt from a file, and the commented profile that says it."""

import re
import tomllib
from dataclasses import dataclass, field
from typing import Any

from masscert.profile import Profile, profile_from
from masscert.profile.loader import ProfileError
from masscert.starting.toml import Key, comment, dotted, line, merged

_TABLE = re.compile(
    r"(?m)^(?=(?:# )?\[(?:session|supports|orders|limits|dialect)\]$|# A second session|# `id` is sent)"
)
_REMARK_COLUMN = 33


def from_environment(name: str) -> dict[str, str]:
    """A secret, to be read from a variable that is named after its field."""
    return {"env": "FIX_" + re.sub(r"(?<=[a-z])(?=[A-Z])|[^A-Za-z0-9]+", "_", name).upper()}


@dataclass
class Draft:
    # The plain profile, into which the rest is written.
    template: str
    keys: dict[Key, object] = field(default_factory=dict)
    # Keys of [dialect] and [filters] that are written as comments, for the user to accept.
    offers: dict[Key, object] = field(default_factory=dict)
    remarks: dict[Key, str] = field(default_factory=dict)
    notes: list[str] = field(default_factory=list)

    def set(self, key: str, value: object, remark: str = "") -> None:
        self.keys[tuple(key.split("."))] = value
        if remark:
            self.remarks[tuple(key.split("."))] = remark

    def warn(self, text: str) -> None:
        self.notes.append(f"Warning: {text}")

    def profile(self) -> Profile:
        """It loads: a key that would prevent that is taken out, with a warning."""
        try:
            return self._loaded(self.keys)
        except ProfileError:
            kept: dict[Key, object] = {}
        for key, value in self.keys.items():
            try:
                self._loaded(kept | {key: value})
                kept[key] = value
            except ProfileError as error:
                self.warn(f"{dotted(key)} was left out: {str(error).splitlines()[0].removeprefix('profile: ')}")
                if key[:2] == ("session", "tls"):
                    kept.setdefault(key[:2], True)
        self.keys = kept
        return self._loaded(kept)

    def _loaded(self, keys: dict[Key, object]) -> Profile:
        return profile_from(merged(tomllib.loads(self.template), keys))

    def text(self) -> str:
        self.profile()
        data = merged({}, self.keys)
        parts = [self._part(part, data) for part in _TABLE.split(self.template.partition("\n")[2])]
        return "".join(f"{comment(note)}\n" for note in self.notes) + "\n" + "".join(parts)

    def _part(self, text: str, data: dict[str, Any]) -> str:
        if text.startswith("name ="):
            return self._with(text, (), {key: data[key] for key in ("name", "fix") if key in data})
        if text.startswith("# `id`") and "instruments" in data:
            tables = ("".join(f"{line((key,), one[key])}\n" for key in one) for one in data["instruments"])
            return text.partition("[[")[0] + "\n".join(f"[[instruments]]\n{table}" for table in tables)
        if text.startswith("# [dialect]"):
            return self._table("filters") + (self._table("dialect") or text)
        table = text[1:].partition("]")[0]
        return self._with(text, (table,), data.get(table, {})) if text.startswith("[") else text

    def _table(self, name: str) -> str:
        lines = [line(key[1:], value) for key, value in self.keys.items() if key[0] == name]
        lines += [f"# {line(key[1:], value)}" for key, value in self.offers.items() if key[0] == name]
        return "\n".join([f"[{name}]", *lines, "", ""]) if lines else ""

    def _with(self, text: str, table: Key, values: dict[str, Any]) -> str:
        """Each key takes the place of the template's, which may be in a comment, or else goes at the end."""
        lines = text.rstrip("\n").split("\n")
        for name, value in values.items():
            places = [at for at, old in enumerate(lines) if old.removeprefix("# ").startswith(f"{name} = ")]
            at = places[0] if places else max(at for at, old in enumerate(lines) if " = " in old) + 1
            old_remark = lines[at].partition("  # ")[2] if places else ""
            new, remark = line((name,), value), self.remarks.get((*table, name), old_remark)
            lines[at : at + bool(places)] = [f"{new:{_REMARK_COLUMN}} {comment(remark)}" if remark else new]
        return "\n".join(lines) + text[len(text.rstrip("\n")) :]
