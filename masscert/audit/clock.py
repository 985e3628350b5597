"""SendingTime(52) as seconds."""

import calendar
from functools import lru_cache


@lru_cache(maxsize=256)
def _minute(text: str) -> int:
    return calendar.timegm((int(text[:4]), int(text[4:6]), int(text[6:8]), int(text[9:11]), int(text[12:14]), 0))


def seconds(timestamp: str, otherwise: float) -> float:
    try:
        second = float(timestamp[15:])
        return _minute(timestamp[:14]) + second if 0 <= second < 61 else otherwise
    except (ValueError, OverflowError):
        return otherwise
