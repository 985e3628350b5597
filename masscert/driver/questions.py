"""Sends the questions about the book right behind a mass request, where the venue answers in turn."""

from collections.abc import Collection, Sequence

from masscert.judge import MassRequest, MassStatusRequest, Order, OrderStatusRequest, Request

# More would hold up our reading of the answer, whose times are in the report.
_MOST_ORDERS = 20


class EarlyQuestions:
    """The answers count only if they come after the request's own, and all agree with the record. Otherwise the book
    is asked again, and no question is sent early for the rest of the run."""

    def __init__(self) -> None:
        # The first request of each type goes alone, as a kill switch would.
        self._tried_alone: set[str] = set()
        # Answers have shown the effect of the request ahead of them, so the book is read in turn.
        self._in_turn = False
        self._failed = False

    def may_follow(self, request: Request, orders: Collection[Order]) -> bool:
        if not (isinstance(request, MassRequest | MassStatusRequest) and request.waiting):
            return False
        first = request.message.type not in self._tried_alone
        self._tried_alone.add(request.message.type)
        one_link = all(order.login == request.login and (order.cl_ord_id or order.order_id) for order in orders)
        would_tell = self._in_turn or (isinstance(request, MassRequest) and request.owes)
        return would_tell and one_link and 0 < len(orders) <= _MOST_ORDERS and not (first or self._failed)

    def are_sent(self) -> None:
        """Until their answers are accepted, since a lost link may come first."""
        self._failed = True

    def accept(self, request: Request, questions: Sequence[Request | None]) -> bool:
        assert isinstance(request, MassRequest | MassStatusRequest)
        if request.throttled:
            self._failed = False
            return False
        self._failed = not (_has_finished(request) and all(_confirms(question, request) for question in questions))
        self._in_turn |= not self._failed and isinstance(request, MassRequest) and bool(request.effects)
        return not self._failed


def _has_finished(request: MassRequest | MassStatusRequest) -> bool:
    """By the venue's own word. Where only time can tell, the book must be read after that time."""
    may_yet_act = isinstance(request, MassRequest) and request.listening
    return not (request.waiting or request.overdue or may_yet_act) and (request.rejected or not request.outstanding)


def _confirms(question: Request | None, request: Request) -> bool:
    if not isinstance(question, OrderStatusRequest):
        return False
    return question.order.confirmed == question.refs[-1] > max(request.refs[-1], question.order.changed)
