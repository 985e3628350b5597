"""A run against a client: we listen, play the venue, and ask the client to act."""

import json
import os
import re
import subprocess
import tempfile
import time
from collections.abc import Callable, Sequence
from functools import partial

from masscert.driver import sequences
from masscert.driver.after_logon import AfterLogon
from masscert.driver.errors import Interrupted, LinkLost, Obstacle
from masscert.fix import LinkError, Message
from masscert.fix import tags as t
from masscert.fix.errors import Production
from masscert.fix.values import shown
from masscert.judge import AnyMassRequest, Mark, Request
from masscert.profile.endpoints import why_not_a_test
from masscert.profile.model import FIRM
from masscert.reference.client import ReferenceClient
from masscert.reference.client_defects import CLIENT_DEFECTS
from masscert.reference.desk import Out
from masscert.reference.quirks import mix
from masscert.reference.server import Server
from masscert.reference.venue import Venue
from masscert.suite.setup import changed
from masscert.suite.under_test import UnderTest

PLACEHOLDERS = (
    "action",
    "instrument",
    "symbol",
    "side",
    "price",
    "quantity",
    "scope",
    "selector",
    "mass_action",
    "count",
)
_PLACEHOLDER = re.compile(r"\{\w+\}")
_MOST_OUTPUT = 2**20


class _Host(Server):
    """The reference venue, with the judge looking on."""

    client: "ClientUnderTest"

    def on_wire(self, login: str, outgoing: bool, raw: bytes, decoded: Message | None) -> None:
        self.client.heard(outgoing, raw, decoded)

    def on_message(self, login: str, message: Message) -> None:
        self.client.settled = True
        if not self.client.steps.awaits(message):
            super().on_message(login, message)

    def on_sequences(self, login: str) -> None:
        self.client.keeper.keep(self.engine.sequences(login))

    def on_logon(self, login: str) -> None:
        self.client.up = True

    def on_close(self, login: str, reason: str, by_logout: bool) -> None:
        client = self.client
        reason = client.recorder.redactor.text(reason)
        if sequences.is_about_numbers(reason) and not client.settled:
            reason += f". {sequences.advice(client.profile.session)}"
        client.up, client.settled, client.loss = False, False, LinkLost(reason, by_logout)


