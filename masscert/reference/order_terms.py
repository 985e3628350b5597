"""Reads the terms of an order that the reference venue is sent: its prices, its duration, and what it shows."""

from datetime import UTC, datetime, timedelta
from decimal import Decimal

from masscert.fix import Fields
from masscert.fix import tags as t
from masscert.fix.values import to_decimal
from masscert.reference.market import Order

_STOP, _STOP_LIMIT, _GTD = "3", "4", "6"
_PRICES = {"2": (t.Price,), _STOP: (t.StopPx,), _STOP_LIMIT: (t.Price, t.StopPx)}
_REPEATED = (
    t.Account, t.OrdType, t.StopPx, t.TimeInForce, t.ExpireDate, t.ExpireTime, t.ExecInst, t.DisplayQty, t.MaxFloor,
    t.ListID,
)  # fmt: skip
_MOST = 10**15


def fault_in(fields: Fields) -> str | None:
    if fields.get(t.OrdType) not in _PRICES or fields.get(t.Side) not in ("1", "2", "5"):
        return "Only limit and stop orders to buy, sell or sell short are taken"
    prices, quantity = (
        [to_decimal(fields.get(tag)) for tag in _PRICES[fields[t.OrdType]]],
        to_decimal(fields.get(t.OrderQty)),
    )
    if any(price is None or abs(price) >= _MOST for price in prices) or quantity is None or not 0 < quantity < _MOST:
        return "The price or the quantity is missing or out of range"
    if fields.get(t.TimeInForce) == _GTD and (_expiry(fields) or 0) <= datetime.now(UTC).timestamp():
        return "A GTD order needs an ExpireDate or ExpireTime that is still to come"
    return None


def is_post_only(fields: Fields) -> bool:
    return "6" in fields.get(t.ExecInst, "").split(" ")


def take_terms(order: Order, fields: Fields) -> None:
    """For fields in which `fault_in` finds none. The order must be out of the book."""
    prices = _PRICES[fields[t.OrdType]]
    order.price = Decimal(fields[t.Price]) if t.Price in prices else None
    order.trigger = Decimal(fields[t.StopPx]) if t.StopPx in prices and "trigger" not in order.history else None
    order.quantity = Decimal(fields[t.OrderQty])
    order.display = (
        max(to_decimal(fields.get(t.DisplayQty) or fields.get(t.MaxFloor)) or Decimal(0), Decimal(0)) or None
    )
    order.expires = _expiry(fields) if fields.get(t.TimeInForce) == _GTD else None
    order.terms = Fields.build({**order.terms.pick(t.ListID, t.Account), **fields.pick(*_REPEATED)})


def _expiry(fields: Fields) -> float | None:
    """A date lasts to its end, in UTC."""
    try:
        if t.ExpireTime in fields:
            return datetime.strptime(fields[t.ExpireTime][:17], "%Y%m%d-%H:%M:%S").replace(tzinfo=UTC).timestamp()
        return (
            datetime.strptime(fields.get(t.ExpireDate, ""), "%Y%m%d").replace(tzinfo=UTC) + timedelta(1)
        ).timestamp()
    except (ValueError, OverflowError):
        return None
