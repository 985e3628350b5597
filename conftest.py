"""Plain `pytest` in the checkout runs the features against the reference venue."""

import pytest

from masscert.suite.entry import activate

pytest_plugins = ["masscert.suite.entry"]


def pytest_configure(config: pytest.Config) -> None:
    activate(config)
