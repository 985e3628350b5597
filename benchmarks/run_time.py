"""Whole runs against the reference venue: from a distance, with every pair of the coverage plan, with a long search,
with each defect that is a silence, and when it ignores cancels of finished orders. Name `distance`, `every_pair`,
`search`, `defects` or `cancels` to measure only that part."""

import json
import os
import re
import statistics
import subprocess
import tempfile
from collections import Counter
from collections.abc import Iterator
from contextlib import contextmanager, nullcontext
from itertools import groupby
from pathlib import Path

from common import MASSCERT, chosen, measure
from relay import relay

from masscert.cli.estimate import estimate
from masscert.fix import Message
from masscert.profile import load_profile
from masscert.reference.desk import Out
from masscert.reference.server import Server, venue_endpoints
from masscert.reference.venue import Venue
from masscert.suite.setup import bundled_profiles

REFERENCE = bundled_profiles()["reference"].read_text()
SILENT_DEFECTS = (
    "no-report",
    "no-execution-reports",
    "no-last-fragment",
    "cancels-the-rest-silently",
    "misses-last-order",
    "drops-bad-entries",
    "throttle-drops-mass-orders",
    "status-leaves-out-an-order",
    "drop-copy-lacks-cancels",
    "ignores-resend-request",
)


class IgnoresCancelsOfFinishedOrders(Venue):
    def on_amendment(self, firm: str, request: Message) -> list[Out]:
        order = self.find(firm, request.get(41), request.get(37))
        return super().on_amendment(firm, request) if order and order.live else []


def whole_run(out: str, *arguments: object) -> tuple[float, str]:
    """The seconds of the whole command, and what it came to."""
    run = measure("run", *arguments, "--seed", 1, "--out", out)
    report = json.loads(Path(out, "report.json").read_text())
    statuses = Counter(scenario["status"] for scenario in report["scenarios"])
    return run.seconds, f"exit {run.status}, {', '.join(f'{n} {name}' for name, n in statuses.most_common())}"


def round_trips(out: str) -> int:
    """How often we spoke after the venue had. Through the relay, that does not depend on the machine's load."""
    entries = map(json.loads, Path(out, "transcript.jsonl").read_text().splitlines())
    return sum(side == "client" for side, _ in groupby(entry["from"] for entry in entries if "from" in entry))


@contextmanager
def served(out: str, text: str, kind: type[Venue] = Venue, delay: float = 0.0) -> Iterator[Path]:
    """A venue in this process, and the profile by which a run reaches it."""
    path = Path(out, "served.toml")
    path.write_text(text)
    profile = load_profile(path)
    server = Server(kind(profile), venue_endpoints(profile, 0))
    server.start()
    try:
        with relay(server.port, delay) if delay else nullcontext(server.port) as port:
            path.write_text(text.replace("9878", str(port)))
            yield path
    finally:
        server.stop()


def show(name: str, run: tuple[float, str], clean: float | None = None) -> float:
    seconds, result = run
    print(f"{name:36} {seconds:6.1f} s {f'{seconds / clean:4.1f} x' if clean else '':6}  {result}", flush=True)
    return seconds


def defects(out: str) -> None:
    clean = show("clean", whole_run(out))
    for name in SILENT_DEFECTS:
        show(name, whole_run(out, "--defect", name), clean)


def cancels(out: str) -> None:
    """With the time-out that a profile has by default, and single cancels as the only way to read the book."""
    text = re.sub(r"(?m)^(timeout = .*|cancel_within = .*|mass_status = [^]]*])", "", REFERENCE)
    text = text.replace('"replace", "status"', '"replace"')
    with served(out, text) as profile:
        clean = show("clean, only single cancels", whole_run(out, profile))
    with served(out, text, IgnoresCancelsOfFinishedOrders) as profile:
        show("ignores cancels of finished orders", whole_run(out, profile), clean)


def distance(out: str) -> None:
    show("in one process", whole_run(out))
    report = json.loads(Path(out, "report.json").read_text())
    orders = estimate(load_profile(bundled_profiles()["reference"]), Path(out, "transcript.jsonl")).orders
    print(f"{'':36} {orders:6} orders, {report['coverage']['covered']} of {report['coverage']['pairs']} pairs")
    with served(out, REFERENCE) as profile:
        show("loopback", whole_run(out, profile))
    with served(out, REFERENCE, delay=0.020) as profile:
        show("20 ms each way", whole_run(out, profile))
    print(f"{'':36} {round_trips(out):6} round trips")


def every_pair(out: str) -> None:
    show("every pair", whole_run(out, "--planned-orders", 30_000))
    print(f"{'':36} {json.loads(Path(out, 'report.json').read_text())['coverage']['covered']:6} pairs")


def search(out: str) -> None:
    """The venue has a process of its own, so the memory is the suite's alone."""
    for minutes in (1, 3, 7):
        with subprocess.Popen([*MASSCERT, "serve", "--port", "0"], stdout=subprocess.PIPE, text=True) as venue:
            try:
                port = re.search(r"127\.0\.0\.1:(\d+)", venue.stdout.readline() if venue.stdout else "")
                assert port, "the venue did not start"
                profile = Path(out, "served.toml")
                profile.write_text(REFERENCE.replace("9878", port[1]))
                run = measure("run", profile, "-k", "explore/", "--explore", minutes, "--seed", 1, "--out", out)
            finally:
                venue.terminate()
        print(f"{f'a search of {minutes} minutes':36} {run.megabytes:6.0f} MB, exit {run.status}", flush=True)


def main() -> None:
    parts = chosen(distance, every_pair, search, defects, cancels)
    print(f"{'--help':36} {statistics.median(measure('--help').seconds for _ in range(5)):6.2f} s")
    with tempfile.TemporaryDirectory() as out:
        os.environ["XDG_STATE_HOME"] = out
        for part in parts:
            part(out)


if __name__ == "__main__":
    main()
