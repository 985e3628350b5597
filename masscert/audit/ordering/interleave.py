"""Makes one sequence of several lanes, such as incoming and outgoing.

SendingTime(52) decides, by the venue's clock. But whatever the clocks say, each lane keeps its order, each side's
messages keep theirs, and an answer never comes before its request.
"""

import heapq
import itertools
from array import array
from collections import defaultdict
from collections.abc import Iterator

from masscert.audit.ordering.causes import NONE, Causes
from masscert.audit.ordering.index import Index, Positions, positions


def interleave(index: Index, lanes: list[Positions]) -> Iterator[int]:
    lane_of = positions([0]) * len(index)
    for lane, messages in enumerate(lanes):
        for position in messages:
            lane_of[position] = lane
    previous = array("i", [NONE]) * len(index)
    causes = Causes(index, _sides(index, lanes, previous))
    cause, time, stream, prompt = causes.cause, index.time, index.stream, causes.prompt
    shifts = [causes.shifts.get(side, 0.0) for side in index.side_of_stream]
    # At one instant: answers, then the client's messages, then the rest.
    ranks = [1 if side in causes.shifts else 2 for side in index.side_of_stream]
    # The last place stands for NONE.
    done = bytearray(len(index)) + b"\1"
    rests = [iter(lane) for lane in lanes]
    heads = [next(rest) for rest in rests]

    def turn(head: int) -> tuple[float, int, int]:
        return time[head] + shifts[stream[head]], 0 if prompt[head] else ranks[stream[head]], head

    def first_due(head: int) -> int:
        """Follow what the head waits for from lane to lane. In a circle, something has to go first."""
        tried = {lane_of[head]}
        while True:
            waits = (lane_of[one] for one in (previous[head], cause[head]) if not done[one])
            if (lane := next((lane for lane in waits if lane not in tried), None)) is None:
                return head
            tried.add(lane)
            head = heads[lane]

    queue = sorted(map(turn, heads))
    while queue:
        head = queue[0][2]
        if done[head]:
            heapq.heappop(queue)
            continue
        due = head if done[previous[head]] and done[cause[head]] else first_due(head)
        done[due] = True
        yield due
        lane = lane_of[due]
        following = heads[lane] = next(rests[lane], NONE)
        if following != NONE:
            (heapq.heapreplace if due == head else heapq.heappush)(queue, turn(following))


def _sides(index: Index, lanes: list[Positions], previous: "array[int]") -> dict[int, Positions]:
    """The messages of each side, in order. Where a side is in several lanes, note which message each follows."""
    parts: dict[int, list[Positions]] = defaultdict(list)
    for lane in lanes:
        for side, its in index.by_side(lane).items():
            parts[side].append(its)
    sides = {}
    for side, several in parts.items():
        sides[side] = several[0] if len(several) == 1 else positions(heapq.merge(*several, key=index.when))
        for before, after in itertools.pairwise(sides[side]) if len(several) > 1 else ():
            previous[after] = before
    return sides
