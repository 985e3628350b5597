"""One fault at a time, put into the venue after a legal stretch, at a point where the log shows it."""

from collections.abc import Callable
from contextlib import contextmanager
from dataclasses import dataclass
from functools import partial
from unittest.mock import patch

from .mass import CANCEL, RELEASE, SUSPEND
from .mass_order import ADD, EACH
from .order import CANCELLED, DAY, GTC, GTD, LIMIT, MARKET, STOP, STOP_LIMIT


@dataclass
class Fault:
    rule: str
    commit: Callable
    latest_only: bool


FAULTS = {}


def fault(rule, cases=None, latest_only=False):
    def register(function):
        for case, value in (cases or {"": None}).items():
            name = f"{function.__name__} {case}".strip().replace("_", "-").replace(" ", "-")
            commit = partial(function, case=value) if cases else function
            FAULTS[name] = Fault(rule, commit, latest_only or case == "mass order")
        return function

    return register


class Setting:
    """A quiet market in which one party has a fresh bid and offer in ALFA, and a bid in BETA."""

    def __init__(self, market):
        self.market, self.venue, self.party = market, market.venue, market.party()
        self.venue.takes_liberties = False
        market.wait(30)
        terms = [("ALFA", "1"), ("ALFA", "2"), ("BETA", "1")]
        self.bid, self.offer, self.other = (market.single(self.party, symbol=s, side=side) for s, side in terms)
        market.settle()
        self.venue.fill(self.bid, whole=False)
        market.wait(10)

    def mass_cancel(self, symbol=None, side=None):
        msg_type = self.market.rng.choice(["q", "CA"]) if self.venue.latest else "q"
        request = self.market.mass_request(self.party, msg_type, CANCEL, symbol, side)
        self.market.wait(10)
        return request

    def mass_action(self, action):
        self.market.mass_request(self.party, "CA", action)
        self.market.wait(10)

    def reaching(self, more=(), less=()):
        true = self.market.mass.in_scope
        wrong = lambda request: [order for order in [*true(request), *more] if order not in less]  # noqa: E731
        return patch.object(self.market.mass, "in_scope", wrong)

    def sending(self, change):
        """`change` gives the bodies to send in place of one."""
        true = self.venue.send

        def send(party, msg_type, body):
            for changed in change(msg_type, body):
                true(party, msg_type, changed)

        return patch.object(self.venue, "send", send)

    def changing(self, order, exec_type, fields):
        return self.sending(lambda _, body: [body | fields if is_report(body, order, exec_type) else body])

    def naming_the_request(self):
        def name(request):
            return lambda order: request.id if order.party is request.party else None

        return patch.object(self.market.mass, "_names_request", name)

    @contextmanager
    def reporting(self, change):
        """One report at the end, with a total and a list, and `change` applied to it."""
        mass = self.market.mass

        def reports(request, taken, spared, response=1):
            body = mass._base(request) | {533: len(taken), 534: taken, 1370: spared}
            return [mass._accepted(request, change(body), response)]

        with patch.object(mass, "reports", reports), patch.object(mass, "_one_by_one", mass._at_once):
            yield


def is_report(body, order, exec_type):
    return body.get(37) == order.order_id and body.get(150) == exec_type


def _replaced(market, party):
    order = market.single(party)
    market.replace(order)
    return order


def _from_yesterday(market, party):
    order = market.single(party, LIMIT, GTC)
    market.next_day(24)
    return order


KINDS = {
    "limit": lambda market, party: market.single(party),
    "market": lambda market, party: market.single(party, MARKET),
    "stop": lambda market, party: market.single(party, STOP),
    "stop limit": lambda market, party: market.single(party, STOP_LIMIT, GTC),
    "gtd": lambda market, party: market.single(party, LIMIT, GTD),
    "short sale": lambda market, party: market.single(party, LIMIT, DAY, side="5"),
    "multileg": lambda market, party: market.multileg(party),
    "list": lambda market, party: market.order_list(party),
    "cross": lambda market, party: market.cross(party),
    "mass order": lambda market, party: market.mass_order(party, market.rng.randrange(4), [ADD, ADD])[0],
    "replaced": _replaced,
    "from yesterday": _from_yesterday,
}


@fault("in-scope-affected", KINDS)
def survives(at, case):
    order = case(at.market, at.party)
    at.market.wait(10)
    with at.reaching(less=[order]):
        at.mass_cancel()
    at.market.rng.choice([at.market.ask, partial(at.venue.fill, whole=False), partial(at.venue.fill, whole=True)])(
        order
    )


@fault("in-scope-affected", latest_only=True)
def is_not_suspended(at):
    with at.reaching(less=[at.bid]):
        at.mass_action(SUSPEND)
    at.venue.fill(at.bid, whole=False)


