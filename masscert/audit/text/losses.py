"""What a logger may do to a message that cannot be undone, and whether the rest can still be judged."""

import re
from typing import NamedTuple

from masscert.audit.text.seal import SOH, Seal, data_fields, data_start, resealed
from masscert.audit.text.separators import TEXT_TAGS
from masscert.fix.redact import SECRET_TAGS

_SECRETS = {b"%d" % tag for tag in SECRET_TAGS} | {b"553"}
# No rule turns on these values: texts, the lengths of secrets, and the names of traders and desks.
_UNJUDGED = {*_SECRETS, *TEXT_TAGS, b"90", b"93", b"95", b"1401", b"1403", b"50", b"57", b"109", b"116", b"142", b"143"}
# These say whose an order is, which matters only to a request that selects by them.
_OWNERS = {b"1", b"448", b"523"}
_SELECTS = re.compile(rb"\x0135=(?:q|CA|AF)\x01")
_PARTIES = re.compile(rb"\x01453=[^\x01]*(?>\x01(?:448|447|452|2376|802|523|803)=[^\x01]*)*+")
_WORDS = rb"redact|mask|hidden|removed|omitted|filtered|censor|scrub|obfusc|suppress|sanit|sensitive|anonym"
_MASK = re.compile(
    rb"[^*]*+\*{3}.*|\*+|[xX]{3,}|#{3,}|(?:\xe2\x80\xa2|\xe2\x96\x88|\xe2\x97\x8f)+|\W*+(?:%b)\w*+\W*+" % _WORDS,
    re.IGNORECASE | re.DOTALL,
)
_MASK_OF_SECRET = re.compile(
    rb".*?(?:[*#]{2}|xxx|\.\.\.|%b).*|(.)\1*|[<\[({].*[>\])}]|" % _WORDS,
    re.IGNORECASE | re.DOTALL,
)
# So much of a field shows whether it is masked.
_ENOUGH = 256
_CREDENTIALS = re.compile(rb"\x0135=(?:A|BE)\x01")
_LEFT_OUT = re.compile(rb"\.\.\.|\xe2\x80\xa6|truncated|\bsnip\b|\0\0\0", re.IGNORECASE)
_SECOND_HEADER = re.compile(rb"\x01(?:35|34|49|52|56)=")
_REPLACEMENT = "\ufffd".encode()


class Loss(NamedTuple):
    name: str
    # The message as it can be judged, sealed anew. None if it cannot be.
    raw: bytes | None = None


def mask_in(raw: bytes, seal: Seal) -> Loss | None:
    """A value that the logger has masked. A right CheckSum(10) speaks against it, unless the field is a secret's."""
    fields = [field[:_ENOUGH].partition(b"=")[::2] for field in raw.split(SOH)[:-2]]
    masked = {tag for tag, value in fields if tag in _SECRETS and _MASK_OF_SECRET.fullmatch(value)}
    if seal.sum_lacks != 0:
        masked |= {tag for tag, value in fields if tag not in TEXT_TAGS and _MASK.fullmatch(value)}
        masked |= {tag for tag, value in fields if tag in TEXT_TAGS and _masks_text(value)}
    if not masked:
        return None
    judged = {tag for tag in masked - _UNJUDGED if len(tag) < 4 or (len(tag) == 4 and tag < b"5000")}
    if judged - _OWNERS or (judged and _SELECTS.search(raw)):
        return Loss("a value that the rules need is masked")
    raw = SOH.join(
        tag + b"=***" if (tag := field[:-1]) in masked and field[-1:] == b"=" else field for field in raw.split(SOH)
    )
    # A party of unknown name would be taken for another one.
    return Loss("a masked value", resealed(_PARTIES.sub(b"", raw) if b"448" in masked else raw))


def _masks_text(text: bytes) -> bool:
    """Stars may as well be the sender's emphasis, which comes in pairs."""
    return bool(_MASK.fullmatch(text)) and len(re.findall(rb"\*+", text)) < 2


