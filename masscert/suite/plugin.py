"""The pytest plugin that plays scenarios and writes the report."""

import gc
import inspect
import secrets
from collections.abc import Callable, Generator
from contextlib import ExitStack, nullcontext
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Any

import pytest
from pytest_bdd.parser import Step

from masscert.fix import UsageError
from masscert.report.model import Scenario
from masscert.report.terminal import terminal_lines
from masscert.report.verdict import status_of
from masscert.signals import StopRequest, stop_requests
from masscert.suite import python_tests, setup
from masscert.suite.collection import (
    PROFILE,
    SCENARIO,
    FeatureFile,
    describe,
    describe_test,
    feature_key,
    is_ours,
    is_search,
    rank,
)
from masscert.suite.entry import given_options
from masscert.suite.last_failed import LastFailed, read_last_failed
from masscert.suite.options import Options
from masscert.suite.reporting import RunReport
from masscert.suite.run import Run
from masscert.suite.stop_file import StopFile
from masscert.suite.tracebacks import shown_path

if TYPE_CHECKING:
    from masscert.suite.clients.certification import Certification

SUITE = pytest.StashKey["Suite"]()


def pytest_configure(config: pytest.Config) -> None:
    try:
        config.stash[SUITE] = Suite(config)
    except UsageError as error:
        pytest.exit(str(error), 2)
    config.pluginmanager.register(config.stash[SUITE], "masscert-suite")


