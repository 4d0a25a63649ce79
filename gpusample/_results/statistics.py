"""Works out the built-in statistics of graphs that share one degree sequence."""

import math
from collections.abc import Callable
from functools import cached_property
from typing import Any

import numpy as np

from .._base import extension
from .._base.errors import one_of
from .._base.types import Flags, Floats, Integers
from .._degrees.kinds import DIRECTED, Degrees
from .._degrees.networks import in_order, network_with
from . import plain_measures
from .conversions import CONVERTERS
from .labelled import Result, result_of
from .observables import WEIGHTED, axis_labels, total_degrees
from .triads import census


class Graphs:
    """Some graphs, as an array (graphs, edges, 2). Statistics share their common passes."""

    def __init__(
        self, edges: Integers, sequence: Degrees, threads: int, weights: Floats | None = None
    ) -> None:
        self.edges, self._sequence = np.ascontiguousarray(edges), sequence
        self._weights = None if weights is None else weights.reshape(edges.shape[:2])
        self._nodes, self._degrees = sequence.nodes, sequence.values
        self._most_threads, self._threads = threads, threads if edges.size > 10**4 else 1

    def __getitem__(self, chosen: Flags | slice) -> "Graphs":
        weights = None if self._weights is None else self._weights[chosen]
        return Graphs(self.edges[chosen], self._sequence, self._most_threads, weights)

    def without_weights(self) -> "Graphs":
        return Graphs(self.edges, self._sequence, self._most_threads)

    def measure(self, name: str) -> Floats:
        axis_labels(name, self._sequence)
        if name in WEIGHTED:
            self._check_weights(name)
        return np.asarray(getattr(self, name)(), float)

    def _check_weights(self, name: str) -> None:
        if self._weights is None:
            raise ValueError(
                f'{name} needs edge weights: pass edge_weights="strengths" or "shuffle"'
            )
        if name != "weighted_clustering" and (least := self._weights.min(initial=1)) <= 0:
            raise ValueError(f"{name} needs positive edge weights, but one is {least:g}")

    def apply(self, function: Callable[[Any], Any], graph: str) -> list[Result]:
        """A function's value on each graph.

        The edges are sorted first, since their order would show how the graph was built.
        """
        convert = CONVERTERS[one_of("graph", graph, CONVERTERS)]
        graphs, weights = in_order(self.edges, self._weights, self._sequence.kind)
        networks = (
            network_with(self._sequence, edges, None if weights is None else weights[at])
            for at, edges in enumerate(graphs)
        )
        return [result_of(function(convert(network))) for network in networks]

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
        return self._run("triangles", self._totals, shape=(self._nodes,))

    @cached_property
    def _components(self) -> Any:
        return self._run("components", self._nodes, shape=(2,))

    @cached_property
    def _paths(self) -> Any:
        return self._run("paths", self._nodes, self._sequence.kind == DIRECTED, shape=(3,))

    @cached_property
    def _wedges(self) -> Floats:
        return self._degrees * (self._degrees - 1.0) / 2

    @cached_property
    def _totals(self) -> Any:
        return total_degrees(self._sequence).astype(np.int32)

    def _ends(self, closed: Integers) -> Any:
        return self._run("triads", self._totals, closed, shape=(self._nodes, 3))

    @cached_property
    def _mutual(self) -> Any:
        return self._ends(np.zeros((len(self.edges), 0), np.int64))[..., 2]

    @cached_property
    def _weighted_paths(self) -> Any:
        arguments = 1 / self._dealt, self._nodes, self._sequence.kind == DIRECTED
        return self._run("weighted_paths", *arguments, shape=(3,), dtype=float)

    @property
    def _dealt(self) -> Floats:
        return np.ascontiguousarray(self._weights, float)

    def _within_clubs(self, name: str, *arguments: Any, dtype: Any = np.int64) -> Any:
        """For each k, a sum over the edges among the nodes of degree above k."""
        shape = (int(self._totals.max(initial=0)) + 1,)
        by_degree = self._run(name, *arguments, self._totals, shape=shape, dtype=dtype)
        from_here = np.cumsum(by_degree[:, ::-1], axis=1)[:, ::-1]
        return from_here[:, 1 : 1 + int(np.sort(self._totals)[-2:-1].sum())]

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
        links = self._within_clubs("smaller_ends")
        members = self._nodes - np.cumsum(np.bincount(self._degrees)[: links.shape[1]])
        return 2 * links / (members * (members - 1))

    def average_path_length(self) -> Any:
        return self._ratio(self._paths[:, 0], self._paths[:, 1])

    def diameter(self) -> Any:
        return self._paths[:, 2]

    def reciprocity(self) -> Any:
        return self._ratio(self._mutual.sum(axis=1), self.edges.shape[1])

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
        return self._run("overlaps", self._nodes, shape=(rows, rows))

    def backbone(self) -> Any:
        raise ValueError("backbone is of the pairs that a network has: use gpusample.compare")

    def weighted_clustering(self) -> Any:
        """Onnela et al. 2005; for a digraph, Fagiolo 2007."""
        largest = self._dealt.max(initial=-np.inf)
        roots = np.cbrt(self._dealt / (largest or np.nan))
        corners = self._run(
            "weighted_triangles", roots, self._totals, shape=(self._nodes,), dtype=float
        )
        pairs = self._totals * (self._totals - 1.0)
        wedges = pairs - 2 * self._mutual if self._sequence.kind == DIRECTED else pairs / 2
        return self._ratio((corners / np.maximum(wedges, 1)).sum(axis=1), self._nodes)

    def weighted_path_length(self) -> Any:
        return self._ratio(self._weighted_paths[:, 0], self._weighted_paths[:, 1])

    def weighted_efficiency(self) -> Any:
        return self._ratio(self._weighted_paths[:, 2], self._nodes * (self._nodes - 1))

    def weighted_rich_club(self) -> Any:
        """A club's weight, over that of as many of the heaviest edges. All graphs have those."""
        heaviest = np.append(0, np.cumsum(np.sort(self._dealt[0])[::-1]))
        weight = self._within_clubs("weights_by_smaller_end", self._dealt, dtype=float)
        return self._ratio(weight, heaviest[self._within_clubs("smaller_ends")])
