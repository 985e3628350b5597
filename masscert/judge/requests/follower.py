"""Takes each message and mark to the part of this stage that understands it."""

from collections import deque
from collections.abc import Callable

from masscert.fix import Dictionary, Flaw
from masscert.fix import tags as t
from masscert.fix.message import ADMIN_TYPES
from masscert.fix.values import to_decimal
from masscert.judge.events import Event, Mark
from masscert.judge.orders.order import Order
from masscert.judge.outcomes import About, Expectation, LinkOutcome, MessageOutcome, Unjudged
from masscert.judge.requests import (
    client,
    closing,
    copies,
    endings,
    evidence,
    executions,
    instructions,
    lag,
    link,
    mass,
    mass_order,
    mass_status,
    nameless,
    refusals,
)
from masscert.judge.requests.context import QUIET_SECONDS, Context, Login
from masscert.judge.requests.overheard import OF_MASS_REQUESTS, tells_of_a_change
from masscert.judge.requests.records import Request
from masscert.judge.sessions.ids import REMEMBERED

_Handler = Callable[[Context, Login, Event], Request | None]
_EITHER: dict[str, _Handler] = {"2": link.on_resend_request, "4": link.on_sequence_reset, "5": link.on_logout}
_FROM_CLIENT: dict[str, _Handler] = _EITHER | {
    **dict.fromkeys(("D", "AB"), instructions.on_new_order),
    "E": instructions.on_new_order_list,
    "K": instructions.on_list_cancel,
    "s": instructions.on_new_order_cross,
    **dict.fromkeys(("F", "G", "AC"), instructions.on_amendment),
    "H": mass_status.on_order_status_request,
    "AF": mass_status.on_request,
    **dict.fromkeys(("q", "CA"), mass.on_request),
    "DJ": mass_order.on_request,
}
_FROM_VENUE: dict[str, _Handler] = _EITHER | {
    "8": executions.on_execution_report,
    "9": refusals.on_cancel_reject,
    **dict.fromkeys(("r", "BZ"), mass.on_report),
    "N": instructions.on_list_status,
    "DK": mass_order.on_ack,
    "h": link.on_trading_session_status,
    **dict.fromkeys(("3", "j"), link.on_reject),
}
_FROM_VENUE_TO_SEVERAL = _FROM_VENUE | {"8": copies.on_execution_report}
_REQUESTS = _FROM_CLIENT.keys() - _EITHER.keys()
# For a message that was seen before.
_AGAIN: dict[str, _Handler] = {
    "4": link.on_sequence_reset,
    **dict.fromkeys(("q", "CA"), mass.on_repeat),
    "DJ": mass_order.on_repeat,
    "AF": mass_status.on_repeat,
}
# With the session's own messages, the cancel and replace of a cross, and XMLnonFIX as a wrapper.
_ORDER_HANDLING = frozenset({*_FROM_CLIENT, *_FROM_VENUE, *ADMIN_TYPES, "t", "u", "n"}) - {"h"}
# The flaws that a venue may repeat from a request.
_ECHOED = (Flaw.CODE, Flaw.FORMAT, Flaw.UNDEFINED, Flaw.USER_DEFINED, Flaw.LATER_VERSION, Flaw.EMPTY, Flaw.ENCODING)
_SECONDS_BETWEEN_REVIEWS = QUIET_SECONDS / 4
# A long log is aged in steps of this many messages that have a part in order handling.
AGE_STEP = 2_000
# In steps: how long a request may stay open, and a message be compared with later ones.
_OLD, _FORGOTTEN = 10, 25
# The logins share room for this many finished orders, requests and ids, and each has at least the second figure.
_ORDERS, _FEWEST_ORDERS = 20_000, 100
_REQUESTS_KEPT, _FEWEST_REQUESTS = 1_500, 10
_IDS, _FEWEST_IDS = REMEMBERED, 1_000


def _handles_orders(msg_type: str, dictionary: Dictionary) -> bool:
    """A type that we do not know may."""
    return msg_type in _ORDER_HANDLING or not dictionary.message_name(msg_type)


def is_needed_whole(msg_type: str, dictionary: Dictionary) -> bool:
    """Of any other message the judge needs only the header."""
    return msg_type in _FROM_VENUE or _handles_orders(msg_type, dictionary)


