"""Requests about single orders: new orders of every kind, cancels and replaces."""

from masscert.fix import Fields
from masscert.fix import tags as t
from masscert.judge.events import Event
from masscert.judge.orders.duration import Duration
from masscert.judge.orders.life import ENDED, State, state_shown
from masscert.judge.orders.order import Order, parties_of
from masscert.judge.orders.terms import LASTING_TERMS
from masscert.judge.requests.context import Context, Cross, Login
from masscert.judge.requests.records import Instruction
from masscert.judge.sessions.routes import DIRECT, Route, route_of_answer, route_of_request


def on_new_order(context: Context, login: Login, event: Event) -> Instruction:
    """NewOrderSingle(D) or NewOrderMultileg(AB)."""
    instruction = _place(context, login, event, event.message)
    if context.run and context.profile.orders.allow_trades and instruction.order:
        _note_crosses(context, login, instruction.order, instruction)
    return instruction


def on_new_order_list(context: Context, login: Login, event: Event) -> Instruction | None:
    placed = [_place(context, login, event, fields) for fields in event.message.group(t.NoOrders)]
    for order in [instruction.order for instruction in placed if instruction.order]:
        order.list_id = event.message.get(t.ListID, "")
        # One order of a contingent list may end the others.
        if t.ContingencyType in event.message:
            order.duration = Duration.BRIEF
    if placed:
        placed[0].listed_with = tuple(placed[1:])
    return placed[0] if placed else None


def on_list_cancel(context: Context, login: Login, event: Event) -> None:
    """ListCancelRequest(K) cancels each order of the list, and a ListStatus(N) may be its only answer."""
    for order in login.book.orders():
        if order.list_id == event.message.get(t.ListID):
            instruction = Instruction(event, context.scenario, "cancel", event.message, order)
            instruction.optional = True
            instruct(login, instruction)


def on_list_status(context: Context, login: Login, event: Event) -> None:
    """An order that ListStatus(N) gives as ended may or may not get an ExecutionReport too."""
    for entry in event.message.group(t.NoOrders):
        order = login.book.find(entry.get(t.ClOrdID), route=route_of_answer(event.message))
        if order and order.live and state_shown(entry) in ENDED:
            order.uncertain = True


def on_new_order_cross(context: Context, login: Login, event: Event) -> None:
    for side in event.message.group(t.NoSides):
        if order := _place(context, login, event, Fields.build({**event.message, **side})).order:
            order.duration, order.parties = Duration.BRIEF, parties_of(side)


def _place(context: Context, login: Login, event: Event, fields: Fields) -> Instruction:
    order = context.new_order(login, event, fields)
    instruction = Instruction(event, context.scenario, "add", fields, order)
    order.route = route_of_request(event.message)
    if not _is_new_id(login, order.route, order.cl_ord_id) and fields.get(t.PossResend) == "Y":
        instruction.order, instruction.optional = None, True
    else:
        login.book.add(order)
        if t.PossResend in fields and is_resent(login, event, "", "", duplicate=False):
            # Its whole life may be in what we missed.
            order.uncertain = True
    instruct(login, instruction)
    return instruction


def is_new_id(login: Login, event: Event, request_id: str) -> bool:
    return _is_new_id(login, route_of_request(event.message), request_id)


def _is_new_id(login: Login, route: Route, request_id: str) -> bool:
    return login.session.request_ids.first_use(request_id if route is DIRECT else (route, request_id)) or not request_id


def is_resent(login: Login, event: Event, kind: str, request_id: str, *, duplicate: bool) -> bool:
    """Whether the venue may have had this request before. We may have missed the first."""
    session = login.session
    unsure = not session.seen_from_start or bool(session.sent.gaps) or (kind, request_id) in login.recent
    return event.message.get(t.PossResend) == "Y" and (duplicate or unsure)


def _note_crosses(context: Context, login: Login, order: Order, instruction: Instruction) -> None:
    before, login.last_order = login.last_order, order
    unmet = before and _place_of(before) == _place_of(order) and before.gone and not before.filled
    for rival in context.rivals(login):
        resting = [one for one in rival.book.open.get(order.instrument, ()) if _crosses(order, one)]
        taken = rival.last_mass.effects if rival.last_mass and rival.last_mass.action == "cancel" else ()
        crossed = resting or [one for one in taken if one.gone and _crosses(order, one)]
        if len(crossed) == 1:
            ours = crossed[0]
            rival.crosses[ours] = Cross(
                instruction, ours.state, ours.filled, bool(before and unmet and before.placed < ours.placed)
            )


def _place_of(order: Order) -> tuple[object, ...]:
    return order.scenario, order.instrument, order.side, order.price


def _crosses(order: Order, other: Order) -> bool:
    opposite = {other.side, order.side} == {"1", "2"}
    return opposite and (other.scenario, other.instrument, other.price) == (
        order.scenario,
        order.instrument,
        order.price,
    )


