"""Whether a report names its request, and repeats it truly."""

import pytest
from rule_cases import (
    HELD,
    SILENT,
    Fault,
    check,
    omitting,
    pin,
    run,
)


def echo(asked, stated, scope="7"):
    return run("").ca(asked, scope=scope).bz(stated, scope=scope).here()


test_names = pin(
    "report-names-request",
    named=(lambda: run("").q().r(), HELD),
    nameless=(lambda: run("").q().r(name="").here(), Fault(11, None)),
    misnamed=(lambda: run("").q().r(name="ELSE").here(), Fault(11, None)),
    dialect_omits_it=(lambda: run("", dialect=omitting("r", 11)).q().r(name=""), SILENT),
    request_had_none=(lambda: run("").send("q", "530=7").r(name=""), SILENT),
    unanswered=(lambda: run("").q(), SILENT),
    unsolicited=(lambda: run("").r(name=""), SILENT),
)
test_scope = pin(
    "report-repeats-scope",
    same=(lambda: run("").q().r(), HELD),
    request_type=(lambda: run("").q().r("531=7", scope="1").here(), Fault(530)),
    scope=(lambda: run("").ca().bz(scope="1").here(), Fault(1374)),
    action=(lambda: run("").ca().bz(action="1").here(), Fault(1373)),
    bad_code_in_the_request=(lambda: run("").q("530=Z").r("531=0|532=0"), SILENT),
    unanswered=(lambda: run("").q(), SILENT),
)
test_response = pin(
    "response-matches-scope",
    scope=(lambda: run("").q().r(), HELD),
    rejected=(lambda: run("").q().r("531=0|532=99"), HELD),
    dialect=(
        lambda: (
            run("", dialect={"answers": {"in_progress": ["100"], "accepted": ["101"]}}).q().r("531=100").r("531=101")
        ),
        HELD,
    ),
    another=(lambda: run("").q().r("531=1").here(), Fault(531)),
    action=(lambda: run("").ca().bz(), SILENT),
    request_had_no_scope=(lambda: run("").q("").r(), SILENT),
)


@pytest.mark.parametrize(
    ("tag", "asked", "other"),
    [
        (54, 1, 2),
        (44, 9, 8),
        (460, 5, 2),
        (167, "CS", "FUT"),
        (336, 1, 3),
        (625, 1, 2),
        *((tag, "ONE", "TWO") for tag in (55, 48, 311, 309, 461, 1301, 1300, 1151, 106, 306)),
    ],
)
def test_each_selector(tag, asked, other):
    check(echo(f"{tag}={asked}", f"{tag}={asked}"), "report-repeats-selectors", HELD, "venue")
    check(echo(f"{tag}={asked}", f"{tag}={other}"), "report-repeats-selectors", Fault(tag), "venue")


def invented(side, *names):
    return run("").order("A", side=side).q().cancelled(*names)


