"""Pilot runs, which find the thresholds at which rejection control makes weights equal.

The kernels keep a candidate of weight w with probability min(1, w / c), for a threshold c: see
kernels/entry/sample.hpp. The kept graphs are independent, and their total-variation distance from
uniform is at most E[(w - c)+] / E[w]. A pilot depends only on the seed and the sequence. It sets c,
and estimates that bound.
"""

import math
from collections.abc import Callable, Iterator
from itertools import islice
from typing import Any, NamedTuple

import numpy as np

from .._base.types import Floats, Integers
from .._degrees.sequences import offsets_of, ranks_within
from .job import TABULATED, Job

Weigh = Callable[[Integers, Integers], Floats]

_LEAST_ACCEPTANCE = 1e-3
_MARGIN = 3  # on an estimated distance, for the pilot's own error
_SEQUENCES_AT_ONCE = 256


class _Threshold(NamedTuple):
    log_threshold: float
    acceptance: float
    distance: float


def run_pilots(pilots: Iterator["Pilot"], weigh: Weigh) -> Floats:
    """A row for each: ln c and the acceptance rate."""
    thresholds = []
    while some := list(islice(pilots, _SEQUENCES_AT_ONCE)):
        while growing := [pilot for pilot in some if pilot.wanted]:
            _extend(growing, weigh)
        thresholds += [pilot.threshold[:2] for pilot in some]
    return np.array(thresholds).reshape(-1, 2)


def _extend(pilots: list["Pilot"], weigh: Weigh) -> None:
    """Draws the samples that the first few want, in one task of bounded size."""
    rows = np.array([(own.sequence, len(own.log_weights), own.wanted) for own in pilots])
    sequence, had, wanted = rows[: np.searchsorted(np.cumsum(rows[:, 2]), 1 << 20) + 1].T
    drawn = weigh(np.repeat(sequence, wanted), np.repeat(had, wanted) + ranks_within(wanted))
    for pilot, own in zip(pilots, np.split(drawn, offsets_of(wanted)[1:-1]), strict=False):
        pilot.add(own)


class Pilot:
    """The pilot run of one sequence. `wanted` is how many more samples it needs.

    It doubles in length while its weights are uneven, or while it would reject too many.
    """

    def __init__(
        self, job: Job, sequence: int, max_distance: float, part: float = 1, shared_edges: int = 0
    ) -> None:
        """For one block of a graph: `part` is its share of the distance, and `shared_edges` the
        size of all the blocks whose pilots share one budget of time.
        """
        self.sequence, self._job, self._allowed = sequence, job, max_distance * part
        self.log_weights: Floats = np.empty(0)
        edges = job.sequences.edge_counts.item(sequence) + 8
        self._affordable = (1 << 24) // (shared_edges or edges)
        self._most = min(max((1 << 28) // (shared_edges or edges), 128), 1 << 20)
        # A small graph needs a longer pilot: its weights take few values, of which some are rare,
        # while a large graph's ln w is a sum of many small terms, and has a smooth tail. A block's
        # part counts only by its square root, since the errors of many pilots partly cancel.
        strictness = max(1e-3 / max_distance, 1) / math.sqrt(part)
        self._enough = min((1 << 16) / edges, 512) * strictness
        self.wanted = int(min(max(min(self._enough, 128 * strictness), 32), self._most))

    def add(self, log_weights: Floats) -> None:
        self.log_weights = np.append(self.log_weights, log_weights)
        self.threshold = found = _lowest_threshold(self.log_weights, self._allowed)
        size, usable = len(self.log_weights), found.acceptance >= _LEAST_ACCEPTANCE
        # A longer pilot allows a lower threshold. It may cost as much as so many samples will.
        budget = 300 if self._job.method == TABULATED else 1000  # the first gains little by more
        wasteful = found.acceptance < min(0.5, budget / size) and size < self._affordable
        short = 2 * size <= self._enough and np.ptp(self.log_weights) > 0.1
        self.wanted = min(size, self._most - size) if short or wasteful or not usable else 0
        hopeless = np.exp(self.log_weights - self.log_weights.max()).mean() < _LEAST_ACCEPTANCE
        if not usable and (hopeless or not self.wanted):
            remedy = self._job.other_method
            title = self._job.model.title(self.sequence)
            raise ValueError(
                f"equal-weight graphs are out of reach for {title}: {size:,} "
                f"pilot samples give an acceptance rate of {found.acceptance:.2g} at a distance "
                f"from uniform of {found.distance:.2g}, where {self._allowed:g} was asked for; "
                f"{remedy}allow a larger distance, or keep the weights"
            )


def tail_length(logs: Floats) -> Any:
    """How far ln c must rise for the weight above c to fall by e. Each row has ln w, falling.

    The tail of ln w is taken as exponential, which is heavier than a sum of many terms has. Its
    scale is raised by its standard error, and by a little more in case the weights are tied.
    """
    size = logs.shape[-1]
    tail = math.ceil(min(size / 4, 3 * math.sqrt(size)))
    excess = logs[..., :tail].mean(axis=-1) - logs[..., tail]
    scale = np.minimum(excess * (1 + 1 / math.sqrt(tail)) + 0.5 / size, 0.9)
    return scale / (1 - scale)


def _lowest_threshold(log_weights: Floats, max_distance: float) -> _Threshold:
    """The distance has a part from the weights that were seen, and one from any beyond them.

    One more sample would exceed the largest of n with the chance 1 / (n + 1).
    """
    size, peak = len(log_weights), float(log_weights.max())
    logs = np.sort(log_weights)[::-1] - peak
    weights, length = np.exp(logs), float(tail_length(logs))
    unseen = _MARGIN * length / weights.sum()
    if unseen > max_distance:
        log_threshold, distance = length * math.log(unseen / max_distance), max_distance
    else:
        seen = _MARGIN * (np.cumsum(weights) - weights * np.arange(1, size + 1)) / weights.sum()
        log_threshold = math.log(np.interp(max_distance - unseen, seen, weights))
        distance = min(unseen + seen[-1], max_distance)
    acceptance = np.exp(np.minimum(logs - log_threshold, 0)).mean()
    return _Threshold(peak + log_threshold, float(acceptance), float(distance))
