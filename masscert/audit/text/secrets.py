"""Where a secret ends, in a log whose separator may also be a character of the secret."""

import re
from collections.abc import Iterator
from functools import cached_property
from typing import NamedTuple

from masscert.audit.text.seal import SOH, resealed, seal_of, with_seal
from masscert.fix import standard
from masscert.fix import tags as t
from masscert.fix.echoes import MASK
from masscert.fix.message import Flaw, Pair
from masscert.fix.parser import Parser
from masscert.fix.redact import FREE_TEXT, STRUCTURE, WITH_CREDENTIALS, Redactor, secret_tags
from masscert.fix.values import FORMATS
from masscert.profile import Profile
from masscert.profile.secrets import kept_secrets, redactor_for

# Reject, Logout, BusinessMessageReject and UserResponse, whose text may repeat the password that is refused.
_REFUSALS = frozenset({"3", "5", "j", "BF"})
_IN_NO_SECRET = re.compile(rb"[\0\x01\r\n]")
# Only a mask that is surely the logger's. One star, or a word in brackets, may be the start of a password.
_MASKED = re.compile(r"\*{3,}|x{3,}|#{3,}|\W*(?:redacted|masked|hidden)\W*", re.IGNORECASE)
# These bound the work on one message, and the memory for a log with a secret in every message.
_MOST_HOLDERS, _MOST_SEPARATORS, _MOST_REMEMBERED = 4, 24, 10_000


class Doubt(NamedTuple):
    """A message as it was read, where BodyLength(9) and CheckSum(10) do not settle which separators are SOH."""

    raw: bytes
    separator: bytes


class _Holder(NamedTuple):
    """A field whose value may be or hold a secret."""

    tag: int
    value: str
    # Where the value starts.
    start: int
    # It is data of the stated length, so its end is known.
    measured: bool


