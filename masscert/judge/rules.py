"""Every rule. Ids are stable: waivers and other programs depend on them."""

from enum import StrEnum
from typing import Literal, NamedTuple

from masscert.fix.dictionary import VERSIONS
from masscert.fix.message import Flaw

BASES = {
    "S": "the standard states it",
    "F": "it follows from what a field means",
    "P": "it is common practice",
    "C": "your profile or feature file claims it",
}


class Area(StrEnum):
    """What kind of fault it is, the gravest first."""

    EFFECT = "effect"
    ANSWER = "answer"
    FORMAT = "format"
    SESSION = "session"


class Rule(NamedTuple):
    id: str
    level: Literal["must", "should"]
    area: Area
    basis: str
    due: str
    source: str
    since: str
    side: str

    @property
    def versions(self) -> tuple[str, ...]:
        return VERSIONS[VERSIONS.index(self.since) :]


RULES: dict[str, Rule] = {}


def _must(rule_id: str, area: Area, basis: str, due: str, source: str, since: str = "4.3", side: str = "venue") -> Rule:
    RULES[rule_id] = Rule(rule_id, "must", area, basis, due, source, since, side)
    return RULES[rule_id]


def _should(
    rule_id: str, area: Area, basis: str, due: str, source: str, since: str = "4.3", side: str = "venue"
) -> Rule:
    RULES[rule_id] = Rule(rule_id, "should", area, basis, due, source, since, side)
    return RULES[rule_id]


_FORMAT = "Tag=value message format"
_SESSION = "FIX session layer"
_REQUEST = "OrderMassCancelRequest(q), OrderMassActionRequest(CA)"
_REPORT = "OrderMassCancelReport(r), OrderMassActionReport(BZ)"
_EXECUTION = "ExecutionReport(8)"
_CA, _BZ = "OrderMassActionRequest(CA)", "OrderMassActionReport(BZ)"
_DJ, _DK, _AF = "MassOrder(DJ)", "MassOrderAck(DK)", "OrderMassStatusRequest(AF)"
_SP1, _SP2, _LATEST = "5.0SP1", "5.0SP2", "latest"

for _flaw, _due in {
    Flaw.GARBLED: "Everything sent is a FIX message, made of tag=value fields.",
    Flaw.ORDER: "Tags 8, 9 and 35 come first, then the rest of the header, the body and the trailer.",
    Flaw.BODY_LENGTH: "BodyLength(9) counts the body's bytes.",
    Flaw.CHECKSUM: "CheckSum(10) is right, and has three digits.",
    Flaw.REQUIRED: "Required fields are present.",
    Flaw.EMPTY: "No value is empty.",
    Flaw.REPEATED: "No tag repeats outside a group.",
    Flaw.FORMAT: "A value fits its field's type.",
    Flaw.CODE: "A value is in its field's code list, or in a range left to the parties.",
    Flaw.UNDEFINED: "The message exists in this version, and each field exists in that message.",
    Flaw.GROUP_COUNT: "A group's count equals its entries.",
    Flaw.GROUP_START: "Each entry of a group starts with the group's first field.",
    Flaw.DATA_LENGTH: "A data field has its length directly before it, counted in bytes.",
    Flaw.ENCODING: "MessageEncoding(347) is in the header when an encoded field is present.",
}.items():
    _must(_flaw.value, Area.FORMAT, "S", _due, _FORMAT, side="both")
_should(
    Flaw.USER_DEFINED.value,
    Area.FORMAT,
    "P",
    "A user-defined field is declared in the profile or the dictionary.",
    _FORMAT,
    side="both",
)
_should(
    Flaw.LATER_VERSION.value,
    Area.FORMAT,
    "P",
    "A message, field or code is of the declared version, and not only of a later one.",
    "Extension Pack 270",
    side="both",
)

