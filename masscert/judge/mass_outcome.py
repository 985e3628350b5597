"""Judges a finished q or CA: did it do to the orders what it had to, and nothing else."""

from masscert.fix import tags as t
from masscert.fix.values import to_int
from masscert.judge import rules
from masscert.judge.book import PAST, Order
from masscert.judge.case import Case
from masscert.judge.events import Event
from masscert.judge.execution_checks import check_cum_qty
from masscert.judge.malformed import how_malformed
from masscert.judge.mass import MUST_REJECT, check_echoes, take_report
from masscert.judge.mass_account import Account
from masscert.judge.rules import Rule
from masscert.judge.selection import OPTIONS, Reach, Selection, Trouble
from masscert.judge.sightings import explains
from masscert.judge.tickets import Effect, MassRequest
from masscert.profile.scopes import KINDS


def adopt_nameless_report(case: Case, request: MassRequest) -> None:
    """A report with no ClOrdID(11) may be unsolicited. It is the answer only if no other came."""
    if request.answered or not request.waited or request.optional:
        return
    kind = KINDS[request.message.type]
    fitting = [event for event in request.unsolicited if event.message.type == kind.report]
    scope = request.message.get(kind.scope_tag)
    fitting = [event for event in fitting if event.message.get(kind.scope_tag) == scope] or (
        fitting[-1:] if case.controlled else []
    )
    for event in fitting:
        request.unsolicited.remove(event)
        request.hear(event)
        take_report(case, request, event)
        check_echoes(case, request, event)
    if fitting and not case.terms.omits(kind.report, t.ClOrdID):
        seen = fitting[0].message.get(t.ClOrdID)
        case.sheet.check(rules.NAMES_REQUEST, False, request, "<11> is {} in the report", seen, at=fitting[0].number)


def check_outcome(case: Case, request: MassRequest) -> None:
    sheet, login = case.sheet, case.logins[request.login]
    blind = request.cut or login.blind_at > request.number
    whole = request.waited or login.settled(request)
    account = Account(
        case, request, _effects(case, request), _silent(case, request) if request.waited and not blind else {}
    )
    if not request.optional and case.answers.mass_report and not blind and (request.answered or request.waited):
        sheet.check(rules.ANSWERED, request.answered, request, "No report or reject came", curable=True)
        if (
            request.reports
            and not request.final
            and request.waited
            and request.reports[-1].message.get(t.LastFragment) != "N"
        ):
            sheet.check(
                rules.ANSWERED,
                False,
                request,
                "The report said that the request was in progress, and no final one came",
                curable=True,
            )
    inert = _must_be_inert(request)
    if inert:
        _check_inert(case, request, account, *inert)
        return
    doubted = _check_reach(case, request, account, blind)
    if blind:
        sheet.skip("messages are missing from the log around the request", request.number)
        return
    if request.optional and not (request.reports or account.effects):
        return
    if not request.final and not request.reports:
        if not request.waited:
            sheet.skip("the log ends before the answer does", request.number)
        return
    if request.duplicate and not request.optional and request.message.get(t.PossResend) != "Y":
        sheet.check(
            rules.DUPLICATE,
            False,
            request,
            "<11> {} was used before, and the request was accepted",
            request.id,
            at=request.refs[-1],
        )
    elif request.due and case.controlled:
        sheet.check(_acceptance_rule(case, request) or rules.ACCEPTED, True, request, "")
    if whole or not request.outstanding:
        _check_coverage(case, request, account)
        _check_sparing(case, request)
        request.judged = bool(request.due) and not (request.spared or doubted)
    else:
        sheet.skip("the log ends before the answer does", request.number)
    check_cum_qty(case, request)
    account.check(whole)


def _effects(case: Case, request: MassRequest) -> dict[Order, Effect]:
    """An ExecutionReport that does not name the request may belong to an unsolicited report instead."""
    effects = request.effects
    for event in request.unsolicited:
        message = event.message
        if t.ClOrdID in message or to_int(message.get(t.TotalAffectedOrders)) == 0:
            continue
        covered = _as_request(case, event)
        effects = {
            order: effect
            if effect.named or covered.order(order) in (Reach.OUTSIDE, Reach.FILTERED)
            else Effect(effect.at, Reach.MAYBE, False, False)
            for order, effect in effects.items()
        }
    return effects


def _as_request(case: Case, report: Event) -> Selection:
    twin = report.message.clone()
    twin.type = "q" if twin.type == "r" else "CA"
    return Selection(twin, case.terms, controlled=False)


