"""The small interface behind which the builtin and QuickFIX engines stand.

An engine has no thread of its own: its owner calls `poll`, and the handler is called from there or from `send`.
"""

import socket
import ssl
from abc import ABC, abstractmethod
from collections.abc import Callable, Collection, Mapping
from dataclasses import dataclass

from masscert.fix.message import Message
from masscert.fix.session import SessionSettings


@dataclass
class Endpoint:
    """One session, and where it connects or listens."""

    settings: SessionSettings
    host: str
    port: int
    timeout: float = 2.0
    tls: ssl.SSLContext | None = None
    server_name: str | None = None
    # The other side's certificate must match one of these, if there are any.
    pins: Collection[str] = ()
    # Opens a connection through an adapter, in place of the host and the port.
    dial: Callable[[], socket.socket] | None = None


class Handler:
    """What an engine tells its owner. `login` is the owner's name for the session."""

    def on_wire(self, login: str, outgoing: bool, raw: bytes, decoded: Message | None) -> None:
        """Every message in either direction, exactly as it was on the wire."""

    def on_message(self, login: str, message: Message) -> None:
        """An application message or a Reject, in sequence and once."""

    def on_sequences(self, login: str) -> None:
        """The sequence numbers may have moved. No message reaches the socket before this has been called for it."""

    def on_logon(self, login: str) -> None:
        """The session is up."""

    def on_stranger(self, why: str) -> None:
        """A connection was turned away before it had a session. Only the builtin engine tells of this."""

    def on_close(self, login: str, reason: str, by_logout: bool) -> None:
        """The connection has ended."""


class Unsendable(Exception):
    """This engine cannot put that on the wire."""


class Engine(ABC):
    port = 0

    def __init__(self, endpoints: Mapping[str, Endpoint], handler: Handler) -> None:
        self.endpoints = endpoints
        self.handler = handler

    @abstractmethod
    def listen(self) -> None:
        """Accept the sessions on their one address, and set `port`."""

    @abstractmethod
    def connect(self, login: str, reset: bool) -> None:
        """Start a logon. The handler hears how it ends."""

    @abstractmethod
    def send(self, login: str, message: Message, *, resendable: bool = True) -> None: ...

    @abstractmethod
    def poll(self, timeout: float) -> None:
        """Write what is queued, and handle what has arrived, waiting at most `timeout` for it."""

    @abstractmethod
    def logout(self, login: str) -> None: ...

    @abstractmethod
    def drop(self, login: str, reason: str) -> None:
        """Cut the connection with no Logout. What has not been handled is lost."""

    @abstractmethod
    def sequences(self, login: str) -> tuple[int, int]:
        """The next MsgSeqNum(34) to send, and the next one expected."""

    @abstractmethod
    def set_sequences(self, login: str, next_out: int, next_in: int) -> None: ...

    def resend(self, login: str, seq: int) -> None:
        """Send a message again unasked, with PossDupFlag(43)."""
        raise Unsendable("a resend that nobody asked for")

    @abstractmethod
    def close(self) -> None: ...
