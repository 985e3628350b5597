"""The messages of one trial that its steps may look at."""

from collections.abc import Iterator, Sequence

from masscert.fix import Message
from masscert.fix import tags as t
from masscert.judge import Event, Request
from masscert.profile.model import FIRM

_MASS_REQUESTS = ("q", "CA", "AF", "DJ")
# Of the session's own messages, only Reject(3) and Logout(5) can answer a request.
_HOUSEKEEPING = ("0", "1", "2", "4", "A")
_QUESTION_IDS = (t.OrdStatusReqID, t.MassStatusReqID, t.BusinessRejectRefID, t.ClOrdID)


class Inbox:
    """It leaves out what masscert asks in order to read the book, and the answers to that."""

    def __init__(self, events: Sequence[Event], questions: Sequence[Request]) -> None:
        """Both lists go on growing."""
        self._events, self._questions = events, questions
        # The messages that a step has received, and those that a step wrote out field by field.
        self.taken: set[int] = set()
        self.written: set[int] = set()
        # The reports that a step has checked as an order's own. They stay on offer, and are no longer unexpected.
        self.checked: set[int] = set()
        # The number of the last message before the latest Given or When, with its Ands, began.
        self.since = 0

    def messages(self, *, from_venue: bool, since: int = 0, login: str = FIRM, also: str = "") -> Iterator[Event]:
        """A message that is resent is listed once. Of the session's own, only those of the MsgType `also` are."""
        numbers = {number for question in self._questions for number in question.refs}
        ids = {question.id for question in self._questions} - {""}
        sequences, tests = set(), set()
        for event in self._events:
            message = event.message
            if message.type == "1" and not event.from_venue and event.number not in self.written:
                tests.add(message.get(t.TestReqID))
            if event.login != login or event.from_venue is not from_venue:
                continue
            answers_our_test = message.type == "0" and message.get(t.TestReqID) in tests
            if message.type in _HOUSEKEEPING and (message.type != also or answers_our_test):
                continue
            resent = message.get(t.PossDupFlag) == "Y" and message.get(t.MsgSeqNum) in sequences
            sequences.add(message.get(t.MsgSeqNum))
            own = event.number in numbers or not ids.isdisjoint(map(message.get, _QUESTION_IDS))
            if event.number > since and not (resent or own):
                yield event

    def waiting(self, msg_type: str, *, from_venue: bool, since: int) -> list[Event]:
        """Those of one type that no step has received yet."""
        events = self.messages(from_venue=from_venue, since=since, also=msg_type)
        return [event for event in events if event.message.type == msg_type and event.number not in self.taken]

    @property
    def start(self) -> int:
        """The answers to a message that was written out stay on offer for the rest of the scenario."""
        return min(self.since, min(self.written, default=self.since))

    @property
    def request(self) -> Message | None:
        """The last mass request, or the last message that a step wrote out if that came later."""
        sent = self.messages(from_venue=False, also="1")
        requests = [one.message for one in sent if one.message.type in _MASS_REQUESTS or one.number in self.written]
        return requests[-1] if requests else None

    def about(self, names: set[str]) -> set[int]:
        """The numbers of all of the venue's reports on the orders that have these ids, on any login."""
        return {
            event.number
            for event in self._events
            if event.from_venue and event.message.type in ("8", "9") and is_about(event.message, names)
        }


def is_about(report: Message, names: set[str]) -> bool:
    """Each name is a tag and its value, as in "37=O1"."""
    return any(f"{tag}={report.get(tag)}" in names for tag in (t.OrderID, t.ClOrdID, t.OrigClOrdID))
