"""Takes secrets out of a message before anything else sees it."""

from collections.abc import Iterable

from masscert.fix import tags as t
from masscert.fix.dictionary import Dictionary
from masscert.fix.encoder import frame
from masscert.fix.message import UNREADABLE, Flaw
from masscert.fix.parser import Parser

MASK = "***"
SECRET_TAGS = frozenset(
    {t.Password, t.NewPassword, t.RawData, t.SecureData, t.Signature, t.EncryptedPassword, t.EncryptedNewPassword}
)
_FREE_TEXT = (t.Text, t.EncodedText, t.RejectText, t.EncodedRejectText)
# A shorter secret would be found inside ids and prices by chance, so it is looked for in free text only.
_DISTINCTIVE = 8


class Redactor:
    def __init__(self, dictionary: Dictionary, secrets: Iterable[str] = ()) -> None:
        self._dictionary = dictionary
        self._tags = set(SECRET_TAGS)
        self._secrets = list(filter(None, secrets))
        self.hide(())

    def hide(self, tags: Iterable[int], values: Iterable[str] = ()) -> None:
        """Mask these fields too, and these values wherever a counterparty repeats them."""
        self._tags.update(tags)
        distinctive = (value for value in values if len(value) >= _DISTINCTIVE and not value.isdigit())
        self._secrets = sorted({*self._secrets, *distinctive}, key=len, reverse=True)
        self._signs = [b"\x01%d=" % tag for tag in self._tags] + [value.encode("latin-1") for value in self._secrets]

    def text(self, text: str, free: bool = True) -> str:
        for secret in self._secrets:
            if free or len(secret) >= _DISTINCTIVE:
                text = text.replace(secret, MASK)
        return text

    def message(self, raw: bytes) -> bytes:
        """The message with secrets masked. Framing that was right stays right, and what was wrong stays wrong."""
        if not any(sign in raw for sign in self._signs):
            return raw
        parser = Parser(raw, self._dictionary)
        pairs = [(tag, self._value(tag, value)) for tag, value in parser.pairs]
        if parser.message.flawed(UNREADABLE | {Flaw.ORDER}):
            return self._in_place(parser)
        if pairs == parser.pairs:
            return raw
        for place, (tag, value) in enumerate(pairs):
            if tag in parser.dictionary.data_lengths:
                pairs[place - 1] = (pairs[place - 1][0], str(len(value)))
        return frame(pairs[0][1], pairs[2:-1])

    def _value(self, tag: int, value: str) -> str:
        if value and tag in self._tags:
            return "0" if value.isdigit() else MASK
        return self.text(value, free=tag in _FREE_TEXT)

    def _in_place(self, parser: Parser) -> bytes:
        raw = parser.message.raw
        text = raw.decode("latin-1")
        for tag, value in parser.pairs:
            if tag in self._tags:
                text = text.replace(f"\x01{tag}={value}", f"\x01{tag}={'*' * len(value)}")
        for secret in self._secrets:
            text = text.replace(secret, "*" * len(secret))
        masked = text.encode("latin-1")
        if raw[-8:-4] == b"\x0110=" and raw[-4:-1].isdigit():
            # Move the checksum with the bytes, so that it is as right or as wrong as it was.
            return masked[:-4] + b"%03d\x01" % ((int(raw[-4:-1]) + sum(masked[:-7]) - sum(raw[:-7])) % 256)
        return masked
