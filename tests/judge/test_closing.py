"""When a request is over, why a log may not show its end, and what later messages prove about its orders."""

import pytest
from rule_cases import FILLED
from test_causes import MAYBE_RESENT, NO_EXECUTIONS, RESENT, SELLS, log, run, table

LOG_ENDS = "the log ends before the answer does"
CONNECTION_ENDS = "the connection ends before the answer does"
SILENT = "the log goes on, with no more from the venue on this session"
GAP = "messages are missing from the log around the request"
SHORTER = "the answer may take 5 seconds, and by SendingTime(52) the rest of the log is shorter"
STANDS = "the venue's SendingTime(52) is missing or stands still, so the log does not show how long the answer had"
GOES_BACK = "the venue's SendingTime(52) goes back, so the log does not show how long the answer had"
ASK_ALL = "584=L|585=7"


def verdict(talk):
    return sorted(talk.rules()), list(talk.judge.results.not_judged)


def beats(talk, count, seconds=0.0):
    for _ in range(count):
        talk.later(seconds)
    return talk


def our_beats(talk, count):
    for _ in range(count):
        talk.send("0")
    return talk


def standing(talk, count):
    """Each message moves the clock on by a millisecond, which this takes back."""
    return beats(talk, count, -0.001)


test_why_a_log_does_not_show_the_answer = table(
    verdict,
    it_ends=(lambda: log().q(), ([], [LOG_ENDS])),
    it_ends_just_within_the_time=(lambda: log().q().get("0").later(4.9), ([], [LOG_ENDS])),
    the_time_is_up=(lambda: log("").q().get("0").later(5.1), (["request-answered"], [])),
    the_venue_logs_out=(lambda: log().q().r("533=1").send("5").get("5"), ([], [CONNECTION_ENDS])),
    the_logout_came_earlier=(lambda: log("").send("5").get("5").logon(False).order("A").q(), ([], [LOG_ENDS])),
    a_hundred_messages_follow=(lambda: beats(log().q(), 100), ([], [LOG_ENDS])),
    more_than_a_hundred_follow=(lambda: beats(log().q(), 101), ([], [SHORTER])),
    a_hundred_of_ours_follow=(lambda: our_beats(log().q(), 100), ([], [LOG_ENDS])),
    more_of_ours_follow=(lambda: our_beats(log().q(), 101), ([], [SILENT])),
    the_clock_stands_still=(lambda: standing(log().q(), 101), ([], [STANDS])),
    it_stands_for_only_a_hundred=(lambda: standing(log().q(), 100).send("0"), ([], [SHORTER])),
    the_clock_goes_back=(lambda: log().q().get("0").later(-2), ([], [GOES_BACK])),
    the_clock_wavers=(lambda: log().q().get("0").later(-0.5), ([], [LOG_ENDS])),
    another_login_goes_on=(lambda: log().q().switch("other").logon().later(7), ([], [SILENT])),
    another_login_goes_on_briefly=(lambda: log().q().switch("other").logon().later(4), ([], [LOG_ENDS])),
    messages_are_missing=(lambda: log().q().lose().get("0").later(), ([], [GAP])),
)


def missing(talk):
    """Whether the venue is accused of leaving an order, and whether the log ended too soon to say."""
    rules, reasons = verdict(talk)
    return "in-scope-affected" in rules, LOG_ENDS in reasons


test_a_log_that_ends_early_accuses_only_a_venue_that_has_said_it_is_done = table(
    missing,
    its_total_is_met=(lambda: log("AB").q().r("533=1").cancelled("A").later(2), (True, False)),
    but_only_just_now=(lambda: log("AB").q().r("533=1").cancelled("A").later(0.9), (False, True)),
    and_it_logs_out=(lambda: log("AB").q().r("533=1").cancelled("A").get("5"), (True, False)),
    its_report_came_last=(lambda: log("AB").q().cancelled("A").r().later(2), (True, False)),
    its_report_came_first=(lambda: log("AB").q().r().cancelled("A").later(2), (False, True)),
    only_its_report_came=(lambda: log("AB").q().r().later(2), (False, True)),
    its_total_counts_more=(lambda: log().q().r("533=2").cancelled("A").later(2), (False, True)),
    more_partitions_may_report=(
        lambda: log("AB").q().r("533=1", header="1180=P").cancelled("A").later(2),
        (False, True),
    ),
)


def is_closed(talk):
    return talk.judge.results.requests == 1


