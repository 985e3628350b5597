"""What only a run against a client can show: how it takes the venue's answers, and which orders it holds open."""

from masscert.fix import tags as t
from masscert.fix.values import to_int
from masscert.judge.events import Event, Mark
from masscert.judge.orders.order import Order
from masscert.judge.outcomes import (
    About,
    ClientAnswerOutcome,
    ClientBookOutcome,
    ClientGapOutcome,
    ClientRequestOutcome,
)
from masscert.judge.requests.context import Context, Login
from masscert.judge.requests.records import Request

_ANSWERS = frozenset({"8", "9", "r", "BZ", "DK", "j"})
_STATUS_REQUESTS = ("H", "AF")


class ClientWatch:
    def __init__(self, context: Context) -> None:
        self._context = context
        # Our answers by MsgSeqNum(34), each with its scenario.
        self._answers: dict[str, tuple[Event, str]] = {}
        self.answers_sent = 0
        # The MsgSeqNum(34) of each answer that was withheld, and whether the client has recovered it.
        self._withheld: dict[str, bool] = {}
        # Only the orders that were placed after this message are compared, so that a fault is blamed once.
        self._since = 0
        # Ids from before the run. None in a transcript of an earlier release, which did not ask for them.
        self._earlier: set[str] | None = None

    @property
    def has_recovered(self) -> bool:
        return all(self._withheld.values())

    def observe(self, event: Event) -> None:
        message, context = event.message, self._context
        if event.from_venue and message.type in _ANSWERS:
            seq = message.get(t.MsgSeqNum, "")
            self._answers[seq] = (event, context.scenario)
            self.answers_sent += 1
            context.outcomes.append(ClientAnswerOutcome(Request(event, context.scenario, "").about, "", "", 0, None))
            if seq in self._withheld and message.get(t.PossDupFlag) == "Y":
                self._withheld[seq] = True
        elif not event.from_venue and message.type in ("3", "j"):
            self._on_reject(event)
        elif not event.from_venue and message.type in _STATUS_REQUESTS:
            self._withheld = dict.fromkeys(self._withheld, True)

    def _on_reject(self, event: Event) -> None:
        """A client may decline News and the like, but not the answers to its own requests."""
        message, context = event.message, self._context
        answer, scenario = self._answers.get(message.get(t.RefSeqNum, ""), (None, context.scenario))
        if answer.message.problems if answer else message.get(t.RefMsgType) not in _ANSWERS:
            return
        name = context.dictionary.message_name(answer.message.type if answer else message[t.RefMsgType])
        about = Request(event, scenario, "").about
        context.outcomes.append(ClientAnswerOutcome(about, "", name, answer.number if answer else 0, message))

    def mark(self, login: Login, about: About, mark: Mark) -> None:
        outcomes = self._context.outcomes
        if mark.name == "scenario":
            self._withheld = {}
            self._since = self._context.scenario_at
        elif mark.name == "carried":
            self._since = to_int(mark.values[0]) or 0
        elif mark.name == "earlier_orders":
            self._earlier = set(mark.values)
        elif mark.name in ("open_orders", "stated_orders"):
            outcomes.append(self.compare_books(login, about, mark))
        elif mark.name == "asked":
            outcomes.append(ClientRequestOutcome(about, "", "".join(mark.values)))
        elif mark.name == "withheld":
            self._withheld[mark.values[0]] = False
        elif mark.name == "gap_over":
            outcomes.append(ClientGapOutcome(about, "", len(self._withheld), self.has_recovered))
            self._withheld = {}

    def compare_books(self, login: Login, about: About, listed: Mark) -> ClientBookOutcome:
        book = login.book
        named: dict[str, Order | None] = {
            name: book.find(name, order_id=name) or book.by_entry_id.get(name) for name in listed.values
        }
        theirs = set(named.values())
        forgotten = [str(one) for one in book.orders() if one.live and one.placed > self._since and one not in theirs]
        not_live = [name for name, one in named.items() if one and not one.live and one.placed > self._since]
        known = self._earlier if self._earlier is not None else named
        unknown = [name for name, one in named.items() if one is None and name not in known]
        by_operator = listed.name == "stated_orders"
        return ClientBookOutcome(about, "", tuple(forgotten), tuple(not_live), tuple(unknown), by_operator)
