"""Tells from a sample that a long log is in order, as most are, so that it can be judged as it is read."""

import itertools
from collections.abc import Iterable, Iterator

from masscert.audit.ordering.index import Index
from masscert.audit.ordering.pieces import cut_at_steps_back, mend_times, part_sessions, part_sides, turns
from masscert.audit.text.reader import Reader

_WINDOW, _STRIDE = 2**11, 2**16
# With fewer messages than this, a sample shows too little.
_FEWEST = 20


def seems_in_order(chunks: Iterable[bytes], *, unsealed: bool) -> bool:
    """Any part of a log that is in order is in order too. A join shows if each of its pieces has a window in it."""
    index = Index()
    messages = iter(Reader(_windows(chunks), unsealed=unsealed))
    while block := [raw for _, raw in itertools.islice(messages, 256)]:
        index.extend(block)
    sample = range(len(index))
    mend_times(index, sample)
    if len(sample) < _FEWEST or len(cut_at_steps_back(index, sample)) > 1:
        return False
    # One side after the other, with a step back in time, is reason enough for a full look.
    for first, *others in turns(index, sample).values():
        if len(others) == 1 and len(others[0]) > 1 and index.time[others[0][0]] < index.time[first[-1]] - 1:
            return False
    return len(part_sides(index, sample)) == len(part_sessions(index, sample)) == 1


def _windows(chunks: Iterable[bytes]) -> Iterator[bytes]:
    """A window in each stride, and one at the end."""
    rest = b""
    for chunk in chunks:
        rest, start = rest + chunk, 0
        while len(rest) - start >= _STRIDE + 2 * _WINDOW:
            yield _whole_lines(rest[start : start + _WINDOW])
            start += _STRIDE
        rest = rest[start:]
    yield _whole_lines(rest[:_WINDOW])
    yield rest[_WINDOW:][-_WINDOW:]


def _whole_lines(window: bytes) -> bytes:
    """Half a message must not run on into the next window."""
    end = window.rfind(b"\n")
    return window[: end if end > 0 else max(window.rfind(b"8=FIX"), 0)] + b"\n"
