"""Why a run or an audit in which no rule fails is still not conformant."""

from masscert.fix.values import singular
from masscert.report.model import TESTED, Claim, Finding, Report
from masscert.report.words import by_reason, some, spaced

_MASS_MESSAGES = frozenset({"q", "r", "CA", "BZ", "DJ", "DK", "AF"})
_MOST_CLAIMS = 6
_MOST_REASONS = 3


def is_failed(report: Report) -> bool:
    """Whether the findings decide. A log with no mass handling in it gets no verdict from a flaw in other traffic."""
    failing = list(filter(report.fails, report.findings))
    if report.mode == "audit" and report.requests == 0:
        return any(finding.area != "format" or _is_about_a_mass_message(finding) for finding in failing)
    return bool(failing)


def _is_about_a_mass_message(finding: Finding) -> bool:
    return any(message.type in _MASS_MESSAGES for message in finding.conversation)


def shortfalls(report: Report) -> list[str]:
    """A sentence for each lack of proof that the report's problems do not explain already."""
    if report.mode == "audit":
        return [] if report.judged or report.problems else [_nothing_judged(report)]
    tested = any(scenario.status in TESTED for scenario in report.scenarios)
    doubtful = [claim for claim in report.claims if _doubtful(claim, report)]
    lines = [f"Not shown to work: {_listed(doubtful)}."] if doubtful else []
    if not (tested or doubtful):
        return [] if report.problems else [_nothing_tested(report)]
    if not report.worked:
        advice = (
            " Select a scenario in which one is carried out."
            if report.partial and not (doubtful or report.findings)
            else ""
        )
        lines.append(f"No mass request was seen to work.{advice}")
    elif not (tested or report.problems):
        lines.append(_nothing_tested(report))
    short = [claim for claim in report.claims if claim.status != "proven" and claim not in doubtful]
    if report.require_all and short:
        lines.append(f"--require-all asks for proof of every claim: {_listed(short)}.")
    return lines


def _doubtful(claim: Claim, report: Report) -> bool:
    """No finding fails the report here, so a broken claim needs a waiver to account for it."""
    if claim.status != "broken":
        return claim.status == "unproven"
    return not any(
        finding.waived and (not claim.scenarios or set(claim.scenarios) & set(finding.scenarios))
        for finding in report.findings
    )


def _listed(claims: list[Claim]) -> str:
    groups = list(by_reason(claims).items())
    parts = [
        f"{some([claim.id for claim in group], _MOST_CLAIMS)} ({spaced(status)}{reason and ': '}{reason.rstrip('.')})"
        for (status, reason), group in groups[:_MOST_REASONS]
    ]
    rest = [claim.id for _, group in groups[_MOST_REASONS:] for claim in group]
    return "; ".join(parts) + (f"; and for other reasons {some(rest, _MOST_CLAIMS)}" if rest else "")


def _nothing_judged(report: Report) -> str:
    if not report.requests:
        return "Nothing was tested: the log holds no mass request."
    return f"The effect of no mass request could be judged. The log holds {report.requests}."


def _nothing_tested(report: Report) -> str:
    if not report.scenarios:
        return "Nothing was tested: no scenario was selected."
    untested = [scenario for scenario in report.scenarios if scenario.status != "not_claimed"]
    if not untested:
        return "Nothing was tested: the profile claims nothing that the selected scenarios test."
    first = untested[0]
    count = singular(f"{len(untested)} scenarios")
    return f"Nothing was tested: {count} came to no result. The first, {first.id}: {first.reason or 'no reason given'}"
