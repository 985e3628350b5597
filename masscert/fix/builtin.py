"""Our own engine: sessions over non-blocking sockets, with TLS from `ssl`."""

import contextlib
import selectors
import socket
import ssl
import time
from collections.abc import Mapping
from dataclasses import dataclass, field

from masscert.fix import limits, pins
from masscert.fix import tags as t
from masscert.fix.decoder import Decoder
from masscert.fix.encoder import encode
from masscert.fix.engine_base import Endpoint, Engine, Handler
from masscert.fix.errors import PEER_CLOSED, LinkError, Unreachable
from masscert.fix.framer import Framer
from masscert.fix.message import Message
from masscert.fix.session import Deliver, LoggedOn, Session, Write
from masscert.fix.values import shown, timestamp
from masscert.fix.versions import DataTags

_WOULD_BLOCK = (BlockingIOError, ssl.SSLWantReadError, ssl.SSLWantWriteError)
_READ_BYTES = 65536
# Connections that have not logged on yet are few and short-lived, so they cannot starve the others.
_MOST_STRANGERS = 64
_LOGON_SECONDS = 10.0


@dataclass(eq=False)
class _Connection:
    socket: socket.socket
    framer: Framer
    login: str | None = None
    unsent: bytearray = field(default_factory=bytearray)
    opened: float = field(default_factory=time.monotonic)
    closed: bool = False


def _unpinned(link: socket.socket, end: Endpoint) -> str | None:
    if not end.pins:
        return None
    return pins.mismatch(link.getpeercert(binary_form=True) if isinstance(link, ssl.SSLSocket) else None, end.pins)


