"""Finds the messages that were logged twice, as by overlapping files or by both parties."""

import itertools
from array import array
from collections import defaultdict
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from masscert.audit.ordering.index import LOGON, Index, Positions, positions


class Copies:
    """A copy has the sender, the number, the time and the bytes of another message.

    Files may also be at odds: they give the same numbers to different messages, as two tests with the same CompIDs
    and a made-up clock do. Those are different conversations, however alike they begin, and neither has copies of
    the other's. A file may be at odds with itself.
    """

    def __init__(self, index: Index, files: Sequence[list[Positions]], file_of: Sequence[int]) -> None:
        """Each file is given as its pieces."""
        self._index, self._file_of = index, file_of
        self._piece_of = positions([0]) * len(index)
        self._copies, self._originals = positions(), positions()
        self.at_odds: set[tuple[int, int]] = set()
        for overlapping in self._overlaps(files):
            self._compare(index.in_time_order(overlapping))
        self.disputed = {file for pair in self.at_odds for file in pair}
        # For each position, whether it is no copy.
        self.kept = bytearray(b"\1") * len(index)
        for copy, original in zip(self._copies, self._originals, strict=True):
            self.kept[copy] = file_of[copy] in self.disputed and file_of[original] in self.disputed

    def _overlaps(self, files: Sequence[list[Positions]]) -> Iterator[Positions]:
        """The messages of one stream, from files whose times overlap. The originals are the first among equals."""
        index, count = self._index, 0
        spans: dict[int, list[_Span]] = defaultdict(list)
        for pieces in files:
            for piece in pieces:
                count += 1
                start = min(piece[0], piece[-1])
                self._piece_of[start : start + len(piece)] = positions([count]) * len(piece)
            streams = index.by_stream(itertools.chain.from_iterable(pieces))
            sides = {index.side_of_stream[stream] for stream in streams}
            # A log of both sides also shows how they took turns, so it is the better one to keep whole.
            rank = (not any(side ^ 1 in sides for side in sides), -sum(map(len, pieces)), count)
            for stream, its in streams.items():
                spans[stream].append(_Span(*index.time_range(its), rank, len(pieces) > 1, its))
        for of_stream in spans.values():
            for group in _overlapping(of_stream):
                if len(group) > 1 or group[0].in_pieces:
                    messages = positions()
                    for span in sorted(group, key=lambda span: span.rank):
                        messages += span.messages
                    yield messages

    def _compare(self, order: Positions) -> None:
        index, piece_of = self._index, self._piece_of
        seq, time, content, kind = index.seq, index.time, index.content, index.kind
        # The messages with the time and number at hand, by their content.
        same: dict[int, int] = {}
        when, before = (0.0, -1), None
        last_of_piece: dict[int, int] = {}
        for position in order:
            number, piece = seq[position], piece_of[position]
            if (time[position], number) != when:
                when, same = (time[position], number), {}
            original = same.setdefault(content[position], position)
            if piece_of[original] != piece:
                self._copies.append(position)
                self._originals.append(original)
            elif number:
                if before is not None and piece_of[before] != piece:
                    same_number = seq[before] == number and not kind[before] == kind[position] == LOGON
                    in_between = last_of_piece.get(piece) == number - 1 != seq[before]
                    if same_number or in_between:
                        self.at_odds.add((self._file_of[before], self._file_of[position]))
                before = position
            if number:
                last_of_piece[piece] = number


class _Span(NamedTuple):
    start: float
    end: float
    rank: tuple[bool, int, int]
    in_pieces: bool
    messages: "array[int]"


def _overlapping(spans: list[_Span]) -> list[list[_Span]]:
    groups: list[list[_Span]] = []
    end = float("-inf")
    for span in sorted(spans, key=lambda span: span.start):
        if span.start > end:
            groups.append([])
        groups[-1].append(span)
        end = max(end, span.end)
    return groups
