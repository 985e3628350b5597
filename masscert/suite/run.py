"""The life of a run in one process: open the counterparty, play each scenario, and hand over the evidence."""

import signal
import threading
import time
import traceback
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import partial
from pathlib import Path
from types import FrameType
from typing import NamedTuple

from pytest_bdd.exceptions import StepDefinitionNotFoundError

from masscert.driver.errors import LinkLost, Obstacle
from masscert.fix import LinkError, UsageError
from masscert.fix.engine import Unsendable
from masscert.judge import RULES, Area, Mark
from masscert.profile import Profile
from masscert.report.model import STOPPED, ClaimStatus, Finding, Scenario, Status
from masscert.report.verdict import Evidence
from masscert.suite.client import ClientUnderTest
from masscert.suite.counterparty import Counterparty
from masscert.suite.endings import Failed, NotClaimed, NotTested, Unchecked, Unmet
from masscert.suite.options import Options
from masscert.suite.venue import VenueUnderTest

TRANSCRIPT = "transcript.jsonl"
_MOST_ERRORS_IN_A_ROW = 3
# Workers number their messages apart, so that a number names one message in the whole report.
_NUMBERS_PER_WORKER = 10_000_000


def worker_transcript(worker: int) -> str:
    return f"transcript.{worker}.jsonl"


class _Ending(NamedTuple):
    """How the steps ended, and what that shows of the scenario's claims."""

    status: Status
    reason: str
    proof: ClaimStatus | None = None
    false_then: bool = False
    # What was under way will never be answered.
    cut_short: bool = False


def _raised_by_us(error: Exception) -> bool:
    frames = traceback.walk_tb(error.__traceback__)
    return any(frame.f_globals.get("__name__", "").startswith("masscert.steps") for frame, _ in frames)


