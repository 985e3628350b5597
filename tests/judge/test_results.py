"""What the judge hands over: its counts, the wording of a finding, the kept messages and the transcript."""

import json

import pytest
from harness import wire
from rule_cases import log, profile, run
from talk import Talk

from masscert.fix import Decoder, Flaw, Message
from masscert.judge import (
    RULES,
    Event,
    History,
    Mark,
    NotSeparate,
    Results,
    event_line,
    header_line,
    is_needed_whole,
    mark_line,
)
from masscert.judge.findings import Timing, finding_of
from masscert.judge.outcomes import About
from masscert.judge.rules.registry import broken

DICTIONARY = profile().terms.dictionary


def places(results):
    return {reason: (entry.count, entry.at) for reason, entry in results.not_judged.items()}


@pytest.mark.parametrize(
    ("skipped", "kept", "new_places"),
    [
        ([7], [7], 1),
        ([9, 3], [3, 9], 2),
        ([1, 2, 3, 4, 5], [1, 2, 3, 4, 5], 5),
        ([1, 2, 3, 4, 5, 6], [1, 2, 3, 4, 5], 5),
        ([1, 2, 3, 4, 5, 5], [1, 2, 3, 4, 5], 5),
        ([1, 2, 3, 4, 9, 8], [1, 2, 3, 4, 8], 6),
    ],
)
def test_a_reason_is_counted_each_time_and_keeps_its_five_earliest_places(skipped, kept, new_places):
    results = Results()
    for at in skipped:
        results.skip("why", at)
    assert (places(results), results.places) == ({"why": (len(skipped), kept)}, new_places)


def some_results(requests, judged, *skipped):
    results = Results(requests=requests, judged=judged)
    results.exercised["venue:checksum"] = requests
    results.time(Timing(requests, "q", 1, 0.1, 0.2))
    for at in skipped:
        results.skip("why", at)
    return results


def test_the_results_of_two_judges_add_up_and_keep_the_earliest_places():
    ours, theirs = some_results(7, 3, 2, 4, 6), some_results(5, 1, 1, 3, 5, 7)
    theirs.skip("other", 9)
    ours.add(theirs)
    assert (ours.requests, ours.judged, ours.exercised) == (12, 4, {"venue:checksum": 12})
    assert places(ours) == {"why": (7, [1, 2, 3, 4, 5]), "other": (1, [9])}
    assert [timing.request for timing in ours.timings] == [5, 7]


def test_cleared_results_are_empty():
    results = some_results(7, 3, 2)
    results.clear()
    assert (results.requests, results.judged, results.places, results.timings, places(results)) == (0, 0, 0, [], {})


def test_only_the_earliest_two_thousand_timings_are_kept():
    results = Results()
    for request in range(2001, 0, -1):
        results.time(Timing(request, "q", 1, 0.1, 0.2))
    assert [timing.request for timing in results.timings] == list(range(1, 2001))


def test_a_mass_cancel_is_timed_to_its_first_answer_and_its_last_cancel():
    talk = run().q().r("533=2").cancelled("A", "B")
    assert talk.rules() == set()
    [timing] = talk.judge.results.timings
    assert timing[:3] == (7, "q", 2)
    assert timing[3:] == pytest.approx((0.001, 0.003), abs=1e-5)


def worded(ruling, refs=(3, 4), title="request M", rule="in-scope-affected", dictionary=DICTIONARY):
    return finding_of(RULES[rule], "venue", ruling, About("a scenario", title, refs), dictionary)


@pytest.mark.parametrize(
    ("ruling", "title", "message", "tag"),
    [
        (broken("Wrong"), "", "Wrong (message 3).", 0),
        (broken("Wrong", at=4), "request M", "Wrong (request M, message 4).", 0),
        (broken("<55> and <54>"), "", "Symbol(55) and Side(54) (message 3).", 55),
        (broken("<55> and <>", tag=54), "", "Symbol(55) and Side(54) (message 3).", 54),
        (broken("It is {:.1f}", 2.25), "", "It is 2.2 (message 3).", 0),
        (broken("{}", "x" * 300), "", f"{'x' * 300} (message 3).", 0),
    ],
    ids=["no title", "a title", "the first tag", "its own tag", "a number", "a long value"],
)
def test_a_finding_names_its_field_and_its_place(ruling, title, message, tag):
    finding = worded(ruling, title=title)
    assert (finding.message, finding.tag, finding.scenario) == (message, tag, "a scenario")


