"""The real suite against counterparties that are wrong in one way."""

import pytest
from harness import ONE, live_orders, masscert, reference_profile, save, venue

from masscert.audit import audit
from masscert.audit.verifier import verify
from masscert.judge import RULES
from masscert.reference.client_defects import CLIENT_DEFECTS
from masscert.reference.defects import DEFECTS

FIXED = [quirk for quirk in DEFECTS.quirks.values() if not quirk.shown_by.startswith(("generated/", "combinations/"))]


def test_every_rule_has_a_defect():
    caught = {quirk.rule for catalogue in (DEFECTS, CLIENT_DEFECTS) for quirk in catalogue.quirks.values()}
    # Those are broken by a user's own scenario; see test_own_features.py.
    assert caught == RULES.keys() - {"expected-message", "expected-outcome"}


def faults(findings):
    return {(finding["rule"], finding["message"], finding["count"]) for finding in findings}


@pytest.mark.parametrize(
    ("quirk", "role"),
    [pytest.param(quirk, "venue", id=quirk.name) for quirk in FIXED]
    + [pytest.param(quirk, "client", id=quirk.name) for quirk in CLIENT_DEFECTS.quirks.values()],
)
def test_the_defect_trips_its_rule(tmp_path, quirk, role):
    run = masscert(tmp_path, "run", "--role", role, "--fix", quirk.fix, "--defect", quirk.name, "-k", quirk.shown_by)
    assert quirk.rule in run.rules, run.output
    assert (run.status == 1) == any(finding["level"] == "must" for finding in run.report["findings"])
    assert run.status == 1 or RULES[quirk.rule].level == "should"
    # A false witness is found before the first scenario, which then does without it.
    assert "passed" not in run.statuses.values() or quirk.rule == "order-status-true"
    assert run.report["left_behind"] == []
    assert all(one["failed_step"] in one["steps"] for one in run.report["scenarios"] if one["status"] == "failed")
    # The transcript gives the run's findings again.
    again = audit([run.out / "transcript.jsonl"]).model_dump()
    assert faults(again["findings"]) == faults(run.report["findings"])
    assert [(rule["id"], rule["checks"]) for rule in again["rules"]] == [
        (rule["id"], rule["checks"]) for rule in run.report["rules"]
    ]
    assert verify(run.out).differences == []


@pytest.mark.parametrize(
    ("name", "supports"),
    [
        (name, supports)
        for name in ("reports-but-keeps", "misses-last-order", "no-execution-reports", "cancels-the-rest-silently")
        for supports in ({"single": ["cancel"], "mass_status": []}, {"single": ["cancel"]})
    ],
)
def test_the_book_is_checked_without_order_status_requests(tmp_path, name, supports):
    quirk, path = DEFECTS.quirks[name], save(tmp_path, reference_profile(supports=supports))
    assert quirk.rule in masscert(tmp_path, "run", path, "--reference", "--defect", name, "-k", quirk.shown_by).rules


@pytest.mark.parametrize("name", ["ignores-side", "cancels-other-firms", "no-selector-means-all", "reports-but-keeps"])
@pytest.mark.parametrize("also", ["no-totals", "unsolicited-reports"])
def test_legal_variations_do_not_hide_a_defect(tmp_path, name, also):
    quirk = DEFECTS.quirks[name]
    hiding = [f"--variation={one}" for one in ("own-clordid", "no-lists", "late-execution-reports", also)]
    assert quirk.rule in masscert(tmp_path, "run", "--defect", name, *hiding, "-k", quirk.shown_by).rules


def test_what_an_unsolicited_report_explains_every_time_is_blamed_on_the_request(tmp_path):
    hiding = [f"--variation={one}" for one in ("own-clordid", "no-lists", "no-totals", "unsolicited-reports")]
    run = masscert(tmp_path, "run", "--defect", "ignores-side", *hiding, "-k", DEFECTS.quirks["ignores-side"].shown_by)
    assert (run.status, run.rules, set(run.statuses.values())) == (1, {"filter-respected"}, {"failed"})


def test_a_cancelled_order_that_is_listed_as_pending_is_not_taken_as_gone(tmp_path):
    class Pending(DEFECTS.quirks["reports-but-keeps"].mixin):
        def edit(self, message):
            if 584 in message and message[39] == "0":
                message[39] = "6"

    profile = reference_profile(supports={"single": ["cancel"]})
    with venue(profile, kind=Pending) as server:
        run = masscert(tmp_path, "run", save(tmp_path, profile, server.port), "-k", ONE)
        assert (run.rules, live_orders(server)) == ({"cancelled-order-gone"}, [])


def test_quickfix_drives_a_broken_venue_to_the_same_finding(tmp_path):
    run = masscert(tmp_path, "run", "--engine", "quickfix", "--fix", "4.4", "--defect", "missing-order-id", "-k", ONE)
    assert (run.status, run.rules) == (1, {"required-field"})


def test_strict_fails_on_a_warning(tmp_path):
    run = masscert(tmp_path, "run", "--defect", "keeps-leaves-qty", "-k", ONE, "--strict")
    assert (run.status, run.report["verdict"], run.statuses) == (1, "nonconformant", {ONE: "warned"})