def listed(talk, name="A", more="912=Y"):
    return talk.report(name, "I", more=f"584=L|{more}")


test_a_request_in_a_log_is_closed_once_it_is_whole_and_quiet = table(
    is_closed,
    whole=(lambda: log().q().cancelled("A").r("533=1").later(1.1), True),
    not_yet_quiet=(lambda: log().q().cancelled("A").r("533=1").later(0.9), False),
    rejected=(lambda: log().q().r("531=0").later(1.1), True),
    no_total=(lambda: log().q().cancelled("A").r().later(4.9), False),
    no_total_and_the_time_is_up=(lambda: log().q().cancelled("A").r().later(5.1), True),
    a_partition=(lambda: log().q().cancelled("A").r("533=1", header="1180=P").later(4.9), False),
    a_partition_and_the_time_is_up=(lambda: log().q().cancelled("A").r("533=1", header="1180=P").later(5.1), True),
    the_total_is_higher=(lambda: log().q().cancelled("A").r("533=2").later(), False),
    an_order_is_owed=(lambda: log().q().r("533=0").later(), False),
    a_fragment_is_owed=(lambda: log().ca().cancelled("A").bz("533=1|893=N").later(), False),
    it_lingers_for_five_minutes=(lambda: log().q().r("533=0").later().later(289.5), False),
    and_no_longer=(lambda: log().q().r("533=0").later().later(290.5), True),
    a_status_answer=(lambda: listed(log().send("AF", ASK_ALL)).later(1.1), True),
    with_no_last_report=(lambda: listed(log().send("AF", ASK_ALL), more="").later(4.9), False),
    with_no_last_report_in_its_time=(lambda: listed(log().send("AF", ASK_ALL), more="").later(5.1), True),
    that_lacks_an_order=(lambda: listed(log("AB").send("AF", ASK_ALL)).later(1.1), False),
    a_refused_status_request=(lambda: log().send("AF", ASK_ALL).get("j", "45=3|372=AF|380=3").later(1.1), True),
    a_mass_order_acked_in_full=(lambda: log("").dj("2", "A", "C").dk("A", "C").later(1.1), True),
    acked_in_part=(lambda: log("").dj("2", "A", "C").dk("A").later(1.1), False),
    acked_with_more_to_come=(lambda: log("").dj("2", "A").dk("A", more="893=N").later(1.1), False),
    a_rejected_mass_order=(lambda: log("").dj("2", "A").dk(more="2425=3").later(1.1), True),
    reported_with_no_ack_due=(lambda: log("").dj("0", "A").report("A", "0").later(1.1), True),
    reported_with_its_ack_due=(lambda: log("").dj("3", "A").report("A", "0").later(1.1), False),
    acked_with_its_report_due=(lambda: log("").dj("3", "A").dk().later(1.1), False),
    acked_and_reported=(lambda: log("").dj("3", "A").dk().report("A", "0").later(1.1), True),
    a_mass_order_with_more_to_come=(lambda: log("").dj("0", "A", more="893=N").report("A", "0").later(1.1), False),
)


@pytest.mark.parametrize(("seconds", "closed"), [(4.9, 1), (5.1, 2)])
def test_a_resend_that_is_ignored_is_closed_once_its_time_is_up(seconds, closed):
    talk = log("").q().r("533=0").q(header=MAYBE_RESENT).get("0").later(seconds)
    assert talk.judge.results.requests == closed


def aged(talk, steps):
    for _ in range(steps):
        talk.judge.age(len(talk.lines))
    return talk


test_an_old_request_is_closed_if_it_is_whole_or_overdue = table(
    is_closed,
    whole=(lambda: aged(log().q().cancelled("A").r("533=1"), 10), True),
    whole_and_young=(lambda: aged(log().q().cancelled("A").r("533=1"), 9), False),
    overdue=(lambda: aged(log().q().r("533=0").later(), 10), True),
    overdue_and_young=(lambda: aged(log().q().r("533=0").later(), 9), False),
    neither=(lambda: aged(log().q().r("533=0"), 10), False),
)


def test_a_run_that_stops_early_does_not_accuse():
    talk = run().q()
    assert not talk.judge.finish()
    assert list(talk.judge.results.not_judged) == ["the run ends before the answer does"]


