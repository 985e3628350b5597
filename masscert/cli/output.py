"""Standard output and error, which must not stop a run or change its verdict when they cannot be written."""

import io
import os
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any, TextIO


class _Stream:
    def __init__(self, stream: TextIO | None) -> None:
        self._stream = stream or io.StringIO()
        self.error: OSError | None = None
        if hasattr(self._stream, "reconfigure"):
            self._stream.reconfigure(errors="backslashreplace")

    def __getattr__(self, name: str) -> Any:
        return getattr(self._stream, name)

    def write(self, text: str) -> int:
        with self._dropping_the_rest():
            self._stream.write(text)
        return len(text)

    def flush(self) -> None:
        with self._dropping_the_rest():
            self._stream.flush()

    @contextmanager
    def _dropping_the_rest(self) -> Iterator[None]:
        try:
            yield
        except OSError as error:
            self.error = error
            os.dup2(os.open(os.devnull, os.O_WRONLY), self._stream.fileno())


@contextmanager
def guarded_output() -> Iterator[None]:
    """A reader that has left, as `head` does, is no error. Any other loss of output turns exit status 0 into 2."""
    sys.stderr = _Stream(sys.stderr)
    sys.stdout = output = _Stream(sys.stdout)
    try:
        yield
    except SystemExit as stop:
        output.flush()
        if output.error is None or isinstance(output.error, BrokenPipeError):
            raise
        print(f"masscert: cannot write standard output: {output.error.strerror}", file=sys.stderr)
        raise SystemExit(stop.code or 2) from None
