"""What a run is waiting for, by kind, and the kinds that a venue has shown it does not send."""

from collections.abc import Iterable, Iterator
from typing import NamedTuple

from masscert.fix import tags as t
from masscert.fix.values import to_int
from masscert.judge.orders.life import LIVE
from masscert.judge.orders.order import Order
from masscert.judge.outcomes import BookOutcome, CopyOutcome, Outcome, RequestOutcome
from masscert.judge.requests import closing
from masscert.judge.requests.context import Context
from masscert.judge.requests.records import Entry, Instruction, MassRequest
from masscert.judge.rules.registry import Check, Ruling, Said
from masscert.judge.rulings import rulings_on

# A venue that ignores two varieties of a request is taken to ignore them all.
_VARIETIES_TO_GENERALISE = 2


class Silence(NamedTuple):
    """One kind of missing answer."""

    # The MsgType of the request.
    request: str
    # What has not come, or the rule that its absence breaks.
    missing: str
    variety: str = ""


# Going on could take away the venue's chance to act, or the scenario cannot go on without it. Never established.
NEEDS_ITS_TIME = Silence("", "")


class Silences:
    """A kind is established once it has cost a whole time-out, and refuted for good once it has come late."""

    def __init__(self) -> None:
        self._established: set[Silence] = set()
        self._refuted = {NEEDS_ITS_TIME}

    def __bool__(self) -> bool:
        return bool(self._established)

    def __contains__(self, silence: Silence) -> bool:
        varieties = sum(known[:2] == silence[:2] for known in self._established)
        return silence not in self._refuted and (silence in self._established or varieties >= _VARIETIES_TO_GENERALISE)

    def establish(self, silences: Iterable[Silence]) -> None:
        self._established |= {*silences} - self._refuted

    def refute(self, silences: Iterable[Silence]) -> None:
        self._refuted |= {*silences}
        self._established -= self._refuted


def unanswered(context: Context) -> Iterator[Silence]:
    """The kind of each message that `Judge.waiting` waits for."""
    for login in context.logins.values():
        yield from (Silence("H", _kind_of(order)) for order in login.probes)
        if login.session.received.gaps and login.resend_request:
            yield NEEDS_ITS_TIME
        for request in login.open:
            if request.waiting and not request.cut:
                yield from _of_mass(request) if isinstance(request, MassRequest) else [_answer_to(request.message.type)]
        for one in login.instructions:
            if one.waiting and (one.parent is None or one.parent.expects_entries):
                yield _of_instruction(one)


def in_doubt(context: Context) -> Iterator[Silence]:
    """The kind of each fault that settling now would find, and that a late message could put right."""
    for outcome in closing.foresee(context):
        yield from (of_fault(outcome, check) for check, ruling in faults(outcome) if is_curable(outcome, check, ruling))


def disproved(context: Context) -> Iterator[Silence]:
    """A venue that has acted after a report of no orders may always do so, and be slow about it."""
    for login in context.logins.values():
        yield from (_after_none(request) for request in login.masses if request.effects and began_with_none(request))


def began_with_none(request: MassRequest) -> bool:
    """A report that counts no order adds up, and may still be only an acknowledgment."""
    return bool(request.reports) and to_int(request.reports[0].message.get(t.TotalAffectedOrders)) == 0


def faults(outcome: Outcome) -> Iterator[tuple[Check, Ruling]]:
    return ((check, ruling) for check, ruling in rulings_on(outcome) if ruling.said is Said.BROKEN)


def is_curable(outcome: Outcome, check: Check, ruling: Ruling) -> bool:
    return ruling.curable and not outcome.missing and "client" not in (ruling.side, check.rule.side)


def of_fault(outcome: Outcome, check: Check) -> Silence:
    """Only a missing message can be waited for in the background. An order that is still to be acted on cannot: the
    scenario's own single cancel would reach it first."""
    if isinstance(outcome, RequestOutcome) and check.rule.id not in ("in-scope-affected", "requests-in-order"):
        return Silence(outcome.exchange.request.type, check.rule.id)
    if isinstance(outcome, CopyOutcome) or (isinstance(outcome, BookOutcome) and outcome.shown not in LIVE):
        return Silence("", check.rule.id)
    return NEEDS_ITS_TIME


def _answer_to(msg_type: str) -> Silence:
    return Silence(msg_type, "answer")


def _of_mass(request: MassRequest) -> Iterator[Silence]:
    msg_type = request.message.type
    if request.owes and not (request.answered or request.effects):
        yield Silence(msg_type, "any word", " ".join(request.claims))
        return
    if not request.final_at:
        yield _answer_to(msg_type)
    if request.owes:
        yield _after_none(request) if began_with_none(request) else Silence(msg_type, "ExecutionReports")


def _after_none(request: MassRequest) -> Silence:
    return Silence(request.message.type, "ExecutionReports after a report of none")


def _of_instruction(instruction: Instruction) -> Silence:
    if isinstance(instruction, Entry):
        return Silence("DJ", "bad entry" if instruction.unacceptable else f"entry to {instruction.action}")
    if instruction.action == "add" or instruction.order is None:
        return NEEDS_ITS_TIME
    return Silence(instruction.message.type, _kind_of(instruction.order))


def _kind_of(order: Order) -> str:
    return " ".join([order.state.name, *order.kinds, *["bulk"] * order.bulk]) if order.live else "finished"
