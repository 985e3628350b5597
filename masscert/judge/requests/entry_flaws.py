"""What the fields of a MassOrder entry show to be wrong with it."""

from masscert.fix import Fields
from masscert.fix import tags as t
from masscert.judge.requests.context import Context

ENTRY_IDS = (t.OrderEntryID, t.ClOrdID, t.OrigClOrdID, t.OrderID)
_ENTRY_OWN = frozenset({*ENTRY_IDS, t.OrderEntryAction, t.OrdType, t.Price, t.Side, t.TimeInForce, t.OrderQty})
# Limit, stop limit, limit or better, limit with or without, limit on close, forex limit, funari, stop limit on quote.
_LIMIT_TYPES = frozenset("2478BFIS")
# The values of OrdType(40) and TimeInForce(59) that need one of some further fields. The standard's entry has none.
_FURTHER_FIELDS: dict[tuple[int, str], tuple[int, ...]] = {
    **{(t.OrdType, stop): (t.StopPx, t.TriggerPrice) for stop in "34RS"},
    **{(t.OrdType, quoted): (t.QuoteID,) for quoted in "DH"},
    (t.OrdType, "E"): (t.IOIID,),
    (t.OrdType, "P"): (t.PegPriceType, t.ExecInst),
    (t.OrdType, "Q"): (t.RefOrderID,),
    (t.TimeInForce, "6"): (t.ExpireDate, t.ExpireTime),
    (t.TimeInForce, "A"): (t.ExposureDuration,),
}


def flaw_of(context: Context, fields: Fields, action: str) -> str:
    if not action:
        return "has no valid OrderEntryAction(2429)"
    if fields.keys().isdisjoint((t.OrderEntryID, t.ClOrdID, t.OrderID)):
        return "has none of OrderEntryID(2430), ClOrdID(11) and OrderID(37)"
    if fields.keys() <= _ENTRY_OWN:
        return "has no instrument"
    if action not in ("add", "replace"):
        return ""
    unmet = _unmet_need(context, fields, t.OrdType) or _unmet_need(context, fields, t.TimeInForce)
    return unmet or _missing_term(context, fields)


def _unmet_need(context: Context, fields: Fields, tag: int) -> str:
    dictionary, value = context.dictionary, fields.get(tag, "")
    needed = _FURTHER_FIELDS.get((tag, value))
    # A dialect may give the field once for the whole message.
    if not needed or any(dictionary.has("DJ", one) for one in needed):
        return ""
    # The profile may say that this venue's orders of that type have no such field.
    kinds = (kind.fields for kind in context.terms.kinds.values())
    if any(kind.get(tag) == value and kind.keys().isdisjoint(needed) for kind in kinds):
        return ""
    term = f"{dictionary.label(tag)}={value}"
    if allowed := [one for one in needed if dictionary.has("DJ", t.NoOrderEntries, one)]:
        return f"has no {dictionary.label(allowed[0])}, which {term} needs" if fields.keys().isdisjoint(allowed) else ""
    return f"has {term}, which needs {dictionary.label(needed[0])}, a field that no entry can carry"


def _missing_term(context: Context, fields: Fields) -> str:
    label = context.dictionary.label
    if fields.get(t.OrdType) in _LIMIT_TYPES and t.Price not in fields:
        return f"has no {label(t.Price)}, which {label(t.OrdType)}={fields[t.OrdType]} needs"
    quantity = [t.OrderQty] if fields.keys().isdisjoint((t.CashOrderQty, t.OrderPercent)) else []
    return next((f"has no {label(tag)}" for tag in (t.OrdType, t.Side, *quantity) if tag not in fields), "")
