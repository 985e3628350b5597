"""Masks secrets in what is written or shown. A masked message is as right or as wrong as the true one."""

import re
from collections.abc import Iterable, Mapping

from masscert.fix import tags as t
from masscert.fix.dictionary import Dictionary
from masscert.fix.echoes import MASK, Echoes, as_text
from masscert.fix.encoder import frame
from masscert.fix.message import UNREADABLE, Flaw, Message
from masscert.fix.parser import Parser
from masscert.fix.values import DATA_TYPES, FORMATS, shown

SECRET_TAGS = frozenset(
    {t.Password, t.NewPassword, t.RawData, t.SecureData, t.Signature, t.EncryptedPassword, t.EncryptedNewPassword}
)
# Logon and UserRequest.
WITH_CREDENTIALS = frozenset({"A", "BE"})
_SECRET_NAME = re.compile("pass(word|phrase|wd|code)|secret|signature|api_?key|token", re.IGNORECASE)
FREE_TEXT = frozenset({t.Text, t.EncodedText, t.RejectText, t.EncodedRejectText, 927})
# What frames and numbers a message, and what the Logon agrees on. None of it can be secret.
STRUCTURE = frozenset({8, 9, 10, 34, 35, 43, 49, 52, 56, 97, 98, 108, 122, 141, 789, 1128, 1137})
# A header field comes back in its opposite.
_PAIRS = ((50, 57), (142, 143), (115, 128), (116, 129), (144, 145))
_OPPOSITE = dict(pair for both in _PAIRS for pair in (both, both[::-1]))
# A secret's field that a text quotes. Any character may be part of the secret, so unless it is masked already, as one
# that we know is, it runs to the end of the text. The separator before it may end in a digit, as \x01 does.
_QUOTED_FIELD = r"((?:(?<![0-9])|(?<=01))(?:%s)=)(?!\*{3,}+(?![0-9A-Za-z]))[^\x01]+"
_SIGNATURE = re.compile(r"[0-9A-Za-z+/=_-]{24,}")
# A shorter secret would be found inside ids by chance, so it is looked for in free text only.
_DISTINCTIVE = 8
# A log may hold a new signature in each of many Logons.
_LATEST, _MOST_QUOTES = 200, 500
# The lengths to which our sentences cut a counterparty's text.
_CUTS = (10**6, 300, 200, 80)


def secret_tags(dictionary: Dictionary) -> frozenset[int]:
    """A venue's own field counts if its name says so."""
    fields = dictionary.fields.items() if dictionary.has_own_table else ()
    named = (tag for tag, field in fields if tag >= 5000 and _SECRET_NAME.search(field.name))
    return SECRET_TAGS | {tag for tag in named if dictionary.fields[tag].type not in FORMATS}


