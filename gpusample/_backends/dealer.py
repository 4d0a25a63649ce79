"""Deals a network's weights onto samples, on the host. See kernels/dealing/annealer.hpp."""

import math
from functools import cached_property

import numpy as np

from .._base import extension
from .._base.types import Floats, Integers
from .._degrees.dealing import SHUFFLE, Dealing
from .._degrees.job import Job, Run
from .._degrees.kinds import DIRECTED

_HALVINGS = 6  # there are 2^6 steps of cooling, so square roots find their ratio, and no power
_LEAST_SWEEPS, _MOST_SWEEPS = 3, 256  # at each temperature
_PROPOSALS = 1 << 14  # the same, for as long as that leaves the sweeps between those
_FINEST_ERROR = 1e-3  # the last, greedy stage goes well below it


def _temperatures(dealing: Dealing, weights: Floats) -> Floats:
    """From the error of a shuffle, down to where no swap is left to chance; and then 0."""
    gaps = np.diff(np.unique(weights))
    if dealing.mode == SHUFFLE or not len(gaps):
        return np.empty(0)
    deviations = weights - math.fsum(weights.tolist()) / len(weights)
    finest, gap = _FINEST_ERROR * dealing.spread, float(gaps.min())
    cold = max(finest * finest, 0.1 * gap * gap)
    hot = max(2 * math.fsum((deviations * deviations).tolist()) / dealing.strengths.size, cold)
    ratio = cold / hot
    for _ in range(_HALVINGS):
        ratio = math.sqrt(ratio)
    return np.append(np.cumprod([hot, *[ratio] * (1 << _HALVINGS)]), 0)


class Dealer:
    def __init__(self, job: Job, threads: int, plainly: bool) -> None:
        assert job.dealing
        self._job, self._dealing, self._threads = job, job.dealing, threads
        self._blocks: tuple[Integers, Integers] | None = None
        if plainly or extension.engine is None:
            from .reference.annealer import deal
        else:
            deal = extension.engine.deal
        self._deal = deal

    @cached_property
    def _schedule(self) -> tuple[Floats, int]:
        """The temperatures, and the sweeps at each."""
        dealing = self._dealing
        sweeps = min(max(_PROPOSALS / len(dealing.weights), _LEAST_SWEEPS), _MOST_SWEEPS)
        temperatures = _temperatures(dealing, dealing.weights / dealing.unit)
        return temperatures, max(round(sweeps * dealing.effort), 1)

    def fill(
        self, dealt: Floats, graphs: Integers, first_sample: int, strengths: Floats | None = None
    ) -> None:
        """Gives each edge a weight. `strengths` has a row for each graph, in place of the job's."""
        if not dealt.size:
            return
        dealing, (signs, positions) = self._dealing, self._dealing.strengths.shape
        self._blocks = self._blocks or dealing.blocks(graphs[0], self._job.groups)
        self._deal(
            graphs,
            dealing.weights,
            *self._blocks,
            dealing.weights / dealing.unit,
            (dealing.strengths.reshape(1, -1) if strengths is None else strengths) / dealing.unit,
            positions // 2 * (dealing.kind == DIRECTED),
            positions * (signs - 1),
            *self._schedule,
            *self._job.seed.key,
            first_sample,
            dealt,
            self._threads,
        )

    def __call__(self, run: Run) -> None:
        dealing = self._dealing
        graphs = run.graphs(run.start, run.stop, len(dealing.weights))
        dealt = run.extras["edge_weights"].reshape(graphs.shape[:2])
        self.fill(dealt, graphs, run.start)
        run.extras["strength_error"][:] = dealing.errors(graphs, dealt)
