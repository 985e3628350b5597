import re

import pytest
from harness import ONE, masscert, reference_profile, save, venue

from masscert.audit.verifier import verify
from masscert.reference.defects import DEFECTS
from masscert.reference.venue import Venue

SUBTLE = [quirk for quirk in DEFECTS.quirks.values() if quirk.shown_by.startswith("generated/")]
# No conversation with fewer than 17 orders can show this one.
LONGEST = {"mid-size-batch-drops-one": 18}


def catch_and_shrink(folder, quirk, seed):
    run = masscert(folder, "run", "--defect", quirk.name, "--seed", seed, "-k", quirk.shown_by)
    assert quirk.rule in run.rules, run.output
    assert verify(run.out).differences == []
    # A malformed message may break other rules too, and each has an example of its own.
    (example,) = [
        one["counterexample"] for one in run.report["findings"] if one["counterexample"] and one["rule"] == quirk.rule
    ]
    assert example["reproduced"]
    assert example["requests"] <= LONGEST.get(quirk.name, 6), example["gherkin"]
    return example["gherkin"]


def test_the_fixed_scenarios_miss_the_subtle_defects(tmp_path):
    assert len(SUBTLE) >= 8
    masscert(
        tmp_path,
        "run",
        "--examples",
        0,
        "--planned-orders",
        0,
        *(f"--defect={quirk.name}" for quirk in SUBTLE),
        "--timeout",
        5,
    ).assert_clean()


@pytest.mark.parametrize("quirk", SUBTLE, ids=lambda quirk: quirk.name)
def test_it_is_caught_and_shrunk_to_gherkin_that_runs(tmp_path, quirk):
    (tmp_path / "saved.feature").write_text(catch_and_shrink(tmp_path, quirk, 1))
    again = ["run", "--features", "saved.feature", "-k", "saved/"]
    assert quirk.rule in masscert(tmp_path, *again, "--defect", quirk.name).rules
    # Alone, one that needs no order shows no mass request at work, and would be incomplete.
    masscert(tmp_path, *again[:-1], f"saved/ or {ONE}").assert_clean()


def requests_of(run, scenario):
    """What we sent in one scenario, apart from ids and times."""
    sent, current = [], None
    for entry in run.transcript():
        current = entry["values"][0] if entry.get("mark") == "scenario" else current
        if current == scenario and entry.get("from") == "client" and not re.search("\x0135=[HF]\x01", entry["fix"]):
            sent.append(re.sub("\x01(9|10|11|34|37|41|52|60|2423)=[^\x01]*", "", entry["fix"]))
    return sent


def test_a_seed_gives_the_same_requests_whatever_else_runs(tmp_path):
    name = "generated/valid-requests[CA]"
    alone = requests_of(masscert(tmp_path, "run", "--seed", 7, "-k", name), name)
    assert len(alone) > 50
    assert requests_of(masscert(tmp_path, "run", "--seed", 7, "-k", "valid-requests", env={"CI": "1"}), name) == alone
    assert requests_of(masscert(tmp_path, "run", "--seed", 8, "-k", name), name) != alone


def test_a_fault_that_shows_once_is_reported_and_marked(tmp_path):
    class WrongOnce(Venue):
        wrong = True

        def edit(self, message):
            if message.type in ("r", "BZ") and self.wrong:
                message[533], self.wrong = "0", False

    with venue(reference_profile(), kind=WrongOnce) as server:
        run = masscert(
            tmp_path,
            "run",
            save(tmp_path, reference_profile(session={"timeout": 0.5}), server.port),
            "-k",
            "book-sizes",
        )
    (finding,) = run.report["findings"]
    assert (run.status, finding["rule"], finding["counterexample"]["reproduced"]) == (1, "total-affected-true", False)
    assert "showed once" in run.output
    assert f"--seed={run.report['seed']} -k generated/book-sizes" in finding["command"]
