"""A client for the length of a run: its link, its orders between scenarios, and what a scenario has proven."""

import time
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager, suppress
from functools import partial

from masscert.driver.errors import Interrupted, LinkLost
from masscert.fix import LinkError
from masscert.fix import tags as t
from masscert.fix.errors import Production
from masscert.fix.message import ADMIN_TYPES
from masscert.judge import AnyMassRequest, Instruction, Mark, Order, Request
from masscert.profile import Profile
from masscert.profile.model import FIRM, Client
from masscert.reference.client import ReferenceClient
from masscert.reference.client_defects import CLIENT_DEFECTS
from masscert.reference.quirks import mix
from masscert.report.claims import Attempt
from masscert.suite.clients.host import Host
from masscert.suite.clients.operators import CommandOperator, Operator
from masscert.suite.options import Options
from masscert.suite.under_test import UnderTest

# A scenario with this tag goes on with the orders that the one before it left, which saves the operator a prompt.
BY_HAND = "by_hand"
NO_BOOK = "the client's open orders were never seen"
_HOW_TO_SHOW = (
    "The client's open orders were never seen. Set client.orders_command to a command that prints them, or run with "
    "--web, where the operator states them. See docs/clients.md."
)
_NOT_COMPARED = (
    "Where the client failed a scenario before its end, its orders were not compared with the book, then or later. "
    "It may well have lost track of those orders."
)
# The seconds between two checks of a condition. A wait of over a second is for a person, and is checked less often.
_SHORT_POLL, _LONG_POLL = 0.002, 0.02


