"""How long to go on asking when a status answer may only be out of date."""

import time
from collections.abc import Callable

from masscert.driver.wire import Wire

_FIRST_PAUSE, _LEAST_PATIENCE, _LONGEST_HEAD_START = 0.002, 0.05, 0.25


class Lag:
    """Until an answer has stayed wrong for a whole time-out, each gets that long. From then on the venue is known to
    be at fault, and an answer gets a few times the longest lag that was seen."""

    def __init__(self, wire: Wire) -> None:
        self._wire, self._judge = wire, wire.recorder.judge
        self._longest = 0.0
        # For the answers that have stayed as they were for a whole time-out: whether that was a fault.
        self._outlasted: set[bool] = set()

    def outwait(self, ask_again: Callable[[], None]) -> None:
        if not self._judge.questions_to_repeat:
            return
        started, pause = time.monotonic(), _FIRST_PAUSE
        patience, accusing = self._wire.timeout, self._judge.stale_answers_accuse
        if accusing in self._outlasted:
            patience = min(max(4 * self._longest, _LEAST_PATIENCE), patience)
        while self._judge.questions_to_repeat:
            if (left := started + patience - time.monotonic()) <= 0:
                self._outlasted.add(accusing)
                return
            self._wire.pause(min(pause, left))
            pause *= 2
            ask_again()
        self._longest = max(self._longest, time.monotonic() - started)

    def give_a_head_start(self) -> None:
        """Before a mass status request. An answer that lacks an order and has no end marker costs a whole time-out."""
        self._wire.pause(min(self._longest, _LONGEST_HEAD_START))
