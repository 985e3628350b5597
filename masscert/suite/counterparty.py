"""What a run of either role has in common."""

import sys
from abc import ABC, abstractmethod
from collections.abc import Callable
from datetime import date
from typing import TypeVar

from masscert import judge
from masscert.driver.errors import LinkLost
from masscert.driver.recorder import Recorder
from masscert.judge import Area, Mark
from masscert.profile import Profile
from masscert.profile.endpoints import Credentials
from masscert.profile.model import FIRM
from masscert.profile.scopes import KINDS, standard_scope
from masscert.report.collector import Collector
from masscert.report.model import Cell, Scenario
from masscert.report.verdict import Evidence
from masscert.report.waivers import load_waivers
from masscert.report.words import safe
from masscert.suite.claims import SUPPORTING, ScenarioClaims
from masscert.suite.endings import Failed, NotClaimed, NotTested, Unmet
from masscert.suite.options import Options

_T = TypeVar("_T")


class Counterparty(ABC):
    """The counterparty, the judge and the evidence, for the length of a run."""

    def __init__(self, profile: Profile, options: Options, transcript: str, first_number: int) -> None:
        self.profile, self.options = profile, options
        self.credentials = Credentials(profile)
        self.recorder = Recorder(profile, self.credentials.redactor, options.out / transcript, first_number)
        self.judge = self.recorder.judge
        self._waivers = load_waivers(options.waivers)
        self.collector = Collector(
            self.recorder.history, profile.terms.dictionary, self._waivers, self.recorder.redactor
        )
        self.evidence = Evidence()
        self.scenario, self.claims = Scenario(id=""), ScenarioClaims("")
        # Whether the scenario is from one of the user's own features.
        self.users_own = False
        self.step_arguments: dict[str, object] = {}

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

    def say(self, text: str) -> None:
        """To the person who is waiting, past whatever pytest captures."""
        print(safe(self.recorder.redactor.text(text)), file=sys.__stderr__, flush=True)

    def begin(self, scenario: Scenario, *, users_own: bool) -> None:
        self.take_claims()
        self.scenario, self.claims, self.users_own = (
            scenario,
            ScenarioClaims(scenario.id, SUPPORTING in scenario.tags),
            users_own,
        )

    def suspects(self, lost: LinkLost) -> bool:
        """Whether the link may have been lost to a request, which a repeat can show."""
        return False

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
                f"{self.scenario.id} left doubt about {doubt.rule.id}, and was clean when repeated on fresh orders."
            )
        broken = {finding.rule for finding in self.collector.findings}
        for doubt in (doubt for doubt in experiment.unresolved if doubt.rule.id not in broken):
            self.evidence.problems.append(f"{self.scenario.id} left doubt about {doubt.rule.id}: {doubt.message}")
        if experiment.unresolved:
            raise Unmet("repeating it did not settle the doubt")
        return result

    def fresh_findings(self) -> list[judge.Finding]:
        """Take from the judge what it has found about the side under test."""
        found = [finding for finding in self.judge.results.findings if finding.side == self.profile.role]
        self.judge.results.findings.clear()
        for finding in found:
            self.claims_of(finding.scenario).take_finding(finding)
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
        self.collect()
        if any(rule.level == "must" and rule.area is Area.EFFECT and not waived for rule, waived in self._broken()):
            raise Failed

    def _broken(self) -> list[tuple[judge.Rule, bool]]:
        """Each rule that this scenario breaks so far, and whether that is waived."""
        found = (finding for finding in self.collector.findings if self.scenario.id in finding.scenarios)
        return [(judge.RULES[finding.rule], finding.waived) for finding in found] + [
            (finding.rule, self.collector.waiver_for(finding) is not None) for finding in self.deferred
        ]

    def require(self, holds: object, otherwise: str) -> None:
        """Something that the scenario needs before it can test anything."""
        self.stop_if_failed()
        if not holds:
            raise NotTested(otherwise)

    def expect(self, holds: object, otherwise: str) -> None:
        """What a Then says. The judge has already ruled on all that happened, so in our own features a false one is
        legal and proves nothing. In the user's own it is a finding."""
        self.stop_if_failed()
        if holds:
            return
        if self.users_own and self._waives("expected-outcome"):
            self.unmet(otherwise)
        elif self.users_own or not any(waived for _, waived in self._broken()):
            raise Unmet(otherwise)

    def _waives(self, rule: str) -> bool:
        return any(
            waiver.rule == rule and waiver.names(self.scenario.id) and not waiver.expired(date.today())
            for waiver in self._waivers
        )

    def unmet(self, why: str) -> None:
        self.recorder.mark(Mark("unmet", FIRM, (f"A Then is false: {why}",)))

    def claim(self, key: str, *names: str) -> None:
        for name in names:
            self.check_claimed(key, name)
            self.claims.need(f"{key}.{name}")

    def check_claimed(self, key: str, name: str) -> None:
        """Unlike `claim`, this does not make the scenario evidence for the claim."""
        if name not in getattr(self.profile.supports, key):
            raise NotClaimed(f'supports.{key} does not list "{name}"')

    def need(self, msg_type: str, *path: int) -> None:
        """The version and the dialect must have this message, or this field in it."""
        terms = self.profile.terms
        dictionary = terms.dictionary
        name = f"{dictionary.message_name(msg_type)}({msg_type})"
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
