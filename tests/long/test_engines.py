"""QuickFIX on both sides, in each version: `tox -e long`."""

import pytest
from test_conforming import pair_up

from masscert.fix import VERSIONS


@pytest.mark.parametrize("version", VERSIONS)
def test_quickfix_accepts_every_well_formed_message(tmp_path, version):
    pair_up(tmp_path, "quickfix", "quickfix", version)


def test_quickfix_drives_the_builtin_engine(tmp_path):
    pair_up(tmp_path, "quickfix", "builtin", "latest")
