"""The reference venue's handling of single orders (D, F, G, H), on which its mass handling is built."""

import time
from decimal import Decimal
from typing import NamedTuple

from masscert.fix import Fields, Message
from masscert.fix import tags as t
from masscert.fix.values import plain, timestamp, to_decimal
from masscert.profile import Profile
from masscert.profile.terms import Listing
from masscert.reference.market import Market, Order

EXEC_TYPES = {"add": "0", "replace": "5", "cancel": "4", "suspend": "9", "release": "D"}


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

    def now(self) -> str:
        return timestamp(time.time(), self.terms.timestamp_digits)

    def listing_of(self, fields: Fields) -> Listing | None:
        return next((listing for listing in self.terms.listings if listing.id.items() <= fields.items()), None)

    def find(self, firm: str, cl_ord_id: str | None, order_id: str | None) -> Order | None:
        book = self.market.firms[firm]
        return book.by_order_id.get(order_id or "") or book.by_cl_ord_id.get(cl_ord_id or "")

    def is_reused(self, firm: str, request_id: str) -> bool:
        used = self.market.firms[firm].used_ids
        reused = request_id in used
        used.add(request_id)
        return reused

    def objection(self, fields: Fields) -> str | None:
        """Why these are not the terms of an order that we take."""
        if self.listing_of(fields) is None:
            return "Unknown instrument"
        if fields.get(t.OrdType) != "2" or fields.get(t.Side) not in ("1", "2"):
            return "Only limit orders to buy or sell are taken"
        price, quantity = to_decimal(fields.get(t.Price)), to_decimal(fields.get(t.OrderQty))
        if price is None or quantity is None or not (abs(price) < 10**15 and 0 < quantity < 10**15):
            return "The price or the quantity is missing or out of range"
        sessions = [entry.get(t.TradingSessionID) for entry in fields.group(t.NoTradingSessions)]
        return "Unknown trading session" if set(sessions) - set(self.profile.orders.trading_sessions) else None

    def add(self, firm: str, fields: Fields, parties: list[Fields]) -> Order:
        listing = self.listing_of(fields)
        assert listing
        price, quantity = Decimal(fields[t.Price]), Decimal(fields[t.OrderQty])
        order = Order(firm, self.market.new_id(), fields.get(t.ClOrdID, ""), listing, fields[t.Side], price, quantity)
        order.session, order.parties = next(iter(fields.group(t.NoTradingSessions)), Fields()), parties
        self.market.enter(order)
        return order

    def amend(self, order: Order, fields: Fields) -> None:
        self.market.lift(order)
        order.price, order.quantity = Decimal(fields[t.Price]), Decimal(fields[t.OrderQty])
        order.history.append("replace")
        self.market.rest(order)

    def objection_to_amend(self, order: Order, fields: Fields) -> str | None:
        if why := self.objection(fields):
            return why
        if self.listing_of(fields) is not order.listing or fields[t.Side] != order.side:
            return "The instrument and the side cannot change"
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
        return order.live and not order.suspended

    def match(self, order: Order) -> list[Out]:
        outs = []
        for resting in self.market.crossed_by(order):
            if self.can_trade(order) and self.can_trade(resting):
                quantity = min(order.quantity - order.filled, resting.quantity - resting.filled)
                for party in (resting, order):
                    self.market.fill(party, quantity, resting.price)
                    report = self.execution(party, "F").put(
                        {t.LastQty: plain(quantity), t.LastPx: plain(resting.price)}
                    )
                    outs.append(Out(party.firm, report))
        return outs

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
                t.OrdType: "2",
                t.Price: plain(order.price),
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
        if why := self.objection(request):
            return [Out(firm, self.no_such_order(request, "8", why, "0" if self.listing_of(request) else "1"))]
        order = self.add(firm, request, request.group(t.NoPartyIDs))
        return [Out(firm, self.execution(order, "0")), *self.match(order)]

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
