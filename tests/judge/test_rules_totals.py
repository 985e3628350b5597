"""Whether a report's totals and lists agree with what happened."""

import pytest
from rule_cases import (
    FILLED,
    HELD,
    ORDER_A,
    ORDER_B,
    SILENT,
    Fault,
    Unjudged,
    log,
    pin,
    run,
    suspended,
)

WIDE = {"reach": "account"}


def both(body, talk=None):
    return (talk or run()).q().cancelled("A", "B").r(body).here()


def one(body, talk=None):
    """Only A is cancelled."""
    return (talk or run()).ca().cancelled("A").bz(f"1375=2|{body}").here()


def secondary():
    return run("A").new("B").report("B", "0", more="198=SB")


SPARED = "1370=1|1372=B"
test_affected = pin(
    "total-affected-true",
    true=(lambda: both("533=2"), HELD),
    too_low=(lambda: both("533=1"), Fault(533)),
    too_high=(lambda: both("533=3"), Fault(533, True)),
    too_low_before_its_reports=(lambda: run().q().cancelled("A").r("533=1").here().cancelled("B"), Fault(533, True)),
    too_low_before_completed=(lambda: run().ca().cancelled("A", "B").bz("533=1").here(), Fault(533, True)),
    sum=(lambda: both("533=1").r("533=1"), HELD),
    last=(lambda: both("533=1").r("533=2"), HELD),
    fragments_do_not_add=(
        lambda: run().ca().cancelled("A", "B").bz("1375=2|533=1|893=N").bz("1375=2|533=1|893=Y").here(),
        Fault(533),
    ),
    counts_a_spared_order=(lambda: one(f"533=2|{SPARED}"), Fault(533, True)),
    counts_an_excused_order=(lambda: suspended().q().r("533=1|1370=1|1372=A").here(), Fault(533, True)),
    counts_an_order_that_filled=(lambda: run().q().cancelled("A").report("B", "F", more=FILLED).r("533=2"), HELD),
    counts_an_unacknowledged_order=(lambda: run("").new("A").q().r("533=1").here(), Fault(533, True)),
    counts_an_order_perhaps_in_scope=(
        lambda: run("").order("A", side="5").q("530=7|54=2").r("533=1").here(),
        Fault(533, True),
    ),
    counts_one_already_suspended=(lambda: suspended().ca(action="1").bz("533=1", action="1"), HELD),
    may_count_a_shared_order=(lambda: run().q().single("B").cancelled("A").cancelled("B", by=None).r("533=1"), HELD),
    wider_reach=(lambda: both("533=3", run(dialect=WIDE)), Unjudged("does not show")),
    too_low_for_a_wider_reach=(lambda: both("533=1", run(dialect=WIDE)), Fault(533)),
    absent=(lambda: both(""), SILENT),
    unfinished=(lambda: one("533=9|893=N"), SILENT),
    rejected=(lambda: run("").q().r("531=0|532=99|533=0"), SILENT),
)


def cancel_rejected(total, talk=None):
    return (talk or run("A")).ca().get("9", "37=OA|11=M|41=A|39=0|434=1").bz(f"1375=2|2678={total}").here()


