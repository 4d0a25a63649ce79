"""Node names that are one name, and names that only look alike."""

import re
import unicodedata
from collections import defaultdict
from collections.abc import Callable, Hashable, Sequence
from itertools import count
from typing import Any

import numpy as np

from ..._base.types import Integers

Naming = Callable[[Sequence[Any]], list[Hashable]]
_OUTER_PUNCTUATION = re.compile(r"^[\W_]+|[\W_]+$")


def are_numbered(names: Sequence[Hashable]) -> bool:
    return all(isinstance(name, int) for name in names)


def normal_form(name: Hashable) -> Hashable:
    """Unicode can spell one accented letter in two ways."""
    return unicodedata.normalize("NFC", name) if isinstance(name, str) else name


class Numbering:
    """Gives a number to each distinct cell, over any number of runs of cells."""

    def __init__(self) -> None:
        self._place: dict[Any, int] = defaultdict(count().__next__)
        self._runs = [np.empty(0, np.int32)]

    def add(self, cells: Sequence[Any]) -> "Numbering":
        self._runs.append(np.fromiter(map(self._place.__getitem__, cells), np.int32, len(cells)))
        return self

    def result(self, naming: Naming, sorts: Any = are_numbered) -> tuple[Integers, list[Hashable]]:
        """Each cell's number into the names, and those. Cells with equal names are one node."""
        named = list(map(normal_form, naming(list(self._place))))
        names: list[Any] = list(dict.fromkeys(named))
        if sorts(names):
            names.sort(key=lambda name: (isinstance(name, str), name))
        place = {name: at for at, name in enumerate(names)}
        numbers = np.array([place[name] for name in named], np.int64)
        return numbers[np.concatenate(self._runs)], names


def two_mode_names(rows: Sequence[Hashable], columns: Sequence[Hashable]) -> tuple[Hashable, ...]:
    """A name on both sides belongs to two nodes, so then every name says which side it is on."""
    if set(rows).isdisjoint(columns):
        return (*rows, *columns)
    return (*(f"row {name}" for name in rows), *(f"column {name}" for name in columns))


def places_by_name(names: Sequence[Hashable], side: range, noun: str) -> dict[Hashable, int]:
    """Each node of a side by its name, and by that as text without the side's `noun`."""
    own = {names[node]: node for node in side if names}
    return {str(name).removeprefix(f"{noun} "): node for name, node in own.items()} | own


def with_sides_swapped(names: Sequence[Hashable], rows: int) -> tuple[Hashable, ...]:
    """If every name says which side it was on, it now says the other."""
    texts = [str(name).partition(" ") for name in names]
    if all(side == ("column" if at < rows else "row") for at, (side, _, _) in enumerate(texts)):
        return tuple(f"{'row' if at < rows else 'column'} {own[2]}" for at, own in enumerate(texts))
    return tuple(names)


def lookalikes(names: Sequence[Hashable] | None, nouns: str = "nodes") -> list[str]:
    """A caution, if some names differ only in case, outer punctuation or the form of a letter."""
    first: dict[str, str] = {}
    similar = []
    for name in names or ():
        if isinstance(name, str):
            bare = name if name.isalnum() else _OUTER_PUNCTUATION.sub("", name)
            key = unicodedata.normalize("NFKC", bare).casefold()
            if key and first.setdefault(key, name) != name:
                similar.append((first[key], name))
    if not similar:
        return []
    one, other = similar[0]
    how = "case" if one.casefold() == other.casefold() else "case, width or outer punctuation"
    more = f", like {len(similar) - 1:,} more" * (len(similar) > 1)
    return [f"{one!r} and {other!r} differ only in {how}, and are kept as two {nouns}{more}"]
