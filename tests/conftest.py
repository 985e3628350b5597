"""Keeps the records of open orders out of the real home folder."""

import atexit
import os
import shutil
import tempfile
from pathlib import Path

import pytest

# Set on import, since the fork server keeps the environment that it starts with.
_STATE = os.environ["XDG_STATE_HOME"] = tempfile.mkdtemp(prefix="masscert-state-")
atexit.register(shutil.rmtree, _STATE, ignore_errors=True)


@pytest.fixture(autouse=True)
def state_folder():
    """Empty for each test, since a later venue may be given the same port."""
    folder = Path(_STATE) / "masscert"
    yield folder
    shutil.rmtree(folder, ignore_errors=True)


@pytest.hookimpl(optionalhook=True)
def pytest_xdist_auto_num_workers():
    """The tests spend about a third of their time waiting for a counterparty."""
    return (os.cpu_count() or 1) + 1


@pytest.fixture(scope="module")
def browser():
    from playwright.sync_api import sync_playwright

    # With none on the PATH, Playwright uses the one that it installed itself.
    path = os.environ.get("MASSCERT_CHROMIUM") or next(
        filter(None, map(shutil.which, ("chromium", "chromium-browser", "google-chrome"))), None
    )
    quiet = ["--disable-background-networking", "--disable-component-update", "--disable-sync", "--disable-quic"]
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=path, args=quiet)
