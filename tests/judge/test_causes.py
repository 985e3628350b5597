"""Which request a report or a refusal answers, and which request caused each change to an order."""

import pytest
from rule_cases import FILLED, omitting, profile
from talk import Talk

from masscert.audit.traffic import bare_profile

NO_EXECUTIONS = {"answers": {"execution_reports": False}}
NO_REPORT = {"answers": {"mass_report": False}}
RESENT, MAYBE_RESENT = "43=Y|122=20231114-22:13:20", "97=Y"
SELLS = "530=7|54=2"


class Kept(Talk):
    """Keeps the judge's record of each mass request, and of each single cancel or replace."""

    def __init__(self, *args, **more):
        self.masses, self.singles = [], []
        super().__init__(*args, **more)

    def send(self, msg_type, body="", **more):
        super().send(msg_type, body, **more)
        if msg_type in ("q", "CA", "F", "G"):
            kept = self.masses if msg_type in ("q", "CA") else self.singles
            kept += [one for one in self.judge.unanswered if one.number == len(self.lines)]
        return self

    def refusal(self, name="A", by="M", more=""):
        """An OrderCancelReject. `more` overrides fields."""
        fields = dict(one.split("=") for one in f"37=O{name}|11={by}|41={name}|39=0|434=1|{more}".split("|") if one)
        return self.get("9", "|".join(f"{tag}={value}" for tag, value in fields.items() if value))

    def replace(self, name="A", price=8):
        return self.send("G", f"11={name}2|41={name}|55=ALFA|54=1|38=10|40=2|44={price}")

    def suspended(self, name="A"):
        self.ca(action="1", name="S").report(name, "9", "S").bz("533=1", action="1", name="S")
        return self.settle() if self.live else self.later()

    def outcome(self, which=-1):
        self.findings()
        return self.judge.outcome(self.masses[which])

    def known(self, name="A"):
        return self.judge.book("firm").find(name)


SAMPLE, BARE = profile(), bare_profile("latest")


def run(names="A", **changes):
    return Kept(live=True, profile=profile(**changes) if changes else SAMPLE).order(*names)


def log(names="A", logon=True, **changes):
    return Kept(profile=profile(**changes) if changes else BARE, logon=logon).order(*names)


def listing(*names):
    return f"534={len(names)}|" + "|".join(f"1824={name}|535=O{name}" for name in names)


def table(view, /, **cases):
    """Each case is a function that writes a conversation, and what `view` must see in it."""

    @pytest.mark.parametrize(("conversation", "expected"), cases.values(), ids=cases)
    def test(conversation, expected):
        assert view(conversation()) == expected

    return test


def fates(talk, which=-1):
    outcome = talk.outcome(which)
    return " ".join(sorted(f"{one.name}:{one.fate.name}" for one in outcome.orders + outcome.strays))


def all_fates(talk):
    return [fates(talk, which) for which in range(len(talk.masses))]


def only_order(talk):
    (order,) = talk.outcome().orders
    return order


test_the_fate_of_a_change_that_names_no_request = table(
    fates,
    one_request_fits=(lambda: run().q().report("A", "4").r(), "A:AFFECTED"),
    the_venue_gives_a_reason=(lambda: run().q().report("A", "4", more="378=8").r(), "A:PERHAPS"),
    the_total_has_room_for_it=(lambda: run().q().report("A", "4", more="378=8").r("533=1"), "A:AFFECTED"),
    the_total_has_no_room=(lambda: run().q().report("A", "4", more="378=8").r("533=0"), "A:PERHAPS"),
    the_list_names_it=(lambda: run().q().report("A", "4", more="378=8").r(listing("A")), "A:AFFECTED"),
    the_total_may_count_another_that_is_owed=(
        lambda: run("AB").q().report("A", "4", more="378=8").r("533=1"),
        "A:PERHAPS B:LEFT",
    ),
    the_total_counts_both=(
        lambda: run("AB").q().report("A", "4", more="378=8").r("533=2"),
        "A:AFFECTED B:UNREPORTED",
    ),
    a_single_cancel_fits_too=(lambda: run().q().single("A").report("A", "4").r(), "A:SHARED"),
    a_single_cancel_is_named=(lambda: run().q().single("A").report("A", "4", "XA").r(), "XA:EXCUSED"),
    messages_are_missing=(lambda: log().q().lose().report("A", "4").r("533=1"), "A:SHARED"),
    messages_are_missing_but_it_is_listed=(lambda: log().q().lose().report("A", "4").r(listing("A")), "A:AFFECTED"),
    the_request_is_rejected_afterwards=(lambda: run().q().report("A", "4").r("531=0|532=99"), "A:PERHAPS"),
    an_unsolicited_report_covers_it=(lambda: log().q().r("533=1", "").report("A", "4").r(), "A:PERHAPS"),
    an_unsolicited_report_counts_nothing=(lambda: log().q().r("533=0", "").report("A", "4").r(), "A:AFFECTED"),
    an_unsolicited_report_is_for_sells=(lambda: log().q().r("54=2", "").report("A", "4").r(), "A:AFFECTED"),
    a_log_leaves_out_one_with_a_text=(lambda: log().q().report("A", "4", more="58=risk").r("533=0"), "A:PERHAPS"),
    a_log_leaves_out_one_with_no_text=(lambda: log().q().report("A", "4").r("533=0").later(), "A:AFFECTED"),
    a_log_counts_one_with_a_text=(lambda: log().q().report("A", "4", more="58=risk").r("533=1"), "A:AFFECTED"),
    a_run_leaves_out_one_with_a_text=(lambda: run().q().report("A", "4", more="58=risk").r("533=0"), "A:AFFECTED"),
    a_log_leaves_out_one_unlike_the_rest=(
        lambda: log("AB").q().cancelled("B").report("A", "4").r("533=1").later(),
        "A:PERHAPS B:AFFECTED",
    ),
    a_log_lists_only_another=(
        lambda: log("AB").q().cancelled("B").report("A", "4").r(listing("B")).later(),
        "A:PERHAPS B:AFFECTED",
    ),
    the_venue_logs_out_with_no_answer=(lambda: log().q().report("A", "4").get("5"), "A:SHARED"),
    the_venue_logs_out_after_its_answer=(lambda: log().q().report("A", "4").r().get("5"), "A:AFFECTED"),
    the_venue_rejects_and_logs_out=(lambda: log().q().report("A", "4").r("531=0").get("5"), "A:SHARED"),
    a_logout_cancels_nothing=(lambda: run().q().report("A", "4").get("5"), "A:AFFECTED"),
    a_logout_cancels=(
        lambda: run(supports={"recovery": ["cancel_on_logout"]}).q().report("A", "4").get("5"),
        "A:SHARED",
    ),
    a_disconnect_cancels=(
        lambda: run(supports={"recovery": ["cancel_on_disconnect"]}).q().report("A", "4").get("5"),
        "A:SHARED",
    ),
)

