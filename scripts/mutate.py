"""Measures how many of a seeded sample of the mutants of masscert/judge the tests in tests/judge kill.

    python scripts/mutate.py --seed 1 --count 300 --jobs 2

Each mutant is imported afresh in a fork, which runs the tests that cover its statement until one fails or runs out of
time. The same tests must then pass in the same order with the change undone, or the run stops. A mutant that cannot be
imported, or whose call or operator Python refuses with a TypeError, is set aside and another is drawn. Every survivor
is printed, and counts as one even if it is equivalent.

No source file is written. Which tests execute which lines is kept in mutants/ until a source or a test changes.
Neither may change during a run.
"""

import argparse
import functools
import gc
import hashlib
import os
import pickle
import random
import signal
import sys
import tempfile
import time
from collections import Counter, defaultdict
from collections.abc import Callable, Generator, Iterator
from concurrent.futures import ProcessPoolExecutor
from enum import IntEnum
from importlib import import_module
from importlib.machinery import ModuleSpec, PathFinder, SourceFileLoader
from multiprocessing import get_context
from pathlib import Path
from types import CodeType
from typing import Any, NamedTuple

import coverage
import pytest
from hypothesis import HealthCheck, Phase, settings
from mutations import Mutant, all_mutants

ROOT = Path(__file__).resolve().parent.parent
JUDGE = ROOT / "masscert/judge"
TARGETS = sorted(JUDGE.rglob("*.py"))
KEPT = ROOT / "mutants"
# What decides which tests execute which lines.
INPUTS = ("masscert", "strategies", "fixtures", "tests", "conftest.py", "pyproject.toml", "scripts/mutate.py")
# Imported once for all forks, only to save time. None may import the judge.
SHARED = ("hypothesis.stateful", "jinja2", "pdb", "unittest.mock", "masscert.reference.server", "masscert.strategies")
# A test may take this much processor time more than thrice its own. Time by the clock would depend on --jobs.
SPARE_SECONDS = 5
# The coverage context of lines whose results outlive a test: those run on import, on collection, or to fill a cache.
EVERY_TEST = ""
FORK = get_context("fork")


class Verdict(IntEnum):
    """A fork's exit status. Any other, such as the 1 of an exception, is a fault of this script."""

    SURVIVED = 10
    KILLED = 11
    SET_ASIDE = 12


class Record(NamedTuple):
    """Of a run with no mutant."""

    # By test id.
    seconds: dict[str, float]
    # By path and line, the contexts that executed it.
    covering: dict[str, dict[int, list[str]]]


def run_pytest(plugin: object) -> int:
    off = [f"-pno:{name}" for name in ("cacheprovider", "logging", "unraisableexception", "threadexception")]
    return pytest.main([str(ROOT / "tests/judge"), "-qqsx", "--tb=no", "--assert=plain", *off], plugins=[plugin])


def import_judge() -> None:
    for path in TARGETS:
        import_module(".".join(path.relative_to(ROOT).with_suffix("").parts).removesuffix(".__init__"))


class Recorder:
    """A pytest plugin that gives each test a coverage context, and times it."""

    def __init__(self) -> None:
        self.coverage = coverage.Coverage(data_file=None, config_file=False, include=[f"{JUDGE}/*"])
        # The default of later Pythons reports each line only once, whatever the context.
        self.coverage.set_option("run:core", "ctrace")
        self.context = EVERY_TEST
        self.seconds: dict[str, float] = {}

    def within(self, context: str, function: Callable[..., Any], /, *args: Any, **keywords: Any) -> Any:
        outer = self.context
        self.switch(context)
        try:
            return function(*args, **keywords)
        finally:
            self.switch(outer)

    def switch(self, context: str) -> None:
        self.context = context
        self.coverage.switch_context(context)

    def watch_caches(self) -> None:
        """A cached function runs for the first test that calls it, yet later tests depend on it, and on its callees."""
        real = functools.lru_cache

        def lru_cache(maxsize: Any = 128, typed: bool = False) -> Any:
            def decorate(function: Callable[..., Any]) -> Any:
                @functools.wraps(function)
                def watched(*args: Any, **keywords: Any) -> Any:
                    return self.within(EVERY_TEST, function, *args, **keywords)

                return real(maxsize, typed)(watched)

            return lru_cache()(maxsize) if callable(maxsize) else decorate

        functools.lru_cache = lru_cache

    @pytest.hookimpl(wrapper=True)
    def pytest_runtest_call(self, item: pytest.Item) -> Generator[None, None, None]:
        """Fixtures are set up outside this, since one may serve many tests."""
        self.switch(item.nodeid)
        start = time.process_time()
        try:
            return (yield)
        finally:
            self.seconds[item.nodeid] = time.process_time() - start
            self.switch(EVERY_TEST)

    def pytest_report_teststatus(self, report: pytest.TestReport) -> tuple[str, str, str] | None:
        """No dot for a test that passes."""
        return ("", "", "") if report.passed else None

    def write(self, file: Path) -> None:
        self.watch_caches()
        with self.coverage.collect():
            import_judge()
            if run_pytest(self):
                sys.exit("The tests of this tree must pass with no mutant.")
        data = self.coverage.get_data()
        covering = {
            str(path): {line: [*map(sys.intern, by)] for line, by in data.contexts_by_lineno(str(path)).items()}
            for path in TARGETS
        }
        file.with_suffix(".part").write_bytes(pickle.dumps((self.seconds, covering)))
        file.with_suffix(".part").replace(file)


