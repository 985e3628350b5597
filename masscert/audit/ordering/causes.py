"""Ties answers to their requests, and from that finds how far a client's clock is from the venue's."""

import bisect
import itertools
import statistics
from array import array
from collections.abc import Iterator
from zlib import crc32

from masscert.audit.ordering.index import ANSWER, LOGON, REJECT, REQUEST, UPDATE, Index, Positions

NONE = -1
# A clock may keep local time. Further apart than any time zone, an id was used again on another day.
_FURTHEST = 15 * 3600
# An answer may take this long with no fault in a clock.
_LATENCY = 0.25


class Causes:
    def __init__(self, index: Index, sides: dict[int, Positions]) -> None:
        """`sides` has the messages of each, in order."""
        self._index = index
        # For each position, a message of the other side that must come before it.
        self.cause = array("i", [NONE]) * len(index)
        # For each position, whether nothing that the client sent after its cause can have led to it.
        self.prompt = bytearray(len(index))
        # For each client's side, what to add to its times to have them by the venue's clock.
        self.shifts: dict[int, float] = {}
        for side, sent in sides.items():
            if REQUEST in map(index.kind.__getitem__, sent) and side ^ 1 not in self.shifts:
                self._match_precision(sent, sides.get(side ^ 1, ()))
                self.shifts[side] = self._tie(sent, sides.get(side ^ 1, ()))

    def _match_precision(self, *both: Positions) -> None:
        """Beside a side that gives whole seconds, the other's fractions would pass for a clock that is ahead."""
        time = self._index.time
        if any(len(side) > 2 and not any(time[position] % 1 for position in side) for side in both):
            for position in itertools.chain(*both):
                time[position] //= 1

    def _tie(self, sent: Positions, received: Positions) -> float:
        time, seq, kind, ids, cause = self._index.time, self._index.seq, self._index.kind, self._index.id, self.cause
        first: dict[int, int] = {}
        # The requests with each id that was used more than once.
        reused: dict[int, list[int]] = {}
        for request in sent:
            name = ids[request] if kind[request] in (REQUEST, LOGON) and seq[request] else 0
            if name and first.setdefault(name, request) != request:
                reused.setdefault(name, [first[name]]).append(request)
        lead = _greatest(array("d", self._leads(dict(first), received)))
        following = NONE
        for answer in reversed(received):
            if kind[answer] in (ANSWER, UPDATE, LOGON):
                request = first.get(ids[answer], NONE)
                if several := reused.get(ids[answer]):
                    latest = bisect.bisect(several, time[answer] + max(lead, 0) + 1e-5, key=time.__getitem__)
                    request = several[max(latest - 1, 0)]
                # An id that is first asked for much later is not this answer's.
                if request != NONE and time[request] - time[answer] < _FURTHEST:
                    cause[answer] = request
            if kind[answer] in (ANSWER, LOGON) and cause[answer] != NONE:
                following, self.prompt[answer] = answer, True
            elif following != NONE and time[following] == time[answer]:
                # Where the clock stands still, this is taken to come of the request that is answered next.
                cause[answer], self.prompt[answer] = cause[following], True
        self._tie_rejects(sent, received, lead)
        # The quickest answer still took some time, and an update may have been quicker.
        return 0.0 if -_LATENCY < lead <= 0 else -lead - 0.002

    def _leads(self, unanswered: dict[int, int], received: Positions) -> Iterator[float]:
        """By how much each request seems to come after its first answer, where both clocks are running."""
        time, kind, ids = self._index.time, self._index.kind, self._index.id
        asked = answered = None
        for answer in received:
            if kind[answer] in (ANSWER, UPDATE, LOGON) and (request := unanswered.pop(ids[answer], None)) is not None:
                if (
                    time[request] != asked
                    and time[answer] != answered
                    and abs(time[request] - time[answer]) < _FURTHEST
                ):
                    yield time[request] - time[answer]
                asked, answered = time[request], time[answer]

    def _tie_rejects(self, sent: Positions, received: Positions, lead: float) -> None:
        """A Reject(3) names its request by number, and numbers come round again."""
        index = self._index
        rejects = [one for one in received if index.kind[one] == REJECT]
        numbered: dict[int, list[int]] = {index.id[one]: [] for one in rejects}
        for request in sent if rejects else ():
            if index.kind[request] == REQUEST and (name := crc32(b"%d" % index.seq[request])) in numbered:
                numbered[name].append(request)
        for reject in rejects:
            several = numbered[index.id[reject]]
            if latest := bisect.bisect(several, index.time[reject] + lead + 1, key=index.time.__getitem__):
                self.cause[reject] = several[latest - 1]


def _greatest(leads: "array[float]") -> float:
    """Less those that stand far above the rest, which come of one wrong time."""
    if not leads:
        return 0.0
    usual = statistics.median_high(leads[:: len(leads) // 1000 + 1])
    return max(lead for lead in leads if lead < usual + 5)
