"""`--last-failed`: which scenarios to repeat, and with which seed."""

from typing import NamedTuple

from masscert.fix import UsageError
from masscert.profile import Profile
from masscert.report import load_report
from masscert.report.model import TESTED
from masscert.suite.options import Options


class LastFailed(NamedTuple):
    scenarios: list[str]
    seed: int | None
    examples: int | None


def read_last_failed(options: Options, profile: Profile) -> LastFailed:
    path = options.out / "report.json"
    if not path.is_file():
        raise UsageError(f"--last-failed: there is no report in {options.out}. Give the last run's folder as --out")
    report = load_report(path)
    if report.mode == "audit":
        raise UsageError(f"--last-failed: {path} is of an audit, which has no scenarios to repeat")
    was, now = ((one.name, one.role, one.fix) for one in (report.subject, profile))
    if was != now:
        raise UsageError(
            "--last-failed: the last report is on {} ({}, FIX {}), and this run on {} ({}, FIX {}). Give the same "
            "profile and flags as then".format(*was, *now)
        )
    failing = list(filter(report.fails, report.findings))
    failed = {name for finding in failing for name in finding.scenarios}
    failed |= {scenario.id for scenario in report.scenarios if scenario.status in ("failed", "error")}
    if failing and not failed:
        # The checks before the first scenario found it, and any scenario brings those with it.
        failed = {one.id for one in sorted(report.scenarios, key=lambda one: one.status not in TESTED)[:1]}
    if not failed:
        raise UsageError(
            f"--last-failed: nothing failed in {path}, so nothing was run. Its verdict is {report.verdict}"
        )
    return LastFailed(sorted(failed), report.seed, report.examples)
