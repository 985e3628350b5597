"""Each variation alone in a whole run, and more combinations of them: `tox -e long`."""

import pytest
from test_conforming import pass_a_whole_run, pass_in_combination
from test_dialects import SPELLINGS, pass_in_dialect

from masscert.reference.variations import VARIATIONS


@pytest.mark.parametrize("name", VARIATIONS.quirks)
def test_each_variation_passes_alone(tmp_path, name):
    pass_a_whole_run(tmp_path, [name])


@pytest.mark.parametrize("seed", [0, 1, 2, 4, 5])
def test_variations_pass_in_combination(tmp_path, seed):
    pass_in_combination(tmp_path, seed)


@pytest.mark.parametrize("name", SPELLINGS)
def test_a_whole_run_passes_in_each_spelling(tmp_path, name):
    pass_in_dialect(tmp_path, *SPELLINGS[name])
