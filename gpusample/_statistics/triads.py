"""Statistics of digraphs: reciprocity, and the census of triads.

Only closed triads are listed. The others follow from each node's kinds of partner.
"""

import math
from functools import cache
from itertools import combinations_with_replacement, permutations
from typing import Any

import numpy as np

from .._base.types import Floats
from .graphs import Graphs
from .ratios import ratio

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
        pairs = permutations("abc", 2)
        code = {(a, b): (a + b in example) + 2 * (b + a in example) for a, b in pairs}
        for low, middle, high in permutations("abc"):
            first, second = code[low, middle], code[low, high]
            types[first + 4 * code[middle, high] + 16 * second, index] = 1
            if first and second:
                parts[index, _WEDGES.index((min(first, second), max(first, second)))] += 0.5
            parts[index, 6 + (first == 3)] += 0.5 * (first > 0)
    return types, parts


def triad_census(graphs: Graphs) -> Floats:
    (types, parts), nodes = _tables(), graphs.nodes
    closed = np.zeros((len(graphs.edges), 64), np.int64)
    # Each node's partners by an arc out, an arc in, or both.
    ends = graphs.run("triads", graphs.degrees, closed, shape=(nodes, 3))
    arms = ((ends[..., a - 1], ends[..., b - 1], a == b) for a, b in _WEDGES)
    wedges = [(one * (other - same)).sum(axis=1) / (1 + same) for one, other, same in arms]
    pairs = ends[..., 0].sum(axis=1), ends[..., 2].sum(axis=1) / 2
    totals = np.column_stack([*wedges, *(max(nodes - 2, 0) * count for count in pairs)])
    counts = closed @ types
    # A wedge or pair that is in no triad counted so far is in the sparsest type that has one.
    for part in range(8):
        own = min(np.flatnonzero(parts[:, part]), key=lambda index: parts[index].sum())
        counts[:, own] = totals[:, part] - counts @ parts[:, part]
    counts[:, 0] = math.comb(nodes, 3) - counts.sum(axis=1)
    return counts


def reciprocity(graphs: Graphs) -> Any:
    return ratio(graphs.mutual.sum(axis=1), graphs.links.sizes)
