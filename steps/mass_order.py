"""MassOrder."""

from functools import partial

from masscert.steps.phrases import step
from masscert.strategies.requests import message_fields

from masscert.fix import Message, UsageError
from masscert.fix import tags as t
from masscert.fix.values import encoded, wire_text
from masscert.profile.scopes import LEVEL_CODES
from masscert.suite.mass_order import MassOrderDraft
from masscert.suite.scoped import ScopedRequest

_NAMINGS = {"OrderEntryID": t.OrderEntryID, "ClOrdID": t.ClOrdID, "OrderID": t.OrderID}


@step("the venue supports MassOrder entries to {action}")
def supports(draft: MassOrderDraft, action: str) -> None:
    """The scenario is not claimed otherwise."""
    draft.claim(action)


@step("a MassOrder at response level {level}")
def prepare(draft: MassOrderDraft, level: str) -> None:
    """Prepares an empty request. `any` takes the claimed level that says the most."""
    draft.start(level)


@step("a MassOrder that names no response level")
def prepare_default(draft: MassOrderDraft) -> None:
    """Needs `orders.default_response_level`."""
    draft.start("unnamed")
    draft.venue.require(draft.venue.profile.orders.default_response_level, "orders.default_response_level is not set")


@step("a MassOrder at a response level that the venue does not claim")
def prepare_unclaimed(draft: MassOrderDraft) -> None:
    """If all four are claimed, it uses a value that is none of them."""
    draft.start("unnamed")
    unclaimed = (code for name, code in LEVEL_CODES.items() if name not in draft.venue.profile.supports.response_levels)
    draft.fields[t.OrderResponseLevel] = next(unclaimed, "9")


@step("it adds {count} orders")
def add(draft: MassOrderDraft, count: int) -> None:
    """Across the instruments, on both sides."""
    draft.add(count)


@step("its entries have an OrderEntryID and no ClOrdID")
def no_cl_ord_ids(draft: MassOrderDraft) -> None:
    """Needs level `each`, at which the ack gives their OrderIDs."""
    for one in draft.entries:
        one.named_by = (t.OrderEntryID,)


@step("it adds a large book, in fragments")
def add_many(draft: MassOrderDraft) -> None:
    """`orders.large_book` entries, in fragments of `limits.entries`, or of 20."""
    draft.add(draft.venue.profile.orders.large_book)
    draft.per_fragment = draft.venue.profile.limits.entries or 20


@step("it has an entry to {action} an order")
def entry(draft: MassOrderDraft, action: str) -> None:
    """Places the order first, unless the entry adds it. To be released, it is suspended first."""
    draft.entry(action)


@step("it has an entry for every claimed action, across instruments")
def mixed(draft: MassOrderDraft) -> None:
    """Each on an order of its own."""
    actions = [
        action
        for action in draft.venue.profile.supports.mass_order
        if action != "release" or "suspend" in draft.venue.profile.supports.mass_order
    ]
    draft.venue.require(len(actions) > 1, "supports.mass_order lists only one action")
    for action in actions:
        draft.entry(action)


@step("it deletes an order that it names by {naming} alone")
def delete_by(draft: MassOrderDraft, naming: str) -> None:
    """The order is first added by a MassOrder. Only at level `each` does an OrderEntryID come back."""
    draft.claim("delete")
    if naming == "OrderEntryID":
        draft.venue.claim("response_levels", "each")
    draft.add(1)[0].named_by = (t.OrderEntryID,) if naming == "OrderEntryID" else (t.ClOrdID,)
    order = draft.send_as_setup()[0]
    named = draft.change("delete", order)
    named.named_by = () if naming == "ClOrdID" else (_NAMINGS[naming],)
    named.body.put({t.ClOrdID: order.cl_ord_id} if naming == "ClOrdID" else {})


@step("it has an entry with {flaw} between two good ones")
def bad_entry(draft: MassOrderDraft, flaw: str) -> None:
    """Three entries, of which the second must not succeed."""
    bad = draft.add(3)[1]
    bad.body.drop(*{"no price": [t.Price], "no quantity": [t.OrderQty]}.get(flaw, []))
    if flaw == "an unknown instrument":
        bad.body.put(
            {
                tag: draft.venue.profile.terms.unknown(tag)
                for tag in (t.Symbol, t.SecurityID, t.SecurityDesc)
                if tag in bad.body
            }
        )
    elif flaw == "an unknown order":
        draft.claim("delete")
        bad.action = "delete"
        bad.body.drop(t.OrdType, t.Price, t.OrderQty)[t.OrigClOrdID] = draft.venue.driver.compose.ids.mint()


@step("it names a market that does not exist")
def unknown_market(draft: MassOrderDraft) -> None:
    """Sets MarketID(1301)."""
    draft.carry({t.MarketID: draft.venue.profile.terms.unknown(t.MarketID)})


