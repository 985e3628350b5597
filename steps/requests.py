"""Preparing and sending a mass cancel, a mass action or a mass status request."""

from masscert.steps.phrases import REQUESTS, step
from masscert.strategies.plans import kinds
from masscert.strategies.requests import segments_of, target_of
from masscert.strategies.values import ENCODINGS

from masscert.fix import Message
from masscert.fix import tags as t
from masscert.fix.values import encoded, wire_text
from masscert.profile.requests import bare_request
from masscert.profile.scopes import KINDS, SIDE_CODES, UNSUPPORTED_SCOPE
from masscert.suite.scoped import ScopedRequest

_TEXT = "注文の取消\x0110=000\x01表"


@step("a {kind} by {scope}")
def prepare(scoped: ScopedRequest, kind: str, scope: str) -> None:
    """Prepares the request. The scenario is not claimed unless the profile claims the scope and the action."""
    scoped.intend(*REQUESTS[kind], scope)


@step("a {kind} for a security whose name extends another's")
def prepare_longer_name(scoped: ScopedRequest, kind: str) -> None:
    """Selects ALFA2 where the profile also has ALFA."""
    scoped.intend(*REQUESTS[kind], "security", longer_name=True)


@step("a request that cancels in mass")
def prepare_kill_switch(scoped: ScopedRequest) -> None:
    """A mass action if that is claimed, since its report can be fragmented, or else a mass cancel."""
    scoped.intend((kinds(scoped.terms) or ["q"])[-1], "cancel", "any scope")


@step("a request that cancels in mass, and has a rate limit")
def prepare_limited(scoped: ScopedRequest) -> None:
    """Whichever of the two `[limits]` gives a rate for."""
    claimed = kinds(scoped.terms) or ["q"]
    scoped.intend(next((kind for kind in claimed if kind in scoped.terms.rates), claimed[0]), "cancel", "any scope")


@step("it is limited to the {side} side")
def limit_side(scoped: ScopedRequest, side: str) -> None:
    """Adds Side(54)."""
    scoped.narrow("side", {t.Side: SIDE_CODES[side]})


@step("it is limited to one price, written with an extra zero")
def limit_price(scoped: ScopedRequest) -> None:
    """Adds Price(44), as 9.000 where the orders said 9.00."""
    price = scoped.listing.price("1")
    scoped.narrow("price", {t.Price: price + ("0" if "." in price else ".0")})


@step("it is limited to the orders of one party")
def limit_party(scoped: ScopedRequest) -> None:
    """Adds TargetParties, naming the first of `orders.parties`."""
    scoped.narrow("target_parties", {t.NoTargetPartyIDs: [target_of(scoped.terms.parties[0])]})


@step("it is narrowed to one trading phase")
def limit_phase(scoped: ScopedRequest) -> None:
    """Adds TradingSessionSubID(625)."""
    phases = scoped.venue.profile.orders.trading_session_sub_ids
    scoped.venue.require(
        len(phases) > 1 and scoped.covered().session, "orders.trading_session_sub_ids needs two values"
    )
    scoped.narrow(None, {t.TradingSessionSubID: phases[0]})


@step("it targets a group of {count} segments")
@step("it targets a group of {count} segment")
def target_segments(scoped: ScopedRequest, count: int) -> None:
    """Names segments in TargetMarketSegmentGrp, and not in MarketSegmentID(1300)."""
    ours = scoped.listing.facts.get(t.MarketSegmentID, "")
    names = list(dict.fromkeys([ours, *segments_of(scoped.terms)]))[:count]
    scoped.narrow("target_segments", {t.NoTargetMarketSegments: [{t.TargetMarketSegmentID: name} for name in names]})
    scoped.venue.require(ours and len(names) == count, f"the instruments must lie in {count} market segments")
    scoped.request.drop(t.MarketSegmentID)


@step("it also names one of them in MarketSegmentID")
def both_segment_fields(scoped: ScopedRequest) -> None:
    """Breaks the rule that the two exclude each other."""
    scoped.request[t.MarketSegmentID] = scoped.listing.facts[t.MarketSegmentID]


@step("it carries text in {encoding}")
def carry_text(scoped: ScopedRequest, encoding: str) -> None:
    """Adds EncodedText(355) that holds SOH and `10=`."""
    text = encoded(t.EncodedText, wire_text(_TEXT, ENCODINGS[encoding]))
    scoped.narrow(None, {t.Text: "Cancel", **text})
    scoped.request[t.MessageEncoding] = encoding


