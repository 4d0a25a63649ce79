"""Bipartite and directed graphs to test on, as 0/1 matrices."""

from collections import defaultdict
from functools import cache

import networkx as nx
import numpy as np
from hypothesis import strategies as st

import gpusample

from .graphs import shared

CLASSES = {"bipartite": gpusample.Bipartite, "directed": gpusample.Directed}


def margins(kind, matrix):
    return CLASSES[kind](matrix.sum(axis=1), matrix.sum(axis=0))


@cache
def all_matrices(kind, rows, columns):
    """From margins to the edge set of every matrix that has them."""
    cells = [(r, c) for r in range(rows) for c in range(columns) if kind == "bipartite" or r != c]
    shift, found = rows * (kind == "bipartite"), defaultdict(set)
    for mask in range(1 << len(cells)):
        filled = [cell for bit, cell in enumerate(cells) if mask >> bit & 1]
        sums = (
            tuple(sum(cell[axis] == at for cell in filled) for at in range(size))
            for axis, size in enumerate((rows, columns))
        )
        found[tuple(sums)].add(frozenset((r, c + shift) for r, c in filled))
    return dict(found)


def assert_have_margins(samples, matrix):
    for index in range(len(samples)):
        found = samples.to_scipy(index).toarray()
        assert found.shape == matrix.shape and found.max(initial=0) <= 1
        assert samples.kind == "bipartite" or not found.diagonal().any()
        for axis in (0, 1):
            assert np.array_equal(found.sum(axis=axis), matrix.sum(axis=axis))


def without_loops(kind, matrix):
    return matrix & ~np.eye(*matrix.shape, dtype=bool) if kind == "directed" else matrix


def fitness_matrix(kind, seed, shape, spread, offset=0.0):
    generator = np.random.default_rng(seed)
    rows, columns = (generator.normal(offset / 2, spread, size) for size in shape)
    if kind == "directed":
        columns = (rows + columns) / 2**0.5
    return without_loops(kind, generator.logistic(size=shape) < rows[:, None] + columns)


@st.composite
def tight_matrices(draw, kind, most=8):
    """Nested ones, which take in full and empty ones, with a few cells toggled."""
    rows = draw(st.integers(1, most))
    columns = rows if kind == "directed" else draw(st.integers(1, most))
    ranks = [draw(st.lists(st.integers(0, most), min_size=n, max_size=n)) for n in (rows, columns)]
    matrix = np.add.outer(*ranks) >= draw(st.integers(0, 2 * most))
    for cell in draw(st.sets(st.integers(0, matrix.size - 1), max_size=5)):
        matrix.flat[cell] ^= True
    return without_loops(kind, matrix)


_WOMEN = nx.davis_southern_women_graph()
_STATED = {
    "finches": (
        [14, 13, 14, 10, 12, 2, 10, 1, 10, 11, 6, 2, 17],
        [4, 4, 11, 10, 10, 8, 9, 10, 8, 9, 3, 10, 4, 7, 9, 3, 3],
    ),
    "bezakova": ([240] + [1] * 239, [179] + [1] * 300),
    "davis_women": [dict(_WOMEN.degree(_WOMEN.graph[side])) for side in ("top", "bottom")],
}


def margins_named(kind, name):
    """Published margins, those that ship with networkx, or else some of the data set."""
    if name in _STATED:
        return gpusample.Bipartite(*_STATED[name])
    path = shared(f"{kind}/{name}.txt")
    if kind == "directed":
        return gpusample.Directed(*np.loadtxt(path, int).T)
    return gpusample.Bipartite(
        *(np.array(line.split(), int) for line in path.read_text().splitlines())
    )
