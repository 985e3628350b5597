"""The steps' checks on orders. None of them passes with no order to look at."""

from collections.abc import Sequence

from masscert.judge import AFTER, OUTSIDE, PAST, Fate, MassOutcome, MassRequest, Order, State
from masscert.suite.acknowledgments import is_refused
from masscert.suite.claims import NO_BOOK, NO_STATE
from masscert.suite.endings import Unchecked
from masscert.suite.reach import Reach
from masscert.suite.receiving import Receiver
from masscert.suite.scoped import ScopedRequest
from masscert.suite.venue import VenueUnderTest

_NO_ORDER = "no earlier step placed an order"
_NONE_INSIDE = "no order was in the request's reach"
_OF_THE_BOOK = {"cancelled-order-gone", "untouched-order-live", "book-state-agrees", "order-status-true"}
_OF_TERMS = {"suspension-keeps-terms", "suspension-keeps-quantity", "book-state-agrees"}
_REPORTED = (Fate.AFFECTED, Fate.SHARED, Fate.PERHAPS, Fate.PRESUMED)


def state_of(order: Order) -> State:
    """A venue may forget a finished order, and then calls a cancelled one unknown."""
    return State.CANCELED if order.state is State.REJECTED and order.acknowledged else order.state


class Effects:
    def __init__(self, venue: VenueUnderTest) -> None:
        self._venue, self._driver = venue, venue.driver
        self._scoped, self._reach = venue.part(ScopedRequest), venue.part(Reach)
        # A step has said that the book is empty, so having no order is the point of the scenario.
        self.empty_book = False

    @property
    def outcome(self) -> MassOutcome:
        self._venue.catch_up()
        outcome = self._driver.judge.outcome(self._scoped.mass)
        assert isinstance(outcome, MassOutcome)
        return outcome

    def _look_at(self, orders: Sequence[Order], otherwise: str) -> None:
        self._venue.require(orders, otherwise)
        self._venue.part(Receiver).describe_reports_on(orders)

    def read_state(self, order: Order) -> State:
        """Ask the book. Where only a single cancel can show an order, that comes at the end of the scenario."""
        venue, driver = self._venue, self._driver
        venue.catch_up()
        if not venue.has_failed:
            driver.ask_again([order])
        if not driver.can_check or (order.state is State.SUSPENDED and not driver.can_ask):
            venue.unchecked = NO_STATE if driver.can_check else NO_BOOK
        self._look_at([order], _NO_ORDER)
        return state_of(order)

    def expect_state(self, orders: Sequence[Order], state: State) -> None:
        wrong = next((order for order in orders if state_of(order) is not state), None)
        self._venue.expect(not wrong, f"order {wrong} is {state_of(wrong)} (message {wrong.changed})" if wrong else "")

    def expect_still(self, state: State) -> None:
        self._venue.catch_up()
        orders = self._reach.inside or self._reach.outside or list(self._driver.placed)
        self._look_at(orders, _NO_ORDER)
        self.expect_state(orders, state)

    def expect_inside(self, state: State) -> None:
        """If the last request was to bring that state about, it must be the request that did so."""
        self._venue.catch_up()
        inside = self._reach.inside
        if not inside and any(order.filled for order in self._driver.placed):
            self._venue.expect(False, "the orders had traded before the request was sent")
        self._look_at(inside, _NONE_INSIDE)
        last = next((one for one in reversed(self._venue.requests) if isinstance(one, MassRequest)), None)
        already = state is not State.CANCELED and all(order.state is state for order in inside)
        if last and AFTER[last.action] is state and (last.effects or not already):
            self._expect_worked()
            inside = [order for order in inside if order in last.effects and order not in last.excused]
        self.expect_state([order for order in inside if order.state is not State.FILLED] or inside, state)

    def _expect_worked(self) -> None:
        outcome, expect = self.outcome, self._venue.expect
        expect(outcome.exchange.refusal is None, f"the venue refused the request: {outcome.exchange.why}")
        expect(outcome.orders, "the orders had traded or ended before the request was sent")
        expect(all(order.fate is not Fate.SPARED for order in outcome.orders), "the venue spared a resting order")
        expect(outcome.worked, f"no order was {PAST[outcome.action]}, or not every one")

    def expect_terms_kept(self, state: State) -> None:
        """The rules compare each report and each status answer with the order's terms."""
        self._venue.step_log.current.rules |= _OF_TERMS
        self.expect_inside(state)
        self._venue.expect(not _OF_TERMS & {one.rule.id for one in self._venue.step_log.findings}, "a term has changed")

    def expect_in_order(self) -> None:
        request, outcome = self._scoped.mass, self.outcome
        self._venue.step_log.current.rules.add("requests-in-order")
        later = [order for order in self._reach.inside if order.placed > request.number]
        earlier = [order for order in self._reach.inside if order not in later and order.state is not State.FILLED]
        self._look_at(earlier and later, "no order in its reach was sent before it, or none after it")
        raced = any(order.sent == "before" for order in outcome.orders)
        self._venue.require(raced, "the rates in [limits] let each order be acknowledged before the request was sent")
        self.expect_state(earlier, AFTER[outcome.action])
        self.expect_state(later, State.WORKING)

    def expect_each_reported(self) -> None:
        """A dialect may do without these reports, and then the order is presumed affected."""
        orders = [order for order in self.outcome.owed if order.fate not in (Fate.EXCUSED, Fate.SPARED)]
        self._look_at(self._reach.inside, _NONE_INSIDE)
        self._venue.require(orders, "the request affected no order")
        self._venue.inbox.checked |= {order.at for order in orders}
        missing = next((order for order in orders if order.fate not in _REPORTED), None)
        twice = next((order for order in orders if order.repeated_at), None)
        why_not = f"order {missing.name} got none" if missing else f"order {twice.name} got two" if twice else ""
        self._venue.expect_message(why_not)

    def expect_outside_untouched(self, *, need_outside: bool) -> None:
        outcome, outside = self.outcome, self._reach.outside
        self._venue.require(outside or not need_outside, "no order stood outside the request's reach")
        self._look_at(outside or self._reach.inside, _NO_ORDER)
        self._expect_unmoved([order.name for order in outcome.changed if order.due in OUTSIDE or outcome.inert])

    def expect_none_affected(self) -> None:
        outcome = self.outcome
        if not self.empty_book:
            self._look_at(list(self._driver.placed), _NO_ORDER)
        # A venue that answers with a Logout may cancel the orders for that.
        by_logout = (Fate.SHARED,) * self._scoped.mass.logged_out
        changed = [order for order in outcome.changed if order.fate not in by_logout]
        if changed and self._scoped.mass.selection.for_current_session and not (outcome.inert or self._venue.users_own):
            note = "With the scope 6 and no TradingSessionID(336), a request affects orders. The standard allows that."
            self._venue.evidence.notes.append(note)
            changed = [order for order in changed if order.due in OUTSIDE]
        self._expect_unmoved([order.name for order in changed])

    def _expect_unmoved(self, moved: list[str]) -> None:
        self._venue.expect(not moved, f"order {''.join(moved[:1])} was {PAST[self._scoped.mass.action]}")

    def expect_refusal(self) -> None:
        self._venue.catch_up()
        self._venue.expect(is_refused(self._scoped.mass), "the venue did not refuse the request")

    def expect_listed(self) -> None:
        self._venue.catch_up()
        record, live = self._scoped.mass_status, [order for order in self._reach.inside if order.live]
        self._look_at(live, "no live order was in the request's reach")
        self._venue.step_log.current.reports |= {*record.refs[1:]}
        why = f"the venue refused the request: {record.why}" if record.refusal else "a live order got no status report"
        self._venue.expect(all(order in record.listed for order in live), why)

    def expect_none_listed(self) -> None:
        self._venue.catch_up()
        record = self._scoped.mass_status
        self._venue.require(self._driver.placed or self.empty_book, _NO_ORDER)
        self._venue.step_log.current.reports |= {*record.refs[1:]}
        why = "an order is still live, which the venue had accounted for or we did not place"
        self._venue.expect(not any(order.live for order in record.listed), why)

    def expect_trade(self, *, traded: bool) -> None:
        self._venue.require(self._scoped.traded is not None, "no earlier step sent a crossing order")
        self._look_at(self._reach.inside, _NONE_INSIDE)
        self._venue.expect(self._scoped.traded is traded, "they did not trade" if traded else "they traded")

    def expect_gone(self) -> None:
        self._venue.catch_up()
        orders = self._reach.inside or self._reach.outside or list(self._driver.placed)
        self._look_at(orders, _NO_ORDER)
        live = next((order for order in orders if order.live), None)
        self._venue.expect(not live, f"order {live} is still in the book")
        self.expect_book()

    def expect_book(self) -> None:
        """Where only a single cancel can show an order, that comes at the end of the scenario."""
        venue, driver = self._venue, self._driver
        venue.catch_up()
        venue.require(driver.placed or self.empty_book, _NO_ORDER)
        venue.step_log.current.rules |= _OF_THE_BOOK
        if (venue.judge.unsettled or driver.stale) and not venue.has_failed:
            driver.follow()
        venue.need_proof()
        moved = any(cell.action in ("suspend", "release", "modify") for cell in venue.scenario.cells)
        if moved and not (driver.can_ask or venue.traded):
            raise Unchecked(NO_STATE)
        if self._scoped.no_contrast:
            raise Unchecked(self._scoped.no_contrast)