class ClientUnderTest(UnderTest):
    up = False
    # Whether the client has sent more than session messages on this connection, and so has taken our Logon.
    settled = False
    loss: LinkLost | None = None
    host: _Host
    orders_command: Sequence[str] = ()
    _production: Production | None = None
    _client: ReferenceClient | None = None
    _listening = _interrupted = False
    _tests = _echoed = 0

    def open(self) -> None:
        session = self.profile.session
        self.records: list[Request] = []
        self._requests: list[AnyMassRequest] = []
        self.command, self.orders_command = self.profile.client.command, self.profile.client.orders_command
        self.keeper = sequences.Keeper(session)
        self.steps = AfterLogon(self.profile, self.credentials, FIRM, self.options.engine)
        endpoint = self.credentials.host(session)
        endpoint.settings.authenticate = partial(self._authenticate, endpoint.settings.authenticate)
        endpoint.port = 0 if self.options.on_reference else endpoint.port
        # The venue that we play takes any single request, and is never in the client's way.
        supports = self.profile.data().get("supports", {}) | {"single": ["cancel", "replace", "status"], "recovery": []}
        self.venue_profile = changed(self.profile, supports=supports, limits={})
        self.host = _Host(Venue(self.venue_profile), {FIRM: endpoint}, self.options.engine)
        self.host.client, self._listening = self, True
        self.host.engine.set_sequences(FIRM, *self.keeper.numbers)
        if self.options.on_reference:
            kind = mix(ReferenceClient, CLIENT_DEFECTS.pick(self.options.defect, self.options.reference_engine))
            self._client = kind(self.profile, self.host.port, self.options.reference_engine)
            self._client.start()
            self.command, self.orders_command = (
                self._client.command("{json}"),
                self._client.command('{"action": "orders"}'),
            )
        else:
            self.say(
                f"Listening on {session.host}:{self.host.port} for {session.target_comp_id}'s logon to "
                f"{session.sender_comp_id}."
            )
        if not self.orders_command:
            self.evidence.notes.append(
                "The profile has no client.orders_command, so the client's own view of its orders was not checked."
            )
        self.ready()

    def _authenticate(self, check_credentials: Callable[[Message], str | None] | None, logon: Message) -> str | None:
        if why := why_not_a_test(logon):
            self._production = Production(self.profile.session.target_comp_id)
        return why or (check_credentials(logon) if check_credentials else None)

    def heard(self, outgoing: bool, raw: bytes, decoded: Message | None) -> None:
        record = self.recorder.record(FIRM, outgoing, raw, decoded)
        self.steps.observe(outgoing, raw, decoded)
        if record and record not in self.records:
            self.records.append(record)
        if isinstance(record, AnyMassRequest) and record not in self._requests:
            self._requests.append(record)
        if not outgoing and b"\x0135=0\x01" in raw and b"\x01112=%d\x01" % self._tests in raw:
            self._echoed = self._tests

    def ready(self) -> None:
        self.loss = None
        if not self.wait(lambda: self.up, self.profile.client.wait):
            raise LinkError(
                f"{self.profile.session.target_comp_id} did not log on within {self.profile.client.wait:g} s "
                "(see client.wait)"
            )
        self.steps.play(partial(self.host.engine.send, FIRM), self.wait)

    def begin_trial(self, questions: Sequence[Request] = ()) -> None:
        self._requests = []
        super().begin_trial(questions)

    @property
    def requests(self) -> Sequence[AnyMassRequest]:
        return self._requests

    def await_message(self, has_come: Callable[[], object]) -> None:
        self.wait(has_come, self.profile.session.timeout if self.users_own else 0)

    def catch_up(self) -> None:
        """Each step of a client waits for its own answers."""

    def listen(self, has_come: Callable[[], object]) -> None:
        self.wait(has_come, self.profile.session.quiet if self.users_own else 0)

    def wait(self, done: Callable[[], object], seconds: float) -> bool:
        deadline = time.monotonic() + seconds
        while not done():
            if self._interrupted:
                self._interrupted = False
                raise Interrupted
            if self._production:
                raise self._production
            if self.loss and not self.up:
                raise self.loss
            if time.monotonic() > deadline:
                return False
            self.recorder.flush()
            self.host.poll(0.002)
        return True

    def ask(self, instruction: str, values: dict[str, str], sent: Callable[[], object]) -> None:
        """Make the client act, by its command or through the operator, and wait for what it sends."""
        if self.command:
            self.execute("client.command", self.command, values)
        else:
            self.say(f"Operator: {instruction}")
        if not self.wait(sent, self.profile.session.timeout if self.command else self.profile.client.wait):
            raise Obstacle(f"the client sent nothing when asked to {instruction}")

    def execute(self, key: str, command: Sequence[str], values: dict[str, str]) -> str:
        """Run a command with no shell, serving the link meanwhile. Returns what it printed."""
        filled = {"{json}": json.dumps(values)} | {f"{{{name}}}": values.get(name, "") for name in PLACEHOLDERS}
        arguments = [_PLACEHOLDER.sub(lambda match: filled.get(match[0], match[0]), word) for word in command]
        with tempfile.TemporaryFile() as output, tempfile.TemporaryFile() as errors:
            try:
                process = subprocess.Popen(arguments, stdin=subprocess.DEVNULL, stdout=output, stderr=errors)
            except OSError as error:
                raise Obstacle(f"{key}: cannot run {arguments[0]}: {error.strerror}") from None
            try:
                if not self.wait(lambda: process.poll() is not None, self.profile.client.wait):
                    raise Obstacle(f"{key} did not end within {self.profile.client.wait:g} s (see client.wait)")
            finally:
                process.kill()
                process.wait()
            if process.returncode:
                errors.seek(max(0, errors.seek(0, os.SEEK_END) - 200))
                raise Obstacle(
                    f"{key} exited with {process.returncode}: {shown(errors.read().decode('latin-1').strip(), 200)}"
                )
            output.seek(0)
            return output.read(_MOST_OUTPUT).decode("latin-1")

    def await_reading(self) -> None:
        """Wait until the client has read all that we sent."""
        timeout = self.profile.session.timeout
        self.wait(lambda: self.host.idle, timeout)
        # A resend may gap fill over the first TestRequest.
        for _ in range(2):
            self._tests += 1
            self.host.engine.send(FIRM, Message.of("1", {t.TestReqID: str(self._tests)}))
            if self.wait(lambda: self._echoed == self._tests, timeout):
                return
        self.host.engine.drop(FIRM, "the client went silent, and did not answer a TestRequest")
        raise self.loss or LinkError("the client went silent")

    def compare_books(self) -> None:
        """The client may take a moment to digest what it has read, so it is asked until the time-out."""
        deadline = time.monotonic() + self.profile.session.timeout
        while self.orders_command:
            listed = tuple(self.execute("client.orders_command", self.orders_command, {}).split())
            if not self.judge.would_differ(FIRM, listed) or time.monotonic() > deadline:
                self.recorder.mark(Mark("open_orders", FIRM, listed))
                return
            self.wait(lambda: False, self.profile.session.quiet)

    def take_claims(self) -> None:
        """The client's own view of its orders is its book."""
        for attempt in self.claims.attempts if not self.orders_command else ():
            if attempt.status == "proven":
                attempt.status, attempt.reason = "partly_proven", "client.orders_command would show the client's book"
        self.claims.worked = int(self.scenario.status == "passed")
        super().take_claims()

    def cancel_all(self) -> list[Out]:
        """Cancel the client's orders, as a venue may at any time."""
        venue = self.host.venue
        orders = list(venue.market.firms[FIRM].live.values())
        for order in orders:
            venue.act(order, "cancel")
        return [Out(FIRM, venue.execution(order, "4").put({t.ExecRestatementReason: "4"})) for order in orders]

    def tidy(self, *, abandon: bool) -> None:
        if abandon:
            self.recorder.mark(Mark("abandon"))
        self.recorder.mark(Mark("settle"))
        self.host.venue = Venue(self.venue_profile, self.host.venue.market)
        self.host.venue.market.firms[FIRM].partial.clear()
        if self.host.venue.market.firms[FIRM].live:
            self.ready()
            self.host.post(self.host.venue.finish(self.cancel_all()))
            self.await_reading()

    def interrupt(self) -> None:
        self._interrupted = True

    def close(self) -> None:
        self._interrupted, self.loss, self._production = False, None, None
        try:
            if self.up:
                self.wait(lambda: not self.up, self.profile.session.quiet)
                self.host.engine.logout(FIRM)
                self.wait(lambda: not self.up, self.profile.session.timeout)
        finally:
            if self._client:
                self._client.stop()
            if self._listening:
                self.host.engine.close()
