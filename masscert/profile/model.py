"""The profile as a whole, as the user writes it."""

import difflib
from collections.abc import Mapping
from decimal import Decimal
from typing import Annotated, Any, Literal, Self

from pydantic import BeforeValidator, Field, model_validator

from masscert.fix.dictionary import VERSIONS
from masscert.profile.base import AnyCase, Code, Table, Text, Value, name_of
from masscert.profile.dialect import Dialect, Level
from masscert.profile.filters import ACCOUNT, STANDARD_FILTERS, FilterKeys, RiskDesk
from masscert.profile.kinds import STANDARD_KINDS, KindChange, KindName
from masscert.profile.scopes import ScopeName
from masscert.profile.session import Session

# The logins. Each but the first is also the key of its table.
FIRM, OTHER_FIRM, SAME_FIRM, DROP_COPY, RISK_DESK = "firm", "other_firm", "same_firm", "drop_copy", "risk_desk"
MORE_LOGINS = (OTHER_FIRM, SAME_FIRM, DROP_COPY, RISK_DESK)
ON_BEHALF = "risk_desk.on_behalf"


def version_of(value: Any) -> str:
    """`FIX.4.4`, `fix44` and the number 4.4 are all 4.4."""
    key = "".join(filter(str.isalnum, str(value).lower())).removeprefix("fix")
    for version in VERSIONS:
        if key == version.lower().replace(".", ""):
            return version
    raise ValueError(f"{str(value)!r} is not one of {', '.join(VERSIONS)}")


_Scopes = list[Annotated[ScopeName, AnyCase]]
Recovery = Literal[
    "cancel_on_disconnect",
    "cancel_on_logout",
    "resend",
    "resent_request",
    "sequence_gap",
    "race",
    "throttle",
    "relogon",
    "in_order",
]


class Supports(Table):
    mass_cancel: _Scopes = Field([], description="Scopes of OrderMassCancelRequest(q).")
    mass_action: _Scopes = Field([], description="Scopes of OrderMassActionRequest(CA).")
    mass_status: _Scopes = Field([], description="Scopes of OrderMassStatusRequest(AF).")
    actions: list[Annotated[Literal["cancel", "suspend", "release"], AnyCase]] = Field([], description="Actions of CA.")
    filters: list[KindName] = Field([], description=f"{', '.join(STANDARD_FILTERS)}, or one of `[filters]`.")
    mass_order: list[Annotated[Literal["add", "modify", "delete", "suspend", "release"], AnyCase]] = Field(
        [], description="Entry actions of MassOrder(DJ)."
    )
    response_levels: list[Level] = Field([], description="Values of OrderResponseLevel(2427).")
    single: list[Annotated[Literal["cancel", "replace", "status"], AnyCase]] = Field([], description="F, G and H.")
    recovery: list[Annotated[Recovery, AnyCase]] = Field([], description="Recovery scenarios.")
    order_kinds: list[KindName] = Field(
        [], description=f"Kinds of order besides the plain limit order: {', '.join(STANDARD_KINDS)}, or your own."
    )


class Orders(Table):
    trading_sessions: list[Code] = Field([], description="Values of TradingSessionID(336) that an order may carry.")
    trading_session_sub_ids: list[Code] = Field([], description="The same for TradingSessionSubID(625).")
    parties: list[dict[str, Value]] = Field(
        [{"PartyID": f"TRADER{n}", "PartyIDSource": "D", "PartyRole": "12"} for n in (1, 2)],
        min_length=2,
        description="Two or more parties in one role that an order may carry, for the `target_parties` filter. "
        "The default is TRADER1 and TRADER2, as executing traders.",
    )
    account: Code = Field(
        "ACCOUNT1", description="Account(1), where a scenario sends one and `[filters.account]` gives none."
    )
    outlive_disconnect: list[KindName] | None = Field(
        None,
        description="The kinds of order that cancel on disconnect spares. If left out: none, or with the claim "
        "`relogon` GTC and GTD orders.",
    )
    allow_trades: bool = Field(False, description="Let scenarios cross our orders with `other_firm`'s.")
    large_book: int = Field(200, ge=2, le=100_000, description="Orders enough to force a fragmented report.")
    default_response_level: Level | None = Field(None, description="The level agreed for a DJ that names none.")
    unknown: dict[str, Value] = Field({}, description="A selector field, and a value that the venue does not know.")
    kinds: dict[KindName, KindChange] = Field(
        {}, description="Changes to a kind of order, or a kind of the venue's own."
    )


