"""Variations in which the venue works as a real one does: a gateway feeds matching partitions, each through a queue."""

import heapq
import itertools
import time
from collections import defaultdict
from collections.abc import Callable

from masscert.fix import Message
from masscert.fix import tags as t
from masscert.profile import Profile
from masscert.reference.desk import Out
from masscert.reference.market import Market
from masscert.reference.quirks import Catalogue
from masscert.reference.venue import Venue

PARTITIONS = Catalogue[Venue]("variation")
variation = PARTITIONS.add

_Handler = Callable[[str, Message], list[Out]]
# The seconds that a message waits in the queue of each partition.
_DELAYS = (0.0015, 0.0002, 0.0008)


@variation("partitions")
class Partitions(Venue):
    """Three partitions answer at their own pace. A request about several waits until each has done what came before."""

    def __init__(self, profile: Profile, market: Market | None = None) -> None:
        super().__init__(profile, market)
        self._queue: list[tuple[float, int, _Handler, str, Message]] = []
        self._arrivals = itertools.count()
        # For each firm and partition, when the last message in its queue is due.
        self._last: defaultdict[tuple[str, int], float] = defaultdict(float)

    def partitions_of(self, request: Message) -> list[int]:
        listing = self.listing_of(request) if request.type in ("D", "F", "G", "H") else None
        return [self.terms.listings.index(listing) % len(_DELAYS)] if listing else list(range(len(_DELAYS)))

    def due(self, firm: str, request: Message) -> float:
        """When the request is to be carried out."""
        partitions, now = self.partitions_of(request), time.monotonic()
        due = max(max(now + _DELAYS[one], self._last[firm, one]) for one in partitions)
        self._last.update(dict.fromkeys(itertools.product([firm], partitions), due))
        return due

    def dispatch(self, handler: _Handler, firm: str, request: Message) -> list[Out]:
        heapq.heappush(self._queue, (self.due(firm, request), next(self._arrivals), handler, firm, request))
        return []

    @property
    def queued(self) -> list[Message]:
        return [request for *_, request in self._queue]

    @property
    def next_due(self) -> float:
        return self._queue[0][0] if self._queue else super().next_due

    def tick(self) -> list[Out]:
        return self._work_until(time.monotonic()) + super().tick()

    def on_close(self, firm: str, by_logout: bool) -> list[Out]:
        return self.finish(self._work_until(float("inf"))) + super().on_close(firm, by_logout)

    def _work_until(self, end: float) -> list[Out]:
        outs: list[Out] = []
        while self._queue and self._queue[0][0] <= end:
            *_, handler, firm, request = heapq.heappop(self._queue)
            outs += handler(firm, request)
        return outs


class Overtakes(Partitions):
    """A mass cancel or mass action has a lane of its own. It passes what waits for the slow partitions, and is passed
    by what follows it to the fast one."""

    def due(self, firm: str, request: Message) -> float:
        own_lane = request.type in ("q", "CA") and t.PossDupFlag not in request
        return time.monotonic() + sorted(_DELAYS)[1] if own_lane else super().due(firm, request)


_OUT_OF_ORDER = [
    "cancel_on_disconnect", "cancel_on_logout", "resend", "resent_request", "sequence_gap", "race", "throttle",
    "relogon",
]  # fmt: skip
variation("own-lane-for-mass-requests", supports={"recovery": _OUT_OF_ORDER})(Overtakes)
