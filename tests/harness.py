"""Runs the real command, as a user would, and stands up counterparties on loopback."""

import contextlib
import functools
import json
import multiprocessing
import os
import signal
import socket
import sys
import threading
import time
from dataclasses import dataclass
from multiprocessing import forkserver
from pathlib import Path
from unittest import mock

from masscert.fix import Decoder, Framer, frame, standard
from masscert.fix.values import timestamp
from masscert.profile import load_profile
from masscert.reference.server import Server, build_venue, venue_endpoints
from masscert.suite.setup import bundled_profiles, changed

ROOT = Path(__file__).parent.parent
SMALL_PLAN = 150
ONE = "mass_cancel/scope[all]"


@functools.cache
def _processes():
    """Each command gets a process of its own, forked from one that has done the imports."""
    context = multiprocessing.get_context("forkserver")
    context.set_forkserver_preload(["preload"])
    # Python 3.11 does not hand sys.path to the fork server, and ignores a module that it cannot find.
    with mock.patch.dict(os.environ, PYTHONPATH=os.pathsep.join(sys.path)):
        forkserver.ensure_running()
    return context


def _main(folder, arguments, environment, stdin):
    from masscert.cli import main

    os.chdir(folder)
    # The fork server has the environment of whichever test started it.
    os.environ.clear()
    os.environ.update(environment)
    sys.stdin = Path(stdin or os.devnull).open()  # noqa: SIM115
    with Path("output.txt").open("w") as output:
        os.dup2(output.fileno(), 1)
        os.dup2(output.fileno(), 2)
    sys.argv = ["masscert", *arguments]
    main()


@dataclass
class Command:
    folder: Path
    process: multiprocessing.Process

    def wait(self, seconds=240):
        self.process.join(seconds)
        if self.process.is_alive():
            self.process.kill()
            raise AssertionError(f"the command hung:\n{self.output}")
        assert "Traceback" not in self.output, self.output
        return self

    def signal(self, number=signal.SIGTERM):
        os.kill(self.process.pid, number)

    @property
    def status(self):
        return self.process.exitcode

    @property
    def output(self):
        path = self.folder / "output.txt"
        return path.read_text() if path.exists() else ""

    @property
    def out(self):
        return self.folder / "masscert-report"

    @property
    def report(self):
        return json.loads((self.out / "report.json").read_text())

    @property
    def rules(self):
        return {finding["rule"] for finding in self.report["findings"]}

    @property
    def statuses(self):
        return {scenario["id"]: scenario["status"] for scenario in self.report["scenarios"]}

    @property
    def not_passed(self):
        """The status and the reason of each such scenario, less those that our own small plan left out."""
        others = (scenario for scenario in self.report["scenarios"] if scenario["status"] != "passed")
        others = (scenario for scenario in others if f"may place only {SMALL_PLAN} orders" not in scenario["reason"])
        return {scenario["id"]: f"{scenario['status']}: {scenario['reason']}" for scenario in others}

    @property
    def claims(self):
        return {claim["id"]: claim["status"] for claim in self.report["claims"]}

    def transcript(self):
        return [json.loads(line) for line in (self.out / "transcript.jsonl").read_text().splitlines()]

    def sent(self, side, msg_type):
        """The messages of one type from one side, with bars between their fields."""
        lines = [entry["fix"].replace("\x01", "|") for entry in self.transcript() if entry.get("from") == side]
        return [line for line in lines if f"|35={msg_type}|" in line]

    def assert_clean(self):
        report = self.report
        assert (report["findings"], report["problems"], report["left_behind"]) == ([], [], []), self.output[-3000:]
        assert (self.status, report["verdict"]) == (0, "conformant"), self.output[-3000:]

    def assert_all_passed(self):
        self.assert_clean()
        assert not self.not_passed, "\n".join(f"{name}: {why}" for name, why in self.not_passed.items())


def start(folder, *arguments, env=None, stdin=None):
    folder.mkdir(parents=True, exist_ok=True)
    (folder / "output.txt").unlink(missing_ok=True)
    # A test must not pass or fail by the draw.
    if arguments[:1] == ("run",) and not any(str(word).startswith(("--seed", "--last-failed")) for word in arguments):
        arguments = ("run", "--seed", 1, *arguments[1:])
    # The whole coverage plan would double each whole run. test_combinations.py plays it.
    if arguments[:1] == ("run",) and not any(str(word).startswith(("-k", "--planned-orders")) for word in arguments):
        arguments = ("run", "--planned-orders", SMALL_PLAN, *arguments[1:])
    process = _processes().Process(
        target=_main, args=(folder, list(map(str, arguments)), os.environ | (env or {}), stdin)
    )
    process.start()
    return Command(folder, process)


def masscert(folder, *arguments, **more):
    return start(folder, *arguments, **more).wait()


def until(condition, seconds=90):
    deadline = time.monotonic() + seconds
    while not (result := condition()):
        assert time.monotonic() < deadline, "it did not happen in time"
        time.sleep(0.01)
    return result


