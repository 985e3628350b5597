"""The instruments of a log, each with prices at which an order rested."""

import math
from collections import Counter, defaultdict
from dataclasses import dataclass, field
from decimal import Decimal
from typing import Any

from masscert.fix import Dictionary, Fields, Message
from masscert.fix import tags as t
from masscert.fix.values import plain, shown, to_decimal
from masscert.starting.departures import by_name, field_name
from masscert.starting.draft import Draft

# The numbers are SymbolSfx, SecurityDesc, MaturityMonthYear, PutOrCall, StrikePrice, SecurityExchange, MaturityDate.
NAMING = frozenset(
    {t.Symbol, t.SecurityID, t.SecurityIDSource, t.SecurityType, t.CFICode, t.Product, 65, 107, 200, 201, 202, 207, 541}
)
_ATTRIBUTES = (t.Product, t.CFICode, t.SecurityType, t.SecurityGroup, t.MarketID, t.MarketSegmentID, t.Issuer)
_MOST_INSTRUMENTS = 6
# Scenarios place orders some ticks away from the profile's price.
_ROOM = 20


@dataclass
class _Seen:
    orders: list[Message] = field(default_factory=list)
    # The prices of orders that were taken and did not trade: to buy, and to sell.
    bids: list[Decimal] = field(default_factory=list)
    offers: list[Decimal] = field(default_factory=list)
    trades: list[Decimal] = field(default_factory=list)
    prices: list[Decimal] = field(default_factory=list)
    attributes: Fields = field(default_factory=Fields)


def learn_instruments(draft: Draft, dictionary: Dictionary, orders: list[Message], reports: list[Message]) -> None:
    """`orders` are those that the venue did not refuse. Where there is none, its reports stand in for them."""
    by_id = defaultdict(list)
    for report in reports:
        by_id[report.get(t.OrigClOrdID) or report.get(t.ClOrdID)].append(report)
    found: dict[tuple[tuple[int, str], ...], _Seen] = defaultdict(_Seen)
    for order in orders or [report for report in reports if report.get(t.OrdStatus) != "8"]:
        named = tuple(sorted((tag, value) for tag, value in order.items() if tag in NAMING and value))
        if {order.get(t.Symbol), order.get(t.SecurityID), order.get(107)} - {None, "", "[N/A]"}:
            _take(found[named], order, by_id.get(order.get(t.ClOrdID, ""), [])[:100])
    priced = [item for item in found.items() if item[1].prices]
    priced.sort(key=lambda item: (not (item[1].bids or item[1].offers), -len(item[1].orders)))
    tables: dict[tuple[str | None, ...], dict[str, Any]] = {}
    for named, seen in priced:
        first = seen.orders[0]
        identity = tuple(map(first.get, (t.Symbol, t.SecurityID, 65, 107, 200, 201, 202, 541)))
        if identity not in tables and len(tables) < _MOST_INSTRUMENTS:
            tables[identity] = _table(draft, dictionary, [tag for tag, _ in named], seen)
    if not tables:
        draft.warn("the log shows no order with a price, so the instruments are examples. Fill them in.")
        return
    draft.set("instruments", list(tables.values()))
    draft.notes.append(
        f"Took {len(tables)} of the log's {len(found)} instruments. Their prices are as old as the log and each tick "
        "is a guess, so check that orders would still rest."
        + (" To prove a scope, add a second instrument." if len(tables) == 1 else "")
    )


def _take(seen: _Seen, order: Message, reports: list[Message]) -> None:
    seen.orders.append(order)
    trades = [price for report in reports if (price := to_decimal(report.get(t.LastPx))) and price > 0]
    traded = trades or any(to_decimal(report.get(t.CumQty)) for report in reports)
    seen.trades += trades
    seen.prices += trades if t.Price not in order else []
    for report in reports:
        seen.attributes.put(report.pick(*_ATTRIBUTES))
    if (price := to_decimal(order.get(t.Price))) and price > 0:
        seen.prices.append(price)
        if traded:
            seen.trades.append(price)
        elif order.get(t.OrdType, "2") == "2" and order.get(t.TimeInForce) not in ("3", "4"):
            (seen.bids if order.get(t.Side) == "1" else seen.offers).append(price)


def _tick(prices: list[Decimal]) -> Decimal:
    """A step that divides every price is a multiple of the true tick. It must also leave room below the lowest."""
    unit = Decimal(1).scaleb(min(int(price.as_tuple().exponent) for price in prices))
    step = math.gcd(*(int(price / unit) for price in prices)) * unit
    if step * _ROOM <= min(prices):
        return step
    roomy = Decimal(1).scaleb((min(prices) / _ROOM).adjusted())
    # Prices with no decimals do not show how many the venue allows.
    return roomy if unit >= 1 else max(roomy, unit)


def _table(draft: Draft, dictionary: Dictionary, naming: list[int], seen: _Seen) -> dict[str, Any]:
    first, tick = seen.orders[0], _tick(seen.prices)
    low: Decimal = min(seen.prices)
    high: Decimal = max(seen.prices)
    # The furthest from the market, and only if nothing was seen beyond it.
    rested_bid = low in seen.bids and low not in seen.trades + seen.offers
    rested_offer = high in seen.offers and high not in seen.trades + seen.bids
    buy = low if rested_bid else low - max(low / 20 // tick, Decimal(1)) * tick
    sell = high if rested_offer else high + max(high / 20 // tick, Decimal(1)) * tick
    if guessed := ["buy_price"] * (not rested_bid) + ["sell_price"] * (not rested_offer):
        name = shown(first.get(t.Symbol) or first.get(t.SecurityID))
        draft.warn(f"the log shows no resting order for {' or '.join(guessed)} of {name}, so that is a guess.")
    sizes = Counter(size for order in seen.orders if (size := to_decimal(order.get(t.OrderQty))) and size > 0)
    quantity = min(sizes, key=lambda size: (-sizes[size], size), default=Decimal(1))
    for tag in (tag for tag in naming if not dictionary.permits(tag, first[tag])):
        known = draft.keys.setdefault(("dialect", "codes", field_name(dictionary, tag)), [])
        if isinstance(known, list) and first[tag] not in known:
            known.append(first[tag])
    table: dict[str, Any] = {"id": by_name(dictionary, first, sorted(naming, key=lambda tag: tag != t.Symbol))}
    table |= {"buy_price": plain(buy), "sell_price": plain(sell), "tick": plain(tick), "quantity": plain(quantity)}
    facts = [tag for tag, value in seen.attributes.items() if value and dictionary.permits(tag, value)]
    attributes = by_name(dictionary, seen.attributes, [tag for tag in facts if tag not in naming])
    return table | ({"attributes": attributes} if attributes else {})
