"""Plays a login's `after_logon` steps, in either role."""

import time
from collections import deque
from collections.abc import Callable
from functools import partial

from masscert.driver.ids import Ids
from masscert.fix import Decoder, Fields, LinkError, Message, UsageError
from masscert.fix import tags as t
from masscert.fix.engine import Unsendable
from masscert.fix.values import shown, timestamp
from masscert.profile import Profile
from masscert.profile.endpoints import Credentials
from masscert.profile.model import FIRM
from masscert.profile.session import LogonStep
from masscert.profile.session_names import ECHO, NEW_ID, NOW, message_type

_MOST_KEPT = 10_000


class AfterLogon:
    def __init__(self, profile: Profile, credentials: Credentials, login: str, engine: str) -> None:
        self._terms, self._dictionary = profile.terms, profile.terms.dictionary
        self._session, self._redactor = profile.logins[login], credentials.redactor
        self._key = f"{'session' if login == FIRM else login}.after_logon"
        self._steps: list[tuple[LogonStep, Message]] = []
        for step in self._session.after_logon:
            name = step.send or step.wait
            msg_type = message_type(self._dictionary, name) if name else ""
            if name and engine == "quickfix" and not self._dictionary.has(msg_type):
                raise UsageError(f"{self._key}: QuickFIX has no {name} in FIX {profile.fix}; use --engine builtin")
            self._steps.append((step, Message.of(msg_type, credentials.resolve(step.fields))))
        self._awaited = {message.type for step, message in self._steps if step.wait}
        self._ids, self._decoder = Ids(profile.dialect), Decoder(self._dictionary)
        self._heard: deque[Message] = deque(maxlen=_MOST_KEPT)
        self._last, self._refusal = Message(), ""
        # The MsgSeqNum(34) and MsgType(35) of what the steps have sent.
        self._sent: dict[str, str] = {}
        self._sending = False
        # Whether the steps are still to be played, or to be finished, on this connection.
        self.due = False

    def observe(self, outgoing: bool, raw: bytes, decoded: Message | None) -> None:
        """Sees every message of the login. What comes straight after the Logon is kept for the steps that wait."""
        if not self._steps or not (self.due or b"\x0135=A\x01" in raw):
            return
        message = decoded or self._decoder.decode(raw)
        if outgoing:
            if self._sending:
                self._sent[message.get(t.MsgSeqNum, "")] = message.get(t.MsgType, "")
        elif message.type == "A":
            self._heard.clear()
            self._sent, self._refusal, self.due = {}, "", True
        elif message.type in self._awaited and message.get(t.PossDupFlag) != "Y":
            self._heard.append(message)
        elif message.type in ("3", "j") and self._is_ours(message):
            self._refusal = self._told(message, t.RefTagID)

    def awaits(self, message: Message) -> bool:
        return self.due and message.type in self._awaited

    def play(self, send: Callable[[Message], object], wait: Callable[[Callable[[], object], float], bool]) -> None:
        """Raises LinkError, with the step's key, if the counterparty does not play its part."""
        for place, (step, message) in enumerate(self._steps if self.due else (), 1):
            key = f"{self._key}[{place}]"
            try:
                if step.send:
                    self._send(send, message)
                elif step.wait:
                    self._wait(wait, message, step.timeout or self._session.timeout)
                else:
                    wait(lambda: self._refusal, step.pause or 0)
                if self._refusal:
                    raise LinkError(f"what the steps sent was rejected: {self._refusal}")
            except Unsendable as error:
                raise UsageError(f"{key}: the quickfix engine cannot send {error}; use --engine builtin") from None
            except LinkError as error:
                raise LinkError(f"{key}: {error}") from None
        self.due = False
        self._heard.clear()

    def _send(self, send: Callable[[Message], object], template: Message) -> None:
        message = template.clone()
        for tag, value in template.items():
            if value == NEW_ID:
                message[tag] = self._ids.mint()
            elif value == NOW:
                message[tag] = timestamp(time.time(), self._terms.timestamp_digits)
            elif value == ECHO:
                message.drop(tag).put(self._last.pick(tag))
        self._sending = True
        try:
            send(message)
        finally:
            self._sending = False

    def _wait(self, wait: Callable[[Callable[[], object], float], bool], wanted: Message, seconds: float) -> None:
        match = partial(self._match, wanted)
        wait(lambda: self._refusal or match(), seconds)
        if found := match():
            self._last = found
            self._heard.remove(found)
        elif not self._refusal:
            others = [message for message in self._heard if message.type == wanted.type]
            name = self._name(wanted.type)
            if others:
                raise LinkError(f"no such {name} came within {seconds:g} s, but {self._told(others[-1], *wanted)}")
            raise LinkError(f"no {name} came within {seconds:g} s (see the step's timeout)")

    def _match(self, wanted: Message) -> Message | None:
        return next((one for one in self._heard if one.type == wanted.type and wanted.items() <= one.items()), None)

    def _is_ours(self, reject: Fields) -> bool:
        if t.RefSeqNum in reject:
            return reject[t.RefSeqNum] in self._sent
        return reject.get(t.RefMsgType) in self._sent.values()

    def _name(self, msg_type: str) -> str:
        return f"{self._dictionary.message_name(msg_type) or 'message'}({msg_type})"

    def _told(self, message: Message, *tags: int) -> str:
        safe = self._decoder.decode(self._redactor.message(message.raw))
        named = dict.fromkeys([*tags, t.UserStatusText, t.Text])
        fields = [f"{self._dictionary.label(tag)} = {shown(safe[tag], 300)}" for tag in named if tag in safe]
        return self._redactor.text(self._name(message.type) + (" with " if fields else "") + ", ".join(fields))
