"""Defects in selecting orders by who placed them: in the venue's own filters, and at the risk desk."""

from masscert.fix import Fields, Message
from masscert.fix import tags as t
from masscert.profile.model import OTHER_FIRM, RISK_DESK, SAME_FIRM
from masscert.reference.defects.catalogue import defect
from masscert.reference.desk import Out
from masscert.reference.market import Order
from masscert.reference.venue import Venue

_PROOF, _ON_BEHALF = "own_filters/proof[account]", "risk_desk/on-behalf[mass-cancel-any-scope]"
_Named = dict[str, frozenset[str]]


@defect("ignores-own-filter", "filter-respected", "own_filters/one-value[mass-cancel-account]")
class IgnoresOwnFilter(Venue):
    """A request for one account takes the orders of every account."""

    def values_named(self, request: Message) -> _Named:
        return {}


@defect("own-filter-lost-on-replace", "in-scope-affected", "own_filters/replaced[mass-cancel-account]")
class OwnFilterLostOnReplace(Venue):
    """A replace takes an order out of its account's index."""

    def amend(self, order: Order, fields: Fields) -> None:
        super().amend(order, fields)
        order.values = {}


@defect("empty-value-means-all", "filter-respected", "own_filters/no-orders[mass-cancel-account]")
class EmptyValueMeansAll(Venue):
    """A request for an account that has no orders takes them all."""

    def values_named(self, request: Message) -> _Named:
        named = super().values_named(request)
        orders = (order for firm in self.market.firms.values() for order in firm.live.values())
        return named if any(self.has_values(order, named) for order in orders) else {}


@defect("no-filter-means-default-value", "in-scope-affected", "own_filters/no-filter[mass-cancel-account]")
class NoFilterMeansDefaultValue(Venue):
    """A request with no account leaves the orders of every account but the first."""

    def has_values(self, order: Order, named: _Named) -> bool:
        default = {name: frozenset(self.terms.filters[name].values[:1]) for name in order.values}
        return super().has_values(order, default | named)


@defect("own-filter-ignored-in-one-scope", "filter-respected", _PROOF)
class OwnFilterIgnoredInOneScope(Venue):
    """A mass action by market segment ignores the account."""

    def values_named(self, request: Message) -> _Named:
        return {} if request.get(t.MassActionScope) == "9" else super().values_named(request)


@defect("own-filter-crosses-firms", "other-firm-untouched", _PROOF)
class OwnFilterCrossesFirms(Venue):
    """A request for one account also takes another firm's orders that have an account of that name."""

    def select(self, firm: str, request: Message) -> list[Order]:
        theirs = super().select(OTHER_FIRM, request) if self.values_named(request) and firm != OTHER_FIRM else []
        return super().select(firm, request) + theirs


@defect("own-filter-drops-side", "filter-respected", "combinations/")
class OwnFilterDropsSide(Venue):
    """A request for one account and one side takes both sides."""

    def passes_filters(self, request: Message, order: Order) -> bool:
        return super().passes_filters(request.clone().drop(t.Side) if self.values_named(request) else request, order)


@defect("risk-desk-searches-own-book", "in-scope-affected", _ON_BEHALF)
class RiskDeskSearchesOwnBook(Venue):
    """The risk desk's request is accepted, and reaches only that session's own orders, of which there are none."""

    def within_reach(self, firm: str) -> list[Order]:
        return [] if firm == RISK_DESK else super().within_reach(firm)


@defect("risk-desk-takes-every-trader", "reach-respected", _ON_BEHALF)
class RiskDeskTakesEveryTrader(Venue):
    """The risk desk's request for one session takes the whole firm's orders."""

    def within_reach(self, firm: str) -> list[Order]:
        others = self.market.firms[SAME_FIRM].live.values() if firm == RISK_DESK else ()
        return list(dict.fromkeys([*super().within_reach(firm), *others]))


@defect("risk-desk-misses-replaced", "in-scope-affected", _ON_BEHALF)
class RiskDeskMissesReplaced(Venue):
    """The risk desk's request leaves the orders that have been replaced."""

    def within_reach(self, firm: str) -> list[Order]:
        return [order for order in super().within_reach(firm) if firm != RISK_DESK or "replace" not in order.history]


@defect("risk-desk-ignores-side", "filter-respected", "risk_desk/side-filter")
class RiskDeskIgnoresSide(Venue):
    """The risk desk's request for one side takes both."""

    def select(self, firm: str, request: Message) -> list[Order]:
        return super().select(firm, request.clone().drop(t.Side) if firm == RISK_DESK else request)


@defect("owner-not-told", "owner-told", _ON_BEHALF)
class OwnerNotTold(Venue):
    """The ExecutionReports of the risk desk's request go to the risk desk alone."""

    def on_valid_request(self, firm: str, request: Message) -> list[Out]:
        outs = super().on_valid_request(firm, request)
        return [out._replace(firm=firm) for out in outs] if firm == RISK_DESK else outs


@defect("reaches-earlier-logon", "reach-respected", "lasting/earlier-logon", dialect={"reach": "logon"})
class ReachesEarlierLogon(Venue):
    """A request that should reach only this logon's orders takes the earlier ones too."""

    def within_reach(self, firm: str) -> list[Order]:
        return list(dict.fromkeys([*super().within_reach(firm), *self.market.firms[firm].live.values()]))