def test_a_finding_cuts_a_very_long_value_short_and_never_says_none():
    assert "x" * 301 not in worded(broken("{}", "x" * 301)).message
    assert "None" not in worded(broken("It is {}", None)).message


@pytest.mark.parametrize(
    ("ruling", "refs", "conversation"),
    [
        (broken("x"), range(1, 21), (*range(1, 11), 19, 20)),
        (broken("x", at=15), range(1, 21), (*range(1, 11), 15, 19, 20)),
        (broken("x", also=range(11, 18)), (3,), (3, 11, 12, 13, 14, 15)),
        (broken("x", also=[0, 1]), (3,), (1, 3)),
    ],
)
def test_a_long_conversation_keeps_its_start_its_end_and_the_fault(ruling, refs, conversation):
    assert worded(ruling, tuple(refs)).conversation == conversation


@pytest.mark.parametrize(
    ("one", "other", "same"),
    [
        (broken("Not cancelled"), broken("Not suspended"), True),
        (broken("Not cancelled"), broken("Not released"), True),
        (broken("Wrong"), broken("Time after time: Wrong"), True),
        (broken("Order {}", "A"), broken("Order {}", "B", at=4), True),
        (broken("Wrong"), broken("Missing"), False),
        (broken("Wrong", tag=54), broken("Wrong", tag=55), False),
        (broken("Wrong", kind="a"), broken("Wrong", kind="b"), False),
        (broken("Wrong"), broken("Wrong")._replace(by_dictionary=True), False),
    ],
)
def test_a_signature_tells_faults_apart_and_not_their_instances(one, other, same):
    assert (worded(one, dictionary=OwnFile()).signature == worded(other, dictionary=OwnFile()).signature) is same


class OwnFile:
    own_file = "the venue's FIX44.xml"


@pytest.mark.parametrize(
    ("rule", "due"),
    [
        ("request-has-selector", "A message keeps to the venue's own dictionary."),
        ("cancel-on-logout", "Orders are cancelled at Logout."),
    ],
)
def test_a_finding_by_the_venues_dictionary_names_that_file(rule, due):
    found = worded(broken("Wrong")._replace(by_dictionary=True), rule=rule, dictionary=OwnFile()).rule
    assert (found.id, found.basis, found.source, found.due) == (rule, "D", "The venue's FIX44.xml", due)


def event(number, raw=b"8=FIX", from_venue=True, **more):
    message = Message.of("0", {})
    message.raw = raw
    return Event(number, "firm", from_venue, message, 1.5, **more)


def history(*numbers):
    kept = History()
    for number in numbers:
        kept.add(event(number))
    return kept


@pytest.mark.parametrize("numbers", [(), (1,), (5, 6, 7), (2, 4, 5, 9), (3, 8)])
def test_history_finds_exactly_the_messages_that_it_was_given(numbers):
    kept = history(*numbers)
    found = [line and line.number for line in map(kept.get, range(12))]
    assert found == [number if number in numbers else None for number in range(12)]


@pytest.mark.parametrize(("before", "left"), [(2, [2, 4, 5]), (3, [4, 5]), (4, [4, 5]), (5, [5]), (6, [])])
def test_history_forgets_only_what_came_before(before, left):
    kept = history(2, 4, 5)
    kept.forget(before)
    assert [line.number for line in kept] == left


@pytest.mark.parametrize(("file", "where"), [("a.log", "a.log:7"), ("", "")])
def test_a_kept_line_says_where_it_stood_and_is_cut_at_two_thousand_bytes(file, where):
    kept = History()
    kept.add(event(1, b"x" * 2001, file=file, line=7))
    assert (kept.get(1), kept.get(1).where) == ((1, "firm", True, b"x" * 2000, 1.5, file, 7), where)


def test_history_is_bounded():
    kept, one = History(), event(0)
    for one.number in range(1, 32_002):
        kept.add(one)
    assert (kept.get(1), kept.get(2).number) == (None, 2)


@pytest.mark.parametrize(("dictionary", "more"), [(None, {}), ({"b": 2}, {"dictionary": {"b": 2}})])
def test_a_transcript_starts_with_its_format_and_profile(dictionary, more):
    line = header_line({"a": 1}, dictionary)
    assert (line[:23], line[-2:]) == ('{"masscert_transcript":', "}\n")
    assert json.loads(line) == {"masscert_transcript": 1, "end_mark": True, "profile": {"a": 1}, **more}


