"""The FIX session layer at both ends of one login, and the log that the client keeps of it."""

from collections import deque
from collections.abc import Callable
from dataclasses import dataclass, field, replace
from datetime import UTC, datetime

ADMIN = {"0", "1", "2", "4", "5", "A"}


def stamp(time):
    return datetime.fromtimestamp(time, UTC).strftime("%Y%m%d-%H:%M:%S.%f")[:-3]


def flat(fields):
    """A list is a repeating group. None and an empty group are left out."""
    text = ""
    for tag, value in fields.items():
        if isinstance(value, list):
            text += f"{tag}={len(value)}\x01" + "".join(map(flat, value)) if value else ""
        elif value is not None:
            text += f"{tag}={value}\x01"
    return text


@dataclass
class Line:
    login: str
    from_venue: bool
    seq: int
    raw: bytes
    time: float


@dataclass
class Log:
    version: str
    now: float
    lines: list = field(default_factory=list)


@dataclass
class Message:
    type: str
    body: dict
    header: dict
    seq: int
    time: float
    # What the other end does once the message's turn has come.
    action: Callable | None = None


class End:
    def __init__(self, link, is_venue):
        self.link, self.is_venue = link, is_venue
        self.in_flight = deque()
        self.reset()

    def reset(self):
        self.sent, self.ahead, self.expected, self.asked_up_to = [], {}, 1, 0

    def send(self, msg_type, body, header=None, action=None):
        self.sent.append(Message(msg_type, body, header or {}, len(self.sent) + 1, self.link.log.now, action))
        self._transmit(self.sent[-1])

    def _transmit(self, message):
        if self.link.up:
            self.in_flight.append(message)
            if not self.is_venue:
                self.link.write(False, message)

    def receive(self, message):
        if message.seq < self.expected:
            return
        if message.type == "2":
            self.resend(message.body[7], message.body[16] or len(self.sent))
        self.ahead[message.seq] = message
        while due := self.ahead.pop(self.expected, None):
            self.expected = due.body[36] if due.type == "4" else due.seq + 1
            if due.action:
                due.action()
        self.ahead = {seq: early for seq, early in self.ahead.items() if seq > self.expected}
        if self.ahead and self.expected > self.asked_up_to:
            self.asked_up_to = min(self.ahead) - 1
            self.send("2", {7: self.expected, 16: self.link.rng.choice([0, self.asked_up_to])})

    def resend(self, first, last):
        for old in self.sent[first - 1 : last]:
            again = replace(old, header=old.header | {43: "Y", 122: stamp(old.time)}, time=self.link.log.now)
            if old.type in ADMIN:
                again = replace(again, type="4", body={123: "Y", 36: old.seq + 1}, action=None)
            self._transmit(again)


class Link:
    def __init__(self, name, log, rng):
        self.name, self.log, self.rng, self.up = name, log, rng, False
        self.client, self.venue = End(self, False), End(self, True)

    def write(self, from_venue, message):
        sender, target = ("VENUE", self.name) if from_venue else (self.name, "VENUE")
        header = {35: message.type, 49: sender, 56: target, 34: message.seq, 52: stamp(message.time)}
        body = flat(header | message.header) + flat(message.body)
        raw = f"8={'FIX.4.4' if self.log.version == '4.4' else 'FIXT.1.1'}\x019={len(body)}\x01{body}".encode()
        self.log.lines.append(
            Line(self.name, from_venue, message.seq, raw + b"10=%03d\x01" % (sum(raw) % 256), self.log.now)
        )

    def carry_request(self):
        self.venue.receive(self.client.in_flight.popleft())

    def carry_answer(self):
        message = self.venue.in_flight.popleft()
        self.write(True, message)
        self.client.receive(message)

    def moves(self):
        return [self.carry_request] * bool(self.client.in_flight) + [self.carry_answer] * bool(self.venue.in_flight)

    def lose(self, end):
        """One message never arrives, and the Heartbeat behind it shows the gap."""
        fresh = [one for one in end.in_flight if one.type not in ADMIN and 43 not in one.header]
        if fresh:
            end.in_flight.remove(self.rng.choice(fresh))
            end.send("0", {})

    def heartbeats(self):
        if self.up:
            self.client.send("0", {})
            self.venue.send("0", {})

    def logon(self, reset):
        if reset:
            self.client.reset()
            self.venue.reset()
        self.up = True
        body = {98: 0, 108: 30, 141: "Y" if reset else None, 1137: None if self.log.version == "4.4" else 9}
        self.client.send("A", body)
        self.venue.send("A", body)
        self.carry_request()
        self.carry_answer()

    def logout(self):
        self.client.send("5", {}, action=lambda: self.venue.send("5", {}))
        while moves := self.moves():
            moves[0]()
        self.drop()

    def drop(self):
        self.up = False
        for end in self.client, self.venue:
            end.in_flight.clear()
            end.ahead, end.asked_up_to = {}, 0
