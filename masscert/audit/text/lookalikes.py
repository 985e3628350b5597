"""What looks like FIX between the messages of a log, and how much of it is safe to show."""

import re

from masscert.audit.text.separators import head_of
from masscert.fix.values import shown

FRAGMENT = "a line has FIX fields, but no start of a message"
_FORMATS = {
    "FIXML": rb"FIXML(?<=[<;:/]FIXML)[\s>&-]|<(?:OrdMass(?:Cxl|Stat|Act)(?:Req|Rpt)|ExecRpt)[ >]",
    "the FIX JSON encoding": (
        rb'BeginString\\?"\s{0,9}:|"8\\?"\s{0,9}:\s{0,9}\\?"FIX|"Header\\?"\s{0,9}:\s{0,9}\{[^{}\n]{0,200}"MsgType'
    ),
    "QuickFIX's XML": rb'"8"(?<=number="8")[^<>\n]{0,40}>(?:<!\[CDATA\[)?FIX',
    "FIX with names for tags": (
        rb"BeginString[^\n]{1,20}?FIXT?\.[^\n]{1,30}?(?:BodyLength|MsgType)|BeginString ?[(\[<]8[)\]>]|\(BeginString\)"
    ),
}
# Three fields in a row, a CheckSum(10), or a line that breaks off within BeginString(8).
_FIELDS = rb"=(?<=[0-9]=)(?:[^=\n]{1,80}[0-9]=[^=\n]{1,80}[0-9]=|(?<=[\x01|^A;]10=)[0-9]{3}|(?<=8=)(?<![0-9]8=)FIXT?\b)"
LOOKALIKE = re.compile(b"|".join([*_FORMATS.values(), _FIELDS]))
_NAMED = [(name, re.compile(pattern)) for name, pattern in _FORMATS.items()]
_TRAILER = re.compile(rb"[^0-9]10=[0-9]{3}")
_MASS_REQUEST = re.compile(rb"35=(?:q|CA|DJ|AF)")
_TAG = re.compile(rb"([0-9]+)=")
# Any other field may hold a secret of some venue.
_SAFE = {b"%d" % tag for tag in (8, 9, 10, 35, 34, 49, 56, 52, 43, 97, 122, 98, 108, 141, 11, 41, 37, 17, 530, 531)}
_HEADER_FIELD = re.compile(rb"(?:35|34|49|52|56)=")
_SHOWN = 120


def format_of(lookalike: bytes) -> str:
    """The name of another format than tag=value, or nothing."""
    return next((name for name, pattern in _NAMED if pattern.search(lookalike)), "")


def has_trailer(text: bytes) -> bool:
    return bool(_TRAILER.search(text))


def is_mass_request(text: bytes, at: int) -> bool:
    """Whether the message that starts there is one, as far as its first fields show."""
    head = head_of(text, at)
    return bool(head and _MASS_REQUEST.match(text, head.end))


def excerpt(text: bytes) -> str:
    """The first fields of a line, up to one that could hold a secret. Where its value ends cannot be known."""
    text = re.split(rb"[\r\n]", text[: 4 * _SHOWN], maxsplit=1)[0]
    if head := head_of(text):
        text = text.replace(head.spelling.equals, b"=").replace(head.spelling.separator, b"|")
    elif not text.startswith(b"8=FIX"):
        # A fragment may start within a secret, or within its tag. Only the header comes before any secret.
        field = re.search(rb"[\x01|](?:9=[0-9]+[\x01|]35|(?:35|34|49|52|56)=[^\x01|]*[\x01|](?:34|49|52|56))=", text)
        text = b"..." + text[field.start() :] if field else b""
    for tag in _TAG.finditer(text):
        # A secret may hold what looks like the start of a message, but hardly a header too.
        if tag[1] not in _SAFE or not (tag[1] in (b"8", b"9") or _HEADER_FIELD.search(text, 0, tag.end())):
            text = text[: tag.end()] + b"***"
            break
    return shown(text.replace(b"\x01", b"|").decode("latin-1"), _SHOWN) if text else ""
