"""The pairs of rows that share more columns than chance.

Rows that the null model cannot tell apart have one law of overlaps, so all their pairs, in all the
samples, feed one histogram. The network counts as one more sample.
"""

from collections.abc import Hashable, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from .._base.errors import import_extra
from .._base.machine import require_memory, usable_memory
from .._base.types import Floats, Integers
from .._degrees.networks import pair_keys
from .._degrees.sequences import offsets_of
from .._results.weights import WeightTally
from .null_tests import NullTest, benjamini_hochberg
from .pair_sums import PairSums, PooledPairs, shared_by_pairs

BYTES_A_PAIR = 360


@dataclass(frozen=True)
class Backbone(NullTest):
    """The `NullTest` of "backbone". `labels[0]` has the pairs of rows that share a column.

    `p_value` is the upper tail, and `p_adjusted` counts all pairs of rows as tested.
    """

    __module__ = "gpusample"

    _row_names: Sequence[Hashable] = field(default=(), repr=False)

    def to_networkx(self, level: float = 0.05) -> Any:
        """All the rows, linked where `p_adjusted` is at most `level`: the false discovery rate.

        An edge has its `p_adjusted`, and the number of shared columns as its `weight`.
        """
        if not 0 <= level <= 1:
            raise ValueError(f"level must be from 0 to 1, not {level!r}")
        graph, pairs = import_extra("networkx").empty_graph(self._row_names), self.labels[0]
        for at in np.flatnonzero(self.p_adjusted <= level).tolist():
            pair: Any = pairs[at]
            shared = int(self.observed[at])
            graph.add_edge(*pair, weight=shared, p_adjusted=self.p_adjusted.item(at))
        return graph


class Pooling:
    """The cells that a network's pairs fall into, each with bins for what those pairs share."""

    def __init__(
        self, edges: Integers, names: Sequence[Hashable], nodes: int, classes: Integers
    ) -> None:
        """`names` and `classes` are those of the rows."""
        self._names = names
        most = max(usable_memory(), 1 << 26) // BYTES_A_PAIR
        count, pairs = shared_by_pairs(edges, len(names), nodes, most)
        what = f"the {count:,} pairs of rows that share a column"
        require_memory(BYTES_A_PAIR * count, what, "leave out the fullest columns")
        self._pairs, self._shared = pairs[:, :2], pairs[:, 2]
        sizes, cells = np.bincount(classes), pair_keys(classes[self._pairs], are_unordered=True)
        keys, self._cell_of = np.unique(cells, return_inverse=True)
        one, other = keys >> 32, keys.astype(np.int32)
        self._sizes = np.where(one == other, (sizes[one] - 1) / 2, sizes[one]) * sizes[other]
        lowest, highest = np.full(len(keys), nodes, np.int32), np.zeros(len(keys), np.int32)
        np.minimum.at(lowest, self._cell_of, self._shared)
        np.maximum.at(highest, self._cell_of, self._shared)
        order = np.argsort(classes, kind="stable")
        row_numbers, first_bins = (
            np.argsort(order).astype(np.int32),
            offsets_of(highest - lowest + 2),
        )
        rows = row_numbers, classes[order].astype(np.int32), offsets_of(sizes)
        first_cells = np.searchsorted(one, np.arange(len(sizes) + 1))
        self.cells = PooledPairs(*rows, first_cells, other, lowest, first_bins)

    @property
    def _bin_of(self) -> Integers:
        cells = self.cells
        return cells.first_bin[self._cell_of] + (self._shared - cells.lowest[self._cell_of])

    def _tails(self, bins: Floats | Integers) -> tuple[Floats, Floats]:
        """For each pair, the share of its cell that has at least what it has; and more."""
        tails, starts, ends = (
            bins.astype(float),
            self.cells.first_bin[:-1],
            self.cells.first_bin[1:],
        )
        # Within each cell, so that a small tail is not lost in the rounding of a long sum.
        while (longer := ends - starts > 1).any():
            starts, ends = starts[longer], ends[longer] - 1
            tails[ends - 1] += tails[ends]
        at, sizes = self._bin_of, self._sizes[self._cell_of]
        return tails[at] / sizes, tails[at + 1] / sizes

    def unmatched(self, sums: PairSums) -> Any:
        """The pairs that share more than any like them did in a null graph."""
        return self._tails(sums.bins)[0] == 0

    def test(self, sums: PairSums, tally: WeightTally) -> Backbone:
        own = self._tails(np.bincount(self._bin_of, minlength=len(sums.bins)))
        at_least, more = (
            np.minimum((tally.ess * null / tally.total + observed) / (tally.ess + 1), 1)
            for null, observed in zip(self._tails(sums.bins), own, strict=True)
        )
        mean, std, stderr = (each[self._cell_of] for each in sums.figures(tally, self._sizes))
        observed, names = self._shared.astype(float), self._names
        greater = np.where((std == 0) & (abs(observed - mean) < 0.5), 1, at_least)
        figures = observed, mean, std, stderr, (observed - mean) / np.where(std > 0, std, np.nan)
        adjusted = benjamini_hochberg(greater, len(names) * (len(names) - 1) // 2)
        ones, others = (map(names.__getitem__, ends.tolist()) for ends in self._pairs.T)
        labels = (tuple(zip(ones, others, strict=True)),)
        not_finite = np.zeros(len(observed), np.int64)
        return Backbone(*figures, greater, greater, 1 - more, adjusted, not_finite, labels, names)
