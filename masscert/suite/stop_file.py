"""How the controller of a parallel run passes a signal on to its workers."""

import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path

_POLL = 0.05


class StopFile:
    def __init__(self, folder: Path) -> None:
        self._path = folder / ".stop"

    def ask_to_stop(self, signal_name: str) -> None:
        self._path.parent.mkdir(parents=True, exist_ok=True)
        self._path.touch()

    def remove(self) -> None:
        self._path.unlink(missing_ok=True)

    @contextmanager
    def watched(self, stop: Callable[[], object]) -> Iterator[None]:
        """In a thread, since one scenario may take minutes."""
        over = threading.Event()

        def watch() -> None:
            while not over.wait(_POLL):
                if self._path.exists():
                    stop()

        threading.Thread(target=watch, name="stop file", daemon=True).start()
        try:
            yield
        finally:
            over.set()
