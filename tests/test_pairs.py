"""No legal variation hides a defect. This is a seeded sample of the pairs; tests/long has them all."""

import random
from unittest import mock

import pytest
from pairs import PAIRS, pool, rule_on

from masscert.judge.rules.registry import CHECKS
from masscert.reference.defects import DEFECTS


@pytest.fixture(scope="module")
def runner():
    with pool(2) as processes:
        yield processes


def test_no_defect_escapes_in_a_sample_of_pairs(runner):
    rulings = runner.map(rule_on, random.Random(1).sample(PAIRS, 40))
    assert [str(ruling) for ruling in rulings if not ruling.sound] == []


def test_a_defect_is_erased_only_where_it_changes_nothing(runner):
    rulings = runner.map(rule_on, [("total-off-by-one", "no-totals"), ("total-off-by-one", "no-lists")])
    assert [ruling.kind for ruling in rulings] == ["erased", "caught"]


def with_a_suite_blind_to(rules, pair):
    """Runs in the pool. The venue is as wrong as ever, and the judge does not say so."""
    kept = {kind: [check for check in checks if check.rule.id not in rules] for kind, checks in CHECKS.items()}
    with mock.patch.dict(CHECKS, kept):
        return rule_on(pair)


@pytest.mark.parametrize("defect", ["total-off-by-one", "one-exec-id", "keeps-leaves-qty"])
def test_a_defect_that_the_judge_misses_is_an_escape(runner, defect):
    ruling = runner.submit(with_a_suite_blind_to, [DEFECTS.quirks[defect].rule], (defect, "report-first")).result()
    assert (ruling.kind, ruling.sound) == ("escaped", False)
