"""Reaches a gateway that has no socket, through an adapter that the user writes."""

import contextlib
import queue
import select
import socket
import threading
from collections.abc import Callable
from dataclasses import dataclass
from typing import Protocol

from masscert.fix.errors import PEER_CLOSED, LinkError, Unreachable
from masscert.fix.values import shown

# The seconds between two calls of `receive` while nothing is moving.
_POLL = 0.001
_READ_BYTES = 65536


class Adapter(Protocol):
    """One connection to a gateway. masscert makes a new one for each logon, and calls all of them from one thread.

    Raise ConnectionError from either method when the gateway has ended the connection. If the adapter has a `close()`
    method, it is called once when the connection is over."""

    def send(self, data: bytes) -> object:
        """Give the gateway these bytes. As on TCP, they may hold several messages, or a part of one."""

    def receive(self) -> bytes | None:
        """The bytes that the gateway has sent since the last call. If there are none, return at once."""


class _Link(socket.socket):
    """The engine's end of a socket pair. Its last read says why the adapter failed, if it did."""

    failure = ""

    def recv(self, size: int, flags: int = 0, /) -> bytes:
        data = super().recv(size, flags)
        if self.failure and not data:
            raise LinkError(self.failure)
        return data


@dataclass(eq=False)
class _Bridge:
    adapter: Adapter
    ours: socket.socket
    theirs: _Link


def _raised(error: BaseException) -> str:
    return ": ".join(filter(None, (f"the adapter raised {type(error).__name__}", shown(str(error), 300))))


class Pump:
    """Carries bytes between adapters and socket pairs, which the engine reads like any connection. It has a thread of
    its own, so a gateway that hangs in a call stops answering, and does not hang the run."""

    def __init__(self, connect: Callable[[], Adapter]) -> None:
        self._connect = connect
        self._bridges: list[_Bridge] = []
        # For each connection that is asked for, where to put it or the reason that there is none.
        self._wanted: queue.Queue[queue.Queue[_Link | str]] = queue.Queue()
        threading.Thread(target=self._run, name="adapter", daemon=True).start()

    def dial(self, timeout: float) -> socket.socket:
        answer: queue.Queue[_Link | str] = queue.Queue()
        self._wanted.put(answer)
        try:
            link = answer.get(timeout=timeout)
        except queue.Empty:
            link = f"a call of the adapter has not returned after {timeout:g} s"
        if isinstance(link, str):
            raise Unreachable(f"cannot connect: {link}", "session.adapter")
        return link

    def _run(self) -> None:
        while True:
            asked = not self._wanted.empty()
            # The connections that have ended are closed first, or the gateway would refuse their next logon.
            readable = select.select([one.ours for one in self._bridges], [], [], _POLL)[0] if self._bridges else []
            for bridge in list(self._bridges):
                self._carry(bridge, bridge.ours in readable)
            if (asked and not readable) or not self._bridges:
                self._open(self._wanted.get())

    def _open(self, answer: queue.Queue[_Link | str]) -> None:
        try:
            adapter = self._connect()
        except (Exception, SystemExit) as error:
            answer.put(_raised(error))
            return
        if lacking := [name for name in ("send", "receive") if not callable(getattr(adapter, name, None))]:
            answer.put(f"the adapter has no method {lacking[0]}")
            return
        ours, theirs = socket.socketpair()
        self._bridges.append(_Bridge(adapter, ours, _Link(fileno=theirs.detach())))
        answer.put(self._bridges[-1].theirs)

    def _carry(self, bridge: _Bridge, readable: bool) -> None:
        try:
            if readable:
                if not (data := bridge.ours.recv(_READ_BYTES)):
                    raise EOFError
                try:
                    bridge.adapter.send(data)
                finally:
                    # A gateway may send a Logout and then end the connection.
                    self._take(bridge)
            else:
                self._take(bridge)
        except (ConnectionError, EOFError):
            self._close(bridge)
        except (Exception, SystemExit) as error:
            bridge.theirs.failure = f"{PEER_CLOSED}: {_raised(error)}"
            self._close(bridge)

    @staticmethod
    def _take(bridge: _Bridge) -> None:
        while data := bridge.adapter.receive():
            if not isinstance(data, bytes | bytearray):
                raise TypeError(f"receive must return bytes, not {type(data).__name__}")
            bridge.ours.sendall(data)

    def _close(self, bridge: _Bridge) -> None:
        self._bridges.remove(bridge)
        with contextlib.suppress(Exception):
            getattr(bridge.adapter, "close")()  # noqa: B009 - the method is optional, so the protocol lacks it
        with contextlib.suppress(OSError):
            # Closing with bytes unread would be a reset, and the engine could lose the last messages.
            bridge.ours.setblocking(False)
            while bridge.ours.recv(_READ_BYTES):
                pass
        bridge.ours.close()
