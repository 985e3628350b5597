"""MassOrder."""

from functools import partial

from masscert.fixtures.scenario import Trial
from masscert.steps.words import WORDS
from masscert.strategies.requests import message_fields
from pytest_bdd import parsers, step

from masscert.fix import Message, UsageError
from masscert.fix import tags as t
from masscert.fix.values import encoded, wire_text
from masscert.profile.scopes import LEVEL_CODES
from masscert.suite.acknowledgments import is_refused

_NAMINGS = {"OrderEntryID": t.OrderEntryID, "ClOrdID": t.ClOrdID, "OrderID": t.OrderID}


@step(parsers.parse("the venue supports MassOrder entries to {action:Action}", WORDS))
def supports(trial: Trial, action: str) -> None:
    """The scenario is not claimed otherwise."""
    trial.draft.claim(action)


@step(parsers.parse("a MassOrder at response level {level:Level}", WORDS))
def prepare(trial: Trial, level: str) -> None:
    """Prepares an empty request. `any` takes the claimed level that says the most."""
    trial.draft.start(level)


@step("a MassOrder that names no response level")
def prepare_default(trial: Trial) -> None:
    """Needs `orders.default_response_level`."""
    draft = trial.draft
    draft.start("unnamed")
    draft.venue.require(draft.venue.profile.orders.default_response_level, "orders.default_response_level is not set")


@step("a MassOrder at a response level that the venue does not claim")
def prepare_unclaimed(trial: Trial) -> None:
    """If all four are claimed, it uses a value that is none of them."""
    draft = trial.draft
    draft.start("unnamed")
    unclaimed = (code for name, code in LEVEL_CODES.items() if name not in draft.venue.profile.supports.response_levels)
    draft.fields[t.OrderResponseLevel] = next(unclaimed, "9")


@step(parsers.parse("it adds {count:Count} orders", WORDS))
def add(trial: Trial, count: int) -> None:
    """Across the instruments, on both sides."""
    trial.draft.add(count)


@step("its entries have an OrderEntryID and no ClOrdID")
def no_cl_ord_ids(trial: Trial) -> None:
    """Needs level `each`, at which the acknowledgment gives their OrderIDs."""
    for one in trial.draft.entries:
        one.named_by = (t.OrderEntryID,)


@step("it adds a large book, in fragments")
def add_many(trial: Trial) -> None:
    """`orders.large_book` entries, in fragments of `limits.entries`, or of 20."""
    draft = trial.draft
    draft.add(draft.venue.profile.large_book)
    draft.per_fragment = draft.venue.profile.limits.entries or 20


@step(parsers.parse("it has an entry to {action:Action} an order", WORDS))
def entry(trial: Trial, action: str) -> None:
    """Places the order first, unless the entry adds it. To be released, it is suspended first."""
    trial.draft.entry(action)


@step("it has an entry for every claimed action, across instruments")
def mixed(trial: Trial) -> None:
    """Each on an order of its own."""
    draft = trial.draft
    actions = [
        action
        for action in draft.venue.profile.supports.mass_order
        if action != "release" or "suspend" in draft.venue.profile.supports.mass_order
    ]
    draft.venue.require(len(actions) > 1, "supports.mass_order lists only one action")
    for action in actions:
        draft.entry(action)


@step(parsers.parse("it deletes an order that it names by {naming:Naming} alone", WORDS))
def delete_by(trial: Trial, naming: str) -> None:
    """The order is first added by a MassOrder. Only at level `each` does an OrderEntryID come back."""
    draft = trial.draft
    draft.claim("delete")
    if naming == "OrderEntryID":
        draft.venue.claim("response_levels", "each")
    draft.add(1)[0].named_by = (t.OrderEntryID,) if naming == "OrderEntryID" else (t.ClOrdID,)
    order = draft.send_as_setup()[0]
    named = draft.change("delete", order)
    named.named_by = () if naming == "ClOrdID" else (_NAMINGS[naming],)
    named.body.put({t.ClOrdID: order.cl_ord_id} if naming == "ClOrdID" else {})


@step(parsers.parse("it has an entry with {flaw:Flaw} between two good ones", WORDS))
def bad_entry(trial: Trial, flaw: str) -> None:
    """Three entries, of which the second must not succeed."""
    draft = trial.draft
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
def unknown_market(trial: Trial) -> None:
    """Sets MarketID(1301)."""
    trial.draft.carry({t.MarketID: trial.venue.profile.terms.unknown(t.MarketID)})


@step(parsers.parse("it carries the message-level {fields:Fields} fields", WORDS))
def carry(trial: Trial, fields: str) -> None:
    """Values come from `orders.parties`, `orders.account` and the first instrument."""
    draft = trial.draft
    text = {t.Text: "Basket", **encoded(t.EncodedText, wire_text("注文\x0110=000\x01"))}
    draft.carry(text if fields == "text" else message_fields(draft.venue.profile.terms)[fields])
    draft.fields.put({t.MessageEncoding: "UTF-8"} if fields == "text" else {})


