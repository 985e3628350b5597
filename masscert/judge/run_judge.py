"""The judge of a live run, which may go on without an answer that the venue has shown it does not send."""

from collections import defaultdict
from itertools import chain

from masscert.fix.values import to_decimal
from masscert.judge import silences
from masscert.judge.deferrals import LINK_ENDED, Deferral
from masscert.judge.events import Event, Mark
from masscert.judge.findings import Finding
from masscert.judge.judge import Judge
from masscert.judge.outcomes import Outcome
from masscert.judge.requests.records import Request
from masscert.profile import Profile


class RunJudge(Judge):
    def __init__(self, profile: Profile, *, side: str | None = None) -> None:
        super().__init__(profile, run=True, side=side)
        self._timeout = profile.session.timeout
        self._silences = silences.Silences()
        # What we are going on without, until it is settled, and after that until its time-out is over.
        self._unsettled: Deferral | None = None
        self._deferrals: list[Deferral] = []
        self._last: Event | None = None
        # The scenarios in which something could not be judged because we went on, each with the reason.
        self.undecided: dict[str, str] = {}
        # The rules that each scenario put to the test, by side and id. An answer may come in the next scenario.
        self.checked: defaultdict[str, set[str]] = defaultdict(set)

    @property
    def awaits_only_silences(self) -> bool:
        """Whether every message that is due is of a kind that the venue has shown it does not send."""
        return bool(self._silences) and all(one in self._silences for one in silences.unanswered(self._context))

    @property
    def doubts_only_silences(self) -> bool:
        """The same, and also for every message that could still put a fault right."""
        return self.awaits_only_silences and all(one in self._silences for one in silences.in_doubt(self._context))

    @property
    def deferred(self) -> dict[str, list[Finding]]:
        """The scenarios whose time-outs are still running, each with the findings that are waiting for them."""
        scenarios: dict[str, list[Finding]] = {}
        for deferral in self._deferrals:
            scenarios.setdefault(deferral.scenario, []).extend(deferral.findings)
        return scenarios

    @property
    def deadlines(self) -> list[float]:
        """When each of those time-outs is over, by the clock of the events."""
        return [deferral.since + self._timeout for deferral in self._deferrals]

    def observe(self, event: Event) -> Request | None:
        self._last, context = event, self._context
        if not (self._deferrals and event.from_venue):
            return super().observe(event)
        if event.message.type in ("8", "9"):
            order = context.find_reported(context.login(event.login), event.message)
            for deferral in self._deferrals:
                deferral.before_message(context, event, order)
        request = super().observe(event)
        for deferral in self._deferrals:
            deferral.after_message(event)
            if deferral.late:
                self._silences.refute(deferral.silences)
        return request

    def mark(self, mark: Mark) -> None:
        context = self._context
        if mark.name == "waited":
            self._silences.establish(chain(silences.unanswered(context), silences.in_doubt(context)))
        elif mark.name == "deferred":
            self._unsettled = self._unsettled or Deferral(context.scenario)
            self._unsettled.take_missing(context)
        elif mark.name == "elapsed":
            self._conclude(float(to_decimal("".join(mark.values)) or 0))
        elif mark.name in ("expire", "settle"):
            self._silences.refute(silences.disproved(context))
        settling = self._unsettled if mark.name == "settle" else None
        if settling:
            settling.take_open(context)
        super().mark(mark)
        if settling and self._last:
            settling.start(self._last)
            self._deferrals.append(settling)
            self._unsettled = None

    def finish(self, last: int = 0) -> list[Finding]:
        findings = super().finish(last)
        for deferral in filter(None, [*self._deferrals, self._unsettled]):
            self._leave_undecided(deferral, LINK_ENDED)
        self._deferrals, self._unsettled = [], None
        return findings

    def _conclude(self, now: float) -> None:
        for deferral, deadline in list(zip(self._deferrals, self.deadlines, strict=True)):
            if deadline <= now:
                self._deferrals.remove(deferral)
                findings, reason = deferral.conclude(self._context)
                self.results.findings += findings
                if reason:
                    self._leave_undecided(deferral, reason)

    def _leave_undecided(self, deferral: Deferral, reason: str) -> None:
        self.undecided.setdefault(deferral.scenario, reason)
        self.results.skip(reason, deferral.findings[0].at if deferral.findings else deferral.number)

    def _file(self) -> None:
        outcomes, self._context.outcomes = self._context.outcomes, []
        findings = self.results.findings
        for outcome in outcomes:
            before = len(findings)
            self.checked[outcome.about.scenario].update(self._filing.file(outcome))
            if len(findings) > before:
                findings[before:] = self._less_deferred(outcome, findings[before:])

    def _less_deferred(self, outcome: Outcome, found: list[Finding]) -> list[Finding]:
        faults = list(silences.faults(outcome))
        curable = [check for check, ruling in faults if silences.is_curable(outcome, check, ruling)]
        request = outcome.about.request
        # A late message may open an earlier request again, while more of its answer is still to come.
        deferral = next((one for one in self._deferrals if one.late and one.is_about(request)), self._unsettled)
        if deferral is None:
            self._silences.establish(silences.of_fault(outcome, check) for check in curable)
            return found
        beyond_cure = {check.rule.id for check, ruling in faults if not ruling.curable}
        certain = [
            finding
            for finding in found
            if (finding.rule.id in beyond_cure or not curable) and not deferral.doubts_all_about(request)
        ]
        deferral.findings += [finding for finding in found if finding not in certain]
        return certain