@functools.cache
def record() -> Record:
    digest = hashlib.sha256(sys.version.encode())
    for name in INPUTS:
        for path in [ROOT / name, *sorted((ROOT / name).rglob("*"))]:
            if path.is_file() and "__pycache__" not in path.parts:
                digest.update(bytes(path) + path.read_bytes())
    file = KEPT / f"{digest.hexdigest()}.lines"
    if not file.exists():
        print("Recording which tests execute which lines.", flush=True)
        KEPT.mkdir(exist_ok=True)
        for stale in KEPT.glob("*.lines"):
            stale.unlink()
        if forked(lambda: Recorder().write(file)):
            sys.exit(2)
    return Record(*pickle.loads(file.read_bytes()))


def tests_for(mutant: Mutant) -> list[str]:
    """The files take turns, each with its quickest tests first, so that no large one holds up the rest."""
    seconds, covering = record()
    contexts = {context for line in mutant.lines for context in covering[str(mutant.path)].get(line, ())}
    spent: defaultdict[str, float] = defaultdict(float)
    turns = {}
    for test in sorted(seconds, key=seconds.__getitem__):
        if test in contexts or EVERY_TEST in contexts:
            file = test.partition("::")[0]
            # The file that is named after the module is the likeliest to kill.
            spent[file] += seconds[test] / (20 if mutant.path.stem in Path(file).stem else 1)
            turns[test] = (test not in contexts, spent[file])
    return sorted(turns, key=turns.__getitem__)


class Loader(SourceFileLoader):
    """Finds and loads the one module that is mutated."""

    def __init__(self, mutant: Mutant) -> None:
        self.mutant, self.code, self.used = mutant, mutant.code(), False

    def find_spec(self, name: str, path: Any = None, target: Any = None) -> ModuleSpec | None:
        spec = PathFinder.find_spec(name, path) if name.startswith("masscert.judge") else None
        if not spec or spec.origin != str(self.mutant.path):
            return None
        self.name, self.path, spec.loader = name, spec.origin, self
        return spec

    def get_code(self, fullname: str) -> CodeType:
        self.used = True
        return self.code


class Trial:
    """One fork, and the pytest plugin within it."""

    def __init__(self, mutant: Mutant, tests: list[str]) -> None:
        self.mutant, self.tests = mutant, tests
        # Shared with the parent. It is -1 until the judge is imported.
        self.begun = FORK.RawValue("i", -1)

    def verdict(self) -> Verdict:
        with tempfile.TemporaryDirectory() as folder:
            status = forked(lambda: self.run(folder))
        if status == -signal.SIGPROF:
            return Verdict.SET_ASIDE if self.begun.value < 0 else Verdict.KILLED
        if status not in list(Verdict):
            raise RuntimeError(f"A fork ended with the status {status}: {describe(self.mutant)}")
        return Verdict(status)

    def run(self, folder: str) -> None:
        tempfile.tempdir = folder
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        loader = Loader(self.mutant)
        sys.meta_path.insert(0, loader)
        signal.setitimer(signal.ITIMER_PROF, 4 * SPARE_SECONDS)
        try:
            import_judge()
        except Exception:
            os._exit(Verdict.SET_ASIDE)
        if not loader.used:
            sys.exit("The mutant was not what was imported.")
        self.begun.value = 0
        if not self.tests or run_pytest(self) == pytest.ExitCode.OK:
            os._exit(Verdict.SURVIVED)

    def pytest_collection_modifyitems(self, items: list[pytest.Item]) -> None:
        """A mutant may change the ids of parametrised tests. Those with new ids go first."""
        by_id = {item.nodeid: item for item in items}
        new = [item for item in items if item.nodeid not in record().seconds]
        items[:] = new + [by_id[test] for test in self.tests if test in by_id]

    def pytest_runtest_logstart(self, nodeid: str) -> None:
        self.begun.value += 1
        signal.setitimer(signal.ITIMER_PROF, SPARE_SECONDS + 3 * record().seconds.get(nodeid, SPARE_SECONDS))

    def pytest_exception_interact(self, call: pytest.CallInfo[Any]) -> None:
        """Called when a test, or the import of a file of tests, has failed."""
        error = call.excinfo and call.excinfo.value
        refused = isinstance(error, TypeError) and self.mutant.nonsense and self.mutant.nonsense in str(error)
        os._exit(Verdict.SET_ASIDE if refused else Verdict.KILLED)


