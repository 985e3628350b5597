"""The profile lines that would put right what `--check` met."""

import re
from collections import defaultdict
from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

from masscert.fix import DictionaryError, Message
from masscert.fix import tags as t
from masscert.fix.dictionary import FIXT
from masscert.fix.values import to_int
from masscert.profile import Profile
from masscert.profile.model import FIRM
from masscert.profile.secrets import public_data
from masscert.starting.credentials import may_be_secret
from masscert.starting.departures import as_text, departures, field_name
from masscert.starting.draft import from_environment
from masscert.starting.toml import Key, comment, dotted, line
from masscert.starting.version import version_named

_MISSING = re.compile(r"missing|required|mandatory|must be (set|present|provided|specified)|not (set|provided)", re.I)
_UNWANTED = re.compile(
    r"not (defined|allowed|permitted|expected)|unexpected|(undefined|unknown|invalid) (tag|field)", re.I
)
_NUMBERED = re.compile(r"(?:tag|field)\D{0,20}?([0-9]{1,5})\b|\w ?[(<\[]([0-9]{1,5})[)>\]]|: ?([0-9]{1,5})$", re.I)
_TIMES = (t.SendingTime, t.TransactTime)
_SINGLE = {"F": "cancel", "H": "status"}
_PLACEHOLDER = "FILL-IN"
_YOURS = "put in the value that the venue gave you"
# A value of the field's type, where any will do for a start.
_BY_TYPE = {"BOOLEAN": "N", "INT": "1", "CHAR": "1", "QTY": "1", "PRICE": "1", "FLOAT": "1"}


class Exchanged(NamedTuple):
    """One message of the check, with its secrets masked."""

    login: str
    from_venue: bool
    message: Message


def is_refusal(message: Message) -> bool:
    return message.type in ("3", "j", "9") or (message.type == "8" and message.get(t.ExecType) == "8")


def _without_secrets(data: Any, public: Any, name: str = "") -> Any:
    """A secret that is written inline cannot be printed, so it moves to the environment."""
    if isinstance(data, dict) and isinstance(public, dict):
        return {key: _without_secrets(value, public.get(key), key) for key, value in data.items()}
    return from_environment(name) if isinstance(data, str) and data != public else public