def _silent(case: Case, request: MassRequest) -> dict[Order, int]:
    """Orders that the book shows changed, with no ExecutionReport."""
    doubts = case.logins[request.login].doubts.items()
    return {order: doubt.at for order, doubt in doubts if doubt.request is request and explains(request, order, doubt)}


def _must_be_inert(request: MassRequest) -> tuple[Rule, str] | None:
    trouble = request.selection.trouble
    if request.replay:
        return rules.RESEND_ONCE, "was a resend of one already carried out"
    if trouble:
        return rules.BOTH_REFUSED if trouble is Trouble.BOTH_SEGMENTS else rules.BAD_SCOPE_INERT, trouble.value
    if request.malformed:
        return rules.MALFORMED_INERT, f"is malformed ({how_malformed(request.message, MUST_REJECT)[0]})"
    return (rules.REJECTED_INERT, "was rejected") if request.rejected else None


def _check_inert(case: Case, request: MassRequest, account: Account, rule: Rule, why: str) -> None:
    sheet = case.sheet
    hit = {order: effect.at for order, effect in account.effects.items() if account.blames(order)} | account.silent
    first = next(iter(hit), None)
    if not (hit or request.answered or request.waited):
        sheet.skip("the log ends before the answer does", request.number)
        return
    text = "The request {}, yet it " + PAST[request.action] + " {}"
    kind = how_malformed(request.message, MUST_REJECT)[1] if rule is rules.MALFORMED_INERT else why
    doubted = [order for order in request.effects if order not in hit and not order.foreign]
    request.judged = bool(hit or (request.at_stake and not doubted))
    if doubted and not hit:
        at = request.effects[doubted[0]].at
        sheet.skip("an order changed, and the log does not show that the request did it", at)
        if case.controlled:
            again, doubt = f"Time after time: {text}", case.experiment.suspect
            sheet.check(rule, False, request, again, why, _some(doubted), at=at, kind=kind, doubt=doubt)
    sheet.check(
        rule,
        not hit,
        request,
        text,
        why,
        _some(list(hit)),
        kind=kind,
        at=hit[first] if first else 0,
        also=first.refs if first else (),
        curable=account.may_be_unsolicited(hit),
    )
    if request.rejected and rule is not rules.REJECTED_INERT and not hit:
        sheet.check(rules.REJECTED_INERT, True, request, "")
    if request.selection.trouble and request.answered and not hit:
        rule = rules.BOTH_REFUSED if rule is rules.BOTH_REFUSED else rules.BAD_SCOPE_REJECTED
        sheet.check(rule, request.rejected, request, f"The request {why}, and was accepted", at=request.refs[-1])
    if request.rejected and request.duplicate:
        sheet.check(rules.DUPLICATE, True, request, "")
    if request.rejected and request.due and not request.throttled and (owed := _acceptance_rule(case, request)):
        text = "A valid request with {} orders in scope was refused: {}"
        sheet.check(owed, False, request, text, request.due, request.why, at=request.refs[-1])


def _acceptance_rule(case: Case, request: MassRequest) -> Rule | None:
    """The rule that a refusal would break. There is none if the venue could have any good cause."""
    selection, message, supports = request.selection, request.message, case.profile.supports
    claimed = (
        selection.scope is not None
        and selection.scope.name in case.terms.claimed(message.type)
        and (message.type == "q" or request.action in supports.actions)
        and selection.filters <= set(supports.filters)
    )
    if not case.controlled or not claimed or message.problems or request.duplicate or selection.unusual:
        return None
    return (
        rules.OPTIONS_ACCEPTED
        if (OPTIONS & message.keys()) - case.terms.added.get(message.type, {}).keys()
        else rules.ACCEPTED
    )