def forked(function: Callable[[], None]) -> int | None:
    process = FORK.Process(target=function)
    process.start()
    process.join()
    return process.exitcode


def verdict_on(mutant: Mutant) -> Verdict:
    try:
        mutant.code()
    except SyntaxError:
        return Verdict.SET_ASIDE
    trial = Trial(mutant, tests_for(mutant))
    verdict = trial.verdict()
    if verdict is not Verdict.SURVIVED:
        # Only the change may be the cause: not the hook, the order of the tests, or the time allowed.
        control = Trial(mutant.unchanged(), trial.tests[: max(trial.begun.value, 1)])
        if control.verdict() is not Verdict.SURVIVED:
            raise RuntimeError(f"The tests also fail with this change undone: {describe(mutant)}")
    return verdict


def verdicts(mutants: list[Mutant], count: int, jobs: int) -> Iterator[tuple[Mutant, Verdict]]:
    """From the head of the list, until `count` have not been set aside."""
    with ProcessPoolExecutor(jobs, FORK) as pool:
        while batch := mutants[:count]:
            mutants = mutants[count:]
            for mutant, verdict in zip(batch, pool.map(verdict_on, batch), strict=True):
                count -= verdict is not Verdict.SET_ASIDE
                yield mutant, verdict


def describe(mutant: Mutant) -> str:
    return f"{mutant.path.relative_to(JUDGE)}:{mutant.line}: {mutant.original[:150]}  ->  {mutant.replacement[:150]}"


def prepare(folder: str) -> None:
    """Do once what every fork would do that has nothing to do with the judge."""
    tempfile.tempdir = folder
    os.environ.update(PYTEST_DISABLE_PLUGIN_AUTOLOAD="1", HYPOTHESIS_STORAGE_DIRECTORY=str(KEPT / "hypothesis"))
    os.environ.pop("PYTEST_ADDOPTS", None)
    sys.path.insert(0, str(ROOT))
    sys.dont_write_bytecode = True
    for name in SHARED:
        import_module(name)
    # Hypothesis would fail a test that is slow by the clock, as on a busy machine. Shrinking would only take time.
    phases = [Phase.explicit, Phase.generate]
    settings.register_profile(
        "mutate", deadline=None, suppress_health_check=[HealthCheck.too_slow], derandomize=True, phases=phases
    )
    settings.load_profile("mutate")
    for version in import_module("masscert.fix.dictionary").VERSIONS:
        _ = import_module("masscert.strategies").sample_profile(version).terms.dictionary
    if "masscert.judge" in sys.modules:
        sys.exit("The judge was imported before it could be mutated.")
    # The forks share what they compile. The mutated module neither reads nor writes there.
    sys.pycache_prefix, sys.dont_write_bytecode = folder, False
    record()
    gc.freeze()
    gc.set_threshold(50_000)


def measure(seed: int, count: int, jobs: int) -> float:
    rng, start = random.Random(seed), time.monotonic()
    mutants = all_mutants(TARGETS, rng)
    rng.shuffle(mutants)
    drawn: Counter[str] = Counter()
    killed: Counter[str] = Counter()
    set_aside = 0
    for mutant, verdict in verdicts(mutants, count, jobs):
        if verdict is Verdict.SET_ASIDE:
            set_aside += 1
            continue
        folder = str(mutant.path.parent.relative_to(JUDGE.parent))
        drawn[folder] += 1
        killed[folder] += verdict is Verdict.KILLED
        if verdict is Verdict.SURVIVED:
            print(f"survived: {describe(mutant)}", flush=True)
    for folder in sorted(drawn):
        print(f"{folder:<24}{killed[folder]:>4}/{drawn[folder]:<4}{killed[folder] / drawn[folder]:>7.1%}")
    print(f"set aside, since Python refuses them: {set_aside}")
    share, seconds = 100 * killed.total() / drawn.total(), (time.monotonic() - start) / drawn.total()
    print(f"seed {seed}: killed {killed.total()} of {drawn.total()} ({share:.1f}%)", end="")
    print(f", drawn from {len(mutants)} mutants, at {seconds:.2f} s each")
    return share


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("--seed", type=int, required=True)
    parser.add_argument("--count", type=int, default=300, help="the size of the sample")
    parser.add_argument("--jobs", type=int, default=1, help="how many mutants to try at a time")
    parser.add_argument("--least", type=float, default=85, help="exit with 1 if a lower percentage is killed")
    options = parser.parse_args()
    if min(options.count, options.jobs) < 1:
        parser.error("--count and --jobs must be at least 1")
    if os.environ.get("PYTHONHASHSEED") != "0":
        # The order of a set could decide whether a test sees a mutant.
        os.execve(sys.executable, sys.orig_argv, os.environ | {"PYTHONHASHSEED": "0"})
    with tempfile.TemporaryDirectory() as folder:
        prepare(folder)
        return int(measure(options.seed, options.count, options.jobs) < options.least)


if __name__ == "__main__":
    sys.exit(main())