test_the_fate_of_a_change_that_was_not_asked_for = table(
    fates,
    outside_the_filter=(lambda: run().q(SELLS).r().report("A", "4"), "A:PERHAPS"),
    outside_the_filter_and_counted=(lambda: run().q(SELLS).r("533=1").report("A", "4"), "A:AFFECTED"),
    outside_the_filter_in_a_log=(lambda: log().q(SELLS).r().report("A", "4"), "A:PERHAPS"),
    long_after_in_a_log=(lambda: log().q(SELLS).r().later().report("A", "4"), ""),
    a_run_suspects_any_change=(lambda: run().q(SELLS).r().report("A", "9"), "A:PERHAPS"),
    a_log_suspects_only_the_change_asked_for=(lambda: log().q(SELLS).r().report("A", "9"), ""),
    a_cancel_for_a_suspension=(lambda: run().ca(action="1").report("A", "4").bz(action="1"), "A:PERHAPS"),
    a_counted_cancel_for_a_suspension=(
        lambda: run().ca(action="1").report("A", "4").bz("533=1", action="1"),
        "A:AFFECTED",
    ),
    a_suspension_for_a_cancel=(lambda: run().q().report("A", "9").r("533=1"), "A:LEFT"),
    a_suspension_and_then_the_cancel=(lambda: run().q().report("A", "9").cancelled("A").r("533=1"), "A:AFFECTED"),
    a_cancel_of_what_was_already_suspended=(
        lambda: run().suspended().ca(action="1").bz(action="1").report("A", "4"),
        "A:EXCUSED",
    ),
)


def two(talk, names="A"):
    talk.q().q(name="N")
    for name in names:
        talk.report(name, "4")
    return talk


test_two_requests_share_a_change_unless_a_total_has_no_room = table(
    all_fates,
    no_totals=(lambda: two(run()).r().r(name="N"), ["A:SHARED", "A:SHARED"]),
    both_have_room=(lambda: two(run()).r("533=1").r("533=1", "N"), ["A:SHARED", "A:SHARED"]),
    the_second_has_none=(lambda: two(run()).r("533=1").r("533=0", "N"), ["A:AFFECTED", "A:SHARED"]),
    the_first_has_none=(lambda: two(run()).r("533=0").r("533=1", "N"), ["A:SHARED", "A:AFFECTED"]),
    the_second_is_rejected=(lambda: two(run()).r().r("531=0", "N"), ["A:AFFECTED", "A:SHARED"]),
    the_second_has_not_finished=(lambda: two(run()).r().r("533=0|893=N", "N"), ["A:SHARED", "A:SHARED"]),
    the_second_has_room_for_one_of_two=(
        lambda: two(run("AB"), "AB").r().r("533=1", "N"),
        ["A:SHARED B:AFFECTED", "A:SHARED B:SHARED"],
    ),
    a_named_change_fills_the_room=(
        lambda: two(run("AB")).cancelled("B", by="N").r().r("533=1", "N"),
        ["A:AFFECTED B:EXCUSED", "A:SHARED B:AFFECTED"],
    ),
    a_text_may_give_another_cause=(
        lambda: two(run(), "").report("A", "4", more="58=risk").r().r("533=0", "N"),
        ["A:SHARED", "A:SHARED"],
    ),
    a_restatement_reason_may_too=(
        lambda: two(run(), "").report("A", "4", more="378=8").r().r("533=0", "N"),
        ["A:SHARED", "A:SHARED"],
    ),
    the_second_was_rejected_first=(
        lambda: two(run(), "").r("531=0", "N").report("A", "4").r(),
        ["A:AFFECTED", "A:EXCUSED"],
    ),
)

