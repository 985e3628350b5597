"""A run stops without harm: at a signal in any stage, and at a counterparty that says it is production."""

import os
import pty
import signal
import subprocess
import sys
import time

import pytest
from harness import ONE, Raw, free_port, live_orders, masscert, reference_profile, relay, save, start, until, venue

from masscert.reference.server import Server, build_venue, venue_endpoints

INT, TERM, HUP = signal.SIGINT, signal.SIGTERM, signal.SIGHUP
RELOGON = "lasting/earlier-logon"
ALONE = dict.fromkeys(("other_firm", "same_firm", "risk_desk"))
# The scenario, and the signal comes at this message of ours, after so many of its type. Some are never answered.
STAGES = {
    "first logon": (ONE, "A", 0, False, [TERM]),
    "first orders": (ONE, "D", 0, True, [HUP, HUP]),
    "mass cancel": (ONE, "q", 0, True, [HUP, TERM]),
    "a scenario's single cancels": ("mass_cancel/scope[security]", "F", 1, True, [INT, TERM]),
    "logout between logons": (RELOGON, "5", 0, False, [TERM]),
    "new logon": (RELOGON, "A", 1, False, [INT]),
    "last logout": (ONE, "5", 0, True, [HUP]),
}


def assert_stopped(run, server):
    assert live_orders(server) == []
    assert (run.status, run.report["verdict"], run.report["findings"]) == (3, "incomplete", []), run.output
    assert (run.report["left_behind"], "The run was interrupted by SIG" in run.output) == ([], True)


@pytest.mark.parametrize("stage", STAGES)
def test_a_signal_in_each_stage_leaves_no_order_and_a_report(tmp_path, stage):
    scenario, msg_type, before, answered, signals = STAGES[stage]
    profile, seen = reference_profile(supports={"recovery": ["relogon"]}, **ALONE), []

    def meddle(data, client):
        seen.extend([data] * (f"\x0135={msg_type}\x01".encode() in data))
        if seen[before:] != [data]:
            return False
        for number in signals:
            run.signal(number)
            time.sleep(0.1)
        # An unanswered message keeps the link open until masscert ends it.
        return not answered and not client.recv(65536)

    with venue(profile) as server, relay(server.port, meddle) as port:
        run = start(tmp_path, "run", save(tmp_path, profile, port), "-k", scenario)
        assert_stopped(run.wait(), server)
    assert len(seen) > before


@pytest.mark.parametrize("arguments", [[], ["-n", 2]], ids=["alone", "parallel"])
def test_a_signal_before_the_first_logon_gives_a_report(tmp_path, arguments):
    (tmp_path / "early.py").write_text(
        "import os, signal\nif not os.environ['PYTEST_XDIST_WORKER']:\n    os.kill(os.getpid(), signal.SIGHUP)\n"
    )
    run = masscert(tmp_path, "run", "--steps", "early.py", *arguments, env={"PYTEST_XDIST_WORKER": ""})
    assert (run.status, run.report["left_behind"], "interrupted" in run.output) == (3, [], True), run.output
    assert list(run.statuses.values()).count("not_tested") > 300


def test_a_terminal_that_hangs_up(tmp_path):
    """As when an SSH session drops: the signal comes, and nothing can be printed any more."""
    profile, (ours, theirs) = reference_profile(), pty.openpty()
    with venue(profile) as server:
        command = [sys.executable, "-m", "masscert", "run", save(tmp_path, profile, server.port), "-v"]
        process = subprocess.Popen(command, cwd=tmp_path, stdin=theirs, stdout=theirs, stderr=theirs)
        os.close(theirs)
        os.read(ours, 100)
        until(lambda: live_orders(server))
        os.close(ours)
        process.send_signal(HUP)
        assert (process.wait(60), live_orders(server)) == (3, [])
    assert "interrupted by SIGHUP" in (tmp_path / "masscert-report" / "report.json").read_text()


def killed_with_orders(folder, server):
    def meddle(data, client):
        if kills := b"\x0135=q\x01" in data:
            run.signal(signal.SIGKILL)
        return kills

    with relay(server.port, lambda data, client: server.meddle(data, client)) as port:
        path, server.meddle = save(folder, reference_profile(**ALONE), port), meddle
        run = start(folder / "killed", "run", path, "-k", ONE)
        run.wait()
        assert len(live_orders(server)) == 6
        yield path


def test_a_signal_does_not_cut_short_the_removal_of_old_orders(tmp_path):
    def meddle(data, client):
        if b"\x0135=AF\x01" in data:
            run.signal(TERM)
            time.sleep(0.1)

    with venue(reference_profile(**ALONE)) as server:
        for path in killed_with_orders(tmp_path, server):
            server.meddle = meddle
            run = start(tmp_path, "run", path)
            assert_stopped(run.wait(), server)
    assert ("6 removed" in run.output, run.sent("client", "D")) == (True, [])


class Listening(Server):
    """Says in its Logon whether it is a test, and keeps what it is sent."""

    def __init__(self, profile):
        super().__init__(build_venue(profile), venue_endpoints(profile, 0))
        self.heard = []

    def says(self, login, indicator):
        settings = self.engine.endpoints[login].settings
        settings.logon = {**settings.logon, 464: indicator}
        self.heard.clear()

    def on_wire(self, login, outgoing, raw, decoded):
        self.heard += [] if outgoing else [decoded.type]


@pytest.fixture
def listening():
    server = Listening(reference_profile())
    server.start()
    yield server
    server.stop()


@pytest.mark.parametrize(
    ("login", "arguments"),
    [("firm", ["--wait", 30]), ("other_firm", ["--check"]), ("firm", ["--engine", "quickfix", "--fix", "5.0"])],
)
def test_production_gets_a_logout_and_nothing_else(tmp_path, listening, login, arguments):
    listening.says(login, "N")
    run = masscert(tmp_path, "run", save(tmp_path, reference_profile(), listening.port), *arguments)
    assert (run.status, "TestMessageIndicator(464)=N says that this is production" in run.output) == (3, True)
    assert sorted(listening.heard) == sorted(["A", "5"] * (1 if login == "firm" else 2))


def test_a_test_environment_may_say_so(tmp_path, listening):
    listening.says("firm", "Y")
    masscert(tmp_path, "run", save(tmp_path, reference_profile(), listening.port), "-k", ONE).assert_all_passed()


def test_old_orders_are_not_removed_from_production(tmp_path, listening, state_folder):
    for path in killed_with_orders(tmp_path, listening):
        listening.meddle = lambda data, client: False
        listening.says("firm", "N")
        run = masscert(tmp_path, "run", path)
    assert (run.status, listening.heard, len(live_orders(listening))) == (3, ["A", "5"], 6)
    assert ("6 not tried" in run.output, "production" in run.output) == (True, True)
    assert list(state_folder.glob("*.jsonl"))


def test_a_client_that_is_production_is_refused(tmp_path):
    port, names = free_port(), {"sender_comp_id": "VENUE", "target_comp_id": "FIRM1"}
    run = start(tmp_path, "run", save(tmp_path, reference_profile(role="client", session=names, **ALONE), port))
    until(lambda: "Listening" in run.output)
    with Raw(port, logon="98=0|108=30|141=Y|464=N|1137=9") as client:
        assert (client.greeting.type, "production" in client.greeting[58]) == ("5", True)
    assert (run.wait().status, "(464)=N" in run.output, "Operator" in run.output) == (3, True, False)
