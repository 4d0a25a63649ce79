"""The statistics of pairs of rows, which are summed without a matrix for each sample."""

from collections.abc import Hashable, Sequence
from typing import Any

import numpy as np

from .._base.machine import require_memory
from .._base.types import Floats, Integers
from .._degrees.networks import Network, degrees_of
from .._degrees.sequences import offsets_of
from .._results.weights import WeightTally
from .._statistics.graphs import Graphs
from .._statistics.two_mode import cooccurrence
from .backbone import Pooling
from .measures import LEVEL, Outcome
from .null_tests import NullLaw, NullTest, plain_test
from .pair_sums import Cells, EveryPair, PairSums

BYTES_AN_ENTRY = 160
_MOST_HELD, _EDGES_HELD = 32, 600_000


class _PairMeasure:
    built_in: str | None = None
    is_python = is_rich_club = False
    cells: Cells

    def __init__(self, subject: Network) -> None:
        self._nodes = subject.nodes
        # Graphs are added together, so that each sum is fetched once. They should fit in the cache.
        self.most_held = min(_EDGES_HELD // (len(subject.edges) + subject.nodes) + 1, _MOST_HELD)

    def new_sums(self) -> PairSums:
        return PairSums(self.cells)

    def find(self, graphs: Graphs, sums: PairSums) -> Integers:
        return graphs.edges

    def add(self, sums: PairSums, found: list[Integers], weights: Floats, threads: int) -> None:
        sums.add(self.cells, np.concatenate(found), self._nodes, weights, threads)


class BackboneMeasure(_PairMeasure):
    def __init__(self, subject: Network, classes: Integers, alternative: str) -> None:
        if alternative == "less":
            raise ValueError('backbone tests the upper tail: for "less", use cooccurrence')
        super().__init__(subject)
        self._pooling = Pooling(subject, classes)
        self.cells = self._pooling.cells

    def outcome(self, sums: PairSums, tally: WeightTally, alternative: str) -> Outcome:
        test = self._pooling.test(sums, tally)
        failed = self._pooling.unmatched(sums) & (test.p_adjusted > LEVEL)
        fixed = len(failed) > 0 and (test.p_greater == 1).all() and not test.null_std.any()
        return Outcome(test, bool(fixed), 0, int(failed.sum()))


class CooccurrenceMeasure(_PairMeasure):
    def __init__(self, subject: Network) -> None:
        super().__init__(subject)
        rows, degrees = subject.rows, degrees_of(subject)
        remedy = "use backbone or c_score, or the other side"
        require_memory(BYTES_AN_ENTRY * rows**2, f"the co-occurrence of {rows:,} rows", remedy)
        self._diagonal = degrees.values[:rows]
        self._names: Sequence[Hashable] = (subject.names or range(rows))[:rows]
        observed = cooccurrence(Graphs(subject.edges[None], degrees, 1))[0]
        self._observed = observed[~np.tri(rows, dtype=bool)].astype(np.int32)
        self.cells = EveryPair(np.arange(rows, dtype=np.int32), self._observed)

    def outcome(self, sums: PairSums, tally: WeightTally, alternative: str) -> Outcome:
        observed, (mean, std, stderr) = self._observed, sums.figures(tally)
        equal, more = sums.bins.reshape(-1, 2).T / tally.total
        fixed = (std == 0) & (abs(observed - mean) < 0.5)
        upper, lower = np.where(fixed | (observed == 0), 1, equal + more), np.maximum(1 - more, 0)
        law = NullLaw(mean, observed - mean, std, stderr, upper, lower, 0, fixed)
        pairs, tested = plain_test(observed, law, tally.ess, alternative, ())
        # To save memory, each field is let go once it has been made a symmetric matrix.
        fields = list(vars(pairs).values())[:9]
        del pairs, law, mean, std, stderr, equal, more, upper, lower
        diagonals = self._diagonal, self._diagonal, 0, 0, np.nan, 1, 1, 1, 1
        matrices: list[Any] = [self._mirrored(fields.pop(0), diagonal) for diagonal in diagonals]
        not_finite = np.zeros(matrices[0].shape, np.int64)
        test = NullTest(*matrices, not_finite, (self._names, self._names))  # type: ignore[call-arg]
        return Outcome(test, bool(fixed.all()), tested)

    def _mirrored(self, pairs: Floats, diagonal: object) -> Floats:
        rows = len(self._names)
        cuts = offsets_of(np.arange(rows)[::-1]).tolist()
        matrix = np.empty((rows, rows))
        for row in range(rows):
            matrix[row, row + 1 :] = matrix[row + 1 :, row] = pairs[cuts[row] : cuts[row + 1]]
        np.fill_diagonal(matrix, diagonal)
        return matrix
