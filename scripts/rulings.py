"""Shows what a change to the judge does to its rulings on a wide corpus of logs and transcripts.

    python scripts/rulings.py write CORPUS               # the small logs and generated trading days
    pytest tests --basetemp CORPUS/runs                  # the transcripts of every defect and variation
    python scripts/rulings.py store CORPUS before.json
    ... change the judge ...
    python scripts/rulings.py store CORPUS after.json
    python scripts/rulings.py compare before.json after.json

Any other log that is put in CORPUS as *.log is audited too. The tests keep the rulings on a small part of such a
corpus, and on the small logs. The command `accept` prints how those have changed, and stores them anew.
"""

import argparse
import json
import sys
import tempfile
from collections import Counter
from concurrent.futures import ProcessPoolExecutor
from itertools import count
from pathlib import Path
from typing import Any

from masscert.fix import UsageError

TESTS = Path(__file__).resolve().parent.parent / "tests"
sys.path[:0] = [str(TESTS / "judge"), str(TESTS)]

from judge.test_small_logs import CASES  # noqa: E402
from judge.trading_days import faults, judging  # noqa: E402
from small_log import SmallLog  # noqa: E402
from stored_rulings import CORPUS, STORED, rulings_on  # noqa: E402

Rulings = dict[str, dict[str, int]]


def write(corpus: Path, days: int) -> None:
    corpus.mkdir(parents=True, exist_ok=True)
    for place, (_, _, steps) in enumerate(CASES):
        (corpus / f"small-{place}.log").write_text("".join(SmallLog(steps).lines), encoding="utf-8")
    numbers = count()

    def keep(market: Any, fault: str = "") -> None:
        if fault:
            faults.FAULTS[fault].commit(faults.Setting(market))
        market.wait(60)
        for cut, lines in enumerate([market.log.lines, *judging.cuts(market.rng, market.log.lines)]):
            judging.write(corpus / f"day-{fault or 'legal'}-{next(numbers)}-{'cut' if cut else 'whole'}.log", lines)

    for version in judging.VERSIONS:
        judging.play(version, keep, examples=days, steps=60, salt="corpus")
    for name, version in judging.FAULT_CASES:
        judging.play(version, lambda market, name=name: keep(market, name), examples=3, steps=20, salt=name)


def _unless_refused(path: Path) -> dict[str, int]:
    """The tests leave damaged files behind on purpose."""
    try:
        return rulings_on(path)
    except (UsageError, ValueError, LookupError, AttributeError) as error:
        return {f"refused: {type(error).__name__}": 1}


def accept() -> None:
    rulings = {path.name: rulings_on(path) for path in sorted(CORPUS.glob("*.xz"))}
    with tempfile.TemporaryDirectory() as folder:
        log = Path(folder, "small.log")
        for _, _, steps in CASES:
            log.write_bytes("".join(SmallLog(steps).lines).encode())
            rulings[steps] = rulings_on(log)
    _differ(json.loads(STORED.read_text()), rulings)
    lines = (f"{json.dumps(name)}: {json.dumps(said, sort_keys=True)}" for name, said in rulings.items())
    STORED.write_text("{\n" + ",\n".join(lines) + "\n}\n")


def store(corpus: Path, file: Path) -> None:
    paths = sorted(path for pattern in ("*.log", "transcript.jsonl") for path in corpus.rglob(pattern))
    with ProcessPoolExecutor() as pool:
        rulings = pool.map(_unless_refused, paths, chunksize=8)
        file.write_text(json.dumps(dict(zip((str(one.relative_to(corpus)) for one in paths), rulings, strict=True))))
    print(f"stored the rulings on {len(paths)} files")


def compare(before: Path, after: Path) -> int:
    return int(_differ(json.loads(before.read_text()), json.loads(after.read_text())))


def _differ(old: Rulings, new: Rulings) -> bool:
    kinds = Counter[str]()
    for name in sorted(old.keys() & new.keys()):
        for said in sorted(old[name].keys() | new[name].keys()):
            if (was := old[name].get(said, 0)) != (now := new[name].get(said, 0)):
                print(f"{name}: {was} -> {now}: {said}")
                kinds[
                    ("more " if now > was else "less ") + (said.partition(":")[0] if "finding" in said else said)
                ] += 1
    for kind, files in kinds.most_common():
        print(f"{files:6} {kind}")
    print(f"{len(old.keys() & new.keys())} files compared")
    return bool(kinds)


def main() -> int | None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    commands = parser.add_subparsers(required=True)
    for command, paths in (
        (write, ["corpus"]),
        (store, ["corpus", "file"]),
        (compare, ["before", "after"]),
        (accept, []),
    ):
        options = commands.add_parser(command.__name__)
        options.set_defaults(command=command)
        for name in paths:
            options.add_argument(name, type=Path)
    commands.choices["write"].add_argument("--days", type=int, default=200, help="legal trading days for each version")
    arguments = vars(parser.parse_args())
    return arguments.pop("command")(**arguments)


if __name__ == "__main__":
    sys.exit(main())
