"""MassOrder."""

from functools import partial

from masscert.steps.phrases import step
from masscert.strategies.requests import message_fields

from masscert.fix import Message, UsageError
from masscert.fix import tags as t
from masscert.fix.values import encoded, wire_text
from masscert.profile.scopes import LEVEL_CODES
from masscert.suite.basket import Basket
from masscert.suite.scene import Scene

_NAMINGS = {"OrderEntryID": t.OrderEntryID, "ClOrdID": t.ClOrdID, "OrderID": t.OrderID}


@step("the venue supports MassOrder entries to {action}")
def supports(basket: Basket, action: str) -> None:
    """The scenario is not claimed otherwise."""
    basket.claim(action)


@step("a MassOrder at response level {level}")
def prepare(basket: Basket, level: str) -> None:
    """Prepares an empty request. `any` takes the claimed level that says the most."""
    basket.start(level)


@step("a MassOrder that names no response level")
def prepare_default(basket: Basket) -> None:
    """Needs `orders.default_response_level`."""
    basket.start("unnamed")
    basket.stage.require(basket.stage.profile.orders.default_response_level, "orders.default_response_level is not set")


@step("a MassOrder at a response level that the venue does not claim")
def prepare_unclaimed(basket: Basket) -> None:
    """If all four are claimed, it uses a value that is none of them."""
    basket.start("unnamed")
    unclaimed = (
        code for name, code in LEVEL_CODES.items() if name not in basket.stage.profile.supports.response_levels
    )
    basket.fields[t.OrderResponseLevel] = next(unclaimed, "9")


@step("it adds {count} orders")
def add(basket: Basket, count: int) -> None:
    """Across the instruments, on both sides."""
    basket.add(count)


@step("its entries have an OrderEntryID and no ClOrdID")
def no_cl_ord_ids(basket: Basket) -> None:
    """Needs level `each`, at which the ack gives their OrderIDs."""
    for one in basket.entries:
        one.named_by = (t.OrderEntryID,)


@step("it adds a large book, in fragments")
def add_many(basket: Basket) -> None:
    """`orders.large_book` entries, in fragments of `limits.entries`, or of 20."""
    basket.add(basket.stage.profile.orders.large_book)
    basket.per_fragment = basket.stage.profile.limits.entries or 20


@step("it has an entry to {action} an order")
def entry(basket: Basket, action: str) -> None:
    """Places the order first, unless the entry adds it. To be released, it is suspended first."""
    basket.entry(action)


@step("it has an entry for every claimed action, across instruments")
def mixed(basket: Basket) -> None:
    """Each on an order of its own."""
    actions = [
        action
        for action in basket.stage.profile.supports.mass_order
        if action != "release" or "suspend" in basket.stage.profile.supports.mass_order
    ]
    basket.stage.require(len(actions) > 1, "supports.mass_order lists only one action")
    for action in actions:
        basket.entry(action)


@step("it deletes an order that it names by {naming} alone")
def delete_by(basket: Basket, naming: str) -> None:
    """The order is first added by a MassOrder. Only at level `each` does an OrderEntryID come back."""
    basket.claim("delete")
    if naming == "OrderEntryID":
        basket.stage.claim("response_levels", "each")
    basket.add(1)[0].named_by = (t.OrderEntryID,) if naming == "OrderEntryID" else (t.ClOrdID,)
    order = basket.send_as_setup()[0]
    named = basket.change("delete", order)
    named.named_by = () if naming == "ClOrdID" else (_NAMINGS[naming],)
    named.body.put({t.ClOrdID: order.cl_ord_id} if naming == "ClOrdID" else {})


@step("it has an entry with {flaw} between two good ones")
def bad_entry(basket: Basket, flaw: str) -> None:
    """Three entries, of which the second must not succeed."""
    bad = basket.add(3)[1]
    bad.body.drop(*{"no price": [t.Price], "no quantity": [t.OrderQty]}.get(flaw, []))
    if flaw == "an unknown instrument":
        bad.body.put(
            {
                tag: basket.stage.profile.terms.unknown(tag)
                for tag in (t.Symbol, t.SecurityID, t.SecurityDesc)
                if tag in bad.body
            }
        )
    elif flaw == "an unknown order":
        basket.claim("delete")
        bad.action = "delete"
        bad.body.drop(t.OrdType, t.Price, t.OrderQty)[t.OrigClOrdID] = basket.stage.driver.compose.ids.mint()


@step("it names a market that does not exist")
def unknown_market(basket: Basket) -> None:
    """Sets MarketID(1301)."""
    basket.carry({t.MarketID: basket.stage.profile.terms.unknown(t.MarketID)})


