"""Whether the ExecutionReports of a mass request tell the truth about each order."""

from masscert.fix import tags as t
from masscert.fix.values import to_decimal
from masscert.judge.orders.life import ENDED, Exec, State
from masscert.judge.outcomes import PAST, CopyOutcome, Fate, MassOutcome
from masscert.judge.rules.registry import HELD, MUST, SHOULD, Area, Rulings, broken, rule
from masscert.judge.rules.words import EXECUTION, REPORTS, some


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


@rule("execution-report-matches-order", MUST, Area.ANSWER, "F", source=EXECUTION)
def execution_report_matches_order(outcome: MassOutcome) -> Rulings:
    """That report has the order's own OrderID(37), instrument, side and CumQty(14)."""
    for order, change in outcome.reported:
        if order.mismatch:
            tag, due = order.mismatch
            text = "<> is {}, but order {} has {}"
            return broken(text, change.report.get(tag), order.name, due, at=order.at, tag=tag, also=order.refs)
        cum = to_decimal(change.report.get(t.CumQty))
        if cum is None or change.cum is None or cum == change.filled or not change.certain:
            continue
        # A fill may be reported after the report that counts it.
        if cum < change.filled or cum > max(order.filled, change.cum):
            text, filled = "<14> is {}, but order {} was filled for {}", max(order.filled, change.filled)
            return broken(text, cum, order.name, filled, at=order.at, also=order.refs, curable=cum > filled)
    return HELD if outcome.reported else None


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
        if to_decimal(leaves) and change.exec_type is Exec.CANCELED and change.after is State.CANCELED:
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
