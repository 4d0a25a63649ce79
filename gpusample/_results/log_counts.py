"""The number of realizations, estimated from the weights."""

import math
from collections.abc import Callable
from typing import Any

import numpy as np

from .._base.types import Floats, Integers
from .._degrees.counting import OutOfReachError
from .._jobs.job import ACCEPTANCE, Job
from .weights import WeightTally

_CHUNK = 1 << 20


def log_count(
    tally: WeightTally, log_weights: Floats, output: Callable[[str], Any], are_equal: bool
) -> tuple[float, float]:
    """The log of the mean weight, and its error, which is 0 only if all weights `are_equal`.

    The spread of n weights says nothing of those that are rarer than 1 in n. So the error is at
    least what one more sample would change, if its weight were 0 or twice the mean.
    `output` gives the samples' outputs by name, and None for those that they lack.
    """
    value, error = _log_mean(tally, log_weights, output("attempts"), output("log_acceptance"))
    if (rates := output(ACCEPTANCE)) is not None:
        # These factors are in the weights already. Many samples share each, so the spread of the
        # weights shows little of their error, which is that of the number of attempts.
        error = math.hypot(error, math.sqrt((1 - rates.mean()) / tally.count))
    return value, error if are_equal else float(np.maximum(error, 1 / tally.count))


def _log_mean(
    tally: WeightTally, log_weights: Floats, attempts: Integers | None, log_rates: Floats | None
) -> tuple[float, float]:
    """An attempt that was drawn again counts as a weight of 0."""
    if log_rates is not None and (total := -float(log_rates.sum())):
        # These estimates are independent of the weights. Each has a variance below its mean size.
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
    if job.has_equal_weights or abs(tally.peak) < 1e-12:  # a weight of 1 had no alternative
        return True
    try:
        exact = job.model.count(sequence)
    except OutOfReachError:
        return False
    return math.isclose(tally.peak, math.log(exact), rel_tol=1e-13, abs_tol=1e-12)
