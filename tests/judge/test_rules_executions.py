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


def suspend(fields, talk=None):
    return (talk or run("A")).ca(action="1").report("A", "9", "M", fields).here().bz(action="1")


def release(fields, talk=None):
    return (
        suspend("", talk).settle().ca(action="2", name="N").report("A", "D", "N", fields).here().bz("", "2", name="N")
    )


def released_after_a_fill(status):
    talk = suspend("14=4|151=6", part_filled()).settle().ca(action="2", name="N")
    return talk.report("A", "D", "N", f"39={status}|14=4|151=6").here().bz(action="2", name="N")


def deleted(fields):
    return run("A").dj(0, "2429=3|11=X|41=A|54=1|55=ALFA").report("A", "4", "X", fields).here()


def immediate():
    return log("").order("A", more="59=3")


test_status = pin(
    "execution-report-matches-order",
    filled_with_no_fill=(lambda: cancel("39=2"), Fault(39, says="CumQty(14) is 0")),
    filled_in_part=(lambda: cancel("39=2|14=4", part_filled()), Fault(39, says="CumQty(14) is 4")),
    filled_in_part_of_the_known_quantity=(lambda: cancel("39=2|14=4|38=", part_filled()), Fault(39)),
    filled_yet_open=(lambda: cancel("39=2|14=|151=6", part_filled()), Fault(39, says="LeavesQty(151) is 6")),
    filled_after_a_gap=(lambda: cancel("39=2", log("A").lose().later()).later(), Fault(39)),
    too_late_for_a_fill=(lambda: cancel(FILLED, run("A").report("A", "F", more=FILLED)), HELD),
    quantity_cut_to_the_fills=(lambda: cancel("39=2|14=4|38=4", part_filled()), HELD),
    quantity_cut_below_the_fills=(lambda: cancel("39=2|14=4|38=3", part_filled()), HELD),
    quantity_cut_in_a_gap=(lambda: cancel("39=2|14=4|38=", log("A").lose().later()).later(), HELD),
    cash_spent=(lambda: cancel("39=2|14=4|152=36", part_filled()), HELD),
    **{
        f"cancelled_yet_{status}": (lambda status=status: cancel(f"39={status}"), Fault(39, says="ExecType(150) is 4"))
        for status in "8AC"
    },
    **{f"outranked_by_{status}": (lambda status=status: cancel(f"39={status}"), HELD) for status in "6E3B7"},
    no_request_named=(lambda: run("A").q().report("A", "4", more="39=8").here().r(), Fault(39)),
    cancelled_yet_new_breaks_another_rule=(lambda: cancel("39=0"), HELD),
    had_expired=(lambda: cancel("39=C", run("A").report("A", "C")), HELD),
    had_been_rejected=(lambda: cancel("39=8", run("").new("A").report("A", "8")), HELD),
    may_have_expired=(lambda: immediate().q().report("A", "4", more="39=C").r().later(), HELD),
    venues_own_cancel=(lambda: log("A").q().report("A", "4", more="39=8|378=8").r().later(), HELD),
    suspension=(lambda: suspend(""), HELD),
    suspended_yet_filled=(lambda: suspend("39=2"), Fault(39)),
    suspended_yet_pending_new=(lambda: suspend("39=A"), Fault(39)),
    release=(lambda: release(""), HELD),
    released_part_filled_with_no_fill=(lambda: release("39=1"), Fault(39)),
    released_part_filled=(lambda: released_after_a_fill("1"), HELD),
    released_as_new_with_a_fill=(lambda: released_after_a_fill("0"), Fault(39)),
    entry=(lambda: deleted(""), HELD),
    entry_cancelled_yet_new=(lambda: deleted("39=0"), Fault(39)),
    entry_filled_with_no_fill=(lambda: deleted("39=2"), Fault(39)),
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