test_not_affected = pin(
    "total-not-affected-true",
    as_listed=(lambda: one(f"2678=1|{SPARED}"), HELD),
    below_the_list=(lambda: one(f"2678=0|{SPARED}"), Fault(2678)),
    above_the_list=(lambda: one(f"2678=2|{SPARED}"), Fault(2678)),
    above_the_list_in_a_log=(lambda: one(f"2678=2|{SPARED}", log()).later(), Fault(2678)),
    none=(lambda: one("2678=0", run("A")), HELD),
    invented=(lambda: one("2678=1", run("A")), Fault(2678, True)),
    wider_reach=(lambda: one("2678=1", run("A", dialect=WIDE)), HELD),
    in_a_log=(lambda: one("2678=1", log("A")).later(), HELD),
    as_rejected=(lambda: cancel_rejected(1), HELD),
    below_the_rejected=(lambda: cancel_rejected(0), Fault(2678, True)),
    below_the_excused=(lambda: cancel_rejected(0, suspended()), Fault(2678, True)),
    a_fill_need_not_count=(lambda: run("A").ca().report("A", "F", more=FILLED).bz("2678=0"), HELD),
    absent=(lambda: one(SPARED), SILENT),
)
test_list = pin(
    "affected-list-true",
    true=(lambda: both("534=2|1824=A|535=OA|1824=B|535=OB|536=SB", secondary()), HELD),
    manual=(lambda: both("534=2|1824=A|1824=MANUAL|535=OB"), HELD),
    manual_alone=(lambda: both("534=2|1824=A|1824=MANUAL"), HELD),
    unknown_order_id=(lambda: both("534=3|1824=A|1824=B|535=OB|1824=|535=OZ"), Fault(1824, True, says="names OZ")),
    unknown_manual=(lambda: both("534=3|1824=A|1824=B|1824=MANUAL|535=OZ"), Fault(1824, True)),
    clordid=(lambda: both("534=2|1824=A|1824=ELSE|535=OB"), Fault(1824, cites=ORDER_B)),
    order_id=(lambda: both("534=2|1824=A|1824=B|535=ELSE"), Fault(535)),
    secondary_id=(lambda: both("534=2|1824=A|1824=B|536=ELSE", secondary()), Fault(536)),
    secondary_id_never_given=(lambda: both("534=2|1824=A|1824=B|536=ANY"), HELD),
    twice=(lambda: both("534=3|1824=A|1824=B|1824=A"), Fault(1824, says="twice")),
    unknown=(lambda: both("534=4|1824=A|1824=B|1824=Y|1824=Z"), Fault(1824, True, says="names Y")),
    unknown_in_a_log=(lambda: both("534=3|1824=A|1824=B|1824=Z", log()).later(), Unjudged("shows nothing")),
    unknown_in_a_wider_reach=(lambda: both("534=3|1824=A|1824=B|1824=Z", run(dialect=WIDE)), Unjudged("shows nothing")),
    untouched=(lambda: run().q("530=7|54=2").r("534=1|1824=A").here(), Fault(1824, True, ORDER_A)),
    taken_from_outside=(lambda: run().q("530=7|54=2").cancelled("A").r("534=1|1824=A"), HELD),
    short=(lambda: both("534=1|1824=A"), Fault(534, says="such as B")),
    short_before_its_reports=(lambda: run().q().r("534=1|1824=A").here().cancelled("A", "B"), Fault(534, True)),
    absent=(lambda: both(""), SILENT),
    unfinished=(lambda: one("893=N|534=1|1824=A"), SILENT),
    rejected=(lambda: run().q().r("531=0|532=99|534=1|1824=A"), SILENT),
)
test_not_affected_list = pin(
    "not-affected-list-true",
    true=(lambda: one(f"{SPARED}|1371=OB|1825=SB|2677=1", secondary()), HELD),
    unknown=(lambda: one("1370=1|1372=Z", run("A")), HELD),
    cancelled=(lambda: one("1370=1|1372=A", run("A")), Fault(1372)),
    in_both_lists=(lambda: one(f"534=2|1824=A|1824=B|{SPARED}"), Fault(1372)),
    order_id=(lambda: one(f"{SPARED}|1371=ELSE"), Fault(1371)),
    secondary_id=(lambda: one(f"{SPARED}|1825=ELSE", secondary()), Fault(1825)),
    said_to_be_suspended=(lambda: one(f"{SPARED}|2677=0"), Fault(2677, curable=True)),
    suspended=(lambda: suspended().ca().bz("1370=1|1372=A|2677=0"), HELD),
    absent=(lambda: both(""), SILENT),
    rejected=(lambda: run().q().r(f"531=0|532=99|{SPARED}"), SILENT),
)
test_manual = pin(
    "manual-entry-has-order-id",
    given=(lambda: both("534=2|1824=A|1824=MANUAL|535=OB"), HELD),
    missing=(lambda: both("534=2|1824=A|1824=MANUAL"), Fault(535)),
    not_affected=(lambda: one("1370=1|1372=MANUAL", run("A")), Fault(1371)),
    first_version=(lambda: both("534=2|41=A|41=MANUAL", run(version="5.0SP1")), Fault(535)),
    earlier_version=(lambda: both("534=2|41=A|41=MANUAL", run(version="5.0")), SILENT),
    no_manual_entry=(lambda: both("534=2|1824=A|1824=B"), SILENT),
)


@pytest.mark.parametrize(
    ("by", "reason", "rules"),
    [(None, "", {"total-affected-true"}), (None, "378=8", set()), (None, "58=Halt", set()), ("M", "", set())],
)
def test_in_a_log_a_low_total_needs_some_sign_of_another_cause(by, reason, rules):
    assert log().q().report("A", "4", by).report("B", "4", more=reason).r("533=1").later().rules() == rules
