"""Opens a log, however it is stored, as chunks of bytes."""

import codecs
import hashlib
import itertools
import sys
import zlib
from collections.abc import Callable, Iterator
from contextlib import nullcontext
from pathlib import Path

from masscert.fix import UsageError
from masscert.profile.loader import wide_encoding

CHUNK = 2**18


class LogFile:
    def __init__(self, path: str, advance: Callable[[int], object] = lambda size: None) -> None:
        self.name = "<stdin>" if path == "-" else path
        self.messages = 0
        # Why the end of the file could not be read, if it could not.
        self.damage = ""
        self._path, self._advance = path, advance
        self._digest = hashlib.sha256()

    @property
    def sha256(self) -> str:
        return self._digest.hexdigest()

    def chunks(self) -> Iterator[bytes]:
        """The content, unzipped, and as UTF-8 if it was UTF-16."""
        start, chunks = peek(self._stored())
        if start.startswith(b"\x1f\x8b"):
            start, chunks = peek(self._unzipped(chunks))
        if encoding := wide_encoding(start):
            return (text.encode("utf-8", "replace") for text in codecs.iterdecode(chunks, encoding, "replace"))
        return chunks

    def _stored(self) -> Iterator[bytes]:
        try:
            with nullcontext(sys.stdin.buffer) if self._path == "-" else Path(self._path).open("rb") as file:
                while chunk := file.read(CHUNK):
                    self._digest.update(chunk)
                    self._advance(len(chunk))
                    yield chunk
        except OSError as error:
            raise UsageError(f"cannot read {self.name}: {error.strerror}") from None

    def _unzipped(self, chunks: Iterator[bytes]) -> Iterator[bytes]:
        unzip, begun = zlib.decompressobj(wbits=31), False
        try:
            for chunk in chunks:
                while chunk:
                    # A bounded step, so that a small file cannot unzip into all of memory.
                    yield unzip.decompress(chunk, CHUNK)
                    chunk, begun = unzip.unconsumed_tail, True
                    if unzip.eof:
                        chunk, unzip, begun = unzip.unused_data.lstrip(b"\0"), zlib.decompressobj(wbits=31), False
            yield unzip.flush()
            self.damage = "its gzip stream is cut short" if begun and not unzip.eof else ""
        except zlib.error:
            self.damage = "its gzip stream is damaged"


def peek(chunks: Iterator[bytes]) -> tuple[bytes, Iterator[bytes]]:
    start = b""
    while len(start) < 64 and (chunk := next(chunks, None)) is not None:
        start += chunk
    return start, itertools.chain([start], chunks)
