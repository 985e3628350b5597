"""The state machine. Hypothesis chooses what happens next; a drawn seed settles the details and the timing."""

from hypothesis import strategies as st
from hypothesis.stateful import RuleBasedStateMachine, initialize, precondition, rule

from .market import LAYOUTS, Market
from .mass import CANCEL, RELEASE, SUSPEND
from .order import CANCELLED, DAY, EXPIRED, FOK, GTC, GTD, IOC, LIMIT, MARKET, STOP, STOP_LIMIT, SYMBOLS

# How many messages and steps of the venue's work go by before the next thing happens.
PACE = st.sampled_from([40, 0, 1, 2, 3, 5, 8])
SYMBOL = st.sampled_from([None, None, None, *SYMBOLS, "NOSUCH"])
SIDE = st.sampled_from([None, None, "1", "2"])
LATEST = precondition(lambda self: self.market.venue.latest)


class TradingDays(RuleBasedStateMachine):
    """Writes only what is legal. `check` gets the market once everything has been answered."""

    def __init__(self, version, check, salt=""):
        super().__init__()
        self.version, self.check, self.salt, self.market = version, check, salt, None

    @initialize(layout=st.sampled_from(LAYOUTS), seed=st.integers(0, 2**32))
    def open(self, layout, seed):
        self.market = Market(self.version, layout, f"{self.salt}{seed}")
        self.rng, self.venue = self.market.rng, self.market.venue
        self._place(4)
        self.market.settle()

    def teardown(self):
        if self.market:
            self.market.settle()
            self.check(self.market)

    def _place(self, count):
        market, rng = self.market, self.rng
        for _ in range(count):
            kind, party = rng.random(), market.party()
            if kind < 0.7:
                ord_type = rng.choice([LIMIT, LIMIT, LIMIT, MARKET, STOP, STOP_LIMIT])
                market.single(party, ord_type, rng.choice([None, DAY, DAY, GTC, GTC, GTD, IOC, FOK]))
            elif kind < 0.8:
                market.multileg(party, rng.choice([DAY, GTC]))
            else:
                rng.choice([market.order_list, market.cross])(party)

    def _trade(self):
        if order := self.market.pick([order for order in self.venue.orders if order.tradable]):
            busy = self.market.pick([order for order in self.venue.orders if order.tradable and order.busy])
            self.venue.fill(busy or order, whole=self.venue.chance(0.35))

    def _go_on(self, pace):
        """The market does not stand still while messages are on their way."""
        self.market.run(pace // 2)
        if self.venue.chance(0.25):
            self._trade()
        self.market.run(pace - pace // 2)

    def _stock_up(self):
        if sum(order.leaves > 0 for order in self.market.placed) < 3:
            self._place(3)
            self.market.run(self.rng.choice([3, 40, 40]))

    @rule(count=st.integers(1, 4), pace=PACE)
    def place(self, count, pace):
        self._place(count)
        self._go_on(pace)

    @rule(pace=PACE)
    def trade(self, pace):
        self._trade()
        self._go_on(pace)

    @rule(requests=st.sampled_from(["F", "G", "GG", "GF", "GH", "FH", "FF", "H", "D"]), pace=PACE)
    def single_requests(self, requests, pace):
        market = self.market
        if order := market.some_order():
            for msg_type in requests:
                {"F": market.cancel, "G": market.replace, "H": market.ask, "D": market.duplicate}[msg_type](order)
                market.run(self.rng.choice([0, 1, 3]))
        self._go_on(pace)

    @rule(
        event=st.sampled_from(["bust", "correct", "clear", "order id", "split", "decline", "price", "end"]), pace=PACE
    )
    def venue_event(self, event, pace):
        venue, pick = self.venue, self.market.pick
        if event in ("bust", "correct", "clear"):
            if order := pick([order for order in venue.orders if order.fills]):
                venue.clear(order) if event == "clear" else venue.bust(order, event == "correct")
        elif order := pick([order for order in venue.orders if order.live and order.acknowledged]):
            if event != "end":
                venue.restate(order, event)
            else:
                # With no reason given, it could not be told from the work of a mass cancel that it crosses.
                reason = self.rng.choice([{378: 8}, {58: "Market supervision"}])
                venue.end(order, EXPIRED if order.time_in_force == GTD else CANCELLED, more=reason)
        self._go_on(pace)

    @rule(symbol=SYMBOL, side=SIDE, pace=PACE)
    def mass_cancel(self, symbol, side, pace):
        self._stock_up()
        self.market.mass_request(self.market.party(), "q", CANCEL, symbol, side)
        self._go_on(pace)

    @LATEST
    @rule(action=st.sampled_from([CANCEL, SUSPEND, SUSPEND, RELEASE]), symbol=SYMBOL, side=SIDE, pace=PACE)
    def mass_action(self, action, symbol, side, pace):
        self._stock_up()
        # The standard gives Side(54) on this message a meaning only with one instrument.
        self.market.mass_request(self.market.party(), "CA", action, symbol, symbol and side)
        self._go_on(pace)

    @LATEST
    @rule(level=st.integers(0, 3), pace=PACE)
    def mass_order(self, level, pace):
        self.market.mass_order(self.market.party(), level)
        self._go_on(pace)

    @rule(symbol=st.sampled_from([None, None, *SYMBOLS]), side=SIDE, pace=PACE)
    def mass_status(self, symbol, side, pace):
        self.market.mass_status(self.market.party(), symbol, side)
        self._go_on(pace)

    @rule(symbol=st.sampled_from([None, *SYMBOLS]), pace=PACE)
    def halt(self, symbol, pace):
        self.market.unsolicited(self.market.party(), symbol)
        self._go_on(pace)

    @rule(lost=st.booleans(), from_venue=st.booleans(), pace=PACE)
    def resend(self, lost, from_venue, pace):
        link = self.market.party().link
        end = link.venue if from_venue else link.client
        link.lose(end) if lost else self.market.poss_resend(end)
        self._go_on(pace)

    @rule(what=st.sampled_from(["wait"] * 3 + ["logout", "drop", "night", "night"]), pace=PACE)
    def time_passes(self, what, pace):
        market, rng, party = self.market, self.rng, self.market.party()
        if what == "wait":
            market.wait(rng.choice([1, 6, 30, 60]))
        elif what == "night":
            after_close = rng.choice([None, None, lambda: market.mass_request(party, "q")])
            market.next_day(rng.choice([1, 16, 24, 72]), after_close)
        else:
            meanwhile = rng.choice([market.settle, self._trade, lambda: market.unsolicited(party)])
            market.reconnect(party.link, what == "logout", rng.choice([1, 20]), meanwhile)
        self._go_on(pace)
