"""Valid answers, and rejections with and without their reason."""

from collections.abc import Sequence
from typing import NamedTuple

from hypothesis import strategies as st
from masscert.strategies.requests import mass_action_requests, mass_cancel_requests, mass_orders, texts
from masscert.strategies.setting import TIME, Labelled, Setting, some_of, terms_of
from masscert.strategies.values import ids

from masscert.fix import Fields, Message
from masscert.fix import tags as t
from masscert.fix.message import Body
from masscert.profile.scopes import KINDS, LEVEL_CODES
from masscert.profile.terms import Terms

# The OrdStatus(39) and ExecType(150) of an entry that succeeded, by its action.
_SUCCESS = {"1": ("0", "0"), "2": ("0", "5"), "3": ("4", "4"), "4": ("9", "9"), "5": ("0", "D")}
_NOT_ECHOED = {
    t.MessageEncoding,
    t.Text,
    t.EncodedTextLen,
    t.EncodedText,
    t.ComplianceText,
    t.EncodedComplianceTextLen,
    t.EncodedComplianceText,
}


def requests_of(setting: Setting, msg_type: str) -> st.SearchStrategy[Message]:
    return (
        mass_orders(setting)
        if msg_type == "DJ"
        else (mass_cancel_requests if msg_type == "q" else mass_action_requests)(setting)
    )


def mass_cancel_reports(
    setting: Setting = "latest", request: Message | None = None, affected: Sequence[tuple[str, str]] | None = None
) -> st.SearchStrategy[Message]:
    """An accepting OrderMassCancelReport(r). `affected` holds each order's ClOrdID and OrderID."""
    return _reports(terms_of(setting, "r"), "q", request, affected)


def mass_action_reports(
    setting: Setting = "latest", request: Message | None = None, affected: Sequence[tuple[str, str]] | None = None
) -> st.SearchStrategy[Message]:
    """An accepting OrderMassActionReport(BZ), whole."""
    return _reports(terms_of(setting, "BZ"), "CA", request, affected)


def _answer(draw: st.DrawFn, terms: Terms, request: Message, own: Body) -> Message:
    """What any answer has: its required fields, and any mix of texts and of the request repeated."""
    kind = KINDS.get(request.type)
    answer = Message.of(kind.report if kind else "DK")
    if kind:
        answer.put(request.pick(t.ClOrdID, t.MassActionType, kind.scope_tag, t.NoTargetPartyIDs))
        answer.put(
            {tag: draw(ids()) for tag in (t.OrderID, t.MassActionReportID) if terms.dictionary.has(answer.type, tag)}
        )
    else:
        answer.put({**request.pick(t.MassOrderRequestID), t.TradingCapacity: request.get(t.TradingCapacity, "1")})
    echoes = [request.pick(tag) for tag in request if tag not in _NOT_ECHOED and tag != t.NoOrderEntries]
    options: list[Body] = [*echoes, {t.TransactTime: TIME}, {t.MassOrderReportID: draw(ids())}, *texts(draw)]
    return terms.shape(answer.put(some_of(draw, terms, answer.type, options)).put(own))


@st.composite
def _reports(
    draw: st.DrawFn, terms: Terms, msg_type: str, request: Message | None, affected: Sequence[tuple[str, str]] | None
) -> Message:
    request = request or draw(requests_of(terms.profile, msg_type))
    if affected is None:
        affected = [(name, f"O{name}") for name in draw(st.lists(ids(), max_size=6, unique=True))]
    kind, accepted = KINDS[msg_type], terms.profile.dialect.answers.accepted
    responses = [code for code in ("1", "2") if terms.dictionary.permits(kind.response_tag, code)]
    response = draw(st.sampled_from(accepted or (responses if msg_type == "CA" else [request[kind.scope_tag]])))
    listing = terms.dictionary.group(kind.report, t.NoAffectedOrders)
    entries: list[Body] = []
    for cl_ord_id, order_id in affected if listing else ():
        names = draw(st.sampled_from([(cl_ord_id, order_id), (cl_ord_id, None), ("MANUAL", order_id)]))
        entries.append({listing.first if listing else 0: names[0], t.AffectedOrderID: names[1]})
    options: list[Body] = [
        {t.TotalAffectedOrders: str(len(affected))},
        {t.NoAffectedOrders: entries},
        {t.LastFragment: "Y"},
    ]
    return _answer(draw, terms, request, {kind.response_tag: response, **some_of(draw, terms, kind.report, options)})


