"""Builds the requests about single orders."""

import time
from dataclasses import dataclass

from masscert.driver.ids import Ids
from masscert.driver.kinds import turn_into
from masscert.fix import Fields, Message
from masscert.fix import tags as t
from masscert.fix.message import Body
from masscert.fix.values import plain, timestamp
from masscert.judge import Order
from masscert.profile.kinds import OrderKind
from masscert.profile.model import FIRM
from masscert.profile.requests import order_list
from masscert.profile.terms import Listing, Terms


@dataclass(frozen=True)
class Wanted:
    """An order to place. It rests `ticks` further from the market than the profile's price."""

    listing: Listing
    side: str = "1"
    ticks: int = 0
    login: str = FIRM
    session: str | None = None
    sub_session: str | None = None
    party: Fields | None = None
    # Its value for some of the profile's own filters, each with the filter's name.
    values: tuple[tuple[str, str], ...] = ()
    price: str | None = None
    quantity: str | None = None
    cl_ord_id: str | None = None
    kind: OrderKind | None = None
    # What a step adds to the order or changes in it, and takes out.
    fields: Fields | None = None
    omit: frozenset[int] = frozenset()

    def terms(self) -> Body:
        return {
            **self.listing.id,
            t.Side: self.side,
            t.OrderQty: self.quantity or self.listing.quantity,
            t.OrdType: "2",
            t.Price: self.price or self.listing.price(self.side, self.ticks),
        }


class Composer:
    def __init__(self, terms: Terms, ids: Ids) -> None:
        self._terms, self.ids = terms, ids
        self._handling = {t.HandlInst: "1"} if terms.begin_string in ("FIX.4.2", "FIX.4.3") else {}

    def now(self) -> str:
        return timestamp(time.time(), self._terms.timestamp_digits)

    def new_order(self, wanted: Wanted) -> Message:
        order = self._order(wanted)
        return (
            order_list(self._terms, self.ids.mint(), [order]) if wanted.kind and wanted.kind.msg_type == "E" else order
        )

    def _order(self, wanted: Wanted) -> Message:
        body = {
            t.ClOrdID: wanted.cl_ord_id or self.ids.mint(),
            **self._handling,
            **wanted.terms(),
            t.TransactTime: self.now(),
        }
        order = Message.of("D", body).put({t.NoPartyIDs: [wanted.party] if wanted.party else None})
        if wanted.session:
            order.put(
                {t.NoTradingSessions: [{t.TradingSessionID: wanted.session, t.TradingSessionSubID: wanted.sub_session}]}
            )
        order = self._terms.shape(order)
        if wanted.kind:
            order = turn_into(order, wanted.kind, self._terms.listings, wanted.listing, wanted.ticks)
        order = self._terms.shape(order) if order.type != "D" else order
        for name, value in wanted.values:
            self._terms.filters[name].order.write(order, value)
        return order.put(wanted.fields or {}).drop(*wanted.omit) if wanted.fields or wanted.omit else order

    def naming(self, order: Order) -> Body:
        """The fields that point at an existing order."""
        return {
            t.OrigClOrdID: order.cl_ord_id or None,
            t.OrderID: order.order_id or None,
            **order.instrument.named,
            t.Side: order.side or "1",
        }

    def cancel(self, order: Order) -> Message:
        quantity = plain(order.quantity) if order.quantity else None
        body = {t.ClOrdID: self.ids.mint(), **self.naming(order), t.OrderQty: quantity, t.TransactTime: self.now()}
        return self._for_its_owner(Message.of("F", body), order)

    def _for_its_owner(self, message: Message, order: Order) -> Message:
        """A venue may find an order only under its own account or party, and a replace restates those."""
        message = self._terms.shape(message)
        for name, values in (order.values or {}).items():
            self._terms.template(self._terms.filters[name], message.type).write(message, min(values))
        return message

    def replace(self, order: Order, wanted: Wanted) -> Message:
        own = wanted.kind.fields if wanted.kind else {}
        message = self._order(wanted).drop(t.NoLegs, *(tag for tag in self._terms.added.get("D", ()) if tag not in own))
        message.put(self.naming(order))
        message.type = "G"
        return self._for_its_owner(message.put({t.NoPartyIDs: [wanted.party] if wanted.party else None}), order)

    @property
    def can_ask_by_cl_ord_id(self) -> bool:
        """Whether an OrderStatusRequest can do without the OrderID(37)."""
        layout = self._terms.dictionary.layout("H")
        return layout is not None and t.OrderID not in layout.required and not self._terms.omits("H", t.ClOrdID)

    def status(self, order: Order, cl_ord_id: str | None = None) -> Message:
        body = Message.of("H", {t.ClOrdID: cl_ord_id or order.cl_ord_id or None, **self.naming(order)})
        body.drop(t.OrigClOrdID)
        if self._terms.dictionary.has("H", t.OrdStatusReqID):
            body[t.OrdStatusReqID] = self.ids.mint()
        return self._for_its_owner(body, order)

    def stamped(self, request: Message) -> Message:
        """A mass request with a new id, if it has none, and the time."""
        request = request.clone()
        id_tag = {"AF": t.MassStatusReqID, "DJ": t.MassOrderRequestID}.get(request.type, t.ClOrdID)
        if id_tag not in request:
            request = Message.of(request.type, {id_tag: self.ids.mint()}).put(request)
        return self._terms.shape(request.put({t.TransactTime: None if request.type == "AF" else self.now()}))
