"""What the strategies share: the profile that they follow, and how a drawn message becomes bytes."""

from functools import cache
from typing import NamedTuple, TypeAlias

from hypothesis import strategies as st
from hypothesis.errors import InvalidArgument

from masscert.fix import Message, encode
from masscert.fix import tags as t
from masscert.fix.message import Body
from masscert.profile import Profile, profile_from
from masscert.profile.scopes import ENTRY_CODES, LEVEL_CODES, SCOPE_NAMES
from masscert.profile.terms import Terms

Setting: TypeAlias = Profile | str
TIME = "20240102-03:04:05.678"


class Labelled(NamedTuple):
    """Messages, what is special about them, and the id of the one rule that they break, if any."""

    messages: list[Message]
    label: str
    rule: str | None = None


@cache
def sample_profile(version: str = "latest") -> Profile:
    """A profile that claims everything, with three made-up instruments."""
    names = (
        "UnderlyingSymbol",
        "CFICode",
        "MarketID",
        "MarketSegmentID",
        "SecurityGroup",
        "Issuer",
        "UnderlyingIssuer",
    )
    instruments = [
        {
            "id": {"Symbol": symbol},
            "buy_price": "9.00",
            "sell_price": "11.00",
            "quantity": "10",
            "attributes": {"Product": product, "SecurityType": kind}
            | {name: f"{name[:3].upper()}{place}" for name in names},
        }
        for place, (symbol, product, kind) in enumerate(
            [("ALFA", "5", "CS"), ("ALFA2", "5", "PS"), ("BRAVO", "2", "FUT")]
        )
    ]
    supports = {
        **dict.fromkeys(("mass_cancel", "mass_action"), SCOPE_NAMES),
        "actions": ["cancel", "suspend", "release"],
        "filters": ["side", "price", "target_segments", "target_parties"],
        "mass_order": list(ENTRY_CODES),
        "response_levels": list(LEVEL_CODES),
    }
    session = {"port": 0, "sender_comp_id": "CLIENT", "target_comp_id": "VENUE"}
    data = {"name": "sample", "environment": "test", "fix": version, "session": session, "supports": supports}
    return profile_from(data | {"instruments": instruments, "orders": {"trading_sessions": ["1", "3"]}})


def terms_of(setting: Setting, msg_type: str | None = None) -> Terms:
    terms = (sample_profile(setting) if isinstance(setting, str) else setting).terms
    if msg_type and not terms.dictionary.has(msg_type):
        raise InvalidArgument(f"FIX {terms.profile.fix} has no {terms.dictionary.message_name(msg_type)}({msg_type})")
    return terms


def to_bytes(message: Message, setting: Setting = "latest", seq: int = 1) -> bytes:
    """The message on the wire, with a header from the side that sends it."""
    terms = terms_of(setting)
    session = terms.profile.session
    names = [session.sender_comp_id, session.target_comp_id]
    sender, target = reversed(names) if message.type in ("8", "9", "r", "BZ", "DK", "3", "j") else names
    header = {t.SenderCompID: sender, t.TargetCompID: target, t.MsgSeqNum: str(seq), t.SendingTime: TIME}
    return encode(message.clone().put(header), terms.dictionary, terms.begin_string)


def some_of(draw: st.DrawFn, terms: Terms, msg_type: str, options: list[Body]) -> Body:
    """Any mix of the optional fields that this version of the message has."""
    header = terms.dictionary.header.members
    legal = [
        option
        for option in options
        if option
        and all(
            (terms.dictionary.has(msg_type, tag) or tag in header) and not terms.omits(msg_type, tag) for tag in option
        )
    ]
    return {tag: value for option in legal if draw(st.booleans()) for tag, value in option.items()}
