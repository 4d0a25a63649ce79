"""The built-in statistics of graphs that share one degree sequence."""

import math
from collections.abc import Callable, Hashable, Iterator, Sequence
from dataclasses import replace
from functools import cached_property
from typing import Any

import numpy as np

from .._base import extension
from .._base.errors import one_of
from .._base.machine import require_memory
from .._base.types import Flags, Floats, Integers
from .._degrees.kinds import BIPARTITE, DIRECTED, KINDS, UNDIRECTED, Degrees
from .._degrees.networks import Network, in_order, network_with
from . import plain_measures
from .conversions import CONVERTERS
from .triads import TRIADS, census

BUILT_IN = {
    **dict.fromkeys(
        ("triangles", "transitivity", "average_clustering", "rich_club"), (UNDIRECTED,)
    ),
    "assortativity": (UNDIRECTED, BIPARTITE),
    **dict.fromkeys(("components", "largest_component", "connected"), KINDS),
    **dict.fromkeys(("average_path_length", "diameter"), (UNDIRECTED, DIRECTED)),
    **dict.fromkeys(("reciprocity", "triad_census"), (DIRECTED,)),
    **dict.fromkeys(("c_score", "nodf", "cooccurrence"), (BIPARTITE,)),
}
COMPARED = {
    UNDIRECTED: (
        "triangles",
        "transitivity",
        "average_clustering",
        "assortativity",
        "components",
        "largest_component",
    ),
    DIRECTED: ("reciprocity", "triad_census"),
    BIPARTITE: ("c_score", "nodf"),
}


def axis_labels(name: str, sequence: Degrees) -> tuple[Sequence[Hashable], ...]:
    """What the entries of a built-in statistic stand for, along each of its axes."""
    if sequence.kind not in BUILT_IN[one_of("a statistic", name, BUILT_IN)]:
        others = ", ".join(own for own, kinds in BUILT_IN.items() if sequence.kind in kinds)
        raise ValueError(f"{name} does not apply to {sequence.kind} graphs, which have {others}")
    if name == "rich_club":  # as long as two nodes have a larger degree
        return (range(int(np.sort(sequence.values)[-2:-1].sum())),)
    if name == "cooccurrence":
        rows = (sequence.names or range(sequence.nodes))[: sequence.rows]
        return rows, rows
    return (TRIADS,) if name == "triad_census" else ()


def entries_of(name: str, sequence: Degrees) -> int:
    return math.prod(map(len, axis_labels(name, sequence)))


