"""`masscert audit`."""

import gc
import os
import sys
from pathlib import Path

from masscert.audit import audit
from masscert.cli.progress import progress
from masscert.cli.reporting import write_anew
from masscert.files import check_writable
from masscert.fix import UsageError
from masscert.profile import load_profile
from masscert.profile.model import version_of
from masscert.report.waivers import load_waivers

# Each process reads all of the log, so more would add memory and little speed.
_MOST_WORKERS = 4
# The judge keeps many small objects and makes few cycles, so a collection finds little.
GC_THRESHOLDS = (500_000, 20, 20)


def _cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def audit_logs(
    logs: list[str],
    profile_path: Path | None,
    out: Path,
    role: str | None,
    venue: str | None,
    fix: str | None,
    ignore_framing: bool,
    strict: bool,
    waivers: Path | None,
    dictionary: Path | None = None,
    workers: int | None = None,
    suggest_waivers: bool = False,
) -> int:
    if role not in (None, "venue", "client"):
        raise UsageError(f"--role is venue or client, not {role!r}")
    try:
        fix = fix and version_of(fix)
    except ValueError as error:
        raise UsageError(f"--fix: {error}") from None
    check_writable(out)
    gc.set_threshold(*GC_THRESHOLDS)
    with progress(logs) as advance:
        report = audit(
            logs,
            profile=load_profile(profile_path, fix) if profile_path else None,
            side=role,
            venue=venue,
            fix=fix,
            ignore_framing=ignore_framing,
            strict=strict,
            waivers=load_waivers(waivers),
            command=["masscert", *sys.argv[1:]],
            advance=advance,
            dictionary=dictionary,
            workers=workers or min(_cores(), _MOST_WORKERS),
        )
    write_anew(report, out, suggest_waivers)
    return report.exit_status
