"""The venue's handling of MassOrder(DJ), at each OrderResponseLevel(2427)."""

from dataclasses import dataclass

from .order import CANCELLED, Order

ADD, MODIFY, DELETE, SUSPEND, RELEASE = 1, 2, 3, 4, 5
NO_ACK, MINIMUM, EACH, SUMMARY = 0, 1, 2, 3


@dataclass
class Entry:
    action: int
    order: Order
    fields: dict


def _apply(venue, entry):
    """The entry's ExecType(150)."""
    order = entry.order
    if entry.action == ADD:
        venue.admit(order, venue.now_and_then(0.1))
        return "8" if order.ended else "0"
    if not order.live or order.busy or not order.acknowledged or order.closed_for_day:
        return "8"
    if entry.action == MODIFY:
        if entry.fields[38] <= order.cum:
            return "8"
        order.qty, order.price = entry.fields[38], entry.fields[44]
        return "5"
    if entry.action == DELETE:
        order.ended = CANCELLED
        return "4"
    if order.suspended == (entry.action == SUSPEND):
        return "8"
    order.suspended = entry.action == SUSPEND
    return "9" if order.suspended else "0"


def mass_order(venue, party, request_id, level, entries):
    base = {2423: request_id, 2424: venue.report_ids(), 1815: 1} | venue.maybe({2427: level})
    if level != NO_ACK and venue.now_and_then(0.05):
        for entry in entries:
            if entry.action == ADD:
                venue.admit(entry.order, True)
            elif entry.action == MODIFY:
                entry.order.chain.remove(entry.fields[11])
        venue.send(party, "DK", base | {2425: 3, 2426: 99})
        return

    acks, reports, fills = [], [], []
    also_reports = venue.chance(0.5)
    for entry in entries:
        order, name = entry.order, entry.fields.get(11)
        venue.catch_up(order)
        exec_type = _apply(venue, entry)
        refused = exec_type == "8"
        if refused and entry.action == MODIFY:
            order.chain.remove(name)
        in_ack = level == EACH or (level == MINIMUM and refused)
        if refused and entry.action != ADD:
            if not in_ack:
                reject = {37: order.order_id, 11: name, 41: order.cl_ord_id, 39: order.status}
                reports.append(("9", reject | {434: 1 if entry.action == DELETE else 2}))
        elif not in_ack or (also_reports and name):
            request = None if entry.action == ADD else name
            reports.append(("8", venue.execution_report(order, exec_type, request, {2423: request_id})))
        if exec_type == "5":
            order.cl_ord_id = name
        if level == EACH and exec_type == "0" and entry.action == ADD and venue.now_and_then(0.2):
            order.cum = venue.rng.choice([order.qty, order.qty // 2])
            fills.append(order)
            exec_type = "F"
        if in_ack:
            ack = {39: order.status, 150: exec_type} | {tag: entry.fields.get(tag) for tag in (2429, 2430, 11, 41)}
            ack |= {37: None if order.order_id == "NONE" else order.order_id, 103: 99 if refused else None}
            acks.append(ack | ({} if refused else venue.maybe({14: order.cum, 151: order.leaves, 38: order.qty})))

    base[2425] = 2 if fills else 1
    if len(acks) > 1 and venue.chance(0.3):
        for part, last in (acks[:1], "N"), (acks[1:], "Y"):
            venue.send(party, "DK", base | {2432: len(acks), 893: last, 2428: part})
    elif level != NO_ACK:
        venue.send(party, "DK", base | {2428: acks})
    for report in reports:
        venue.send(party, *report)
    for order in fills:
        venue.report_fill(order, order.cum)
