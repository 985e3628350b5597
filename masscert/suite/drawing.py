"""Draws the examples of a strategy before any of them is played."""

import random
import zlib
from collections.abc import Iterator
from itertools import islice
from typing import TypeVar

import hypothesis
from hypothesis import strategies as st

from masscert.suite.endings import NotTested
from masscert.suite.under_test import UnderTest

_T = TypeVar("_T")
_BYTES = 8192
_MOST_MISSES = 200


def examples_of(strategy: st.SearchStrategy[_T], seed: str) -> Iterator[_T]:
    """Hypothesis reads its choices from bytes that we give it. Its own generator also draws literals from whatever
    source files are imported, so a seed would not give the same examples twice."""
    drawn: list[_T] = []

    @hypothesis.settings(hypothesis.settings.get_profile("default"), database=None, deadline=None)
    @hypothesis.given(strategy)
    def collect(example: _T) -> None:
        drawn.append(example)

    source, misses = random.Random(zlib.crc32(seed.encode())), 0
    while misses < _MOST_MISSES:
        collect.hypothesis.fuzz_one_input(source.randbytes(_BYTES))  # type: ignore[attr-defined]
        misses = 0 if drawn else misses + 1
        yield from drawn
        drawn.clear()


def draw_examples(under_test: UnderTest, strategy: st.SearchStrategy[_T]) -> list[_T]:
    """The same seed gives the same examples, whichever scenarios run and whatever settings Hypothesis would load."""
    options = under_test.options
    if not options.examples:
        raise NotTested("--examples is 0")
    return list(islice(examples_of(strategy, f"{options.seed} {under_test.scenario.id}"), options.examples))
