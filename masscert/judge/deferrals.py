"""What a run went on without. Its time-out keeps running, and nobody is accused of it before that is over."""

from collections.abc import Iterator

from masscert.fix import tags as t
from masscert.judge import silences
from masscert.judge.events import Event
from masscert.judge.findings import Finding, finding_of
from masscert.judge.orders.life import Exec, State, exec_of, state_shown
from masscert.judge.orders.order import Order
from masscert.judge.outcomes import Fate, MassOutcome
from masscert.judge.requests import closing, evidence, instructions
from masscert.judge.requests.context import Context
from masscert.judge.requests.records import AnyMassRequest, Instruction, MassOrder, MassRequest
from masscert.judge.silences import Silence

CAME_LATE = "an answer came late, after the run had gone on without it"
LINK_ENDED = "the connection ended before a missing answer had had its time"


class Deferral:
    def __init__(self, scenario: str) -> None:
        self.scenario = scenario
        self.silences: set[Silence] = set()
        # They stand if the time-out passes in silence.
        self.findings: list[Finding] = []
        # The number of the last message before we went on, and the time from which the time-out runs.
        self.number, self.since = 0, 0.0
        # Some of what was missing has come after all.
        self.late = False
        # Each request, with the last message of its conversation.
        self._requests: dict[AnyMassRequest, int] = {}
        # The orders of which a report is missing, each with the last message that changed it.
        self._orders: dict[Order, int] = {}
        # The unanswered cancels and replaces, by ClOrdID(11), and whether each one's order was uncertain.
        self._amendments: dict[str, tuple[Instruction, bool]] = {}
        # The record took something for granted, such as that an order was left, so a late answer cannot be judged.
        self._assumed = False
        # The requests whose answer we take a report to be that names no request, or may be only an acknowledgment.
        self._guessed: set[int] = set()

    def take_missing(self, context: Context) -> None:
        self.silences |= {*silences.unanswered(context), *silences.in_doubt(context)}
        for login in context.logins.values():
            self._guessed |= {one.number for one in login.masses if one.nameless and not one.answered}
            self._guessed |= {one.number for one in login.masses if one.waiting and silences.began_with_none(one)}

    def take_open(self, context: Context) -> None:
        """Just before everything is settled."""
        for login in context.logins.values():
            self._requests |= dict.fromkeys(login.open, 0)
            self._orders |= dict.fromkeys([*login.disagreements, *login.probes, *login.pending], 0)
            for request in login.open:
                self._orders |= dict.fromkeys(_unreported(request), 0)
            for one in login.instructions:
                if one.parent is None and one.order and one.action != "add":
                    self._amendments[one.id] = (one, one.order.uncertain)

    def start(self, last: Event) -> None:
        """Just after everything is settled."""
        self.number, self.since = last.number, last.time
        self._requests = {request: request.refs[-1] for request in self._requests}
        self._orders = {order: order.changed for order in self._orders}
        self._assumed = bool(self._guessed) or not all(map(_effect_is_known, self._requests))

    def is_about(self, request: int) -> bool:
        return any(one.number == request for one in self._requests)

    def doubts_all_about(self, request: int) -> bool:
        """Whether even a finding that no late message could cure may come of our not having waited."""
        return request in self._guessed or (self.late and self._assumed and self.is_about(request))

    def before_message(self, context: Context, event: Event, order: Order | None) -> None:
        """`order` is the one that a report is about."""
        message = event.message
        if parked := self._amendments.pop(message.get(t.ClOrdID, ""), None) or self._amendment_of(order, event):
            self._resume(context, *parked)
            self._note_late(event)
        elif order in self._orders and order and self._is_unasked(context, order, event):
            self._assumed |= not any(one.id == message.get(t.ClOrdID) for one in self._requests)
            self._note_late(event)

    def after_message(self, event: Event) -> None:
        if any(request.refs[-1] == event.number for request in self._requests):
            self._note_late(event)

    def conclude(self, context: Context) -> tuple[list[Finding], str]:
        """Its time is over. Returns the findings that stand, and why the others cannot be judged, if there are any."""
        if any(login.session.break_at > self.number for login in context.logins.values()):
            return [], LINK_ENDED if self.findings else ""
        if not self.late:
            return self.findings, ""
        if self._assumed:
            return [], CAME_LATE
        others = [finding for finding in self.findings if not self.is_about(finding.request)]
        return list(self._still_broken(context)), CAME_LATE if others else ""

    def _still_broken(self, context: Context) -> Iterator[Finding]:
        for request in self._requests:
            outcome = closing.outcome_of(context, context.logins[request.login], request)
            for check, ruling in silences.faults(outcome):
                if silences.is_curable(outcome, check, ruling):
                    yield finding_of(check.rule, "venue", ruling, outcome.about, context.dictionary)

    def _note_late(self, event: Event) -> None:
        self.late, self.since = True, event.time

    def _amendment_of(self, order: Order | None, event: Event) -> tuple[Instruction, bool] | None:
        """A report may answer an amendment under the order's own ClOrdID(11)."""
        own = order is not None and event.message.get(t.ClOrdID, order.cl_ord_id) == order.cl_ord_id
        names = (name for name, (one, _) in self._amendments.items() if one.order is order)
        return self._amendments.pop(next(names, ""), None) if own and not _is_status(event) else None

    def _resume(self, context: Context, amendment: Instruction, uncertain: bool) -> None:
        """Its answer is evidence of the book, and is now judged as if we had waited for it."""
        order = amendment.order
        if order and order.changed == self._orders[order]:
            order.uncertain = uncertain
        amendment.answered = False
        instructions.instruct(context.logins[amendment.login], amendment)

    def _is_unasked(self, context: Context, order: Order, event: Event) -> bool:
        login = context.logins[order.login]
        if _is_status(event):
            return order not in login.probes and not login.mass_statuses
        if order in login.crosses and exec_of(event.message) is Exec.TRADE:
            # We have since sent an order to cross it.
            return False
        # A drop copy repeats what later requests did.
        shown = state_shown(event.message) or State.REJECTED
        repeat = order.changed > self._orders[order] and evidence.agree(shown, order.state)
        return not (repeat or order in login.pending or order in context.covering)


def _is_status(event: Event) -> bool:
    return event.message.get(t.ExecType) == "I" or event.message.get(t.ExecTransType) == "3"


def _unreported(request: AnyMassRequest) -> list[Order]:
    if isinstance(request, MassOrder):
        return [entry.order for entry in request.entries if entry.order and not entry.reported_at]
    return list(request.outstanding)


def _effect_is_known(request: AnyMassRequest) -> bool:
    outcome = request.outcome
    if isinstance(outcome, MassOutcome) and isinstance(request, MassRequest):
        return all(order.fate is not Fate.LEFT for order in outcome.orders)
    if isinstance(request, MassOrder):
        return all(entry.result and not entry.denied_at for entry in request.entries)
    return not request.outstanding
