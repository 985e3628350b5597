"""Puts the messages of several files into one order, such as incoming and outgoing kept apart.

SendingTime(52) decides, but the two sides' clocks differ, and an answer can never come before its request.
"""

import itertools
import re
from collections import Counter, deque
from collections.abc import Iterator
from typing import NamedTuple

from masscert.audit.sending_time import Clock

Located = tuple[str, int, bytes]

_AHEAD = 1000
_FIELDS = re.compile(rb"\x01(35|52|11|584|2423|41|150)=([^\x01]*)")
_REQUESTS = {b"D", b"F", b"G", b"q", b"CA", b"DJ", b"AF"}
_ANSWERS = {b"8", b"9", b"r", b"BZ", b"DK"}


class _Item(NamedTuple):
    located: Located
    time: float
    asks: bytes | None
    answers: bytes | None
    # An ExecutionReport with only the order's own id does not say what caused it.
    names_its_cause: bool


class _Queue:
    def __init__(self, messages: Iterator[Located]) -> None:
        self._messages = messages
        self._clock = Clock()
        self.items: deque[_Item] = deque()
        self.asked: Counter[bytes] = Counter()
        self.shift = 0.0
        self.fill()

    def fill(self) -> None:
        for located in itertools.islice(self._messages, _AHEAD - len(self.items)):
            fields = dict(reversed(_FIELDS.findall(located[2])))
            kind, name = fields.get(b"35"), fields.get(b"2423") or fields.get(b"584") or fields.get(b"11")
            time = self._clock.read(fields.get(b"52", b"").decode("latin-1"))
            named = kind != b"8" or b"41" in fields or fields.get(b"150") in (b"0", b"8")
            item = _Item(located, time, name if kind in _REQUESTS else None, name if kind in _ANSWERS else None, named)
            self.items.append(item)
            if item.asks:
                self.asked[item.asks] += 1

    def pop(self) -> _Item:
        item = self.items.popleft()
        if item.asks:
            self.asked[item.asks] -= 1
            if not self.asked[item.asks]:
                del self.asked[item.asks]
        self.fill()
        return item


def merge(files: list[Iterator[Located]]) -> Iterator[Located]:
    queues = [queue for messages in files if (queue := _Queue(messages)).items]
    _align(queues)
    sent: set[int] = set()

    def turn(queue: _Queue) -> tuple[bool, float, int]:
        item = queue.items[0]
        answered = hash(item.answers) in sent
        early = not answered and any(other is not queue and item.answers in other.asked for other in queues)
        # At one instant: answers to what was sent, then the client's messages, then the rest.
        return early, item.time + queue.shift, 0 if answered and item.names_its_cause else 1 if queue.asked else 2

    while queues:
        queue = min(queues, key=turn) if len(queues) > 1 else queues[0]
        item = queue.pop()
        if item.asks:
            sent.add(hash(item.asks))
        yield item.located
        if not queue.items:
            queues.remove(queue)


def _align(queues: list[_Queue]) -> None:
    """Move a file of answers alone forward in time, until none of its first answers comes before the request."""
    for queue in queues:
        if queue.asked:
            continue
        asked = {item.asks: item.time for other in queues for item in reversed(other.items) if item.asks}
        leads = [asked[item.answers] - item.time for item in queue.items if item.answers in asked]
        lead = max((lead for lead in leads if lead < 86_000), default=0.0)
        queue.shift = lead + 0.002 if lead > 0 else 0.0
