"""Installed outside the checkout, as a user would have it."""

import shutil
import subprocess
import sys
import zipfile

import pytest
from harness import ROOT

FOLDERS = ("masscert", "features", "steps", "strategies", "fixtures")


def run(*words, cwd=None):
    done = subprocess.run(list(map(str, words)), cwd=cwd, capture_output=True, text=True)
    assert done.returncode == 0, done.stdout + done.stderr
    return done.stdout


@pytest.fixture(scope="module")
def source(tmp_path_factory):
    copy = tmp_path_factory.mktemp("source")
    for name in FOLDERS:
        shutil.copytree(ROOT / name, copy / name, ignore=shutil.ignore_patterns("__pycache__"))
    for name in ("pyproject.toml", "README.md", "LICENSE", "NOTICE"):
        shutil.copy(ROOT / name, copy)
    return copy


def test_the_wheel_holds_every_file_under_one_name(source, tmp_path):
    files = [path.relative_to(source) for name in FOLDERS for path in (source / name).rglob("*") if path.is_file()]
    run(sys.executable, "-m", "pip", "wheel", "--no-deps", "-w", tmp_path, source)
    names = zipfile.ZipFile(next(tmp_path.glob("*.whl"))).namelist()
    due = {path.as_posix() if path.parts[0] == "masscert" else f"masscert/{path.as_posix()}" for path in files}
    assert {name for name in names if ".dist-info/" not in name} == due
    assert any(name.endswith("NOTICE") for name in names)


def test_it_runs_from_a_git_url_with_no_extras(source, tmp_path):
    run("git", "init", "-q", cwd=source)
    run("git", "add", *FOLDERS, "pyproject.toml", "README.md", "LICENSE", "NOTICE", cwd=source)
    run("git", "-c", "user.name=test", "-c", "user.email=test@example.com", "commit", "-qm", "test", cwd=source)
    run(sys.executable, "-m", "venv", tmp_path / "venv")
    run(tmp_path / "venv/bin/pip", "install", "--no-compile", f"git+{source.as_uri()}")
    command = tmp_path / "venv/bin/masscert"
    assert "CONFORMANT" in run(command, "run", "--examples", 1, "--tags", "matrix or generated", cwd=tmp_path)
    missing = subprocess.run([command, "run", "--engine", "quickfix"], cwd=tmp_path, capture_output=True, text=True)
    assert (missing.returncode, "[quickfix]" in missing.stderr) == (2, True)
