"""The judge's front door: it takes messages and marks, and hands each to the part that understands it."""

from collections.abc import Callable

from masscert.fix import Flaw
from masscert.fix import tags as t
from masscert.judge import (
    client,
    closing,
    executions,
    mass,
    mass_order,
    mass_order_acks,
    recovery,
    rules,
    singles,
    status,
)
from masscert.judge.book import Order
from masscert.judge.case import Case, Login
from masscert.judge.events import Event, Mark
from masscert.judge.sheet import Finding, Subject
from masscert.judge.tickets import StatusRequest, Ticket
from masscert.profile import Profile

_Handler = Callable[[Case, Login, Event], Ticket | None]
_EITHER: dict[str, _Handler] = {
    "2": recovery.on_resend_request,
    "4": recovery.on_sequence_reset,
    "5": recovery.on_logout,
}
_FROM_CLIENT: dict[str, _Handler] = _EITHER | {
    "D": singles.on_new_order,
    "F": singles.on_amendment,
    "G": singles.on_amendment,
    "H": status.on_probe,
    "AF": status.on_mass_status_request,
    "q": mass.on_request,
    "CA": mass.on_request,
    "DJ": mass_order.on_request,
}
_FROM_VENUE: dict[str, _Handler] = _EITHER | {
    "8": executions.on_execution_report,
    "9": singles.on_cancel_reject,
    "r": mass.on_report,
    "BZ": mass.on_report,
    "DK": mass_order_acks.on_ack,
    "3": recovery.on_reject,
    "j": recovery.on_reject,
}
_OF_GROUPS = (Flaw.GROUP_COUNT, Flaw.GROUP_START)
_OF_DATA = (Flaw.DATA_LENGTH, Flaw.ENCODING)
_ECHOED = (Flaw.CODE, Flaw.FORMAT, Flaw.UNDEFINED, Flaw.USER_DEFINED, Flaw.EMPTY, Flaw.ENCODING)


