"""Two logins are two connections, so the venue's messages on one may overtake those on the other."""

import pytest
from harness import ONE, live_orders, masscert, reference_profile, save, venue

from masscert.reference.variations import DROP_COPY_LOGIN
from masscert.reference.venue import Venue

LEAVING = ["cancel_on_disconnect", "cancel_on_logout"]
WITNESSES = {"H": {}, "AF": {"single": ["cancel"]}}
ON_THE_BOOK = {"cancel-on-disconnect", "cancel-on-logout"}


class TellsLate(Venue):
    """The cancels of a lost link are reported when the message `cue` comes, and ahead of its answer."""

    cue, login = "H", "drop_copy"
    _held = ()

    def on_close(self, firm, by_logout):
        outs = super().on_close(firm, by_logout)
        self._held = [out for out in outs if out.firm == self.login and out.message.type == "8"]
        return []

    def receive(self, firm, request):
        outs = super().receive(firm, request)
        if not (self._held and request.type == self.cue):
            return outs
        held, self._held = self._held, ()
        return [*held, *(out._replace(delay=0.1) for out in outs)]


def leave(tmp_path, kind, cue, login):
    supports = {"recovery": LEAVING, **WITNESSES[cue]}
    profile = reference_profile(supports=supports, drop_copy=DROP_COPY_LOGIN, session={"timeout": 1.5})
    with venue(profile, kind=type("Late", (kind,), {"cue": cue, "login": login})) as server:
        run = masscert(tmp_path, "run", save(tmp_path, profile, server.port), "-k", f"cancel-on- or {ONE}")
        assert live_orders(server) == []
    return run


@pytest.mark.parametrize("login", ["drop_copy", "firm"])
def test_a_status_answer_that_a_report_overtook_is_asked_for_again(tmp_path, login):
    run = leave(tmp_path, TellsLate, "H", login)
    run.assert_all_passed()
    left = [scenario for scenario in run.report["scenarios"] if "cancel-on-" in scenario["id"]]
    assert [bool(ON_THE_BOOK & set(scenario["rules"])) for scenario in left] == [True, True]


@pytest.mark.parametrize("cue", WITNESSES)
def test_a_false_report_that_overtakes_the_status_answer_hides_no_order(tmp_path, cue):
    class Keeps(TellsLate):
        def on_close(self, firm, by_logout):
            orders = list(self.market.firms[firm].live.values())
            outs = super().on_close(firm, by_logout)
            for order in orders:
                order.cancelled = False
                self.market.enter(order)
            return outs

    run = leave(tmp_path, Keeps, cue, "drop_copy")
    assert (run.status, run.statuses["recovery/cancel-on-disconnect"]) == (1, "failed")
    assert run.rules & ON_THE_BOOK
