"""Reports that come by a drop copy, orders of the firm's other login, and orders that are crossed once cancelled."""

import pytest
from rule_cases import HELD, SILENT, Fault, log, pin, profile, run, trials

COPY = {"drop_copy": {"sender_comp_id": "COPY"}}


def heard(talk, *reports, login="drop_copy"):
    talk.switch(login)
    for report in reports:
        talk.report(*report)
    return talk.switch("firm")


def copying(live=True):
    talk = run("", **COPY) if live else log("")
    return heard(talk.switch("drop_copy").logon().switch("firm").order("A"), ("A", "0"))


def ticking(talk):
    return talk.switch("drop_copy").later().switch("firm").later()


test_agrees = pin(
    "drop-copy-agrees",
    both=(lambda: heard(copying().q().cancelled("A").r(), ("A", "4", "M")), HELD),
    copy_first=(lambda: heard(copying().q(), ("A", "4")).cancelled("A").r(), HELD),
    copy_only=(lambda: heard(copying().q(), ("A", "4")).r(), SILENT),
    status=(lambda: heard(copying().q().cancelled("A").r(), ("A", "4", "M", "39=0")).here(), Fault(39)),
    quantity=(
        lambda: heard(copying().q().cancelled("A").r(), ("A", "4", "M", "14=3")).here(),
        Fault(14, says="0 and 3"),
    ),
    absent=(lambda: copying().q().cancelled("A").here().r().later(), Fault(curable=True)),
    lagging=(lambda: heard(run("A", **COPY).q().cancelled("A").r().later().settle(), ("A", "0")), SILENT),
    trades_only=(lambda: run("A", **COPY).q().cancelled("A").r(), SILENT),
    single_cancel=(lambda: copying().single("A").report("A", "4", "XA"), SILENT),
    absent_in_a_log=(lambda: ticking(copying(False).q().cancelled("A").here().r()), Fault()),
    its_log_ends=(lambda: copying(False).q().cancelled("A").r().later(), SILENT),
    its_log_has_a_gap=(lambda: ticking(copying(False).q().cancelled("A").r().switch("drop_copy").lose()), SILENT),
)


@pytest.mark.parametrize("live", [True, False])
def test_reports_that_go_only_to_the_drop_copy_count(live):
    talk = ticking(heard(copying(live).q(), ("A", "4")).r("533=1"))
    assert (talk.rules(), talk.judge.results.judged) == (set(), 1)
    assert ticking(copying(live).q().r()).rules() == {"in-scope-affected"}


@pytest.mark.parametrize("live", [True, False])
def test_a_late_copy_does_not_bring_an_order_back(live):
    talk = (
        copying(live)
        .send("G", "11=A2|41=A|55=ALFA|54=1|38=10|40=2|44=8|21=1")
        .report("A", "5", "A2")
        .report("A", "F", more="14=2|11=A2")
    )
    talk.q().report("A", "4", "M", "41=A2|14=2").r()
    assert ticking(heard(talk, ("A", "5", "A2"), ("A", "F", None, "14=2"), ("A", "4", None, "14=2"))).rules() == set()


@pytest.mark.parametrize("live", [True, False])
def test_a_trade_that_only_the_drop_copy_shows_counts(live):
    talk = heard(copying(live).q().cancelled("A").r(), ("A", "4"), ("A", "F", None, "14=2"))
    assert ticking(talk).rules() == {"cancelled-order-gone"}


def test_a_drop_copy_log_that_stops_early_accuses_nobody():
    talk = copying(False).later(1).q().r("533=1").later()
    assert (talk.rules(), list(talk.judge.results.not_judged)) == (
        set(),
        ["the drop copy's log does not cover the request"],
    )


def test_another_sessions_reports_with_our_ids_are_no_copy():
    talk = heard(log("A").q().r(), ("A", "4", None, "37=ELSE"), login="elsewhere")
    assert talk.later().rules() == {"in-scope-affected"}


def one_firm(reach="connection"):
    """The firm's other login has the order X."""
    talk = run("A", same_firm={"sender_comp_id": "SAME"}, dialect={"reach": reach})
    return talk.switch("same_firm").logon().order("X").switch("firm").q().cancelled("A")


test_reach = pin(
    "reach-respected",
    left=(lambda: one_firm().r(), HELD),
    told_to_its_owner=(lambda: heard(one_firm(), ("X", "4", "M"), login="same_firm").here().r(), Fault(37)),
    told_to_us=(lambda: one_firm().cancelled("X").here().r(), Fault(37)),
    silently=(lambda: one_firm().r().switch("same_firm").ask("X", "4").here(), Fault(39, curable=True)),
    firm_wide=(lambda: one_firm("firm").cancelled("X").r(), SILENT),
)


@pytest.mark.parametrize("logins", [["firm"], ["same_firm"], ["firm", "same_firm"], []])
def test_a_firm_wide_request_owes_the_other_logins_orders_one_report(logins):
    talk = one_firm("firm")
    for login in logins:
        heard(talk, ("X", "4", "M"), login=login)
    assert talk.r(f"533={1 + bool(logins)}").rules() == (set() if logins else {"in-scope-affected"})


def crossed(filled, probe=True):
    def conversation(talk, name):
        if probe:
            talk.switch("other_firm").order(f"P{name}", side="2").single(f"P{name}").report(
                f"P{name}", "4", f"XP{name}"
            )
        talk.switch("firm").order(name).q(name=f"M{name}").cancelled(name, by=f"M{name}").r(name=f"M{name}").settle()
        talk.switch("other_firm").order(f"C{name}", side="2")
        if filled:
            return talk.report(f"C{name}", "F", more="14=10|39=2|151=0").here()
        return talk.single(f"C{name}").report(f"C{name}", "4", f"XC{name}")

    return conversation


def trading():
    talk = run("", other_firm={"sender_comp_id": "OTHER"}, orders={"allow_trades": True})
    return talk.switch("other_firm").logon()


test_cancelled_order_does_not_trade = pin(
    "cancelled-order-gone",
    no_trade=(lambda: trials(1, crossed(False), trading()), HELD),
    once=(lambda: trials(1, crossed(True), trading()), SILENT),
    each_time=(lambda: trials(3, crossed(True), trading()), Fault(14, says="where only it had stood")),
    with_anybody=(lambda: trials(3, crossed(True, probe=False), trading()), SILENT),
)


@pytest.mark.parametrize(("spared", "rules"), [(True, set()), (False, {"in-scope-affected"})])
def test_a_log_may_leave_a_kind_that_the_profile_declares_spared(spared, rules):
    talk = log("A", profile=profile(orders={"kinds": {"gtc": {"spared": spared}}})).order("B", more="59=1")
    assert talk.q().cancelled("A").r("533=1").later().rules() == rules


def test_the_own_sessions_report_is_judged_though_the_copy_came_first():
    talk = heard(copying().q(), ("A", "4")).report("A", "4", "M", "54=2").r()
    assert talk.rules() == {"execution-report-matches-order"}
