import hashlib
import json
import shlex
import shutil
from xml.etree import ElementTree

import jsonschema
import pytest
from harness import ONE, ROOT, masscert

SIDE = ["run", "--defect", "ignores-side", "-k", f"mass_cancel/side-filter or {ONE}"]


def junit(run):
    return ElementTree.parse(run.out / "junit.xml").getroot().find("testsuite")


def test_every_output_agrees(tmp_path):
    run = masscert(tmp_path, *SIDE, "--fix", "4.4", "-k", "mass_cancel/s")
    report = run.report
    jsonschema.validate(report, json.loads((ROOT / "docs" / "report.schema.json").read_text()))
    assert report["transcript"]["sha256"] == hashlib.sha256((run.out / "transcript.jsonl").read_bytes()).hexdigest()
    (finding,) = report["findings"]
    assert (finding["rule"], finding["level"], finding["waived"], finding["count"]) == (
        "filter-respected",
        "must",
        False,
        5,
    )
    marks = {"passed": [], "failed": ["failure"], "not_tested": ["skipped"]}
    cases = {case.get("name"): [child.tag for child in case] for case in junit(run).iter("testcase")}
    assert cases == {name: marks[status] for name, status in run.statuses.items()}
    assert [junit(run).get(key) for key in ("tests", "failures", "errors", "skipped")] == ["22", "5", "0", "7"]
    for text in (run.output, *((run.out / name).read_text() for name in ("report.html", "junit.xml", "summary.md"))):
        assert "partial run" in text
        assert "filter-respected" in text
    assert report["partial"].endswith(f"selected 22 of {report['partial'].split()[-2]} scenarios")
    again = masscert(tmp_path, *shlex.split(finding["command"])[1:])
    assert again.statuses == {finding["scenarios"][0]: "failed"}


def test_an_incomplete_run_is_not_green_in_junit(tmp_path):
    run = masscert(tmp_path, "run", "-k", "no-such-scenario")
    assert (run.status, junit(run).get("errors")) == (3, "1")
    assert run.report["problems"] == ["Nothing was tested: no scenario was selected."]


def test_the_printed_waiver_can_be_pasted(tmp_path):
    assert "[[waiver]]" not in masscert(tmp_path, *SIDE).output
    assert "[[waiver]]" in masscert(tmp_path, "report", "masscert-report", "--suggest-waivers").output
    output = masscert(tmp_path, *SIDE, "--suggest-waivers").output
    (tmp_path / "w.toml").write_text(
        output[output.index("[[waiver]]") :].partition("\n\n")[0].replace("WHY THIS IS ACCEPTED", "Ticket 7")
    )
    run = masscert(tmp_path, *SIDE, "--waivers", "w.toml")
    assert (run.status, run.report["verdict"], set(run.statuses.values())) == (0, "conformant", {"waived", "passed"})
    assert run.report["findings"][0]["waived"]
    assert all(
        "Ticket 7" in text
        for text in (run.output, *((run.out / n).read_text() for n in ("report.html", "junit.xml", "summary.md")))
    )


def test_narrow_stale_and_expired_waivers(tmp_path):
    waivers = [
        'rule = "filter-respected"\nscenario = "mass_cancel/side-filter[all-buy]"',
        'rule = "filter-respected"\nexpires = 2020-01-01',
        f'rule = "in-scope-affected"\nscenario = "{ONE}"\nexpires = 2999-01-01',
        'rule = "ack-id-unique"',
    ]
    (tmp_path / "w.toml").write_text("".join(f'[[waiver]]\nreason = "known"\n{waiver}\n' for waiver in waivers))
    run = masscert(tmp_path, *SIDE, "--waivers", "w.toml")
    assert [waiver["state"] for waiver in run.report["waivers"]] == ["used", "expired", "stale", "not_tested"]
    assert (run.status, [(f["waived"], f["count"]) for f in run.report["findings"]]) == (1, [(False, 4), (True, 1)])
    assert "expired on 2020-01-01" in run.output and "is stale" in run.output


@pytest.mark.parametrize(
    ("waiver", "words"),
    [
        ('rule = "checksum"', "waiver[1].reason"),
        ('rule = "checksum"\nreason = " "', "reason"),
        ('rule = "chksum"\nreason = "x"', "'checksum'"),
    ],
)
def test_a_bad_waiver_is_a_usage_error(tmp_path, waiver, words):
    (tmp_path / "w.toml").write_text(f"[[waiver]]\n{waiver}")
    run = masscert(tmp_path, "run", "--waivers", "w.toml")
    assert (run.status, words in run.output) == (2, True)


def test_report_writes_the_same_files_again_and_compares(tmp_path):
    bad = masscert(tmp_path / "bad", *SIDE)
    good = masscert(tmp_path / "good", "run", *SIDE[3:])
    fewer = masscert(tmp_path / "fewer", "run", *SIDE[3:], "--tags", "matrix")
    assert masscert(tmp_path, "report", bad.out / "report.json", "--out", "again").status == 0
    for name in ("report.html", "junit.xml", "summary.md"):
        assert (tmp_path / "again" / name).read_text() == (bad.out / name).read_text()

    def compare(new, old):
        run = masscert(tmp_path, "report", new.out / "report.json", "--compare", old.out / "report.json")
        return run.status, "Broke:" in run.output, "Fixed:" in run.output

    assert compare(bad, good) == (1, True, False)
    assert compare(good, bad) == (0, False, True)
    assert compare(bad, bad) == (0, False, False)
    assert compare(fewer, bad) == (0, False, False), "what was not run again is not fixed"


@pytest.mark.parametrize("content", ["", "[]", '{"format": 2}', '{"format": 1}'])
def test_a_bad_report_is_a_usage_error(tmp_path, content):
    (tmp_path / "r.json").write_text(content)
    assert masscert(tmp_path, "report", "r.json").status == 2


def test_files_of_release_0_2_0_open(tmp_path):
    """Still format 1, with more keys and marks. They are never written again."""
    shutil.copytree(ROOT / "tests" / "formats" / "0.2.0", tmp_path, dirs_exist_ok=True)
    assert masscert(tmp_path, "report", "report.json").status == 0
    assert "| stop | ✗ failed |" in (tmp_path / "summary.md").read_text()
    assert masscert(tmp_path, "audit", "transcript.jsonl").rules == {"in-scope-affected"}
    assert masscert(tmp_path, "audit", "transcript.jsonl", "--waivers", "waivers.toml").status == 0
    assert masscert(tmp_path, "run", "profile.toml", "--reference", "-k", "same-firm or small-book").status == 0


def test_files_of_format_1_open(tmp_path):
    """tests/formats/1 was written by the first release. It is never written again."""
    shutil.copytree(ROOT / "tests" / "formats" / "1", tmp_path, dirs_exist_ok=True)
    assert masscert(tmp_path, "report", "report.json").status == 0
    assert "filter-respected" in (tmp_path / "junit.xml").read_text()
    summary = (tmp_path / "summary.md").read_text()
    assert "Effect: ✗ failed" in summary and "Answer: ✓ passed" in summary and "proven" not in summary
    assert masscert(tmp_path, "audit", "transcript.jsonl").rules == {"filter-respected"}
    assert (
        masscert(tmp_path, "audit", "transcript.jsonl", "--waivers", "waivers.toml", "--profile", "profile.toml").status
        == 0
    )
    from masscert.driver import sequences
    from masscert.profile import load_profile

    assert sequences.load(load_profile(tmp_path / "profile.toml").session) == (17, 21)
