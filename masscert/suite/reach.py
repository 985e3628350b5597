"""Which of a trial's orders lie in the reach of its request, and which outside."""

from collections.abc import Iterable

from masscert.fix import Message
from masscert.fix import tags as t
from masscert.judge import Due, MassRequest, Order, Selection
from masscert.profile.model import FIRM
from masscert.suite.venue import VenueUnderTest


class Reach:
    """It is worked out when a step asks, so the orders and the request may come from any steps in any order."""

    def __init__(self, venue: VenueUnderTest) -> None:
        self._driver, self._terms = venue.driver, venue.profile.terms
        self._request: Message | None = None
        self._sent_before = 0
        # The login that sends the request.
        self.login = FIRM
        # The orders that the steps no longer speak of.
        self._left_out: set[Order] = set()

    def of(self, request: Message) -> None:
        """From now on "its reach" is this request's. An order that is gone already is in nobody's reach."""
        self._request, self._sent_before = request, len(self._driver.requests)
        self.leave_out(order for order in self._driver.placed if order.gone)

    def leave_out(self, orders: Iterable[Order]) -> None:
        self._left_out.update(orders)

    @property
    def inside(self) -> list[Order]:
        """Before any request, these are all the orders."""
        return [order for order, due in self._sorted() if due is Due.MUST]

    @property
    def outside(self) -> list[Order]:
        return [order for order, due in self._sorted() if due not in (Due.MUST, Due.UNKNOWN)]

    @property
    def selection(self) -> Selection:
        assert self._request is not None
        request = self._terms.for_login(self.login, self._terms.shape(self._request.clone()))
        request[t.SenderCompID] = self._terms.profile.logins[self.login].sender_comp_id
        return Selection(request, self._terms, exact=True)

    def _sorted(self) -> list[tuple[Order, Due]]:
        orders = [order for order in self._driver.placed if order not in self._left_out]
        if self._request is None:
            return [(order, Due.MUST) for order in orders]
        selection, dues = self.selection, []
        for order in orders:
            # The request has no header yet, and will go the way that our orders went.
            selection.route = order.route
            due = Due.OUT_OF_SCOPE if selection.invalid else self._driver.judge.due(selection, self.login, order)
            dues.append(Due.MUST if due is Due.EARLIER_LOGON and self._was_owed(order) else due)
        return list(zip(orders, dues, strict=True))

    def _was_owed(self, order: Order) -> bool:
        """A logon that came after the request does not take an order out of its reach."""
        sent = (one for one in self._driver.requests[self._sent_before :] if isinstance(one, MassRequest))
        return any(
            order in one.outstanding or (order in one.effects and one.effects[order].due is Due.MUST) for one in sent
        )
