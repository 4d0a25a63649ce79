"""Checked degrees, of each kind of graph."""

import numbers
import reprlib
from collections.abc import Hashable, Iterable, Mapping, Sequence
from typing import Any, NamedTuple, TypeAlias

import numpy as np

from .._base.former_modules import former_class
from .._base.types import Integers

UNDIRECTED, DIRECTED, BIPARTITE = KINDS = ("undirected", "directed", "bipartite")
MOST_NODES = 10**9
globals()["__getattr__"] = former_class  # earlier pickles look here for Directed and Bipartite

Names: TypeAlias = tuple[Hashable, ...] | None
Attributes: TypeAlias = Mapping[Any, Sequence[Any]]  # by name, a value for each node


class EdgeTypes(NamedTuple):
    name: str  # of the attribute or column that they came from, if any
    labels: tuple[Hashable, ...]
    numbers: Integers  # int32: for each edge, the place of its label

    @property
    def title(self) -> str:
        """For an attribute or a column that other software reads."""
        return self.name if self.name not in ("", "weight", "source", "target") else "type"

    def of_edges(self) -> Any:
        """An array of labels."""
        if len(set(map(type, self.labels))) == 1 and type(self.labels[0]) is not tuple:
            return np.array(self.labels)[self.numbers]
        return np.fromiter(self.labels, object, len(self.labels))[self.numbers]

    def take(self, chosen: Any) -> "EdgeTypes":
        return self._replace(numbers=self.numbers[chosen])


class Degrees(NamedTuple):
    """A two-sided kind has its rows, then its columns. A digraph's rows are its out-degrees."""

    values: Integers  # int64, not negative
    names: Names = None
    kind: str = UNDIRECTED
    rows: int = 0
    attributes: Attributes | None = None
    had_weights: bool = False  # whether they are those of a network with edge weights
    # The rest describe the graphs that are measured with these degrees.
    edge_types: EdgeTypes | None = None
    is_multigraph: bool = False
    bound: int | None = None  # on their degrees, if they need not have these

    @property
    def nodes(self) -> int:
        return self.rows if self.kind == DIRECTED else len(self.values)

    @property
    def sides(self) -> tuple[Integers, Integers]:
        return self.values[: self.rows], self.values[self.rows :]

    @property
    def totals(self) -> Integers:
        """One for each node: in a digraph, its out- and in-degree together."""
        return np.add(*self.sides) if self.kind == DIRECTED else self.values

    @property
    def are_exact(self) -> bool:
        """Whether every graph is simple, and has these degrees."""
        return not self.is_multigraph and self.bound is None

    @property
    def largest(self) -> int:
        """The most links of a node, in any graph or in the simple one under it."""
        partners = max(self.nodes - 1, 0) * (1 + (self.kind == DIRECTED))
        return min(max(int(self.totals.max(initial=0)), self.bound or 0), partners)


class Histogram(NamedTuple):
    """An undirected sequence known only by how many nodes have each degree."""

    degrees: Integers
    counts: Integers
    kind: str = UNDIRECTED


def checked_degrees(values: Any, names: tuple[Hashable, ...] | None = None) -> Integers:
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
