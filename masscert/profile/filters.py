"""Filters of the venue's own, which select orders by who placed them: by account, by a party, or by any other field."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from masscert.fix import tags as t
from masscert.fix.message import Fields
from masscert.profile.base import AnyCase, Table, Value
from masscert.profile.dialect import FieldMap
from masscert.profile.session import Session

STANDARD_FILTERS = ("side", "price", "target_segments", "target_parties")
ACCOUNT, VALUE = "account", "{value}"
RequestKeys = list[Annotated[Literal["mass_cancel", "mass_action", "mass_status"], AnyCase]]
# A party's source may be left out, and is then taken to be the same.
_SOURCES = (t.PartyIDSource, t.TargetPartyIDSource)


class FilterKeys(Table):
    values: list[Value] = Field(description="Two or more values that our orders may have.")
    order: FieldMap = Field({}, description="The fields that give an order its `{value}`. `account` has Account(1).")
    request: FieldMap = Field(
        {}, description="The fields by which a request names a `{value}`. The same for `account`."
    )
    required: bool = Field(False, description="The venue needs this filter on every mass request.")
    on: RequestKeys | None = Field(
        None,
        min_length=1,
        description="The requests that have it, if not all: `mass_cancel`, `mass_action`, `mass_status`.",
    )

    @model_validator(mode="after")
    def _has_a_contrast(self) -> Self:
        if len(set(self.values)) < max(len(self.values), 2):
            raise ValueError("values: give two or more, all different, so that a request can leave some orders alone")
        return self


class RiskDesk(Session):
    request: FieldMap = Field({}, description="The fields by which its requests name the trading session.")
    filter: Annotated[str | None, AnyCase] = Field(
        None, description="The filter by which it selects orders: `target_parties`, or one of `[filters]`."
    )
    on: list[Annotated[Literal["mass_cancel", "mass_action"], AnyCase]] = Field(
        ["mass_cancel", "mass_action"], min_length=1, description="The requests that it may send, if they are claimed."
    )

    @model_validator(mode="after")
    def _selects(self) -> Self:
        if not (self.request or self.filter):
            raise ValueError("request: give this key or filter, to say whose orders the risk desk's requests are for")
        return self


def _is_like(entry: Fields, model: Fields) -> bool:
    """Whether a group's entry is the model's, with any value: for a party, whether it has the same role."""
    constants = ((tag, text) for tag, text in model.items() if VALUE not in text)
    return all(entry.get(tag, text if tag in _SOURCES else None) == text for tag, text in constants)


def _filled(model: Fields, value: str) -> Fields:
    filled = Fields({tag: text.replace(VALUE, value) for tag, text in model.items()})
    return filled.put({tag: [_filled(entry, value) for entry in entries] for tag, entries in model.groups.items()})


def _values(fields: Fields, model: Fields) -> Iterator[str]:
    for tag, text in model.items():
        if VALUE in text and fields.get(tag):
            before, _, after = text.partition(VALUE)
            yield fields[tag].removeprefix(before).removesuffix(after)
    for tag, models in model.groups.items():
        for entry in fields.group(tag):
            yield from (value for one in models if _is_like(entry, one) for value in _values(entry, one))


@dataclass(frozen=True, eq=False)
class Template:
    """Fields in which `{value}` may stand. A group's other entries, such as other parties, are no part of it."""

    fields: Fields

    @cached_property
    def tag(self) -> int:
        """The field that holds the value, or 0."""
        return next((tag for tag, text in self.fields.pairs() if VALUE in text), 0)

    def is_in(self, fields: Fields) -> bool:
        groups = self.fields.groups
        return all(
            all(any(_is_like(entry, model) for entry in fields.group(tag)) for model in groups[tag])
            if tag in groups
            else VALUE in text or fields.get(tag) == text
            for tag, text in self.fields.items()
        )

    def read(self, fields: Fields) -> frozenset[str]:
        """Several parties in one role give several values."""
        return frozenset(_values(fields, self.fields)) if self.is_in(fields) else frozenset()

    def write(self, fields: Fields, value: str = "") -> None:
        filled = _filled(self.fields, value)
        for tag, text in filled.items():
            fields.put({tag: self._others(fields, tag) + filled.group(tag) or text})

    def take_out(self, fields: Fields) -> None:
        for tag in self.fields:
            others = self._others(fields, tag)
            fields.drop(tag).put({tag: others})

    def _others(self, fields: Fields, tag: int) -> list[Fields]:
        return [one for one in fields.group(tag) if not any(_is_like(one, model) for model in self.fields.group(tag))]

    def only(self, *tags: int) -> "Template":
        return Template(Fields.build(self.fields.pick(*tags)))


@dataclass(frozen=True, eq=False)
class Filter:
    name: str
    values: tuple[str, ...]
    # A well-formed value that the venue does not know.
    unknown: str
    order: Template
    request: Template
    required: bool
    # The requests that have it.
    msg_types: tuple[str, ...]