@step("it carries the message-level {fields} fields")
def carry(draft: MassOrderDraft, fields: str) -> None:
    """Values come from `orders.parties`, `orders.account` and the first instrument."""
    text = {t.Text: "Basket", **encoded(t.EncodedText, wire_text("注文\x0110=000\x01"))}
    draft.carry(text if fields == "text" else message_fields(draft.venue.profile.terms)[fields])
    draft.fields.put({t.MessageEncoding: "UTF-8"} if fields == "text" else {})


@step("it asks the venue to {instruction} what exceeds the throttle")
def throttle_instruction(draft: MassOrderDraft, instruction: str) -> None:
    """Sets ThrottleInst(1685). Needs "throttle" in `supports.recovery`."""
    draft.venue.claim("recovery", "throttle")
    draft.carry({t.ThrottleInst: "1" if instruction == "queue" else "0"})


@step("it is split into fragments of {count} entries")
def split(draft: MassOrderDraft, count: int) -> None:
    """With TotNoOrderEntries(2432) and LastFragment(893)."""
    draft.venue.need("DJ", t.LastFragment)
    draft.per_fragment = count


@step("its TotNoOrderEntries is too {direction}")
def wrong_total(draft: MassOrderDraft, direction: str) -> None:
    """By one, in every fragment."""
    total = str(len(draft.entries) + (1 if direction == "high" else -1))
    draft.spoil = lambda fragments: [fragment.put({t.TotNoOrderEntries: total}) for fragment in fragments]


@step("its last fragment is never sent")
def no_last_fragment(draft: MassOrderDraft) -> None:
    """The others say that more is to come."""
    draft.spoil = lambda fragments: fragments.pop()


@step("we send the MassOrder")
def send(draft: MassOrderDraft) -> None:
    """Waits for what its response level promises, and asks the book about every order."""
    draft.send()


@step("we send it twice under different ids, with the fragments interleaved")
def send_interleaved(draft: MassOrderDraft) -> None:
    """One fragment of each in turn."""

    def both() -> list[Message]:
        return [fragment for pair in zip(draft.messages(), draft.messages(), strict=True) for fragment in pair]

    draft.send(both)


@step("we send such MassOrders faster than the throttle allows")
def send_fast(draft: MassOrderDraft) -> None:
    """Two more than `[limits]` allows, back to back."""
    draft.send_over_the_throttle()


@step("every entry is applied")
def all_applied(draft: MassOrderDraft) -> None:
    """Each exactly once. Where the profile claims mass status, the book is searched for second copies."""
    draft.expect_applied(draft.sent)
    draft.look_for_twins()


@step("the bad entry fails alone, or the whole message is rejected")
def bad_entry_fails(draft: MassOrderDraft) -> None:
    """It is never dropped in silence."""
    if len(draft.sent) < 2:
        raise UsageError("no earlier step sent a MassOrder with a bad entry")
    draft.venue.expect(
        draft.records[0].rejected or draft.sent[1].result == "refused",
        "the venue took the entry, as it may if it knows the instrument",
    )


@step("the MassOrder is rejected, and nothing is applied")
def rejected(draft: MassOrderDraft) -> None:
    """Not tested if the venue accepts it."""
    draft.venue.expect(not any(entry.result == "applied" for entry in draft.sent), "the venue accepted it")


@step("it is refused or held, and not applied in silence")
def not_silently_applied(draft: MassOrderDraft) -> None:
    """A venue that applies fragments as they come may have applied the earlier ones."""
    draft.venue.stop_if_failed()


@step("each is applied or refused, and none is lost")
def none_lost(draft: MassOrderDraft) -> None:
    """Not tested if the throttle did not act."""
    queued = any(ack.message.get(t.ThrottleStatus) == "1" for record in draft.records for ack in record.acks)
    draft.venue.expect_throttle(queued or any(record.rejected for record in draft.records))


@step("its orders rest in the book")
def hand_over(draft: MassOrderDraft, scoped: ScopedRequest) -> None:
    """The steps for single orders and mass requests then work on them."""
    draft.expect_applied(draft.sent)
    scoped.inside = draft.orders


@step("the request reaches some of them")
def sort_orders(scoped: ScopedRequest) -> None:
    """Sorts those orders by the mass cancel or mass action that was just prepared."""
    orders, scoped.inside = scoped.inside, []
    scoped.sort(orders)
    scoped.venue.require(scoped.inside, "the claimed scopes do not reach an order of a MassOrder")


@step("we ask for the status of each")
def ask_status(scoped: ScopedRequest) -> None:
    """By OrderStatusRequest(H)."""
    scoped.venue.claim("single", "status")
    driver = scoped.driver
    probes = driver.exchange([(order.login, partial(driver.compose.status, order)) for order in scoped.inside])
    scoped.venue.expect(all(probe and probe.refusal is None for probe in probes), "the venue refused to say")
