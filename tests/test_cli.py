import json
import os
import socket
import subprocess
import sys
from pathlib import Path

import pytest
from harness import ONE, ROOT, Raw, free_port, masscert, reference_profile, save, start, until

from masscert.judge import RULES


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        (["run", "none.toml"], "cannot read none.toml"),
        (["run", "--fix", "4.2"], "not one of 4.3"),
        (["run", "--engine", "other"], "unknown engine"),
        (["run", "--defect", "ignore-side"], "Did you mean 'ignores-side'"),
        (["run", "--defect", "wrong-checksum", "--reference-engine", "quickfix"], "needs the builtin engine"),
        (["run", "--role", "broker"], "role: 'broker'"),
        (["run", "--tags", "a and"], "--tags"),
        (["run", "-k", "("], "-k"),
        (["run", "--features", "none"], "--features"),
        (["run", "--out", "output.txt/report"], "cannot write in output.txt/report: output.txt is not a folder"),
        (["run", "-n", "2", "--out", "output.txt"], "output.txt is not a folder"),
        # Before any log is opened, since an audit can take hours.
        (["audit", "none.log", "--out", "output.txt"], "output.txt is not a folder"),
        (["serve", "--variation", "none"], "no variation"),
        (["audit", "none.log"], "cannot read none.log"),
        (["audit", "output.txt", "--fix", "9"], "--fix"),
        (["init", "--from", "none"], "binance-spot"),
        (["rules", "chksum"], "Did you mean 'checksum'"),
    ],
)
def test_bad_usage_exits_2_and_says_why(tmp_path, arguments, words):
    run = masscert(tmp_path, *arguments)
    assert (run.status, words in run.output) == (2, True), run.output


@pytest.mark.parametrize("engine", ["builtin", "quickfix"])
def test_serve_listens_on_loopback_alone_and_stops_on_a_signal(tmp_path, engine):
    port = free_port()
    server = start(tmp_path / "serve", "serve", "--port", port, "--engine", engine)
    try:
        until(lambda: "Listening" in server.output)
        if sys.platform == "linux":
            links = {path.readlink().name for path in Path(f"/proc/{server.process.pid}/fd").iterdir()}
            rows = [line.split() for line in Path("/proc/net/tcp").read_text().splitlines()]
            assert [row[1] for row in rows if row[3] == "0A" and f"socket:[{row[9]}]" in links] == [
                f"0100007F:{port:04X}"
            ]
        with Raw(port) as buyer, Raw(port, "FIRM2") as seller:
            buyer.ask("D", "11=B|55=ALFA|54=1|60=NOW|38=10|40=2|44=10")
            seller.ask("D", "11=S|55=ALFA|54=2|60=NOW|38=4|40=2|44=9")
            assert [(fill[150], fill[31], fill[151]) for fill in (buyer.read(), seller.read())] == [
                ("F", "10", "6"),
                ("F", "10", "0"),
            ]
            buyer.ask("q", "11=M|530=7|60=NOW")
        until(lambda: server.output.count("left") == 2)
        masscert(tmp_path, "run", save(tmp_path, reference_profile(), port), "-k", ONE).assert_clean()
    finally:
        server.signal()
    assert server.wait().status == 0


def test_a_port_in_use(tmp_path):
    with socket.create_server(("127.0.0.1", 0)) as taken:
        run = masscert(tmp_path, "serve", "--port", taken.getsockname()[1])
    assert (run.status, "cannot listen" in run.output) == (3, True)


def test_a_users_pytest_settings_do_not_reach_a_run(tmp_path):
    (tmp_path / "pytest.ini").write_text("[pytest]\naddopts = --no-such-flag\nbdd_features_base_dir = elsewhere\n")
    (tmp_path / "conftest.py").write_text("raise SystemExit\n")
    masscert(
        tmp_path, "run", "--tags", "@mass_status and not @matrix", env={"PYTEST_ADDOPTS": "--nor-this"}
    ).assert_clean()
    assert {path.name for path in tmp_path.iterdir()} == {"pytest.ini", "conftest.py", "output.txt", "masscert-report"}


def test_only_what_needs_attention_is_listed_unless_verbose(tmp_path):
    arguments = ["run", "--fix", "4.4", "--defect", "ignores-side", "-k", "mass_cancel/s"]
    quiet = masscert(tmp_path / "quiet", *arguments)
    lines = quiet.output.splitlines()
    assert lines[0] == f"1 of {len(quiet.statuses)} so far: 1 passed"
    assert [line for line in lines if line.startswith("passed")] == []
    assert sum(line.startswith("failed ") for line in lines) == list(quiet.statuses.values()).count("failed") > 0
    reasons = [scenario["reason"] for scenario in quiet.report["scenarios"] if scenario["status"] == "not_tested"]
    assert sum(line.startswith("not tested ") for line in lines) == len(set(reasons)) > 0
    loud = masscert(tmp_path / "loud", *arguments, "-v")
    assert [line[12:].split()[0] for line in loud.output.splitlines()[: len(loud.statuses)]] == list(loud.statuses)


def test_require_all_is_a_setting_of_both_commands(tmp_path):
    arguments = ["-k", f"{ONE} or mass_cancel/scope[issuer]"]
    run = masscert(tmp_path, "run", "--fix", "4.4", "--require-all", *arguments)
    assert (run.status, run.report["require_all"]) == (3, True)
    assert "--require-all asks for proof of every claim: mass_cancel.issuer (not tried" in run.output
    plain = run_pytest(tmp_path, "--masscert-fix", "4.4", "--masscert-require-all", *arguments)
    assert (plain.returncode, "--require-all asks" in plain.stdout) == (3, True)


