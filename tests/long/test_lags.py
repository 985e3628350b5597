"""Whole runs in which one login's messages come later than the others': `tox -e long`."""

import pytest
from harness import masscert, save, venue

from masscert.profile import load_profile
from masscert.reference.variations import VARIATIONS
from masscert.suite.setup import bundled_profiles, showing


@pytest.mark.parametrize(
    ("name", "login"),
    [
        *((name, login) for name in ("drop-copy", "drop-copy-only") for login in ("firm", "drop_copy")),
        *(("firm-wide-reach", login) for login in ("firm", "same_firm", "other_firm")),
    ],
)
def test_a_login_that_lags_changes_no_result(tmp_path, name, login):
    class Lags(VARIATIONS.quirks[name].mixin):
        def finish(self, outs):
            return [out._replace(delay=out.delay + 0.01) if out.firm == login else out for out in super().finish(outs)]

    profile = showing(load_profile(bundled_profiles()["reference"]), [], [name])
    with venue(profile, kind=Lags) as server:
        path = save(tmp_path, profile, server.port)
        masscert(tmp_path, "run", path, "--allow-wide-reach", "--seed", 1, "--examples", 2).assert_all_passed()