class Secrets:
    """What one audit knows of secrets. Its readers and its judges share it."""

    def __init__(self, profile: Profile | None = None) -> None:
        self._profile, self._given = profile, kept_secrets(profile) if profile else []
        self._tags = secret_tags(profile.terms.dictionary if profile else standard("4.4"))
        tags, types = "|".join(map(str, self._tags)), "|".join(_REFUSALS | WITH_CREDENTIALS)
        self._field = re.compile(rf"(?:(?<![0-9])|(?<=01))({tags})=")
        # Each of these starts with a fixed byte, which makes the search of an ordinary message quick.
        self._tag = re.compile(("=(?:" + "|".join(f"(?<={tag}=)" for tag in self._tags) + ")").encode())
        self._type = re.compile(rf"\x0135=(?:{types})\x01".encode())
        # For each message that `folded` changed, what it was before.
        self.unfolded: dict[bytes, bytes] = {}

    @cached_property
    def redactor(self) -> Redactor:
        return redactor_for(self._profile, self._given) if self._profile else Redactor(standard("4.4"))

    def are_in(self, text: bytes) -> bool:
        """Whether a piece of a log has the tag of one. The separator before that may end in a digit."""
        return bool(self._tag.search(text))

    def hide_unread(self, line: bytes) -> None:
        """A line that cannot be read still has its password, which an answer may repeat."""
        text = line.decode("latin-1")
        if (field := self._field.search(text)) and not _MASKED.match(text, field.end()):
            self.redactor.hide({int(field[1]): text[field.end() :]})

    def readings(self, raw: bytes, separator: bytes) -> Iterator[bytes]:
        """With some of the fields that follow a secret taken for part of it."""
        for holder in self._holders(Doubt(raw, separator))[:_MOST_HOLDERS]:
            before, after = raw[: holder.start], raw[holder.start :]
            most = holder.value.count("\x01") if holder.measured else after.count(SOH) - 2
            for count in range(1, min(most, _MOST_SEPARATORS) + 1):
                yield before + after.replace(SOH, separator, count)

    def lacks(self, raw: bytes) -> int:
        """How many required fields a reading lacks."""
        return sum(problem.flaw is Flaw.REQUIRED for problem in self._parser(raw).problems)

    def are_rivals(self, doubt: Doubt) -> bool:
        """A whole seal tells how many separators are within values, and not which of two secrets has them."""
        holders = self._holders(doubt)
        return sum("\x01" in one.value if one.measured else doubt.raw.count(SOH, one.start) > 2 for one in holders) > 1

    def folded(self, raw: bytes, doubt: Doubt) -> bytes:
        """With all that follows a secret of unknown end made part of it, so that nothing can show it as a field.

        The fields that the message cannot be judged without stay as well. The seal is as right or wrong as it was.
        """
        holders, separator = self._holders(doubt), doubt.separator.decode("latin-1")
        for data in (one for one in holders if one.measured):
            # What was taken for SOH in it may be the separator itself, and a text would repeat that.
            self.redactor.hide({data.tag: data.value.replace("\x01", separator)})
        if not holders:
            return raw
        parser = self._parser(raw)
        # Data is cut short in `raw` where its start was taken for a logger's mask.
        open_ended = {one.tag for one in holders if not (one.measured and (one.tag, one.value) in parser.pairs)}
        holder = next((one for one in _fields(parser) if one.tag in open_ended), None)
        if holder is None:
            return raw
        before, doubtful = raw[: holder.start], raw[holder.start : raw.rfind(b"\x0110=")]
        kept = "".join(f"\x01{tag}={value}" for tag, value in self._kept(parser, holder.tag)).encode("latin-1")
        if doubtful == holder.value.encode("latin-1") + kept:
            return raw
        # Each secret may just as well end at its first separator.
        self.redactor.learn(parser.message)
        folded = resealed(before + doubtful.replace(SOH, doubt.separator) + kept + b"\x0110=000\x01")
        folded = with_seal(folded, seal_of(raw))
        if len(self.unfolded) < _MOST_REMEMBERED:
            self.unfolded[folded] = raw
        return folded

    def _parser(self, raw: bytes) -> Parser:
        version = "4.4" if raw.startswith(b"8=FIX.4") else "latest"
        return Parser(raw, self._profile.terms.dictionary if self._profile else standard(version))

    def _holders(self, doubt: Doubt) -> list[_Holder]:
        if not (self.are_in(doubt.raw) or self._type.search(doubt.raw)) or _IN_NO_SECRET.search(doubt.separator):
            return []
        parser, separator, holders = self._parser(doubt.raw), doubt.separator.decode("latin-1"), []
        msg_type, text = parser.message.type, doubt.raw.decode("latin-1")
        has_credentials = msg_type in WITH_CREDENTIALS
        for field in _fields(parser):
            starts_given = has_credentials and any(one.startswith(field.value + separator) for one in self._given)
            if field.tag in self._tags or starts_given:
                holders += [] if _MASKED.fullmatch(field.value) else [field]
            elif field.tag in FREE_TEXT and not field.measured:
                # Outside a Logon or a UserRequest, a secret's field after a text is taken to be quoted by the text.
                quoted = field.value if has_credentials else text[field.start :]
                if msg_type in _REFUSALS or self._field.search(quoted):
                    return [*holders, field]
        return holders

    def _kept(self, parser: Parser, holder: int) -> list[Pair]:
        """Those of the fields after the holder that are shown and judged as fields."""
        dictionary, msg_type, tags = parser.dictionary, parser.message.type, [tag for tag, _ in parser.pairs]
        header, body, place = dictionary.header, dictionary.layout(msg_type), tags.index(holder) + 1
        parts = [dictionary.trailer, *([body] if body else []), *([header] if holder in header.members else [])]
        required = {tag for part in (header, *parts) for tag in part.required}
        kept, seen = [], {t.CheckSum, *tags[:place]}
        # Where a tag comes twice, the one within the secret is the earlier.
        for tag, value in reversed(parser.pairs[place:]):
            in_group = bool(body and tag not in body.members and body.holds(tag))
            if not in_group and (tag in seen or not (tag in required or any(tag in one.members for one in parts))):
                continue
            seen.add(tag)
            definition = dictionary.fields.get(tag)
            is_typed = bool(definition and (definition.codes or definition.type in FORMATS))
            is_legal = not dictionary.flaw_of(tag, value) if is_typed else tag in STRUCTURE and value.isdigit()
            is_plain = is_legal and tag in STRUCTURE | required
            if msg_type not in WITH_CREDENTIALS or is_plain or tag in (t.Password, *header.required):
                kept.append((tag, value))
            elif tag in required and not is_typed:
                kept.append((tag, MASK))
        return kept[::-1]


def _fields(parser: Parser) -> Iterator[_Holder]:
    text, lengths, end = parser.message.raw.decode("latin-1"), parser.dictionary.data_lengths, 0
    for before, (tag, value) in zip(parser.pairs, parser.pairs[1:], strict=False):
        start = text.find(f"\x01{tag}={value}", end) + len(f"\x01{tag}=")
        end = start + len(value)
        yield _Holder(tag, value, start, before[0] == lengths.get(tag) and before[1].lstrip("0") == str(len(value)))
