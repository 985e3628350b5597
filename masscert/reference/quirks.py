"""Defects and variations: small named subclasses, mixed in over the venue so that its logic has no flags."""

import difflib
from collections.abc import Callable, Iterable, Mapping
from typing import Generic, NamedTuple, TypeVar

from masscert.fix import Message, UsageError
from masscert.fix.builtin import BuiltinEngine
from masscert.fix.engine import Engine, engine_class
from masscert.reference.venue import Venue

_Base = TypeVar("_Base")


class Quirk(NamedTuple):
    name: str
    summary: str
    mixin: type
    # For a defect: the rule that it breaks, and a -k expression for a scenario that shows it.
    rule: str = ""
    shown_by: str = ""
    # It works below the application, where QuickFIX cannot be told what to do.
    raw: bool = False
    # The FIX version in which `shown_by` shows it.
    fix: str = "latest"
    # Keys of the profile's tables, without which it changes nothing. A function gives a list from the profile's own.
    needs: Mapping[str, Mapping[str, object]] = {}


def also(name: str) -> Callable[[list[str]], list[str]]:
    return lambda names: list(dict.fromkeys([*names, name]))


class Catalogue(Generic[_Base]):
    def __init__(self, kind: str) -> None:
        self.kind = kind
        self.quirks: dict[str, Quirk] = {}

    def add(
        self,
        name: str,
        rule: str = "",
        shown_by: str = "",
        *,
        raw: bool = False,
        fix: str = "latest",
        **needs: Mapping[str, object],
    ) -> Callable[[type[_Base]], type[_Base]]:
        def register(mixin: type[_Base]) -> type[_Base]:
            assert name not in self.quirks, name
            self.quirks[name] = Quirk(name, mixin.__doc__ or "", mixin, rule, shown_by, raw, fix, needs)
            return mixin

        return register

    def edit(
        self, name: str, types: str, rule: str = "", shown_by: str = "", *, raw: bool = False, fix: str = "latest"
    ) -> Callable[[Callable[[Message], object]], None]:
        """Register a venue that changes each message of the given types just before it is sent."""

        def register(change: Callable[[Message], object]) -> None:
            class Editing(Venue):
                def edit(self, message: Message) -> None:
                    super().edit(message)
                    if message.type in types.split():
                        change(message)

            self.quirks[name] = Quirk(name, change.__doc__ or "", Editing, rule, shown_by, raw, fix)

        return register

    def pick(self, names: Iterable[str], engine: str = "builtin") -> list[type]:
        return [_named(self.kind, self.quirks, name, engine).mixin for name in dict.fromkeys(names)]


def _named(kind: str, quirks: Mapping[str, Quirk], name: str, engine: str) -> Quirk:
    if name not in quirks:
        near = difflib.get_close_matches(name, quirks, n=1)
        hint = f"Did you mean {near[0]!r}? " if near else ""
        raise UsageError(f"there is no {kind} named {name!r}. {hint}`masscert serve --list` shows them all")
    if quirks[name].raw and engine != "builtin":
        raise UsageError(f"the {kind} {name!r} works below the application, so it needs the builtin engine")
    return quirks[name]


def engine_with(name: str, **changes: object) -> type[Engine]:
    """Only the builtin engine can be changed below the application. Any other is given as it is."""
    kind = engine_class(name)
    return type("Engine", (kind,), changes) if kind is BuiltinEngine else kind


def mix(base: type[_Base], mixins: Iterable[type]) -> type[_Base]:
    chosen = list(mixins)
    # One that another already builds on must not come before it.
    distinct = [
        mixin for mixin in chosen if not any(other is not mixin and issubclass(other, mixin) for other in chosen)
    ]
    return type(base.__name__, (*distinct, base), {})
