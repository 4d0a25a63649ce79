"""kernels/statistics/row_pairs.hpp for installations without the compiled engine."""

from collections import Counter, defaultdict
from itertools import combinations

import numpy as np

from .._base.types import Floats, Integers
from .._statistics.links import Links


def _shared(edges: Integers, row_numbers: Integers) -> Counter[tuple[int, int]]:
    rows_of = defaultdict(list)
    for row, column in zip(row_numbers[edges[:, 0]].tolist(), edges[:, 1].tolist(), strict=True):
        rows_of[column].append(row)
    return Counter(pair for rows in rows_of.values() for pair in combinations(sorted(rows), 2))


def list_pairs(graphs: Links, row_numbers: Integers, nodes: int, pairs: Integers) -> int:
    shared = _shared(graphs.edges, row_numbers)
    if len(pairs):
        pairs[:] = sorted((*pair, count) for pair, count in shared.items())
    return len(shared)


def add_every_pair(
    graphs: Links,
    weights: Floats,
    nodes: int,
    row_numbers: Integers,
    observed: Integers,
    moments: Floats,
    bins: Floats,
    threads: int,
) -> None:
    for edges, weight in zip(graphs.each(), weights.tolist(), strict=True):
        matrix = np.zeros((len(row_numbers), nodes - len(row_numbers)))
        matrix[edges[:, 0], edges[:, 1] - len(matrix)] = 1
        x = (matrix @ matrix.T)[np.triu_indices(len(matrix))]
        moments += weight * np.stack([x * x, x, weight * x, weight * x * x], axis=1)
        bins += weight * np.stack([x == observed, x > observed], axis=1).ravel()


def add_pooled_pairs(
    graphs: Links,
    weights: Floats,
    nodes: int,
    row_numbers: Integers,
    class_of_row: Integers,
    first_row: Integers,
    first_cell: Integers,
    partner: Integers,
    lowest: Integers,
    first_bin: Integers,
    moments: Floats,
    bins: Floats,
    threads: int,
) -> None:
    owners = np.repeat(np.arange(len(first_row) - 1), np.diff(first_cell))
    cell_of = {pair: cell for cell, pair in enumerate(zip(owners, partner, strict=True))}
    for edges, weight in zip(graphs.each(), weights.tolist(), strict=True):
        totals: Counter[int] = Counter()
        for (low, high), shared in _shared(edges, row_numbers).items():
            if (cell := cell_of.get((class_of_row[low], class_of_row[high]))) is None:
                continue
            totals[cell] += shared
            moments[cell, 0] += weight * shared**2
            if shared >= lowest[cell]:
                at = min(first_bin[cell] + shared - lowest[cell], first_bin[cell + 1] - 1)
                bins[at] += weight
        for cell, total in totals.items():
            moments[cell, 1:] += weight * total, weight**2 * total, (weight * total) ** 2