@fault("in-scope-affected", latest_only=True)
def is_not_released(at):
    at.mass_action(SUSPEND)
    with at.reaching(less=[at.bid]):
        at.mass_action(RELEASE)
    at.market.ask(at.bid)


@fault("suspended-order-does-not-trade", latest_only=True)
def suspended_order_trades(at):
    at.mass_action(SUSPEND)
    at.venue.fill(at.bid, whole=False)


@fault("out-of-scope-untouched")
def takes_another_security(at):
    with at.reaching(more=[at.other]), at.naming_the_request():
        at.mass_cancel("ALFA")


@fault("filter-respected")
def takes_the_other_side(at):
    with at.reaching(more=[at.offer]), at.naming_the_request():
        at.mass_cancel("ALFA", "1")


@fault("total-affected-true", {"high": 1, "low": -1})
def total_is(at, case):
    # Another login's orders may or may not count, so they are gone first.
    if at.venue.firm_wide:
        for order in [order for order in at.venue.orders if order.live and order.party is not at.party]:
            at.venue.end(order, CANCELLED)
        at.market.wait(10)
    with at.reporting(lambda body: body | {533: body[533] + case, 534: []}), at.naming_the_request():
        at.mass_cancel()


@fault("affected-list-true", {"leaves one out": 0, "names one twice": 2})
def affected_list(at, case):
    def change(body):
        entries = [entry for entry in body[534] for _ in range(case if entry[535] == at.bid.order_id else 1)]
        return body | {533: None, 534: entries}

    with at.reporting(change), at.naming_the_request():
        at.mass_cancel()


@fault("cancelled-order-gone", {"trades": "F", "is restated": "D", "is called live": "I"})
def cancelled_order(at, case):
    at.mass_cancel()
    at.bid.ended = None
    {"F": partial(at.venue.fill, whole=False), "D": partial(at.venue.restate, how="price"), "I": at.market.ask}[case](
        at.bid
    )


@fault("one-final-report")
def second_final_report(at):
    def twice(_, body):
        return [body, body | {17: at.venue.exec_ids()}] if is_report(body, at.bid, "4") else [body]

    with at.sending(twice):
        at.mass_cancel()


@fault("execution-report-matches-order", {"order id": {37: "O9999"}, "cum qty": {14: 0}, "side": {54: "2"}})
def cancel_report_has_wrong(at, case):
    with at.changing(at.bid, "4", case), at.naming_the_request():
        at.mass_cancel()


@fault("execution-report-per-order")
def listed_order_gets_no_report(at):
    with at.sending(lambda _, body: [] if is_report(body, at.bid, "4") else [body]), at.reporting(dict):
        at.mass_cancel()


@fault("order-status-true", {"side": {54: "2"}, "cum qty": {14: 0}, "price": {44: 77}})
def status_has_wrong(at, case):
    with at.changing(at.bid, "I", case):
        at.market.ask(at.bid) if at.venue.chance(0.5) else at.market.mass_status(at.party)
        at.market.settle()


@fault("mass-status-complete")
def mass_status_leaves_one_out(at):
    with at.reaching(less=[at.bid]):
        at.market.mass_status(at.party)
        at.market.wait(10)
    at.venue.fill(at.bid, whole=False)


@fault("rejected-changes-nothing")
def rejects_yet_cancels(at):
    def handle(request):
        at.market.mass.reject(request, 99)
        at.venue.end(at.bid, CANCELLED, request.id)

    with patch.object(at.market.mass, "handle", handle):
        at.mass_cancel()


@fault("request-answered")
def no_answer(at):
    with patch.object(at.market.mass, "handle", lambda request: None):
        at.mass_cancel()


@fault(
    "ack-entry-true",
    {"shared order id": {37: "O9999"}, "too much left": {14: 0, 151: 9999}, "too much filled": {14: 9999, 151: 0}},
    latest_only=True,
)
def ack_has(at, case):
    def change(msg_type, body):
        if msg_type == "DK":
            layout = (39, 150, 2429, 2430, 11, 37, 14, 151, 38)
            return [body | {2428: [{tag: (entry | case).get(tag) for tag in layout} for entry in body[2428]]}]
        return []

    with at.sending(change):
        at.market.mass_order(at.party, EACH, [ADD, ADD, ADD])
        at.market.settle()


@fault("unsolicited-report-true")
def unsolicited_report_lists_a_live_order(at):
    with at.reaching(less=[at.bid]), at.reporting(lambda body: _with(at, body)):
        at.market.unsolicited(at.party)
        at.market.wait(10)
    at.venue.fill(at.bid, whole=False)


def _with(at, body):
    return body | {533: body[533] + 1, 534: [*body[534], at.market.mass._affected(at.bid)]}
