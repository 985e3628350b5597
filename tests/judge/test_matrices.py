"""Each Order State Change Matrix, played up to each of its rows, and then a mass cancel for all orders."""

from functools import cache

import pytest
from matrix_log import BEGIN_STRINGS, MatrixLog, read_matrices

from masscert.audit.traffic import bare_profile
from masscert.fix import Decoder
from masscert.judge import Event, Judge

MATRICES = read_matrices()


def beginnings():
    """Many matrices begin alike. Each beginning is played once, under the name of the first that has it."""
    found = {}
    for version in BEGIN_STRINGS:
        for matrix in MATRICES:
            if name := matrix.name(version):
                for step, rows in matrix.paths():
                    found.setdefault((version, rows), f"{version}-{name}-{step}")
    return [(name, version, rows, MatrixLog(version, rows)) for (version, rows), name in found.items()]


BEGINNINGS = beginnings()


def cases(applies):
    return pytest.mark.parametrize(
        ("version", "rows"),
        [pytest.param(version, rows, id=name) for name, version, rows, log in BEGINNINGS if applies(log)],
    )


def due(log):
    return [order for order in log.orders if order.live and order.acknowledged]


def unacknowledged(log):
    return [order for order in log.orders if not order.acknowledged]


def up_to_the_request(version, rows):
    log = MatrixLog(version, (*rows, "D P 100 55=BETA", "8 P 0 0 100 0 100"))
    log.request_mass_cancel()
    return log


def acknowledge(log):
    for order in unacknowledged(log):
        log.report(order, "0")


@cache
def setting(version):
    profile = bare_profile("4.4" if version == "4.2" else version)
    return profile, Decoder(profile.terms.dictionary)


def broken(log):
    """The findings of level must, on either side, once the session has idled for a minute."""
    log.heartbeats(60)
    profile, decoder = setting(log.version)
    judge = Judge(profile)
    for number, (from_venue, time, raw) in enumerate(log.messages, 1):
        judge.observe(Event(number, "firm", from_venue, decoder.decode(raw), time))
    return {(finding.side, finding.rule.id) for finding in judge.finish() if finding.rule.level == "must"}


@cases(lambda log: True)
def test_a_mass_cancel_that_takes_every_live_order_passes(version, rows):
    log = up_to_the_request(version, rows)
    acknowledge(log)
    log.mass_cancel(due(log))
    log.answer_requests(grant=False)
    assert not broken(log), str(log)


@cases(lambda log: log.requests)
@pytest.mark.parametrize("grant", [True, False], ids=["granted", "refused"])
def test_earlier_requests_may_be_answered_before_the_mass_cancel_acts(version, rows, grant):
    log = up_to_the_request(version, rows)
    acknowledge(log)
    log.answer_requests(grant=grant)
    log.mass_cancel(due(log))
    assert not broken(log), str(log)


@cases(unacknowledged)
def test_an_unacknowledged_order_may_be_cancelled_with_no_acknowledgment(version, rows):
    log = up_to_the_request(version, rows)
    log.mass_cancel([order for order in log.orders if order.live])
    log.answer_requests(grant=False)
    assert not broken(log), str(log)


@cases(unacknowledged)
def test_an_unacknowledged_order_may_be_left(version, rows):
    log = up_to_the_request(version, rows)
    log.mass_cancel(due(log))
    acknowledge(log)
    log.answer_requests(grant=False)
    assert not broken(log), str(log)


def show_by_status(log, order):
    log.play(f"H {order.id}")
    log.report(order, "I")


def show_by_trade(log, order):
    traded = order.leaves if order.terms.get(59) in ("3", "4") else 100
    filled = order.filled + traded
    status = "2" if filled == order.quantity else "1"
    log.play(f"8 {order.id} F {status} {order.quantity} {filled} {order.quantity - filled} 32={traded}")


@cases(due)
@pytest.mark.parametrize("show", [show_by_status, show_by_trade], ids=["status", "trade"])
def test_a_live_order_that_is_left_is_found(version, rows, show):
    log = up_to_the_request(version, rows)
    *others, left, plain = due(log)
    log.mass_cancel([*others, plain])
    log.answer_requests(grant=False)
    log.heartbeats(30)
    if left.status == "3":
        # Done for the day, it can trade no sooner than tomorrow.
        log.play("night")
        log.play(f"8 {left.id} D 1 {left.quantity} {left.filled} {left.leaves} 378=1")
    show(log, left)
    assert ("venue", "in-scope-affected") in broken(log), str(log)


def test_no_matrix_of_either_appendix_is_missing():
    last = {"A.1": "b", "B.1": "f", "C.1": "c", "C.2": "a", "C.3": "c", "D.1": "c", "D.2": "d", "E.1": "f"}
    last |= {"F.1": "c", "G.1": "c", "H.1": "d", "I.1": "b", "J.1": "d", "K.1": "b", "L.1": "b"}
    later = [f"{group}.{letter}" for group, end in last.items() for letter in "abcdef" if letter <= end]
    names = [name for matrix in MATRICES for name in matrix.names]
    assert sorted(names) == sorted(later + [f"D{number}" for number in range(1, 38)])
