"""Gathers the evidence of one process or of several workers, and writes the report."""

import hashlib
import json
import shutil
import time
from datetime import UTC, datetime
from pathlib import Path

import pytest

from masscert.fix import UsageError
from masscert.profile import Profile
from masscert.profile.secrets import public_data
from masscert.report import Report, write_report
from masscert.report.earlier import keep_earlier
from masscert.report.end_mark import append_end_mark
from masscert.report.model import STOPPED, Scenario, Source
from masscert.report.verdict import Evidence, conclude, subject_of
from masscert.report.waivers import load_waivers
from masscert.report.words import headline
from masscert.suite.coverage import coverage_of
from masscert.suite.options import Options
from masscert.suite.run import TRANSCRIPT, worker_transcript
from masscert.suite.setup import whole_run


class RunReport:
    def __init__(self, profile: Profile, options: Options) -> None:
        self._profile, self._options = profile, options
        self._waivers = load_waivers(options.waivers)
        self.started, self._clock = datetime.now(UTC).replace(microsecond=0), time.monotonic()
        self._partial: str | None = None
        self._selected: list[Scenario] = []
        self._collected = False
        self.parts: list[Evidence] = []
        self.report: Report | None = None
        # The sentence that says where the earlier evidence went.
        self.kept: str | None = None

    @property
    def ran(self) -> bool:
        return bool(self._selected) or any(part.scenarios for part in self.parts)

    @property
    def interrupted(self) -> bool:
        return any(part.interrupted for part in self.parts)

    def keep_earlier(self) -> None:
        """Once, before anything of this run is written."""
        if self.kept is None:
            self.kept = keep_earlier(self._options.out, for_a_run=True)

    def narrowed(self, config: pytest.Config, selected: int, collected: int, paths: set[Path]) -> None:
        self._collected = True
        ours = whole_run(self._profile, self._options)
        ways = [
            f"{flag} {value!r}"
            for flag, value in (("-k", config.option.keyword), ("tags", config.option.markexpr))
            if value
        ] + ["--last-failed"] * self._options.last_failed
        if ways or selected < collected:
            self._partial = f"{' and '.join(ways) or 'the command line'} selected {selected} of {collected} scenarios"
        elif set(ours) - {f"{path.parent.name}/{path.stem}" for path in paths} or any(
            "::" in arg for arg in config.args
        ):
            self._partial = "only some of the features were given to pytest"

    def for_controller(self, selected: list[Scenario]) -> str:
        evidence = self.parts[0] if self.parts else Evidence()
        listed = [{"id": scenario.id, "name": scenario.name, "feature": scenario.feature} for scenario in selected]
        selection = {"collected": self._collected, "partial": self._partial, "selected": listed}
        return json.dumps({"evidence": evidence.model_dump(mode="json"), **selection})

    def take_from_worker(self, output: str | None) -> None:
        if output is None:
            self.parts.append(
                Evidence(problems=["A worker ended without handing over its results."], cut_transcript=True)
            )
            return
        data = json.loads(output)
        self.parts.append(Evidence.model_validate(data["evidence"]))
        self._collected |= data["collected"]
        self._partial, self._selected = (
            data["partial"],
            [Scenario.model_validate(scenario) for scenario in data["selected"]],
        )

    def write(self, selected: list[Scenario], workers: int) -> Report:
        options, profile = self._options, self._profile
        self.keep_earlier()
        selected = selected or self._selected
        played = {scenario.id: scenario for part in self.parts for scenario in part.scenarios}
        rest = Evidence(scenarios=[played.get(scenario.id, scenario) for scenario in selected])
        if unplayed := [scenario for scenario in rest.scenarios if scenario.id not in played]:
            rest.problems.append(f"The run stopped before {len(unplayed)} of its scenarios.")
        if not self._collected:
            rest.problems.append("The run stopped before its scenarios were collected.")
        for scenario in unplayed:
            scenario.reason = STOPPED
        report = Report(
            verdict="incomplete", findings=[], scenarios=[], subject=subject_of(profile), profile=public_data(profile)
        )
        report.partial, report.started, report.seconds = (
            self._partial,
            self.started,
            round(time.monotonic() - self._clock, 2),
        )
        report.engine, report.seed, report.examples, report.strict = (
            options.engine,
            options.seed,
            options.examples,
            options.strict,
        )
        report.require_all = options.require_all
        # A worker has fewer logins than the profile, and so a smaller plan.
        planned_for = profile.for_worker(0) if workers and not options.on_reference else profile
        report.coverage = coverage_of(planned_for.terms, self.parts)
        try:
            if workers and self.ran:
                self._join_transcripts(workers)
        except OSError as error:
            rest.cut_transcript = True
            rest.problems.append(f"{TRANSCRIPT} could not be written: {error.strerror}.")
        parts = [part.model_copy(update={"scenarios": []}) for part in self.parts]
        conclude([*parts, rest], profile, self._waivers, report)
        for finding in report.findings:
            finding.command = options.command(finding.scenarios[0] if finding.scenarios else None)
        is_cut = any(part.cut_transcript for part in (*parts, rest))
        for scenario in report.scenarios if is_cut else ():
            # The disk may be full, and the verdict matters more than these.
            scenario.messages = []
        if self.ran:
            self._end_transcript(report, is_cut=is_cut)
        try:
            write_report(report, options.out)
        except UsageError as error:
            raise UsageError(f"{error}. The verdict was {headline(report)}") from None
        self.report = report
        return report

    def _join_transcripts(self, workers: int) -> None:
        path = self._options.out / TRANSCRIPT
        parts = list(filter(Path.exists, (path.with_name(worker_transcript(place)) for place in range(workers))))
        with path.open("wb") as whole:
            for part in parts:
                with part.open("rb") as file:
                    shutil.copyfileobj(file, whole)
        for part in parts:
            part.unlink()

    def _end_transcript(self, report: Report, *, is_cut: bool) -> None:
        """A transcript that is cut gets no end mark, so that it does not pass for whole."""
        path = self._options.out / TRANSCRIPT
        try:
            if not is_cut:
                append_end_mark(path, report, interrupted=self.interrupted)
            with path.open("rb") as file:
                digest = hashlib.file_digest(file, "sha256").hexdigest()
            report.transcript = Source(file=TRANSCRIPT, sha256=digest, messages=sum(one.messages for one in self.parts))
        except OSError as error:
            report.problems.append(f"{TRANSCRIPT} could not be written to its end: {error.strerror}.")
            report.verdict = "incomplete" if report.verdict == "conformant" else report.verdict
