"""The ids that were used on one trading day."""

REMEMBERED = 150_000


class UsedIds:
    """The latest ids, as hashes: a day's ids are many, and only equality matters."""

    def __init__(self) -> None:
        self._new: set[int] = set()
        self._old: set[int] = set()

    def __contains__(self, value: object) -> bool:
        return hash(value) in self._new or hash(value) in self._old

    def first_use(self, value: object) -> bool:
        key = hash(value)
        if key in self._new or key in self._old:
            return False
        if len(self._new) >= REMEMBERED:
            self.keep(REMEMBERED)
        self._new.add(key)
        return True

    def keep(self, count: int) -> None:
        """Remember at least this many, and about twice as many at the most."""
        if len(self._new) >= count:
            self._new, self._old = set(), self._new
