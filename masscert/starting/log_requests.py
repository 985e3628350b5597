"""What a log's requests show: the fields that each always carries or lacks, and what the venue took."""

import re
from collections import Counter
from typing import Any

from masscert.fix import Dictionary, Message
from masscert.fix import tags as t
from masscert.fix.redact import SECRET_TAGS
from masscert.fix.values import DATA_TYPES
from masscert.profile.scopes import ACTION_CODES, KINDS, SCOPE_NAMES, standard_scope
from masscert.starting.credentials import looks_like_a_key
from masscert.starting.departures import by_name, field_name
from masscert.starting.draft import Draft
from masscert.starting.log_instruments import NAMING
from masscert.starting.log_sessions import LoggedSession

REQUESTS = ("D", "F", "G", "H", "q", "CA", "AF", "DJ")
_SINGLE = {"cancel": "F", "replace": "G", "status": "H"}
_SELECTORS = {tag for name in SCOPE_NAMES for tag in standard_scope("q", name).selector}
# What the suite chooses for each request, and what makes an order one of another kind.
_CHOSEN = NAMING | {
    t.ClOrdID, t.OrigClOrdID, t.OrderID, t.Side, t.OrderQty, t.OrdType, t.Price, t.TransactTime, t.OrdStatusReqID,
    t.MassCancelRequestType, t.MassActionType, t.MassActionScope, t.MassStatusReqID, t.MassStatusReqType,
    t.MassOrderRequestID, t.OrderResponseLevel, t.NoOrderEntries, t.TotNoOrderEntries, t.LastFragment, t.StopPx, t.Text,
    t.NoTargetPartyIDs, t.NoTargetMarketSegments, t.TradingSessionSubID, t.UnderlyingSecurityIDSource,
    # MinQty, MaxFloor, ExpireTime, CashOrderQty, ExpireDate, SecondaryClOrdID and DisplayQty.
    110, 111, 126, 152, 432, 526, 1138,
}  # fmt: skip
# What the suite sends unless the profile says not to.
_SENT = {
    "D": (t.TransactTime,),
    "F": (t.TransactTime, t.Side, t.OrderQty, t.Symbol),
    "G": (t.TransactTime,),
    "H": (t.Side, t.Symbol),
    "q": (t.TransactTime,),
    "CA": (t.TransactTime, t.MassActionType),
}
# Account, Currency and ExDestination.
_ROUTING = (t.Account, 15, 100)
_UUID = re.compile(r"[0-9a-f]{8}(-[0-9a-f]{4}){3}-[0-9a-f]{12}", re.IGNORECASE)


def taken_requests(session: LoggedSession) -> list[Message]:
    """The client's requests, less those that the venue refused."""
    requests: dict[int, Message] = {}
    places: dict[tuple[int, str | None], int] = {}
    for place, (by_venue, message) in enumerate(session.messages):
        get = message.get
        if not by_venue and message.type in REQUESTS:
            requests[place] = message
            places[t.MsgSeqNum, get(t.MsgSeqNum, "")] = places[t.ClOrdID, get(t.ClOrdID, "")] = place
        elif by_venue and message.type in ("3", "j"):
            named = places.get((t.ClOrdID, get(t.BusinessRejectRefID)), -1)
            requests.pop(places.get((t.MsgSeqNum, get(t.RefSeqNum)), named), None)
        elif by_venue and _refuses(message):
            requests.pop(places.get((t.ClOrdID, get(t.ClOrdID)), -1), None)
    return list(requests.values())


def _refuses(answer: Message) -> bool:
    responses = (answer.get(t.MassCancelResponse), answer.get(t.MassActionResponse))
    return answer.type == "9" or answer.get(t.ExecType) == "8" or "0" in responses


def learn_fields(draft: Draft, dictionary: Dictionary, requests: list[Message], elsewhere: set[int]) -> None:
    """`elsewhere` has the tags that the header carries, or that hold a secret."""
    by_type = {kind: own for kind in REQUESTS if (own := _plainest([one for one in requests if one.type == kind]))}
    always = {kind: _always(draft, dictionary, own, elsewhere) for kind, own in by_type.items()}
    for tag in (t.Account, t.NoPartyIDs):
        name = field_name(dictionary, tag)
        able = [always[kind] for kind in ("D", "F", "G", "H") if kind in always and dictionary.has(kind, tag)]
        if able and all(name in fields for fields in able):
            draft.set(f"session.order_fields.{name}", able[0][name])
            for fields in able:
                del fields[name]
    for kind, own in by_type.items():
        if always[kind]:
            draft.set(f"dialect.messages.{kind}.add", always[kind])
        lacking = [tag for tag in _SENT.get(kind, ()) if not any(tag in one for one in own)]
        if t.Symbol in lacking and not any(t.Symbol in one for one in by_type.get("D", ())):
            lacking.remove(t.Symbol)
        if lacking and dictionary.has(kind):
            draft.set(f"dialect.messages.{kind}.omit", [field_name(dictionary, tag) for tag in lacking])
    _learn_ids(draft, [one[t.ClOrdID] for one in by_type.get("D", requests) if t.ClOrdID in one])


