"""Preparing and sending a mass cancel, a mass action or a mass status request."""

from masscert.fixtures.scenario import Trial
from masscert.steps.words import WORDS
from masscert.strategies.plans import kinds
from masscert.strategies.requests import segments_of, target_of
from masscert.strategies.targets import REQUESTS
from masscert.strategies.values import ENCODINGS
from pytest_bdd import parsers, step

from masscert.fix import Message
from masscert.fix import tags as t
from masscert.fix.values import encoded, wire_text
from masscert.profile.requests import bare_request
from masscert.profile.scopes import KINDS, SIDE_CODES, UNSUPPORTED_SCOPE

_TEXT = "注文の取消\x0110=000\x01表"


@step(parsers.parse("a {kind:Kind} by {scope:Scope}", WORDS))
def prepare(trial: Trial, kind: str, scope: str) -> None:
    """Prepares the request. The scenario is not claimed unless the profile claims the scope and the action."""
    trial.scoped.intend(*REQUESTS[kind], scope)


@step(parsers.parse("a {kind:Kind} for a security whose name extends another's", WORDS))
def prepare_longer_name(trial: Trial, kind: str) -> None:
    """Selects ALFA2 where the profile also has ALFA."""
    trial.scoped.intend(*REQUESTS[kind], "security", longer_name=True)


@step("a request that cancels in mass")
def prepare_kill_switch(trial: Trial) -> None:
    """A mass action if that is claimed, since its report can be fragmented, or else a mass cancel."""
    trial.scoped.intend((kinds(trial.scoped.terms) or ["q"])[-1], "cancel", "any scope")


@step("a request that cancels in mass, and has a rate limit")
def prepare_limited(trial: Trial) -> None:
    """Whichever of the two `[limits]` gives a rate for."""
    scoped = trial.scoped
    claimed = kinds(scoped.terms) or ["q"]
    scoped.intend(next((kind for kind in claimed if kind in scoped.terms.rates), claimed[0]), "cancel", "any scope")


@step(parsers.parse("it is limited to the {side:Side} side", WORDS))
def limit_side(trial: Trial, side: str) -> None:
    """Adds Side(54)."""
    trial.scoped.narrow("side", {t.Side: SIDE_CODES[side]})


@step("it is limited to one price, written with an extra zero")
def limit_price(trial: Trial) -> None:
    """Adds Price(44), as 9.000 where the orders said 9.00."""
    price = trial.scoped.listing.price("1")
    trial.scoped.narrow("price", {t.Price: price + ("0" if "." in price else ".0")})


@step("it is limited to the orders of one party")
def limit_party(trial: Trial) -> None:
    """Adds TargetParties, naming the first of `orders.parties`."""
    trial.scoped.narrow("target_parties", {t.NoTargetPartyIDs: [target_of(trial.scoped.terms.parties[0])]})


@step("it is narrowed to one trading phase")
def limit_phase(trial: Trial) -> None:
    """Adds TradingSessionSubID(625)."""
    scoped = trial.scoped
    phases = scoped.venue.profile.orders.trading_session_sub_ids
    scoped.venue.require(
        len(phases) > 1 and scoped.covered().session, "orders.trading_session_sub_ids needs two values"
    )
    scoped.narrow(None, {t.TradingSessionSubID: phases[0]})


@step(parsers.parse("it targets a group of {count:Count} segments", WORDS))
@step(parsers.parse("it targets a group of {count:Count} segment", WORDS))
def target_segments(trial: Trial, count: int) -> None:
    """Names segments in TargetMarketSegmentGrp, and not in MarketSegmentID(1300)."""
    scoped = trial.scoped
    ours = scoped.listing.facts.get(t.MarketSegmentID, "")
    names = list(dict.fromkeys([ours, *segments_of(scoped.terms)]))[:count]
    scoped.narrow("target_segments", {t.NoTargetMarketSegments: [{t.TargetMarketSegmentID: name} for name in names]})
    scoped.venue.require(ours and len(names) == count, f"the instruments must lie in {count} market segments")
    scoped.request.drop(t.MarketSegmentID)


