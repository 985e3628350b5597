"""The settings of a run. `masscert run --x` and `pytest --masscert-x` are the same setting."""

import shlex
from dataclasses import dataclass, field, fields
from pathlib import Path
from typing import Any

DEFAULT_OUT = Path("masscert-report")
DEFAULT_EXAMPLES = 10


def _option(kind: type, text: str, default: Any = None) -> Any:
    about = {"kind": kind, "help": text}
    return field(default_factory=list, metadata=about) if kind is list else field(default=default, metadata=about)


@dataclass
class Options:
    profile: Path | None = _option(Path, "The counterparty's profile. Without one, the reference venue is tested.")
    out: Path = _option(Path, "The folder for the report and the transcript.", DEFAULT_OUT)
    fix: str | None = _option(str, "The FIX version, in place of the profile's.")
    engine: str = _option(str, "The engine that talks to the counterparty: builtin or quickfix.", "builtin")
    seed: int | None = _option(int, "Repeats the generated requests of an earlier run.")
    examples: int = _option(int, "Examples for each generated scenario. 0 turns them off.", DEFAULT_EXAMPLES)
    strict: bool = _option(bool, "A broken should rule fails the run too.", False)
    require_all: bool = _option(bool, "A run is incomplete unless every claim is proven.", False)
    waivers: Path | None = _option(Path, "A file of accepted findings.")
    features: list[str] = _option(list, "Your own .feature file, or a folder of them, to run as well.")
    role: str | None = _option(str, "The side to test, venue or client, in place of the profile's.")
    timeout: float | None = _option(float, "Seconds to wait for an answer, in place of the profile's.")
    wait: float = _option(float, "Seconds to keep trying to log on, for a gateway that is still starting.", 0.0)
    allow_foreign_orders: bool = _option(bool, "Go on even if the book holds orders that the run did not place.", False)
    allow_wide_reach: bool = _option(bool, "Consent to mass requests that reach beyond this connection.", False)
    reference: bool = _option(bool, "Test a reference counterparty built from the profile, not the real one.", False)
    reference_engine: str = _option(str, "The engine of the reference counterparty.", "builtin")
    defect: list[str] = _option(list, "Make the reference counterparty wrong in this way.")
    variation: list[str] = _option(list, "Make the reference venue different in this legal way.")
    steps: list[str] = _option(list, "A Python file with steps or tests of your own, or a folder of them.")
    planned_orders: int | None = _option(int, "The most orders of the coverage plan, in place of the profile's.")
    explore: float | None = _option(float, "After the scenarios, search for faults for this many minutes.")
    last_failed: bool = _option(bool, "Repeat only what failed in the report in --out, with its seed.", False)
    suggest_waivers: bool = _option(bool, "Print a waiver for each finding that fails, ready to paste.", False)
    web: str | None = _option(
        str, "Serve a page to the client's operator on this [HOST:]PORT. It is on loopback with no HOST."
    )
    web_cert: Path | None = _option(Path, "Serve that page over TLS, with this certificate.")
    web_key: Path | None = _option(Path, "The certificate's key, unless its file holds it.")

    @property
    def on_reference(self) -> bool:
        return self.reference or self.profile is None

    def arguments(self, prefix: str, skip: tuple[str, ...] = ()) -> list[str]:
        """The settings that differ from their defaults, as flags."""
        words, defaults = [], Options()
        for name in (setting.name for setting in fields(self) if setting.name not in skip):
            value, flag = getattr(self, name), prefix + name.replace("_", "-")
            if value != getattr(defaults, name):
                words += (
                    [flag]
                    if value is True
                    else [f"{flag}={item}" for item in (value if isinstance(value, list) else [value])]
                )
        return words

    def command(self, scenario: str | None) -> str:
        """The command that runs one scenario again."""
        profile = [str(self.profile)] if self.profile else []
        skip = ("profile", "out", "last_failed", "suggest_waivers")
        return shlex.join(
            [
                "masscert",
                "run",
                *profile,
                *self.arguments("--", (*skip, *["explore"] * (not (scenario or "").startswith("explore/")))),
                *(["-k", scenario] if scenario else []),
            ]
        )


def help_of(name: str) -> str:
    return next(str(setting.metadata["help"]) for setting in fields(Options) if setting.name == name)
