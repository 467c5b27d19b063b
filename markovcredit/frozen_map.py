"""A mapping that can be a parameter of an immutable, hashable model."""

import operator
from collections.abc import Iterable, Iterator, Mapping, ValuesView
from typing import TypeVar

Key = TypeVar("Key")
Stored = TypeVar("Stored")


class FrozenMap(Mapping[Key, Stored]):
    """Its keys are in order."""

    def __init__(self, pairs: Iterable[tuple[Key, Stored]]) -> None:
        self._items = dict(sorted(pairs, key=operator.itemgetter(0)))

    def __getitem__(self, key: Key) -> Stored:
        return self._items[key]

    def __iter__(self) -> Iterator[Key]:
        return iter(self._items)

    def __len__(self) -> int:
        return len(self._items)

    def values(self) -> ValuesView[Stored]:
        return self._items.values()

    def __hash__(self) -> int:
        return hash(tuple(self._items.items()))

    def __repr__(self) -> str:
        return repr(self._items)
