"""Pairs of conversations that differ in one field, on either side of a rule's edge."""

import pytest
from masscert.strategies import sample_profile
from talk import BOTH, Talk, book

from masscert.suite.setup import changed

ADD = "2428=1|2429=1|11=A|40=2|44=9|54=1|38=10|55=ALFA"


@BOTH
@pytest.mark.parametrize(("first", "after_last"), [("N", False), ("Y", True)])
def test_the_fragment_straight_after_the_last(live, first, after_last):
    talk = book(live).send("CA", "11=M|1373=3|1374=7").cancelled("A", "B")
    talk.bz(f"533=2|893={first}|534=1|1824=A").bz("533=2|893=Y|534=1|1824=B")
    assert talk.later().rules() == ({"no-fragment-after-last"} if after_last else set())


@pytest.mark.parametrize(
    ("text", "rules"),
    [("Rate Limit exceeded", set()), ("THROTTLED", set()), ("Not today", {"claimed-request-accepted"})],
)
def test_only_a_throttle_excuses_the_refusal_of_a_claimed_request(text, rules):
    assert book(True).q().r(f"531=0|532=99|58={text}").later().rules() == rules


@pytest.mark.parametrize("names", ["379=M", "372=q", "45={}|372=q"])
def test_a_business_reject_is_matched_by_whatever_it_names(names):
    talk = book(True).q()
    talk.get("j", f"{'' if '372' in names else '372=q|'}{names.format(talk.seq(from_venue=False))}|380=0")
    assert talk.later().rules() == {"claimed-request-accepted"}


@BOTH
@pytest.mark.parametrize(("listed", "rules"), [("B", set()), ("A", {"not-affected-list-true"})])
def test_a_not_affected_list_by_clordid_alone(live, listed, rules):
    talk = book(live).q().cancelled("A")
    if listed == "A":
        talk.cancelled("B")
    assert talk.r(f"1370=1|1372={listed}").later().rules() == rules


@pytest.mark.parametrize(("live", "rules"), [(True, {"affected-list-true"}), (False, set())], ids=["run", "log"])
def test_a_listed_order_that_nobody_placed(live, rules):
    talk = Talk(live=live, logon=live).order("A").q().cancelled("A").r("534=2|1824=A|1824=NOBODY")
    assert talk.later().rules() == rules


@BOTH
@pytest.mark.parametrize(("party", "rules"), [("DESK", set()), ("ELSE", {"ack-repeats-request"})])
def test_the_parties_of_an_ack(live, party, rules):
    talk = Talk(live=live).send("DJ", f"2423=B|2427=3|453=1|448=DESK|447=D|452=1|{ADD}").report("A", "0")
    assert talk.get("DK", f"2423=B|2425=1|1815=1|453=1|448={party}|447=D|452=1").later().rules() == rules


@BOTH
@pytest.mark.parametrize(("cancelled", "rules"), [("A", set()), ("AB", {"out-of-scope-untouched"})])
def test_a_trading_session_scope(live, cancelled, rules):
    talk = Talk(live=live).order("A", more="386=1|336=1").order("B", more="386=1|336=2")
    talk.q("530=6|336=1").cancelled(*cancelled).r("336=1", scope="6")
    assert talk.later().rules() == rules


@pytest.mark.parametrize(("status", "rules"), [("0", set()), ("4", {"other-firm-untouched"})])
def test_another_firms_order_gone_without_a_report(status, rules):
    talk = Talk(live=True, profile=changed(sample_profile(), other_firm={"sender_comp_id": "OTHER"}))
    talk.login = "other_firm"
    talk.logon().order("X")
    talk.login = "firm"
    talk.q().r()
    talk.login = "other_firm"
    assert talk.ask("X", status).rules() == rules


@pytest.mark.parametrize(("released", "rules"), [(True, set()), (False, {"suspended-order-does-not-trade"})])
def test_a_trade_may_overtake_the_answer_to_a_release(released, rules):
    talk = book(True, "A").send("CA", "11=M|1373=1|1374=7").report("A", "9", "M").bz("533=1", action="1").mark("settle")
    if released:
        talk.send("CA", "11=N|1373=2|1374=7")
    talk.report("A", "F", more="14=4|151=6")
    if released:
        talk.report("A", "D", "N", "39=1|14=4|151=6").bz("533=1", action="2", name="N")
    assert talk.later().rules() == rules


@pytest.mark.parametrize(("reason", "rules"), [("99", set()), ("5", {"untouched-order-live"})])
def test_only_an_unknown_order_answer_to_a_status_request_says_that_it_is_gone(reason, rules):
    talk = book(True, "A").q("530=7|54=2").r().send("H", "11=A|55=ALFA|54=1")
    assert talk.report("A", "I", more=f"39=8|103={reason}").later().rules() == rules


@pytest.mark.parametrize("refusal", [("5", "58=Already logged on"), ("3", "45=9|58=Already logged on")])
@pytest.mark.parametrize(("resent", "rules"), [(True, set()), (False, {"resend-request-answered"})])
def test_a_logon_refused_outside_the_sequence_leaves_no_gap(refusal, resent, rules):
    talk = book(True).q().cancelled("A", "B").lose()
    lost = talk.seq()
    talk.send("A", "98=0|108=30|1137=9").get(*refusal, seq=1).logon(reset=False).send("2", f"7={lost}|16=0")
    if resent:
        talk.r("533=2", seq=lost, header="43=Y")
    assert talk.later().rules() - {"request-answered"} == rules
