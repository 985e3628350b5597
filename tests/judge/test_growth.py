"""The work of an audit grows in step with the log. Calls are counted, since seconds depend on the machine."""

import cProfile

import pytest
from talk import Talk, book

REFUSED = "531=0|532=99"


def large_book(count):
    talk = Talk()
    for place in range(count):
        talk.send("D", f"11=C{place}|55=ALFA|54=1|38=10|40=2|44={place + 1}|59=1|21=1").report(f"C{place}", "0")
    return talk


def cancelled_in_silence(talk, name):
    return talk.order(f"O{name}").q(name=name).cancelled(f"O{name}", by=None)


# Each adds one request to a log.
SHAPES = {
    "no answer": lambda talk, name: talk.q(name=name).later(0.3),
    "no answer, and no time passes": lambda talk, name: talk.q(name=name),
    "no answer to a suspension": lambda talk, name: talk.ca(action="1", name=name).later(0.3),
    "a side that no order has": lambda talk, name: talk.q("530=7|54=2", name).r("533=0", name),
    "a price that no order has": lambda talk, name: talk.ca(f"55=ALFA|44=0.{name[1:]}", "1", "1", name).bz(
        "533=0", "1", "1", name
    ),
    "an account that no order has": lambda talk, name: talk.q("530=7|1=X", name).r("533=0", name),
    "a party that no order has, and no total": lambda talk, name: talk.q("530=7|453=1|448=X|447=D|452=12", name).r(
        "", name
    ),
    "a listing of the other side": lambda talk, name: talk.send("AF", f"584={name}|585=7|54=2").later(0.3),
    "rejected": lambda talk, name: talk.q(name=name).r(REFUSED, name),
    "rejected while orders come in": lambda talk, name: talk.q(name=name).order(f"O{name}").r(REFUSED, name),
    "refused by Reject": lambda talk, name: talk.q(name=name).get("3", f"45={talk.seq(False)}|373=5"),
    "refused by BusinessMessageReject": lambda talk, name: talk.q(name=name).get("j", f"372=q|379={name}|380=0"),
    "a listing is refused": lambda talk, name: talk.send("AF", f"584={name}|585=7").get(
        "j", f"372=AF|379={name}|380=3"
    ),
}


def calls(shape, count, orders):
    with cProfile.Profile() as profile:
        talk = large_book(orders)
        for place in range(count):
            shape(talk, f"M{place}")
        talk.later().findings()
    assert talk.judge.results.requests == count
    return sum(entry.callcount for entry in profile.getstats())


@pytest.mark.parametrize("shape", SHAPES.values(), ids=SHAPES)
def test_four_times_the_requests_and_the_book_cost_four_times_as_much(shape):
    calls(shape, 2, 2)
    assert calls(shape, 160, 160) < 4.3 * calls(shape, 40, 40)


def test_cancels_with_no_report_are_not_shared_among_every_earlier_request():
    assert calls(cancelled_in_silence, 200, 0) < 4.6 * calls(cancelled_in_silence, 50, 0)


def test_the_first_of_many_requests_is_not_accused_for_cancels_that_later_ones_were_given():
    talk, names = book(False), [f"M{place}" for place in range(20)]
    for name in names:
        talk.q(name=name)
    talk.cancelled("A", "B", by=None)
    for name in names:
        talk.r(f"533={2 * (name == 'M0')}", name)
    assert (talk.later().rules(), talk.judge.results.exercised["venue:total-affected-true"]) == (set(), 20)


def test_each_of_hundreds_of_requests_in_flight_finds_its_answer():
    talk, names = Talk(), [f"M{place}" for place in range(520)]
    for name in names:
        talk.q(name=name)
    for name in names:
        talk.r("533=0", name)
    assert (talk.later().rules(), talk.judge.results.exercised["venue:request-answered"]) == (set(), 520)
