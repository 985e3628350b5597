"""Whether a report's totals and lists agree with what happened."""

from masscert.fix import tags as t
from masscert.fix.dictionary import VERSIONS
from masscert.fix.values import to_int
from masscert.judge.events import Event
from masscert.judge.outcomes import DONE, OUTSIDE, PAST, Due, Fate, ListEntry, MassOutcome, ReportOutcome
from masscert.judge.rules.registry import (
    HELD,
    MUST,
    Area,
    Ruling,
    Rulings,
    broken,
    doubtful,
    first_fault,
    not_judged,
    rule,
)
from masscert.judge.rules.words import BZ, REPORTS

_NOT_OWED = (Due.MAY, Due.UNKNOWN, Due.IF_OWN)


def _signed(text: str) -> int | None:
    size = to_int(text.removeprefix("-"))
    return -size if size and text.startswith("-") else size


def _stated(outcome: MassOutcome, tag: int) -> list[int]:
    """The readings of a total. Each partition counts its own orders, unless all give the total of the whole request."""
    answers = outcome.last_words if outcome.final and not outcome.inert else ()
    readings = [_readings(reports, tag) for reports in answers]
    if len(readings) < 2 or not all(readings):
        return readings[0] if len(readings) == 1 else []
    totals = [one[0] for one in readings]
    return [sum(totals), *totals[:1] * (len(set(totals)) == 1)]


def _readings(reports: tuple[Event, ...], tag: int) -> list[int]:
    """The last one given, or the sum if the reports are not fragments of one."""
    values = [value for event in reports if (value := _signed(event.message.get(tag, ""))) is not None]
    separate = len(values) > 1 and not any(t.LastFragment in event.message for event in reports)
    return [values[-1], sum(values)] if separate else values[-1:]


def _says_which(reports: tuple[Event, ...]) -> bool:
    """Whether a partition has an affected list, or no need of one."""
    messages = [event.message for event in reports]
    return any(one.group(t.NoAffectedOrders) or to_int(one.get(t.TotalAffectedOrders)) == 0 for one in messages)


def _more_may_come(outcome: MassOutcome) -> bool:
    """Whether another report could still account for orders that these leave out."""
    return outcome.provisional or outcome.gap or any(order.at > outcome.at for order, _ in outcome.reported)


@rule("total-affected-true", MUST, Area.ANSWER, "F", source=f"{REPORTS}, TotalAffectedOrders(533)")
def total_affected_true(outcome: MassOutcome) -> Rulings:
    """TotalAffectedOrders(533) is the true count."""
    stated = _stated(outcome, t.TotalAffectedOrders)
    if not stated:
        return None
    orders = outcome.orders + outcome.strays
    least = sum(order.fate in DONE for order in orders)
    if least in stated:
        return HELD
    # An order that was left is another rule's fault. One that something overtook, or that was already in the
    # state asked for, may be counted or not.
    most = sum(
        order.fate is not Fate.SPARED
        and not (order.fate is Fate.LEFT and order.due in _NOT_OWED and outcome.action == "cancel")
        and not (order.fate is Fate.EXCUSED and order.at)
        for order in orders
    )
    if any(least <= total <= most for total in stated):
        return HELD
    if stated[0] > most and outcome.out_of_sight:
        return not_judged("a total may count orders that the log does not show", outcome.at, decisive=False)
    given = "The partitions' <533> add up to {}" if len(outcome.last_words) > 1 else "<533> is {}"
    text = given + ", but {} orders were " + PAST[outcome.action]
    return broken(text, stated[0], least, at=outcome.at, curable=stated[0] > most or _more_may_come(outcome))


@rule("total-not-affected-true", MUST, Area.ANSWER, "F", source=f"{BZ}, TotalNotAffectedOrders(2678)", since="latest")
def total_not_affected_true(outcome: MassOutcome) -> Rulings:
    """TotalNotAffectedOrders(2678) is the true count."""
    stated, entries = _stated(outcome, t.TotalNotAffectedOrders), len(outcome.not_affected_list)
    if not stated:
        return None
    unaffected = [order for order in outcome.orders if order.fate not in DONE]
    least = entries or sum(order.fate in (Fate.SPARED, Fate.EXCUSED) and order.at > 0 for order in unaffected)
    unbounded = not entries and (outcome.out_of_sight or not outcome.whole_book)
    if any(least <= total and (total <= (entries or len(unaffected)) or unbounded) for total in stated):
        return HELD
    text = "<2678> is {}, but {} orders in scope were not affected"
    return broken(text, stated[0], least, at=outcome.at, curable=not entries or outcome.gap)


def _wrong_ids(entry: ListEntry, order_id_tag: int, secondary_tag: int) -> Ruling | None:
    assert entry.order
    for tag, ids in (
        (entry.tag, entry.cl_ord_ids and (*entry.cl_ord_ids, "MANUAL")),
        (order_id_tag, entry.order_ids),
        (secondary_tag, entry.secondary_id and (entry.secondary_id,)),
    ):
        if ids and entry.fields.get(tag, ids[0]) not in ids:
            text = "<> is {}, but that order's current one is {}"
            return broken(text, entry.fields[tag], ids[0], at=entry.at, tag=tag, also=entry.order.refs)
    return None


