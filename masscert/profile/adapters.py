"""Loads the adapter that `session.adapter` names."""

import importlib
import importlib.util
import sys
from functools import cache
from pathlib import Path
from types import ModuleType

from masscert.fix.adapter import Pump
from masscert.fix.errors import UsageError


@cache
def pump_for(spec: str) -> Pump:
    """Once for each process, so that every login reaches the same gateway."""
    place, _, name = spec.rpartition(":")
    try:
        module = _load_file(Path(place)) if place.endswith(".py") else importlib.import_module(place)
    except (Exception, SystemExit) as error:
        raise UsageError(f"session.adapter: cannot load {place}: {type(error).__name__}: {error}") from None
    if not callable(connect := getattr(module, name, None)):
        raise UsageError(f"session.adapter: {place} has no class or function named {name!r}")
    return Pump(connect)


@cache
def _load_file(path: Path) -> ModuleType:
    """The file can import its neighbours by their plain names."""
    spec = importlib.util.spec_from_file_location(f"masscert_adapter_{path.stem}", path)
    assert spec
    assert spec.loader
    module = sys.modules[spec.name] = importlib.util.module_from_spec(spec)
    sys.path.append(str(path.parent))
    spec.loader.exec_module(module)
    return module
