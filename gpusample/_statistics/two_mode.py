"""Statistics of the columns that the rows of a bipartite graph share."""

import math
from typing import Any

import numpy as np

from .._degrees.kinds import Degrees
from .graphs import Graphs
from .ratios import ratio


def c_score(graphs: Graphs) -> Any:
    """The mean of (r - S)(r' - S) over pairs of rows that share S columns, multiplied out."""
    rows, columns = (side.astype(float) for side in graphs.sequence.sides)
    cheaper = (0, len(rows)) if columns @ columns < rows @ rows else (len(rows), graphs.nodes)
    squares = graphs.run("squared_overlaps", graphs.nodes, *cheaper, dtype=float)
    crossed = graphs.run("end_products", graphs.degrees.astype(float), dtype=float)
    return ratio(rows.sum() ** 2 - 2 * crossed + squares, len(rows) * (len(rows) - 1))


def nodf(graphs: Graphs) -> Any:
    order = np.argsort(-graphs.degrees, kind="stable").astype(np.int32)
    pairs = sum(math.comb(len(side), 2) for side in graphs.sequence.sides)
    return ratio(100 * graphs.run("nested_shares", order, dtype=float), pairs)


def cooccurrence(graphs: Graphs) -> Any:
    return graphs.run("overlaps", graphs.nodes, shape=(graphs.sequence.rows,) * 2)


def pairs_of_rows(sequence: Degrees) -> tuple[Any, ...]:
    return ((sequence.names or range(sequence.nodes))[: sequence.rows],) * 2
