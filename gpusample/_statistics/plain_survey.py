"""kernels/survey/, which explains the methods, for installations without the compiled engine."""

import math
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from .._base.seed import STATISTICS, Seed
from .._base.types import Floats, Integers
from .._degrees.networks import component_labels, component_sizes
from .plain_passes import distances_from, neighbours_of
from .ratios import ratio

STEPS, _SOURCES = 100, 64
_OF_EDGES, _OF_SOURCES = 0, 1
_RADIUS_TOLERANCE = 9e-7


def _mix(bits: Any) -> Any:
    bits = (bits ^ bits >> 30) * np.uint64(0xBF58476D1CE4E5B9)
    bits = (bits ^ bits >> 27) * np.uint64(0x94D049BB133111EB)
    return bits ^ bits >> 31


@dataclass
class PlainSurvey:
    """One graph. Each statistic is the attribute of that name."""

    edges: Integers
    nodes: int
    degree_entries: int
    most_steps: int
    seed: Seed
    sequence: int
    sample: int

    def _below(self, ranges: Any, items: Integers, use: int) -> Any:
        """A random number from 0 to range - 1 for each item."""
        salts = self.seed.philox(STATISTICS, self.sample, self.sequence, use).random_raw(2)
        bits = _mix(_mix(items.astype(np.uint64) + salts[0]) + salts[1])
        ranges = np.asarray(ranges, np.uint64)
        return ((bits >> 32) * ranges + ((bits & 0xFFFFFFFF) * ranges >> 32) >> 32).astype(int)

    @cached_property
    def _sizes(self) -> Integers:
        return component_sizes(self.nodes, self.edges)

    @property
    def components(self) -> int:
        return len(self._sizes)

    @property
    def largest_component(self) -> int:
        return int(self._sizes.max(initial=0))

    @property
    def connected(self) -> bool:
        return self.components == 1

    @property
    def percolation(self) -> Any:
        low, high = np.sort(self.edges).astype(np.int64).T
        steps = self._below(STEPS, low << 32 | high, _OF_EDGES)
        labels, largest = np.arange(self.nodes), []
        for step in range(-1, STEPS):
            labels = component_labels(self.nodes, labels[self.edges[steps == step]])[labels]
            largest.append(np.bincount(labels).max(initial=0))
        return ratio(np.array(largest), self.nodes)

    @cached_property
    def _degrees(self) -> Integers:
        return np.bincount(self.edges.ravel(), minlength=self.nodes)

    def _around(self, values: Any) -> Any:
        """For each node, the sum of its neighbours' values."""
        return np.bincount(self.edges.ravel(), values[self.edges[:, ::-1]].ravel(), self.nodes)

    def _by_degree(self, values: Floats) -> Any:
        """The mean of the nodes' values, for each degree."""
        sizes = np.bincount(self._degrees, minlength=self.degree_entries)
        return ratio(np.bincount(self._degrees, values, len(sizes)), sizes)

    @property
    def assortativity(self) -> Any:
        degrees = self._degrees.astype(float)
        centre = round(mean := degrees @ degrees / max(degrees.sum(), 1))
        products = (degrees - centre) @ self._around(degrees - centre)
        covariance = products - degrees.sum() * (mean - centre) ** 2
        return ratio(covariance, degrees @ (degrees - mean) ** 2)

    @property
    def neighbor_degree(self) -> Any:
        sums = self._by_degree(self._around(self._degrees))
        return sums / np.maximum(np.arange(self.degree_entries), 1)

    @cached_property
    def _neighbours(self) -> list[set[int]]:
        return neighbours_of(self.edges, self.nodes)

    @cached_property
    def _corners(self) -> Floats:
        near = self._neighbours
        return np.array([sum(len(own & near[other]) for other in own) / 2 for own in near])

    @property
    def _wedges(self) -> Any:
        return self._degrees * (self._degrees - 1) / 2

    @property
    def triangles(self) -> Any:
        return self._corners.sum() / 3

    @property
    def transitivity(self) -> Any:
        return self._corners.sum() / max(self._wedges.sum(), 1)

    @property
    def average_clustering(self) -> Any:
        return ratio((self._corners / np.maximum(self._wedges, 1)).sum(), self.nodes)

    @property
    def clustering_by_degree(self) -> Any:
        return self._by_degree(self._corners / np.maximum(self._wedges, 1))

    @cached_property
    def _cores(self) -> list[int]:
        """The size of each core that has any node."""
        residual, sizes, left = self._degrees.tolist(), list[int](), list(range(self.nodes))
        while left or not sizes:
            k = len(sizes)
            sizes.append(len(left))
            peeled = [node for node in left if residual[node] == k]
            while peeled:
                for node in self._neighbours[peeled.pop()]:
                    residual[node] -= 1
                    peeled += [node] * (residual[node] == k)
            left = [node for node in left if residual[node] > k]
        return sizes

    @property
    def degeneracy(self) -> int:
        return len(self._cores) - 1

    @property
    def core_sizes(self) -> Floats:
        sizes = np.where(np.arange(self.degree_entries) > self._degrees.max(initial=0), np.nan, 0)
        sizes[: len(self._cores)] = self._cores
        return sizes

    @property
    def spectral_radius(self) -> float:
        if not len(self.edges):
            return 0
        current, previous = np.full(self.nodes, self.nodes**-0.5), np.zeros(self.nodes)
        rows, norm, radius, next_check = list[tuple[float, float]](), 0.0, 0.0, 1
        for size in range(1, self.most_steps + 1):
            following = self._around(current) - norm * previous
            following -= (diagonal := float(following @ current)) * current
            rows.append((diagonal, norm := math.sqrt(following @ following)))
            if size >= min(next_check, self.most_steps) or norm <= 1e-6:
                radius = _largest_eigenvalue(rows, radius, float(self._degrees.max()))
                if _excludes(rows, radius * (1 + _RADIUS_TOLERANCE), self.nodes):
                    return float(np.float32(radius))
                next_check = size + 2 + size // 16
            current, previous = following / norm, current
        return math.nan

    @property
    def sampled_path_length(self) -> Any:
        lasts = np.arange(max(self.nodes - _SOURCES, 0), self.nodes)
        draws, sources = self._below(lasts + 1, np.arange(len(lasts)), _OF_SOURCES), set()
        for last, drawn in zip(lasts.tolist(), draws.tolist(), strict=True):
            sources.add(last if drawn in sources else drawn)
        total, pairs, _ = distances_from(sources, self._neighbours)
        return ratio(total, pairs)


def _largest_eigenvalue(rows: list[tuple[float, float]], low: float, high: float) -> float:
    """Of a tridiagonal matrix, whose rows have the diagonal entry and the one after it."""
    while high - low > 1e-13 * high:
        middle, pivot, before = (low + high) / 2, 1.0, 0.0
        for diagonal, beside in rows:
            if (pivot := middle - diagonal - before * before / pivot) <= 0:
                break
            before = beside
        low, high = (low, middle) if pivot > 0 else (middle, high)
    return low


def _excludes(rows: list[tuple[float, float]], value: float, nodes: int) -> bool:
    before, polynomial, squares = 0.0, 1.0, 1.0
    for diagonal, beside in rows:
        if beside == 0:
            return True
        following = ((value - diagonal) * polynomial - before) / beside
        before, polynomial = beside * polynomial, following
        if (squares := squares + polynomial * polynomial) > nodes:
            return True
    return False