def stale_data_length(raw: bytes) -> Loss | None:
    """An engine that masks RawData(96) and writes the message out again may leave its length as it was."""
    for field in data_fields(raw):
        value = raw[data_start(field) : raw.index(SOH, data_start(field))]
        if field[3] in _SECRETS and _MASK.fullmatch(value) and field[2].lstrip(b"0") != b"%d" % len(value):
            return Loss("a masked value", resealed(raw))
    return None


def other_loss(raw: bytes, seal: Seal, separator: bytes) -> Loss | None:
    """Why else the logger may be the cause of a broken seal. It cannot be if the bytes add up to the CheckSum(10)."""
    lacks, sum_lacks = seal
    if not sum_lacks:
        return None
    if lacks is None:
        mended = resealed(raw)
        return Loss("BodyLength(9) left out", mended) if mended[-4:] == raw[-4:] else None
    if lacks > 0 and _LEFT_OUT.search(raw):
        return Loss("a part of a message is left out")
    if lacks and len(_SECOND_HEADER.findall(raw)) > 6 and not data_fields(raw):
        return Loss("two messages have run into each other")
    if lacks and _CREDENTIALS.search(raw) and _hides_secret(raw, lacks):
        return Loss("a secret that was replaced or left out", resealed(raw))
    marks = raw.count(b"?")
    if _REPLACEMENT in raw or (lacks and not raw.isascii()) or (marks and _marks_fit(raw, marks, lacks, sum_lacks)):
        return Loss("characters lost in a change of encoding", resealed(raw))
    if _white_space_fits(raw, lacks, sum_lacks):
        return Loss("white space changed in a value", resealed(raw))
    if separator != SOH and _data_holds_separator(raw, separator, seal):
        return Loss("the separator in a data field", resealed(raw))
    return None


def _hides_secret(raw: bytes, lacks: int) -> bool:
    """A secret may give way to any text, such as its hash, or go together with its tag."""
    return lacks >= len(b"554=x\x01") or any(b"\x01%b=" % tag in raw for tag in _SECRETS)


def _marks_fit(raw: bytes, marks: int, lacks: int, sum_lacks: int) -> bool:
    """Whether question marks can stand for characters beyond ASCII, each of up to four bytes."""
    if lacks == 0 and marks == 1:
        return (sum_lacks + ord("?")) % 256 >= 0xA0
    return 0 <= lacks <= 3 * marks


def _white_space_fits(raw: bytes, lacks: int, sum_lacks: int) -> bool:
    """Whether spaces were taken out or put in, or the line ends and tabs of a text were dropped or made spaces."""
    spaces, has_text = raw.count(b" "), any(b"\x01%b=" % tag in raw for tag in TEXT_TAGS)
    if lacks and lacks >= -spaces and (spaces or has_text or lacks < 4) and (32 * lacks - sum_lacks) % 256 == 0:
        return True
    changes = [(b"\n", b""), (b"\r\n", b""), (b"\r\n", b"\n"), (b"\t", b"")] * has_text
    changes += [(b"\n", b" "), (b"\r\n", b" "), (b"\r\n", b"  "), (b"\t", b" ")] * (has_text and spaces > 0)
    return any(
        times * (len(was) - len(now)) == lacks and times * (sum(was) - sum(now)) % 256 == sum_lacks
        for was, now in changes
        for times in (1, 2)
    )


def _data_holds_separator(raw: bytes, separator: bytes, seal: Seal) -> bool:
    """Data may hold both SOH and the separator itself. The seal tells how many of each, and not which is which."""
    starts = [data_start(field) for field in data_fields(raw)]
    doubtful = raw.count(SOH, starts[0]) + raw.count(separator, starts[0]) - 2 if starts else 0
    return any(
        Seal(times * (len(separator) - 1), times * (sum(separator) - 1) % 256) == seal
        for times in range(-min(doubtful, 8), min(doubtful, 8) + 1)
    )
