"""Which actions an ExecutionReport can be the answer to."""

from masscert.fix import Fields
from masscert.fix import tags as t
from masscert.judge.orders.book import Change
from masscert.judge.orders.life import Exec, State
from masscert.judge.outcomes import AFTER

# These tell of something that no request can cause, and that need not end the order.
UNASKED = frozenset({Exec.PENDING, Exec.TRADE, Exec.CORRECTION, Exec.NOTICE})
_ENDS_UNASKED = frozenset({Exec.EXPIRED, Exec.DONE_FOR_DAY, Exec.REJECTED})
_OWN_ACTIONS = {Exec.NEW: ["add"], Exec.REPLACED: ["replace"], Exec.CANCELED: ["cancel"]}
# ExecRestatementReason(378): corporate action, renewal, repricing, partial decline and peg refresh.
_OF_TERMS = frozenset({"0", "1", "3", "5", "11"})


def _actions(exec_type: Exec, state: State) -> tuple[str, ...]:
    by_state = [action for action, after in AFTER.items() if after is state]
    return (
        () if exec_type in UNASKED | _ENDS_UNASKED else tuple(dict.fromkeys(_OWN_ACTIONS.get(exec_type, []) + by_state))
    )


# The actions that a report could answer, by its ExecType(150) and the state that it leaves the order in.
ANSWERS = {(exec_type, state): _actions(exec_type, state) for exec_type in Exec for state in State}


def actions_answered_by(change: Change) -> tuple[str, ...]:
    only_terms = change.before is change.after and change.certain and restates_terms(change.report)
    return () if only_terms else ANSWERS[change.exec_type, change.after]


def restates_terms(report: Fields) -> bool:
    """Whether the venue gives a reason of its own for new terms. The state that it shows is then no answer."""
    own = report.get(t.ExecRestatementReason) in _OF_TERMS and report.get(t.ExecType) == "D"
    return own and t.OrigClOrdID not in report and t.MassOrderRequestID not in report