class BuiltinEngine(Engine):
    session_class = Session
    # The most bytes in one write. A small value splits messages across TCP reads.
    write_bytes = 2**20

    def __init__(self, endpoints: Mapping[str, Endpoint], handler: Handler) -> None:
        super().__init__(endpoints, handler)
        self._sessions = {login: self.session_class(end.settings, time.time) for login, end in endpoints.items()}
        self._home = next(iter(endpoints.values()))
        self._decoder = Decoder(self._home.settings.dictionary)
        self._selector = selectors.DefaultSelector()
        self._listener: socket.socket | None = None
        self._connections: list[_Connection] = []
        self._by_login: dict[str, _Connection] = {}

    def listen(self) -> None:
        host, port = self._home.host, self._home.port
        try:
            self._listener = socket.create_server(
                (host, port), family=socket.AF_INET6 if ":" in host else socket.AF_INET
            )
        except OSError as error:
            raise LinkError(f"cannot listen on {host}:{port}: {error.strerror or error}") from None
        self._listener.setblocking(False)
        self.port = self._listener.getsockname()[1]
        self._selector.register(self._listener, selectors.EVENT_READ)

    def connect(self, login: str, reset: bool) -> None:
        end = self.endpoints[login]
        self._attach(self._open(end.dial() if end.dial else self._connect(end)), login, reset)

    @staticmethod
    def _connect(end: Endpoint) -> socket.socket:
        where = f"{end.host}:{end.port}"
        try:
            link = socket.create_connection((end.host, end.port), end.timeout)
            if end.tls:
                link = end.tls.wrap_socket(link, server_hostname=end.server_name or end.host)
        except ssl.SSLCertVerificationError as error:
            hint = "see session.tls.ca_file and session.tls.server_name"
            raise LinkError(
                f"the TLS certificate of {where} was not accepted: {error.verify_message} ({hint})"
            ) from None
        except ssl.SSLError as error:
            raise LinkError(f"the TLS handshake with {where} failed: {error.reason} (see session.tls)") from None
        except (OSError, UnicodeError) as error:
            why = getattr(error, "strerror", None) or error
            raise Unreachable(f"cannot connect to {where}: {why}", "session.host and session.port") from None
        if wrong := _unpinned(link, end):
            link.close()
            raise LinkError(f"the TLS certificate of {where} was not accepted: {wrong}")
        return link

    def send(self, login: str, message: Message, *, resendable: bool = True) -> None:
        self._sessions[login].send(message, resendable=resendable)
        self._act(login)

    def resend(self, login: str, seq: int) -> None:
        self._sessions[login].resend(seq)
        self._act(login)

    def logout(self, login: str) -> None:
        self._sessions[login].logout()
        self._act(login)

    def drop(self, login: str, reason: str) -> None:
        if login in self._by_login:
            self._end(self._by_login[login], reason)

    def sequences(self, login: str) -> tuple[int, int]:
        return self._sessions[login].next_out, self._sessions[login].next_in

    def set_sequences(self, login: str, next_out: int, next_in: int) -> None:
        self._sessions[login].next_out, self._sessions[login].next_in = next_out, next_in

    def poll(self, timeout: float) -> None:
        self._write_all()
        backlog = any(connection.unsent for connection in self._connections)
        if not self._selector.get_map():
            # Windows refuses to select on no sockets.
            time.sleep(max(0.0, timeout))
            return
        for key, _ in self._selector.select(min(timeout, 0.0005) if backlog else timeout):
            if key.data is None:
                self._accept()
            elif not key.data.closed:
                self._read(key.data)
        for connection in list(self._connections):
            if connection.login is not None:
                self._sessions[connection.login].tick()
                self._act(connection.login)
            elif time.monotonic() - connection.opened > _LOGON_SECONDS:
                self._end(connection, f"no Logon(A) came within {_LOGON_SECONDS:g} s")
        self._write_all()

    def close(self) -> None:
        for connection in list(self._connections):
            self._end(connection, "we closed the connection")
        if self._listener:
            self._listener.close()
        self._selector.close()

    def _open(self, link: socket.socket) -> _Connection:
        link.setblocking(False)
        if link.family in (socket.AF_INET, socket.AF_INET6):
            link.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
        connection = _Connection(link, Framer(DataTags(self._decoder.dictionary)))
        self._connections.append(connection)
        self._selector.register(link, selectors.EVENT_READ, connection)
        return connection

    def _attach(self, connection: _Connection, login: str, reset: bool = False) -> None:
        connection.login = login
        self._by_login[login] = connection
        self._sessions[login].connected(reset)
        self._act(login)

    def _accept(self) -> None:
        assert self._listener
        strangers = [connection for connection in self._connections if connection.login is None]
        if len(strangers) >= _MOST_STRANGERS:
            self._end(strangers[0], "no Logon")
        with contextlib.suppress(OSError):
            link = self._listener.accept()[0]
            if self._home.tls:
                # The handshake happens inside the first reads, so a slow one blocks nobody.
                link = self._home.tls.wrap_socket(link, server_side=True, do_handshake_on_connect=False)
            self._open(link)

    def _read(self, connection: _Connection) -> None:
        try:
            data = connection.socket.recv(_READ_BYTES)
            pieces = connection.framer.feed(data) if data else connection.framer.flush()
        except _WOULD_BLOCK:
            return
        except ConnectionResetError:
            self._end(connection, f"{PEER_CLOSED} with a reset")
            return
        except (OSError, LinkError) as error:
            self._end(connection, str(getattr(error, "strerror", None) or error))
            return
        for raw in pieces:
            if not connection.closed:
                self._receive(connection, raw)
        if connection.login is not None:
            self.handler.on_sequences(connection.login)
        if not data:
            cut = " in the middle of a message" if connection.framer.pending else ""
            self._end(connection, PEER_CLOSED + cut)

    def _receive(self, connection: _Connection, raw: bytes) -> None:
        message = self._decoder.decode(raw)
        login = connection.login or self._identify(connection, message)
        if login:
            self.handler.on_wire(login, False, raw, message)
            self._sessions[login].receive(message)
            self._act(login)

    def _identify(self, connection: _Connection, logon: Message) -> str | None:
        """Attach a new connection to its session. A stranger is refused without touching any session."""
        theirs, ours = logon.get(t.SenderCompID), logon.get(t.TargetCompID)
        why: str | None = f"no session is set up for {shown(theirs)} to {shown(ours)}"
        for login, end in self.endpoints.items():
            if (end.settings.target, end.settings.sender) == (theirs, ours):
                authenticate = end.settings.authenticate
                why = f"{shown(theirs)} is already logged on" if login in self._by_login else None
                if _unpinned(connection.socket, end):
                    why = "the TLS certificate is not the one that is pinned"
                why = why or (authenticate(logon) if authenticate and logon.type == "A" else None)
                if why is None and logon.type == "A":
                    self._attach(connection, login)
                    return login
        if logon.type == "A" and theirs and ours:
            header = {
                t.SenderCompID: ours,
                t.TargetCompID: theirs,
                t.MsgSeqNum: "1",
                t.SendingTime: timestamp(time.time()),
            }
            logout = Message.of("5", {**header, t.Text: why})
            connection.unsent += encode(logout, self._decoder.dictionary, self._home.settings.begin_string)
        self._end(connection, why if logon.type == "A" and why else "its first message was not a Logon(A)", flush=True)
        return None

    def _act(self, login: str) -> None:
        actions = self._sessions[login].actions
        while actions:
            action = actions.pop(0)
            connection = self._by_login.get(login)
            if isinstance(action, Deliver):
                self.handler.on_message(login, action.message)
            elif connection is None:
                continue
            elif isinstance(action, Write):
                connection.unsent += action.raw
                self.handler.on_wire(login, True, action.raw, None)
                if len(connection.unsent) > limits.UNSENT_BYTES:
                    self._end(connection, "the counterparty has stopped reading")
            elif isinstance(action, LoggedOn):
                self.handler.on_logon(login)
            else:
                self._end(connection, action.reason, action.by_logout, flush=True)

    def _write_all(self) -> None:
        for connection in [connection for connection in self._connections if connection.unsent]:
            if connection.login is not None:
                self.handler.on_sequences(connection.login)
            try:
                del connection.unsent[: connection.socket.send(connection.unsent[: self.write_bytes])]
            except _WOULD_BLOCK:
                pass
            except OSError:
                # The next read reports the end, after any Logout that explains it.
                connection.unsent.clear()

    def _end(self, connection: _Connection, reason: str, by_logout: bool = False, flush: bool = False) -> None:
        if connection.closed:
            return
        if flush and connection.login is not None:
            self.handler.on_sequences(connection.login)
        connection.closed = True
        if flush:
            with contextlib.suppress(OSError):
                connection.socket.send(connection.unsent)
        self._connections.remove(connection)
        self._selector.unregister(connection.socket)
        connection.socket.close()
        if connection.login is not None:
            del self._by_login[connection.login]
            self._sessions[connection.login].disconnected()
            self.handler.on_close(connection.login, reason, by_logout)
        else:
            self.handler.on_stranger(reason)
