"""The judge: messages in, findings out. It has no socket, clock or file, and keeps its own model of the book.

    message -> sessions -> orders -> requests -> outcomes -> rules -> held | broken | not judged

This is its front door. The rest of masscert imports nothing from behind it.
"""

from masscert.judge.events import Event, Mark
from masscert.judge.experiments import TRIALS_TO_ACCUSE
from masscert.judge.findings import Finding, Results
from masscert.judge.history import History, Line
from masscert.judge.judge import Judge
from masscert.judge.orders.life import State
from masscert.judge.orders.order import Order
from masscert.judge.outcomes import (
    AFTER,
    OUTSIDE,
    PAST,
    Due,
    Fate,
    MassOrderOutcome,
    MassOutcome,
    MassStatusOutcome,
    RequestOutcome,
    Witness,
)
from masscert.judge.requests.follower import AGE_STEP, is_needed_whole
from masscert.judge.requests.overheard import OF_MASS_REQUESTS, NotSeparate, tells_of_a_change
from masscert.judge.requests.records import (
    AnyMassRequest,
    Entry,
    Instruction,
    MassOrder,
    MassRequest,
    MassStatusRequest,
    OrderStatusRequest,
    Request,
)
from masscert.judge.requests.selection import OPTIONS, Selection
from masscert.judge.rules.expectations import OWN_FEATURE
from masscert.judge.rules.registry import BASES, RULES, Area, Rule
from masscert.judge.run_judge import RunJudge
from masscert.judge.sessions.sequence import Stream
from masscert.judge.transcript import TRANSCRIPT_FORMAT, TRANSCRIPT_SIGNATURE, event_line, header_line, mark_line

__all__ = [
    "AFTER",
    "AGE_STEP",
    "BASES",
    "OF_MASS_REQUESTS",
    "OPTIONS",
    "OUTSIDE",
    "OWN_FEATURE",
    "PAST",
    "RULES",
    "TRANSCRIPT_FORMAT",
    "TRANSCRIPT_SIGNATURE",
    "TRIALS_TO_ACCUSE",
    "AnyMassRequest",
    "Area",
    "Due",
    "Entry",
    "Event",
    "Fate",
    "Finding",
    "History",
    "Instruction",
    "Judge",
    "Line",
    "Mark",
    "MassOrder",
    "MassOrderOutcome",
    "MassOutcome",
    "MassRequest",
    "MassStatusOutcome",
    "MassStatusRequest",
    "NotSeparate",
    "Order",
    "OrderStatusRequest",
    "Request",
    "RequestOutcome",
    "Results",
    "Rule",
    "RunJudge",
    "Selection",
    "State",
    "Stream",
    "Witness",
    "event_line",
    "header_line",
    "is_needed_whole",
    "mark_line",
    "tells_of_a_change",
]  # fmt: skip
