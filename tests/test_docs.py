"""The manual is current, and its examples work."""

import configparser
import json
import os
import re
import runpy
import shlex
import shutil
import subprocess
import sys
import tomllib
from pathlib import Path

import pytest
import yaml
from harness import ROOT, free_port, masscert, reference_profile, save, start, until

from masscert.profile import profile_from
from masscert.report.waivers import load_waivers

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]


def blocks(page, language):
    return re.findall(rf"```{language}\n(.*?)```", (ROOT / "docs" / page).read_text(), re.S)


@pytest.fixture(scope="module")
def generator():
    return runpy.run_path(str(ROOT / "scripts" / "generate_docs.py"))


def test_the_generated_pages_are_current(generator):
    assert [path.name for path, text in generator["pages"]().items() if path.read_text() != text] == []


def test_each_rules_scenarios_are_as_measured(generator):
    def steady(measured):
        # How often a throttle acts depends on timing, and with it which rules those scenarios reach.
        return {rule: [name for name in names if "throttle" not in name] for rule, names in measured.items()}

    stored, measured = json.loads((ROOT / "fixtures" / "rule_scenarios.json").read_text()), generator["measure"]()
    assert {
        rule: names for rule, names in steady(stored).items() if not set(names) <= set(measured.get(rule, []))
    } == {}
    assert {name for names in steady(measured).values() for name in names} <= {
        name for names in stored.values() for name in names
    }


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    targets = re.findall(r"\]\(([^)#:]+)[#)]", page.read_text())
    assert [target for target in targets if not (page.parent / target).exists()] == []
    for target, anchor in re.findall(r"\]\(([\w/.]*)#([^)]+)\)", page.read_text()):
        headings = re.findall(r"(?m)^#+ (.+)", (page.parent / target if target else page).read_text())
        assert anchor in [re.sub(r"[^\w -]", "", one.lower()).replace(" ", "-") for one in headings], target


def test_the_toml_examples_load(tmp_path):
    examples = [block for page in ("profile.md", "runs.md", "clients.md") for block in blocks(page, "toml")]
    for example in examples:
        keys = tomllib.loads(example)
        assert keys.keys() <= profile_from(reference_profile(other_firm=None).data() | keys).model_fields_set
    (tmp_path / "w.toml").write_text(blocks("reports.md", "toml")[0])
    assert (len(examples), load_waivers(tmp_path / "w.toml")[0].rule) == (7, "filter-respected")


def test_the_strategies_example_runs():
    names = {}
    exec(blocks("strategies.md", "python")[0], names)
    assert names["test_the_parser_takes_any_request"]() is None


def pipelines():
    github, gitlab = map(yaml.safe_load, blocks("ci.md", "yaml"))
    tox = configparser.ConfigParser()
    tox.read_string(blocks("ci.md", "ini")[0])
    return {
        "github": "\n".join(step["run"] for step in github["jobs"]["conformance"]["steps"] if "run" in step),
        "gitlab": "\n".join(gitlab["conformance"]["script"]),
        "tox": tox["testenv:conformance"]["commands"],
    }


@pytest.mark.parametrize("name", ["github", "gitlab", "tox"])
def test_a_pipeline_starts_the_gateway_and_waits_for_it(tmp_path, name):
    port = free_port()
    save(tmp_path, reference_profile(), port)
    (tmp_path / "start-gateway").write_text(f"#!/bin/sh\nsleep 3\nexec masscert serve --port {port}\n")
    (tmp_path / "start-gateway").chmod(0o755)
    script = re.sub(r"(?m)^pip install.*", "", pipelines()[name]).replace("--wait 60", "--wait 60 --tags mass_status")
    environment = os.environ | {
        "PATH": f"{Path(sys.executable).parent}:{os.environ['PATH']}",
        "GITHUB_STEP_SUMMARY": "summary",
    }
    done = subprocess.run(
        ["bash", "-ec", script], cwd=tmp_path, env=environment, capture_output=True, text=True, timeout=120
    )
    assert (done.returncode, "\nCONFORMANT" in done.stdout) == (0, True), done.stdout + done.stderr


@pytest.mark.parametrize("status", [0, 1, 2, 3])
@pytest.mark.parametrize("returns", [False, True], ids=["foreground", "returns"])
@pytest.mark.parametrize("shell", ["bash -eo pipefail", "sh -e"])
@pytest.mark.parametrize("name", ["github", "gitlab", "tox"])
def test_a_pipeline_keeps_the_exit_status_however_the_gateway_starts(tmp_path, name, shell, returns, status):
    # The command ends only once the start script is running, or has returned.
    ready = '[ -s pid ] && ! kill -0 "$(cat pid)" 2>/dev/null' if returns else "[ -s pid ]"
    for program, text in {
        "start-gateway": "echo $$ > pid" + ("" if returns else "\nexec sleep 100"),
        "masscert": f"until {ready}; do sleep 0.01; done\nexit {status}",
    }.items():
        (tmp_path / program).write_text(f"#!/bin/sh\n{text}\n")
        (tmp_path / program).chmod(0o755)
    script = re.sub(r"(?m)^(pip install|cat ).*", "", pipelines()[name])
    environment = os.environ | {"PATH": f"{tmp_path}:{os.environ['PATH']}"}
    # A gateway that was not stopped would hold the output open until the time-out.
    done = subprocess.run(
        [*shell.split(), "-c", script], cwd=tmp_path, env=environment, capture_output=True, text=True, timeout=30
    )
    assert (done.returncode, done.stderr) == (status, "")


def test_every_flag_in_the_manual_exists(tmp_path):
    helps = "".join(
        masscert(tmp_path, name, "--help").output
        for name in ("run", "serve", "audit", "init", "rules", "report", "verify")
    )
    flags = {flag for page in PAGES for flag in re.findall(r"(?<![\w-])--[a-z][a-z-]+", page.read_text())}
    assert {flag for flag in flags if flag not in helps} == {
        "--masscert",
        "--masscert-",
        "--masscert-profile",
        "--measure",
    }


def test_the_walk_throughs_show_real_output(tmp_path):
    def vague(text):
        """Ids, seeds, counts and times differ from run to run."""
        return re.sub(r"\b[A-Z0-9]{8}-\d+|\d[\d.,]*", "N", text).strip()

    def play(page, before):
        for number, block in enumerate(one for one in blocks(page, "text") if one.startswith("$ ")):
            for command, *shown in (part.splitlines() for part in block.split("$ ")[1:]):
                if not before(number, command) and command.startswith("masscert "):
                    output = vague(masscert(tmp_path, *shlex.split(command)[1:]).output)
                    assert [line for line in shown if line != "..." and vague(line) not in output] == [], output

    def serve(*arguments):
        for server in servers:
            server.signal()
            server.wait()
        servers[:] = [start(tmp_path / "venue", "serve", "--fix", "4.4", "--port", port, *arguments)]
        until(lambda: "Listening" in servers[0].output)

    def for_a_venue(number, command):
        if "--check" in command:
            path = tmp_path / "profile.toml"
            path.write_text(path.read_text().replace("9878", str(port)))
        elif "--last-failed" in command:
            shutil.copytree(tmp_path / "masscert-report", tmp_path / "last-release")
            serve()
        return "serve" in command

    port, servers = free_port(), []
    try:
        serve("--defect", "ignores-side")
        play("certifying.md", for_a_venue)
        play("ci.md", lambda number, command: False)
        play("clients.md", lambda number, command: "--web" in command)
    finally:
        servers[0].signal()
