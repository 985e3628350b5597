"""Kinds of order: the standard's, a profile's changes to them, and a venue's own."""

import difflib
from collections.abc import Mapping
from typing import Annotated, Any, NamedTuple

from pydantic import Field, StringConstraints, model_validator

from masscert.fix import tags as t
from masscert.fix.dictionary import Dictionary
from masscert.fix.message import Fields
from masscert.profile.base import AnyCase, Table, Text, name_of
from masscert.profile.dialect import FieldMap

KindName = Annotated[str, StringConstraints(pattern=r"^[a-z][a-z0-9_]{0,39}$"), AnyCase]
PLACEHOLDERS = ("{price}", "{trigger}", "{quantity}", "{part}", "{date}")
_ANY = "{any}"


class KindChange(Table):
    fields: FieldMap = Field(
        {}, description="Fields to set. A value may be `{price}`, `{trigger}`, `{quantity}`, `{part}` or `{date}`."
    )
    omit: list[Text] = Field([], description="Fields to leave out.")
    spared: bool = Field(False, description="The venue's mass cancels and mass actions leave this kind, by design.")

    @model_validator(mode="before")
    @classmethod
    def _bare_fields(cls, data: Any) -> Any:
        """A field may also stand directly in the table."""
        if not isinstance(data, dict):
            return data
        bare = {key: value for key, value in data.items() if key[:1].isupper() or key.isdigit()}
        bare = {key: value for key, value in bare.items() if name_of(key) not in cls.model_fields}
        rest = {key: value for key, value in data.items() if key not in bare}
        return (
            rest | {"fields": bare | rest.get("fields", {})}
            if bare and isinstance(rest.get("fields", {}), dict)
            else data
        )


class OrderKind(NamedTuple):
    name: str
    # NewOrderSingle(D), NewOrderMultileg(AB) or NewOrderList(E).
    msg_type: str
    # What it sets in a plain limit order, and takes out.
    fields: Fields
    omit: frozenset[int]
    # What an order must have to be of this kind.
    marks: Mapping[int, str]
    spared: bool = False

    @property
    def sides(self) -> str:
        """The sides of the book that it can rest on."""
        return "12" if t.Side not in self.fields else "1" if self.fields[t.Side] in ("1", "3") else "2"

    def describes(self, msg_type: str, order: Fields) -> bool:
        return self.msg_type in ("D", msg_type) and all(
            tag in order and (mark == _ANY or mark == order[tag] or mark in order[tag].split(" "))
            for tag, mark in self.marks.items()
        )


def standard_kinds(dictionary: Dictionary) -> dict[str, OrderKind]:
    display = t.DisplayQty if dictionary.has("D", t.DisplayQty) else t.MaxFloor

    def kind(name: str, mark: Mapping[int, str], more: Mapping[int, str], omit: int = 0, on: str = "D") -> OrderKind:
        return OrderKind(name, on, Fields({**mark, **more}), frozenset({omit} - {0}), marks_of(mark))

    kinds = (
        kind("gtc", {t.TimeInForce: "1"}, {}),
        kind("gtd", {t.TimeInForce: "6"}, {t.ExpireDate: "{date}"}),
        kind("stop", {t.OrdType: "3"}, {t.StopPx: "{trigger}"}, omit=t.Price),
        kind("stop_limit", {t.OrdType: "4"}, {t.StopPx: "{trigger}", t.Price: "{trigger}"}),
        kind("iceberg", {display: "{part}"}, {}),
        kind("post_only", {t.ExecInst: "6"}, {}),
        kind("short_sale", {t.Side: "5"}, {t.LocateReqd: "N"}),
        kind("multileg", {}, {}, on="AB"),
        kind("list", {}, {}, on="E"),
    )
    return {one.name: one for one in kinds}


STANDARD_KINDS = ("gtc", "gtd", "stop", "stop_limit", "iceberg", "post_only", "short_sale", "multileg", "list")


def marks_of(fields: Mapping[int, str]) -> dict[int, str]:
    return {tag: _ANY if value in PLACEHOLDERS else value for tag, value in fields.items()}


def changed_kind(name: str, base: OrderKind | None, fields: Fields, omit: frozenset[int], spared: bool) -> OrderKind:
    """A standard kind is still known by its own mark, if it keeps that. Any other is known by all that it sets."""
    base = base or OrderKind(name, "D", Fields(), frozenset(), {})
    merged = Fields.build(base.fields).put(fields).drop(*omit)
    marks = marks_of({tag: merged[tag] for tag in base.marks if tag in merged})
    if not marks and base.msg_type == "D":
        marks = marks_of(fields)
    if not marks and base.msg_type == "D":
        near = "".join(f", or did you mean {one!r}?" for one in difflib.get_close_matches(name, STANDARD_KINDS, n=1))
        raise ValueError(f"orders.kinds.{name}: give `fields` that tell it from a plain limit order{near}")
    return OrderKind(name, base.msg_type, merged, (base.omit | omit) - fields.keys(), marks, spared)
