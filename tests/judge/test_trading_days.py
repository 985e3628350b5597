"""The judge against generated trading days. tests/long/test_days.py plays many more."""

import pytest
from judge.trading_days.judging import FAULT_CASES, VERSIONS, fault_is_named, legal_days_draw_no_accusation


@pytest.mark.parametrize("version", VERSIONS)
def test_legal_days_draw_no_accusation_whole_or_cut(tmp_path, version):
    counts = legal_days_draw_no_accusation(tmp_path, version, rounds_of_cuts=1, examples=30, steps=40, salt="short")
    assert counts["requests"] >= 40
    assert counts["judged"] >= counts["requests"] / 3


@pytest.mark.parametrize(("name", "version"), FAULT_CASES)
def test_one_fault_is_named(tmp_path, name, version):
    assert fault_is_named(tmp_path, name, version, examples=2, steps=10, salt=name + version) >= 2
