"""What a scenario showed of the profile's claims."""

from collections.abc import Iterable
from dataclasses import dataclass, field

from masscert.driver.driver import Driver
from masscert.fix import tags as t
from masscert.judge import (
    OWN_FEATURE,
    AnyMassRequest,
    Area,
    Due,
    Finding,
    MassOrder,
    MassRequest,
    MassStatusRequest,
)
from masscert.profile.filters import STANDARD_FILTERS
from masscert.profile.model import RISK_DESK
from masscert.profile.requests import why_unprovable
from masscert.profile.scopes import ENTRY_CODES
from masscert.report.model import ClaimStatus
from masscert.report.verdict import Attempt

NO_BOOK = 'the book cannot be checked: claim "status" or "cancel" in supports.single, or a mass_status scope'
NO_STATE = (
    'a single cancel cannot show what state an order is in: claim "status" in supports.single, or a mass_status scope'
)
SUPPORTING = "supporting"
# A scenario, not a request, is what tries the claims under these keys.
_BY_SCENARIO = ("recovery", "order_kinds", "limits", "dialect", "risk_desk")
_FILTERS = {t.Side: "filters.side", t.Price: "filters.price", t.NoTargetPartyIDs: "filters.target_parties"}
_ENTRY_NAMES = {code: name for name, code in ENTRY_CODES.items()}


def _under(claims: Iterable[str], *keys: str) -> list[str]:
    return [claim for claim in claims if claim.partition(".")[0] in keys]


def _own_filters(claims: Iterable[str]) -> list[str]:
    return [claim for claim in _under(claims, "filters") if claim.partition(".")[2] not in STANDARD_FILTERS]


def _by_scenario(claims: list[str]) -> list[str]:
    """A filter of the venue's own takes many requests to prove, so it is one of these too."""
    return _under(claims, *_BY_SCENARIO) + _own_filters(claims)


