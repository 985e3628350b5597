"""What the judge has found: faults, how often each rule was put to the test, and what could not be judged."""

import re
from bisect import insort
from collections import defaultdict
from dataclasses import dataclass, field
from functools import lru_cache
from typing import NamedTuple

from masscert.fix import Dictionary
from masscert.fix.values import shown, singular
from masscert.judge.outcomes import About
from masscert.judge.rules.registry import Area, Rule, Ruling

_TAG = re.compile(r"<([0-9]+)>")
# A fault is the same fault whichever action showed it, and however it was proven.
_INCIDENTAL = re.compile("cancelled|suspended|released|^Time after time: ")
_MOST_REFS = 14
_MOST_PLACES = 5
_MOST_TIMINGS = 2_000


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
    # The number of the request that it is about, and the claims that the request relies on.
    request: int = 0
    claims: tuple[str, ...] = ()


class Timing(NamedTuple):
    """How fast one mass cancel was, in seconds from the request."""

    request: int
    msg_type: str
    orders: int
    first_answer: float
    last_cancel: float


@dataclass
class NotJudged:
    """How often one reason for not judging held, and the first messages at which it did."""

    count: int = 0
    at: list[int] = field(default_factory=list)


@dataclass
class Results:
    findings: list[Finding] = field(default_factory=list)
    # By side and rule id, as in "venue:checksum".
    exercised: defaultdict[str, int] = field(default_factory=lambda: defaultdict(int))
    not_judged: dict[str, NotJudged] = field(default_factory=dict)
    # Goes up whenever `not_judged` names a new place.
    places: int = 0
    timings: list[Timing] = field(default_factory=list)
    # Mass requests, and those whose effect on the orders could be judged.
    requests: int = 0
    judged: int = 0

    def skip(self, reason: str, at: int) -> None:
        entry = self.not_judged.setdefault(reason, NotJudged())
        entry.count += 1
        if len(entry.at) < _MOST_PLACES or at < entry.at[-1]:
            entry.at = sorted([*entry.at, at])[:_MOST_PLACES]
            self.places += 1

    def time(self, timing: Timing) -> None:
        insort(self.timings, timing)
        del self.timings[_MOST_TIMINGS:]

    def add(self, other: "Results") -> None:
        """What is kept is the earliest in the log, so that it does not matter which judge found it."""
        for key, count in other.exercised.items():
            self.exercised[key] += count
        for reason, theirs in other.not_judged.items():
            entry = self.not_judged.setdefault(reason, NotJudged())
            entry.count, entry.at = entry.count + theirs.count, sorted(entry.at + theirs.at)[:_MOST_PLACES]
        for timing in other.timings:
            self.time(timing)
        self.requests, self.judged = self.requests + other.requests, self.judged + other.judged

    def clear(self) -> None:
        vars(self).update(vars(Results()))


@lru_cache(maxsize=256)
def _resting_on(rule: Rule, own_file: str) -> Rule:
    due = "A message keeps to the venue's own dictionary." if rule.area is Area.FORMAT else rule.due
    return rule._replace(basis="D", source=own_file[0].upper() + own_file[1:], due=due)


def finding_of(rule: Rule, side: str, ruling: Ruling, about: About, dictionary: Dictionary) -> Finding:
    named = _TAG.search(ruling.text)
    tag = ruling.tag or (int(named[1]) if named else 0)
    template = _TAG.sub(lambda match: dictionary.label(int(match[1])), ruling.text.replace("<>", f"<{tag}>"))
    seen = template.format(*(shown(one, 300) if one is None or isinstance(one, str) else one for one in ruling.values))
    refs, at = about.refs, ruling.at or about.refs[0]
    conversation = tuple(sorted({at, *ruling.also[:5], *refs[: _MOST_REFS - 4], *refs[-2:]} - {0}))
    place = f"{about.title}, message {at}" if about.title else f"message {at}"
    signature = f"{_INCIDENTAL.sub('', ruling.text)}{tag}{ruling.kind}"
    message = f"{singular(seen)} ({place})."
    if ruling.by_dictionary:
        rule, signature = _resting_on(rule, dictionary.own_file), f"{signature} by the dictionary"
    return Finding(rule, side, message, about.scenario, at, tag, conversation, signature, about.request, about.claims)
