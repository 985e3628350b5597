"""Joins pieces that follow each other, such as rotated files, so that they keep their own order to the letter."""

from collections import defaultdict
from typing import NamedTuple

from masscert.audit.ordering.index import Index, Positions, positions

# This bounds the work where many pieces overlap.
_MOST_TRIED = 8


class Piece(NamedTuple):
    messages: Positions
    # Whether its file is at odds with another. Such pieces are never interleaved.
    disputed: bool


class _Lane:
    def __init__(self) -> None:
        self.messages = positions()
        self.disputed = False
        # Of its last piece: the last message of each stream.
        self.ends: dict[int, int] = {}


def join_lanes(index: Index, pieces: list[Piece]) -> list[Positions]:
    """Each lane is in order. It is left to interleave them."""
    lanes: list[_Lane] = []
    having: dict[int, list[_Lane]] = defaultdict(list)
    for piece, disputed in sorted(pieces, key=lambda piece: index.when(piece.messages[0])):
        numbered = positions(filter(index.seq.__getitem__, piece)) or piece
        starts = dict(zip(map(index.stream.__getitem__, reversed(numbered)), reversed(numbered), strict=True))
        near = [lane for stream in starts for lane in having[stream][-_MOST_TRIED:]]
        lane = next((lane for lane in near if disputed and lane.disputed), None)
        lane = lane or next((lane for lane in near if _follows(index, lane, starts, piece[0])), None)
        if lane is None:
            lanes.append(lane := _Lane())
        lane.messages.extend(piece)
        lane.disputed |= disputed
        lane.ends = dict(zip(map(index.stream.__getitem__, numbered), numbered, strict=True))
        for stream in starts:
            if lane not in having[stream][-_MOST_TRIED:]:
                having[stream].append(lane)
    return [lane.messages for lane in lanes]


def _follows(index: Index, lane: _Lane, starts: dict[int, int], first: int) -> bool:
    shared = starts.keys() & lane.ends.keys()
    if not shared or any(index.when(lane.ends[stream]) >= index.when(starts[stream]) for stream in shared):
        return False
    # Where a side is in only one of the two, just its requests and answers can show where it belongs.
    before, after = ({index.side_of_stream[stream] for stream in streams} for streams in (lane.ends, starts))
    if any(side ^ 1 in before and side ^ 1 in after for side in before ^ after):
        return False
    return starts.keys() == lane.ends.keys() or index.time[lane.messages[-1]] <= index.time[first]