@pytest.mark.parametrize(("from_venue", "side"), [(True, "venue"), (False, "client")])
@pytest.mark.parametrize(("masked", "fix"), [(None, "58=\xe9\x01"), (b"58=*", "58=*")])
def test_a_transcript_has_one_character_for_each_byte_of_a_message(from_venue, side, masked, fix):
    line = event_line(event(3, b"58=\xe9\x01", from_venue), masked)
    assert (json.loads(line), line[-1]) == ({"n": 3, "time": 1.5, "login": "firm", "from": side, "fix": fix}, "\n")


def test_a_transcript_keeps_a_mark_whole():
    assert mark_line(Mark("left", "firm", ("logout",))) == '{"mark": "left", "login": "firm", "values": ["logout"]}\n'


def counted(talk, side="venue"):
    talk.judge.finish()
    flaws = (Flaw.CODE, Flaw.GROUP_COUNT, Flaw.GROUP_START, Flaw.DATA_LENGTH, Flaw.ENCODING)
    return [talk.judge.results.exercised[f"{side}:{flaw}"] for flaw in flaws]


def news():
    return log("").get("B", "148=x|33=1|58=y").get("B", "148=x|33=1|58=y").get("0", header="347=UTF-8").send("0")


def test_a_format_rule_is_tested_only_by_the_messages_that_could_break_it():
    talk = news()
    assert counted(talk) == [4, 2, 2, 1, 1]
    assert counted(talk) == [4, 2, 2, 1, 1]


def test_only_the_messages_of_the_side_under_test_are_counted():
    assert counted(log("", side="client").get("0").get("0").send("0"), "client") == [2, 0, 0, 0, 0]


def test_discarded_results_leave_nothing_behind():
    talk = news().order("A").q().r("533=1").cancelled("A").later()
    assert talk.judge.results.judged == 1
    talk.judge.discard_results()
    assert (counted(talk), talk.judge.results.judged) == ([0, 0, 0, 0, 0], 0)


@pytest.mark.parametrize(
    ("msg_type", "needed"),
    [
        *[(one, True) for one in ("D", "AB", "E", "K", "s", "F", "G", "AC", "H", "AF", "q", "CA", "DJ", "t", "u", "n")],
        *[(one, True) for one in ("8", "9", "r", "BZ", "N", "DK", "h", "3", "j", "0", "A", "U99")],
        *[(one, False) for one in ("B", "W", "AE")],
    ],
)
def test_a_message_is_needed_whole_if_it_may_bear_on_an_order(msg_type, needed):
    assert is_needed_whole(msg_type, DICTIONARY) is needed


@pytest.mark.parametrize(("msg_type", "body"), [("B", "148=x|33=1|58=y|61=Z"), ("h", "336=1|340=Z")])
def test_a_malformed_message_outside_order_handling_is_not_judged(msg_type, body):
    talk = log("").get(msg_type, body)
    assert talk.rules() == set()
    assert places(talk.judge.results) == {"a message is malformed, and has no part in order handling": (1, [3])}


@pytest.mark.parametrize("field", ["54=Z", "60=soon", "4999=1", "9999=1", "58="])
@pytest.mark.parametrize("echoed", [True, False])
def test_a_bad_field_is_the_venues_fault_unless_the_request_had_it(field, echoed):
    talk = log("").send("q", f"11=M|530=7|{field * echoed}").r(f"531=0|532=99|{field}")
    found = [(one.at, one.tag) for one in talk.findings() if one.rule.area == "format"]
    assert found == ([] if echoed else [(4, int(field.split("=")[0]))])
    assert talk.judge.results.requests == 1


def test_a_malformed_report_is_shown_with_its_order():
    [finding] = log("A").report("A", "D", more="378=3|59=Z").findings()
    assert (finding.tag, finding.conversation) == (59, (3, 4, 5))
    assert finding.message.endswith("(order A, message 5).")


def test_a_malformed_message_that_is_resent_is_one_fault():
    talk = log("").get("0", "4999=1").get("0", "4999=1", seq=2, header="43=Y|122=20230101-00:00:00")
    assert [finding.at for finding in talk.findings()] == [3]


