"""Runs the suite against a venue with one defect and one variation, cheaply enough to try every such pair.

A run is a fork of a process that has done one already, and it collects only the feature that shows the defect.
"""

import contextlib
import gc
import json
import multiprocessing
import os
import re
import shutil
import signal
import tempfile
import traceback
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path
from typing import NamedTuple
from unittest import mock

import pytest

from masscert import features
from masscert.fix import Decoder, standard
from masscert.judge import RULES
from masscert.reference.defects import DEFECTS
from masscert.reference.incidents import INCIDENTS
from masscert.reference.server import Server
from masscert.reference.variations import VARIATIONS

PAIRS = [(defect, variation) for defect in DEFECTS.quirks for variation in VARIATIONS.quirks]
SEED = 1
# A firm-wide request may count the orders of logins that we know nothing of; see docs/limits.md.
_UNKNOWABLE = {("total-off-by-one", "firm-wide-reach"), ("repeated-segment-counts-twice", "firm-wide-reach")}

_FEATURES = Path(features.__file__).parent / "venue"
_MOST_SECONDS = 240
_PYTEST = (
    "-p pytest_bdd.plugin -p masscert.suite.entry -p no:cacheprovider -p no:logging -p no:faulthandler "
    "-c pytest.ini --rootdir . --noconftest --capture=no --assert=plain --tb=line -qq -W ignore"
)
_ID_FIELD = re.compile(
    "\x01(11|17|37|41|112|198|379|535|584|790|1369|1371|1372|1824|1825|2423|2424)=(?!MANUAL\x01|NONE\x01)([^\x01]+)"
)
_FRAMING = re.compile("(?<=\x019=)[0-9]+|(?<=\x0110=)[0-9]{3}")
_TIME = re.compile(r"[0-9]{8}-[0-9:]{8}(\.[0-9]+)?")


class Ruling(NamedTuple):
    """`kind` is caught, other rule, erased, unknowable, escaped, or false accusation."""

    defect: str
    variation: str
    kind: str
    detail: str = ""

    @property
    def sound(self):
        return self.kind in ("caught", "other rule", "erased", "unknowable")

    def __str__(self):
        quirk = DEFECTS.quirks[self.defect]
        flags = f"--fix {quirk.fix} --defect {self.defect} --variation {self.variation} --seed {SEED}"
        return f"{self.kind}: masscert run {flags} -k '{quirk.shown_by}' ({self.detail})"


class Run(NamedTuple):
    status: int
    report: dict
    # If it was asked for: what the venue said to each login, and its book after each request.
    conduct: tuple | None

    @property
    def rules(self):
        return {finding["rule"] for finding in self.report["findings"]}

    @property
    def passed(self):
        return {scenario["status"] for scenario in self.report["scenarios"]} == {"passed"}

    def __str__(self):
        unpassed = {
            f"{one['status']}: {one['reason']}" for one in self.report["scenarios"] if one["status"] != "passed"
        }
        return "; ".join([self.report["verdict"], *sorted(self.rules), *sorted(unpassed), *self.report["problems"]])


def pool(processes):
    """Map `rule_on` over it. More processes than cores let the waits for time-outs overlap."""
    return ProcessPoolExecutor(processes, multiprocessing.get_context("spawn"), _warm_up)


def rule_on(pair):
    defect, variation = pair
    quirk = DEFECTS.quirks[defect]
    level = RULES[quirk.rule].level
    both = _run(quirk, [defect], variation)
    grave = {rule for rule in both.rules if RULES[rule].level in (level, "must")}
    if level == "must" and both.status != 1:
        grave = set()
    if quirk.rule in grave:
        return Ruling(*pair, "caught")
    # Whatever else is found counts only if the variation alone does not draw it.
    alone = _run(quirk, [], variation, watched=not grave)
    if alone.rules:
        return Ruling(*pair, "false accusation", f"without the defect: {alone}")
    if grave:
        return Ruling(*pair, "other rule", ", ".join(sorted(grave)))
    # What happens once erases nothing: if the venue never showed its defect, the suite gave up too soon.
    if variation not in INCIDENTS.quirks and alone.passed:
        watched = _run(quirk, [defect], variation, watched=True)
        if watched.conduct == alone.conduct:
            return Ruling(*pair, "erased", "the messages and the book are those of the variation alone")
    if pair in _UNKNOWABLE and not both.rules:
        return Ruling(*pair, "unknowable")
    return Ruling(*pair, "escaped", str(both))