@st.composite
def mass_order_acks(draw: st.DrawFn, setting: Setting = "latest", request: Message | None = None) -> Message:
    """An accepting MassOrderAck(DK), whole. It has entries if the request's level is 2, or is not known."""
    terms = terms_of(setting, "DK")
    request = request or draw(mass_orders(setting).filter(lambda request: request.get(t.OrderResponseLevel) != "0"))
    level = request.get(t.OrderResponseLevel, LEVEL_CODES[terms.profile.orders.default_response_level or "each"])
    entries = []
    for place, asked in enumerate(request.group(t.NoOrderEntries) if level == "2" else ()):
        status, exec_type = _SUCCESS[asked[t.OrderEntryAction]]
        names = asked.pick(t.OrderEntryID, t.ClOrdID, t.OrigClOrdID, t.OrderID)
        entry = Fields.build({t.OrdStatus: status, t.ExecType: exec_type, **(asked if draw(st.booleans()) else names)})
        entries.append(entry.put({t.OrderID: f"O{request[t.MassOrderRequestID]}-{place}"} if exec_type == "0" else {}))
    optional = some_of(draw, terms, "DK", [{t.MassOrderRequestResult: "0"}, {t.CopyMsgIndicator: "N"}])
    return _answer(draw, terms, request, {t.MassOrderRequestStatus: "1", **optional, t.NoOrderEntries: entries})


def reject_reasons(terms: Terms, msg_type: str) -> list[str]:
    """Every reason of the version, and one from the range left to the parties where there is such a range."""
    tag = t.MassOrderRequestResult if msg_type == "DJ" else KINDS[msg_type].reason_tag
    codes = [code for code in terms.dictionary.codes(tag) if (msg_type, code) != ("DJ", "0")]
    return codes + [code for code in ["100"] if terms.dictionary.permits(tag, code)]


@st.composite
def rejections(
    draw: st.DrawFn, setting: Setting = "latest", request: Message | str = "q", *, with_reason: bool | None = None
) -> Labelled:
    """A rejecting r, BZ or DK for a request, or for any request of the type "q", "CA" or "DJ"."""
    terms = terms_of(setting)
    asked = draw(requests_of(setting, request)) if isinstance(request, str) else request
    reason = (
        draw(st.sampled_from(reject_reasons(terms, asked.type)))
        if (draw(st.booleans()) if with_reason is None else with_reason)
        else None
    )
    own: Body
    if asked.type == "DJ":
        own, rule = {t.MassOrderRequestStatus: "3", t.MassOrderRequestResult: reason}, "ack-reject-reason"
    else:
        own, rule = {KINDS[asked.type].response_tag: "0", KINDS[asked.type].reason_tag: reason}, "reject-reason-given"
    return Labelled(
        [_answer(draw, terms, asked, own)], f"reason {reason}" if reason else "no reason", None if reason else rule
    )


class AnswerStyle(NamedTuple):
    """How a venue answers: the reference venue's variations, a fragment size, and a reason to reject with."""

    variations: tuple[str, ...]
    fragment_size: int
    reason: str | None
    text: Body


_STYLES = (
    ("report-first", "report-between", "late-execution-reports", "late-report"),
    ("pending-first",), ("own-clordid",), ("no-totals",), ("no-lists", "manual-entries"), ("no-echoes",),
    ("body-reversed",),
    ("lone-last-fragment", "id-per-fragment"), ("accepted-then-completed",), ("unsolicited-reports",), ("chatter",),
    ("fill-in-flight",),
)  # fmt: skip


@st.composite
def answer_styles(draw: st.DrawFn, terms: Terms, msg_type: str) -> AnswerStyle:
    """Hard but legal ways to answer a client's q or CA."""
    variations = tuple(name for choices in _STYLES if (name := draw(st.sampled_from([None, *choices]))))
    reason = (
        draw(st.sampled_from(terms.dictionary.codes(KINDS[msg_type].reason_tag)))
        if draw(st.integers(0, 3)) == 3
        else None
    )
    text = some_of(draw, terms, KINDS[msg_type].report, texts(draw))
    return AnswerStyle(variations, draw(st.integers(1, 4)), reason, text)
