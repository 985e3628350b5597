"""Reads the names and the values in a step's table. It needs no connection, so a mistake shows before the run."""

import difflib
import re
from collections.abc import Iterator
from functools import cache
from typing import Literal, NamedTuple, TypeAlias

from masscert.fix import Dictionary, UsageError, standard
from masscert.fix.values import wire_text
from masscert.strategies.moves import PLACEHOLDER

Cells: TypeAlias = list[list[str]]
Form: TypeAlias = Literal[
    "text", "code", "placeholder", "request", "instrument", "party", "account", "absent",
    "any", "valid", "required", "accepted", "as sent", "optional", "one of", "contains",
]  # fmt: skip
# These describe a value that is received, and cannot be sent.
_ONLY_RECEIVED = ("any", "valid", "required", "accepted", "as sent", "optional", "one of", "contains")
_FORMS: dict[Form, str] = {
    "any": "any",
    "valid": "valid",
    "absent": "absent",
    "required": "required",
    "accepted": "accepted",
    "as sent": "as sent",
    "account": "account",
    "instrument": "instrument ([0-9]+)",
    "party": "party ([0-9]+)",
    "optional": "optional:(.+)",
    "one of": "one of:(.+)",
    "contains": "contains:(.+)",
    "request": r"request\.(.+)",
}
_EXAMPLES = (
    "{any}", "{valid}", "{absent}", "{required}", "{accepted}", "{as sent}", "{account}", "{instrument 1}", "{party 1}",
    "{id}", "{optional:V}", "{one of:A,B}", "{contains:TEXT}", "{request.ClOrdID}", "{a.ClOrdID}", "{a.OrderID}",
    "{id:a}", "{now}", "{hex:e58f96}",
)  # fmt: skip
_NAME_AND_NUMBER = re.compile(r"(\w+) ?\((\w+)\)")
_CODE_AND_MEANING = re.compile(r"(\S+) \([^()]+\)")
_OUTER_COMMA = re.compile(r",(?![^{]*\})(?![^(]*\))")


class Value(NamedTuple):
    form: Form
    text: str = ""
    inner: tuple["Value", ...] = ()

    def parts(self) -> Iterator["Value"]:
        yield self
        for one in self.inner:
            yield from one.parts()


class Subject(NamedTuple):
    """A field, a repeating group by its count field, or a component such as Instrument."""

    label: str
    tags: tuple[int, ...]
    component: bool = False

    @property
    def tag(self) -> int:
        return self.tags[0]


class Row(NamedTuple):
    subject: Subject
    value: Value


class MessageName(NamedTuple):
    type: str
    # It is written as Name(MsgType), so the profile translates the step.
    standard: bool


def message_name(dictionary: Dictionary, text: str) -> MessageName:
    match = _NAME_AND_NUMBER.fullmatch(text)
    msg_type = dictionary.message_type(match[1] if match else text)
    if match and match[2] not in (msg_type, dictionary.wire_types.get(msg_type)):
        raise UsageError(f"{text} names two messages: {match[1]} has the MsgType {msg_type}")
    return MessageName(msg_type, bool(match))


def _members(items: list[list[object]], components: dict[str, list[list[object]]]) -> Iterator[int]:
    for key, *_ in items:
        if isinstance(key, int):
            yield key
        else:
            yield from _members(components[str(key)], components)


@cache
def _components() -> dict[str, tuple[str, tuple[int, ...]]]:
    components = standard("latest").table["components"]
    return {name.lower(): (name, tuple(_members(items, components))) for name, items in components.items()}


def subject_of(dictionary: Dictionary, text: str) -> Subject:
    key = text.strip().lower()
    if key in _components() and key not in dictionary.tags_by_name:
        name, tags = _components()[key]
        return Subject(name, tags, component=len(tags) > 1)
    tag = dictionary.tag(text)
    # Any name will do for a tag that the dictionary does not know.
    match = _NAME_AND_NUMBER.fullmatch(text.strip())
    if match and (dictionary.name(tag) or match[1].lower() in dictionary.tags_by_name):
        named = dictionary.tag(match[1])
        if named != tag:
            raise UsageError(f"{text} names two fields: {dictionary.label(named)} and {dictionary.label(tag)}")
    return Subject(dictionary.label(tag), (tag,))


