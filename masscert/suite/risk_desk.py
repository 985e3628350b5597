"""Scenarios in which the risk desk's login sends the request, for the orders of the trading login."""

from dataclasses import replace

from masscert.fix import tags as t
from masscert.profile.model import ON_BEHALF, RISK_DESK, SAME_FIRM
from masscert.profile.scopes import KINDS
from masscert.strategies.requests import target_of
from masscert.suite.effects import Effects
from masscert.suite.endings import NotClaimed
from masscert.suite.filters import place_for_other_firm, replace_each
from masscert.suite.kinds import of_kind
from masscert.suite.scoped import ScopedRequest


def hand_over(scoped: ScopedRequest) -> None:
    desk, terms, request = scoped.venue.profile.risk_desk, scoped.terms, scoped.request
    if desk is None:
        raise NotClaimed("the profile has no [risk_desk]")
    own, key = terms.filters.get(desk.filter or ""), KINDS[request.type].key
    if key not in desk.on or (own and request.type not in own.msg_types):
        raise NotClaimed(f'the risk desk or its filter is not on "{key}"')
    scoped.venue.claims.need(ON_BEHALF)
    if own:
        own.request.write(request, own.values[0])
    elif desk.filter:
        scoped.narrow(None, {t.NoTargetPartyIDs: [target_of(terms.parties[0])]})
    terms.on_behalf.write(request)
    scoped.reach.login = RISK_DESK


def place_varied(scoped: ScopedRequest) -> None:
    """A kind that the venue refuses is unproven by its own scenario, and says nothing of the desk."""
    terms, covered = scoped.terms, scoped.covered()
    if "replace" in scoped.venue.profile.supports.single:
        replace_each(scoped, scoped.place([covered]))
    in_lists = all(terms.is_standard_on(terms.filters[name], "E", t.NoOrders) for name, _ in covered.values)
    kinds = [kind for kind in terms.reachable_kinds if in_lists or kind.msg_type != "E"]
    scoped.driver.try_to_place([of_kind(covered, kind) for kind in kinds])


def place_for_others(scoped: ScopedRequest) -> None:
    """With a filter, the orders of its other values are another trader's, and are in the book already."""
    venue, profile = scoped.venue, scoped.venue.profile
    assert profile.risk_desk
    if profile.same_firm and profile.risk_desk.request:
        scoped.place([replace(scoped.covered(side), login=SAME_FIRM) for side in "12"])
    elif not profile.risk_desk.filter:
        venue.unchecked = "it takes a [same_firm] session to show that another trader's orders are left alone"
    if profile.other_firm:
        place_for_other_firm(scoped)
    else:
        lacking = "it takes an [other_firm] session to show that another firm's orders are left alone"
        venue.unchecked = f"{venue.unchecked}, and {lacking}" if venue.unchecked else lacking


def expect_owner_told(effects: Effects, scoped: ScopedRequest) -> None:
    venue = scoped.venue
    venue.step_log.current.rules.add("owner-told")
    if not venue.profile.dialect.answers.execution_reports:
        venue.unchecked = (
            "dialect.answers.execution_reports is false, so nothing shows that the trading session is told"
        )
    effects.expect_each_reported()
    untold = effects.outcome.untold
    venue.expect_message(f"only the risk desk was told of order {untold[0]}" if untold else "")
