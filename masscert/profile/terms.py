"""A profile, and its names resolved to tags and codes: the terms on which we talk to the counterparty."""

from __future__ import annotations

from collections.abc import Callable, Collection, Mapping
from dataclasses import dataclass
from decimal import Decimal
from functools import cached_property
from pathlib import Path
from typing import Self, TypeAlias

from pydantic import ValidationInfo, model_validator

from masscert.fix import tags as t
from masscert.fix.dictionary import Amendment, Dictionary, Table, begin_string, standard
from masscert.fix.message import Fields, Flaw, Message
from masscert.fix.values import FORMATS, PRECISIONS, plain, wire_text
from masscert.profile.amendments import amended, blamed_on, new_groups
from masscert.profile.dialect import FieldMap
from masscert.profile.filter_names import check_apart, checked, resolve_filter
from masscert.profile.filters import ACCOUNT, Filter, Template
from masscert.profile.kinds import PLACEHOLDERS, OrderKind, changed_kind, standard_kinds
from masscert.profile.model import FIRM, MORE_LOGINS, RISK_DESK, Instrument, ProfileKeys, overlay
from masscert.profile.scopes import KINDS, MADE_UP, SCOPE_NAMES, Scope, standard_scope

# Gives the table that `dialect.dictionary` stands for, from its path and the version's own dictionary.
TableLoader: TypeAlias = Callable[[Path, Dictionary], Table]

_SET_BY_THE_SUITE = frozenset({t.ClOrdID, t.OrigClOrdID, t.OrderID, t.MsgType, t.MsgSeqNum})
_ORDER_MESSAGES = ("D", "AB", "E", "F", "G", "H", "DJ")
_MAY_SELECT = frozenset({t.Account, t.NoPartyIDs})
_FIXED_WIDTH = {t.CFICode: "ZZZZZZ", t.MarketID: "ZZZZ"}
_SOURCE_OF = {t.SecurityID: t.SecurityIDSource, t.UnderlyingSecurityID: t.UnderlyingSecurityIDSource}


@dataclass(frozen=True, eq=False)
class Listing:
    """One of the profile's instruments."""

    id: Fields
    facts: Fields
    spec: Instrument

    @property
    def name(self) -> str:
        return next(self.id[tag] for tag in (t.Symbol, t.SecurityID, *self.id) if self.id.get(tag, "[N/A]") != "[N/A]")

    def price(self, side: str, ticks: int = 0) -> str:
        """The resting price, or that many ticks further from the market."""
        spec = self.spec
        return plain(spec.buy_price - ticks * spec.tick if side == "1" else spec.sell_price + ticks * spec.tick)

    @property
    def quantity(self) -> str:
        return plain(self.spec.quantity)

    @property
    def part(self) -> Decimal:
        return self.spec.trade_quantity or self.spec.quantity // 5 or self.spec.quantity / 5


class Profile(ProfileKeys):
    @model_validator(mode="after")
    def _resolves(self, info: ValidationInfo) -> Self:
        """Resolving every name now reports a wrong one before anything is sent."""
        if "terms" not in self.__dict__:
            self.__dict__["terms"] = Terms(self, (info.context or {}).get("load_table"))
        return self

    @cached_property
    def terms(self) -> Terms:
        """The profile with every name resolved to tags and codes."""
        return Terms(self)

    def for_worker(self, place: int) -> Profile:
        """The profile of one parallel worker: its own logins, and no trades, which could hit another's orders."""
        worker, data = self.workers[place], self.data()
        data["session"] = overlay(data["session"], worker.session)
        data |= {
            **dict.fromkeys(MORE_LOGINS),
            "other_firm": worker.other_firm,
            "workers": [],
            "orders": data.get("orders", {}) | {"allow_trades": False},
        }
        return Profile.model_validate(data)


