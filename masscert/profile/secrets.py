"""A profile's secrets: the profile as it may be shown, and the redactor that hides them elsewhere."""

import contextlib
import json
from collections.abc import Iterable
from typing import Any

from masscert.fix import Dictionary, UsageError
from masscert.fix.echoes import MASK
from masscert.fix.redact import Redactor, secret_tags
from masscert.fix.values import wire_text
from masscert.profile.dialect import THROTTLE_WORDS
from masscert.profile.terms import Profile

# A worker's table is not checked until it is used, so it may hold the first three inline. A version may lack the rest.
_SECRET_KEYS = ("password", "key", "keypassword", "newpassword", "encryptedpassword", "encryptednewpassword")


def public_data(profile: Profile) -> dict[str, Any]:
    """The profile as JSON data. It names where secrets are kept, and holds none."""
    data: dict[str, Any] = _masked(profile.data(), _secret_keys(profile.terms.dictionary), [])
    return data


def kept_secrets(profile: Profile) -> list[str]:
    """Those in files and environment variables. One that is not at hand is an error only where it is needed."""
    found = []
    for secret in (secret for session in profile.logins.values() for secret in session.secrets()):
        with contextlib.suppress(UsageError):
            found.append(secret.reveal())
    return found


def redactor_for(profile: Profile, kept: Iterable[str] = ()) -> Redactor:
    """It hides the secrets that were written inline, and these."""
    secrets = list(kept)
    public = _masked(profile.data(), _secret_keys(profile.terms.dictionary), secrets)
    keep = (*THROTTLE_WORDS, *profile.dialect.answers.throttle_text)
    return Redactor(profile.terms.dictionary, secrets, json.dumps(public), keep)


def _secret_keys(dictionary: Dictionary) -> set[str]:
    tags = secret_tags(dictionary)
    return {*_SECRET_KEYS, *map(str, tags), *(dictionary.name(tag).lower() for tag in tags)}


def _plain(key: str) -> str:
    """A field is given by its name in any letter case, by its number, or as Name(tag)."""
    return key.strip().lower().removesuffix(")").rpartition("(")[2].lstrip("0").replace("_", "").replace("-", "")


def _masked(data: Any, keys: set[str], found: list[str]) -> Any:
    if isinstance(data, list):
        return [_masked(item, keys, found) for item in data]
    if not isinstance(data, dict):
        return data
    masked = {}
    for key, value in data.items():
        if isinstance(value, str | int | float) and _plain(key) in keys:
            found.append(wire_text(str(value)))
            masked[key] = MASK
        else:
            masked[key] = _masked(value, keys, found)
    return masked
