"""Keeps messages while their order is worked out, compressed, so that each file is open only once."""

import marshal
from array import array
from collections import OrderedDict
from collections.abc import Iterable, Iterator

from masscert.audit.storage.compression import zstd
from masscert.audit.storage.scratch import Scratch

# Messages are packed in blocks of this many.
_BLOCK = 32
_CACHED_BYTES = 48 * 2**20
# What Python adds to each message that it holds.
_OVERHEAD = 130


class Spool:
    def __init__(self, scratch: Scratch) -> None:
        self._scratch = scratch
        self._compressor = zstd.ZstdCompressor(1)
        self._starts = array("Q", [0])
        self._open: list[tuple[int, bytes]] = []
        self._blocks: OrderedDict[int, tuple[list[tuple[int, bytes]], int]] = OrderedDict()
        self._cached = self._most_blocks = 0

    def extend(self, messages: list[tuple[int, bytes]]) -> None:
        self._open += messages
        while len(self._open) >= _BLOCK:
            block, self._open = self._open[:_BLOCK], self._open[_BLOCK:]
            self._scratch.append(self._compressor.compress(marshal.dumps(block, 2), zstd.ZstdCompressor.FLUSH_FRAME))
            self._starts.append(self._scratch.size)

    def read(self, order: Iterable[int], names: list[str], file_of: "array[int]") -> Iterator[tuple[str, int, bytes]]:
        """The name of its file, the line and the message at each position."""
        self._most_blocks = 256 + 2 * len(names)
        number, block = -1, self._open
        for position in order:
            if position // _BLOCK != number:
                number = position // _BLOCK
                block = (self._blocks.get(number) or self._load(number))[0]
            line, raw = block[position % _BLOCK]
            yield names[file_of[position]], line, raw

    def _load(self, number: int) -> tuple[list[tuple[int, bytes]], int]:
        if number + 1 == len(self._starts):
            return self._open, 0
        data = zstd.decompress(self._scratch.read(self._starts[number], self._starts[number + 1]))
        size = len(data) + _BLOCK * _OVERHEAD
        self._cached += size
        while self._blocks and (self._cached > _CACHED_BYTES or len(self._blocks) > self._most_blocks):
            self._cached -= self._blocks.popitem(last=False)[1][1]
        self._blocks[number] = marshal.loads(data), size
        return self._blocks[number]
