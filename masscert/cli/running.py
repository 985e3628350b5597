"""`masscert run`: pytest with our own settings and progress, whatever the user's pytest settings are."""

import contextlib
import importlib.util
import io
import os
import sys
import tempfile
import time
from collections import Counter
from dataclasses import replace
from pathlib import Path
from unittest import mock

import pytest
from rich.console import Console
from rich.progress import BarColumn, MofNCompleteColumn, Progress, TextColumn
from rich.text import Text

from masscert import features
from masscert.fix import LinkError, UsageError
from masscert.profile import Profile
from masscert.suite.options import Options
from masscert.suite.own_steps import step_files

_SECONDS_BETWEEN_COUNTS = 10.0
# Plugins of pytest that no scenario uses. pytest-bdd would look through their fixtures at every step, and the last
# would collect garbage ten times over, only to give warnings that we do not show.
_UNUSED_PLUGINS = (
    "cacheprovider", "doctest", "faulthandler", "junitxml", "legacypath", "logging", "monkeypatch", "recwarn",
    "subtests", "tmpdir", "unittest", "unraisableexception",
)  # fmt: skip


class _Progress:
    """A line for each scenario that went wrong. The rest are counted: in a bar on a terminal, else now and then."""

    def __init__(self, console: Console, verbose: bool) -> None:
        self._console, self._verbose = console, verbose
        self._count_due = 0.0
        self.crashed = False
        self._bar = Progress(
            BarColumn(),
            MofNCompleteColumn(),
            TextColumn("{task.description}"),
            console=console,
            transient=True,
            refresh_per_second=5,
        )
        self._task = self._bar.add_task("connecting", total=None)
        self._counts: Counter[str] = Counter()
        self._shown: set[tuple[str, str]] = set()
        self.config: pytest.Config | None = None

    def pytest_sessionstart(self, session: pytest.Session) -> None:
        self.config = session.config

    def pytest_collection_finish(self, session: pytest.Session) -> None:
        self._bar.update(self._task, total=len(session.items))

    @pytest.hookimpl(optionalhook=True)
    def pytest_xdist_node_collection_finished(self, ids: list[str]) -> None:
        self._bar.update(self._task, total=len(ids))

    def pytest_runtest_logreport(self, report: pytest.TestReport) -> None:
        from masscert.report.words import spaced

        result = dict(report.user_properties).get("masscert")
        if report.when != "call" or not isinstance(result, tuple | list):
            return
        name, status, reason, stopped, failed_step = result
        if stopped and status == "not_tested":
            return
        self._counts[status] += 1
        counts = ", ".join(f"{n} {spaced(key)}" for key, n in self._counts.items())
        if self._console.is_terminal:
            self._bar.start()
            self._bar.update(self._task, advance=1, description=counts)
        if self._verbose or status in ("failed", "warned", "waived", "error"):
            self.show(name, status, reason, failed_step)
        if not (self._console.is_terminal or self._verbose) and time.monotonic() >= self._count_due:
            self._count_due = time.monotonic() + _SECONDS_BETWEEN_COUNTS
            total = self._bar.tasks[0].total or 0
            self._console.print(f"{self._counts.total()} of {total:.0f} so far: {counts}", soft_wrap=True)

    def show(self, name: str, status: str, reason: str, failed_step: str | None) -> None:
        from masscert.report.terminal import STYLES
        from masscert.report.words import safe, spaced

        if (name, status) not in self._shown:
            self._shown.add((name, status))
            reason = f"at: {failed_step}" if failed_step and status == "failed" else reason
            line = Text.assemble(
                (f"{spaced(status):12}", STYLES[status]), safe(name), (safe(f"  ({reason})") if reason else "", "dim")
            )
            self._console.print(line, soft_wrap=True)

    def pytest_internalerror(self) -> None:
        self.crashed = True

    def pytest_unconfigure(self) -> None:
        if self._console.is_terminal:
            self._bar.stop()


def _arguments(options: Options, tags: str | None, keyword: str | None, workers: int) -> list[str]:
    # The user's own Python may want fixtures such as tmp_path.
    unused = _UNUSED_PLUGINS[:1] if options.steps else _UNUSED_PLUGINS
    plugins = ["pytest_bdd.plugin", "masscert.suite.entry", *(f"no:{name}" for name in unused)]
    tests = [str(path) for path in step_files(options.steps) if path.name.startswith("test_")]
    words = [
        str(Path(features.__file__).parent),
        *options.features,
        *tests,
        "--masscert",
        *options.arguments("--masscert-"),
    ]
    words += ["--noconftest", "--capture=no", "--tb=line", "-qq", "-W", "ignore", "--import-mode=importlib"]
    words += [] if options.steps else ["--assert=plain"]
    words += [f"-m={tags.replace('@', '')}"] if tags else []
    words += [f"-k={keyword}"] if keyword else []
    if workers > 1:
        if importlib.util.find_spec("xdist") is None:
            raise UsageError("--workers needs masscert's [parallel] extra")
        plugins.append("xdist.plugin")
        words += ["-n", str(workers), "--max-worker-restart=0"]
    return [*words, *(word for plugin in plugins for word in ("-p", plugin))]


