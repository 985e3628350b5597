"""An order as the venue holds it, and the party that owns it."""

from dataclasses import dataclass, field

from .link import Link

SYMBOLS = {"ALFA": "US0000000011", "BETA": "US0000000029", "GAMA": "US0000000037"}
SPREAD = "ALFA-BETA"
LEGS = [{600: "ALFA", 623: 1, 624: "1"}, {600: "BETA", 623: 2, 624: "2"}]
MARKET, LIMIT, STOP, STOP_LIMIT = "1234"
DAY, GTC, IOC, FOK, GTD = "01346"
CANCELLED, REJECTED, EXPIRED, DONE_FOR_DAY = "48C3"


class Ids:
    """Unique within a day. A later day may start again, past those that a live order still holds."""

    def __init__(self, prefix):
        self.prefix, self.count, self.held = prefix, 0, set()

    def __call__(self):
        self.count += 1
        name = f"{self.prefix}{self.count}"
        return self() if name in self.held else name

    def restart(self, held=()):
        self.count, self.held = 0, set(held)


@dataclass(eq=False)
class Party:
    """A sender of orders: a login, or one client of a hub. All of them count their ClOrdIDs from C1."""

    link: Link
    behind_hub: str | None = None
    ids: Ids = field(default_factory=lambda: Ids("C"))


@dataclass(eq=False)
class Order:
    party: Party
    cl_ord_id: str | None
    symbol: str
    side: str
    ord_type: str
    time_in_force: str | None
    qty: int
    price: float
    echoed: dict = field(default_factory=dict)
    # Its ClOrdIDs, with those of replaces that are still under way, the latest last.
    chain: list = field(default_factory=list)
    # Those of entries that suspended or released it. A venue may take them as its new name, so they stay in use.
    entry_ids: list = field(default_factory=list)
    order_id: str | None = None
    cum: int = 0
    fills: dict = field(default_factory=dict)
    ended: str | None = None
    forgotten: bool = False
    acknowledged: bool = True
    suspended: bool = False
    closed_for_day: bool = False
    amendments: list = field(default_factory=list)
    pending: str | None = None
    in_mass_cancel: bool = False
    cancel_promised: bool = False

    @property
    def leaves(self):
        return 0 if self.ended else self.qty - self.cum

    @property
    def live(self):
        return self.order_id is not None and self.leaves > 0

    @property
    def busy(self):
        return bool(self.amendments) or self.in_mass_cancel

    @property
    def tradable(self):
        return self.live and self.acknowledged and not self.suspended and not self.closed_for_day

    @property
    def immediate(self):
        return self.time_in_force in (IOC, FOK)

    @property
    def status(self):
        """OrdStatus(39): the state of highest precedence."""
        states = [
            (self.ended, self.ended),
            (self.in_mass_cancel, "6"),
            (self.pending, self.pending),
            (self.closed_for_day, DONE_FOR_DAY),
            (not self.leaves, "2"),
            (self.suspended, "9"),
            (self.cum, "1"),
            (not self.acknowledged, "A"),
        ]
        return next((status for holds, status in states if holds), "0")

    def instrument(self):
        return {55: self.symbol} | ({48: SYMBOLS[self.symbol], 22: 4} if self.symbol in SYMBOLS else {})

    def terms(self):
        return {
            **self.instrument(),
            54: self.side,
            38: self.qty,
            40: self.ord_type,
            44: self.price if self.ord_type in (LIMIT, STOP_LIMIT) else None,
            99: 50 if self.ord_type in (STOP, STOP_LIMIT) else None,
            59: self.time_in_force,
            432: self.echoed.get(432),
        }
