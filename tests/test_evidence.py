"""Evidence is whole or says that it is not, can be verified, and is never overwritten."""

import json
import shutil

import pytest
from harness import ONE, ROOT, masscert, reference_profile, save

from masscert.audit import audit
from masscert.audit.verifier import verify

SIDE = "mass_cancel/side-filter[all-buy]"
FAILING = ("run", "--defect", "ignores-side", "-k", f"{ONE} or {SIDE} or mass_status/scope[all]")


@pytest.fixture(scope="module")
def failing(tmp_path_factory):
    run = masscert(tmp_path_factory.mktemp("failing"), *FAILING)
    assert (run.status, len(run.statuses)) == (1, 3)
    return run


@pytest.fixture
def copy(failing, tmp_path):
    return shutil.copytree(failing.out, tmp_path / "copy")


def scenario_lines(lines, name):
    starts = [place for place, line in enumerate(lines) if '"mark": "scenario"' in line]
    first = next(place for place in starts if name in lines[place])
    return first, starts[starts.index(first) + 1]


def without_the_failure(lines):
    first, after = scenario_lines(lines, SIDE)
    return lines[:first] + lines[after:]


def without_a_report(lines):
    lost = next(place for place, line in enumerate(lines) if "\\u000135=r" in line)
    return lines[:lost] + lines[lost + 1 :]


@pytest.mark.parametrize(
    ("change", "verdict", "words"),
    [
        (lambda lines: lines[: scenario_lines(lines, SIDE)[0]], "incomplete", "no end mark"),
        (lambda lines: [*lines[:40], lines[40][:30]], "incomplete", "no end mark"),
        (lambda lines: lines[:-1], "nonconformant", "no end mark"),
        (without_the_failure, "incomplete", "is followed by message"),
        (lambda lines: without_the_failure(lines)[:-1], "incomplete", "is followed by message"),
        (without_a_report, "incomplete", "may be false"),
        (lambda lines: [line for line in lines if '"settle"' not in line], "incomplete", "its end mark counts"),
        (
            lambda lines: [line.replace("FIX latest", "x").replace('"time": 1', '"time": 2') for line in lines],
            "incomplete",
            "SHA-256",
        ),
        (lambda lines: [*lines[:-1], lines[-1].replace("nonconformant", "conformant")], "incomplete", "SHA-256"),
        (lambda lines: [*lines[:-1], lines[-1].replace('"lines"', '"x"')], "incomplete", "damaged"),
        (lambda lines: [*lines, lines[-2]], "incomplete", "follow its end mark"),
    ],
)
def test_a_transcript_that_is_not_whole_never_passes(copy, change, verdict, words):
    path = copy / "transcript.jsonl"
    path.write_text("".join(change(path.read_text().splitlines(keepends=True))))
    report = audit([path])
    assert (report.verdict, words in " ".join(report.problems)) == (verdict, True), report.problems
    assert any("not whole" in line for line in verify(copy).differences)


def test_a_cut_at_any_line_accuses_nobody(tmp_path):
    lines = (masscert(tmp_path, "run", "-k", ONE).out / "transcript.jsonl").read_text().splitlines(keepends=True)
    first = scenario_lines(lines, ONE)[0]
    for count in range(first, len(lines), 3):
        (tmp_path / "cut.jsonl").write_text("".join(lines[:count]))
        report = audit([tmp_path / "cut.jsonl"])
        assert (report.verdict, report.findings) == ("incomplete", []), count
    (tmp_path / "cut.jsonl").write_bytes(b"\xef\xbb\xbf" + "".join(lines * 2).replace("\n", "\r\n\r\n").encode())
    assert audit([tmp_path / "cut.jsonl"]).verdict == "conformant"


def test_a_lost_worker_shows(tmp_path):
    run = masscert(tmp_path, "run", "-n", 2, "-k", "mass_cancel/scope")
    assert masscert(tmp_path, "verify").status == 0
    lines = (run.out / "transcript.jsonl").read_text().splitlines(keepends=True)
    second = [place for place, line in enumerate(lines) if line.startswith('{"masscert_transcript"')][1]
    for kept in (lines[:second], lines[second:], lines[:second] + lines[-1:]):
        (tmp_path / "part.jsonl").write_text("".join(kept))
        assert audit([tmp_path / "part.jsonl"]).verdict == "incomplete"


@pytest.mark.parametrize("release", ["1", "0.2.0"])
def test_an_earlier_release_cannot_be_checked_and_says_so(release):
    folder = ROOT / "tests" / "formats" / release
    report = audit([folder / "transcript.jsonl"])
    assert (report.problems, any("cannot be checked" in note for note in report.notes)) == ([], True)
    result = verify(folder)
    assert (result.differences, len(result.notes)) == ([], 2)


def passing(report):
    report |= {"verdict": "conformant", "findings": []}


