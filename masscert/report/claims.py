"""From what each scenario showed, to the status of each claim in the profile's [supports]."""

from collections.abc import Iterable, Sequence

from masscert.profile import Profile
from masscert.report.model import STOPPED, Claim, ClaimStatus, Model, Report

# A claim has the first of these that any attempt has.
PRECEDENCE: tuple[ClaimStatus, ...] = ("broken", "proven", "partly_proven", "unproven", "not_tried")


class Attempt(Model):
    """What one scenario showed of one claim. The scenario "" is the checks before the first."""

    claim: str
    scenario: str
    status: ClaimStatus
    reason: str = ""


def claims_of(attempts: Iterable[Attempt], profile: Profile, report: Report) -> list[Claim]:
    """In the profile's order. A narrowed run answers only for the claims that it came to."""
    made: dict[str, list[Attempt]] = {claim: [] for claim in profile.claims}
    for attempt in attempts:
        if attempt.claim in made:
            made[attempt.claim].append(attempt)
    untried = why_untried(report)
    return [
        _claim(name, own) if own else Claim(id=name, status="not_tried", reason=untried)
        for name, own in made.items()
        if not report.partial or any(attempt.scenario or attempt.status == "broken" for attempt in own)
    ]


def other_claims_of(attempts: Iterable[Attempt], profile: Profile, report: Report) -> list[Claim]:
    """What a narrowed run saw and does not answer for. Merged into a whole run, it does."""
    unlisted = set(profile.claims) - {claim.id for claim in report.claims}
    made: dict[str, list[Attempt]] = {}
    for attempt in (attempt for attempt in attempts if attempt.claim in unlisted):
        made.setdefault(attempt.claim, []).append(attempt)
    return [_claim(name, own) for name, own in made.items()]


def _claim(name: str, attempts: Sequence[Attempt]) -> Claim:
    status = min((attempt.status for attempt in attempts), key=PRECEDENCE.index)
    behind = [attempt for attempt in attempts if attempt.status == status]
    scenarios = dict.fromkeys(attempt.scenario for attempt in behind if attempt.scenario)
    return Claim(id=name, status=status, reason=behind[0].reason, scenarios=list(scenarios))


def why_untried(report: Report) -> str:
    if not report.scenarios or any(scenario.reason == STOPPED for scenario in report.scenarios):
        return "the run stopped before any scenario tried it"
    if any(scenario.status == "error" for scenario in report.scenarios):
        return "no scenario that could be finished tried it"
    if report.subject.role == "client":
        return 'role is "client", and only a venue is tested for it'
    return "no scenario could try it"
