"""Gives the logs to the judge, through its front door, and states the two properties."""

from collections import Counter
from functools import cache

from hypothesis import HealthCheck, Phase, seed, settings
from hypothesis.stateful import run_state_machine_as_test

from masscert.audit import audit
from masscert.audit.traffic import bare_profile
from masscert.fix import Decoder
from masscert.judge import Event, Judge

from .faults import FAULTS, Setting
from .machine import TradingDays

VERSIONS = ["4.4", "latest"]
FAULT_CASES = [(name, v) for name, fault in FAULTS.items() for v in VERSIONS if v == "latest" or not fault.latest_only]
_profile = cache(bare_profile)


def play(version, check, *, examples, steps, salt):
    chosen = settings(
        settings.get_profile("default"),
        max_examples=examples,
        stateful_step_count=steps,
        database=None,
        deadline=None,
        phases=[Phase.generate],
        suppress_health_check=list(HealthCheck),
    )
    run_state_machine_as_test(seed(salt)(lambda: TradingDays(version, check, salt)), settings=chosen)


def accusations(version, lines):
    judge, decoder = Judge(_profile(version)), Decoder(_profile(version).terms.dictionary)
    for number, line in enumerate(lines, 1):
        judge.observe(Event(number, line.login, line.from_venue, decoder.decode(line.raw), line.time))
    return [finding for finding in judge.finish() if finding.side == "venue" and finding.rule.level == "must"]


def write(path, lines):
    path.write_bytes(b"".join(line.raw.replace(b"\x01", b"|") + b"\n" for line in lines))
    return path


def cuts(rng, lines):
    """The log without its head, without its tail, and with a piece missing."""
    head, tail, middle = (rng.randrange(1, len(lines)) for _ in range(3))
    end = middle + rng.choice([1, 2, 5, 20, 80])
    while _joins_unseen(lines[:middle], lines[middle:end], lines[end:]):
        end += 1
    return [lines[head:], lines[:tail], lines[:middle] + lines[end:]]


def _joins_unseen(before, missing, after):
    """Across a reset, sequence numbers may line up by chance. Such a log is that of another venue, not a cut one."""
    last = {(line.login, line.from_venue): line.seq for line in before}
    first = {(line.login, line.from_venue): line.seq for line in reversed(after)}
    reset = {(line.login, line.from_venue) for line in missing if line.seq == 1}
    return any(first.get(stream, -1) - last.get(stream, 0) in (0, 1) for stream in reset)


def legal_days_draw_no_accusation(folder, version, *, rounds_of_cuts, **effort):
    """Returns counts of what was played. A log that fails stays in `folder`."""
    counts = Counter()

    def check(market):
        market.wait(60)
        whole = market.log.lines
        for lines in [whole, *(cut for _ in range(rounds_of_cuts) for cut in cuts(market.rng, whole))]:
            found = accusations(version, lines)
            assert not found, f"{[finding.rule.id for finding in found]} in {write(folder / 'accused.log', lines)}"
        report = audit([write(folder / "day.log", whole)], fix=version)
        assert not [finding for finding in report.findings if finding.level == "must"], folder / "day.log"
        counts.update(logs=1, messages=len(whole), requests=report.requests, judged=report.judged)

    play(version, check, **effort)
    return counts


def fault_is_named(folder, name, version, **effort):
    """The fault's rule is the only one broken. Returns how many logs showed that."""
    fault, logs = FAULTS[name], []

    def check(market):
        fault.commit(Setting(market))
        market.wait(60)
        broken = {finding.rule.id for finding in accusations(version, market.log.lines)}
        assert broken == {fault.rule}, write(folder / "faulty.log", market.log.lines)
        logs.append(market.log)

    play(version, check, **effort)
    return len(logs)
