"""Which values of a Logon or a header must not be copied into a profile."""

import re

from masscert.fix import standard
from masscert.fix import tags as t
from masscert.fix.redact import SECRET_TAGS

# A switch, a small number, a version or a short name.
_HARMLESS = re.compile(r".{1,2}|[0-9]{1,3}|[0-9]+(\.[0-9]+)+|[A-Z][A-Z_-]{2,6}[0-9]?")
_KEY = re.compile(r"(?=.*[0-9]|.*[a-z][A-Z].*[a-z][A-Z].*[a-z][A-Z])[0-9A-Za-z+/=_.:-]{16,}")


def looks_like_a_key(value: str) -> bool:
    return bool(_KEY.fullmatch(value[:200]))


def may_be_secret(tag: int, value: str) -> bool:
    """We cannot know what a venue's own field is for, so it is a secret unless it is too plain to be one."""
    if tag in SECRET_TAGS or tag in (t.Text, t.EncodedText) or set(value) == {"*"}:
        return True
    dictionary = standard("latest")
    if dictionary.header.holds(tag):
        return False
    if dictionary.has("A", tag) or tag == t.Account:
        return looks_like_a_key(value)
    return not _HARMLESS.fullmatch(value)
