"""Whether a MassOrderAck is what was asked for, and tells the truth."""

from rule_cases import (
    HELD,
    SILENT,
    Fault,
    log,
    omitting,
    pin,
    run,
)


def sent(level=2, *entries, more=""):
    return run("").dj(level, *(entries or "A"), more=more)


def added(fields):
    return sent().dk(fields if "150=" in fields else f"39=0|150=0|11=A|{fields}").here()


def amended(action, ack, more=""):
    return run("A").dj(2, f"2429={action}|11=X|41=A|{more}|55=ALFA").dk(ack).here()


REPLACE = "40=2|44=9|54=1|38=4"
test_level = pin(
    "response-level-kept",
    none=(lambda: sent(0).report("A", "0"), HELD),
    none_with_an_ack=(lambda: sent(0).report("A", "0").dk().dk().here(), Fault(2427, None)),
    minimum=(lambda: sent(1).report("A", "0"), SILENT),
    each=(lambda: sent().dk("A"), HELD),
    each_with_one_short=(lambda: sent(2, "A", "B").report("B", "0").dk("A").here(), Fault(2427, True)),
    each_with_no_ack=(lambda: sent().here().report("A", "0"), Fault(2427, True)),
    dialect_has_no_ack=(
        lambda: run("", dialect={"answers": {"mass_order_ack": False}}).dj(2, "A").report("A", "0"),
        HELD,
    ),
    summary=(lambda: sent(3).dk().report("A", "0"), HELD),
    summary_with_entries=(lambda: sent(3).dk("A").here().report("A", "0"), Fault(2427)),
    summary_twice=(lambda: sent(3).dk(more="893=N").dk(more="893=Y").here().report("A", "0"), Fault(2427)),
    summary_with_no_ack=(lambda: sent(3).here().report("A", "0"), Fault(2427, True)),
    summary_with_no_report=(lambda: sent(3).dk().here().ask("A", "0"), Fault(2427, True)),
    unanswered=(sent, SILENT),
    refused=(lambda: sent().dk(more="2425=3|2426=99"), SILENT),
)
test_fields = pin(
    "ack-entry-fields",
    whole=(lambda: sent().dk("A"), HELD),
    by_order_id=(lambda: added("39=0|150=0|37=OA"), HELD),
    by_clordid=(lambda: added("39=0|150=0|11=A"), HELD),
    by_entry_id=(lambda: sent(2, "2429=1|2430=1|40=2|44=9|54=1|38=10|55=ALFA").dk("39=0|150=0|2430=1"), HELD),
    no_status=(lambda: added("150=0|11=A"), Fault(39, None)),
    no_exec_type=(lambda: sent().dk("39=0|11=A").here(), Fault(150)),
    no_id=(lambda: added("39=0|150=0"), Fault(2430, None)),
    entry_had_no_id=(lambda: sent(2, "A", "2429=3|55=ALFA").dk("A", "39=8|150=8"), HELD),
    no_entries=(lambda: sent(3).dk(), SILENT),
)
test_true = pin(
    "ack-entry-true",
    same_terms=(lambda: added("2429=1|44=9.00|54=1|38=10.0|55=ALFA|14=0|151=10|2431=1"), HELD),
    symbol_names_nothing=(lambda: added("55=[N/A]"), HELD),
    action=(lambda: added("2429=2"), Fault(2429)),
    side=(lambda: added("54=2"), Fault(54)),
    symbol=(lambda: added("55=BRAVO"), Fault(55)),
    price=(lambda: added("44=8"), Fault(44)),
    quantity=(lambda: added("38=9"), Fault(38)),
    filled=(lambda: added("39=2|150=F|11=A|14=10|151=0"), HELD),
    part_filled=(lambda: added("39=1|150=F|11=A|14=4|151=6"), HELD),
    overfilled=(lambda: added("39=2|150=F|11=A|14=11|151=0"), Fault(14)),
    negative_cum=(lambda: added("39=1|150=F|11=A|14=-1"), Fault(14)),
    filled_for_nothing=(lambda: added("39=2|150=F|11=A|14=0"), Fault(14)),
    new_yet_traded=(lambda: added("14=1"), Fault(14)),
    negative_leaves=(lambda: added("151=-1"), Fault(151)),
    filled_with_leaves=(lambda: added("39=2|150=F|11=A|14=5|151=5"), Fault(151)),
    more_left_than_ordered=(lambda: added("151=11"), Fault(151)),
    all_left=(lambda: added("151=10"), HELD),
    sum_too_large=(lambda: added("39=1|150=F|11=A|14=4|151=7"), Fault(151)),
    quantity_from_the_ack=(lambda: amended(4, "39=9|150=9|11=X|38=10|151=11"), Fault(151)),
    cut_below_its_fills=(lambda: amended(2, "39=2|150=5|11=X|14=6|151=0|2431=2", REPLACE), HELD),
    added_as_a_cancel=(lambda: added("2431=3"), Fault(2431)),
    added_as_a_replace=(lambda: added("2431=2"), Fault(2431)),
    cancelled_as_an_add=(lambda: amended(3, "39=4|150=4|11=X|2431=1"), Fault(2431)),
    replaced_as_a_cancel=(lambda: amended(2, "39=0|150=5|11=X|2431=3", REPLACE), Fault(2431)),
    cancelled_on_request=(lambda: amended(3, "39=4|150=4|11=X|2431=3"), HELD),
    another_reason=(lambda: added("2431=4"), HELD),
    reason_of_a_suspension=(lambda: amended(4, "39=9|150=9|11=X|2431=2"), HELD),
    cancelled_yet_working=(lambda: amended(3, "39=0|150=4|11=X"), Fault(39)),
    cancelled_too_late=(lambda: amended(3, "39=2|150=4|11=X"), HELD),
    done_for_day_outranks_suspended=(
        lambda: (
            run("").order("A", more="59=1").report("A", "3").dj(2, "2429=4|11=X|41=A|55=ALFA").dk("39=3|150=9|11=X")
        ),
        HELD,
    ),
    pending_cancel=(lambda: amended(3, "39=0|150=6|11=X"), HELD),
    pending_new=(lambda: added("39=A|150=A|11=A").report("A", "8"), HELD),
    pending_replace=(lambda: amended(2, "39=E|150=E|11=X|38=10", REPLACE), HELD),
    refused_with_other_terms=(lambda: added("39=8|150=8|11=A|38=0"), HELD),
    bad_entry=(lambda: sent(2, "2429=1|11=A|54=1|55=ALFA").dk("39=0|150=0|11=A|54=2"), HELD),
    applied_yet_rejected=(lambda: sent().report("A", "8").dk("A").here(), Fault(150)),
    refused_by_exec_type=(lambda: sent().report("A", "0").dk("39=0|150=8|11=A").here(), Fault(150)),
    refused_by_status=(lambda: sent().report("A", "0").dk("39=8|150=A|11=A").here(), Fault(150)),
    same_order_id=(lambda: sent().dk("A").report("A", "0"), HELD),
    other_order_id=(lambda: sent().dk("A").here().report("A", "0", more="37=ELSE"), Fault(37)),
    no_order_id=(lambda: added("39=0|150=0|11=A").report("A", "0"), HELD),
    new_order_id_on_a_replace=(
        lambda: amended(2, "39=0|150=5|11=X|37=OA", REPLACE).report("A", "5", "X", "37=NEW|38=4|151=4"),
        HELD,
    ),
    shared_order_id=(lambda: sent(2, "A", "B").dk("A", "39=0|150=0|11=B|37=OA").here(), Fault(37)),
    order_id_of_an_older_order=(lambda: run("C").dj(2, "A").dk("39=0|150=0|11=A|37=OC").here(), Fault(37)),
    twice=(lambda: sent(1).dk("A", "A").here(), Fault(2428, says="twice")),
    stray=(lambda: sent(1).dk("39=0|150=0|11=Z").here(), Fault(2428, says="did not have")),
    stray_by_entry_id=(lambda: sent(1).dk("39=0|150=0|2430=7").here(), Fault(2428)),
    stray_by_order_id=(lambda: sent(1).dk("A", "39=0|150=0|37=OZ").here(), Fault(2428)),
    stray_before_the_last_fragment=(lambda: sent(1, more="893=N").dk("Z"), HELD),
    stray_after_a_gap=(lambda: log("").dj(1, "A").lose().dk("Z").later(), HELD),
    no_entries=(lambda: sent(3).dk(), SILENT),
    book_agrees=(lambda: sent(0).report("A", "0").ask("A", "0"), HELD),
    book_has_it_suspended=(lambda: sent().dk("A").ask("A", "9").here(), Fault(39, True)),
    single_order_is_gone=(lambda: amended(4, "39=9|150=9|11=X").ask("A", "4").here(), Fault(39, True)),
    own_order_is_gone=(lambda: sent(0).report("A", "0").ask("A", "4"), SILENT),
    plain_order=(lambda: run().ask("A", "0"), SILENT),
)
PARTY = "453=1|448=DESK|447=D|452=1"
test_repeats = pin(
    "ack-repeats-request",
    same=(lambda: sent(more="1=ACC").dk("A", more="2427=2|1=ACC"), HELD),
    left_out=(lambda: sent(more=f"1=ACC|{PARTY}").dk("A"), HELD),
    its_own=(lambda: sent().dk("A", more="1=ACC"), HELD),
    values_in_another_order=(lambda: sent(more="529=1 2").dk("A", more="529=2 1"), HELD),
    request_id=(lambda: sent().dk("A", name="ELSE").here(), Fault(2423)),
    level=(lambda: sent().dk("A", more="2427=3").here(), Fault(2427)),
    account=(lambda: sent(more="1=ACC").dk("A", more="1=ELSE").here(), Fault(1)),
    party=(lambda: sent(more=PARTY).dk("A", more="453=1|448=ELSE|447=D|452=1").here(), Fault(448)),
    party_by_another_source=(lambda: sent(more=PARTY).dk("A", more="453=1|448=ELSE|447=B|452=1"), HELD),
    no_ack=(lambda: sent(0).report("A", "0"), SILENT),
)
test_id = pin(
    "ack-id-unique",
    new=(lambda: sent().dk("A", more="2424=K").dj(2, "C", name="C").dk("C", more="2424=L", name="C"), HELD),
    one_for_all_fragments=(lambda: sent(2, "A", "C").dk("A", more="2424=K|893=N").dk("C", more="2424=K|893=Y"), HELD),
    reused=(
        lambda: sent().dk("A", more="2424=K").dj(2, "C", name="C").dk("C", more="2424=K", name="C").here(),
        Fault(2424),
    ),
    absent=(lambda: sent().dk("A"), SILENT),
)


def unsupported(reason):
    return run("Z", supports={"response_levels": ["each"]}).dj(3, "A").dk(more=f"2425=3|2426={reason}").here()


test_reason = pin(
    "ack-reject-reason",
    given=(lambda: sent().dk(more="2425=3|2426=99"), HELD),
    missing=(lambda: sent().dk(more="2425=3").here(), Fault(2426)),
    successful=(lambda: sent().dk(more="2425=3|2426=0").here(), Fault(2426)),
    level=(lambda: unsupported(1), HELD),
    level_with_another_reason=(lambda: unsupported(99), Fault(2426)),
    throttled=(lambda: sent().dk(more="2425=3|58=throttled"), SILENT),
    dialect_omits_it=(lambda: run("", dialect=omitting("DK", 2426)).dj(2, "A").dk(more="2425=3"), SILENT),
    accepted=(lambda: sent().dk("A"), SILENT),
)
