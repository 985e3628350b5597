"""The QuickFIX engine, with its stock dictionaries and validation on.

It is driven by `poll` from the owner's thread, and exact bytes are taken from its log callbacks.
"""

import os
import socket
import tempfile
import time
from collections.abc import Mapping
from pathlib import Path
from typing import Any
from xml.etree.ElementTree import ElementTree

import quickfix

from masscert.fix import tags as t
from masscert.fix.decoder import Decoder
from masscert.fix.dictionary import APPL_VER_IDS, FIXT, begin_string
from masscert.fix.dictionary_xml import session_xml, xml_with_additions
from masscert.fix.encoder import encode
from masscert.fix.engine_base import Endpoint, Engine, Handler, Unsendable
from masscert.fix.errors import PEER_CLOSED, LinkError, UsageError
from masscert.fix.message import Flaw, Message
from masscert.fix.values import shown, to_int

# QuickFIX reads a message before it sends it, and would mend or refuse anything else.
_SENDABLE = frozenset(
    {Flaw.REQUIRED, Flaw.CODE, Flaw.FORMAT, Flaw.ENCODING, Flaw.UNDEFINED, Flaw.USER_DEFINED, Flaw.LATER_VERSION}
)
_SIGNED = (t.MsgType, t.SenderCompID, t.TargetCompID, t.MsgSeqNum, t.SendingTime)
# FIX Latest takes QuickFIX seconds to load, so the dictionaries that read what we send are loaded once.
_DICTIONARIES: dict[str, Any] = {}


def _loaded(name: str, path: Path) -> Any:
    if name not in _DICTIONARIES:
        _DICTIONARIES[name] = quickfix.DataDictionary(str(path))
    return _DICTIONARIES[name]


def _bytes(text: str) -> bytes:
    return text.encode("utf-8", "surrogateescape")


class _Log(quickfix.Log):  # type: ignore[misc]
    def __init__(self, engine: "QuickFixEngine", login: str | None) -> None:
        super().__init__()
        self._engine, self._login = engine, login

    def onIncoming(self, text: str) -> None:
        self._engine.logged(self._login, False, _bytes(text))

    def onOutgoing(self, text: str) -> None:
        self._engine.logged(self._login, True, _bytes(text))

    def onEvent(self, text: str) -> None: ...
    def clear(self) -> None: ...
    def backup(self) -> None: ...


class _Logs(quickfix.LogFactory):  # type: ignore[misc]
    def __init__(self, engine: "QuickFixEngine") -> None:
        super().__init__()
        self._engine = engine

    def create(self, session_id: Any = None) -> _Log:
        log = _Log(self._engine, self._engine.login_of(session_id) if session_id else None)
        log.__disown__()  # or both Python and the factory would free it
        return log

    def destroy(self, log: Any) -> None: ...


class _Application(quickfix.Application):  # type: ignore[misc]
    def __init__(self, engine: "QuickFixEngine") -> None:
        super().__init__()
        self._engine = engine

    def onLogon(self, session_id: Any) -> None:
        self._engine.events.append((self._engine.login_of(session_id), True))

    def onLogout(self, session_id: Any) -> None:
        self._engine.went_down(self._engine.login_of(session_id))

    def toAdmin(self, message: Any, session_id: Any) -> None:
        self._engine.dress(self._engine.login_of(session_id), message)

    def fromAdmin(self, message: Any, session_id: Any) -> None:
        self._engine.received_admin(self._engine.login_of(session_id), _bytes(message.toString()))

    def fromApp(self, message: Any, session_id: Any) -> None:
        self._engine.events.append((self._engine.login_of(session_id), _bytes(message.toString())))

    def onCreate(self, session_id: Any) -> None: ...
    def toApp(self, message: Any, session_id: Any) -> None: ...


