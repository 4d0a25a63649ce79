"""kernels/entry/statistics.cpp for installations without the compiled engine."""

import heapq
from collections import Counter
from collections.abc import Iterable
from itertools import combinations, cycle, permutations

import numpy as np

from .._base.types import Floats, Integers
from .links import Links


def neighbours_of(edges: Integers, nodes: int, directed: bool = False) -> list[set[int]]:
    neighbours: list[set[int]] = [set() for _ in range(nodes)]
    for one, other in edges.tolist() + ([] if directed else edges[:, ::-1].tolist()):
        neighbours[one].add(other)
    return neighbours


def triads(
    graphs: Links, degrees: Integers, closed: Integers, ends: Integers, threads: int
) -> None:
    for arcs, counts, own_ends in zip(graphs.each(), closed, ends, strict=True):
        code = Counter((one, other) for one, other in arcs.tolist())
        code.update({(other, one): 2 for one, other in arcs.tolist()})
        neighbours = neighbours_of(arcs, degrees.shape[1])
        for (low, middle), first in code.items():
            own_ends[low, first - 1] += 1
            for high in neighbours[low] & neighbours[middle] if len(counts) else ():
                counts[first + 4 * code[middle, high] + 16 * code[low, high]] += low < middle < high


def distances_from(sources: Iterable[int], neighbours: list[set[int]]) -> tuple[int, int, int]:
    """The sum of the finite ones, how many those are, and the largest."""
    total = pairs = longest = 0
    for source in sources:
        seen, frontier, distance = {source}, {source}, 1
        while frontier := set().union(*(neighbours[node] for node in frontier)) - seen:
            total, pairs = total + distance * len(frontier), pairs + len(frontier)
            longest, distance = max(longest, distance), distance + 1
            seen |= frontier
    return total, pairs, longest


def paths(graphs: Links, nodes: int, directed: bool, results: Integers, threads: int) -> None:
    for edges, row in zip(graphs.each(), results, strict=True):
        row[:] = distances_from(range(nodes), neighbours_of(edges, nodes, directed))


def end_products(
    graphs: Links, at_first: Floats, at_second: Floats, sums: Floats, threads: int
) -> None:
    values = zip(graphs.each(), cycle(at_first), cycle(at_second))
    sums[:] = [one[edges[:, 0]] @ other[edges[:, 1]] for edges, one, other in values]


def smaller_ends(graphs: Links, degrees: Integers, counts: Integers, threads: int) -> None:
    for edges, degree, row in zip(graphs.each(), cycle(degrees), counts):
        row[:] = np.bincount(degree[edges].min(axis=1), minlength=len(row))


def weights_by_smaller_end(
    graphs: Links, weights: Floats, degrees: Integers, sums: Floats, threads: int
) -> None:
    for edges, own, degree, row in zip(graphs.each(), graphs.each(weights), cycle(degrees), sums):
        row[:] = np.bincount(degree[edges].min(axis=1), own, len(row))


def _valued_neighbours(
    edges: Integers, values: Floats, nodes: int, directed: bool = False
) -> list[dict[int, float]]:
    neighbours: list[dict[int, float]] = [{} for _ in range(nodes)]
    for pair, value in zip(edges.tolist(), values.tolist(), strict=True):
        for one, other in [pair] if directed else [pair, pair[::-1]]:
            neighbours[one][other] = neighbours[one].get(other, 0) + value
    return neighbours


def weighted_triangles(
    graphs: Links, values: Floats, degrees: Integers, corners: Floats, threads: int
) -> None:
    for edges, own, row in zip(graphs.each(), graphs.each(values), corners, strict=True):
        links = _valued_neighbours(edges, own, degrees.shape[1])
        for node, near in enumerate(links):
            row[node] = sum(
                near[a] * near[b] * links[a].get(b, 0) for a, b in combinations(near, 2)
            )


def weighted_paths(
    graphs: Links, lengths: Floats, nodes: int, directed: bool, results: Floats, threads: int
) -> None:
    for edges, own, row in zip(graphs.each(), graphs.each(lengths), results, strict=True):
        links = _valued_neighbours(edges, own, nodes, directed)
        for source in range(nodes):
            waiting, seen = [(0.0, source)], set()
            while waiting:
                distance, node = heapq.heappop(waiting)
                if node not in seen:
                    seen.add(node)
                    row += (distance, 1, 1 / distance) if node != source else 0
                    for other, length in links[node].items():
                        heapq.heappush(waiting, (distance + length, other))


def overlaps(graphs: Links, nodes: int, matrices: Integers, threads: int) -> None:
    for edges, matrix in zip(graphs.each(), matrices, strict=True):
        rows = neighbours_of(edges, nodes)[: len(matrix)]
        matrix.flat = [len(one & other) for one in rows for other in rows]


def squared_overlaps(
    graphs: Links, nodes: int, first: int, end: int, sums: Floats, threads: int
) -> None:
    for index, edges in enumerate(graphs.each()):
        side = neighbours_of(edges, nodes)[first:end]
        sums[index] = sum(len(one & other) ** 2 for one in side for other in side)


def nested_shares(graphs: Links, order: Integers, sums: Floats, threads: int) -> None:
    for index, edges in enumerate(graphs.each()):
        pairs = permutations(neighbours_of(edges, order.shape[1]), 2)
        nested = ((one, other) for one, other in pairs if 0 < len(one) < len(other))
        sums[index] = sum(len(one & other) / len(one) for one, other in nested)


def weighted_nested_shares(
    graphs: Links, weights: Floats, degrees: Integers, sums: Floats, threads: int
) -> None:
    for index, (edges, own) in enumerate(zip(graphs.each(), graphs.each(weights), strict=True)):
        for one, other in permutations(_valued_neighbours(edges, own, degrees.shape[1]), 2):
            if 0 < len(one) < len(other):
                sums[index] += sum(one[at] < other.get(at, 0) for at in one) / len(one)