def test_a_skimmed_message_advances_its_own_stream_and_places_no_order():
    talk = log("")
    raw = wire("35=D|49=FIRM|56=VENUE|34=2|52=20231114-22:13:20|11=A|55=ALFA|54=1|38=1|40=1", "FIXT.1.1")
    talk.judge.skim(Event(3, "firm", False, Decoder(DICTIONARY).decode(raw), 1_700_000_000.5))
    assert [talk.judge.stream("firm", from_venue).advance(3) for from_venue in (True, False)] == [False, True]
    assert (talk.judge.logins, list(talk.judge.book("firm").orders())) == (["firm"], [])


def test_a_login_that_is_left_to_another_judge_loses_its_book_once():
    talk = log()
    talk.judge.leave("firm")
    assert list(talk.judge.book("firm").orders()) == []
    talk.order("C").judge.leave("firm")
    assert [str(order) for order in talk.judge.book("firm").orders()] == ["C"]


@pytest.mark.parametrize(
    "conversation",
    [
        lambda: Talk(profile=profile(drop_copy={"sender_comp_id": "COPY"})),
        lambda: log("A").switch("copy").logon().report("A", "0", more="17=E3").report("A", "4"),
    ],
    ids=["in the profile", "in the log"],
)
def test_logins_cannot_be_judged_apart_if_there_is_a_drop_copy(conversation):
    with pytest.raises(NotSeparate):
        conversation().judge.leave("firm")


@pytest.mark.parametrize(("kept", "known"), [(1, "CD"), (2, "BCD"), (3, "ABCD")])
def test_forgetting_the_past_keeps_live_orders_and_the_latest_finished_ones(kept, known):
    talk = run("ABCD").cancelled("A", "B", "C", by=None).settle()
    talk.judge.forget_the_past(kept, 5)
    assert "".join(name for name in "ABCD" if talk.judge.book("firm").find(name)) == known


@pytest.mark.parametrize(("requests", "rules"), [(9, {"request-id-unique"}), (10, set())])
def test_forgetting_the_past_twice_forgets_ids_beyond_ten_for_each_order_kept(requests, rules):
    talk = run("", side="client")
    for batch in "MN":
        for number in range(requests):
            talk.q(name=f"{batch}{number}").r(name=f"{batch}{number}").settle()
        talk.judge.forget_the_past(1, 1)
    assert (talk.q(name="M0").r(name="M0").rules("client"), talk.judge.results.requests) == (rules, 2 * requests + 1)


@pytest.mark.parametrize(("steps", "closed"), [(1, 0), (9, 0), (10, 1)])
def test_a_long_log_closes_a_whole_answer_after_ten_steps_though_its_clock_stands(steps, closed):
    talk = log("A").q().r("533=1").cancelled("A")
    for step in range(1, steps + 1):
        talk.judge.age(100 * step)
    assert talk.judge.results.judged == closed


@pytest.mark.parametrize(("steps", "faults"), [(24, [3]), (25, [3, 4])])
def test_a_long_log_compares_a_resend_with_the_last_twenty_five_steps(steps, faults):
    talk = log("").get("0", "4999=1")
    for step in range(1, steps + 1):
        talk.judge.age(100 * step)
    assert [finding.at for finding in talk.get("0", "4999=1", header="97=Y").findings()] == faults


def test_a_request_that_a_late_message_opens_again_counts_once_and_so_does_its_fault():
    talk = run().q().r("533=2").cancelled("A").settle().r("533=2").settle()
    found = [finding.rule.id for finding in talk.findings()]
    assert found.count("execution-report-per-order") == 1
    assert (talk.judge.results.requests, talk.judge.results.judged) == (1, 1)


def test_a_doubt_that_is_never_repeated_is_not_judged_once_the_next_scenario_begins():
    talk = run("").q().mark("lost", "reset")
    assert (talk.judge.experiment.under_way, places(talk.judge.results)) == (True, {})
    talk.mark("scenario", "next")
    assert places(talk.judge.results) == {"the connection was lost once, which may be chance": (1, [3])}


def test_a_disturbed_trial_calls_for_another():
    talk = run("")
    assert [talk.judge.experiment.under_way, talk.mark("disturbed").judge.experiment.under_way] == [False, True]