@dataclass
class ScenarioClaims:
    scenario: str
    # It can break its claims, and is not enough to prove them.
    supporting: bool = False
    # The claims that its steps rely on.
    needed: list[str] = field(default_factory=list)
    attempts: list[Attempt] = field(default_factory=list)
    # How many mass requests were seen to work, with the book agreeing.
    worked: int = 0
    _faulty: set[int] = field(default_factory=set)

    @property
    def subject(self) -> list[str]:
        """A scenario about a filter also needs a scope, and says nothing against it."""
        return _by_scenario(self.needed) or _under(self.needed, "filters") or self.needed

    def need(self, claim: str) -> None:
        if claim not in self.needed:
            self.needed.append(claim)

    def note(self, claims: Iterable[str], status: ClaimStatus, reason: str = "", scenario: str = "") -> None:
        for claim in claims:
            attempt = Attempt(claim=claim, scenario=scenario or self.scenario, status=status, reason=reason)
            if not any(known.claim == claim and known.status == status for known in self.attempts):
                self.attempts.append(attempt)

    def take_finding(self, finding: Finding) -> None:
        rule = finding.rule
        if rule.level != "must" or rule.area is Area.FORMAT or rule.source == OWN_FEATURE:
            return
        broken = self._broken_by(finding)
        self.note(broken, "broken", f"it breaks {rule.id}", finding.scenario)
        if broken and rule.id not in ("filter-respected", "cancel-within-deadline"):
            self._faulty.add(finding.request)

    def _broken_by(self, finding: Finding) -> list[str]:
        rule, claims = finding.rule, finding.claims or self.needed
        if finding.side == "client":
            return self.subject
        if rule.id == "cancel-within-deadline":
            return ["limits.cancel_within"]
        if own := _under(self.needed, "risk_desk"):
            return own if rule.area is Area.EFFECT or rule.id in ("owner-told", "execution-report-per-order") else []
        if own := _own_filters(self.needed):
            return own if rule.area is Area.EFFECT or rule.id == "mass-status-complete" else []
        if rule.area is not Area.ANSWER and (own := _under(self.needed, "recovery", "dialect")):
            return own
        claims = [*claims, *_under(self.needed, "order_kinds")]
        if rule.id == "response-level-kept":
            return _under(claims, "response_levels")
        if rule.id in ("order-status-true", "mass-status-complete", "mass-status-markers-true"):
            return _under(claims, "single", "mass_status", "order_kinds")
        if rule.area is not Area.EFFECT:
            return []
        if rule.id == "filter-respected":
            return [_FILTERS[finding.tag]] if finding.tag in _FILTERS else _own_filters(claims)
        if rule.id in ("in-scope-affected", "claimed-request-accepted") and (filters := _under(claims, "filters")):
            return filters
        return _under(claims, "mass_cancel", "mass_action", "mass_status", "actions", "mass_order", "order_kinds")

    def take_requests(self, requests: Iterable[AnyMassRequest], driver: Driver, *, traded: bool) -> None:
        """Call it once every finding is in."""
        for request in requests:
            if not driver.judge.outcome(request).worked or not self._faulty.isdisjoint((0, request.number)):
                continue
            if isinstance(request, MassOrder):
                self._take_mass_order(request, driver)
            else:
                action = request.action if isinstance(request, MassRequest) else "status"
                unread = "" if traded or action == "status" else _why_unread(driver, action)
                self.worked += not unread
                for claim in () if request.login == RISK_DESK else request.claims:
                    if _own_filters([claim]):
                        continue
                    short = unread or _why_no_contrast(request, claim, driver)
                    self.note([claim], "partly_proven" if short else "proven", short)

    def _take_mass_order(self, request: MassOrder, driver: Driver) -> None:
        applied = [entry.fields for entry in request.entries if entry.result == "applied"]
        names = {_ENTRY_NAMES.get(fields.get(t.OrderEntryAction, "")) for fields in applied}
        shortfalls = {name: _why_unread(driver, name) for name in sorted(filter(None, names))}
        self.worked += not all(shortfalls.values())
        for name, short in shortfalls.items():
            self.note([f"mass_order.{name}"], "partly_proven" if short else "proven", short)
        self.note(_under(request.claims, "response_levels"), "proven")

    def withdraw_proof(self, reason: str) -> None:
        """Something in the scenario could not be judged after all."""
        for attempt in self.attempts:
            if attempt.status in ("proven", "partly_proven"):
                attempt.status, attempt.reason = "not_tried", reason
        self.worked = 0

    def take_error(self, reason: str) -> None:
        self.note(_by_scenario(self.needed), "unproven", reason)

    def take_ending(self, status: ClaimStatus, reason: str, role: str) -> None:
        """A scoped request or a MassOrder is its own proof. Any other claim is as good as its scenario's ending."""
        claims = self.subject
        if status in ("proven", "partly_proven"):
            claims = (
                self.needed
                if role == "client"
                else (_under(self.needed, "single") + _by_scenario(self.needed)) * (not self.supporting)
            )
        self.note(claims, status, reason)


def _why_unread(driver: Driver, action: str) -> str:
    if driver.can_ask:
        return ""
    return NO_BOOK if not driver.can_check else "" if action in ("cancel", "add", "delete") else NO_STATE


def _why_no_contrast(request: MassRequest | MassStatusRequest, claim: str, driver: Driver) -> str:
    """A selector is proven by the orders that it leaves alone."""
    scope = request.selection.scope
    if claim in _FILTERS.values():
        return "" if Due.FILTERED in request.bystanders else "no order stood outside the filter"
    if scope is None or Due.OUT_OF_SCOPE in request.bystanders or not scope.selector or claim.startswith("actions."):
        return ""
    why = why_unprovable(driver.terms, request.message.type, scope.name)
    return why or "no order stood outside the scope; instruments that differ in it would show more"
