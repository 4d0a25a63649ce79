"""Checked degrees, of each kind of graph."""

import numbers
import os
import reprlib
import sys
from collections.abc import Hashable, Iterable, Mapping, Sequence, Set
from itertools import islice
from typing import Any, NamedTuple, TypeAlias

import numpy as np

from .._base.types import Integers

UNDIRECTED, DIRECTED, BIPARTITE = KINDS = ("undirected", "directed", "bipartite")
MOST_NODES = 10**9
_MOST_FROM_ITERATOR = 10**8

Names: TypeAlias = tuple[Hashable, ...] | None


class Degrees(NamedTuple):
    """A two-sided kind has its rows, then its columns. A digraph's rows are its out-degrees."""

    values: Integers  # int64, not negative
    names: Names = None
    kind: str = UNDIRECTED
    rows: int = 0

    @property
    def nodes(self) -> int:
        return self.rows if self.kind == DIRECTED else len(self.values)

    @property
    def sides(self) -> tuple[Integers, Integers]:
        return self.values[: self.rows], self.values[self.rows :]


class Histogram(NamedTuple):
    """An undirected sequence known only by how many nodes have each degree."""

    degrees: Integers
    counts: Integers


class Directed:
    """The degrees of a digraph with no loop or repeated arc; a -> b and b -> a may both occur.

    Each argument is a list of whole numbers, or a mapping from node to degree.

    Examples
    --------
    >>> import gpusample
    >>> gpusample.count(gpusample.Directed([1, 1, 1, 1], [1, 1, 1, 1]))
    9
    """

    def __init__(self, out_degrees: Any, in_degrees: Any) -> None:
        out, into = _side("out_degrees", out_degrees), _side("in_degrees", in_degrees)
        if len(out.values) != len(into.values):
            raise ValueError(
                f"there are {len(out.values):,} out-degrees, but {len(into.values):,} in-degrees"
            )
        arriving = into.values
        if out.names != into.names and all(map(_is_keyed, (out_degrees, in_degrees))):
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


def two_mode_names(rows: Sequence[Hashable], columns: Sequence[Hashable]) -> tuple[Hashable, ...]:
    """A name on both sides belongs to two nodes, so then every name says which side it is on."""
    if set(rows).isdisjoint(columns):
        return (*rows, *columns)
    return (*(f"row {name}" for name in rows), *(f"column {name}" for name in columns))


def is_instance(value: Any, module: str, name: str) -> bool:
    """Without importing the module."""
    return module in sys.modules and isinstance(value, getattr(sys.modules[module], name))


def _is_keyed(source: Any) -> bool:
    views = "networkx.classes.reportviews", "DiDegreeView"
    return (
        isinstance(source, Mapping)
        or is_instance(source, *views)
        or is_instance(source, "pandas", "Series")
    )


def degree_list(source: Any) -> Degrees:
    """One whole number for each node, from any collection that holds them."""
    if type(source) is list or type(source) is np.ndarray:
        return Degrees(_checked(source))
    if isinstance(source, str | bytes | os.PathLike):
        raise ValueError(
            f"degrees must be integers, not the text {reprlib.repr(source)}: "
            "pass a list, or read a file with gpusample.read_degrees"
        )
    if is_instance(source, "pandas", "Series"):
        return _named(source.to_numpy(), source.index.tolist())
    if _is_keyed(source):
        source = dict(source)
        return _named(list(source.values()), source)
    if isinstance(source, Set) or not isinstance(source, Iterable):
        raise ValueError(
            f"degrees must be an ordered collection or a graph, not {reprlib.repr(source)}"
        )
    if np.ma.is_masked(source):
        raise ValueError("degrees must not have masked entries")
    if hasattr(source, "__array__"):
        return Degrees(_checked(np.asarray(source)))
    values = list(islice(source, _MOST_FROM_ITERATOR + 1))
    if len(values) > _MOST_FROM_ITERATOR:
        raise ValueError(f"more than {_MOST_FROM_ITERATOR:,} degrees must come as an array")
    return Degrees(_checked(values))


def _named(values: Any, keys: Iterable[Hashable]) -> Degrees:
    names = tuple(keys)
    if len(set(names)) < len(names):
        seen: set[Hashable] = set()
        twice = next(name for name in names if name in seen or seen.add(name))  # type: ignore[func-returns-value]
        raise ValueError(f"node {twice!r} has more than one degree")
    return Degrees(_checked(values, names), None if names == tuple(range(len(names))) else names)


def _checked(values: Any, names: tuple[Hashable, ...] | None = None) -> Integers:
    try:
        array = np.asarray(values)
    except ValueError:  # ragged
        array = np.empty(1, object)
    if array.ndim != 1:
        raise ValueError(
            f"degrees must be one-dimensional, not of shape {array.shape}: pass a dict for "
            "(node, degree) pairs, or kind= for a matrix, "
            "or use gpusample.sample_many for several sequences"
        )
    if len(array) > MOST_NODES:
        raise ValueError(f"{len(array):,} nodes are more than the limit of {MOST_NODES:,}")
    if array.dtype.kind == "i" and (len(array) == 0 or array[array.argmin()] >= 0):
        return array.astype(np.int64)
    if array.dtype.kind in "iuf":
        wide = array.astype(np.float64)
        good = (wide >= 0) & (wide < 2.0**63) & (wide == np.floor(wide))
        if good.all():
            return array.astype(np.int64)
        suspects: Iterable[int] = np.flatnonzero(~good).tolist()
    else:
        suspects = range(len(values))
    for index in suspects:
        if fault := _fault(values[index]):
            shown = values[index].item() if isinstance(values[index], np.generic) else values[index]
            node = names[index] if names else index
            raise ValueError(f"the degree of node {node!r} is {reprlib.repr(shown)}, {fault}")
    return np.array([int(value) for value in values], np.int64)


def _fault(value: Any) -> str | None:
    if isinstance(value, bool | np.bool_ | complex) or not isinstance(value, numbers.Number):
        return "which is not a number"
    number: Any = value
    if number != number or abs(number) == float("inf") or number != int(number):
        return "which is not a whole number"
    if number < 0:
        return "which is negative"
    return f"but the limit on nodes is {MOST_NODES:,}" if int(number) >= 2**63 else None