@step("it carries the message-level {fields} fields")
def carry(basket: Basket, fields: str) -> None:
    """Values come from `orders.parties`, `orders.account` and the first instrument."""
    text = {t.Text: "Basket", **encoded(t.EncodedText, wire_text("注文\x0110=000\x01"))}
    basket.carry(text if fields == "text" else message_fields(basket.stage.profile.terms)[fields])
    basket.fields.put({t.MessageEncoding: "UTF-8"} if fields == "text" else {})


@step("it asks the venue to {instruction} what exceeds the throttle")
def throttle_instruction(basket: Basket, instruction: str) -> None:
    """Sets ThrottleInst(1685). Needs "throttle" in `supports.recovery`."""
    basket.stage.claim("recovery", "throttle")
    basket.carry({t.ThrottleInst: "1" if instruction == "queue" else "0"})


@step("it is split into fragments of {count} entries")
def split(basket: Basket, count: int) -> None:
    """With TotNoOrderEntries(2432) and LastFragment(893)."""
    basket.stage.need("DJ", t.LastFragment)
    basket.per_fragment = count


@step("its TotNoOrderEntries is too {direction}")
def wrong_total(basket: Basket, direction: str) -> None:
    """By one, in every fragment."""
    total = str(len(basket.entries) + (1 if direction == "high" else -1))
    basket.spoil = lambda fragments: [fragment.put({t.TotNoOrderEntries: total}) for fragment in fragments]


@step("its last fragment is never sent")
def no_last_fragment(basket: Basket) -> None:
    """The others say that more is to come."""
    basket.spoil = lambda fragments: fragments.pop()


@step("we send the MassOrder")
def send(basket: Basket) -> None:
    """Waits for what its response level promises, and asks the book about every order."""
    basket.send()


@step("we send it twice under different ids, with the fragments interleaved")
def send_interleaved(basket: Basket) -> None:
    """One fragment of each in turn."""

    def both() -> list[Message]:
        return [fragment for pair in zip(basket.messages(), basket.messages(), strict=True) for fragment in pair]

    basket.send(both)


@step("we send such MassOrders faster than the throttle allows")
def send_fast(basket: Basket) -> None:
    """Two more than `[limits]` allows, back to back."""
    basket.send_over_the_throttle()


@step("every entry is applied")
def all_applied(basket: Basket) -> None:
    """Each exactly once. Where the profile claims mass status, the book is searched for second copies."""
    basket.expect_applied(basket.sent)
    basket.look_for_twins()


@step("the bad entry fails alone, or the whole message is rejected")
def bad_entry_fails(basket: Basket) -> None:
    """It is never dropped in silence."""
    if not any(entry.flaw for entry in basket.sent) and len(basket.sent) != 3:
        raise UsageError("no earlier step sent a MassOrder with a bad entry")
    basket.stage.expect(
        basket.tickets[0].rejected or basket.sent[1].outcome == "refused",
        "the venue took the entry, as it may if it knows the instrument",
    )


@step("the MassOrder is rejected, and nothing is applied")
def rejected(basket: Basket) -> None:
    """Not tested if the venue accepts it."""
    basket.stage.expect(not any(entry.outcome == "applied" for entry in basket.sent), "the venue accepted it")


@step("it is refused or held, and not applied in silence")
def not_silently_applied(basket: Basket) -> None:
    """A venue that applies fragments as they come may have applied the earlier ones."""
    basket.stage.stop_if_failed()


@step("each is applied or refused, and none is lost")
def none_lost(basket: Basket) -> None:
    """Not tested if the throttle did not act."""
    queued = any(ack.message.get(t.ThrottleStatus) == "1" for ticket in basket.tickets for ack in ticket.acks)
    basket.stage.expect(
        queued or any(ticket.rejected for ticket in basket.tickets), "nothing showed that the throttle acted"
    )


@step("its orders rest in the book")
def hand_over(basket: Basket, scene: Scene) -> None:
    """The steps for single orders and mass requests then work on them."""
    basket.expect_applied(basket.sent)
    scene.inside = basket.orders


@step("the request reaches some of them")
def sort_orders(scene: Scene) -> None:
    """Sorts those orders by the mass cancel or mass action that was just prepared."""
    orders, scene.inside = scene.inside, []
    scene.sort(orders)
    scene.stage.require(scene.inside, "the claimed scopes do not reach an order of a MassOrder")


@step("we ask for the status of each")
def ask_status(scene: Scene) -> None:
    """By OrderStatusRequest(H)."""
    scene.stage.claim("single", "status")
    driver = scene.driver
    probes = driver.exchange([(order.login, partial(driver.compose.status, order)) for order in scene.inside])
    scene.stage.expect(all(probe and probe.refusal is None for probe in probes), "the venue refused to say")
