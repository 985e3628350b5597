"""Judges a finished MassOrder: was every entry applied or refused, and was it answered as asked."""

from masscert.fix import tags as t
from masscert.fix.values import to_int
from masscert.judge import rules
from masscert.judge.book import State
from masscert.judge.case import Case
from masscert.judge.fragments import check_fragments, in_sequence
from masscert.judge.malformed import how_malformed
from masscert.judge.mass import MUST_REJECT
from masscert.judge.mass_order import ACTIONS, MESSAGE_FIELDS
from masscert.judge.selection import OPTIONS
from masscert.judge.tickets import Instruction, MassOrder
from masscert.profile.scopes import ENTRY_CODES, LEVEL_CODES

# No venue's limit on entries is this low, so refusing such a request needs another cause.
_FEW = 3


def check_outcome(case: Case, request: MassOrder) -> None:
    sheet = case.sheet
    if request.cut or case.logins[request.login].blind_at > request.number:
        sheet.skip("messages are missing from the log around the request", request.number)
        return
    _check_request(case, request)
    applied = [entry for entry in request.entries if entry.outcome == "applied"]
    for entry in request.entries:
        if entry.flaw and entry.outcome and case.controlled:
            text = "Entry {} {}, and was reported as accepted"
            sheet.check(
                rules.BAD_ENTRY,
                entry.outcome == "refused",
                request,
                text,
                entry.name,
                entry.flaw,
                at=entry.acked or entry.reported,
            )
    if request.malformed:
        flawed = next(event.message for event in request.fragments if event.message.flawed(MUST_REJECT))
        how, kind = how_malformed(flawed, MUST_REJECT)
        sheet.check(
            rules.MALFORMED_INERT,
            not applied,
            request,
            "The request is malformed ({}), yet {} entries were applied",
            how,
            len(applied),
            kind=kind,
        )
    if not request.ended or request.wrong_total:
        _check_broken(case, request, applied)
    elif request.partly_seen and not case.controlled:
        sheet.skip("the log may not hold every fragment of the request", request.number)
    elif request.rejected:
        _check_rejected(case, request, applied)
        request.judged = bool(applied)
    elif request.optional or request.malformed:
        return
    elif request.waited or not (request.waiting or any(entry.waiting for entry in request.entries)):
        _check_entries(case, request)
        _check_level(case, request)
        _check_acks(case, request)
        request.judged, request.worked = any(entry.outcome for entry in request.entries), bool(applied)
    else:
        sheet.skip("the log ends before the answer does", request.number)


def _check_request(case: Case, request: MassOrder) -> None:
    last = request.fragments[-1]
    if not (case.controlled or request.whole_in_sight):
        return
    if request.ended and t.TotNoOrderEntries in last.message:
        text = "<2432> is {}, but the fragments hold {} entries"
        values = (last.message[t.TotNoOrderEntries], len(request.entries))
        case.sheet.check(
            rules.ENTRY_TOTAL, not request.wrong_total, request, text, *values, at=last.number, side="client"
        )
    if (
        (len(request.fragments) > 1 or not request.ended)
        and (request.ended or request.waited)
        and not (request.rejected and not request.ended)
    ):
        flag = last.message.get(t.LastFragment)
        case.sheet.check(
            rules.REQUEST_ENDS,
            flag == "Y",
            request,
            "<893> is {} on the last fragment",
            flag,
            at=last.number,
            side="client",
        )


def _check_broken(case: Case, request: MassOrder, applied: list[Instruction]) -> None:
    if not (case.controlled or request.whole_in_sight) or not request.waited:
        case.sheet.skip("the log may not hold every fragment of the request", request.number)
        return
    if request.ended:
        # Fragments before the last may be applied before the total can be known to be wrong.
        silent = not request.rejected and any(entry.fragment == len(request.fragments) for entry in applied)
        text = "<2432> was wrong, and the request was applied"
    else:
        silent = (
            not request.rejected
            and any(not entry.acked and not entry.reported for entry in applied)
            and not request.acks
        )
        text = "The last fragment never came, and entries were applied in silence"
    case.sheet.check(rules.BROKEN_REFUSED, not silent, request, text, at=request.refs[-1], curable=True)


def _check_rejected(case: Case, request: MassOrder, applied: list[Instruction]) -> None:
    sheet = case.sheet
    if len(request.fragments) > 1:
        return
    text = "The request was rejected, yet entry {} was applied"
    first = applied[0] if applied else None
    sheet.check(
        rules.ACK_INERT,
        not applied,
        request,
        text,
        first and first.name,
        at=request.refs[-1],
        tag=t.MassOrderRequestStatus,
    )
    if any(entry.flaw for entry in request.entries) and not applied:
        sheet.check(rules.BAD_ENTRY, True, request, "")
    if request.throttled:
        sheet.check(rules.THROTTLE, True, request, "")
    elif all(_owed(case, request, entry) for entry in request.entries) and request.entries:
        keys = request.message.keys() - case.terms.added.get("DJ", {}).keys()
        # A venue may not know the account, the party or the market that we named.
        if keys.isdisjoint((t.Account, t.NoPartyIDs, t.MarketID, t.MarketSegmentID, t.TotNoOrderEntries)):
            rule = (
                rules.ACCEPTED
                if keys.isdisjoint((*OPTIONS, *MESSAGE_FIELDS, t.ThrottleInst))
                else rules.OPTIONS_ACCEPTED
            )
            sheet.check(rule, False, request, "A valid MassOrder was refused: {}", request.why, at=request.refs[-1])


