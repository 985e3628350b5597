"""Whose message it is, where one FIX session carries several firms, venues or traders."""

from typing import NamedTuple

from masscert.fix import Message
from masscert.fix import tags as t


class Route(NamedTuple):
    """The header fields of a client's message. The venue's answer has each in its opposite field."""

    on_behalf_of: str | None = None
    deliver_to: str | None = None
    sub_id: str | None = None

    def fits(self, other: "Route") -> bool:
        """A field that either leaves out contradicts nothing."""
        return all(None in pair or pair[0] == pair[1] for pair in zip(self, other, strict=True))


DIRECT = Route()


def route_of_request(message: Message) -> Route:
    if t.OnBehalfOfCompID in message or t.DeliverToCompID in message or t.SenderSubID in message:
        return Route(message.get(t.OnBehalfOfCompID), message.get(t.DeliverToCompID), message.get(t.SenderSubID))
    return DIRECT


def route_of_answer(message: Message) -> Route:
    return Route(message.get(t.DeliverToCompID), message.get(t.OnBehalfOfCompID), message.get(t.TargetSubID))
