"""The smallest log for each mistake of the judge that the generated trading days showed."""

import pytest
from talk import Talk, book

NIGHT = 16 * 3600
TERMS = "40=2|44=9|54=1|38=10|55=ALFA"


def sleep(talk, seconds=NIGHT):
    talk._clock += seconds
    return talk


def next_day(talk, seconds=NIGHT, reset=True):
    return sleep(talk.send("5").get("5"), seconds).logon(reset)


def test_a_duplicate_that_is_rejected_leaves_the_id_with_an_order_that_may_end_by_itself():
    talk = Talk().order("A", more="59=2").new("A").report("A", "8", more="37=NONE|103=6")
    assert talk.q().r("533=1").cancelled("A").later().rules() == set()


def test_a_duplicate_of_an_order_from_before_the_log_is_not_that_order():
    talk = Talk(logon=False).new("A").report("A", "8", more="37=NONE|103=6")
    assert talk.q().r().cancelled("A").later().rules() == set()


def test_a_new_order_may_have_both_ids_of_one_that_was_cancelled_yesterday():
    talk = next_day(book(False, "A").q().r().cancelled("A").later())
    assert talk.new("A").report("A", "F", more="14=4|151=6|32=4").later().rules() == set()


def test_a_cancel_reject_refuses_a_request_whose_id_an_order_had_yesterday():
    talk = next_day(book(False, "M").report("M", "4"))
    assert talk.q().get("9", "37=NONE|11=M|41=NONE|39=8|434=1").later().rules() == set()


def test_a_night_may_pass_within_one_date_and_with_no_reset():
    talk = sleep(Talk(), 3 * 3600)
    for name in "MN":
        next_day(talk, 3600, reset=False).q(name=name).get("r", f"11={name}|37=R|1369=R|530=7|531=7").later()
    assert talk.rules() == set()


@pytest.mark.parametrize(("status", "due"), [("3", set()), ("2", {"in-scope-affected"})])
def test_day_orders_may_lapse_when_trading_closes(status, due):
    assert book(False, "A").get("h", f"336=1|340={status}").q().r().later().rules() == due


def test_a_gap_that_holds_a_night_ends_what_we_know_of_ids():
    talk = sleep(book(False, "A").q().lose(50).lose(50, from_venue=False))
    assert talk.r(scope="1").report("A", "4", "M", "55=BETA|54=2").later().rules() == set()


def test_a_cancel_reject_to_one_client_of_a_hub_is_not_about_anothers_order():
    talk = Talk().send("D", f"11=M|{TERMS}", header="115=EAST").report("M", "0", header="128=EAST")
    talk.q(header="115=WEST").get("9", "37=NONE|11=M|41=NONE|39=8|434=1", header="128=WEST")
    assert talk.later().rules() == set()


def test_a_request_may_count_another_logins_order_that_is_done_for_the_day():
    talk = book(False, "A")
    talk.login = "other"
    talk.logon().order("B", more="59=1").report("B", "3")
    talk.login = "firm"
    talk.q().r("533=2").cancelled("A")
    talk.login = "other"
    talk.report("B", "4").later()
    talk.login = "firm"
    assert talk.later().rules() == set()


def test_one_logins_heartbeat_does_not_stop_anothers_request_from_having_had_its_time():
    talk = book(False).q().r().cancelled("B")
    talk.login = "other"
    talk.logon().later()
    talk.login = "firm"
    assert talk.get("0").report("A", "F", more="39=2|14=10|151=0").later().rules() == {"in-scope-affected"}


def test_a_later_trade_does_not_excuse_a_mass_status_that_left_the_order_out():
    talk = book(False).send("AF", "584=S|585=7").report("B", "I", more="584=S").later()
    assert talk.report("A", "F", more="14=4|151=6").later().rules() == {"mass-status-complete"}


@pytest.mark.parametrize("body", ["533=1", "534=1|1824=B|535=OB"])
@pytest.mark.parametrize(("by", "accused"), [(None, False), ("M", True)])
def test_the_venues_own_cancel_may_cross_a_request(body, by, accused):
    assert bool(book(False).q().cancelled("A", by=by).cancelled("B").r(body).later().rules()) is accused


@pytest.mark.parametrize("listed", ["A", "S"])
def test_a_suspend_entry_may_rename_its_order_or_not(listed):
    talk = book(False, "A").send("DJ", "2423=J|2427=0|2428=1|2429=4|11=S|41=A|55=ALFA").report("A", "9", "S")
    assert talk.q().r(f"534=1|1824={listed}|535=OA").cancelled("A").later().rules() == set()


def test_a_refused_entry_did_not_cause_a_cancel_that_does_not_name_it():
    talk = book(False, "A").send("DJ", "2423=J|2427=3|2428=1|2429=3|11=X|41=A|55=ALFA")
    assert talk.get("DK", "2423=J|2425=3|2426=99|1815=1").report("A", "4").later().rules() == set()


