"""What only a client under certification can get wrong: how it takes the venue's answers."""

from masscert.fix import tags as t
from masscert.judge import rules
from masscert.judge.case import Case, Login
from masscert.judge.events import Event
from masscert.judge.tickets import Ticket

ANSWERS = frozenset({"8", "9", "r", "BZ", "DK"})


def on_client_reject(case: Case, event: Event, answers: dict[str, tuple[Event, str]]) -> None:
    """A client may decline News and the like, but not the answers to its own requests."""
    message = event.message
    rejected, scenario = answers.get(message.get(t.RefSeqNum, ""), (None, case.scenario))
    if rejected is None and message.get(t.RefMsgType) not in ANSWERS:
        return
    if rejected is None or not rejected.message.problems:
        about = Ticket(event, scenario, "")
        name = case.dictionary.message_name(rejected.message.type if rejected else message[t.RefMsgType])
        text = "The client rejected a legal {}: {}"
        also = [rejected.number] if rejected else []
        case.sheet.check(rules.CLIENT_ACCEPTS, False, about, text, name, message.get(t.Text), also=also, side="client")


def check_open_orders(case: Case, login: Login, about: Ticket, listed: tuple[str, ...]) -> None:
    book = login.book
    theirs = {book.find(name, order_id=name): name for name in listed}
    ghosts = [name for order, name in theirs.items() if order and not order.live and order.scenario == case.scenario]
    lost = [str(order) for order in book.orders() if order.live and order not in theirs]
    text = "The client holds {} open, but the venue reported it gone"
    case.sheet.check(rules.CLIENT_BOOK, not ghosts, about, text, ", ".join(ghosts[:3]), side="client", curable=True)
    text = "The client does not list {}, which is live at the venue"
    case.sheet.check(rules.CLIENT_BOOK, not lost, about, text, ", ".join(lost[:3]), side="client", curable=True)
