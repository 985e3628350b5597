"""The venue's own words, for a person who has to put a profile right."""

from collections.abc import Iterator

from masscert.driver.recorder import Recorder
from masscert.fix import Dictionary
from masscert.fix import tags as t
from masscert.fix.parser import Parser
from masscert.fix.values import shown, to_int
from masscert.judge import Line

_ENVELOPE = frozenset({t.BeginString, t.BodyLength, t.MsgType, t.MsgSeqNum, t.SendingTime, t.CheckSum})
_EXPLAINED = (t.SessionRejectReason, t.BusinessRejectReason, t.OrdRejReason, t.CxlRejReason)


def lines_since(recorder: Recorder, number: int) -> Iterator[Line]:
    return filter(None, map(recorder.history.get, range(number + 1, recorder.last_number + 1)))


def spelled(recorder: Recorder, dictionary: Dictionary, line: Line) -> str:
    """A whole message with each field by name, and its secrets masked."""
    parser = Parser(recorder.redactor.message(line.raw), dictionary)
    if not parser.pairs:
        return f"bytes that are not FIX: {shown(parser.message.raw.decode('latin-1'))}"
    msg_type = parser.message.type
    fields = (
        f"{dictionary.label(tag)}={_value(dictionary, tag, value)}"
        for tag, value in parser.pairs
        if tag not in _ENVELOPE
    )
    return f"{dictionary.message_name(msg_type)}({shown(msg_type)}), message {line.number}: {', '.join(fields)}"


def _value(dictionary: Dictionary, tag: int, value: str) -> str:
    meaning = ""
    if tag == t.RefTagID and (named := to_int(value)) and dictionary.name(named):
        return f"{named} [{dictionary.label(named)}]"
    if tag == t.RefMsgType:
        meaning = dictionary.message_name(value)
    elif tag in _EXPLAINED and tag in dictionary.fields:
        meaning = dictionary.fields[tag].codes.get(value, "").replace("_", " ").lower()
    return shown(value, 1000) + (f" [{meaning}]" if meaning else "")
