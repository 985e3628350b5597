"""What every command does before its own work, done once in the process that the commands are forked from.

The tests of packaging and of the pipelines start the command cold.
"""

import gc
import importlib
from pathlib import Path

from masscert import features
from masscert.fix import VERSIONS, standard
from masscert.report import html
from masscert.suite.gherkin import read_feature

for module in ("harness", "masscert.cli.running", "masscert.cli.auditing", "masscert.steps", "masscert.suite.plugin"):
    importlib.import_module(module)
for name in importlib.import_module("masscert.steps").pytest_plugins:
    importlib.import_module(name)
for module in ("pytest_bdd.plugin", "_pytest.junitxml", "_pytest.unittest", "pdb"):
    importlib.import_module(module)
for version in VERSIONS:
    standard(version)
for path in Path(features.__file__).parent.glob("*/*.feature"):
    read_feature(path)
for name in html._environment().list_templates(["html"]):
    html._environment().get_template(name)
# Or each fork's collector would walk all of this, and so copy it.
gc.freeze()
