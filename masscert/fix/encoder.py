"""Messages to bytes."""

from collections.abc import Iterable, Iterator

from masscert.fix import tags as t
from masscert.fix.dictionary import Dictionary, Layout, begin_string
from masscert.fix.message import Fields, Message, Pair

_FRAME = (t.BeginString, t.BodyLength, t.MsgType, t.CheckSum)


def seal(head: bytes) -> bytes:
    """Add CheckSum(10)."""
    return b"%s10=%03d\x01" % (head, sum(head) % 256)


def frame(begin: str, pairs: Iterable[Pair]) -> bytes:
    """Put BeginString(8), BodyLength(9) and CheckSum(10) around fields, which are sent as they stand."""
    body = "".join([f"{tag}={value}\x01" for tag, value in pairs])
    return seal(f"8={begin}\x019={len(body)}\x01{body}".encode("latin-1"))


def encode(message: Message, dictionary: Dictionary, begin: str | None = None) -> bytes:
    """The bytes of a message: header fields first, and each group's members in the dictionary's order."""
    header = dictionary.header
    layout = dictionary.layout(message.type) or Layout()
    head: list[Pair] = [(t.MsgType, dictionary.wire_types.get(message.type, message.type))]
    body: list[Pair] = []
    for tag, value in message.items():
        if tag in _FRAME:
            continue
        part, owner = (head, header) if tag in header.members else (body, layout)
        part.append((tag, value))
        if tag in message.groups:
            part.extend(_entries(message.groups[tag], owner.members.get(tag)))
    raw = frame(begin or begin_string(dictionary.version), [*head, *body, *message.extra])
    return message.tamper(raw) if message.tamper else raw


def _entries(entries: list[Fields], layout: Layout | None) -> Iterator[Pair]:
    position = layout.position if layout else {}
    for entry in entries:
        for tag in sorted(entry, key=lambda tag: position.get(tag, len(position))):
            yield tag, entry[tag]
            if tag in entry.groups:
                yield from _entries(entry.groups[tag], layout.members.get(tag) if layout else None)