def test_an_entry_may_name_an_order_from_before_the_log():
    talk = Talk(logon=False).send("DJ", f"2423=J|2427=0|2428=1|2429=2|11=X|41=A|{TERMS}")
    assert talk.report("A", "F", more="14=4|151=6").report("A", "5", "X", "14=4|151=6").later().rules() == set()


@pytest.mark.parametrize(("logon", "due"), [(False, set()), (True, {"request-answered"})])
def test_a_possible_resend_may_be_ignored_if_the_first_could_be_missing_from_the_log(logon, due):
    assert Talk(logon=logon).q(header="97=Y").later().later().rules() == due


def test_an_unsolicited_report_is_not_the_answer_that_a_gap_may_hold():
    assert Talk().q().lose().r("533=0", name="").later().later().rules() == set()


def test_orders_that_carry_the_id_of_a_request_from_before_the_log_are_not_one_order():
    talk = Talk(logon=False).report("A", "9", "S").report("B", "9", "S")
    assert talk.q().r("533=2").cancelled("A", "B").later().rules() == set()


def test_an_order_may_have_been_suspended_in_a_gap():
    talk = book(False, "A").q().lose().r("1370=1|1372=A|1371=OA|2677=0")
    assert talk.later().rules() == set()


def test_yesterdays_ids_may_have_been_given_out_again_in_a_gap():
    talk = next_day(book(False, "A").q().r().cancelled("A").later()).lose().lose(from_venue=False)
    assert talk.report("A", "4", more="55=BETA").later().rules() == set()


def test_a_resend_that_the_venue_ignored_does_not_answer_for_a_later_status_report():
    talk = Talk().q().r().later().q(header="97=Y").later().later().order("A")
    assert talk.send("H", "11=A|55=ALFA|54=1").report("A", "I", more="54=2").later().rules() == {"order-status-true"}


@pytest.mark.parametrize("ack", ["2425=1|1815=1|2428=1|39=4|150=8|11=X", "2425=3|2426=99|1815=1"])
@pytest.mark.parametrize(("by", "accused"), [(None, False), ("X", True)])
def test_an_entry_may_be_refused_because_the_venue_has_just_cancelled_its_order(ack, by, accused):
    talk = book(False, "A").send("DJ", "2423=J|2427=2|2428=1|2429=3|11=X|41=A|55=ALFA").report("A", "4", by)
    assert bool(talk.get("DK", f"2423=J|{ack}").later().rules()) is accused


def test_done_for_day_does_not_end_a_market_order_that_is_good_till_cancel():
    talk = Talk().send("D", "11=A|55=ALFA|54=1|38=10|40=1|59=1").report("A", "0").report("A", "3")
    assert talk.q().r("533=1").cancelled("A").later().rules() == set()


def test_a_report_to_one_client_of_a_hub_does_not_answer_anothers_request():
    talk = Talk(logon=False).q(header="115=WEST").r(scope="1", header="128=EAST").r(header="128=WEST")
    assert talk.later().rules() == set()


def test_a_mass_status_that_is_sent_again_before_its_answer_has_had_that_answer():
    talk = book(False).send("AF", "584=S|585=7").send("AF", "584=S|585=7", header="97=Y")
    assert talk.report("A", "I", more="584=S").report("B", "I", more="584=S").later().later().rules() == set()


def test_an_unknown_order_is_not_the_one_that_once_had_the_requests_id():
    talk = next_day(Talk().order("M", more="59=1", symbol="BETA"))
    assert talk.q("530=1|55=ALFA").r(scope="1").cancelled("A", "B").later().rules() == set()


def test_a_cancel_reject_that_names_no_order_does_not_rename_one():
    talk = next_day(Talk().order("M", more="59=1"))
    assert talk.q().get("9", "37=NONE|11=M|41=NONE|39=8|434=1").later().rules() == set()


def test_the_first_answer_is_the_first_mass_status_requests_even_where_no_report_was_due():
    talk = Talk().order("A", more="59=3").order("B").send("AF", "584=S|585=7").send("AF", "584=S|585=7", header="97=Y")
    assert talk.report("A", "I", more="584=S|911=2").report("B", "I", more="584=S|911=2").later().rules() == set()


def test_a_report_on_a_leg_does_not_describe_an_order_from_before_the_log():
    talk = Talk(logon=False).report("A", "F", more="442=2|54=2|14=4|151=6").q("530=7|54=1")
    assert talk.report("A", "4", more="14=4").r("533=1|534=1|1824=A|535=OA").later().rules() == set()


def test_either_of_two_requests_may_have_released_an_order_from_before_the_log():
    talk = Talk(logon=False).ca(action="2").ca(action="2", name="N").bz("533=1", action="2")
    assert talk.report("A", "L", more="39=0").bz("1375=0|1376=99", action="2", name="N").later().rules() == set()


def test_an_entry_follows_an_order_from_before_the_log_to_its_new_order_id():
    talk = Talk(logon=False).report("A", "0").dj(0, "2429=4|11=S|41=A|55=ALFA").report("A", "D", more="37=P|378=1")
    assert talk.report("A", "9", "S", "37=P").later().rules() == set()