class Suite:
    def __init__(self, config: pytest.Config) -> None:
        self._config = config
        self._worker: dict[str, Any] | None = getattr(config, "workerinput", None)
        self.options = Options(**given_options(config))
        self.profile = setup.prepare(self.options, connecting=not config.option.collectonly)
        self._repeat = self._what_to_repeat()
        if self._repeat.examples is not None and "examples" not in given_options(config):
            self.options.examples = self._repeat.examples
        self.options.seed = self._repeat.seed
        config.stash[PROFILE] = self.profile
        self._workers = 0 if self._worker else len(getattr(config.option, "tx", None) or [])
        self._stop_file = StopFile(self.options.out)
        if self._workers:
            setup.check_workers(self.profile, self.options, self._workers)
            self._stop_file.remove()
        self.reporting = RunReport(self.profile, self.options)
        if self._workers and not config.option.collectonly:
            self.reporting.keep_earlier()
        self.selected: list[Scenario] = []
        self.run: Run | None = None
        self._certification: Certification | None = None
        self._tags: set[str] = set()
        # The user's own feature files.
        self.own_features: list[Path] = []
        self._last_step_type = ""

    def _what_to_repeat(self) -> LastFailed:
        """The seed, and with --last-failed the scenarios. A worker gets them from the main process, which has moved
        the last report by then."""
        if self._worker:
            return LastFailed(*self._worker["masscert_repeat"])
        last = read_last_failed(self.options, self.profile) if self.options.last_failed else LastFailed([], None, None)
        seeds = (self.options.seed, last.seed, secrets.randbelow(10**6))
        return last._replace(seed=next(seed for seed in seeds if seed is not None))

    def pytest_collect_file(self, file_path: Path, parent: pytest.Collector) -> FeatureFile | None:
        if file_path.suffix != ".feature" or (is_ours(file_path) and file_path.parent.name != self.profile.role):
            return None
        if is_ours(file_path) and not self._is_offered(file_path, parent.session):
            return None
        # At every step, pytest-bdd looks for each definition in every folder above the scenario. Ours hold none.
        return FeatureFile.from_parent(parent.session if is_ours(file_path) else parent, path=file_path)

    def _is_offered(self, path: Path, session: pytest.Session) -> bool:
        """Whether a bundled feature is collected. A run by hand has only its own, unless others are asked for."""
        if is_search(path):
            return bool(self.options.explore)
        option = self._config.option
        selecting = option.keyword or option.markexpr or self.options.last_failed or session.isinitpath(path)
        return bool(selecting) or feature_key(path) in setup.whole_run(self.profile, self.options)

    def pytest_collectstart(self, collector: pytest.Collector) -> None:
        """pytest offers every file of a folder to the hook above, and then collects only those that were named."""
        if isinstance(collector, FeatureFile) and not is_ours(collector.path):
            self.own_features.append(collector.path)

    @pytest.hookimpl(tryfirst=True)
    def pytest_bdd_apply_tag(self, tag: str, function: Callable[..., object]) -> object:
        """An id is no marker. Any other tag is, and must be registered."""
        if tag not in self._tags:
            self._tags.add(tag)
            self._config.addinivalue_line("markers", f"{tag}: a Gherkin tag")
        return True if tag.startswith("id.") else None

    def pytest_itemcollected(self, item: pytest.Item) -> None:
        if isinstance(item, pytest.Function) and (
            isinstance(item.parent, FeatureFile) or python_tests.is_python_test(item)
        ):
            scenario = item.stash[SCENARIO] = (describe if isinstance(item.parent, FeatureFile) else describe_test)(
                item
            )
            item.extra_keyword_matches |= {scenario.id, scenario.name}

    @pytest.hookimpl(wrapper=True)
    def pytest_collection_modifyitems(self, items: list[pytest.Item]) -> Generator[None, None, None]:
        ids = [item.stash[SCENARIO].id for item in items if SCENARIO in item.stash]
        if twice := next((name for place, name in enumerate(ids) if name in ids[:place]), None):
            pytest.exit(f"two scenarios have the id {twice}; rename a file, a scenario or an example", 2)
        searches = [item for item in items if is_search(item.path)]
        yield
        # --explore has asked for it, whatever else is selected.
        items += [item for item in searches if item not in items]
        if failed := self._repeat.scenarios:
            if absent := [name for name in failed if name not in ids]:
                pytest.exit(f"--last-failed: {absent[0]} failed, and this run lacks it. Give the same flags as then", 2)
            items[:] = [item for item in items if SCENARIO not in item.stash or item.stash[SCENARIO].id in failed]
        items.sort(key=rank)
        self.selected = [item.stash[SCENARIO] for item in items if SCENARIO in item.stash]
        # pytest may have been given these as its own arguments, and the command that repeats a finding needs them.
        own = dict.fromkeys(
            shown_path(item.path) for item in items if SCENARIO in item.stash and not is_ours(item.path)
        )
        self.options.features = self.options.features or [path for path in own if path.endswith(".feature")]
        self.options.steps = self.options.steps or [path for path in own if path.endswith(".py")]
        self.reporting.narrowed(
            self._config, len(self.selected), len(ids), {item.path for item in items if SCENARIO in item.stash}
        )

    def pytest_collectreport(self, report: pytest.CollectReport) -> None:
        if report.failed and report.nodeid.endswith(".feature"):
            crash = getattr(report.longrepr, "reprcrash", None)
            pytest.exit(str(crash.message if crash else report.longrepr).partition("Error: ")[2], 2)

    @pytest.hookimpl(wrapper=True)
    def pytest_runtestloop(self, session: pytest.Session) -> Generator[None, object, object]:
        if self._config.option.collectonly or not (self.selected or self._workers):
            return (yield)
        # These last until the report is written.
        held = ExitStack()
        self._config.add_cleanup(held.close)
        stop = held.enter_context(stop_requests())
        if self._workers:
            held.callback(self._stop_file.remove)
            held.callback(stop.notify, None)
            stop.notify(self._stop_file.ask_to_stop)
            return (yield)
        place = int(self._worker["workerid"].removeprefix("gw")) if self._worker else None
        profile = self.profile if place is None or self.options.on_reference else self.profile.for_worker(place)
        try:
            served = self._serve(held, stop) if self.options.web else None
            if not self._worker:
                self.reporting.keep_earlier()
            self.run = served or Run(profile, self.options, place)
        except UsageError as error:
            pytest.exit(str(error), 2)
        # What is loaded by now lasts for the run, and each full collection would go through it again.
        gc.freeze()
        stop.notify(self.run.interrupt)
        with self._stop_file.watched(self.run.interrupt) if self._worker else nullcontext():
            try:
                return (yield)
            finally:
                gc.unfreeze()
                evidence = self.run.finish()
                self.reporting.parts += self._certification.evidence(evidence) if self._certification else [evidence]
                stop.notify(None)

    def _serve(self, held: ExitStack, stop: StopRequest) -> Run:
        # The web server takes a while to import, and most runs have no use for it.
        from masscert.suite.clients.certification import Certification

        certification = self._certification = Certification(self.profile, self.options, held)
        self.reporting.started = certification.started
        held.callback(lambda: certification.offer(self.reporting.report, stop))
        return certification.run

    @pytest.hookimpl(specname="pytest_runtestloop", tryfirst=True)
    def pytest_runtestloop_by_page(self, session: pytest.Session) -> bool | None:
        """The operator may try a scenario again, so the certification takes the place of pytest's own loop."""
        if self._certification is None:
            return None

        def play(item: pytest.Item, unplayed: Scenario) -> None:
            item.stash[SCENARIO] = unplayed.model_copy(deep=True)
            item.ihook.pytest_runtest_protocol(item=item, nextitem=None)

        scenarios = [(item, item.stash[SCENARIO]) for item in session.items if SCENARIO in item.stash]
        self._certification.play({one.id: partial(play, item, one) for item, one in scenarios})
        # An attempt that a later one has replaced is no failure.
        session.testsfailed = 0
        for item in (item for item in session.items if SCENARIO not in item.stash):
            item.ihook.pytest_runtest_protocol(item=item, nextitem=None)
        return True

    @pytest.hookimpl(tryfirst=True)
    def pytest_pyfunc_call(self, pyfuncitem: pytest.Function) -> bool | None:
        if self.run is None or SCENARIO not in pyfuncitem.stash:
            return None
        scenario, arguments, run = pyfuncitem.stash[SCENARIO], pyfuncitem.funcargs, self.run

        def steps() -> None:
            if isinstance(pyfuncitem.parent, FeatureFile):
                pyfuncitem.obj(arguments["request"], arguments["_pytest_bdd_example"])
            else:
                python_tests.play(pyfuncitem, run.counterparty)

        try:
            findings = self.run.play(scenario, steps, users_own=not is_ours(pyfuncitem.path))
        except UsageError as error:
            self.run.stop(str(error))
            pytest.exit(str(error), 2)
        status, reason = status_of(findings, scenario.status), scenario.reason
        if status in ("passed", "not_tested") and (deferred := self.run.counterparty.deferred):
            status, reason = "not_tested", f"so far it breaks {deferred[0].rule.id}; the report has the last word"
        result = (scenario.id, status, reason, self.run.stopped, scenario.failed_step)
        pyfuncitem.user_properties.append(("masscert", result))
        said = "\n".join(f"{finding.rule}: {finding.message}" for finding in findings) or reason
        said += f"\nFailed step: {scenario.failed_step}" if scenario.failed_step else ""
        if status in ("failed", "error") or (status == "warned" and self.options.strict):
            pytest.fail(said, pytrace=False)
        if status == "waived":
            pytest.xfail(said)
        if status in ("not_claimed", "not_tested"):
            pytest.skip(f"{status.replace('_', ' ')}: {said}")
        return True

    def pytest_bdd_before_step(self, step: Step, step_func: Callable[..., object]) -> None:
        if self.run is None or not self.run.counterparty.in_trial:
            return
        if inspect.iscoroutinefunction(step_func) or inspect.isasyncgenfunction(step_func):
            raise UsageError(f'the step "{step.name}" is async, so pytest-bdd would not run it')
        acts, follows = step.type != "then", self._last_step_type == step.type
        self._last_step_type = step.type
        self.run.counterparty.begin_step(f"{step.keyword} {step.name}", acts=acts, new_block=acts and not follows)

    def pytest_bdd_before_scenario(self) -> None:
        self._last_step_type = ""

    @pytest.hookimpl(wrapper=True)
    def pytest_runtest_makereport(
        self, item: pytest.Item, call: pytest.CallInfo[None]
    ) -> Generator[None, pytest.TestReport, pytest.TestReport]:
        """A scenario that is skipped by a mark, or whose fixture fails, is never played, and is no pass."""
        report = yield
        if self.run and SCENARIO in item.stash and call.when == "setup" and call.excinfo:
            self.run.leave_out(item.stash[SCENARIO], call.excinfo.value)
        return report

    @pytest.hookimpl(optionalhook=True)
    def pytest_configure_node(self, node: Any) -> None:
        node.workerinput["masscert_repeat"] = tuple(self._repeat)

    @pytest.hookimpl(optionalhook=True)
    def pytest_testnodedown(self, node: Any, error: object) -> None:
        self.reporting.take_from_worker(getattr(node, "workeroutput", {}).get("masscert"))

    @pytest.hookimpl(tryfirst=True)
    def pytest_sessionfinish(self, session: pytest.Session) -> None:
        if self._worker:
            self._config.workeroutput["masscert"] = self.reporting.for_controller(self.selected)  # type: ignore[attr-defined]
            return
        asked = self._config.getoption("masscert") or given_options(self._config)
        if (
            self._config.option.collectonly
            or session.exitstatus == pytest.ExitCode.USAGE_ERROR
            or not (self.reporting.ran or asked)
        ):
            return
        if session.exitstatus == 2 and not self.reporting.interrupted:
            return
        try:
            report = self.reporting.write(self.selected, self._workers)
        except UsageError as error:
            pytest.exit(str(error), 2)
        # Other tests in the same pytest run keep their say.
        session.exitstatus = report.exit_status or (1 if session.testsfailed else 0)

    def pytest_terminal_summary(self, terminalreporter: pytest.TerminalReporter) -> None:
        if self.reporting.kept:
            terminalreporter.write_line(self.reporting.kept)
        if self.reporting.report:
            terminalreporter.section("masscert")
            for text, _ in terminal_lines(
                self.reporting.report, self.options.out, waivers=self.options.suggest_waivers
            ):
                terminalreporter.write_line(text)
