"""Whose orders a request is for: by the profile's own filters, or by an account or party that no filter explains."""

from masscert.fix import Message
from masscert.fix import tags as t
from masscert.fix.values import shown
from masscert.judge.orders.order import Order, Party, parties_of
from masscert.profile.filters import Filter
from masscert.profile.terms import Terms

_FIRST_USER_DEFINED = 5000


def same(one: str | None, other: str | None) -> bool | None:
    """None if only one of them is given."""
    return True if one == other else None if None in (one, other) else False


def holds_role(target: Party, parties: tuple[Party, ...]) -> bool | None:
    """Two ids can be compared only if their sources are the same."""
    holders = [party for party in parties if party.role == target.role]
    if any(party.id == target.id and same(party.source, target.source) is not False for party in holders):
        return True
    return False if holders and all(party.source == target.source for party in holders) else None


class Owners:
    """Each answer about an order is True, False, or None where only the venue knows."""

    def __init__(self, message: Message, msg_type: str, terms: Terms, *, exact: bool, by_party: bool) -> None:
        desk, filters = terms.profile.risk_desk, terms.filters_on(msg_type)
        self._terms, self._msg_type = terms, msg_type
        self.values = {one: values for one in filters if (values := one.request.read(message))}
        self._lacking = [one for one in filters if one.required and one not in self.values]
        self.by_risk_desk = desk is not None and message.get(t.SenderCompID) == desk.sender_comp_id
        self.names_the_login = self.by_risk_desk and bool(terms.on_behalf.fields) and terms.on_behalf.is_in(message)
        # The message without the fields that the profile explains.
        self.rest = rest = message.clone() if self.values or self.names_the_login else message
        for template in (*(one.request for one in self.values), *[terms.on_behalf] * self.names_the_login):
            template.take_out(rest)
        # In a run, a field that the profile adds to every request is ours, and we know that it is for all our orders.
        keys = (msg_type, "*")
        inert = {
            tag
            for key in keys
            for tag in (*terms.not_filters.get(key, ()), *(terms.added.get(key, ()) if exact else ()))
        }
        self.parties = () if by_party or t.NoPartyIDs in inert else parties_of(rest)
        self.account = None if t.Account in inert else rest.get(t.Account)

    @property
    def are_all(self) -> bool:
        return not (self.values or self._lacking or self.by_risk_desk or self.parties or self.account)

    @property
    def are_unusual(self) -> bool:
        """Whether a venue may well refuse the request for them."""
        strange = any(len(values) > 1 or not values <= {*one.values} for one, values in self.values.items())
        return bool(strange or self._lacking or self.parties or self.account)

    def excluding(self, order: Order) -> Filter | None:
        return next((one for one in self.values if self._has_value(one, order) is False), None)

    def by_filters(self, order: Order) -> bool | None:
        answers = {self._has_value(one, order) for one in self.values}
        return False if False in answers else None if None in answers or self._lacking else True

    def _has_value(self, one: Filter, order: Order) -> bool | None:
        """An order with no value may have a default one at the venue."""
        held, asked = (order.values or {}).get(one.name), self.values[one]
        return None if not held else False if asked.isdisjoint(held) else asked <= held or None

    def by_account(self, order: Order) -> bool | None:
        return self.account is None or same(self.account, order.account)

    def by_undeclared(self, order: Order) -> bool | None:
        """Whether the order has the account and the parties that the request carries, in case they select."""
        answers = {self.by_account(order), *(holds_role(party, order.parties) for party in self.parties)}
        return False if False in answers else None if None in answers else True

    def why_in_doubt(self, order: Order, other_tags: list[int]) -> str:
        """Which key of the profile would say whether the request is for this order."""
        label = self._terms.dictionary.label
        party = next((one for one in self.parties if not holds_role(one, order.parties)), None)
        own_tag = next((tag for tag in other_tags if tag >= _FIRST_USER_DEFINED), None)
        if self._lacking:
            return f"the request lacks the filter {self._lacking[0].name}, which the profile says that the venue needs"
        if not self.by_account(order):
            what, table, field = label(t.Account), "account", "Account"
        elif party:
            what, table, field = f"a party with {label(t.PartyRole)} {shown(party.role)}", "NAME", "NoPartyIDs"
        elif own_tag:
            return f"the request carries {label(own_tag)}. If that selects orders, declare the filter in [filters.NAME]"
        else:
            return ""
        return (
            f"the request carries {what}. If that selects orders, declare the filter in [filters.{table}]. "
            f'If not, put "{field}" in dialect.messages.{self._msg_type}.not_filters'
        )