def test_a_cancel_reject_may_answer_a_request_in_a_gap():
    talk = book(False, "A").lose(from_venue=False).dj(2, f"2429=2|11=X|41=A|{TERMS}")
    talk.get("9", "37=OA|11=W|41=A|39=0|434=2").dk("39=0|150=5|11=X|37=OA")
    assert talk.later().rules() == set()


def test_a_fill_does_not_confirm_a_suspension_that_a_gap_may_have_ended():
    talk = book(False, "A").report("A", "9").lose().get("0").report("A", "F", more="14=4|151=6")
    assert talk.ca(action="2").bz("533=0", action="2").later().ask("A", "1").later().rules() == set()


def test_a_corporate_action_is_not_the_report_of_a_suspension():
    talk = book(False, "A").dj(2, "2429=4|11=S|41=A|55=ALFA").dk("39=9|150=9|11=S|37=OA")
    talk.report("A", "D", more="39=9|38=20|151=20|378=0").ca(action="2").bz(action="2")
    assert talk.report("A", "L", "M", "39=0|38=20|151=20").later().rules() == set()


def test_a_corporate_action_does_not_stand_in_for_a_report_in_a_gap():
    talk = book(False, "A").ca(action="1").lose().bz("534=1|1824=A|535=OA", action="1").ask("A", "9")
    assert talk.report("A", "D", more="39=9|38=20|151=20|378=0").later().rules() == set()


def test_a_suspension_reported_as_replaced_is_not_the_report_of_an_earlier_entry():
    talk = book(False, "A").dj(2, f"2429=2|11=X|41=A|{TERMS}").dk("39=0|150=5|11=X|37=OA").ca(action="1")
    assert talk.report("A", "5", more="11=X|39=9").bz("533=1", action="1").later().rules() == set()


def test_a_report_that_is_resent_after_midnight_is_about_the_order_from_before_it():
    talk = sleep(Talk(), 6397).dj(3, "A", "B").dk().lose(2)
    sleep(talk, 4).send("0").get("0").send("2", "7=3|16=4")
    for seq, name in enumerate("AB", 3):
        talk.report(name, "0", seq=seq, header="43=Y|122=20231114-23:59:57")
    assert talk.later().rules() == set()


def test_a_bust_may_reopen_an_order_that_was_filled_in_a_gap():
    talk = book(False, "A").lose().get("0").q().r("533=0").later().later()
    assert talk.report("A", "H", more="39=0").report("A", "F", more="14=4|151=6").later().rules() == set()


def test_an_entry_that_follows_a_duplicate_is_about_the_first_order():
    talk = book(False, "A").new("A").dj(0, f"2429=2|11=X|41=A|{TERMS}").report("A", "8", more="37=NONE|103=6")
    assert talk.report("A", "5", "X").later().rules() == set()


def test_a_bust_undoes_a_fill_that_an_ack_told_of_first():
    talk = Talk().dj(2, "A").dk("39=2|150=F|11=A|37=OA").report("A", "F", more="39=2|14=10|151=0")
    assert talk.report("A", "H", more="39=0").q().r().cancelled("A").later().rules() == set()


def test_an_order_with_no_cl_ord_id_may_be_restated_under_a_new_order_id():
    talk = Talk().dj(2, f"2429=1|2430=1|{TERMS}").dk("39=0|150=0|2430=1|37=OA").report("B", "D", more="11=|378=1")
    assert talk.q().r("533=1").report("B", "4", more="11=").later().rules() == set()


def test_a_resent_report_is_not_older_than_one_from_before_a_reset():
    talk = next_day(Talk().order("B", "C", "A", more="59=1")).lose().get("0")
    talk.report("A", "D", more="38=20|151=20|378=0", seq=2, header="43=Y|122=20231115-14:13:20")
    talk.report("A", "F", more="38=20|14=4|151=16").send("H", "11=A|55=ALFA|54=1")
    assert talk.report("A", "I", more="39=1|38=20|14=4|151=16").later().rules() == set()


def test_a_replace_that_was_answered_in_a_gap_does_not_claim_a_later_suspension():
    talk = book(False, "A").send("G", f"11=X|41=A|{TERMS}").lose().get("0").switch("other").logon()
    talk.ca(action="1").bz("533=1", action="1").switch("firm").report("A", "5", more="11=X|39=9").later()
    assert talk.switch("other").later().rules() == set()


def test_a_list_names_the_orders_of_its_own_day():
    talk = sleep(Talk(), 6398).order("A", more="59=1").new("A", more="59=1").lose().get("0").q().cancelled("A")
    assert talk.r("534=1|1824=A|535=OA").later().later().rules() == set()


