"""A client that conforms: it sends mass requests when told to, and keeps its own list of open orders."""

import contextlib
import itertools
import json
import socket
import sys
import threading
import time
from pathlib import Path

from masscert.fix import Fields, LinkError, Message
from masscert.fix import tags as t
from masscert.fix.engine import Handler
from masscert.fix.message import Body
from masscert.fix.session import Session
from masscert.fix.values import timestamp
from masscert.profile import Profile
from masscert.profile.endpoints import Credentials
from masscert.profile.requests import bare_request
from masscert.profile.scopes import SIDE_CODES
from masscert.reference.quirks import engine_with

LOGIN = "client"
_ENTRIES_PER_FRAGMENT = 2


def _pairs(text: str) -> list[tuple[int, str]]:
    return [(int(tag), value) for tag, _, value in (pair.partition("=") for pair in text.split("|") if pair)]


class ReferenceClient(Handler):
    session_class = Session
    reconnects = True

    def __init__(self, profile: Profile, port: int, engine: str = "builtin") -> None:
        self.terms = profile.terms
        session = profile.session
        names = {"sender_comp_id": session.target_comp_id, "target_comp_id": session.sender_comp_id, "port": port}
        # The profile's header fields are the venue's.
        ours = session.model_copy(update=names | {"header": {}, "logon_header": {}, "message_header": {}})
        endpoint = Credentials(profile).initiator(ours)
        endpoint.settings.strict = True
        self.engine = engine_with(engine, session_class=self.session_class)({LOGIN: endpoint}, self)
        self.open_orders: dict[str, None] = {}
        self._numbers = itertools.count(1)
        self._connected = False
        self._control = socket.create_server(("127.0.0.1", 0))
        self._control.setblocking(False)
        self._stopping = threading.Event()
        self._thread = threading.Thread(target=self._work, name="reference client", daemon=True)

    def command(self, line: str) -> list[str]:
        """A command for the profile's [client] table."""
        return [
            sys.executable,
            "-I",
            "-S",
            str(Path(__file__).with_name("remote.py")),
            str(self._control.getsockname()[1]),
            line,
        ]

    def start(self) -> None:
        self._thread.start()

    def stop(self) -> None:
        self._stopping.set()
        self._thread.join()

    def _work(self) -> None:
        with self._control, contextlib.closing(self.engine):
            while not self._stopping.is_set():
                if not self._connected:
                    with contextlib.suppress(LinkError):
                        self.log_on()
                        self._connected = True
                self.engine.poll(0.002)
                with contextlib.suppress(OSError), self._control.accept()[0] as link:
                    link.settimeout(5)
                    link.sendall(self.obey(json.loads(link.makefile().readline())).encode())

    def log_on(self) -> None:
        self.engine.connect(LOGIN, reset=True)

    def on_close(self, login: str, reason: str, by_logout: bool) -> None:
        self._connected = not self.reconnects

    def obey(self, order: dict[str, str]) -> str:
        builders = {
            "order": self.new_order,
            "mass_cancel": self.mass_request,
            "mass_action": self.mass_request,
            "mass_order": self.mass_order,
        }
        for message in builders[order["action"]](order) if order["action"] in builders else ():
            self.engine.send(LOGIN, self.terms.shape(message.put({t.TransactTime: timestamp(time.time())})))
        return "".join(f"{name}\n" for name in self.open_orders)

    def new_id(self, kind: str) -> str:
        return f"{kind}{next(self._numbers)}"

    def _terms(self, order: dict[str, str]) -> Body:
        details = {
            t.Side: SIDE_CODES[order["side"]],
            t.OrderQty: order["quantity"],
            t.OrdType: "2",
            t.Price: order["price"],
        }
        return {t.ClOrdID: self.new_id("N"), **dict(_pairs(order["instrument"])), **details}

    def new_order(self, order: dict[str, str]) -> list[Message]:
        return [Message.of("D", {**self._terms(order), t.HandlInst: "1"})]

    def mass_request(self, order: dict[str, str]) -> list[Message]:
        msg_type = "q" if order["action"] == "mass_cancel" else "CA"
        request = bare_request(
            self.terms, msg_type, self.terms.scopes[msg_type][order["scope"]].code, order["mass_action"]
        )
        selector = _pairs(order["selector"])
        segments = [{tag: value} for tag, value in selector if tag == t.TargetMarketSegmentID]
        return [
            request.put({t.ClOrdID: self.new_id("M")}).put(
                {t.NoTargetMarketSegments: segments} if segments else dict(selector)
            )
        ]

    def mass_order(self, order: dict[str, str]) -> list[Message]:
        count, size = int(order["count"]), _ENTRIES_PER_FRAGMENT
        entries = [
            Fields.build({t.OrderEntryAction: "1", t.OrderEntryID: str(place + 1), **self._terms(order)})
            for place in range(count)
        ]
        head = {t.MassOrderRequestID: self.new_id("B"), t.OrderResponseLevel: "2", t.TotNoOrderEntries: str(count)}
        return [
            Message.of(
                "DJ",
                {
                    **head,
                    t.LastFragment: "Y" if start + size >= count else "N",
                    t.NoOrderEntries: entries[start : start + size],
                },
            )
            for start in range(0, count, size)
        ]

    def on_message(self, login: str, message: Message) -> None:
        for news in [message] if message.type == "8" else message.group(t.NoOrderEntries):
            self.note(news)

    def note(self, news: Fields) -> None:
        """An ExecutionReport or an ack entry. Only these change what we hold open."""
        name = news.get(t.OrigClOrdID) or news.get(t.ClOrdID, "")
        if news.get(t.OrdStatus) in ("2", "4", "8", "C"):
            self.open_orders.pop(name, None)
        elif news.get(t.ExecType) == "0":
            self.open_orders[name] = None
