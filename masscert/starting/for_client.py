"""A commented profile for certifying a client, from the profile of the venue that masscert is to play."""

import tomllib
from collections.abc import Mapping
from typing import Any

from masscert.starting.toml import line

_TEMPLATE = """\
# masscert plays the venue, and certifies the client that logs on to it. See docs/clients.md.
name = "My client"
# build = "1.2.3"                 # the version of the client's software, for the report
environment = "test"
role = "client"
{fix}

# This is our side, the venue's. Only the client with these CompIDs can log on.
[session]
host = "127.0.0.1"                # where we listen: "0.0.0.0" lets in a client from another machine
{port}
{sender:33} # ours, and the client's TargetCompID(56)
{target:33} # the client's SenderCompID(49)
timeout = 5.0                     # seconds that the client may take to answer a TestRequest, or to notice a gap
# username = "member"
# password = {{ env = "FIX_PASSWORD" }}   # or {{ file = "password.txt" }}; never the password itself
# tls = {{ cert_file = "venue.pem", key_file = "venue-key.pem" }}

# To verify a signed Logon, you need only the client's public key.
{signing}

# What the client can send. Anything left out is reported as not claimed, never as passed.
[supports]
# The other scopes: underlying, product, cfi_code, security_type, trading_session, market, market_segment,
# security_group, issuer, underlying_issuer.
{supports}

# For a client on this machine, give both commands. For one at another firm, give neither, and run with --web.
[client]
# command = ["./drive-client", "{{json}}"]              # makes the client send one order or request
# orders_command = ["./drive-client", "list-orders"]  # prints the ClOrdID(11) of each order that it holds open
wait = 60                         # seconds to wait for its logon or for a command. --web waits without limit
{tables}
# `id` names the instrument in orders. `attributes` are what a scope can select it by. Give at least two instruments.
{instruments}"""
_SIGNING = {"method": "ed25519", "fields": ["MsgType", "SenderCompID", "TargetCompID", "MsgSeqNum", "SendingTime"]}
# The claims that are tried on a client, each with an example.
_CLAIMS = {
    "mass_cancel": ["security", "all"],
    "mass_action": ["security", "all"],
    "actions": ["cancel", "suspend", "release"],
    "filters": ["target_segments"],
    "mass_order": ["add"],
}


def _table(name: str, keys: Mapping[str, Any]) -> list[str]:
    return [name, *(line((key,), value) for key, value in keys.items())]


def _signing(given: Mapping[str, Any] | None) -> list[str]:
    keys = dict(given or _SIGNING)
    if keys["method"] != "hmac":
        keys = {key: value for key, value in keys.items() if key != "key"} | {"public_key": "client-public.pem"}
    return [text if given else f"# {text}" for text in _table("[session.signing]", keys)]


def _supports(claimed: Mapping[str, list[str]]) -> list[str]:
    lines = []
    for key, example in _CLAIMS.items():
        values = [one for one in claimed.get(key, []) if key not in ("filters", "mass_order") or one in example]
        lines += [line((key,), values)] if values else [f"# {line((key,), example)}"]
    return lines


def client_profile(venue_profile: str) -> str:
    venue = tomllib.loads(venue_profile)
    session, sessions = venue["session"], venue.get("orders", {}).get("trading_sessions")
    tables = {"[orders]": sessions and {"trading_sessions": sessions}, "[dialect]": venue.get("dialect")}
    return _TEMPLATE.format(
        fix=line(("fix",), venue["fix"])
        + "   # 4.3, 4.4, 5.0, 5.0SP1, 5.0SP2 or latest. CA needs 5.0SP1, and DJ latest",
        port=line(("port",), session.get("port") or 9878),
        sender=line(("sender_comp_id",), session["target_comp_id"]),
        target=line(("target_comp_id",), session["sender_comp_id"]),
        signing="\n".join(_signing(session.get("signing"))),
        supports="\n".join(_supports(venue.get("supports", {}))),
        tables="".join("\n".join(["", *_table(name, keys), ""]) for name, keys in tables.items() if keys),
        instruments="\n".join("\n".join([*_table("[[instruments]]", one), ""]) for one in venue["instruments"]),
    )