@pytest.mark.parametrize(("terms", "due"), [("55=BETA", set()), ("", {"cancelled-order-gone"})])
def test_yesterdays_ids_may_come_back_before_the_gap_that_explains_them_shows(terms, due):
    talk = next_day(book(False, "A").q().r().cancelled("A").later()).lose(from_venue=False)
    assert talk.report("A", "0", more=terms).send("0").later().rules() == due


def test_a_possible_resend_may_overtake_its_original():
    talk = book(False, "A").send("AF", "584=S|585=7").lose().report("A", "I", more="17=0|584=S|911=1", header="97=Y")
    talk.report("A", "I", more="17=0|584=S|911=1", seq=3, header="43=Y|122=20231114-22:13:20")
    assert talk.later().rules() == set()


def test_an_unacknowledged_order_may_go_by_the_id_of_its_cancel_request():
    talk = Talk().new("A").single("A").lose().get("0").send("D", f"11=XA|{TERMS}", header="50=DESK")
    assert talk.report("XA", "0").later().rules() == set()


def test_the_rejection_of_a_duplicate_from_before_the_log_ends_no_order():
    talk = Talk(logon=False).report("A", "8", more="37=NONE|103=6").q().report("A", "4")
    assert talk.r("533=1|534=1|1824=A|535=OA").later().rules() == set()


def test_a_cancel_reject_for_an_order_from_before_the_log_does_not_refuse_the_request():
    talk = Talk(logon=False).order("B").q().get("9", "37=OA|11=M|41=A|39=0|434=1|102=2").report("B", "4")
    assert talk.r("533=1|534=1|1824=B|535=OB").later().rules() == set()


def test_a_release_may_count_another_logins_order_from_before_the_log():
    talk = Talk(logon=False).switch("other").get("0").switch("firm").ca(action="2").bz("533=1", action="2")
    assert talk.switch("other").report("A", "L", more="39=0").later().switch("firm").later().rules() == set()


def test_the_report_of_an_acknowledged_entry_is_not_that_of_its_duplicate():
    talk = Talk().dj(2, "A").new("A").dk("A").q().report("A", "0").report("A", "8", more="39=0|103=6")
    assert talk.r("533=1").cancelled("A").later().rules() == set()


def test_a_resent_acknowledgement_is_not_the_answer_to_a_release():
    talk = Talk().new("A").send("G", "11=X|41=A|40=2|44=9|54=1|38=20|55=ALFA").lose()
    talk.report("A", "5", "X", "38=20|151=20").dj(0, "2429=5|11=S|41=X|55=ALFA")
    talk.report("A", "0", seq=2, header="43=Y|122=20231114-22:13:20").get("9", "37=OA|11=S|41=X|39=0|434=2")
    assert talk.later().rules() == set()


def test_a_status_that_a_later_request_explains_does_not_show_a_refused_entry_applied():
    talk = book(False, "A").report("A", "9").dj(2, "2429=5|11=S|41=A|55=ALFA").dk(more="2425=3|2426=99")
    assert talk.ca(action="2").bz(action="2").report("A", "L", "M", "39=0").ask("A", "0").later().rules() == set()


def test_a_cancel_reject_answers_a_request_that_was_sent_again_meanwhile():
    talk = book(False, "A").q().q(header="97=Y").get("9", "37=OA|11=M|41=A|39=0|434=1|102=2")
    assert talk.r().later().later().rules() == set()


def test_a_total_must_count_an_order_that_has_no_cl_ord_id_to_report_beside_the_requests():
    talk = book(False, "B").dj(2, f"2429=1|2430=1|{TERMS}").dk("39=0|150=0|2430=1|37=OA").q().r("533=1")
    assert talk.cancelled("B").report("A", "4", more="11=").later().rules() == {"total-affected-true"}


def test_a_bust_reopens_an_order_that_is_pending_cancel():
    talk = book(False, "A").q().report("A", "6", "M").report("A", "F", more="39=6|14=10|151=0")
    assert talk.report("A", "H", more="39=6").cancelled("A").r().later().rules() == set()


def test_a_fill_may_show_that_a_gap_holds_a_bust():
    talk = book(False, "A").report("A", "F", more="39=2|14=10|151=0").lose().report("A", "F", more="14=4|151=6")
    assert talk.q().report("A", "4", "M", "14=4").r().later().rules() == set()


def test_a_duplicate_of_an_order_from_before_the_log_does_not_give_its_quantity():
    talk = Talk(logon=False).ca(action="1").new("A").report("A", "9", "M", "38=24|151=24")
    assert talk.bz(action="1").later().rules() == set()


def test_a_status_report_that_settles_an_entry_gives_the_fills_of_a_gap():
    talk = book(False, "A").dj(2, "2429=5|11=S|41=A|55=ALFA").lose().get("0").send("H", "11=A|55=ALFA|54=1")
    talk.report("A", "I", more="39=1|14=6|151=4").q().report("A", "4", "M", "14=6")
    assert talk.r().later().rules() == set()


def test_a_status_report_after_a_gap_may_show_a_bust():
    talk = Talk().order("A").report("A", "F", more="14=4|151=6").lose().later()
    assert talk.ask("A", "0").ask("A", "0").later().rules() == set()


