"""Whether the ExecutionReports of a mass request tell the truth about each order."""

from decimal import Decimal

from masscert.fix import Fields
from masscert.fix import tags as t
from masscert.fix.values import to_decimal
from masscert.judge.orders.book import Change
from masscert.judge.orders.life import ENDED, Exec, State, exec_of, state_shown
from masscert.judge.outcomes import (
    AFTER,
    PAST,
    CopyOutcome,
    Due,
    EntryOutcome,
    Fate,
    MassOrderOutcome,
    MassOutcome,
    OrderOutcome,
)
from masscert.judge.rules.registry import HELD, MUST, SHOULD, Area, Ruling, Rulings, broken, first_fault, rule
from masscert.judge.rules.words import EXECUTION, REPORTS, some

# OrdStatus(39) is the state of highest precedence, so it is never one that ranks below what has just happened. Below
# Canceled are New, Partially Filled, Replaced, Rejected, Pending New and Accepted for Bidding. Any other wrong status
# of a suspended order breaks suspend-leaves-suspended.
_OUTRANKED = {Exec.CANCELED: frozenset("0158AD"), Exec.SUSPENDED: frozenset("A")}


@rule("execution-report-per-order", MUST, Area.ANSWER, "S", source=REPORTS)
def execution_report_per_order(outcome: MassOutcome) -> Rulings:
    """Each affected order gets its own ExecutionReport."""
    if outcome.inert or not outcome.terms.profile.dialect.answers.execution_reports:
        return None
    unreported = [order for order in outcome.orders if order.fate is Fate.UNREPORTED]
    if not unreported:
        return HELD if outcome.reported else None
    text = f"Orders were {PAST[outcome.action]} with no ExecutionReport: " + "{}"
    return broken(text, some(unreported), at=outcome.at, also=(unreported[0].refs[0], unreported[0].at), curable=True)


@rule("one-final-report", MUST, Area.ANSWER, "F", source=EXECUTION)
def one_final_report(outcome: MassOutcome) -> Rulings:
    """An affected order gets exactly one final ExecutionReport."""
    for order, change in outcome.reported:
        if order.repeated_at:
            return broken(
                "Order {} got a second final ExecutionReport", order.name, at=order.repeated_at, also=[order.at]
            )
        # A cancel that comes too late for a fill may be reported as Filled.
        if change.before in ENDED and change.certain and change.report.get(t.OrdStatus) != "2":
            text = "Order {} was already gone, and is reported " + PAST[outcome.action] + " again"
            return broken(text, order.name, at=order.at, also=order.refs)
    return HELD if outcome.reported else None


def _not_the_orders(order: OrderOutcome, change: Change) -> Ruling | None:
    if order.mismatch:
        tag, due = order.mismatch
        text = "<> is {}, but order {} has {}"
        return broken(text, change.report.get(tag), order.name, due, at=order.at, tag=tag, also=order.refs)
    cum = to_decimal(change.report.get(t.CumQty))
    if cum is None or change.cum is None or cum == change.filled or not change.certain:
        return None
    # A fill may be reported after the report that counts it.
    if cum < change.filled or cum > max(order.filled, change.cum):
        text, filled = "<14> is {}, but order {} was filled for {}", max(order.filled, change.filled)
        return broken(text, cum, order.name, filled, at=order.at, also=order.refs, curable=cum > filled)
    return None


def _cum_qty_fits(status: str | None, cum: Decimal, quantity: Decimal | None) -> bool:
    if status == "2":
        # A replace may have cut the quantity to less than was filled, or to nothing.
        return cum > 0 if quantity is None else cum >= quantity
    if status == "1":
        return cum > 0 and not (quantity and cum >= quantity)
    return status != "0" or not cum


def _belying_field(report: Fields, known_quantity: Decimal | None = None) -> int:
    """The field of a report beside which its OrdStatus(39) cannot be true, or 0."""
    status, cum = report.get(t.OrdStatus), to_decimal(report.get(t.CumQty))
    if status in _OUTRANKED.get(exec_of(report), ()):
        return t.ExecType
    quantity = to_decimal(report[t.OrderQty]) if t.OrderQty in report else known_quantity
    # The OrderQty(38) of an order for an amount of cash is only an estimate.
    if cum is not None and not _cum_qty_fits(status, cum, None if t.CashOrderQty in report else quantity):
        return t.CumQty
    return t.LeavesQty if status == "2" and to_decimal(report.get(t.LeavesQty)) else 0


