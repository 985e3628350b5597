"""A question may be sent right behind the request whose effect it asks about."""

from masscert.judge.orders.life import ENDED, State
from masscert.judge.orders.order import Order


def shows_the_change(order: Order, shown: State, asked_at: int) -> bool:
    """Whether an answer is newer than the one report that came between it and its question."""
    since = [entry for entry in order.history if entry[0] > asked_at]
    return since == [(order.changed, order.state)] and (shown is order.state or {shown, order.state} <= ENDED)