ANSWERED = _must("request-answered", Area.ANSWER, "S", "A mass request is answered promptly.", f"{_REQUEST}, {_DJ}")
ACCEPTED = _must(
    "claimed-request-accepted",
    Area.EFFECT,
    "C",
    "A plain, valid request of a kind that the profile claims is carried out.",
    f"{_REQUEST}, {_DJ}, {_AF}",
)
OPTIONS_ACCEPTED = _should(
    "optional-fields-accepted",
    Area.EFFECT,
    "P",
    "A request is not refused for carrying standard optional fields.",
    f"{_REQUEST}, {_DJ}",
)
NAMES_REQUEST = _must(
    "report-names-request", Area.ANSWER, "S", "A solicited report carries the request's ClOrdID(11).", _REPORT
)
REPEATS_SCOPE = _must(
    "report-repeats-scope", Area.ANSWER, "F", "The report's scope and action are the request's.", _REPORT
)
RESPONSE = _must(
    "response-matches-scope",
    Area.ANSWER,
    "F",
    "MassCancelResponse(531) is 0, or the scope that was accepted.",
    "OrderMassCancelReport(r)",
)
REPEATS_SELECTORS = _must(
    "report-repeats-selectors",
    Area.ANSWER,
    "F",
    "A side, price, instrument, market or segment that the report repeats is the request's.",
    _REPORT,
)
REPEATS_PARTIES = _should(
    "target-parties-repeated", Area.ANSWER, "S", "The report repeats the request's TargetParties.", _REPORT, _SP2
)
REPORT_ID = _must(
    "report-id-unique", Area.ANSWER, "S", "The id of a report is not used again for another request.", _REPORT
)
REASON_GIVEN = _must("reject-reason-given", Area.FORMAT, "S", "A rejection gives its reason in 532 or 1376.", _REPORT)
REASON_FITS = _should("reject-reason-fits", Area.ANSWER, "P", "The reject reason fits the cause.", _REPORT)
REJECTED_INERT = _must("rejected-changes-nothing", Area.EFFECT, "F", "A rejected request changes no order.", _REPORT)
REJECTED_CLAIMS = _must(
    "rejected-claims-nothing", Area.ANSWER, "F", "A rejection claims no order as affected.", _REPORT
)
IN_SCOPE = _must(
    "in-scope-affected",
    Area.EFFECT,
    "F",
    "An accepted request affects every live order in scope, or accounts for it with an OrderCancelReject(9) "
    "or the not-affected list.",
    _REQUEST,
)
NOT_SPARED = _must(
    "resting-order-not-spared",
    Area.EFFECT,
    "C",
    "A claimed request does not, time after time, spare a resting order that a single cancel then removes.",
    _REQUEST,
)
OUT_OF_SCOPE = _must("out-of-scope-untouched", Area.EFFECT, "F", "No order outside the scope is affected.", _REQUEST)
FILTERS = _must(
    "filter-respected",
    Area.EFFECT,
    "F",
    "No order that Side(54), Price(44) or TargetParties leaves out is affected.",
    _REQUEST,
)
OTHER_FIRM = _must("other-firm-untouched", Area.EFFECT, "F", "No order of another firm is affected.", _REQUEST)
EACH_REPORTED = _must(
    "execution-report-per-order", Area.ANSWER, "S", "Each affected order gets its own ExecutionReport.", _REPORT
)
ONE_FINAL = _must(
    "one-final-report", Area.ANSWER, "F", "An affected order gets exactly one final ExecutionReport.", _EXECUTION
)
IDENTITY = _must(
    "execution-report-matches-order",
    Area.ANSWER,
    "F",
    "That report has the order's own OrderID(37), instrument, side and CumQty(14).",
    _EXECUTION,
)
EXEC_ID = _must("exec-id-unique", Area.ANSWER, "F", "That report has a new ExecID(17).", _EXECUTION)
LEAVES = _should("leaves-qty-zero", Area.ANSWER, "P", "LeavesQty(151) is 0 once the order is cancelled.", _EXECUTION)
GONE = _must(
    "cancelled-order-gone", Area.EFFECT, "F", "An order that was reported cancelled is gone from the book.", _EXECUTION
)
STILL_LIVE = _must(
    "untouched-order-live",
    Area.EFFECT,
    "F",
    "An order that was not reported cancelled is still in the book.",
    _EXECUTION,
)
BOOK_STATE = _must(
    "book-state-agrees",
    Area.EFFECT,
    "F",
    "A live order's status, instrument, side, quantities and price in the book are as last reported.",
    _EXECUTION,
)
TOTAL = _must("total-affected-true", Area.ANSWER, "F", "TotalAffectedOrders(533) is the true count.", _REPORT)
TOTAL_NOT = _must(
    "total-not-affected-true", Area.ANSWER, "F", "TotalNotAffectedOrders(2678) is the true count.", _BZ, _LATEST
)
LIST = _must(
    "affected-list-true",
    Area.ANSWER,
    "F",
    "The affected list names each affected order once, by its current ClOrdID and its OrderID, and no other.",
    "AffectedOrdGrp",
)
LISTS_DISJOINT = _must(
    "not-affected-list-true",
    Area.ANSWER,
    "F",
    "No order in the not-affected list was affected, or stands in both lists.",
    "NotAffectedOrdGrp",
    _SP1,
)
MANUAL = _must(
    "manual-entry-has-order-id",
    Area.FORMAT,
    "S",
    "A list entry of MANUAL carries the OrderID.",
    "AffectedOrdGrp, NotAffectedOrdGrp",
)
BAD_SCOPE_INERT = _must(
    "bad-scope-affects-nothing",
    Area.EFFECT,
    "F",
    "A request whose scope lacks its selector, names something unknown or is unsupported affects nothing.",
    _REQUEST,
)
BAD_SCOPE_REJECTED = _should(
    "bad-scope-rejected", Area.ANSWER, "P", "Such a request is rejected, not accepted with zero.", _REQUEST
)
MALFORMED_INERT = _must(
    "malformed-request-affects-nothing",
    Area.EFFECT,
    "S",
    "A request that the session layer must reject affects nothing.",
    f"{_SESSION}, Reject(3)",
)
LINK_KEPT = _must(
    "link-survives-bad-request",
    Area.SESSION,
    "S",
    "After an invalid request the connection stays usable, or ends with a Logout.",
    f"{_SESSION}, Logout(5)",
)
LINK_SURVIVES = _must(
    "link-survives-valid-request",
    Area.SESSION,
    "C",
    "A valid request does not, time after time, cost the link.",
    f"{_REQUEST}, {_DJ}, {_AF}",
)
DUPLICATE = _should(
    "duplicate-id-rejected",
    Area.EFFECT,
    "P",
    "A request with a ClOrdID(11) that was already used is rejected.",
    _REQUEST,
)
RESEND_ONCE = _must(
    "resent-request-acts-once", Area.EFFECT, "F", "A request resent with PossDupFlag(43) acts once.", _SESSION
)

