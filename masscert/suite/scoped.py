"""One scenario's scoped request (q, CA or AF), and the orders laid out around it."""

from collections.abc import Callable
from dataclasses import replace
from decimal import Decimal
from functools import partial
from typing import Any, TypeVar

from masscert.driver.compose import Wanted
from masscert.driver.errors import KindRefused
from masscert.fix import Message, UsageError
from masscert.fix import tags as t
from masscert.fix.message import Body
from masscert.fix.values import plain
from masscert.judge import Instruction, MassRequest, MassStatusRequest, Order, Request, State
from masscert.profile.model import FIRM, OTHER_FIRM
from masscert.profile.requests import scoped_request, why_unprovable
from masscert.profile.scopes import ACTION_CODES, KINDS, Scope
from masscert.profile.terms import Listing
from masscert.suite.endings import NotTested, Unmet
from masscert.suite.reach import Reach
from masscert.suite.venue import VenueUnderTest

_MOST_INSTRUMENTS, _MOST_VALUES = 6, 3
_Request = TypeVar("_Request", bound=Request)


class ScopedRequest:
    request: Message
    scope: Scope
    listing: Listing
    action = "cancel"
    # Why the profile gives no order to stand outside the scope.
    no_contrast = ""
    # Whether the last crossing order traded, once there has been one.
    traded: bool | None = None
    _prepared = False

    def __init__(self, venue: VenueUnderTest) -> None:
        self.venue, self.driver, self.terms = venue, venue.driver, venue.profile.terms
        self.reach = venue.part(Reach)
        # What is done to the request once it has its id and time.
        self.spoil: Callable[[Message], Message] = lambda request: request

    def __getattr__(self, name: str) -> Any:
        """Only reached for what a step has yet to set, which in a user's own scenario means steps out of order."""
        if name not in ScopedRequest.__annotations__:
            raise AttributeError(name)
        raise UsageError("no earlier step prepared a request")

    def intend(
        self, msg_type: str, action: str, scope_name: str, *, longer_name: bool = False, cover: bool = True
    ) -> None:
        scope_name = self.venue.claim_scope(msg_type, action, scope_name, cover=cover)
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
        self.request, self._prepared = requests[self.listing], True
        self.reach.of(self.request)

    def adopt(self, sent: Message) -> None:
        """A request that a step wrote out field by field. It stands in for a prepared one, if there is none."""
        self.reach.of(sent)
        if self._prepared:
            return
        kind, code = KINDS[sent.type], sent.get(KINDS[sent.type].scope_tag, "")
        self.request = sent.clone().drop(kind.id_tag, t.TransactTime)
        self.scope = self.terms.scope_of(sent.type, code) or Scope("", code, (), "", {})
        actions = {code: name for name, code in ACTION_CODES.items()}
        self.action = "status" if sent.type == "AF" else actions.get(sent.get(t.MassActionType, ""), "cancel")
        named = sent.pick(*self.scope.selector).items()
        self.listing = next((one for one in self.terms.listings if named <= one.facts.items()), self.terms.listings[0])

    def intend_again(self, msg_type: str, action: str) -> None:
        """Another request for the same orders."""
        before = self.scope, self.listing
        same = self.scope.name in self.terms.claimed(msg_type)
        self.intend(msg_type, action, self.scope.name if same else "any scope")
        if same and (request := scoped_request(self.terms, msg_type, before[0].name, before[1], action)):
            self.request, self.listing = request, before[1]
            self.reach.of(request)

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
        party = (
            self.terms.parties[0]
            if self.terms.without_filters(self.request).keys() & {t.NoTargetPartyIDs, t.NoPartyIDs}
            else None
        )
        named = [(one, one.request.read(request)) for one in self.terms.filters_on(request.type) if login != OTHER_FIRM]
        session = request.get(t.TradingSessionID) if t.TradingSessionID in self.scope.selector else None
        side = request.get(t.Side, side)
        return Wanted(
            self.listing,
            side,
            login=login,
            session=session,
            sub_session=request.get(t.TradingSessionSubID),
            party=party,
            values=tuple((one.name, min(values)) for one, values in named if values),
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
        for name, value in base.values:
            others = [other for other in self.terms.filters[name].values if other != value][:_MOST_VALUES]
            wanted += [replace(base, values=tuple((dict(base.values) | {name: other}).items())) for other in others]
        if t.NoTargetPartyIDs in self.terms.without_filters(self.request) or t.NoPartyIDs in self.scope.selector:
            wanted += [replace(base, party=self.terms.parties[1], side=side) for side in "12"]
        return wanted + ([replace(base, ticks=1)] if t.Price in request else [])

    def place(self, wanted: list[Wanted]) -> list[Order]:
        self.reach.of(self.request)
        try:
            return self.driver.place(wanted)
        except KindRefused as why:
            raise Unmet(f"{why}. orders.kinds can change its fields") from None

    def place_around(self) -> None:
        if why := why_unprovable(self.terms, self.request.type, self.scope.name):
            narrowed = self.request.keys() & {t.Side, t.Price, t.NoTargetPartyIDs, t.TradingSessionSubID}
            self.no_contrast = "" if narrowed or self.covered().values else why
        self.place(self.spread())
        if not self.reach.outside and self.venue.profile.other_firm:
            self.place([self.covered(login=OTHER_FIRM)])

    def stamped(self) -> Message:
        self.reach.of(self.request)
        return self.spoil(self.driver.compose.stamped(self.request))

    def send(self, *, alone: bool = False) -> None:
        self.driver.request(lambda: [self.stamped()], login=self.reach.login, alone=alone)

    def _send_other(self, request: Message) -> None:
        self.driver.request(lambda: [self.driver.compose.stamped(request)])

    def _last(self, kind: type[_Request], words: str) -> _Request:
        record = next((one for one in reversed(self.venue.requests) if isinstance(one, kind)), None)
        if record is None:
            raise UsageError(f"no earlier step sent {words}")
        return record

    @property
    def record(self) -> Request:
        """The last mass request of the scenario."""
        return self._last(Request, "a request")

    @property
    def mass(self) -> MassRequest:
        return self._last(MassRequest, "a mass cancel or a mass action")

    @property
    def mass_status(self) -> MassStatusRequest:
        return self._last(MassStatusRequest, "a mass status request")

    def amend(self, order: Order, action: str) -> Request | None:
        """Cancel an order singly, or replace it with one a tick further from the market."""
        self.venue.claim("single", action)
        (record,) = self.driver.exchange([(order.login, partial(self.driver.amendment, order, action))])
        return record

    def suspend_all(self) -> None:
        scope = self.venue.claim_scope("CA", "suspend", "any scope", cover=False)
        orders = [order for order in self.driver.placed if order.live and order.login == FIRM]
        self.venue.require(orders, "no earlier step placed an order")
        for order in orders:
            wanted = self.driver.wanted(order)
            request = scoped_request(self.terms, "CA", scope, wanted.listing, "suspend")
            if request and order.state is State.WORKING:
                request.put(order.instrument.named if t.Symbol in request and wanted.kind else {})
                request.put({t.TradingSessionID: wanted.session} if t.TradingSessionID in request else {})
                for name, values in (order.values or {}).items():
                    if (own := self.terms.filters[name]).required:
                        self.terms.template(own, "CA").write(request, min(values))
                self._send_other(request)
                self.venue.stop_if_failed()
        self.venue.require(
            all(order.state is State.SUSPENDED for order in orders), "not every order could be suspended"
        )

    def cross(self, order: Order) -> bool:
        """Have the other firm meet part of an order. Returns whether they traded, and leaves nothing of theirs."""
        self.need_other_firm(trades=True)
        before = order.filled
        # All of an order that is gone, so that nothing of it is left to meet a later trial.
        theirs = self.place_crossing(self.driver.wanted(order), order.price, order.quantity if order.gone else None)
        if order.state is State.WORKING:
            self.driver.wire.wait(lambda: order.filled > before and not theirs.live)
        # The answer comes after any trade would have, so no quiet period is needed.
        cancel = self.amend(theirs, "cancel") if theirs.live else None
        self.driver.follow()
        rested = isinstance(cancel, Instruction) and cancel.result == "applied"
        why = "the venue removed the crossing order, as for a self trade. Give each session its own order_fields"
        self.venue.require(rested or theirs.filled or order.filled > before, why)
        return order.filled > before or (order.gone and theirs.filled > 0)

    def place_crossing(self, ours: Wanted, price: Decimal | None = None, size: Decimal | None = None) -> Order:
        at = ours.listing.price(ours.side, ours.ticks) if price is None else plain(price)
        side, quantity = "2" if ours.side == "1" else "1", plain(size or ours.listing.part)
        theirs = replace(ours, login=OTHER_FIRM, side=side, price=at, quantity=quantity, kind=None, values=())
        orders = self.driver.place([theirs])
        self.reach.leave_out(orders)
        return orders[0]

    def first_in_line(self, side: str) -> Wanted:
        """A covered order that a crossing order meets before any other."""
        self.need_other_firm(trades=True)
        self.venue.claim("single", "cancel")
        spec = self.listing.spec
        if spec.buy_price + spec.tick >= spec.sell_price:
            raise NotTested(f"{self.listing.name} needs two ticks between buy_price and sell_price")
        return replace(self.covered(side), ticks=-1)

    def best_order(self, *, alone: bool = False) -> Order:
        """With `alone`, it is first shown that nobody else's order stands at its price."""
        wanted = self.first_in_line("2" if alone else "1")
        if alone:
            theirs = self.place_crossing(wanted)
            if theirs.live:
                self.amend(theirs, "cancel")
            why = f"somebody else's order stands below the sell_price of {self.listing.name}"
            self.venue.require(not theirs.filled, why)
        return self.place([wanted])[0]

    def orders_inside(self) -> list[Order]:
        """For a step that acts on them."""
        self.venue.require(orders := self.reach.inside, "no earlier step placed an order in the request's reach")
        return orders
