"""Defects that time shows: what was done does not last, or is done too late."""

import time
from decimal import Decimal

from masscert.fix import Message
from masscert.fix import tags as t
from masscert.reference.defects.catalogue import defect
from masscert.reference.desk import Out
from masscert.reference.market import Order
from masscert.reference.mass import Outcome
from masscert.reference.partitions import Partitions
from masscert.reference.venue import Venue

_LASTS, _DEADLINE = "mass-action-lasts", "cancel-within-deadline"
_LONGER_HOLD, _TIGHT_DEADLINE = {"hold": 0.7}, {"cancel_within": 20}
_NO_TRADE = "witnesses/no-trade[mass-cancel]"


class _Undoes(Venue):
    """It can silently undo what its last mass request did."""

    _last: tuple[float, str, list[Order]] = (0.0, "", [])

    def carry_out(self, firm: str, request: Message) -> Outcome:
        outcome = super().carry_out(firm, request)
        self._last = (time.monotonic(), self.action_of(request), outcome.affected)
        return outcome

    def undo(self, action: str, after: float = 0.0) -> None:
        at, done, orders = self._last
        if done != action or time.monotonic() - at < after:
            return
        self._last = (0.0, "", [])
        for order in (order for order in orders if order.history[-1:] == [action]):
            if action == "cancel":
                order.cancelled = False
                self.market.enter(order)
            else:
                order.suspended = action == "release"


@defect("suspension-wears-off", _LASTS, "lasting/hold-suspend", session=_LONGER_HOLD)
class SuspensionWearsOff(_Undoes):
    """Half a second after a mass suspension, the orders are working again."""

    def tick(self) -> list[Out]:
        self.undo("suspend", 0.5)
        return super().tick()


@defect("release-wears-off", _LASTS, "lasting/hold-release", session=_LONGER_HOLD)
class ReleaseWearsOff(_Undoes):
    """Half a second after a mass release, the orders are suspended again."""

    def tick(self) -> list[Out]:
        self.undo("release", 0.5)
        return super().tick()


@defect("cancel-wears-off", "cancelled-order-gone", "lasting/hold-cancel", session=_LONGER_HOLD)
class CancelWearsOff(_Undoes):
    """Half a second after a mass cancel, the orders are back."""

    def tick(self) -> list[Out]:
        self.undo("cancel", 0.5)
        return super().tick()


@defect("cancelled-return-at-logon", "cancelled-order-gone", "lasting/cancelled-after-logon")
class CancelledReturnAtLogon(_Undoes):
    """The orders of the last mass cancel are back at the next logon."""

    def on_close(self, firm: str, by_logout: bool) -> list[Out]:
        outs = super().on_close(firm, by_logout)
        self.undo("cancel")
        return outs


@defect("suspension-ends-at-logon", _LASTS, "lasting/suspended-after-logon")
class SuspensionEndsAtLogon(_Undoes):
    """Suspended orders are working again at the next logon."""

    def on_close(self, firm: str, by_logout: bool) -> list[Out]:
        self.undo("suspend")
        return super().on_close(firm, by_logout)


@defect("misses-orders-of-earlier-logon", "in-scope-affected", "lasting/earlier-logon")
class MissesOrdersOfEarlierLogon(Venue):
    """A mass request reaches only the orders that were placed since the last logon."""

    def on_close(self, firm: str, by_logout: bool) -> list[Out]:
        for order in self.market.firms[firm].live.values():
            order.history.append("logout")
        return super().on_close(firm, by_logout)

    def select(self, firm: str, request: Message) -> list[Order]:
        return [order for order in super().select(firm, request) if "logout" not in order.history]


@defect("cancelled-still-trade", "cancelled-order-gone", _NO_TRADE)
class CancelledStillTrade(Venue):
    """A mass cancel marks its orders as cancelled, and leaves them in the matching engine."""

    def act_in_mass(self, order: Order, action: str) -> None:
        super().act_in_mass(order, action)
        if order.cancelled:
            order.history.append("left to match")
            self.market.rest(order)

    def can_trade(self, order: Order) -> bool:
        return super().can_trade(order) or ("left to match" in order.history and order.leaves > 0)


@defect("cancelled-still-trade-unreported", "cancelled-order-gone", _NO_TRADE)
class CancelledStillTradeUnreported(CancelledStillTrade):
    """Orders that a mass cancel took still trade, and only the other side hears of it."""

    def trade(self, parties: tuple[Order, Order], quantity: Decimal, price: Decimal) -> list[Out]:
        outs = super().trade(parties, quantity, price)
        return [out for party, out in zip(parties, outs, strict=True) if not party.cancelled]

    def execution(self, order: Order, exec_type: str, answering: str | None = None) -> Message:
        report = super().execution(order, exec_type, answering)
        return report.put({t.CumQty: "0", t.AvgPx: "0"} if exec_type == "I" and order.cancelled else {})


def _delayed(outs: list[Out], seconds: float) -> list[Out]:
    return [out._replace(delay=out.delay + seconds) for out in outs]


@defect("slow-cancel", _DEADLINE, "deadline/small-book[on-an-idle-link]", limits=_TIGHT_DEADLINE)
class SlowCancel(Venue):
    """A mass cancel takes ten times the deadline that is claimed."""

    def on_valid_request(self, firm: str, request: Message) -> list[Out]:
        return _delayed(super().on_valid_request(firm, request), 0.2)


@defect(
    "cancel-queues-behind-orders", _DEADLINE, "deadline/small-book[behind-a-burst-of-orders]", limits=_TIGHT_DEADLINE
)
class CancelQueuesBehindOrders(Venue):
    """A mass cancel is quick on an idle connection, and waits 3 ms for each order of a burst before it."""

    _queued = 0
    _last_order = 0.0

    def on_new_order(self, firm: str, request: Message) -> list[Out]:
        self._queued = self._queued + 1 if time.monotonic() - self._last_order < 0.05 else 1
        self._last_order = time.monotonic()
        return super().on_new_order(firm, request)

    def on_valid_request(self, firm: str, request: Message) -> list[Out]:
        busy = time.monotonic() - self._last_order < 0.05
        return _delayed(super().on_valid_request(firm, request), min(0.003 * self._queued, 0.3) * busy)


@defect("cancel-waits-behind-paced-orders", "cancel-within-deadline", "deadline/paced", limits={"cancel_within": 300})
class CancelWaitsBehindPacedOrders(Partitions):
    """Past 250 orders in a second, orders are paced, and a mass cancel waits behind them."""

    _second, _orders = 0.0, 0

    def due(self, firm: str, request: Message) -> float:
        if (now := time.monotonic()) > self._second + 1:
            self._second, self._orders = now, 0
        self._orders += request.type == "D"
        return max(super().due(firm, request), self._second + 1 if self._orders > 250 else 0.0)
