"""What only a run against a client can show: how it takes the venue's answers, and which orders it holds open."""

from masscert.fix import tags as t
from masscert.judge.events import Event
from masscert.judge.outcomes import About, ClientAnswerOutcome, ClientBookOutcome
from masscert.judge.requests.context import Context, Login
from masscert.judge.requests.records import Request

_ANSWERS = frozenset({"8", "9", "r", "BZ", "DK"})


class ClientWatch:
    def __init__(self, context: Context) -> None:
        self._context = context
        # Our answers by MsgSeqNum(34), each with its scenario.
        self._answers: dict[str, tuple[Event, str]] = {}
        self.answers_sent = 0

    def observe(self, event: Event) -> None:
        message, context = event.message, self._context
        if event.from_venue and message.type in _ANSWERS:
            self._answers[message.get(t.MsgSeqNum, "")] = (event, context.scenario)
            self.answers_sent += 1
            context.outcomes.append(ClientAnswerOutcome(Request(event, context.scenario, "").about, "", "", 0, None))
        elif not event.from_venue and message.type in ("3", "j"):
            self._on_reject(event)

    def _on_reject(self, event: Event) -> None:
        """A client may decline News and the like, but not the answers to its own requests."""
        message, context = event.message, self._context
        answer, scenario = self._answers.get(message.get(t.RefSeqNum, ""), (None, context.scenario))
        if answer.message.problems if answer else message.get(t.RefMsgType) not in _ANSWERS:
            return
        name = context.dictionary.message_name(answer.message.type if answer else message[t.RefMsgType])
        about = Request(event, scenario, "").about
        context.outcomes.append(ClientAnswerOutcome(about, "", name, answer.number if answer else 0, message))


def compare_books(context: Context, login: Login, about: About, listed: tuple[str, ...]) -> ClientBookOutcome:
    book = login.book
    theirs = {book.find(name, order_id=name): name for name in listed}
    ghosts = [name for order, name in theirs.items() if order and not order.live and order.scenario == context.scenario]
    lost = [str(order) for order in book.orders() if order.live and order not in theirs]
    return ClientBookOutcome(about, "", tuple(ghosts), tuple(lost))