class Limits(Table):
    window: float = Field(1.0, gt=0, le=3600, description="The seconds that the rate limits are counted over.")
    messages: int | None = Field(None, ge=1, description="The most application messages in a window.")
    per_message: dict[str, Annotated[int, Field(ge=1)]] = Field({}, description="The same for one kind of message.")
    entries: int | None = Field(None, ge=1, description="The most entries in one DJ.")
    open_orders: int | None = Field(None, ge=25, description="The most orders that a session may have open at once.")
    planned_orders: int = Field(6800, ge=0, description="The most orders that the coverage plan places in all.")
    cancel_within: float | None = Field(
        None, gt=0, le=3_600_000, description="The milliseconds that a mass cancel may take, to its last cancel."
    )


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
    other_firm: dict[str, Any] | None = Field(None, description="This worker's own second session.")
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
    other_firm: Session | None = Field(None, description="A second session. Give what differs from `[session]`.")
    same_firm: Session | None = Field(None, description="A second session of our own firm, given in the same way.")
    drop_copy: Session | None = Field(None, description="A session that only listens, given in the same way.")
    risk_desk: RiskDesk | None = Field(
        None, description="A session that sends mass requests for the orders of `[session]`, given in the same way."
    )
    supports: Supports = Supports()
    filters: dict[KindName, FilterKeys] = Field({}, description="Filters of the venue's own, by name.")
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
        ours = data.get(keys.get("session"))
        given = [keys[name] for login in MORE_LOGINS if (name := login.replace("_", "")) in keys]
        more = {key: data[key] for key in given if isinstance(data[key], dict) and isinstance(ours, dict)}
        return {**data, **{key: overlay(ours or {}, theirs) for key, theirs in more.items()}}

    @model_validator(mode="after")
    def _whole(self) -> Self:
        owners: dict[str, str] = {}
        for name, login in self.logins.items():
            if (first := owners.setdefault(login.sender_comp_id, name)) != name:
                other = "session" if first == FIRM else first
                raise ValueError(f"{name}.sender_comp_id: it must differ from {other}.sender_comp_id")
        spared = self.orders.outlive_disconnect or []
        for key, kinds in (("supports.order_kinds", self.supports.order_kinds), ("orders.outlive_disconnect", spared)):
            for kind in (kind for kind in kinds if kind not in STANDARD_KINDS and kind not in self.orders.kinds):
                raise ValueError(
                    f"{key}: {kind!r} is not one of {', '.join(STANDARD_KINDS)}. To add a kind, give its fields in "
                    f"[orders.kinds.{kind}]"
                )
        if spared and "cancel_on_disconnect" not in self.supports.recovery:
            raise ValueError('orders.outlive_disconnect: it needs "cancel_on_disconnect" in supports.recovery')
        return self

    @model_validator(mode="after")
    def _known_filters(self) -> Self:
        for name in (name for name in self.filters if name in STANDARD_FILTERS):
            raise ValueError(f"filters.{name}: that is the name of a standard filter. Choose another")
        known = [*STANDARD_FILTERS, *self.filters]
        for name in (name for name in self.supports.filters if name not in known):
            if name == ACCOUNT:
                raise ValueError('filters.account.values: supports.filters lists "account", so give two accounts here')
            near = "".join(f" Did you mean {one!r}?" for one in difflib.get_close_matches(name, [*known, ACCOUNT], n=1))
            raise ValueError(
                f"supports.filters: {name!r} is not one of {', '.join(known)}.{near} To add a filter, describe it in "
                f"[filters.{name}]"
            )
        if self.risk_desk and self.risk_desk.filter not in (None, "target_parties", *self.filters):
            raise ValueError(
                f'risk_desk.filter: {self.risk_desk.filter!r} is neither "target_parties" nor in [filters]'
            )
        own = self.filters.get(self.risk_desk.filter or "") if self.risk_desk else None
        if self.risk_desk and own and own.on is not None and {*own.on}.isdisjoint(self.risk_desk.on):
            raise ValueError(f"risk_desk.on: filters.{self.risk_desk.filter}.on has none of these requests")
        return self

    @property
    def logins(self) -> dict[str, Session]:
        more = {name: getattr(self, name) for name in MORE_LOGINS}
        return {FIRM: self.session} | {name: login for name, login in more.items() if login}

    @property
    def asks_across_logons(self) -> bool:
        """Whether a status request is the one way to learn what became of an earlier logon's order."""
        return self.dialect.reach == "logon" and "status" in self.supports.single

    @property
    def large_book(self) -> int:
        """`orders.large_book`, with room left under `limits.open_orders` for a few more."""
        most = self.limits.open_orders
        return min(self.orders.large_book, max(most - 20, 2)) if most else self.orders.large_book

    @property
    def trading_logins(self) -> list[str]:
        return [name for name in self.logins if name not in (DROP_COPY, RISK_DESK)]

    @property
    def claims(self) -> list[str]:
        return claims_in(self.data())

    def data(self) -> dict[str, Any]:
        """The profile as JSON data, with any secret that was written inline. `public_data` is for showing."""
        return self.model_dump(mode="json", exclude_unset=True)


def claims_in(data: Mapping[str, Any]) -> list[str]:
    """Of a profile as JSON data: each as a key of `[supports]` and a value. Some keys outside it are claims too, once
    they can be tried."""

    def table(key: str) -> Mapping[str, Any]:
        return data[key] if isinstance(data.get(key), dict) else {}

    supports = {key: values for key, values in table("supports").items() if isinstance(values, list)}
    by_logon = table("dialect").get("reach") == "logon" and "relogon" in supports.get("recovery", ())
    more = {
        "limits.cancel_within": table("limits").get("cancel_within"),
        "dialect.reach": table(SAME_FIRM) or by_logon,
        ON_BEHALF: table(RISK_DESK),
    }
    listed = [f"{key}.{value}" for key, values in supports.items() for value in values]
    return listed + [claim for claim, made in more.items() if made]


def overlay(base: dict[str, Any], changes: dict[str, Any]) -> dict[str, Any]:
    """One table over another, whatever the spelling of their keys."""
    return {name_of(key).replace("_", ""): value for table in (base, changes) for key, value in table.items()}
