"""Judges the logins of a long log in several processes, with the result that one would give.

Every process reads all of the log, and judges all of its first messages. Each then works out the same division of the
logins, judges its own and skims the rest. If one needs the book of a login that it left, the division was wrong.
"""

import gc
import itertools
import multiprocessing
import signal
from collections import Counter
from collections.abc import Callable, Collection, Iterator
from contextlib import ExitStack, contextmanager, suppress
from multiprocessing.connection import Connection
from typing import NamedTuple

from masscert.audit.log_judge import Judged
from masscert.audit.logs import Logs
from masscert.audit.traffic import Traffic
from masscert.judge import NotSeparate

# With fewer bytes than this on disk, a process takes longer to start than it saves.
WORTHWHILE = 2**22
_FIRST_MESSAGES, _BATCH = 5_000, 10_000


class Share(NamedTuple):
    """What one process found."""

    judged: list[Judged]
    misframed: int
    # The digests of the files, since a log may grow between two readings.
    read: list[str]
    side: str


class _Division:
    """Gives each login to the process that has least to do."""

    def __init__(self, sizes: Counter[str], count: int, together: Collection[str]) -> None:
        self._places = dict.fromkeys(together, 0)
        self._loads = [sum(sizes[login] for login in together), *[0] * (count - 1)]
        self._usual = sizes.total() // len(sizes)
        for login, size in sizes.most_common():
            self._place(login, size)

    def _place(self, login: str, size: int) -> None:
        if login not in self._places:
            self._places[login] = place = self._loads.index(min(self._loads))
            self._loads[place] += size

    def place_of(self, login: str) -> int:
        self._place(login, self._usual)
        return self._places[login]


def _judge_share(
    logs: Logs, traffic: Traffic, place: int, most: int, between_batches: Callable[[int], object]
) -> Share | None:
    """`between_batches` hears how many processes are needed. None if this one is not."""
    messages = logs.messages()
    traffic.take(itertools.islice(messages, _FIRST_MESSAGES))
    sizes = traffic.busy_logins()
    count = max(1, min(most, len(sizes)))
    if place >= count:
        return None
    if count > 1:
        division = _Division(sizes, count, traffic.related_logins)
        traffic.keep(lambda login: division.place_of(login) == place, results_so_far=place == 0)
    between_batches(count)
    for first in messages:
        traffic.take(itertools.chain([first], itertools.islice(messages, _BATCH)))
        between_batches(count)
    return Share(traffic.finish(), traffic.misframed, [file.sha256 for file in logs.files], traffic.side)


def _work(
    start: Callable[[], tuple[Logs, Traffic]],
    place: int,
    most: int,
    pipe: Connection,
    gc_thresholds: tuple[int, int, int],
) -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    gc.set_threshold(*gc_thresholds)

    def check_parent(count: int) -> None:
        # Nothing is ever sent this way, so the pipe has closed.
        if pipe.poll():
            raise NotSeparate

    # Whatever goes wrong, the first process then does all the work, and meets the same fault in its turn.
    with suppress(Exception):
        pipe.send(_judge_share(*start(), place, most, check_parent))


class Processes:
    def __init__(self, pipes: list[Connection]) -> None:
        self._pipes = pipes
        self._shares: dict[Connection, Share] = {}
        self._needed: list[Connection] = []

    def judge(self, logs: Logs, traffic: Traffic) -> list[Judged]:
        """Raises NotSeparate if it must be done again in one process."""
        own = _judge_share(logs, traffic, 0, len(self._pipes) + 1, self._look)
        assert own
        for share in map(self._share, self._needed):
            if (share.read, share.side) != (own.read, own.side):
                raise NotSeparate
            for judged, theirs in zip(own.judged, share.judged, strict=True):
                judged.add(theirs)
            traffic.misframed += share.misframed
        return own.judged

    def _look(self, count: int) -> None:
        self._needed = self._pipes[: count - 1]
        for pipe in self._needed:
            if pipe not in self._shares and pipe.poll():
                self._share(pipe)

    def _share(self, pipe: Connection) -> Share:
        try:
            share = self._shares.get(pipe) or pipe.recv()
        except (EOFError, OSError):
            raise NotSeparate from None
        if not isinstance(share, Share):
            raise NotSeparate
        return self._shares.setdefault(pipe, share)


@contextmanager
def processes(count: int, start: Callable[[], tuple[Logs, Traffic]]) -> Iterator[Processes]:
    """This one and `count - 1` more, each of which calls `start` for a reading of its own."""
    context, pipes = multiprocessing.get_context("spawn"), []
    with ExitStack() as stack:
        for place in range(1, count):
            ours, theirs = context.Pipe()
            stack.enter_context(ours)
            process = context.Process(target=_work, args=(start, place, count, theirs, gc.get_threshold()), daemon=True)
            with theirs:
                try:
                    process.start()
                except OSError:
                    raise NotSeparate from None
            stack.callback(process.join)
            stack.callback(process.terminate)
            pipes.append(ours)
        yield Processes(pipes)
