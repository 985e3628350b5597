"""Turns SIGINT, SIGTERM and SIGHUP into a request to stop, so that a run can remove its orders and write its report."""

import signal
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from types import FrameType

# A wrapper such as `timeout` passes a signal on, so one Ctrl-C can arrive twice within this many seconds.
_SAME_KEY_PRESS = 0.25


class StopRequest:
    """The signal handler. Only a second Ctrl-C stops the process at once: a dropped SSH session sends SIGHUP twice,
    and a cancelled CI job gets SIGINT and then SIGTERM."""

    def __init__(self) -> None:
        self._signal = ""
        self._listener: Callable[[str], object] | None = None
        self._first_ctrl_c = float("inf")

    def __call__(self, number: int, frame: FrameType | None) -> None:
        if not self._signal:
            self._signal = signal.Signals(number).name
            self.notify(self._listener)
        if number == signal.SIGINT:
            self._first_ctrl_c = min(self._first_ctrl_c, time.monotonic())
            if time.monotonic() - self._first_ctrl_c > _SAME_KEY_PRESS:
                raise KeyboardInterrupt

    def notify(self, listener: Callable[[str], object] | None) -> None:
        """The listener is called with the signal's name when it comes, or now if it has come already."""
        self._listener = listener
        if listener and self._signal:
            listener(self._signal)


@contextmanager
def stop_requests() -> Iterator[StopRequest]:
    """Handle the signals meanwhile. An inner use shares the handler of an outer one."""
    if isinstance(installed := signal.getsignal(signal.SIGTERM), StopRequest):
        yield installed
        return
    numbers = [signal.SIGINT, signal.SIGTERM]
    # Windows has no SIGHUP, and under nohup the run is meant to go on.
    if hasattr(signal, "SIGHUP") and signal.getsignal(signal.SIGHUP) != signal.SIG_IGN:
        numbers.append(signal.SIGHUP)
    request, main = StopRequest(), threading.current_thread() is threading.main_thread()
    before = {number: signal.signal(number, request) for number in numbers if main}
    try:
        yield request
    finally:
        for number, handler in before.items():
            signal.signal(number, handler)
