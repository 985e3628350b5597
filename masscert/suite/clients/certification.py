"""`--web`: a certification whose operator decides what is tried again or skipped, and which outlives the process."""

import secrets
from collections import deque
from collections.abc import Callable, Mapping
from contextlib import ExitStack
from dataclasses import replace
from datetime import UTC, datetime
from functools import partial

from masscert.judge import Mark
from masscert.profile import Profile
from masscert.report import Report
from masscert.report.model import ScenarioAttempt
from masscert.report.verdict import Evidence, status_of
from masscert.report.words import headline, safe
from masscert.signals import StopRequest
from masscert.suite.clients.page import PageOperator
from masscert.suite.clients.progress import Played, Progress
from masscert.suite.clients.under_test import ClientUnderTest
from masscert.suite.options import Options
from masscert.suite.run import TRANSCRIPT, Run
from masscert.suite.setup import changed
from masscert.web.app import build_app, digest_of
from masscert.web.board import Board
from masscert.web.server import WebServer
from masscert.web.state import Fault, Offer, Prompt, Result, State

_FILES = ("report.html", "report.json", "summary.md", "junit.xml", TRANSCRIPT)
_KILLED = "masscert was stopped in the middle of it"


class Certification:
    def __init__(self, profile: Profile, options: Options, held: ExitStack) -> None:
        """`held` lasts until the page is to stop."""
        assert options.web
        self._out, self._token = options.out, secrets.token_urlsafe(24)
        self._server = WebServer(options.web, options.web_cert, options.web_key)
        held.callback(self._server.close)
        progress = self._progress = Progress(options.out, profile, held)
        earlier_starts, earlier_ids = len(progress.saved.token_digests), progress.earlier_ids()
        progress.saved.token_digests.append(digest_of(self._token))
        progress.save()
        if not profile.session.sequence_file:
            # A client that keeps its sequence numbers expects the venue to do so, through a restart too.
            profile = changed(profile, {"sequence_file": str(progress.folder / "sequences.json")})
        self.run = Run(profile, replace(options, out=progress.folder), earlier_starts)
        assert isinstance(self.run.counterparty, ClientUnderTest)
        self._client = self.run.counterparty
        self._board = Board(State(name=safe(profile.name), start=earlier_starts + 1))
        self._operator = self._client.operator = PageOperator(self._client, self._board, earlier_ids)
        self._names: list[str] = []
        self._finished = False

    @property
    def started(self) -> datetime:
        return self._progress.saved.started

    def play(self, scenarios: Mapping[str, Callable[[], object]]) -> None:
        """Each of `scenarios` plays one through `self.run`."""
        run, board, self._names = self.run, self._board, list(scenarios)
        run.open()
        if not run.stopped:
            self._start_page()
        queue = deque(filter(self._progress.is_due, scenarios))
        while not (run.stopped or self._finished):
            if board.retries:
                # With orders of its own, whatever the last scenario left.
                self._client.in_step = False
                name = board.retries.popleft()
                queue = deque([name, *(other for other in queue if other != name)])
            if not queue:
                run.between_scenarios(self._review)
                continue
            run.between_scenarios(self._client.await_link)
            self._keep_between(run.hand_over())
            if not run.stopped:
                name = queue.popleft()
                run.between_scenarios(partial(self._decide, self._attempt(name, scenarios[name])))
            self._finished |= self._operator.choice == "finish"

    def _start_page(self) -> None:
        say, played = self._client.say, self._progress.saved.played
        self._operator.show_connection()
        self._show_results()
        self._server.start(build_app(self._board, self._progress.saved.token_digests))
        if played:
            say(f"Going on with the certification in {self._progress.folder}. Its earlier links still work.")
        say(f"Send this link to the client's operator, and to nobody else: {self._server.url}/{self._token}/")
        if self._server.is_exposed:
            say("Warning: the page has no TLS, so anyone on the network path can read the link. See --web-cert.")

    def _keep_between(self, evidence: Evidence) -> None:
        if evidence.findings or evidence.exercised:
            self._progress.saved.between.append(Evidence(findings=evidence.findings, exercised=evidence.exercised))
            self._progress.save()

    def _attempt(self, name: str, play: Callable[[], object]) -> Played:
        progress, client = self._progress, self._client
        started, first = datetime.now(UTC).replace(microsecond=0), client.recorder.last_number + 1
        attempt = ScenarioAttempt(started=started, status="error", reason=_KILLED, first_message=first)
        played = Played(scenario=name, attempt=attempt)
        client.earlier_claims = [one for part in progress.evidence(self._names) for one in part.attempts]
        progress.saved.played.append(played)
        progress.save()
        self._operator.choice = None
        client.recorder.mark(Mark("attempt", values=(name,)))
        play()
        evidence = played.evidence = self.run.hand_over()
        (scenario,) = evidence.scenarios
        attempt.status, attempt.reason = status_of(evidence.findings, scenario.status), scenario.reason
        attempt.findings = [f"{finding.rule}: {finding.message}" for finding in evidence.findings]
        cut_short = self.run.stopped or client.lost_link or self._operator.choice == "retry"
        played.cut_short = cut_short and not played.is_failed
        if progress.counted(name) is played:
            client.recorder.mark(Mark("replaces", values=(name,)))
        client.recorder.mark(Mark("scenario", values=("",)))
        client.recorder.flush()
        progress.save()
        self._board.release_messages()
        self._show_results()
        return played

    def _decide(self, played: Played) -> None:
        """After an attempt: go straight on after a pass, and wait for the operator after a failure."""
        board, operator = self._board, self._operator
        if not (played.is_settled or played.cut_short or operator.choice == "skip" or self.run.stopped):
            text = "You can mend your client and try again, or go on. The report lists every attempt."
            prompt = Prompt(kind="result", text=text, choices=["retry", "continue", "finish"])
            operator.prompt(prompt, lambda: board.retries, linked=False)
        if (played.cut_short or operator.choice == "retry") and played.scenario not in board.retries:
            board.retries.appendleft(played.scenario)

    def _review(self) -> None:
        counted = [self._progress.counted(name) for name in self._names]
        if count := sum(not (one and one.is_settled) for one in counted):
            text = f"Scenarios that have not passed: {count}. Try any of them again from the results, or finish."
            self._operator.prompt(
                Prompt(kind="review", text=text, choices=["finish"]), lambda: self._board.retries, linked=False
            )
        self._finished = not self._board.retries or self._operator.choice == "finish"

    def _show_results(self) -> None:
        """The scenario that was last tried comes last. That masscert was stopped in one is no result."""
        played = [one for one in self._progress.saved.played if not (one.cut_short and one.attempt.status == "error")]
        last = {one.scenario: one for one in played if one.scenario in self._names}
        shown = [one for one in played if last.get(one.scenario) is one and one.attempt.status != "not_claimed"]
        results = list(map(self._result, shown))
        done = sum(not self._progress.is_due(name) for name in self._names)
        self._board.show(results=results, scenarios_done=done, scenarios=len(self._names))

    def _result(self, played: Played) -> Result:
        counted = self._progress.counted(played.scenario)
        counted = counted if counted and counted.has_result else played
        (scenario,), findings = counted.evidence.scenarios, counted.evidence.findings
        return Result(
            scenario=scenario.id,
            name=scenario.name,
            status=counted.attempt.status,
            reason=safe(scenario.reason),
            due=scenario.requirement,
            findings=[Fault(rule=one.rule, due=one.due, seen=safe(one.message)) for one in findings],
            attempts=len(self._progress.attempts_at(scenario.id)),
        )

    def evidence(self, last: Evidence) -> list[Evidence]:
        """Of the whole certification. `last` is what the run had when it ended."""
        self._keep_between(last)
        rest = Evidence(
            notes=last.notes, problems=last.problems, interrupted=last.interrupted, unexplained=last.unexplained
        )
        rest.cut_transcript = last.cut_transcript
        try:
            rest.messages = self._progress.join_transcripts(self._out / TRANSCRIPT)
        except OSError as error:
            self._finished, rest.cut_transcript = False, True
            rest.problems.append(f"{TRANSCRIPT} could not be written: {error.strerror}.")
        parts = self._progress.evidence(self._names)
        return [*(part.model_copy(update={"messages": 0}) for part in parts), rest]

    def offer(self, report: Report | None, stop: StopRequest) -> None:
        """Once the report is written, or could not be. A finished one is offered until the page is closed."""
        board, say = self._board, self._client.say
        if not (self._finished and report):
            say(f"The progress is saved in {self._progress.folder}. Run the same command again to go on.")
            return
        self._progress.remove()
        board.files = {name: self._out / name for name in _FILES}
        board.show(report=Offer(verdict=report.verdict, headline=headline(report), files=list(_FILES)))
        say(f"{headline(report)}. The page offers the report until the operator closes it, or you press Ctrl-C.")
        stop.notify(lambda name: board.closed.set())
        while not board.closed.wait(0.2):
            pass
