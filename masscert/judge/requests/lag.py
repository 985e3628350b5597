"""A venue may answer status requests from a store that runs a moment behind its ExecutionReports.

So in a run, an answer that shows an order as it used to be is held back while the driver asks again. If a later answer
is up to date, the lag is all that is reported. If the time runs out, the last answer is taken as it stands.
"""

from masscert.fix import Fields
from masscert.judge.orders.life import State
from masscert.judge.orders.order import Order
from masscert.judge.outcomes import Due, LagOutcome
from masscert.judge.requests.context import Context, Login, Observation, Stale
from masscert.judge.requests.records import MassStatusRequest, Request


def is_an_earlier_state(context: Context, order: Order, shown: State) -> bool:
    if shown is not State.REJECTED:
        return any(state is shown for _, state in order.history)
    # The store may not know a new order yet. If a mass cancel owes the order, it is that report which is missing.
    return not any(one.action == "cancel" and order in one.outstanding for one in context.covering.get(order, ()))


def hold_back(login: Login, order: Order, seen: Observation, report: Fields | None) -> None:
    first = login.stale[order].first if order in login.stale else seen
    login.stale[order] = Stale(first, seen, report)


def note_up_to_date(context: Context, login: Login, order: Order, seen: Observation) -> None:
    """Only the same kind of request can show that its answers have caught up."""
    stale = login.stale.get(order)
    if stale and stale.last.witness is seen.witness and stale.first.question and seen.question:
        del login.stale[order]
        # If a report has come meanwhile, the answer was ahead of that and not behind.
        if order.changed < stale.first.at:
            _note_lag(context, order, stale.first.question, stale.first.at, seen.question)


def on_whole_answer(context: Context, login: Login, request: MassStatusRequest) -> None:
    """A mass status answer that leaves out no live order makes up for an earlier one that did."""
    for order, stale in list(login.stale.items()):
        if order.gone and order not in request.listed and request.selection.order(order) is Due.MUST:
            note_up_to_date(context, login, order, stale.last._replace(question=request))
    for earlier in () if request.outstanding else _incomplete(login):
        late = earlier.outstanding.keys() & request.listed.keys()
        if earlier.selection is request.selection and earlier.number < request.number and late:
            _note_lag(context, min(late, key=lambda order: order.placed), earlier, earlier.refs[-1], request)
            earlier.listed |= {order: request.listed[order] for order in late}
            earlier.outstanding = {order: None for order in earlier.outstanding if order not in late}
            # It may have said "no orders" with a reject.
            earlier.refusal = None


def _incomplete(login: Login) -> list[MassStatusRequest]:
    asked = (one for one in login.mass_statuses if not (one.overdue or one.cut or one.throttled or one.nameless))
    return [
        request for request in asked if any(one.live and one.changed < request.number for one in request.outstanding)
    ]


def questions_to_repeat(context: Context) -> list[Request]:
    questions: dict[object, Request] = {}
    for login in context.logins.values():
        held = [stale.last.question for stale in login.stale.values() if stale.last.question]
        for one in (*held, *_incomplete(login)):
            questions[(login.name, one.selection) if isinstance(one, MassStatusRequest) else one] = one
    return list(questions.values())


def _note_lag(context: Context, order: Order, question: Request, at: int, again: Request) -> None:
    about = question.about._replace(refs=(*order.refs, *question.refs[:1], *again.refs[:2]))
    context.outcomes.append(LagOutcome(about, "", str(order), at, again.sent - question.sent))
