"""Each variation alone in a whole run: `tox -e long`."""

import pytest
from test_conforming import pass_a_whole_run

from masscert.reference.variations import VARIATIONS


@pytest.mark.parametrize("name", VARIATIONS.quirks)
def test_each_variation_passes_alone(tmp_path, name):
    pass_a_whole_run(tmp_path, [name])
