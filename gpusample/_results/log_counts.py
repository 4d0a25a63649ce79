"""The number of realizations, estimated from the weights."""

import math

import numpy as np

from .._base.types import Floats, Integers
from .._degrees.counting import OutOfReachError, count_realizations, count_unions
from .._degrees.job import Job
from .weights import WeightTally

_CHUNK = 1 << 20


def log_count(
    tally: WeightTally,
    log_weights: Floats,
    attempts: Integers | None,
    log_rates: Floats | None,
    are_equal: bool,
) -> tuple[float, float]:
    """The log of the mean weight, and its error, which is 0 only if all weights `are_equal`.

    The spread of n weights says nothing of those that are rarer than 1 in n. So the error is at
    least what one more sample would change, if its weight were 0 or twice the mean.
    """
    value, error = _log_mean(tally, log_weights, attempts, log_rates)
    return value, error if are_equal else float(np.maximum(error, 1 / tally.count))


def _log_mean(
    tally: WeightTally, log_weights: Floats, attempts: Integers | None, log_rates: Floats | None
) -> tuple[float, float]:
    """An attempt that was drawn again counts as a weight of 0."""
    if log_rates is not None and (total := -float(log_rates.sum())):
        # They are independent of the weights, and each one's variance is below its mean's size.
        error = math.hypot(tally.log_mean_error, math.sqrt(total + 1) / tally.count)
        return tally.log_mean - total / tally.count, error
    if attempts is None or (tried := int(attempts.sum())) <= tally.count or tally.total == 0:
        return tally.log_mean, tally.log_mean_error
    # The error of a ratio of two sums, by the delta method.
    squares = 0.0
    for start in range(0, tally.count, _CHUNK):
        own = slice(start, start + _CHUNK)
        shares = np.exp(log_weights[own] - tally.peak) / tally.total - attempts[own] / tried
        squares += float(shares @ shares)
    error = math.sqrt(squares * tally.count / (tally.count - 1)) if tally.count > 1 else math.nan
    return tally.log_mean + math.log(tally.count / tried), error


def has_equal_weights(job: Job, sequence: int, tally: WeightTally) -> bool:
    """Whether the weights that were not drawn are known to equal those that were.

    Samples alone cannot show that. But the mean weight is the number of realizations, so it is
    settled if the one weight that was seen is that number.
    """
    if not tally.looks_equal:
        return False
    if job.flattening is not None or abs(tally.peak) < 1e-12:  # a weight of 1 had no alternative
        return True
    try:
        if not job.groups:
            exact = count_realizations(job.sequences.sequence(sequence), job.connected)
        elif job.groups.split:
            exact = count_unions(job.groups.split)
        else:
            return False
    except OutOfReachError:
        return False
    return math.isclose(tally.peak, math.log(exact), rel_tol=1e-13, abs_tol=1e-12)
