"""Suspend and release."""

from rule_cases import (
    FILLED,
    HELD,
    ORDER_A,
    SILENT,
    Fault,
    log,
    pin,
    run,
    suspended,
    trials,
)


def suspend(fields="", talk=None):
    return (talk or run("A")).ca(action="1").report("A", "9", "M", fields).here().bz(action="1")


def release(fields="", talk=None):
    return suspended(talk).ca(action="2").report("A", "D", "M", fields).here().bz(action="2")


def done_for_day():
    return run("").order("A", more="59=1").report("A", "3")


def entry(action, exec_type, fields, talk=None):
    return (talk or run("A")).dj(0, f"2429={action}|11=X|41=A|55=ALFA").report("A", exec_type, "X", fields).here()


test_suspend = pin(
    "suspend-leaves-suspended",
    suspended=(suspend, HELD),
    filled_first=(lambda: suspend(FILLED), HELD),
    working=(lambda: suspend("39=0"), Fault(39)),
    cancelled=(lambda: suspend("150=4|39=4"), Fault(39)),
    done_for_day_outranks_it=(lambda: suspend("39=3", done_for_day()), HELD),
    ended_for_the_day=(lambda: suspend("39=3"), Fault(39)),
    hidden_by_a_pending_status=(lambda: suspend("39=E"), SILENT),
    cancel=(lambda: run("A").ca().cancelled("A").bz(), SILENT),
)
test_release = pin(
    "release-leaves-working",
    new=(release, HELD),
    still_suspended=(lambda: release("39=9"), Fault(39)),
    suspension=(suspend, SILENT),
)
test_quantity = pin(
    "suspension-keeps-quantity",
    same=(suspend, HELD),
    part_filled=(lambda: suspend("14=4|151=6", run("A").report("A", "F", more="14=4|151=6")), HELD),
    no_quantities=(lambda: suspend("38=|151="), HELD),
    no_cum_qty=(lambda: suspend("14="), HELD),
    order_qty=(lambda: suspend("38=5"), Fault(38)),
    leaves_qty=(lambda: suspend("151=0"), Fault(151)),
    on_release=(lambda: release("151=5"), Fault(151)),
    by_an_entry=(lambda: entry(4, "9", "151=0"), Fault(151)),
    released_by_an_entry=(lambda: entry(5, "D", "38=5", suspended()), Fault(38)),
    deleted_by_an_entry=(lambda: entry(3, "4", ""), SILENT),
    cancelled=(lambda: suspend("150=4|39=4|151=0"), SILENT),
    after_a_gap=(lambda: suspend("38=5", log("A").lose().later()).later(), SILENT),
)


def single():
    return suspended(run("A", supports={"single": ["cancel"]})).single("A")


test_cancellable = pin(
    "suspended-order-cancellable",
    cancelled=(lambda: single().report("A", "4", "XA"), HELD),
    refused=(lambda: single().get("9", "37=OA|11=XA|41=A|39=9|434=1|102=2").here(), Fault(cites=ORDER_A)),
    replaced=(
        lambda: suspended().send("G", "11=X|41=A|55=ALFA|54=1|38=5|40=2|44=9").report("A", "5", "X", "39=9"),
        SILENT,
    ),
    working=(lambda: run("").dj(0, "A").report("A", "0").single("A").report("A", "4", "XA"), SILENT),
)


def crossed(talk):
    return talk.settle().switch("other_firm").order("Y", side="2").here().switch("firm")


def resting():
    return (
        run("A", other_firm={"sender_comp_id": "OTHER"}, orders={"allow_trades": True})
        .switch("other_firm")
        .logon()
        .switch("firm")
    )


def released():
    talk = resting().report("A", "F", more="14=4|151=6").ca(action="1", name="S").report("A", "9", "S", "14=4|151=6")
    return talk.bz(action="1", name="S").settle().ca(action="2").report("A", "D", "M", "39=1|14=4|151=6").bz(action="2")


test_does_not_trade = pin(
    "suspended-order-does-not-trade",
    crossed=(lambda: crossed(suspended(resting())), HELD),
    trades=(lambda: suspended().report("A", "F", more="14=4").here(), Fault(14, cites=ORDER_A)),
    working=(lambda: crossed(resting()), SILENT),
    asked=(lambda: suspended().ask("A", "9"), SILENT),
    cancelled=(lambda: run("A").q().cancelled("A").r().report("A", "F", more="14=4"), SILENT),
)
test_trades = pin(
    "released-order-trades",
    trades=(lambda: crossed(released()).report("A", "F", more="14=8|151=2"), HELD),
    fills=(lambda: crossed(released()).report("A", "F", more="14=10|39=2|151=0"), HELD),
    does_not=(lambda: crossed(released()), Fault(curable=True)),
    never_suspended=(lambda: crossed(resting()), SILENT),
)


def cancelled_instead(talk, name):
    talk.order(name).ca(action="1", name=f"S{name}").report(name, "4", more="378=8").here()
    return talk.bz(action="1", name=f"S{name}")


test_cancelled_instead = pin(
    "suspend-leaves-suspended",
    twice=(lambda: trials(2, cancelled_instead), SILENT),
    each_time=(lambda: trials(3, cancelled_instead), Fault(39, says="was cancelled, not suspended")),
)
