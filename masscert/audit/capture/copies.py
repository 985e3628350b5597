"""Finds the messages that a capture has twice, from both sides of a proxy or of an address translation."""

from masscert.audit.capture.tcp import Span

_REMEMBERED = 50_000


class Copies:
    def __init__(self) -> None:
        self.count = 0
        # The hashes of the latest messages, and of those before them, each with its connection.
        self._latest: dict[int, Span] = {}
        self._earlier: dict[int, Span] = {}

    def is_copy(self, message: bytes, span: Span) -> bool:
        """A client that logs on again within a second may send the very same Logon, but not while it is logged on."""
        key = hash(message)
        other = self._latest.get(key) or self._earlier.get(key)
        if other and other is not span and other.overlaps(span):
            self.count += 1
            return True
        if len(self._latest) == _REMEMBERED:
            self._earlier, self._latest = self._latest, {}
        self._latest[key] = span
        return False
