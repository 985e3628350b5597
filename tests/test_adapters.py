"""A gateway that is reached through an adapter, in place of a socket."""

import shutil

import pytest
from harness import ONE, ROOT, masscert

EXAMPLE = ROOT / "examples" / "adapter"


def changed(folder, *arguments, **edits):
    """A run of the example, with one text replaced in some of its files."""
    shutil.copytree(EXAMPLE, folder / "own")
    for name, (old, new) in edits.items():
        (path,) = (folder / "own").glob(f"{name}.*")
        assert old in path.read_text()
        path.write_text(path.read_text().replace(old, new))
    return masscert(folder, "run", "own/profile.toml", "-k", ONE, "--timeout", 0.3, *arguments)


def test_the_example_is_conformant_and_is_the_one_in_the_manual(tmp_path):
    run = masscert(tmp_path, "run", EXAMPLE / "profile.toml", "--examples", 2, "--tags", "not large")
    run.assert_clean()
    assert set(run.claims.values()) == {"proven"}
    shown = (
        (ROOT / "docs" / "adapters.md").read_text().partition("```python\nclass InProcess:\n")[2].partition("```")[0]
    )
    assert shown and shown in (EXAMPLE / "adapter.py").read_text()


def test_a_fault_of_the_engine_is_found(tmp_path):
    run = changed(tmp_path, engine=('for order in live if scope == "7"', 'for order in live[1:] if scope == "7"'))
    assert (run.status, run.rules) == (1, {"in-scope-affected"})


@pytest.mark.parametrize(
    ("fault", "status", "words"),
    [
        ("raise KeyError('no book')", 1, "the adapter raised KeyError: 'no book'"),
        ("__import__('time').sleep(60)", 3, "stopped answering after our OrderMassCancelRequest(q)"),
    ],
)
def test_an_engine_that_raises_or_hangs_does_not_take_the_run_with_it(tmp_path, fault, status, words):
    run = changed(
        tmp_path, engine=("scope = request[530]", f"scope = request[530]; {fault}"), profile=("hold =", "logon_wait =")
    )
    assert (run.status, words in run.output) == (status, True), run.output


@pytest.mark.parametrize(
    ("edits", "arguments", "status", "words"),
    [
        (
            {"profile": ("hold =", "port = 1\nhold =")},
            [],
            2,
            "session.adapter: it takes the place of host, port and tls",
        ),
        ({"profile": ("adapter.py", "nowhere.py")}, [], 2, "session.adapter: cannot load"),
        ({"profile": (":InProcess", ":Other")}, [], 2, "no class or function named 'Other'"),
        ({}, ["--engine", "quickfix"], 2, "session.adapter: it works only with"),
        ({"adapter": ("def receive", "def read")}, [], 3, "the adapter has no method receive"),
        ({"adapter": ("take_output()", "take_output().decode()")}, [], 3, "receive must return bytes, not str"),
    ],
)
def test_a_wrong_adapter_is_named(tmp_path, edits, arguments, status, words):
    run = changed(tmp_path, *arguments, **edits)
    assert (run.status, words in run.output) == (status, True), run.output