class Remedies:
    """Each value takes in what the profile has under that key, so that it can stand in its place."""

    def __init__(self, profile: Profile) -> None:
        self._profile, self._dictionary = profile, profile.terms.dictionary
        self._data = _without_secrets(profile.data(), public_data(profile))
        self.keys: dict[Key, Any] = {}
        self._remarks: dict[Key, str] = {}
        # The requests whose refusal said what to change.
        self._mended: set[str] = set()
        self._removed: set[tuple[str, int]] = set()

    def lines(self) -> list[str]:
        tables: dict[Key, list[str]] = defaultdict(list)
        for key, value in sorted(self.keys.items(), key=lambda item: len(item[0])):
            remark = f"  {comment(self._remarks[key])}" if key in self._remarks else ""
            tables[key[:-1]].append(line(key[-1:], value) + remark)
        return [text for table, own in tables.items() for text in [*[f"[{dotted(table)}]"] * bool(table), *own]]

    def take_traffic(self, traffic: Sequence[Exchanged], *, failed: bool) -> None:
        """A refusal calls for a change only if the check failed. A probe may well be refused."""
        for place, (login, from_venue, message) in enumerate(traffic):
            if failed and from_venue:
                asked = [one.message for one in traffic[:place] if one.login == login and not one.from_venue]
                if asked and asked[-1].type == "A":
                    self._address(login, asked[-1], message)
                if (is_refusal(message) or message.type == "5") and (request := _request_of(message, asked)):
                    before = dict(self.keys)
                    self._refusal(login, request, message)
                    self._mended |= {request.type} if self.keys != before else set()
        for key, values in departures(self._dictionary, (one.message for one in traffic if one.from_venue)).items():
            if "groups" in key:
                self.keys[key] = values
            else:
                self._extend(key, *values)

    def withdraw(self, msg_type: str) -> None:
        """Take back the claim of a request that does not work."""
        if msg_type == "AF":
            self.keys["supports", "mass_status"] = []
        elif msg_type in _SINGLE:
            key = ("supports", "single")
            self.keys[key] = [name for name in self._now(key) or [] if name != _SINGLE[msg_type]]

    def withdraw_unless_mended(self, msg_type: str) -> None:
        if msg_type not in self._mended:
            self.withdraw(msg_type)

    def _now(self, key: Key) -> Any:
        value: Any = self._data
        for part in key:
            value = value.get(part) if isinstance(value, dict) else None
        return self.keys.get(key, value)

    def _spelling(self, key: Key) -> Key:
        """The profile may call a message by its name."""
        if key[:2] != ("dialect", "messages") or key[2] == "header":
            return key
        names = (name for name in self._profile.dialect.messages if name.lower() not in ("*", "header"))
        own = next((name for name in names if self._dictionary.message_type(name) == key[2]), key[2])
        return (*key[:2], own, *key[3:])

    def _extend(self, key: Key, *values: str) -> None:
        key = self._spelling(key)
        self.keys[key] = list(dict.fromkeys([*(self._now(key) or []), *values]))

    def _put(self, key: Key, name: str, value: object, remark: str = "") -> None:
        key = self._spelling(key)
        self.keys[key] = {**(self._now(key) or {}), name: value}
        if remark:
            self._remarks[key] = f"{name}: {remark}"

    def _take_out(self, key: Key, tag: int) -> bool:
        """Whether the profile had the field there."""
        given = self._now(key := self._spelling(key)) or []
        kept = [name for name in given if self._dictionary.tag(name) != tag]
        if len(kept) < len(given):
            self.keys[key] = {name: given[name] for name in kept} if isinstance(given, dict) else kept
        return len(kept) < len(given)

    def _address(self, login: str, logon: Message, answer: Message) -> None:
        table = "session" if login == FIRM else login
        for key, ours, theirs in (("target_comp_id", 56, 49), ("sender_comp_id", 49, 56)):
            if answer.get(theirs) and answer[theirs] != logon.get(ours):
                self.keys[table, key] = as_text(answer[theirs])
        begin = answer.get(t.BeginString, "")
        version = version_named(answer.get(t.DefaultApplVerID, "9") if begin == FIXT else begin)
        if version and begin != logon.get(t.BeginString):
            old = version in ("4.0", "4.1", "4.2")
            self.keys["fix",] = "4.4" if old else version
            if old or self._profile.dialect.begin_string or (begin == FIXT and version in ("4.3", "4.4")):
                self.keys["dialect", "begin_string"] = begin

    def _refusal(self, login: str, request: Message, answer: Message) -> None:
        text = answer.get(t.Text, "")
        reason = answer.get(t.SessionRejectReason) if answer.type == "3" else None
        business = answer.get(t.BusinessRejectReason)
        tag = to_int(answer.get(t.RefTagID)) or self._named_in(text)
        table = "session" if login == FIRM else login
        if reason == "11" or business == "3":
            self.withdraw(request.type)
        elif not tag:
            return
        elif tag in _TIMES and tag in request and reason == "6":
            coarser = "milliseconds" if self._profile.terms.timestamp_digits > 3 else "seconds"
            self.keys["dialect", "timestamps"] = "milliseconds" if not self._profile.terms.timestamp_digits else coarser
        elif tag == t.ClOrdID and tag in request:
            if reason in ("5", "6") or re.search("numeric|number|integer|uuid", text, re.I):
                wants_uuid = "uuid" in text.lower() or request[tag].isdigit()
                self.keys["dialect", "id_format"] = "{uuid}" if wants_uuid else "{time}{n}"
                self.keys |= {("dialect", "id_length"): 36} if wants_uuid else {}
        elif tag not in request and (reason == "1" or business == "5" or _MISSING.search(text)):
            self._add(table, request.type, tag)
        elif tag in request and (reason in ("0", "2", "3") or _UNWANTED.search(text)):
            if self._removed.isdisjoint({(request.type, tag), ("header", tag)}):
                self._remove(table, request.type, tag)
            self._removed.add((request.type, tag))

    def _named_in(self, text: str) -> int | None:
        if numbered := _NUMBERED.search(text):
            return int(numbered[1] or numbered[2] or numbered[3])
        for word in re.findall(r"\b(?:[A-Z][A-Za-z]{3,40}|account|password|username)\b", text)[:20]:
            try:
                return self._dictionary.tag(word)
            except DictionaryError:
                continue
        return None

    def _add(self, table: str, msg_type: str, tag: int) -> None:
        dictionary, name = self._dictionary, field_name(self._dictionary, tag)
        in_header = dictionary.header.holds(tag)
        if msg_type == "A" and tag == t.NextExpectedMsgSeqNum:
            self.keys[table, "next_expected"] = True
        elif msg_type == "A" and tag == t.ResetSeqNumFlag:
            self._put((table, "logon"), name, "N", "or take out sequence_file, to send Y")
        elif msg_type == "A" and tag in (t.Username, t.Password):
            self.keys[table, name.lower()] = from_environment(name)
        elif msg_type == "A" and not in_header:
            secret = tag in dictionary.fields and may_be_secret(tag, "Y")
            self._put((table, "logon"), name, from_environment(name) if secret else self._value(msg_type, tag), _YOURS)
        elif in_header:
            # The venue took the Logon without it, and may refuse one with it.
            place = ("header",) if msg_type == "A" else ("message_header", "*")
            self._put((table, *place), name, self._value(msg_type, tag), _YOURS)
        elif own := next((one for one in self._profile.terms.filters_on(msg_type) if one.request.tag == tag), None):
            self.keys["filters", own.name, "required"] = True
        elif not any(self._take_out(("dialect", "messages", key, "omit"), tag) for key in (msg_type, "*")):
            of_login = tag in (t.Account, t.NoPartyIDs) and dictionary.has(msg_type, tag) and msg_type != "AF"
            key = (table, "order_fields") if of_login else ("dialect", "messages", msg_type, "add")
            self._put(key, name, self._value(msg_type, tag), _YOURS)

    def _value(self, msg_type: str, tag: int) -> object:
        dictionary, orders = self._dictionary, self._profile.orders
        if tag == t.NoPartyIDs:
            return [{**orders.parties[0], "PartyID": _PLACEHOLDER}]
        if group := dictionary.group(msg_type, tag):
            return [{field_name(dictionary, one): self._value("", one) for one in group.required or [group.first]}]
        kind = dictionary.fields[tag].type if tag in dictionary.fields else ""
        return next(iter(dictionary.codes(tag)), None) or _BY_TYPE.get(kind, _PLACEHOLDER)

    def _remove(self, table: str, msg_type: str, tag: int) -> None:
        name = field_name(self._dictionary, tag)
        header = {self._dictionary.tag(key): value for key, value in (self._now((table, "header")) or {}).items()}
        if self._take_out((table, "header"), tag):
            self._removed.add(("header", tag))
            # It may be wanted on the other messages.
            self._put((table, "message_header", "*") if msg_type == "A" else (table, "logon_header"), name, header[tag])
        elif msg_type == "A":
            if tag == t.ResetSeqNumFlag:
                self.keys[table, "sequence_file"] = "sequences.json"
            elif tag == t.NextExpectedMsgSeqNum:
                self.keys[table, "next_expected"] = False
            self._take_out((table, "logon"), tag)
            self._take_out((table, "logon_header"), tag)
        elif self._dictionary.header.holds(tag):
            for key in ("*", msg_type):
                self._take_out((table, "message_header", key), tag)
        elif not self._take_out(("dialect", "messages", msg_type, "add"), tag):
            self._extend(("dialect", "messages", msg_type, "omit"), name)


def _request_of(answer: Message, asked: list[Message]) -> Message | None:
    """Our message that this refuses."""
    named = {answer.get(t.ClOrdID), answer.get(t.BusinessRejectRefID)} - {None}
    tests: tuple[Callable[[Message], bool], ...] = (
        lambda one: t.RefSeqNum in answer and one.get(t.MsgSeqNum) == answer[t.RefSeqNum],
        lambda one: one.get(t.ClOrdID) in named and one.type != "H",
        lambda one: one.type == answer.get(t.RefMsgType),
        lambda one: one.type not in ("0", "1", "5"),
    )
    return next((one for test in tests for one in reversed(asked) if test(one)), None)
