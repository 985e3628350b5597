"""The ExecutionReports of a mass request."""

from rule_cases import (
    FILLED,
    HELD,
    ORDER_A,
    ORDER_B,
    SILENT,
    Fault,
    log,
    pin,
    run,
    suspended,
)


def cancel(fields="", talk=None):
    return (talk or run("A")).q().report("A", "4", "M", fields).here().r()


def part_filled():
    return run("A").report("A", "F", more="14=4|151=6")


def cancelled_before():
    return run("A").cancelled("A", by=None)


test_per_order = pin(
    "execution-report-per-order",
    reported=(cancel, HELD),
    counted=(lambda: run().q().cancelled("A").r("533=2").here(), Fault(curable=True, cites=ORDER_B)),
    gone=(lambda: run("A").q().r().here().ask("A", "4"), Fault(curable=True, cites=8)),
    empty=(lambda: run("").q().r(), SILENT),
    rejected=(lambda: run().q().r("531=0|532=99").ask("A", "4"), SILENT),
    dialect_has_none=(lambda: cancel(talk=run("A", dialect={"answers": {"execution_reports": False}})), SILENT),
)
test_one = pin(
    "one-final-report",
    one=(cancel, HELD),
    pending_first=(lambda: run("A").q().report("A", "6", "M").cancelled("A").r(), HELD),
    two=(lambda: cancel().cancelled("A").here(), Fault(cites=6)),
    already_gone=(lambda: cancel(talk=cancelled_before()), Fault(cites=ORDER_A)),
    already_filled=(lambda: cancel(FILLED, run("A").report("A", "F", more=FILLED)), HELD),
    gone_before_a_gap=(lambda: cancel(talk=log("A").cancelled("A", by=None).lose().later()).later(), HELD),
    none=(lambda: run("").q().r(), SILENT),
)
test_matches = pin(
    "execution-report-matches-order",
    same=(cancel, HELD),
    side=(lambda: cancel("54=2"), Fault(54, cites=ORDER_A)),
    symbol=(lambda: cancel("55=BRAVO"), Fault(55)),
    order_id=(lambda: cancel("37=ELSE"), Fault(37)),
    fills=(lambda: cancel("14=4", part_filled()), HELD),
    fills_forgotten=(lambda: cancel("14=0", part_filled()), Fault(14, cites=ORDER_A)),
    fills_invented=(lambda: cancel("14=5", part_filled()), Fault(14, True)),
    fill_follows=(lambda: cancel("14=4").report("A", "F", more="14=4|39=4|151=0"), HELD),
    no_cum_qty=(lambda: cancel("14=", part_filled()), HELD),
    fill_in_a_gap=(lambda: cancel("14=4", log("A").lose().later()).later(), HELD),
    none=(lambda: run("").q().r(), SILENT),
)
test_exec_id = pin(
    "exec-id-unique",
    new=(cancel, HELD),
    reused=(lambda: cancel("17=E3"), Fault(17)),
    none=(lambda: run("").q().r(), SILENT),
)
test_leaves = pin(
    "leaves-qty-zero",
    zero=(cancel, HELD),
    zero_with_decimals=(lambda: cancel("151=0.00"), HELD),
    left=(lambda: cancel("151=10"), Fault(151)),
    suspension=(suspended, SILENT),
    none=(lambda: run("").q().r(), SILENT),
)