def run_pytest(folder, *arguments):
    environment = {name: value for name, value in os.environ.items() if not name.startswith("PYTEST_")}
    return subprocess.run(
        [sys.executable, "-m", "pytest", "-q", *map(str, arguments)],
        cwd=folder,
        env=environment,
        capture_output=True,
        text=True,
    )


def test_plain_pytest_passes_every_feature(tmp_path):
    done = run_pytest(ROOT, "--masscert-out", tmp_path, "--masscert-seed", 1, "-p", "no:cacheprovider")
    report = json.loads((tmp_path / "report.json").read_text())
    assert (done.returncode, report["verdict"], report["findings"]) == (0, "conformant", []), done.stdout[-3000:]
    assert {scenario["status"] for scenario in report["scenarios"]} == {"passed"}


def test_plain_pytest_does_what_run_does(tmp_path):
    out = ["--masscert-out", tmp_path / "out", "-p", "no:cacheprovider"]
    inside = run_pytest(ROOT, *out, "-k", "side-filter", "--masscert-defect", "ignores-side")
    assert (inside.returncode, "9 failed" in inside.stdout, "NONCONFORMANT" in inside.stdout) == (1, True, True), (
        inside.stdout
    )
    outside = run_pytest(tmp_path, *out, "--masscert-profile", save(tmp_path, reference_profile(), free_port()))
    assert (outside.returncode, json.loads((tmp_path / "out" / "report.json").read_text())["verdict"]) == (
        3,
        "incomplete",
    )
    (tmp_path / "profile.toml").write_text("nmae = 1")
    bad = run_pytest(tmp_path, "--masscert-profile", "profile.toml")
    assert (bad.returncode, "'nmae'" in bad.stderr) == (2, True)


def test_the_plugin_leaves_other_projects_alone(tmp_path):
    (tmp_path / "theirs.feature").write_text("Feature: Theirs\n Scenario: One\n Given anything\n")
    (tmp_path / "test_theirs.py").write_text(
        "import sys\ndef test():\n    assert 'masscert.suite.plugin' not in sys.modules\n"
    )
    assert "1 passed" in run_pytest(tmp_path).stdout


def test_rules_lists_each_with_its_scenarios(tmp_path):
    rows = json.loads(masscert(tmp_path, "rules", "--json").output)
    assert [row["id"] for row in rows] == list(RULES)
    assert [row["id"] for row in rows if not (row["scenarios"] and row["source"] and row["versions"])] == []
    assert [row["area"] for row in rows] == [rule.area for rule in RULES.values()]
    output = masscert(tmp_path, "rules", "filter-respected").output
    assert "mass_cancel/side-filter[all-buy]" in output and "(effect; must;" in output


@pytest.mark.parametrize("workers", [1, 2])
def test_a_report_that_cannot_be_written_is_an_error_that_gives_the_verdict(tmp_path, workers):
    (tmp_path / "out/report.html").mkdir(parents=True)
    run = masscert(tmp_path, "run", "-k", ONE, "--out", "out", "-n", workers)
    said = "masscert: cannot write out/report.html: Is a directory. The verdict was CONFORMANT"
    assert (run.status, run.output.splitlines()[-1].startswith(said)) == (2, True), run.output


@pytest.mark.parametrize("error", [ValueError, EOFError])
def test_an_internal_error_does_not_exit_as_a_broken_rule(tmp_path, error):
    program = (
        "import masscert.cli.listing\n"
        f"def fail(*arguments): raise {error.__name__}\n"
        "masscert.cli.listing.print_rules = fail\n"
        "masscert.cli.main()"
    )
    run = subprocess.run([sys.executable, "-c", program, "rules"], cwd=tmp_path, capture_output=True, text=True)
    assert (run.returncode, "this is a bug in masscert" in run.stderr) == (3, True)


@pytest.mark.parametrize(
    ("arguments", "status"),
    [
        (["run", "-v", "--tags", "filters"], 0),
        (["run", "-k", ONE, "--defect", "no-report"], 1),
        (["run", "--check"], 0),
        (["audit", "empty.log"], 3),
        (["audit", "none.log"], 2),
        (["rules"], 0),
        (["--help"], 0),
    ],
)
def test_a_reader_that_has_left_changes_no_exit_status(tmp_path, arguments, status):
    (tmp_path / "empty.log").touch()
    reading, writing = os.pipe()
    os.close(reading)
    with os.fdopen(writing, "w") as pipe:
        run = subprocess.run([sys.executable, "-m", "masscert", *arguments], cwd=tmp_path, stdout=pipe, stderr=pipe)
    assert run.returncode == status


@pytest.mark.skipif(sys.platform != "linux", reason="it needs /dev/full")
@pytest.mark.parametrize(("arguments", "status"), [(["rules", "--json"], 2), (["audit", "empty.log"], 3)])
def test_output_that_is_lost_is_no_success(tmp_path, arguments, status):
    (tmp_path / "empty.log").touch()
    with Path("/dev/full").open("w") as full:
        command = [sys.executable, "-m", "masscert", *arguments]
        run = subprocess.run(command, cwd=tmp_path, stdout=full, stderr=subprocess.PIPE, text=True)
    assert (run.returncode, run.stderr) == (status, "masscert: cannot write standard output: No space left on device\n")
