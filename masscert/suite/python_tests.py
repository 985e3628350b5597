"""Plays a pytest test that uses the `counterparty` fixture as a scenario."""

import inspect
from collections.abc import Callable
from functools import wraps
from typing import Any

import hypothesis
import pytest

from masscert.driver.errors import Obstacle
from masscert.fix import LinkError, UsageError
from masscert.fix.engine import Unsendable
from masscert.judge import Area
from masscert.suite.endings import Failed, NotClaimed, NotTested
from masscert.suite.under_test import UnderTest

_OUR_ENDINGS = (Failed, NotClaimed, NotTested, LinkError, Obstacle, UsageError)


def is_python_test(item: pytest.Item) -> bool:
    return isinstance(item, pytest.Function) and "counterparty" in item.fixturenames


def play(item: pytest.Function, under_test: UnderTest) -> None:
    test = item.obj
    if inspect.iscoroutinefunction(test) or inspect.isasyncgenfunction(test):
        raise UsageError("a test that uses counterparty cannot be async")
    under_test.begin_step(item.name, acts=True, new_block=True)
    arguments = {name: item.funcargs[name] for name in inspect.signature(test).parameters if name in item.funcargs}
    if not hypothesis.is_hypothesis_test(test):
        test(**arguments)
        return
    inner, examples = test.hypothesis.inner_test, _Examples(under_test)
    test.hypothesis.inner_test = examples.wrap(inner)
    try:
        test(**arguments)
    except BaseExceptionGroup as group:
        raise examples.ending or _first(group) from None
    except Exception:
        if examples.ending is None:
            raise
    finally:
        test.hypothesis.inner_test = inner
    examples.conclude()


def _first(error: BaseException) -> BaseException:
    return _first(error.exceptions[0]) if isinstance(error, BaseExceptionGroup) else error


class _Examples:
    """Each example of a Hypothesis test starts from an empty book. Hypothesis shrinks only the test's own failures:
    a finding of the judge, or a lost link, ends the test with the example that showed it."""

    def __init__(self, under_test: UnderTest) -> None:
        self._under_test = under_test
        self.ending: Exception | None = None
        self._played = 0
        self._unsendable: Unsendable | None = None

    def wrap(self, inner: Callable[..., object]) -> Callable[..., None]:
        @wraps(inner)
        def example(*arguments: Any, **named: Any) -> None:
            if self.ending:
                return
            try:
                if failure := self._under_test.experiment(lambda: self._trial(lambda: inner(*arguments, **named))):
                    raise failure
                self._stop_at_a_finding()
            except Unsendable as what:
                self._unsendable = what
            except _OUR_ENDINGS as ending:
                self.ending = ending

        return example

    def _trial(self, test: Callable[[], object]) -> BaseException | None:
        """A failure counts only if it is not the work of the venue's own that a repeat clears up."""
        under_test, unchecked = self._under_test, self._under_test.unchecked
        under_test.begin_trial()
        under_test.unchecked = unchecked
        try:
            test()
            self._played += 1
        except _OUR_ENDINGS:
            raise
        except (Exception, pytest.fail.Exception) as error:
            failure: BaseException | None = error
        else:
            failure = None
        under_test.catch_up()
        under_test.tidy(abandon=False)
        under_test.stop_if_failed()
        return failure

    def _stop_at_a_finding(self) -> None:
        found = self._under_test.step_log.findings
        grave = (one for one in found if one.rule.level == "must" and one.rule.area is not Area.FORMAT)
        if any(not self._under_test.collector.waiver_for(one) for one in grave):
            raise Failed

    def conclude(self) -> None:
        if ending := self.ending or (None if self._played else self._unsendable):
            raise ending
        self._under_test.scenario.reason = f"{self._played} examples"
