"""A file on disk or in an archive, and what reading it showed."""

import hashlib
from collections.abc import Iterator
from dataclasses import dataclass, field


@dataclass(eq=False)
class LogFile:
    name: str
    messages: int = 0
    # Of the bytes as they are stored. It is known once they are read.
    sha256: str = field(default=hashlib.sha256().hexdigest())
    # Why the end of the file could not be read, if it could not.
    damage: str = ""

    def __post_init__(self) -> None:
        # A name on disk need not be UTF-8, but a report must be.
        self.name = self.name.encode("utf-8", "backslashreplace").decode()

    def hashed(self, stored: Iterator[bytes]) -> Iterator[bytes]:
        digest = hashlib.sha256()
        for chunk in stored:
            digest.update(chunk)
            yield chunk
        self.sha256 = digest.hexdigest()

    def damaged(self, reason: str) -> None:
        """The first reason is the cause of those after it."""
        self.damage = self.damage or reason