def _pytest(arguments: list[str], progress: _Progress, aside: io.StringIO) -> int:
    with tempfile.TemporaryDirectory(prefix="masscert-") as scratch:
        settings = Path(scratch, "pytest.ini")
        settings.write_text("[pytest]\n")
        environment = {
            "PYTEST_DISABLE_PLUGIN_AUTOLOAD": "1",
            "PYTEST_ADDOPTS": "",
            "PYTEST_PLUGINS": "",
            "HYPOTHESIS_STORAGE_DIRECTORY": scratch,
        }
        with (
            mock.patch.dict(os.environ, environment),
            contextlib.redirect_stdout(aside),
            contextlib.redirect_stderr(aside),
        ):
            return pytest.main([*arguments, "-c", str(settings), "--rootdir", str(Path.cwd())], [progress])


def _rehearse(profile: Profile, options: Options, tags: str | None, keyword: str | None) -> str:
    """Play the run against a reference venue in this process, and say what it sent."""
    from masscert.cli.estimate import estimate, rehearsal_profile, sentence
    from masscert.suite.plugin import SUITE
    from masscert.suite.run import TRANSCRIPT

    if profile.role == "client":
        return "The client places the orders of this run, so they are not counted."
    progress, aside = _Progress(Console(quiet=True), verbose=False), io.StringIO()
    with tempfile.TemporaryDirectory(prefix="masscert-") as scratch:
        path = Path(scratch, "profile.toml")
        path.write_text(rehearsal_profile(profile), encoding="utf-8")
        plan = Options(path, Path(scratch), seed=options.seed, examples=options.examples, features=options.features)
        _pytest(_arguments(replace(plan, reference=True, steps=options.steps), tags, keyword, 1), progress, aside)
        suite = progress.config.stash.get(SUITE, None) if progress.config else None
        if suite is None or suite.run is None:
            return f"Its orders could not be counted: {aside.getvalue().strip().rpartition('Exit: ')[2]}"
        if suite.run.evidence.interrupted:
            raise LinkError("interrupted before anything was sent")
        if suite.run.stopped:
            return f"Its orders could not be counted on the reference venue: {suite.run.evidence.problems[0]}"
        return sentence(profile, estimate(profile, Path(scratch, TRANSCRIPT)))


def run_suite(
    options: Options, tags: str | None, keyword: str | None, workers: int, dry_run: bool, verbose: bool = False
) -> int:
    # The console takes the real stream now, before pytest's own output is set aside.
    console = Console(file=sys.stdout, highlight=False)
    progress, aside = _Progress(console, verbose), io.StringIO()
    arguments = _arguments(options, tags, keyword, 1 if dry_run else workers)
    status = _pytest([*arguments, *(["--collect-only"] if dry_run else [])], progress, aside)

    from masscert.report.terminal import print_report, untested_lines
    from masscert.report.words import safe
    from masscert.suite.plugin import SUITE

    suite = progress.config.stash.get(SUITE, None) if progress.config else None
    if suite and suite.reporting.kept:
        console.print(Text(safe(suite.reporting.kept)), soft_wrap=True)
    if suite and suite.reporting.report:
        # A scenario that waited for a time-out fails only after the run has gone on.
        for one in (one for one in suite.reporting.report.scenarios if one.status == "failed"):
            progress.show(one.id, one.status, one.reason, one.failed_step)
        for text, style in [] if verbose else untested_lines(suite.reporting.report):
            console.print(Text(text, style), soft_wrap=True)
        print_report(console, suite.reporting.report, options.out, verbose, waivers=options.suggest_waivers)
        if not progress.crashed:
            return suite.reporting.report.exit_status
    if progress.crashed or status == pytest.ExitCode.INTERNAL_ERROR:
        raise RuntimeError(aside.getvalue())
    if suite and dry_run and status in (pytest.ExitCode.OK, pytest.ExitCode.NO_TESTS_COLLECTED):
        for scenario in suite.selected:
            console.print(Text(safe(f"{scenario.id}  {scenario.name}")), soft_wrap=True)
        for warning in suite.profile.terms.warnings:
            console.print(Text(safe(warning)), soft_wrap=True)
        console.print(f"{len(suite.selected)} scenarios. Nothing was sent.")
        if suite.selected:
            keyword = " or ".join(one.id for one in suite.selected) if options.last_failed else keyword
            console.print(Text(safe(_rehearse(suite.profile, suite.options, tags, keyword))), soft_wrap=True)
        return 0
    if "KeyboardInterrupt" in aside.getvalue():
        raise LinkError("interrupted before anything was sent")
    # What stands before pytest's reason for exiting is only its progress.
    lines = aside.getvalue().split("Exit: ", 1)[-1].splitlines()
    said = [
        line.strip("! ").removeprefix("_pytest.outcomes.").removeprefix("Exit: ").removeprefix("ERROR: ")
        for line in lines
    ]
    raise UsageError("\n".join(filter(None, said)).replace("'-m'", "--tags"))