@pytest.mark.parametrize(("lost", "rules"), [(1, set()), (0, {"other-firm-untouched"})])
def test_a_hub_clients_own_request_may_be_what_the_log_lacks(lost, rules):
    talk = Talk().send("D", "11=A|55=ALFA|54=1|38=10|40=2|44=9", header="115=WEST").report("A", "0", header="128=WEST")
    talk.lose(lost, from_venue=False).q(header="115=EAST").report("A", "4", "M", header="128=WEST")
    assert talk.r(header="128=EAST").later().rules() == rules


def test_a_notice_after_a_gap_may_show_that_the_order_has_ended():
    talk = Talk().order("A", "B").lose().later().report("A", "B", more="39=4|151=0")
    assert talk.q().cancelled("B").r().later().rules() == set()


def test_a_resent_suspension_may_come_after_the_cancel_that_followed_it():
    talk = Talk().order("A").ca(action="1").bz(action="1").lose()
    lost = talk.seq()
    talk.single("A").report("A", "4", "XA").report("A", "9", "M", seq=lost, header="43=Y|122=20231114-22:13:20")
    assert talk.later().rules() == set()


def test_the_cancels_of_a_halt_may_follow_a_request_that_came_after_it():
    talk = Talk().order("A").order("B", symbol="BETA").r("55=ALFA", name="", scope="1").q()
    assert talk.report("A", "6").report("A", "4").report("B", "4").r("533=1").later().rules() == set()


def test_a_business_reject_is_for_the_hub_client_that_it_is_delivered_to():
    talk = Talk().q(header="115=EAST|97=Y").q(header="115=WEST").get("j", "379=M|372=q|380=2", header="128=WEST")
    assert talk.r(header="128=EAST").later().rules() == set()


def test_a_refusal_answers_the_first_of_a_request_and_its_resend():
    talk = Talk().q().q(header="97=Y").get("9", "37=NONE|11=M|41=NONE|39=8|434=1")
    assert talk.later().rules() == set()


def test_pending_new_is_for_the_first_of_two_orders_with_one_id():
    talk = Talk().new("A").q().new("A").report("A", "A").report("A", "0").r().cancelled("A")
    assert talk.report("A", "8", more="39=4|103=6").later().q(name="N").r(name="N").later().rules() == set()


def test_a_total_may_count_what_another_login_lost_and_was_resent():
    talk = Talk().switch("other").logon().order("X").switch("firm").order("A").q().r("533=2").cancelled("A").later(20)
    lost = talk.switch("other").lose().seq()
    talk.later().report("X", "4", seq=lost, header="43=Y|122=20231114-22:13:20")
    assert talk.switch("firm").later().rules() == set()


def test_an_ack_of_a_request_that_the_log_lacks_may_end_an_order():
    ack = "39=4|150=4|11=XA|41=A|37=OA"
    assert Talk().order("A", "B").dk(ack).q().cancelled("B").r().later().rules() == set()
    assert Talk().order("A", "B").q().dk(ack).cancelled("B").r().later().rules() == set()


def test_an_order_id_that_a_restatement_ended_is_free_the_next_day():
    talk = next_day(Talk().order("A", more="59=1").report("A", "D", more="37=NEW|378=1"))
    talk.report("A", "D", more="37=NEW|378=1").report("Z", "D", more="37=OA|55=BETA|59=1|378=1")
    assert talk.q("530=1|55=ALFA").report("A", "4", "M", "37=NEW").r(scope="1").later().rules() == set()


def test_a_gap_is_not_made_good_by_a_reset():
    talk = Talk().order("A", more="59=1").report("A", "F", more="39=2|14=10|151=0|32=10").lose().later()
    assert next_day(talk).q().r("533=1").cancelled("A").later().rules() == set()


def test_a_resend_after_a_night_shows_that_a_logon_is_missing():
    talk = sleep(Talk().dj(3, "A", "B").dk().report("A", "0"))
    talk.get("4", "123=Y|36=3", seq=2, header="43=Y|122=20231115-14:13:20")
    assert talk.rules() == set()


def test_an_entry_may_name_an_order_by_an_id_that_we_learn_of_afterwards():
    talk = Talk().order("A").lose(from_venue=False).dj(0, "2429=3|11=X|41=A2|55=ALFA")
    talk.report("A", "5", "A2").report("A", "4", more="11=X|41=A2|2423=B")
    assert talk.later().rules() == set()


def test_new_may_release_an_order_whose_acknowledgement_is_missing():
    talk = Talk().new("A").lose().later().dj(0, "2429=5|11=X|41=A|55=ALFA").report("A", "0", "X", "2423=B")
    assert talk.later().rules() == set()


def test_a_cancel_reject_is_not_for_yesterdays_unanswered_request_with_its_id():
    talk = next_day(Talk().send("F", "11=M|41=Z|55=ALFA|54=1").lose().later())
    assert talk.q().get("9", "37=NONE|11=M|41=NONE|39=8|434=1").later().rules() == set()


