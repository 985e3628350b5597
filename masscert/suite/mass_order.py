"""One scenario's MassOrder: its entries, its message-level fields, and how it is split."""

from collections.abc import Callable
from dataclasses import dataclass, field

from masscert.driver.compose import Wanted
from masscert.fix import Fields, Message, UsageError
from masscert.fix import tags as t
from masscert.fix.message import Body
from masscert.judge import Instruction, MassOrder, Order
from masscert.profile.model import FIRM
from masscert.profile.scopes import ENTRY_CODES, LEVEL_CODES
from masscert.strategies.fragments import split
from masscert.strategies.plans import level_of
from masscert.suite.endings import NotClaimed, NotTested
from masscert.suite.receiving import Receiver
from masscert.suite.venue import VenueUnderTest


@dataclass
class Entry:
    """An entry before it has its ids."""

    action: str
    body: Fields
    order: Order | None = None
    named_by: tuple[int, ...] = (t.ClOrdID, t.OrigClOrdID, t.OrderID)


@dataclass
class MassOrderDraft:
    venue: VenueUnderTest
    fields: Fields = field(default_factory=Fields)
    entries: list[Entry] = field(default_factory=list)
    per_fragment: int | None = None
    # What is done to the fragments before they are sent.
    spoil: Callable[[list[Message]], object] = lambda fragments: None
    records: list[MassOrder] = field(default_factory=list)
    _entry_ids: dict[Order, str] = field(default_factory=dict)

    def start(self, level: str) -> None:
        venue = self.venue
        if not venue.profile.supports.mass_order:
            raise NotClaimed("supports.mass_order lists no action")
        if level in LEVEL_CODES:
            venue.claim("response_levels", level)
        venue.need("DJ")
        code = LEVEL_CODES.get(level) or (level_of(venue.profile.terms) if level == "any" else None)
        self.fields, self.entries = Fields.build({t.OrderResponseLevel: code}), []

    def claim(self, action: str) -> None:
        self.venue.cover("DJ", "entries", action)
        self.venue.claim("mass_order", action)

    def carry(self, fields: Body) -> None:
        self.venue.require(fields, "the first instrument has no MarketID or MarketSegmentID")
        for tag in fields:
            self.venue.need("DJ", tag)
        self.fields.put(fields)

    def entry(self, action: str) -> None:
        """An entry on an order of its own, which is made ready first."""
        self.claim(action)
        if action == "add":
            self.add(1)
            return
        if action == "release":
            self.venue.claim("mass_order", "suspend")
        listings = self.venue.profile.terms.listings
        (order,) = self.venue.driver.place([Wanted(listings[len(self.entries) % len(listings)])])
        if action == "release":
            earlier, self.entries = self.entries, []
            self.change("suspend", order)
            self.send_as_setup()
            self.entries = earlier
        self.change(action, order)

    def send_as_setup(self) -> list[Order]:
        self.send()
        self.expect_applied()
        self.venue.require(len(self.orders) == len(self.sent), "an order traded away before the scenario could use it")
        self.entries = []
        return self.orders

    def add(self, count: int) -> list[Entry]:
        self.claim("add")
        # A MassOrder that names a market is for the instruments of that market.
        within = self.fields.pick(t.MarketID, t.MarketSegmentID).items()
        listings = self.venue.profile.terms.listings
        listings = [listing for listing in listings if within <= listing.facts.items()] or listings
        wanted = [Wanted(listings[place % len(listings)], "12"[place % 2]) for place in range(count)]
        added = [Entry("add", Fields.build(one.terms())) for one in wanted]
        self.entries += added
        return added

    def change(self, action: str, order: Order) -> Entry:
        driver = self.venue.driver
        moved = driver.amendment(order, "replace").pick(t.OrdType, t.Price, t.OrderQty) if action == "modify" else {}
        self.entries.append(Entry(action, Fields.build({**moved, t.Side: order.side, **order.instrument.named}), order))
        return self.entries[-1]

    def messages(self) -> list[Message]:
        """The fragments, with new ids."""
        entries = [self._named(entry) for entry in self.entries]
        whole = self.venue.driver.compose.stamped(Message.of("DJ", self.fields).put({t.NoOrderEntries: entries}))
        size = min(self.per_fragment or len(entries), self.venue.profile.limits.entries or len(entries))
        fragments = split(whole, list(range(size, len(entries), size))) if size < len(entries) else [whole]
        self.spoil(fragments)
        return fragments

    def _named(self, entry: Entry) -> Body:
        ids, order = self.venue.driver.compose.ids, entry.order
        names = {t.OrderEntryID: ids.entry_id(), t.ClOrdID: ids.mint()}
        if order:
            names |= {
                t.OrigClOrdID: order.cl_ord_id,
                t.OrderID: order.order_id,
                t.OrderEntryID: self._entry_ids.get(order, ""),
            }
        return {
            t.OrderEntryAction: ENTRY_CODES[entry.action],
            **{tag: names.get(tag) or None for tag in entry.named_by},
            **entry.body,
        }

    def send(self, build: Callable[[], list[Message]] | None = None) -> None:
        self.records = [
            record for record in self.venue.driver.request(build or self.messages) if isinstance(record, MassOrder)
        ]
        for sent in self.sent:
            if sent.order and sent.action == "add" and t.OrderEntryID in sent.fields:
                self._entry_ids[sent.order] = sent.fields[t.OrderEntryID]

    def send_over_the_throttle(self) -> None:
        limits = self.venue.profile.limits
        limit = self.venue.profile.terms.rates.get("DJ") or limits.messages
        if limit is None or limit >= self.venue.profile.large_book:
            raise NotTested("[limits] gives no rate for MassOrder that is below orders.large_book")
        driver = self.venue.driver
        driver.wire.pause(limits.window)
        sent = [driver.send(FIRM, message, paced=False) for _ in range(limit + 2) for message in self.messages()]
        self.records = [record for record in sent if isinstance(record, MassOrder)]
        # What is queued is not due before the window has passed.
        driver.wire.wait(lambda: not driver.judge.waiting, limits.window)
        driver.follow()
        driver.wire.pause(limits.window)

    @property
    def sent(self) -> list[Instruction]:
        self.venue.catch_up()
        if not self.records:
            raise UsageError("no earlier step sent a MassOrder")
        return [entry for record in self.records for entry in record.entries]

    @property
    def orders(self) -> list[Order]:
        return [entry.order for entry in self.sent if entry.order and entry.order.live]

    def look_for_twins(self) -> None:
        """Only a listing of the whole book can show an order that nobody told us of."""
        driver = self.venue.driver
        known = [order for order in driver.orders if order.confirmed >= order.changed]
        since = driver.wire.recorder.last_number
        if any(entry.action == "add" for entry in self.sent) and driver.list_orders([FIRM]):
            driver.follow(lambda: (order for order in known if order.confirmed > since >= order.changed))

    def _settled(self, unproven: Callable[[Instruction], bool]) -> Instruction | None:
        """The first entry that is unproven. Where nothing else can show an entry's order, a single cancel does."""
        self.venue.require(self.sent, "the MassOrder had no entry")
        receiver = self.venue.part(Receiver)
        receiver.describe_reports_on([entry.order for entry in self.sent if entry.order])
        if any(map(unproven, self.sent)):
            self.venue.tidy(abandon=False)
        return next(filter(unproven, self.sent), None)

    def expect_applied(self) -> None:
        unproven = self._settled(lambda entry: entry.result != "applied")
        refused = next((record for record in (*self.records, unproven) if record and record.refusal is not None), None)
        self.venue.expect(
            not unproven,
            f"the venue refused it: {refused.why}" if refused else "nothing showed that the entries were applied",
        )

    def expect_none_lost(self) -> None:
        lost = self._settled(lambda entry: entry.result is None and not (entry.parent and entry.parent.rejected))
        self.venue.expect(not lost, "nothing showed an entry to be applied or refused")