test_the_fate_of_an_order_with_no_final_report = table(
    fates,
    left=(lambda: run().q().r("533=0"), "A:LEFT"),
    counted=(lambda: run().q().r("533=1"), "A:UNREPORTED"),
    listed=(lambda: run().q().r(listing("A")), "A:UNREPORTED"),
    counted_and_shown_alive=(lambda: run().q().r("533=1").ask("A", "0"), "A:LEFT"),
    shown_alive_to_an_earlier_question=(
        lambda: run().q().send("H", "11=A|55=ALFA|54=1").r("533=1").report("A", "I"),
        "A:UNREPORTED",
    ),
    pending_cancel_in_a_log=(lambda: log().q().report("A", "6", "M").r("533=1").later(), "A:PENDING"),
    pending_cancel_in_a_run=(lambda: run().q().report("A", "6", "M").r("533=1"), "A:UNREPORTED"),
    refused=(lambda: run().q().refusal().r(), "A:SPARED"),
    refused_under_its_own_id=(lambda: run().q().refusal(by="A").r(), "A:SPARED"),
    refused_by_an_execution_report=(lambda: run().q().report("A", "8", "M", "39=0").r(), "A:SPARED"),
    refused_while_its_status_is_asked=(
        lambda: run().q().send("H", "11=A|55=ALFA|54=1").report("A", "8", "M", "39=0").r(),
        "A:SPARED",
    ),
    not_affected_by_its_cl_ord_id=(lambda: run().q().r("1370=1|1372=A"), "A:SPARED"),
    not_affected_by_its_order_id=(lambda: run().q().r("1370=1|1372=NONE|1371=OA"), "A:SPARED"),
    refused_and_then_filled=(lambda: run().q().refusal().report("A", "F", more=FILLED).r(), "A:EXCUSED"),
    refused_during_a_replace=(lambda: run().q().replace().refusal().r(), "A:EXCUSED"),
    refused_while_pending_cancel=(lambda: run().q().report("A", "6", "M").refusal().r(), "A:EXCUSED"),
    refused_while_pending_replace=(lambda: run().q().report("A", "E").refusal().r(), "A:EXCUSED"),
    refused_while_stopped=(lambda: run().q().report("A", "7").refusal().r(), "A:EXCUSED"),
    a_suspended_order_refused_a_cancel=(lambda: run().suspended().q().refusal().r(), "A:EXCUSED"),
    a_suspended_order_refused_a_release=(
        lambda: run().suspended().ca(action="2").refusal().bz(action="2"),
        "A:SPARED",
    ),
    an_earlier_suspension_is_under_way=(lambda: run().ca(action="1", name="S").q().refusal().r(), "A:EXCUSED"),
    presumed=(lambda: run(dialect=NO_EXECUTIONS).q().r(), "A:PRESUMED"),
    not_presumed_of_a_middle_fragment=(lambda: run(dialect=NO_EXECUTIONS).q().r("893=N"), "A:LEFT"),
    not_presumed_of_a_refused_order=(lambda: run("AB", dialect=NO_EXECUTIONS).q().refusal().r(), "A:SPARED B:PRESUMED"),
    an_order_in_flight_may_have_gone=(lambda: run(dialect=NO_EXECUTIONS).new("B").q().r(), "A:PRESUMED B:SHARED"),
    an_order_that_filled_is_not_presumed=(
        lambda: run(dialect=NO_EXECUTIONS).q().report("A", "F", more=FILLED).r(),
        "A:EXCUSED",
    ),
)


def overdue():
    return run().q().r().mark("expire")


test_what_shows_that_an_order_outlived_the_request = table(
    lambda talk: (only_order(talk).due.name, only_order(talk).alive_at),
    nothing=(overdue, ("MUST", 0)),
    a_late_fill=(lambda: overdue().report("A", "F", more="14=4|151=6"), ("MUST", 7)),
    the_first_of_two=(lambda: overdue().report("A", "F", more="14=4").report("A", "F", more=FILLED), ("MUST", 7)),
    a_fill_in_time=(lambda: run().q().r().report("A", "F", more="14=4|151=6"), ("MUST", 0)),
    a_whole_fill_in_time=(lambda: run().q().r().report("A", "F", more=FILLED), ("MAY", 0)),
    a_late_fill_that_is_pending_cancel=(lambda: overdue().report("A", "F", more="14=4|39=6"), ("MUST", 0)),
    a_late_fill_after_pending_cancel=(
        lambda: overdue().report("A", "6", "M").report("A", "F", more="14=4"),
        ("MUST", 0),
    ),
    a_late_single_cancel=(lambda: overdue().single("A").report("A", "4", "XA"), ("MUST", 8)),
    a_single_cancel_in_time=(lambda: run().q().single("A").report("A", "4", "XA").r(), ("MAY", 0)),
    a_single_cancel_after_a_whole_answer=(lambda: run().q().r("533=0").single("A").report("A", "4", "XA"), ("MUST", 8)),
    a_status_report=(lambda: run().q().r().ask("A", "0"), ("MUST", 8)),
    a_status_report_before_the_last_word=(lambda: run().q().ask("A", "0").r(), ("MUST", 0)),
    a_fill_before_a_late_report=(lambda: run().q().mark("expire").report("A", "F", more="14=4").r(), ("MUST", 0)),
    a_whole_fill_before_a_late_report=(lambda: run().q().mark("expire").report("A", "F", more=FILLED).r(), ("MAY", 0)),
    a_fill_before_completed=(
        lambda: run().ca().bz().mark("expire").report("A", "F", more="14=4").bz("1375=2"),
        ("MUST", 0),
    ),
    a_fill_before_a_second_accepted=(
        lambda: run().ca().bz().mark("expire").report("A", "F", more="14=4").bz(),
        ("MUST", 7),
    ),
)


def replaced(talk, price=8):
    return talk.replace(price=price).report("A", "5", "A2", f"44={price}")