def test_a_report_with_poss_resend_does_not_show_that_an_order_outlived_a_gap():
    talk = Talk().order("A", "B").lose().later().report("A", "F", more="14=4|151=6|32=4", header="97=Y")
    assert talk.q().cancelled("B").r().later().rules() == set()


def test_the_ack_of_a_modify_gives_the_terms_though_an_earlier_report_seemed_to_answer_it():
    talk = Talk().order("A").dj(2, "2429=2|11=A2|41=A|40=2|44=9|54=1|38=5|55=ALFA").report("A", "5", more="39=9")
    talk.dk("39=9|150=5|11=A2|41=A|37=OA|38=5").send("H", "11=A2|55=ALFA|54=1")
    assert talk.report("A", "I", more="11=A2|39=9|38=5|151=5").later().rules() == set()


def test_a_list_may_name_another_logins_order_and_one_whose_cancel_answers_the_resent_request():
    talk = Talk().switch("other").logon().order("X").switch("firm").new("A").q().q(header="97=Y").report("A", "0")
    talk.r("534=2|1824=A|535=OA|1824=X|535=OX").switch("other").report("X", "4").switch("firm").cancelled("A")
    assert talk.later().rules() == set()


def test_a_list_entry_with_another_logins_order_id_is_not_our_order_of_that_name():
    talk = Talk().order("A").report("A", "4").switch("other").logon().switch("firm").q()
    talk.r("534=1|1824=A|535=THEIRS")
    assert talk.later().rules() == set()


def test_a_list_may_name_an_order_whose_bust_is_missing():
    talk = Talk().order("A", more="59=1").report("A", "F", more="39=2|14=10|151=0|32=10").lose().later()
    talk.report("A", "3", more="14=4|151=6").q().report("A", "4", more="14=4").r("533=1|534=1|1824=A|535=OA")
    assert talk.later().rules() == set()


def test_a_request_that_the_log_lacks_may_take_an_order_from_the_next():
    talk = Talk().order("A", "B").lose(from_venue=False).q().report("A", "6").report("A", "4").report("B", "4")
    assert talk.r("534=1|1824=A|535=OA", name="LOST").r("534=1|1824=B|535=OB").later().rules() == set()


def test_an_order_id_of_yesterday_does_not_find_an_order_with_another_name():
    talk = next_day(Talk().order("A").lose().later()).report("Z", "D", more="37=OA|55=BETA|59=1|378=1")
    talk.q("530=1|55=BETA").report("Z", "4", "M", "37=OA|55=BETA").r("534=1|1824=Z|535=OA", scope="1")
    assert talk.later().rules() == set()


def test_a_report_with_both_ids_of_an_entry_answers_it_whichever_order_we_took_it_for():
    talk = Talk(logon=False).report("A", "0").dj(3, "2429=4|11=X|41=A|55=ALFA").dk()
    talk.report("A", "9", "X", "37=NEW|2423=B")
    assert talk.later().rules() == set()


def test_calculated_does_not_show_that_an_order_outlived_a_gap():
    talk = Talk().order("A").order("B", symbol="BETA").lose().later().report("A", "B", more="39=B")
    talk.q("530=1|55=BETA").cancelled("B").r(scope="1").ask("A", "4")
    assert talk.later().rules() == set()


def test_another_logins_amendment_is_no_copy_of_our_new_order():
    talk = Talk(logon=False).new("A", side="5").switch("other").report("A", "5", "A2", "37=THEIRS|38=30|54=2")
    assert talk.switch("firm").report("A", "0").q().cancelled("A").r().later().rules() == set()


def test_a_report_with_poss_resend_may_be_older_than_the_last_fill():
    talk = Talk().order("A").ca(action="1").lose().later(0).report("A", "F", more="39=2|14=10|151=0|32=10")
    assert talk.report("A", "9", "M", header="97=Y").bz(action="1").later().rules() == set()


def test_a_lost_fragment_is_not_the_answer_to_the_resent_request():
    talk = book(False).ca().ca(header="97=Y").cancelled("A", "B").lose()
    lost = talk.seq()
    talk.bz("893=Y|534=1|1824=B|535=OB").bz("893=N|534=1|1824=A|535=OA", seq=lost, header="43=Y|122=20231114-22:13:20")
    assert talk.later().rules() == set()


def test_an_ack_with_poss_resend_may_be_the_same_as_yesterdays():
    talk = next_day(Talk().dj(3, "A").dk().report("A", "0").later())
    assert talk.dj(3, "C").get("DK", "2423=B|2425=1|1815=1", header="97=Y").report("C", "0").later().rules() == set()


def test_a_resent_report_of_an_entry_does_not_undo_a_restatement():
    talk = Talk().dj(2, "A").dk("A").lose()
    lost = talk.seq()
    talk.report("A", "D", more="37=NEW|378=1").report("A", "0", seq=lost, header="43=Y|122=20231114-22:13:20")
    assert talk.send("H", "11=A|55=ALFA|54=1").report("A", "I", more="37=NEW").later().rules() == set()