def group_of(dictionary: Dictionary, text: str) -> Subject:
    subject = subject_of(dictionary, text)
    field = dictionary.fields.get(subject.tag) or standard("latest").fields.get(subject.tag)
    if subject.component or not (field and (field.type == "NUMINGROUP" or re.match("No[A-Z]", field.name))):
        raise UsageError(f"{subject.label} is not a repeating group")
    return subject


def value_of(dictionary: Dictionary, subject: Subject, text: str) -> Value:
    value = _value(dictionary, subject, f"{{{text}}}" if subject.component and text[:1] != "{" else text)
    whole = ("instrument", "any", "valid", "absent", "as sent", "optional")
    if subject.component and any(part.form not in whole for part in value.parts()):
        raise UsageError(f"{subject.label} is a component, and {text!r} is not a value of one. Try instrument 1")
    return value


def _value(dictionary: Dictionary, subject: Subject, text: str) -> Value:
    if re.match(r"\{[A-Za-z]", text) and text.count("{") > text.count("}"):
        raise UsageError(f"{text} lacks its closing brace")
    if not re.fullmatch(r'\{[A-Za-z0-9_][^"]*\}|\{(?:contains|optional|one of):.*\}', text):
        field = dictionary.fields.get(subject.tag) or standard("latest").fields.get(subject.tag)
        code = _CODE_AND_MEANING.fullmatch(text) if field and field.codes else None
        return Value("code", code[1]) if code else Value("text", wire_text(text))
    for form, pattern in _FORMS.items():
        if not (match := re.fullmatch(pattern, text[1:-1])):
            continue
        argument = match[1] if match.groups() else ""
        if form in ("optional", "one of"):
            choices = _OUTER_COMMA.split(argument) if form == "one of" else [argument]
            return Value(form, inner=tuple(_value(dictionary, subject, one.strip()) for one in choices))
        if form == "contains":
            # Its text is taken as it stands, unless it refers to an id or to a field of the request.
            inner = _value(dictionary, subject, argument) if argument[0] == "{" else Value("text", wire_text(argument))
            if inner.form in _ONLY_RECEIVED:
                raise UsageError(f"{text} needs a text, and {argument} stands for none")
            return Value(form, inner=(inner,))
        if form == "request":
            subject_of(dictionary, argument)
        return Value(form, wire_text(argument))
    if PLACEHOLDER.fullmatch(text):
        return Value("placeholder", text)
    near = difflib.get_close_matches(text, _EXAMPLES, n=1, cutoff=0)
    raise UsageError(f"{text} is not a value that masscert knows. The nearest is {near[0]}")


def read_rows(dictionary: Dictionary, cells: Cells | None, *, to_send: bool = False) -> list[Row]:
    """A table of two columns: the field, and its value."""
    if any(len(row) != 2 for row in cells or ()):
        raise UsageError("a table of fields has two columns: the field, and its value")
    rows = []
    for place, (name, text) in enumerate(cells or ()):
        if place or (name.lower(), text.lower()) != ("field", "value"):
            subject = subject_of(dictionary, name)
            rows.append(Row(subject, value_of(dictionary, subject, text)))
            if to_send and rows[-1].value.form in _ONLY_RECEIVED:
                raise UsageError(f"{text} describes a value that is received, and cannot be sent")
    return rows


def read_entries(dictionary: Dictionary, cells: Cells) -> list[list[Row]]:
    """A table with a column for each field of a repeating group, and a row for each entry."""
    subjects = [subject_of(dictionary, name) for name in cells[0]]
    return [
        [Row(subject, value_of(dictionary, subject, text)) for subject, text in zip(subjects, row, strict=True)]
        for row in cells[1:]
    ]
