"""Degrees as a Python user holds them: lists, mappings, series, and pairs of those."""

import os
import reprlib
from collections import Counter
from collections.abc import Hashable, Iterable, Mapping, Set
from itertools import islice
from typing import Any

import numpy as np

from .._base.libraries import is_instance
from .._degrees.kinds import BIPARTITE, DIRECTED, Degrees, checked_degrees
from .graphs.names import two_mode_names

_MOST_FROM_ITERATOR = 10**8


class Directed:
    """The degrees of a digraph with no loop or repeated arc; a -> b and b -> a may both occur.

    Each argument is a list of whole numbers, or a mapping from node to degree.

    Examples
    --------
    >>> import gpusample
    >>> gpusample.count(gpusample.Directed([1, 1, 1, 1], [1, 1, 1, 1]))
    9
    """

    __module__ = "gpusample"

    def __init__(self, out_degrees: Any, in_degrees: Any) -> None:
        out, into = _side("out_degrees", out_degrees), _side("in_degrees", in_degrees)
        if out.nodes != into.nodes:
            raise ValueError(f"there are {out.nodes:,} out-degrees, but {into.nodes:,} in-degrees")
        arriving = into.values
        if out.names != into.names and all(map(is_keyed, (out_degrees, in_degrees))):
            place = {name: at for at, name in enumerate(into.names or range(len(arriving)))}
            order = out.names or range(len(arriving))
            if missing := [name for name in order if name not in place]:
                raise ValueError(f"node {missing[0]!r} has an out-degree, but no in-degree")
            arriving, into = arriving[[place[name] for name in order]], out
        values = np.concatenate([out.values, arriving])
        self._degrees = Degrees(values, out.names or into.names, DIRECTED, len(arriving))

    def __repr__(self) -> str:
        return _shown(self)


class Bipartite:
    """The margins of a 0/1 matrix. The nodes are its rows, and then its columns.

    Each argument is a list of whole numbers, or a mapping from node to degree.

    Examples
    --------
    >>> import gpusample
    >>> gpusample.count(gpusample.Bipartite([2, 1], [1, 1, 1]))
    3
    """

    __module__ = "gpusample"

    def __init__(self, row_degrees: Any, column_degrees: Any) -> None:
        rows, columns = _side("row_degrees", row_degrees), _side("column_degrees", column_degrees)
        names = None
        if rows.names or columns.names:
            names = two_mode_names(*(side.names or range(side.nodes) for side in (rows, columns)))
        values = np.concatenate([rows.values, columns.values])
        self._degrees = Degrees(values, names, BIPARTITE, rows.nodes)

    def __repr__(self) -> str:
        return _shown(self)


def unwrapped(sequence: Directed | Bipartite) -> Degrees:
    return sequence._degrees


def _shown(sequence: Directed | Bipartite) -> str:
    sides = (reprlib.repr(side[:7].tolist()) for side in sequence._degrees.sides)
    return f"{type(sequence).__name__}({', '.join(sides)})"


def _side(name: str, source: Any) -> Degrees:
    try:
        return degree_list(source)
    except ValueError as error:
        raise ValueError(f"{name}: {error}") from None


def is_keyed(source: Any) -> bool:
    views = "networkx.classes.reportviews", "DiDegreeView"
    is_series = is_instance(source, "pandas", "Series")
    return isinstance(source, Mapping) or is_instance(source, *views) or is_series


def degree_list(source: Any) -> Degrees:
    """One whole number for each node, from any collection that holds them."""
    if type(source) is list or type(source) is np.ndarray:
        return Degrees(checked_degrees(source))
    if isinstance(source, str | bytes | os.PathLike):
        remedy = "pass a list, or read a file with gpusample.read_degrees"
        raise ValueError(f"degrees must be integers, not the text {reprlib.repr(source)}: {remedy}")
    if is_instance(source, "pandas", "Series"):
        return _named(source.to_numpy(), source.index.tolist())
    if is_keyed(source):
        source = dict(source)
        return _named(list(source.values()), source)
    if isinstance(source, Set) or not isinstance(source, Iterable):
        raise ValueError(f"degrees must be ordered, or a graph, not {reprlib.repr(source)}")
    if np.ma.is_masked(source):
        raise ValueError("degrees must not have masked entries")
    if hasattr(source, "__array__"):
        return Degrees(checked_degrees(np.asarray(source)))
    values = list(islice(source, _MOST_FROM_ITERATOR + 1))
    if len(values) > _MOST_FROM_ITERATOR:
        raise ValueError(f"more than {_MOST_FROM_ITERATOR:,} degrees must come as an array")
    return Degrees(checked_degrees(values))


def _named(values: Any, keys: Iterable[Hashable]) -> Degrees:
    names = tuple(keys)
    if len(set(names)) < len(names):
        twice = Counter(names).most_common(1)[0][0]
        raise ValueError(f"node {twice!r} has more than one degree")
    is_numbered = names == tuple(range(len(names)))
    return Degrees(checked_degrees(values, names), None if is_numbered else names)