class Run:
    def __init__(self, profile: Profile, options: Options, worker: int | None = None) -> None:
        kind = ClientUnderTest if profile.role == "client" else VenueUnderTest
        transcript = TRANSCRIPT if worker is None else worker_transcript(worker)
        self.counterparty: Counterparty = kind(profile, options, transcript, (worker or 0) * _NUMBERS_PER_WORKER + 1)
        self.evidence = self.counterparty.evidence
        self.stopped = False
        self._opened = False
        self._errors = self._signals = 0

    @contextmanager
    def guarded(self) -> Iterator[None]:
        """Ctrl-C or SIGTERM stops at the next safe point, to remove the orders. A second one stops at once."""

        def on_signal(number: int, frame: FrameType | None) -> None:
            self._signals += 1
            self._stop(f"The run was interrupted by {signal.Signals(number).name}.")
            self.evidence.interrupted = True
            if self._signals > 1:
                raise KeyboardInterrupt
            self.counterparty.interrupt()

        main = threading.current_thread() is threading.main_thread()
        before = {number: signal.signal(number, on_signal) for number in (signal.SIGINT, signal.SIGTERM) if main}
        try:
            yield
        finally:
            for number, handler in before.items():
                signal.signal(number, handler)

    def open(self) -> None:
        if not self._opened:
            self._opened = True
            try:
                self.counterparty.open()
            except (LinkError, Obstacle) as error:
                self._stop(self._sentence(error))
            except KeyboardInterrupt:
                self.interrupted()
            except UsageError:
                raise
            except Exception as error:
                self._stop(self._own_fault(error))
            self.counterparty.collect()

    def play(self, scenario: Scenario, steps: Callable[[], object], *, users_own: bool = False) -> list[Finding]:
        """Run one scenario, set its status as far as findings do not decide it, and return its findings."""
        counterparty, started = self.counterparty, time.monotonic()
        self.evidence.scenarios.append(scenario)
        self.open()
        if self.stopped:
            scenario.reason = STOPPED
            return []
        counterparty.begin(scenario, users_own=users_own)
        ending = self._experiment(scenario, steps)
        ending = ending._replace(reason=counterparty.recorder.redactor.text(ending.reason))
        scenario.status, scenario.reason = ending.status, ending.reason or scenario.reason
        counterparty.collect()
        findings = [finding for finding in counterparty.collector.findings if scenario.id in finding.scenarios]
        scenario.rules = self._rules_of(scenario)
        if scenario.status == "passed" and not scenario.rules:
            scenario.status, scenario.reason = "not_tested", "it put no rule to the test"
        elif ending.proof and not ("rejects" in scenario.tags and ending.proof == "unproven"):
            counterparty.claims.take_ending(ending.proof, ending.reason, counterparty.profile.role)
        elif ending.status == "error":
            counterparty.claims.take_error(ending.reason)
        broken = [*(RULES[finding.rule] for finding in findings), *(one.rule for one in counterparty.deferred)]
        failed = any(rule.level == "must" and rule.area is not Area.FORMAT for rule in broken)
        if scenario.status == "not_tested" and failed:
            scenario.reason = ""
        self._count_errors("failed" if failed else scenario.status)
        scenario.seconds = round(time.monotonic() - started, 4)
        return findings

    def _rules_of(self, scenario: Scenario) -> list[str]:
        prefix, checked = f"{self.counterparty.profile.role}:", self.counterparty.judge.checked[scenario.id]
        return sorted(key.removeprefix(prefix) for key in checked if key.startswith(prefix))

    def _count_errors(self, status: Status) -> None:
        if not status.startswith("not_"):
            self._errors = self._errors + 1 if status == "error" else 0
        if self._errors >= _MOST_ERRORS_IN_A_ROW:
            self._stop(f"The run stopped after {self._errors} scenarios in a row could not be finished.")

    def _experiment(self, scenario: Scenario, steps: Callable[[], object]) -> _Ending:
        counterparty = self.counterparty
        try:
            self._ready()
            counterparty.recorder.mark(Mark("scenario", values=(scenario.id,)))
            ending = counterparty.experiment(partial(self._trial, steps))
            if ending.false_then and counterparty.users_own:
                counterparty.unmet(ending.reason)
            return ending
        except Unmet as why:
            return _Ending("not_tested", str(why), "unproven")
        except KeyboardInterrupt:
            self.interrupted()
            return _Ending("error", "the run was interrupted")
        except Exception as error:
            counterparty.recorder.mark(Mark("abandon"))
            counterparty.recorder.mark(Mark("settle"))
            return self._error(error)

    def _ready(self) -> None:
        try:
            self.counterparty.ready()
        except LinkError as error:
            self._stop(f"The run could not log on again: {error}")
            raise

    def _trial(self, steps: Callable[[], object]) -> _Ending:
        counterparty = self.counterparty
        if counterparty.judge.experiment.under_way:
            self._ready()
        counterparty.step_arguments.clear()
        ending = self._attempt(steps)
        try:
            counterparty.tidy(abandon=ending.cut_short)
        except (LinkError, Obstacle):
            if ending.status != "error":
                raise
            counterparty.recorder.mark(Mark("abandon"))
            counterparty.recorder.mark(Mark("settle"))
        return ending

    def _attempt(self, steps: Callable[[], object]) -> _Ending:
        try:
            steps()
        except Failed:
            return _Ending("not_tested", "", None)
        except NotClaimed as why:
            return _Ending("not_claimed", str(why))
        except Unmet as why:
            return _Ending("not_tested", str(why), "unproven", false_then=True)
        except Unchecked as why:
            return _Ending("not_tested", str(why), "partly_proven")
        except NotTested as why:
            return _Ending("not_tested", str(why), "not_tried")
        except Unsendable as what:
            why_not = f"the {self.counterparty.options.engine} engine cannot send {what}; --engine builtin can"
            return _Ending("not_tested", why_not, "not_tried")
        except LinkLost as lost:
            if self.counterparty.suspects(lost):
                return _Ending("not_tested", self._sentence(lost), "unproven", cut_short=True)
            return self._error(lost)
        except Exception as error:
            return self._error(error)
        return _Ending("passed", "", "proven")

    def _error(self, error: Exception) -> _Ending:
        if isinstance(error, LinkError | Obstacle | UsageError):
            reason = self._sentence(error)
        elif isinstance(error, StepDefinitionNotFoundError):
            reason = f"{str(error).partition(' Line ')[0]} See docs/steps.md."
        elif self.counterparty.users_own and not _raised_by_us(error):
            reason = f"a step of your own raised {type(error).__name__}: {self._sentence(error)}"
        else:
            reason = "masscert itself failed, which says nothing of the counterparty"
            self._note_problem(self._own_fault(error))
        return _Ending("error", reason, cut_short=True)

    def _own_fault(self, error: Exception) -> str:
        place = traceback.extract_tb(error.__traceback__)[-1]
        what = ": ".join(filter(None, [type(error).__name__, self._sentence(error)]))
        return (
            f"This is a bug in masscert, and says nothing of the counterparty: {what}, in {place.name} "
            f"({Path(place.filename).name}:{place.lineno})."
        )

    def finish(self) -> Evidence:
        counterparty = self.counterparty
        try:
            counterparty.recorder.mark(Mark("scenario", values=("",)))
            counterparty.close()
        except KeyboardInterrupt:
            self.interrupted()
        except UsageError:
            raise
        except Exception as error:
            self._note_problem(self._own_fault(error))
        counterparty.recorder.close()
        self._note_problem(counterparty.recorder.problem)
        counterparty.collect()
        counterparty.take_last_claims()
        for scenario in self.evidence.scenarios:
            scenario.rules = self._rules_of(scenario)
        self.evidence.findings, self.evidence.messages = counterparty.collector.findings, counterparty.recorder.count
        self.evidence.take(counterparty.judge.results)
        self.evidence.mask(counterparty.recorder.redactor.text)
        return self.evidence

    def _sentence(self, error: Exception) -> str:
        return self.counterparty.recorder.redactor.text(str(error))

    def interrupted(self) -> None:
        if not self.evidence.interrupted:
            self._stop("The run was interrupted.")
        self.evidence.interrupted = True

    def _stop(self, why: str) -> None:
        self.stopped = True
        self._note_problem(why)

    def _note_problem(self, why: str) -> None:
        self.evidence.problems += [line for line in why.splitlines() if line not in self.evidence.problems]
