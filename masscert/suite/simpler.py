"""The plans that are simpler than a given one, for shrinking a failure."""

from collections.abc import Iterator
from dataclasses import replace

from masscert.fix import Message
from masscert.fix import tags as t
from masscert.judge import OPTIONS
from masscert.strategies.fragments import split
from masscert.strategies.moves import Amend, Move, Place, Plan, Send, defines, uses

_DROPPABLE = (
    (t.MessageEncoding, *OPTIONS), (t.Side,), (t.Price,), (t.NoTargetPartyIDs,), (t.SecondaryClOrdID,),
    (t.MassActionReason,),
    (t.ComplianceID, t.ComplianceText, t.EncodedComplianceTextLen, t.EncodedComplianceText),
)  # fmt: skip


def smaller(plan: Plan) -> Iterator[Plan]:
    """Plans that are simpler in one way, the boldest first."""
    size = len(plan) // 2
    while size:
        for start in range(len(plan) - size, -1, -size):
            if (rest := _coherent(plan[:start] + plan[start + size :])) and any(
                isinstance(move, Send) for move in rest
            ):
                yield rest
        size //= 2
    for place, move in enumerate(plan):
        for simpler in _simpler(move):
            yield _coherent([*plan[:place], simpler, *plan[place + 1 :]])


def _coherent(plan: Plan) -> Plan:
    """Without the moves that name an order which is no longer placed."""
    kept: Plan = []
    known: set[str] = set()
    for move in plan:
        if uses(move) <= known:
            kept.append(move)
            known |= defines(move)
    return kept


def _fewer(count: int) -> list[int]:
    return sorted({count - max(1, count // part) for part in (2, 4, 8, count)} - {0}) if count > 1 else []


def _simpler(move: Move) -> Iterator[Move]:
    if isinstance(move, Place | Amend | Send) and not move.wait:
        yield replace(move, wait=True)
    if isinstance(move, Place):
        yield from (replace(move, count=count) for count in _fewer(move.count))
        if move.id_style:
            yield replace(move, id_style=None)
        if move.in_list:
            yield replace(move, in_list=False)
        if move.kind:
            yield replace(move, kind=None)
    elif isinstance(move, Send):
        yield from [replace(move, check=True)] * (not move.check)
        yield from (replace(move, messages=tuple(messages)) for messages in _simpler_messages(move.messages))


def _simpler_messages(messages: tuple[Message, ...]) -> Iterator[list[Message]]:
    first = messages[0]
    entries = [entry for message in messages for entry in message.group(t.NoOrderEntries)]
    if len(messages) > 1 and len(entries) > 2:
        yield split(first.clone().put({t.NoOrderEntries: entries[:2]}), [1])
    elif len(messages) == 1:
        yield from ([first.clone().put({t.NoOrderEntries: entries[:count]})] for count in _fewer(len(entries)))
        yield from ([first.clone().drop(*tags)] for tags in _DROPPABLE if not first.keys().isdisjoint(tags))
