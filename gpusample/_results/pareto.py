"""The Pareto k diagnostic of Vehtari, Simpson, Gelman, Yao and Gabry (2024)."""

import math

import numpy as np

from .._base.types import Floats


def tail_length(samples: int) -> int:
    return math.ceil(min(samples / 5, 3 * math.sqrt(samples)))


def k_threshold(samples: int) -> float:
    return min(1 - 1 / math.log10(max(samples, 2)), 0.7)


def pareto_k(largest: Floats) -> float:
    """The shape of a generalised Pareto fit to the largest weights; the least is the threshold.

    The fit is Zhang and Stephens's (2009). It is NaN where the tail has too few distinct values.
    """
    threshold = largest.min()
    if threshold < 1e-100 * largest.max():
        return math.inf
    excess = np.sort(largest[largest > threshold * (1 + 1e-9)] - threshold)
    count = len(excess)
    if count < 5 or np.count_nonzero(np.diff(excess) > 1e-9 * excess[1:]) < 4:
        return math.nan
    points = 30 + math.isqrt(count)
    quartile = excess[int(count / 4 + 0.5) - 1]
    rates = 1 / excess[-1] + (1 - np.sqrt(points / (np.arange(points) + 0.5))) / (3 * quartile)
    rates = rates[rates != 0]
    shapes = np.array([np.log1p(-rate * excess).mean() for rate in rates])
    likelihood = count * (np.log(-rates / shapes) - shapes - 1)
    posterior = np.exp(likelihood - likelihood.max())
    shape = np.log1p(-(rates @ posterior / posterior.sum()) * excess).mean()
    return float((count * shape + 5) / (count + 10))  # a weak prior at 0.5
