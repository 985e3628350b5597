"""Wording that several rules share."""

from collections.abc import Sequence

from masscert.fix import tags as t
from masscert.judge.outcomes import BookOutcome, OrderOutcome, Witness
from masscert.judge.rules.registry import HELD, Ruling, broken

REQUESTS = "OrderMassCancelRequest(q), OrderMassActionRequest(CA)"
REPORTS = "OrderMassCancelReport(r), OrderMassActionReport(BZ)"
EXECUTION = "ExecutionReport(8)"
CA, BZ = "OrderMassActionRequest(CA)", "OrderMassActionReport(BZ)"
DJ, DK, AF = "MassOrder(DJ)", "MassOrderAck(DK)", "OrderMassStatusRequest(AF)"
SESSION = "FIX session layer"


def some(orders: Sequence[OrderOutcome]) -> str:
    names = ", ".join(order.name for order in orders[:3])
    return f"{names} and {len(orders) - 3} more" if len(orders) > 3 else names


def book_agrees(outcome: BookOutcome, claim: str) -> Ruling:
    """`claim` has a place for the order, and one for the state that it ought to be in."""
    if outcome.agrees:
        return HELD
    traded = outcome.witness is Witness.TRADE
    return broken(
        claim + (", yet it traded" if traded else ", but the book has it {}"),
        outcome.order,
        outcome.recorded,
        outcome.shown,
        at=outcome.at,
        tag=t.CumQty if traded else t.OrdStatus,
        also=outcome.refs[::-1],
        curable=outcome.curable,
    )
