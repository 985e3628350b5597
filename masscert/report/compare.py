"""What changed between two reports."""

from dataclasses import dataclass, field

from masscert.report.model import Report

_GOOD = ("passed", "warned", "waived")


@dataclass
class Comparison:
    broke: list[str] = field(default_factory=list)
    fixed: list[str] = field(default_factory=list)
    # Tested before and not now. That hides a fault as well as any regression does.
    lost: list[str] = field(default_factory=list)
    lost_claims: list[str] = field(default_factory=list)
    changed: list[str] = field(default_factory=list)

    @property
    def regressed(self) -> bool:
        return bool(self.broke or self.lost or self.lost_claims)


def _faults(report: Report) -> dict[tuple[str, str], bool]:
    """Each rule broken in each scenario, and whether that fails the report."""
    faults: dict[tuple[str, str], bool] = {}
    for finding in report.findings:
        for scenario in finding.scenarios or [""]:
            faults[finding.rule, scenario] = faults.get((finding.rule, scenario), False) or report.fails(finding)
    return faults


def compare(old: Report, new: Report) -> Comparison:
    result = Comparison()
    before, after = _faults(old), _faults(new)
    statuses = {scenario.id: scenario.status for scenario in new.scenarios}
    checked = {rule.id for rule in new.rules if rule.checks}
    for (rule, scenario), fails in after.items():
        if (rule, scenario) not in before or (fails and not before[rule, scenario]):
            (result.broke if fails else result.changed).append(
                _named(rule, scenario) + ("" if fails else " is new, and does not fail the run")
            )
    for rule, scenario in sorted(before.keys() - after.keys()):
        if statuses.get(scenario) in (*_GOOD, "failed") if scenario else rule in checked:
            result.fixed.append(_named(rule, scenario))
    for earlier in old.scenarios:
        status = statuses.get(earlier.id)
        if earlier.status in (*_GOOD, "failed") and status not in (*_GOOD, "failed") and (status or not new.partial):
            result.lost.append(f"{earlier.id}: {earlier.status} before, {(status or 'missing').replace('_', ' ')} now")
    result.lost_claims = _lost_claims(old, new)
    if new.verdict == "incomplete" != old.verdict and not (result.lost or result.lost_claims):
        result.lost.append("the new report is incomplete")
    return result


def _lost_claims(old: Report, new: Report) -> list[str]:
    statuses = {claim.id: claim.status for claim in new.claims}
    selected = {scenario.id for scenario in new.scenarios}
    lost = []
    for claim in old.claims:
        status = statuses.get(claim.id, "missing")
        # A narrowed run that left out the proof says nothing against it.
        left_out = new.partial and status not in ("broken", "unproven") and selected.isdisjoint(claim.scenarios)
        if claim.status == "proven" != status and not left_out:
            lost.append(f"{claim.id}: proven before, {status.replace('_', ' ')} now")
    return lost


def _named(rule: str, scenario: str) -> str:
    return f"{rule} in {scenario}" if scenario else rule
