"""From lists of nodes to a network."""

from collections.abc import Callable, Hashable, Sequence
from itertools import chain
from typing import Any

import numpy as np

from ..._base.errors import counted
from ..._base.types import Integers
from ..._degrees.networks import Network
from ..result import Reading, from_network, from_pairs
from .ends import from_sets

Lists = Sequence[Sequence[Any]]
Naming = Callable[[Sequence[Any]], list[Hashable]]


def _numbered(cells: Sequence[Any], naming: Naming) -> tuple[Integers, list[Hashable]]:
    """Integer names are put in order. Others keep the order in which they first appear."""
    distinct = list(dict.fromkeys(cells))
    name_of = dict(zip(distinct, naming(distinct), strict=True))
    names = list(dict.fromkeys(name_of.values()))
    if all(isinstance(name, int) for name in names):
        names = sorted(names)  # type: ignore[type-var]
    place = {name: at for at, name in enumerate(names)}
    return np.fromiter((place[name_of[cell]] for cell in cells), np.int64, len(cells)), names


def _require_some(lists: Lists) -> None:
    if not lists:
        raise ValueError("it holds no nodes")


def from_adjacency(title: str, lists: Lists, naming: Naming, kind: str | None) -> Reading:
    """Each list is a node and then its neighbours."""
    _require_some(lists := [own for own in lists if own])
    cells = [own[0] for own in lists] + [cell for own in lists for cell in own[1:]]
    numbers, names = _numbered(cells, naming)
    heads = np.repeat(numbers[: len(lists)], [len(own) - 1 for own in lists])
    pairs = np.stack([heads, numbers[len(lists) :]], axis=1)
    return from_pairs(title, Network(len(names), pairs, tuple(names)), kind)


def from_members(lists: Lists, named: bool, naming: Naming, kind: str | None) -> Reading:
    """Each list is the members of a set, after its name if it is `named`."""
    _require_some(lists := [own for own in lists if own or not named])
    sets: Sequence[Hashable] = range(len(lists))
    rows = np.arange(len(lists))
    if named:
        rows, sets = _numbered([own[0] for own in lists], naming)
        lists = [own[1:] for own in lists]
    columns, members = _numbered(list(chain.from_iterable(lists)), naming)
    pairs = np.stack([np.repeat(rows, [len(own) for own in lists]), columns], axis=1)
    network, cautions = from_sets(sets, members, pairs, kind)
    if again := len(lists) - len(sets):
        cautions.append(f"joined {counted(again, 'row')} to an earlier set of the same name")
    return from_network("sets and their members" if named else "hyperedges", (network, cautions))
