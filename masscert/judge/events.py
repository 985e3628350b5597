"""What the judge is told."""

from dataclasses import dataclass
from typing import Literal, NamedTuple

from masscert.fix import Message


@dataclass(slots=True)
class Event:
    """One message on the wire. `login` names the client's session, whichever way the message went."""

    number: int
    login: str
    from_venue: bool
    message: Message
    time: float = 0.0
    # Where it stands in a log.
    file: str = ""
    line: int = 0
    # The version in which the message was read: the earliest that it could be, and "4.2" for 4.2 and before.
    version: str = ""


class Mark(NamedTuple):
    """What a live run knows and the wire does not show. A transcript keeps these, so it can be judged again.

    scenario     the scenario `values[0]` begins
    listed       the answers to mass status requests are over, so what they left out is gone
    waited       a whole time-out has passed with no progress
    deferred     we go on without what is missing, while its time-out runs
    elapsed      the link is alive, and the time is `values[0]`
    expire       what is still missing has had its time
    settle       judge everything that is open
    abandon      the link failed; what is missing is nobody's fault
    left         we ended the login on purpose, by `values[0]`: disconnect or logout
    timed        the last mass request is held to the deadline, and `values[0]` seconds of its time are not the venue's
    disturbed    the trial did not come to its point, for a cause that may not come again
    trial        a trial of an experiment is over
    lost         the counterparty ended the link, for the reason in `values[0]`. `values[1]` may say how, by logout or
                 silence, and `values[2]` the trait of the request without which the link holds
    dropped      the counterparty cut the link with no Logout, for the reason in `values[0]`
    expected     a scenario's own expectation was met, or with `values` was not
    unmet        a Then of the user's own scenario is false, as `values[0]` says

    And in a run against a client:

    open_orders     the client says that `values` are the ids of its open orders
    stated_orders   its operator says so
    earlier_orders  `values` are ids from before the run, which the client may still hold open
    carried         the scenario goes on with the orders that were placed after the message `values[0]`
    asked           the client sent the request that it was asked for, or with `values` another one
    withheld        the next message, with the MsgSeqNum(34) `values[0]`, was numbered and not sent
    gap_over        the client has had its time to recover what was withheld
    attempt         an attempt at a scenario begins, which the operator may repeat
    replaces        the attempt that has just ended takes the place of earlier attempts at the scenario `values[0]`
    """

    name: Literal[
        "scenario",
        "listed",
        "waited",
        "deferred",
        "elapsed",
        "expire",
        "settle",
        "abandon",
        "left",
        "timed",
        "disturbed",
        "trial",
        "lost",
        "dropped",
        "expected",
        "unmet",
        "open_orders",
        "stated_orders",
        "earlier_orders",
        "carried",
        "asked",
        "withheld",
        "gap_over",
        "attempt",
        "replaces",
    ]
    login: str = ""
    values: tuple[str, ...] = ()