def _plainest(requests: list[Message]) -> list[Message]:
    """The suite's orders are limit orders that rest."""
    plain = [one for one in requests if one.get(t.OrdType, "2") == "2" and one.get(t.TimeInForce, "0") in ("0", "1")]
    return plain or requests


def _always(draft: Draft, dictionary: Dictionary, requests: list[Message], elsewhere: set[int]) -> dict[str, Any]:
    first = requests[0]
    fields: dict[str, Any] = {}
    chosen = _CHOSEN | elsewhere | (_SELECTORS if first.type in KINDS else set())
    for tag in first:
        framing = dictionary.header.holds(tag) or dictionary.trailer.holds(tag)
        if tag in chosen or framing or not all(one.get(tag) for one in requests):
            continue
        kind = dictionary.fields[tag].type if tag in dictionary.fields else ""
        counts = Counter(repr((one[tag], one.groups.get(tag))) for one in requests)
        usual, count = counts.most_common(1)[0]
        model = next(one for one in requests if repr((one[tag], one.groups.get(tag))) == usual)
        value, label = model[tag], f"{dictionary.label(tag)} of {dictionary.message_label(first.type)}"
        if kind in DATA_TYPES | {"LENGTH"} or (tag == t.TimeInForce and value not in ("0", "1")):
            continue
        if tag == t.HandlInst and value == "1" and first[t.BeginString] in ("FIX.4.2", "FIX.4.3"):
            continue
        if tag in SECRET_TAGS or (not kind and looks_like_a_key(value)):
            draft.warn(f"{label} may be a secret, and was not copied. See dialect.messages.{first.type}.add.")
        elif kind == "UTCTIMESTAMP" or (count == 1 < len(requests) and not _is_a_choice(dictionary, model, tag)):
            draft.warn(f"{label} is new each time. If the venue needs it, see dialect.messages.{first.type}.add.")
        else:
            fields |= by_name(dictionary, model, [tag])
            if len(counts) > 1:
                draft.notes.append(f"{label} has {len(counts)} values in the log. The commonest was taken.")
    return fields


def _is_a_choice(dictionary: Dictionary, message: Message, tag: int) -> bool:
    return tag in _ROUTING or tag in message.groups or bool(dictionary.codes(tag))


def _learn_ids(draft: Draft, ids: list[str]) -> None:
    if ids and all(map(_UUID.fullmatch, ids)):
        draft.set("dialect.id_format", "{uuid}")
        draft.set("dialect.id_length", 36)
    elif ids and all(one.isascii() and one.isdigit() for one in ids):
        draft.set("dialect.id_format", "{time}{n}")


def learn_claims(draft: Draft, dictionary: Dictionary, requests: list[Message]) -> None:
    """A request that the venue took is one that it claims."""
    types = {one.type for one in requests}
    draft.set("supports.single", [name for name, kind in _SINGLE.items() if kind in types or name == "cancel"])
    mass = [one for one in requests if one.type in KINDS]
    side = ["side"] * any(t.Side in one and one.type != "AF" for one in mass)
    draft.set("supports.filters", [*side, *(key[1] for key in draft.keys if key[0] == "filters")])
    claimed = False
    for msg_type, kind in KINDS.items():
        codes = {one.get(kind.scope_tag) for one in mass if one.type == msg_type} - {"", None}
        scopes = [name for name in SCOPE_NAMES if standard_scope(msg_type, name).code in codes]
        if scopes:
            draft.set(f"supports.{kind.key}", scopes)
            claimed |= msg_type != "AF"
        for code in sorted(map(str, codes - {standard_scope(msg_type, name).code for name in scopes})):
            label = dictionary.label(kind.scope_tag)
            draft.warn(f"{label}={code} is the venue's own. Say what it selects in dialect.scopes.{kind.key}.")
    if ("supports", "mass_action") in draft.keys:
        codes = {one.get(t.MassActionType, ACTION_CODES["cancel"]) for one in mass if one.type == "CA"}
        draft.set("supports.actions", [name for name, code in ACTION_CODES.items() if code in codes])
        draft.keys.setdefault(("supports", "mass_cancel"), [])
    draft.notes.append(
        "[supports] has the requests that the venue took in the log. Add whatever else it claims."
        if claimed
        else "The log shows no mass cancel that was taken, so supports.mass_cancel is an example."
    )
