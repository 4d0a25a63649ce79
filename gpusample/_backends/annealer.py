"""Assigns a network's weights to samples, on the host. See kernels/edge_weights/annealer.hpp."""

import math
from collections.abc import Mapping
from typing import Any

import numpy as np

from .._base import extension
from .._base.machine import usable_cores
from .._base.types import Floats, Integers
from .._degrees.edge_weights import NetworkWeights
from .._degrees.kinds import DIRECTED
from .._jobs.job import Job

# There are 2^6 steps of cooling. Their ratio is then found by square roots, which round alike on
# every machine, as a power would not.
_HALVINGS = 6
# At each temperature, this many swaps are proposed, in a number of sweeps that has these bounds.
_PROPOSALS, _LEAST_SWEEPS, _MOST_SWEEPS = 1 << 14, 3, 256
_FINEST_ERROR = 1e-3  # of the strengths, where cooling ends; the last, greedy stage goes well below


def _temperatures(given: NetworkWeights) -> Floats:
    """From the error of a shuffle, down to where no swap is left to chance; and then 0."""
    gaps = np.diff(np.unique(weights := given.weights / given.unit))
    if not len(gaps):
        return np.empty(0)
    deviations = weights - math.fsum(weights.tolist()) / len(weights)
    finest, gap = _FINEST_ERROR * given.spread, float(gaps.min())
    cold = max(finest * finest, 0.1 * gap * gap)
    hot = max(2 * math.fsum((deviations * deviations).tolist()) / given.strengths.size, cold)
    ratio = cold / hot
    for _ in range(_HALVINGS):
        ratio = math.sqrt(ratio)
    return np.append(np.cumprod([hot, *[ratio] * (1 << _HALVINGS)]), 0)


class Annealer:
    def __init__(
        self, given: NetworkWeights, effort: float, job: Job, options: Mapping[str, Any]
    ) -> None:
        """With an `effort` of 0, it only shuffles the weights."""
        self._given, self._job, self._threads = given, job, options.get("threads") or usable_cores()
        sweeps = min(max(_PROPOSALS / max(len(given.weights), 1), _LEAST_SWEEPS), _MOST_SWEEPS)
        temperatures = _temperatures(given) if effort else np.empty(0)
        self._schedule = temperatures, max(round(sweeps * effort), 1)
        self._blocks: tuple[Integers, Integers] | None = None  # the edges by block; where each ends
        if options.get("backend") == "numpy" or extension.engine is None:
            from .reference import annealer as engine
        else:
            engine = extension.engine
        self._assign: Any = engine.assign_weights

    def fill(
        self, weights: Floats, graphs: Integers, first_sample: int, strengths: Floats | None = None
    ) -> None:
        """Gives each edge a weight. `strengths` has a row for each graph, or is the network's."""
        if not weights.size:
            return
        given, (signs, positions) = self._given, self._given.strengths.shape
        if self._blocks is None:
            keys = self._job.model.blocks_of(graphs[0])
            self._blocks = np.argsort(keys, kind="stable"), np.unique_counts(keys).counts.cumsum()
        wanted = given.strengths.reshape(1, -1) if strengths is None else strengths
        scaled = given.weights / given.unit, wanted / given.unit
        places = positions // 2 * (given.kind == DIRECTED), positions * (signs - 1)
        plan = *self._blocks, *scaled, *places, *self._schedule, *self._job.seed.key
        self._assign(graphs, given.weights, *plan, first_sample, weights, int(self._threads))
