"""Conformant means proven: claims, experiments and witnesses, through the real command."""

import pytest
from harness import ONE, against, masscert, reference_profile, save

from masscert.audit import audit
from masscert.reference.defects import DEFECTS
from masscert.reference.desk import Out
from masscert.reference.venue import Venue

SECURITY = "mass_cancel/scope[security]"
MASS_CANCEL_ONLY = {"mass_cancel": ["security", "all"], "filters": ["side"], "mass_action": [], "actions": []}
MASS_CANCEL_ONLY |= {"mass_order": [], "response_levels": [], "mass_status": []}


def areas(run):
    return {area["id"]: area["status"] for area in run.report["areas"]}


def small(tmp_path, *arguments, supports=(), **changes):
    path = save(tmp_path, reference_profile(supports=MASS_CANCEL_ONLY | dict(supports), **changes))
    return masscert(tmp_path, "run", path, "--reference", "--examples", 0, "--tags", "not large", *arguments)


def test_a_narrowed_run_answers_for_what_it_selected(tmp_path):
    run = masscert(tmp_path, "run", "-k", ONE, "--require-all")
    assert (run.status, run.claims) == (0, {"mass_cancel.all": "proven"})
    assert masscert(tmp_path, "run", "-k", "mass_cancel_rejects/missing-selector").status == 3


def test_one_instrument_gives_nothing_to_contrast_a_symbol_with(tmp_path):
    one = reference_profile().data()["instruments"][:1]
    run = small(tmp_path, instruments=one)
    (security,) = [claim for claim in run.report["claims"] if claim["id"] == "mass_cancel.security"]
    assert (run.status, security["status"], run.statuses[SECURITY]) == (0, "partly_proven", "not_tested")
    assert "two instruments must differ in Symbol(55)" in security["reason"]
    assert small(tmp_path, "--require-all", instruments=one).status == 3


def test_what_the_version_lacks_is_not_tried(tmp_path):
    run = small(tmp_path, "--fix", "4.4", supports={"mass_cancel": ["all", "issuer"]})
    assert (run.status, run.claims["mass_cancel.issuer"]) == (0, "not_tried")


def test_a_claim_that_never_shows_is_unproven(tmp_path):
    class NoThrottle(Venue):
        def over_the_limit(self, firm, request):
            return False

    changes = {"supports": {"recovery": ["throttle"]}, "limits": {"window": 0.05, "per_message": {"q": 5}}}
    run = against(tmp_path, NoThrottle, "-k", f"{ONE} or recovery/throttled", **changes)
    assert (run.status, run.rules, run.claims["recovery.throttle"]) == (3, set(), "unproven")


@pytest.mark.parametrize(
    ("defect", "broken", "failed"),
    [
        ("ignores-side", {"filters.side"}, "effect"),
        ("symbol-prefix", {"mass_cancel.security"}, "effect"),
        ("total-off-by-one", set(), "answer"),
        ("missing-order-id", set(), "format"),
    ],
)
def test_a_fault_breaks_its_own_claim_and_area_and_no_other(tmp_path, defect, broken, failed):
    run = small(tmp_path, "--defect", defect, "--timeout", 0.2, "-k", "mass_cancel/")
    assert {name for name, status in run.claims.items() if status == "broken"} == broken
    assert run.claims["mass_cancel.all"] == "proven"
    assert {name for name, status in areas(run).items() if status != "passed"} == {failed}


def test_a_format_fault_or_a_waived_one_does_not_end_its_scenario(tmp_path):
    reused = ["-k", "mass_cancel_rejects/reused-clordid", "--defect", "accepts-reused-clordid"]
    assert masscert(tmp_path, "run", *reused, "--defect", "missing-order-id").rules == {
        "required-field",
        "duplicate-id-rejected",
    }
    (tmp_path / "w.toml").write_text('[[waiver]]\nrule = "in-scope-affected"\nreason = "known"')
    waived = masscert(tmp_path, "run", *reused, "--defect", "misses-last-order", "--waivers", "w.toml")
    assert waived.rules == {"in-scope-affected", "duplicate-id-rejected"}


def test_waiving_a_kill_switch_that_never_works_is_not_conformant(tmp_path):
    (tmp_path / "w.toml").write_text('[[waiver]]\nrule = "cancelled-order-gone"\nreason = "known"')
    assert masscert(tmp_path, "run", "-k", ONE, "--defect", "reports-but-keeps", "--waivers", "w.toml").status == 3


class SparesAll(Venue):
    def spares(self, order, action):
        return True


def test_a_spared_order_that_no_single_cancel_removed_leaves_the_run_incomplete(tmp_path):
    run = against(tmp_path, SparesAll, "-k", ONE, supports={"single": ["status"]})
    assert (run.status, run.rules, run.claims) == (3, set(), {"mass_cancel.all": "unproven"})


@pytest.mark.parametrize("supports", [{}, {"single": ["cancel"], "mass_status": []}])
def test_sparing_is_caught_however_the_book_is_read(tmp_path, supports):
    run = against(tmp_path, SparesAll, "-k", ONE, supports=supports)
    assert (run.status, run.rules, run.claims) == (1, {"resting-order-not-spared"}, {"mass_cancel.all": "broken"})
    lines = [entry["fix"] for entry in run.transcript() if "fix" in entry]
    (tmp_path / "a.log").write_bytes("\n".join(lines).encode("latin-1"))
    assert audit([tmp_path / "a.log"]).findings == [], "a log allows no experiment"


