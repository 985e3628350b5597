"""The real suite against counterparties that are right. Any finding here would be a false accusation."""

import random

import pytest
from harness import masscert, reference_profile, save, venue

from masscert.fix import VERSIONS, Decoder, standard
from masscert.reference.variations import VARIATIONS
from masscert.suite.setup import bundled_profiles


@pytest.mark.parametrize("version", VERSIONS)
def test_the_reference_venue_passes(tmp_path, version):
    run = masscert(tmp_path, "run", "--fix", version, "--seed", 1, "--examples", 4)
    run.assert_clean()
    untested = run.not_passed
    assert {name: why for name, why in untested.items() if f"FIX {version} " not in f"{why} "} == {}
    assert bool(untested) == (version != "latest"), untested
    assert len(run.statuses) - len(untested) > 60
    assert (run.out / "report.html").stat().st_size < 4_500_000, "a default run's page must stay under 5 MB"
    assert all(scenario["messages"] for scenario in run.report["scenarios"] if scenario["status"] == "passed")


# No variation overrides another of its group, and a group has one incident at most. tests/long runs each alone.
GROUPS = [
    "small-fragments id-per-fragment report-between manual-entries encoded-text bilateral-reasons"
    " supervision-cancels-once no-quantity-cancels refuses-unknown-values",
    "lone-last-fragment accepted-then-completed fragment-by-fragment pending-first padded-body-length session-reject"
    " supervision-cancels-other-firm-once current-session",
    "report-first own-clordid no-totals business-reject silent-minimum not-affected-once count-first party-filter",
    "late-execution-reports restated-as-replace no-lists logout-on-malformed acks-and-reports body-reversed halt-once"
    " this-logon-only",
    "late-report unattributed-cancels no-echoes bad-entry-rejects-all no-status-markers link-drops-once"
    " own-lane-for-mass-requests",
    "drop-copy keeps-suspended chatter forgets-finished-orders reject-when-empty risk-desk-hears-first own-tag-filter",
    "drop-copy-only cancel-reject-for-suspended unsolicited-reports sell-side-takes-short-sales split-writes"
    " disconnect-spares-stops",
    "firm-wide-reach fill-in-flight cancel-reject-once partitions account-required",
]
UNGROUPED = [name for name in VARIATIONS.quirks if name not in " ".join(GROUPS).split()]
# The scenarios of what a variation's profile does not claim.
UNCLAIMED = {"own-lane-for-mass-requests": "recovery/in-order", "account-required": "own_filters/no-filter"}


def pass_a_whole_run(folder, names):
    large = [] if any("fragment" in name or "completed" in name for name in names) else ["--tags", "not large"]
    flags = [f"--variation={name}" for name in names]
    run = masscert(folder, "run", *flags, "--seed", 2, "--examples", 2, *large)
    run.assert_clean()
    unclaimed = tuple(UNCLAIMED[name] for name in names if name in UNCLAIMED)
    assert {name: why for name, why in run.not_passed.items() if not name.startswith(unclaimed)} == {}


@pytest.mark.parametrize("names", [group.split() for group in GROUPS + UNGROUPED], ids=lambda names: names[0])
def test_each_variation_passes(tmp_path, names):
    pass_a_whole_run(tmp_path, names)


def pass_in_combination(folder, seed):
    names = random.Random(seed).sample(sorted(VARIATIONS.quirks), 9)
    flags = [f"--variation={name}" for name in names]
    version = ["latest", "latest", "latest", "4.4", "5.0SP2", "4.3"][seed]
    masscert(folder, "run", *flags, "--fix", version, "--seed", seed, "--examples", 3).assert_clean()


# tests/long has the other seeds.
def test_variations_pass_in_combination(tmp_path):
    pass_in_combination(tmp_path, 3)


# tests/long has QuickFIX as the driver of the builtin engine, and on both sides in the other versions.
@pytest.mark.parametrize(
    ("driver", "host", "version"), [("builtin", "quickfix", "latest"), ("quickfix", "quickfix", "4.4")]
)
def test_the_engines_pair_up_and_quickfix_accepts_every_well_formed_message(tmp_path, driver, host, version):
    pair_up(tmp_path, driver, host, version)


def pair_up(tmp_path, driver, host, version):
    # An unoptimised QuickFIX on a busy machine cannot outrun the reference profile's own throttle.
    text = bundled_profiles()["reference"].read_text()
    assert "q = 10, DJ = 10" in text
    (tmp_path / "profile.toml").write_text(text.replace("q = 10, DJ = 10", "q = 2, DJ = 2"))
    engines = ("--reference", "--engine", driver, "--reference-engine", host)
    run = masscert(tmp_path, "run", "profile.toml", *engines, "--fix", version, "--seed", 3, "--examples", 3)
    run.assert_clean()
    assert {name: why for name, why in run.not_passed.items() if "engine can" not in why and "FIX " not in why} == {}
    decoder, latest, rejects = Decoder(standard(version)), {}, 0
    for entry in (entry for entry in run.transcript() if "fix" in entry):
        message = decoder.decode(entry["fix"].encode("latin-1"))
        latest[entry["login"], entry["from"], message.get(34)] = message
        if message.type == "3":
            rejected = latest[entry["login"], "client" if entry["from"] == "venue" else "venue", message[45]]
            # The stock dictionaries do not know the range that the standard leaves to the parties.
            assert rejected.problems or rejected.get(1374) == "9999", (rejected, message)
            rejects += 1
    assert rejects, "validation was not on"