test_a_replace_lets_a_request_off_only_if_the_order_leaves_its_scope = table(
    lambda talk: only_order(talk).due.name,
    a_cancel=(lambda: replaced(run().q()).r(), "MUST"),
    a_suspension=(lambda: replaced(run().ca(action="1")).bz(action="1"), "MUST"),
    another_price=(lambda: replaced(run().ca("55=ALFA|44=9", scope="1")).bz(scope="1"), "MAY"),
    the_same_price=(lambda: replaced(run().ca("55=ALFA|44=9", scope="1"), 9).bz(scope="1"), "MUST"),
    a_release_that_the_replace_did=(lambda: replaced(run().suspended().ca(action="2")).bz(action="2"), "MAY"),
)

test_a_final_report_that_is_not_about_its_order = table(
    lambda talk: only_order(talk).mismatch,
    it_is=(lambda: run().q().cancelled("A").r(), None),
    another_side=(lambda: run().q().report("A", "4", "M", "54=2").r(), (54, "1")),
    another_order_id=(lambda: run().q().report("A", "4", "M", "37=Z").r(), (37, "OA")),
    no_order_id=(lambda: run().q().report("A", "4", "M", "37=").r(), None),
    another_symbol=(lambda: run().q().report("A", "4", "M", "55=BRAVO").r(), (55, "ALFA")),
    a_strange_orig_cl_ord_id=(lambda: run().q().report("A", "4", "M", "41=Z").r(), (41, "A")),
    a_strange_orig_cl_ord_id_after_a_gap=(lambda: log().q().lose().report("A", "4", "M", "41=Z").r(), None),
    none_for_orig_cl_ord_id=(lambda: run().q().report("A", "4", "M", "41=NONE").r(), None),
    an_id_of_the_venues_beside_ours=(lambda: run().q().report("A", "4", "Z").r(), None),
    only_a_strange_cl_ord_id=(lambda: run().q().report("A", "4", more="11=Z").r(), (11, "A")),
    a_strange_id_in_a_log=(lambda: log().q().report("A", "4", more="11=Z").r(), None),
    a_strange_id_that_a_log_counts=(lambda: log().q().report("A", "4", more="11=Z").r("533=1"), (11, "A")),
    a_strange_id_that_a_log_lists=(lambda: log().q().report("A", "4", more="11=Z").r(listing("A")), (11, "A")),
    a_strange_id_with_the_venues_reason=(lambda: run().q().report("A", "4", more="11=Z|378=8").r(), None),
    an_earlier_id=(lambda: replaced(run()).q().cancelled("A").r(), None),
    a_short_sale_as_a_sale=(lambda: run("").order("A", side="5").q().report("A", "4", "M", "54=2").r(), None),
    an_exempt_short_sale_as_a_sale=(lambda: run("").order("A", side="6").q().report("A", "4", "M", "54=2").r(), None),
    a_short_sale_as_a_buy=(lambda: run("").order("A", side="5").q().report("A", "4", "M", "54=1").r(), (54, "5")),
    as_defined_by_its_leg=(lambda: run("").order("A", side="B").q().report("A", "4", "M", "54=1").r(), None),
)

test_a_second_final_report_and_a_reused_exec_id = table(
    lambda talk: (only_order(talk).at, only_order(talk).repeated_at, only_order(talk).exec_id_reused),
    neither=(lambda: run().q().cancelled("A").r(), (6, 0, False)),
    both_named=(lambda: run().q().cancelled("A", "A").r(), (6, 7, False)),
    the_second_unnamed=(lambda: run().q().cancelled("A").report("A", "4").r(), (6, 7, False)),
    the_same_report_twice=(lambda: run().q().cancelled("A").report("A", "4", more="17=E5").r(), (6, 7, False)),
    the_venues_own_and_then_ours=(lambda: run().q().report("A", "4", more="378=8").cancelled("A").r(), (7, 0, False)),
    the_venues_own_twice=(lambda: run().q().report("A", "4", more="378=8").report("A", "4").r(), (6, 7, False)),
    suspended_twice=(lambda: run().ca(action="1").report("A", "9", "M").report("A", "9", "M"), (6, 7, False)),
    suspended_again_after_a_release=(
        lambda: run().ca(action="1").report("A", "9", "M").report("A", "D").report("A", "9", "M"),
        (8, 0, False),
    ),
    the_exec_id_of_the_ack=(lambda: run().q().report("A", "4", "M", "17=E3").r(), (6, 0, True)),
    the_same_unnamed=(lambda: run().q().report("A", "4", more="17=E3").r(), (6, 0, True)),
)


def test_a_reused_exec_id_counts_against_only_the_first_request_that_shares_the_report():
    talk = two(run(), "").report("A", "4", more="17=E3").r().r(name="N")
    assert [talk.outcome(which).orders[0].exec_id_reused for which in (0, 1)] == [True, False]


def reports_of_each(talk):
    talk.findings()
    return [[event.number for event in request.reports] for request in talk.masses]


def with_id(talk, report_id, response):
    return talk.get("BZ", f"11=M|1369={report_id}|1373=3|1374=7|1375={response}")


