"""One login's orders: finding them by their ids, and taking them through the table."""

from collections import deque
from collections.abc import Callable
from dataclasses import dataclass
from decimal import Decimal
from itertools import islice
from typing import NamedTuple

from masscert.fix import Fields, Message
from masscert.fix import tags as t
from masscert.fix.values import to_decimal, to_int
from masscert.judge.orders.duration import Duration
from masscert.judge.orders.instruments import Instrument
from masscert.judge.orders.life import ENDED, LIVE, TRANSITIONS, Exec, State, state_shown
from masscert.judge.orders.order import Order
from masscert.judge.orders.terms import LASTING_TERMS
from masscert.judge.sessions.routes import DIRECT, Route, route_of_answer
from masscert.judge.sessions.session import Session

# Finished orders are remembered this long, so that a long log takes bounded memory.
_REMEMBERED = 20_000
_MOST_NAMESAKES = 50
MOST_PAST_IDS = 20
# A day order may lapse with no message, and a log does not show when the venue's day ends.
_LONGEST_SILENCE = 6 * 3600
_SETS_TERMS = frozenset({Exec.NEW, Exec.REPLACED, Exec.RESTATED})
_AMENDS = frozenset({Exec.REPLACED, Exec.RESTATED})
_OF_SUSPENSION = frozenset({Exec.SUSPENDED, Exec.RESUMED})
_OF_THE_DAY = frozenset({State.DONE_FOR_DAY, State.EXPIRED})
_SETS_FILLS = frozenset({Exec.CORRECTION, Exec.RESTATED})


def are_two_firms(one: Route, other: Route) -> bool:
    """Each client of a hub has ids of its own."""
    return None not in (one.on_behalf_of, other.on_behalf_of) and one.on_behalf_of != other.on_behalf_of


def _shows_a_bust(exec_type: Exec, report: Fields, certain: bool) -> bool:
    """Whether a filled order is open again, though a pending status hides that or the bust was out of our sight."""
    reopens = exec_type is Exec.CORRECTION or (exec_type is Exec.TRADE and not certain)
    return reopens and state_shown(report) in (None, State.WORKING) and bool(to_decimal(report.get(t.LeavesQty)))


def _lacks_fills(order: Order, exec_type: Exec, report: Fields) -> bool:
    """Whether a report that is about no trade gives less as filled than we know of."""
    cum = to_decimal(report.get(t.CumQty))
    return exec_type not in (Exec.TRADE, Exec.CORRECTION) and cum is not None and cum < order.filled


def _is_open_again(order: Order, exec_type: Exec, report: Fields) -> bool:
    pending = exec_type is Exec.PENDING and bool(to_decimal(report.get(t.LeavesQty)))
    return pending or _lacks_fills(order, exec_type, report)


@dataclass(slots=True)
class Change:
    """What one report did to an order, and what was known of the order before it."""

    at: int
    exec_type: Exec
    report: Fields
    before: State
    after: State
    # Nothing could have changed it out of our sight, so the rest can be relied on.
    certain: bool
    order_id: str
    quantity: Decimal | None
    cum: Decimal | None
    filled: Decimal
    # None if it may move by itself.
    price: Decimal | None
    lasting: tuple[str | None, ...]


class _Sight(NamedTuple):
    """How well we had followed an order when a report came."""

    # See Book.is_certain and Book.is_current.
    certain: bool
    current: bool
    # The report was resent, after later news.
    stale: bool


def _allow_for_doubt(order: Order, exec_type: Exec, report: Fields, sight: _Sight) -> tuple[State, State]:
    """The states before and after a report, where the table alone does not give them."""
    before, shown = order.reported or order.state, state_shown(report)
    if before is State.FILLED and not (sight.current or sight.stale) and _is_open_again(order, exec_type, report):
        # A trade was busted, or the quantity raised, out of our sight.
        before = State.WORKING
    after = TRANSITIONS[before, exec_type, shown]
    if sight.stale or (exec_type is Exec.NEW and before in ENDED and not order.acknowledged):
        # Later news overtook it, so it can end the order and do nothing else.
        after = after if after in ENDED else before
    elif not sight.certain and shown in ENDED and after in LIVE and exec_type is Exec.NOTICE:
        # It ended out of our sight.
        after = shown or after
    elif after is State.DONE_FOR_DAY and not (order.overnight or order.foreign):
        after = State.EXPIRED
    elif before is after is State.FILLED and _shows_a_bust(exec_type, report, sight.certain):
        after = State.WORKING
    return before, after


