"""How long an order lasts if nobody touches it."""

import calendar
from enum import StrEnum

from masscert.fix import Fields
from masscert.fix import tags as t


class Duration(StrEnum):
    # It may end at any moment: IOC, FOK, an auction order, a market order, one side of a cross.
    BRIEF = "brief"
    DAY = "day"
    # GTC, and GTD until its date.
    DAYS = "days"


_TIMES_IN_FORCE = {"0": Duration.DAY, "1": Duration.DAYS, "6": Duration.DAYS}
# Limit, stop, stop limit, limit or better, limit with or without, if touched, pegged, and the stops on a quote.
_RESTING_TYPES = frozenset("23478JPRS")
# A date ends within this many seconds before its UTC midnight, in any time zone.
_EARLIEST_ZONE = 14 * 3600


def duration_of(order: Fields) -> Duration:
    if order.get(t.OrdType, "2") not in _RESTING_TYPES or t.ExposureDuration in order:
        return Duration.BRIEF
    return _TIMES_IN_FORCE.get(order.get(t.TimeInForce, "0"), Duration.BRIEF)


def may_last_overnight(order: Fields) -> bool:
    """By its TimeInForce(59) alone: an order that may end at any moment need not."""
    return _TIMES_IN_FORCE.get(order.get(t.TimeInForce, "0")) is Duration.DAYS


def expiry_of(order: Fields) -> float:
    """The earliest time at which a GTD order may expire. It is 0 if the order does not say."""
    text = order.get(t.ExpireTime) or order.get(t.ExpireDate, "") + "-00:00:00"
    try:
        parts = (text[:4], text[4:6], text[6:8], text[9:11], text[12:14], text[15:17])
        return calendar.timegm(tuple(map(int, parts))) - (0 if t.ExpireTime in order else _EARLIEST_ZONE)
    except (ValueError, OverflowError):
        return 0.0
