"""How time, memory and the report grow: with the log, with the requests and live orders in it, with a second core, and
with the book under one mass cancel. Name `logs`, `shapes`, `cores` or `books` to measure only that part."""

import json
import tempfile
from concurrent.futures import ThreadPoolExecutor
from itertools import pairwise
from pathlib import Path
from typing import Any

from common import SHAPES, Measured, chosen, measure, write_log, write_shape

from masscert.suite.setup import bundled_profiles

# Messages, and what the traffic is like.
LOGS: list[tuple[int, dict[str, Any]]] = [
    (100_000, {}),
    (1_000_000, {}),
    (1_000_000, {"faulty": True}),
    (1_000_000, {"logins": 8}),
    (1_000_000, {"logins": 100}),
]
REQUESTS = (500, 5_000, 50_000)
ROUNDS = 3


def audit(folder: Path, out: str, workers: int = 1) -> tuple[Measured, dict[str, Any]]:
    result = measure("audit", folder / "traffic.log", "--out", folder / out, "--workers", workers)
    return result, json.loads((folder / out / "report.json").read_text()) | {"started": "", "seconds": 0}


def logs(folder: Path) -> None:
    for count, traffic in LOGS:
        write_log(folder / "traffic.log", count, **traffic)
        result, report = audit(folder, "out")
        size = sum(path.stat().st_size for path in (folder / "out").iterdir()) / 1e6
        found = sum(finding["count"] for finding in report["findings"])
        print(
            f"audit of {count:,} {traffic}: {result.seconds:.1f} s, {result.megabytes:.0f} MB, {found:,} findings, "
            f"reports {size:.2f} MB"
        )


def shapes(folder: Path) -> None:
    """Ten times the log may take at most ten times as long."""
    for shape in SHAPES:
        seconds = []
        for requests in REQUESTS:
            write_shape(folder / "traffic.log", shape, requests)
            result, report = audit(folder, "out")
            assert report["requests"] == requests
            seconds.append(result.seconds)
        times = ", ".join(f"{count:,} in {one:.1f} s" for count, one in zip(REQUESTS, seconds, strict=True))
        print(f"{shape}: {times}; ten times the log takes at most {max(b / a for a, b in pairwise(seconds)):.1f} x")


def cores(folder: Path) -> None:
    """Two whole audits side by side show how much the machine itself gains by its second core."""
    for in_step in [False, True] * ROUNDS:
        write_log(folder / "traffic.log", 1_000_000, logins=8, in_step=in_step)
        (one, report), (two, same) = audit(folder, "out"), audit(folder, "out", 2)
        assert report == same
        with ThreadPoolExecutor() as pool:
            both = max(result.seconds for result, _ in pool.map(audit, [folder, folder], ["a", "b"]))
        print(
            f"8 logins {'in step' if in_step else 'in a random order'}: "
            f"{one.seconds:.1f} s in one process, {two.seconds:.1f} s and {two.megabytes:.0f} MB in two: "
            f"{one.seconds / two.seconds:.2f} x, of the machine's {2 * one.seconds / both:.2f} x"
        )


def books(folder: Path) -> None:
    profile, out = folder / "profile.toml", folder / "run"
    for orders in (1000, 10_000):
        profile.write_text(
            bundled_profiles()["reference"].read_text().replace("[orders]", f"[orders]\nlarge_book = {orders}")
        )
        assert measure("run", profile, "--reference", "-k", "mass_cancel/large-book", "--out", out).status == 0
        report = json.loads((out / "report.json").read_text())
        seconds, cancel = report["scenarios"][0]["seconds"], report["timings"][0]["last_cancel_ms"] / 1000
        print(f"{orders:,} orders: {seconds:.2f} s for the scenario, {cancel:.2f} s to the last cancel")


def main() -> None:
    with tempfile.TemporaryDirectory() as folder:
        for part in chosen(logs, shapes, cores, books):
            part(Path(folder))


if __name__ == "__main__":
    main()
