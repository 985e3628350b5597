"""The venue's handling of single orders, after the Order State Change Matrices.

A handler that is a generator pauses at each `yield`, and anything else may happen before it goes on.
"""

from .link import stamp
from .order import CANCELLED, DONE_FOR_DAY, EXPIRED, FOK, GTC, GTD, LEGS, MARKET, REJECTED, SPREAD, Ids


class Venue:
    def __init__(self, log, rng, firm_wide):
        self.log, self.rng, self.latest = log, rng, log.version == "latest"
        self.firm_wide = firm_wide
        self.orders, self.jobs, self.late = [], [], []
        self.order_ids, self.exec_ids, self.report_ids = Ids("O"), Ids("E"), Ids("R")
        self.short_is_sell, self.shuffles = self.chance(0.5), self.chance(0.2)
        # Whether the venue takes the liberties that would hide a fault, such as turning down a valid request.
        self.takes_liberties = True

    def chance(self, share):
        return self.rng.random() < share

    def now_and_then(self, share):
        return self.takes_liberties and self.chance(share)

    def maybe(self, fields):
        return fields if self.chance(0.6) else {}

    def start(self, job):
        if job is not None:
            self.jobs.append(job)
            self.resume(job)

    def resume(self, job):
        if next(job, "done") == "done":
            self.jobs.remove(job)

    def send(self, party, msg_type, body):
        if self.shuffles:
            body = dict(self.rng.sample(list(body.items()), len(body)))
        party.link.venue.send(msg_type, body, {128: party.behind_hub, 97: "Y" if self.now_and_then(0.01) else None})

    def send_late(self, order, body):
        """The report leaves later, but before anything else on the same order."""
        self.late.append((order, body))

    def catch_up(self, order):
        for entry in [entry for entry in self.late if entry[0] is order]:
            self.late.remove(entry)
            self.send(order.party, "8", entry[1])

    def execution_report(self, order, exec_type, request_id=None, more=None):
        return {
            37: order.order_id,
            **({11: request_id, 41: order.cl_ord_id} if request_id and order.cl_ord_id else {11: order.cl_ord_id}),
            17: 0 if exec_type == "I" and self.chance(0.7) else self.exec_ids(),
            150: exec_type,
            39: order.status,
            **order.terms(),
            **order.echoed,
            14: order.cum,
            151: order.leaves,
            6: 50 if order.cum else 0,
            60: stamp(self.log.now),
        } | (more or {})

    def report(self, order, exec_type, request_id=None, more=None):
        self.catch_up(order)
        body = self.execution_report(order, exec_type, request_id, more)
        self.send(order.party, "8", body)
        return body

    def cancel_reject(self, order, request_id, response_to=1):
        self.catch_up(order)
        known = {37: order.order_id, 39: order.status, 102: 0 if not order.live else 3 if order.busy else 2}
        if order.forgotten or order.ended == REJECTED:
            known = {37: "NONE", 39: REJECTED, 102: 1}
        self.send(order.party, "9", {11: request_id, 41: order.cl_ord_id or "NONE", 434: response_to} | known)

    def admit(self, order, refused):
        order.order_id, order.ended = ("NONE", REJECTED) if refused else (self.order_ids(), None)
        self.orders.append(order)

    def new_order(self, order):
        self.admit(order, self.now_and_then(0.05))
        if order.ended:
            self.report(order, "8", more={103: 0})
            return
        if self.chance(0.15):
            order.acknowledged = False
            self.report(order, "A")
            yield
            order.acknowledged = True
        if order.live and not (order.immediate and self.chance(0.3)):
            self.report(order, "0")
        if order.immediate:
            if self.chance(0.3):
                yield
            if order.tradable and self.chance(0.6):
                self.fill(order, whole=self.chance(0.4))
            if order.live:
                self.end(order, self.rng.choice([CANCELLED, EXPIRED]))
        elif order.ord_type == MARKET and order.tradable and self.now_and_then(0.6):
            self.fill(order, whole=True)

    def duplicate(self, order, name):
        """The matrices give the first order's status. Many venues give the second's."""
        second = {37: "NONE", 39: REJECTED, 38: 999, 14: 0, 151: 0, 6: 0}
        self.report(order, "8", more={11: name, 103: 6} | (second if self.chance(0.4) else {}))

    def _amend(self, order, request_id, pending):
        """Waits its turn, and returns whether the cancel or replace goes ahead."""
        if not order.live or order.in_mass_cancel or (order.busy and self.chance(0.5)) or self.now_and_then(0.05):
            return False
        order.amendments.append(request_id)
        while order.amendments[0] != request_id:
            yield
        if order.live and not order.in_mass_cancel and self.chance(0.5):
            order.pending = pending
            self.report(order, pending, request_id)
            yield
        order.pending = None
        order.amendments.remove(request_id)
        promised, order.cancel_promised = order.cancel_promised, False
        return order.live and (promised or not (order.in_mass_cancel or self.now_and_then(0.1)))

    def cancel(self, order, request_id):
        if (yield from self._amend(order, request_id, "6")):
            self.end(order, CANCELLED, request_id)
        else:
            self.cancel_reject(order, request_id)

    def replace(self, order, request_id, qty, price):
        if (yield from self._amend(order, request_id, "E")):
            order.qty, order.price = max(qty, order.cum), price
            self.report(order, "5", request_id)
            order.cl_ord_id = request_id
        else:
            order.chain.remove(request_id)
            self.cancel_reject(order, request_id, 2)

    def status(self, order, more=None):
        if order.forgotten:
            more = (more or {}) | {37: "NONE", 39: REJECTED, 103: 5, 14: 0, 151: 0, 6: 0}
        self.report(order, "I", more=more)

    def end(self, order, how, request_id=None, more=None):
        order.ended = how
        self.report(order, how, request_id, more=more)

    def fill(self, order, whole):
        qty = order.leaves if whole or order.time_in_force == FOK else max(1, order.leaves // 3)
        order.cum += qty
        self.report_fill(order, qty)

    def report_fill(self, order, qty):
        parts = [{32: qty, 31: 50}]
        if order.symbol == SPREAD:
            parts[0][442] = 3
            for leg in LEGS:
                sizes = {38: order.qty, 14: order.cum, 151: order.leaves, 32: qty}
                side = leg[624] if order.side != "2" else {"1": "2", "2": "1"}[leg[624]]
                parts.append({442: 2, 55: leg[600], 54: side, 31: 25} | {t: n * leg[623] for t, n in sizes.items()})
        for part in parts[:: self.rng.choice([1, -1])]:
            exec_id = self.report(order, "F", more=part)[17]
            if order.symbol != SPREAD:
                order.fills[exec_id] = qty

    def bust(self, order, correct):
        """A filled order comes back to life, as in the matrices. One that has ended otherwise stays so."""
        exec_id, qty = order.fills.popitem()
        kept = qty // 2 if correct else 0
        order.cum -= qty - kept
        if order.immediate:
            order.ended = order.ended or CANCELLED
        self.report(order, "G" if kept else "H", more={19: exec_id, 32: kept or qty, 31: 50})

    def clear(self, order):
        if self.latest and self.chance(0.7):
            self.report(order, self.rng.choice("JK"), more={19: next(iter(order.fills))})
        elif not order.live and not order.busy:
            self.report(order, "B", more={39: self.rng.choice(["B", order.status])})
            order.fills.clear()

    def restate(self, order, how):
        reason = {"renewal": 1, "order id": 1, "split": 0, "decline": 5, "price": 3}[how]
        if how == "order id":
            order.order_id = self.order_ids()
        elif how == "split":
            order.qty, order.cum, order.price = order.qty * 2, order.cum * 2, order.price / 2
            order.fills.clear()
        elif how == "decline":
            order.qty -= order.leaves // 2
        elif how == "price":
            order.price += 1
        self.report(order, "D", more={378: reason})

    def close(self, reason=None):
        says = self.rng.choice([DONE_FOR_DAY, DONE_FOR_DAY, EXPIRED, CANCELLED, None])
        for order in [order for order in self.orders if order.live]:
            if order.time_in_force == GTD and order.echoed[432] <= stamp(self.log.now)[:8]:
                self.end(order, EXPIRED)
            elif order.time_in_force in (GTC, GTD):
                order.closed_for_day = True
                if says == DONE_FOR_DAY:
                    self.report(order, DONE_FOR_DAY)
            elif says:
                self.end(order, says, more={58: reason})
            else:
                order.ended = EXPIRED

    def open(self, reuse_ids):
        for order in self.orders:
            order.closed_for_day, order.forgotten, order.fills = False, not order.live, {}
        self.orders = [order for order in self.orders if order.live]
        if reuse_ids:
            self.order_ids.restart(order.order_id for order in self.orders)
            self.exec_ids.restart()
            self.report_ids.restart()
        if self.chance(0.6):
            for order in self.orders:
                self.restate(order, self.rng.choice(["renewal", "order id", "split"]))