@pytest.mark.parametrize(("mark", "rule"), [("expected", "expected-message"), ("unmet", "expected-outcome")])
@pytest.mark.parametrize(
    ("conversation", "at"),
    [
        (lambda: run("").get("0"), 3),
        (lambda: run("").q().r().q(name="N").r(name="N").get("0"), 5),
        (lambda: run("").q().r().settle().mark("scenario", "").get("0"), 5),
        (lambda: run("").q().mark("scenario", "").r().get("0"), 5),
        (lambda: run("").mark("scenario", "next").q().r(), 3),
    ],
    ids=["no request", "two requests", "the scenario again", "just before it", "its first message"],
)
def test_a_failed_expectation_points_to_the_scenarios_last_request_or_message(mark, rule, conversation, at):
    [finding] = conversation().mark(mark, "It did ", "not come").findings()
    assert (finding.rule.id, finding.at) == (rule, at)
    assert "It did not come" in finding.message


@pytest.mark.parametrize(("traders", "kept"), [(1, 101), (201, 100)])
def test_many_logins_of_a_long_log_share_the_room_for_finished_orders(traders, kept):
    names = [f"N{number}" for number in range(101)]
    talk = log("")
    for name in names:
        talk.new(name).report(name, "4")
    for number in range(1, traders):
        talk.switch(f"trader{number}").send("H", "11=A|55=ALFA|54=1")
    talk.judge.age(len(talk.lines))
    assert sum(talk.judge.book("firm").find(name) is not None for name in names) == kept


@pytest.mark.parametrize(("requests", "kept"), [(1, False), (2, True)])
def test_a_late_report_opens_only_a_request_that_is_still_remembered(requests, kept):
    talk = run("").q().r().q(name="N").r(name="N").settle()
    talk.judge.forget_the_past(5, requests)
    assert any(finding.request == 3 for finding in talk.r(scope="1").findings()) is kept


@pytest.mark.parametrize(("orders", "reused"), [(1, False), (2, True)])
def test_a_reports_id_is_compared_with_as_many_as_orders_are_kept(orders, reused):
    talk = run("").ca().bz().ca(name="N").bz(name="N").settle()
    talk.judge.forget_the_past(orders, 5)
    talk.ca(name="P").get("BZ", "11=P|1369=RM|1373=3|1374=7|1375=1")
    assert ([finding.tag for finding in talk.findings()], talk.judge.results.requests) == ([1369] * reused, 3)


@pytest.mark.parametrize(("overheard", "rules"), [(True, set()), (False, {"total-affected-true"})])
def test_an_overheard_cancel_on_another_login_may_explain_a_total(overheard, rules):
    talk = Talk().switch("desk").logon().switch("firm").order("A").q().cancelled("A").r("533=2")
    raw = wire("35=8|49=VENUE|56=DESK|34=2|37=OZ|11=Z|17=Z|150=4|39=4|55=ALFA|54=1|14=0|151=0", "FIXT.1.1")
    if overheard:
        talk.judge.overhear("desk", 99, 1_700_000_000.1, raw)
    assert (talk.switch("desk").later().switch("firm").later().rules(), talk.judge.results.requests) == (rules, 1)


@pytest.mark.parametrize(("allowance", "doubted"), [("0", True), ("", True), ("0.5", True), ("1.5", False)])
def test_time_that_is_not_the_venues_does_not_count_towards_its_deadline(allowance, doubted):
    talk = run("A", limits={"cancel_within": 400}).q().later(1).cancelled("A").r("533=1")
    judge = talk.mark("timed", allowance).settle().judge
    assert (judge.experiment.under_way, judge.results.exercised["venue:cancel-within-deadline"]) == (
        doubted,
        0 if doubted else 1,
    )


@pytest.mark.parametrize(
    ("conversation", "judged"),
    [
        (lambda: log().q().cancelled("A", "B").r("533=2").later(), 1),
        (lambda: log().q().cancelled("A").r("533=1").later(), 1),
        (lambda: log().q().cancelled("A").r("533=2"), 0),
        (lambda: log("").q().r("533=0", scope="1").later(), 0),
        (lambda: log(side="client").q().cancelled("A").r("533=2"), 1),
        (lambda: log(side="client").q().cancelled("A").r("533=1").later(), 1),
    ],
    ids=["right", "wrong", "cut short", "only its form", "a client's, cut short", "a client's"],
)
def test_a_request_counts_as_judged_if_its_effect_was_ruled_on(conversation, judged):
    judge = conversation().judge
    judge.finish()
    assert (judge.results.requests, judge.results.judged) == (1, judged)


def test_a_doubt_about_our_own_side_calls_for_no_other_trial():
    talk = run("", side="client").q().r().mark("lost", "reset")
    assert (talk.judge.experiment.under_way, talk.rules(), places(talk.judge.results)) == (False, set(), {})
    assert talk.judge.results.requests == 1