test_which_request_a_report_answers = table(
    reports_of_each,
    namesakes_in_turn=(lambda: log("").q().q().r().r(), [[5], [6]]),
    namesakes_of_two_types=(lambda: log("").q().ca().bz().r(), [[6], [5]]),
    an_overdue_namesake_is_passed_over=(lambda: run("").q().mark("expire").q().r(), [[], [5]]),
    one_too_many_goes_to_the_newest=(lambda: log("").q().r().q().r().r(), [[4], [6, 7]]),
    completed_after_a_namesake=(lambda: log("").ca().bz().ca().bz("1375=2"), [[4, 6], []]),
    completed_under_another_report_id=(lambda: with_id(log("").ca().bz().ca(), "X", 2), [[4, 6], []]),
    completed_under_the_first_report_id=(
        lambda: with_id(log("").ca().bz().ca(), "X", 1).bz("1375=2"),
        [[4, 7], [6]],
    ),
    completed_under_the_second_report_id=(
        lambda: with_id(with_id(log("").ca().bz().ca(), "X", 1), "X", 2),
        [[4], [6, 7]],
    ),
    accepted_after_a_namesake=(lambda: log("").ca().bz().ca().bz(), [[4], [6]]),
    accepted_after_the_namesake_was_rejected=(lambda: log("").q().r().q().r("531=0").r(), [[4, 7], [6]]),
    rejected_twice=(lambda: log("").q().r().q().r("531=0").r("531=0"), [[4], [6, 7]]),
    a_lost_fragment=(
        lambda: log("").q().lose().r().q().r(seq=2, header=RESENT),
        [[4, 6], []],
    ),
    a_lost_answer_to_the_second=(lambda: log("").q().r().q().lose().get("0").r(seq=3, header=RESENT), [[4], [7]]),
    no_id_in_either=(lambda: log("").ca().send("q", "530=7").r(name=""), [[], [5]]),
    the_dialect_omits_the_id=(
        lambda: run("", dialect=omitting("r", 11)).q().q(name="N").r(name="").r(name=""),
        [[5], [6]],
    ),
    a_nameless_report_if_no_other_came=(lambda: run("").q().r(name=""), [[4]]),
    a_nameless_report_beside_a_named_one=(lambda: run("").q().r(name="").r(), [[5]]),
    a_nameless_report_of_the_other_type=(lambda: run("").ca().r(name=""), [[]]),
    the_nameless_report_with_its_scope=(lambda: run("").q().r(name="").r("55=ALFA", "", "1"), [[4]]),
    the_last_nameless_report_of_another_scope=(lambda: run("").q().r("", "", "1").r("", "", "2"), [[5]]),
    a_nameless_report_answers_only_one=(lambda: run("").q().q(name="N").r(name=""), [[5], []]),
    a_nameless_report_after_a_gap=(lambda: log("").q().lose().r(name="").later(), [[]]),
    a_strange_id_in_a_run=(lambda: run("").q().r(name="Z"), [[4]]),
    a_strange_id_in_a_log=(lambda: log("").q().r(name="Z").later(), [[]]),
)

test_what_the_reports_add_up_to = table(
    lambda talk: (talk.masses[0].total, talk.masses[0].final_at, talk.masses[0].rejected),
    one=(lambda: run("").q().r("533=2"), (2, 4, False)),
    a_rejection=(lambda: run("").q().r("531=0|533=2"), (None, 4, True)),
    a_middle_fragment=(lambda: run("").ca().bz("533=2|893=N"), (2, 0, False)),
    a_middle_fragment_after_the_last=(lambda: run("").ca().bz("893=Y").bz("893=N"), (None, 0, False)),
    a_middle_fragment_resent=(
        lambda: log("").ca().lose().bz("893=Y").bz("893=N", seq=2, header=RESENT),
        (None, 5, False),
    ),
    two_partitions=(lambda: run("").q().r("533=2", header="1180=P").r("533=3", header="1180=Q"), (5, 5, False)),
    one_with_no_total=(lambda: run("").q().r("533=2", header="1180=P").r(header="1180=Q"), (None, 5, False)),
    one_unfinished=(lambda: run("").ca().bz("893=N", header="1180=P").bz(header="1180=Q"), (None, 0, False)),
    one_rejects_first=(lambda: run("").q().r("531=0", header="1180=P").r("533=3", header="1180=Q"), (3, 5, False)),
    a_report_after_a_reject=(lambda: run("").q().get("3", "45=2|372=q").r("533=0"), (0, 5, True)),
    a_report_after_a_business_reject=(lambda: run("").q().get("j", "45=2|372=q|379=M|380=0").r("533=0"), (0, 5, True)),
    a_cancel_reject_for_no_order=(lambda: run("").q().refusal("Z"), (None, 4, True)),
    a_report_after_that=(lambda: run("").q().refusal("Z").r("533=0"), (0, 5, False)),
    a_report_before_that=(lambda: run("").q().r("533=0").refusal("Z"), (0, 4, False)),
    a_cancel_reject_does_not_refuse_a_ca=(lambda: run("").ca().refusal("Z"), (None, 0, False)),
    no_report_is_due=(lambda: run("", dialect=NO_REPORT).q(), (None, 3, False)),
)

test_a_cancel_reject_in_a_part_of_a_log_may_be_for_an_unseen_order = table(
    lambda talk: (talk.masses[0].rejected, talk.masses[0].optional),
    the_log_is_whole=(lambda: log("").q().refusal("Z"), (True, False)),
    it_starts_late=(lambda: Kept().lose(5).get("0").q().refusal("Z"), (False, True)),
    it_has_no_logon=(lambda: log("", logon=False).get("0", seq=9).q(seq=9).refusal("Z"), (False, True)),
    no_order_was_found=(lambda: log("").lose().q().refusal("Z", more="37=NONE"), (True, False)),
    no_order_id=(lambda: log("").lose().q().refusal("Z", more="37="), (True, False)),
    its_status_is_rejected=(lambda: log("").lose().q().refusal("Z", more="39=8"), (True, False)),
    the_request_was_answered=(lambda: log("").lose().q().r().refusal("Z"), (False, False)),
)

