"""How time, memory and the report grow with the log, and with the book under one mass cancel."""

import json
import tempfile
from pathlib import Path
from typing import Any

from common import measure, write_log

from masscert.suite.setup import bundled_profiles

# Messages, what the traffic is like, and the numbers of processes to try.
AUDITS: list[tuple[int, dict[str, Any], tuple[int, ...]]] = [
    (100_000, {}, (1,)),
    (1_000_000, {}, (1,)),
    (1_000_000, {"faulty": True}, (1,)),
    (1_000_000, {"logins": 8}, (1, 2)),
    (1_000_000, {"logins": 100}, (1,)),
]


def main() -> None:
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        log, out = folder / "traffic.log", folder / "out"
        for count, traffic, processes in AUDITS:
            write_log(log, count, **traffic)
            reports = []
            for workers in processes:
                result = measure("audit", log, "--out", out, "--workers", workers)
                size = sum(path.stat().st_size for path in out.iterdir()) / 1e6
                reports.append(json.loads((out / "report.json").read_text()) | {"started": "", "seconds": 0})
                found = sum(finding["count"] for finding in reports[-1]["findings"])
                print(
                    f"audit of {count:,} {traffic} in {workers}: {result.seconds:.1f} s, {result.megabytes:.0f} MB in "
                    f"the largest process, {found:,} findings, reports {size:.2f} MB"
                )
            assert all(report == reports[0] for report in reports)
        for orders in (1000, 10_000):
            profile = folder / "profile.toml"
            profile.write_text(
                bundled_profiles()["reference"].read_text().replace("[orders]", f"[orders]\nlarge_book = {orders}")
            )
            assert measure("run", profile, "--reference", "-k", "mass_cancel/large-book", "--out", out).status == 0
            report = json.loads((out / "report.json").read_text())
            cancel = report["timings"][0]["last_cancel_ms"] / 1000
            print(
                f"{orders:,} orders: {report['scenarios'][0]['seconds']:.2f} s for the scenario, {cancel:.2f} "
                "s to the last cancel"
            )


if __name__ == "__main__":
    main()
