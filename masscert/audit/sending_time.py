"""SendingTime(52) as seconds."""

import calendar


class Clock:
    """A time that cannot be read is taken to be the one before it."""

    def __init__(self) -> None:
        self._minute, self._start, self.now = "", 0.0, 0.0

    def read(self, timestamp: str) -> float:
        try:
            if (minute := timestamp[:15]) != self._minute:
                parts = (minute[:4], minute[4:6], minute[6:8], minute[9:11], minute[12:14], "0")
                self._minute, self._start = minute, float(calendar.timegm(tuple(map(int, parts))))
            if 0.0 <= (second := float(timestamp[15:])) < 61.0:
                self.now = self._start + second
        except (ValueError, OverflowError):
            pass
        return self.now
