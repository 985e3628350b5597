"""Turns a plain limit order into one of another kind."""

import time
from datetime import UTC, datetime, timedelta

from masscert.fix import Message
from masscert.fix import tags as t
from masscert.fix.values import plain
from masscert.profile.kinds import OrderKind
from masscert.profile.terms import Listing

# A leg's own tag for each field that names an instrument.
_LEG_TAGS = {
    t.Symbol: t.LegSymbol, t.SymbolSfx: 601, t.SecurityID: t.LegSecurityID, t.SecurityIDSource: 603, t.Product: 607,
    t.CFICode: 608, t.SecurityType: 609, t.MaturityMonthYear: 610, t.MaturityDate: 611, t.StrikePrice: 612,
    t.SecurityExchange: 616, t.SecurityDesc: 620,
}  # fmt: skip
_DAYS_TO_EXPIRY = 7


def turn_into(order: Message, kind: OrderKind, listings: list[Listing], listing: Listing, ticks: int) -> Message:
    """`order` is a NewOrderSingle in `listing`, `ticks` further from the market than the profile's price."""
    side = order[t.Side]
    if kind.msg_type == "AB":
        _make_spread(order, listing, next((other for other in listings if other is not listing), listing), ticks)
    values = {
        "{price}": order[t.Price],
        # The market lies between the profile's two prices, so a stop beyond the far one does not trigger.
        "{trigger}": listing.price("2" if side == "1" else "1", ticks + 1),
        "{quantity}": listing.quantity,
        "{part}": plain(listing.part),
        "{date}": _weekday_ahead().strftime("%Y%m%d"),
    }
    order.put(kind.fields).drop(*kind.omit)
    order.update({tag: values[value] for tag, value in order.items() if value in values})
    order.type = "AB" if kind.msg_type == "AB" else "D"
    return order


def _weekday_ahead() -> datetime:
    day = datetime.fromtimestamp(time.time(), UTC) + timedelta(_DAYS_TO_EXPIRY)
    return day + timedelta(max(0, 7 - day.weekday()) if day.weekday() > 4 else 0)


def _make_spread(order: Message, first: Listing, second: Listing, ticks: int) -> None:
    """Long the first instrument and short the second, at a price at which both legs would rest."""
    buying = order[t.Side] == "1"
    price = first.spec.buy_price - second.spec.sell_price if buying else first.spec.sell_price - second.spec.buy_price
    price += first.spec.tick * (-ticks if buying else ticks)
    legs = [
        {
            **{_LEG_TAGS[tag]: value for tag, value in leg.id.items() if tag in _LEG_TAGS},
            t.LegRatioQty: "1",
            t.LegSide: side,
        }
        for leg, side in ((first, "1"), (second, "2"))
    ]
    for leg in legs:
        leg.setdefault(t.LegSymbol, "[N/A]")
    order.drop(*first.id).put({t.Symbol: "[N/A]", t.SecurityType: "MLEG", t.Price: plain(price), t.NoLegs: legs})
