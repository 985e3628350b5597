"""Whether a MassOrderAck is what was asked for, and tells the truth."""

from masscert.fix import Fields
from masscert.fix import tags as t
from masscert.fix.values import to_decimal
from masscert.judge.events import Event
from masscert.judge.orders.instruments import NO_NAME
from masscert.judge.orders.life import ENDED, LIVE, State, state_shown
from masscert.judge.orders.order import parties_of
from masscert.judge.outcomes import AFTER, BookOutcome, EntryOutcome, Ground, MassOrderOutcome, Witness
from masscert.judge.rules.registry import HELD, MUST, SHOULD, Area, Ruling, Rulings, broken, first_fault, rule
from masscert.judge.rules.words import DK, book_agrees
from masscert.profile.scopes import MASS_ORDER_FIELDS

_IDS = (t.OrderEntryID, t.ClOrdID, t.OrderID)
# The values of ExecTypeReason(2431) that say which request was carried out.
_ON_REQUEST = {"1": "add", "2": "replace", "3": "cancel"}


@rule("response-level-kept", MUST, Area.ANSWER, "S", source="OrderResponseLevel(2427)", since="latest")
def response_level_kept(outcome: MassOrderOutcome) -> Rulings:
    """The answer is what OrderResponseLevel(2427) asks for."""
    level, acks, acked = outcome.level, outcome.acks, outcome.acked
    if level not in ("0", "2", "3") or not (outcome.in_order and outcome.heard):
        return None
    at = acks[-1].number if acks else 0
    if level == "0" and acks:
        return broken("<2427> was 0, and a MassOrderAck came", at=at)
    if level == "2" and outcome.ack_due and acked != len(outcome.entries):
        text = "<2427> was 2, and {} of {} entries were acknowledged"
        return broken(text, acked, len(outcome.entries), at=at, curable=True)
    if level == "3" and outcome.ack_due and (acked or not 0 < len(acks) <= len(outcome.fragments)):
        return broken(
            "<2427> was 3, and {} acknowledgments came with {} entries", len(acks), acked, at=at, curable=not acks
        )
    for entry in outcome.applied if level != "2" else ():
        if entry.has_order and not entry.reported_at:
            return broken("<2427> was {}, and entry {} got no ExecutionReport", level, entry.name, at=at, curable=True)
    return HELD


@rule("ack-entry-fields", MUST, Area.FORMAT, "S", source="OrderEntryAckGrp", since="latest")
def ack_entry_fields(outcome: MassOrderOutcome) -> Rulings:
    """Every acknowledgment entry has OrdStatus(39), ExecType(150), and one of 2430, 11 and 37."""
    # An entry that had no id cannot be answered by one.
    ids_due = not any(entry.fields.keys().isdisjoint(_IDS) for entry in outcome.entries)
    for event in outcome.acks:
        for fields in event.message.group(t.NoOrderEntries):
            nameless = ids_due and fields.keys().isdisjoint(_IDS)
            if tag := next((tag for tag in (t.OrdStatus, t.ExecType) if tag not in fields), nameless and _IDS[0]):
                return broken("An acknowledgment entry has no <>", at=event.number, tag=tag)
    return HELD if outcome.acked else None


def _impossible_quantity(ack: Fields, quantity: str | None) -> int:
    ordered = to_decimal(ack.get(t.OrderQty) or quantity)
    cum, leaves = to_decimal(ack.get(t.CumQty)), to_decimal(ack.get(t.LeavesQty))
    filled = ack.get(t.OrdStatus) == "2"
    # A replace may cut the quantity to less than what is filled.
    if cum is not None and (cum < 0 or (filled and not cum) or (ack.get(t.OrdStatus) == "0" and cum)):
        return t.CumQty
    if leaves is not None and (
        leaves < 0 or (filled and leaves) or (ordered and leaves and leaves + (cum or 0) > ordered)
    ):
        return t.LeavesQty
    return 0


def _untrue(entry: EntryOutcome) -> Ruling | None:
    ack, at, name = entry.ack, entry.acked_at, entry.name
    if ack is None or (ack.get(t.ExecType) in ("6", "A", "E") and ack.get(t.OrdStatus) != "8"):
        return None
    said = "refused" if "8" in (ack.get(t.ExecType), ack.get(t.OrdStatus)) else "applied"
    if entry.result not in (None, said):
        text = "The acknowledgment says that entry {} was {}, and an ExecutionReport that it was {}"
        return broken(text, name, said, entry.result, at=at, tag=t.ExecType, also=[entry.reported_at])
    if said == "refused" or entry.flaw or entry.unacceptable:
        return None
    # Filled and Done for Day outrank every state that an entry can ask for.
    if entry.action in AFTER and state_shown(ack) not in (None, AFTER[entry.action], State.FILLED, State.DONE_FOR_DAY):
        return broken(
            "<39> is {} in the acknowledgment of entry {}, which was to " + entry.action, ack[t.OrdStatus], name, at=at
        )
    for tag in (t.OrderEntryAction, t.Side, t.Symbol, t.Price, t.OrderQty):
        asked, stated = entry.fields.get(tag), ack.get(tag)
        same_number = tag in (t.Price, t.OrderQty) and to_decimal(asked) == to_decimal(stated)
        if asked not in NO_NAME and stated not in (*NO_NAME, asked) and not same_number:
            return broken("<> is {} in the acknowledgment, but entry {} had {}", stated, name, asked, at=at, tag=tag)
    overfilled = entry.action == "add" and (to_decimal(ack.get(t.CumQty)) or 0) > (
        to_decimal(entry.fields.get(t.OrderQty)) or 1e99
    )
    if tag := t.CumQty if overfilled else _impossible_quantity(ack, entry.fields.get(t.OrderQty)):
        return broken(
            "<> is {} in the acknowledgment of entry {}, which its quantity and status rule out",
            ack[tag],
            name,
            at=at,
            tag=tag,
        )
    reason = ack.get(t.ExecTypeReason, "")
    if entry.action in _ON_REQUEST.values() and _ON_REQUEST.get(reason, entry.action) != entry.action:
        return broken(
            "<2431> is {} in the acknowledgment of entry {}, which was to " + entry.action, reason, name, at=at
        )
    return _wrong_order_id(entry, ack)