@step("it carries the compliance fields")
def carry_compliance(scoped: ScopedRequest) -> None:
    """Adds ComplianceID(376), ComplianceText(2404) and EncodedComplianceText(2352), in UTF-8."""
    scoped.narrow(
        None, {t.ComplianceID: "C1", t.ComplianceText: "Checked", **encoded(t.EncodedComplianceText, wire_text(_TEXT))}
    )
    scoped.request[t.MessageEncoding] = "UTF-8"


@step("it gives a reason for the action")
def carry_reason(scoped: ScopedRequest) -> None:
    """Adds MassActionReason(2675)=1, trading risk control."""
    scoped.narrow(None, {t.MassActionReason: "1"})


@step("it carries a SecondaryClOrdID")
def carry_secondary_id(scoped: ScopedRequest) -> None:
    """Adds SecondaryClOrdID(526)."""
    scoped.narrow(None, {t.SecondaryClOrdID: scoped.driver.compose.ids.mint()})


@step("it names the party that sends it")
def carry_parties(scoped: ScopedRequest) -> None:
    """Adds Parties, as the orders also get."""
    scoped.venue.claim("filters", "target_parties")
    scoped.narrow(None, {t.NoPartyIDs: scoped.terms.parties[:1]})


@step("its selector is left out")
def drop_selector(scoped: ScopedRequest) -> None:
    """Keeps the scope, and takes out the fields that say what it covers."""
    scoped.venue.require(scoped.scope.selector, "this scope has no selector")
    scoped.request = bare_request(scoped.terms, scoped.request.type, scoped.scope.code, scoped.action)


@step("its selector names something unknown")
def unknown_selector(scoped: ScopedRequest) -> None:
    """Uses the value in `orders.unknown`, or one that is made up."""
    unknown = {tag: scoped.terms.unknown(tag) for tag in scoped.scope.selector if tag in scoped.request}
    scoped.venue.require(unknown and all(unknown.values()), "no unknown value can be made up; see orders.unknown")
    scoped.request.put(unknown)


@step("its scope is changed to one that the venue does not claim")
def unsupported_scope(scoped: ScopedRequest) -> None:
    """Uses a scope of the standard, with no selector. If all are claimed, it uses a value that is none."""
    terms, msg_type = scoped.terms, scoped.request.type
    unclaimed = (
        scope.code
        for name, scope in terms.scopes[msg_type].items()
        if name not in terms.claimed(msg_type) and scope.selector
    )
    scoped.request = bare_request(
        terms, msg_type, next(unclaimed, "Z" if msg_type == "q" else UNSUPPORTED_SCOPE), scoped.action
    )


@step("it reuses the ClOrdID of that request")
def reuse_id(scoped: ScopedRequest) -> None:
    """Takes the id of the request sent last."""
    scoped.request[t.ClOrdID] = scoped.record.id


@step("it is malformed by {fault}")
def malform(scoped: ScopedRequest, fault: str) -> None:
    """Breaks one rule of the message format."""

    def spoil(request: Message) -> Message:
        request.drop(*{"no ClOrdID": [t.ClOrdID], "no scope": [KINDS[request.type].scope_tag]}.get(fault, []))
        if fault == "a wrong EncodedTextLen":
            request.put({t.MessageEncoding: "UTF-8"}).extra = [
                (t.EncodedTextLen, "2"),
                (t.EncodedText, wire_text("取消")),
            ]
        elif fault == "a repeated tag":
            request.extra = [(t.ClOrdID, request[t.ClOrdID])]
        return request.put(
            {"an undefined Side": {t.Side: "?"}, "a TransactTime that is no time": {t.TransactTime: "noon"}}.get(
                fault, {}
            )
        )

    needs = {
        "an undefined Side": t.Side,
        "a TransactTime that is no time": t.TransactTime,
        "a wrong EncodedTextLen": t.EncodedText,
    }
    scoped.venue.need(scoped.request.type, needs.get(fault, t.ClOrdID))
    scoped.spoil = spoil


@step("we send it")
def send(scoped: ScopedRequest) -> None:
    """Sends the prepared request, waits for its answers, and asks the book about every order."""
    scoped.send()


@step("we send a {kind} for the same orders")
def send_another(scoped: ScopedRequest, kind: str) -> None:
    """Prepares and sends another request, with the same scope if that is claimed."""
    scoped.intend_again(*REQUESTS[kind])
    scoped.send()
