"""Cuts one file into pieces that are each in order.

A clock may be wrong or frozen, and numbers start again, so neither shows disorder alone. It takes both: one sender's
MsgSeqNum(34) goes back, and its SendingTime(52) does not go forward.
"""

import itertools
from collections import defaultdict

from masscert.audit.ordering.index import ANSWER, LOGON, REQUEST, Index, Positions, positions

# A clock that keeps local time goes back an hour, and no more.
_LONGEST_CLOCK_CHANGE = 7200
# Messages that cross on the wire are not this many seconds apart.
_IN_FLIGHT = 1.0
# So many messages from one side with none from the other are more than chance.
_LONG_TURN = 10


def is_newest_first(index: Index, file: Positions) -> bool:
    """An export that runs backwards only from second to second is not. It is cut in pieces instead."""
    seq, time, steps, back = index.seq, index.time, 0, 0
    for stream in index.by_stream(file).values():
        for before, after in itertools.pairwise(filter(seq.__getitem__, stream)):
            steps += seq[before] != seq[after]
            back += seq[before] > seq[after] and time[before] >= time[after]
    return back > 0.7 * steps


def mend_times(index: Index, file: Positions) -> None:
    """Give a message whose SendingTime(52) is far from both its neighbours' the time of the one before it."""
    seq, time = index.seq, index.time
    for stream in index.by_stream(file).values():
        for before, one, after in zip(stream, stream[1:], stream[2:], strict=False):
            if time[before] <= time[one] <= time[after]:
                continue
            if time[before] <= time[after] and 0 < seq[before] < seq[one] < seq[after]:
                time[one] = time[before]


def cut_at_steps_back(index: Index, file: Positions) -> list[Positions]:
    pieces, start = [], 0
    while start < len(file):
        end = _end_of_piece(index, file, start)
        pieces.append(file[start:end])
        start = end
    return pieces


def _end_of_piece(index: Index, file: Positions, start: int) -> int:
    stream, seq, time = index.stream, index.seq, index.time
    last: dict[int, int] = {}
    # For each side, its streams that began with a Logon.
    sessions: dict[int, set[int]] = defaultdict(set)
    for place in range(start, len(file)):
        position = file[place]
        if seq[position]:
            before = last.get(stream[position])
            if before is None:
                if index.kind[position] == LOGON:
                    sessions[index.side(position)].add(stream[position])
            elif (step := seq[position] - seq[before]) != 1:
                back, its = time[before] - time[position], sessions[index.side(position)]
                # A trader may use several sessions, each with its own numbers, so the clock must really go back.
                shared = len(its) > 1 and stream[position] not in its
                if (back > 0 if shared else back >= 0) if step <= 0 else back > _LONGEST_CLOCK_CHANGE:
                    return start + _join(index, file[start : place + 1])
            last[stream[position]] = position
    return len(file)


def _join(index: Index, piece: Positions) -> int:
    """The last message shows a join. It may be a little earlier, where streams begin that the piece did not have."""
    stream, time = index.stream, index.time
    first = {stream[piece[place]]: place for place in reversed(range(len(piece)))}
    join, drop, earliest = len(piece) - 1, 0.0, len(piece)
    # A Logon goes with its answer, whatever the two clocks say.
    if join > 1 and index.kind[piece[-1]] == index.kind[piece[-2]] == LOGON and first[stream[piece[-2]]] == join - 1:
        join -= 1
    for place in reversed(range(len(piece) - 1)):
        earliest = min(earliest, first[stream[piece[place]]])
        if not earliest:
            break
        if earliest == place and time[piece[place - 1]] - time[piece[place]] > drop:
            join, drop = place, time[piece[place - 1]] - time[piece[place]]
    return join


