"""Loads the Python files that --steps names."""

import importlib
import sys
import types
from pathlib import Path

import pytest

from masscert.fix import UsageError
from masscert.suite import tracebacks


def step_files(paths: list[str]) -> list[Path]:
    files: list[Path] = []
    for path in map(Path, paths):
        inside = (one for one in path.rglob("*.py") if not any(part[0] == "." for part in one.relative_to(path).parts))
        found = sorted(inside) if path.is_dir() else [path] * (path.is_file() and path.suffix == ".py")
        if not found:
            raise UsageError(f"--steps: {path} is not a .py file, or a folder that holds one")
        files += (one.resolve() for one in found)
    return list(dict.fromkeys(files))


def load_steps(paths: list[str], plugins: pytest.PytestPluginManager) -> None:
    """Each file becomes a pytest plugin, which is how pytest-bdd finds steps outside a conftest.py."""
    packages: dict[Path, str] = {}
    for path in step_files(paths):
        if path.parent not in packages:
            packages[path.parent] = _package_for(path.parent, len(packages))
        if "." in path.stem:
            raise UsageError(f"--steps: Python cannot import {path.name}, since its name has two dots")
        try:
            module = importlib.import_module(f"{packages[path.parent]}.{path.stem}")
            plugins.register(module)
        except SyntaxError as error:
            place = f"{tracebacks.shown_path(error.filename or path)}:{error.lineno}"
            raise UsageError(f"--steps: {place} is not valid Python: {error.msg}") from None
        except (Exception, SystemExit) as error:
            place = tracebacks.users_place(error) or tracebacks.shown_path(path)
            raise UsageError(f"--steps: {place} raised {type(error).__name__}: {error}") from None


def _package_for(folder: Path, number: int) -> str:
    """Inside a package of its own, a file may have any name, even that of another module. It can still import its
    neighbours by their plain names."""
    name = f"masscert_own_steps_{number}"
    for loaded in [one for one in sys.modules if one.partition(".")[0] == name]:
        del sys.modules[loaded]
    pytest.register_assert_rewrite(name)
    sys.modules[name] = types.ModuleType(name)
    sys.modules[name].__path__ = [str(folder)]
    if str(folder) not in sys.path:
        sys.path.append(str(folder))
    return name
