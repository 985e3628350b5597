"""A fault is laid under the right rule, and in the right area."""

import itertools

import pytest
from harness import against, live_orders, masscert, reference_profile, save, venue

from masscert.fix.session import Deliver, Session
from masscert.reference.defects import DEFECTS
from masscert.reference.partitions import Overtakes, Partitions
from masscert.reference.variations import VARIATIONS
from masscert.reference.venue import Venue

Lagging = DEFECTS.quirks["status-lags"].mixin
AROUND = "mass_cancel/scope[security] or suspend-then-release or single-replace or mass_status/ or response-level"


def areas(run):
    return {area["id"]: area["status"] for area in run.report["areas"]}


@pytest.mark.parametrize(("dropped", "first"), list(itertools.product([(), (534,), (533, 534)], [False, True])))
def test_a_cancel_of_everything_that_names_no_request_is_still_that_requests_doing(tmp_path, dropped, first):
    class CancelsAll(VARIATIONS.quirks["own-clordid"].mixin):
        def select(self, firm, request):
            return self.within_reach(firm)

        def arrange(self, reports, notices):
            return reports + notices if first else notices + reports

        def edit(self, message):
            message.drop(*[11, *dropped] * (message.type == "r"))

    run = against(tmp_path, CancelsAll, "-k", "mass_cancel/scope[security]")
    assert ("out-of-scope-untouched" in run.rules, areas(run)["effect"]) == (True, "failed")
    assert run.claims["mass_cancel.security"] == "broken"


@pytest.mark.parametrize(
    ("supports", "more"),
    [
        ({}, Venue),
        ({"single": ["cancel", "replace"]}, Venue),
        ({}, VARIATIONS.quirks["no-status-markers"].mixin),
    ],
    ids=["both witnesses", "only mass status", "no end markers"],
)
def test_a_status_answer_that_lags_is_a_warning(tmp_path, supports, more):
    run = against(tmp_path, type("Venue", (Lagging, more), {}), "-k", AROUND, supports=supports)
    assert (run.status, run.rules, areas(run)["effect"]) == (0, {"status-up-to-date"}, "passed"), run.output
    assert set(run.statuses.values()) <= {"passed", "warned"}, run.not_passed


def test_a_lag_across_a_new_logon_is_a_warning_too_and_leaves_no_order(tmp_path):
    profile = reference_profile(supports={"recovery": ["relogon"]})
    with venue(profile, kind=Lagging) as server:
        run = masscert(tmp_path, "run", save(tmp_path, profile, server.port), "-k", "lasting/ and logon")
        assert (run.status, run.rules, live_orders(server)) == (0, {"status-up-to-date"}, []), run.output
    assert run.claims["recovery.relogon"] == "proven"


def test_a_lag_does_not_hide_an_order_that_stays(tmp_path):
    class Stays(Lagging):
        def execution(self, order, exec_type, answering=None):
            if exec_type == "4" and order.side == "2":
                return Venue.execution(self, order, exec_type, answering)
            return super().execution(order, exec_type, answering)

    run = against(tmp_path, Stays, "-k", "mass_cancel/scope[security]", supports={"mass_status": []})
    assert (run.status, run.rules) == (1, {"cancelled-order-gone", "status-up-to-date"})


class Lenient(Venue):
    class _Session(Session):
        def reject(self, message, tag, flaw, text):
            message.problems = ()
            self.actions.append(Deliver(message))

    session_class = _Session


BAD_TIME = "malformed[a-TransactTime-that-is-no-time] or mass_cancel/scope[all]"


def test_to_do_just_what_a_malformed_request_asks_is_a_session_fault(tmp_path):
    run = against(tmp_path, Lenient, "-k", BAD_TIME)
    assert (run.status, run.rules) == (1, {"malformed-request-affects-nothing"})
    assert (areas(run)["effect"], areas(run)["session"]) == ("passed", "failed")


