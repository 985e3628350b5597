"""The fields and messages that `logon_header`, `message_header` and `after_logon` name."""

import re
from collections.abc import Iterator, Mapping
from contextlib import contextmanager

from masscert.fix import tags as t
from masscert.fix.dictionary import Dictionary
from masscert.fix.errors import DictionaryError, UsageError
from masscert.profile.model import FIRM
from masscert.profile.session import Session
from masscert.profile.terms import Profile

# The values that a step works out as it sends.
NEW_ID, NOW, ECHO = "{id}", "{now}", "{echo}"
_SET_BY_THE_ENGINE = frozenset(
    {t.BeginString, t.BodyLength, t.MsgType, t.CheckSum, t.SenderCompID, t.TargetCompID, t.MsgSeqNum, t.SendingTime}
)
_USER_DEFINED = re.compile(r"U[A-Z0-9]+")


def message_type(dictionary: Dictionary, name: str) -> str:
    """A standard message, one that the venue's dictionary names, or a user-defined MsgType(35)."""
    try:
        return dictionary.message_type(name)
    except DictionaryError:
        for msg_type, entry in dictionary.table["messages"].items():
            if entry[0].lower() == name.lower():
                return str(msg_type)
        if _USER_DEFINED.fullmatch(name):
            return name
        raise


def check_names(profile: Profile) -> None:
    """Raises UsageError, with the key, on the first that is wrong."""
    dictionary = profile.terms.dictionary
    for name, session in profile.logins.items():
        table = "session" if name == FIRM else name
        _check_headers(dictionary, session, table)
        _check_steps(dictionary, session, table)


@contextmanager
def _at(key: str) -> Iterator[None]:
    try:
        yield
    except UsageError as error:
        raise UsageError(f"{key}: {error}") from None


def _check_headers(dictionary: Dictionary, session: Session, table: str) -> None:
    with _at(f"{table}.logon_header"):
        _check_fields(dictionary, session.logon_header, sent=True)
    for name, fields in session.message_header.items():
        with _at(f"{table}.message_header.{name}"):
            if name != "*":
                message_type(dictionary, name)
            _check_fields(dictionary, fields, sent=True)


def _check_steps(dictionary: Dictionary, session: Session, table: str) -> None:
    waited = False
    for place, step in enumerate(session.after_logon, 1):
        key = f"{table}.after_logon[{place}]"
        if name := step.send or step.wait:
            with _at(f"{key}.{'send' if step.send else 'wait'}"):
                if message_type(dictionary, name) in (("A", "2", "4", "5") if step.send else ("A", "5")):
                    raise UsageError(f"the session layer itself deals with {name}")
        with _at(f"{key}.fields"):
            _check_fields(dictionary, step.fields, sent=bool(step.send))
            for value in step.fields.values():
                if value == ECHO and not waited:
                    raise UsageError(f"{ECHO} needs an earlier step that waits for a message")
                if step.wait and (isinstance(value, list) or value in (NEW_ID, NOW, ECHO)):
                    raise UsageError("a step that waits compares plain values, not groups or placeholders")
        waited |= bool(step.wait)


def _check_fields(dictionary: Dictionary, fields: Mapping[str, object], *, sent: bool) -> None:
    for name, value in fields.items():
        tag = dictionary.tag(name)
        if sent and tag in _SET_BY_THE_ENGINE:
            raise UsageError(f"the session layer itself sets {dictionary.label(tag)}")
        for entry in value if isinstance(value, list) else ():
            _check_fields(dictionary, entry, sent=sent)
