"""The traits of a legal request that a run can do without, if one of them turns out to end the link."""

from typing import NamedTuple

from masscert.fix import Message
from masscert.fix import tags as t
from masscert.judge import OPTIONS
from masscert.profile.scopes import MASS_ORDER_FIELDS
from masscert.profile.terms import Terms

_ENCODED = (t.EncodedText, t.EncodedComplianceText)
_OF_ENCODING = (*_ENCODED, t.EncodedTextLen, t.EncodedComplianceTextLen, t.MessageEncoding)


class Trait(NamedTuple):
    name: str
    tags: tuple[int, ...]
    # If it is given, the trait is this character in those fields, and not the fields themselves.
    character: str = ""

    def is_in(self, message: Message) -> bool:
        return any(tag in self.tags and self.character in value for tag, value in message.pairs())

    def taken_from(self, message: Message) -> Message:
        message = message.clone()
        if self.character:
            message.put({tag: message[tag].replace(self.character, "_") for tag in self.tags if tag in message})
            message.extra = [
                (tag, value.replace(self.character, "_") if tag in self.tags else value) for tag, value in message.extra
            ]
            return message
        message.extra = [pair for pair in message.extra if pair[0] not in self.tags]
        return message.drop(*self.tags)


def traits_of(terms: Terms, message: Message) -> list[Trait]:
    """The narrowest first. A field that the profile asks for cannot be left out."""
    needed = {tag for fields in (*terms.added.values(), *terms.order_fields.values()) for tag in fields}
    optional = sorted({*OPTIONS, *MASS_ORDER_FIELDS, t.ThrottleInst} - {*_OF_ENCODING, t.Account} - needed)
    # On q and CA, some fields of a MassOrder are selectors.
    optional = [tag for tag in optional if tag in OPTIONS or message.type == "DJ"]
    traits = [
        Trait("SOH in EncodedText(355) or another encoded field", _ENCODED, "\x01"),
        Trait("EncodedText(355) or another encoded field", _OF_ENCODING),
        *(Trait(terms.dictionary.label(tag), (tag,)) for tag in optional),
    ]
    return [trait for trait in traits if trait.is_in(message)]