def _belied(report: Fields, tag: int, name: str, at: int) -> Ruling | None:
    text = f"<39> is {{}} in the report on order {{}}, which cannot be true when <{tag}> is {{}}"
    return broken(text, report[t.OrdStatus], name, report.get(tag), at=at) if tag else None


def _is_excused(order: OrderOutcome, change: Change) -> bool:
    """Whether an OrdStatus(39) that ranks below its ExecType(150) is legal after all, or breaks another rule."""
    shown = state_shown(change.report)
    # That is for cancelled-order-gone.
    still_working = order.fate is Fate.AFFECTED and shown is State.WORKING
    # The venue may itself cancel a part of an order, and an order that had already ended keeps its status.
    return still_working or order.fate is Fate.PERHAPS or (shown is change.before and shown in ENDED)


def _untrue_status(order: OrderOutcome, change: Change, gap: bool) -> Ruling | None:
    report, sure = change.report, change.certain and not gap
    tag = _belying_field(report, change.quantity if sure else None)
    if tag == t.ExecType and _is_excused(order, change):
        return None
    # Expired ranks with Canceled, so it is false only of an order that cannot have lapsed by itself.
    resting = sure and order.due is Due.MUST and order.fate is Fate.AFFECTED and change.before not in ENDED
    if resting and change.exec_type is Exec.CANCELED and state_shown(report) is State.EXPIRED:
        tag = t.ExecType
    return _belied(report, tag, order.name, order.at)


def _untrue_entry_status(entry: EntryOutcome) -> Ruling | None:
    if entry.report is None or entry.action not in AFTER:
        return None
    return _belied(entry.report, _belying_field(entry.report), entry.name, entry.reported_at) or HELD


@rule("execution-report-matches-order", MUST, Area.ANSWER, "F", source=EXECUTION)
def execution_report_matches_order(outcome: MassOutcome | MassOrderOutcome) -> Rulings:
    """That report has the order's own OrderID(37), instrument, side and CumQty(14). Its OrigClOrdID(41), or else
    its ClOrdID(11), is an id of the order or of the request. Its OrdStatus(39) agrees with its ExecType(150) and its
    quantities."""
    if isinstance(outcome, MassOrderOutcome):
        return list(filter(None, map(_untrue_entry_status, outcome.applied)))
    faults = (_not_the_orders(*one) or _untrue_status(*one, outcome.gap) for one in outcome.reported)
    return first_fault(faults) if outcome.reported else None


@rule("exec-id-unique", MUST, Area.ANSWER, "S", source="ExecID(17)")
def exec_id_unique(outcome: MassOutcome) -> Rulings:
    """That report has a new ExecID(17)."""
    for order, change in outcome.reported:
        if order.exec_id_reused:
            return broken("<17> {} was used before", change.report.get(t.ExecID), at=order.at)
    return HELD if outcome.reported else None


@rule("leaves-qty-zero", SHOULD, Area.ANSWER, "P", source=EXECUTION)
def leaves_qty_zero(outcome: MassOutcome) -> Rulings:
    """LeavesQty(151) is 0 once the order is cancelled."""
    if outcome.action != "cancel" or not outcome.reported:
        return None
    for order, change in outcome.reported:
        leaves = change.report.get(t.LeavesQty)
        if (
            to_decimal(leaves)
            and change.after is State.CANCELED
            and "4" in map(change.report.get, (t.ExecType, t.OrdStatus))
        ):
            return broken("<151> is {} on the cancelled order {}", leaves, order.name, at=order.at)
    return HELD


@rule("drop-copy-agrees", MUST, Area.ANSWER, "F", source=f"{EXECUTION}, CopyMsgIndicator(797)")
def drop_copy_agrees(outcome: CopyOutcome) -> Rulings:
    """A drop copy that shows an order being placed shows its mass cancel too, and with the same figures."""
    if outcome.absent:
        text = "Order {} was cancelled, and the drop copy still shows it alive"
        return broken(text, outcome.order, at=outcome.refs[0], also=outcome.refs, curable=True)
    if outcome.difference is None:
        return HELD
    tag, one, other = outcome.difference
    text = "The order's own session and the drop copy differ on <> of order {}: {} and {}"
    return broken(text, outcome.order, one, other, at=outcome.refs[1], tag=tag, also=outcome.refs)