def _leaves_doubt(before: State, change: Change, sight: _Sight) -> bool:
    """Whether the order may be otherwise than the report has left it."""
    exec_type, after, shown = change.exec_type, change.after, state_shown(change.report)
    if after is State.EXPIRED and exec_type is not Exec.EXPIRED and before not in ENDED:
        # A venue may take an order with no TimeInForce(59) as good till cancel.
        return True
    hides = shown is None or exec_type is Exec.NOTICE or t.PossResend in change.report
    if not sight.current and hides and after in LIVE:
        # It hides the order's state, may follow its end, or may repeat a report from before what we missed.
        return True
    if before is State.FILLED and after is State.WORKING and exec_type is Exec.TRADE:
        # It may be a fill that was reported late instead.
        return not sight.certain
    # Either the report is late, or the order was suspended or released out of our sight.
    return not sight.certain and {after, shown} == {State.WORKING, State.SUSPENDED}


class Book:
    def __init__(self, session: Session, on_forget: Callable[[Order], object]) -> None:
        self._session, self._on_forget = session, on_forget
        self.by_id: dict[str, Order] = {}
        # The few ids that several orders go by, each with its orders, newest first.
        self._namesakes: dict[str, list[Order]] = {}
        self.by_order_id: dict[str, Order] = {}
        # OrderIDs that a replace or a restatement put an end to, each with its order and its day.
        self._former_ids: dict[str, tuple[Order, int]] = {}
        self.by_entry_id: dict[str, Order] = {}
        # Dicts, not sets, so that findings come in one order on every run.
        self.open: dict[Instrument, dict[Order, None]] = {}
        self._finished: deque[Order] = deque()
        # How many orders have ever ended.
        self.finished_count = 0
        self._changed: dict[Order, None] = {}
        # The latest message by which the venue said that trading had closed.
        self.closed_at = 0

    def orders(self) -> list[Order]:
        return [order for orders in self.open.values() for order in orders]

    def finished_since(self, number: int, time: float) -> list[Order]:
        return [order for order in self._finished if order.changed >= number and order.time >= time]

    def finished_after(self, count: int) -> list[Order]:
        """The orders that have ended since `finished_count` was this."""
        return list(islice(reversed(self._finished), max(self.finished_count - count, 0)))

    def note_changed(self, order: Order) -> None:
        self._changed[order] = None

    def take_changed(self) -> dict[Order, None]:
        """The orders that were placed or reported on since this was last called."""
        changed, self._changed = self._changed, {}
        return changed

    def is_certain(self, order: Order) -> bool:
        """Whether we would have seen any message that changed it. Orders need not outlive a connection."""
        return not order.foreign and self.is_current(order)

    def was_followed(self, order: Order) -> bool:
        """Whether we have seen every message since it was placed, so that its ids are surely its own."""
        return not order.foreign and order.placed > max(self._session.gap_at, self._session.lost_at)

    def is_current(self, order: Order, by: int = 0) -> bool:
        """Whether nothing has been missed since we last heard of it. A gap after the message `by` does not count."""
        session = self._session
        return (
            not order.uncertain
            and order.changed > (session.gap_before(by) if by and session.gap_at else session.gap_at)
            and order.changed > session.lost_at
            and (order.changed >= session.break_at or order.state in ENDED)
        )

    def may_have_ended(self, order: Order, by: int = 0) -> bool:
        """Whether a live order may be gone by now, with no message or with one that is still on its way."""
        return self.may_have_lapsed(order) or order.foreign or not self.is_current(order, by)

    def may_have_lapsed(self, order: Order) -> bool:
        """Whether its own terms may have ended it."""
        session = self._session
        if order.duration is Duration.DAY:
            new_day = order.changed < max(session.day_at, self.closed_at)
            lapsed = new_day or session.clock - order.time > _LONGEST_SILENCE
        else:
            lapsed = order.duration is Duration.BRIEF or session.clock >= order.expiry
        return lapsed or order.state is State.DONE_FOR_DAY

    def add(self, order: Order) -> Order:
        if order.cl_ord_id:
            self._index(order, order.cl_ord_id)
        self.open.setdefault(order.instrument, {})[order] = self._changed[order] = None
        return order

    def _index(self, order: Order, cl_ord_id: str) -> None:
        holder = self.by_id.get(cl_ord_id)
        self.by_id[cl_ord_id] = order
        if holder is None or holder is order:
            return
        others = [one for one in self._namesakes.get(cl_ord_id, [holder]) if one is not order]
        self._namesakes[cl_ord_id] = [order, *others[:_MOST_NAMESAKES]]
        # A new order may yet be rejected as a duplicate, and then the id stays where it was.
        if order.state is not State.PENDING_NEW or cl_ord_id != order.cl_ord_id:
            self._take_over(order, cl_ord_id)

    def _take_over(self, order: Order, cl_ord_id: str) -> None:
        """A ClOrdID belongs to its sender, and is free again once its order may have lapsed."""
        kept = []
        for one in self._namesakes[cl_ord_id]:
            newer = one.state is State.PENDING_NEW and one.placed > order.placed
            if one is order or newer or one.route != order.route or not (one.gone or self.may_have_ended(one)):
                kept.append(one)
            else:
                one.uncertain = True
        self._set_namesakes(cl_ord_id, kept)

    def _give_up(self, order: Order, cl_ord_id: str) -> None:
        if any(one is not order and one.route == order.route for one in self._namesakes[cl_ord_id]):
            self.disown(order)

    def _set_namesakes(self, cl_ord_id: str, orders: list[Order]) -> None:
        self.by_id[cl_ord_id], self._namesakes[cl_ord_id] = orders[0], orders
        if len(orders) == 1:
            del self._namesakes[cl_ord_id]

    def find(self, *cl_ord_ids: str | None, order_id: str | None = None, route: Route = DIRECT) -> Order | None:
        for cl_ord_id in cl_ord_ids:
            found = self.by_id.get(cl_ord_id or "")
            if cl_ord_id in self._namesakes:
                found = max(
                    self._namesakes[cl_ord_id],
                    key=lambda one: (
                        one.route.fits(route),
                        not self._is_past(one),
                        one.order_id == order_id,
                        not one.gone,
                    ),
                )
            if found and found.order_id != order_id:
                found = self._earlier_holder(found, cl_ord_id, order_id) or found
            if found and not self._is_another(found, order_id, route):
                return found
        found = (self.by_order_id.get(order_id) or self._former_holder(order_id)) if order_id else None
        # An OrderID is unique only within a day.
        if found is None or found.changed >= self._session.day_at:
            return found
        other_name = any(cl_ord_ids) and {found.cl_ord_id, *found.past_ids}.isdisjoint(cl_ord_ids)
        return None if found.gone or self._is_superseded(found) or (other_name and self._may_be_over(found)) else found

    def had_id(self, order: Order, order_id: str | None) -> bool:
        """Whether a replace or a restatement has given the order another OrderID(37) than this one."""
        return order_id != order.order_id and self._former_holder(order_id or "") is order

    def _former_holder(self, order_id: str) -> Order | None:
        order, day_at = self._former_ids.get(order_id, (None, 0))
        return order if day_at == self._session.day_at else None

    def _earlier_holder(self, holder: Order, cl_ord_id: str | None, order_id: str | None) -> Order | None:
        """An order that lasts for days may outlive the day in which its ClOrdID was its alone."""
        earlier = self.by_order_id.get(order_id or "") if holder.order_id else None
        both_ids = earlier and earlier.cl_ord_id == cl_ord_id and earlier.route == holder.route
        return earlier if earlier and both_ids and earlier.live and not self._is_past(earlier) else None

    def _is_another(self, order: Order, order_id: str | None, route: Route) -> bool:
        """Whether its ClOrdID now stands for some other order: another sender's, or one of a later day."""
        # Only the client gives out a ClOrdID.
        session = self._session
        if self._is_superseded(order) and session.client_unseen:
            return True
        if order.changed < max(session.lost_at, session.sent.latest_gap) and order.gone and self._is_past(order):
            return True
        if route is not DIRECT and are_two_firms(order.route, route):
            return True
        if order.order_id == order_id:
            return False
        return bool(
            order_id not in (None, "NONE")
            and order.order_id
            and (order.foreign or (order.gone and self._is_past(order)) or self._was_lost_overnight(order))
        )

    def _is_superseded(self, order: Order) -> bool:
        """Whether a new order may have been given its ids out of our sight."""
        return self._session.gap_at > self._session.day_at and self._is_past(order)

    def _is_past(self, order: Order) -> bool:
        """Whether it belongs to an earlier day, so that its ids may have been given out again."""
        lasts = order.overnight and (not order.gone or order.reported is not None)
        return order.changed < self._session.day_at and not lasts

    def _may_be_over(self, order: Order) -> bool:
        """Whether an order of an earlier day may have lapsed, or ended out of our sight."""
        return self._is_past(order) or self._was_lost_overnight(order)

    def _was_lost_overnight(self, order: Order) -> bool:
        session = self._session
        return order.changed < min(session.day_at, max(session.gap_at, session.lost_at))

    def disown(self, order: Order) -> None:
        """It was rejected as a duplicate, so its ClOrdID is another order's, though we may not know that one."""
        if self.by_id.get(order.cl_ord_id) is order and order.cl_ord_id not in self._namesakes:
            del self.by_id[order.cl_ord_id]
        elif order in self._namesakes.get(order.cl_ord_id, ()):
            self._set_namesakes(order.cl_ord_id, [one for one in self._namesakes[order.cl_ord_id] if one is not order])

    def find_reported(self, report: Message) -> Order | None:
        """The order that a message of the venue is about."""
        original, cl_ord_id = report.get(t.OrigClOrdID), report.get(t.ClOrdID)
        order_id, route = report.get(t.OrderID), DIRECT
        if self._namesakes or t.DeliverToCompID in report:
            route = route_of_answer(report)
        elif (found := self.by_id.get(original or cl_ord_id or "")) and self._is_beyond_doubt(found, order_id):
            return found
        if cl_ord_id in self._namesakes and original is None and report.get(t.ExecType) in ("0", "8", "A"):
            # A duplicate ClOrdID is rejected with the first order's OrderID.
            for order in reversed(self._namesakes[cl_ord_id]):
                # A MassOrderAck may have given the first its OrderID already, and New may release it.
                awaits_new = (order.bulk and not order.acknowledged) or order.state is State.SUSPENDED
                acked = awaits_new and order.order_id == report.get(t.OrderID)
                if acked and report.get(t.ExecType) == "0" and not self._is_past(order):
                    return order
                if order.state is State.PENDING_NEW and order.route.fits(route) and not self._is_missed(order, report):
                    return order
        found = self.find(original, cl_ord_id, order_id=order_id, route=route)
        if found and found.changed < self._session.day_at and self._is_placed_anew(found, report):
            return None
        if found is None or found.order_id == order_id or order_id in (None, "NONE"):
            return found
        if found.foreign and not found.order_id:
            # A request named it by an id that it took out of our sight, so we may know it under another.
            return self.find(order_id=order_id) or found
        known = found.order_id or found.changed < self._session.day_at
        if original and known and original != found.cl_ord_id and original not in found.past_ids:
            # ClOrdID(11) is the request's, and nothing else in the report is this order's.
            return self.find(order_id=order_id)
        return found

    def _is_beyond_doubt(self, order: Order, order_id: str | None) -> bool:
        """Whether it is today's, and has this OrderID or is ours and has none yet."""
        fits = order.order_id == order_id or not (order.order_id or order.foreign)
        return fits and order.changed >= self._session.day_at

    def _is_placed_anew(self, order: Order, report: Message) -> bool:
        """Whether another order is acknowledged under its ids. The gap that holds the request may show only later."""
        if not (self._may_be_over(order) and report.get(t.ExecType) in ("0", "A")):
            return False
        resized = order.gone and to_decimal(report.get(t.OrderQty)) != order.quantity
        return resized or report.get(t.Side) != order.side or bool(order.instrument.differs(report))

    def _is_missed(self, order: Order, report: Message) -> bool:
        """Whether its answer may be among the messages that we did not see, and the report fits a newer order."""
        quantity = to_decimal(report.get(t.OrderQty))
        return not self.is_certain(order) and any(
            one.placed > order.placed
            and one.route == order.route
            and (quantity != order.quantity or quantity == one.quantity)
            for one in self._namesakes[report[t.ClOrdID]]
        )

    def identify(self, order: Order, report: Fields) -> None:
        order_id = report.get(t.OrderID)
        if order_id and order_id != "NONE":
            if order.order_id and order.order_id != order_id and self.by_order_id.get(order.order_id) is order:
                self._former_ids[order.order_id] = (self.by_order_id.pop(order.order_id), self._session.day_at)
                if len(self._former_ids) > _REMEMBERED:
                    del self._former_ids[next(iter(self._former_ids))]
            order.order_id = order_id
            self.by_order_id[order_id] = order
        if t.SecondaryOrderID in report:
            order.secondary_id = report[t.SecondaryOrderID]
        order.partition = report.get(t.ApplID, order.partition)

    def alias(self, order: Order, cl_ord_id: str) -> None:
        """Later messages may name the order by this id too."""
        if cl_ord_id and cl_ord_id != order.cl_ord_id and cl_ord_id not in order.past_ids:
            order.past_ids = (*order.past_ids[-MOST_PAST_IDS:], cl_ord_id)
            self._index(order, cl_ord_id)

    def rename(self, order: Order, cl_ord_id: str) -> None:
        self.alias(order, cl_ord_id)
        if order.cl_ord_id and order.cl_ord_id not in order.past_ids:
            order.past_ids = (*order.past_ids, order.cl_ord_id)
        order.cl_ord_id = cl_ord_id

    def relist(self, order: Order, instrument: Instrument) -> None:
        """A corporate action may restate a live order under another name."""
        self._close(order)
        order.instrument = instrument
        self.open.setdefault(instrument, {})[order] = None

    def _close(self, order: Order) -> None:
        orders = self.open[order.instrument]
        del orders[order]
        if not orders:
            del self.open[order.instrument]

    def take(self, order: Order, exec_type: Exec, report: Fields, number: int) -> Change:
        """Take an order through the table, by an ExecutionReport."""
        before, shown = order.reported or order.state, state_shown(report)
        current = self.is_current(order) and (not order.foreign or order.placed < number)
        certain = current and not order.foreign
        stale = (t.PossDupFlag in report or t.PossResend in report) and self._is_overtaken(order, exec_type, report)
        then, after = before, TRANSITIONS[before, exec_type, shown]
        unusual = stale or not certain or before in ENDED or after in _OF_THE_DAY
        if unusual:
            before, after = _allow_for_doubt(order, exec_type, report, _Sight(certain, current, stale))
            # What overtook it says nothing of how the order stood when it was first sent.
            then = State.WORKING if stale and before in ENDED and shown in LIVE else before
        change = Change(
            at=number,
            exec_type=exec_type,
            report=report,
            before=then,
            after=after,
            certain=certain and then is before,
            order_id=order.order_id,
            quantity=None if stale else order.quantity,
            cum=order.cum,
            filled=order.filled,
            price=None if order.floats else order.price,
            lasting=order.lasting,
        )
        if not stale:
            if exec_type in _SETS_TERMS or not (certain and order.order_id):
                self.identify(order, report)
                order.take_terms(report)
                if exec_type in _AMENDS:
                    order.amended, order.side = number, report.get(t.Side, order.side)
            elif exec_type in _OF_SUSPENSION:
                # A rule has its say on any change in these, so the book is not blamed for the same again.
                order.take_terms(Fields.build(report.pick(t.Price, *LASTING_TERMS)))
            order.status, order.sequence = report.get(t.OrdStatus, ""), report.get(t.MsgSeqNum)
            order.sequence_at = number
        if before is State.PENDING_NEW and after is not State.REJECTED:
            order.instrument.tradable = True
            order.instrument.learn_names(report)
        order.acknowledged |= exec_type is Exec.NEW
        if not stale or (exec_type is Exec.TRADE and (to_decimal(report.get(t.CumQty)) or 0) > order.filled):
            self._take_quantities(order, change)
        self.move(order, after, number)
        if unusual:
            order.uncertain = _leaves_doubt(before, change, _Sight(certain, current, stale))
        return change

    def _is_overtaken(self, order: Order, exec_type: Exec, report: Fields) -> bool:
        if report.get(t.PossResend) == "Y" and self._session.any_gap_at and _lacks_fills(order, exec_type, report):
            return True
        # Sequence numbers can be compared only since their last reset.
        earlier = (to_int(report.get(t.MsgSeqNum)) or 0) < (to_int(order.sequence) or 0)
        return t.PossDupFlag in report and earlier and order.sequence_at > self._session.reset_at

    def take_ack(self, order: Order, state: State, ack: Fields, number: int) -> None:
        """An entry of a MassOrderAck gives a state, and need not give the fills behind it."""
        cum = to_decimal(ack.get(t.CumQty))
        order.filled = max(cum or order.filled, order.filled)
        order.cum = None if cum is None and (state in ENDED or ack.get(t.OrdStatus) == "1") else order.filled
        order.status = ack.get(t.OrdStatus, "")
        self.move(order, state, number)

    def _take_quantities(self, order: Order, change: Change) -> None:
        cum = to_decimal(change.report.get(t.CumQty))
        if cum is None:
            order.cum = None if change.after in ENDED and change.before not in ENDED else order.cum
        elif order.cum is None and change.after not in ENDED and change.exec_type not in _SETS_FILLS:
            order.cum, order.filled = cum, max(cum, order.filled)
        elif change.exec_type in _SETS_FILLS or not change.certain:
            order.cum = order.filled = cum
        elif cum:
            if order.cum is not None:
                order.cum = max(cum, order.cum)
            if change.exec_type is Exec.TRADE:
                order.filled = max(cum, order.filled)

    def move(self, order: Order, state: State, number: int, *, presumed: bool = False) -> None:
        """`presumed` is for a change that no report has confirmed. The next report starts from the state before it."""
        before = order.state
        order.reported = (order.reported or before) if presumed else None
        order.changed, order.time, order.uncertain = number, self._session.clock, False
        self._changed[order] = None
        if state is before:
            return
        order.state, order.history = state, (*order.history[-7:], (number, state))
        if self._namesakes and before is State.PENDING_NEW and order in self._namesakes.get(order.cl_ord_id, ()):
            (self._give_up if state is State.REJECTED else self._take_over)(order, order.cl_ord_id)
        if state not in ENDED:
            if before in ENDED:
                self.open.setdefault(order.instrument, {})[order] = None
        elif before not in ENDED:
            self._close(order)
            self._finished.append(order)
            self.finished_count += 1
            if len(self._finished) > _REMEMBERED:
                self._forget(self._finished.popleft())

    def keep_finished(self, count: int) -> None:
        while len(self._finished) > count:
            self._forget(self._finished.popleft())

    def _forget(self, order: Order) -> None:
        if order.gone:
            for cl_ord_id in (order.cl_ord_id, *order.past_ids):
                if self.by_id.get(cl_ord_id) is order:
                    del self.by_id[cl_ord_id]
                    self._namesakes.pop(cl_ord_id, None)
            if self.by_order_id.get(order.order_id) is order:
                del self.by_order_id[order.order_id]
            self._on_forget(order)
