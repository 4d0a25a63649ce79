"""The census of triads, from the closed ones and each node's kinds of partner."""

import math
from functools import cache
from itertools import combinations_with_replacement, permutations

import numpy as np

from .._base.types import Floats, Integers

# Holland and Leinhardt's names, in networkx's order, each with the arcs of one example.
_EXAMPLES = {
    "003": "",
    "012": "ab",
    "102": "ab ba",
    "021D": "ba bc",
    "021U": "ab cb",
    "021C": "ab bc",
    "111D": "ac ca bc",
    "111U": "ac ca cb",
    "030T": "ab cb ac",
    "030C": "ba cb ac",
    "201": "ab ba ac ca",
    "120D": "bc ba ac ca",
    "120U": "ab cb ac ca",
    "120C": "ab bc ac ca",
    "210": "ab bc cb ac ca",
    "300": "ab ba bc cb ac ca",
}
TRIADS = tuple(_EXAMPLES)
_WEDGES = list(combinations_with_replacement((1, 2, 3), 2))


@cache
def _tables() -> tuple[Floats, Floats]:
    """The type of each code of kernels/statistics/triangles.hpp; and the parts that each type has.

    The parts are wedges, by the codes of their two pairs, then one-way pairs and mutual ones.
    """
    types, parts = np.zeros((64, 16)), np.zeros((16, 8))
    for index, example in enumerate(_EXAMPLES.values()):
        code = {
            (a, b): (a + b in example) + 2 * (b + a in example) for a, b in permutations("abc", 2)
        }
        for low, middle, high in permutations("abc"):
            first, second = code[low, middle], code[low, high]
            types[first + 4 * code[middle, high] + 16 * second, index] = 1
            if first and second:
                parts[index, _WEDGES.index((min(first, second), max(first, second)))] += 0.5
            parts[index, 6 + (first == 3)] += 0.5 * (first > 0)
    return types, parts


def census(closed: Integers, ends: Integers) -> Floats:
    """`ends` is (graphs, nodes, 3): each node's partners by an arc out, an arc in, or both."""
    (types, parts), nodes = _tables(), ends.shape[1]
    wedges = [
        (ends[..., a - 1] * (ends[..., b - 1] - (a == b))).sum(axis=1) / (1 + (a == b))
        for a, b in _WEDGES
    ]
    pairs = ends[..., 0].sum(axis=1), ends[..., 2].sum(axis=1) / 2
    totals = np.column_stack([*wedges, *(max(nodes - 2, 0) * count for count in pairs)])
    counts = closed @ types
    # Each part that the larger triads leave over is a triad of its own: the least that has it.
    for part in range(8):
        own = min(np.flatnonzero(parts[:, part]), key=lambda index: parts[index].sum())
        counts[:, own] = totals[:, part] - counts @ parts[:, part]
    counts[:, 0] = math.comb(nodes, 3) - counts.sum(axis=1)
    return counts
