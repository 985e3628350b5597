"""A venue whose partitions each send a report of their own, named by ApplID(1180)."""

import pytest
from rule_cases import profile
from talk import BOTH, Talk

PROFILE = profile(dialect={"messages": {"*": {"allow": ["ApplID"]}}})
REJECTS = "531=0|532=99"
LEFT_LIVE = "a partition rejected the request, and orders in scope were left live"
SPARED = "the venue spared a resting order, and a log cannot show whether it had to"


def placed(live, partitions="12"):
    """The orders A and B, in these partitions."""
    talk = Talk(live=live, profile=PROFILE)
    for name, partition in zip("AB", partitions, strict=True):
        talk.order(name) if partition == "?" else talk.new(name).report(name, "0", more=f"1180={partition}")
    return talk


def judged(talk):
    rules = talk.later().rules()
    return rules, talk.judge.results.judged, list(talk.judge.results.not_judged)


@BOTH
@pytest.mark.parametrize(
    ("first", "second", "rules"),
    [
        ("533=1", "533=1", set()),
        ("533=2", "533=2", set()),
        ("533=1", "", set()),
        ("533=1|534=1|1824=A|535=OA", "533=1", set()),
        ("533=1|534=1|1824=A|535=OA", "533=1|534=1|1824=B|535=OB", set()),
        ("533=1", "533=0", {"total-affected-true"}),
        ("533=1", "533=2", {"total-affected-true"}),
        ("533=1|534=1|1824=A|535=OA", "533=0", {"total-affected-true", "affected-list-true"}),
    ],
)
def test_the_totals_and_lists_add_up(live, first, second, rules):
    talk = placed(live).q().r(f"1180=1|{first}").cancelled("A", "B").r(f"1180=2|{second}")
    assert judged(talk) == (rules, 1, [])


@BOTH
def test_each_report_may_be_its_own_last_fragment(live):
    talk = placed(live).ca().bz("1180=1|533=1|893=Y").cancelled("A").bz("1180=2|533=1|893=Y").cancelled("B")
    assert judged(talk) == (set(), 1, [])


@BOTH
@pytest.mark.parametrize("by", ["M", None])
@pytest.mark.parametrize("rejection_first", [True, False])
def test_a_partition_with_no_order_may_reject(live, by, rejection_first):
    talk = placed(live, "11").q()
    if rejection_first:
        talk.r(f"1180=2|{REJECTS}")
        assert not live or talk.judge.waiting
    talk.cancelled("A", "B", by=by).r("1180=1|533=2")
    assert judged(talk if rejection_first else talk.r(f"1180=2|{REJECTS}")) == (set(), 1, [])


def test_a_partition_may_report_seconds_after_another_has_rejected():
    talk = placed(False, "11").q().r(f"1180=2|{REJECTS}").cancelled("A", "B").later(2).later(1)
    assert judged(talk.r("1180=1|533=2")) == (set(), 1, [])


@pytest.mark.parametrize("partitions", ["12", "1?", "77"])
def test_a_log_does_not_pass_a_request_if_a_rejecting_partition_keeps_an_order(partitions):
    talk = placed(False, partitions).q().r("1180=1|533=1").cancelled("A").r(f"1180=2|{REJECTS}")
    assert judged(talk) == (set(), 0, [LEFT_LIVE, SPARED])


def test_a_run_fails_a_partition_that_rejects_time_after_time():
    talk = Talk(live=True, profile=PROFILE)
    for trial in "XYZ":
        talk.new(trial).report(trial, "0", more="1180=2").q(name=f"M{trial}")
        talk.r("1180=1|533=0", name=f"M{trial}").r(f"1180=2|{REJECTS}", name=f"M{trial}").settle()
        talk.single(trial).report(trial, "4", f"X{trial}").settle().mark("trial")
    assert talk.rules() == {"resting-order-not-spared"}


@BOTH
@pytest.mark.parametrize("partitions", ["11", "13"])
def test_a_rejection_does_not_account_for_another_partitions_order(live, partitions):
    talk = placed(live, partitions).q().r("1180=1|533=1").cancelled("A").r(f"1180=2|{REJECTS}")
    assert judged(talk) == ({"in-scope-affected"}, 1, [])


@BOTH
def test_a_partition_that_rejects_must_change_nothing(live):
    talk = placed(live).q().r("1180=1").cancelled("A", "B").r(f"1180=2|{REJECTS}")
    assert judged(talk) == ({"rejected-changes-nothing"}, 1, [])


@BOTH
def test_one_partition_cannot_both_accept_and_reject(live):
    talk = placed(live, "11").q().r("1180=1").cancelled("A", "B").r(f"1180=1|{REJECTS}")
    assert judged(talk)[0] == {"rejected-changes-nothing"}


def test_a_run_does_not_wait_once_the_partitions_of_all_its_orders_have_rejected():
    talk = placed(True).q().r(f"1180=1|{REJECTS}")
    assert talk.judge.waiting
    assert not talk.r(f"1180=2|{REJECTS}").judge.waiting
    assert talk.rules() == {"claimed-request-accepted"}
