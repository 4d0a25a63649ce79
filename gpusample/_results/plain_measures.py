"""kernels/statistics/graph_measures.hpp for installations without the compiled engine."""

from .._base.types import Floats, Integers


def _neighbours(edges: Integers, nodes: int) -> list[set[int]]:
    neighbours: list[set[int]] = [set() for _ in range(nodes)]
    for one, other in edges.tolist():
        neighbours[one].add(other)
        neighbours[other].add(one)
    return neighbours


def triangles(graphs: Integers, degrees: Integers, corners: Integers, threads: int) -> None:
    for edges, row in zip(graphs, corners, strict=True):
        neighbours = _neighbours(edges, len(degrees))
        row[:] = [sum(len(own & neighbours[other]) for other in own) // 2 for own in neighbours]


def components(graphs: Integers, nodes: int, results: Integers, threads: int) -> None:
    for edges, row in zip(graphs, results, strict=True):
        neighbours, unseen, sizes = _neighbours(edges, nodes), set(range(nodes)), []
        while unseen:
            reached = [unseen.pop()]
            for node in reached:
                reached.extend(neighbours[node] & unseen)
                unseen -= neighbours[node]
            sizes.append(len(reached))
        row[:] = len(sizes), max(sizes, default=0)


def end_products(graphs: Integers, values: Floats, sums: Floats, threads: int) -> None:
    sums[:] = values[graphs].prod(axis=2).sum(axis=1)
