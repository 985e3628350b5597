"""The life of a run in one process: open the stage, play each scenario, and hand over the evidence."""

import signal
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from types import FrameType

from pytest_bdd.exceptions import StepDefinitionNotFoundError

from masscert.driver.errors import Obstacle
from masscert.fix import LinkError, UsageError
from masscert.fix.engine import Unsendable
from masscert.judge import Mark
from masscert.profile import Profile
from masscert.report.model import Finding, Scenario, Status
from masscert.report.verdict import Evidence
from masscert.suite.client_stage import ClientStage
from masscert.suite.options import Options
from masscert.suite.stage import Failed, NotClaimed, NotTested, Stage
from masscert.suite.venue_stage import VenueStage

TRANSCRIPT = "transcript.jsonl"
_MOST_ERRORS_IN_A_ROW = 3
# Workers number their messages apart, so that a number names one message in the whole report.
_NUMBERS_PER_WORKER = 10_000_000


def worker_transcript(worker: int) -> str:
    return f"transcript.{worker}.jsonl"


class Run:
    def __init__(self, profile: Profile, options: Options, worker: int | None = None) -> None:
        kind = ClientStage if profile.role == "client" else VenueStage
        transcript = TRANSCRIPT if worker is None else worker_transcript(worker)
        self.stage: Stage = kind(profile, options, transcript, (worker or 0) * _NUMBERS_PER_WORKER + 1)
        self.evidence = self.stage.evidence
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
            self.stage.interrupt()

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
                self.stage.open()
            except (LinkError, Obstacle) as error:
                self._stop(self._sentence(error))
            except KeyboardInterrupt:
                self.interrupted()
            self.stage.collect()

    def play(self, scenario: Scenario, steps: Callable[[], object]) -> list[Finding]:
        """Run one scenario, set its status as far as findings do not decide it, and return its findings."""
        stage, started = self.stage, time.monotonic()
        self.evidence.scenarios.append(scenario)
        self.open()
        if self.stopped:
            scenario.reason = "the run stopped before it"
            return []
        stage.scenario = scenario
        before = dict(stage.judge.sheet.exercised)
        try:
            scenario.status, reason = self._attempt(scenario, steps)
            scenario.reason = reason or scenario.reason
            stage.tidy(abandon=scenario.status == "error")
        except (LinkError, Obstacle) as error:
            if scenario.status != "error":
                scenario.status, scenario.reason = "error", self._sentence(error)
            stage.recorder.mark(Mark("abandon"))
            stage.recorder.mark(Mark("settle"))
        except KeyboardInterrupt:
            scenario.status, scenario.reason = "error", "the run was interrupted"
            self.interrupted()
        self._errors = (
            self._errors + 1
            if scenario.status == "error"
            else self._errors
            if scenario.status.startswith("not_")
            else 0
        )
        if self._errors >= _MOST_ERRORS_IN_A_ROW:
            self._stop(f"The run stopped after {self._errors} scenarios in a row could not be finished.")
        stage.collect()
        prefix = f"{stage.profile.role}:"
        checked = (key for key, count in stage.judge.sheet.exercised.items() if count != before.get(key))
        scenario.rules = sorted(key.removeprefix(prefix) for key in checked if key.startswith(prefix))
        if scenario.status == "passed" and not scenario.rules:
            scenario.status, scenario.reason = "not_tested", "it put no rule to the test"
        scenario.seconds = round(time.monotonic() - started, 4)
        findings = [finding for finding in stage.collector.findings if scenario.id in finding.scenarios]
        if scenario.status == "not_tested" and any(finding.level == "must" for finding in findings):
            scenario.reason = ""
        return findings

    def _attempt(self, scenario: Scenario, steps: Callable[[], object]) -> tuple[Status, str]:
        try:
            self.stage.ready()
        except LinkError as error:
            self._stop(f"The run could not log on again: {error}")
            raise
        self.stage.recorder.mark(Mark("scenario", values=(scenario.id,)))
        try:
            steps()
        except Failed:
            return "not_tested", ""
        except NotClaimed as why:
            return "not_claimed", str(why)
        except NotTested as why:
            return "not_tested", str(why)
        except Unsendable as what:
            return "not_tested", f"the {self.stage.options.engine} engine cannot send {what}"
        except (LinkError, Obstacle, UsageError) as error:
            return "error", self._sentence(error)
        except StepDefinitionNotFoundError as error:
            return "error", f"{str(error).partition(' Line ')[0]} See docs/steps.md."
        except Exception as error:
            return "error", f"a step raised {type(error).__name__}: {self._sentence(error)}"
        return "passed", ""

    def finish(self) -> Evidence:
        stage = self.stage
        try:
            stage.recorder.mark(Mark("scenario", values=("",)))
            stage.close()
        except KeyboardInterrupt:
            self.interrupted()
        stage.recorder.close()
        stage.collect()
        self.evidence.findings, self.evidence.messages = stage.collector.findings, stage.recorder.count
        self.evidence.take(stage.judge.sheet)
        return self.evidence

    def _sentence(self, error: Exception) -> str:
        return self.stage.recorder.redactor.text(str(error))

    def interrupted(self) -> None:
        if not self.evidence.interrupted:
            self._stop("The run was interrupted.")
        self.evidence.interrupted = True

    def _stop(self, why: str) -> None:
        self.stopped = True
        self.evidence.problems += [line for line in why.splitlines() if line not in self.evidence.problems]
