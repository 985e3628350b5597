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
from masscert.suite.scene import Scene

_TEXT = "注文の取消\x0110=000\x01表"


@step("a {kind} by {scope}")
def prepare(scene: Scene, kind: str, scope: str) -> None:
    """Prepares the request. The scenario is not claimed unless the profile claims the scope and the action."""
    scene.intend(*REQUESTS[kind], scope)


@step("a {kind} for a security whose name extends another's")
def prepare_longer_name(scene: Scene, kind: str) -> None:
    """Selects ALFA2 where the profile also has ALFA."""
    scene.intend(*REQUESTS[kind], "security", longer_name=True)


@step("a request that cancels in mass")
def prepare_kill_switch(scene: Scene) -> None:
    """A mass action if that is claimed, since its report can be fragmented, or else a mass cancel."""
    scene.intend((kinds(scene.terms) or ["q"])[-1], "cancel", "any scope")


@step("a request that cancels in mass, and has a rate limit")
def prepare_limited(scene: Scene) -> None:
    """Whichever of the two `[limits]` gives a rate for."""
    claimed = kinds(scene.terms) or ["q"]
    scene.intend(next((kind for kind in claimed if kind in scene.terms.rates), claimed[0]), "cancel", "any scope")


@step("it is limited to the {side} side")
def limit_side(scene: Scene, side: str) -> None:
    """Adds Side(54)."""
    scene.narrow("side", {t.Side: SIDE_CODES[side]})


@step("it is limited to one price, written with an extra zero")
def limit_price(scene: Scene) -> None:
    """Adds Price(44), as 9.000 where the orders said 9.00."""
    price = scene.listing.price("1")
    scene.narrow("price", {t.Price: price + ("0" if "." in price else ".0")})


@step("it is limited to the orders of one party")
def limit_party(scene: Scene) -> None:
    """Adds TargetParties, naming the first of `orders.parties`."""
    scene.narrow("target_parties", {t.NoTargetPartyIDs: [target_of(scene.terms.parties[0])]})


@step("it is narrowed to one trading phase")
def limit_phase(scene: Scene) -> None:
    """Adds TradingSessionSubID(625)."""
    phases = scene.stage.profile.orders.trading_session_sub_ids
    scene.stage.require(len(phases) > 1 and scene.covered().session, "orders.trading_session_sub_ids needs two values")
    scene.narrow(None, {t.TradingSessionSubID: phases[0]})


@step("it targets a group of {count} segments")
@step("it targets a group of {count} segment")
def target_segments(scene: Scene, count: int) -> None:
    """Names segments in TargetMarketSegmentGrp, and not in MarketSegmentID(1300)."""
    ours = scene.listing.facts.get(t.MarketSegmentID, "")
    names = list(dict.fromkeys([ours, *segments_of(scene.terms)]))[:count]
    scene.narrow("target_segments", {t.NoTargetMarketSegments: [{t.TargetMarketSegmentID: name} for name in names]})
    scene.stage.require(ours and len(names) == count, f"the instruments must lie in {count} market segments")
    scene.request.drop(t.MarketSegmentID)


@step("it also names one of them in MarketSegmentID")
def both_segment_fields(scene: Scene) -> None:
    """Breaks the rule that the two exclude each other."""
    scene.request[t.MarketSegmentID] = scene.listing.facts[t.MarketSegmentID]


@step("it carries text in {encoding}")
def carry_text(scene: Scene, encoding: str) -> None:
    """Adds EncodedText(355) that holds SOH and `10=`."""
    text = encoded(t.EncodedText, wire_text(_TEXT, ENCODINGS[encoding]))
    scene.narrow(None, {t.Text: "Cancel", **text})
    scene.request[t.MessageEncoding] = encoding


@step("it carries the compliance fields")
def carry_compliance(scene: Scene) -> None:
    """Adds ComplianceID(376), ComplianceText(2404) and EncodedComplianceText(2352), in UTF-8."""
    scene.narrow(
        None, {t.ComplianceID: "C1", t.ComplianceText: "Checked", **encoded(t.EncodedComplianceText, wire_text(_TEXT))}
    )
    scene.request[t.MessageEncoding] = "UTF-8"


@step("it gives a reason for the action")
def carry_reason(scene: Scene) -> None:
    """Adds MassActionReason(2675)=1, trading risk control."""
    scene.narrow(None, {t.MassActionReason: "1"})


@step("it carries a SecondaryClOrdID")
def carry_secondary_id(scene: Scene) -> None:
    """Adds SecondaryClOrdID(526)."""
    scene.narrow(None, {t.SecondaryClOrdID: scene.driver.compose.ids.mint()})


@step("it names the party that sends it")
def carry_parties(scene: Scene) -> None:
    """Adds Parties, as the orders also get."""
    scene.stage.claim("filters", "target_parties")
    scene.narrow(None, {t.NoPartyIDs: scene.terms.parties[:1]})


@step("its selector is left out")
def drop_selector(scene: Scene) -> None:
    """Keeps the scope, and takes out the fields that say what it covers."""
    scene.stage.require(scene.scope.selector, "this scope has no selector")
    scene.request = bare_request(scene.terms, scene.request.type, scene.scope.code, scene.action)


@step("its selector names something unknown")
def unknown_selector(scene: Scene) -> None:
    """Uses the value in `orders.unknown`, or one that is made up."""
    unknown = {tag: scene.terms.unknown(tag) for tag in scene.scope.selector if tag in scene.request}
    scene.stage.require(unknown and all(unknown.values()), "no unknown value can be made up; see orders.unknown")
    scene.request.put(unknown)


@step("its scope is changed to one that the venue does not claim")
def unsupported_scope(scene: Scene) -> None:
    """Uses a scope of the standard, with no selector. If all are claimed, it uses a value that is none."""
    terms, msg_type = scene.terms, scene.request.type
    unclaimed = (
        scope.code
        for name, scope in terms.scopes[msg_type].items()
        if name not in terms.claimed(msg_type) and scope.selector
    )
    scene.request = bare_request(
        terms, msg_type, next(unclaimed, "Z" if msg_type == "q" else UNSUPPORTED_SCOPE), scene.action
    )


@step("it reuses the ClOrdID of that request")
def reuse_id(scene: Scene) -> None:
    """Takes the id of the request sent last."""
    scene.request[t.ClOrdID] = scene.ticket.id


@step("it is malformed by {fault}")
def malform(scene: Scene, fault: str) -> None:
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
    scene.stage.need(scene.request.type, needs.get(fault, t.ClOrdID))
    scene.spoil = spoil


@step("we send it")
def send(scene: Scene) -> None:
    """Sends the prepared request, waits for its answers, and asks the book about every order."""
    scene.send()


@step("we send a {kind} for the same orders")
def send_another(scene: Scene, kind: str) -> None:
    """Prepares and sends another request, with the same scope if that is claimed."""
    scene.intend_again(*REQUESTS[kind])
    scene.send()