class Graphs:
    """Some graphs, as an array (graphs, edges, 2). Statistics share their common passes."""

    def __init__(self, edges: Integers, sequence: Degrees, threads: int) -> None:
        self.edges, self._sequence = np.ascontiguousarray(edges), sequence
        self._nodes, self._degrees = sequence.nodes, sequence.values
        self._threads = threads if edges.size > 10**4 else 1

    def measure(self, name: str) -> Floats:
        axis_labels(name, self._sequence)
        return np.asarray(getattr(self, name)(), float)

    def apply(
        self,
        function: Callable[[Any], Any],
        graph: str,
        chosen: Flags | None = None,
        like: Network | None = None,
        weights: Iterator[Floats] | None = None,
    ) -> list[Any]:
        """A function's value on each chosen graph, which has the attributes of `like`.

        The edges are sorted first, since their order would show how the graph was built.
        """
        convert = CONVERTERS[one_of("graph", graph, CONVERTERS)]
        like = like or network_with(self._sequence, self.edges[:0])
        graphs = self.edges if chosen is None else self.edges[chosen]
        return [
            function(
                convert(replace(like, edges=edges, weights=next(weights) if weights else None))
            )
            for edges in in_order(graphs, like.kind)
        ]

    def _run(
        self, name: str, *arguments: Any, shape: tuple[int, ...] = (), dtype: Any = np.int64
    ) -> Any:
        results = np.zeros((len(self.edges), *shape), dtype)
        getattr(extension.engine or plain_measures, name)(
            self.edges, *arguments, results, self._threads
        )
        return results

    def _ratio(self, above: Any, below: Any) -> Any:
        return above / np.where(below > 0, below, np.nan)

    @cached_property
    def _corners(self) -> Any:
        return self._run("triangles", self._degrees.astype(np.int32), shape=(self._nodes,))

    @cached_property
    def _components(self) -> Any:
        return self._run("components", self._nodes, shape=(2,))

    @cached_property
    def _paths(self) -> Any:
        return self._run("paths", self._nodes, self._sequence.kind == DIRECTED, shape=(3,))

    @cached_property
    def _wedges(self) -> Floats:
        return self._degrees * (self._degrees - 1.0) / 2

    def _ends(self, closed: Integers) -> Any:
        return self._run(
            "triads", np.add(*self._sequence.sides).astype(np.int32), closed, shape=(self._nodes, 3)
        )

    def triangles(self) -> Any:
        return self._corners.sum(axis=1) // 3

    def transitivity(self) -> Any:
        return self._corners.sum(axis=1) / max(self._wedges.sum(), 1)

    def average_clustering(self) -> Any:
        """Nodes of degree 0 and 1 count as 0, as in networkx."""
        return self._ratio((self._corners / np.maximum(self._wedges, 1)).sum(axis=1), self._nodes)

    def assortativity(self) -> Any:
        """About a whole number, so that the order of the edges cannot change the sum."""
        degrees = self._degrees.astype(float)
        mean = np.dot(degrees, degrees) / max(degrees.sum(), 1)
        products = self._run("end_products", degrees - round(mean), dtype=float)
        covariance = 2 * products - degrees.sum() * (mean - round(mean)) ** 2
        return self._ratio(covariance, np.dot(degrees, (degrees - mean) ** 2))

    def components(self) -> Any:
        """Those of a digraph are the weak ones."""
        return self._components[:, 0]

    def largest_component(self) -> Any:
        return self._components[:, 1]

    def connected(self) -> Any:
        return self._components[:, 0] == 1

    def rich_club(self) -> Any:
        sizes = np.bincount(self._degrees, minlength=1)
        kept = entries_of("rich_club", self._sequence)
        by_degree = self._run("smaller_ends", self._degrees.astype(np.int32), shape=sizes.shape)
        links = self.edges.shape[1] - np.cumsum(by_degree[:, :kept], axis=1)
        members = self._nodes - np.cumsum(sizes[:kept])
        return 2 * links / (members * (members - 1))

    def average_path_length(self) -> Any:
        return self._ratio(self._paths[:, 0], self._paths[:, 1])

    def diameter(self) -> Any:
        return self._paths[:, 2]

    def reciprocity(self) -> Any:
        mutual = self._ends(np.zeros((len(self.edges), 0), np.int64))[..., 2].sum(axis=1)
        return self._ratio(mutual, self.edges.shape[1])

    def triad_census(self) -> Any:
        closed = np.zeros((len(self.edges), 64), np.int64)
        return census(closed, self._ends(closed))

    def c_score(self) -> Any:
        """The mean of (r - S)(r' - S) over pairs of rows, multiplied out."""
        rows, columns = (side.astype(float) for side in self._sequence.sides)
        cheaper = (0, len(rows)) if columns @ columns < rows @ rows else (len(rows), self._nodes)
        squares = self._run("squared_overlaps", self._nodes, *cheaper, dtype=float)
        crossed = self._run("end_products", self._degrees.astype(float), dtype=float)
        return self._ratio(rows.sum() ** 2 - 2 * crossed + squares, len(rows) * (len(rows) - 1))

    def nodf(self) -> Any:
        order = np.argsort(-self._degrees, kind="stable").astype(np.int32)
        pairs = sum(math.comb(len(side), 2) for side in self._sequence.sides)
        return self._ratio(100 * self._run("nested_shares", order, dtype=float), pairs)

    def cooccurrence(self) -> Any:
        rows = self._sequence.rows
        require_memory(
            160 * rows**2, f"the co-occurrence of {rows:,} rows", "use c_score, or the other side"
        )
        return self._run("overlaps", self._nodes, shape=(rows, rows))


def as_values(values: Any) -> Floats:
    try:
        array = np.asarray(values)
        if array.dtype.kind in "USc" or (array.dtype == object and None in array):
            raise TypeError(f"got {array.flat[0]!r}")
        return array.astype(float)
    except (TypeError, ValueError) as error:
        raise ValueError(
            f"an observable must give a number, or an array of one shape, for each sample: {error}"
        ) from None