def test_the_reject_of_an_unseen_duplicate_refuses_no_entry():
    talk = Talk(logon=False).dj(2, "2429=4|11=X|41=A|55=ALFA").report("A", "8", more="37=NONE|103=6")
    assert talk.dk("39=9|150=9|11=X|41=A|37=OA").later().rules() == set()


def test_the_quantity_tells_an_order_from_its_duplicate_after_a_gap():
    talk = Talk().dj(3, "A").send("D", "11=A|55=ALFA|54=1|38=999|40=2|44=9").dk().lose(2)
    lost, again = talk.seq(), "43=Y|122=20231114-22:13:20"
    talk.later(0).report("A", "0", seq=lost - 1, header=again)
    assert talk.report("A", "8", more="37=NONE|38=999|103=6", seq=lost, header=again).later().rules() == set()


def test_the_report_of_a_halt_may_be_past_the_end_of_the_log():
    assert Talk().order("A").q().report("A", "4").r("533=0").rules() == set()


def test_another_logins_first_message_does_not_make_a_resent_report_new():
    talk, report = Talk(logon=False).order("A").q(), "11=M|37=R|1369=R|530=7|531=7|534=1|1824=A|535=OA"
    talk.get("r", report).cancelled("A").switch("other").get("0").switch("firm").get("r", report, header="97=Y")
    assert talk.later().rules() == set()


def test_a_list_may_name_another_logins_order_before_that_is_acknowledged():
    talk = Talk().switch("other").logon().new("A").switch("firm").order("A").q()
    assert talk.r("534=2|1824=A|535=THEIRS|1824=A|535=OA").cancelled("A").later().rules() == set()


def test_a_total_may_count_the_orders_of_a_login_whose_log_has_ended():
    talk = Talk().switch("other").logon().order("X").switch("firm").q().r("533=1")
    assert talk.later().rules() == set()


def test_a_new_order_may_have_the_ids_of_a_day_order_that_lapsed():
    talk = next_day(Talk().order("A")).report("A", "0", more="55=BETA").lose(from_venue=False).send("0").later()
    assert talk.q().report("A", "4", "M", "55=BETA").r().later().rules() == set()


def test_an_order_with_poss_resend_may_have_ended_before_the_log():
    talk = Talk(logon=False).send("D", f"11=A|{TERMS}", header="97=Y").report("A", "0", header="97=Y")
    assert talk.order("B").q().cancelled("B").r().later().rules() == set()


def test_an_order_placed_in_a_gap_may_have_the_id_of_one_cancelled_the_day_before():
    talk = next_day(book(False, "A").q().r().cancelled("A").later()).lose(from_venue=False).lose().send("0").later()
    talk.logon().send("G", f"11=A2|41=A|{TERMS}").report("A", "5", "A2", "37=NEW")
    assert talk.later().rules() == set()


def test_a_gtc_order_may_have_ended_in_a_gap_and_its_id_be_anothers():
    talk = next_day(Talk().order("A", more="59=1").lose().later())
    assert talk.q().report("A", "4", "M", "37=NEW|54=2").r().later().rules() == set()


def test_a_log_may_lack_the_clients_logon_after_a_night():
    talk = sleep(book(False, "A").q().r()).get("A", "98=0|108=30|141=Y|1137=9", seq=1)
    assert talk.rules() == set()


def test_cancels_that_follow_a_resent_request_may_be_the_firsts():
    talk = Talk(logon=False).q().r("533=1").q(header="97=Y").cancelled("A")
    assert talk.later().rules() == set()


def test_what_is_still_missing_after_a_resent_report_may_have_ended_the_order():
    talk = Talk().order("A", "B").lose(2).later()
    talk.report("A", "D", more="378=3", seq=talk.seq() - 2, header="43=Y|122=20231114-22:13:20")
    assert talk.q().cancelled("B").r().later().rules() == set()


def test_an_order_from_before_the_log_may_already_have_the_terms_of_a_refused_modify():
    talk = Talk(logon=False).dj(2, f"2429=2|11=A2|41=A|{TERMS}").dk(more="2425=3|2426=99")
    assert talk.ask("A", "0").later().rules() == set()


def test_a_requests_id_does_not_find_yesterdays_unanswered_order():
    talk = next_day(Talk().new("M").lose().later())
    assert talk.q().report("Z", "4", "M", "54=2").r().later().rules() == set()


def test_a_cancel_reject_to_one_client_of_a_hub_does_not_refuse_anothers_cancel():
    talk = Talk().send("D", f"11=A|{TERMS}", header="115=WEST").report("A", "0", header="128=WEST")
    talk.q(header="115=EAST").send("F", "11=M|41=A|55=ALFA|54=1", header="115=WEST")
    talk.get("9", "37=NONE|11=M|41=NONE|39=8|434=1", header="128=EAST").report("A", "4", "M", header="128=WEST")
    assert talk.later().rules() == set()


