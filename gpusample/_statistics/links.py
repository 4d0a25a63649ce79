"""Simple graphs end to end, as the passes take them. They may differ in their numbers of edges."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from .._base import extension
from .._base.types import Floats, Integers
from .._degrees.kinds import BIPARTITE, DIRECTED, Degrees
from .._degrees.sequences import offsets_of


class Links(NamedTuple):
    edges: Integers  # (all edges, 2) int32
    offsets: Integers  # where each graph's begin, and then the end

    @classmethod
    def of(cls, graphs: Integers) -> "Links":
        """From (graphs, edges, 2)."""
        return cls(graphs.reshape(-1, 2), np.arange(len(graphs) + 1) * graphs.shape[1])

    @classmethod
    def joined(cls, parts: Sequence["Links"]) -> "Links":
        sizes = np.concatenate([own.sizes for own in parts])
        return cls(np.concatenate([own.edges for own in parts]), offsets_of(sizes))

    @property
    def sizes(self) -> Integers:
        return self.offsets[1:] - self.offsets[:-1]

    @property
    def owners(self) -> Integers:
        """The graph of each edge."""
        return np.arange(len(self.offsets) - 1).repeat(self.sizes)

    def each(self, by_edge: Any = None) -> list[Any]:
        """Each graph's edges, or its part of some values."""
        return np.split(self.edges if by_edge is None else by_edge, self.offsets[1:])[:-1]

    def reduced(self, function: np.ufunc, by_edge: Floats) -> Floats:
        """For each graph, the sum or the largest of some values; NaN if it has no edge."""
        found, filled = np.full(len(self.offsets) - 1, np.nan), self.sizes > 0
        found[filled] = function.reduceat(by_edge, self.offsets[:-1][filled])
        return found


def counted_links(multigraphs: Integers, sequence: Degrees, threads: int) -> tuple[Links, Floats]:
    """The simple graphs under (graphs, edges, 2), and how often each link occurs."""
    nodes, rows = sequence.nodes, sequence.rows
    pairs = rows * (nodes - rows) if sequence.kind == BIPARTITE else nodes * nodes
    room = len(multigraphs) * min(multigraphs.shape[1], pairs)
    edges, counts = np.empty((room, 2), np.int32), np.empty(room)
    offsets = np.zeros(len(multigraphs) + 1, np.int64)
    count = extension.engine.count_links if extension.engine else _count_links
    count(Links.of(multigraphs), nodes, sequence.kind == DIRECTED, edges, counts, offsets, threads)
    return Links(edges[: offsets[-1]], offsets), counts[: offsets[-1]]


def _count_links(
    multigraphs: Links,
    nodes: int,
    directed: bool,
    links: Integers,
    counts: Floats,
    offsets: Integers,
    threads: int,
) -> None:
    """The plain form of that in kernels/entry/statistics.cpp."""
    for index, edges in enumerate(multigraphs.each()):
        proper = (edges if directed else np.sort(edges))[edges[:, 0] != edges[:, 1]]
        found, times = np.unique(proper, axis=0, return_counts=True)
        offsets[index + 1] = offsets[index] + len(found)
        own = slice(*offsets[index : index + 2])
        links[own], counts[own] = found, times
