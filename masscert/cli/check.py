"""`masscert run --check`: is the profile right, and what can it prove?"""

import tempfile
from dataclasses import replace
from pathlib import Path

from masscert.profile import Profile
from masscert.profile.requests import why_unprovable
from masscert.profile.scopes import KINDS
from masscert.report.words import safe
from masscert.suite.options import Options
from masscert.suite.run import Run
from masscert.suite.setup import prepare


def check_profile(options: Options) -> int:
    profile = prepare(options)
    with tempfile.TemporaryDirectory(prefix="masscert-") as scratch:
        run = Run(profile, replace(options, out=Path(scratch)))
        with run.guarded():
            run.open()
            evidence = run.finish()
    problems = evidence.problems + [f"This order could not be removed: {order}" for order in evidence.left_behind]
    lines = [f"Problem: {problem}" for problem in problems]
    lines += [
        f"Finding: {finding.rule}: {finding.message} If the venue means it, declare it under [dialect]."
        for finding in evidence.findings
    ]
    lines += [f"Cannot prove: {gap}" for gap in _unprovable(profile)]
    if not problems:
        tried = (
            f", and placed and cancelled an order in each of {len(profile.instruments)} instruments"
            if profile.role == "venue"
            else ""
        )
        lines.append(f"OK: the logon worked{tried}. This is no verdict; run without --check for one.")
    print(safe("\n".join(lines)))
    return 3 if problems else 0


def _unprovable(profile: Profile) -> list[str]:
    terms, gaps = profile.terms, []
    for msg_type, kind in KINDS.items():
        for name in getattr(profile.supports, kind.key):
            why = (
                why_unprovable(terms, msg_type, name)
                if name in terms.claimed(msg_type)
                else f"FIX {profile.fix} does not have it"
            )
            gaps += [f"{kind.title} by {name}: {why}"] if why else []
    return gaps
