"""Where the judge writes: findings, how often each rule was put to the test, and what could not be judged."""

import re
from collections import defaultdict
from collections.abc import Callable, Iterable
from dataclasses import dataclass, field
from typing import NamedTuple, Protocol

from masscert.fix import Dictionary
from masscert.fix.values import shown, singular
from masscert.judge.rules import Rule

_TAG = re.compile(r"<([0-9]+)>")
# A fault is the same fault whichever action showed it.
_ACTION = re.compile("cancelled|suspended|released")
_MOST_REFS = 14


class Finding(NamedTuple):
    rule: Rule
    side: str
    message: str
    scenario: str
    # The message that shows the fault, the field in it, and the conversation around it.
    at: int
    tag: int
    conversation: tuple[int, ...]
    # Equal for the same fault seen again.
    signature: str
    # The number of the mass request that it is about, and the claims that the request relies on.
    request: int = 0
    claims: tuple[str, ...] = ()


class Subject(Protocol):
    """The request or order that a finding is about."""

    @property
    def scenario(self) -> str: ...
    @property
    def title(self) -> str: ...
    @property
    def refs(self) -> list[int]: ...
    @property
    def request_number(self) -> int: ...
    @property
    def claims(self) -> tuple[str, ...]: ...


class Timing(NamedTuple):
    """How fast one mass cancel was, in seconds from the request."""

    msg_type: str
    orders: int
    first_answer: float
    last_cancel: float


@dataclass
class Doubts:
    """One reason for not judging, and where it first held."""

    count: int = 0
    at: list[int] = field(default_factory=list)


class Sheet:
    def __init__(self, dictionary: Dictionary) -> None:
        self.findings: list[Finding] = []
        self.exercised: defaultdict[str, int] = defaultdict(int)
        self.not_judged: dict[str, Doubts] = {}
        # How many places `not_judged` names.
        self.places = self._last_skipped = 0
        self.timings: list[Timing] = []
        # Mass requests, and those whose effect on the orders could be judged.
        self.requests = self.judged = 0
        # Rules whose faults are all one fault.
        self.told_once: set[str] = set()
        self._dictionary = dictionary
        self.rehearsing = self._curable = False

    def check(
        self,
        rule: Rule,
        holds: object,
        about: Subject,
        text: str,
        *values: object,
        at: int = 0,
        tag: int = 0,
        also: Iterable[int] = (),
        curable: bool = False,
        side: str = "venue",
        kind: str = "",
        doubt: Callable[[Finding], object] | None = None,
    ) -> None:
        """Put a rule to the test. In `text`, <55> stands for Symbol(55) and {} for a value.

        A fault is `curable` if a late message could still put it right. Faults of different `kind` stay apart.
        With `doubt`, the fault may have an innocent cause, and goes there instead.
        """
        if self.rehearsing:
            self._curable |= curable and not holds
            return
        self.exercised[f"{side}:{rule.id}"] += 1
        if holds:
            return
        named = _TAG.search(text)
        tag = tag or (int(named[1]) if named else 0)
        template = _TAG.sub(lambda match: self._dictionary.label(int(match[1])), text.replace("<>", f"<{tag}>"))
        seen = template.format(
            *(shown(value, 200) if value is None or isinstance(value, str) else value for value in values)
        )
        signature = "" if rule.id in self.told_once else f"{_ACTION.sub('', text)}{tag}{kind}"
        self.add(rule, side, seen, about, at, tag, signature, also)
        if doubt:
            doubt(self.findings.pop())

    def add(
        self,
        rule: Rule,
        side: str,
        seen: str,
        about: Subject,
        at: int,
        tag: int,
        signature: str,
        also: Iterable[int] = (),
    ) -> None:
        refs = about.refs
        at = at or refs[0]
        conversation = tuple(sorted({at, *list(also)[:4], *refs[: _MOST_REFS - 4], *refs[-2:]} - {0}))
        place = f"{about.title}, message {at}" if about.title else f"message {at}"
        self.findings.append(
            Finding(
                rule,
                side,
                f"{singular(seen)} ({place}).",
                about.scenario,
                at,
                tag,
                conversation,
                signature,
                about.request_number,
                about.claims,
            )
        )

    def skip(self, reason: str, at: int) -> None:
        if not self.rehearsing and at != self._last_skipped:
            self._last_skipped = at
            doubts = self.not_judged.get(reason) or self.not_judged.setdefault(reason, Doubts())
            doubts.count += 1
            if len(doubts.at) < 5:
                doubts.at.append(at)
                self.places += 1

    def would_wait(self, checks: Callable[[], object]) -> bool:
        """Whether the checks find a fault that a late message could still put right. Nothing is written."""
        self.rehearsing, self._curable = True, False
        try:
            checks()
        finally:
            self.rehearsing = False
        return self._curable
