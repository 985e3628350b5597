"""Each variation alone in a whole run, and more combinations of them: `tox -e long`."""

import pytest
from test_conforming import pass_a_whole_run, pass_in_combination

from masscert.reference.variations import VARIATIONS


@pytest.mark.parametrize("name", VARIATIONS.quirks)
def test_each_variation_passes_alone(tmp_path, name):
    pass_a_whole_run(tmp_path, [name])


@pytest.mark.parametrize("seed", [1, 2, 4])
def test_variations_pass_in_combination(tmp_path, seed):
    pass_in_combination(tmp_path, seed)
