"""Statistics of a bipartite graph's matrix: what its rows share, and how its weights lie."""

import math
from typing import Any

import numpy as np

from .._degrees.kinds import Degrees
from .graphs import Graphs
from .ratios import ratio


def c_score(graphs: Graphs) -> Any:
    """The mean of (r - S)(r' - S) over pairs of rows that share S columns, multiplied out."""
    rows, columns = np.split(graphs.degrees[:1].sum(0, float), [graphs.sequence.rows])
    cheaper = (0, len(rows)) if columns @ columns < rows @ rows else (len(rows), graphs.nodes)
    squares = graphs.run("squared_overlaps", graphs.nodes, *cheaper, dtype=float)
    degrees, ones = graphs.degrees.astype(float), graphs.links.sizes.astype(float)
    crossed = graphs.run("end_products", degrees, degrees, dtype=float)
    return ratio(ones**2 - 2 * crossed + squares, len(rows) * (len(rows) - 1))


def nodf(graphs: Graphs) -> Any:
    order = np.argsort(-graphs.degrees, kind="stable").astype(np.int32)
    return _per_hundred_pairs(graphs.run("nested_shares", order, dtype=float), graphs)


def weighted_nodf(graphs: Graphs) -> Any:
    """Almeida-Neto and Ulrich 2011, with the rows and the columns in order of their degrees."""
    shares = graphs.run("weighted_nested_shares", graphs.link_weights, graphs.degrees, dtype=float)
    return _per_hundred_pairs(shares, graphs)


def _per_hundred_pairs(shares: Any, graphs: Graphs) -> Any:
    return ratio(100 * shares, sum(math.comb(len(side), 2) for side in graphs.sequence.sides))


def interaction_entropy(graphs: Graphs) -> Any:
    links, weights = graphs.links, graphs.link_weights
    shares = weights / links.reduced(np.add, weights).repeat(links.sizes)
    return 0 - links.reduced(np.add, shares * np.log(shares))  # 0, and not -0, for one cell


def cooccurrence(graphs: Graphs) -> Any:
    return graphs.run("overlaps", graphs.nodes, shape=(graphs.sequence.rows,) * 2)


def pairs_of_rows(sequence: Degrees) -> tuple[Any, ...]:
    return ((sequence.names or range(sequence.nodes))[: sequence.rows],) * 2
