"""How long the driver waits for what is due."""

import statistics
import time
from collections import deque
from collections.abc import Callable

from masscert.driver.wire import Wire
from masscert.judge import Mark

_WAITS_REMEMBERED = 15
# Each late message starts its time-out again.
_MOST_TIMEOUTS = 4


class Patience:
    """A kind of answer that has once cost a whole time-out is not waited for again. The judge keeps listening for
    it while the run goes on, and accuses only when a whole time-out has passed."""

    def __init__(self, wire: Wire) -> None:
        self._wire, self._recorder, self._judge = wire, wire.recorder, wire.recorder.judge
        self.may_defer = False
        # How long the latest answers took.
        self._waits = deque([0.0], maxlen=_WAITS_REMEMBERED)

    def wait(self, done: Callable[[], bool]) -> bool:
        """Returns True when `done`, or when all that is missing is an established silence."""
        started = time.monotonic()
        if not self._wire.wait(lambda: done() or self._is_pointless()):
            return False
        if done():
            self._waits.append(time.monotonic() - started)
            return True
        # An answer that comes as fast as the others need not be left to the judge.
        self._wire.wait(done, started + 2 * statistics.median(self._waits) - time.monotonic())
        if not done():
            self._wire.require_pulse()
        return self._wire.wait(lambda: done() or self._is_pointless())

    def _is_pointless(self) -> bool:
        return self.may_defer and self._judge.waiting and self._judge.awaits_only_silences

    def defer(self) -> bool:
        """Go on without what is missing, if that is all established silences."""
        if not (self.may_defer and self._judge.doubts_only_silences):
            return False
        self._recorder.mark(Mark("deferred"))
        return True

    def catch_up(self) -> None:
        """Have the judge rule on the time-outs that have passed meanwhile."""
        now = time.time()
        if min(self._judge.deadlines, default=now + 1) <= now:
            self._wire.require_pulse()
            self._recorder.mark(Mark("elapsed", values=(f"{now + 1e-6:.6f}",)))

    def hear_out(self) -> None:
        """Before we end the link, since no answer could come after that."""
        for _ in range(_MOST_TIMEOUTS):
            if not self._judge.deadlines:
                return
            self._wire.pause(min(max(self._judge.deadlines) - time.time(), self._wire.timeout))
            self._recorder.mark(Mark("settle"))
            self.catch_up()
