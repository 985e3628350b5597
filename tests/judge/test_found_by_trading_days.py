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
