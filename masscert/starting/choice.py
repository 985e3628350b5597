"""Chooses among the sessions of a settings file or a log."""

import re
from collections.abc import Sequence
from typing import NamedTuple

from masscert.fix import UsageError
from masscert.fix.values import to_int

_MOST_LISTED = 30
_FOR_OTHER_USE = re.compile(
    r"market.?data|mkt.?data|quot(e|ing)|pric(e|ing)|stream|feed|rates|drop.?copy|trade.?capture|post.?trade"
    r"|md(?![a-z])|(?<![a-z])(md|dc(?![a-z])|data(?![a-z]))"
)
_FOR_ORDERS = re.compile(r"order|trad(e|ing)|(?<![a-z])(oe|om|or|ord|trd)(?![a-z])")


class Candidate(NamedTuple):
    title: str
    # What `--session` may call it.
    names: Sequence[str]
    # The highest is taken, and of equals the first.
    rank: tuple[int, ...]


def order_likeness(words: Sequence[str]) -> int:
    """How much these names sound like order entry, and not like market data or a drop copy."""
    lower = [word.lower() for word in words]
    return -sum(bool(_FOR_OTHER_USE.search(one)) for one in lower) or sum(
        bool(_FOR_ORDERS.search(one)) for one in lower
    )


def choose(candidates: Sequence[Candidate], wanted: str | None) -> tuple[int, list[str]]:
    """The place of the session to take, and the lines that say so."""
    places = list(range(len(candidates)))
    if wanted is not None:
        number = to_int(wanted) or 0
        named = [at for at in places if wanted.lower() in map(str.lower, candidates[at].names)]
        places = [number - 1] if 0 < number <= len(candidates) else named
    listed = [f"  {at}. {one.title}" for at, one in enumerate(candidates[:_MOST_LISTED], 1)]
    listed += [f"  and {len(candidates) - len(listed)} more"] if len(candidates) > len(listed) else []
    if not places:
        raise UsageError("\n".join([f"--session: {wanted} is not the number or a CompID of any of these:", *listed]))
    taken = max(places, key=lambda at: candidates[at].rank)
    if len(candidates) == 1:
        return taken, [f"Took the session {candidates[0].title}."]
    said = f"Took session {taken + 1}, {candidates[taken].title}. Choose another with --session NUMBER or COMPID."
    return taken, [f"There are {len(candidates)} sessions:", *listed, said]
