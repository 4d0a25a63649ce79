"""The rows of a matrix that `rows=` chooses."""

import numbers
import os
import reprlib
from collections.abc import Hashable, Iterable, Set
from typing import Any

import numpy as np

from .._base.errors import counted
from .._base.types import Integers
from .._degrees.kinds import BIPARTITE
from .._degrees.networks import Network
from .files.delimited import lines_of
from .files.source import decode, read_bytes
from .graphs.names import normal_form, places_by_name


def rows_in(chosen: Any, network: Network) -> Integers:
    """From names, or else indices; from a truth value for each row; or from a file of either."""
    if network.kind != BIPARTITE:
        raise ValueError(f"rows= is for a bipartite graph, and this one is {network.kind}")
    if isinstance(chosen, str | os.PathLike):
        lines = lines_of(decode(read_bytes(chosen), None)[0])
        chosen = [line.strip() for line in lines if line.strip()]
    if not isinstance(chosen, Iterable):
        raise ValueError(f"rows= takes a list of names or of indices, not {reprlib.repr(chosen)}")
    items = [own.item() if isinstance(own, np.generic) else own for own in chosen]
    if items and all(isinstance(own, bool) for own in items):
        if len(items) != network.rows:
            raise ValueError(f"rows has {counted(len(items), 'value')} for {network.rows:,} rows")
        rows = np.flatnonzero(items)
    else:
        rows = np.array(_places(items, network), np.int64)
    distinct, times = np.unique(rows, return_counts=True)
    if len(distinct) < len(rows):
        twice = (network.names or range(network.rows))[distinct[times.argmax()]]
        raise ValueError(f"rows has {twice!r} more than once")
    if len(rows) < 2:
        raise ValueError(f"rows chooses {counted(len(rows), 'row')}, so there is no pair to test")
    return distinct if isinstance(chosen, Set) else rows


def _places(items: list[Any], network: Network) -> list[int]:
    names = network.names or range(network.rows)
    known = places_by_name(names, range(network.rows), "row")

    def place(item: Any) -> int:
        by_text = known.get(normal_form(str(item)), -1)
        return known.get(item, by_text) if isinstance(item, Hashable) else -1

    found = list(map(place, items))
    # Where names are numbers too, one wrong name must not turn them all into indices.
    if max(found, default=0) < 0 and all(isinstance(own, numbers.Integral) for own in items):
        found = [own if 0 <= own < network.rows else -1 for own in items]
    if -1 in found:
        odd = reprlib.repr(items[found.index(-1)])
        raise ValueError(f"rows: {odd} is not one of the {network.rows:,} rows")
    return found
