"""Room for what does not fit in memory."""

import tempfile
from contextlib import suppress
from typing import Self

from masscert.fix import UsageError

_IN_MEMORY = 2**23


class Scratch:
    """Logs hold secrets, so the file has no name, only its owner can read it, and it ends with the process."""

    def __init__(self) -> None:
        self.file = tempfile.SpooledTemporaryFile(_IN_MEMORY)  # noqa: SIM115
        self.size = 0

    def append(self, data: bytes) -> None:
        try:
            self.file.seek(self.size)
            self.size += self.file.write(data)
            self.file.flush()
        except OSError as error:
            raise UsageError(
                f"cannot write a temporary file: {error.strerror}. Set TMPDIR to a folder with room"
            ) from None

    def read(self, start: int, end: int) -> bytes:
        self.file.seek(start)
        return self.file.read(end - start)

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *details: object) -> None:
        # On a full disk, closing tries the failed write again.
        with suppress(OSError):
            self.file.close()
