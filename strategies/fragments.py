"""Any split of a DJ, BZ or DK into fragments, and the ways in which a split goes wrong."""

from itertools import pairwise

from hypothesis import strategies as st
from hypothesis.errors import InvalidArgument
from masscert.strategies.setting import Labelled

from masscert.fix import Message
from masscert.fix import tags as t


def _list_tag(message: Message) -> int:
    return t.NoAffectedOrders if message.type == "BZ" else t.NoOrderEntries


def split(message: Message, cuts: list[int]) -> list[Message]:
    """The message in fragments, with its list cut before each of the given entries."""
    tag = _list_tag(message)
    entries = message.group(tag)
    total = (
        {t.TotalAffectedOrders if message.type == "BZ" else t.TotNoOrderEntries: str(len(entries))} if entries else {}
    )
    bounds = list(pairwise([0, *cuts, len(entries)]))
    parts = []
    for place, (start, end) in enumerate(bounds, 1):
        part = message.clone().drop(tag, *([t.NoNotAffectedOrders] if start else []))
        parts.append(part.put({**total, t.LastFragment: "Y" if place == len(bounds) else "N", tag: entries[start:end]}))
    return parts


@st.composite
def fragments(draw: st.DrawFn, message: Message, *, at_least: int = 1) -> list[Message]:
    """Any legal split of a whole message."""
    count = len(message.group(_list_tag(message)))
    if at_least > max(count, 1):
        raise InvalidArgument(f"a message with {count} entries cannot be split in {at_least}")
    cuts = draw(st.sets(st.integers(1, count - 1), min_size=at_least - 1)) if count > 1 else set()
    return split(message, sorted(cuts))


@st.composite
def broken_fragments(draw: st.DrawFn, message: Message) -> Labelled:
    """A split of two or more entries, with a wrong total, or a missing, early or repeated last fragment."""
    parts = draw(fragments(message, at_least=2))
    label = draw(
        st.sampled_from(["wrong total", "missing last fragment", "early last fragment", "repeated last fragment"])
    )
    if label == "wrong total":
        tag, rule = (
            (t.TotalAffectedOrders, "total-affected-true")
            if message.type == "BZ"
            else (t.TotNoOrderEntries, "entry-total-true")
        )
        wrong = str(int(parts[0][tag]) + draw(st.sampled_from([1, -1, 100])))
        return Labelled([part.put({tag: wrong}) for part in parts], label, rule)
    if label == "missing last fragment":
        parts[-1][t.LastFragment] = "N"
        return Labelled(parts, label, "request-fragments-end" if message.type == "DJ" else "fragments-end-with-last")
    if label == "early last fragment":
        parts[0][t.LastFragment] = "Y"
    else:
        parts[-2][t.LastFragment] = "Y"
    return Labelled(parts, label, "no-fragment-after-last")
