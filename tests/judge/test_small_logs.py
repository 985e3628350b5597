"""Each log of small_logs.txt, audited with no profile, has the exit status that the standard calls for."""

import json
from pathlib import Path

import pytest
from small_log import SmallLog
from stored_rulings import STORED, of_report

from masscert.audit import audit

RULINGS = json.loads(STORED.read_text())
LINES = Path(__file__).with_name("small_logs.txt").read_text(encoding="utf-8").splitlines()
CASES = [line.split(" | ") for line in LINES if line and not line.startswith("#")]


@pytest.mark.parametrize(("right", "steps"), [pytest.param(right, steps, id=name) for right, name, steps in CASES])
def test_the_exit_status(right, steps, tmp_path):
    """And its rulings are as stored; see test_corpus.py."""
    log = tmp_path / "small.log"
    log.write_bytes("".join(SmallLog(steps).lines).encode())
    report = audit([log])
    assert str(report.exit_status) in right.split(",")
    assert of_report(report) == RULINGS[steps]