test_a_request_that_is_sent_again = table(
    lambda talk: [(one.resent, one.optional, one.invalid and one.invalid.name) for one in talk.masses[1:]],
    after_it_was_carried_out=(lambda: run().q().cancelled("A").r().q(seq=3, header=RESENT), [(True, True, "REPEATED")]),
    before_its_answer=(lambda: run().q().q(seq=3, header=RESENT), []),
    while_an_order_is_owed=(lambda: run().q().r().q(seq=3, header=RESENT), []),
    as_a_possible_resend=(lambda: run("").q().r().q(header=MAYBE_RESENT), [(True, True, None)]),
    as_a_duplicate=(lambda: run("").q().r().q(), [(False, False, None)]),
)

test_a_refusal_of_one_order_may_say_that_it_is_gone = table(
    lambda talk: talk.known().uncertain,
    working=(lambda: run().q().refusal(), False),
    unknown_order=(lambda: run().q().refusal(more="102=1"), True),
    filled=(lambda: run().q().refusal(more="39=2|102=99"), True),
    rejected_with_no_reason=(lambda: run().q().refusal(more="39=8"), True),
    rejected_as_too_late=(lambda: run().q().refusal(more="39=8|102=0"), True),
    rejected_for_another_reason=(lambda: run().q().refusal(more="39=8|102=2"), False),
    we_knew_that=(lambda: run().q().report("A", "F", more=FILLED).refusal(more="39=2"), False),
)

test_which_amendment_a_refusal_answers = table(
    lambda talk: [one.result for one in talk.singles],
    the_one_named=(lambda: run().replace().single("A").refusal(by="XA"), [None, "refused"]),
    the_oldest_if_none_is_named=(lambda: run().replace().single("A").refusal(by="A"), ["refused", None]),
    never_the_new_order=(lambda: run("").new("A").single("A").refusal(by="A"), ["refused"]),
    a_mass_request_comes_first=(lambda: run().q().single("A").refusal(by="A"), [None]),
    unless_it_has_had_its_time=(lambda: overdue().single("A").refusal(by="A"), ["refused"]),
    a_strange_id_in_a_whole_log=(lambda: log().single("A").refusal(by="Z"), ["refused"]),
    a_strange_id_after_a_gap_of_ours=(lambda: log().lose(from_venue=False).single("A").refusal(by="Z"), [None]),
    its_own_id_after_a_gap_of_ours=(lambda: log().lose(from_venue=False).single("A").refusal(by="A"), ["refused"]),
    a_report_for_the_one_named=(lambda: run().replace().single("A").report("A", "8", "XA"), [None, "refused"]),
    a_report_for_the_oldest=(lambda: run().replace().single("A").report("A", "8"), ["refused", None]),
    a_report_of_a_duplicate_order=(lambda: log().single("A").report("A", "8", more="103=6"), [None]),
    a_report_of_a_duplicate_cancel=(lambda: log().single("A").report("A", "8", "XA", "103=6"), ["refused"]),
    a_report_for_an_unseen_request=(lambda: log().lose(from_venue=False).single("A").report("A", "8", "Z"), [None]),
    a_report_after_a_gap_of_ours=(lambda: log().lose(from_venue=False).single("A").report("A", "8", "XA"), ["refused"]),
)

test_the_state_of_an_order_after_a_refusal = table(
    lambda talk: (talk.known().state.name, talk.known().status),
    the_order_itself_is_rejected=(lambda: run().report("A", "8"), ("REJECTED", "8")),
    a_duplicate_is_rejected=(lambda: run().report("A", "8", more="103=6"), ("WORKING", "0")),
    another_order_id_is_rejected=(lambda: run().report("A", "8", more="37=NONE"), ("WORKING", "0")),
    the_venue_rejects_it_during_a_question=(
        lambda: run().send("H", "11=A|55=ALFA|54=1").report("A", "8", more="378=8"),
        ("REJECTED", "8"),
    ),
    pending_cancel_ends=(lambda: run().single("A").report("A", "6", "XA").refusal(by="XA"), ("WORKING", "0")),
    pending_replace_ends=(lambda: run().replace().report("A", "E", "A2").refusal(by="A2"), ("WORKING", "0")),
    another_cancel_is_still_pending=(
        lambda: run().single("A").report("A", "6", "XA").replace().refusal(by="A2"),
        ("WORKING", "6"),
    ),
)

test_a_refused_amendment_may_dispute_a_live_order = table(
    lambda talk: talk.judge.is_disputed(talk.known()),
    it_is_working=(lambda: run().single("A").refusal(by="XA"), False),
    it_is_cancelled=(lambda: run().single("A").refusal(by="XA", more="39=4"), True),
    it_is_unknown=(lambda: run().single("A").refusal(by="XA", more="39=8|102=1"), True),
    unknown_to_a_replace=(lambda: run().replace().refusal(by="A2", more="39=8|102=1"), False),
    cancelled_to_a_replace=(lambda: run().replace().refusal(by="A2", more="39=4"), True),
    unknown_by_an_old_id=(lambda: replaced(run()).single("A").refusal(by="XA", more="39=8|102=1"), False),
    cancelled_by_an_old_id=(lambda: replaced(run()).single("A").refusal(by="XA", more="39=4"), True),
    the_report_of_it_follows=(lambda: run().single("A").refusal(by="XA", more="39=4").report("A", "4"), False),
)