def test_the_resent_report_of_an_entry_is_no_release():
    talk = Talk().ca(action="2").dj(1, "A").lose()
    lost = talk.seq()
    talk.report("A", "F", more="14=4|151=6|32=4")
    talk.report("A", "0", more="2423=B", seq=lost, header="43=Y|122=20231114-22:13:20")
    assert talk.bz(action="2").later().rules() == set()


def test_a_pending_report_after_a_gap_does_not_show_that_an_order_is_still_suspended():
    talk = Talk().order("A").ca(action="1").report("A", "9", "M").bz(action="1").later().lose().later()
    assert talk.report("A", "6").report("A", "F", more="39=6|14=4|151=6|32=4").later().rules() == set()


def test_a_replace_that_we_did_not_ask_for_is_of_the_order_that_ours_duplicates():
    talk = Talk(logon=False).new("A").report("A", "5", "A2").report("A", "8", more="37=NONE|103=6")
    talk.report("A2", "D", more="37=NEW|378=1").order("B").q().cancelled("B").report("A2", "4", "M", "37=NEW")
    assert talk.r().later().rules() == set()


def test_a_resent_fill_does_not_undo_a_later_one():
    talk = Talk().order("A").lose(2)
    lost = talk.seq()
    talk.report("A", "F", more="14=6|151=4|32=2")
    talk.report("A", "F", more="14=4|151=6|32=4", seq=lost - 1, header="43=Y|122=20231114-22:13:20")
    talk.get("0", seq=lost, header="43=Y|122=20231114-22:13:20").later()
    assert talk.q().report("A", "4", "M", "14=6").r().later().rules() == set()


def test_a_filled_order_may_have_been_given_a_larger_quantity_in_a_gap():
    talk = Talk().order("A").report("A", "F", more="39=2|14=10|151=0|32=10").lose().later().q()
    talk.report("A", "6", "M", "38=20|14=10|151=10").report("A", "4", "M", "38=20|14=10")
    assert talk.r().later().rules() == set()


def test_a_list_names_an_order_by_the_ids_that_it_had_then():
    talk = Talk().order("A").ca(action="1").report("A", "9", "M").bz("534=1|1824=A|535=OA", action="1")
    talk.report("A", "D", more="37=NEW|39=9|378=1").report("A", "4", more="37=NEW").new("A")
    assert talk.report("A", "0", more="37=THIRD").later().rules() == set()


def test_new_may_release_an_order_while_its_duplicate_is_unanswered():
    talk = Talk().order("A").report("A", "9").new("A").ca(action="2").bz("533=1|534=1|1824=A|535=OA", action="2")
    assert talk.report("A", "0").report("A", "8", more="37=NONE|103=6").later().rules() == set()


def test_the_answer_may_be_resent_under_a_number_from_before_the_log():
    talk = Talk(logon=False).send("0").get("0", seq=83).q()
    talk.r("533=0", seq=82, header="43=Y|122=20231114-22:13:20")
    talk.get("0", seq=84)
    assert sleep(talk, 10).get("0", seq=85).rules() == set()


def test_an_order_that_lapsed_overnight_does_not_keep_its_id_by_being_presumed_cancelled():
    talk = sleep(Talk().order("A")).logon().q().r("533=0").later().later()
    talk.lose(from_venue=False).lose().report("A", "A", more="37=OTHER|55=BETA|54=2")
    talk.report("A", "0", more="37=OTHER|55=BETA|54=2").later().report("A", "F", more="37=OTHER|55=BETA|54=2|14=2")
    assert talk.later().rules() == set()


def test_a_suspension_that_is_resent_after_a_replace_has_the_old_quantity():
    talk = Talk().order("A").ca(action="1").lose()
    lost = talk.seq()
    talk.send("G", "11=G|41=A|55=ALFA|54=1|38=20|40=2|44=9").report("A", "5", "G", "39=9|38=20|151=20")
    talk.report("A", "9", "M", seq=lost, header="43=Y|122=20231114-22:13:20")
    assert talk.bz("533=1", action="1").later().rules() == set()


def test_an_order_that_was_suspended_again_may_be_released_again():
    talk = Talk().order("A").report("A", "9").ca(action="2").report("A", "0").report("A", "D", more="39=9|378=8")
    assert talk.report("A", "5", "M").bz(action="2").later().rules() == set()


def test_a_total_may_count_an_order_of_a_login_that_fell_silent_in_mid_answer():
    talk = Talk().switch("other").logon().order("B").switch("firm").order("A").q().cancelled("A")
    assert talk.switch("other").get("0").switch("firm").r("533=2").later().rules() == set()


def test_a_reject_that_names_a_request_and_its_resend_answers_the_first():
    talk = book(False, "A").q().q(header="97=Y").get("j", "372=q|379=M|380=2").later()
    assert (talk.rules(), talk.judge.results.exercised["venue:request-answered"]) == (set(), 1)
