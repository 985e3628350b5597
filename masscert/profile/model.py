"""The profile as a whole, as the user writes it."""

from decimal import Decimal
from typing import Annotated, Any, Literal, Self

from pydantic import BeforeValidator, Field, model_validator

from masscert.fix.dictionary import VERSIONS
from masscert.profile.base import AnyCase, Code, Table, Text, Value, name_of
from masscert.profile.dialect import Dialect, Level
from masscert.profile.scopes import ScopeName
from masscert.profile.session import Session

FIRM, OTHER_FIRM = "firm", "other_firm"


def version_of(value: Any) -> str:
    """`FIX.4.4`, `fix44` and the number 4.4 are all 4.4."""
    key = "".join(filter(str.isalnum, str(value).lower())).removeprefix("fix")
    for version in VERSIONS:
        if key == version.lower().replace(".", ""):
            return version
    raise ValueError(f"{str(value)!r} is not one of {', '.join(VERSIONS)}")


_Scopes = list[Annotated[ScopeName, AnyCase]]
_Recovery = Literal[
    "cancel_on_disconnect", "cancel_on_logout", "resend", "resent_request", "sequence_gap", "race", "throttle"
]


class Supports(Table):
    mass_cancel: _Scopes = Field([], description="Scopes of OrderMassCancelRequest(q).")
    mass_action: _Scopes = Field([], description="Scopes of OrderMassActionRequest(CA).")
    mass_status: _Scopes = Field([], description="Scopes of OrderMassStatusRequest(AF).")
    actions: list[Annotated[Literal["cancel", "suspend", "release"], AnyCase]] = Field([], description="Actions of CA.")
    filters: list[Annotated[Literal["side", "price", "target_segments", "target_parties"], AnyCase]] = []
    mass_order: list[Annotated[Literal["add", "modify", "delete", "suspend", "release"], AnyCase]] = Field(
        [], description="Entry actions of MassOrder(DJ)."
    )
    response_levels: list[Level] = Field([], description="Values of OrderResponseLevel(2427).")
    single: list[Annotated[Literal["cancel", "replace", "status"], AnyCase]] = Field([], description="F, G and H.")
    recovery: list[Annotated[_Recovery, AnyCase]] = Field([], description="Recovery scenarios.")


class Orders(Table):
    trading_sessions: list[Code] = Field([], description="Values of TradingSessionID(336) that an order may carry.")
    trading_session_sub_ids: list[Code] = Field([], description="The same for TradingSessionSubID(625).")
    parties: list[dict[str, Value]] = Field(
        [{"PartyID": f"TRADER{n}", "PartyIDSource": "D", "PartyRole": "12"} for n in (1, 2)],
        min_length=2,
        description="Two parties in one role that an order may carry, for the `target_parties` filter.",
    )
    account: Code = Field("ACCOUNT1", description="Account(1), where a scenario sends one.")
    allow_trades: bool = Field(False, description="Let scenarios cross our orders with `other_firm`'s.")
    large_book: int = Field(200, ge=2, le=100_000, description="Orders enough to force a fragmented report.")
    default_response_level: Level | None = Field(None, description="The level agreed for a DJ that names none.")
    unknown: dict[str, Value] = Field({}, description="A selector field, and a value that the venue does not know.")


class Limits(Table):
    window: float = Field(1.0, gt=0, le=3600, description="The seconds that the rate limits are counted over.")
    messages: int | None = Field(None, ge=1, description="The most application messages in a window.")
    per_message: dict[str, Annotated[int, Field(ge=1)]] = Field({}, description="The same for one kind of message.")
    entries: int | None = Field(None, ge=1, description="The most entries in one DJ.")


class Instrument(Table):
    id: dict[str, Value] = Field(min_length=1, description="The fields sent to name it.")
    buy_price: Decimal = Field(description="A bid that rests without trading.")
    sell_price: Decimal = Field(description="An offer that rests without trading.")
    tick: Decimal = Field(Decimal("0.01"), gt=0, description="Its price step.")
    quantity: Decimal = Field(gt=0, description="The size of each order.")
    trade_quantity: Decimal | None = Field(
        None, gt=0, description="The size of a part fill; a fifth of `quantity` if left out."
    )
    attributes: dict[str, Value] = Field({}, description="What the venue knows about it, to select it by.")

    @model_validator(mode="after")
    def _rests(self) -> Self:
        if self.buy_price >= self.sell_price:
            raise ValueError("buy_price must be below sell_price, or our own orders would trade")
        return self


class Client(Table):
    command: list[Text] = Field([], description="Makes the client act. Without it, the operator is prompted.")
    orders_command: list[Text] = Field([], description="Prints the id of each of the client's open orders.")
    wait: float = Field(
        60.0, gt=0, le=86400, description="Seconds to wait for the client's logon, or for the operator."
    )


class Worker(Table):
    session: dict[str, Any] = Field(description="What differs from `[session]`.")
    other_firm: dict[str, Any] | None = Field(None, description="This worker's own second login.")
    book: Text | None = Field(None, description="The account or firm it trades for. Needed if `reach` is that wide.")


class ProfileKeys(Table):
    """The top level of a profile."""

    name: Text = Field(description="Who is tested.")
    build: Text | None = Field(None, description="Their software's version, for the report.")
    source: str | None = Field(None, description="Where the profile's facts come from, for the report.")
    environment: Annotated[Text, AnyCase] = Field(description='A run refuses anything but `"test"`.')
    fix: Annotated[str, BeforeValidator(version_of)] = Field(description=f"{', '.join(VERSIONS)}.")
    role: Annotated[Literal["venue", "client"], AnyCase] = Field("venue", description="Which side is tested.")
    session: Session
    other_firm: Session | None = Field(None, description="A second login. Give what differs from `[session]`.")
    supports: Supports = Supports()
    orders: Orders = Orders()
    limits: Limits = Limits()
    instruments: list[Instrument] = Field([], max_length=1000)
    dialect: Dialect = Dialect()
    client: Client = Client()
    workers: list[Worker] = []

    @model_validator(mode="before")
    @classmethod
    def _inherit(cls, data: Any) -> Any:
        if not isinstance(data, dict):
            return data
        keys = {name_of(key).replace("_", ""): key for key in data}
        ours, theirs = data.get(keys.get("session")), data.get(keys.get("otherfirm"))
        if isinstance(ours, dict) and isinstance(theirs, dict):
            return {**data, keys["otherfirm"]: overlay(ours, theirs)}
        return data

    @model_validator(mode="after")
    def _whole(self) -> Self:
        if self.other_firm and self.other_firm.sender_comp_id == self.session.sender_comp_id:
            raise ValueError("other_firm.sender_comp_id: it must differ from session.sender_comp_id")
        return self

    @property
    def logins(self) -> dict[str, Session]:
        return {FIRM: self.session} | ({OTHER_FIRM: self.other_firm} if self.other_firm else {})

    def data(self) -> dict[str, Any]:
        """The profile as JSON data. It names where secrets are kept, and holds none."""
        return self.model_dump(mode="json", exclude_unset=True)


def overlay(base: dict[str, Any], changes: dict[str, Any]) -> dict[str, Any]:
    """One table over another, whatever the spelling of their keys."""
    return {name_of(key).replace("_", ""): value for table in (base, changes) for key, value in table.items()}
