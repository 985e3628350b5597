"""Files that a process holds for as long as it lives. The system lets go of them however it ends."""

import contextlib
import os
import sys
from pathlib import Path
from typing import Self

if sys.platform == "win32":
    import msvcrt

    def _lock(descriptor: int) -> None:
        # A locked byte cannot be read or written, so it lies far beyond the file's end.
        os.lseek(descriptor, 2**31 - 2, os.SEEK_SET)
        try:
            msvcrt.locking(descriptor, msvcrt.LK_NBLCK, 1)
        except PermissionError:
            raise BlockingIOError from None

else:
    import fcntl

    def _lock(descriptor: int) -> None:
        fcntl.flock(descriptor, fcntl.LOCK_EX | fcntl.LOCK_NB)


class HeldFile:
    def __init__(self, path: Path, descriptor: int) -> None:
        self.path, self._file = path, os.fdopen(descriptor, "a+b")

    @classmethod
    def take(cls, path: Path, *, create: bool = False) -> Self | None:
        """None if another process holds it, or has just removed it."""
        flags = os.O_RDWR | os.O_APPEND | getattr(os, "O_BINARY", 0) | (os.O_CREAT if create else 0)
        if create:
            path.parent.mkdir(mode=0o700, parents=True, exist_ok=True)
        with contextlib.ExitStack() as undo, contextlib.suppress(BlockingIOError, FileNotFoundError):
            descriptor = os.open(path, flags, 0o600)
            undo.callback(os.close, descriptor)
            _lock(descriptor)
            if os.path.samestat(os.fstat(descriptor), path.stat()):
                undo.pop_all()
                return cls(path, descriptor)
        return None

    def read(self) -> bytes:
        self._file.seek(0)
        return self._file.read()

    def append(self, data: bytes) -> None:
        """Once this returns, the data outlives the process."""
        self._file.write(data)
        self._file.flush()

    def release(self) -> None:
        with contextlib.suppress(OSError):
            self._file.close()

    def remove(self) -> None:
        if sys.platform == "win32":
            # An open file cannot be removed there.
            self.release()
        with contextlib.suppress(OSError):
            self.path.unlink()
        self.release()