def free_port():
    with socket.create_server(("127.0.0.1", 0)) as probe:
        return probe.getsockname()[1]


def reference_profile(**changes):
    """The reference profile, less the claims that would remove orders behind a test's back."""
    profile = load_profile(bundled_profiles()["reference"])
    supports = profile.data()["supports"] | {"recovery": []} | changes.pop("supports", {})
    if changes.get("same_firm", {}) is None:
        # Its risk desk is tried against the other trader's orders.
        changes = {"risk_desk": None, **changes}
    return changed(profile, **{"supports": supports, "limits": {}, **changes})


def _toml(value):
    if isinstance(value, dict):
        return (
            "{"
            + ", ".join(f"{json.dumps(key)} = {_toml(inner)}" for key, inner in value.items() if inner is not None)
            + "}"
        )
    return "[" + ", ".join(map(_toml, value)) + "]" if isinstance(value, list) else json.dumps(value)


def save(folder, profile, port=None, name="profile.toml"):
    data = changed(profile, {"port": port} if port else {}).data()
    folder.mkdir(parents=True, exist_ok=True)
    (folder / name).write_text("".join(f"{key} = {_toml(value)}\n" for key, value in data.items() if value is not None))
    return folder / name


@contextlib.contextmanager
def venue(profile, defects=(), variations=(), tls=None, kind=None):
    server = Server(
        kind(profile) if kind else build_venue(profile, defects, variations), venue_endpoints(profile, 0, tls)
    )
    server.start()
    try:
        yield server
    finally:
        server.stop()


def against(folder, kind, *arguments, **changes):
    """A run against a venue of the test's own class, with a short time-out."""
    profile = reference_profile(session={"timeout": 0.4}, **changes)
    with venue(profile, kind=kind) as server:
        return masscert(folder, "run", save(folder, profile, server.port), *arguments)


def live_orders(server):
    return [order for firm in list(server.venue.market.firms.values()) for order in list(firm.live.values())]


@contextlib.contextmanager
def listener(handle):
    """A server that gives each connection to `handle` in a thread. Every socket is closed at the end."""
    server, links = socket.create_server(("127.0.0.1", 0)), []

    def guarded(link):
        with contextlib.suppress(OSError):
            handle(link)

    def accept():
        with contextlib.suppress(OSError):
            for _ in range(200):
                links.append(server.accept()[0])
                threading.Thread(target=guarded, args=(links[-1],), daemon=True).start()

    threading.Thread(target=accept, daemon=True).start()
    try:
        yield server.getsockname()[1]
    finally:
        for link in [server, *links]:
            with contextlib.suppress(OSError):
                link.shutdown(socket.SHUT_RDWR)
            link.close()


def relay(port, meddle):
    """A relay to a venue. `meddle(data, client)` sees what the client sends, and returns True to take the link over."""

    def handle(client):
        with socket.create_connection(("127.0.0.1", port)) as far:
            passing = threading.Event()
            passing.set()

            def back():
                with contextlib.suppress(OSError):
                    while (data := far.recv(65536)) and passing.is_set():
                        client.sendall(data)
                    if passing.is_set():
                        client.shutdown(socket.SHUT_RDWR)

            threading.Thread(target=back, daemon=True).start()
            try:
                while (data := client.recv(65536)) and not meddle(data, client):
                    far.sendall(data)
            finally:
                # Closing alone would not end the link while the other thread reads it.
                passing.clear()
                far.shutdown(socket.SHUT_RDWR)

    return listener(handle)


class Raw:
    """A FIX client that sends exactly what it is told."""

    def __init__(self, port, sender="FIRM1", target="VENUE", logon="98=0|108=30|141=Y|1137=9"):
        self.link = socket.create_connection(("127.0.0.1", port), 10)
        self._names, self._seq, self._read = (sender, target), 0, []
        self._framer, self._decoder = Framer(standard("latest").data_lengths), Decoder(standard("latest"))
        self.greeting = self.ask("A", logon)

    def send(self, msg_type, body=""):
        self._seq += 1
        header = [
            (35, msg_type),
            (49, self._names[0]),
            (56, self._names[1]),
            (34, str(self._seq)),
            (52, timestamp(time.time())),
        ]
        self.link.sendall(frame("FIXT.1.1", header + pairs(body.replace("NOW", timestamp(time.time())))))

    def read(self):
        while not self._read:
            if not (data := self.link.recv(65536)):
                return None
            self._read += self._framer.feed(data)
        return self._decoder.decode(self._read.pop(0))

    def ask(self, msg_type, body=""):
        self.send(msg_type, body)
        return self.read()

    def __enter__(self):
        return self

    def __exit__(self, *error):
        self.link.close()


def pairs(text):
    return [(int(tag), value) for tag, _, value in (field.partition("=") for field in text.split("|") if field)]


def wire(text, begin="FIX.4.4"):
    """A well-framed message from `35=0|49=...`. A caret stands for SOH inside a value."""
    return frame(begin, [(tag, value.replace("^", "\x01")) for tag, value in pairs(text)])
