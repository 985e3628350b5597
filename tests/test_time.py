"""Holding, logging on again, and deadlines, through the real command."""

import time

import pytest
from harness import ONE, live_orders, masscert, reference_profile, relay, save, venue

from masscert.reference.defects import DEFECTS
from masscert.reference.desk import Out
from masscert.reference.venue import Venue

RELOGON = {"recovery": ["relogon"], "order_kinds": []}


def against(tmp_path, kind, *arguments, **changes):
    profile = reference_profile(**changes)
    with venue(profile, kind=kind) as server:
        run = masscert(tmp_path, "run", save(tmp_path, profile, server.port), *arguments)
        assert live_orders(server) == []
    return run


def test_plain_orders_prove_relogon_where_they_outlive_a_logout(tmp_path):
    run = against(tmp_path, Venue, "-k", "logon", supports=RELOGON)
    run.assert_clean()
    assert (list(run.statuses.values()), run.claims["recovery.relogon"]) == (["passed"] * 3, "proven"), run.not_passed


def test_relogon_is_unproven_where_no_order_outlives_the_logout(tmp_path):
    class Forgets(Venue):
        def cancels_on_close(self, by_logout):
            return True

    run = against(tmp_path, Forgets, "-k", "logon", supports=RELOGON)
    assert (run.status, run.rules, run.claims["recovery.relogon"]) == (3, set(), "unproven")
    assert "claim cancel_on_logout" in run.output


@pytest.mark.parametrize(("wait", "status"), [(90, 0), (0.5, 3)])
def test_a_new_logon_is_tried_for_as_long_as_the_profile_says(tmp_path, wait, status):
    profile, left = (
        reference_profile(supports=RELOGON, session={"logon_wait": wait}, other_firm=None, same_firm=None),
        [],
    )

    def refuse_for_a_while(data, client):
        left.extend([time.monotonic()] * (b"\x0135=5\x01" in data))
        return b"\x0135=A\x01" in data and bool(left) and time.monotonic() - left[0] < 3

    with venue(profile) as server, relay(server.port, refuse_for_a_while) as port:
        run = masscert(tmp_path, "run", save(tmp_path, profile, port), "-k", "earlier-logon")
    assert run.status == status, run.output
    assert ("of 90 s" if status == 0 else "see session.logon_wait") in run.output


def test_orders_that_come_back_much_later_are_found_at_the_end_of_the_run(tmp_path):
    class Returns(Venue):
        """The first mass cancel is undone by the first mass suspension."""

        first = None

        def carry_out(self, firm, request):
            outcome = super().carry_out(firm, request)
            if self.first is None:
                self.first = outcome.affected
            while self.first and self.action_of(request) == "suspend":
                order = self.first.pop()
                order.cancelled = False
                self.market.enter(order)
            return outcome

    run = against(tmp_path, Returns, "-k", f"{ONE} or hold-suspend")
    assert (run.status, run.rules, run.statuses[ONE]) == (1, {"cancelled-order-gone"}, "failed")


@pytest.mark.parametrize(("times", "rules"), [(1, set()), (99, {"mass-action-lasts"})])
def test_a_release_that_the_venue_announces_is_a_fault_only_time_after_time(tmp_path, times, rules):
    class Announces(DEFECTS.quirks["suspension-wears-off"].mixin):
        left = times

        def tick(self):
            orders = [order for order in self._last[2] if order.suspended]
            if self.left:
                self.undo("suspend", 0.2)
            released = [order for order in orders if not order.suspended]
            self.left -= bool(released)
            return [Out(order.firm, self.execution(order, "D").put({378: "8"})) for order in released]

    run = against(tmp_path, Announces, "-k", "hold-suspend", session={"hold": 0.5})
    assert (run.rules, run.status) == (rules, 1 if rules else 0)


def test_one_late_cancel_is_no_fault_and_the_plot_has_the_claim(tmp_path):
    class SlowOnce(Venue):
        delay = 1.5

        def on_valid_request(self, firm, request):
            outs = [out._replace(delay=self.delay) for out in super().on_valid_request(firm, request)]
            self.delay = 0.0
            return outs

    run = against(tmp_path, SlowOnce, "-k", "small-book", limits={"cancel_within": 750})
    run.assert_clean()
    assert (run.claims["limits.cancel_within"], run.report["cancel_within_ms"]) == ("proven", 750)
    assert len(run.sent("client", "CA")) == 3 + 1
    assert '<line class="deadline"' in (run.out / "report.html").read_text()


def test_the_round_trip_is_not_the_venues_time(tmp_path):
    profile = reference_profile(limits={"cancel_within": 100}, other_firm=None, same_firm=None)
    with venue(profile) as server, relay(server.port, lambda data, client: time.sleep(0.15)) as port:
        run = masscert(tmp_path, "run", save(tmp_path, profile, port), "-k", "small-book[on-an-idle-link]")
    run.assert_clean()
    assert run.report["timings"][0]["last_cancel_ms"] > 150


def test_a_missed_deadline_breaks_that_claim_alone(tmp_path):
    run = masscert(tmp_path, "run", "--defect", "slow-cancel", "-k", f"{ONE} or small-book[on-an-idle-link]")
    assert {name: status for name, status in run.claims.items() if status != "proven"} == {
        "limits.cancel_within": "broken"
    }
