"""Plain `pytest` in the checkout runs the features against the reference venue."""

from pathlib import Path

import pytest

from masscert.suite.entry import activate

FEATURES = Path(__file__).parent / "features"


def pytest_configure(config: pytest.Config) -> None:
    paths = [Path(argument.partition("::")[0]).resolve() for argument in config.args]
    if any(path.is_relative_to(FEATURES) or FEATURES.is_relative_to(path) for path in paths):
        activate(config)