test_settling_leaves_nothing_to_wait_for = table(
    lambda talk: (talk.judge.waiting, talk.settle().judge.waiting, talk.judge.unsettled, talk.known().uncertain),
    a_single_cancel=(lambda: run().single("A"), (True, False, False, True)),
    a_status_request=(lambda: run().send("H", "11=A|55=ALFA|54=1"), (True, False, False, False)),
    a_mass_cancel=(lambda: run().q(), (True, False, False, False)),
)


def counted(talk):
    """The rules that the total of an unsolicited report broke, and how often it was put to the test."""
    talk = talk if talk.live else talk.later()
    return sorted(talk.rules()), talk.judge.results.exercised["venue:unsolicited-report-true"]


TRUE, FALSE, UNTESTED = ([], 1), (["unsolicited-report-true"], 1), ([], 0)

test_the_total_of_an_unsolicited_report = table(
    counted,
    counts_an_order_that_ended=(lambda: log().report("A", "4").r("533=1", ""), TRUE),
    counts_one_too_many=(lambda: log().report("A", "4").r("533=2", ""), FALSE),
    counts_one_too_many_in_a_run=(lambda: run().report("A", "4").r("533=2", ""), FALSE),
    counts_an_order_that_ended_lately=(lambda: log().report("A", "4").later(4).r("533=1", ""), TRUE),
    counts_an_order_that_ended_long_ago=(lambda: log().report("A", "4").later(6).r("533=1", ""), FALSE),
    counts_an_order_not_seen_since=(lambda: log().r("533=1", ""), TRUE),
    counts_an_order_that_ends_afterwards=(lambda: log().r("533=1", "").later(6).report("A", "4"), TRUE),
    counts_an_order_shown_alive=(lambda: run().r("533=1", "").ask("A", "0"), FALSE),
    counts_an_order_that_fills_at_once=(lambda: log().r("533=1", "").later(4).report("A", "F", more=FILLED), TRUE),
    counts_an_order_that_fills_later=(lambda: log().r("533=1", "").later(6).report("A", "F", more=FILLED), FALSE),
    after_a_gap=(lambda: log().lose().r("533=2", ""), UNTESTED),
    resent=(lambda: log().r("533=2", "", header=RESENT), UNTESTED),
    beside_another_login=(lambda: log().switch("other").logon().order("X").switch("firm").r("533=2", ""), UNTESTED),
    reaching_the_whole_firm=(lambda: run(dialect={"reach": "firm"}).r("533=2", ""), UNTESTED),
)


@pytest.mark.parametrize(("seconds", "findings"), [(299.5, 0), (300.5, 1)])
def test_an_unsolicited_total_is_judged_after_five_minutes(seconds, findings):
    assert len(log().r("533=2", "").later(seconds).judge.results.findings) == findings


@pytest.mark.parametrize(("seconds", "rules"), [(4.9, set()), (5.1, {"unsolicited-report-true"})])
def test_an_unsolicited_total_is_not_judged_just_before_the_log_ends(seconds, rules):
    assert log().r("533=2", "").later(seconds).rules() == rules


def cancelled(talk, more=""):
    talk.q().report("A", "4", "M", more).r("533=1")
    return talk.settle() if talk.live else talk.later(2)


def fill(talk, more="", **header):
    return talk.report("A", "F", more=f"14=4|151=6|32=4|31=9|{more}", **header)


def at_last(talk):
    last = len(talk.lines)
    return sorted(finding.rule.id for finding in talk.findings() if finding.at == last), talk.judge.results.judged


CLEAN, SURVIVED, TRADED = ([], 1), (["cancelled-order-gone"], 1), (["suspended-order-does-not-trade"], 1)

