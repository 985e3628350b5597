"""Makes one layout of several: a venue's file may give a message once for each of its uses."""

from collections.abc import Mapping, Sequence
from typing import Any

from masscert.fix import limits
from masscert.fix.dictionary import Items
from masscert.fix.errors import DictionaryError


class Merger:
    def __init__(self, components: Mapping[str, Items]) -> None:
        self._components = components
        self._flattened: dict[str, Items] = {}
        self._work = 0

    def merged(self, variants: Sequence[Items], depth: int = 0) -> Items:
        """Whatever any variant holds is legal, and only what they all require is required."""
        if all(variant == variants[0] for variant in variants[1:]):
            return variants[0]
        flat = [{item[0]: item for item in self.flat(variant, depth)} for variant in variants]
        found: Items = []
        for tag in dict.fromkeys(tag for one in flat for tag in one):
            given = [one[tag] for one in flat if tag in one]
            required = len(given) == len(flat) and all(item[1] for item in given)
            found.append(self._item(given, required, depth))
        return found

    def flat(self, items: Items, depth: int = 0) -> Items:
        """The same layout with each component's members in its place, and each tag once."""
        if depth > limits.NESTING:
            raise DictionaryError(f"groups and components nest deeper than {limits.NESTING}, or in a circle")
        by_tag: dict[int, Items] = {}
        for item in items:
            key, required = item[:2]
            if isinstance(key, str) and key not in self._flattened:
                self._flattened[key] = self.flat(self._components[key], depth + 1)
            for tag, wanted, *inner in self._flattened[key] if isinstance(key, str) else [item]:
                by_tag.setdefault(tag, []).append([tag, int(wanted and required), *inner])
        return [self._item(given, any(item[1] for item in given), depth) for given in by_tag.values()]

    def _item(self, given: Items, required: bool, depth: int) -> list[Any]:
        self._work += len(given)
        if self._work > limits.LAYOUT_MEMBERS:
            raise DictionaryError(f"its messages' variants hold more than {limits.LAYOUT_MEMBERS:,} fields")
        entries = [item[2] for item in given if item[2:]]
        return [given[0][0], int(required), *([self.merged(entries, depth + 1)] if entries else [])]
