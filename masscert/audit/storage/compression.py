"""Undoes compression, which is told by the first bytes and never by a name."""

import bz2
import lzma
import re
import sys
import zlib
from collections.abc import Callable, Iterator
from typing import NamedTuple, Protocol

from masscert.audit.storage.chunks import CHUNK
from masscert.audit.storage.log_file import LogFile

if sys.version_info >= (3, 14):
    from compression import zstd
else:
    from backports import zstd

__all__ = ["compression_of", "decompressed", "zstd"]

# Twice what `xz -9` needs.
_XZ_MEMORY = 2**27


class _Decompressor(Protocol):
    @property
    def eof(self) -> bool: ...
    @property
    def needs_input(self) -> bool: ...
    @property
    def unused_data(self) -> bytes: ...
    def decompress(self, data: bytes, max_length: int) -> bytes: ...


class _Gzip:
    """zlib, made to work as the others do."""

    def __init__(self) -> None:
        self._zlib = zlib.decompressobj(wbits=31)
        self.eof, self.needs_input, self.unused_data = False, True, b""

    def decompress(self, data: bytes, max_length: int) -> bytes:
        plain = self._zlib.decompress(self._zlib.unconsumed_tail + data, max_length)
        self.eof, self.needs_input, self.unused_data = self._zlib.eof, len(plain) < max_length, self._zlib.unused_data
        return plain


class Compression(NamedTuple):
    name: str
    start: bytes
    decompressor: Callable[[], _Decompressor]


_COMPRESSIONS = (
    Compression("gzip", rb"\x1f\x8b", _Gzip),
    Compression("bzip2", rb"BZh[1-9](?:1AY&SY|\x17rE8P|.{0,5}\Z)", bz2.BZ2Decompressor),
    Compression("xz", rb"\xfd7zXZ\x00", lambda: lzma.LZMADecompressor(memlimit=_XZ_MEMORY)),
    Compression("LZMA", rb"\x5d\x00\x00", lambda: lzma.LZMADecompressor(memlimit=_XZ_MEMORY)),
    # Parallel compressors start with a frame that is to be skipped.
    Compression("Zstandard", rb"\x28\xb5\x2f\xfd|[\x50-\x5f]\x2a\x4d\x18", zstd.ZstdDecompressor),
)


def compression_of(start: bytes) -> Compression | None:
    return next((one for one in _COMPRESSIONS if re.match(one.start, start, re.DOTALL)), None)


def decompressed(file: LogFile, compression: Compression, chunks: Iterator[bytes]) -> Iterator[bytes]:
    """Streams may follow each other, as when compressed files were joined."""
    stream: _Decompressor | None = None
    try:
        for chunk in chunks:
            while chunk := (chunk if stream else chunk.lstrip(b"\0")):
                stream = stream or compression.decompressor()
                # Bounded steps, so that a small file cannot grow into all of memory.
                yield stream.decompress(chunk, CHUNK)
                while not (stream.eof or stream.needs_input):
                    yield stream.decompress(b"", CHUNK)
                chunk, stream = (stream.unused_data, None) if stream.eof else (b"", stream)
    except (OSError, zlib.error, lzma.LZMAError, zstd.ZstdError) as error:
        fault = "needs too much memory; decompress it first" if "memory" in str(error).lower() else "is damaged"
        file.damaged(f"its {compression.name} stream {fault}")
    if stream:
        file.damaged(f"its {compression.name} stream is cut short")