test_an_unsolicited_report_is_believed_about_the_orders_that_it_lists = table(
    lambda talk: (talk.known().state.name, talk.known().uncertain),
    listed=(lambda: log().r(listing("A"), ""), ("CANCELED", False)),
    listed_by_order_id=(lambda: log().r("534=1|1824=NONE|535=OA", ""), ("CANCELED", False)),
    listed_by_cl_ord_id=(lambda: log().r("534=1|1824=A", ""), ("CANCELED", False)),
    another_is_listed=(lambda: log("AB").r(listing("B"), ""), ("WORKING", False)),
    it_is_a_suspension=(lambda: log().bz(listing("A"), "1").get("0"), ("WORKING", True)),
    it_had_filled=(lambda: log().report("A", "F", more=FILLED).r(listing("A"), ""), ("FILLED", False)),
    no_list=(lambda: log().r("", ""), ("WORKING", True)),
    no_list_in_a_run=(lambda: run().r("", ""), ("WORKING", False)),
    it_counts_nothing=(lambda: log().r("533=0", ""), ("WORKING", False)),
    it_rejects=(lambda: log().r("531=0", ""), ("WORKING", False)),
    it_names_an_unseen_request=(lambda: log().r(listing("A"), "Z"), ("WORKING", True)),
)


def entries(talk):
    return [(one.cl_ord_ids, one.order_ids, one.working, one.repeated) for one in talk.outcome().affected_list]


PLAIN, UNSURE = (("A",), ("OA",), True, False), ((), (), False, False)

test_what_is_sure_of_a_listed_order = table(
    entries,
    its_ids=(lambda: run().q().cancelled("A").r(listing("A")), [PLAIN]),
    twice=(lambda: run().q().cancelled("A").r(listing("A", "A")), [PLAIN, (*PLAIN[:3], True)]),
    unknown=(lambda: run().q().cancelled("A").r(listing("Z")), [UNSURE]),
    after_a_gap=(lambda: log().q().lose().cancelled("A").r(listing("A")), [UNSURE]),
    replaced_meanwhile=(lambda: replaced(run().q()).cancelled("A").r(listing("A")), [UNSURE]),
    it_is_suspended=(lambda: run().suspended().q().r(listing("A")), [(("A",), ("OA",), False, False)]),
    it_was_suspended=(lambda: run().suspended().q().cancelled("A").r(listing("A")), [(("A",), ("OA",), False, False)]),
)

test_how_reports_fall_into_phases = table(
    lambda talk: [[[one.number for one in phase] for phase in part] for part in talk.outcome()[6:8]],
    accepted_and_completed=(lambda: run("").ca().bz().bz("1375=2"), [[[4], [5]], [[5]]]),
    fragments_that_run_on=(lambda: run("").ca().bz("893=N").bz("1375=2"), [[[4, 5]], [[4, 5]]]),
    a_cancel_by_underlying_is_not_completed=(lambda: run("").q().r().r("531=2"), [[[4, 5]], [[4, 5]]]),
    a_partition_rejects=(lambda: run("").q().r("531=0", header="1180=P").r(header="1180=Q"), [[[4], [5]], [[5]]]),
    all_reject=(lambda: run("").q().r("531=0", header="1180=P").r("531=0", header="1180=Q"), [[[4], [5]], [[4], [5]]]),
)


def milliseconds(talk):
    timing = talk.outcome().timing
    return timing and tuple(round(seconds * 1000) for seconds in timing)


test_the_time_to_the_first_answer_and_the_last_effect = table(
    milliseconds,
    report_first=(lambda: run("AB").q().r().cancelled("A", "B"), (1, 3)),
    report_last=(lambda: run("AB").q().cancelled("A", "B").r(), (1, 2)),
    by_the_report_alone=(lambda: run(dialect=NO_EXECUTIONS).q().get("0").r(), (2, 2)),
    no_effect=(lambda: run("").q().r(), None),
    a_suspension=(lambda: run().ca(action="1").report("A", "9", "M").bz(action="1"), None),
    rejected=(lambda: run().q().cancelled("A").r("531=0"), None),
    resent=(lambda: log().q().cancelled("A").r(header=RESENT), None),
    the_clock_goes_back=(lambda: log().q().later(-0.5).cancelled("A").r(), None),
)

test_whether_the_venue_may_have_taken_an_order_that_had_to_be_counted = table(
    lambda talk: talk.outcome().disturbed,
    a_total=(lambda: run().q().report("A", "4", more="378=8").r("533=0"), True),
    a_total_that_has_it=(lambda: run().q().report("A", "4", more="378=8").r("533=1"), False),
    no_total=(lambda: run().q().report("A", "4", more="378=8").r(), False),
    a_list_in_a_log=(lambda: log("AB").q().report("A", "4", more="378=8").cancelled("B").r(listing("B")), True),
    a_list_in_a_run=(lambda: run("AB").q().report("A", "4", more="378=8").cancelled("B").r(listing("B")), False),
    an_unsolicited_report=(lambda: log().q().r("533=1", "").report("A", "4").r(), True),
    an_order_outside_the_scope=(lambda: run().q(SELLS).report("A", "4").r("533=0"), False),
    a_suspension_of_its_own=(lambda: run().q().report("A", "9").cancelled("A").r(), True),
)

test_whether_a_request_may_reach_orders_out_of_sight = table(
    lambda talk: talk.outcome().out_of_sight,
    a_run=(lambda: run("").q().r("533=1"), False),
    a_log=(lambda: log("").q().r("533=0").later(), False),
    the_whole_firm=(lambda: run("", dialect={"reach": "firm"}).q().r(), True),
    no_executions_in_a_log=(lambda: log("", dialect=NO_EXECUTIONS).q().r(), True),
    no_executions_in_a_run=(lambda: run("", dialect=NO_EXECUTIONS).q().r(), False),
)


