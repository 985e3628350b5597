"""The long checks of the generated scenarios: `tox -e long`."""

import random

import pytest
from harness import masscert
from test_generated import SUBTLE, catch_and_shrink

from masscert.profile.model import Limits
from masscert.reference.variations import VARIATIONS


@pytest.mark.parametrize("seed", range(11, 16))
@pytest.mark.parametrize("quirk", SUBTLE, ids=lambda quirk: quirk.name)
def test_the_default_effort_catches_it(tmp_path, quirk, seed):
    assert "Then the book agrees" in catch_and_shrink(tmp_path, quirk, seed)


@pytest.mark.parametrize("seed", range(100, 120))
def test_legal_variations_raise_nothing(tmp_path, seed):
    names = random.Random(seed).sample(sorted(VARIATIONS.quirks), 12)
    flags = [f"--variation={name}" for name in names]
    whole_plan = ["--planned-orders", Limits().planned_orders]
    masscert(tmp_path, "run", *whole_plan, "--seed", seed, "--examples", 20, "--explore", 0.1, *flags).assert_clean()
