"""The terms of an order that only a replace, or the venue's own restatement, may change."""

from decimal import Decimal

from masscert.fix import Fields
from masscert.fix import tags as t
from masscert.fix.values import to_decimal

LASTING_TERMS = (
    t.TimeInForce, t.ExpireDate, t.ExpireTime, t.OrdType, t.StopPx, t.ExecInst, t.MaxFloor, t.DisplayQty, t.Account,
)  # fmt: skip
_NUMBERS = (t.StopPx, t.MaxFloor, t.DisplayQty)
# ExecInst(18): suspend, and release from suspension.
_OF_SUSPENSION = frozenset("Sq")
_STOPS = ("3", "4")
_TO_THE_SECOND = len("20240102-03:04:05")


def stated_terms(lasting: tuple[str | None, ...]) -> dict[int, str]:
    return {tag: value for tag, value in zip(LASTING_TERMS, lasting, strict=False) if value}


def changed_term(lasting: tuple[str | None, ...], report: Fields) -> tuple[int, str] | None:
    """The first term that a report gives otherwise, with the value that it had. A report need not repeat any."""
    stated = stated_terms(lasting)
    # An iceberg shows less once it has traded, and may show nothing while it is suspended.
    if to_decimal(report.get(t.CumQty)) or report.get(t.OrdStatus) != "0":
        stated.pop(t.DisplayQty, None)
    # A stop that was triggered goes on as another type of order.
    if stated.get(t.OrdType) in _STOPS and report.get(t.OrdType) not in _STOPS:
        stated.pop(t.OrdType)
        stated.pop(t.StopPx, None)
    changed = ((tag, was) for tag, was in stated.items() if _meaning(tag, report.get(tag, was)) != _meaning(tag, was))
    return next(changed, None)


def _meaning(tag: int, value: str) -> str | Decimal | frozenset[str] | None:
    if tag == t.ExecInst:
        return frozenset(value.split(" ")) - _OF_SUSPENSION
    return to_decimal(value) if tag in _NUMBERS else value[:_TO_THE_SECOND] if tag == t.ExpireTime else value
