"""The judge: messages and marks in, findings out."""

from masscert.fix import Flaw
from masscert.fix import tags as t
from masscert.judge.events import Event, Mark
from masscert.judge.experiments import Experiment
from masscert.judge.findings import Finding, Results
from masscert.judge.orders.book import Book
from masscert.judge.orders.order import Order
from masscert.judge.outcomes import Due, RequestOutcome
from masscert.judge.requests import closing, copies, dues, lag
from masscert.judge.requests.context import Context
from masscert.judge.requests.follower import Follower
from masscert.judge.requests.overheard import NotSeparate
from masscert.judge.requests.records import AnyMassRequest, Request
from masscert.judge.requests.selection import Selection
from masscert.judge.rulings import Filing, would_wait
from masscert.judge.sessions.sequence import Stream
from masscert.profile import Profile

_OF_GROUPS = (Flaw.GROUP_COUNT, Flaw.GROUP_START)
_OF_DATA = (Flaw.DATA_LENGTH, Flaw.ENCODING)


class Judge:
    """Give it every message in wire order, then call `finish`. What it finds collects in `results`.

    `run` says that the traffic is a live run's own, with marks. Otherwise it is a log, and the judge accuses only on
    what a log can show. `side` is the side under test; findings are made about both.
    """

    def __init__(self, profile: Profile, *, run: bool = False, side: str | None = None) -> None:
        self._context = context = Context(profile, side or profile.role, run=run)
        self._follower = Follower(context)
        self.results = Results()
        self.experiment = Experiment(self.results)
        # The witnesses that were caught lying, by MsgType.
        self.distrusted = context.distrusted
        experiment = self.experiment if run else None
        self._filing = Filing(self.results, context.dictionary, context.side, experiment, context.distrusted)
        self._on_venue = context.side == "venue"
        # Well-formed messages make no outcome, and are only counted.
        self._messages = self._with_groups = self._with_data = 0

    def observe(self, event: Event) -> Request | None:
        """Take one message. A request comes back as the record that follows it."""
        request, message = self._follower.observe(event), event.message
        if event.from_venue is self._on_venue:
            self._messages += 1
            if message.groups:
                self._with_groups += 1
            if t.MessageEncoding in message:
                self._with_data += 1
        if self._context.outcomes:
            self._file()
        return request

    def skim(self, event: Event) -> None:
        """Follow only the session of a message: one that is not needed whole, or one of a login that was left."""
        self._follower.follow(event)
        if self._context.outcomes:
            self._file()

    def stream(self, login: str, from_venue: bool) -> Stream:
        """A message that could be skimmed need only advance this, as long as it is in sequence."""
        session = self._context.logins[login].session
        return session.received if from_venue else session.sent

    @property
    def logins(self) -> list[str]:
        return list(self._context.logins)

    def leave(self, login: str) -> None:
        """From here on another judge takes this login. Should its book be needed after all, NotSeparate is raised."""
        context = self._context
        if login in context.left:
            return
        if context.copied or any(one.listeners for one in context.logins.values()):
            raise NotSeparate
        context.left.add(login)
        context.forget_all(context.login(login))

    def discard_results(self) -> None:
        """Another judge has seen the same messages so far, and reports on them."""
        self.results.clear()
        self._messages = self._with_groups = self._with_data = 0

    def overhear(self, login: str, number: int, time: float, report: bytes) -> None:
        """Take an ExecutionReport that `tells_of_a_change`, and only advanced its stream."""
        self._context.logins[login].overheard.changes.append((number, time, report))

    def age(self, number: int) -> None:
        """Call this every AGE_STEP messages of a long log, so that memory is bounded."""
        self._follower.age(number)
        self._file()

    def forget_the_past(self, orders: int, requests: int) -> None:
        """Between the conversations of a long search: keep only so many finished orders and closed requests."""
        for login in self._context.logins.values():
            login.book.keep_finished(orders)
            login.keep_recent(requests)
            session = login.session
            session.request_ids.keep(10 * orders)
            session.exec_ids.keep(10 * orders)
            for key in list(session.report_ids)[:-orders]:
                del session.report_ids[key]
            while len(login.overheard.asked) > requests:
                login.overheard.asked.popleft()

    def mark(self, mark: Mark) -> None:
        self._follower.mark(mark)
        self._file()
        if mark.name == "scenario":
            self.experiment.abandon()
        elif mark.name == "disturbed":
            self.experiment.disturb()
        elif mark.name == "trial":
            self.experiment.end_trial()

    def finish(self, last: int = 0) -> list[Finding]:
        """No more messages will come after the number `last`. Returns the findings that `results` still holds."""
        self._follower.finish(last)
        self._file()
        self.experiment.abandon()
        for flaw in Flaw:
            count = self._with_groups if flaw in _OF_GROUPS else self._with_data if flaw in _OF_DATA else self._messages
            self.results.exercised[f"{self._context.side}:{flaw}"] += count
        self._messages = self._with_groups = self._with_data = 0
        return self.results.findings

    def _file(self) -> None:
        outcomes, self._context.outcomes = self._context.outcomes, []
        for outcome in outcomes:
            self._filing.file(outcome)

    def book(self, login: str) -> Book:
        return self._context.login(login).book

    def due(self, selection: Selection, login: str, order: Order) -> Due:
        """What a request that this login is about to send would owe an order."""
        return dues.due_to(self._context, selection, login, order)

    def outcome(self, request: AnyMassRequest) -> RequestOutcome:
        """What a request of a run came to, or has come to so far."""
        login = self._context.logins[request.login]
        return (
            request.outcome
            if request.outcome and request not in login.open
            else closing.outcome_of(self._context, login, request)
        )

    def is_disputed(self, order: Order) -> bool:
        """Whether the book has shown it otherwise than the record has it."""
        login = self._context.logins[order.login]
        return order in login.disagreements or order in login.stale

    @property
    def questions_to_repeat(self) -> list[Request]:
        """The status requests whose answers may only have been out of date."""
        return lag.questions_to_repeat(self._context)

    @property
    def stale_answers_accuse(self) -> bool:
        """False if they are all about orders that may have changed out of our sight, as at a new logon."""
        held = [(login, order) for login in self._context.logins.values() for order in login.stale]
        return not held or any(login.book.is_certain(order) for login, order in held)

    def is_unconfirmed(self, order: Order) -> bool:
        """Whether its state rests on no report, so that only asking again can show a change."""
        return order.reported is not None or order in self._context.logins[order.login].pending

    @property
    def progress(self) -> int:
        """Goes up whenever something that was due arrives."""
        return self._context.progress

    @property
    def answers_sent(self) -> int:
        """How many answers a client under test has been sent."""
        return self._follower.client.answers_sent

    @property
    def client_has_recovered(self) -> bool:
        """Whether a client under test has recovered the answers that were withheld from it."""
        return self._follower.client.has_recovered

    @property
    def waiting(self) -> bool:
        """Whether a message is due that has not come."""
        return any(
            login.probes
            or (login.session.received.gaps and login.resend_request)
            or any(request.waiting and not request.cut for request in login.open)
            or any(one.waiting and (one.parent is None or one.parent.expects_entries) for one in login.instructions)
            for login in self._context.logins.values()
        )

    @property
    def unanswered(self) -> list[Request]:
        """The requests that still lack their answer or a part of it, oldest first."""
        requests = (request for login in self._context.logins.values() for request in login.requests())
        return sorted((one for one in requests if one.waiting or not one.answered), key=lambda one: one.number)

    @property
    def copy_is_behind(self) -> bool:
        return copies.is_behind(self._context)

    @property
    def unsettled(self) -> bool:
        """Whether a request was sent that has not been followed to its end."""
        logins = self._context.logins.values()
        return any(login.instructions or not all(request.overdue for request in login.open) for login in logins)

    @property
    def listening(self) -> bool:
        """Whether more may come though nothing is due, so that only a quiet period can tell."""
        logins = self._context.logins.values()
        return any(request.listening and not request.overdue for login in logins for request in login.open)

    @property
    def doubtful(self) -> bool:
        """Whether settling now would accuse of something that a late message could still put right."""
        return would_wait(closing.foresee(self._context), "venue")

    def would_differ(self, login: str, listed: tuple[str, ...]) -> bool:
        """Whether these open orders of a client differ from the book."""
        known, follower = self._context.login(login), self._follower
        outcome = follower.client.compare_books(known, follower.latest(known), Mark("open_orders", login, listed))
        return would_wait([outcome], "client")
