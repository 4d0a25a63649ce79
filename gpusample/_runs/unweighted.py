"""The caps that make weights equal. The engine does the rejecting: see kernels/entry/sample.hpp.

A candidate of weight w is kept with probability min(1, w / cap). The kept graphs are independent,
and their total-variation distance from uniform is at most E[(w - cap)+] / E[w]. A pilot run, which
depends only on the seed and the sequence, sets the cap and estimates that bound.
"""

import math
from collections.abc import Callable, Iterator
from itertools import islice
from typing import Any, NamedTuple

import numpy as np

from .._base.types import Floats, Integers
from .._degrees.job import Flattening, Job
from .._degrees.sequences import offsets_of, ranks_within

Weigh = Callable[[Integers, Integers], Floats]

_LEAST_ACCEPTANCE = 1e-3
_MARGIN = 3  # on an estimated distance, for the pilot's own error
_SEQUENCES_AT_ONCE = 256


class _Cap(NamedTuple):
    log_cap: float
    acceptance: float
    distance: float


def plan_flattening(job: Job, weigh: Weigh) -> Flattening:
    assert job.max_distance is not None
    pilots = (
        Pilot(sequence, edges, job.max_distance, job.method)
        for sequence, edges in enumerate(job.sequences.edge_counts.tolist())
    )
    return Flattening(*run_pilots(pilots, weigh).T.copy())


def run_pilots(pilots: Iterator["Pilot"], weigh: Weigh) -> Floats:
    """A row for each: ln cap, the acceptance rate and the distance."""
    caps = []
    while some := list(islice(pilots, _SEQUENCES_AT_ONCE)):
        while growing := [pilot for pilot in some if pilot.wanted]:
            _extend(growing, weigh)
        caps += [pilot.cap for pilot in some]
    return np.array(caps).reshape(-1, 3)


def _extend(pilots: list["Pilot"], weigh: Weigh) -> None:
    """As many of them as make a task of bounded size, in one call."""
    rows = np.array([(own.sequence, len(own.log_weights), own.wanted) for own in pilots])
    sequence, had, wanted = rows[: np.searchsorted(np.cumsum(rows[:, 2]), 1 << 20) + 1].T
    drawn = weigh(np.repeat(sequence, wanted), np.repeat(had, wanted) + ranks_within(wanted))
    for pilot, own in zip(pilots, np.split(drawn, offsets_of(wanted)[1:-1]), strict=False):
        pilot.add(own)


class Pilot:
    """One sequence's. It doubles for as long as its weights call for that."""

    def __init__(
        self,
        sequence: int,
        edges: int,
        max_distance: float,
        method: str = "guided",
        part: float = 1,
        company: int = 0,
    ) -> None:
        """A block has a `part` of the distance, and shares the time with `company` edges in all."""
        self.sequence, self._method, self._allowed = sequence, method, max_distance * part
        self._title = "a block of these groups" if company else f"sequence {sequence}"
        self.log_weights: Floats = np.empty(0)
        edges += 8
        self._affordable = (1 << 24) // (company or edges)
        self._most = min(max((1 << 28) // (company or edges), 128), 1 << 20)
        # A small graph's weights take few values, of which some are rare. A large graph's ln w is a
        # sum of many small terms, and has a smooth tail.
        # The errors of many blocks' pilots partly cancel.
        strictness = max(1e-3 / max_distance, 1) / math.sqrt(part)
        self._enough = min((1 << 16) / edges, 512) * strictness
        self.wanted = int(min(max(min(self._enough, 128 * strictness), 32), self._most))

    def add(self, log_weights: Floats) -> None:
        self.log_weights = np.append(self.log_weights, log_weights)
        self.cap = cap = _lowest_cap(self.log_weights, self._allowed)
        size, usable = len(self.log_weights), cap.acceptance >= _LEAST_ACCEPTANCE
        # A longer pilot allows a lower cap. It may cost as much as a thousand samples will.
        wasteful = cap.acceptance < min(0.5, 1000 / size) and size < self._affordable
        short = 2 * size <= self._enough and np.ptp(self.log_weights) > 0.1
        self.wanted = min(size, self._most - size) if short or wasteful or not usable else 0
        hopeless = np.exp(self.log_weights - self.log_weights.max()).mean() < _LEAST_ACCEPTANCE
        if not usable and (hopeless or not self.wanted):
            remedy = 'use method "guided", or ' if self._method == "classic" else ""
            raise ValueError(
                f"equal-weight graphs are out of reach for {self._title}: {size:,} "
                f"pilot samples give an acceptance rate of {cap.acceptance:.2g} at a distance from "
                f"uniform of {cap.distance:.2g}, where {self._allowed:g} was asked for; "
                f"{remedy}allow a larger distance, or keep the weights"
            )


def tail_length(logs: Floats) -> Any:
    """The rise in ln cap by which the weight beyond it falls by e, for rows of falling ln w.

    The tail of ln w is taken as exponential, which is heavier than a sum of many terms has. Its
    scale is raised by its standard error, and by a little more in case the weights are tied.
    """
    size = logs.shape[-1]
    tail = math.ceil(min(size / 4, 3 * math.sqrt(size)))
    excess = logs[..., :tail].mean(axis=-1) - logs[..., tail]
    scale = np.minimum(excess * (1 + 1 / math.sqrt(tail)) + 0.5 / size, 0.9)
    return scale / (1 - scale)


def _lowest_cap(log_weights: Floats, max_distance: float) -> _Cap:
    """The distance has a part from the weights that were seen, and one from any beyond them.

    One more sample would pass the largest with the chance 1 / (n + 1).
    """
    size, peak = len(log_weights), float(log_weights.max())
    logs = np.sort(log_weights)[::-1] - peak
    weights, length = np.exp(logs), float(tail_length(logs))
    unseen = _MARGIN * length / weights.sum()
    if unseen > max_distance:
        log_cap, distance = length * math.log(unseen / max_distance), max_distance
    else:
        seen = _MARGIN * (np.cumsum(weights) - weights * np.arange(1, size + 1)) / weights.sum()
        log_cap = math.log(np.interp(max_distance - unseen, seen, weights))
        distance = min(unseen + seen[-1], max_distance)
    acceptance = np.exp(np.minimum(logs - log_cap, 0)).mean()
    return _Cap(peak + log_cap, float(acceptance), float(distance))
