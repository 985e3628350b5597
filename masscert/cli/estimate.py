"""How many orders a run places, and how long they take: counted in a rehearsal against the reference venue."""

import json
from collections.abc import Iterator
from pathlib import Path
from typing import Any, NamedTuple

from masscert.driver.pacing import Pacer
from masscert.fix import Decoder, Message
from masscert.fix import tags as t
from masscert.fix.message import ADMIN_TYPES
from masscert.profile import Profile
from masscert.profile.model import MORE_LOGINS
from masscert.profile.scopes import ENTRY_CODES
from masscert.profile.secrets import public_data
from masscert.starting.toml import line
from masscert.strategies.coverage import most_orders

# The rehearsal keeps the limits, since some scenarios depend on them, and shortens their window to reach this rate.
_MESSAGES_A_SECOND = 20_000
_LONGEST_WINDOW = 0.005
_SHORT_WAITS = {"timeout": 2.0, "hold": 0.05, "quiet": 0.05}
_OF_A_LOGIN = ("sender_comp_id", "target_comp_id", "order_fields", "filter", "request")


class Estimate(NamedTuple):
    orders: int
    messages: int
    seconds: float


def rehearsal_profile(profile: Profile) -> str:
    """The profile as TOML, with no address, no secret, no file to write and no long wait."""
    data: dict[str, Any] = public_data(profile) | {"environment": "test", "workers": []}
    for key in ("session", *MORE_LOGINS):
        if login := data.get(key):
            header = {name: one if isinstance(one, str) else "0" for name, one in login.get("header", {}).items()}
            kept = {name: login[name] for name in _OF_A_LOGIN if login.get(name)}
            data[key] = kept | _SHORT_WAITS | {"port": 0, "header": header}
    window = min((profile.limits.messages or 100) / _MESSAGES_A_SECOND, _LONGEST_WINDOW, profile.limits.window)
    data["limits"] = data.get("limits", {}) | {"window": window, "planned_orders": most_orders(profile.terms)}
    return "".join(f"{line((key,), value)}\n" for key, value in data.items() if value is not None)


def estimate(profile: Profile, transcript: Path) -> Estimate:
    """Put what was sent through the profile's own pacing, on a clock that does not wait."""
    pacers = {name: Pacer(profile) for name in profile.logins}
    orders = messages = 0
    clock = 0.0
    for login, gap, message in _requests(profile, transcript):
        clock = max(clock + gap, pacers[login].ready_at(message.type))
        pacers[login].note(message.type, clock)
        orders, messages = orders + _orders_in(message), messages + 1
    return Estimate(orders, messages, clock)


def _requests(profile: Profile, transcript: Path) -> Iterator[tuple[str, float, Message]]:
    """Each with its login, and the seconds since the one before."""
    decoder, before, repeating = Decoder(profile.terms.dictionary), None, False
    with transcript.open(encoding="utf-8") as lines:
        for entry in map(json.loads, lines):
            # The short window may let a burst through the throttle, and the scenario is then played again.
            if entry.get("mark") in ("disturbed", "scenario"):
                repeating = entry["mark"] == "disturbed"
            elif entry.get("from") == "client":
                message = decoder.decode(entry["fix"].encode("latin-1"))
                if message.type not in ADMIN_TYPES and message.get(t.PossDupFlag) != "Y":
                    if not repeating:
                        yield entry["login"], entry["time"] - (before or entry["time"]), message
                    before = entry["time"]


def _orders_in(message: Message) -> int:
    entries = message.group(t.NoOrderEntries)
    added = sum(entry.get(t.OrderEntryAction) == ENTRY_CODES["add"] for entry in entries)
    return (message.type in ("D", "AB")) + len(message.group(t.NoOrders)) + added


def sentence(profile: Profile, figures: Estimate) -> str:
    limits, seconds = profile.limits, max(figures.seconds, 1)
    rates = [f"{limits.messages} messages"] * bool(limits.messages)
    rates += [f"{most} {name}" for name, most in limits.per_message.items()]
    pace = f"At [limits] ({', '.join(rates)} in {limits.window:g} s)" if rates else "With no rate under [limits]"
    minutes = f" ({seconds / 60:.0f} minutes)" if seconds >= 120 else ""
    return (
        f"A run places about {figures.orders} orders, in {figures.messages} messages. {pace}, that takes about "
        f"{seconds:.0f} s{minutes}, plus the time that the venue takes to answer."
    )