test_a_report_may_show_a_cancelled_order_alive = table(
    at_last,
    a_new_fill=(lambda: fill(cancelled(log())), SURVIVED),
    a_new_fill_in_a_run=(lambda: fill(cancelled(run())), SURVIVED),
    a_fill_that_the_cancel_counted=(lambda: fill(cancelled(log(), "14=4")), CLEAN),
    a_fill_with_no_cum_qty=(lambda: fill(cancelled(log()), "14=0"), CLEAN),
    a_resent_fill=(lambda: fill(cancelled(log()), header=RESENT), CLEAN),
    a_fill_after_a_gap=(lambda: fill(cancelled(log()).lose()), CLEAN),
    a_fill_with_an_old_exec_id=(lambda: fill(cancelled(log()), "17=E3"), CLEAN),
    a_fill_soon_after_no_cum_qty=(lambda: fill(cancelled(log(), "14=").later(2.9)), CLEAN),
    a_fill_long_after_no_cum_qty=(lambda: fill(cancelled(log(), "14=").later(3.1)), SURVIVED),
    a_whole_fill_long_after=(lambda: fill(cancelled(log(), "14=").later(), FILLED), SURVIVED),
    a_late_fill_that_says_cancelled=(lambda: fill(cancelled(log(), "14=").later(), "39=4|151=0"), CLEAN),
    a_late_fill_that_may_be_resent=(lambda: fill(cancelled(log(), "14=").later(), header=MAYBE_RESENT), CLEAN),
    a_late_fill_in_a_run=(lambda: fill(cancelled(run(), "14=").later()), CLEAN),
    replaced=(lambda: cancelled(log()).report("A", "5"), SURVIVED),
    restated=(lambda: cancelled(log()).report("A", "D"), SURVIVED),
    suspended=(lambda: cancelled(log()).report("A", "9"), SURVIVED),
    acknowledged_again=(lambda: cancelled(log()).report("A", "0"), SURVIVED),
    restated_as_cancelled=(lambda: cancelled(log()).report("A", "D", more="39=4|151=0"), CLEAN),
    pending_cancel=(lambda: cancelled(log()).report("A", "6"), CLEAN),
)

test_a_refused_cancel_may_show_a_cancelled_order_alive = table(
    at_last,
    working=(lambda: cancelled(log()).single("A").refusal(by="XA", more="102=2"), SURVIVED),
    with_no_reason=(lambda: cancelled(log()).single("A").refusal(by="XA"), CLEAN),
    too_late=(lambda: cancelled(log()).single("A").refusal(by="XA", more="102=0"), CLEAN),
    unknown=(lambda: cancelled(log()).single("A").refusal(by="XA", more="102=1"), CLEAN),
    not_found=(lambda: cancelled(log()).single("A").refusal(by="XA", more="102=2|37=NONE"), CLEAN),
    rejected=(lambda: cancelled(log()).single("A").refusal(by="XA", more="102=2|39=8"), CLEAN),
)

test_a_fill_of_a_suspended_order = table(
    at_last,
    in_a_log=(lambda: fill(log().suspended()), TRADED),
    in_a_run=(lambda: fill(run().suspended()), TRADED),
    during_a_replace=(lambda: fill(log().suspended().replace()), CLEAN),
    during_a_release=(lambda: fill(log().suspended().ca(action="2")), CLEAN),
    during_a_cancel=(lambda: fill(log().suspended().q()), TRADED),
    after_a_gap_of_ours=(lambda: fill(log().suspended().lose(from_venue=False).send("0")), CLEAN),
)


def presumed(seconds):
    return log(dialect=NO_EXECUTIONS).q().r("533=1").later(seconds)


MISSED = (["in-scope-affected"], 1)

test_an_order_that_is_only_presumed_cancelled = table(
    at_last,
    fills_at_once=(lambda: fill(presumed(2)), CLEAN),
    fills_later=(lambda: fill(presumed(60)), MISSED),
    is_cancelled_singly=(lambda: presumed(60).single("A").report("A", "4", "XA"), MISSED),
    is_cancelled_by_another_request=(lambda: presumed(60).q(name="N").cancelled("A", by="N"), MISSED),
    is_reported_late=(lambda: presumed(60).cancelled("A"), CLEAN),
    is_reported_during_a_single_cancel=(lambda: presumed(60).single("A").report("A", "4"), CLEAN),
)


def status(talk, more):
    return talk.send("H", "11=A|55=ALFA|54=1").report("A", "I", more=more)


def wrong_tags(talk):
    findings = [finding for finding in talk.later().findings() if finding.rule.id == "order-status-true"]
    assert talk.judge.results.exercised["venue:order-status-true"]
    return [finding.tag for finding in findings]


test_the_terms_of_a_status_report = table(
    wrong_tags,
    all_true=(lambda: status(log(), "44=9"), []),
    order_qty=(lambda: status(log(), "38=11|151=11"), [38]),
    no_order_qty=(lambda: status(log(), "38="), []),
    price=(lambda: status(log(), "44=8"), [44]),
    side=(lambda: status(log(), "54=2"), [54]),
    symbol=(lambda: status(log(), "55=BRAVO"), [55]),
    less_than_was_filled=(lambda: status(fill(log()), "39=1|14=3|151=7"), [14]),
    just_what_was_filled=(lambda: status(fill(log()), "39=1|14=4|151=6"), []),
    a_fill_on_its_way=(lambda: status(fill(log()), "39=1|14=5|151=5"), []),
    leaves_qty=(lambda: status(log(), "151=9"), [151]),
    leaves_qty_after_a_fill=(lambda: status(fill(log()), "39=1|14=4|151=10"), [151]),
    order_id=(lambda: status(log(), "37=Z"), [37]),
    none_for_order_id=(lambda: status(log(), "37=NONE"), []),
)


