"""Market segments on a mass action and its report."""

from rule_cases import (
    HELD,
    SILENT,
    Fault,
    pin,
    run,
)

BOTH_FIELDS = "1300=MAR0|1789=1|1790=MAR0"


def targeted(lists, talk=None):
    talk = (talk or run("A")).ca("1789=2|1790=MAR0|1790=MAR1", scope="9").cancelled("A")
    return talk.bz(lists, scope="9").here()


test_in_a_request = pin(
    "segment-fields-exclusive",
    "client",
    field=(lambda: run("").ca("1300=MAR0", scope="9"), HELD),
    group=(lambda: run("").ca("1789=1|1790=MAR0", scope="9"), HELD),
    both=(lambda: run("").ca(BOTH_FIELDS, scope="9").here(), Fault(1300)),
    neither=(lambda: run("").ca(), SILENT),
    mass_cancel=(lambda: run("").q("530=9|1300=MAR0"), SILENT),
)
test_in_a_report = pin(
    "segment-fields-exclusive",
    group=(lambda: targeted("1789=1|1790=MAR0"), HELD),
    both=(lambda: targeted(BOTH_FIELDS), Fault(1300)),
    neither=(lambda: targeted(""), SILENT),
)
test_solicited = pin(
    "segment-lists-solicited",
    affected=(lambda: targeted("1791=1|1792=MAR0"), HELD),
    not_affected=(lambda: targeted("1793=1|1794=MAR1"), HELD),
    no_target=(lambda: run("").ca().bz("1791=1|1792=MAR0").here(), Fault(1791)),
    no_lists=(lambda: targeted(""), SILENT),
    rejected=(lambda: run("").ca().bz("1375=0|1376=99|1791=1|1792=MAR0"), SILENT),
    unfinished=(lambda: run("").ca().bz("893=N|1791=1|1792=MAR0"), SILENT),
)
test_true = pin(
    "segment-lists-true",
    true=(lambda: targeted("1791=1|1792=MAR0|1793=1|1794=MAR1"), HELD),
    empty_segment_affected=(lambda: targeted("1791=2|1792=MAR0|1792=MAR1"), HELD),
    only_not_affected=(lambda: targeted("1793=1|1794=MAR1"), HELD),
    no_target=(lambda: run("").ca().bz("1791=1|1792=MAR0"), HELD),
    its_order_was_spared=(
        lambda: run("A").ca("1789=1|1790=MAR0", scope="9").bz("1370=1|1372=A|1793=1|1794=MAR0", scope="9"),
        HELD,
    ),
    in_both=(lambda: targeted("1791=2|1792=MAR0|1792=MAR1|1793=1|1794=MAR1"), Fault(1791, says="both")),
    outside_the_target=(lambda: targeted("1791=1|1792=MAR0|1793=1|1794=MAR2"), Fault(1789)),
    affected_after_all=(lambda: targeted("1793=1|1794=MAR0"), Fault(1793)),
    left_out=(lambda: targeted("1791=1|1792=MAR1"), Fault(1791, says="missing")),
    no_lists=(lambda: targeted(""), SILENT),
)