def _owed(case: Case, request: MassOrder, entry: Instruction) -> bool:
    """Whether the profile's claims leave the venue no cause to refuse this entry."""
    supports = case.profile.supports
    return (
        case.controlled
        and entry.plain
        and len(request.entries) <= min(_FEW, case.profile.limits.entries or _FEW)
        and not (request.message.problems or request.duplicate)
        and request.level in [LEVEL_CODES[name] for name in supports.response_levels]
        and entry.action in [ACTIONS[ENTRY_CODES[name]] for name in supports.mass_order]
    )


def _check_entries(case: Case, request: MassOrder) -> None:
    sheet = case.sheet
    throttle = t.ThrottleInst in request.message
    heard = request.answered or any(entry.outcome for entry in request.entries)
    if not throttle and (heard or request.level not in ("1", None)):
        sheet.check(rules.ANSWERED, heard, request, "No ack, ExecutionReport or reject came", curable=True)
        if not heard:
            return
    for entry in request.entries:
        if entry.outcome is None and entry.optional and not (entry.denied or (entry.flaw and case.controlled)):
            sheet.skip(
                "an entry drew no answer, as its response level allows, and the book was not asked", entry.number
            )
        elif entry.outcome or request.waited:
            text = "Entry {} was neither applied nor refused"
            rule = rules.THROTTLE if throttle else rules.ACCOUNTED
            sheet.check(
                rule, entry.outcome, request, text, entry.name, at=entry.number, also=[entry.denied], curable=True
            )
        if entry.outcome == "applied" and entry.action == "add":
            sheet.check(rules.APPLIED_ONCE, True, request, "")
        plain_message = request.message.keys().isdisjoint((t.Account, t.NoPartyIDs, t.MarketID, t.MarketSegmentID))
        if entry.outcome and not entry.throttled and plain_message and _owed(case, request, entry):
            undisturbed = entry.order is not None and (entry.action == "add" or entry.order.changed < entry.number)
            text = "Entry {} is valid, and was refused: {}"
            holds = entry.outcome == "applied" or not undisturbed
            sheet.check(rules.ACCEPTED, holds, request, text, entry.name, entry.why, at=entry.acked or entry.reported)


def _check_level(case: Case, request: MassOrder) -> None:
    sheet, level, acks = case.sheet, request.level, request.acks
    if level is None or not (request.answered or any(entry.outcome for entry in request.entries)):
        return
    at = acks[-1].number if acks else request.number
    if level == "0":
        sheet.check(rules.LEVEL, not acks, request, "<2427> was 0, and a MassOrderAck came", at=at)
    elif level == "2" and request.ack_due:
        text = "<2427> was 2, and {} of {} entries were acknowledged"
        sheet.check(
            rules.LEVEL,
            request.acked == len(request.entries),
            request,
            text,
            request.acked,
            len(request.entries),
            at=at,
            curable=True,
        )
    elif level == "3" and request.ack_due:
        holds = 0 < len(acks) <= len(request.fragments) and not request.acked
        sheet.check(
            rules.LEVEL,
            holds,
            request,
            "<2427> was 3, and {} acks came with {} entries",
            len(acks),
            request.acked,
            at=at,
            curable=not acks,
        )
    if level in ("0", "3") and request.waited:
        unreported = [
            entry for entry in request.entries if entry.outcome == "applied" and not entry.reported and entry.order
        ]
        text = "<2427> was {}, and entry {} got no ExecutionReport"
        sheet.check(
            rules.LEVEL, not unreported, request, text, level, unreported and unreported[0].name, at=at, curable=True
        )


def _check_acks(case: Case, request: MassOrder) -> None:
    acks = in_sequence(request.acks)
    # Each fragment of the request may get a whole ack of its own.
    own_acks = len(acks) <= len(request.fragments) and not any(
        event.message.get(t.LastFragment) == "N" for event in acks
    )
    if acks and (not own_acks or (len(acks) == 1 and t.LastFragment in acks[0].message)):
        check_fragments(case.sheet, request, acks, request.waited)
    for event in acks:
        total = to_int(event.message.get(t.TotNoOrderEntries))
        if total is not None and (request.waited or total <= request.acked):
            # Below level 2, an ack with fewer entries may repeat the request's total.
            holds = total == request.acked or (request.level != "2" and total == len(request.entries))
            text = "<2432> is {}, but the acks hold {} entries"
            case.sheet.check(
                rules.ENTRY_TOTAL,
                holds,
                request,
                text,
                total,
                request.acked,
                at=event.number,
                curable=total > request.acked,
            )


def release_entries(case: Case, request: MassOrder) -> None:
    """Stop waiting for whatever the request left open."""
    for entry in request.entries:
        order = entry.order
        if entry.outcome is None and (order is None or entry in order.pending):
            case.withdraw(entry)
            if order and order.state is State.PENDING and (entry.denied or (request.rejected and not case.controlled)):
                case.change(order, State.GONE, entry.denied or entry.number, None)
            elif order and not entry.denied:
                order.unsure = True