def _warm_up():
    os.environ.update(PYTEST_DISABLE_PLUGIN_AUTOLOAD="1", PYTEST_ADDOPTS="", PYTEST_PLUGINS="")
    with tempfile.TemporaryDirectory() as folder, contextlib.chdir(folder), Path(os.devnull).open("w") as nowhere:  # noqa: SIM117
        with contextlib.redirect_stdout(nowhere):
            _pytest(_FEATURES, "mass_cancel/scope[all] or generated/ids", ["--masscert-examples=1"])
    # pytest collects garbage as it ends, which would take each fork longer than its scenario.
    gc.collect()
    gc.freeze()


def _pytest(path, keyword, flags):
    Path("pytest.ini").write_text("[pytest]\n")
    return int(pytest.main([str(path), *_PYTEST.split(), "-k", keyword, f"--masscert-seed={SEED}", *flags]))


def _run(quirk, defects, variation, watched=False):
    folder = Path(tempfile.mkdtemp(prefix="masscert-pair-"))
    flags = [f"--masscert-variation={variation}", *(f"--masscert-defect={name}" for name in defects)]
    try:
        if not (child := os.fork()):
            _in_child(folder, quirk.shown_by, [f"--masscert-fix={quirk.fix}", *flags], watched)
        status = os.waitstatus_to_exitcode(os.waitpid(child, 0)[1])
        out = folder / "masscert-report"
        assert status in (0, 1, 3), f"{flags} ended with {status}:\n{(folder / 'output.txt').read_text()}"
        conduct = (_said(out / "transcript.jsonl"), (folder / "books.txt").read_text()) if watched else None
        return Run(status, json.loads((out / "report.json").read_text()), conduct)
    finally:
        shutil.rmtree(folder)


def _in_child(folder, shown_by, flags, watched):
    status = 70
    try:
        signal.alarm(_MOST_SECONDS)
        os.chdir(folder)
        with contextlib.ExitStack() as stack:
            output = stack.enter_context(Path("output.txt").open("w"))
            os.dup2(output.fileno(), 1)
            os.dup2(output.fileno(), 2)
            # The finding is made before its conversation is shrunk.
            stack.enter_context(mock.patch("masscert.suite.generated.SHRINK_SECONDS", 0.0))
            if watched:
                stack.enter_context(_writing_books(Path("books.txt")))
            status = _pytest(_FEATURES / f"{shown_by.partition('/')[0]}.feature", shown_by, flags)
    except BaseException:
        traceback.print_exc()
    finally:
        os._exit(status)


@contextlib.contextmanager
def _writing_books(path):
    """A defect that changes the book and no message is not erased: the suite did not look."""
    handle = Server.on_message

    def on_message(server, login, message):
        handle(server, login, message)
        book = [
            (order.firm, order.listing.name, order.side, order.price, order.quantity, order.filled, order.status)
            for _, firm in sorted(server.venue.market.firms.items())
            for order in firm.live.values()
        ]
        # Only changes are written, as the number of status requests may depend on timing.
        if book != last:
            last[:] = book
            print(book, file=file)

    last = []
    with path.open("w") as file, mock.patch.object(Server, "on_message", on_message):
        yield


def _said(transcript):
    """The venue's messages to each login, with ids numbered as they first appear, and no times."""
    decoder, said, numbers = Decoder(standard("latest")), {}, {}
    for entry in map(json.loads, transcript.read_text().splitlines()):
        if entry.get("from") == "venue":
            seen = numbers.setdefault(entry["login"], {})
            text = _ID_FIELD.sub(
                lambda field, seen=seen: f"\x01{field[1]}=#{seen.setdefault(field[2], len(seen))}", entry["fix"]
            )
            flaws = [problem.flaw for problem in decoder.decode(entry["fix"].encode("latin-1")).problems]
            said.setdefault(entry["login"], []).append((_TIME.sub("", _FRAMING.sub("", text)), flaws))
    return said
