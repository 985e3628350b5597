"""A run that is spread over machines, against the same run in one piece."""

from harness import masscert, save
from test_merge import PROFILE, concluded

from masscert.report import load_report
from masscert.suite.setup import changed


def test_narrowed_runs_that_cover_the_suite_conclude_as_a_whole_run(tmp_path):
    # Only the checks before the first scenario prove this profile's single.status.
    supports = {"mass_cancel": ["all"], "filters": ["side"], "single": ["cancel", "status"], "order_kinds": ["gtc"]}
    profile = save(tmp_path, changed(PROFILE, {"hold": 0.05}, supports=supports, other_firm=None, drop_copy=None))
    words = ["run", profile, "--reference", "--defect", "ignores-side", "--examples", 0]
    for out, selection in (("whole", []), ("a", ["--tags", "mass_cancel"]), ("b", ["--tags", "not mass_cancel"])):
        masscert(tmp_path, *words, "--out", out, *selection)
    both = masscert(tmp_path, "report", "--merge", "b", "a/report.json", "--require-whole")
    report = load_report(both.out / "report.json")
    assert concluded(report) == concluded(load_report(tmp_path / "whole" / "report.json"))
    assert (both.status, both.rules, both.claims["single.status"]) == (1, {"filter-respected"}, "proven")
    assert [(part.name, part.verdict) for part in report.parts] == [("b", "conformant"), ("a", "nonconformant")]
    assert "1 nonconformant: a" in both.output
    assert report.parts[0].sources[0].sha256 in (both.out / "report.html").read_text()
