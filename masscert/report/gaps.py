"""What was not tested or not judged, each with a reason for a stranger and with what would change it.

A report stores each reason as the run or the audit gave it, in the tester's terms. It is explained here, so that the
reports of earlier releases are explained too.
"""

import re
from collections.abc import Iterable
from typing import Literal, NamedTuple

from masscert.report.explanations import AGAIN, EXPLANATIONS
from masscert.report.model import TESTED, Claim, Report, Scenario
from masscert.report.words import ids_by_reason, kinds_in_words, spaced

_FEATURES = {
    "mass_cancel": "a mass cancel (q) with the scope",
    "mass_action": "a mass action (CA) with the scope",
    "mass_status": "a mass status request (AF) with the scope",
    "actions": "the mass action",
    "filters": "the filter",
    "mass_order": "the MassOrder (DJ) entry",
    "response_levels": "the MassOrder (DJ) response level",
    "single": "the request for a single order's",
    "recovery": "the behaviour",
    "order_kinds": "the kind of order",
    "limits": "the limit",
    "dialect": "the declared",
    "risk_desk": "a risk desk's requests",
}
_OTHERWISE = {
    "run": "Run the scenario again. If it ends the same way, its messages below show what the {who} did instead.",
    "audit": "Test the {who} with a live run, where masscert sets the case up itself.",
}


class Gap(NamedTuple):
    status: str
    why: str
    remedy: str
    # What it is about, and the ids or places of those.
    kind: Literal["scenario", "claim", "rule", "kind of order", "place"]
    names: list[str]


def feature_of(claim: str) -> str:
    """A claim's id in words."""
    key, _, name = claim.partition(".")
    return f"{_FEATURES.get(key, spaced(key))} {spaced(name)}"


def explained(reason: str, report: Report) -> tuple[str, str]:
    """The reason for a stranger, and what would change it."""
    who, sentence = report.subject.role, f"{reason[:1].upper()}{reason[1:].rstrip('.')}."
    if re.match(r"\w+[._]\w", reason):
        # A key keeps its letter case.
        sentence = f"{reason.rstrip('.')}."
    for pattern, why, remedy in EXPLANATIONS:
        if found := re.search(pattern, reason):
            words = (sentence, *(group or "" for group in found.groups()))
            plain = [words[0], *map(spaced, words[1:])]
            feature = feature_of(".".join(words[1:3]))
            return (why or "{0}").format(*plain, who=who, feature=feature), remedy.format(*words, who=who)
    return sentence if reason else "No reason was recorded.", _OTHERWISE[report.mode].format(who=who)


def _grouped(report: Report, kind: Literal["scenario", "claim"], items: Iterable[Scenario | Claim]) -> list[Gap]:
    return [
        Gap(status, *explained(reason, report), kind, ids) for (status, reason), ids in ids_by_reason(items).items()
    ]


def gaps(report: Report) -> list[Gap]:
    """Scenarios that the profile does not claim come last, since the reader is least likely to rely on those."""
    found = _grouped(report, "claim", (one for one in report.claims if one.status not in ("proven", "broken")))
    found += _grouped(report, "scenario", (one for one in report.scenarios if one.status not in TESTED))
    for item in report.not_judged:
        why, remedy = explained(item.reason, report)
        times = "once" if item.count == 1 else f"{item.count} times"
        found.append(Gap("not_judged", f"{why} This happened {times}.", remedy, "place", item.where))
    if report.partial:
        why = f"Only some scenarios were run: {report.partial}. This report says nothing of the others."
        found.insert(0, Gap("not_tested", why, "Run all the scenarios.", "scenario", []))
    elif report.untried_kinds:
        remedy = f"If the venue takes such orders, add them to supports.order_kinds in the profile, {AGAIN}"
        why = "No mass cancel was tried on these kinds of order. Some venues keep them apart, and then miss them."
        found.append(Gap("not_tested", why, remedy, "kind of order", [kinds_in_words(report.untried_kinds)]))
    if rules := [rule.id for rule in report.rules if rule.status == "not_tested"]:
        found.append(Gap("not_tested", *_why_no_check(report), "rule", rules))
    return sorted(found, key=lambda gap: gap.status == "not_claimed")


def _why_no_check(report: Report) -> tuple[str, str]:
    if report.mode == "audit":
        why = "The log holds no case to which these rules apply."
        return why, f"Audit a log that holds such traffic, or test the {report.subject.role} with a live run."
    why = "No message of this run was one to which these rules apply."
    return why, "Test what the other rows here list. A rule on an optional field applies only if that field is sent."
