"""Puts the messages of one or more files into the order in which they were sent, each once."""

import itertools
import re
from collections.abc import Iterable, Iterator

from masscert.audit.ordering.copies import Copies
from masscert.audit.ordering.index import Index, Positions, positions
from masscert.audit.ordering.interleave import interleave
from masscert.audit.ordering.lanes import Piece, join_lanes
from masscert.audit.ordering.pieces import cut_at_steps_back, is_newest_first, mend_times, part_sessions, part_sides
from masscert.audit.ordering.spool import Spool
from masscert.audit.storage.log_file import LogFile
from masscert.audit.storage.scratch import Scratch

Located = tuple[str, int, bytes]

# In pieces of fewer messages than this, the file's own order is worth nothing, and each side is sorted.
_SCATTERED = 50
_BATCH = 128
# QuickFIX's store of what it sent, and its event log. Only their names tell them from a log of few messages.
_REPEATING = re.compile(r"(?:\.body|(?:^|[./\\])event(?:\.current|\.backup\.[0-9]+)?\.log)(?:[.-][\w.-]*)?$")


class Merge:
    """Add every file, then take the messages. After that, the lists say what was done to which files."""

    def __init__(self) -> None:
        self._index, self._scratch = Index(), Scratch()
        self._spool = Spool(self._scratch)
        self._files: list[LogFile] = []
        self._ranges: list[range] = []
        self._file_of = positions()
        self.newest_first: list[LogFile] = []
        self.sides_joined: list[LogFile] = []
        self.out_of_order: list[LogFile] = []
        self.at_odds: list[LogFile] = []
        self.repeating: list[LogFile] = []
        # How many messages of each file were copies.
        self.copies: dict[LogFile, int] = {}

    def __len__(self) -> int:
        return len(self._index)

    def add(self, file: LogFile, messages: Iterable[tuple[int, bytes]]) -> None:
        start, rest = len(self._index), iter(messages)
        while block := list(itertools.islice(rest, _BATCH)):
            self._index.extend([raw for _, raw in block])
            self._spool.extend(block)
        file.messages = len(self._index) - start
        if file.messages:
            self._file_of += positions([len(self._files)]) * file.messages
            self._files.append(file)
            self._ranges.append(range(start, len(self._index)))

    def messages(self) -> Iterator[Located]:
        with self._scratch:
            lanes = join_lanes(self._index, self._pieces())
            order = lanes[0] if len(lanes) == 1 else interleave(self._index, lanes)
            yield from self._spool.read(order, [file.name for file in self._files], self._file_of)

    def _pieces(self) -> list[Piece]:
        index, files = self._index, self._without_repeats()
        cuts: dict[int, list[Positions]] = {}
        for number, messages in files.items():
            if index.is_steady(messages):
                cuts[number] = [messages]
                continue
            if is_newest_first(index, messages):
                files[number] = messages[::-1]
                self.newest_first.append(self._files[number])
            mend_times(index, files[number])
            cuts[number] = cut_at_steps_back(index, files[number])
        copies = Copies(index, list(cuts.values()), self._file_of)
        whole = {number for number in files if len(cuts[number]) == 1}
        del cuts
        pieces = []
        for number, messages in files.items():
            file, kept = self._files[number], positions(filter(copies.kept.__getitem__, messages))
            if len(kept) < len(messages):
                self.copies[file] = len(messages) - len(kept)
            if number in copies.disputed:
                self.at_odds.append(file)
            parts = [kept] if (number, number) in copies.at_odds else self._cut(file, kept, whole=number in whole)
            pieces += [Piece(part, number in copies.disputed) for part in parts if part]
        return pieces

    def _cut(self, file: LogFile, messages: Positions, *, whole: bool) -> list[Positions]:
        """`whole` says that the file is known to have no step back."""
        index, pieces = self._index, []
        parts = part_sides(index, messages)
        for part in parts:
            cut = [part] if whole else cut_at_steps_back(index, part)
            if len(cut) > 1 and len(cut) * _SCATTERED > len(part):
                pieces += [self._sorted(its) for its in index.by_side(part).values()]
            else:
                if len(cut) > 1:
                    cut = [side for piece in cut for side in part_sides(index, piece)]
                cut = [session for piece in cut for session in part_sessions(index, piece)]
                pieces += cut
            if len(cut) > 1 and file not in self.out_of_order[-1:]:
                self.out_of_order.append(file)
        if len(parts) > 1:
            self.sides_joined.append(file)
        return pieces

    def _sorted(self, side: Positions) -> Positions:
        """A resend has no number to go by, so among equal times it goes last."""
        time, seq = self._index.time, self._index.seq
        order = sorted(side, key=lambda position: seq[position] or 2**32)
        order.sort(key=time.__getitem__)
        return positions(order)

    def _without_repeats(self) -> dict[int, Positions]:
        """These repeat some messages, perhaps changed, and may go back further than the log, so that a request
        seems to have no answer. They are read only for a side that no log has."""
        index = self._index
        files: dict[int, Positions] = dict(enumerate(self._ranges))
        repeating = {number for number in files if _REPEATING.search(self._files[number].name)}
        sides = {number: index.sides(files[number]) for number in files} if repeating else {}
        logged = {side for number, its in sides.items() if number not in repeating for side in its}
        for number in sorted(repeating):
            if sides[number] <= logged:
                self.repeating.append(self._files[number])
                del files[number]
        return files
