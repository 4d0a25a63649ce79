"""An estimate, with the verdict on it."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from .._base.errors import UnreliableEstimateWarning, caution, counted
from .._base.types import Floats
from .._jobs.job import Job
from .._statistics.labelled import Labels
from .moments import error_of_mean
from .weights import Verdict, advice, largest

_LEAST_CONSTANT = 100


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
    labels : tuple
        If a function gave a mapping, a Series or a DataFrame: the labels along each of its axes.
    """

    __module__ = "gpusample"

    value: Any
    stderr: Any
    ess: float
    pareto_k: float
    reliable: bool
    reason: str | None
    labels: Labels = ()

    def __str__(self) -> str:
        scalar = np.ndim(self.value) == 0
        text = with_error(self.value, self.stderr) if scalar else f"{self.value} ± {self.stderr}"
        remark = "" if self.reliable else "; unreliable"
        return f"{text} (effective samples: {self.ess:,.0f}{remark})"


def with_error(value: float, error: float) -> str:
    """Rounded to two digits of the error."""
    if not 0 < error < np.inf:
        return f"{value:.10g} ± {error:g}"
    digits = int(np.clip(1 - np.floor(np.log10(error)), 0, 10))
    return f"{value:.{digits}f} ± {error:.{digits}f}"


def warn_if_unreliable(reason: str | None) -> None:
    if reason:
        caution(f"unreliable estimate: {reason}", UnreliableEstimateWarning)


def count_not_finite(values: Floats, log_weights: Floats) -> int:
    entries = tuple(range(1, values.ndim))
    ends = values.min(axis=entries, initial=0), values.max(axis=entries, initial=0)
    finite = np.isfinite(ends).all(axis=0)
    return int(np.count_nonzero(~finite & (log_weights > -np.inf)))


def not_finite(samples: int) -> str:
    return f"the observable is undefined (NaN) or infinite on {counted(samples, 'sample')}"


def unless_constant(verdict: Verdict, stderr: Floats, observations: float) -> Verdict:
    """Among few observations, an error of 0 may only mean that a rarer value was missed."""
    known = np.extract(~np.isnan(stderr), stderr)
    if verdict.problem or observations >= _LEAST_CONSTANT or known.any() or not known.size:
        return verdict
    return verdict._replace(problem=f"only {observations:,.0f} values were seen, and all are equal")


def conclude(
    value: Any, stderr: Any, verdict: Verdict, job: Job, odd_values: int = 0, labels: Labels = ()
) -> Estimate:
    warn_if_unreliable(reason := advice(verdict, job))
    if odd_values:
        reason = "; and ".join(filter(None, [not_finite(odd_values), reason]))
    if np.ndim(value) == 0:
        value, stderr = float(value), float(stderr)
    return Estimate(value, stderr, verdict.ess, verdict.pareto_k, reason is None, reason, labels)


def normalised(log_weights: Floats) -> Floats:
    peak = largest(log_weights)
    if peak == -np.inf:
        raise ValueError("there is no sample with a positive weight to estimate from")
    weights = np.exp(log_weights - peak)
    return np.asarray(weights / weights.sum())


def weighted_histogram(
    values: Floats, log_weights: Floats, bins: Any
) -> tuple[Floats, Floats, Floats]:
    """The probability of each bin, its error, and the bin edges."""
    weights = normalised(log_weights)
    values, weights = values[log_weights > -np.inf], weights[log_weights > -np.inf]
    edges = np.histogram_bin_edges(values, bins)
    mass = np.histogram(values, edges, weights=weights)[0]
    moments = []
    for power in (2, 3):
        inside = np.histogram(values, edges, weights=weights**power)[0]
        outside = np.maximum((weights**power).sum() - inside, 0)
        moments.append(inside * (1 - mass) ** power + outside * (-mass) ** power)
    second, third = moments
    return mass, error_of_mean(len(weights), 1 / (weights @ weights), second, third), edges
