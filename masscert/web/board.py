"""What the run and the web server share. Each has a thread of its own."""

import itertools
import threading
from collections import deque
from collections.abc import Callable
from pathlib import Path
from typing import Any

from masscert.fix.values import shown
from masscert.web.state import Answer, Messages, Prompt, Shown, State

_MOST_MESSAGES = 2000


class Refusal(Exception):
    """A request to the API that changes nothing."""

    def __init__(self, status: int, text: str) -> None:
        super().__init__(text)
        self.status = status


class Board:
    def __init__(self, state: State) -> None:
        self._lock = threading.Lock()
        # It is replaced and never changed, so a reader needs no lock.
        self.state = state
        self._numbers = itertools.count(1)
        self._answer: Answer | None = None
        self._messages: deque[Shown] = deque(maxlen=_MOST_MESSAGES)
        self._count = 0
        self._held: deque[Shown] | None = None
        # Whether an id may be stated as open. Any other is likelier a slip of the operator than a fault of the client.
        self.is_known: Callable[[str], bool] = lambda name: False
        self.retries: deque[str] = deque()
        self.files: dict[str, Path] = {}
        self.closed = threading.Event()

    def show(self, **changes: Any) -> None:
        with self._lock:
            self.state = self.state.model_copy(update=changes)

    def ask(self, prompt: Prompt | None) -> None:
        if prompt:
            prompt = prompt.model_copy(update={"id": f"{self.state.start}.{next(self._numbers)}"})
        with self._lock:
            self._answer, self.state = None, self.state.model_copy(update={"prompt": prompt})

    def count_sent(self, sent: int) -> None:
        with self._lock:
            if (prompt := self.state.prompt) and prompt.sent != sent:
                self.state = self.state.model_copy(update={"prompt": prompt.model_copy(update={"sent": sent})})

    @property
    def answer(self) -> Answer | None:
        """To the prompt that was last asked."""
        return self._answer

    def take_answer(self, answer: Answer) -> None:
        with self._lock:
            prompt = self.state.prompt
            if prompt is None or prompt.id != answer.prompt:
                raise Refusal(409, "That prompt is no longer open. Read the state again.")
            if (answer.choice is None) == (answer.open is None):
                raise Refusal(400, 'Give either "choice" or "open".')
            if answer.choice and answer.choice not in prompt.choices:
                raise Refusal(400, f"The choices of this prompt are: {', '.join(prompt.choices)}.")
            if answer.open is not None and prompt.kind != "open_orders":
                raise Refusal(400, "This prompt does not ask which orders are open.")
            for name in (name for name in answer.open or () if not self.is_known(name)):
                raise Refusal(400, f"No message of this certification has had the id {shown(name)}. Leave it out.")
            self._answer, self.state = answer, self.state.model_copy(update={"prompt": None})

    def take_retry(self, scenario: str) -> None:
        if self.state.report:
            raise Refusal(409, "The certification is finished.")
        if scenario not in (result.scenario for result in self.state.results):
            raise Refusal(400, f"There is no result for the scenario {shown(scenario)}.")
        with self._lock:
            if scenario not in self.retries:
                self.retries.append(scenario)

    def close(self) -> None:
        if not self.state.report:
            raise Refusal(409, "The certification is not finished.")
        self.closed.set()

    def add_message(self, message: Shown) -> None:
        with self._lock:
            if self._held is not None and message.sender == "venue":
                self._held.append(message)
            else:
                self._messages.append(message)
                self._count += 1

    def hold_messages(self) -> None:
        with self._lock:
            self._held = deque(maxlen=_MOST_MESSAGES) if self._held is None else self._held

    def release_messages(self) -> None:
        with self._lock:
            held, self._held = self._held or (), None
            self._messages += held
            self._count += len(held)

    def messages(self, after: int) -> Messages:
        with self._lock:
            first = max(0, len(self._messages) - (self._count - after))
            return Messages(messages=list(self._messages)[first:], next=self._count, holding=self._held is not None)
