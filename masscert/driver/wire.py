"""The connections to a venue: logging on, sending at the allowed rate, and waiting without sleeping."""

import time
from collections.abc import Callable, Iterable
from functools import partial

from masscert.driver import sequences
from masscert.driver.after_logon import AfterLogon
from masscert.driver.errors import STOPPED_ANSWERING, Interrupted, LinkLost
from masscert.driver.pacing import Pacer
from masscert.driver.recorder import Recorder
from masscert.fix import LinkError, Message
from masscert.fix import tags as t
from masscert.fix.engine import Handler, engine_class
from masscert.fix.errors import Production, Unreachable
from masscert.fix.values import shown
from masscert.judge import Request
from masscert.profile import Profile
from masscert.profile.endpoints import Credentials, why_not_a_test

_SLICE = 0.05
_FIRST_PAUSE, _LONGEST_PAUSE = 0.125, 5.0


class Wire(Handler):
    def __init__(self, profile: Profile, credentials: Credentials, engine: str, recorder: Recorder) -> None:
        self.profile, self.recorder = profile, recorder
        self.timeout, self.quiet = profile.session.timeout, profile.session.quiet
        self._keepers = {name: sequences.Keeper(session) for name, session in profile.logins.items()}
        self._steps = {name: AfterLogon(profile, credentials, name, engine) for name in profile.logins}
        self.engine = engine_class(engine)(
            {name: credentials.initiator(session) for name, session in profile.logins.items()}, self
        )
        self.up: set[str] = set()
        # Set by a signal handler, and acted on at the next wait.
        self.interrupt = False
        # False while orders are being removed, which a signal must not cut short.
        self.interruptible = True
        # The CompID of a counterparty that has said that it is production. Nothing more is sent after that.
        self._production = ""
        # The logins that have worked, and why the link was last lost if no logon has worked since.
        self._proven: set[str] = set()
        self._loss = ""
        # Sees each application message of the venue, after the judge.
        self.watcher: Callable[[str, Message], None] | None = None
        self._pacers = {name: Pacer(profile) for name in profile.logins}
        self._endings: dict[str, LinkLost] = {}
        self._expected: set[str] = set()
        # The logins that have had no application message since their Logon.
        self._fresh: set[str] = set()
        self._record: Request | None = None
        self._heartbeats: set[str] = set()
        self._tests = 0
        self._given_up = False
        self.say: Callable[[str], None] = lambda text: None
        for name, keeper in self._keepers.items():
            self.engine.set_sequences(name, *keeper.numbers)

    def on_wire(self, login: str, outgoing: bool, raw: bytes, decoded: Message | None) -> None:
        record = self.recorder.record(login, not outgoing, raw, decoded)
        self._steps[login].observe(outgoing, raw, decoded)
        if outgoing:
            self._record = record
        elif b"\x0135=0\x01" in raw and b"\x01112=%d\x01" % self._tests in raw:
            self._heartbeats.add(login)
        elif b"\x01464=" in raw and (logon := self.recorder.events[-1].message).type == "A" and why_not_a_test(logon):
            self._production = self.profile.logins[login].target_comp_id

    def refuse_production(self) -> None:
        if self._production:
            raise Production(self._production)

    def on_message(self, login: str, message: Message) -> None:
        self._fresh.discard(login)
        if self.watcher:
            self.watcher(login, message)

    def on_sequences(self, login: str) -> None:
        self._keepers[login].keep(self.engine.sequences(login))

    def on_logon(self, login: str) -> None:
        self.up.add(login)
        self._fresh.add(login)

    def on_close(self, login: str, reason: str, by_logout: bool) -> None:
        self.up.discard(login)
        reason = self.recorder.redactor.text(reason)
        if login in self._expected & self._fresh and sequences.is_about_numbers(reason):
            # The venue answered the Logon before it looked at the numbers.
            reason += f". {sequences.advice(self.profile.logins[login])}"
        self._endings[login] = LinkLost(reason, by_logout)

    def log_on(self, login: str, *, resume: bool = False, again: bool = False) -> None:
        """`resume` carries the sequence numbers on. `again` allows for a venue that refuses a new logon for a while."""
        session = self.profile.logins[login]
        started, pause = time.monotonic(), _FIRST_PAUSE
        wait = session.logon_wait if again and not self._given_up else 0.0
        self._expected.discard(login)
        while True:
            try:
                return self._log_on(login, reset=not resume and not session.sequence_file)
            except LinkError as error:
                self.refuse_production()
                why = error.cause if isinstance(error, Unreachable) and login in self._proven else str(error)
                waited = time.monotonic() - started
                if waited >= wait:
                    self._given_up |= again
                    why += f"; tried for {waited:.0f} s (see session.logon_wait)" if wait else ""
                    why = f"{self._loss}. After that, {why}" if self._loss else why
                    raise (error if why == str(error) else LinkError(why)) from None
                if waited + pause >= 1:
                    hint = "" if self.interruptible else ". This is to remove the orders; Ctrl-C again stops at once"
                    self.say(f"Waiting to log on again, {waited:.0f} of {wait:g} s: {why}{hint}")
                self.pause(min(pause, wait - waited))
                pause = min(pause * 2, _LONGEST_PAUSE)

    def _log_on(self, login: str, reset: bool) -> None:
        session = self.profile.logins[login]
        self.refuse_production()
        self._endings.pop(login, None)
        self.engine.connect(login, reset)
        try:
            # QuickFIX connects on a one-second timer.
            self.wait(lambda: login in self.up or login in self._endings, self.timeout + 1)
        except BaseException:
            # A connection that is left half open would stand in the way of the logon that removes the orders.
            self.engine.drop(login, "masscert dropped the connection")
            raise
        if login not in self.up:
            who = f"{session.sender_comp_id} at {session.address}"
            ending = self._endings.get(login)
            self.engine.drop(login, "no answer to Logon")
            if ending and sequences.is_about_numbers(ending.reason):
                verb = "was refused" if ending.by_logout else "failed"
                raise LinkError(f"the logon of {who} {verb}: {ending.reason}. {sequences.advice(session)}")
            if ending and ending.by_logout:
                hint = " (see the credentials and sequence_file)" if ending.reason.endswith("sent Logout") else ""
                raise LinkError(f"the logon of {who} was refused: {ending.reason}{hint}")
            why = ending.reason if ending else f"no answer came within {self.timeout:g} s"
            # Some venues hang up on a wrong sequence number with no word.
            keys = "the CompIDs, fix, tls and sequence_file" if ending else "the CompIDs, fix and tls"
            keys = "the adapter, the CompIDs and fix" if session.adapter else keys
            raise Unreachable(f"no logon for {who}: {why}", f"{keys} in the profile")
        self._expected.add(login)
        self._proven.add(login)
        self._loss = ""
        try:
            self._steps[login].play(partial(self.send, login), self.wait)
        except (LinkError, Interrupted):
            self.leave(login, logout=True)
            raise

    def leave(self, login: str, *, logout: bool) -> None:
        """End a login on purpose."""
        self._expected.discard(login)
        try:
            if logout and login in self.up:
                self.engine.logout(login)
                self.wait(lambda: login not in self.up)
        finally:
            self.engine.drop(login, "masscert dropped the connection")

    def send(self, login: str, message: Message, *, paced: bool = True) -> Request | None:
        pacer = self._pacers[login]
        if paced and (ready := pacer.ready_at(message.type)) > time.monotonic():
            self.pause(ready - time.monotonic())
        self._check()
        self.refuse_production()
        self._record = None
        # A garbled message would be ignored again if it were resent, so its place is gap filled.
        self.engine.send(login, message, resendable=not (message.extra or message.tamper))
        pacer.note(message.type, time.monotonic())
        return self._record

    def await_room(self, login: str, msg_types: Iterable[str]) -> None:
        self.pause(self._pacers[login].ready_at(*msg_types) - time.monotonic())

    def resend(self, login: str, seq: int) -> Request | None:
        self.refuse_production()
        self._record = None
        self.engine.resend(login, seq)
        return self._record

    def wait(self, done: Callable[[], object], seconds: float | None = None) -> bool:
        """Handle traffic until `done`. With no `seconds`, give up after a time-out in which nothing due arrives."""
        judge, recorder = self.recorder.judge, self.recorder
        deadline = time.monotonic() + (self.timeout if seconds is None else seconds)
        progress, looked = judge.progress, None
        while True:
            state = (recorder.count, len(self.up), len(self._endings))
            if state != looked and done():
                return True
            looked = state
            self._check()
            left = deadline - time.monotonic()
            recorder.flush()
            self.engine.poll(max(0.0, min(left, _SLICE)))
            if seconds is None and judge.progress != progress:
                deadline, progress = time.monotonic() + self.timeout, judge.progress
            elif left <= 0:
                return bool(done())

    def flush(self) -> None:
        """Put what was sent on its way, before other work."""
        self.recorder.flush()
        self.engine.poll(0)

    def pause(self, seconds: float) -> None:
        if seconds > 0:
            self.wait(lambda: False, seconds)

    def round_trip(self) -> float:
        """The seconds that a TestRequest takes to be answered."""
        started = time.monotonic()
        self.require_pulse()
        return time.monotonic() - started

    def require_pulse(self) -> None:
        """Silence is the venue's fault only if the link is alive."""
        last = self.recorder.last_number
        self._tests += 1
        self._heartbeats.clear()
        for login in sorted(self.up):
            self.engine.send(login, Message.of("1", {t.TestReqID: str(self._tests)}))
        if not self.wait(lambda: self._heartbeats >= self.up, self.timeout):
            why = f"{STOPPED_ANSWERING} after {self._name_last(last)}"
            why += f", and ignored a TestRequest(1) for {self.timeout:g} s"
            for login in sorted(self.up - self._heartbeats):
                self.engine.drop(login, why)
            self._check()

    def _name_last(self, number: int) -> str:
        """The first request that got no answer, or else the message with this number."""
        request = next(iter(self.recorder.judge.unanswered), None)
        if request is None:
            return f"message {number}"
        msg_type = request.message.type
        name = self.profile.terms.dictionary.message_label(msg_type)
        return " ".join(filter(None, ("our", name, request.id and shown(request.id), f"(message {request.number})")))

    def save_sequences(self) -> None:
        for name in self.profile.logins:
            self.on_sequences(name)

    def forget_losses(self) -> None:
        self._expected &= self.up

    def _check(self) -> None:
        if self.interrupt and self.interruptible:
            self.interrupt = False
            raise Interrupted
        for login in sorted(self._expected - self.up):
            self._loss = self._endings[login].reason
            raise self._endings[login]
