"""The judge against many generated trading days: `tox -e long`."""

from collections import Counter

import pytest
from divided import trading_days_give_one_report
from judge.trading_days.judging import FAULT_CASES, VERSIONS, fault_is_named, legal_days_draw_no_accusation


@pytest.mark.parametrize("version", VERSIONS)
def test_legal_days_draw_no_accusation_whole_or_cut(tmp_path, version):
    effort = {"rounds_of_cuts": 3, "examples": 100, "steps": 80}
    counts = sum((legal_days_draw_no_accusation(tmp_path, version, salt=salt, **effort) for salt in "abcde"), Counter())
    assert counts["requests"] >= 1000
    assert counts["judged"] >= counts["requests"] / 3


@pytest.mark.parametrize(("name", "version"), FAULT_CASES)
def test_one_fault_is_named(tmp_path, name, version):
    assert fault_is_named(tmp_path, name, version, examples=20, steps=30, salt=f"long {name} {version}") >= 20


@pytest.mark.parametrize("version", VERSIONS)
def test_two_processes_give_the_report_of_one(tmp_path, version):
    counts = trading_days_give_one_report(tmp_path, version, examples=150, steps=60, salt="long")
    assert counts["divided"] >= counts["logs"] / 2
