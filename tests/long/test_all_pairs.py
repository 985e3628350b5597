"""Every defect in combination with every variation: `tox -e long`."""

import pytest
from pairs import pool, rule_on

from masscert.reference.defects import DEFECTS
from masscert.reference.variations import VARIATIONS


@pytest.fixture(scope="module")
def runner():
    # A run spends about three quarters of its time waiting.
    with pool(3) as processes:
        yield processes


@pytest.mark.parametrize("defect", DEFECTS.quirks)
def test_no_variation_hides_it(runner, defect):
    rulings = list(runner.map(rule_on, [(defect, variation) for variation in VARIATIONS.quirks]))
    assert [str(ruling) for ruling in rulings if not ruling.sound] == []
    # A defect that changed nothing would be erased by them all.
    assert sum(ruling.kind == "caught" for ruling in rulings) > len(rulings) / 2
