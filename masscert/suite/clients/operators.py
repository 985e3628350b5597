"""Who makes the client act, and says which orders it holds open: a command, or a person at the terminal."""

import json
import os
import re
import subprocess
import tempfile
import time
from collections.abc import Callable, Mapping, Sequence
from typing import Protocol

from masscert.driver.errors import Obstacle
from masscert.fix import LinkError
from masscert.fix.values import shown
from masscert.judge import Event, Mark, Order
from masscert.profile import Profile
from masscert.profile.model import FIRM, Client
from masscert.suite.clients.instructions import Instruction

PLACEHOLDERS = (
    "action", "instrument", "symbol", "side", "price", "quantity", "scope", "selector", "mass_action", "count",
)  # fmt: skip
_PLACEHOLDER = re.compile(r"\{\w+\}")
_MOST_OUTPUT = 2**20
Condition = Callable[[], object]


class Link(Protocol):
    """What an operator needs of the run."""

    profile: Profile

    def wait(self, done: Condition, seconds: float, *, linked: bool = True) -> bool: ...

    def say(self, text: str) -> None: ...


class Operator:
    """A person at the terminal. `client.orders_command`, if there is one, shows the client's open orders."""

    # A person takes time, and may end the link between instructions for reasons of their own.
    by_hand = True
    # Whether the run goes on after a logon that it refuses, or a link that is lost.
    patient = False

    def __init__(self, link: Link, keys: Client) -> None:
        self._link, self._keys = link, keys

    @property
    def shows_orders(self) -> bool:
        return bool(self._keys.orders_command)

    def on_logon(self, text: str, *, up: bool) -> None:
        """The client has logged on, was refused, or has gone."""

    def on_message(self, event: Event, *, withheld: bool) -> None:
        """Every message, in either direction."""

    def on_answering(self) -> None:
        """What the venue sends from here on would give away which orders are open."""

    def await_logon(self, is_up: Condition) -> None:
        """A logon that the session refuses, as for its sequence number, ends the wait with LinkLost."""
        if not self._link.wait(is_up, self._keys.wait):
            who = self._link.profile.session.target_comp_id
            raise LinkError(f"{who} did not log on within {self._keys.wait:g} s (see client.wait)")

    def await_recovery(self, is_up: Condition, has_recovered: Condition) -> None:
        """The client has closed the connection at a gap, and may recover on a new one."""
        if self._link.wait(is_up, self._keys.wait, linked=False):
            self._link.wait(has_recovered, self._link.profile.session.timeout, linked=False)

    def instruct(self, instruction: Instruction, count_sent: Callable[[], int]) -> None:
        """Returns once the client has sent as many messages as it was asked for."""
        self._link.say(f"Operator: {instruction.again}{instruction.again and ' Again: '}{instruction.text}")
        for count in range(1, len(instruction.wanted) + 1):
            self._await_sending(instruction, count_sent, count, self._keys.wait)

    def _await_sending(self, instruction: Instruction, count_sent: Callable[[], int], due: int, seconds: float) -> None:
        if not self._link.wait(lambda: count_sent() >= due, seconds):
            raise Obstacle(
                f"the client sent {'too little' if count_sent() else 'nothing'} when asked to {instruction.text}"
            )

    def earlier_orders(self) -> tuple[str, ...]:
        """The ids that the client holds open before the first scenario."""
        return self._listed()

    def open_orders(self, orders: Mapping[Order, str], agrees: Callable[[tuple[str, ...]], bool]) -> Mark:
        """`orders` are those of the scenario, with their names. The client may take a moment to digest what it has
        read, so a list that does not agree is read again until the time-out."""
        session, listed = self._link.profile.session, self._listed()
        deadline = time.monotonic() + session.timeout
        while not agrees(listed) and time.monotonic() < deadline:
            self._link.wait(lambda: False, session.quiet)
            listed = self._listed()
        return Mark("open_orders", FIRM, listed)

    def _listed(self) -> tuple[str, ...]:
        return tuple(self._execute("client.orders_command", self._keys.orders_command, {}).split())

    def _execute(self, key: str, command: Sequence[str], values: dict[str, str]) -> str:
        """Run a command with no shell, serving the link meanwhile. Returns what it printed."""
        filled = {"{json}": json.dumps(values)} | {f"{{{name}}}": values.get(name, "") for name in PLACEHOLDERS}
        arguments = [_PLACEHOLDER.sub(lambda match: filled.get(match[0], match[0]), word) for word in command]
        with tempfile.TemporaryFile() as output, tempfile.TemporaryFile() as errors:
            try:
                process = subprocess.Popen(arguments, stdin=subprocess.DEVNULL, stdout=output, stderr=errors)
            except OSError as error:
                raise Obstacle(f"{key}: cannot run {arguments[0]}: {error.strerror}") from None
            try:
                if not self._link.wait(lambda: process.poll() is not None, self._keys.wait, linked=False):
                    raise Obstacle(f"{key} did not end within {self._keys.wait:g} s (see client.wait)")
            finally:
                process.kill()
                process.wait()
            if process.returncode:
                # A link that was lost meanwhile is the likelier cause, and is raised here.
                self._link.wait(lambda: False, 0)
                errors.seek(max(0, errors.seek(0, os.SEEK_END) - 200))
                said = shown(errors.read().decode("latin-1").strip(), 200)
                raise Obstacle(f"{key} exited with {process.returncode}: {said}")
            output.seek(0)
            return output.read(_MOST_OUTPUT).decode("latin-1")


class CommandOperator(Operator):
    """`client.command` makes the client act."""

    by_hand = False

    def instruct(self, instruction: Instruction, count_sent: Callable[[], int]) -> None:
        for count, wanted in enumerate(instruction.wanted, 1):
            self._execute("client.command", self._keys.command, wanted.values)
            self._await_sending(instruction, count_sent, count, self._link.profile.session.timeout)
