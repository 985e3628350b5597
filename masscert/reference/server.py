"""Puts a venue on a socket."""

import threading
import time
from collections import defaultdict, deque
from collections.abc import Callable, Iterable, Mapping

from pydantic import ValidationError

from masscert.fix import Message
from masscert.fix import tags as t
from masscert.fix.engine import Endpoint, Handler, Unsendable
from masscert.profile import Profile
from masscert.profile.endpoints import Credentials
from masscert.profile.loader import refusal
from masscert.profile.session import Tls
from masscert.reference.defects import DEFECTS
from masscert.reference.desk import Out
from masscert.reference.quirks import engine_with, mix
from masscert.reference.variations import VARIATIONS
from masscert.reference.venue import Venue

# The session standard's own example of a reasonable time, in seconds.
_CLOCK_TOLERANCE = 120


def build_venue(
    profile: Profile, defects: Iterable[str] = (), variations: Iterable[str] = (), engine: str = "builtin"
) -> Venue:
    """The venue that a profile describes, with the named defects and variations."""
    return mix(Venue, [*DEFECTS.pick(defects, engine), *VARIATIONS.pick(variations, engine)])(profile)


def venue_endpoints(profile: Profile, port: int, tls: Tls | None = None) -> dict[str, Endpoint]:
    """The venue's side of the profile's logins, on loopback."""
    credentials = Credentials(profile)
    sessions = dict(profile.logins)
    for place in range(len(profile.workers)):
        try:
            sessions |= {f"{name}{place}": session for name, session in profile.for_worker(place).logins.items()}
        except ValidationError as error:
            raise refusal(error, f"workers[{place + 1}]") from None
    endpoints = {}
    for name, session in {
        session.sender_comp_id: (name, session) for name, session in reversed(sessions.items())
    }.values():
        endpoints[name] = end = credentials.acceptor(session, session.target_comp_id, session.sender_comp_id, tls)
        end.host, end.port, end.settings.strict = "127.0.0.1", port, True
        end.settings.clock_tolerance = _CLOCK_TOLERANCE
    return endpoints


class Server(Handler):
    """Call `poll` in a loop, or `start` to have a thread do it."""

    def __init__(self, venue: Venue, endpoints: Mapping[str, Endpoint], engine: str = "builtin") -> None:
        self.venue = venue
        self.log: Callable[[str], None] = lambda line: None
        kind = engine_with(engine, session_class=venue.session_class, write_bytes=venue.write_bytes)
        self.engine = kind(endpoints, self)
        self._queues: dict[str, deque[tuple[float, Message]]] = defaultdict(deque)
        self._stopping = threading.Event()
        self._thread: threading.Thread | None = None
        self.engine.listen()
        self.port = self.engine.port

    @property
    def idle(self) -> bool:
        return not any(self._queues.values())

    def on_message(self, login: str, message: Message) -> None:
        self.post(self.venue.receive(login, message))

    def on_logon(self, login: str) -> None:
        self.log(f"{self.engine.endpoints[login].settings.target} logged on")

    def on_close(self, login: str, reason: str, by_logout: bool) -> None:
        self.log(f"{self.engine.endpoints[login].settings.target} left: {reason}")
        # Sent now, so that none of it spills into the next logon.
        self._queues[login] = deque((0.0, message) for _, message in self._queues[login])
        self.post(self.venue.on_close(login, by_logout))

    def post(self, outs: list[Out]) -> None:
        for out in outs:
            self._queues[out.firm].append((time.monotonic() + out.delay if out.delay else 0.0, out.message))
        self._send_due()
        while self.venue.to_disconnect:
            self.engine.drop(self.venue.to_disconnect.pop(), "the venue dropped the connection")

    def poll(self, timeout: float) -> None:
        due = min([self.venue.next_due, *(queue[0][0] for queue in self._queues.values() if queue)])
        self.engine.poll(max(0.0, min(timeout, due - time.monotonic())))
        self.post(self.venue.finish(self.venue.tick()))

    def _send_due(self) -> None:
        for firm, queue in list(self._queues.items()):
            while queue and queue[0][0] <= time.monotonic():
                message = queue.popleft()[1]
                try:
                    self.engine.send(firm, message)
                except Unsendable:
                    # QuickFIX cannot repeat text that is not UTF-8, and repeating it is optional.
                    self.engine.send(
                        firm,
                        message.drop(
                            t.EncodedTextLen, t.EncodedText, t.EncodedComplianceTextLen, t.EncodedComplianceText
                        ),
                    )

    def start(self) -> None:
        self._thread = threading.Thread(target=self.serve, name="reference venue", daemon=True)
        self._thread.start()

    def serve(self) -> None:
        try:
            while not self._stopping.is_set():
                self.poll(0.02)
        finally:
            self.engine.close()

    def stop(self) -> None:
        self._stopping.set()
        if self._thread:
            self._thread.join()