@pytest.mark.parametrize(
    ("change", "words"),
    [
        (
            passing,
            [
                "verdict is conformant in report.json, and nonconformant",
                f"finds the finding filter-respected (failed) in {SIDE}",
            ],
        ),
        (lambda report: report["findings"][0].update(waived=True), ["filter-respected (waived)"]),
        (lambda report: report["findings"][0].update(rule="checksum"), ["report.json has the finding checksum"]),
        (lambda report: report["subject"].update(name="Another"), ["name is 'Another' in report.json"]),
        (lambda report: report["transcript"].update(sha256="0" * 64), ["SHA-256"]),
        (lambda report: report.update(partial=None), ["not as the run wrote it"]),
    ],
)
def test_verify_says_what_differs(copy, change, words):
    report = json.loads((copy / "report.json").read_text())
    change(report)
    (copy / "report.json").write_text(json.dumps(report))
    said = " ".join(verify(copy).differences)
    assert [one for one in words if one not in said] == [], said


def test_verify_as_a_command(copy, tmp_path):
    good = masscert(tmp_path, "verify", copy)
    assert (good.status, "That verdict is NONCONFORMANT" in good.output) == (0, True)
    page = copy / "report.html"
    page.write_text(page.read_text().replace("NONCONFORMANT", "CONFORMANT"))
    bad = masscert(tmp_path, "verify", copy)
    assert (bad.status, "report.html is not what report.json gives" in bad.output) == (1, True)
    assert masscert(tmp_path, "audit", copy / "transcript.jsonl", "--out", "audit").status == 1
    (copy / "transcript.jsonl").unlink()
    for folder, status, words in ((copy, 1, "is missing"), ("audit", 2, "holds an audit"), ("none", 2, "cannot read")):
        run = masscert(tmp_path, "verify", folder)
        assert (run.status, words in run.output) == (status, True)


def test_earlier_evidence_is_kept(copy, tmp_path):
    before = {path.name: path.read_bytes() for path in copy.iterdir()}
    run = masscert(tmp_path, "run", "-k", ONE, "--out", copy)
    (kept,) = (copy / "earlier").iterdir()
    assert ({path.name: path.read_bytes() for path in kept.iterdir()}, str(kept) in run.output) == (before, True)
    # An audit of the folder leaves the earlier transcript out, and keeps the report that it replaces.
    assert masscert(tmp_path, "audit", copy, "--out", copy).status == 0
    assert masscert(tmp_path, "run", "-k", ONE, "--out", copy, "-n", 2).status == 0
    folders = sorted((copy / "earlier").iterdir())
    reports = [json.loads((folder / "report.json").read_text()) for folder in folders]
    assert sorted((one["mode"], one["verdict"]) for one in reports) == [
        ("audit", "conformant"),
        ("run", "conformant"),
        ("run", "nonconformant"),
    ]
    runs = [folder for folder, report in zip(folders, reports, strict=True) if report["mode"] == "run"]
    assert [verify(folder).differences for folder in [*runs, copy]] == [[]] * 3


@pytest.mark.parametrize("workers", [1, 2])
def test_last_failed(copy, tmp_path, workers):
    again = ("run", "--defect", "ignores-side", "--last-failed", "--out", copy, "-n", workers)
    run = masscert(tmp_path, *again)
    report = json.loads((copy / "report.json").read_text())
    assert (run.status, [one["id"] for one in report["scenarios"]], report["seed"]) == (1, [SIDE], 1)
    assert report["partial"].startswith("--last-failed selected 1 of")
    assert "--last-failed" not in report["findings"][0]["command"]


def test_last_failed_refuses_what_it_cannot_repeat(copy, tmp_path):
    other = save(tmp_path, reference_profile(name="Another"))
    assert "same profile" in masscert(tmp_path, "run", other, "--last-failed", "--out", copy).output
    assert "no report" in masscert(tmp_path, "run", "--last-failed").output
    assert masscert(tmp_path, "run", "--last-failed", "--out", copy).status == 0
    nothing = masscert(tmp_path, "run", "--last-failed", "--out", copy)
    assert (nothing.status, "nothing failed" in nothing.output, len(list((copy / "earlier").iterdir()))) == (2, True, 1)


def test_a_missing_job_does_not_pass_a_comparison(copy, tmp_path):
    merge = ("report", "--merge", copy, "--compare", copy, "--out", "merged")
    assert masscert(tmp_path, *merge).status == 0
    run = masscert(tmp_path, *merge, "--require-whole")
    assert (run.status, "Some scenarios are missing" in run.output) == (3, True)
    assert masscert(tmp_path, "run", "-k", ONE, "--out", "job").status == 0
    run = masscert(tmp_path, "report", "--merge", "job", "--compare", "job", "--require-whole")
    assert (run.status, "The evidence is incomplete" in run.output) == (3, True)


def test_a_stored_report_with_an_end_mark_verifies():
    result = verify(ROOT / "tests" / "formats" / "0.3.0")
    assert (result.differences, result.report.verdict) == ([], "nonconformant")
