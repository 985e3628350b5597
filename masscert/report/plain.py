"""What a report comes to, in sentences for a FIX engineer who does not know masscert."""

from typing import NamedTuple

from masscert.fix import tags as t
from masscert.judge import PAST
from masscert.profile.scopes import ACTION_CODES, SIDE_CODES
from masscert.report.faults import AFTER_A_REQUEST, OF_AN_AREA, ON_THEIR_OWN
from masscert.report.gaps import feature_of
from masscert.report.model import ClaimStatus, Finding, Report
from masscert.report.words import kinds_in_words, wire

_SIDES = {code: name for name, code in SIDE_CODES.items()}
_ACTIONS = {code: name for name, code in ACTION_CODES.items()}
_OTHER_REQUESTS = {"MassOrder": "MassOrder(DJ)", "OrderMassStatusRequest": "OrderMassStatusRequest(AF)"}
_ON_LEAVING = {"cancel-on-disconnect": "cancel on disconnect", "cancel-on-logout": "cancel on logout"}
_KILL_SWITCH = "mass cancel"
_FILTERS = {t.Side, t.Price, t.Account, t.NoPartyIDs, t.NoTargetPartyIDs}


class _Asked(NamedTuple):
    """The request in a finding's conversation."""

    # The feature that it uses, such as "mass cancel".
    feature: str
    opening: str
    done: str = "changed"
    side: str = ""


def _asked(finding: Finding) -> _Asked | None:
    for message in (one for one in finding.conversation if one.sender == "client"):
        if message.name in _OTHER_REQUESTS:
            return _Asked(
                _OTHER_REQUESTS[message.name], f"Sent a{'n' * (message.type == 'AF')} {_OTHER_REQUESTS[message.name]}"
            )
        if message.name in ("OrderMassCancelRequest", "OrderMassActionRequest"):
            values = {field.tag: field.value for field in reversed(message.fields)}
            action, side = (
                _ACTIONS.get(values.get(t.MassActionType, "3"), "cancel"),
                _SIDES.get(values.get(t.Side, ""), ""),
            )
            one_security = "1" in (values.get(t.MassCancelRequestType), values.get(t.MassActionScope))
            symbol = f" in {wire(values[t.Symbol][:40])}" if one_security and t.Symbol in values else ""
            scope = values.get(t.MassCancelRequestType) or values.get(t.MassActionScope)
            orders = f"only {side} orders{symbol}" if side else f"the orders{symbol}"
            orders = orders if side or symbol else "all orders" * (scope == "7" and not values.keys() & _FILTERS)
            opening = f"Asked to {action} {orders}" if orders else f"Asked for a mass {action}"
            return _Asked(f"mass {action}", opening, PAST[action], side)
    return None


def what_is_wrong(finding: Finding) -> str:
    """One sentence, with no id in it."""
    asked, who = _asked(finding), f"the {finding.side}"
    if finding.rule in AFTER_A_REQUEST:
        text = AFTER_A_REQUEST[finding.rule]
        if asked and asked.side and (finding.rule, finding.tag) == ("filter-respected", t.Side):
            text = f"also {{done}} a {'sell' if asked.side == 'buy' else 'buy'} order"
        text = text.format(done=asked.done if asked else "changed")
        return f"{asked.opening}, {who} {text}." if asked else f"After a mass request, {who} {text}."
    text = ON_THEIR_OWN.get(finding.rule) or OF_AN_AREA[finding.area]
    field = next((one for message in finding.conversation for one in message.fields if one.tag == finding.tag), None)
    place = f" The field is {field.name}({field.tag})." if finding.area == "format" and field and field.name else ""
    return f"{who.capitalize()} {text}.{place}"


def _features(report: Report, finding: Finding) -> list[str]:
    """The features that this finding shows to be unreliable. A finding shows one request and may stand for others, so
    it counts against mass cancel too if any of those may have been one."""
    if finding.rule in _ON_LEAVING:
        return [_ON_LEAVING[finding.rule]]
    asked = _asked(finding)
    cells = [cell for one in report.scenarios if one.id in finding.scenarios for cell in one.cells]
    cancels = any(cell.action == "cancel" and cell.message != "DJ" for cell in cells) or not (
        cells or finding.count == 1
    )
    of_any_request = finding.rule in AFTER_A_REQUEST and not finding.rule.startswith(("suspen", "release"))
    also = cancels and of_any_request and asked and asked.feature.startswith("mass ")
    return [asked.feature if asked else _KILL_SWITCH, *[_KILL_SWITCH] * bool(also)]


