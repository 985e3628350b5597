"""Finds the files that the given paths stand for."""

import os
import re
import stat
import sys
from collections.abc import Iterable, Iterator
from contextlib import nullcontext
from dataclasses import dataclass
from pathlib import Path

from masscert.audit.storage.chunks import chunks_of
from masscert.audit.storage.log_file import LogFile
from masscert.fix import UsageError
from masscert.report.earlier import is_kept_apart


@dataclass(frozen=True)
class Stored:
    path: str
    # None for what can be read only once, such as a pipe.
    size: int | None
    # Whether the user named it, and not just its folder.
    named: bool

    @property
    def name(self) -> str:
        return "<stdin>" if self.path == "-" else self.path

    def chunks(self, file: LogFile) -> Iterator[bytes]:
        try:
            with nullcontext(sys.stdin.buffer) if self.path == "-" else Path(self.path).open("rb") as opened:
                yield from chunks_of(opened)
        except OSError as error:
            if self.named:
                raise UsageError(f"cannot read {file.name}: {error.strerror}") from None
            file.damaged(str(error.strerror))


class Listing:
    """Each file once, however many links or paths lead to it."""

    def __init__(self, paths: Iterable[str]) -> None:
        self.files: list[Stored] = []
        # In a folder: pipes, sockets, devices, and links that lead to nothing.
        self.not_files: list[str] = []
        self._seen: set[object] = set()
        for path in dict.fromkeys(paths):
            if path == "-":
                self.files.append(Stored(path, None, named=True))
                continue
            try:
                self._walk(path)
            except OSError as error:
                raise UsageError(f"cannot read {error.filename}: {error.strerror}") from None

    @property
    def size(self) -> int | None:
        sizes = [file.size for file in self.files]
        return None if None in sizes else sum(filter(None, sizes))

    def _walk(self, top: str) -> None:
        waiting = [top]
        while waiting:
            path = waiting.pop()
            if path != top and Path(path).is_symlink() and not os.path.exists(path):  # noqa: PTH110
                self.not_files.append(path)
                continue
            status = os.stat(path)  # noqa: PTH116 (Path takes an empty name for the working folder)
            # Some network file systems have no inode numbers.
            identity = (status.st_dev, status.st_ino) if status.st_ino else os.path.realpath(path)
            if identity in self._seen:
                continue
            self._seen.add(identity)
            if stat.S_ISDIR(status.st_mode):
                inside = [one for one in Path(path).iterdir() if not is_kept_apart(one)]
                waiting += sorted(map(str, inside), key=_natural, reverse=True)
            elif stat.S_ISREG(status.st_mode):
                self.files.append(Stored(path, status.st_size, named=path == top))
            elif path == top:
                self.files.append(Stored(path, None, named=True))
            else:
                self.not_files.append(path)


def _natural(name: str) -> list[str]:
    return [part.zfill(20) if part.isdigit() else part for part in re.split(r"([0-9]+)", name)]
