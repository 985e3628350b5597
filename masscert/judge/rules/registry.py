"""What a rule is, and what it can say."""

import inspect
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from enum import StrEnum
from typing import Any, Literal, NamedTuple, TypeAlias, TypeVar, get_args, get_type_hints

from masscert.fix.dictionary import VERSIONS

Level: TypeAlias = Literal["must", "should"]
MUST: Level = "must"
SHOULD: Level = "should"
BASES = {
    "S": "the standard states it",
    "F": "it follows from what a field means",
    "P": "it is common practice",
    "C": "your profile or feature file claims it",
    "D": "the venue's own dictionary states it",
}


class Area(StrEnum):
    """What kind of fault it is, the gravest first."""

    EFFECT = "effect"
    ANSWER = "answer"
    FORMAT = "format"
    SESSION = "session"


class Rule(NamedTuple):
    """Ids are stable: waivers and other programs depend on them."""

    id: str
    level: Level
    area: Area
    basis: str
    due: str
    source: str
    since: str
    side: str

    @property
    def versions(self) -> tuple[str, ...]:
        return VERSIONS[VERSIONS.index(self.since) :]


class Said(StrEnum):
    HELD = "held"
    BROKEN = "broken"
    # It looks broken, and may have an innocent cause. A run repeats the experiment, and a log cannot.
    DOUBTFUL = "doubtful"
    NOT_JUDGED = "not judged"


class Ruling(NamedTuple):
    said: Said
    # In the text, <55> stands for Symbol(55), <> for the field `tag`, and {} for each of the values.
    text: str = ""
    values: tuple[object, ...] = ()
    # The message that shows it, the field in that, and other messages for the conversation.
    at: int = 0
    tag: int = 0
    also: tuple[int, ...] = ()
    # It rests on something being absent, so a late message could still put it right.
    curable: bool = False
    # Faults with one text and different kinds stay apart.
    kind: str = ""
    # For a rule that binds both sides.
    side: str = ""
    # Why it cannot be judged.
    reason: str = ""
    # For a doubt: seeing it time after time would prove the fault. If not judged: nor, then, is the request's effect.
    decisive: bool = True
    # It rests on the venue's own dictionary, and not on the rule's source.
    by_dictionary: bool = False


HELD = Ruling(Said.HELD)
# None means that the rule does not apply.
Rulings: TypeAlias = Ruling | list[Ruling] | None


def broken(
    text: str,
    *values: object,
    at: int = 0,
    tag: int = 0,
    also: Iterable[int] = (),
    curable: bool = False,
    kind: str = "",
    side: str = "",
) -> Ruling:
    return Ruling(Said.BROKEN, text, values, at, tag, tuple(also), curable, kind, side)


def held_by(side: str) -> Ruling:
    return Ruling(Said.HELD, side=side)


def doubtful(fault: Ruling, reason: str, *, decisive: bool = True) -> Ruling:
    return fault._replace(said=Said.DOUBTFUL, text=f"Time after time: {fault.text}", reason=reason, decisive=decisive)


def not_judged(reason: str, at: int = 0, *, decisive: bool = True) -> Ruling:
    return Ruling(Said.NOT_JUDGED, at=at, reason=reason, decisive=decisive)


def first_fault(faults: Iterable[Ruling | None]) -> Ruling:
    return next(filter(None, faults), HELD)


@dataclass(slots=True)
class Check:
    rule: Rule
    # Whom its rulings are about, unless they say otherwise.
    side: str
    function: Callable[[Any], Rulings]
    # If it holds, the effect of a mass request has been judged.
    proves: bool


RULES: dict[str, Rule] = {}
# The rules that read each type of outcome.
CHECKS: dict[type, list[Check]] = {}
_Function = TypeVar("_Function", bound=Callable[[Any], Rulings])


def rule(
    rule_id: str,
    level: Level,
    area: Area,
    basis: str,
    *,
    source: str,
    since: str = "4.3",
    side: str = "venue",
    proves: bool = False,
) -> Callable[[_Function], _Function]:
    """The function's docstring says what is due, and its annotation which outcomes it reads."""

    def register(function: _Function) -> _Function:
        due = " ".join((inspect.getdoc(function) or "").split())
        RULES[rule_id] = Rule(rule_id, level, area, basis, due, source, since, side)
        reads, whose = get_type_hints(function)["outcome"], "client" if side == "client" else "venue"
        for kind in get_args(reads) or (reads,):
            CHECKS.setdefault(kind, []).append(Check(RULES[rule_id], whose, function, proves))
        return function

    return register
