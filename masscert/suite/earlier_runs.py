"""At a start: finds the records of runs that have died, and has their orders removed over a connection of its own."""

import contextlib
import tempfile
import time
from collections.abc import Callable, Iterator
from functools import partial
from pathlib import Path
from typing import NamedTuple

from masscert.driver import order_file
from masscert.driver.driver import Driver
from masscert.driver.errors import Interrupted, Obstacle
from masscert.driver.leftovers import Leftover, Removal
from masscert.driver.locks import HeldFile
from masscert.driver.order_record import OrderRecord, unwritable
from masscert.driver.recorder import Recorder
from masscert.driver.wire import Wire
from masscert.fix import LinkError, UsageError
from masscert.fix.errors import Production, Unreachable
from masscert.fix.values import shown
from masscert.profile import Profile
from masscert.profile.endpoints import Credentials
from masscert.profile.session import Session

# A venue may ignore the cancel of a finished order, so silence is not tried for ever.
_MOST_TRIES = 3
_POLL = 0.05


class _Record(NamedTuple):
    login: str
    file: HeldFile
    leftovers: dict[int, Leftover]


def log_on_by(deadline: float, wire: Wire, log_on: Callable[[], None]) -> None:
    """Keep trying for as long as the venue cannot be reached."""
    while time.monotonic() < deadline:
        with contextlib.suppress(Unreachable):
            return log_on()
        wire.pause(0.2)
    return log_on()


def _with_workers(profile: Profile) -> list[Profile]:
    profiles = [profile]
    for place in range(len(profile.workers)):
        # A run without workers does not need their tables to be right.
        with contextlib.suppress(ValueError):
            profiles.append(profile.for_worker(place))
    return profiles


class EarlierRuns:
    def __init__(self, profile: Profile, deadline: float, say: Callable[[str], None]) -> None:
        """`profile` is the whole one: the run that died may have had other workers than this one has."""
        self._profiles, self._deadline, self._say = _with_workers(profile), deadline, say
        self._wire: Wire | None = None
        self._interrupted = False
        # A login may have just ended, and some venues refuse the next for a while.
        self.logged_out = False

    def interrupt(self) -> None:
        self._interrupted = True
        if self._wire:
            self._wire.interrupt = True

    def clear_and_open(self, record: OrderRecord) -> None:
        """Workers take turns, so none logs on while its login is in use here. An open record then keeps others off."""
        sessions = [session for profile in self._profiles for session in profile.logins.values()]
        try:
            before = [path for session in sessions for path in order_file.paths_of(session)]
            with self._turn(order_file.folder() / f"start-{order_file.key_of(*sessions)}.lock"):
                self.logged_out = not all(path.exists() for path in before)
                for profile in self._profiles:
                    self._clear(profile)
                record.open()
        except OSError as error:
            self._say(unwritable(error))

    @contextlib.contextmanager
    def _turn(self, path: Path) -> Iterator[None]:
        while (lock := HeldFile.take(path, create=True)) is None:
            if self._interrupted:
                raise Interrupted
            time.sleep(_POLL)
        try:
            yield
        finally:
            lock.remove()

    def _clear(self, profile: Profile) -> None:
        with contextlib.ExitStack() as held:
            records: list[_Record] = []
            idle = []
            for login, session in profile.logins.items():
                files = [HeldFile.take(path) for path in order_file.paths_of(session)]
                for file in filter(None, files):
                    held.callback(file.release)
                # A file that is held belongs to a run that is alive, and has this login.
                if all(files):
                    idle.append(login)
                    records += filter(None, (self._read(login, session, file) for file in files if file))
            if not records:
                return
            failure: Exception | None = None
            try:
                self._remove(profile, idle, [one for record in records for one in record.leftovers.values()])
            except (LinkError, Obstacle, UsageError) as error:
                failure = error
            for login in dict.fromkeys(record.login for record in records):
                leftovers = [one for record in records if record.login == login for one in record.leftovers.values()]
                self._say(_account(profile.logins[login], leftovers, str(failure or "").rstrip(".")))
            for record in records:
                _update(record, tried=not failure)
            if isinstance(failure, Production):
                raise failure

    def _read(self, login: str, session: Session, file: HeldFile) -> _Record | None:
        try:
            orders = order_file.read(file, session)
        except ValueError as error:
            self._say(f"{file.path} was not used to remove the orders of an earlier run: {error}.")
            return None
        if not orders:
            file.remove()
            return None
        return _Record(login, file, {number: Leftover(login, order) for number, order in orders.items()})

    def _remove(self, profile: Profile, idle: list[str], leftovers: list[Leftover]) -> None:
        credentials = Credentials(profile)
        with tempfile.TemporaryDirectory(prefix="masscert-") as scratch, contextlib.ExitStack() as stack:
            recorder = Recorder(profile, credentials.redactor, Path(scratch) / "transcript.jsonl")
            stack.callback(recorder.close)
            self._wire = wire = Wire(profile, credentials, "builtin", recorder)
            wire.interrupt = self._interrupted
            wire.say = lambda text: self._say(recorder.redactor.text(text))
            stack.callback(wire.engine.close)
            stack.callback(_leave, wire)
            removal = Removal(Driver(wire), leftovers)
            try:
                self._log_on(wire, idle, {one.login for one in leftovers})
                wire.interruptible = False
                removal.run()
                # Nothing of this may reach the run: no late report, and no spent allowance of messages.
                limits = profile.limits
                wire.pause(max(wire.quiet, limits.window if limits.messages or limits.per_message else 0))
            except Production:
                raise
            except (LinkError, Obstacle) as error:
                raise Obstacle(recorder.redactor.text(str(error))) from None

    def _log_on(self, wire: Wire, idle: list[str], needed: set[str]) -> None:
        """The other logins too, which may be told of the cancels."""
        for login in sorted(idle, key=lambda login: login not in needed):
            if login in needed:
                log_on_by(self._deadline, wire, partial(wire.log_on, login))
                self.logged_out = True
            else:
                with contextlib.suppress(LinkError):
                    wire.log_on(login)
                wire.refuse_production()


def _leave(wire: Wire) -> None:
    wire.interruptible = False
    with contextlib.suppress(LinkError):
        wire.forget_losses()
        for login in sorted(wire.up):
            wire.leave(login, logout=True)
    wire.save_sequences()


def _update(record: _Record, *, tried: bool) -> None:
    lines: list[dict[str, object]] = []
    for number, one in record.leftovers.items():
        unanswered = one.recorded.unanswered + (tried and one.fate == "unknown")
        lines.append({"order": number, "unanswered": unanswered, "gone": one.settled or unanswered >= _MOST_TRIES})
    if all(line["gone"] for line in lines):
        record.file.remove()
    else:
        order_file.append(record.file, lines)


def _account(session: Session, leftovers: list[Leftover], failure: str) -> str:
    words = {
        "removed": "removed",
        "gone": "already gone",
        "live": "could not be removed",
        "unknown": "not tried" if failure else "with no answer",
    }
    parts = []
    for fate, said in words.items():
        if alike := [one for one in leftovers if one.fate == fate]:
            example = "" if alike[0].settled else f", such as {shown(alike[0].name)}"
            parts.append(f"{len(alike)} {said}{example}")
    count = f"{len(leftovers)} order{'s' * (len(leftovers) != 1)}"
    who = f"{session.sender_comp_id} at {session.address}"
    why = f" The removal stopped: {failure}." if failure else ""
    return f"An earlier run left {count} of {who}: {'; '.join(parts)}.{why}"
