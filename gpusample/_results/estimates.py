"""Weighted averages, by the paper's equation 2."""

import warnings
from dataclasses import dataclass
from typing import Any

import numpy as np

from .._base.errors import UnreliableEstimateWarning, counted
from .._base.types import Floats
from .weights import Verdict, advice, largest


@dataclass(frozen=True, eq=False)
class Estimate:
    """An estimate with its error and the diagnostics of the weights behind it.

    Attributes
    ----------
    value, stderr : float, or arrays for an array-valued observable
    ess : float
        The effective sample size: how many equal-weight samples would do as well.
    pareto_k : float
        The tail index of the weights. NaN where they take too few distinct values to fit one.
    reliable : bool
        Whether `value` and `stderr` can be trusted.
    reason : str or None
        If not, why, and what to do.
    """

    value: Any
    stderr: Any
    ess: float
    pareto_k: float
    reliable: bool
    reason: str | None

    def __str__(self) -> str:
        scalar = np.ndim(self.value) == 0
        text = with_error(self.value, self.stderr) if scalar else f"{self.value} ± {self.stderr}"
        return (
            f"{text} (effective samples: {self.ess:,.0f}{'' if self.reliable else '; unreliable'})"
        )


def with_error(value: float, error: float) -> str:
    """Rounded to two digits of the error."""
    if not 0 < error < np.inf:
        return f"{value:.10g} ± {error:g}"
    digits = int(np.clip(1 - np.floor(np.log10(error)), 0, 10))
    return f"{value:.{digits}f} ± {error:.{digits}f}"


def warn_if_unreliable(verdict: Verdict, method: str, stacklevel: int) -> str | None:
    if verdict.problem is None:
        return None
    reason = advice(verdict.problem, method)
    warnings.warn(f"unreliable estimate: {reason}", UnreliableEstimateWarning, stacklevel + 1)
    return reason


def count_not_finite(values: Floats, log_weights: Floats) -> int:
    finite = np.isfinite(values).all(axis=tuple(range(1, values.ndim)))
    return int(np.count_nonzero(~finite & (log_weights > -np.inf)))


def not_finite(samples: int) -> str:
    return f"the observable is undefined (NaN) or infinite on {counted(samples, 'sample')}"


def conclude(
    value: Any, stderr: Any, verdict: Verdict, method: str, odd_values: int = 0
) -> Estimate:
    reason = warn_if_unreliable(verdict, method, stacklevel=3)
    if odd_values:
        reason = "; and ".join(filter(None, [not_finite(odd_values), reason]))
    if np.ndim(value) == 0:
        value, stderr = float(value), float(stderr)
    return Estimate(value, stderr, verdict.ess, verdict.pareto_k, reason is None, reason)


def normalised(log_weights: Floats) -> Floats:
    peak = largest(log_weights)
    if peak == -np.inf:
        raise ValueError("there is no sample with a positive weight to estimate from")
    weights = np.exp(log_weights - peak)
    return np.asarray(weights / weights.sum())


def weighted_mean(values: Floats, log_weights: Floats) -> tuple[Floats, Floats]:
    """The mean over the first axis, and its standard error by the delta method."""
    weights = normalised(log_weights)
    values, weights = values[log_weights > -np.inf], weights[log_weights > -np.inf]
    with np.errstate(invalid="ignore", divide="ignore"):
        # About one of the values, so that a constant comes out exactly.
        origin = np.where(np.isfinite(values[0]), values[0], 0)
        mean = origin + np.tensordot(weights, values - origin, 1)
        variance = np.tensordot(weights**2, (values - mean) ** 2, 1)
        return mean, np.sqrt(variance * len(weights) / np.float64(len(weights) - 1))


def weighted_histogram(
    values: Floats, log_weights: Floats, bins: Any
) -> tuple[Floats, Floats, Floats]:
    """The probability of each bin, its standard error, and the bin edges."""
    weights = normalised(log_weights)
    values, weights = values[log_weights > -np.inf], weights[log_weights > -np.inf]
    edges = np.histogram_bin_edges(values, bins)
    mass = np.histogram(values, edges, weights=weights)[0]
    inside = np.histogram(values, edges, weights=weights**2)[0]
    outside = np.maximum(weights @ weights - inside, 0)
    return mass, np.sqrt(inside * (1 - mass) ** 2 + outside * mass**2), edges
