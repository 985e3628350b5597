"""What a run of either role has in common."""

import sys
from abc import ABC, abstractmethod
from collections import defaultdict
from collections.abc import Callable, Collection, Sequence
from contextlib import suppress
from datetime import date
from typing import Any, Literal, Self, TypeVar

from masscert import judge
from masscert.driver.errors import LinkLost
from masscert.driver.recorder import Recorder
from masscert.judge import AnyMassRequest, Area, Mark, Request
from masscert.profile import Profile
from masscert.profile.endpoints import Credentials
from masscert.profile.filters import Filter
from masscert.profile.model import FIRM
from masscert.profile.scopes import KINDS, standard_scope
from masscert.report.collector import Collector
from masscert.report.model import Cell, Scenario
from masscert.report.verdict import Evidence
from masscert.report.waivers import load_waivers
from masscert.report.words import safe
from masscert.suite.claims import SUPPORTING, ScenarioClaims
from masscert.suite.endings import Failed, NotClaimed, NotTested, Unmet
from masscert.suite.inbox import Inbox
from masscert.suite.options import Options
from masscert.suite.step_log import FalseStep, StepLog

_T = TypeVar("_T")


class UnderTest(ABC):
    """The counterparty, the judge and the evidence, for the length of a run."""

    def __init__(self, profile: Profile, options: Options, transcript: str, first_number: int) -> None:
        self.profile, self.options = profile, options
        self.credentials = Credentials(profile)
        self.recorder = Recorder(profile, self.credentials.redactor, options.out / transcript, first_number)
        self.judge = self.recorder.judge
        self._waivers = load_waivers(options.waivers)
        self.collector, self.evidence = self._new_collector(), Evidence()
        self.scenario, self.claims = Scenario(id=""), ScenarioClaims("")
        # Whether the scenario is from one of the user's own features.
        self.users_own = False
        self.step_logs: defaultdict[str, StepLog] = defaultdict(StepLog)
        self.inbox = Inbox([], [])
        # Why a step of this trial could not check what it says, if one could not.
        self.unchecked = ""
        self.in_trial = False
        self._parts: dict[object, Any] = {}

    def _new_collector(self) -> Collector:
        return Collector(self.recorder.history, self.profile.terms.dictionary, self._waivers, self.recorder.redactor)

    def forget_evidence(self) -> None:
        """It has been handed over, and what follows is gathered apart from it."""
        self.collector, self.evidence = self._new_collector(), Evidence()
        self.judge.results.clear()
        self.judge.checked.clear()
        self.step_logs.clear()

    @abstractmethod
    def open(self) -> None:
        """Reach the counterparty, or raise why not."""

    @abstractmethod
    def ready(self) -> None:
        """Before each scenario: make sure that the link is up."""

    @abstractmethod
    def tidy(self, *, abandon: bool) -> None:
        """After each scenario: remove its orders."""

    @abstractmethod
    def close(self) -> None: ...

    @abstractmethod
    def interrupt(self) -> None:
        """Called from a signal handler."""

    @property
    @abstractmethod
    def requests(self) -> Sequence[AnyMassRequest]:
        """The mass requests of the trial in hand."""

    @abstractmethod
    def await_message(self, has_come: Callable[[], object]) -> None:
        """Give a message that a step expects the time to come."""

    @abstractmethod
    def listen(self, has_come: Callable[[], object]) -> None:
        """Give a message that a step rules out the time to come."""

    @abstractmethod
    def catch_up(self) -> None:
        """Wait for the answers to whatever a step has sent without waiting."""

    def say(self, text: str) -> None:
        """To the person who is waiting, past whatever pytest captures."""
        # The terminal may have gone, and the orders must still be removed.
        with suppress(OSError):
            print(safe(self.recorder.redactor.text(text)), file=sys.__stderr__, flush=True)

    def begin(self, scenario: Scenario, *, users_own: bool) -> None:
        self.take_claims()
        self.scenario, self.claims, self.users_own = (
            scenario,
            ScenarioClaims(scenario.id, SUPPORTING in scenario.tags),
            users_own,
        )

    def begin_trial(self, questions: Sequence[Request] = ()) -> None:
        """Nothing that the steps built up lasts, since a scenario that leaves doubt is played again."""
        self.recorder.events.clear()
        self.inbox, self.unchecked, self._parts = Inbox(self.recorder.events, questions), "", {}

    def begin_step(self, text: str, *, acts: bool, new_block: bool) -> None:
        """A Then may still look at what a failed request did, but nothing more is sent on top of it."""
        if acts:
            self.stop_if_failed()
        if new_block:
            self.inbox.since = self.recorder.last_number
        self.step_log.begin_step(text, self.recorder.last_number)

    def part(self, kind: Callable[[Self], _T]) -> _T:
        """The one object of this class that the steps of the trial share."""
        if kind not in self._parts:
            self._parts[kind] = kind(self)
        return self._parts[kind]  # type: ignore[no-any-return]

    @property
    def step_log(self) -> StepLog:
        return self.step_logs[self.scenario.id]

    def suspects(self, lost: LinkLost) -> bool:
        """Whether the lost link is a finding, or may become one in a repeat, and so is no error."""
        return False

    @property
    def is_stuck(self) -> bool:
        """Whether the scenario failed before it came to any mass request, so that the next one is likely to as well."""
        return False

    def on_no_result(self, why: str) -> None:  # noqa: B027
        """The scenario was tried, and what it is about did not happen. Its claims say so already."""

    def take_claims(self) -> None:
        self.evidence.attempts += self.claims.attempts
        self.evidence.worked += self.claims.worked
        self.claims = ScenarioClaims("")

    def take_last_claims(self) -> None:
        """Once every finding of the run is in."""
        self.take_claims()

    def experiment(self, trial: Callable[[], _T]) -> _T:
        """Play a trial, and play it again on fresh orders for as long as it leaves doubt. Returns the last result."""
        experiment = self.judge.experiment
        while True:
            result = trial()
            if not experiment.under_way:
                return result
            self.recorder.mark(Mark("trial"))
            if not experiment.under_way:
                break
        for doubt in experiment.cleared:
            self.evidence.notes.append(
                f"{self.scenario.id} seemed to break {doubt.rule.id}, and did not when repeated on fresh orders."
            )
        broken = {finding.rule for finding in self.collector.findings}
        for doubt in (doubt for doubt in experiment.unresolved if doubt.rule.id not in broken):
            self.evidence.problems.append(f"{self.scenario.id} may have broken {doubt.rule.id}: {doubt.message}")
        if experiment.unresolved:
            raise Unmet("repeating it did not show whether the venue was at fault")
        return result

    def fresh_findings(self) -> list[judge.Finding]:
        """Take from the judge what it has found about the side under test."""
        found = [finding for finding in self.judge.results.findings if finding.side == self.profile.role]
        self.judge.results.findings.clear()
        for finding in found:
            self.claims_of(finding.scenario).take_finding(finding)
            self.step_logs[finding.scenario].findings.append(finding)
        return found

    def claims_of(self, scenario: str) -> ScenarioClaims:
        """Those that a finding about this scenario may break."""
        return self.claims

    @property
    def deferred(self) -> list[judge.Finding]:
        """This scenario's findings that stand only if an answer is still missing when its time-out is over."""
        return self.judge.deferred.get(self.scenario.id, [])

    def collect(self) -> None:
        for finding in self.fresh_findings():
            self.collector.add(finding)

    def stop_if_failed(self) -> None:
        """Any other kind of fault, and a waived one, leaves the rest of the scenario worth playing."""
        if self.has_failed:
            raise Failed

    @property
    def has_failed(self) -> bool:
        self.collect()
        return any(rule.level == "must" and rule.area is Area.EFFECT and not waived for rule, waived in self._broken())

    def _broken(self) -> list[tuple[judge.Rule, bool]]:
        """Each rule that this scenario breaks so far, and whether that is waived."""
        found = (finding for finding in self.collector.findings if self.scenario.id in finding.scenarios)
        return [(judge.RULES[finding.rule], finding.waived) for finding in found] + [
            (finding.rule, self.collector.waiver_for(finding) is not None) for finding in self.deferred
        ]

    def require(self, holds: object, otherwise: str) -> None:
        """Something that the scenario needs before it can test anything."""
        if not holds:
            self.stop_if_failed()
            raise NotTested(otherwise)

    def expect(self, holds: object, otherwise: str) -> None:
        """What a Then says of the orders. The judge has already ruled on all that happened, so in our own features a
        false one is the judge's finding, or is legal and proves nothing. In the user's own it is a finding."""
        if holds:
            return
        self._note_false("unmet", otherwise)
        self.stop_if_failed()
        waived = self._waives("expected-outcome") if self.users_own else any(one for _, one in self._broken())
        if not waived:
            raise Unmet(otherwise)
        if not (self.users_own or "rejects" in self.scenario.tags):
            # The waiver accepts the finding, and does not show that the request works.
            self.claims.note(self.claims.subject, "unproven", otherwise)

    def expect_message(self, why_not: str, tags: Collection[int] = ()) -> None:
        """What a Then says of a message. The scenario goes on if it is false, since the orders matter more."""
        if why_not:
            self._note_false("expected", why_not, tags)
        elif self.users_own:
            self.recorder.mark(Mark("expected", FIRM))

    def _note_false(self, mark: Literal["expected", "unmet"], why: str, tags: Collection[int] = ()) -> None:
        requests = [request.number for request in self.requests[-1:]]
        self.step_log.false.append(FalseStep(self.step_log.current, mark, why, requests, tags))

    def conclude_steps(self) -> str:
        """Once the last trial is over. In the user's own scenario, a false step becomes a finding, unless the judge
        has found its cause. Returns why one of our own scenarios proves less than it says, if it does."""
        failed, log = self.has_failed, self.step_log
        found = [(one, self.users_own and bool(self.collector.waiver_for(one))) for one in log.findings + self.deferred]
        unexplained = [
            one
            for one in log.false
            if not (failed and one.mark == "unmet")
            if not any(one.is_explained_by(finding, waived=waived) for finding, waived in found)
        ]
        if not self.users_own:
            # The judge has the last word on a message whose time-out is still running.
            late = self.scenario.id in self.judge.deferred
            return next((one.why for one in unexplained if one.mark == "expected" and not late), "")
        for one in unexplained:
            self.recorder.mark(Mark(one.mark, FIRM, (f'Step "{one.step.text}" failed: {one.why}',)))
            if not self._waives(one.rule):
                break
        return ""

    def _waives(self, rule: str) -> bool:
        return any(
            waiver.rule == rule and waiver.names(self.scenario.id) and not waiver.expired(date.today())
            for waiver in self._waivers
        )

    def failed_step(self, scenario: str) -> str | None:
        failing = [
            finding
            for finding in [*self.step_logs[scenario].findings, *self.judge.deferred.get(scenario, [])]
            if (finding.rule.level == "must" or self.options.strict) and not self.collector.waiver_for(finding)
        ]
        return self.step_logs[scenario].failed_step(failing)

    def claim(self, key: str, *names: str) -> None:
        for name in names:
            self.check_claimed(key, name)
            self.claims.need(f"{key}.{name}")

    def check_claimed(self, key: str, name: str) -> None:
        """Unlike `claim`, this does not make the scenario evidence for the claim."""
        if name not in getattr(self.profile.supports, key):
            raise NotClaimed(f'supports.{key} does not list "{name}"')

    def own_filter(self, name: str) -> Filter:
        if name not in self.profile.terms.filters:
            raise NotClaimed(f"the profile has no [filters.{name}]")
        return self.profile.terms.filters[name]

    def need(self, msg_type: str, *path: int) -> None:
        """The version and the dialect must have this message, or this field in it."""
        terms = self.profile.terms
        dictionary = terms.dictionary
        name = dictionary.message_label(msg_type)
        where = "the venue's dictionary" if self.profile.dialect.dictionary else f"FIX {self.profile.fix}"
        if not dictionary.has(msg_type):
            raise NotTested(f"{where} has no {name}")
        if path and (not dictionary.has(msg_type, *path) or terms.omits(msg_type, path[0])):
            raise NotTested(
                f"{name} has no {dictionary.label(path[-1])} in {where}"
                + (" as declared" if terms.omits(msg_type, path[0]) else "")
            )

    def cover(self, msg_type: str, scope: str, action: str, kind: str = "") -> None:
        cell = Cell(message=msg_type, scope=scope, action=action, kind=kind)
        if cell not in self.scenario.cells:
            self.scenario.cells.append(cell)

    def claim_scope(self, msg_type: str, action: str, scope: str, *, cover: bool = True) -> str:
        """Check the claims of a scoped request. For "any scope", choose the widest that is claimed."""
        terms, key = self.profile.terms, KINDS[msg_type].key
        if scope == "any scope":
            claimed = terms.claimed(msg_type)
            scope = next((name for name in ("all", "security", *claimed) if name in claimed), "")
        if scope and cover and standard_scope(msg_type, scope).code:
            self.cover(msg_type, scope, action)
        if scope:
            self.claim(key, scope)
        elif not getattr(self.profile.supports, key):
            raise NotClaimed(f"supports.{key} lists no scope")
        if msg_type == "CA":
            self.claim("actions", action)
        self.need(msg_type)
        if scope not in terms.scopes[msg_type]:
            raise NotTested(
                f"FIX {self.profile.fix} does not have "
                f"{f'the scope {scope}' if scope else 'the claimed scopes'} on {msg_type}"
            )
        return scope
