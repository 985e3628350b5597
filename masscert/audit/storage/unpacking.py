"""Takes the layers off a stored file, down to the logs in it."""

import codecs
import re
from collections import deque
from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

from masscert.audit.storage.archives import Members, is_tar, is_zip, tar_members, zip_members
from masscert.audit.storage.chunks import peek
from masscert.audit.storage.compression import compression_of, decompressed
from masscert.audit.storage.log_file import LogFile
from masscert.audit.storage.scratch import Scratch
from masscert.profile.loader import wide_encoding

# A zip of a .tar.gz of compressed logs has four.
MOST_LAYERS = 6
# These may well hold logs, so to pass over them could hide a fault.
_CLOSED = {
    "a 7-Zip archive": rb"7z\xbc\xaf\x27\x1c",
    "a RAR archive": rb"Rar!\x1a\x07",
    "a cabinet archive": rb"MSCF\0\0\0\0",
    "compressed with LZ4": rb"\x04\x22\x4d\x18|\x02\x21\x4c\x18",
    "compressed with lzip": rb"LZIP\x01",
    "compressed with lzop": rb"\x89LZO\0",
    "compressed with Snappy": rb"\xff\x06\0\0sNaPpY|\x82SNAPPY\0",
    "compressed with compress": rb"\x1f\x9d",
    "a Parquet file": rb"PAR1\x15",
    "an SQLite database": rb"SQLite format 3\0",
    "encrypted": rb"Salted__|age-encryption\.org/|-----BEGIN (?:PGP MESSAGE|AGE ENCRYPTED)"
    rb"|\x8c[\x04-\x2e]\x04|(?:\x84.|\x85..)\x03.{8}[\x01\x10\x12]",
}


class Content(NamedTuple):
    file: LogFile
    start: bytes
    # To be read before the next is asked for.
    chunks: Iterator[bytes]


def unpack(file: LogFile, stored: Iterator[bytes], path: Path | None = None, layers: int = 0) -> Iterator[Content]:
    """The file's own content, or its members'. An archive that is empty or damaged comes too, with no content.

    `path` is where the same bytes can be read in any order, as a zip needs.
    """
    start, chunks = peek(stored)
    compression = compression_of(start)
    closed = next((name for name, mark in _CLOSED.items() if re.match(mark, start, re.DOTALL)), None)
    if closed or layers > MOST_LAYERS:
        file.damaged(f"it is {closed or f'packed more than {MOST_LAYERS} times over'}; unpack it first")
        yield Content(file, b"", iter(()))
    elif compression:
        yield from unpack(file, decompressed(file, compression, chunks), None, layers + 1)
    elif is_zip(start) or is_tar(start):
        empty = True
        for member, content in _of_zip(file, chunks, path) if is_zip(start) else tar_members(file, chunks):
            empty = False
            yield from unpack(member, member.hashed(content), None, layers + 1)
        # Compression shows its damage only at its end.
        deque(chunks, 0)
        if empty or file.damage:
            yield Content(file, b"", iter(()))
    elif encoding := wide_encoding(start):
        texts = codecs.iterdecode(chunks, encoding, "replace")
        yield Content(file, *peek(text.encode("utf-8", "replace") for text in texts))
    else:
        yield Content(file, start, chunks)
    deque(chunks, 0)


def _of_zip(archive: LogFile, chunks: Iterator[bytes], path: Path | None) -> Members:
    if path:
        with path.open("rb") as stored:
            yield from zip_members(archive, stored)
    else:
        with Scratch() as copy:
            for chunk in chunks:
                copy.append(chunk)
            yield from zip_members(archive, copy.file)
