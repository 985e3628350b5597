"""What a run of either role has in common, and how a step ends its scenario."""

from abc import ABC, abstractmethod

from masscert import judge
from masscert.driver.recorder import Recorder
from masscert.profile import Profile
from masscert.profile.endpoints import Credentials
from masscert.profile.scopes import KINDS, standard_scope
from masscert.report.collector import Collector
from masscert.report.model import Cell, Scenario
from masscert.report.verdict import Evidence
from masscert.report.waivers import load_waivers
from masscert.suite.options import Options


class NotClaimed(Exception):
    """The profile does not claim what the scenario is about."""


class NotTested(Exception):
    """The scenario cannot prove its point with this version, profile or answer."""


class Failed(Exception):
    """A must rule is broken, so there is no point in going on."""


class Stage(ABC):
    """The counterparty, the judge and the evidence, for the length of a run."""

    def __init__(self, profile: Profile, options: Options, transcript: str, first_number: int) -> None:
        self.profile, self.options = profile, options
        self.credentials = Credentials(profile)
        self.recorder = Recorder(profile, self.credentials.redactor, options.out / transcript, first_number)
        self.judge = self.recorder.judge
        self.collector = Collector(self.recorder.history, profile.terms.dictionary, load_waivers(options.waivers))
        self.evidence = Evidence()
        self.scenario = Scenario(id="")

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

    def fresh_findings(self) -> list[judge.Finding]:
        """Take from the judge what it has found about the side under test."""
        found = [finding for finding in self.judge.sheet.findings if finding.side == self.profile.role]
        self.judge.sheet.findings.clear()
        return found

    def collect(self) -> None:
        for finding in self.fresh_findings():
            self.collector.add(finding)

    def stop_if_failed(self) -> None:
        self.collect()
        if any(
            finding.level == "must" and self.scenario.id in finding.scenarios for finding in self.collector.findings
        ):
            raise Failed

    def expect(self, holds: object, otherwise: str) -> None:
        """The judge has already ruled on all that happened. What is legal but beside the point proves nothing."""
        self.stop_if_failed()
        if not holds:
            raise NotTested(otherwise)

    def claim(self, key: str, *names: str) -> None:
        for name in names:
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

    def cover(self, msg_type: str, scope: str, action: str) -> None:
        cell = Cell(message=msg_type, scope=scope, action=action)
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
