"""The statistics of pairs of rows, which are summed without a matrix for each sample."""

from collections.abc import Hashable, Sequence
from itertools import pairwise
from typing import Any

import numpy as np

from .._base.machine import require_memory
from .._base.types import Floats, Integers
from .._degrees.kinds import BIPARTITE
from .._degrees.networks import Network, degrees_of
from .._degrees.sequences import offsets_of
from .._results.weights import WeightTally
from .._statistics.graphs import Graphs
from .._statistics.links import Links
from .._statistics.two_mode import cooccurrence
from .backbone import Pooling
from .measures import LEVEL, Outcome
from .null_tests import NullLaw, NullTest, plain_test
from .pair_sums import Cells, EveryPair, PairSums

BYTES_AN_ENTRY = 160
_MOST_HELD, _EDGES_HELD = 32, 600_000


class _PairMeasure:
    built_in: str | None = None
    is_python = is_one_number = is_rich_club = False
    cells: Cells

    def __init__(self, network: Graphs, rows: Integers | None) -> None:
        """Only the pairs among `rows` are tested, in that order; by default, all."""
        whole, self._numbers = network.sequence, None
        names = (whole.names or range(whole.nodes))[: whole.rows]
        self._names: Sequence[Hashable] = names
        if rows is not None:
            self._names = tuple(names[row] for row in rows.tolist())
            # Of the chosen rows and then the columns. The other rows have -1.
            self._numbers = np.arange(whole.nodes, dtype=np.int32) - (whole.rows - len(rows))
            self._numbers[: whole.rows], self._numbers[rows] = -1, np.arange(len(rows))
        self._nodes = whole.nodes - whole.rows + len(self._names)
        self._own_edges = self._chosen(network.links).edges
        # Graphs are added together, so that each sum is fetched once. They should fit in the cache.
        self.most_held = min(_EDGES_HELD // (len(self._own_edges) + self._nodes) + 1, _MOST_HELD)

    def _chosen(self, links: Links) -> Links:
        if self._numbers is None:
            return links
        places = np.flatnonzero((self._numbers >= 0)[links.edges[:, 0]])
        return Links(self._numbers[links.edges[places]], places.searchsorted(links.offsets))

    def new_sums(self) -> PairSums:
        return PairSums(self.cells)

    def find(self, graphs: Graphs, sums: PairSums) -> Links:
        return self._chosen(graphs.links)

    def add(self, sums: PairSums, found: list[Links], weights: Floats, threads: int) -> None:
        sums.add(self.cells, Links.joined(found), self._nodes, weights, threads)


class BackboneMeasure(_PairMeasure):
    def __init__(
        self, network: Graphs, rows: Integers | None, classes: Integers, alternative: str
    ) -> None:
        """`classes` is from Model.classes_of_rows."""
        if alternative == "less":
            raise ValueError('backbone tests the upper tail: for "less", use cooccurrence')
        super().__init__(network, rows)
        classes = classes if rows is None else classes[rows]
        self._pooling = Pooling(self._own_edges, self._names, self._nodes, classes)
        self.cells = self._pooling.cells

    def outcome(self, sums: PairSums, tally: WeightTally, alternative: str) -> Outcome:
        test = self._pooling.test(sums, tally)
        failed = self._pooling.unmatched(sums) & (test.p_adjusted > LEVEL)
        fixed = len(failed) > 0 and (test.p_greater == 1).all() and not test.null_std.any()
        return Outcome(test, bool(fixed), 0, int(failed.sum()))


class CooccurrenceMeasure(_PairMeasure):
    def __init__(self, network: Graphs, rows: Integers | None) -> None:
        super().__init__(network, rows)
        size, remedy = len(self._names), "choose some with rows=, or use backbone or c_score"
        require_memory(BYTES_AN_ENTRY * size**2, f"the co-occurrence of {size:,} rows", remedy)
        degrees = degrees_of(Network(self._nodes, self._own_edges, None, BIPARTITE, size))
        observed = cooccurrence(Graphs(self._own_edges[None], degrees, 1))[0]
        self._observed = observed[~np.tri(size, k=-1, dtype=bool)].astype(np.int32)
        self._starts = offsets_of(np.arange(size, 0, -1))  # of each row's cells
        self.cells = EveryPair(np.arange(size, dtype=np.int32), self._observed)

    def outcome(self, sums: PairSums, tally: WeightTally, alternative: str) -> Outcome:
        observed, (mean, std, stderr) = self._observed, sums.figures(tally)
        equal, more = sums.bins.reshape(-1, 2).T / tally.total
        fixed = (std == 0) & (abs(observed - mean) < 0.5)
        np.copyto(mean, observed, where=fixed)
        upper, lower = np.where(fixed | (observed == 0), 1, equal + more), np.maximum(1 - more, 0)
        law = NullLaw(mean, observed - mean, std, stderr, upper, lower, 0, fixed)
        fixed_degrees = int(fixed[self._starts[:-1]].sum())
        cells, tested = plain_test(observed, law, tally.ess, alternative, (), fixed_degrees)
        # To save memory, each field is let go once it has been made a symmetric matrix.
        fields = list(vars(cells).values())[:9]
        del cells, law, mean, std, stderr, equal, more, upper, lower
        matrices: list[Any] = [self._mirrored(fields.pop(0)) for _ in range(len(fields))]
        not_finite = np.zeros(matrices[0].shape, np.int64)
        test = NullTest(*matrices, not_finite, (self._names, self._names))  # type: ignore[call-arg]
        return Outcome(test, bool(fixed.all()), tested)

    def _mirrored(self, cells: Floats) -> Floats:
        matrix = np.empty((len(self._names),) * 2)
        for row, (start, stop) in enumerate(pairwise(self._starts.tolist())):
            matrix[row, row:] = matrix[row:, row] = cells[start:stop]
        return matrix