@step(parsers.parse("it asks the venue to {instruction:Instruction} what exceeds the throttle", WORDS))
def throttle_instruction(trial: Trial, instruction: str) -> None:
    """Sets ThrottleInst(1685). Needs "throttle" in `supports.recovery`."""
    trial.venue.claim("recovery", "throttle")
    trial.draft.carry({t.ThrottleInst: "1" if instruction == "queue" else "0"})


@step(parsers.parse("it is split into fragments of {count:Count} entries", WORDS))
def split(trial: Trial, count: int) -> None:
    """With TotNoOrderEntries(2432) and LastFragment(893)."""
    trial.venue.need("DJ", t.LastFragment)
    trial.draft.per_fragment = count


@step(parsers.parse("its TotNoOrderEntries is too {direction:Direction}", WORDS))
def wrong_total(trial: Trial, direction: str) -> None:
    """By one, in every fragment."""
    total = str(len(trial.draft.entries) + (1 if direction == "high" else -1))
    trial.draft.spoil = lambda fragments: [fragment.put({t.TotNoOrderEntries: total}) for fragment in fragments]


@step("its last fragment is never sent")
def no_last_fragment(trial: Trial) -> None:
    """The others say that more is to come."""
    trial.draft.spoil = lambda fragments: fragments.pop()


@step("we send the MassOrder")
def send(trial: Trial) -> None:
    """Waits for what its response level promises, and asks the book about every order."""
    trial.draft.send()


@step("we send it twice under different ids, with the fragments interleaved")
def send_interleaved(trial: Trial) -> None:
    """One fragment of each in turn."""
    draft = trial.draft

    def both() -> list[Message]:
        return [fragment for pair in zip(draft.messages(), draft.messages(), strict=True) for fragment in pair]

    draft.send(both)


@step("we send such MassOrders faster than the throttle allows")
def send_fast(trial: Trial) -> None:
    """Two more than `[limits]` allows, back to back."""
    trial.draft.send_over_the_throttle()


@step("every entry is applied")
def all_applied(trial: Trial) -> None:
    """Each exactly once. Where the profile claims mass status, the book is searched for second copies."""
    draft = trial.draft
    draft.expect_applied()
    draft.look_for_twins()


@step("the bad entry fails alone, or the whole message is rejected")
def bad_entry_fails(trial: Trial) -> None:
    """It is never dropped in silence."""
    draft = trial.draft
    if len(draft.sent) < 2:
        raise UsageError("no earlier step sent a MassOrder with a bad entry")
    draft.venue.expect(
        draft.records[0].rejected or draft.sent[1].result == "refused",
        "the venue took the entry, as it may if it knows the instrument",
    )


@step("the MassOrder is rejected, and nothing is applied")
def rejected(trial: Trial) -> None:
    """Not tested if the venue accepts it."""
    draft = trial.draft
    draft.venue.expect(not any(entry.result == "applied" for entry in draft.sent), "the venue accepted it")
    draft.venue.expect(all(map(is_refused, draft.records)), "nothing refused it")


@step("it is refused or held, and not applied in silence")
def not_silently_applied(trial: Trial) -> None:
    """A venue that applies fragments as they come may have applied the earlier ones."""
    draft = trial.draft
    applied = all(entry.result == "applied" for entry in draft.sent)
    held = any(record.rejected or not record.ended for record in draft.records)
    draft.venue.expect(held or not applied, "the venue applied every entry")


@step("each is applied or refused, and none is lost")
def none_lost(trial: Trial) -> None:
    """Not tested if the throttle did not act."""
    draft = trial.draft
    draft.expect_none_lost()
    queued = any(ack.message.get(t.ThrottleStatus) == "1" for record in draft.records for ack in record.acks)
    draft.venue.expect_throttle(queued or any(record.rejected for record in draft.records))


@step("its orders rest in the book")
def hand_over(trial: Trial) -> None:
    """The steps for single orders and mass requests then work on them."""
    trial.draft.expect_applied()


@step("the request reaches some of them")
def sort_orders(trial: Trial) -> None:
    """Checks that the mass cancel or mass action that was prepared has some of those orders in its reach."""
    trial.venue.require(trial.scoped.reach.inside, "the claimed scopes do not reach an order of a MassOrder")


@step("we ask for the status of each")
def ask_status(trial: Trial) -> None:
    """By OrderStatusRequest(H)."""
    scoped = trial.scoped
    scoped.venue.claim("single", "status")
    driver = scoped.driver
    probes = driver.exchange([(order.login, partial(driver.compose.status, order)) for order in scoped.orders_inside()])
    scoped.venue.expect(all(probe and probe.refusal is None for probe in probes), "the venue refused to say")