@pytest.mark.parametrize(
    ("second", "in_doubt"),
    [
        (lambda talk: talk.q(header=MAYBE_RESENT).cancelled("B"), True),
        (lambda talk: talk.q(header=MAYBE_RESENT), False),
        (lambda talk: talk.q().cancelled("B"), False),
    ],
    ids=["an answered resend", "an ignored resend", "a duplicate"],
)
def test_reports_that_follow_a_resend_may_be_for_the_original(second, in_doubt):
    assert second(run("AB").q().cancelled("A").r("533=2")).outcome(0).out_of_sight is in_doubt


IN_ORDER = {"recovery": ["in_order"]}

test_orders_sent_just_before_and_after_a_request = table(
    lambda talk: [(one.sent, one.alive_at) for one in talk.outcome().orders],
    before_and_left=(lambda: run("", supports=IN_ORDER).new("A").q().report("A", "0").r(), [("before", 5)]),
    before_and_taken=(
        lambda: run("", supports=IN_ORDER).new("A").q().report("A", "0").cancelled("A").r(),
        [("before", 0)],
    ),
    before_and_filled=(
        lambda: run("", supports=IN_ORDER).new("A").q().report("A", "0").report("A", "F", more=FILLED).r(),
        [("before", 0)],
    ),
    after_and_taken=(lambda: run("", supports=IN_ORDER).q().order("A").cancelled("A").r(), [("after", 0)]),
    long_before=(lambda: run(supports=IN_ORDER).q().cancelled("A").r(), [("", 0)]),
    with_no_such_claim=(lambda: run("").q().order("A").cancelled("A").r(), [("", 0)]),
)


def in_partitions(**partitions):
    talk = run("")
    for name, partition in partitions.items():
        talk.new(name).report(name, "0", more=f"1180={partition}")
    return talk.ca()


def rejected_by_p(talk):
    return talk.bz("1375=0|1180=P").bz("1180=Q")


test_a_partition_that_rejects_accounts_for_its_own_orders = table(
    lambda talk: [(one.fate.name, one.rejected) for one in talk.outcome().orders],
    its_own=(lambda: rejected_by_p(in_partitions(A="P", B="Q")), [("SPARED", True), ("LEFT", False)]),
    not_those_of_a_silent_one=(lambda: rejected_by_p(in_partitions(A="P", B="R")), [("SPARED", True), ("LEFT", False)]),
    an_order_of_no_partition=(lambda: rejected_by_p(in_partitions(A="", B="Q")), [("SPARED", True), ("LEFT", False)]),
    names_that_do_not_compare=(lambda: rejected_by_p(in_partitions(A="R")), [("SPARED", True)]),
    late_reports=(lambda: rejected_by_p(in_partitions(A="P").mark("expire")), [("SPARED", True)]),
    a_cancel_in_that_partition=(lambda: rejected_by_p(in_partitions(A="P").report("A", "4")), [("PERHAPS", True)]),
    a_cancel_in_the_other=(lambda: rejected_by_p(in_partitions(A="Q").report("A", "4")), [("AFFECTED", False)]),
)

test_a_cancel_that_was_part_of_a_replace_is_taken_back = table(
    lambda talk: only_order(talk).fate.name,
    unnamed=(lambda: run().replace().q().report("A", "4").report("A", "5", "A2", "37=NEW").r(), "LEFT"),
    named=(lambda: run().replace().q().cancelled("A").report("A", "5", "A2", "37=NEW").r(), "AFFECTED"),
)

test_each_thing_that_was_due_is_progress = table(
    lambda talk: talk.judge.progress - run().judge.progress,
    the_first_report=(lambda: run().q().r(), 1),
    not_a_second=(lambda: run().q().r().r(), 1),
    a_cancel=(lambda: run().q().cancelled("A"), 1),
    not_its_repeat=(lambda: run().q().cancelled("A", "A"), 1),
    not_a_cancel_of_an_unknown_order=(lambda: run().q().cancelled("Z"), 0),
    a_refusal=(lambda: run().q().refusal(), 1),
    not_a_second_refusal=(lambda: run().q().refusal().refusal(), 1),
)

test_silence_is_legal_only_if_no_report_and_no_effect_is_due = table(
    lambda talk: talk.masses[-1].optional,
    a_report_is_due=(lambda: run("").q(), False),
    an_effect_is_due=(lambda: run(dialect=NO_REPORT).q(), False),
    neither=(lambda: run("", dialect=NO_REPORT).q(), True),
    its_id_was_used=(lambda: run(dialect=NO_REPORT).q(SELLS).q(), True),
)

test_a_malformed_request_is_invalid_only_in_a_run = table(
    lambda talk: talk.masses[-1].invalid and talk.masses[-1].invalid.name,
    an_empty_transact_time=(lambda: run("").send("q", "11=M|530=7|60="), "MALFORMED"),
    a_bad_side=(lambda: run("").q("530=7|54=~"), "MALFORMED"),
    a_bad_number=(lambda: run("").q("530=7|460=x"), "MALFORMED"),
    a_repeated_tag=(lambda: run("").q("530=7|58=a|58=b"), "MALFORMED"),
    an_empty_text=(lambda: run("").q("530=7|58="), "MALFORMED"),
    a_wrong_count=(lambda: run("").q("530=7|453=2|448=C|447=D|452=3"), "MALFORMED"),
    a_tag_of_another_message=(lambda: run("").q("530=7|21=1"), None),
    in_a_log=(lambda: log("").q("530=7|58="), None),
)
