"""The conversations of a long search. They go beyond the coverage plan in length, and in how much meets at once."""

from hypothesis import strategies as st
from masscert.strategies import dimensions as d
from masscert.strategies.combination import Combination
from masscert.strategies.dimensions import Space
from masscert.strategies.moves import AMENDMENTS, Plan
from masscert.strategies.plans import sequences
from masscert.strategies.requests import SIDES
from masscert.strategies.staging import moves_of

_MOST_MASS_EVENTS, _MOST_OWN_EVENTS = 5, 5


def long_conversations(space: Space, length: int) -> st.SearchStrategy[Plan]:
    """`length` is about how many moves a race has, or how many orders meet one request."""
    length = max(min(length, d.most_open(space.terms.profile) - d.EXTRA_ORDERS), 2)
    return sequences(space.terms, length, AMENDMENTS) | _combinations(space, length)


@st.composite
def _combinations(draw: st.DrawFn, space: Space, length: int) -> Plan:
    case = dict(zip(d.OF_A_TARGET, draw(st.sampled_from(list(space.targets))), strict=True))

    def fits(value: str) -> bool:
        return value != d.THOUSAND and d.SIZES.get(value, 0) + length + d.EXTRA_ORDERS <= d.most_open(
            space.terms.profile
        )

    for name in (name for name in d.OF_A_REQUEST if name not in d.OF_A_TARGET):
        values = [one for one in space.values[name] if fits(one) and space.allows({**case, name: one})]
        case[name] = draw(st.sampled_from(values))
    combination = Combination(space, case, draw(st.sampled_from(space.targets_of(case))), draw(SIDES))
    events = [event for event in d.EVENTS if event in space.values["history"]]
    series = _some(draw, [event for event in events if event in d.IN_MASS], _MOST_MASS_EVENTS)
    origins = [origin for origin in space.values["origin"] if origin != d.EARLIER_LOGON]
    combination.add({"origin": d.SINGLE, "kind": d.PLAIN, "history": d.NONE})
    for _ in range(length):
        history = series[draw(st.integers(0, len(series))) :]
        for event in _some(draw, [event for event in events if event not in d.IN_MASS], _MOST_OWN_EVENTS):
            history.insert(draw(st.integers(0, len(history))), event)
        own = {
            "origin": draw(st.sampled_from(origins)),
            "kind": draw(st.sampled_from(space.values["kind"])),
            "history": ", ".join(history) or d.NONE,
        }
        if own["origin"] == d.MASS_ORDER:
            own.update((d.ENTRY, place) for place in _some(draw, space.values[d.ENTRY], 1))
        if d.can_happen(tuple(history)) and space.allows(case | own):
            combination.add(own)
    return moves_of(combination)


def _some(draw: st.DrawFn, values: list[str], most: int) -> list[str]:
    return draw(st.lists(st.sampled_from(values), max_size=most)) if values else []