class Judge:
    """Give it every message in wire order, then call `finish`. Findings collect in `sheet.findings`.

    `controlled` says that the traffic is a live run's own, with marks. Otherwise it is a log, and the judge
    accuses only on what a log can show. `side` is the side under test; findings are made about both.
    """

    def __init__(self, profile: Profile, *, controlled: bool = False, side: str | None = None) -> None:
        self.case = Case(profile, controlled, side or profile.role)
        self.sheet, self.experiment, self.distrusted = self.case.sheet, self.case.experiment, self.case.distrusted
        self._on_venue = self.case.side == "venue"
        self._plain = self._with_groups = self._with_data = 0
        self._last: dict[str, Event] = {}
        self._answers: dict[str, tuple[Event, str]] = {}

    def observe(self, event: Event) -> Ticket | None:
        """Take one message. A request comes back as the ticket that follows it."""
        case, message = self.case, event.message
        login = case.logins.get(event.login) or self.login(event.login)
        case.subject = ticket = None
        if message.type == "A":
            recovery.on_logon(case, login, event)
        if event.from_venue:
            login.clock = event.time
            fresh = login.received.admit(message, event.number)
            handler = _FROM_VENUE.get(message.type)
        else:
            fresh = login.sent.admit(message, event.number)
            handler = _FROM_CLIENT.get(message.type)
        if case.controlled:
            self._follow(login, event)
        if not fresh and message.type != "4":
            return None if event.from_venue else recovery.on_resent(case, login, event)
        if handler:
            ticket = handler(case, login, event)
        if event.from_venue is self._on_venue:
            self._plain += 1
            if message.groups:
                self._with_groups += 1
            if t.MessageEncoding in message:
                self._with_data += 1
        if message.problems:
            self._malformed(event, ticket or case.subject)
        if event.from_venue and event.time >= login.review_at and not case.controlled:
            closing.close_stale(case, login)
        return ticket

    def login(self, name: str) -> Login:
        if name not in self.case.logins:
            self.case.logins[name] = Login(name)
        return self.case.logins[name]

    def mark(self, mark: Mark) -> None:
        case = self.case
        logins = [self.login(mark.login)] if mark.login else list(case.logins.values())
        last = self._last.get(mark.login)
        if mark.name == "scenario":
            case.scenario = mark.values[0]
            case.experiment.abandon()
            case.spared.clear()
        elif mark.name == "trial":
            case.experiment.end_trial()
        elif mark.name == "lost":
            recovery.on_lost(case, logins[0], mark.values[0], len(mark.values) > 1)
        elif last and mark.name == "unmet":
            self.sheet.check(rules.EXPECTED_OUTCOME, False, self._latest(logins[0]), "{}", mark.values[0])
        elif mark.name == "abandon":
            for login in logins:
                recovery.abandon(login)
        elif mark.name == "listed":
            for request in [request for login in logins for request in login.requests]:
                if isinstance(request, StatusRequest) and not request.concluded:
                    status.conclude(case, request, self._last[request.login])
        elif mark.name in ("expire", "settle"):
            for login in logins:
                for request in login.requests:
                    request.waited = request.waited or not request.cut
            if mark.name == "settle":
                closing.settle(case)
        elif last and mark.name == "left":
            recovery.on_left(case, logins[0], mark.values[0], last)
        elif last and mark.name == "dropped":
            rule = rules.LINK_KEPT if self._on_venue else rules.CLIENT_STAYS
            self.sheet.check(
                rule, False, self._latest(logins[0]), "The link went down: {}", mark.values[0], side=case.side
            )
        elif last and mark.name == "expected":
            self.sheet.check(rules.EXPECTED, not mark.values, self._latest(logins[0]), "{}", "".join(mark.values))
        elif last and mark.name == "open_orders":
            client.check_open_orders(case, logins[0], self._latest(logins[0]), mark.values)

    def finish(self) -> list[Finding]:
        """No more messages will come. Returns the findings that the sheet still holds."""
        case = self.case
        for login in case.logins.values():
            if case.controlled:
                for request in login.requests:
                    request.cut = not request.waited
            else:
                closing.close_all(case, login, logged_out=False)
        if case.controlled:
            closing.settle(case)
        for flaw in Flaw:
            count = self._with_groups if flaw in _OF_GROUPS else self._with_data if flaw in _OF_DATA else self._plain
            self.sheet.exercised[f"{case.side}:{flaw}"] += count
        self._plain = self._with_groups = self._with_data = 0
        return self.sheet.findings

    @property
    def waiting(self) -> bool:
        """Whether a message is due that has not come."""
        return any(
            login.probes
            or (login.received.gaps and login.resend_request)
            or any(request.waiting and not request.cut for request in login.requests)
            or any(
                entry.waiting and (entry.parent is None or entry.parent.expects_entries) for entry in login.instructions
            )
            for login in self.case.logins.values()
        )

    @property
    def unsettled(self) -> bool:
        """Whether a request was sent that has not been followed to its end."""
        return any(
            login.instructions or any(not request.waited for request in login.requests)
            for login in self.case.logins.values()
        )

    @property
    def listening(self) -> bool:
        """Whether more may come though nothing is due, so that only a quiet period can tell."""
        return any(
            request.listening and not request.waited
            for login in self.case.logins.values()
            for request in login.requests
        )

    @property
    def doubtful(self) -> bool:
        """Whether settling now would accuse of something that a late message could still put right."""
        return closing.rehearse(self.case)

    def would_differ(self, login: str, listed: tuple[str, ...]) -> bool:
        """Whether these open orders of a client differ from the book."""
        about = self._latest(self.login(login))
        return self.sheet.would_wait(lambda: client.check_open_orders(self.case, self.login(login), about, listed))

    def _follow(self, login: Login, event: Event) -> None:
        """What a run knows beyond a log."""
        case, message = self.case, event.message
        self._last[login.name] = event
        if self._on_venue:
            if login.sent.gaps:
                recovery.on_own_gap(case, login, event)
        elif event.from_venue and message.type in client.ANSWERS:
            self._answers[message.get(t.MsgSeqNum, "")] = (event, case.scenario)
            for rule in (rules.CLIENT_ACCEPTS, rules.CLIENT_STAYS):
                self.sheet.exercised[f"client:{rule.id}"] += 1
        elif not event.from_venue and message.type in ("3", "j"):
            client.on_client_reject(case, event, self._answers)

    def _latest(self, login: Login) -> Ticket:
        current = [ticket for ticket in login.recent.values() if ticket.scenario == self.case.scenario]
        return max(current, key=lambda ticket: ticket.number, default=None) or Ticket(
            self._last[login.name], self.case.scenario, ""
        )

    def _malformed(self, event: Event, subject: Subject | None) -> None:
        message = event.message
        side = "venue" if event.from_venue else "client"
        asked = subject.message if isinstance(subject, Ticket) and event.from_venue else None
        about = subject or Ticket(event, self.case.scenario, "")
        for problem in message.problems:
            # Repeating a bad value from the request is not the venue's fault.
            if asked and problem.flaw in _ECHOED and any(theirs[:2] == problem[:2] for theirs in asked.problems):
                continue
            kind = "" if problem.flaw in (Flaw.BODY_LENGTH, Flaw.CHECKSUM, Flaw.GARBLED) else message.type
            also = about.refs[:1] if isinstance(about, Order) else ()
            self.sheet.add(
                rules.RULES[problem.flaw],
                side,
                problem.text,
                about,
                event.number,
                problem.tag,
                f"{kind} {problem.tag}",
                also,
            )