SUSPENDS = _must(
    "suspend-leaves-suspended", Area.EFFECT, "F", "Suspend leaves an order alive with OrdStatus(39)=9.", _CA, _SP1
)
RELEASES = _must(
    "release-leaves-working",
    Area.EFFECT,
    "F",
    "Release makes an order working again, with OrdStatus(39) 0 or 1.",
    _CA,
    _SP1,
)
QUANTITY_KEPT = _must(
    "suspension-keeps-quantity", Area.EFFECT, "F", "Neither suspend nor release changes a quantity.", _CA, _SP1
)
CANCELLABLE = _must(
    "suspended-order-cancellable", Area.EFFECT, "F", "A suspended order can be cancelled singly.", _CA, _SP1
)
NO_TRADE = _must("suspended-order-does-not-trade", Area.EFFECT, "F", "A suspended order does not trade.", _CA, _SP1)
TRADES_AGAIN = _must(
    "released-order-trades",
    Area.EFFECT,
    "F",
    "An order that traded before it was suspended trades again once released.",
    _CA,
    _SP1,
)
EXCLUSIVE = _must(
    "segment-fields-exclusive",
    Area.FORMAT,
    "S",
    "MarketSegmentID(1300) and TargetMarketSegmentGrp never stand together.",
    f"{_CA}, {_BZ}",
    _LATEST,
    "both",
)
BOTH_REFUSED = _must(
    "both-segment-fields-refused",
    Area.EFFECT,
    "F",
    "A request with both of them is refused, and affects nothing.",
    _CA,
    _LATEST,
)
SEGMENTS_ASKED = _should(
    "segment-lists-solicited",
    Area.FORMAT,
    "S",
    "The segment lists appear only when the request had a target group.",
    _BZ,
    _LATEST,
)
SEGMENTS_TRUE = _must(
    "segment-lists-true",
    Area.ANSWER,
    "F",
    "The segment lists are disjoint, lie within the target, and agree with what happened to the orders.",
    _BZ,
    _LATEST,
)
LAST_FRAGMENT = _must(
    "fragments-end-with-last",
    Area.ANSWER,
    "S",
    "A fragmented answer carries LastFragment(893), and ends with Y.",
    f"{_BZ}, {_DK}",
    _LATEST,
)
AFTER_LAST = _must(
    "no-fragment-after-last", Area.ANSWER, "F", "No fragment follows the last.", f"{_BZ}, {_DJ}, {_DK}", _LATEST, "both"
)
FRAGMENTS_AGREE = _must(
    "fragments-agree", Area.ANSWER, "F", "Fragments agree on action, scope, response and totals.", _BZ, _LATEST
)

