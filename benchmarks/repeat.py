"""Default runs in a row, each with a new seed, and every fifth with all the CPUs kept busy."""

import json
import os
import subprocess
import sys
import tempfile
from collections import Counter
from pathlib import Path

from common import measure

# It ends by itself, even if this script is killed.
_BURN = "import time\nend = time.time() + 120\nwhile time.time() < end: pass"


def main(runs: int) -> None:
    outcomes: Counter[str] = Counter()
    for place in range(runs):
        burners = [
            subprocess.Popen([sys.executable, "-c", _BURN]) for _ in range((os.cpu_count() or 2) * (place % 5 == 0))
        ]
        try:
            with tempfile.TemporaryDirectory() as out:
                measure("run", "--out", out)
                report = json.loads(Path(out, "report.json").read_text())
        finally:
            for burner in burners:
                burner.kill()
                burner.wait()
        odd = [
            f"{one['id']} {one['status']} (seed {report['seed']})"
            for one in report["scenarios"]
            if one["status"] != "passed"
        ]
        outcomes[", ".join([report["verdict"], *odd])] += 1
    for outcome, count in outcomes.items():
        print(f"{count} of {runs}: {outcome}")


if __name__ == "__main__":
    main(int(sys.argv[1]) if len(sys.argv) > 1 else 50)