class QuickFixEngine(Engine):
    def __init__(self, endpoints: Mapping[str, Endpoint], handler: Handler) -> None:
        super().__init__(endpoints, handler)
        self._home = next(iter(endpoints.values()))
        dictionary = self._home.settings.dictionary
        if dictionary.has_dialect or self._home.settings.begin_string != begin_string(dictionary.version):
            raise UsageError(
                "the quickfix engine keeps to its stock dictionaries; use --engine builtin for this [dialect]"
            )
        if any(end.tls for end in endpoints.values()):
            raise UsageError("the quickfix package is built without TLS; use --engine builtin for session.tls")
        if any(end.settings.next_expected for end in endpoints.values()) and dictionary.version == "4.3":
            raise UsageError("QuickFIX has no tag 789 in FIX 4.3; use --engine builtin for session.next_expected")
        # The handler is called after QuickFIX returns: a message, True for a logon, or why the link closed.
        self.events: list[tuple[str, bytes | bool | tuple[str, bool]]] = []
        self._decoder = Decoder(dictionary)
        self._folder = tempfile.TemporaryDirectory(prefix="masscert-")
        self._callbacks = (_Application(self), quickfix.MemoryStoreFactory(), _Logs(self))
        self._pollers: list[Any] = []
        self._sessions: dict[str, Any] = {}
        self._start_at: dict[str, tuple[int, int]] = {}
        self._endings: dict[str, tuple[str, bool]] = {}
        self._logon_numbers: dict[str, int | None] = {}
        self._busy = False
        self._failure: BaseException | None = None
        self._app_path = Path(self._folder.name, "app.xml")
        ElementTree(xml_with_additions(dictionary)).write(self._app_path)
        self._fixt = dictionary.version in APPL_VER_IDS
        self._transport_path = Path(self._folder.name, "transport.xml")
        self._app = self._transport = _loaded(f"{dictionary.version} {dictionary.additions}", self._app_path)
        if self._fixt:
            ElementTree(session_xml()).write(self._transport_path)
            self._transport = _loaded(FIXT, self._transport_path)

    def listen(self) -> None:
        """QuickFIX can only listen on every interface, so its socket is swapped for one on our address."""
        try:
            ours = socket.create_server((self._home.host, self._home.port))
        except OSError as error:
            raise LinkError(f"cannot listen on {self._home.host}:{self._home.port}: {error.strerror}") from None
        with ours:
            with socket.create_server(("127.0.0.1", 0)) as probe:
                spare = probe.getsockname()[1]
            options = {"ConnectionType": "acceptor", "SocketAcceptPort": spare}
            self._start(quickfix.SocketAcceptor, list(self.endpoints), options)
            self._pollers[0].poll()
            os.dup2(ours.fileno(), _listener_on(spare))
            self.port = ours.getsockname()[1]

    def connect(self, login: str, reset: bool) -> None:
        end = self.endpoints[login]
        if login not in self._sessions:
            options = {"ConnectionType": "initiator", "SocketConnectHost": end.host, "SocketConnectPort": end.port}
            self._start(quickfix.SocketInitiator, [login], options | {"ReconnectInterval": 1})
        self._sessions[login].setResetOnLogon(reset)
        self._sessions[login].setSendNextExpectedMsgSeqNum(end.settings.next_expected)
        self._sessions[login].logon()

    def send(self, login: str, message: Message, *, resendable: bool = True) -> None:
        settings = self.endpoints[login].settings
        raw = encode(message.clone().put(settings.header_of(message.type)), settings.dictionary)
        if any(problem.flaw not in _SENDABLE for problem in self._decoder.decode(raw).problems):
            raise Unsendable("a malformed message")
        try:
            text = raw.decode("utf-8")
        except UnicodeDecodeError:
            raise Unsendable("bytes that are not UTF-8") from None
        self._sessions[login].send(quickfix.Message(text, self._transport, self._app, False))
        self._raise_failure()

    def poll(self, timeout: float) -> None:
        deadline = time.monotonic() + timeout
        self._busy = False
        while True:
            for poller in self._pollers:
                poller.poll()
            self._raise_failure()
            if self._busy or self.events or time.monotonic() >= deadline:
                break
            time.sleep(0.0002)
        for login in self._sessions if self._busy else ():
            self.handler.on_sequences(login)
        while self.events:
            login, event = self.events.pop(0)
            if isinstance(event, bytes):
                self.handler.on_message(login, self._decoder.decode(event))
            elif isinstance(event, tuple):
                self.handler.on_close(login, *event)
            else:
                self.handler.on_logon(login)

    def logout(self, login: str) -> None:
        self._sessions[login].logout()

    def drop(self, login: str, reason: str) -> None:
        if login in self._sessions:
            self._endings[login] = (reason, False)
            self._sessions[login].disconnect()
            self.poll(0)

    def sequences(self, login: str) -> tuple[int, int]:
        session = self._sessions.get(login)
        return (
            (session.getExpectedSenderNum(), session.getExpectedTargetNum())
            if session
            else self._start_at.get(login, (1, 1))
        )

    def set_sequences(self, login: str, next_out: int, next_in: int) -> None:
        self._start_at[login] = (next_out, next_in)
        if session := self._sessions.get(login):
            session.setNextSenderMsgSeqNum(next_out)
            session.setNextTargetMsgSeqNum(next_in)

    def close(self) -> None:
        for session in self._sessions.values():
            session.disconnect()
        self._sessions.clear()
        while self._pollers:
            poller = self._pollers.pop()
            poller.poll()
            poller.stop(True)
            del poller  # frees its session ids, which are global to the process
        self._folder.cleanup()

    def login_of(self, session_id: Any) -> str:
        names = (session_id.getSenderCompID().getValue(), session_id.getTargetCompID().getValue())
        return next(key for key, end in self.endpoints.items() if (end.settings.sender, end.settings.target) == names)

    def logged(self, login: str | None, outgoing: bool, raw: bytes) -> None:
        self._busy = True
        try:
            if login is not None:
                self.handler.on_wire(login, outgoing, raw, None)
                if outgoing:
                    self.handler.on_sequences(login)
        except BaseException as error:  # an exception that crossed into C++ would end the process
            self._failure = error

    def dress(self, login: str, message: Any) -> None:
        """Add the profile's header and logon fields to a session message that QuickFIX made."""
        settings, header = self.endpoints[login].settings, message.getHeader()
        msg_type = header.getField(t.MsgType)
        fields = Message.build(settings.header_of(msg_type))
        if msg_type == "5" and message.isSetField(t.Text):
            self._endings.setdefault(login, (shown(message.getField(t.Text), 300), False))
        elif msg_type == "A":
            fields.put(settings.logon)
            if message.isSetField(t.NextExpectedMsgSeqNum):
                # As acceptor QuickFIX counts their Logon even when it came beyond a gap, and then waits for ever.
                expected = self._sessions[login].getExpectedTargetNum()
                counted = self._logon_numbers.pop(login, None) == expected and not settings.initiator
                fields[t.NextExpectedMsgSeqNum] = str(expected + counted)
            if settings.sign:
                fields.put(settings.sign(Message.of("A", {**{tag: header.getField(tag) for tag in _SIGNED}, **fields})))
        for tag, value in fields.items():
            part = header if tag in settings.dictionary.header.members else message
            part.setField(tag, value.encode("latin-1").decode("utf-8", "replace"))

    def received_admin(self, login: str, raw: bytes) -> None:
        message = self._decoder.decode(raw)
        authenticate = self.endpoints[login].settings.authenticate
        if message.type == "3":
            self.events.append((login, raw))
        elif message.type == "5":
            said = f": {shown(message[t.Text], 300)}" if message.get(t.Text) else ""
            self._endings[login] = (f"the counterparty sent Logout{said}", True)
        elif message.type == "A" and authenticate and (why := authenticate(message)):
            raise quickfix.RejectLogon(why)
        elif message.type == "A":
            settings, theirs = self.endpoints[login].settings, t.NextExpectedMsgSeqNum in message
            self._logon_numbers[login] = to_int(message.get(t.MsgSeqNum))
            in_step = self._logon_numbers[login] == self._sessions[login].getExpectedTargetNum()
            # With this on, QuickFIX never asks for the gap before a Logon, which only a side that uses 789 fills.
            self._sessions[login].setSendNextExpectedMsgSeqNum(
                (theirs and not settings.initiator) or (settings.next_expected and (theirs or in_step))
            )

    def went_down(self, login: str) -> None:
        self.events.append((login, self._endings.pop(login, (PEER_CLOSED, False))))
        if self.endpoints[login].settings.initiator and login in self._sessions:
            self._sessions[login].logout()  # or it would connect again by itself

    def _raise_failure(self) -> None:
        failure, self._failure = self._failure, None
        if failure:
            raise failure

    def _start(self, kind: Any, logins: list[str], options: Mapping[str, object]) -> None:
        home = self._home.settings
        # Each login has an initiator of its own, and the later ones borrow the dictionaries of the first.
        lender = next(iter(self._sessions.values()), None)
        defaults = {
            **options,
            "BeginString": home.begin_string,
            "NonStopSession": "Y",
            "StartTime": "00:00:00",
            "EndTime": "00:00:00",
            "HeartBtInt": home.heartbeat,
            "SocketNodelay": "Y",
            "CheckLatency": "N" if home.clock_tolerance is None else "Y",
            "MaxLatency": home.clock_tolerance or 120,
            "TimestampPrecision": home.timestamp_digits,
            "UseDataDictionary": "N" if lender else "Y",
            "AppDataDictionary" if self._fixt else "DataDictionary": self._app_path,
        }
        if self._fixt:
            defaults |= {
                "TransportDataDictionary": self._transport_path,
                "DefaultApplVerID": APPL_VER_IDS[home.dictionary.version],
            }
        lines = ["[DEFAULT]", *(f"{key}={value}" for key, value in defaults.items())]
        names = {
            login: (self.endpoints[login].settings.sender, self.endpoints[login].settings.target) for login in logins
        }
        for sender, target in names.values():
            lines += ["[SESSION]", f"SenderCompID={sender}", f"TargetCompID={target}"]
        path = Path(self._folder.name, "engine.cfg")
        path.write_text("\n".join(lines) + "\n", encoding="utf-8")
        application, store, logs = self._callbacks
        try:
            self._pollers.append(kind(application, store, quickfix.SessionSettings(str(path)), logs))
        except quickfix.ConfigError as error:
            raise UsageError(f"QuickFIX refused its settings: {error}") from None
        for login, (sender, target) in names.items():
            self._sessions[login] = quickfix.Session.lookupSession(
                quickfix.SessionID(home.begin_string, sender, target)
            )
            if lender:
                self._sessions[login].setDataDictionaryProvider(lender.getDataDictionaryProvider())
            self.set_sequences(login, *self._start_at.get(login, (1, 1)))


def _listener_on(port: int) -> int:
    """The descriptor of this process's socket that is bound to the port on every interface."""
    for entry in Path("/dev/fd").iterdir():
        try:
            found = socket.socket(fileno=int(entry.name))
        except OSError:
            continue
        try:
            if found.getsockname() == ("0.0.0.0", port):
                return int(entry.name)
        finally:
            found.detach()
    raise LinkError("QuickFIX did not open its listening socket")