def turns(index: Index, file: Positions) -> dict[int, list[Positions]]:
    """For each pair of CompIDs whose sides seldom take turns, its stretches of messages from one side."""
    stream, side_of = index.stream, index.side_of_stream
    sides = index.sides(file)
    pairs = {side >> 1: (positions(), positions()) for side in sides}
    last: dict[int, int] = {}
    for position in file:
        side = side_of[stream[position]]
        messages, starts = pairs[side >> 1]
        if last.get(side >> 1) != side:
            last[side >> 1] = side
            starts.append(len(messages))
        messages.append(position)
    return {
        pair: [messages[start:end] for start, end in itertools.pairwise([*starts, len(messages)])]
        for pair, (messages, starts) in pairs.items()
        if len(starts) < 100 or len(starts) * _LONG_TURN < len(messages)
    }


def part_sides(index: Index, file: Positions) -> list[Positions]:
    """Take apart the incoming and outgoing logs of each pair of CompIDs that has them one after the other."""
    joined = {pair for pair, its in turns(index, file).items() if _mostly_joined(index, its)}
    if not joined:
        return [file]
    rest = positions(position for position in file if index.side(position) >> 1 not in joined)
    return [*(its for side, its in index.by_side(file).items() if side >> 1 in joined), *([rest] if rest else [])]


def _mostly_joined(index: Index, its_turns: list[Positions]) -> bool:
    """Several days may each have been joined, and one of them may lack a side."""
    joined, place = 0, 0
    while place + 1 < len(its_turns):
        if _side_by_side(index, *its_turns[place : place + 2]):
            joined += len(its_turns[place]) + len(its_turns[place + 1])
            place += 1
        place += 1
    return joined > 0.75 * sum(map(len, its_turns))


def _side_by_side(index: Index, first: Positions, second: Positions) -> bool:
    """Whether the second side's messages were sent among the first's, though they stand after them."""
    seq, kind, ids = index.seq, index.kind, index.id
    asked = {ids[one] for one in second if kind[one] == REQUEST and seq[one]} - {0}
    if asked and any(kind[one] == ANSWER and seq[one] and ids[one] in asked for one in first):
        return True
    if len(first) < 2 or len(second) < 2:
        return False
    (start, end), (its_start, its_end) = (index.time_range(turn) for turn in (first, second))
    overlap = min(end, its_end) - max(start, its_start)
    if kind[first[0]] == kind[second[0]] == LOGON:
        # Nobody goes on for long with no answer to a Logon.
        return overlap > 0 or end - start > _IN_FLIGHT or min(len(first), len(second)) > 3
    # Clocks that are far apart show no overlap, but neither side talks alone for so long.
    alone = min(end - start, its_end - its_start) > 5 and min(len(first), len(second)) >= _LONG_TURN
    return overlap > _IN_FLIGHT or alone


def part_sessions(index: Index, piece: Positions) -> list[Positions]:
    """Cut where one session's log follows another's, and the clock of a CompID that is in both goes back."""
    stream, time = index.stream, index.time
    if len({side >> 1 for side in index.sides(piece)}) < 2:
        return [piece]
    # The places of each side's first and last message.
    last = dict(zip(map(stream.__getitem__, piece), itertools.count()))
    first = dict(zip(map(stream.__getitem__, reversed(piece)), itertools.count(len(piece) - 1, -1)))
    pair_ends = {index.side_of_stream[one] >> 1: last[one] for one in sorted(last, key=last.__getitem__)}
    cuts, clear, reach = [0], 0, -1
    latest: dict[bytes | None, float] = {}
    block: list[int] = []
    for one in sorted(first, key=first.__getitem__):
        side = index.side_of_stream[one]
        if first[one] > reach:
            # Every session so far has had its last message.
            latest |= {index.senders[index.side_of_stream[done]]: time[piece[last[done]]] for done in block}
            clear, block = first[one], []
        if clear > cuts[-1] and time[piece[first[one]]] < latest.get(index.senders[side], 0) - _IN_FLIGHT:
            cuts.append(clear)
        block.append(one)
        reach = max(reach, pair_ends[side >> 1])
    return [piece[start:end] for start, end in itertools.pairwise([*cuts, len(piece)])]
