"""The pytest entry point. Every pytest run on the machine loads it, so it only adds options until one is used."""

from dataclasses import fields
from pathlib import Path
from typing import Any

import pytest

from masscert.suite.options import Options

_PLUGINS = ("masscert.suite.plugin", "masscert.fixtures.scenario", "masscert.fixtures.counterparty", "masscert.steps")


def pytest_addoption(parser: pytest.Parser) -> None:
    group = parser.getgroup("masscert", "FIX mass order conformance")
    group.addoption("--masscert", action="store_true", help="Run the masscert features, with the settings' defaults.")
    for setting in fields(Options):
        kind = setting.metadata["kind"]
        how: dict[str, Any] = (
            {"action": "store_true"} if kind is bool else {"action": "append"} if kind is list else {"type": kind}
        )
        group.addoption(
            f"--masscert-{setting.name.replace('_', '-')}", default=None, help=setting.metadata["help"], **how
        )


def given_options(config: pytest.Config) -> dict[str, Any]:
    values = {setting.name: config.getoption(f"masscert_{setting.name}") for setting in fields(Options)}
    return {name: value for name, value in values.items() if value is not None}


def activate(config: pytest.Config) -> None:
    """Collect .feature files, and give them masscert's steps."""
    if config.pluginmanager.has_plugin(_PLUGINS[0]):
        return
    for name in _PLUGINS:
        config.pluginmanager.import_plugin(name)
    from masscert.fix import UsageError
    from masscert.suite.own_steps import load_steps

    try:
        # After ours, so that a step of the user's own takes the place of one with the same phrase.
        load_steps(config.getoption("masscert_steps") or [], config.pluginmanager)
    except UsageError as error:
        pytest.exit(str(error), 2)


def pytest_configure(config: pytest.Config) -> None:
    given = given_options(config)
    if not (given or config.getoption("masscert")):
        return
    if config.args_source is not pytest.Config.ArgsSource.ARGS:
        from masscert import features

        config.args = [str(Path(features.__file__).parent), *given.get("features", [])]
    activate(config)