class ClientUnderTest(UnderTest):
    host: Host

    def __init__(self, profile: Profile, options: Options, transcript: str, first_number: int) -> None:
        super().__init__(profile, options, transcript, first_number)
        self.operator = (CommandOperator if profile.client.command else Operator)(self, profile.client)
        # What earlier attempts showed, where the run's own evidence no longer holds it.
        self.earlier_claims: list[Attempt] = []
        # Of the scenario in hand: the claims whose own request the client sent, and whether its book was compared.
        self.sent_claims: set[str] = set()
        self._compared = False
        # How many requests in a row were not the one asked for, at the first try.
        self.slips = 0
        # The orders since the book was last emptied, each with the client's own name for it, and the number of the
        # last message before them.
        self._orders: dict[Order, str] = {}
        self._emptied_at = 0
        # Whether the client is known to agree with the book, so that a scenario can go on with its orders.
        self.in_step = False
        # Whether it would be a finding if the client ended the connection now.
        self._is_answered: Callable[[], object] = lambda: False
        self._answers_at_logon = 0
        self._hung_up = False
        # Whether the link was lost in the scenario in hand, through no fault of the client.
        self.lost_link = False
        self._reference: ReferenceClient | None = None
        self._listening = self._interrupted = self._knows_earlier_orders = False

    def open(self) -> None:
        session = self.profile.session
        self.host = Host(self.profile, self.options, self.credentials, self.recorder)
        self.host.on_loss, self._listening = self._on_loss, True
        if self.options.on_reference:
            self._start_reference()
        else:
            where = f"{session.host}:{self.host.port}"
            self.say(f"Listening on {where} for {session.target_comp_id}'s logon to {session.sender_comp_id}.")
        self.host.operator = self.operator
        if not self.operator.by_hand:
            self._is_answered = lambda: self.judge.answers_sent > self._answers_at_logon
        if not self.operator.patient:
            self.await_link()

    def _start_reference(self) -> None:
        kind = mix(ReferenceClient, CLIENT_DEFECTS.pick(self.options.defect, self.options.reference_engine))
        client = self._reference = kind(self.profile, self.host.port, self.options.reference_engine)
        client.start()
        commands = {"command": client.command("{json}"), "orders_command": client.command('{"action": "orders"}')}
        self.operator = CommandOperator(self, Client.model_validate({**commands, "wait": self.profile.client.wait}))

    def await_link(self) -> None:
        """Wait for the client's logon, and play the steps that follow it."""
        host = self.host
        while True:
            host.loss = None
            self.operator.await_logon(lambda: host.up)
            host.loss = None
            try:
                host.steps.play(partial(host.engine.send, FIRM), self.wait)
                return
            except LinkError as error:
                if not self.operator.patient:
                    raise
                host.engine.drop(FIRM, str(error))

    def ready(self) -> None:
        self.await_link()
        if not (self.in_step and BY_HAND in self.scenario.tags):
            with suppress(LinkLost):
                self.empty_the_book()
            self.await_link()

    def empty_the_book(self) -> None:
        self._orders, self._emptied_at, self.in_step = {}, self.recorder.last_number, True
        self.host.wanted = None
        self.host.answer_as()
        if self.host.live:
            self.host.post(self.host.venue.finish(self.host.venue.cancel_unasked()))
            self.await_reading()

    def begin_trial(self, questions: Sequence[Request] = ()) -> None:
        self.host.requests.clear()
        self.sent_claims, self._compared, self._hung_up, self.lost_link = set(), False, False, False
        self._orders = {order: name for order, name in self._orders.items() if order.live}
        if self._orders:
            self.recorder.mark(Mark("carried", FIRM, (str(self._emptied_at),)))
        super().begin_trial(questions)

    @property
    def requests(self) -> Sequence[AnyMassRequest]:
        return [request for request in self.host.requests if isinstance(request, AnyMassRequest)]

    def await_message(self, has_come: Callable[[], object]) -> None:
        self.wait(has_come, self.profile.session.timeout if self.users_own else 0)

    def catch_up(self) -> None:
        """Each step of a client waits for its own answers."""

    def listen(self, has_come: Callable[[], object]) -> None:
        self.wait(has_come, self.profile.session.quiet if self.users_own else 0)

    def wait(self, done: Callable[[], object], seconds: float, *, linked: bool = True) -> bool:
        """Serve the client until a condition holds. If `linked`, a lost link ends the wait with LinkLost."""
        started = time.monotonic()
        while not done():
            waited = time.monotonic() - started
            if self._interrupted:
                self._interrupted = False
                raise Interrupted
            if self.host.is_production and not self.operator.patient:
                raise Production(self.profile.session.target_comp_id)
            if self.host.loss and linked:
                raise self.host.loss
            if waited > seconds:
                return False
            self.recorder.flush()
            self.host.poll(_SHORT_POLL if waited < 1 else _LONG_POLL)
        return True

    def await_reading(self) -> None:
        """Wait until the client has read all that we sent."""
        timeout = self.profile.session.timeout
        self.wait(lambda: self.host.idle, timeout)
        # A resend may gap fill over the first TestRequest.
        if not any(self.wait(self.host.send_test_request(), timeout) for _ in range(2)):
            self.host.engine.drop(FIRM, "the client went silent, and did not answer a TestRequest")
            raise self.host.loss or LinkError("the client went silent")

    @contextmanager
    def hang_up_counts(self, is_answered: Callable[[], object]) -> Iterator[None]:
        """Meanwhile, this says whether the client is at fault if it ends the link."""
        before, self._is_answered = self._is_answered, is_answered
        try:
            yield
        finally:
            self._is_answered = before

    def _on_loss(self, loss: LinkLost) -> None:
        if self._is_answered():
            self._hung_up = True
            self.recorder.mark(Mark("dropped", FIRM, (loss.reason + self._last_answers(),)))
        self.in_step, self._answers_at_logon = False, self.judge.answers_sent

    def _last_answers(self) -> str:
        """The kinds of answer that the venue has sent since the client's last request."""
        dictionary, since = self.profile.terms.dictionary, self.host.requests[-1].number if self.host.requests else 0
        sent = [one.message for one in self.recorder.events if one.from_venue and one.number > since]
        names = dict.fromkeys(
            dictionary.message_label(one.type) + " with EncodedText(355)" * (t.EncodedText in one)
            for one in sent
            if one.type not in ADMIN_TYPES or one.type == "3"
        )
        return f". The venue had just sent {', '.join(names)}" if names else ""

    @property
    def is_stuck(self) -> bool:
        return self._hung_up and not (self.requests or self.operator.patient)

    def suspects(self, lost: LinkLost) -> bool:
        self.lost_link = not self._hung_up
        return self._hung_up or self.operator.patient

    def note_earlier_orders(self) -> None:
        """Before the first order: what the client still holds open from another run is not this run's to judge."""
        if self.operator.shows_orders and not self._knows_earlier_orders:
            earlier, self._knows_earlier_orders = self.operator.earlier_orders(), True
            self.recorder.mark(Mark("earlier_orders", FIRM, earlier))
            if earlier and not self.operator.patient:
                self.evidence.notes.append(
                    f"Before the first order, the client listed {len(earlier)} as open, such as {earlier[0][:40]}. "
                    "They are not of this run, and were left out of each comparison with the book."
                )

    def compare_books(self) -> None:
        if not self.operator.shows_orders:
            self.unchecked, self.in_step = NO_BOOK, True
            self.evidence.problems += [_HOW_TO_SHOW] * (_HOW_TO_SHOW not in self.evidence.problems)
            return
        self.note_earlier_orders()
        self._orders |= _orders_of(self.host.requests)
        listed = self.operator.open_orders(self._orders, lambda ids: not self.judge.would_differ(FIRM, ids))
        # This raises LinkLost if the connection ended meanwhile, since the client may then rightly list no orders.
        self.wait(lambda: False, 0)
        self.in_step, self._compared = not self.judge.would_differ(FIRM, listed.values), True
        self.scenario.stated_by_operator = listed.name == "stated_orders"
        self.recorder.mark(listed)

    def is_tried(self, claim: str) -> bool:
        """Whether another scenario has had the client send the request of this claim."""
        shown = (one for one in (*self.earlier_claims, *self.evidence.attempts) if one.scenario != self.scenario.id)
        return any(one.claim == claim and one.status in ("proven", "partly_proven", "broken") for one in shown)

    def take_claims(self) -> None:
        """A claim is proven by its own request, and by the client's book agreeing afterwards."""
        claims, scenario = self.claims, self.scenario
        for attempt in (one for one in claims.attempts if one.status in ("proven", "partly_proven")):
            if attempt.claim not in self.sent_claims:
                attempt.status, attempt.reason = "not_tried", "no scenario had the client send this request"
            elif not self._compared:
                attempt.status, attempt.reason = "partly_proven", NO_BOOK
        if not self._compared and any(one.status == "broken" for one in claims.attempts):
            self.evidence.notes.append(_NOT_COMPARED)
        claims.worked = int(bool(claims.scenario) and scenario.status == "passed" and self._compared)
        super().take_claims()

    def on_no_result(self, why: str) -> None:
        """Other scenarios may prove the same claims, and that says nothing of the answer that this one was to try."""
        self.evidence.problems.append(f"{self.scenario.id} came to no result: {why}.")

    def tidy(self, *, abandon: bool) -> None:
        """The orders stay until the next scenario, since the client may have to log on again first."""
        if abandon:
            self.recorder.mark(Mark("abandon"))
        self.recorder.mark(Mark("settle"))
        self.host.wanted = None
        self.host.answer_as()
        self.host.venue.market.firms[FIRM].partial.clear()

    def interrupt(self) -> None:
        self._interrupted = True

    def close(self) -> None:
        self._interrupted, self._is_answered = False, lambda: False
        try:
            if self._listening and self.host.up:
                self._log_out()
        finally:
            if self._reference:
                self._reference.stop()
            if self._listening:
                self.evidence.notes += [f"A connection was refused: {why}." for why in self.host.refusals]
                self.host.engine.close()

    def _log_out(self) -> None:
        host, session = self.host, self.profile.session
        host.loss, host.is_production = None, False
        with suppress(LinkError):
            self.empty_the_book()
            self.wait(lambda: not host.up, session.quiet)
            if host.up:
                host.engine.logout(FIRM)
                self.wait(lambda: not host.up, session.timeout)


def _orders_of(requests: Sequence[Request]) -> Iterator[tuple[Order, str]]:
    """Those that the requests placed or tried to place. An OrderEntryID(2430) is unique only within its MassOrder."""
    for request in requests:
        for one in (request, *getattr(request, "entries", ()), *getattr(request, "listed_with", ())):
            if isinstance(one, Instruction) and one.action == "add" and one.order:
                yield one.order, one.id or f"{request.id}/{one.fields.get(t.OrderEntryID, '')}"
