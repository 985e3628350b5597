"""The reference venue's handling of single orders (D, AB, E, F, G, H), on which its mass handling is built."""

import time
from decimal import Decimal
from typing import NamedTuple

from masscert.fix import Fields, Message
from masscert.fix import tags as t
from masscert.fix.values import plain, timestamp, to_decimal
from masscert.profile import Profile
from masscert.profile.terms import Listing
from masscert.reference.market import Market, Order
from masscert.reference.order_terms import fault_in, is_post_only, take_terms

EXEC_TYPES = {"add": "0", "replace": "5", "cancel": "4", "suspend": "9", "release": "D"}
_MOST_LEGS = 8


class Out(NamedTuple):
    """A message for a firm. It keeps its place in the queue, and holds up what follows by `delay` seconds."""

    firm: str
    message: Message
    delay: float = 0.0


class Desk:
    def __init__(self, profile: Profile, market: Market | None = None) -> None:
        self.profile, self.terms = profile, profile.terms
        self.dictionary = self.terms.dictionary
        self.market = market or Market()
        self._spreads: dict[tuple[object, ...], Listing] = {}

    def now(self) -> str:
        return timestamp(time.time(), self.terms.timestamp_digits)

    def listing_of(self, fields: Fields) -> Listing | None:
        return next((listing for listing in self.terms.listings if listing.id.items() <= fields.items()), None)

    def spread_of(self, fields: Fields) -> Listing | None:
        """Each combination of known legs has a book of its own. It has the attributes that its legs share."""
        legs = fields.group(t.NoLegs)
        named = [
            next(
                (one for one in self.terms.listings if {leg.get(t.LegSymbol), leg.get(t.LegSecurityID)} & {one.name}),
                None,
            )
            for leg in legs
        ]
        known = [listing for listing in named if listing]
        if not 2 <= len(known) == len(legs) <= _MOST_LEGS:
            return None
        own = Fields({t.Symbol: "[N/A]"}).put(fields.pick(t.Symbol, t.SecurityID, t.SecurityIDSource, t.SecurityType))
        shared = {
            tag: value for tag, value in known[0].facts.items() if all(one.facts.get(tag) == value for one in known)
        }
        key = (*own.items(), *known, *((leg.get(t.LegSide), leg.get(t.LegRatioQty)) for leg in legs))
        return self._spreads.setdefault(key, Listing(own, Fields({**shared, **own}), known[0].spec))

    def find(self, firm: str, cl_ord_id: str | None, order_id: str | None) -> Order | None:
        book = self.market.firms[firm]
        return book.by_order_id.get(order_id or "") or book.by_cl_ord_id.get(cl_ord_id or "")

    def is_reused(self, firm: str, request_id: str) -> bool:
        used = self.market.firms[firm].used_ids
        reused = request_id in used
        used.add(request_id)
        return reused

    def objection(self, fields: Fields, listing: Listing | None = None) -> str | None:
        """Why these are not the terms of an order that we take."""
        listing = listing or self.listing_of(fields)
        if listing is None:
            return "Unknown instrument"
        if why := fault_in(fields):
            return why
        crossed = self.market.crossed_by(listing, fields[t.Side] == "1", to_decimal(fields.get(t.Price)))
        if is_post_only(fields) and any(self.can_trade(order) for order, _, _ in crossed):
            return "A post-only order must not trade on arrival"
        sessions = [entry.get(t.TradingSessionID) for entry in fields.group(t.NoTradingSessions)]
        return "Unknown trading session" if set(sessions) - set(self.profile.orders.trading_sessions) else None

    def add(self, firm: str, fields: Fields, parties: list[Fields], listing: Listing | None = None) -> Order:
        listing = listing or self.listing_of(fields)
        assert listing
        order = Order(firm, self.market.new_id(), fields.get(t.ClOrdID, ""), listing, fields[t.Side], None, Decimal(0))
        take_terms(order, fields)
        order.kinds = self.terms.kinds_of("AB" if t.NoLegs in fields else "E" if t.ListID in fields else "D", fields)
        order.session, order.parties = next(iter(fields.group(t.NoTradingSessions)), Fields()), parties
        order.values = self.terms.values_of(fields)
        self.market.enter(order)
        return order

    def amend(self, order: Order, fields: Fields) -> None:
        self.market.lift(order)
        take_terms(order, fields)
        order.values |= self.terms.values_of(fields)
        order.history.append("replace")
        self.market.rest(order)

    def objection_to_amend(self, order: Order, fields: Fields) -> str | None:
        if why := self.objection(fields):
            return why
        if self.listing_of(fields) is not order.listing or fields[t.Side] != order.side:
            return "The instrument and the side cannot change"
        if fields[t.OrdType] != order.terms[t.OrdType]:
            return "The order type cannot change"
        return "The quantity must exceed what is filled" if Decimal(fields[t.OrderQty]) <= order.filled else None

    def act(self, order: Order, action: str) -> None:
        """Cancel, suspend or release."""
        order.history.append(action)
        if action == "cancel":
            order.cancelled = True
            self.market.remove(order)
        else:
            order.suspended = action == "suspend"

    def can_trade(self, order: Order) -> bool:
        return order.live and not order.suspended and order.trigger is None

    def match(self, order: Order) -> list[Out]:
        """Trade the order, and then each stop that its trades trigger."""
        outs: list[Out] = []
        arriving = [order]
        for one in arriving:
            for resting, price, most in self.market.crossed_by(one.listing, one.buying, one.price):
                if self.can_trade(one) and self.can_trade(resting):
                    outs += self.trade((resting, one), min(one.leaves, most), price)
                    stops = self.market.triggered_by(one.listing, price)
                    outs += map(self.trigger, stops)
                    arriving += stops
            if one.price is None and self.can_trade(one):
                self.act(one, "cancel")
                outs.append(Out(one.firm, self.execution(one, "4").put({t.Text: "Nothing is left to trade with"})))
        return outs

    def trade(self, parties: tuple[Order, Order], quantity: Decimal, price: Decimal) -> list[Out]:
        for party in parties:
            self.market.fill(party, quantity, price)
        last = {t.LastQty: plain(quantity), t.LastPx: plain(price)}
        return [Out(party.firm, self.execution(party, "F").put(last)) for party in parties]

    def trigger(self, stop: Order) -> Out:
        self.market.lift(stop)
        stop.trigger = None
        stop.history.append("trigger")
        self.market.rest(stop)
        return Out(stop.firm, self.execution(stop, "L" if self.dictionary.permits(t.ExecType, "L") else "D"))

    def expire_orders(self) -> list[Out]:
        now = time.time()
        orders = [order for order in self.market.expiring if order.expires and order.expires <= now]
        for order in orders:
            order.expired = True
            self.act(order, "cancel")
        return [Out(order.firm, self.execution(order, "C")) for order in orders]

    def execution(self, order: Order, exec_type: str, answering: str | None = None) -> Message:
        """An ExecutionReport. `answering` is the ClOrdID(11) of the request that changed the order."""
        average = round(order.turnover / order.filled, 8) if order.filled else Decimal(0)
        return Message.of(
            "8",
            {
                t.OrderID: order.order_id,
                t.ClOrdID: answering or order.cl_ord_id or None,
                t.OrigClOrdID: order.cl_ord_id if answering and order.cl_ord_id not in ("", answering) else None,
                t.ExecID: "0" if exec_type == "I" else self.market.new_id(),
                t.ExecType: exec_type,
                t.OrdStatus: order.status,
                **order.listing.id,
                t.Side: order.side,
                t.OrderQty: plain(order.quantity),
                **order.terms,
                t.Price: None if order.price is None else plain(order.price),
                t.LeavesQty: plain(order.quantity - order.filled) if order.live else "0",
                t.CumQty: plain(order.filled),
                t.AvgPx: plain(average),
                t.TransactTime: self.now(),
            },
        )

    def no_such_order(self, fields: Fields, exec_type: str, why: str, reason: str) -> Message:
        """An ExecutionReport about an order that is not in the book."""
        listing = self.listing_of(fields)
        return Message.of(
            "8",
            {
                t.OrderID: "NONE",
                t.ClOrdID: fields.get(t.ClOrdID),
                t.ExecID: "0" if exec_type == "I" else self.market.new_id(),
                t.ExecType: exec_type,
                t.OrdStatus: "8",
                t.OrdRejReason: reason,
                **(listing.id if listing else {t.Symbol: fields.get(t.Symbol, "[N/A]")}),
                t.Side: fields.get(t.Side, "7"),
                t.OrderQty: fields.get(t.OrderQty, "0"),
                **dict.fromkeys((t.LeavesQty, t.CumQty, t.AvgPx), "0"),
                t.Text: why,
            },
        )

    def cancel_reject(self, fields: Fields, order: Order | None, why: str, replacing: bool) -> Message:
        return Message.of(
            "9",
            {
                t.OrderID: order.order_id if order else fields.get(t.OrderID, "NONE"),
                t.ClOrdID: fields.get(t.ClOrdID, "NONE"),
                t.OrigClOrdID: fields.get(t.OrigClOrdID) or (order and order.cl_ord_id) or "NONE",
                t.OrdStatus: order.status if order else "8",
                t.CxlRejResponseTo: "2" if replacing else "1",
                t.CxlRejReason: "1" if order is None else "2" if order.live else "0",
                t.Text: why,
            },
        )

    def business_reject(self, request: Message, reason: str, why: str) -> Message:
        reference = request.get(t.ClOrdID) or request.get(t.MassOrderRequestID) or request.get(t.MassStatusReqID)
        code = reason if self.dictionary.permits(t.BusinessRejectReason, reason) else "0"
        body = {t.RefSeqNum: request.get(t.MsgSeqNum), t.RefMsgType: request.get(t.MsgType, request.type)}
        return Message.of(
            "j", {**body, t.BusinessRejectRefID: reference or None, t.BusinessRejectReason: code, t.Text: why}
        )

    def on_new_order(self, firm: str, request: Message) -> list[Out]:
        if self.is_reused(firm, request.get(t.ClOrdID, "")):
            return [Out(firm, self.no_such_order(request, "8", "ClOrdID was used before", "6"))]
        listing = self.spread_of(request) if request.type == "AB" else self.listing_of(request)
        if why := self.objection(request, listing) if listing else "Unknown instrument":
            return [Out(firm, self.no_such_order(request, "8", why, "0" if listing else "1"))]
        order = self.add(firm, request, request.group(t.NoPartyIDs), listing)
        return [Out(firm, self.execution(order, "0")), *self.match(order)]

    def on_order_list(self, firm: str, request: Message) -> list[Out]:
        """Each order of the list is entered at once, by itself."""
        own = request.pick(
            t.MsgSeqNum, t.ListID, *(tag for one in self.terms.filters.values() for tag in one.order.fields)
        )
        return [
            out
            for entry in request.group(t.NoOrders)
            for out in self.on_new_order(firm, Message.of("D", own).put(entry))
        ]

    def on_amendment(self, firm: str, request: Message) -> list[Out]:
        replacing, cl_ord_id = request.type == "G", request.get(t.ClOrdID, "")
        order = self.find(firm, request.get(t.OrigClOrdID), request.get(t.OrderID))
        why = "ClOrdID was used before" if self.is_reused(firm, cl_ord_id) else None
        if order is None or not order.live:
            why = "Too late" if order else "Unknown order"
        elif replacing:
            why = why or self.objection_to_amend(order, request)
        if why or order is None:
            return [Out(firm, self.cancel_reject(request, order, why or "", replacing))]
        if replacing:
            self.amend(order, request)
        else:
            self.act(order, "cancel")
        report = self.execution(order, "5" if replacing else "4", cl_ord_id)
        self.market.rename(order, cl_ord_id)
        return [Out(firm, report), *self.match(order)]

    def on_status_request(self, firm: str, request: Message) -> list[Out]:
        order = self.find(firm, request.get(t.ClOrdID), request.get(t.OrderID))
        report = self.execution(order, "I") if order else self.no_such_order(request, "I", "Unknown order", "5")
        return [Out(firm, report.put(request.pick(t.OrdStatusReqID)))]