class Follower:
    def __init__(self, context: Context) -> None:
        self.context = context
        self.client = client.ClientWatch(context)
        self._ages = deque([0] * _FORGOTTEN, maxlen=_FORGOTTEN)

    def follow(self, event: Event) -> tuple[Login, bool]:
        """What needs no book. Gives the message's login, and whether the message is new."""
        context, msg_type, from_venue = self.context, event.message.type, event.from_venue
        login = context.logins.get(event.login) or context.login(event.login)
        while login.unheard and from_venue:
            login.unheard.pop().heard = event.time
        if msg_type == "A":
            link.before_logon(context, login, event)
        new = login.session.admit(event)
        if login.session.gap_at == event.number and (spoke := login.spoke[from_venue]):
            login = link.on_gap(context, login, event.time - spoke)
            login.gap_time = login.gap_time if from_venue else event.time
        login.spoke[from_venue] = event.time
        if context.run:
            self._follow_run(login, event)
        elif from_venue and not 0.0 <= event.time - login.reviewed < _SECONDS_BETWEEN_REVIEWS:
            # Before the message itself, which may be the first evidence after a request has had its time.
            login.reviewed = event.time
            closing.review(context, login)
        context.number = event.number
        if not (login.trades or from_venue) and msg_type in _REQUESTS:
            login.trades = True
        if msg_type in OF_MASS_REQUESTS:
            login.overheard.hear(event)
        elif context.several and msg_type == "8" and from_venue and tells_of_a_change(event.message.raw):
            login.overheard.changes.append((event.number, event.time, event.message.raw))
        return login, new

    def observe(self, event: Event) -> Request | None:
        context, message, named = self.context, event.message, event
        context.subject = None
        login, new = self.follow(event)
        if not new:
            handlers = _AGAIN
        elif not event.from_venue:
            handlers = _FROM_CLIENT
        else:
            handlers = _FROM_VENUE_TO_SEVERAL if context.several else _FROM_VENUE
            if message.type == "8":
                if t.ClOrdID not in message:
                    named = nameless.with_its_id(context, login, event)
                elif login.guesses or not login.acks_have_ids:
                    nameless.on_named_report(context, login, event)
        handler = handlers.get(message.type)
        request = handler(context, login, named) if handler else None
        if message.problems and new:
            self._note_flaws(event, request or context.subject)
        return request

    def _follow_run(self, login: Login, event: Event) -> None:
        login.last_event = event
        if self.context.side == "client":
            self.client.observe(event)
        elif login.session.sent.gaps:
            link.on_own_gap(self.context, login, event)

    def _note_flaws(self, event: Event, subject: Request | Order | None) -> None:
        if not _handles_orders(event.message.type, self.context.dictionary):
            reason = "a message is malformed, and has no part in order handling"
            self.context.outcomes.append(Unjudged(Request(event, self.context.scenario, "").about, reason))
            return
        if isinstance(subject, Order):
            about = About(subject.scenario, f"order {subject}", subject.refs)
        else:
            about = (subject or Request(event, self.context.scenario, "")).about
        # An unsolicited report is its own subject.
        asked = subject.message.problems if isinstance(subject, Request) and subject.number != event.number else ()
        # Repeating a bad value from the request is not the venue's fault.
        echoes = {problem[:2] for problem in asked if problem.flaw in _ECHOED and event.from_venue}
        problems = tuple(problem for problem in event.message.problems if problem[:2] not in echoes)
        self.context.outcomes.append(MessageOutcome(about, "", event, problems))

    def mark(self, mark: Mark) -> None:
        context = self.context
        if mark.name == "scenario":
            context.scenario = mark.values[0]
            context.scenario_at = max(
                (one.last_event.number for one in context.logins.values() if one.last_event), default=0
            )
            context.spared.clear()
        for login in [context.login(mark.login)] if mark.login else list(context.logins.values()):
            if login.last_event:
                self._mark(login, login.last_event, mark)
        if mark.name == "settle":
            closing.settle(context)

    def _mark(self, login: Login, last: Event, mark: Mark) -> None:
        context, text = self.context, "".join(mark.values[:1])
        if mark.name == "abandon":
            link.abandon(login)
            login.stale.clear()
            context.uncopied.clear()
        elif mark.name == "listed":
            for request in [request for request in login.mass_statuses if not request.concluded]:
                mass_status.take_omissions(context, login, request, last.number)
                lag.on_whole_answer(context, login, request)
        elif mark.name in ("expire", "settle"):
            evidence.believe_stale_answers(context, login)
            for open_request in [request for request in login.open if not request.cut]:
                closing.expire(context, login, open_request)
        elif mark.name == "waited":
            instructions.take_pending_stops(context, login, last.number)
        elif mark.name == "left":
            link.on_left(context, login, text)
        elif mark.name == "timed" and login.last_mass:
            login.last_mass.allowance = float(to_decimal(text) or 0)
        elif mark.name == "lost":
            link.on_lost(context, login, *mark.values[:3])
        elif mark.name == "dropped":
            outcome = LinkOutcome(self.latest(login), "", context.side, text, ("it is invalid", ""), repeatable=True)
            context.outcomes.append(outcome)
        elif mark.name in ("expected", "unmet"):
            kind = "message" if mark.name == "expected" else "outcome"
            context.outcomes.append(Expectation(self.latest(login), "", kind, "".join(mark.values)))
        elif context.side == "client":
            self.client.mark(login, self.latest(login), mark)

    def latest(self, login: Login) -> About:
        """The scenario's last mass request, or else its last message."""
        scenario = self.context.scenario
        current = [
            request
            for requests in login.recent.values()
            for request in requests
            if request.scenario == scenario and request.number > self.context.scenario_at
        ]
        if current:
            return max(current, key=lambda request: request.number).about
        return About(scenario, "", (login.last_event.number if login.last_event else 0,))

    def age(self, number: int) -> None:
        context, ages = self.context, self._ages
        ages.append(number)
        context.forget_messages(ages[-_FORGOTTEN])
        trading = sum(login.trades for login in context.logins.values()) or 1
        for login in context.logins.values():
            closing.age(context, login, ages[-_OLD])
            login.index.update()
            login.book.keep_finished(max(_ORDERS // trading, _FEWEST_ORDERS))
            login.keep_recent(max(_REQUESTS_KEPT // trading, _FEWEST_REQUESTS))
            for ids in (login.session.request_ids, login.session.exec_ids):
                ids.keep(max(_IDS // trading, _FEWEST_IDS))

    def finish(self, last: int) -> None:
        context = self.context
        if context.run:
            closing.settle(context)
            return
        for login in context.logins.values():
            closing.close_all(context, login, endings.of_log(context, login, last or context.number))
        copies.close_overdue(context)
