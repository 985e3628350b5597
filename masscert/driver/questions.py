"""Sends the questions about the book right behind a mass request, where the venue answers in turn."""

from collections.abc import Collection, Sequence

from masscert.fix import tags as t
from masscert.judge import AFTER, AnyMassRequest, MassOrder, MassRequest, Order, OrderStatusRequest, Request

# Should the answers not count, each of these questions is asked twice.
_MOST_ORDERS = 100


class EarlyQuestions:
    """The answers count only if they come after the request's own, and all agree with the record. Otherwise the book
    is asked again, and no question is sent early for the rest of the run."""

    def __init__(self) -> None:
        # The first request of each type goes alone, as a kill switch would.
        self._tried_alone: set[str] = set()
        # Answers have shown the effect of the request ahead of them, so the book is read in turn.
        self._in_turn = False
        # The requests behind which they failed. A MassOrder may take a way of its own through the venue.
        self._failed: set[AnyMassRequest] = set()

    def may_follow(self, request: AnyMassRequest, orders: Collection[Order]) -> bool:
        if not (_is_foreseeable(request) if isinstance(request, MassOrder) else request.waiting):
            return False
        first = request.message.type not in self._tried_alone
        self._tried_alone.add(request.message.type)
        one_link = all(order.login == request.login and (order.cl_ord_id or order.order_id) for order in orders)
        would_tell = self._in_turn or (isinstance(request, MassRequest) and request.owes)
        failed = any(isinstance(request, MassOrder) or not isinstance(one, MassOrder) for one in self._failed)
        return would_tell and one_link and 0 < len(orders) <= _MOST_ORDERS and not (first or failed)

    def are_sent(self, request: AnyMassRequest) -> None:
        """Until their answers are accepted, since a lost link may come first."""
        self._failed.add(request)

    def accept(self, request: AnyMassRequest, questions: Sequence[Request | None]) -> bool:
        confirmed = _has_finished(request) and all(_confirms(question, request) for question in questions)
        if confirmed or request.throttled:
            self._failed.discard(request)
        accepted = confirmed and not request.throttled
        self._in_turn |= accepted and isinstance(request, MassRequest) and bool(request.effects)
        return accepted


def _is_foreseeable(request: MassOrder) -> bool:
    """Whether each entry must be answered, and a question can be put in advance that would show it applied."""
    whole = request.expects_entries and not (request.wrong_total or request.overrun_at or request.duplicate)
    due = all(one.waiting and (one.action == "add" or (one.plain and one.action in AFTER)) for one in request.entries)
    return whole and due and bool(request.entries) and t.ThrottleInst not in request.message


def names_after(request: AnyMassRequest) -> dict[Order, str]:
    """The ClOrdID(11) that each order will have if the request is carried out, where it gives one."""
    return {one.order: one.id for one in request.entries if one.order} if isinstance(request, MassOrder) else {}


def _has_finished(request: AnyMassRequest) -> bool:
    """By the venue's own word. Where only time can tell, the book must be read after that time."""
    if isinstance(request, MassOrder):
        answered = request.rejected or all(entry.result for entry in request.entries)
        return answered and not (request.waiting or request.overdue)
    may_yet_act = isinstance(request, MassRequest) and request.listening
    return not (request.waiting or request.overdue or may_yet_act) and (request.rejected or not request.outstanding)


def _confirms(question: Request | None, request: Request) -> bool:
    if not isinstance(question, OrderStatusRequest):
        return False
    order, at = question.order, question.refs[-1]
    refused = request.entries if isinstance(request, MassOrder) and request.rejected else ()
    never_placed = any(one.order is order and one.action == "add" and one.denied_at == at for one in refused)
    return (order.confirmed == at or never_placed) and at > max(request.refs[-1], order.changed)
