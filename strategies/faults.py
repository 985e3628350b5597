"""Invalid messages that break exactly one rule, and say which."""

import re
from collections.abc import Callable, Collection

from hypothesis import strategies as st
from hypothesis.errors import InvalidArgument
from masscert.strategies.answers import mass_action_reports, mass_cancel_reports, mass_order_acks, requests_of
from masscert.strategies.requests import segments_of
from masscert.strategies.setting import TIME, Labelled, Setting, terms_of
from masscert.strategies.values import encoded_texts, ids

from masscert.fix import Flaw, Message
from masscert.fix import tags as t
from masscert.fix.encoder import seal
from masscert.profile.requests import bare_request
from masscert.profile.scopes import KINDS
from masscert.profile.terms import Terms

_TEXTS = (t.MessageEncoding, t.EncodedTextLen, t.EncodedText, t.EncodedComplianceTextLen, t.EncodedComplianceText)
# Faults in the bytes around the fields, which no table of fields can describe.
FRAMING: dict[str, Callable[[bytes], bytes]] = {
    Flaw.CHECKSUM: lambda raw: raw[:-4] + b"%03d\x01" % ((int(raw[-4:-1]) + 1) % 256),
    Flaw.BODY_LENGTH: lambda raw: seal(raw[:-7].replace(b"\x019=", b"\x019=1", 1)),
    Flaw.ORDER: lambda raw: re.sub(rb"(\x0135=[^\x01]*)(\x01[^\x01]*)", rb"\2\1", raw, count=1),
}


def _faults(draw: st.DrawFn, terms: Terms, message: Message) -> dict[str, Callable[[], object]]:
    """What can be done to this message, by the rule that it breaks. Each touches a field that no other rule reads."""
    dictionary, layout = terms.dictionary, terms.dictionary.layout(message.type)

    def repeat() -> None:
        message.put({t.Text: "once"}).extra = [(t.Text, "twice")]

    faults: dict[str, Callable[[], object]] = {
        Flaw.EMPTY: lambda: message.put({t.Text: ""}),
        Flaw.REPEATED: repeat,
        Flaw.FORMAT: lambda: message.put(
            {t.TransactTime: draw(st.sampled_from(["today", "20240102", "2024-01-02T03:04:05", "20241302-03:04:05"]))}
        ),
        Flaw.UNDEFINED: lambda: message.put({t.Headline: "news"}),
        Flaw.USER_DEFINED: lambda: message.put({draw(st.sampled_from([9717, 5999, 20017])): "own"}),
        Flaw.DATA_LENGTH: lambda: message.drop(*_TEXTS).put(draw(encoded_texts(right_length=False))),
        Flaw.ENCODING: lambda: message.drop(*_TEXTS).put(draw(encoded_texts())).drop(t.MessageEncoding),
    }
    needed = {
        t.Text: (Flaw.EMPTY, Flaw.REPEATED),
        t.TransactTime: (Flaw.FORMAT,),
        t.EncodedText: (Flaw.DATA_LENGTH, Flaw.ENCODING),
    }
    for tag, flaws in needed.items():
        for flaw in flaws if not dictionary.has(message.type, tag) or terms.omits(message.type, tag) else ():
            del faults[flaw]
    for rule, tamper in FRAMING.items():
        faults[rule] = lambda tamper=tamper: setattr(message.drop(*_TEXTS), "tamper", tamper)  # type: ignore[misc]
    if spare := [
        tag
        for tag in (t.TransactTime, t.OrderID, t.MassActionReportID, t.TradingCapacity)
        if layout and tag in layout.required
    ]:
        faults[Flaw.REQUIRED] = lambda: message.drop(draw(st.sampled_from(spare)))
    if coded := [
        tag
        for tag in (t.OrderCapacity, t.Side)
        if dictionary.has(message.type, tag) and (message.type in ("q", "CA", "DJ") or tag not in message)
    ]:
        faults[Flaw.CODE] = lambda: message.put({coded[0]: "?"})
    if groups := [
        tag for tag, entries in message.groups.items() if entries and tag not in terms.added.get(message.type, ())
    ]:
        faults[Flaw.GROUP_COUNT] = lambda: message.update({groups[0]: str(len(message.group(groups[0])) + 1)})
    if dictionary.has(message.type, t.NoPartyIDs) and t.NoPartyIDs not in message:
        faults[Flaw.GROUP_START] = lambda: message.put({t.NoPartyIDs: [{t.PartyIDSource: "D", t.PartyRole: "1"}]})
    return faults | _faults_of_meaning(draw, terms, message)


