"""How far an audit has come."""

import sys
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager

from masscert.audit.storage.folders import Listing


@contextmanager
def progress(logs: list[str]) -> Iterator[Callable[[int], None]]:
    """Says how far a long audit has come: every second on a terminal, and every five elsewhere."""
    total = Listing(logs).size or 0
    terminal = sys.stderr.isatty()
    done, shown = 0, time.monotonic()

    def advance(size: int) -> None:
        nonlocal done, shown
        done += size
        if time.monotonic() - shown > (1 if terminal else 5):
            shown = time.monotonic()
            share = f" of {total / 1e6:.0f}" if total >= done else ""
            print(f"Read {done / 1e6:.0f}{share} MB", end="\r" if terminal else "\n", file=sys.stderr, flush=True)

    yield advance
    print("\x1b[K" * terminal, end="", file=sys.stderr, flush=True)
