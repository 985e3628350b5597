"""The members of zip and tar archives. A member's name is only ever shown, and never opened."""

import lzma
import struct
import tarfile
import zipfile
import zlib
from collections.abc import Iterator
from typing import IO, Self, TypeAlias, cast

from masscert.audit.storage.chunks import ChunkFile, chunks_of
from masscert.audit.storage.compression import zstd
from masscert.audit.storage.log_file import LogFile

# Each must be read before the next is asked for.
Members: TypeAlias = Iterator[tuple[LogFile, Iterator[bytes]]]

# What the two libraries raise on bytes that they cannot follow.
_FAULTS = (
    *(zipfile.BadZipFile, tarfile.TarError, zlib.error, lzma.LZMAError, zstd.ZstdError, struct.error),
    *(OSError, EOFError, ValueError, OverflowError, IndexError, RuntimeError),
)
_ENCRYPTED = 0x1


def is_zip(start: bytes) -> bool:
    return start.startswith((b"PK\x03\x04", b"PK\x05\x06", b"PK\x07\x08"))


def is_tar(start: bytes) -> bool:
    if start[257:263] in (b"ustar\0", b"ustar "):
        return True
    # The oldest kind has no mark, but its header has a checksum.
    try:
        return bool(tarfile.TarInfo.frombuf(start[:512], "utf-8", "replace"))
    except tarfile.HeaderError:
        return False


def zip_members(archive: LogFile, stored: IO[bytes]) -> Members:
    try:
        opened = zipfile.ZipFile(stored)
    except _FAULTS:
        archive.damaged("its zip directory is missing or damaged")
        return
    with opened:
        for info in opened.infolist():
            if not info.filename.endswith("/"):
                member = _member(archive, info.filename)
                yield member, _from_zip(member, opened, info)


def _from_zip(member: LogFile, archive: zipfile.ZipFile, info: zipfile.ZipInfo) -> Iterator[bytes]:
    if info.flag_bits & _ENCRYPTED:
        member.damaged("it is encrypted; unpack it first")
        return
    try:
        with archive.open(info) as content:
            yield from chunks_of(content)
    except NotImplementedError:
        member.damaged(f"masscert cannot undo zip method {info.compress_type}; unpack it first")
    except _FAULTS:
        member.damaged("it is damaged")


def tar_members(archive: LogFile, chunks: Iterator[bytes]) -> Members:
    closed = False

    class Header(tarfile.TarInfo):
        """tarfile takes a damaged or missing header for the end of the archive, and says nothing."""

        @classmethod
        def fromtarfile(cls, opened: tarfile.TarFile) -> Self:
            nonlocal closed
            try:
                header = super().fromtarfile(opened)
            except tarfile.HeaderError as error:
                fault = type(error).__name__
                closed |= fault == "EOFHeaderError"
                if fault != "EOFHeaderError" and not (closed and fault == "EmptyHeaderError"):
                    archive.damaged("its tar archive is damaged or cut short")
                raise
            closed = False
            return header

    stream = cast("IO[bytes]", ChunkFile(chunks))
    try:
        # Zeros end an archive, but another may have been joined to it.
        with tarfile.open(fileobj=stream, mode="r|", tarinfo=Header, ignore_zeros=True, bufsize=2**16) as opened:
            for info in opened:
                if info.isfile() and (content := opened.extractfile(info)):
                    member = _member(archive, info.name)
                    yield member, _from_tar(member, content)
    except _FAULTS:
        archive.damaged("its tar archive is damaged or cut short")


def _from_tar(member: LogFile, content: IO[bytes]) -> Iterator[bytes]:
    try:
        yield from chunks_of(content)
    except _FAULTS:
        member.damaged("it is cut short")


def _member(archive: LogFile, name: str) -> LogFile:
    return LogFile(f"{archive.name}/{name.removeprefix('./')[:300]}")
