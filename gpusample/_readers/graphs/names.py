"""Node names that are one name, and names that only look alike."""

import re
import unicodedata
from collections.abc import Hashable, Sequence

import numpy as np

from ..._base.types import Integers

_OUTER_PUNCTUATION = re.compile(r"^[\W_]+|[\W_]+$")


def normal_form(name: Hashable) -> Hashable:
    """Unicode can spell one accented letter in two ways."""
    return unicodedata.normalize("NFC", name) if isinstance(name, str) else name


def merged(pairs: Integers, names: Sequence[Hashable]) -> tuple[Integers, Sequence[Hashable]]:
    """Pairs of numbers into `names`, renumbered so that equal names are one node."""
    place: dict[Hashable, int] = {}
    numbers = [place.setdefault(normal_form(name), len(place)) for name in names]
    return pairs if len(place) == len(names) else np.array(numbers)[pairs], list(place)


def two_mode_names(rows: Sequence[Hashable], columns: Sequence[Hashable]) -> tuple[Hashable, ...]:
    """A name on both sides belongs to two nodes, so then every name says which side it is on."""
    if set(rows).isdisjoint(columns):
        return (*rows, *columns)
    return (*(f"row {name}" for name in rows), *(f"column {name}" for name in columns))


def lookalikes(names: Sequence[Hashable] | None) -> list[str]:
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
    return [f"{one!r} and {other!r} differ only in {how}, and are kept as two nodes{more}"]
