"""What became of each entry of a MassOrder."""

from rule_cases import (
    HELD,
    SILENT,
    Fault,
    Unjudged,
    log,
    pin,
    run,
    suspended,
)

BAD = "2429=3|11=X|41=NONE|55=ALFA"
REFUSED = "2425=3|2426=99"


def sent(level, *entries, more=""):
    return run("").dj(level, *entries, more=more).here()


test_accounted = pin(
    "entry-accounted-for",
    applied_and_refused=(lambda: sent(0, "A", "C").report("A", "0").report("C", "8"), HELD),
    dropped=(lambda: sent(0, "A", "C").report("A", "0"), Fault(curable=True, says="Entry C")),
    dropped_from_a_later_fragment=(
        lambda: sent(0, "A", more="893=N").dj(0, "C", more="893=Y").here().report("A", "0"),
        Fault(curable=True),
    ),
    silence_at_the_minimum=(lambda: sent(1, "A"), Unjudged("response level allows")),
    silence_proves_nothing=(lambda: sent(1, "A"), SILENT),
    partly_silent=(lambda: sent(1, "A", "C").report("A", "0"), HELD),
    not_in_the_book=(lambda: sent(1, "A").ask("A", "8"), Fault(curable=True, cites=5)),
    bad_entry_in_silence=(lambda: sent(1, BAD), Fault(curable=True)),
    no_answer=(lambda: sent(2, "A"), SILENT),
    refused=(lambda: sent(2, "A").dk(more=REFUSED), SILENT),
    with_a_throttle=(lambda: sent(2, "A", more="1685=1").dk("A"), SILENT),
)
test_throttle = pin(
    "throttle-loses-nothing",
    queued=(lambda: sent(2, "A", more="1685=1").dk("A"), HELD),
    rejected=(lambda: sent(2, "A", more="1685=0").get("j", "372=DJ|380=8"), HELD),
    lost=(lambda: sent(2, "A", more="1685=1"), Fault(curable=True)),
    refused=(lambda: sent(2, "A", more="1685=1").dk(more=REFUSED), SILENT),
    no_throttle=(lambda: sent(2, "A").dk("A"), SILENT),
)
test_bad = pin(
    "bad-entry-refused",
    alone=(lambda: sent(2, BAD).dk("39=8|150=8|11=X"), HELD),
    whole=(lambda: sent(2, BAD).dk(more=REFUSED), HELD),
    acknowledged=(lambda: sent(2, BAD).dk("39=4|150=4|11=X").here(), Fault()),
    reported=(lambda: sent(0, "2429=1|11=A|54=1|55=ALFA").report("A", "0").here(), Fault()),
    unanswered=(lambda: sent(2, BAD), SILENT),
    good=(lambda: sent(2, "A").dk("A"), SILENT),
)
test_once = pin(
    "entry-applied-once",
    once=(lambda: sent(0, "A", "C").report("A", "0").report("C", "0"), HELD),
    twice=(lambda: sent(0, "A").report("A", "0").report("A", "0", more="37=TWO").here(), Fault(37, says="TWO")),
    nothing_applied=(lambda: sent(0, "A").report("A", "8"), SILENT),
    nothing_added=(lambda: run("A").dj(2, "2429=3|11=X|41=A|55=ALFA").dk("39=4|150=4|11=X"), SILENT),
)
test_rejected = pin(
    "rejected-ack-applies-nothing",
    nothing=(lambda: sent(3, "A").dk(more=REFUSED), HELD),
    applied=(lambda: sent(3, "A").report("A", "0").dk(more=REFUSED).here(), Fault(2425)),
    earlier_fragment=(
        lambda: sent(3, "A", more="893=N").report("A", "0").dj(3, "C", more="893=Y").dk(more=REFUSED),
        SILENT,
    ),
    unfinished=(lambda: sent(3, "A", more="893=N").report("A", "0").dk(more=REFUSED), SILENT),
    gap=(lambda: log("").dj(3, "A").lose().dk(more=REFUSED).later(), SILENT),
    accepted=(lambda: sent(2, "A").dk("A"), SILENT),
)


def entered():
    return run("", supports={"single": ["cancel"]}).dj(0, "A").report("A", "0").settle()


test_alone = pin(
    "order-stands-alone",
    in_the_book=(lambda: entered().ask("A", "0"), HELD),
    not_in_the_book=(lambda: entered().ask("A", "8").here(), Fault(39, True)),
    cancelled=(lambda: entered().single("A").report("A", "4", "XA"), HELD),
    cancel_refused=(lambda: entered().single("A").get("9", "37=OA|11=XA|41=A|39=0|434=1|102=2").here(), Fault(cites=3)),
    suspended=(lambda: suspended(entered()).single("A").report("A", "4", "XA"), SILENT),
    after_a_mass_request=(lambda: suspended(entered()).ask("A", "9"), SILENT),
    deleted=(
        lambda: entered().dj(2, "2429=3|11=X|41=A|55=ALFA", name="C").dk("39=4|150=4|11=X", name="C").ask("A", "4"),
        SILENT,
    ),
    single_order=(lambda: run("A").dj(2, "2429=4|11=X|41=A|55=ALFA").dk("39=9|150=9|11=X").ask("A", "9"), SILENT),
)