def _faults_of_meaning(draw: st.DrawFn, terms: Terms, message: Message) -> dict[str, Callable[[], object]]:
    faults: dict[str, Callable[[], object]] = {}
    scope = (
        terms.scope_of(message.type, message.get(KINDS[message.type].scope_tag))
        if message.type in ("q", "CA")
        else None
    )
    if scope and scope.selector:
        named = [tag for listing in terms.listings for tag in listing.id]
        faults["request-has-selector"] = lambda: message.drop(*scope.selector, *named, t.NoTargetMarketSegments)
    if message.type == "CA" and (segments := message.group(t.NoTargetMarketSegments)):
        faults["segment-fields-exclusive"] = lambda: message.put(
            {t.MarketSegmentID: segments[0][t.TargetMarketSegmentID]}
        )
    entries = message.group(t.NoOrderEntries) if message.type == "DJ" else []
    if priced := [entry for entry in entries if t.Price in entry]:
        faults["request-entry-fields"] = lambda: priced[-1].drop(
            draw(st.sampled_from([t.Price, t.OrderQty, t.Side, t.OrdType]))
        )
    if len(entries) > 1:
        faults["request-entry-id-unique"] = lambda: [entry.put({t.OrderEntryID: "999"}) for entry in entries[:2]]
    return faults


@st.composite
def malformed(
    draw: st.DrawFn, message: Message, setting: Setting = "latest", *, without: Collection[str] = ()
) -> Labelled:
    """A valid q, CA, DJ, r, BZ or DK with one fault put in. `without` holds rule ids to leave out."""
    message = message.clone()
    faults = _faults(draw, terms_of(setting), message)
    rule = draw(st.sampled_from([str(rule) for rule in faults if rule not in without]))
    faults[rule]()
    return Labelled([message], rule.replace("-", " "), rule)


@st.composite
def invalid_messages(draw: st.DrawFn, setting: Setting = "latest", msg_type: str = "q") -> Labelled:
    """Any message of the type, with one fault put in."""
    answers = {"r": mass_cancel_reports, "BZ": mass_action_reports, "DK": mass_order_acks}
    valid: st.SearchStrategy[Message] = (
        answers[msg_type](setting) if msg_type in answers else requests_of(setting, msg_type)
    )
    return draw(malformed(draw(valid), setting))


@st.composite
def segment_requests(draw: st.DrawFn, setting: Setting = "latest") -> Labelled:
    """A CA by segment: MarketSegmentID alone, the target group alone, both, neither, repeats, or unknown ones."""
    terms = terms_of(setting, "CA")
    known, unknown = segments_of(terms), terms.unknown(t.MarketSegmentID) or ""
    if not known or not terms.dictionary.has("CA", t.NoTargetMarketSegments):
        raise InvalidArgument("this needs FIX Latest, and instruments with a MarketSegmentID")
    several = draw(st.lists(st.sampled_from(known), min_size=1, unique=True))
    cases = {
        "repeats": (None, several + several[:1], None),
        "segment alone": (several[0], [], None),
        "group alone": (None, several, None),
        "both": (several[0], several, "segment-fields-exclusive"),
        "neither": (None, [], "request-has-selector"),
        "unknown segment": (unknown, [], None),
        "unknown among known": (None, [*several, unknown], None),
    }
    label = draw(st.sampled_from(list(cases)))
    single, group, rule = cases[label]
    action = draw(st.sampled_from(terms.profile.supports.actions or ["cancel"]))
    request = Message.of("CA", {t.ClOrdID: draw(ids())}).put(
        bare_request(terms, "CA", terms.scopes["CA"]["market_segment"].code, action)
    )
    request.put(
        {
            t.MarketSegmentID: single,
            t.NoTargetMarketSegments: [{t.TargetMarketSegmentID: name} for name in group],
            t.TransactTime: TIME,
        }
    )
    return Labelled([terms.shape(request)], label, rule)
