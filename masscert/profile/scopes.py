"""The scopes of mass requests, as the standard numbers them."""

from collections.abc import Mapping
from typing import Literal, NamedTuple, get_args

from masscert.fix import tags as t

ScopeName = Literal[
    "security",
    "underlying",
    "product",
    "cfi_code",
    "security_type",
    "trading_session",
    "all",
    "market",
    "market_segment",
    "security_group",
    "issuer",
    "underlying_issuer",
    "party",
]
SCOPE_NAMES: tuple[str, ...] = get_args(ScopeName)


class Kind(NamedTuple):
    """One of the scoped requests, and the tags that it and its answer use."""

    key: str
    title: str
    id_tag: int
    scope_tag: int
    report: str
    response_tag: int = 0
    reason_tag: int = 0


KINDS = {
    "q": Kind(
        "mass_cancel",
        "mass cancel",
        t.ClOrdID,
        t.MassCancelRequestType,
        "r",
        t.MassCancelResponse,
        t.MassCancelRejectReason,
    ),
    "CA": Kind(
        "mass_action", "mass action", t.ClOrdID, t.MassActionScope, "BZ", t.MassActionResponse, t.MassActionRejectReason
    ),
    "AF": Kind("mass_status", "mass status request", t.MassStatusReqID, t.MassStatusReqType, "8"),
}

ACTION_CODES = {"suspend": "1", "release": "2", "cancel": "3"}
ENTRY_CODES = {"add": "1", "modify": "2", "delete": "3", "suspend": "4", "release": "5"}
LEVEL_CODES = {"none": "0", "minimum": "1", "each": "2", "summary": "3"}
SIDE_CODES = {"buy": "1", "sell": "2"}
# The fields of a MassOrder that hold for all of its entries.
MASS_ORDER_FIELDS = (
    t.MarketID, t.MarketSegmentID, t.TradingCapacity, t.ClearingAccountType, t.Account, t.AcctIDSource, t.AccountType,
    t.OrderCapacity, t.OrderRestrictions, t.CustOrderCapacity, t.ManualOrderIndicator, t.CustOrderHandlingInst,
)  # fmt: skip


class Scope(NamedTuple):
    """A scope on one kind of request. Any one of the `selector` fields names what it covers."""

    name: str
    code: str
    selector: tuple[int, ...]
    reason: str
    fields: Mapping[int, str]


# The codes on q, CA and AF, the selector, and the reject reason for a bad selector.
_STANDARD = {
    "security": ("1", "1", "1", (t.Symbol, t.SecurityID), "1"),
    "underlying": ("2", "2", "2", (t.UnderlyingSymbol, t.UnderlyingSecurityID), "2"),
    "product": ("3", "3", "3", (t.Product,), "3"),
    "cfi_code": ("4", "4", "4", (t.CFICode,), "4"),
    "security_type": ("5", "5", "5", (t.SecurityType,), "5"),
    "trading_session": ("6", "6", "6", (t.TradingSessionID,), "6"),
    "all": ("7", "7", "7", (), "99"),
    "market": ("8", "8", "", (t.MarketID,), "7"),
    "market_segment": ("9", "9", "", (t.MarketSegmentID,), "8"),
    "security_group": ("A", "10", "", (t.SecurityGroup,), "9"),
    "issuer": ("B", "11", "9", (t.Issuer,), "10"),
    "underlying_issuer": ("C", "12", "10", (t.UnderlyingIssuer,), "11"),
    "party": ("", "", "8", (t.NoPartyIDs,), "99"),
}


def standard_scope(msg_type: str, name: str) -> Scope:
    """Its code is empty if the request has no such scope in any version."""
    on_q, on_ca, on_af, selector, reason = _STANDARD[name]
    return Scope(name, {"q": on_q, "CA": on_ca, "AF": on_af}[msg_type], selector, reason, {})


# From the range left to bilateral use, and far from the values that venues take from it.
UNSUPPORTED_SCOPE = "9999"
# A name that no venue knows.
MADE_UP = "ZZNOSUCH"