@pytest.mark.parametrize(
    "supports",
    [{"single": ["cancel", "replace"], "mass_status": []}, {"single": ["cancel", "replace"]}, {"single": ["status"]}],
    ids=["only single cancels", "only mass status", "no single cancel"],
)
def test_other_ways_of_reading_the_book(tmp_path, supports):
    path = save(tmp_path, reference_profile(supports=supports))
    run = masscert(tmp_path, "run", path, "--reference", "--seed", 4, "--examples", 2, "--tags", "not large")
    run.assert_clean()
    assert list(run.statuses.values()).count("passed") > 150, run.not_passed


def test_what_is_not_claimed_is_never_passed_and_what_is_unsupported_is_refused(tmp_path):
    claims = {
        "mass_cancel": ["security"],
        "mass_action": [],
        "filters": [],
        "response_levels": ["each"],
        "mass_status": [],
    }
    run = masscert(tmp_path, "run", save(tmp_path, reference_profile(supports=claims)), "--reference", "--examples", 1)
    run.assert_clean()
    assert run.statuses["mass_cancel/scope[security]"] == "passed"
    assert {run.statuses[name] for name in ("mass_cancel/scope[all]", "mass_cancel/side-filter[security-buy]")} == {
        "not_claimed"
    }
    assert {cell["status"] for cell in run.report["matrix"] if cell["message"] == "CA"} == {"not_claimed"}
    assert {
        rule["status"] for rule in run.report["rules"] if rule["id"] in ("filter-respected", "fragments-agree")
    } == {"not_tested"}
    assert any("|532=0|" in report for report in run.sent("venue", "r"))
    assert any("|2426=1|" in ack for ack in run.sent("venue", "DK"))


def test_a_book_that_cannot_be_read_proves_nothing(tmp_path):
    profile = reference_profile(supports={"single": [], "mass_status": []})
    with venue(reference_profile()) as server:
        run = masscert(tmp_path, "run", save(tmp_path, profile, server.port), "-k", "mass_cancel/scope")
    assert (run.status, set(run.statuses.values())) == (3, {"not_tested"})


def assert_every_claim_is_proven(run):
    supports = run.report["profile"]["supports"]
    assert len(run.claims) == sum(map(len, supports.values())) + len(["deadline", "reach", "risk_desk"])
    assert (set(run.claims.values()), {area["status"] for area in run.report["areas"]}) == ({"proven"}, {"passed"})


def test_the_fixed_scenarios_prove_every_claim_and_exercise_every_field_and_reason(tmp_path):
    whole = masscert(tmp_path / "whole", "run", "--examples", 0, "--require-all")
    whole.assert_clean()
    assert_every_claim_is_proven(whole)
    mixed = masscert(tmp_path / "mixed", "run", "--examples", 0, "--variation", "keeps-suspended", "-k", "mixed-book")
    dictionary, seen, reasons = standard("latest"), {}, set()
    for run in (whole, mixed):
        for entry in run.transcript():
            message = Decoder(dictionary).decode(entry.get("fix", "").encode("latin-1"))
            seen.setdefault(message.type, set()).update(message)
            reasons |= {(tag, message[tag]) for tag in (532, 1376) if tag in message}
    for msg_type in ("r", "BZ", "DJ", "DK"):
        for key, *_ in dictionary.table["messages"][msg_type][1]:
            tags = {key} if isinstance(key, int) else set(dictionary._expand([[key, 0]]).members)
            assert tags & seen[msg_type], f"no scenario has {key} in {msg_type}"
    # With every scope claimed, nothing is unsupported on q; the test of unclaimed scopes draws that reason.
    assert reasons | {(532, "0")} == {(tag, code) for tag in (532, 1376) for code in dictionary.codes(tag)}


def test_cancel_on_logout_is_not_the_doing_of_the_request_that_drew_the_logout(tmp_path):
    flags = ["--variation=logout-on-malformed", "--variation=firm-wide-reach"]
    run = masscert(tmp_path, "run", *flags, "-k", "mass_cancel/scope[all] or rejects/malformed", "--seed", 1)
    run.assert_clean()
    assert ([note for note in run.report["notes"] if "doubt" in note], run.not_passed) == ([], {})


def test_an_order_that_is_spared_as_suspended_before_that_report_has_come_is_no_fault(tmp_path):
    (tmp_path / "ours.feature").write_text(
        'Feature: Ours\n Scenario: Ours\n Given we place order "a" to buy instrument 1\n'
        " When we send OrderMassActionRequest(CA), without waiting:\n | 1373 | 1 |\n | 1374 | 7 |\n"
        ' And we send OrderMassCancelRequest(q):\n | 530 | 7 |\n Then order "a" is suspended\n'
    )
    flags = ["--variation=keeps-suspended", "--variation=late-execution-reports", "--variation=drop-copy-only"]
    masscert(tmp_path, "run", *flags, "--features", "ours.feature", "-k", "ours/").assert_all_passed()


def test_a_replace_that_races_a_request_whose_reports_go_to_the_drop_copy_draws_no_finding(tmp_path):
    names = ("drop-copy-only", "own-lane-for-mass-requests", "forgets-finished-orders")
    flags = [f"--variation={name}" for name in names]
    masscert(
        tmp_path, "run", *flags, "-k", "planned[mass-action-to-suspend] or planned[mass-cancel]"
    ).assert_all_passed()