def _wrong_order_id(entry: EntryOutcome, ack: Fields) -> Ruling | None:
    order_id, report = ack.get(t.OrderID), entry.report
    if entry.order_id_holder:
        text = "<37> is {} in the acknowledgment of entry {}, and order {} already has it"
        return broken(text, order_id, entry.name, entry.order_id_holder, at=entry.acked_at)
    if (
        order_id
        and entry.action == "add"
        and report
        and report.get(t.ExecType) == "0"
        and report.get(t.OrderID) != order_id
    ):
        text = "<37> is {} in the acknowledgment, but the ExecutionReport of entry {} says {}"
        return broken(text, order_id, entry.name, report.get(t.OrderID), at=entry.acked_at, also=[entry.reported_at])
    return None


@rule("ack-entry-true", MUST, Area.ANSWER, "F", source="OrderEntryAckGrp", since="latest")
def ack_entry_true(outcome: MassOrderOutcome | BookOutcome) -> Rulings:
    """An acknowledgment entry maps to one request entry, and tells the truth about it: its status, terms, quantities,
    ExecTypeReason(2431), and an OrderID of its own."""
    if isinstance(outcome, BookOutcome):
        # An order that is gone, or that trades, has a rule of its own.
        elsewhere = outcome.witness is Witness.TRADE or (outcome.bulk and outcome.shown in ENDED)
        ours = outcome.ground is Ground.ENTRY and outcome.recorded in LIVE and not elsewhere
        return book_agrees(outcome, "After the MassOrder, order {} was said to be {}") if ours else None
    for at, fields, twice in outcome.stray_acks if outcome.ended and outcome.seen_whole and not outcome.gap else ():
        if name := next(filter(None, map(fields.get, (t.ClOrdID, t.OrderEntryID, t.OrderID))), None):
            text = "The acknowledgment answers entry {}" + (" twice" if twice else ", which the request did not have")
            return broken(text, name, at=at, tag=t.NoOrderEntries)
    return first_fault(map(_untrue, outcome.entries)) if outcome.acked else None


def _changed_field(outcome: MassOrderOutcome, event: Event) -> Ruling | None:
    ack, asked = event.message, outcome.exchange.request
    for tag in (t.MassOrderRequestID, t.OrderResponseLevel, *MASS_ORDER_FIELDS):
        if ack.get(tag) and asked.get(tag) and sorted(ack[tag].split(" ")) != sorted(asked[tag].split(" ")):
            return broken("<> is {}, but the request had {}", ack[tag], asked[tag], at=event.number, tag=tag)
    # The venue may add parties of its own, but not change who holds a role.
    for party in parties_of(asked):
        holders = [other.id for other in parties_of(ack) if (other.role, other.source) == (party.role, party.source)]
        if holders and party.id not in holders:
            text = "<448> is {} in role {}, but the request had {}"
            return broken(text, holders[0], party.role, party.id, at=event.number)
    return None


@rule("ack-repeats-request", MUST, Area.ANSWER, "F", source=DK, since="latest")
def ack_repeats_request(outcome: MassOrderOutcome) -> Rulings:
    """The id, the level and the message-level fields that the acknowledgment repeats are the request's."""
    return first_fault(_changed_field(outcome, event) for event in outcome.acks) if outcome.acks else None


@rule("ack-id-unique", MUST, Area.ANSWER, "F", source="MassOrderReportID(2424)", since="latest")
def ack_id_unique(outcome: MassOrderOutcome) -> Rulings:
    """MassOrderReportID(2424) is not used again for another request that day."""
    for event, earlier in outcome.reused_ids:
        text = "<2424> {} was already used for the request in message {}"
        return broken(text, event.message[t.MassOrderReportID], earlier, at=event.number)
    return HELD if any(t.MassOrderReportID in event.message for event in outcome.acks) else None


@rule("ack-reject-reason", SHOULD, Area.ANSWER, "F", source="MassOrderRequestResult(2426)", since="latest")
def ack_reject_reason(outcome: MassOrderOutcome) -> Rulings:
    """MassOrderRequestResult(2426) gives the reason for a rejection: 1 for an unsupported level."""
    event = next((event for event in outcome.acks if event.message.get(t.MassOrderRequestStatus) == "3"), None)
    if event is None or outcome.exchange.throttled or outcome.terms.omits("DK", t.MassOrderRequestResult):
        return None
    reason = event.message.get(t.MassOrderRequestResult)
    fits = reason == "1" if outcome.unclaimed_level else reason not in (None, "0")
    text = "<2426> is {} in the rejection" + (" of an unsupported level" if outcome.unclaimed_level else "")
    return HELD if fits else broken(text, reason, at=event.number)
