"""Weighted sums of the columns that two rows share. See kernels/statistics/row_pairs.hpp.

A cell pools some pairs of rows: one pair, or all those from two classes of rows. Its bins count
them by what they share, from the least that is of interest.
"""

from typing import Any, NamedTuple

import numpy as np

from .._base import extension
from .._base.types import Floats, Integers
from .._results.weights import WeightTally
from .._statistics.links import Links
from . import plain_pairs

_ROUNDING = 1e-13


class EveryPair(NamedTuple):
    """Each pair is a cell, and so is each row with itself.

    A cell has two bins: for sharing as much as in the network, and for more.
    """

    row_numbers: Integers  # int32: 0, 1, 2, ...
    observed: Integers  # int32: from the diagonal on, row after row


class PooledPairs(NamedTuple):
    row_numbers: Integers  # int32: each row's place, when they are taken class after class
    class_of_row: Integers  # int32, by that place
    first_row: Integers  # of each class, and one more
    first_cell: Integers  # likewise
    partner: Integers  # int32: each cell's later class
    lowest: Integers  # int32: what the pairs in each cell's first bin share
    first_bin: Integers  # of each cell, and one more


Cells = EveryPair | PooledPairs


def shared_by_pairs(edges: Integers, rows: int, nodes: int, most: int) -> tuple[int, Integers]:
    """How many pairs share a column; and unless they are more than `most`, (low, high, shared)."""
    engine = extension.engine or plain_pairs
    arguments = Links.of(edges[None]), np.arange(rows, dtype=np.int32), nodes
    count = engine.list_pairs(*arguments, np.empty((0, 3), np.int32))
    pairs = np.empty((count * (count <= most), 3), np.int32)
    if len(pairs):
        engine.list_pairs(*arguments, pairs)
    return count, pairs


class PairSums:
    def __init__(self, cells: Cells) -> None:
        if isinstance(cells, PooledPairs):
            count, bins = len(cells.partner), cells.first_bin[-1]
        else:
            count, bins = len(cells.observed), 2 * len(cells.observed)
        self._moments, self.bins = np.zeros((count, 4)), np.zeros(bins)  # see PairMoments
        self._squares = 0.0  # of the weights

    @property
    def nbytes(self) -> int:
        return self._moments.nbytes + self.bins.nbytes

    def scale(self, factor: float) -> None:
        if factor != 1:
            self._moments *= [factor, factor, factor**2, factor**2]
            self.bins *= factor
            self._squares *= factor**2

    def add(self, cells: Cells, graphs: Links, nodes: int, weights: Floats, threads: int) -> None:
        engine = extension.engine or plain_pairs
        is_pooled = not isinstance(cells, EveryPair)
        add: Any = engine.add_pooled_pairs if is_pooled else engine.add_every_pair
        add(graphs, weights, nodes, *cells, self._moments, self.bins, threads)
        self._squares += float(weights @ weights)

    def merge(self, other: "PairSums") -> None:
        self._moments += other._moments
        self.bins += other.bins
        self._squares += other._squares

    def figures(self, tally: WeightTally, pairs: Any = 1) -> tuple[Floats, Floats, Floats]:
        """For one of each cell's `pairs`: the mean, the deviation, and the error of the mean."""
        (square, mean, linear, quadratic), total = self._moments.T, tally.total
        mean, square = mean / (total * pairs), square / (total * pairs)
        variance = square - mean**2
        variance[variance <= _ROUNDING * square] = 0
        spread = quadratic / pairs**2 - mean * (2 * linear / pairs - mean * self._squares)
        stderr = np.sqrt(np.maximum(spread, 0), where=variance > 0, out=np.zeros(len(mean))) / total
        return mean, np.sqrt(variance, out=variance), stderr
