"""How time, memory and the report grow with the log, and with the book under one mass cancel."""

import json
import tempfile
from pathlib import Path

from common import measure, write_log

from masscert.suite.setup import bundled_profiles


def main() -> None:
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        log, out = folder / "traffic.log", folder / "out"
        for count, faulty in ((100_000, False), (1_000_000, False), (1_000_000, True)):
            write_log(log, count, faulty=faulty)
            result = measure("audit", log, "--out", out)
            size = sum(path.stat().st_size for path in out.iterdir()) / 1e6
            found = sum(finding["count"] for finding in json.loads((out / "report.json").read_text())["findings"])
            print(
                f"audit of {count:,}: {result.seconds:.1f} s, {result.megabytes:.0f} MB, {found:,} findings, "
                f"reports {size:.2f} MB"
            )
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
