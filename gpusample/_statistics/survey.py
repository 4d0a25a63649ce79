"""The statistics that are taken together, from one adjacency structure. See kernels/survey/."""

import math
from collections.abc import Mapping, Sequence
from itertools import accumulate
from typing import Any, NamedTuple

import numpy as np

from .._base.machine import CACHE_LINE_GAP, require_memory, usable_memory
from .._base.seed import Seed
from .._base.types import Floats, Integers
from .._degrees.kinds import DIRECTED
from . import plain_survey

# In the order of `Statistic` in survey.hpp.
SURVEYED = (
    *("components", "largest_component", "connected", "percolation"),
    *("assortativity", "neighbor_degree"),
    *("triangles", "transitivity", "average_clustering", "clustering_by_degree"),
    *("degeneracy", "core_sizes", "spectral_radius", "sampled_path_length"),
)
BY_DEGREE = "neighbor_degree", "clustering_by_degree", "core_sizes"
# How far a thread block's value may lie from the CPU's, over 1 + its size. These add up fractions,
# each size of team in another order. The rest are whole numbers or their ratios, and agree exactly.
INEXACT = {"assortativity": 1e-12, "average_clustering": 1e-12, "spectral_radius": 1e-6}
CHANCES = tuple(step / plain_survey.STEPS for step in range(plain_survey.STEPS + 1))
# In exact arithmetic, the bounds on the spectral radius of 10^9 nodes meet in about half as many.
MOST_STEPS = 40_000
_EDGES_PER_THREAD = 5000
_SURELY_FITS = 1 << 28  # bytes


def surveyed(kind: str) -> tuple[str, ...]:
    """A survey ignores directions, on which these two depend."""
    by_direction = ("assortativity", "average_clustering") * (kind == DIRECTED)
    return tuple(name for name in SURVEYED if name not in by_direction)


def shape_of(name: str, degree_entries: int) -> tuple[int, ...]:
    if name in BY_DEGREE:
        return (degree_entries,)
    return (len(CHANCES),) * (name == "percolation")


class Survey(NamedTuple):
    """Some graphs, and where their values go."""

    columns: Mapping[str, int]  # where each statistic begins in a row of `values`
    degree_entries: int  # one more than the largest degree
    edges: Integers  # end to end
    graphs: Integers  # from `graph_records`
    seed: Seed
    values: Floats  # a row for each graph

    @classmethod
    def of(
        cls, names: Sequence[str], entries: int, edges: Integers, graphs: Integers, seed: Seed
    ) -> "Survey":
        """With values of its own, which have room for these statistics alone."""
        *starts, size = accumulate((math.prod(shape_of(own, entries)) for own in names), initial=0)
        columns = dict(zip(names, starts, strict=True))
        return cls(columns, entries, edges, graphs, seed, np.empty((len(graphs), size)))

    def values_of(self, name: str) -> Floats:
        start, shape = self.columns[name], shape_of(name, self.degree_entries)
        return self.values[:, start : start + math.prod(shape)].reshape(len(self.values), *shape)

    @property
    def plan(self) -> Integers:
        columns = (self.columns.get(name, -1) for name in SURVEYED)
        return np.array([*columns, self.degree_entries, MOST_STEPS], np.int64)

    def part(self, first: int, stop: int) -> "Survey":
        """Some of the graphs, whose edges follow one another."""
        graphs = self.graphs[first:stop].copy()
        rows = slice(graphs.item(0), graphs[-1, :2].sum().item())
        graphs[:, 0] -= rows.start
        return self._replace(edges=self.edges[rows], graphs=graphs, values=self.values[first:stop])

    @property
    def places(self) -> Integers:
        """Those of a row of `values` that it fills."""
        sizes = (math.prod(shape_of(name, self.degree_entries)) for name in self.columns)
        spans = zip(self.columns.values(), sizes, strict=True)
        return np.concatenate([start + np.arange(size) for start, size in spans])

    def packed(self) -> "Survey":
        """With values of its own, which have those places alone."""
        return Survey.of(list(self.columns), *self[1:-1])

    def scratch_bytes(self, lanes: int) -> int:
        """The most that a team takes from its arena: the trunk, and then its largest pass.

        The emulator's tests allow no byte more.
        """
        _, edges, nodes, _, _ = self.graphs.max(axis=0).tolist()
        trunk = 28 * nodes + 8 * edges + 16 * self.degree_entries
        triangles, lists = 8 * nodes + lanes * (nodes // 8 + 4), 16 * nodes + 8 * edges
        steps = MOST_STEPS * ("spectral_radius" in self.columns)
        spectrum_or_paths, small_arrays = 32 * nodes + 16 * steps, 2048
        return int(trunk + max(triangles, lists, spectrum_or_paths) + small_arrays + 7) // 8 * 8

    def scratch_shape(self, threads: int) -> tuple[int, int]:
        """A row for each thread that there is memory for."""
        size = self.scratch_bytes(1)
        if threads * size > _SURELY_FITS:
            require_memory(size, "measuring one graph", "ask for no statistics")
            threads = min(max(usable_memory() // (2 * size), 1), threads)
        return threads, size // 8 + CACHE_LINE_GAP

    def surveyor(self, engine: Any, scratch: Integers) -> Any:
        arrays = self.plan, self.edges, self.graphs
        return engine.Surveyor(*arrays, *self.seed.key, self.values, scratch)

    def take(self, engine: Any, threads: int) -> None:
        """With no `engine`, by NumPy."""
        if engine and len(self.graphs):
            useful = 1 + len(self.edges) // _EDGES_PER_THREAD
            shape = self.scratch_shape(min(threads, len(self.graphs), useful))
            self.surveyor(engine, np.empty(shape, np.int64)).measure_all()
            return
        records = zip(self.graphs.tolist(), self.values, strict=True)
        for (first, count, nodes, sequence, sample), row in records:
            edges, draw = self.edges[first : first + count], (self.seed, sequence, sample)
            graph = plain_survey.PlainSurvey(edges, nodes, self.degree_entries, MOST_STEPS, *draw)
            for name, column in self.columns.items():
                found = np.ravel(getattr(graph, name))
                row[column : column + len(found)] = found


def graph_records(edge_counts: Any, nodes: Any, sequence: Any, sample: Integers) -> Integers:
    """For graphs whose edges follow one another. All but `sample` may be one number for all."""
    records = np.zeros((len(sample), 5), np.int64)
    for column, own in enumerate((edge_counts, nodes, sequence, sample), 1):
        records[:, column] = own
    np.add.accumulate(records[:-1, 1], out=records[1:, 0])
    return records