def _affected_entry(outcome: MassOutcome, entry: ListEntry) -> Ruling | None:
    order, name = entry.order, entry.fields.get(entry.tag) or entry.fields.get(t.AffectedOrderID)
    if order is None:
        if name == "MANUAL" and t.AffectedOrderID not in entry.fields:
            return None
        if outcome.out_of_sight or not outcome.whole_book:
            reason = "the affected list names an order of which the log shows nothing"
            return not_judged(outcome.missing or reason, entry.at, decisive=not outcome.out_of_sight)
        text = "The affected list names {}, which is no order that we know"
        return broken(text, name, at=entry.at, tag=entry.tag, curable=True)
    if entry.repeated:
        return broken("The affected list names order {} twice", order.name, at=entry.at, tag=entry.tag)
    if order.due in OUTSIDE and order.fate is Fate.LEFT:
        text = "The affected list names order {}, which was not " + PAST[outcome.action]
        return broken(text, order.name, at=entry.at, tag=entry.tag, also=order.refs, curable=True)
    return _wrong_ids(entry, t.AffectedOrderID, t.AffectedSecondaryOrderID)


@rule("affected-list-true", MUST, Area.ANSWER, "F", source="AffectedOrdGrp")
def affected_list_true(outcome: MassOutcome) -> Rulings:
    """The affected list names each affected order once, by its current ClOrdID, OrderID and SecondaryOrderID, and no
    other."""
    entries = outcome.affected_list
    if not entries or not outcome.final or outcome.inert:
        return None
    rulings = [ruling for entry in entries if (ruling := _affected_entry(outcome, entry))]
    unlisted = [
        one for one in outcome.changed if one.fate is Fate.AFFECTED and not one.listed and one.due is not Due.OTHER_FIRM
    ]
    if len(unlisted) > sum(entry.order is None for entry in entries) and all(map(_says_which, outcome.last_words)):
        text, curable = "The affected list leaves out {} affected orders, such as {}", _more_may_come(outcome)
        rulings.append(
            broken(text, len(unlisted), unlisted[0].name, at=outcome.at, tag=t.NoAffectedOrders, curable=curable)
        )
    return list({(ruling.text, ruling.tag): ruling for ruling in reversed(rulings)}.values()) or HELD


def _not_affected_entry(outcome: MassOutcome, entry: ListEntry) -> Ruling | None:
    order = entry.order
    if order is None:
        return None
    if order.listed or order.fate is Fate.AFFECTED:
        text = "Order {} is listed as not affected, and was also listed or reported as affected"
        return broken(text, order.name, at=entry.at, tag=entry.tag)
    if order.fate is Fate.PERHAPS and order.due is Due.MUST and outcome.whole_book:
        text = "Order {} is listed as not affected, and was " + PAST[outcome.action] + " with the others"
        return doubtful(broken(text, order.name, at=entry.at, tag=entry.tag), "the venue may have had its own cause")
    if entry.fields.get(t.NotAffectedReason) == "0" and entry.working and order.fate is Fate.SPARED:
        text = "<2677> says that order {} is suspended, and it is working"
        return broken(text, order.name, at=entry.at, curable=True)
    return _wrong_ids(entry, t.NotAffectedOrderID, t.NotAffSecondaryOrderID)


@rule("not-affected-list-true", MUST, Area.ANSWER, "F", source="NotAffectedOrdGrp", since="5.0SP1")
def not_affected_list_true(outcome: MassOutcome) -> Rulings:
    """No order in the not-affected list was affected, or stands in both lists. Its ids and its reason are true."""
    entries = outcome.not_affected_list
    return first_fault(_not_affected_entry(outcome, one) for one in entries) if entries and not outcome.inert else None


@rule(
    "manual-entry-has-order-id",
    MUST,
    Area.FORMAT,
    "S",
    source="AffectedOrderID(535), NotAffectedOrderID(1371)",
    since="5.0SP1",
)
def manual_entry_has_order_id(outcome: ReportOutcome) -> Rulings:
    """A list entry of MANUAL carries the OrderID."""
    if not outcome.event.message.groups or outcome.version not in VERSIONS[VERSIONS.index("5.0SP1") :]:
        return None
    return [
        HELD if tag in entry else broken("An entry of MANUAL has no <>", at=outcome.event.number, tag=tag)
        for group, tag in ((t.NoAffectedOrders, t.AffectedOrderID), (t.NoNotAffectedOrders, t.NotAffectedOrderID))
        for entry in outcome.event.message.group(group)
        if "MANUAL" in map(entry.get, (t.OrigClOrdID, t.AffectedOrigClOrdID, t.NotAffOrigClOrdID))
    ]
