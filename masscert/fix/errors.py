"""The errors that reach a user as a plain message."""

# How both engines start the reason for a link that the other side cut.
PEER_CLOSED = "the counterparty closed the connection"


class UsageError(Exception):
    """Something the user gave us is wrong. The command exits 2."""


class DictionaryError(UsageError):
    """A dictionary cannot be read, or lacks a field that was named."""


class LinkError(Exception):
    """There is no usable connection. The run is incomplete, and nobody is accused."""


class Unreachable(LinkError):
    """Nothing answered. Unlike a refused logon, this is safe to try again."""