@step("it also names one of them in MarketSegmentID")
def both_segment_fields(trial: Trial) -> None:
    """Breaks the rule that the two exclude each other."""
    trial.scoped.request[t.MarketSegmentID] = trial.scoped.listing.facts[t.MarketSegmentID]


@step(parsers.parse("it carries text in {encoding:Encoding}", WORDS))
def carry_text(trial: Trial, encoding: str) -> None:
    """Adds EncodedText(355) that holds SOH and `10=`."""
    text = encoded(t.EncodedText, wire_text(_TEXT, ENCODINGS[encoding]))
    trial.scoped.narrow(None, {t.Text: "Cancel", **text})
    trial.scoped.request[t.MessageEncoding] = encoding


@step("it carries the compliance fields")
def carry_compliance(trial: Trial) -> None:
    """Adds ComplianceID(376), ComplianceText(2404) and EncodedComplianceText(2352), in UTF-8."""
    trial.scoped.narrow(
        None, {t.ComplianceID: "C1", t.ComplianceText: "Checked", **encoded(t.EncodedComplianceText, wire_text(_TEXT))}
    )
    trial.scoped.request[t.MessageEncoding] = "UTF-8"


@step("it gives a reason for the action")
def carry_reason(trial: Trial) -> None:
    """Adds MassActionReason(2675)=1, trading risk control."""
    trial.scoped.narrow(None, {t.MassActionReason: "1"})


@step("it carries a SecondaryClOrdID")
def carry_secondary_id(trial: Trial) -> None:
    """Adds SecondaryClOrdID(526)."""
    trial.scoped.narrow(None, {t.SecondaryClOrdID: trial.scoped.driver.compose.ids.mint()})


@step("it names the party that sends it")
def carry_parties(trial: Trial) -> None:
    """Adds Parties, as the orders also get."""
    scoped = trial.scoped
    scoped.venue.claim("filters", "target_parties")
    scoped.narrow(None, {t.NoPartyIDs: scoped.terms.parties[:1]})


@step("its selector is left out")
def drop_selector(trial: Trial) -> None:
    """Keeps the scope, and takes out the fields that say what it covers."""
    scoped = trial.scoped
    scoped.venue.require(scoped.scope.selector, "this scope has no selector")
    scoped.request = bare_request(scoped.terms, scoped.request.type, scoped.scope.code, scoped.action)


@step("its selector names something unknown")
def unknown_selector(trial: Trial) -> None:
    """Uses the value in `orders.unknown`, or one that is made up."""
    scoped = trial.scoped
    unknown = {tag: scoped.terms.unknown(tag) for tag in scoped.scope.selector if tag in scoped.request}
    scoped.venue.require(unknown and all(unknown.values()), "no unknown value can be made up; see orders.unknown")
    scoped.request.put(unknown)


@step("its scope is changed to one that the venue does not claim")
def unsupported_scope(trial: Trial) -> None:
    """Uses a scope of the standard, with no selector. If all are claimed, it uses a value that is none."""
    scoped = trial.scoped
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
def reuse_id(trial: Trial) -> None:
    """Takes the id of the request sent last."""
    trial.scoped.request[t.ClOrdID] = trial.scoped.record.id


@step(parsers.parse("it is malformed by {fault:Fault}", WORDS))
def malform(trial: Trial, fault: str) -> None:
    """Breaks one rule of the message format."""
    scoped = trial.scoped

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
def send(trial: Trial) -> None:
    """Sends the prepared request, waits for its answers, and asks the book about every order."""
    trial.scoped.send()


@step(parsers.parse("we send a {kind:Kind} for the same orders", WORDS))
def send_another(trial: Trial, kind: str) -> None:
    """Prepares and sends another request, with the same scope if that is claimed."""
    trial.scoped.intend_again(*REQUESTS[kind])
    trial.scoped.send()