class Terms:
    def __init__(self, profile: Profile, load: TableLoader | None = None) -> None:
        dialect = profile.dialect
        self.profile = profile
        self.begin_string = dialect.begin_string or begin_string(profile.fix)
        self.timestamp_digits = PRECISIONS[dialect.timestamps]
        self.dictionary = standard(profile.fix)
        if dialect.dictionary:
            from masscert.fix.dictionary_xml import load_table

            with blamed_on("dialect.dictionary"):
                self.dictionary = Dictionary(profile.fix, (load or load_table)(dialect.dictionary, self.dictionary))
        # What a user should know of the profile, though it loads.
        self.warnings: list[str] = [*self.dictionary.warnings]
        self.added: dict[str, Fields] = {}
        self.omitted: dict[str, frozenset[int]] = {}
        self._optional: dict[str, frozenset[int]] = {}
        self.scopes = {msg_type: self._scopes(msg_type) for msg_type in KINDS}
        self.order_fields = {
            name: self.fields(login.order_fields, f"{'session' if name == 'firm' else name}.order_fields")
            for name, login in profile.logins.items()
            if login.order_fields
        }
        for name, own in self.order_fields.items():
            self._check_order_fields(own, frozenset(), f"{'session' if name == 'firm' else name}.order_fields")
        # Those that the profile claims or describes.
        self.kinds = self._kinds()
        self.declared_unknown = self.fields(profile.orders.unknown, "orders.unknown")
        self.filters = {
            name: resolve_filter(name, keys, self.fields, self.dictionary, self.declared_unknown)
            for name, keys in profile.filters.items()
        }
        # The fields by which the risk desk names the trading login. There may be none.
        naming = self.fields(profile.risk_desk.request if profile.risk_desk else {}, "risk_desk.request")
        self.on_behalf = checked(naming, "request", "risk_desk.request", self.dictionary)
        # For each kind of message, the fields that select no orders though they could.
        self.not_filters: dict[str, frozenset[int]] = {}
        self.dictionary = amended(self, self._resolve_messages())
        self._check_filters()
        self.listings = [self._listing(place, spec) for place, spec in enumerate(profile.instruments, 1)]
        self.parties = [self.fields(party, "orders.parties") for party in profile.orders.parties]
        with blamed_on("limits.per_message"):
            self.rates = {self.dictionary.message_type(key): most for key, most in profile.limits.per_message.items()}
        for name, session in profile.logins.items():
            signed = (
                [*session.signing.fields, session.signing.into, session.signing.nonce or 1] if session.signing else []
            )
            with blamed_on("session" if name == "firm" else name):
                for field in [*session.logon, *session.header, *signed]:
                    self.dictionary.tag(field)

    def fields(self, given: FieldMap | Mapping[str, str], key: str) -> Fields:
        resolved = Fields()
        for name, value in given.items():
            with blamed_on(key):
                tag = self.dictionary.tag(name)
            resolved.put(
                {tag: wire_text(value) if isinstance(value, str) else [self.fields(entry, key) for entry in value]}
            )
        return resolved

    def scope_of(self, msg_type: str, code: str | None) -> Scope | None:
        return next((scope for scope in self.scopes[msg_type].values() if scope.code == code), None)

    def claimed(self, msg_type: str) -> list[str]:
        """The scopes of q, CA or AF that the profile claims and the version has."""
        names: list[str] = getattr(self.profile.supports, KINDS[msg_type].key)
        return [name for name in self.scopes[msg_type] if name in names] if self.dictionary.has(msg_type) else []

    def selecting(self, scope: Scope, listing: Listing) -> Fields | None:
        """The fields that make a scope cover an instrument, or None if the profile does not give them."""
        if not scope.selector:
            return Fields()
        if scope.name == "security" and t.Symbol in scope.selector and listing.id.keys() & set(scope.selector):
            return Fields(listing.id)
        tags = [tag for tag in scope.selector if tag in listing.facts]
        return Fields.build(listing.facts.pick(*tags, *(_SOURCE_OF.get(tag, 0) for tag in tags))) or None

    def unknown(self, tag: int) -> str | None:
        """A well-formed value of a selector that names nothing of the profile's."""
        if tag in self.declared_unknown:
            return self.declared_unknown[tag]
        if codes := self.dictionary.codes(tag):
            used = {listing.facts.get(tag) for listing in self.listings} | set(self.profile.orders.trading_sessions)
            preferred = {t.Product: ["11"], t.SecurityType: ["TECP"], t.TradingSessionID: ["6", "5"]}.get(tag, [])
            return next((code for code in [*preferred, *codes] if code in codes and code not in used), None)
        return _FIXED_WIDTH.get(tag, MADE_UP)

    def surely_unknown(self, tag: int, value: str) -> bool:
        """A standard code that the profile does not use may still be known to the venue; a made-up name is not."""
        return value == self.declared_unknown.get(tag, _FIXED_WIDTH.get(tag, MADE_UP))

    def omits(self, msg_type: str, tag: int) -> bool:
        return tag in self.omitted.get(msg_type, ()) or tag in self.omitted.get("*", ())

    def may_omit(self, msg_type: str, tag: int) -> bool:
        """Whether the dialect declares that the field is, or may be, left out."""
        return any(tag in self._optional.get(key, ()) for key in (msg_type, "*"))

    def shape(self, message: Message) -> Message:
        """Add and leave out what the dialect says, in an application message."""
        for key in ("*", message.type) if self.added else ():
            if key in self.added:
                added = self.added[key]
                for tag in added.groups.keys() & message.groups.keys():
                    own = [entry for entry in message.groups[tag] if entry not in added.groups[tag]]
                    message.set_group(tag, [*added.groups[tag], *own])
                message.put(added.pick(*(tag for tag in added if tag not in message))).drop(*self.omitted[key])
        return message

    def for_login(self, login: str, message: Message) -> Message:
        """Give a message the login's own order fields: each that an order can have, and any that it has already."""
        own = self.order_fields.get(login, Fields())
        if not (own or any(one.required for one in self.filters.values())):
            return message
        for part in message.group(t.NoOrders) or [message]:
            path = (t.NoOrders,) if part is not message else ()
            values = [(one, self._value_for(login, one, message.type, part)) for one in self.filters.values()]
            for tag in own:
                fits = message.type in _ORDER_MESSAGES and self.dictionary.has(message.type, *path, tag)
                if (fits or tag in part) and not self.omits(message.type, tag):
                    shared = self.added.get(message.type, Fields()).group(tag) + self.added.get("*", Fields()).group(
                        tag
                    )
                    others = [entry for entry in part.group(tag) if entry not in shared + own.group(tag)]
                    part.put({tag: own.group(tag) + others or own[tag]})
            for one, value in ((one, value) for one, value in values if value):
                fits = not path or all(self.dictionary.has("E", *path, tag) for tag in one.order.fields)
                self.template(one, message.type).write(part if fits else message, value)
        return message

    def _value_for(self, login: str, one: Filter, msg_type: str, fields: Fields) -> str | None:
        """The value that was chosen for a message outranks our own login's usual one. Another login keeps its own."""
        template = self.template(one, msg_type)
        given, usual = template.read(fields), min(one.order.read(self.order_fields.get(login, Fields())), default=None)
        if given and (usual is None or login in (FIRM, RISK_DESK)):
            return min(given & {*one.values, one.unknown}, default=None)
        return (usual or one.values[0]) if template.tag and (one.required or given) else None

    def template(self, one: Filter, msg_type: str) -> Template:
        """The fields that a filter has in this kind of message. A cancel has only those that the standard gives it."""
        if msg_type in one.msg_types:
            return one.request
        fitting = (tag for tag in one.order.fields if self.dictionary.has(msg_type, tag) or msg_type == "E")
        return one.order.only(
            *(tag for tag in fitting if msg_type in _ORDER_MESSAGES and not self.omits(msg_type, tag))
        )

    def filters_on(self, msg_type: str) -> list[Filter]:
        return [one for one in self.filters.values() if msg_type in one.msg_types]

    def without_filters(self, request: Message) -> Message:
        """Less the fields of the venue's own filters, and those by which the risk desk names a login."""
        rest = request.clone()
        for template in (self.on_behalf, *(one.request for one in self.filters_on(request.type))):
            template.take_out(rest)
        return rest

    def values_of(self, order: Fields) -> dict[str, frozenset[str]]:
        """By the name of each filter for which the order has any."""
        return {name: values for name, one in self.filters.items() if (values := one.order.read(order))}

    def is_standard_on(self, one: Filter, *path: str | int) -> bool:
        """Whether the standard has a place for the filter's fields in this message, so that we know where they go."""
        msg_type, *groups = path
        dictionary = standard(self.profile.fix)
        return all(dictionary.has(str(msg_type), *map(int, groups), tag) for tag in one.order.fields)

    @property
    def account(self) -> str:
        """Account(1), where a scenario sends one."""
        declared = self.filters.get(ACCOUNT)
        return declared.values[0] if declared and declared.order.tag == t.Account else self.profile.orders.account

    def may_outlive(self, leaving: str, kinds: Collection[str], *, lasts_days: bool) -> bool:
        """Whether such an order may stay in the book, though the venue cancels orders at a "logout" or "disconnect"."""
        named = self.profile.orders.outlive_disconnect
        by_default = lasts_days and self.gtc_outlives_logout and (named is None or leaving == "logout")
        return by_default or any(name in (named or ()) or self.kinds[name].spared for name in kinds)

    @property
    def gtc_outlives_logout(self) -> bool:
        """With cancel on disconnect, "relogon" can only be about GTC orders, and only if plain orders are not GTC."""
        durations = {self.added.get(key, Fields()).get(t.TimeInForce) for key in ("D", "*")}
        return "relogon" in self.profile.supports.recovery and durations.isdisjoint(("1", "6"))

    def account_of(self, login: str) -> str | None:
        given = (self.order_fields.get(login), self.added.get("D"), self.added.get("*"))
        return next((fields[t.Account] for fields in given if fields and t.Account in fields), None)

    def kinds_of(self, msg_type: str, order: Fields) -> tuple[str, ...]:
        return tuple(name for name, kind in self.kinds.items() if kind.describes(msg_type, order))

    @property
    def reachable_kinds(self) -> list[OrderKind]:
        """The claimed kinds that a mass request must reach, and that can be written."""
        claimed = (self.kinds[name] for name in self.profile.supports.order_kinds)
        return [kind for kind in claimed if not kind.spared and not self.why_unwritable(kind)]

    def why_unwritable(self, kind: OrderKind) -> str:
        """Why no order of this kind can be written, or nothing if one can."""
        if not self.dictionary.has(kind.msg_type):
            return f"the venue's dictionary has no {self.dictionary.message_label(kind.msg_type)}"
        if kind.msg_type == "AB" and len(self.listings) < 2 and t.NoLegs not in kind.fields:
            return f"a multileg order needs two instruments, or its legs in orders.kinds.{kind.name}"
        low = (listing for listing in self.listings[:2] if 0 < listing.spec.buy_price <= 2 * listing.spec.tick)
        if "{trigger}" in kind.fields.values() and (listing := next(low, None)):
            return f"a sell stop needs two ticks of room below the buy_price of {listing.name}"
        return ""

    def _kinds(self) -> dict[str, OrderKind]:
        profile = self.profile
        orders = profile.orders
        wanted = dict.fromkeys([*profile.supports.order_kinds, *orders.kinds, *(orders.outlive_disconnect or ())])
        known = standard_kinds(self.dictionary) if wanted else {}
        for name, change in profile.orders.kinds.items():
            fields = self.fields(change.fields, key := f"orders.kinds.{name}")
            if odd := next((value for value in fields.values() if value[0] == "{" and value not in PLACEHOLDERS), None):
                raise ValueError(f"{key}: {odd} is not one of {', '.join(PLACEHOLDERS)}")
            with blamed_on(key):
                omit = frozenset(map(self.dictionary.tag, change.omit))
            self._check_order_fields(fields, omit, key)
            known[name] = changed_kind(name, known.get(name), fields, omit, change.spared)
        return {name: known[name] for name in wanted}

    def _check_order_fields(self, fields: Fields, omit: frozenset[int], key: str) -> None:
        for tag in sorted((fields.keys() | omit) & _SET_BY_THE_SUITE):
            raise ValueError(f"{key}: masscert itself sets {self.dictionary.label(tag)}")
        for tag, value in fields.items():
            if tag not in fields.groups and self.dictionary.group("D", tag):
                raise ValueError(f"{key}: {self.dictionary.label(tag)} is a group, so give it a list of tables")
            typed = tag in self.dictionary.fields and value not in PLACEHOLDERS
            if typed and self.dictionary.flaw_of(tag, value) is Flaw.FORMAT:
                raise ValueError(f"{key}: {value!r} is not of the type of {self.dictionary.label(tag)}")

    def _listing(self, place: int, spec: Instrument) -> Listing:
        key = f"instruments[{place}]"
        named = self.fields(spec.id, f"{key}.id")
        facts = self.fields(spec.attributes, f"{key}.attributes").put(named)
        for tag, value in facts.items():
            fits = FORMATS.get(self.dictionary.fields[tag].type) if tag in self.dictionary.fields else None
            if (fits and not fits(value)) or not self.dictionary.permits(tag, value):
                raise ValueError(f"{key}: {value!r} is not a value of {self.dictionary.label(tag)}; see dialect.codes")
        if set(named.values()) == {"[N/A]"}:
            raise ValueError(f"{key}.id: it names no instrument")
        return Listing(named, facts, spec)

    def _scopes(self, msg_type: str) -> dict[str, Scope]:
        kind = KINDS[msg_type]
        changes = getattr(self.profile.dialect.scopes, kind.key)
        known = standard(self.profile.fix).codes(kind.scope_tag)
        taken = {change.value for change in changes.values()}
        scopes = {}
        for name in SCOPE_NAMES:
            scope = standard_scope(msg_type, name)
            if change := changes.get(name):
                key = f"dialect.scopes.{kind.key}.{name}"
                with blamed_on(key):
                    selector = (
                        scope.selector if change.selector is None else tuple(map(self.dictionary.tag, change.selector))
                    )
                scope = Scope(name, change.value or scope.code, selector, scope.reason, self.fields(change.fields, key))
            if (change and change.value) or (scope.code in known and scope.code not in taken):
                scopes[name] = scope
        return scopes

    def _check_filters(self) -> None:
        check_apart(list(self.filters.values()))
        if self.on_behalf.tag:
            raise ValueError("risk_desk.request: it has no {value}. To select by a filter, name it in risk_desk.filter")
        for one in self.filters.values():
            sample = Fields()
            one.request.write(sample, one.values[0])
            for key in (key for key in (*one.msg_types, "*") if key in self.added):
                where = f"dialect.messages.{key}"
                if one.request.read(self.added[key]):
                    raise ValueError(
                        f"{where}.add: it puts the fields of filters.{one.name} on every request. Take them out, and "
                        f"if the venue needs them, set filters.{one.name}.required"
                    )
                if not self.omitted[key].isdisjoint(sample):
                    raise ValueError(
                        f"{where}.omit: it leaves out a field of filters.{one.name}; see filters.{one.name}.on"
                    )
                if t.Account in self.not_filters[key] and one.request.tag == t.Account:
                    raise ValueError(f"{where}.not_filters: filters.{one.name} selects by Account(1)")
            if not self.omitted.get("D", frozenset()).isdisjoint(one.order.fields):
                raise ValueError(f"dialect.messages.D.omit: it leaves out a field of filters.{one.name}")

    def _resolve_messages(self) -> dict[str, Amendment]:
        """What `[dialect.messages]` says of each kind of message."""
        base, amendments = self.dictionary, {}
        for name, change in self.profile.dialect.messages.items():
            with blamed_on(where := f"dialect.messages.{name}"):
                key = name.lower() if name.lower() in ("*", "header") else base.message_type(name)
                added = self.added[key] = self.fields(change.add, where)
                self.omitted[key] = frozenset(map(base.tag, change.omit))
                self.not_filters[key] = frozenset(map(base.tag, change.not_filters))
                if change.not_filters and (key not in (*KINDS, "*") or self.not_filters[key] - _MAY_SELECT):
                    raise ValueError(f"{where}.not_filters: it takes only Account and NoPartyIDs, on q, CA or AF")
                groups = new_groups(base, key, added)
                groups |= {base.tag(count): tuple(map(base.tag, members)) for count, members in change.groups.items()}
                optional = self._optional[key] = self.omitted[key].union(map(base.tag, change.optional))
                amendments[key] = Amendment(optional, frozenset([*added, *map(base.tag, change.allow)]), groups)
        return amendments
