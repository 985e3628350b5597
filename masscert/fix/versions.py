"""Which definitions hold for one message.

BeginString(8) and ApplVerID(1128) can each call for others than the session's. Since EP270, a message may also carry
the fields and codes of any later version, and it takes that version's layouts to read them.
"""

from collections.abc import Container, Sequence
from functools import lru_cache

from masscert.fix import tags as t
from masscert.fix.dictionary import FIX_4_2, FIXT, VERSIONS, Dictionary, Layout, at_least, bundled, standard
from masscert.fix.message import Flaw, Message

BEFORE_4_3 = frozenset({"FIX.4.0", "FIX.4.1", "FIX.4.2"})
# What a value of ApplVerID(1128) or DefaultApplVerID(1137) can mean, the latest first.
BY_APPL_VER_ID: dict[str | None, tuple[str, ...]] = {
    **dict.fromkeys("234", (FIX_4_2,)),
    "5": ("4.3",),
    "6": ("4.4",),
    "7": ("5.0",),
    "8": ("5.0SP1",),
    "9": ("latest", "5.0SP2"),
    "10": ("latest",),
}


class _Combined(Dictionary):
    """A dictionary and others read as one. What only they have is legal too, or with `later` is marked as theirs."""

    def __init__(self, base: Dictionary, others: Sequence[Dictionary], *, later: bool = False) -> None:
        super().__init__(
            base.version, base.table, aliases=base.wire_types, amendments=base._amendments, codes=base._own_codes
        )
        self._base, self._others, self._later = base, others, later
        self._bodies: dict[str, Layout] = {}
        self.fields = {tag: field for one in (*others, base) for tag, field in one.fields.items()}
        for other in () if later else others:
            for tag, theirs in other.fields.items():
                if (ours := self.fields[tag]).codes:
                    self.fields[tag] = ours._replace(codes={**theirs.codes, **ours.codes})
        self.header = self._combine(base.header, [one.header for one in others], standard(base.version).header)

    def layout(self, msg_type: str) -> Layout | None:
        if msg_type not in self._bodies:
            own, stock = self._base.layout(msg_type), standard(self.version).layout(msg_type)
            theirs = [layout for other in self._others if (layout := other.layout(msg_type))]
            if own:
                self._bodies[msg_type] = self._combine(own, theirs, stock)
            elif theirs and not stock:
                whole = theirs[0]
                for layout in theirs[1:]:
                    whole = _union(whole, layout)
                self._bodies[msg_type] = self._amend_body(whole, msg_type)
        return self._bodies.get(msg_type)

    def flaw_of(self, tag: int, value: str) -> Flaw | None:
        judges = [self._base] if self._later and tag in self._base.fields else [self._base, *self._others]
        flaws = [one.flaw_of(tag, value) for one in judges if tag in one.fields]
        return flaws[0] if all(flaws) and not self.declares(tag, value) else None

    def _combine(self, own: Layout, theirs: list[Layout], stock: Layout | None) -> Layout:
        whole = own
        for layout in theirs:
            whole = _union(whole, layout, later=self._later, stock=stock if self._later else None)
        if self.has_own_table:
            # What a venue's own dictionary requires stays required.
            return Layout(whole.members, own.required, whole.later, whole.other_firsts)
        return whole


def _union(
    own: Layout, other: Layout, *, later: bool = False, stock: Layout | None = None, outer: frozenset[int] = frozenset()
) -> Layout:
    """`stock` is the standard's layout: what a dialect took out of it is no later field, and stays out."""
    taken = outer.union(own.members)
    left_out = stock.members if stock else {}
    added = {tag: inner for tag, inner in other.members.items() if tag not in taken and tag not in left_out}
    members = own.members | added
    for tag, inner in own.members.items():
        if inner and (theirs := other.members.get(tag)):
            marked = later and tag not in own.later
            members[tag] = _union(inner, theirs, later=marked, stock=left_out.get(tag), outer=taken)
    return Layout(
        members,
        own.required if later else [tag for tag in own.required if tag in other.required],
        own.later.union(added) if later else own.later,
        own.other_firsts | {other.first},
    )


def _after(version: str) -> tuple[str, ...]:
    return VERSIONS[VERSIONS.index(version) + 1 :]


@lru_cache(maxsize=64)
def with_later_versions(dictionary: Dictionary) -> Dictionary:
    return _Combined(dictionary, [standard(version) for version in _after(dictionary.version)], later=True)


def legal_later(dictionary: Dictionary, tag: int, value: str) -> bool:
    """Whether the standard lacks the value in the dictionary's version, and has it in a later one."""
    stock = standard(dictionary.version)
    if tag in stock.fields and not stock.flaw_of(tag, value):
        return False
    return any(tag in one.fields and not one.flaw_of(tag, value) for one in map(standard, _after(stock.version)))


@lru_cache(maxsize=64)
def without_own_table(dictionary: Dictionary) -> Dictionary:
    """The standard with the profile's dialect, as it would be if the venue had no dictionary of its own."""
    plain = dictionary.in_version(dictionary.version)
    plain.appl_ver_id = dictionary.appl_ver_id
    return plain


@lru_cache(maxsize=64)
def _with(dictionary: Dictionary, name: str) -> Dictionary:
    return _Combined(dictionary, [bundled(name)])


@lru_cache(maxsize=64)
def _in_versions(dictionary: Dictionary, versions: tuple[str, ...]) -> Dictionary:
    first = dictionary.in_version(versions[0])
    return _Combined(first, [dictionary.in_version(version) for version in versions[1:]]) if versions[1:] else first


def _named(dictionary: Dictionary, begin: str | None, appl_ver_id: str | None) -> tuple[str, ...]:
    """The versions that a message says it is in, unless it says nothing against the dictionary's."""
    if begin in BEFORE_4_3:
        return (FIX_4_2,)
    named = BY_APPL_VER_ID.get(appl_ver_id, ()) if begin == FIXT and appl_ver_id != dictionary.appl_ver_id else ()
    return () if dictionary.version in named else named


def for_message(dictionary: Dictionary, begin: str, appl_ver_id: str | None = None) -> Dictionary:
    """The dictionary for a message with this BeginString(8) and ApplVerID(1128), on a session that has that one."""
    named = _named(dictionary, begin, appl_ver_id)
    if named == (FIX_4_2,):
        # FIX 4.2 has no mass message, so those still come from the session's version.
        dictionary = _with(dictionary, FIX_4_2)
    elif named and not dictionary.has_own_table:
        dictionary = _in_versions(dictionary, named)
    return _with(dictionary, FIXT) if begin == FIXT and not at_least(dictionary.version, "5.0") else dictionary


def earliest(versions: Sequence[str], msg_type: str) -> str:
    """Of the versions that a message may be in, given latest first, the earliest that has its MsgType(35)."""
    if len(versions) == 1:
        return versions[0]
    return next((one for one in reversed(versions) if standard(one).has(msg_type)), versions[-1])


def message_version(dictionary: Dictionary, message: Message) -> str:
    """The version of a message on a session that has that dictionary: "4.2" for 4.2 and before."""
    named = _named(dictionary, message.get(t.BeginString), message.get(t.ApplVerID))
    return earliest(named, message.type) if named else dictionary.version


class DataTags(Container[int]):
    """The data fields of a dictionary and of later versions, which are loaded only if they are asked for."""

    def __init__(self, dictionary: Dictionary) -> None:
        self._dictionary = dictionary

    def __contains__(self, tag: object) -> bool:
        return tag in self._dictionary.data_lengths or tag in standard("latest").data_lengths
