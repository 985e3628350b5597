"""Content goes from stage to stage as an iterator of chunks, so that none of it need be held or unpacked."""

import io
import itertools
from collections.abc import Iterator
from typing import IO

CHUNK = 2**18
# Enough for a tar header.
_START = 1024


def peek(chunks: Iterator[bytes]) -> tuple[bytes, Iterator[bytes]]:
    """The first bytes, and all the chunks again."""
    start = b""
    while len(start) < _START and (chunk := next(chunks, None)) is not None:
        start += chunk
    return start[:_START], itertools.chain([start], chunks)


def chunks_of(file: IO[bytes]) -> Iterator[bytes]:
    return iter(lambda: file.read(CHUNK), b"")


class ChunkFile(io.RawIOBase):
    """Chunks, for a library that wants a file."""

    def __init__(self, chunks: Iterator[bytes]) -> None:
        self._chunks = filter(None, chunks)
        self._chunk = io.BytesIO()

    def read(self, size: int = -1) -> bytes:
        if not (data := self._chunk.read(size)):
            self._chunk = io.BytesIO(next(self._chunks, b""))
            data = self._chunk.read(size)
        return data