LEVEL = _must(
    "response-level-kept", Area.ANSWER, "S", "The answer is what OrderResponseLevel(2427) asks for.", _DJ, _LATEST
)
ACK_FIELDS = _must(
    "ack-entry-fields",
    Area.FORMAT,
    "S",
    "Every ack entry has OrdStatus(39), ExecType(150), and one of 2430, 11 and 37.",
    "OrderEntryAckGrp",
    _LATEST,
)
ACK_TRUE = _must(
    "ack-entry-true",
    Area.ANSWER,
    "F",
    "An ack entry maps to one request entry, and tells the truth about it.",
    "OrderEntryAckGrp",
    _LATEST,
)
ACK_REPEATS = _must(
    "ack-repeats-request",
    Area.ANSWER,
    "F",
    "The id, the level and the message-level fields that the ack repeats are the request's.",
    _DK,
    _LATEST,
)
ACK_ID = _must(
    "ack-id-unique", Area.ANSWER, "F", "MassOrderReportID(2424) is not used again for another request.", _DK, _LATEST
)
ACK_INERT = _must(
    "rejected-ack-applies-nothing",
    Area.EFFECT,
    "F",
    "MassOrderRequestStatus(2425)=3 means that nothing was applied.",
    _DK,
    _LATEST,
)
ACK_REASON = _should(
    "ack-reject-reason",
    Area.ANSWER,
    "S",
    "MassOrderRequestResult(2426) gives the reason for a rejection: 1 for an unsupported level.",
    _DK,
    _LATEST,
)
STANDS_ALONE = _must(
    "order-stands-alone",
    Area.EFFECT,
    "S",
    "An order entered by MassOrder can be cancelled, replaced and asked about like any other.",
    _DJ,
    _LATEST,
)
ACCOUNTED = _must(
    "entry-accounted-for",
    Area.EFFECT,
    "S",
    "Every entry is applied or refused. None is dropped in silence.",
    _DJ,
    _LATEST,
)
BAD_ENTRY = _must(
    "bad-entry-refused",
    Area.ANSWER,
    "S",
    "A bad entry fails alone or rejects the message. It is never reported as accepted.",
    "OrderEntryGrp",
    _LATEST,
)
APPLIED_ONCE = _must("entry-applied-once", Area.EFFECT, "F", "No entry is applied twice.", _DJ, _LATEST)
ENTRY_TOTAL = _must(
    "entry-total-true",
    Area.ANSWER,
    "S",
    "TotNoOrderEntries(2432) is the sum of the entries over all fragments.",
    f"{_DJ}, {_DK}",
    _LATEST,
    "both",
)
BROKEN_REFUSED = _should(
    "broken-fragments-refused",
    Area.EFFECT,
    "P",
    "A wrong total or a missing last fragment is refused, not applied in silence.",
    _DJ,
    _LATEST,
)
THROTTLE = _must(
    "throttle-loses-nothing",
    Area.EFFECT,
    "F",
    "What exceeds a throttle is rejected or queued, never lost in silence.",
    "ThrottleInst(1685)",
    _LATEST,
)

