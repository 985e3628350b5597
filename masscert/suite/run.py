"""The life of a run in one process: open the counterparty, play each scenario, and hand over the evidence."""

import time
from collections.abc import Callable
from functools import partial
from typing import NamedTuple

import pytest
from pytest_bdd.exceptions import StepDefinitionNotFoundError

from masscert.driver.errors import LinkLost, Obstacle, TraitLeftOut
from masscert.fix import LinkError, UsageError
from masscert.fix.engine import Unsendable
from masscert.fix.errors import Production
from masscert.judge import RULES, Area, Mark
from masscert.profile import Profile
from masscert.report.model import STOPPED, AreaId, ClaimStatus, Finding, Scenario, Status
from masscert.report.verdict import Evidence
from masscert.suite import tracebacks
from masscert.suite.clients.under_test import ClientUnderTest
from masscert.suite.endings import Failed, NotClaimed, NotTested, Unchecked, Unmet
from masscert.suite.options import Options
from masscert.suite.step_messages import step_messages
from masscert.suite.under_test import UnderTest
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
    # What was under way will never be answered.
    cut_short: bool = False


_FAILED = _Ending("not_tested", "", None)
_INTERRUPTED = _Ending("error", "the run was interrupted")
# What is left open when the link fails in the middle of a scenario.
_OF_A_SCENARIO: tuple[AreaId, ...] = ("effect", "answer", "session")


