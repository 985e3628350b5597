"""One scenario's scoped request (q, CA or AF), and the orders laid out around it."""

from collections.abc import Callable
from dataclasses import replace
from decimal import Decimal
from functools import partial
from typing import Any

from masscert.driver.compose import Wanted
from masscert.driver.errors import KindRefused
from masscert.fix import Message, UsageError
from masscert.fix import tags as t
from masscert.fix.message import Body
from masscert.fix.values import plain
from masscert.judge import (
    AFTER,
    OUTSIDE,
    PAST,
    Due,
    Fate,
    Instruction,
    MassOutcome,
    MassRequest,
    MassStatusRequest,
    Order,
    Request,
    Selection,
    State,
)
from masscert.profile.model import FIRM, OTHER_FIRM
from masscert.profile.requests import scoped_request, why_unprovable
from masscert.profile.scopes import Scope
from masscert.profile.terms import Listing
from masscert.suite.claims import NO_STATE
from masscert.suite.endings import NotTested, Unchecked, Unmet
from masscert.suite.venue import VenueUnderTest

_MOST_INSTRUMENTS = 6


class ScopedRequest:
    request: Message
    scope: Scope
    listing: Listing
    action = "cancel"
    # Why the profile gives no order to stand outside the scope.
    _no_contrast = ""

    def __init__(self, venue: VenueUnderTest) -> None:
        self.venue, self.driver, self.terms = venue, venue.driver, venue.profile.terms
        # Our orders that the request should reach, and those that it should not.
        self.inside: list[Order] = []
        self.outside: list[Order] = []
        self._wanted: dict[Order, Wanted] = {}
        # What is done to the request once it has its id and time.
        self.spoil: Callable[[Message], Message] = lambda request: request

    def __getattr__(self, name: str) -> Any:
        """Only reached for what a step has yet to set, which in a user's own scenario means steps out of order."""
        if name not in ScopedRequest.__annotations__:
            raise AttributeError(name)
        raise UsageError("no earlier step prepared a request")

    def intend(self, msg_type: str, action: str, scope_name: str, *, longer_name: bool = False) -> None:
        scope_name = self.venue.claim_scope(msg_type, action, scope_name)
        self.scope, self.action = self.terms.scopes[msg_type][scope_name], action
        requests = {
            one: request
            for one in self.terms.listings
            if (request := scoped_request(self.terms, msg_type, scope_name, one, action))
        }
        if not requests:
            raise NotTested(why_unprovable(self.terms, msg_type, scope_name) or "")
        # A near miss makes the best test: one selector that is the start of another.
        values = {
            one: "".join(request.get(tag, "") for tag in self.scope.selector) for one, request in requests.items()
        }
        near = [
            (one, other)
            for one in values
            for other in values
            if values[other].startswith(values[one]) and values[other] != values[one]
        ]
        if longer_name and not near:
            raise NotTested("no instrument's name is the start of another's")
        self.listing = near[0][longer_name] if near else next(iter(requests))
        self.request = requests[self.listing]

    def intend_again(self, msg_type: str, action: str) -> None:
        """Another request for the same orders."""
        claimed = self.terms.claimed(msg_type)
        self.intend(msg_type, action, self.scope.name if self.scope.name in claimed else "any scope")
        orders = [order for order in self.inside + self.outside if order.live]
        self.inside, self.outside = [], []
        self.sort(orders)

    def narrow(self, claim: str | None, fields: Body) -> None:
        """Add fields to the request, if the filter is claimed and the message has them."""
        if claim:
            self.venue.claim("filters", claim)
        for tag in fields:
            self.venue.need(self.request.type, tag)
        self.request.put(fields)

    def need_other_firm(self, *, trades: bool = False) -> None:
        if self.venue.profile.other_firm is None:
            raise NotTested("the profile has no [other_firm]")
        if trades and not self.venue.profile.orders.allow_trades:
            raise NotTested("orders.allow_trades is false")

    def covered(self, side: str = "1", login: str = FIRM) -> Wanted:
        """An order that the request reaches."""
        request = self.request
        party = self.terms.parties[0] if request.keys() & {t.NoTargetPartyIDs, t.NoPartyIDs} else None
        session = request.get(t.TradingSessionID) if t.TradingSessionID in self.scope.selector else None
        side = request.get(t.Side, side)
        return Wanted(
            self.listing,
            side,
            login=login,
            session=session,
            sub_session=request.get(t.TradingSessionSubID),
            party=party,
        )

    def spread(self) -> list[Wanted]:
        """Orders that differ from a covered one in each thing that the request selects or filters by."""
        request, orders, base = self.request, self.venue.profile.orders, self.covered()
        selected = self.terms.selecting(self.scope, self.listing)
        ranked = sorted(
            self.terms.listings,
            key=lambda one: (one is not self.listing, self.terms.selecting(self.scope, one) in (None, selected)),
        )
        wanted = [replace(base, listing=one, side=side) for one in ranked[:_MOST_INSTRUMENTS] for side in "12"]
        if base.session:
            wanted += [replace(base, session=other) for other in orders.trading_sessions if other != base.session][:2]
        if base.sub_session:
            wanted += [
                replace(base, sub_session=other)
                for other in orders.trading_session_sub_ids
                if other != base.sub_session
            ][:1]
        if t.NoTargetPartyIDs in request:
            wanted += [replace(base, party=self.terms.parties[1], side=side) for side in "12"]
        return wanted + ([replace(base, ticks=1)] if t.Price in request else [])

    def place(self, wanted: list[Wanted]) -> list[Order]:
        try:
            orders = self.driver.place(wanted)
        except KindRefused as why:
            raise Unmet(f"{why}. orders.kinds can change its fields") from None
        self._wanted |= zip(orders, wanted, strict=True)
        self.sort(orders)
        return orders

    def sort(self, orders: list[Order]) -> None:
        selection = Selection(self.terms.shape(self.request.clone()), self.terms, exact=True)
        for order in orders:
            # The request has no header yet, and will go the way that our orders went.
            selection.route = order.route
            due = self.driver.judge.due(selection, FIRM, order)
            if due is not Due.UNKNOWN:
                (self.inside if due is Due.MUST else self.outside).append(order)

    def place_around(self) -> None:
        if why := why_unprovable(self.terms, self.request.type, self.scope.name):
            narrowed = self.request.keys() & {t.Side, t.Price, t.NoTargetPartyIDs, t.TradingSessionSubID}
            self._no_contrast = "" if narrowed else why
        self.place(self.spread())

    def stamped(self) -> Message:
        return self.spoil(self.driver.compose.stamped(self.request))

    def send(self, *, alone: bool = False) -> None:
        self.driver.request(lambda: [self.stamped()], alone=alone)
        self.venue.stop_if_failed()

    def _send_other(self, request: Message) -> None:
        self.driver.request(lambda: [self.driver.compose.stamped(request)])

    @property
    def record(self) -> Request:
        """The last mass request of the scenario."""
        if not self.driver.requests:
            raise UsageError("no earlier step sent a request")
        return self.driver.requests[-1]

    @property
    def mass(self) -> MassRequest:
        if not isinstance(record := self.record, MassRequest):
            raise UsageError("the last request was not a mass cancel or a mass action")
        return record

    @property
    def mass_status(self) -> MassStatusRequest:
        if not isinstance(record := self.record, MassStatusRequest):
            raise UsageError("the last request was not a mass status request")
        return record

    def amend(self, order: Order, action: str) -> Request | None:
        """Cancel an order singly, or replace it with one a tick further from the market."""
        self.venue.claim("single", action)
        (record,) = self.driver.exchange([(order.login, partial(self.driver.amendment, order, action))])
        return record

    def suspend_all(self) -> None:
        scope = self.venue.claim_scope("CA", "suspend", "any scope", cover=False)
        for order in self.inside + self.outside:
            wanted = self.driver.orders.get(order)
            request = scoped_request(self.terms, "CA", scope, wanted.listing, "suspend") if wanted else None
            if request and wanted and order.state is State.WORKING:
                request.put(order.instrument.named if t.Symbol in request and wanted.kind else {})
                request.put({t.TradingSessionID: wanted.session} if t.TradingSessionID in request else {})
                self._send_other(request)
                self.venue.stop_if_failed()
        self.venue.require(
            all(order.state is State.SUSPENDED for order in self.inside + self.outside),
            "not every order could be suspended",
        )

    def cross(self, order: Order) -> bool:
        """Have the other firm meet part of an order. Returns whether they traded, and leaves nothing of theirs."""
        if order not in self._wanted:
            raise UsageError("only an order that a step placed in the request's reach can be crossed")
        before = order.filled
        # All of an order that is gone, so that nothing of it is left to meet a later trial.
        theirs = self._place_crossing(self._wanted[order], order.price, order.quantity if order.gone else None)
        if order.state is State.WORKING:
            self.driver.wire.wait(lambda: order.filled > before and not theirs.live)
        # The answer comes after any trade would have, so no quiet period is needed.
        cancel = self.amend(theirs, "cancel") if theirs.live else None
        self.driver.follow()
        rested = isinstance(cancel, Instruction) and cancel.result == "applied"
        why = "the venue removed the crossing order, as for a self trade. Give each login its own order_fields"
        self.venue.require(rested or theirs.filled or order.filled > before, why)
        return order.filled > before or (order.gone and theirs.filled > 0)

    def _place_crossing(self, ours: Wanted, price: Decimal | None = None, size: Decimal | None = None) -> Order:
        at = ours.listing.price(ours.side, ours.ticks) if price is None else plain(price)
        side, quantity = "2" if ours.side == "1" else "1", plain(size or ours.listing.part)
        return self.driver.place([replace(ours, login=OTHER_FIRM, side=side, price=at, quantity=quantity, kind=None)])[
            0
        ]

    def best_order(self, *, alone: bool = False) -> Order:
        """A covered order that is first in line, so that a crossing order meets it and no other. With `alone`, it is
        first shown that nobody else's order stands at that price."""
        self.need_other_firm(trades=True)
        self.venue.claim("single", "cancel")
        spec = self.listing.spec
        if spec.buy_price + spec.tick >= spec.sell_price:
            raise NotTested(f"{self.listing.name} needs two ticks between buy_price and sell_price")
        # The other scenarios that trade do so on the buy side.
        wanted = replace(self.covered("2" if alone else "1"), ticks=-1)
        if alone:
            theirs = self._place_crossing(wanted)
            if theirs.live:
                self.amend(theirs, "cancel")
            why = f"somebody else's order stands below the sell_price of {self.listing.name}"
            self.venue.require(not theirs.filled, why)
        return self.place([wanted])[0]

    def first_inside(self, place: int = 0) -> Order:
        if not self.inside:
            raise UsageError("no earlier step placed an order in the request's reach")
        return self.inside[place]

    @property
    def outcome(self) -> MassOutcome:
        outcome = self.driver.judge.outcome(self.mass)
        assert isinstance(outcome, MassOutcome)
        return outcome

    def expect_affected(self, state: State) -> None:
        outcome, expect = self.outcome, self.venue.expect
        past = PAST[outcome.action]
        expect(outcome.exchange.refusal is None, f"the venue refused the request: {outcome.exchange.why}")
        expect(outcome.orders or not self.inside, "the orders had traded or ended before the request was sent")
        self.venue.require(outcome.orders, "no order was in the request's reach")
        expect(all(order.fate is not Fate.SPARED for order in outcome.orders), "the venue spared a resting order")
        expect(outcome.worked, f"no order was {past}, or not every one")
        expect(state is AFTER[outcome.action], f"the orders were {past}")

    def expect_untouched(self, *, only_outside: bool) -> None:
        outcome = self.outcome
        moved = [order.name for order in outcome.changed if order.due in OUTSIDE or not only_outside]
        self.venue.expect(not moved, f"order {''.join(moved[:1])} was {PAST[outcome.action]}")

    def expect_book(self) -> None:
        if self.venue.judge.unsettled or self.driver.stale:
            self.driver.follow()
        self.venue.tidy(abandon=False)
        self.venue.need_proof()
        moved = any(cell.action in ("suspend", "release", "modify") for cell in self.venue.scenario.cells)
        if moved and not (self.driver.can_ask or self.venue.traded):
            raise Unchecked(NO_STATE)
        if self._no_contrast:
            raise Unchecked(self._no_contrast)