def test_to_do_anything_else_for_it_is_a_wrong_effect_too(tmp_path):
    class TakesOne(Lenient):
        def select(self, firm, request):
            return super().select(firm, request)[: 1 if request[60] == "noon" else None]

    run = against(tmp_path, TakesOne, "-k", BAD_TIME)
    assert run.rules == {"malformed-request-affects-nothing", "malformed-request-not-misread"}
    assert areas(run)["effect"] == "failed"


class Passed(Partitions):
    """The orders that follow a mass request get there first."""

    def due(self, firm, request):
        return super().due(firm, request) + 0.05 * (request.type in ("q", "CA"))


@pytest.mark.parametrize(
    ("kind", "words"), [(Overtakes, "sent before the request"), (Passed, "sent after the request")]
)
def test_order_is_demanded_only_where_it_is_claimed(tmp_path, kind, words):
    class Slow(kind):
        def due(self, firm, request):
            return super().due(firm, request) + 0.02 * (request.type == "D")

    run = against(tmp_path, Slow, "-k", "in-order", supports={"recovery": ["in_order"]})
    assert (run.rules, run.claims["recovery.in_order"], words in run.output) == ({"requests-in-order"}, "broken", True)
    run = against(tmp_path, Slow, "-k", "recovery/race or in-order", supports={"recovery": ["race"]})
    run.assert_clean()
    assert list(run.statuses.values()) == ["passed", "not_claimed", "not_claimed"]


@pytest.mark.parametrize("action", ["mass-cancel-", "to-suspend"])
def test_an_order_is_in_scope_while_its_replace_is_in_flight(tmp_path, action):
    class Slow(DEFECTS.quirks["replace-in-flight-escapes"].mixin):
        def due(self, firm, request):
            return super().due(firm, request) + 0.05 * (request.type == "G")

    run = against(tmp_path, Slow, "-k", f"replace-in-flight and {action}")
    assert (run.status, run.rules) == (1, {"in-scope-affected"})


@pytest.mark.parametrize(
    ("tag", "value", "types"),
    [(44, "8.00", "9D"), (59, "0", "D"), (432, "20991231", "9"), (40, "K", "D"), (432, "20991231", "I")],
)
def test_a_term_that_a_suspension_changes_is_found(tmp_path, tag, value, types):
    class Changes(Venue):
        def execution(self, order, exec_type, answering=None):
            report = super().execution(order, exec_type, answering)
            if exec_type in types and "suspend" in order.history:
                order.history.append("changed")
            return report.put({tag: value} if "changed" in order.history else {})

    run = against(tmp_path, Changes, "-k", "terms-kept")
    assert run.rules == {"book-state-agrees" if types == "I" else "suspension-keeps-terms"}
    assert (f"({tag})" in run.output, "with the terms that it had" in run.report["scenarios"][0]["failed_step"]) == (
        True,
        True,
    )


def test_a_deadline_behind_paced_orders_needs_leave_to_exceed_the_rate(tmp_path):
    limits = {"cancel_within": 200, "window": 0.5, "per_message": {"D": 20}}

    class Paces(Partitions):
        over = 0

        def dispatch(self, handler, firm, request):
            self.over += handler == self.on_throttled
            return super().dispatch(self.handlers[request.type], firm, request)

        def due(self, firm, request):
            due, self.over = super().due(firm, request) + 0.02 * self.over, self.over * (request.type == "D")
            return due

    run = against(tmp_path, Paces, "-k", "deadline/paced", limits=limits, supports={"recovery": ["throttle"]})
    assert (run.status, run.rules) == (1, {"cancel-within-deadline"})
    assert against(tmp_path, Paces, "-k", "deadline/paced", limits=limits).statuses == {"deadline/paced": "not_claimed"}


def test_a_venue_that_refuses_what_exceeds_its_rate_is_not_held_to_that(tmp_path):
    limits = {"cancel_within": 200, "window": 0.3, "messages": 30}
    run = against(
        tmp_path, Venue, "-k", "deadline/paced or small-book", limits=limits, supports={"recovery": ["throttle"]}
    )
    run.assert_clean()
    assert (run.statuses["deadline/paced"], run.claims["limits.cancel_within"]) == ("not_tested", "proven")
