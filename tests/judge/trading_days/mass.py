"""The venue's handling of q, CA and AF, in each legal style."""

from dataclasses import dataclass

from .order import CANCELLED, REJECTED, SYMBOLS, Party

SUSPEND, RELEASE, CANCEL = 1, 2, 3


@dataclass
class Request:
    party: Party
    type: str
    id: str | None
    action: int = CANCEL
    symbol: str | None = None
    side: str | None = None

    @property
    def scope(self):
        return 1 if self.symbol else 7


class Mass:
    def __init__(self, venue):
        self.venue, self.rng = venue, venue.rng

    def in_scope(self, request):
        venue = self.venue
        sides = {request.side} | ({"5"} if request.side == "2" and venue.short_is_sell else set())
        return [
            order
            for order in venue.orders
            if order.live
            and (order.party is request.party or (venue.firm_wide and request.id and request.type != "AF"))
            and request.symbol in (None, order.symbol)
            and (request.side is None or order.side in sides)
        ]

    def handle(self, request):
        venue, orders = self.venue, self.in_scope(request)
        if request.symbol and request.symbol not in SYMBOLS:
            self.reject(request, 1)
        elif request.id and venue.now_and_then(0.05 if orders else 0.3):
            self.reject(request, 99)
        else:
            self.rng.shuffle(orders)
            orders, spared = self._sort(request, orders)
            slow = request.action == CANCEL and venue.chance(0.35)
            yield from (self._one_by_one if slow else self._at_once)(request, orders, spared)

    def _sort(self, request, orders):
        """The orders to act on, and those for the not-affected list."""
        venue, taken, spared = self.venue, [], []
        for order in orders:
            own = order.party is request.party and request.id
            if request.action != CANCEL:
                if order.suspended == (request.action == SUSPEND):
                    spared += [order] * venue.chance(0.5)
                else:
                    (spared if order.busy or order.closed_for_day or not order.acknowledged else taken).append(order)
            elif order.in_mass_cancel:
                spared += [order] * (venue.latest and venue.chance(0.5))
            elif order.pending == "6" and venue.chance(0.5):
                order.cancel_promised = True
            elif own and order.cl_ord_id and venue.now_and_then(0.4 if order.busy or order.suspended else 0.03):
                if venue.latest and (order.suspended or venue.chance(0.5)):
                    spared.append(order)
                else:
                    venue.cancel_reject(order, request.id)
            else:
                taken.append(order)
        return taken, [self._entry(order, 1372, 1371) | {2677: 0 if order.suspended else None} for order in spared]

    def _entry(self, order, name, order_id):
        return {name: order.cl_ord_id or "MANUAL", order_id: order.order_id}

    def _affected(self, order):
        return self._entry(order, 1824 if self.venue.latest else 41, 535)

    def _names_request(self, request):
        """Which ClOrdID the ExecutionReports carry: the request's, or None for the order's own."""
        named = self.venue.chance(0.6)
        return lambda order: request.id if named and order.party is request.party else None

    def _at_once(self, request, orders, spared):
        """The book changes in one step. The reports leave in any order, and any of them late."""
        venue, name = self.venue, self._names_request(request)
        exec_type = self.rng.choice({CANCEL: "4", SUSPEND: "95D", RELEASE: "0L5D"}[request.action])
        for order in orders:
            if request.action == CANCEL:
                order.ended = CANCELLED
            else:
                order.suspended = request.action == SUSPEND
            more = {378: 8} if exec_type == "D" else None
            venue.send_late(order, venue.execution_report(order, exec_type, name(order), more))
        reports = self.reports(request, list(map(self._affected, orders)), spared)
        turns = [*orders, *[None] * len(reports)]
        self.rng.choice([list.reverse, self.rng.shuffle, len])(turns)
        late = venue.chance(0.5)
        for order in turns:
            if late:
                yield
            if order:
                venue.catch_up(order)
            else:
                venue.send(request.party, *reports.pop(0))

    def _one_by_one(self, request, orders, spared):
        """Each order is pending cancel for a while, and may trade or end meanwhile."""
        venue, name, taken = self.venue, self._names_request(request), []
        completes = request.type == "CA" and venue.chance(0.5)
        first = completes or (not spared and venue.chance(0.4))
        base = self._base(request)
        if first:
            venue.send(request.party, *self._accepted(request, base, 1))
        for order in orders:
            order.in_mass_cancel = True
            venue.report(order, "6", name(order))
        for order in orders:
            yield
            order.in_mass_cancel = False
            if order.live:
                venue.end(order, CANCELLED, name(order))
                taken.append(self._affected(order))
            elif name(order) and order.cl_ord_id and venue.chance(0.7):
                venue.cancel_reject(order, request.id)
        if completes or not first:
            for report in self.reports(request, taken, spared, 2 if completes else 1):
                venue.send(request.party, *report)

    def _base(self, request):
        venue, report_id = self.venue, self.venue.report_ids()
        echoes = venue.maybe({55: request.symbol, 54: request.side})
        if request.type == "q":
            return {
                11: request.id,
                37: report_id,
                1369: report_id if venue.latest else None,
                530: request.scope,
            } | echoes
        return {11: request.id, 1369: report_id, 1373: request.action, 1374: request.scope} | echoes

    def _accepted(self, request, body, response):
        return ("r", body | {531: request.scope}) if request.type == "q" else ("BZ", body | {1375: response})

    def reports(self, request, taken, spared, response=1):
        venue = self.venue
        base = self._base(request) | venue.maybe({533: len(taken)})
        if request.type == "CA" and spared:
            base |= venue.maybe({2678: len(spared)})
        listed = taken if venue.chance(0.6) else []
        if request.type == "q" or len(listed) < 2 or venue.chance(0.5):
            last = venue.maybe({893: "Y"}) if request.type == "CA" else {}
            return [self._accepted(request, base | last | {534: listed, 1370: spared}, response)]
        cut = self.rng.randrange(1, len(listed))
        own_id = venue.maybe({1369: venue.report_ids()})
        return [
            self._accepted(request, base | {893: "N", 534: listed[:cut]}, response),
            self._accepted(request, base | own_id | {893: "Y", 534: listed[cut:], 1370: spared}, response),
        ]

    def reject(self, request, reason):
        venue, style = self.venue, self.rng.random()
        if style < 0.15:
            venue.send(request.party, "j", {372: request.type, 379: request.id, 380: 2 if reason == 1 else 0})
        elif request.type == "CA":
            venue.send(request.party, "BZ", self._base(request) | {1375: 0, 1376: reason} | venue.maybe({533: 0}))
        elif style < 0.3:
            venue.send(request.party, "9", {37: "NONE", 11: request.id, 41: "NONE", 39: REJECTED, 434: 1})
        else:
            venue.send(request.party, "r", self._base(request) | {531: 0, 532: reason} | venue.maybe({533: 0}))

    def status(self, request):
        venue, orders = self.venue, self.in_scope(request)
        if not orders:
            nothing = {37: "NONE", 17: 0, 150: "I", 39: REJECTED, 55: "[N/A]", 54: 7, 14: 0, 151: 0, 6: 0}
            venue.send(request.party, "8", nothing | {584: request.id, 911: 0, 912: "Y"})
        total, marks = venue.maybe({911: len(orders)}), venue.chance(0.6)
        for order in orders:
            last = {912: "Y" if order is orders[-1] else "N"} if marks else {}
            venue.status(order, {584: request.id} | total | last)
