"""Equal-weight graphs, by rejection on the weights.

A candidate of weight w is accepted with probability min(1, w / cap). The accepted graphs are
independent, and their total-variation distance from uniform is at most E[(w - cap)+] / E[w].
A pilot run, which depends only on the seed and the sequence, sets the cap and estimates that bound.
"""

from collections.abc import Callable

import numpy as np

from .._base.seed import ACCEPTANCE
from .._base.types import Floats, Integers
from .._degrees.job import MOST_SAMPLES, Flattening, Job
from .._results.pareto import pareto_k, tail_length

Weigh = Callable[[Integers, Integers], Floats]

_FIRST_PILOT_EDGES = 1 << 24
_LAST_PILOT_EDGES = 1 << 28
_LEAST_ACCEPTANCE = 2e-3
_MOST_ATTEMPTS = (1 << 16) - 1  # at the least acceptance rate, all fail once in 10^56 samples


def plan_flattening(job: Job, weigh: Weigh) -> Flattening:
    plans = [_plan_sequence(job, sequence, weigh) for sequence in range(len(job.sequences))]
    return Flattening(*np.array(plans).T.copy())


def _plan_sequence(job: Job, sequence: int, weigh: Weigh) -> tuple[float, float, float]:
    assert job.max_distance is not None
    edges = int(job.sequences.edge_counts[sequence]) + 8
    size = min(max(_FIRST_PILOT_EDGES // edges, 32), 2048)
    most = min(max(_LAST_PILOT_EDGES // edges, 128), 1 << 20)
    pilot: Floats = np.empty(0)
    while True:
        numbers = np.arange(len(pilot), size)
        pilot = np.append(pilot, weigh(np.full_like(numbers, sequence), numbers))
        log_cap, acceptance, distance = _lowest_cap(pilot, job.max_distance)
        if distance <= job.max_distance and acceptance >= _LEAST_ACCEPTANCE:
            return log_cap, acceptance, distance
        if size == most or acceptance < _LEAST_ACCEPTANCE:
            remedy = 'use method "guided", or ' if job.method == "classic" else ""
            raise ValueError(
                f"equal-weight graphs are out of reach for sequence {sequence}: {size:,} pilot "
                f"samples give an acceptance rate of {acceptance:.2g} at a distance from uniform "
                f"of {distance:.2g}, where {job.max_distance:g} was asked for; {remedy}allow a "
                "larger distance, or keep the weights"
            )
        size = min(4 * size, most)


def _lowest_cap(log_weights: Floats, max_distance: float) -> tuple[float, float, float]:
    """The cap, with its acceptance rate and distance. The largest weight if none is near enough."""
    log_weights = np.sort(log_weights)[::-1]
    weights = np.exp(log_weights - log_weights[0])
    total = weights.sum()
    tail = weights[: tail_length(len(weights)) + 1]
    # One more sample would pass the largest seen with probability 1 / (n + 1). By how much comes
    # from the fitted tail, which is taken to be no lighter than exponential.
    shape = float(np.clip(np.nan_to_num(pareto_k(tail)), 0, 0.9))
    overshoot = (tail.mean() - tail[-1] + shape * (tail[0] - tail[-1])) / (1 - shape)
    seen = np.cumsum(weights) - weights * np.arange(1, len(weights) + 1)
    distance = np.minimum((np.maximum(seen, 0) + overshoot) / total, 1)
    # Half the allowance is left for the pilot's own error.
    chosen = max(int(np.searchsorted(distance, max_distance / 2, side="right")) - 1, 0)
    acceptance = np.minimum(weights / weights[chosen], 1).mean()
    return float(log_weights[chosen]), float(acceptance), float(distance[chosen])


def accepted_attempts(job: Job, sequence: Integers, sample: Integers, weigh: Weigh) -> Integers:
    """For each sample, the number of its first candidate to be accepted."""
    assert job.flattening is not None
    accepted = np.empty_like(sample)
    waiting = np.arange(len(sample))
    for attempt in range(1, _MOST_ATTEMPTS + 1):  # the pilot is attempt 0
        owner, number = sequence[waiting], sample[waiting]
        accepted[waiting] = number + attempt * MOST_SAMPLES
        chance = np.exp(
            np.minimum(weigh(owner, accepted[waiting]) - job.flattening.log_cap[owner], 0)
        )
        waiting = waiting[_uniforms(job, attempt, owner, number) >= chance]
        if len(waiting) == 0:
            return accepted
    raise ValueError(f"no candidate was accepted in {_MOST_ATTEMPTS:,} attempts: keep the weights")


def _uniforms(job: Job, attempt: int, sequence: Integers, sample: Integers) -> Floats:
    """Sample i reads word i of its sequence's stream for this attempt."""
    words = []
    starts = np.flatnonzero(np.diff(sequence, prepend=-1))
    for start, numbers in zip(starts, np.split(sample, starts[1:]), strict=True):
        block = int(numbers[0]) // 4
        stream = job.seed.philox(ACCEPTANCE, attempt, int(sequence[start]), block)
        words.append(stream.random_raw(int(numbers[-1]) - 4 * block + 1)[numbers - 4 * block])
    return np.asarray((np.concatenate(words) >> 11) * 2.0**-53)