class Run:
    def __init__(self, profile: Profile, options: Options, worker: int | None = None) -> None:
        kind = ClientUnderTest if profile.role == "client" else VenueUnderTest
        transcript = TRANSCRIPT if worker is None else worker_transcript(worker)
        self.counterparty: UnderTest = kind(profile, options, transcript, (worker or 0) * _NUMBERS_PER_WORKER + 1)
        # Why the run has stopped, if it has.
        self._stops: list[str] = []
        self._opened = False
        self._errors = 0

    @property
    def evidence(self) -> Evidence:
        return self.counterparty.evidence

    @property
    def stopped(self) -> bool:
        return bool(self._stops)

    def interrupt(self, signal_name: str = "") -> None:
        """Stop at the next point where that is safe. A signal handler or another thread may call this."""
        if not self.evidence.interrupted:
            self.evidence.interrupted = True
            self.stop(f"The run was interrupted{signal_name and ' by '}{signal_name}.")
            self.counterparty.interrupt()

    def open(self) -> None:
        if not (self._opened or self.stopped):
            self._opened = True
            self.between_scenarios(self.counterparty.open)

    def between_scenarios(self, act: Callable[[], object]) -> None:
        """Whatever goes wrong here stops the run."""
        try:
            act()
        except (LinkError, Obstacle) as error:
            self.stop(self._sentence(error))
            self._leave_unexplained(error, "session")
        except KeyboardInterrupt:
            self.interrupt()
        except UsageError:
            raise
        except Exception as error:
            self.stop(self._own_fault(error))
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
        elif ending.proof == "unproven" and not any(rule.level == "must" for rule in broken):
            counterparty.on_no_result(ending.reason)
        self._count_errors("error" if counterparty.is_stuck else "failed" if failed else scenario.status)
        scenario.failed_step = counterparty.failed_step(scenario.id)
        dictionary = counterparty.profile.terms.dictionary
        scenario.messages = list(step_messages(counterparty.step_log, counterparty.recorder, dictionary))
        scenario.seconds = round(time.monotonic() - started, 4)
        return findings

    def leave_out(self, scenario: Scenario, cause: BaseException) -> None:
        self.evidence.scenarios.append(scenario)
        if isinstance(cause, pytest.skip.Exception | pytest.xfail.Exception):
            scenario.reason = f"it is skipped: {cause}"
        elif isinstance(cause, pytest.FixtureLookupError):
            scenario.status, scenario.reason = "error", f"there is no fixture named {cause.argname!r}"
        else:
            place = tracebacks.users_place(cause) or "a fixture"
            scenario.status, scenario.reason = "error", f"{place} raised {type(cause).__name__}: {cause}"

    def _rules_of(self, scenario: Scenario) -> list[str]:
        prefix, checked = f"{self.counterparty.profile.role}:", self.counterparty.judge.checked[scenario.id]
        return sorted(key.removeprefix(prefix) for key in checked if key.startswith(prefix))

    def _count_errors(self, status: Status) -> None:
        if not status.startswith("not_"):
            self._errors = self._errors + 1 if status == "error" else 0
        if self._errors >= _MOST_ERRORS_IN_A_ROW:
            self.stop(f"The run stopped after {self._errors} scenarios in a row could not be finished.")
            self.evidence.unexplained.add("effect")

    def _experiment(self, scenario: Scenario, steps: Callable[[], object]) -> _Ending:
        counterparty = self.counterparty
        try:
            self._ready()
        except KeyboardInterrupt:
            self.interrupt()
            return _INTERRUPTED
        except Exception as error:
            return self._give_up(error, "session")
        try:
            counterparty.recorder.mark(Mark("scenario", values=(scenario.id,)))
            ending = counterparty.experiment(partial(self._trial, steps))
            if ending.status == "error":
                return ending
            why = counterparty.conclude_steps()
            return _Ending("not_tested", why, "unproven") if why and ending.status == "passed" else ending
        except Unmet as why:
            return _Ending("not_tested", str(why), "unproven")
        except KeyboardInterrupt:
            self.interrupt()
            return _INTERRUPTED
        except Exception as error:
            return self._give_up(error, *_OF_A_SCENARIO)

    def _give_up(self, error: Exception, *areas: AreaId) -> _Ending:
        self.counterparty.recorder.mark(Mark("abandon"))
        self.counterparty.recorder.mark(Mark("settle"))
        return self._error(error, *areas)

    def _ready(self) -> None:
        try:
            self.counterparty.ready()
        except LinkError as error:
            self.stop(f"The run could not log on again: {error}")
            raise

    def _trial(self, steps: Callable[[], object]) -> _Ending:
        counterparty = self.counterparty
        if counterparty.judge.experiment.under_way:
            self._ready()
        counterparty.begin_trial()
        counterparty.step_log.begin_trial()
        counterparty.in_trial = True
        ending = self._attempt(steps)
        counterparty.in_trial, counterparty.step_log.ended_at = False, counterparty.recorder.last_number
        try:
            counterparty.tidy(abandon=ending.cut_short)
        except (LinkError, Obstacle):
            if ending.status != "error":
                raise
            counterparty.recorder.mark(Mark("abandon"))
            counterparty.recorder.mark(Mark("settle"))
        # The single cancels that removed the orders are evidence too.
        return _FAILED if ending.proof in ("proven", "partly_proven") and counterparty.has_failed else ending

    def _attempt(self, steps: Callable[[], object]) -> _Ending:
        try:
            self._perform(steps)
        except Failed:
            return _FAILED
        except NotClaimed as why:
            return _Ending("not_claimed", str(why))
        except Unmet as why:
            return _Ending("not_tested", str(why), "unproven")
        except Unchecked as why:
            return _Ending("not_tested", str(why), "partly_proven")
        except (NotTested, TraitLeftOut) as why:
            return _Ending("not_tested", str(why), "not_tried")
        except Unsendable as what:
            why_not = f"the {self.counterparty.options.engine} engine cannot send {what}; --engine builtin can"
            return _Ending("not_tested", why_not, "not_tried")
        except LinkLost as lost:
            if self.counterparty.suspects(lost):
                return _Ending("not_tested", self._sentence(lost), "unproven", cut_short=True)
            return self._error(lost, *_OF_A_SCENARIO)
        except (Exception, SystemExit) as error:
            return self._error(error, *_OF_A_SCENARIO)
        return _Ending("passed", "", "proven")

    def _perform(self, steps: Callable[[], object]) -> None:
        """The user's own Python ends a scenario in pytest's ways, which here become ours."""
        counterparty = self.counterparty
        try:
            steps()
        except (pytest.skip.Exception, pytest.xfail.Exception) as skip:
            raise NotTested(f"{tracebacks.users_place(skip)} skipped it: {skip}") from None
        except (AssertionError, pytest.fail.Exception) as error:
            if not ((counterparty.users_own or counterparty.options.steps) and tracebacks.is_users_check(error)):
                raise
            counterparty.expect(False, tracebacks.failed_check(error))
            raise Unmet("a failed check that is waived ended it") from None
        counterparty.catch_up()
        if counterparty.unchecked:
            raise Unchecked(counterparty.unchecked)

    def _error(self, error: BaseException, *areas: AreaId) -> _Ending:
        self._leave_unexplained(error, *areas)
        place = tracebacks.users_place(error) if self.counterparty.users_own else ""
        if isinstance(error, LinkError | Obstacle | UsageError):
            reason = self._sentence(error) + (f" ({place})" if place and isinstance(error, UsageError) else "")
        elif isinstance(error, StepDefinitionNotFoundError):
            reason = f"{str(error).partition(' Line ')[0]} See docs/steps.md."
        elif place:
            reason = f"{place} raised {type(error).__name__}: {self._sentence(error)}"
        elif isinstance(error, pytest.FixtureLookupError):
            reason = f"a step of your own asks for the fixture {error.argname!r}, and there is none of that name"
        else:
            reason = "masscert itself failed, which says nothing of the counterparty"
            self._note_problem(self._own_fault(error))
        return _Ending("error", reason, cut_short=True)

    def _own_fault(self, error: BaseException) -> str:
        what = ": ".join(filter(None, [type(error).__name__, self._sentence(error)]))
        return (
            f"This is a bug in masscert, and says nothing of the counterparty: {what}, in {tracebacks.origin(error)}."
        )

    def finish(self) -> Evidence:
        counterparty = self.counterparty
        try:
            counterparty.recorder.mark(Mark("scenario", values=("",)))
            counterparty.close()
        except KeyboardInterrupt:
            self.interrupt()
        except UsageError:
            raise
        except Exception as error:
            self._note_problem(self._own_fault(error))
        counterparty.recorder.close()
        self._note_problem(counterparty.recorder.problem)
        self.evidence.cut_transcript = bool(counterparty.recorder.problem)
        return self._gather()

    def hand_over(self) -> Evidence:
        """The evidence since the last call, which no longer counts for this run. Why the run stopped stays with it."""
        evidence = self._gather()
        self.counterparty.forget_evidence()
        self.evidence.interrupted, self.evidence.problems = evidence.interrupted, list(self._stops)
        problems = [problem for problem in evidence.problems if problem not in self._stops]
        return evidence.model_copy(update={"interrupted": False, "problems": problems})

    def _gather(self) -> Evidence:
        counterparty = self.counterparty
        counterparty.collect()
        counterparty.take_last_claims()
        for scenario in self.evidence.scenarios:
            scenario.rules, scenario.failed_step = self._rules_of(scenario), counterparty.failed_step(scenario.id)
        self.evidence.findings, self.evidence.messages = counterparty.collector.findings, counterparty.recorder.count
        self.evidence.take(counterparty.judge.results)
        self.evidence.mask(counterparty.recorder.redactor.text)
        return self.evidence

    def _sentence(self, error: BaseException) -> str:
        return self.counterparty.recorder.redactor.text(str(error))

    def _leave_unexplained(self, error: BaseException, *areas: AreaId) -> None:
        """A link that failed for no known cause may hide a fault in these areas, so they are not shown as passed."""
        if isinstance(error, LinkError) and not isinstance(error, Production):
            self.evidence.unexplained |= set(areas)

    def stop(self, why: str) -> None:
        self._stops.append(why)
        self._note_problem(why)

    def _note_problem(self, why: str) -> None:
        self.evidence.problems += [line for line in why.splitlines() if line not in self.evidence.problems]