class Redactor:
    """`public` is text that is shown anyway, and `keep` the words of a Text(58) that the judge goes by."""

    def __init__(
        self, dictionary: Dictionary, secrets: Iterable[str] = (), public: str = "", keep: Iterable[str] = ()
    ) -> None:
        self._dictionary, self._public, self._keep = dictionary, public, [word.lower() for word in keep]
        self._tags = secret_tags(dictionary)
        self._quoted_field = re.compile(_QUOTED_FIELD % "|".join(map(str, self._tags)))
        self._logon_tags: set[int] = set()
        # The secrets that we were given, and then those that were sent or seen, each in its field, the latest last.
        self._given = list(filter(None, secrets))
        self._placed: dict[tuple[int, str], None] = {}
        # Texts that held a secret, and their masked forms.
        self._quotes: dict[str, str] = {}
        self._index()

    def _index(self) -> None:
        self._echoes, self._distinctive = Echoes(), list[str]()
        for secret in dict.fromkeys([*self._given, *(value for _, value in self._placed)]):
            self._add(secret)
        self._look_for_tags()

    def _add(self, secret: str) -> None:
        self._echoes.add(secret)
        if len(secret) >= _DISTINCTIVE and not secret.isdigit() and secret not in self._public:
            self._distinctive = sorted({*self._distinctive, secret}, key=len, reverse=True)

    def _look_for_tags(self) -> None:
        tags = self._tags | {tag for tag, _ in self._placed} | (FREE_TEXT if self._given or self._placed else set())
        self._signs = re.compile(b"(?:[^0-9]|01)(?:%b)=" % b"|".join(b"%d" % tag for tag in sorted(tags)))

    def hide(self, fields: Mapping[int, str]) -> None:
        """These values are sent in these fields. Mask them there, and wherever a counterparty repeats them."""
        for tag, value in fields.items():
            if self._mask_of(self._dictionary, tag, value) == value or not value.strip("*"):
                continue
            new = (tag, value) not in self._placed
            for place in ((tag, value), (_OPPOSITE.get(tag, tag), value)):
                self._placed[place] = self._placed.pop(place, None)
            if new:
                self._add(value)
                self._look_for_tags()
        if len(self._placed) > 2 * _LATEST:
            latest = list(self._placed)[-_LATEST:]
            self._placed = dict.fromkeys([*(one for one in self._placed if one[1] in self._given), *latest])
            self._index()

    def hide_in_logon(self, tag: int) -> None:
        """The other side's Logon has a secret in this field."""
        self._logon_tags.add(tag)

    def learn(self, message: Message) -> None:
        """Note the secrets that a message holds."""
        if message.type in WITH_CREDENTIALS or t.Password in message:
            self.hide({tag: value for tag, value in message.pairs() if self._holds_secret(message.type, tag, value)})

    def _holds_secret(self, msg_type: str, tag: int, value: str) -> bool:
        signed = tag in self._logon_tags or (tag == t.Text and bool(_SIGNATURE.fullmatch(value)))
        return tag in self._tags or (msg_type == "A" and signed)

    def text(self, sentence: str) -> str:
        """A sentence of ours, which may quote the counterparty."""
        for true, masked in self._quotes.items():
            for cut in _CUTS:
                sentence = sentence.replace(shown(true, cut), shown(masked, cut))
            sentence = sentence.replace(true, masked).replace(as_text(true), as_text(masked))
        return self._echoes.in_sentence(sentence)

    def message(self, raw: bytes, dictionary: Dictionary | None = None) -> bytes:
        if not self._may_hold_secret(raw):
            return raw
        parser = Parser(raw, dictionary or self._dictionary)
        if parser.message.flawed(UNREADABLE | {Flaw.ORDER}):
            return self._in_place(parser)
        pairs = [(tag, self._value(parser.dictionary, tag, value)) for tag, value in parser.pairs]
        if pairs == parser.pairs:
            return raw
        for place, (tag, value) in enumerate(pairs):
            if tag in parser.dictionary.data_lengths and value != parser.pairs[place][1]:
                pairs[place - 1] = (pairs[place - 1][0], str(len(value)))
        return frame(pairs[0][1], pairs[2:-1])

    def _may_hold_secret(self, raw: bytes) -> bool:
        if self._signs.search(raw):
            return True
        return bool(self._distinctive) and any(map(raw.decode("latin-1").__contains__, self._distinctive))

    def _value(self, dictionary: Dictionary, tag: int, value: str) -> str:
        if tag in self._tags or (tag, value) in self._placed:
            return self._mask_of(dictionary, tag, value)
        definition = dictionary.fields.get(tag)
        if tag in FREE_TEXT or (definition and definition.type in DATA_TYPES):
            return self._free_text(value)
        masked = value
        for secret in self._distinctive:
            masked = masked.replace(secret, MASK)
        return value if masked == value or self._mask_of(dictionary, tag, value) != MASK else masked

    def _mask_of(self, dictionary: Dictionary, tag: int, value: str) -> str:
        """What stands for a value. A flag, a code, a time or a length stays, since it has a meaning."""
        definition = dictionary.fields.get(tag)
        if not value or tag in STRUCTURE or tag in dictionary.data_lengths.values():
            return value
        if definition is None or tag in SECRET_TAGS:
            return MASK
        is_valid = FORMATS.get(definition.type)
        if value in definition.codes:
            return value
        if is_valid and is_valid(value):
            return "0" if is_valid("0") and len(value) > 1 and not definition.codes else value
        return MASK

    def _free_text(self, text: str) -> str:
        masked = self._quoted_field.sub(rf"\1{MASK}", self._echoes.in_text(text))
        if masked != text:
            masked += "".join(
                f" ({word})" for word in self._keep if word in text.lower() and word not in masked.lower()
            )
            if len(self._quotes) >= _MOST_QUOTES:
                del self._quotes[next(iter(self._quotes))]
            # A short text may as well be a part of our own sentence.
            self._quotes |= {text: masked} if 3 < len(text) < 10**4 else {}
        return masked

    def _in_place(self, parser: Parser) -> bytes:
        """Every length stays, since the framing is already wrong and must remain so."""
        raw = parser.message.raw
        text = raw.decode("latin-1")
        unread = [(int(tag), value) for tag, value in re.findall(r"\x01([0-9]{1,9})=([^\x01]+)", text)]
        for tag, value in dict.fromkeys([*parser.pairs, *unread]):
            if (masked := self._value(parser.dictionary, tag, value)) != value:
                filled = masked.replace(MASK, "*" * max(1, len(value) - len(masked) + 3), 1).rjust(len(value), "0")
                text = text.replace(f"\x01{tag}={value}", f"\x01{tag}={filled[: len(value)]}")
        for secret in self._distinctive:
            text = text.replace(secret, "*" * len(secret))
        hidden = text.encode("latin-1")
        if raw[-8:-4] == b"\x0110=" and raw[-4:-1].isdigit():
            # Move the checksum with the bytes, so that it is as right or as wrong as it was.
            return hidden[:-4] + b"%03d\x01" % ((int(raw[-4:-1]) + sum(hidden[:-7]) - sum(raw[:-7])) % 256)
        return hidden