def _check_reach(case: Case, request: MassRequest, account: Account, blind: bool) -> bool:
    """Returns whether an order outside the scope changed for a cause that is not known."""
    sheet, selection, login = case.sheet, request.selection, case.logins[request.login]
    strays: dict[Rule, list[Order]] = {rules.OUT_OF_SCOPE: [], rules.FILTERS: [], rules.OTHER_FIRM: []}
    doubted: dict[Rule, list[Order]] = {}
    inside = Reach.INSIDE
    for order, effect in request.effects.items():
        if effect.reach is inside and order.login == request.login:
            continue
        if order.login != request.login:
            # TargetParties may name another firm's orders on purpose.
            rule = rules.OTHER_FIRM if not selection.targets or selection.party(order) is False else None
        else:
            rule = (
                rules.OUT_OF_SCOPE
                if effect.reach is Reach.OUTSIDE
                else rules.FILTERS
                if effect.reach is Reach.FILTERED
                else None
            )
        if rule and account.blames(order):
            strays[rule].append(order)
        elif rule:
            doubted.setdefault(rule, []).append(order)
            sheet.skip(
                "an order outside the scope changed, and the log does not show that the request did it", effect.at
            )
        elif effect.reach is Reach.MAYBE and not case.controlled and selection.order(order) is Reach.MAYBE:
            sheet.skip(
                "whether an order is in scope depends on attributes that only a profile could give", request.number
            )
    texts = {
        rules.OUT_OF_SCOPE: ("outside its scope", request.bystanders[0]),
        rules.FILTERS: ("that its <> leaves out", request.bystanders[1]),
        rules.OTHER_FIRM: ("of another firm", any(rival.book.open for rival in case.rivals(login))),
    }
    for rule, orders in strays.items():
        where, at_stake = texts[rule]
        if orders or (at_stake and request.final and not blind):
            text = f"The request {PAST[request.action]} orders {where}: " + "{}"
            at = account.effects[orders[0]].at if orders else 0
            also, curable = orders[0].refs[:1] if orders else (), account.may_be_unsolicited(orders)
            tag = selection.excluded_by(orders[0]) if orders and rule is rules.FILTERS else t.OrderID
            sheet.check(rule, not orders, request, text, _some(orders), at=at, tag=tag, also=also, curable=curable)
        if (orders := doubted.get(rule, [])) and case.controlled and not strays[rule]:
            text = f"Time after time, the request {PAST[request.action]} orders {where}: " + "{}"
            tag = selection.excluded_by(orders[0]) if rule is rules.FILTERS else t.OrderID
            at, doubt = request.effects[orders[0]].at, case.experiment.suspect
            sheet.check(rule, False, request, text, _some(orders), at=at, tag=tag, also=orders[0].refs[:1], doubt=doubt)
    return bool(doubted)


def _check_sparing(case: Case, request: MassRequest) -> None:
    if not case.controlled:
        if request.spared:
            case.sheet.skip("the venue spared a resting order, and a log cannot show whether it had to", request.number)
    elif not request.spared:
        if request.due:
            case.sheet.check(rules.NOT_SPARED, True, request, "")
    elif not case.sheet.rehearsing:
        case.spared |= dict.fromkeys(request.spared, request)
        suspect_sparing(case, request, cancelled=request.refs[-1] if request.spared_cancellable else 0)


def suspect_sparing(case: Case, request: MassRequest, cancelled: int) -> None:
    text = "Time after time, the request spared resting orders"
    text += " that a single cancel then removed: {}" if cancelled else ": {}"
    case.sheet.check(
        rules.NOT_SPARED,
        False,
        request,
        text,
        _some(request.spared),
        at=request.refs[1],
        also=(request.spared[0].placed, cancelled),
        doubt=lambda found: case.experiment.suspect(found._replace(signature=""), conclusive=bool(cancelled)),
    )


def _check_coverage(case: Case, request: MassRequest, account: Account) -> None:
    sheet = case.sheet
    unreported = [
        *account.silent,
        *(order for order in request.outstanding if order in account.listed and order not in account.silent),
    ]
    left = [order for order in request.outstanding if order not in account.silent and order not in account.listed]
    if not case.controlled and left and (request.total or 0) >= len(account.effects) + len(left):
        unreported, left = unreported + left, []
    reached = account.silent or any(effect.reach is Reach.INSIDE for effect in request.effects.values())
    request.worked = bool(request.due and reached) and not (left or request.spared)
    if request.due and case.answers.execution_reports:
        text = f"Orders in scope were neither {PAST[request.action]} nor accounted for: " + "{}"
        sheet.check(
            rules.IN_SCOPE,
            not left,
            request,
            text,
            _some(left),
            at=account.at,
            also=left[0].refs if left else (),
            curable=True,
        )
    if case.answers.execution_reports and (unreported or account.effects):
        text = f"Orders were {PAST[request.action]} with no ExecutionReport: " + "{}"
        also = (unreported[0].placed, account.silent.get(unreported[0], 0)) if unreported else ()
        sheet.check(
            rules.EACH_REPORTED,
            not unreported,
            request,
            text,
            _some(unreported),
            at=account.at,
            also=also,
            curable=True,
        )


def _some(orders: list[Order]) -> str:
    names = ", ".join(map(str, orders[:3]))
    return f"{names} and {len(orders) - 3} more" if len(orders) > 3 else names
