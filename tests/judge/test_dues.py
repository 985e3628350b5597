"""In a log, what a request owes each order is worked out when the venue first acts on the request."""

import pytest
from rule_cases import profile
from talk import BOTH, Talk, book


def replace(talk, name, price):
    talk.send("G", f"11={name}2|41={name}|55=ALFA|54=1|38=10|40=2|44={price}")
    return talk.report(name, "5", f"{name}2", f"44={price}")


def judged(talk):
    return talk.later().rules(), talk.judge.results.judged


@BOTH
@pytest.mark.parametrize(
    ("meanwhile", "rules"),
    [
        (lambda talk: talk, {"in-scope-affected"}),
        (lambda talk: talk.report("B", "F", more="14=4|151=6|32=4"), {"in-scope-affected"}),
        (lambda talk: replace(talk, "B", 8), {"in-scope-affected"}),
        (lambda talk: talk.report("B", "F", more="14=10|151=0|32=10|39=2"), set()),
        (lambda talk: talk.single("B").report("B", "4", "XB"), set()),
    ],
    ids=["nothing", "a part fill", "a replace", "a fill", "a single cancel"],
)
def test_what_happens_to_an_order_before_the_first_answer(live, meanwhile, rules):
    assert judged(meanwhile(book(live).q()).r("533=1").cancelled("A")) == (rules, 1)


@BOTH
def test_the_total_may_count_an_order_that_filled_before_the_first_answer(live):
    talk = book(live).q().report("B", "F", more="14=10|151=0|32=10|39=2")
    assert judged(talk.r("533=2").cancelled("A")) == (set(), 1)


@BOTH
def test_the_total_may_not_count_an_order_that_filled_before_the_request(live):
    talk = book(live).report("B", "F", more="14=10|151=0|32=10|39=2").q()
    assert judged(talk.r("533=2").cancelled("A")) == ({"total-affected-true"}, 1)


@BOTH
def test_an_order_that_is_acknowledged_after_the_request_was_sent_may_be_left(live):
    assert judged(book(live, "A").new("B").q().report("B", "0").r("533=1").cancelled("A")) == (set(), 1)


@pytest.mark.parametrize(("price", "taken"), [(9, True), (9, False), (8, True), (8, False)])
def test_an_order_that_is_replaced_across_a_price_filter_may_be_taken_or_left(price, taken):
    talk = Talk().order("A").send("D", f"11=B|55=ALFA|54=1|38=10|40=2|44={17 - price}").report("B", "0")
    replace(talk.ca("55=ALFA|44=9", scope="1"), "B", price).bz(scope="1").cancelled("A")
    assert judged(talk.report("B", "4", "M", "41=B2") if taken else talk) == (set(), 1)


def test_a_filter_goes_by_the_price_that_an_order_has_been_given():
    talk = book(False).q("530=7|54=2", "EARLY").r("533=0", "EARLY").later()
    talk = replace(talk, "B", 8).ca("55=ALFA|44=8", scope="1").bz(scope="1").cancelled("A")
    assert judged(talk) == ({"in-scope-affected", "filter-respected"}, 1)


def test_a_gap_that_shows_only_in_the_answer_leaves_the_request_unjudged():
    talk = book(False).lose().q().r("533=1").cancelled("A")
    assert judged(talk) == (set(), 0)
    assert list(talk.judge.results.not_judged) == ["messages are missing from the log around the request"]


def test_an_order_that_is_suspended_and_released_meanwhile_may_be_left():
    talk = book(False).ca(action="1")
    for name, action, status in (("S", 4, "9"), ("R", 5, "0")):
        talk.dj(2, f"2429={action}|11={name}|37=OB|55=ALFA", name=name).dk(f"39={status}|150=D|11={name}", name=name)
    assert judged(talk.bz("533=1", "1").report("A", "9", "M")) == (set(), 3)


def test_a_listing_proves_nothing_if_its_one_order_had_ended_first():
    talk = book(False, "A").single("A").send("AF", "584=S|585=7").report("A", "4", "XA")
    assert judged(talk.get("8", "37=NONE|17=0|150=I|39=8|55=[N/A]|54=7|14=0|151=0|584=S|911=0")) == (set(), 0)


def test_with_no_execution_reports_an_order_is_counted_by_only_one_of_two_requests():
    talk = Talk(live=True, profile=profile(dialect={"answers": {"execution_reports": False}})).order("A")
    assert judged(talk.q().q(name="N").r("533=1").r("533=0", "N")) == (set(), 1)