STATUS_TRUE = _must(
    "order-status-true",
    Area.ANSWER,
    "F",
    "The answer to an OrderStatusRequest tells the truth about the order.",
    "OrderStatusRequest(H)",
)
STATUS_COMPLETE = _must(
    "mass-status-complete",
    Area.ANSWER,
    "F",
    "Each live order in scope gets one status report with MassStatusReqID(584), and no other live order does.",
    _AF,
)
STATUS_MARKERS = _must(
    "mass-status-markers-true",
    Area.ANSWER,
    "F",
    "TotNumReports(911) and LastRptRequested(912), where present, are true.",
    _EXECUTION,
    "4.4",
)

ON_DISCONNECT = _must(
    "cancel-on-disconnect", Area.EFFECT, "C", "Orders are cancelled when the link is lost.", "The profile"
)
ON_LOGOUT = _must("cancel-on-logout", Area.EFFECT, "C", "Orders are cancelled at Logout.", "The profile")
RESENDS = _must(
    "resend-request-answered",
    Area.SESSION,
    "S",
    "A ResendRequest is answered with the missing messages or a gap fill.",
    f"{_SESSION}, ResendRequest(2)",
)
GAP_NOTICED = _must(
    "sequence-gap-noticed",
    Area.SESSION,
    "S",
    "A gap in MsgSeqNum(34) draws a ResendRequest or a Logout.",
    f"{_SESSION}, ResendRequest(2)",
)
EXPECTED = _must(
    "expected-message",
    Area.ANSWER,
    "C",
    "A message that one of your own scenarios expects arrives.",
    "Your feature file",
)
EXPECTED_OUTCOME = _must(
    "expected-outcome", Area.EFFECT, "C", "Each Then of your own scenarios is true.", "Your feature file"
)

HAS_SELECTOR = _must(
    "request-has-selector",
    Area.FORMAT,
    "S",
    "A request carries the field that its scope selects by.",
    _REQUEST,
    side="client",
)
ID_UNIQUE = _must(
    "request-id-unique", Area.FORMAT, "S", "A mass request's id is not used again.", f"{_REQUEST}, {_DJ}", side="client"
)
ENTRY_FIELDS = _must(
    "request-entry-fields",
    Area.FORMAT,
    "S",
    "Each entry has its action, an instrument, an id, and what its action needs.",
    "OrderEntryGrp",
    _LATEST,
    "client",
)
ENTRY_ID = _must(
    "request-entry-id-unique",
    Area.FORMAT,
    "S",
    "OrderEntryID(2430) is unique in a message.",
    "OrderEntryGrp",
    _LATEST,
    "client",
)
REQUEST_ENDS = _must(
    "request-fragments-end",
    Area.FORMAT,
    "S",
    "A fragmented MassOrder ends with LastFragment(893)=Y.",
    _DJ,
    _LATEST,
    "client",
)
CLIENT_ACCEPTS = _must(
    "client-accepts-legal-answers",
    Area.ANSWER,
    "F",
    "The client rejects no legal answer.",
    f"{_SESSION}, Reject(3)",
    side="client",
)
CLIENT_STAYS = _must(
    "client-keeps-link",
    Area.SESSION,
    "F",
    "The client keeps the link up through legal traffic.",
    _SESSION,
    side="client",
)
CLIENT_BOOK = _must(
    "client-book-agrees",
    Area.EFFECT,
    "F",
    "The client's open orders are those in the venue's book.",
    _EXECUTION,
    side="client",
)
