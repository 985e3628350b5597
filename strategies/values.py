"""Single values at their edges."""

import string
from decimal import Decimal
from functools import cache

from hypothesis import strategies as st

from masscert.fix import tags as t
from masscert.fix.values import LENGTH_OF, plain, wire_text

ENCODINGS = {"UTF-8": "utf-8", "Shift_JIS": "shift_jis", "EUC-JP": "euc_jp"}
# In Shift_JIS, the second byte of the first two characters is a backslash and of the third a bar.
_WORDS = ("表", "ソ", "ポ", "取消", "注文")
_TRAPS = ("\x01", "=", "10=", "\x0110=000\x01", "\x0135=5\x01", "8=FIX.4.4\x019=5\x01", " ")
_PIECES = st.lists(st.sampled_from(_TRAPS + _WORDS), max_size=5)


@cache
def ids() -> st.SearchStrategy[str]:
    return st.integers(1, 10**6).map("ID{}".format)


@st.composite
def encoded_texts(
    draw: st.DrawFn, tag: int = t.EncodedText, *, encoding: str | None = None, right_length: bool = True
) -> dict[int, str]:
    """MessageEncoding(347), a length and an encoded field whose text holds SOH, `=` and `10=`."""
    encoding = encoding or draw(st.sampled_from(list(ENCODINGS)))
    pieces = [draw(st.sampled_from(_WORDS)), *draw(_PIECES)]
    if not right_length:
        # Past a wrong length nobody can tell data from fields, so these hold none that would break a second rule.
        pieces = [piece for piece in pieces if "\x01" not in piece]
    data = wire_text("".join(pieces), ENCODINGS[encoding])
    error = 0 if right_length else draw(st.sampled_from([-1, 1, 2]))
    return {t.MessageEncoding: encoding, LENGTH_OF[tag]: str(len(data) + error), tag: data}


@st.composite
def price_spellings(draw: st.DrawFn, price: str | Decimal) -> str:
    """One price, with zeros before or after it, or with none: 9, 9., 9.0, 009.000."""
    text = plain(Decimal(price).normalize())
    sign, (whole, _, fraction) = "-" * text.startswith("-"), text.removeprefix("-").partition(".")
    fraction += "0" * draw(st.sampled_from([0, 1, 2, 5]))
    point = "." if fraction or draw(st.booleans()) else ""
    return sign + "0" * draw(st.sampled_from([1, 0, 2])) + whole + point + fraction


@st.composite
def edge_ids(draw: st.DrawFn, limit: int = 20) -> list[str]:
    """Distinct ids that careless code confuses: by case, by prefix, and in the last character at the length limit."""
    stem = draw(st.text(string.ascii_uppercase, min_size=1, max_size=max(1, limit - 2)))
    near = [stem, stem.lower(), stem + "0", stem.ljust(limit, "9"), stem.ljust(limit - 1, "9") + "8"]
    return draw(st.permutations([value for value in dict.fromkeys(near) if len(value) <= limit]))


def group_sizes(limit: int) -> st.SearchStrategy[int]:
    """0, 1, the limit, and one past it."""
    return st.sampled_from([0, 1, limit, limit + 1])