def ahead():
    """A status report has six filled, of which no ExecutionReport has told."""
    return status(log(), "39=1|14=6|151=4")


test_a_later_fill_may_show_that_a_status_report_overstated_cum_qty = table(
    wrong_tags,
    a_lower_total_later=(lambda: fill(ahead().later(5.1)), [14]),
    a_lower_total_in_time=(lambda: fill(ahead().later(4.9)), []),
    the_same_total_later=(lambda: fill(ahead().later(), "14=6|151=4"), []),
    a_resent_fill=(lambda: fill(ahead().later(), header=RESENT), []),
    a_fill_that_may_be_resent=(lambda: fill(ahead().later(), header=MAYBE_RESENT), []),
    after_a_gap=(lambda: fill(ahead().later().lose()), []),
    a_cancel=(lambda: ahead().later().report("A", "4", more="14=4"), []),
)

test_the_state_that_is_kept_after_a_status_report = table(
    lambda talk: (talk.known().state.name, talk.judge.is_disputed(talk.known())),
    it_agrees=(lambda: log().ask("A", "0"), ("WORKING", False)),
    it_differs=(lambda: log().ask("A", "4").later(4.9), ("WORKING", True)),
    no_report_came_in_time=(lambda: log().ask("A", "4").later(5.1), ("CANCELED", False)),
    it_agrees_the_second_time=(lambda: log().ask("A", "4").ask("A", "0"), ("WORKING", False)),
    a_run_does_not_believe_it=(lambda: run().ask("A", "4").settle(), ("WORKING", False)),
    a_request_is_still_open=(lambda: log().q().r("533=1").ask("A", "4").later(), ("WORKING", True)),
    after_a_gap=(lambda: log().lose().ask("A", "9"), ("SUSPENDED", False)),
    a_cancel_is_under_way=(lambda: log().single("A").ask("A", "4"), ("WORKING", False)),
    the_order_changed_meanwhile=(
        lambda: log().send("H", "11=A|55=ALFA|54=1").report("A", "9").report("A", "I"),
        ("SUSPENDED", False),
    ),
    a_mass_cancel_is_shown_false=(lambda: cancelled(log()).ask("A", "0"), ("WORKING", False)),
    a_plain_cancel_is_denied=(lambda: log().report("A", "4").ask("A", "0"), ("CANCELED", False)),
    another_end=(lambda: log().report("A", "4").lose().ask("A", "2"), ("CANCELED", False)),
    done_for_day_hides_the_state=(lambda: log().ask("A", "3"), ("WORKING", False)),
)


def test_an_order_that_was_out_of_sight_takes_the_terms_of_a_status_report():
    order = status(log().lose(), "39=1|38=20|44=8|14=4|151=16|37=Z").known()
    assert (order.quantity, order.price, order.filled, order.order_id) == (20, 8, 4, "Z")


test_only_a_run_stops_trusting_a_witness = table(
    lambda talk: (bool(talk.findings()), sorted(one.name for one in talk.judge.distrusted)),
    true_status=(lambda: run().ask("A", "0"), (False, [])),
    a_false_state=(lambda: run().ask("A", "4"), (True, ["STATUS"])),
    a_false_price=(lambda: status(run(), "44=8"), (True, ["STATUS"])),
    a_false_price_in_a_log=(lambda: status(log(), "44=8"), (True, [])),
    a_whole_listing=(lambda: listed(run().send("AF", ASK_ALL)), (False, [])),
    an_omission=(lambda: listed(run("AB").send("AF", ASK_ALL)), (True, ["MASS_STATUS"])),
    an_omission_in_a_log=(lambda: listed(log("AB").send("AF", ASK_ALL)).later(), (True, [])),
    a_stray=(lambda: listed(run().send("AF", f"{ASK_ALL}|54=2")), (True, ["MASS_STATUS"])),
    an_omission_after_a_mass_request=(
        lambda: listed(run("AB").q(SELLS).r("533=0").settle().send("AF", ASK_ALL)),
        (True, []),
    ),
)


