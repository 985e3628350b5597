"""The [dialect] table: how a counterparty departs from the standard."""

from typing import Annotated, Any, Literal, TypeAlias

from pydantic import AfterValidator, Discriminator, Field, Tag

from masscert.profile.base import AnyCase, Code, File, Table, Text, Value
from masscert.profile.scopes import ScopeName

_Entries: TypeAlias = list[dict[str, Value]]
FieldMap: TypeAlias = dict[
    str,
    Annotated[
        Annotated[Value, Tag("=")] | Annotated[_Entries, Tag("==")],
        Discriminator(lambda value: "==" if isinstance(value, list) else "="),
    ],
]
Level = Annotated[Literal["none", "minimum", "each", "summary"], AnyCase]


class ScopeChange(Table):
    value: Code | None = Field(None, description="The scope's value on the wire.")
    selector: list[Text] | None = Field(None, description="The fields that select it; `[]` for none.")
    fields: dict[str, Value] = Field({}, description="Constant fields that the scope needs.")


class MessageChange(Table):
    add: FieldMap = Field({}, description="Fields that the message always carries. A list of tables is a group.")
    allow: list[Text] = Field([], description="Fields that it may carry, though the standard has none such.")
    omit: list[Text] = Field([], description="Fields that it leaves out.")
    optional: list[Text] = Field([], description="Fields that it may leave out, though the standard requires them.")
    not_filters: list[Text] = Field(
        [], description="`Account` or `NoPartyIDs`, if a mass request carries that only to say who sends it."
    )
    groups: dict[str, list[Text]] = Field(
        {}, description="A group's count field, and its members in order. A member may be another group's count."
    )


_ScopeChanges: TypeAlias = dict[Annotated[ScopeName, AnyCase], ScopeChange]


class Scopes(Table):
    mass_cancel: _ScopeChanges = {}
    mass_action: _ScopeChanges = {}
    mass_status: _ScopeChanges = {}


# In Text(58), these mark a reject as a throttle at any venue.
THROTTLE_WORDS = ("throttl", "rate limit")


class Answers(Table):
    mass_report: bool = Field(True, description="Whether r and BZ come at all.")
    accepted: list[Code] = Field([], description="Values of 531 or 1375 that mean accepted, and final.")
    in_progress: list[Code] = Field([], description="Values of 531 or 1375 after which another report comes.")
    execution_reports: bool = Field(True, description="Whether each order hit by q or CA gets an ExecutionReport.")
    mass_order_ack: bool = Field(True, description="Whether DK comes at all.")
    mass_status_end: Annotated[Literal["any", "last_report", "total"], AnyCase] = Field(
        "any", description="The marker that must end an answer to AF: 912, 911, or none in particular."
    )
    throttle_text: list[Code] = Field([], description="Words in Text(58) that mark a reject as a throttle.")


def _id_format(template: str) -> str:
    try:
        first, second = (template.format(run="A", time=1, n=n, uuid=str(n)) for n in (1, 2))
    except (KeyError, IndexError, ValueError, AttributeError, TypeError):
        raise ValueError("the placeholders are {run}, {time}, {n} and {uuid}") from None
    if first == second or template.format(run="B", time=2, n=1, uuid="x") == first:
        raise ValueError("ids would repeat: use {uuid}, or {n} with {run} or {time}")
    return template


class Dialect(Table):
    begin_string: Code | None = Field(None, description="BeginString(8), if it is not the version's own.")
    appl_ver_id: Code | None = Field(None, description="DefaultApplVerID(1137), if it is not the version's own.")
    dictionary: File | None = Field(None, description="The venue's own dictionary: QuickFIX XML or FIX Orchestra.")
    msg_types: dict[str, Code] = Field({}, description="A standard message, and its MsgType(35) on the wire.")
    reach: Annotated[Literal["logon", "connection", "comp_id", "account", "firm"], AnyCase] = Field(
        "connection", description="Whose orders a mass request reaches. `logon` is only those placed since this logon."
    )
    id_format: Annotated[Code, AfterValidator(_id_format)] = Field(
        "{run}-{n}",
        description="Our ids. `{run}` is 8 characters, `{time}` milliseconds, `{n}` a counter; or `{uuid}`.",
    )
    id_length: int = Field(20, ge=1, le=1000, description="The longest id that the venue takes.")
    timestamps: Annotated[Literal["seconds", "milliseconds", "microseconds", "nanoseconds"], AnyCase] = "milliseconds"
    resend: bool = Field(True, description="Whether the venue answers a ResendRequest.")
    codes: dict[str, list[Code]] = Field(
        {}, description="A field, and the venue's own values for it. MsgType lists its own messages."
    )
    scopes: Scopes = Scopes()
    messages: dict[str, MessageChange] = {}
    answers: Answers = Answers()

    @property
    def reaches_other_connections(self) -> bool:
        return self.reach not in ("logon", "connection")

    def deviations(self) -> list[str]:
        """Each declared departure, as the profile states it."""
        return list(_lines("", self.model_dump(mode="json", exclude_defaults=True)))


def _lines(path: str, value: Any) -> list[str]:
    if isinstance(value, dict) and value:
        return [line for key, inner in value.items() for line in _lines(f"{path}.{key}" if path else key, inner)]
    return [f"{path} = {_written(value)}"] if path else []


def _written(value: Any) -> str:
    if isinstance(value, list):
        return f"[{', '.join(map(_written, value))}]"
    if isinstance(value, dict):
        return "{" + ", ".join(f"{key} = {_written(inner)}" for key, inner in value.items()) + "}"
    return str(value).lower() if isinstance(value, bool) else str(value)