def on_amendment(context: Context, login: Login, event: Event) -> Instruction:
    """OrderCancelRequest(F), OrderCancelReplaceRequest(G) or MultilegOrderCancelReplace(AC)."""
    message, book = event.message, login.book
    order = book.find(message.get(t.OrigClOrdID), order_id=message.get(t.OrderID), route=route_of_request(message))
    if order is None and not context.run:
        order = adopt(context, login, event, message.get(t.OrigClOrdID))
    instruction = Instruction(event, context.scenario, "cancel" if message.type == "F" else "replace", message, order)
    if is_new_id(login, event, instruction.id) and order:
        undisturbed = order.live and order not in login.pending and book.is_certain(order)
        instruction.plain = (
            context.run and undisturbed and not (message.problems or instruction.empties(instruction.id))
        )
        book.alias(order, instruction.id)
        for request in context.covering.get(order, ()):
            request.raced.update([order] * (not request.overdue))
    instruct(login, instruction)
    return instruction


def adopt(context: Context, login: Login, event: Event, cl_ord_id: str | None, entry: Fields | None = None) -> Order:
    """An order that we did not see placed. The message describes it, or else one `entry` of it does."""
    message, fields = event.message, entry or event.message
    order = Order.of(login.name, fields, login.instruments.of(fields), event.number, context.scenario)
    order.cl_ord_id, order.foreign, order.state = cl_ord_id or "", True, State.WORKING
    order.route = route_of_answer(message) if event.from_venue else route_of_request(message)
    # A report's parties need not be the order's.
    order.parties = ()
    order.values = context.terms.values_of(Fields(fields)) if context.terms.filters else None
    login.book.identify(order, fields)
    return login.book.add(order)


def retie(login: Login, instruction: Instruction, order: Order) -> None:
    _release(login, instruction)
    if instruction.order:
        instruction.order.uncertain = True
    instruction.order = order
    instruct(login, instruction)


def merge(login: Login, double: Order, order: Order) -> None:
    """What was asked of one record was meant for the order of another."""
    for instruction in login.pending.pop(double, ()):
        instruction.order = order
        instruct(login, instruction)
        login.book.alias(order, instruction.id)
    login.book.move(double, State.REJECTED, double.changed)


def instruct(login: Login, instruction: Instruction) -> None:
    login.instructions[instruction] = None
    if original := instruction.fields.get(t.OrigClOrdID):
        login.amendments.setdefault((instruction.id, original), {})[instruction] = None
    if order := instruction.order:
        login.pending[order] = (*login.pending.get(order, ()), instruction)


def withdraw(context: Context, login: Login, instruction: Instruction) -> None:
    """Stop waiting for an instruction."""
    instruction.answered = True
    context.progress += 1
    login.instructions.pop(instruction, None)
    _release(login, instruction)


def _release(login: Login, instruction: Instruction) -> None:
    ids = (instruction.id, instruction.fields.get(t.OrigClOrdID, ""))
    if alike := login.amendments.get(ids):
        alike.pop(instruction, None)
        if not alike:
            del login.amendments[ids]
    order = instruction.order
    if order and (others := tuple(one for one in login.pending.pop(order, ()) if one is not instruction)):
        login.pending[order] = others


def mark_applied(context: Context, login: Login, instruction: Instruction) -> None:
    withdraw(context, login, instruction)
    instruction.result = "applied"
    order = instruction.order
    if order is None or instruction.action == "add":
        return
    if instruction.action == "replace":
        # A term that the replace leaves out may have gone back to its default.
        order.lasting = tuple(map(instruction.fields.get, LASTING_TERMS))
    if instruction.id:
        renames = instruction.action not in ("suspend", "release")
        order.standing_ids = () if renames else (*order.standing_ids[:20], order.cl_ord_id)
        login.book.rename(order, instruction.id)
    # A venue may answer a chain of replaces with one report, on the last.
    for earlier in login.pending.get(order, ()):
        if earlier.number < instruction.number and earlier.action == "replace" and earlier.parent is None:
            withdraw(context, login, earlier)


def take_pending_stops(context: Context, login: Login, at: int) -> None:
    """A venue may hold a stop at Pending New until it triggers. One that stays so for a whole time-out is in place."""
    for instruction in list(login.instructions):
        order = instruction.order
        if instruction.action == "add" and t.StopPx in instruction.fields and order and order.status == "A":
            mark_applied(context, login, instruction)
            login.book.move(order, State.WORKING, at)


def mark_refused(context: Context, login: Login, instruction: Instruction, event: Event) -> None:
    withdraw(context, login, instruction)
    context.refuse(instruction, event.message)
    instruction.result = "refused"
    order = instruction.order
    if instruction.action == "add" and order and order.state is State.PENDING_NEW:
        login.book.move(order, State.REJECTED, event.number)
        if event.message.get(t.OrdRejReason) == "6":
            login.book.disown(order)
        holder = login.book.find(order.cl_ord_id, route=order.route) if order in login.pending else None
        if holder and holder is not order and holder.route == order.route:
            merge(login, order, holder)