@pytest.mark.parametrize(
    ("conversation", "expected"),
    [
        (lambda: run().q().r().ask("A", "4"), [("A", 8)]),
        (lambda: run().q().r().ask("A", "9"), []),
        (lambda: run().q(SELLS).r().ask("A", "4"), []),
        (lambda: run().q(SELLS).r("531=0").ask("A", "4"), [("A", 8)]),
        (lambda: run().q("530=1").r(scope="1").ask("A", "4"), [("A", 8)]),
    ],
    ids=["in scope", "another state", "outside a valid request", "a rejected request", "an invalid request"],
)
def test_the_book_may_show_an_effect_that_no_report_told_of(conversation, expected):
    talk = conversation().mark("expire")
    outcome = talk.judge.outcome(talk.masses[-1])
    orders = outcome.orders + outcome.strays
    assert [(one.name, one.at) for one in orders if one.fate.name == "UNREPORTED"] == expected


def brief(talk):
    """An immediate-or-cancel order, which may have ended by itself."""
    return talk.order("A", more="59=3")


def state_at_the_end(talk):
    talk.findings()
    return talk.known().state.name, talk.known().uncertain


test_what_is_taken_of_an_order_that_the_request_left = table(
    state_at_the_end,
    it_is_live=(lambda: log().q().r("533=0").later(), ("WORKING", False)),
    the_answer_was_cut_short=(lambda: log().q().r(), ("WORKING", True)),
    the_request_was_rejected=(lambda: log().q().r("531=0"), ("WORKING", False)),
    it_was_seen_alive=(lambda: log().q().r().ask("A", "0"), ("WORKING", False)),
    it_may_have_ended=(lambda: brief(log("")).q().r("533=0").later(), ("CANCELED", False)),
    it_is_pending_cancel=(lambda: brief(log("")).q().report("A", "6", "M").r("533=0").later(), ("WORKING", False)),
    a_single_cancel_is_under_way=(lambda: brief(log("")).q().r("533=0").single("A").later(2), ("WORKING", False)),
)


def entry_result(talk):
    (entry,) = talk.judge.outcome(talk.bulk).entries
    return entry.result, entry.denied_at


def bulk(talk, entry):
    talk.dj("0", entry)
    talk.bulk = next(one for one in talk.judge.unanswered if hasattr(one, "entries"))
    return talk


MODIFY = "2429=2|11=A2|41=A|37=OA|40=2|44=8|54=1|38=10|55=ALFA"
DELETE, SUSPEND = (f"2429={action}|11=A2|41=A|37=OA|54=1|55=ALFA" for action in "34")
APPLIED = ("applied", 0)

test_a_status_report_settles_an_entry_that_drew_no_word = table(
    entry_result,
    added=(lambda: bulk(run(""), "A").ask("A", "0"), APPLIED),
    not_added=(lambda: bulk(run(""), "A").ask("A", "8"), (None, 5)),
    added_and_cancelled_in_a_run=(lambda: bulk(run(""), "A").ask("A", "4"), (None, 5)),
    added_and_cancelled_in_a_log=(lambda: bulk(log(""), "A").ask("A", "4"), APPLIED),
    not_added_in_a_log=(lambda: bulk(log(""), "A").ask("A", "8"), (None, 5)),
    deleted=(lambda: bulk(run(), DELETE).ask("A", "4"), APPLIED),
    not_deleted=(lambda: bulk(run(), DELETE).ask("A", "0"), (None, 7)),
    suspended=(lambda: bulk(run(), SUSPEND).ask("A", "9"), APPLIED),
    modified=(lambda: status(bulk(run(), MODIFY), "44=8"), APPLIED),
    the_old_price=(lambda: status(bulk(run(), MODIFY), "44=9"), (None, 7)),
    another_quantity=(lambda: status(bulk(run(), MODIFY), "44=8|38=11"), (None, 7)),
    cancelled_instead=(lambda: status(bulk(run(), MODIFY), "44=8|39=4"), (None, 7)),
    asked_before_the_entry=(lambda: bulk(run().send("H", "11=A|55=ALFA|54=1"), DELETE).report("A", "I"), (None, 0)),
)


def test_an_entry_that_a_status_report_settles_gives_the_order_its_terms_and_id():
    assert status(bulk(run(), MODIFY), "44=8").known().price == 8
    assert bulk(run(""), "A").ask("A", "0").known().order_id == "OA"


