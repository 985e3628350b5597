"""The clients, the venue and the links between them. Nothing arrives until `run` or `settle` carries it."""

from functools import partial
from random import Random

from .link import ADMIN, Link, Log, stamp
from .mass import CANCEL, Mass, Request
from .mass_order import ADD, DELETE, EACH, MODIFY, RELEASE, SUSPEND, Entry, mass_order
from .order import DAY, GTC, GTD, LEGS, LIMIT, SPREAD, SYMBOLS, Order, Party
from .venue import Venue

HOUR = 3600
MIDNIGHT = 1_704_672_000  # A Monday.
LAYOUTS = ["one login", "hub", "two firms", "two logins of one firm"]


class Market:
    def __init__(self, version, layout, seed):
        self.rng = rng = Random(seed)
        # With the last of these, a trading day runs through midnight.
        self.log = Log(version, MIDNIGHT + rng.choice([9 * HOUR, 9 * HOUR, 24 * HOUR - 20]))
        self.venue = Venue(self.log, rng, firm_wide=layout == "two logins of one firm")
        self.mass = Mass(self.venue)
        self.links = [Link(name, self.log, rng) for name in ["FIRM", "OTHER"][: 1 + layout.startswith("two")]]
        clients = ["EAST", "WEST"] if layout == "hub" else [None]
        self.parties = [Party(link, client) for link in self.links for client in clients]
        self.reuses_ids = rng.random() < 0.6
        self.placed, self.today = [], {}
        for link in self.links:
            link.logon(reset=True)

    def moves(self):
        jobs = [partial(self.venue.resume, job) for job in self.venue.jobs]
        return jobs + [move for link in self.links for move in link.moves()]

    def run(self, steps):
        """Returns whether anything is left to do."""
        for _ in range(steps):
            if not (moves := self.moves()):
                return False
            self.log.now += 0.001
            self.rng.choice(moves)()
        return True

    def settle(self):
        assert not self.run(100_000), "the simulation does not come to rest"

    def wait(self, seconds):
        self.settle()
        while seconds > 0:
            self.log.now += min(seconds, 30)
            seconds -= 30
            for link in self.links:
                link.heartbeats()
            self.settle()

    def party(self):
        return self.rng.choice([self.parties[0], *self.parties])

    def pick(self, orders):
        return self.rng.choice(orders) if orders else None

    def some_order(self):
        """One that a client might name. It is mostly live, since a client knows roughly what it has."""
        named = [order for order in self.placed if order.cl_ord_id]
        return self.pick([order for order in named if order.leaves or self.rng.random() < 0.15])

    def request(self, party, msg_type, body, handler):
        self.log.now += 0.001
        body |= {} if msg_type in ("H", "AF", "E") else {60: stamp(self.log.now)}
        header = {115: party.behind_hub}
        party.link.client.send(msg_type, body, header, lambda: self.venue.start(handler()))

    def draft(self, party, ord_type=LIMIT, time_in_force=DAY, symbol=None, side=None):
        rng, name = self.rng, party.ids()
        symbol, side = symbol or rng.choice(list(SYMBOLS)), side or rng.choice("11225")
        qty, price = rng.choice([12, 60, 300]), rng.choice([48, 50, 52])
        order = Order(party, name, symbol, side, ord_type, time_in_force, qty, price, chain=[name])
        if time_in_force == GTD:
            order.echoed[432] = stamp(self.log.now + rng.choice([1, 30]) * 24 * HOUR)[:8]
        self.placed.append(order)
        return order

    def single(self, party, *terms, **more):
        order = self.draft(party, *terms, **more)
        body = {11: order.cl_ord_id, **order.terms(), 114: "N" if order.side == "5" else None}
        self.request(party, "D", body, lambda: self.venue.new_order(order))
        return order

    def multileg(self, party, time_in_force=DAY):
        order = self.draft(party, LIMIT, time_in_force, SPREAD, self.rng.choice("12B"))
        body = {11: order.cl_ord_id, **order.terms(), 167: "MLEG", 555: LEGS}
        self.request(party, "AB", body, lambda: self.venue.new_order(order))
        return order

    def _take_all(self, orders):
        for order in orders:
            self.venue.start(self.venue.new_order(order))

    def order_list(self, party):
        orders, list_id = [self.draft(party, LIMIT, self.rng.choice([DAY, GTC])) for _ in range(2)], party.ids()
        entries = [{11: order.cl_ord_id, 67: at, **order.terms()} for at, order in enumerate(orders, 1)]
        for order in orders:
            order.echoed[66] = list_id
        self.request(party, "E", {66: list_id, 394: 3, 68: 2, 73: entries}, lambda: self._take_all(orders))
        return orders[0]

    def cross(self, party):
        symbol, cross_id = self.rng.choice(list(SYMBOLS)), party.ids()
        orders = [self.draft(party, symbol=symbol, side=side) for side in "12"]
        for order in orders:
            order.echoed[548], order.price = cross_id, 50
        sides = [{54: order.side, 11: order.cl_ord_id, 38: order.qty} for order in orders]
        body = {548: cross_id, 549: 3, 550: 0, 552: sides, **orders[0].instrument(), 40: LIMIT, 44: 50}
        self.request(party, "s", body, lambda: self._take_all(orders))
        return orders[0]

    def _next_in_chain(self, order):
        """OrigClOrdID(41) is the latest that has not been rejected."""
        ids = {41: order.chain[-1], 11: order.party.ids()}
        return ids[11], ids

    def cancel(self, order):
        name, ids = self._next_in_chain(order)
        body = ids | order.instrument() | {54: order.side, 38: order.qty}
        self.request(order.party, "F", body, lambda: self.venue.cancel(order, name))

    def replace(self, order):
        name, ids = self._next_in_chain(order)
        order.chain.append(name)
        qty, price = self.rng.choice([6, 30, 90, 600]), self.rng.choice([47, 49, 51])
        terms = order.terms() | {38: qty} | ({44: price} if order.terms()[44] else {})
        msg_type, legs = ("AC", {555: LEGS}) if order.symbol == SPREAD else ("G", {})
        self.request(order.party, msg_type, ids | terms | legs, lambda: self.venue.replace(order, name, qty, price))

    def duplicate(self, order):
        if not order.forgotten and order.ended != "8":
            body = {11: order.cl_ord_id, **order.terms(), 38: 999}
            name = order.cl_ord_id
            self.request(order.party, "D", body, lambda: self.venue.duplicate(order, name))

    def ask(self, order):
        body = {11: order.cl_ord_id, **order.instrument(), 54: order.side}
        echo = self.venue.maybe({790: order.party.ids()})
        self.request(order.party, "H", body | echo, lambda: self.venue.status(order, echo))

    def _selector(self, symbol):
        by_id = [{55: "[N/A]", 48: SYMBOLS[symbol], 22: 4}] if symbol in SYMBOLS else []
        return self.rng.choice([{55: symbol}] * 3 + (by_id if symbol else [{55: "[N/A]"}]))

    def mass_request(self, party, msg_type, action=CANCEL, symbol=None, side=None):
        request = Request(party, msg_type, party.ids(), action, symbol, side)
        scope = {530: request.scope} if msg_type == "q" else {1373: action, 1374: request.scope}
        body = {11: request.id} | scope | self._selector(symbol) | {54: side}
        self.request(party, msg_type, body, lambda: self.mass.handle(request))
        return request

    def mass_status(self, party, symbol=None, side=None):
        request = Request(party, "AF", party.ids(), symbol=symbol, side=side)
        body = {584: request.id, 585: request.scope} | self._selector(symbol) | {54: side}
        self.request(party, "AF", body, lambda: self.mass.status(request))

    def unsolicited(self, party, symbol=None):
        msg_type = self.rng.choice(["q", "CA"]) if self.venue.latest else "q"
        self.venue.start(self.mass.handle(Request(party, msg_type, None, symbol=symbol)))

    def _entry(self, party, level, action, taken):
        theirs = [order for order in self.placed if order.party is party and order not in taken and order.cl_ord_id]
        order = self.pick([o for o in theirs if o.live and o.ord_type == LIMIT and o.symbol != SPREAD])
        if action == ADD or not order:
            order = self.draft(party, LIMIT, self.rng.choice([DAY, GTC]))
            if level == EACH and self.venue.now_and_then(0.15):
                order.cl_ord_id = None
            return ADD, order, {11: order.cl_ord_id, **order.terms()}
        name, ids = self._next_in_chain(order)
        if action != MODIFY:
            order.entry_ids.append(name)
            return action, order, {11: name, 41: ids[41], 54: order.side, **order.instrument()}
        order.chain.append(name)
        return action, order, {11: name, 41: ids[41], **order.terms(), 38: self.rng.choice([30, 600]), 44: 49}

    def mass_order(self, party, level, actions=None):
        entries, name = [], party.ids()
        actions = actions or self.rng.choices(
            [ADD, ADD, ADD, MODIFY, DELETE, SUSPEND, RELEASE], k=self.rng.randint(1, 4)
        )
        for number, wanted in enumerate(actions, 1):
            action, order, fields = self._entry(party, level, wanted, [entry.order for entry in entries])
            layout = (11, 41, 40, 44, 54, 59, 38, 55, 48, 22)
            entries.append(
                Entry(action, order, {2429: action, 2430: number} | {tag: fields.get(tag) for tag in layout})
            )
        body, rest = {2423: name, 2427: level}, [entry.fields for entry in entries]
        if len(rest) > 1 and self.rng.random() < 0.25:
            body[2432] = len(rest)
            self.request(party, "DJ", body | {893: "N", 2428: [rest.pop(0)]}, lambda: None)
            body[893] = "Y"
        self.request(party, "DJ", body | {2428: rest}, lambda: mass_order(self.venue, party, name, level, entries))
        return [entry.order for entry in entries]

    def poss_resend(self, end):
        """One of the day's latest messages again, under a new MsgSeqNum(34). The other end knows it by its ids."""
        sent = [one for one in end.sent[self.today.get(end, 0) :] if one.type not in ADMIN]
        if old := self.pick(sent[-8:]):
            order = next((o for o in self.placed if self._placed_by(o, old, end.link)), None)
            end.send(old.type, old.body, old.header | {97: "Y"}, order and partial(self.venue.status, order))

    def _placed_by(self, order, message, link):
        sender = order.party.link is link and order.party.behind_hub == message.header.get(115)
        return message.type == "D" and sender and order.chain == [message.body[11]]

    def reconnect(self, link, orderly, seconds, meanwhile):
        """What was under way, and what the venue says meanwhile, comes by resend after the Logon."""
        if orderly:
            self.settle()
            link.logout()
        else:
            link.drop()
        said = len(link.venue.sent)
        meanwhile()
        self.wait(seconds)
        link.logon(reset=orderly and said == len(link.venue.sent) and self.rng.random() < 0.5)
        link.heartbeats()

    def next_day(self, hours, after_close=None):
        self.wait(30)
        # With no reason given, a cancel at the close could not be told from the work of a request that it crosses.
        self.venue.close("End of day" if after_close else None)
        # With no sign at all of the close, a log cannot tell a lapsed order from one that a request missed.
        for link in self.links if after_close else ():
            link.venue.send("h", {336: 1, 340: 3})
        if after_close:
            self.run(self.rng.choice([0, 40]))
            after_close()
        self.settle()
        for link in self.links:
            link.logout()
        self.log.now += hours * HOUR
        # After a short night, only the new sequence numbers show that the day has changed.
        reset = hours < 12 or self.rng.random() < 0.7
        for link in self.links:
            link.logon(reset)
            self.today |= {end: len(end.sent) for end in (link.client, link.venue)}
        self.venue.open(self.reuses_ids)
        if self.reuses_ids:
            self.placed = list(self.venue.orders)
            for party in self.parties:
                theirs = [order for order in self.placed if order.party is party]
                party.ids.restart(name for order in theirs for name in order.chain + order.entry_ids)