def _cancel_claims(report: Report, *statuses: ClaimStatus) -> list[str]:
    """The ids of the claims that a mass cancel rests on, and that have one of these statuses."""
    by_action = any(one.id == "actions.cancel" for one in report.claims)
    keys = ("mass_cancel.", "actions.cancel", *["mass_action."] * by_action)
    return [one.id for one in report.claims if one.id.startswith(keys) and one.status in statuses]


def _was_seen_to_cancel(report: Report) -> bool:
    if report.mode == "audit":
        return bool(report.judged and report.timings)
    proven = _cancel_claims(report, "proven", "partly_proven")
    return bool(report.worked) and any(not claim.startswith("mass_action.") for claim in proven)


def kill_switch(report: Report) -> str:
    """Whether the mass cancel can be relied on."""
    role = report.subject.role
    grave = [one for one in report.findings if one.level == "must" and one.area != "format"]
    wrong = [one for one in grave if one.area == "effect"]
    against = grave if role == "client" else [one for one in wrong if _KILL_SWITCH in _features(report, one)]
    if against:
        what = "this client's mass requests" if role == "client" else "this mass cancel"
        return f"Do not rely on {what}{', though its faults were waived' * all(one.waived for one in against)}."
    if role == "venue" and (unproven := _cancel_claims(report, "unproven")):
        more = f", and {len(unproven) - 1} more" if unproven[1:] else ""
        return (
            f"Do not rely on this mass cancel. This was tried, and never seen to work: {feature_of(unproven[0])}{more}."
        )
    is_shown = _was_seen_to_cancel(report) and not report.problems
    if wrong:
        features = " or ".join(dict.fromkeys(feature for one in wrong for feature in _features(report, one)))
        seen = "worked in these tests" if is_shown else "was not shown to work"
        return f"Do not rely on this venue's {features}. Its mass cancel {seen}."
    if report.problems and _was_seen_to_cancel(report):
        return f"The evidence is incomplete, so it does not show whether this {role}'s mass cancel can be relied on."
    if not is_shown:
        return f"This {role}'s mass cancel was not shown to work."
    return _worked(report, is_faulty=any(map(report.fails, report.findings)) or bool(grave))


def _worked(report: Report, *, is_faulty: bool) -> str:
    tests = "the few tests that were run" if report.partial else "every test"
    if report.subject.role == "client":
        text = f"In {tests}, this client sent its mass cancels as asked, and knew which orders were still open"
    elif report.mode == "audit":
        text = "No mass cancel in this log was seen to cancel the wrong orders, or to miss one"
    else:
        text = f"This mass cancel took the right orders in {tests}"
    text += ", but something else is wrong." if is_faulty else "."
    if report.mode == "audit":
        unknown = (report.requests or 0) - (report.judged or 0)
        if unknown > 0:
            text += f" But the log does not show what became of {unknown} of its {report.requests} mass requests."
        text += " A log cannot prove that a mass cancel works, or that the venue was right to refuse one."
    if report.spared_kinds:
        text += f" By design it leaves some kinds of order: {kinds_in_words(report.spared_kinds)}."
    return text + " It was not tried on every kind of order." * bool(report.untried_kinds and not report.partial)


def worst_first(report: Report) -> list[Finding]:
    """Those that fail the report, then the waived ones, then the warnings. A message's form comes last."""
    later = {"effect": 0, "format": 2}
    return sorted(
        report.findings, key=lambda one: (not report.fails(one), one.level != "must", later.get(one.area or "", 1))
    )


def bottom_line(report: Report) -> str:
    """The kill switch, and then the worst that is wrong."""
    worst = [what_is_wrong(one) for one in worst_first(report)[:1] if one.level == "must" or report.strict]
    return " ".join([kill_switch(report), *(worst or report.problems[:1])])


def headlines(report: Report) -> dict[str, Finding]:
    """Each different sentence, with the worst finding that it stands for."""
    said: dict[str, Finding] = {}
    for finding in worst_first(report):
        said.setdefault(what_is_wrong(finding), finding)
    return said
