"""The built-in statistics of graphs that share one degree sequence."""

from collections.abc import Callable
from functools import cached_property
from typing import Any

import numpy as np

from .._base import extension
from .._base.errors import one_of
from .._base.types import Floats, Integers
from .._degrees.networks import CONVERTERS, Names
from . import plain_measures


class Graphs:
    """Some graphs, as an array (graphs, edges, 2). Statistics share their common passes."""

    def __init__(self, edges: Integers, degrees: Integers, names: Names, threads: int) -> None:
        self.edges, self.degrees, self.names = np.ascontiguousarray(edges), degrees, names
        self._threads = threads if edges.size > 10**4 else 1
        self._measures: Any = extension.engine or plain_measures

    @cached_property
    def _corners(self) -> Integers:
        corners = np.zeros((len(self.edges), len(self.degrees)), np.int64)
        self._measures.triangles(self.edges, self.degrees.astype(np.int32), corners, self._threads)
        return corners

    @cached_property
    def _components(self) -> Integers:
        results = np.empty((len(self.edges), 2), np.int64)
        self._measures.components(self.edges, len(self.degrees), results, self._threads)
        return results

    @cached_property
    def _wedges(self) -> Floats:
        return self.degrees * (self.degrees - 1.0) / 2

    def _ratio(self, above: Any, below: Any) -> Any:
        return above / below if below > 0 else np.full(len(self.edges), np.nan)

    def triangles(self) -> Any:
        return self._corners.sum(axis=1) // 3

    def transitivity(self) -> Any:
        return self._ratio(self._corners.sum(axis=1), self._wedges.sum())

    def average_clustering(self) -> Any:
        """Nodes of degree 0 and 1 count as 0, as in networkx."""
        local = self._corners / np.maximum(self._wedges, 1)
        return self._ratio(local.sum(axis=1), len(self.degrees))

    def assortativity(self) -> Any:
        degrees = self.degrees.astype(float)
        centred = degrees - np.dot(degrees, degrees) / max(degrees.sum(), 1)
        sums = np.empty(len(self.edges))
        self._measures.end_products(self.edges, centred, sums, self._threads)
        return self._ratio(2 * sums, np.dot(degrees, centred**2))

    def components(self) -> Any:
        return self._components[:, 0]

    def largest_component(self) -> Any:
        return self._components[:, 1]

    def connected(self) -> Any:
        return self._components[:, 0] == 1

    def measure(self, observable: str | Callable[[Any], Any], graph: str) -> Floats:
        """One value for each graph, of a built-in statistic or a function of one graph."""
        if isinstance(observable, str):
            return np.asarray(getattr(self, one_of("a statistic", observable, BUILT_IN))(), float)
        convert = CONVERTERS[one_of("graph", graph, CONVERTERS)]
        nodes = len(self.degrees)
        return as_values([observable(convert(nodes, edges, self.names)) for edges in self.edges])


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


COMPARED = (
    "triangles",
    "transitivity",
    "average_clustering",
    "assortativity",
    "components",
    "largest_component",
)
BUILT_IN = (*COMPARED, "connected")
