"""The life of an order, from the standard's Order State Change Matrices.

ExecType(150) says what happened. OrdStatus(39) gives only the state of highest precedence, so Pending Cancel, Pending
Replace and Done for Day hide what lies beneath them. The table therefore goes by ExecType, and takes OrdStatus at its
word only where the ExecType leaves the state open.
"""

from enum import StrEnum

from masscert.fix import Fields
from masscert.fix import tags as t
from masscert.fix.values import to_decimal


class State(StrEnum):
    PENDING_NEW = "not yet acknowledged"
    WORKING = "working"
    SUSPENDED = "suspended"
    DONE_FOR_DAY = "done for the day"
    FILLED = "filled"
    CANCELED = "cancelled"
    EXPIRED = "expired"
    REJECTED = "unknown or rejected"


LIVE = frozenset({State.WORKING, State.SUSPENDED, State.DONE_FOR_DAY})
ENDED = frozenset({State.FILLED, State.CANCELED, State.EXPIRED, State.REJECTED})


class Exec(StrEnum):
    """ExecTypes that do the same to an order are one."""

    NEW = "new"
    PENDING = "pending"
    TRADE = "trade"
    CORRECTION = "correction"
    CANCELED = "canceled"
    REPLACED = "replaced"
    RESTATED = "restated"
    SUSPENDED = "suspended"
    RESUMED = "resumed"
    DONE_FOR_DAY = "done for day"
    EXPIRED = "expired"
    REJECTED = "rejected"
    NOTICE = "notice"
    STATUS = "status"


EXEC_TYPES = {
    "0": Exec.NEW,
    **dict.fromkeys("6AE", Exec.PENDING),
    # 1 and 2 are FIX 4.2's fills.
    **dict.fromkeys("F12", Exec.TRADE),
    **dict.fromkeys("GH", Exec.CORRECTION),
    "4": Exec.CANCELED,
    "5": Exec.REPLACED,
    "D": Exec.RESTATED,
    "9": Exec.SUSPENDED,
    # Stopped, triggered, locked and released: the order goes on in whatever state the report gives.
    **dict.fromkeys("7LMN", Exec.RESUMED),
    "3": Exec.DONE_FOR_DAY,
    "C": Exec.EXPIRED,
    "8": Exec.REJECTED,
    # Calculated, and the two reports of clearing.
    **dict.fromkeys("BJK", Exec.NOTICE),
    "I": Exec.STATUS,
}
# FIX 4.2 says these in ExecTransType(20), whatever the ExecType.
_EXEC_TRANS_TYPES = {"1": Exec.CORRECTION, "2": Exec.CORRECTION, "3": Exec.STATUS}

# Pending Cancel (6), Pending Replace (E), Pending New (A) and Calculated (B) show no state.
ORD_STATUSES = {
    # New, partially filled, FIX 4.2's replaced, stopped, and accepted for bidding.
    **dict.fromkeys("0157D", State.WORKING),
    "9": State.SUSPENDED,
    "3": State.DONE_FOR_DAY,
    "2": State.FILLED,
    "4": State.CANCELED,
    "C": State.EXPIRED,
    "8": State.REJECTED,
}
_HIDING = frozenset({None, State.DONE_FOR_DAY})

# A cell is the next state. "." leaves it as it is. "?" is the state that the report shows, or else as it is, and
# "?W" the same, or else working. "!" is the state shown only if that is an end. The last column is for an order that
# was cancelled, expired or rejected: any way out of it is the venue contradicting itself.
_TABLE = {
    #                  pending new, working, suspended, done for day, filled, otherwise ended
    Exec.NEW:          "?W  ?  ?W  ?W  .  ?",  # some venues release or renew an order with New
    Exec.PENDING:      ".   .  .   .   .  .",
    Exec.TRADE:        "?W  ?  !   ?W  .  .",  # a fill may be reported after what followed it
    Exec.CORRECTION:   "?W  ?  !   !   ?  .",  # a bust reopens a filled order, and no other
    Exec.CANCELED:     "C   C  C   C   .  .",
    Exec.REPLACED:     "?W  ?  ?   ?W  ?  ?",  # a larger quantity reopens a filled order
    Exec.RESTATED:     "?W  ?  ?   ?W  ?  ?",
    Exec.SUSPENDED:    "?S  ?S ?S  ?S  .  ?",
    Exec.RESUMED:      "?W  ?  ?W  ?W  .  ?",
    Exec.DONE_FOR_DAY: "D   D  D   D   .  .",  # it outranks Filled and Canceled, and does not undo them
    Exec.EXPIRED:      "E   E  E   E   .  .",
    Exec.REJECTED:     "R   !  !   !   .  .",  # a duplicate ClOrdID is rejected with the first order's status
    Exec.NOTICE:       ".   .  .   .   .  .",
    Exec.STATUS:       ".   .  .   .   .  .",  # evidence about the order, and no event in its life
}  # fmt: skip
_COLUMNS = (
    (State.PENDING_NEW,),
    (State.WORKING,),
    (State.SUSPENDED,),
    (State.DONE_FOR_DAY,),
    (State.FILLED,),
    (State.CANCELED, State.EXPIRED, State.REJECTED),
)
_LETTERS = {
    "W": State.WORKING,
    "S": State.SUSPENDED,
    "D": State.DONE_FOR_DAY,
    "C": State.CANCELED,
    "E": State.EXPIRED,
    "R": State.REJECTED,
}


def _next_state(cell: str, state: State, shown: State | None) -> State:
    if shown and (cell[0] == "?" or (cell == "!" and shown in ENDED)):
        return state if shown is State.DONE_FOR_DAY and state in ENDED else shown
    return _LETTERS.get(cell[-1], state)


TRANSITIONS = {
    (state, exec_type, shown): _next_state(cell, state, shown)
    for exec_type, row in _TABLE.items()
    for states, cell in zip(_COLUMNS, row.split(), strict=True)
    for state in states
    for shown in (*State, None)
}


def exec_of(report: Fields) -> Exec:
    """An ExecType of the venue's own is taken as a restatement, so that its OrdStatus still counts."""
    if t.MassStatusReqID in report or t.OrdStatusReqID in report:
        return Exec.STATUS
    if report.get(t.ExecTransType) in _EXEC_TRANS_TYPES:
        return _EXEC_TRANS_TYPES[report[t.ExecTransType]]
    return EXEC_TYPES.get(report.get(t.ExecType, ""), Exec.RESTATED)


def state_shown(report: Fields) -> State | None:
    """What an ExecutionReport, an ack entry or an OrderCancelReject shows, if it shows any state."""
    shown = ORD_STATUSES.get(report.get(t.OrdStatus, ""))
    if shown in _HIDING:
        # The quantities show a last fill that a status of higher precedence hides.
        cum, quantity = to_decimal(report.get(t.CumQty)), to_decimal(report.get(t.OrderQty))
        if cum and to_decimal(report.get(t.LeavesQty)) == 0 and (cum >= quantity if quantity else shown is None):
            return State.FILLED
    return shown