def test_a_kill_switch_that_works_every_other_time_does_not_pass(tmp_path):
    class Fickle(Venue):
        requests = 0

        def carry_out(self, firm, request):
            self.requests += 1
            return super().carry_out(firm, request)

        def spares(self, order, action):
            return self.requests % 2 == 1

    run = against(tmp_path, Fickle, "-k", ONE)
    assert (run.status, len(run.sent("client", "q"))) == (3, 6)


@pytest.mark.parametrize(("exec_type", "status"), [("4", "4"), ("C", "C"), ("3", "3"), ("D", "4"), ("8", "8")])
def test_an_order_that_goes_each_time_was_taken_whatever_its_report_says(tmp_path, exec_type, status):
    class Sweeps(Venue):
        def on_mass_request(self, firm, request):
            outs = super().on_mass_request(firm, request)
            for order in list(self.market.firms[firm].live.values()):
                self.act(order, "cancel")
                outs.insert(0, Out(firm, self.execution(order, exec_type).put({39: status, 378: "8"})))
            return outs

    assert against(tmp_path, Sweeps, "-k", SECURITY).rules == {"out-of-scope-untouched"}


@pytest.mark.parametrize("name", [name for name, quirk in DEFECTS.quirks.items() if quirk.rule.endswith("status-true")])
def test_a_lying_order_status_is_reported_once_and_the_book_is_read_another_way(tmp_path, name):
    run = small(tmp_path, "--defect", name, "-k", "mass_cancel/")
    assert [finding["rule"] for finding in run.report["findings"]] == ["order-status-true"]
    assert (run.claims["single.status"], run.claims["mass_cancel.all"], areas(run)["effect"]) == (
        "broken",
        "proven",
        "passed",
    )
    assert "cancelled-order-gone" in small(tmp_path, "--defect", name, "--defect", "reports-but-keeps", "-k", ONE).rules


@pytest.mark.parametrize("single", [["cancel"], ["cancel", "status"]])
def test_mass_status_that_replays_old_reports_is_blamed_for_that_alone(tmp_path, single):
    supports = {"single": single, "mass_status": ["all"]}
    run = small(
        tmp_path, "--defect", "mass-status-replays-reports", "-k", "another-firm or mass_status/", supports=supports
    )
    assert [finding["rule"] for finding in run.report["findings"]] == ["mass-status-complete"]
    assert run.statuses["mass_cancel/another-firm[all]"] == "passed"


@pytest.mark.parametrize("dialect", [{}, {"messages": {"r": {"omit": ["ClOrdID"]}}}], ids=["undeclared", "declared"])
def test_a_report_that_names_no_request_hides_nothing(tmp_path, dialect):
    chosen = f"{SECURITY} or recovery/resent-request"
    run = small(
        tmp_path,
        "--defect",
        "any-cancel-means-all",
        "-k",
        chosen,
        supports={"recovery": ["resent_request"]},
        dialect=dialect,
    )
    assert run.rules >= {"out-of-scope-untouched", "report-repeats-scope"}
    assert ("report-names-request" in run.rules) == (not dialect)
    assert ("error" not in run.statuses.values(), run.report["problems"]) == (True, [])


def test_each_malformation_is_named_and_kept_apart(tmp_path):
    run = masscert(
        tmp_path,
        "run",
        "--defect",
        "acts-on-malformed",
        "-k",
        "malformed[no-ClOrdID] or invalid-requests[q]",
        "--seed",
        1,
        "--examples",
        40,
    )
    assert any("ClOrdID(11)" in finding["message"] for finding in run.report["findings"])
    cuts = masscert(tmp_path, "run", "--defect", "drops-link-on-malformed", "-k", "mass_cancel_rejects/malformed")
    said = [finding["message"] for finding in cuts.report["findings"]]
    assert [sum(name in message for message in said) for name in ("MassCancelRequestType(530)", "Side(54)")] == [1, 1]


def test_a_request_that_costs_the_link_is_a_finding_and_the_run_goes_on(tmp_path):
    run = masscert(
        tmp_path, "run", "--defect", "drops-link-on-encoded-soh", "-k", f"encoded-text or {ONE}", "--seed", 1
    )
    assert (run.status, run.rules, run.report["problems"]) == (1, {"link-survives-valid-request"}, [])
    assert run.statuses[ONE] == "passed"
    (finding,) = run.report["findings"]
    assert "SOH" in finding["message"]


@pytest.mark.parametrize(
    "place", ["masscert.suite.scoped.ScopedRequest.send", "masscert.driver.preflight.try_instruments"]
)
def test_an_internal_error_is_called_one(tmp_path, monkeypatch, capfd, place):
    from masscert.cli.running import run_suite
    from masscert.suite.options import Options

    def fail(*arguments, **more):
        raise AssertionError

    monkeypatch.setattr(place, fail)
    assert run_suite(Options(out=tmp_path), None, ONE, 1, False) == 3
    output = capfd.readouterr().out
    assert ("This is a bug in masscert" in output, "no scenario was selected" in output) == (True, False)