test_the_terms_of_a_suspended_order_in_the_book = table(
    lambda talk: ([one.tag for one in talk.findings()], talk.judge.results.judged),
    leaves_qty_may_be_zero=(lambda: status(log().suspended(), "39=9|151=0"), ([], 1)),
    the_same_time_in_force=(lambda: status(log("").order("A", more="59=1").suspended(), "39=9|59=1"), ([], 1)),
    another_time_in_force=(lambda: status(log("").order("A", more="59=1").suspended(), "39=9|59=0"), ([59], 1)),
)


def two_firms():
    talk = run(other_firm={"sender_comp_id": "OTHER"}, orders={"allow_trades": True})
    return talk.switch("other_firm").logon().switch("firm")


def crossed(talk, then=lambda talk: talk):
    """The other firm sells at the price of our order."""
    return then(talk.settle().switch("other_firm").order("Y", side="2")).switch("firm")


def withdrawn(talk):
    return talk.send("F", "11=XY|41=Y|55=ALFA|54=2").report("Y", "4", "XY")


def filled(talk):
    return talk.report("Y", "F", more="14=4|151=6")


def in_three_trials(conversation):
    talk = two_firms()
    fill(talk)
    for number in range(3):
        name = f"Y{number}"
        conversation(talk.settle().switch("other_firm").order(name, side="2"), name).switch("firm")
        talk.settle().mark("trial")
    return talk


def taken_back(talk, name, cum=0):
    return talk.send("F", f"11=X{name}|41={name}|55=ALFA|54=2").report(name, "4", f"X{name}", f"14={cum}")


def test_a_working_order_is_stuck_if_the_crossing_order_rests_each_time():
    assert in_three_trials(taken_back).rules() == {"working-order-trades"}


test_a_working_order_is_not_stuck_unless_the_crossing_order_rested_untouched = table(
    lambda talk: (sorted(talk.rules()), talk.judge.results.exercised["venue:working-order-trades"]),
    nothing_shows_that_it_rested=(lambda: in_three_trials(lambda talk, name: talk), ([], 0)),
    it_traded_elsewhere=(
        lambda: in_three_trials(lambda talk, name: taken_back(talk.report(name, "F", more="14=4|151=6"), name, 4)),
        ([], 0),
    ),
    both_traded=(lambda: fill(crossed(two_firms(), filled)), ([], 1)),
)

test_a_crossing_order_puts_a_suspension_to_the_test = table(
    lambda talk: (sorted(talk.rules()), talk.judge.results.exercised["venue:suspended-order-does-not-trade"]),
    neither_trades=(lambda: crossed(two_firms().suspended(), withdrawn), ([], 1)),
    theirs_trades_with_somebody_else=(lambda: crossed(two_firms().suspended(), filled), ([], 0)),
    theirs_is_never_acknowledged=(
        lambda: two_firms().suspended().switch("other_firm").new("Y", side="2").switch("firm"),
        ([], 0),
    ),
)


def by_the_desk(start):
    """The risk desk cancels the firm's order, and is told so."""
    talk = start(risk_desk={"sender_comp_id": "RISK_DESK", "request": {"20100": "ACME"}})
    return talk.switch("risk_desk").logon().q("530=7|20100=ACME").cancelled("A").r("533=1")


def owner_told(talk):
    talk.findings()
    results = talk.judge.results
    uncovered = "the trading session's log does not cover the risk desk's request" in results.not_judged
    return "owner-told" in talk.rules(), results.exercised["venue:owner-told"], uncovered


test_the_owner_must_be_told_of_what_the_risk_desk_did = table(
    owner_told,
    told=(lambda: by_the_desk(run).switch("firm").report("A", "4"), (False, 1, False)),
    not_told=(lambda: by_the_desk(run), (True, 1, False)),
    not_told_in_a_log=(lambda: by_the_desk(log).later().switch("firm").later(), (True, 1, False)),
    the_owners_log_ends=(lambda: by_the_desk(log).later(), (False, 0, True)),
    the_owners_log_ends_too_soon=(
        lambda: by_the_desk(log).switch("firm").later(4).switch("risk_desk").later(),
        (False, 0, True),
    ),
    the_owners_log_has_a_gap=(lambda: by_the_desk(log).later().switch("firm").lose().later(), (False, 0, True)),
)
