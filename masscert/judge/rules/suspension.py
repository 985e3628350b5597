"""Suspend and release."""

from masscert.fix import tags as t
from masscert.fix.values import to_decimal
from masscert.judge.orders.book import Change
from masscert.judge.orders.life import LIVE, Exec, State, state_shown
from masscert.judge.orders.terms import changed_term
from masscert.judge.outcomes import (
    AFTER,
    PAST,
    AmendmentOutcome,
    BookOutcome,
    CrossOutcome,
    Fate,
    MassOrderOutcome,
    MassOutcome,
    Witness,
)
from masscert.judge.rules.registry import HELD, MUST, Area, Ruling, Rulings, broken, doubtful, first_fault, rule
from masscert.judge.rules.words import CA

_REPRICING = "3"


def _changes(outcome: MassOutcome, *actions: str) -> list[tuple[str, Change]]:
    orders = outcome.orders if outcome.action in actions else ()
    return [(order.name, order.change) for order in orders if order.change and order.fate is Fate.AFFECTED]


def _leaves_it(outcome: MassOutcome, action: str) -> Rulings:
    shown = [(name, change, state_shown(change.report)) for name, change in _changes(outcome, action)]
    for name, change, state in shown:
        # Done for Day outranks Suspended, New and Partially Filled.
        hidden = state is State.DONE_FOR_DAY and change.before is not State.WORKING
        if state not in (None, AFTER[action], State.FILLED) and not hidden:
            text = "<39> is {} after order {} was " + PAST[action]
            return broken(text, change.report.get(t.OrdStatus), name, at=change.at)
    for order in outcome.owed if outcome.action == action else ():
        if order.fate is Fate.PERHAPS and order.change and order.change.after is State.CANCELED:
            fault = broken("Order {} was cancelled, not " + PAST[action], order.name, at=order.at, tag=t.OrdStatus)
            return doubtful(fault, "an order in scope was cancelled, and the venue may have had its own cause")
    return HELD if any(state for *_, state in shown) else None


@rule("suspend-leaves-suspended", MUST, Area.EFFECT, "F", source=CA, since="5.0SP1")
def suspend_leaves_suspended(outcome: MassOutcome) -> Rulings:
    """Suspend leaves an order alive with OrdStatus(39)=9."""
    return _leaves_it(outcome, "suspend")


@rule("release-leaves-working", MUST, Area.EFFECT, "F", source=CA, since="5.0SP1")
def release_leaves_working(outcome: MassOutcome) -> Rulings:
    """Release makes an order working again, with OrdStatus(39) 0 or 1."""
    return _leaves_it(outcome, "release")


def _quantity_moved(name: str, change: Change) -> Ruling | None:
    cum = to_decimal(change.report.get(t.CumQty))
    if change.quantity is None or cum is None:
        return None
    for tag, due in ((t.OrderQty, change.quantity), (t.LeavesQty, change.quantity - cum)):
        if to_decimal(change.report.get(tag)) not in (None, due):
            text = "<> of order {} became {}, and was {}"
            return broken(text, name, change.report[tag], due, at=change.at, tag=tag)
    return None


def _suspensions(outcome: MassOutcome | MassOrderOutcome) -> list[tuple[str, Change]]:
    """The reports that suspend or release an order whose terms we are sure of."""
    if isinstance(outcome, MassOutcome):
        # A gap may hold a replace.
        changes = [] if outcome.gap else _changes(outcome, "suspend", "release")
    else:
        changes = [
            (one.name, one.change) for one in outcome.entries if one.change and one.action in ("suspend", "release")
        ]
    changes = [(name, change) for name, change in changes if change.certain and change.after in LIVE]
    # With no id, a report that says Replaced may be the copy of a replace's own.
    changes = [(name, one) for name, one in changes if one.exec_type is not Exec.REPLACED or t.ClOrdID in one.report]
    # Until the venue has acknowledged an order, its terms are only what was asked for.
    return [(name, change) for name, change in changes if change.before is not State.PENDING_NEW]


@rule("suspension-keeps-quantity", MUST, Area.EFFECT, "F", source=CA, since="5.0SP1")
def suspension_keeps_quantity(outcome: MassOutcome | MassOrderOutcome) -> Rulings:
    """Neither suspend nor release changes a quantity."""
    changes = _suspensions(outcome)
    return first_fault(_quantity_moved(name, change) for name, change in changes) if changes else None


def _term_moved(name: str, change: Change) -> Ruling | None:
    report, moved = change.report, changed_term(change.lasting, change.report)
    # A venue may reprice an order that would trade as it is released, and then says so.
    repriced = report.get(t.ExecRestatementReason) == _REPRICING
    if change.price is not None and to_decimal(report.get(t.Price)) not in (None, change.price) and not repriced:
        moved = t.Price, str(change.price)
    text = "<> of order {} became {}, and was {}"
    return broken(text, name, report[moved[0]], moved[1], at=change.at, tag=moved[0]) if moved else None


@rule("suspension-keeps-terms", MUST, Area.EFFECT, "F", source=CA, since="5.0SP1")
def suspension_keeps_terms(outcome: MassOutcome | MassOrderOutcome) -> Rulings:
    """Neither suspend nor release changes an order's price, type, time in force, expiry, stop price, instructions,
    displayed quantity or account."""
    changes = _suspensions(outcome)
    return first_fault(_term_moved(name, change) for name, change in changes) if changes else None


@rule("suspended-order-cancellable", MUST, Area.EFFECT, "F", source=CA, since="5.0SP1")
def suspended_order_cancellable(outcome: AmendmentOutcome) -> Rulings:
    """A suspended order can be cancelled singly."""
    if not outcome.suspended or outcome.action != "cancel":
        return None
    text = "The venue would not cancel the suspended order {}: {}"
    return HELD if outcome.applied else broken(text, outcome.order, outcome.why, at=outcome.at, also=outcome.refs)


@rule("suspended-order-does-not-trade", MUST, Area.EFFECT, "F", source=CA, since="5.0SP1")
def suspended_order_does_not_trade(outcome: BookOutcome | CrossOutcome) -> Rulings:
    """A suspended order does not trade."""
    text = "Order {} traded while it was suspended"
    if isinstance(outcome, CrossOutcome):
        if outcome.state is not State.SUSPENDED or (outcome.traded and not outcome.replaced):
            return None
        return broken(text, outcome.order, at=outcome.refs[-1], tag=t.CumQty) if outcome.traded else HELD
    if outcome.recorded is not State.SUSPENDED or outcome.witness is not Witness.TRADE:
        return None
    return broken(text, outcome.order, at=outcome.at, tag=t.CumQty, also=outcome.refs[::-1])


@rule("released-order-trades", MUST, Area.EFFECT, "F", source=CA, since="5.0SP1")
def released_order_trades(outcome: CrossOutcome) -> Rulings:
    """An order that traded before it was suspended trades again once released."""
    if not outcome.released:
        return None
    text = "Order {} was released, but did not trade with a crossing order"
    return HELD if outcome.traded else broken(text, outcome.order, at=outcome.refs[-1], curable=True)