test_selectors = pin(
    "report-repeats-selectors",
    left_out=(lambda: echo("54=1", ""), SILENT),
    same_price=(lambda: echo("44=9", "44=9.00"), SILENT),
    request_names_nothing=(lambda: echo("55=[N/A]", "55=ALFA"), SILENT),
    report_names_nothing=(lambda: echo("55=ALFA", "55=[N/A]"), SILENT),
    own_symbol_for_one_id=(lambda: echo("55=ALFA|48=1|22=8", "55=AL|48=1|22=8"), HELD),
    other_symbol_and_no_id=(lambda: echo("55=ALFA|48=1|22=8", "55=AL"), Fault(55)),
    other_side_for_one_id=(lambda: echo("54=1|48=1|22=8", "54=2|48=1|22=8"), Fault(54)),
    id_of_another_source=(lambda: echo("48=1|22=8", "48=2|22=4"), SILENT),
    underlying_of_another_source=(lambda: echo("309=1|305=8", "309=2|305=4"), SILENT),
    segments=(lambda: echo("1789=2|1790=MAR0|1790=MAR1", "1789=1|1790=MAR1", "9"), HELD),
    segment_as_a_group=(lambda: echo("1300=MAR0", "1789=1|1790=MAR0", "9"), HELD),
    other_segment=(lambda: echo("1789=1|1790=MAR0", "1789=1|1790=MAR1", "9"), Fault(1790)),
    invented_buy=(lambda: invented("2", "A").r("54=1").here(), Fault(54)),
    invented_sell=(lambda: invented("1", "A").r("54=2").here(), Fault(54)),
    side_of_its_orders=(lambda: invented("1", "A").r("54=1"), SILENT),
    invented_among_both=(
        lambda: invented("1").switch("firm").order("B", side="2").cancelled("A", "B").r("54=2").here(),
        Fault(54),
    ),
    other_side_not_affected=(lambda: invented("1").r("54=2"), SILENT),
    a_report_for_each_side=(lambda: invented("1", "A").r("54=1").r("54=2"), SILENT),
)
test_options = pin(
    "report-repeats-options",
    same=(lambda: echo("526=S|376=C", "526=S|376=C"), HELD),
    secondary_id=(lambda: echo("526=S|376=C", "526=T|376=C"), Fault(526)),
    compliance_id=(lambda: echo("526=S|376=C", "526=S|376=D"), Fault(376)),
    left_out=(lambda: echo("526=S", ""), SILENT),
    its_own=(lambda: echo("", "376=C"), SILENT),
)
TARGET = "1461=1|1462=DESK|1463=D|1464=1"
test_parties = pin(
    "target-parties-repeated",
    same=(lambda: echo(TARGET, TARGET), HELD),
    left_out=(lambda: echo(TARGET, ""), Fault(1461)),
    another=(lambda: echo(TARGET, TARGET.replace("DESK", "ELSE")), Fault(1461)),
    another_source=(lambda: echo(TARGET, TARGET.replace("=D|", "=C|")), Fault(1463, says="request had D")),
    another_role=(lambda: echo(TARGET, TARGET.replace("1464=1", "1464=12")), Fault(1464, says="request had 1")),
    role_with_a_leading_zero=(lambda: echo(TARGET, TARGET.replace("1464=1", "1464=01")), HELD),
    id_alone=(lambda: echo(TARGET, "1461=1|1462=DESK"), HELD),
    completed=(lambda: echo("1461=1|1462=DESK", TARGET), HELD),
    in_another_order=(lambda: echo("1461=2|1462=A|1464=1|1462=B|1464=3", "1461=2|1462=B|1464=3|1462=A|1464=1"), HELD),
    roles_swapped=(
        lambda: echo("1461=2|1462=A|1464=1|1462=B|1464=3", "1461=2|1462=A|1464=3|1462=B|1464=1"),
        Fault(1464),
    ),
    one_of_two_roles=(lambda: echo("1461=2|1462=A|1464=1|1462=A|1464=3", "1461=1|1462=A|1464=3"), Fault(1461)),
    one_more=(lambda: echo("1461=1|1462=A", "1461=2|1462=A|1462=B"), Fault(1461)),
    rejected_with_them=(lambda: echo(TARGET, f"1375=0|1376=99|{TARGET}"), HELD),
    rejected_with_another_role=(lambda: echo(TARGET, "1375=0|1376=99|1461=1|1462=DESK|1464=3"), Fault(1464)),
    rejected=(lambda: echo(TARGET, "1375=0|1376=99"), SILENT),
    unanswered=(lambda: run("").ca(TARGET), SILENT),
    dialect_omits_it=(lambda: run("", dialect=omitting("BZ", 1461)).ca(TARGET).bz(), SILENT),
    none=(lambda: echo("", ""), SILENT),
)


def second(ids):
    return run("").q().get("r", "11=M|37=R|1369=S|530=7|531=7").q(name="N").get("r", f"11=N|{ids}|530=7|531=7").here()


test_id = pin(
    "report-id-unique",
    new=(lambda: second("37=T|1369=U"), HELD),
    order_id=(lambda: second("37=R|1369=U"), Fault(37)),
    report_id=(lambda: second("37=T|1369=S"), Fault(1369)),
    unsolicited=(lambda: run("").r(name=""), SILENT),
)
